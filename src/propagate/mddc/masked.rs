//! `mddcSeekSupports` for domains that fit a word. It is the walk of [`super::plain`] with three changes.
//!
//! - *Label masks.* A node has a mask of its edges' values, so one AND gives the edges worth following, and
//!   once the layers below are supported, another leaves only those whose own value still lacks a support.
//! - *Word leaves.* The last layers are truth tables: see [`super::leaves`].
//! - *Fixed prefix.* The walk starts below the variables at the head of the scope that are fixed.

use std::sync::Arc;

use super::leaves::{LeafShapes, Shape, truth_tables};
use super::{Frame, Run, Walk};
use crate::bits::{Block, ones};
use crate::budget::Budget;
use crate::error::Result;
use crate::mdd::{Mdd, Node};
use crate::trail::{Slot, Trail};

#[derive(Clone, Copy)]
struct MaskedNode {
    labels: u64,
    first_edge: u32,
}

pub(super) struct Masked<B> {
    /// The nodes above the leaves, numbered as in the arena. The leaves come next.
    nodes: Vec<MaskedNode>,
    children: Vec<Node>,
    leaf_layer: usize,
    leaves: Vec<B>,
    shape: Arc<Shape<B>>,
}

impl<B: Block> Masked<B> {
    pub fn new(
        mdd: &Mdd,
        widths: &[usize],
        leaf_layer: usize,
        shapes: &mut LeafShapes,
        budget: &mut Budget,
    ) -> Result<Self> {
        let mask = |node| MaskedNode {
            labels: mdd.edges(node).fold(0, |labels, (value, _)| labels | 1 << value),
            first_edge: mdd.edge_range(node).start as u32,
        };
        Ok(Self {
            nodes: (0..mdd.layer(leaf_layer).start).map(mask).collect(),
            children: (0..mdd.layer_edges(leaf_layer).start).map(|edge| mdd.edge(edge).1).collect(),
            leaf_layer,
            leaves: truth_tables(mdd, widths, leaf_layer, budget)?,
            shape: shapes.get(&widths[leaf_layer..]),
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
    fn visit_leaves(&self, node: Node, domain: u64, excluded: B) -> (u64, B) {
        let node = self.nodes[node as usize];
        let (mut live, mut combinations) = (0, B::default());
        for value in ones(node.labels & domain) {
            let allowed = self.leaf(self.child(node, 1 << value)).without(excluded);
            live |= u64::from(allowed.any()) << value;
            combinations = combinations.or(allowed);
        }
        (live, combinations)
    }

    /// The walk above the leaves. In `run.unsupported`, the word of the leaf layer stands for all of them.
    #[inline(always)]
    fn walk(&self, (top, root): (usize, Node), run: Run, excluded: B) -> usize {
        let Run { domains, unsupported, g_yes, g_no, stack } = run;
        let (bottom, leaves) = (self.leaf_layer - 1, self.leaf_layer);
        // From this layer on every S_i is empty, which makes the test for the early cutoff O(1).
        let mut supported_from = leaves + 1;
        let (mut layer, mut node, mut followed) = (top, root, 0);
        loop {
            // Go down from `node`, which is new, until there is an answer.
            let mut frame = Frame { node, live: false, todo: 0 };
            if layer == bottom {
                let (live, combinations) = self.visit_leaves(node, domains[bottom], excluded);
                followed += domains[bottom].count_ones() as usize;
                frame.live = live != 0;
                unsupported[bottom] &= !live;
                if frame.live {
                    unsupported[leaves] = self.shape.lacking(unsupported[leaves], combinations);
                }
            } else {
                frame.todo = self.nodes[node as usize].labels & domains[layer];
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
                    frame.live = true;
                    unsupported[layer] &= !value;
                    while supported_from > layer + 1 && unsupported[supported_from - 1] == 0 {
                        supported_from -= 1;
                    }
                    if supported_from <= layer + 1 {
                        // The early cutoff.
                        frame.todo &= unsupported[layer];
                    }
                }
            };
        }
    }
}

impl<B: Block> Walk for Masked<B> {
    fn node_count(&self) -> usize {
        self.nodes.len()
    }

    fn edge_count(&self) -> usize {
        self.children.len()
    }

    #[inline(always)]
    fn skip_fixed(&self, start: (usize, Node), words: &[Slot], trail: &Trail) -> Option<(usize, Node)> {
        let (mut layer, mut node) = start;
        while layer < self.leaf_layer {
            let (domain, masked) = (trail.get(words[layer]), self.nodes[node as usize]);
            if domain & (domain - 1) != 0 {
                break;
            }
            if masked.labels & domain == 0 {
                return None;
            }
            (layer, node) = (layer + 1, self.child(masked, domain));
        }
        Some((layer, node))
    }

    #[inline(always)]
    fn seek_supports(&self, start @ (top, root): (usize, Node), run: Run) -> usize {
        let Run { domains, unsupported, g_yes, g_no, stack } = run;
        let leaves = self.leaf_layer;
        let packed = self.shape.pack(&domains[leaves..]);
        let excluded = self.shape.excluded(packed);
        let mut followed = 0;
        if top == leaves {
            unsupported[leaves] = self.shape.lacking(packed, self.leaf(root).without(excluded));
        } else {
            unsupported[top..leaves].copy_from_slice(&domains[top..leaves]);
            unsupported[leaves] = packed;
            followed = self.walk(start, Run { domains, unsupported, g_yes, g_no, stack }, excluded);
        }
        let lacking = unsupported[leaves];
        for (word, &(shift, mask)) in unsupported[leaves..].iter_mut().zip(&self.shape.fields) {
            *word = lacking >> shift & mask;
        }
        followed
    }
}
