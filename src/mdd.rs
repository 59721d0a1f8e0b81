//! The arena: a reduced multi-valued decision diagram in four flat vectors.
//!
//! A diagram has one layer a column. Every path from the root to *true* takes one edge in each layer and
//! spells one row. Edges into *false* are not stored, and no node is without edges.
//!
//! The form is canonical: no two nodes of a layer have the same edges, a node's edges are sorted by value,
//! and nodes are numbered breadth first. So two diagrams are equal exactly when their rows are.
//! A diagram never changes once built, and threads share it freely.

mod apply;
mod arithmetic;
mod automaton;
mod build;
mod codec;
mod formula;
mod grid;
mod query;
mod reorder;
mod rows;

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::OnceLock;

use rustc_hash::FxHashSet;

pub use apply::{Operation, Source};
pub use automaton::{Automaton, Malformed};
pub use build::{Successors, unfold};
pub use formula::{Instruction, Operator};
pub use query::Ranking;
pub use rows::{Cell, Rows};

use crate::bits::ones;
use crate::values::ValueSet;

/// A node's number. The root is 0, and *true* comes after the last node.
pub type Node = u32;

/// A relation, stored as a reduced decision diagram.
#[derive(Clone, Debug)]
pub struct Mdd {
    /// The nodes of layer `i` are `layer_starts[i]..layer_starts[i + 1]`.
    layer_starts: Vec<Node>,
    /// The edges of node `n` are `edge_starts[n]..edge_starts[n + 1]`.
    edge_starts: Vec<u32>,
    values: Vec<i64>,
    children: Vec<Node>,
    /// Tells the two relations of no columns apart, since neither has a node.
    has_rows: bool,
    alphabets: OnceLock<Vec<ValueSet>>,
}

impl Mdd {
    /// The node at which every row starts, if there is a row.
    pub const ROOT: Node = 0;

    /// The relation of `arity` columns and no rows.
    pub fn empty(arity: usize) -> Self {
        Self {
            layer_starts: vec![0; arity + 1],
            edge_starts: vec![0],
            values: Vec::new(),
            children: Vec::new(),
            has_rows: false,
            alphabets: OnceLock::new(),
        }
    }

    /// The number of columns.
    pub fn arity(&self) -> usize {
        self.layer_starts.len() - 1
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        !self.has_rows
    }

    /// The number of nodes, terminals aside.
    pub fn node_count(&self) -> usize {
        self.edge_starts.len() - 1
    }

    /// The number of edges, those into *true* included.
    pub fn edge_count(&self) -> usize {
        self.values.len()
    }

    /// The terminal *true*.
    pub fn terminal(&self) -> Node {
        self.node_count() as Node
    }

    /// The nodes that test column `layer`. The layer after the last holds *true* alone.
    pub fn layer(&self, layer: usize) -> Range<Node> {
        self.layer_starts[layer]..self.layer_starts.get(layer + 1).copied().unwrap_or(self.terminal() + 1)
    }

    /// The numbers of the edges that leave `node`.
    #[inline]
    pub fn edge_range(&self, node: Node) -> Range<usize> {
        self.edge_starts[node as usize] as usize..self.edge_starts[node as usize + 1] as usize
    }

    /// The numbers of the edges that leave the nodes of `layer`.
    pub fn layer_edges(&self, layer: usize) -> Range<usize> {
        let first_edge = |layer: usize| self.edge_starts[self.layer_starts[layer] as usize] as usize;
        first_edge(layer)..first_edge(layer + 1)
    }

    /// The value and the child of an edge.
    #[inline]
    pub fn edge(&self, edge: usize) -> (i64, Node) {
        (self.values[edge], self.children[edge])
    }

    /// The value and the child of each edge of `node`, by increasing value.
    #[inline]
    pub fn edges(&self, node: Node) -> impl ExactSizeIterator<Item = (i64, Node)> + Clone + '_ {
        let range = self.edge_range(node);
        self.values[range.clone()].iter().copied().zip(self.children[range].iter().copied())
    }

    /// The number of the edge that leaves `node` with `value`.
    fn find_edge(&self, node: Node, value: i64) -> Option<usize> {
        let range = self.edge_range(node);
        Some(range.start + self.values[range].binary_search(&value).ok()?)
    }

    /// Where `value` leads from `node`.
    pub fn child(&self, node: Node, value: i64) -> Option<Node> {
        self.find_edge(node, value).map(|edge| self.children[edge])
    }

    /// Whether `row` is one of the rows.
    pub fn contains(&self, row: &[i64]) -> bool {
        self.has_rows
            && row.len() == self.arity()
            && row.iter().try_fold(Self::ROOT, |node, &value| self.child(node, value)).is_some()
    }

    /// The values that occur in each column.
    pub fn alphabets(&self) -> &[ValueSet] {
        let alphabet = |layer| {
            let (values, mut seen) = (self.values[self.layer_edges(layer)].iter().copied(), FxHashSet::default());
            // Most values are small, and a word then serves as the set.
            match values.clone().try_fold(0_u64, |word, value| (0..64).contains(&value).then(|| word | 1 << value)) {
                Some(word) => ones(word).map(|bit| bit as i64).collect(),
                None => values.filter(|&value| seen.insert(value)).collect(),
            }
        };
        self.alphabets.get_or_init(|| (0..self.arity()).map(alphabet).collect())
    }

    fn content(&self) -> (bool, &[Node], &[u32], &[i64], &[Node]) {
        (self.has_rows, &self.layer_starts, &self.edge_starts, &self.values, &self.children)
    }
}

impl PartialEq for Mdd {
    fn eq(&self, other: &Self) -> bool {
        self.content() == other.content()
    }
}

impl Eq for Mdd {}

impl Hash for Mdd {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.content().hash(state);
    }
}
