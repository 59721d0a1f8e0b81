//! The graph as one ordered diagram, in the order of the search.
//!
//! A state is the list of the nodes that are yet to be walked, by the rank of their variables. Lists share their
//! tails and are stored once, so a step costs what it adds, however many components are open.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Node};
use crate::budget::Budget;
use crate::domain::Var;
use crate::error::Result;
use crate::mdd::{Mdd, Successors, unfold};

/// A list's number.
type List = u32;
const EMPTY: List = List::MAX;

#[derive(Default)]
struct Agendas {
    /// The first node of each list, and the rest.
    cells: Vec<(Node, List)>,
    known: FxHashMap<(Node, List), List>,
    /// The part of the latest list that had to be made anew.
    front: Vec<Node>,
}

impl Agendas {
    /// A list with more nodes.
    fn merge(&mut self, mut list: List, more: impl Iterator<Item = Node>, rank: impl Fn(Node) -> u32) -> List {
        let front = &mut self.front;
        front.clear();
        front.extend(more);
        let last = front.iter().map(|&node| rank(node)).max().unwrap_or(0);
        while let Some(&(node, rest)) = self.cells.get(list as usize).filter(|&&(node, _)| rank(node) < last) {
            front.push(node);
            list = rest;
        }
        front.sort_by_key(|&node| rank(node));
        front.iter().rev().fold(list, |rest, &node| {
            *self.known.entry((node, rest)).or_insert_with(|| {
                self.cells.push((node, rest));
                self.cells.len() as List - 1
            })
        })
    }
}

impl Graph {
    /// The solutions over the variables that `is_wanted` marks, and the variable of each column.
    pub fn to_mdd(&self, is_wanted: &[bool], budget: &mut Budget) -> Result<(Mdd, Vec<Var>)> {
        let variable = |node: Node| self.label(self.edges(node).start).var;
        let is_wanted = |var: Var| is_wanted.get(var as usize) == Some(&true);
        let columns: Vec<Var> = self.order.iter().copied().filter(|&var| is_wanted(var)).collect();
        let Some(top) = self.edges(self.root()).next() else { return Ok((Mdd::empty(columns.len()), columns)) };

        // Every node has a solution, so one without a wanted variable can be left out.
        let (mut matters, mut has_layer) = (vec![false; self.node_count()], vec![false; self.order.len()]);
        for node in 0..self.root() {
            let below = self.children[self.edges(node).start].iter().any(|&child| matters[child as usize]);
            matters[node as usize] = below || is_wanted(variable(node));
            has_layer[variable(node) as usize] |= matters[node as usize];
        }
        let layers: Vec<Var> = self.order.iter().copied().filter(|&var| has_layer[var as usize]).collect();
        let mut ranks = vec![0; self.order.len()];
        layers.iter().zip(0..).for_each(|(&var, rank)| ranks[var as usize] = rank);
        let rank = |node: Node| ranks[variable(node) as usize];
        let children = |edge: u32| self.children[edge].iter().copied().filter(|&child| matters[child as usize]);

        let mut agendas = Agendas::default();
        let start = agendas.merge(EMPTY, children(top), rank);
        let expand = |layer: usize, state: &[List], next: &mut Successors<List>| {
            let var = layers[layer];
            let Some(&(node, rest)) = agendas.cells.get(state[0] as usize).filter(|cell| variable(cell.0) == var)
            else {
                return next.add(0, state);
            };
            for edge in self.edges(node) {
                let list = agendas.merge(rest, children(edge), rank);
                let (first, last) = self.label(edge).indices.clone().into_inner();
                let last = if is_wanted(var) { last } else { first };
                next.budget.spend(4 * agendas.front.len())?;
                next.budget.allow_edges((last - first).max(2 * agendas.cells.len() as u64))?;
                (first..=last).try_for_each(|index| next.add(self.universes[var as usize].get(index), &[list]))?;
            }
            Ok(())
        };
        let mdd = unfold(layers.len(), &[start], budget, expand, |_| Ok(true))?;
        let kept: Vec<usize> = (0..layers.len()).filter(|&layer| is_wanted(layers[layer])).collect();
        Ok((if kept.len() < layers.len() { mdd.project(&kept, budget)? } else { mdd }, columns))
    }
}
