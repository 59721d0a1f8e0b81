//! Cheapest paths of a diagram under a price for each slot, in O(edges).
//!
//! The edges are stored by slot rather than by node. The inner loop then has one price and no branch, and a value
//! that has left its domain is skipped whole.

use std::ops::Range;
use std::sync::Arc;

use crate::budget::Budget;
use crate::error::Result;
use crate::mdd::{Mdd, Node};
use crate::values::ValueSet;

/// A slot for each layer, numbered within the block.
pub type Path = Vec<u32>;

/// The price of a slot that may not be used, and the cost of a node with no way on.
pub(super) const FAR: i64 = 1 << 61;
/// No path costs this much, or saves it.
pub(super) const MOST_COST: i64 = 1 << 58;

/// Whether a cost is that of a path, and not [`FAR`] give or take some prices.
pub(super) fn is_near(cost: i64) -> bool {
    cost < FAR / 2
}

/// The slots of a block: the values of each layer, numbered in turn.
pub(super) struct Slots {
    pub alphabets: Vec<ValueSet>,
    starts: Vec<usize>,
}

impl Slots {
    pub fn new(alphabets: &[ValueSet]) -> Self {
        let ends = alphabets.iter().scan(0, |end, alphabet| {
            *end += alphabet.len() as usize;
            Some(*end)
        });
        Self { starts: std::iter::once(0).chain(ends).collect(), alphabets: alphabets.to_vec() }
    }

    pub fn count(&self) -> usize {
        self.starts[self.alphabets.len()]
    }

    pub fn of_layer(&self, layer: usize) -> Range<usize> {
        self.starts[layer]..self.starts[layer + 1]
    }

    /// The slot of a value that the layer has.
    #[inline]
    pub fn of(&self, layer: usize, value: i64) -> usize {
        self.starts[layer] + self.alphabets[layer].rank(value) as usize
    }
}

/// A diagram, laid out for pricing.
pub(super) struct Paths {
    pub mdd: Arc<Mdd>,
    pub slots: Arc<Slots>,
    /// The edges of slot `s` are `edges[starts[s]..starts[s + 1]]`.
    starts: Vec<usize>,
    edges: Vec<(Node, Node)>,
}

impl Paths {
    pub fn new(mdd: Arc<Mdd>, slots: Arc<Slots>, budget: &mut Budget) -> Result<Self> {
        let mut starts = vec![0; slots.count() + 2];
        for layer in 0..mdd.arity() {
            budget.spend(4 * mdd.layer_edges(layer).len())?;
            mdd.layer_edges(layer).for_each(|edge| starts[slots.of(layer, mdd.edge(edge).0) + 2] += 1);
        }
        (1..starts.len()).for_each(|slot| starts[slot] += starts[slot - 1]);
        let mut edges = vec![(0, 0); mdd.edge_count()];
        for layer in 0..mdd.arity() {
            for node in mdd.layer(layer) {
                for (value, child) in mdd.edges(node) {
                    let next = &mut starts[slots.of(layer, value) + 1];
                    edges[*next] = (node, child);
                    *next += 1;
                }
            }
        }
        Ok(Self { mdd, slots, starts, edges })
    }

    /// The source and the target of each edge of a slot.
    pub fn edges(&self, slot: usize) -> &[(Node, Node)] {
        &self.edges[self.starts[slot]..self.starts[slot + 1]]
    }

    /// For each node, the cost of the cheapest way on to *true*.
    pub fn costs_to_go(&self, prices: &[i64], budget: &mut Budget) -> Result<Vec<i64>> {
        let mut costs = vec![FAR; self.mdd.node_count() + 1];
        costs[self.mdd.node_count()] = if self.mdd.is_empty() { FAR } else { 0 };
        for (slot, &price) in prices.iter().enumerate().rev().filter(|&(_, &price)| price != FAR) {
            budget.spend(8 + self.edges(slot).len())?;
            for &(from, to) in self.edges(slot) {
                costs[from as usize] = costs[from as usize].min(price + costs[to as usize]);
            }
        }
        Ok(costs)
    }

    /// For each slot, the cost of the cheapest path through it.
    pub fn costs_through(&self, prices: &[i64], budget: &mut Budget) -> Result<Vec<i64>> {
        let to_go = self.costs_to_go(prices, budget)?;
        let (mut so_far, mut through) = (vec![FAR; to_go.len()], vec![FAR; prices.len()]);
        so_far[Mdd::ROOT as usize] = 0;
        for (slot, &price) in prices.iter().enumerate().filter(|&(_, &price)| price != FAR) {
            budget.spend(8 + 2 * self.edges(slot).len())?;
            for &(from, to) in self.edges(slot) {
                let cost = so_far[from as usize] + price;
                so_far[to as usize] = so_far[to as usize].min(cost);
                through[slot] = through[slot].min(cost + to_go[to as usize]);
            }
        }
        Ok(through)
    }

    /// The cheapest path, of which there must be one.
    pub fn cheapest(&self, prices: &[i64], to_go: &[i64]) -> Path {
        let mut node = Mdd::ROOT;
        let step = |layer| {
            let edges = self.mdd.edges(node).map(|(value, child)| (self.slots.of(layer, value), child));
            let best = edges.min_by_key(|&(slot, child)| prices[slot] + to_go[child as usize]);
            let (slot, child) = best.expect("every node has an edge");
            node = child;
            slot as u32
        };
        (0..self.mdd.arity()).map(step).collect()
    }
}
