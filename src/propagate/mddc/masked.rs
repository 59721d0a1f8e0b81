//! `mddcSeekSupports` for domains that fit a word. It is the walk of [`super::plain`] with three changes.
//!
//! - *Label masks.* A node has a mask of its edges' values, so one AND gives the edges worth following, and
//!   once the layers below are supported, another leaves only those whose own value still lacks a support.
//! - *Word leaves.* The last layers are truth tables: see [`super::leaves`].
//! - *Fixed prefix.* The walk starts below the variables at the head of the scope that are fixed.

use std::sync::Arc;

use super::layouts::Layouts;
use super::leaves::{Shape, truth_tables};
use super::{Frame, Packing, Run, Start, Walk};
use crate::bits::{Block, low_bits, ones};
use crate::budget::Budget;
use crate::error::Result;
use crate::mdd::{Mdd, Node};
use crate::simd::Simd;
use crate::tricks::Trick;

#[derive(Clone, Copy)]
struct MaskedNode {
    /// The values of its edges, shifted to where its layer lies in its packed word.
    labels: u64,
    first_edge: u32,
}

/// Where a layer lies in the packed domains.
#[derive(Clone, Copy)]
struct Field {
    mask: u64,
    first_bit: usize,
}

pub(super) struct Masked<B> {
    /// The nodes above the leaves, numbered as in the arena. The leaves come next.
    nodes: Vec<MaskedNode>,
    children: Vec<Node>,
    leaf_layer: usize,
    /// The layer at which the fixed prefix ends at the latest.
    prefix_end: usize,
    fields: Arc<[Field]>,
    leaves: Vec<B>,
    shape: Shape,
    packing: Packing,
}

/// Which of `words` holds a field. Where there is just one word, this tells the compiler so.
#[inline(always)]
fn word_of(field: Field, words: &[u64]) -> usize {
    if words.len() == 1 { 0 } else { field.first_bit / 64 }
}

impl<B: Block> Masked<B> {
    pub fn new(
        mdd: &Mdd,
        widths: &[usize],
        leaf_layer: usize,
        layouts: &mut Layouts,
        budget: &mut Budget,
    ) -> Result<Self> {
        let packing = layouts.share(widths, Packing::new);
        let field =
            |&(first, end): &(usize, usize)| Field { mask: low_bits(end - first) << (first % 64), first_bit: first };
        let fields: Arc<[Field]> = layouts.share(widths, |_| packing.spans.iter().map(field).collect());
        let mut nodes = Vec::with_capacity(mdd.layer(leaf_layer).start as usize);
        for (layer, field) in fields[..leaf_layer].iter().enumerate() {
            budget.spend(mdd.layer_edges(layer).len())?;
            nodes.extend(mdd.layer(layer).map(|node| MaskedNode {
                labels: mdd.edges(node).fold(0, |labels, (value, _)| labels | 1 << value) << (field.first_bit % 64),
                first_edge: mdd.edge_range(node).start as u32,
            }));
        }
        Ok(Self {
            nodes,
            children: (0..mdd.layer_edges(leaf_layer).start).map(|edge| mdd.edge(edge).1).collect(),
            fields,
            leaf_layer,
            prefix_end: if Trick::FixedPrefix.is_on() { leaf_layer } else { 0 },
            leaves: truth_tables(mdd, widths, leaf_layer, budget)?,
            shape: layouts.share(&widths[leaf_layer..], Shape::new),
            packing,
        })
    }

    /// Where the edge of `node` for the lowest bit of `values` leads.
    #[inline(always)]
    fn child(&self, node: MaskedNode, values: u64) -> Node {
        let smaller = node.labels & (values - 1) & !values;
        self.children[(node.first_edge + smaller.count_ones()) as usize]
    }

    #[inline(always)]
    fn leaf(&self, node: Node) -> B {
        self.leaves[node as usize - self.nodes.len()]
    }

    /// Follows all the edges of a node just above the leaves. Gives the values that lead to a live leaf, and
    /// the combinations that those leaves have.
    #[inline(always)]
    fn visit_leaves(&self, simd: Simd, node: Node, domain: u64, within: B) -> (u64, B) {
        let node = self.nodes[node as usize];
        let (mut live, mut combinations) = (0, B::default());
        for value in ones(node.labels & domain) {
            let allowed = simd.and(self.leaf(self.child(node, 1 << value)), within);
            live |= u64::from(simd.any(allowed)) << value;
            combinations = simd.or(combinations, allowed);
        }
        (live, combinations)
    }

    /// The walk above the leaves.
    #[inline(always)]
    fn walk(&self, simd: Simd, (top, root): Start, run: Run, within: B) -> usize {
        let Run { domains, mut unsupported, g_yes, g_no, stack } = run;
        let (mut layer, mut node, mut followed) = (top, root, 0);
        loop {
            // Go down from `node`, which is new, until there is an answer.
            let mut frame = Frame { node, live: false, todo: 0 };
            let word = word_of(self.fields[layer], domains);
            if layer + 1 == self.leaf_layer {
                let (live, combinations) = self.visit_leaves(simd, node, domains[word], within);
                followed += (domains[word] & self.fields[layer].mask).count_ones() as usize;
                frame.live = live != 0;
                if frame.live {
                    unsupported.words[word] &= !live;
                    unsupported.words[0] &= !self.shape.found(simd, combinations);
                }
            } else {
                frame.todo = self.nodes[node as usize].labels & domains[word];
            }
            node = loop {
                let child_is_live = if frame.todo == 0 {
                    // The node is done: note the answer, and return it to the parent.
                    let Frame { node, live, .. } = frame;
                    if layer == top {
                        return followed;
                    }
                    if live {
                        g_yes.insert(node)
                    } else {
                        g_no.insert(node)
                    }
                    layer -= 1;
                    frame = stack[layer];
                    live
                } else {
                    let child = self.child(self.nodes[frame.node as usize], frame.todo);
                    followed += 1;
                    if g_yes.contains(child) {
                        true
                    } else if g_no.contains(child) {
                        false
                    } else {
                        stack[layer] = frame;
                        layer += 1;
                        break child;
                    }
                };
                let value = frame.todo & frame.todo.wrapping_neg();
                frame.todo ^= value;
                if child_is_live {
                    let field = self.fields[layer];
                    frame.live = true;
                    unsupported.words[word_of(field, domains)] &= !value;
                    if unsupported.is_empty_below(field.first_bit) {
                        // The early cutoff.
                        frame.todo &= unsupported.words[word_of(field, domains)];
                    }
                }
            };
        }
    }
}

impl<B: Block> Walk for Masked<B> {
    #[inline(always)]
    fn packing(&self) -> &Packing {
        &self.packing
    }

    fn node_count(&self) -> usize {
        self.nodes.len()
    }

    fn edge_count(&self) -> usize {
        self.children.len()
    }

    #[inline(always)]
    fn skip_fixed(&self, (mut layer, mut node): Start, domains: &[u64]) -> Option<Start> {
        while layer < self.prefix_end {
            let field = self.fields[layer];
            let domain = domains[word_of(field, domains)] & field.mask;
            if domain & (domain - 1) != 0 {
                break;
            }
            let masked = self.nodes[node as usize];
            if masked.labels & domain == 0 {
                return None;
            }
            (layer, node) = (layer + 1, self.child(masked, domain));
        }
        Some((layer, node))
    }

    #[inline(always)]
    fn leaf_supports(&self, simd: Simd, (layer, node): Start, domains: u64) -> Option<u64> {
        if layer < self.leaf_layer {
            return None;
        }
        Some(self.shape.found(simd, simd.and(self.leaf(node), self.shape.allowed(simd, domains))))
    }

    #[inline(always)]
    fn seek_supports(&self, simd: Simd, start: Start, run: Run) -> usize {
        let within = self.shape.allowed(simd, run.domains[0]);
        self.walk(simd, start, run, within)
    }
}
