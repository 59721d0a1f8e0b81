//! Questions under choices, each answered in a pass or two over the graph.

use std::ops::{Add, RangeInclusive};
use std::sync::Arc;

use super::graph::{Graph, Label, Node};
use crate::budget::Budget;
use crate::domain::Var;
use crate::error::Result;

/// The solutions that agree with some choices, as a part of a graph. It never changes, so threads share it.
pub struct Solutions {
    pub(super) graph: Arc<Graph>,
    /// The index of each variable's value, or [`OPEN`].
    chosen: Vec<u64>,
    /// The edges that are part of a solution, with their nodes. Parents come before children.
    pub(super) live: Vec<(Node, u32)>,
}

const OPEN: u64 = u64::MAX;

impl Solutions {
    pub(super) fn all(graph: Graph) -> Self {
        let live = (0..=graph.root()).flat_map(|node| graph.edges(node).map(move |edge| (node, edge))).rev().collect();
        Self { chosen: vec![OPEN; graph.universes.len()], live, graph: graph.into() }
    }

    /// The graph of all solutions, whatever is chosen.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Those in which each of these variables has that value. O(what is left of the graph now).
    pub fn choose(&self, choices: &[(Var, i64)], budget: &mut Budget) -> Result<Self> {
        let graph = &*self.graph;
        let mut left = Self { graph: Arc::clone(&self.graph), chosen: self.chosen.clone(), live: Vec::new() };
        for &(var, value) in choices {
            let chosen = &mut left.chosen[var as usize];
            match graph.universes[var as usize].index(value) {
                Some(index) if [OPEN, index].contains(chosen) => *chosen = index,
                _ => return Ok(left),
            }
        }
        let mut holds = vec![false; graph.node_count()];
        for &(node, edge) in self.live.iter().rev() {
            budget.spend(1)?;
            let Label { var, indices } = graph.label(edge);
            let chosen = left.chosen[*var as usize];
            if (chosen == OPEN || indices.contains(&chosen))
                && graph.children[edge].iter().all(|&child| holds[child as usize])
            {
                holds[node as usize] = true;
                left.live.push((node, edge));
            }
        }
        let mut is_reached = vec![false; graph.node_count()];
        is_reached[graph.root() as usize] = true;
        left.live.reverse();
        left.live.retain(|&(node, edge)| {
            let is_live = is_reached[node as usize];
            if is_live {
                graph.children[edge].iter().for_each(|&child| is_reached[child as usize] = true);
            }
            is_live
        });
        Ok(left)
    }

    /// Whether there is no solution.
    pub fn is_empty(&self) -> bool {
        self.live.is_empty()
    }

    /// The variable of a live edge, and the indices of its values that agree with the choices.
    #[inline(always)]
    pub(super) fn values(&self, edge: u32) -> (usize, RangeInclusive<u64>) {
        self.agreeing(self.graph.label(edge))
    }

    #[inline(always)]
    fn agreeing(&self, label: &Label) -> (usize, RangeInclusive<u64>) {
        let chosen = self.chosen[label.var as usize];
        (label.var as usize, if chosen == OPEN { label.indices.clone() } else { chosen..=chosen })
    }

    /// The values of the variables that `is_wanted` marks that are part of some solution, in increasing order.
    pub fn options(&self, is_wanted: &[bool], budget: &mut Budget) -> Result<Vec<(Var, i64)>> {
        let graph = &*self.graph;
        let mut is_live = vec![false; graph.labels.len()];
        self.live.iter().for_each(|&(_, edge)| is_live[graph.edge_labels[edge as usize] as usize] = true);
        let labels = graph.sorted_labels.iter().filter(|&&label| is_live[label as usize]);
        let spans = labels.map(|&label| self.agreeing(&graph.labels[label as usize]));
        let (mut options, mut covered) = (Vec::new(), (0, 0));
        for (var, indices) in spans.filter(|span| is_wanted.get(span.0) == Some(&true)) {
            let (first, last) = indices.into_inner();
            let first = if covered.0 == var { first.max(covered.1) } else { first };
            budget.allow_values((options.len() as u64).saturating_add((last + 1).saturating_sub(first)))?;
            options.extend((first..=last).map(|index| (var as Var, graph.universes[var].get(index))));
            covered = (var, first.max(last + 1));
        }
        budget.spend(options.len())?;
        Ok(options)
    }

    /// A solution of least cost. `price(var, value)` is asked only of the variables that `is_priced` marks.
    pub fn cheapest<C>(
        &self,
        is_priced: &[bool],
        price: impl Fn(Var, i64) -> C,
        budget: &mut Budget,
    ) -> Result<Option<Vec<i64>>>
    where
        C: Copy + Default + PartialOrd + Add<Output = C>,
    {
        let graph = &*self.graph;
        // The least cost of each label and of each node, and the index or the edge that has it.
        let mut label_costs: Vec<Option<(C, u64)>> = vec![None; graph.labels.len()];
        let mut best: Vec<Option<(C, u32)>> = vec![None; graph.node_count()];
        for &(node, edge) in self.live.iter().rev() {
            let known = &mut label_costs[graph.edge_labels[edge as usize] as usize];
            let (var, indices) = self.values(edge);
            if known.is_none() && is_priced.get(var) == Some(&true) {
                budget.spend((indices.end() - indices.start()) as usize)?;
                let priced = indices.clone().map(|index| (price(var as Var, graph.universes[var].get(index)), index));
                *known = priced.reduce(|least, next| if next.0 < least.0 { next } else { least });
            }
            let (own, _) = *known.get_or_insert((C::default(), *indices.start()));
            budget.spend(1 + graph.children[edge].len())?;
            let cost =
                graph.children[edge].iter().flat_map(|&child| best[child as usize]).fold(own, |sum, (c, _)| sum + c);
            if best[node as usize].is_none_or(|(least, _)| cost < least) {
                best[node as usize] = Some((cost, edge));
            }
        }
        let (mut row, mut open) = (vec![0; graph.arity() + 1], vec![graph.root()]);
        while let Some((_, edge)) = open.pop().and_then(|node| best[node as usize]) {
            let (var, known) = (graph.label(edge).var as usize, label_costs[graph.edge_labels[edge as usize] as usize]);
            row[var] = graph.universes[var].get(known.map_or(0, |(_, index)| index));
            open.extend(&graph.children[edge]);
        }
        row.pop();
        Ok((!self.is_empty()).then_some(row))
    }
}
