//! Cheap paths of a block that also obey its side constraints, by beam search.
//!
//! A *label* is the start of a path: a node, the resources used, and a node of each side diagram. Its *promise* is
//! its cost plus the cheapest way on under tolls, and no way of finishing it costs less. Each layer keeps the most
//! promising labels. So the least promise that was dropped bounds every path that was not found, and if none was
//! dropped the search was exact. It takes O(width × degree × resources) a layer.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::block::{Limit, SideDiagram};
use super::paths::{FAR, Path, Paths, is_near};
use crate::budget::Budget;
use crate::error::Result;
use crate::mdd::{Mdd, Node};

/// Amounts that paths use, each with an upper limit.
#[derive(Clone)]
pub(super) struct Resources {
    limits: Vec<i32>,
    /// By slot, and then by resource.
    amounts: Vec<i32>,
    /// The largest magnitude of one amount, and of a sum of amounts and the limit.
    sizes: Vec<(i32, i64)>,
    /// By node, and then by resource: the least and the most that the way on can use.
    to_go: Vec<(i32, i32)>,
}

impl Resources {
    pub fn new(limits: &[Limit], paths: &Paths, budget: &mut Budget) -> Result<Self> {
        let mut amounts = vec![0; paths.slots.count() * limits.len()];
        for (resource, (terms, _)) in limits.iter().enumerate() {
            for &(layer, value, amount) in terms.iter().filter(|term| paths.slots.alphabets[term.0].contains(term.1)) {
                amounts[paths.slots.of(layer, value) * limits.len() + resource] += amount;
            }
        }
        let size = |(terms, limit): &Limit| {
            let sizes = terms.iter().map(|term| term.2.abs());
            (sizes.clone().max().unwrap_or(1), 1 + sizes.chain([limit.abs()]).map(i64::from).sum::<i64>())
        };
        let (sizes, limits) = limits.iter().map(|limit| (size(limit), limit.1)).unzip();
        Self { limits, amounts, sizes, to_go: Vec::new() }.over(paths, budget)
    }

    /// The same resources on another diagram with the same slots.
    pub fn over(&self, paths: &Paths, budget: &mut Budget) -> Result<Self> {
        let count = self.limits.len();
        let mut to_go = vec![(i32::MAX, i32::MIN); count * paths.mdd.node_count()];
        to_go.resize(to_go.len() + count, (0, 0));
        for slot in (0..paths.slots.count()).rev().filter(|_| count > 0) {
            budget.spend(2 * count * paths.edges(slot).len())?;
            for &(from, to) in paths.edges(slot) {
                for (resource, &amount) in self.of_slot(slot).iter().enumerate() {
                    let (least, most) = to_go[to as usize * count + resource];
                    let own = &mut to_go[from as usize * count + resource];
                    *own = (own.0.min(least + amount), own.1.max(most + amount));
                }
            }
        }
        Ok(Self { limits: self.limits.clone(), amounts: self.amounts.clone(), sizes: self.sizes.clone(), to_go })
    }

    fn of_slot(&self, slot: usize) -> &[i32] {
        &self.amounts[slot * self.limits.len()..][..self.limits.len()]
    }

    /// The size of a typical step in the use of a resource.
    pub fn grain(&self, resource: usize) -> f64 {
        self.sizes[resource].0.max(1).into()
    }

    /// More than any use of a resource, or its limit.
    pub fn reach(&self, resource: usize) -> i64 {
        self.sizes[resource].1
    }

    /// How far a path goes over each limit.
    pub fn excess(&self, path: &Path) -> Vec<f64> {
        let used = |resource: usize| path.iter().map(|&slot| self.of_slot(slot as usize)[resource]).sum::<i32>();
        self.limits.iter().enumerate().map(|(resource, &limit)| f64::from(used(resource) - limit)).collect()
    }

    /// The prices with `tolls` added, and what a path that is at every limit pays in tolls.
    pub fn charge(&self, prices: &[i64], tolls: &[i64]) -> (Vec<i64>, i64) {
        let charged = |(slot, &price)| if price == FAR { FAR } else { price + toll_on(self.of_slot(slot), tolls) };
        (prices.iter().enumerate().map(charged).collect(), toll_on(&self.limits, tolls))
    }
}

fn toll_on(amounts: &[i32], tolls: &[i64]) -> i64 {
    amounts.iter().zip(tolls).map(|(&amount, toll)| i64::from(amount) * toll).sum()
}

#[derive(Clone, Copy)]
struct Label {
    promise: i64,
    cost: i64,
    node: Node,
    /// Its place among the labels of the layer above, and the slot that led from there.
    parent: u32,
    slot: u32,
}

/// One search.
pub(super) struct Beam<'a> {
    pub paths: &'a Paths,
    pub resources: &'a Resources,
    pub sides: &'a [SideDiagram],
    /// Without tolls.
    pub prices: &'a [i64],
    pub tolls: &'a [i64],
    /// With tolls.
    pub to_go: &'a [i64],
}

impl Beam<'_> {
    /// A bound on the cost of every path that obeys the side constraints, and up to `most` of them with their costs.
    pub fn search(&self, width: usize, most: usize, budget: &mut Budget) -> Result<(i64, Vec<(i64, Path)>)> {
        let (Paths { mdd, slots, .. }, count) = (self.paths, self.resources.limits.len());
        let size = 1 + count + self.sides.len();
        let (charged, refund) = self.resources.charge(self.prices, self.tolls);
        let mut layers = vec![vec![Label { promise: 0, cost: 0, node: Mdd::ROOT, parent: 0, slot: 0 }]];
        // For each label: its node, the resources used, and the nodes of the side diagrams.
        let (mut states, mut next_states) = (vec![0; size], Vec::new());
        let (mut dropped, mut candidates, mut known) = (FAR, Vec::new(), HashTable::<usize>::new());
        for layer in 0..mdd.arity() {
            candidates.clear();
            for (parent, (label, state)) in (0..).zip(layers[layer].iter().zip(states.chunks(size))) {
                let paid = label.cost + toll_on(&state[1..], self.tolls) - refund;
                for (value, node) in mdd.edges(label.node) {
                    let slot = slots.of(layer, value);
                    let promise = paid + charged[slot] + self.to_go[node as usize];
                    if is_near(promise) {
                        candidates.push(Label {
                            promise,
                            cost: label.cost + self.prices[slot],
                            node,
                            parent,
                            slot: slot as u32,
                        });
                    }
                }
            }
            budget.spend(24 * candidates.len())?;
            candidates.sort_unstable_by_key(|label| label.promise);
            let mut kept: Vec<Label> = Vec::with_capacity(width.min(candidates.len()));
            next_states.clear();
            known.clear();
            for label in &candidates {
                if kept.len() == width {
                    dropped = dropped.min(label.promise);
                    break;
                }
                budget.spend(16 + 2 * size)?;
                let start = next_states.len();
                next_states.extend_from_slice(&states[label.parent as usize * size..][..size]);
                if self.advance(&mut next_states[start..], label, layer) {
                    let state = |place: usize| &next_states[place * size..][..size];
                    let hash = |place: &usize| FxBuildHasher.hash_one(state(*place));
                    // At the end, labels are whole paths, and several are wanted.
                    let is_twin = |&other: &usize| state(other) == state(kept.len()) && layer + 1 < mdd.arity();
                    match known.find(hash(&kept.len()), is_twin) {
                        Some(&twin) if label.cost < kept[twin].cost => kept[twin] = *label,
                        Some(_) => {}
                        None => {
                            known.insert_unique(hash(&kept.len()), kept.len(), hash);
                            kept.push(*label);
                        }
                    }
                }
                next_states.truncate(kept.len() * size);
            }
            layers.push(kept);
            std::mem::swap(&mut states, &mut next_states);
        }
        let mut ends = layers.pop().unwrap_or_default();
        ends.sort_unstable_by_key(|label| label.cost);
        let trace = |end: &Label| {
            let (mut path, mut label) = (Vec::with_capacity(layers.len()), end);
            for above in layers.iter().rev() {
                path.push(label.slot);
                label = &above[label.parent as usize];
            }
            path.reverse();
            (end.cost, path)
        };
        Ok((ends.first().map_or(dropped, |best| best.cost.min(dropped)), ends.iter().take(most).map(trace).collect()))
    }

    /// Turns the state of a label's parent into its own. `false` if it can no longer obey a side constraint.
    fn advance(&self, state: &mut [i32], label: &Label, layer: usize) -> bool {
        let Resources { limits, to_go, .. } = self.resources;
        state[0] = label.node as i32;
        let (used, nodes) = state[1..].split_at_mut(limits.len());
        let (amounts, to_go) =
            (self.resources.of_slot(label.slot as usize), &to_go[label.node as usize * limits.len()..]);
        for (((used, amount), limit), (least, most)) in used.iter_mut().zip(amounts).zip(limits).zip(to_go) {
            // What can never be used up may as well count as used, so that more labels are equal.
            *used = (*used + amount).max(limit - most);
            if *used + least > *limit {
                return false;
            }
        }
        let slots = &self.paths.slots;
        let value = || slots.alphabets[layer].get((label.slot as usize - slots.of_layer(layer).start) as u64);
        nodes
            .iter_mut()
            .zip(self.sides)
            .filter(|(_, (_, layers))| layers.binary_search(&layer).is_ok())
            .all(|(node, (side, _))| side.child(*node as Node, value()).map(|child| *node = child as i32).is_some())
    }
}
