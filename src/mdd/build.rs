//! The two ways in which every diagram is made, and the reduction that they share.
//!
//! [`unfold`] runs a state machine from the top, one layer at a time, and then merges equal nodes from the
//! bottom. [`SortedRows`] takes rows in order and merges each node as soon as it is complete.
//! Both take time linear in the edges that they make, by hashing.

use std::cmp::Ordering;
use std::hash::Hash;
use std::ops::Range;

use super::{Mdd, Node};
use crate::budget::Budget;
use crate::error::Result;
use crate::intern::{Index, Interner, hash_of};

/// The terminal *false*, while a diagram is being built.
pub(super) const DEAD: Node = Node::MAX;

/// The most items that are sorted without a chance to stop.
const SORT_CHUNK: usize = 1 << 18;

/// One layer of a diagram being built. Children are numbered within the next layer, and *true* is 0.
#[derive(Clone)]
pub(super) struct Layer {
    starts: Vec<u32>,
    values: Vec<i64>,
    children: Vec<Node>,
}

impl Layer {
    pub fn new() -> Self {
        Self { starts: vec![0], values: Vec::new(), children: Vec::new() }
    }

    pub fn width(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn edge_count(&self) -> usize {
        self.values.len()
    }

    fn range(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    fn span(&self, edges: Range<usize>) -> impl ExactSizeIterator<Item = (i64, Node)> + '_ {
        self.values[edges.clone()].iter().copied().zip(self.children[edges].iter().copied())
    }

    pub fn edges(&self, node: usize) -> impl ExactSizeIterator<Item = (i64, Node)> + '_ {
        self.span(self.range(node))
    }

    /// Adds an edge to the open node. Values must come in increasing order.
    #[inline]
    pub fn push(&mut self, value: i64, child: Node) {
        self.values.push(value);
        self.children.push(child);
    }

    /// Ends the open node, and opens the next.
    #[inline]
    pub fn close(&mut self) {
        self.starts.push(self.values.len() as u32);
    }
}

/// A layer that never holds two equal nodes, nor one without edges.
pub(super) struct ReducedLayer {
    pub layer: Layer,
    /// For each child, the hash and the number of the first node whose last edge leads to it. Where little is
    /// shared, nearly every node is such a first, and this array is filled in order, unlike a hash table.
    first_parents: Vec<(u32, Node)>,
    /// The other nodes.
    unique: Index,
}

impl ReducedLayer {
    pub fn new() -> Self {
        Self { layer: Layer::new(), first_parents: Vec::new(), unique: Index::default() }
    }

    /// Ends the open node, and gives its number: that of its twin if it has one, [`DEAD`] if it is empty.
    #[inline]
    pub fn close(&mut self) -> Node {
        let layer = &mut self.layer;
        let fresh = layer.width() as Node;
        let open = layer.starts[fresh as usize] as usize..layer.values.len();
        if open.is_empty() {
            return DEAD;
        }
        let (hash, child) = (hash_of(layer.span(open.clone())), layer.children[open.end - 1] as usize);
        let is_twin = |other| layer.edges(other).eq(layer.span(open.clone()));
        if self.first_parents.len() <= child {
            self.first_parents.resize(child + 1, (0, DEAD));
        }
        let node = match self.first_parents[child] {
            (_, DEAD) => {
                self.first_parents[child] = (hash, fresh);
                fresh
            }
            (its_hash, first) if its_hash == hash && is_twin(first as usize) => first,
            _ => self.unique.find_or_add(hash, fresh, is_twin),
        };
        if node == fresh {
            layer.close();
        } else {
            layer.values.truncate(open.start);
            layer.children.truncate(open.start);
        }
        node
    }
}

/// Merges equal nodes and drops dead ones. `ends` says which children of the last layer are *true*.
pub(super) fn reduce(mut layers: Vec<Layer>, ends: &[bool], budget: &mut Budget) -> Result<Mdd> {
    let mut merged: Vec<Node> = ends.iter().map(|&accepted| if accepted { 0 } else { DEAD }).collect();
    for layer in layers.iter_mut().rev() {
        let mut reduced = ReducedLayer::new();
        let mut above = Vec::with_capacity(layer.width());
        for node in 0..layer.width() {
            for (value, child) in layer.edges(node) {
                budget.spend(1)?;
                if merged[child as usize] != DEAD {
                    reduced.layer.push(value, merged[child as usize]);
                }
            }
            above.push(reduced.close());
        }
        (*layer, merged) = (reduced.layer, above);
    }
    flatten(layers, merged.first().copied().unwrap_or(DEAD), budget)
}

/// Packs reduced layers into the arena, numbering what `root` reaches breadth first.
pub(super) fn flatten(layers: Vec<Layer>, root: Node, budget: &mut Budget) -> Result<Mdd> {
    let mut mdd = Mdd::empty(layers.len());
    if root == DEAD {
        return Ok(mdd);
    }
    mdd.has_rows = true;
    let edges = layers.iter().map(Layer::edge_count).sum();
    mdd.values.reserve_exact(edges);
    mdd.children.reserve_exact(edges);
    mdd.edge_starts.reserve_exact(layers.iter().map(Layer::width).sum());
    let widths_below: Vec<usize> = layers.iter().skip(1).map(Layer::width).chain([1]).collect();
    let mut order = vec![root];
    for (depth, layer) in layers.into_iter().enumerate() {
        let first_below = mdd.layer_starts[depth] + order.len() as Node;
        mdd.layer_starts[depth + 1] = first_below;
        let mut numbers = vec![DEAD; widths_below[depth]];
        let mut order_below = Vec::with_capacity(numbers.len());
        for &node in &order {
            for (value, child) in layer.edges(node as usize) {
                budget.spend(1)?;
                if numbers[child as usize] == DEAD {
                    numbers[child as usize] = first_below + order_below.len() as Node;
                    order_below.push(child);
                }
                mdd.values.push(value);
                mdd.children.push(numbers[child as usize]);
            }
            mdd.edge_starts.push(mdd.values.len() as u32);
        }
        order = order_below;
    }
    Ok(mdd)
}

/// Receives the edges of the node that [`unfold`] is expanding.
pub struct Successors<'a, T> {
    /// The budget of the whole build, for work that makes no edge.
    pub budget: &'a mut Budget,
    states: Interner<T>,
    layer: Layer,
    edges_above: usize,
}

impl<T: Copy + Eq + Hash> Successors<'_, T> {
    /// Adds an edge to the node of `state`. Values must come in increasing order.
    #[inline]
    pub fn add(&mut self, value: i64, state: &[T]) -> Result<()> {
        self.layer.push(value, self.states.intern(state));
        // States take memory too, so they count as the edges that would fill it.
        let size = self.edges_above + self.layer.edge_count() + self.states.bytes() / 16;
        self.budget.allow_edges(size as u64)?;
        self.budget.spend(1 + state.len())
    }
}

/// The rows on which a deterministic state machine ends in a state that `accept` likes.
///
/// `expand(layer, state, successors)` lists the moves from one state. Equal states of a layer share a node,
/// so it is called once for each.
pub fn unfold<T: Copy + Eq + Hash>(
    arity: usize,
    start: &[T],
    budget: &mut Budget,
    mut expand: impl FnMut(usize, &[T], &mut Successors<T>) -> Result<()>,
    mut accept: impl FnMut(&[T]) -> Result<bool>,
) -> Result<Mdd> {
    let mut states = Interner::new();
    states.intern(start);
    let mut next = Successors { budget, states: Interner::new(), layer: Layer::new(), edges_above: 0 };
    let mut layers = Vec::with_capacity(arity);
    for depth in 0..arity {
        for node in 0..states.len() as Node {
            expand(depth, states.get(node), &mut next)?;
            next.layer.close();
            next.budget.spend(1)?;
        }
        next.edges_above += next.layer.edge_count();
        layers.push(std::mem::replace(&mut next.layer, Layer::new()));
        std::mem::swap(&mut states, &mut next.states);
        next.states.clear();
    }
    let ends = (0..states.len() as Node).map(|end| accept(states.get(end))).collect::<Result<Vec<_>>>()?;
    drop(states);
    reduce(layers, &ends, budget)
}

/// Turns the moves of a nondeterministic machine into edges: one a value, to the set of its targets.
///
/// `tidy` may change each set, which it gets sorted and must leave so. `moves` is left empty.
pub(super) fn determinise(
    moves: &mut Vec<(i64, u32)>,
    successors: &mut Successors<u32>,
    mut tidy: impl FnMut(&mut Vec<u32>, &mut Budget) -> Result<()>,
) -> Result<()> {
    sort(moves, &Ord::cmp, successors.budget)?;
    moves.dedup();
    let mut targets = Vec::new();
    for group in moves.chunk_by(|a, b| a.0 == b.0) {
        targets.clear();
        targets.extend(group.iter().map(|&(_, target)| target));
        tidy(&mut targets, successors.budget)?;
        successors.add(group[0].0, &targets)?;
    }
    moves.clear();
    Ok(())
}

/// A sort that can be stopped: long slices are first split at their median.
pub(super) fn sort<T>(items: &mut [T], compare: &impl Fn(&T, &T) -> Ordering, budget: &mut Budget) -> Result<()> {
    budget.spend(items.len())?;
    if items.len() <= SORT_CHUNK {
        items.sort_unstable_by(compare);
    } else if !items.is_sorted_by(|a, b| compare(a, b).is_le()) {
        let (below, _, above) = items.select_nth_unstable_by(items.len() / 2, compare);
        sort(below, compare, budget)?;
        sort(above, compare, budget)?;
    }
    Ok(())
}

/// Builds a diagram from rows in lexicographic order, in memory proportional to the reduced result.
pub(super) struct SortedRows {
    layers: Vec<ReducedLayer>,
    /// The latest row. Its path is still open.
    last: Option<Vec<i64>>,
    edges: usize,
}

impl SortedRows {
    pub fn new(arity: usize) -> Self {
        Self { layers: (0..arity).map(|_| ReducedLayer::new()).collect(), last: None, edges: 0 }
    }

    /// Adds a row that is not below the one before.
    #[inline]
    pub fn push(&mut self, row: &[i64], budget: &mut Budget) -> Result<()> {
        let Some(mut last) = self.last.take() else {
            self.last = Some(row.to_vec());
            return Ok(());
        };
        if let Some(fork) = last.iter().zip(row).position(|(a, b)| a != b) {
            self.close_below(fork, &last);
            last[fork..].copy_from_slice(&row[fork..]);
        }
        self.last = Some(last);
        budget.allow_edges(self.edges as u64)?;
        budget.spend(row.len())
    }

    /// Ends the nodes of the path `last` that lie below layer `fork`.
    #[inline]
    fn close_below(&mut self, fork: usize, last: &[i64]) {
        let mut child = 0;
        for (depth, open) in self.layers.iter_mut().enumerate().skip(fork).rev() {
            let before = open.layer.edge_count();
            open.layer.push(last[depth], child);
            if depth > fork {
                child = open.close();
            }
            self.edges = self.edges + open.layer.edge_count() - before;
        }
    }

    pub fn finish(mut self, budget: &mut Budget) -> Result<Mdd> {
        let Some(last) = self.last.take() else { return Ok(Mdd::empty(self.layers.len())) };
        self.close_below(0, &last);
        let root = self.layers.first_mut().map_or(0, ReducedLayer::close);
        flatten(self.layers.into_iter().map(|reduced| reduced.layer).collect(), root, budget)
    }
}
