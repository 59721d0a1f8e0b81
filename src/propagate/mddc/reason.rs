//! Why a diagram has no path through some domains, in O(e).
//!
//! After Gange, Stuckey and Szymanek, *MDD propagators with explanation* (Constraints, 2011). A node is *live* if it
//! reaches *true* through values of the domains; the root is not. A sweep from the top holds the nodes that could be
//! reached if only the values named so far were missing. Where one of them has an edge to a live node, that edge's
//! value is missing, and is named. So the sweep never holds a live node, and no named value could be left out.
//!
//! Values whose absence is free to name are cut first. Liveness is found on demand, by a walk like mddc's. It uses
//! nothing of the propagator's state, so it also serves those that keep the same relation in another form.

use crate::bits::{has_bit, set_bit};
use crate::domain::Var;
use crate::mdd::{Mdd, Node};
use crate::propagate::Reason;

/// The layers from which it pays to look for a late start.
const LONG: usize = 32;

/// What is known of a node, if its stamp is that of the current reason.
#[derive(Clone, Copy, Default)]
struct Mark {
    stamp: u32,
    is_live: Option<bool>,
    is_reached: bool,
}

/// Memory that all diagrams of a thread share.
#[derive(Clone, Default)]
pub(crate) struct Sweep {
    marks: Vec<Mark>,
    stamp: u32,
    /// The bit sets of the scope's domains, and where each starts.
    words: Vec<u64>,
    starts: Vec<usize>,
    /// For one layer: the values that are worth a look, and those that are named.
    open: Vec<u64>,
    named: Vec<u64>,
    layers: [Vec<Node>; 2],
    stack: Vec<(Node, std::ops::Range<usize>)>,
    steps: usize,
}

impl Sweep {
    /// Names values that cut every path of `mdd`, whose values are bit positions. `false` if there is a path.
    pub fn explain(&mut self, mdd: &Mdd, scope: &[Var], reason: &mut Reason) -> bool {
        self.reset(mdd, scope, reason);
        let [mut reached, mut next] = std::mem::take(&mut self.layers);
        let top = self.top(mdd, scope, reason);
        reached.clear();
        reached.extend(mdd.layer(top));
        for (layer, &var) in scope.iter().enumerate().skip(top) {
            self.open.clear();
            self.open.extend((0..reason.width(var)).map(|word| reason.free_word(var, word)));
            self.cut(mdd, layer, &reached);
            next.clear();
            for &node in &reached {
                self.steps += mdd.edge_range(node).len();
                for (value, child) in mdd.edges(node) {
                    let is_left = has_bit(&self.words[self.starts[layer]..], value as usize);
                    if !is_left && !has_bit(&self.open, value as usize) {
                        set_bit(&mut self.named, value as usize);
                    } else if !has_bit(&self.named, value as usize)
                        && !std::mem::replace(&mut self.mark(child).is_reached, true)
                    {
                        next.push(child);
                    }
                }
            }
            reason.lacks_all(var, &mut self.named);
            std::mem::swap(&mut reached, &mut next);
            if reached.is_empty() {
                break;
            }
        }
        reason.spend(std::mem::take(&mut self.steps));
        let is_cut = reached.is_empty();
        self.layers = [reached, next];
        is_cut
    }

    /// A layer with no live node, from all of whose nodes the sweep can start. In a long automaton there is one
    /// shortly above the subject, and the layers above that have no part in the reason.
    fn top(&mut self, mdd: &Mdd, scope: &[Var], reason: &Reason) -> usize {
        if scope.len() < LONG {
            return 0;
        }
        let subject = scope.iter().position(|&var| reason.subject() == Some(var)).unwrap_or(scope.len() - 1);
        (1..=subject).rfind(|&layer| !mdd.layer(layer).any(|node| self.is_live(mdd, layer, node))).unwrap_or(0)
    }

    fn reset(&mut self, mdd: &Mdd, scope: &[Var], reason: &Reason) {
        if self.stamp == u32::MAX {
            (self.marks, self.stamp) = (Vec::new(), 0);
        }
        self.stamp += 1;
        self.marks.resize(self.marks.len().max(mdd.node_count() + 1), Mark::default());
        self.mark(mdd.terminal()).is_live = Some(true);
        self.words.clear();
        self.starts.clear();
        for &var in scope {
            self.starts.push(self.words.len());
            reason.words(var, &mut self.words);
        }
        self.steps = 16 * self.words.len();
    }

    #[inline(always)]
    fn mark(&mut self, node: Node) -> &mut Mark {
        let mark = &mut self.marks[node as usize];
        if mark.stamp != self.stamp {
            *mark = Mark { stamp: self.stamp, ..Mark::default() };
        }
        mark
    }

    /// Sets `named` to the missing values of a layer that lead from a `reached` node to a live one.
    fn cut(&mut self, mdd: &Mdd, layer: usize, reached: &[Node]) {
        self.named.clear();
        self.named.resize(self.open.len(), 0);
        if self.open.iter().zip(&self.words[self.starts[layer]..]).all(|(open, left)| open == left) {
            return;
        }
        for &node in reached {
            self.steps += mdd.edge_range(node).len();
            for (value, child) in mdd.edges(node) {
                let (word, bit) = (value as usize / 64, 1 << (value as usize % 64));
                let missing = self.open[word] & !self.words[self.starts[layer] + word] & !self.named[word];
                if missing & bit != 0 && self.is_live(mdd, layer + 1, child) {
                    self.named[word] |= bit;
                }
            }
        }
    }

    /// Whether a `node` of `layer` reaches *true* through values of the domains.
    fn is_live(&mut self, mdd: &Mdd, layer: usize, node: Node) -> bool {
        if let Some(is_live) = self.mark(node).is_live {
            return is_live;
        }
        self.stack.push((node, mdd.edge_range(node)));
        while let Some(depth) = self.stack.len().checked_sub(1) {
            let (left, (parent, edges)) = (&self.words[self.starts[layer + depth]..], &mut self.stack[depth]);
            let (parent, start) = (*parent, edges.start);
            let edge = edges.map(|edge| mdd.edge(edge)).find(|&(value, _)| has_bit(left, value as usize));
            self.steps += 2 + edges.start - start;
            match edge.map(|(_, child)| (child, self.mark(child).is_live)) {
                Some((child, None)) => self.stack.push((child, mdd.edge_range(child))),
                Some((_, Some(false))) => {}
                Some((_, Some(true))) => {
                    while let Some((above, _)) = self.stack.pop() {
                        self.mark(above).is_live = Some(true);
                    }
                    return true;
                }
                None => {
                    self.mark(parent).is_live = Some(false);
                    self.stack.pop();
                }
            }
        }
        false
    }
}
