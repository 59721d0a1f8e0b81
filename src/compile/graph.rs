//! The AND/OR graph, and how the search builds it.
//!
//! A node is an OR over its edges, which have different values of one variable. An edge is an AND of those values and
//! of its children, which share no variable. All edges of a node cover the same variables, and a node's own variable
//! is the first of them in the order. A node whose edges have no children is a *leaf*: a variable and what it may be.

use std::ops::{Range, RangeInclusive};

use crate::budget::Budget;
use crate::domain::{Domains, Var};
use crate::error::Result;
use crate::intern::Interner;
use crate::lists::Lists;
use crate::values::ValueSet;

/// A node's number, which is greater than those of its children.
pub(super) type Node = u32;

/// The node without edges.
pub(super) const FALSE: Node = 0;

/// Values of a variable that are neighbours in its universe, by their indices there.
#[derive(Clone, Debug)]
pub(super) struct Label {
    pub var: Var,
    pub indices: RangeInclusive<u64>,
}

/// All the solutions of a problem. It never changes, so threads share it.
pub struct Graph {
    /// The values of each variable that labels refer to. The last variable is the root's, and none of the problem's.
    pub(super) universes: Vec<ValueSet>,
    pub(super) order: Vec<Var>,
    pub(super) labels: Vec<Label>,
    /// The numbers of the labels, by variable and then by first index.
    pub(super) sorted_labels: Vec<u32>,
    /// The edges of node `n` are `edge_starts[n]..edge_starts[n + 1]`. The root is the last node.
    pub(super) edge_starts: Vec<u32>,
    pub(super) edge_labels: Vec<u32>,
    pub(super) children: Lists<Node>,
}

impl Graph {
    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.edge_starts.len() - 1
    }

    /// The number of edges, and of links from them to children. A pass takes time in proportion.
    pub fn size(&self) -> usize {
        self.edge_labels.len() + self.children.items().len()
    }

    /// The number of variables.
    pub fn arity(&self) -> usize {
        self.universes.len() - 1
    }

    pub(super) fn root(&self) -> Node {
        self.node_count() as Node - 1
    }

    #[inline(always)]
    pub(super) fn edges(&self, node: Node) -> Range<u32> {
        self.edge_starts[node as usize]..self.edge_starts[node as usize + 1]
    }

    #[inline(always)]
    pub(super) fn label(&self, edge: u32) -> &Label {
        &self.labels[self.edge_labels[edge as usize] as usize]
    }
}

/// The edges found so far of a node: the indices of their values, and their children.
#[derive(Default)]
pub(super) struct Disjunction {
    edges: Vec<(u64, u64, Range<usize>)>,
    children: Vec<Node>,
}

/// A graph being built, in which no node occurs twice. Its variables are numbered by rank.
pub(super) struct Builder {
    universes: Vec<ValueSet>,
    order: Vec<Var>,
    /// A variable, and the first and the last index.
    labels: Interner<u64>,
    /// For each edge in turn: its label, the number of its children, and those.
    nodes: Interner<u32>,
    /// For each variable of two values, its leaves by bit set; [`FALSE`] where none has been made.
    small_leaves: Vec<[Node; 4]>,
    content: Vec<u32>,
}

impl Builder {
    pub fn new(domains: &Domains, order: &[Var]) -> Self {
        let universes = (0..order.len() as Var).map(|var| domains.universe(var).clone()).collect();
        let (mut nodes, small_leaves) = (Interner::new(), vec![[FALSE; 4]; order.len()]);
        nodes.intern(&[]);
        Self { universes, order: order.to_vec(), labels: Interner::new(), nodes, small_leaves, content: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        // Finishing makes a second copy.
        2 * (self.nodes.footprint() + self.labels.footprint())
    }

    /// The node that lets a variable take any value of its domain.
    #[inline]
    pub fn leaf(&mut self, var: Var, domains: &Domains) -> Node {
        let &[word @ 0..4] = domains.words(var) else { return self.new_leaf(var, domains) };
        if self.small_leaves[var as usize][word as usize] == FALSE {
            self.small_leaves[var as usize][word as usize] = self.new_leaf(var, domains);
        }
        self.small_leaves[var as usize][word as usize]
    }

    fn new_leaf(&mut self, var: Var, domains: &Domains) -> Node {
        let universe = domains.universe(var);
        let (first, last) = (universe.rank(domains.min(var)), universe.rank(domains.max(var)));
        let mut node = Disjunction::default();
        if last - first + 1 == domains.size(var) {
            node.edges.push((first, last, 0..0));
        } else {
            domains.values(var).for_each(|value| self.add_edge(&mut node, var, value, &mut []));
        }
        self.close(var, &node)
    }

    /// Adds an edge with a greater value than those before it. Neighbours that have the same children become one.
    pub fn add_edge(&self, node: &mut Disjunction, var: Var, value: i64, children: &mut [Node]) {
        let (index, start) = (self.universes[var as usize].rank(value), node.children.len());
        children.sort_unstable();
        match node.edges.last_mut() {
            Some((_, last, own)) if *last + 1 == index && node.children[own.clone()] == *children => *last = index,
            _ => {
                node.children.extend_from_slice(children);
                node.edges.push((index, index, start..node.children.len()));
            }
        }
    }

    pub fn close(&mut self, var: Var, node: &Disjunction) -> Node {
        self.content.clear();
        for (first, last, children) in &node.edges {
            self.content.extend([self.labels.intern(&[var.into(), *first, *last]), children.len() as u32]);
            self.content.extend_from_slice(&node.children[children.clone()]);
        }
        self.nodes.intern(&self.content)
    }

    fn edges(&self, node: Node) -> impl Iterator<Item = (u32, &[Node])> {
        let mut rest = self.nodes.get(node);
        std::iter::from_fn(move || {
            let (&[label, count], after) = rest.split_first_chunk()?;
            let children;
            (children, rest) = after.split_at(count as usize);
            Some((label, children))
        })
    }

    /// The graph of what `root` reaches, with the variables numbered as they were in the problem.
    pub fn finish(&self, root: Node, budget: &mut Budget) -> Result<Graph> {
        let mut is_reached = vec![false; root as usize + 1];
        is_reached[root as usize] = true;
        for node in (0..=root).rev() {
            if is_reached[node as usize] {
                budget.spend(self.nodes.get(node).len())?;
                self.edges(node)
                    .flat_map(|(_, children)| children)
                    .for_each(|&child| is_reached[child as usize] = true);
            }
        }
        let mut universes = self.universes.clone();
        self.order.iter().zip(&self.universes).for_each(|(&var, own)| universes[var as usize] = own.clone());
        let label = |parts: &[u64]| Label { var: self.order[parts[0] as usize], indices: parts[1]..=parts[2] };
        let labels: Vec<Label> = (0..self.labels.len() as u32).map(|id| label(self.labels.get(id))).collect();
        let mut sorted_labels: Vec<u32> = (0..labels.len() as u32).collect();
        sorted_labels.sort_unstable_by_key(|&id| (labels[id as usize].var, *labels[id as usize].indices.start()));
        let (order, edge_starts, edge_labels, children) = (self.order.clone(), vec![0], Vec::new(), Lists::default());
        let mut graph = Graph { universes, order, labels, sorted_labels, edge_starts, edge_labels, children };
        let mut numbers = vec![FALSE; is_reached.len()];
        for node in (0..=root).filter(|&node| is_reached[node as usize]) {
            budget.spend(self.nodes.get(node).len())?;
            numbers[node as usize] = graph.node_count() as Node;
            for (label, children) in self.edges(node) {
                graph.edge_labels.push(label);
                graph.children.push(children.iter().map(|&child| numbers[child as usize]));
            }
            graph.edge_starts.push(graph.edge_labels.len() as u32);
        }
        Ok(graph)
    }
}
