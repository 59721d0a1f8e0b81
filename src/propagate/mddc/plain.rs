//! `mddcSeekSupports` as the paper has it, straight on the arena. It takes domains of any size.

use std::sync::Arc;

use super::{Frame, Run, Walk};
use crate::bits::{clear_bit, has_bit};
use crate::mdd::{Mdd, Node};

pub(super) struct Plain {
    mdd: Arc<Mdd>,
    /// Where the words of each layer's domain start.
    first_words: Vec<usize>,
}

impl Plain {
    pub fn new(mdd: Arc<Mdd>, word_counts: &[usize]) -> Self {
        let mut first_words = vec![0];
        word_counts.iter().for_each(|count| first_words.push(first_words[first_words.len() - 1] + count));
        Self { mdd, first_words }
    }

    fn enter(&self, node: Node) -> Frame {
        Frame { node, live: false, todo: self.mdd.edge_range(node).start as u64 }
    }
}

impl Walk for Plain {
    fn node_count(&self) -> usize {
        self.mdd.node_count()
    }

    fn edge_count(&self) -> usize {
        self.mdd.edge_count()
    }

    #[inline(always)]
    fn seek_supports(&self, (_, root): (usize, Node), run: Run) -> usize {
        let Run { domains, unsupported, g_yes, g_no, stack } = run;
        unsupported.copy_from_slice(domains);
        // From this word on every S_i is empty, which makes the test for the early cutoff O(1).
        let mut supported_from = unsupported.len();
        let (mut layer, mut frame, mut followed) = (0, self.enter(root), 0);
        loop {
            let cut_off = frame.live && supported_from <= self.first_words[layer];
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
                if !has_bit(domains, 64 * self.first_words[layer] + value as usize) {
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
                clear_bit(unsupported, 64 * self.first_words[layer] + value as usize);
                while supported_from > 0 && unsupported[supported_from - 1] == 0 {
                    supported_from -= 1;
                }
            }
            frame.todo += 1;
        }
    }
}
