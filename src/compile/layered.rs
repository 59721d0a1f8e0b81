//! The graph as one ordered diagram, in the order of the search.
//!
//! A state is the list of the nodes that are yet to be walked, by the rank of their variables. Lists share their
//! tails and are stored once, so a step costs what it adds, however many components are open.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Node};
use crate::budget::Budget;
use crate::domain::Var;
use crate::error::Result;
use crate::mdd::{Mdd, unfold};

/// A list's number.
type List = u32;
const EMPTY: List = List::MAX;

#[derive(Default)]
struct Agendas {
    /// The first node of each list, and the rest.
    cells: Vec<(Node, List)>,
    known: FxHashMap<(Node, List), List>,
}

impl Agendas {
    /// A list with more nodes.
    fn merge(&mut self, mut list: List, more: &[Node], rank: impl Fn(Node) -> u32, front: &mut Vec<Node>) -> List {
        front.clear();
        front.extend(more);
        let last = more.iter().map(|&node| rank(node)).max().unwrap_or(0);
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
    /// All the solutions, and the variable of each column.
    pub fn to_mdd(&self, budget: &mut Budget) -> Result<(Mdd, Vec<Var>)> {
        let order = self.order[1..].to_vec();
        let Some(top) = self.edges(self.root()).next() else { return Ok((Mdd::empty(order.len()), order)) };
        let mut ranks = vec![0; self.order.len()];
        self.order.iter().zip(0..).for_each(|(&var, rank)| ranks[var as usize] = rank);
        let rank = |node: Node| ranks[self.label(self.edges(node).start).var as usize];
        let (mut agendas, mut front) = (Agendas::default(), Vec::new());
        let start = agendas.merge(EMPTY, &self.children[top], rank, &mut front);
        let mdd = unfold(
            order.len(),
            &[start],
            budget,
            |layer, state, next| {
                let ((node, rest), universe) =
                    (agendas.cells[state[0] as usize], &self.universes[order[layer] as usize]);
                for edge in self.edges(node) {
                    let (list, indices) =
                        (agendas.merge(rest, &self.children[edge], rank, &mut front), &self.label(edge).indices);
                    next.budget.spend(4 * front.len())?;
                    next.budget.allow_edges((indices.end() - indices.start()).max(agendas.cells.len() as u64))?;
                    indices.clone().try_for_each(|index| next.add(universe.get(index), &[list]))?;
                }
                Ok(())
            },
            |_| Ok(true),
        )?;
        Ok((mdd, order))
    }
}
