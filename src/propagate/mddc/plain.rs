//! The paper's `mddcSeekSupports`, step for step but on an explicit stack. It takes domains of any size.

use std::sync::Arc;

use super::{Frame, Packing, Run, Start, Walk};
use crate::bits::{clear_bit, has_bit};
use crate::mdd::{Mdd, Node};
use crate::simd::Simd;

pub(super) struct Plain {
    mdd: Arc<Mdd>,
    packing: Packing,
}

impl Plain {
    pub fn new(mdd: Arc<Mdd>, widths: &[usize]) -> Self {
        Self { mdd, packing: Packing::new(widths) }
    }

    fn enter(&self, node: Node) -> Frame {
        Frame { node, live: false, todo: self.mdd.edge_range(node).start as u64 }
    }
}

impl Walk for Plain {
    fn packing(&self) -> &Packing {
        &self.packing
    }

    fn node_count(&self) -> usize {
        self.mdd.node_count()
    }

    fn edge_count(&self) -> usize {
        self.mdd.edge_count()
    }

    #[inline(always)]
    fn seek_supports(&self, _: Simd, (_, root): Start, run: Run) -> usize {
        let Run { domains, mut unsupported, g_yes, g_no, stack } = run;
        let (mut layer, mut frame, mut followed) = (0, self.enter(root), 0);
        loop {
            // The early cutoff: the node is live, and no S_i from its layer down has a value left.
            let cut_off = frame.live && unsupported.is_empty_below(self.packing.spans[layer].1);
            let child_is_live = if cut_off || frame.todo as usize == self.mdd.edge_range(frame.node).end {
                // The node is done: note the answer, and return it to the parent.
                let Frame { node, live, .. } = frame;
                if live {
                    g_yes.insert(node)
                } else {
                    g_no.insert(node)
                }
                if layer == 0 {
                    return followed;
                }
                layer -= 1;
                frame = stack[layer];
                live
            } else {
                let (value, child) = self.mdd.edge(frame.todo as usize);
                if !has_bit(domains, self.packing.spans[layer].0 + value as usize) {
                    frame.todo += 1;
                    continue;
                }
                followed += 1;
                if child == self.mdd.terminal() || g_yes.contains(child) {
                    true
                } else if g_no.contains(child) {
                    false
                } else {
                    stack[layer] = frame;
                    (layer, frame) = (layer + 1, self.enter(child));
                    continue;
                }
            };
            if child_is_live {
                frame.live = true;
                let (value, _) = self.mdd.edge(frame.todo as usize);
                clear_bit(unsupported.words, self.packing.spans[layer].0 + value as usize);
            }
            frame.todo += 1;
        }
    }
}
