//! mddc as Cheng and Yap print it: recursive, one edge at a time. The cutoff and the form of G_NO are switches.

use std::sync::Arc;

use mddc::mdd::{Mdd, Node};

use super::dead_nodes::{DeadNodes, Stamps};
use super::{Filter, History, Work, has};

pub struct Printed<N> {
    mdd: Arc<Mdd>,
    cutoff: bool,
    g_yes: Stamps,
    g_no: N,
    /// The sets S_i.
    unsupported: Vec<u64>,
    /// From this layer on every S_i is empty.
    supported_from: usize,
    work: Work,
}

impl<N: DeadNodes> Printed<N> {
    pub fn new(mdd: &Arc<Mdd>, cutoff: bool, g_no: N) -> Self {
        let (g_yes, unsupported) = (Stamps::for_one_run(mdd.node_count()), vec![0; mdd.arity()]);
        Self { mdd: Arc::clone(mdd), cutoff, g_yes, g_no, unsupported, supported_from: 0, work: Work::default() }
    }

    /// Whether `node` is live. The test is apart from the loop so that a known answer costs no call.
    #[inline(always)]
    fn seek_supports(&mut self, layer: usize, node: Node, domains: &[u64]) -> bool {
        layer == domains.len()
            || self.g_yes.contains(node)
            || (!self.g_no.contains(node) && self.visit(layer, node, domains))
    }

    fn visit(&mut self, layer: usize, node: Node, domains: &[u64]) -> bool {
        let mut live = false;
        for edge in self.mdd.edge_range(node) {
            let (value, child) = self.mdd.edge(edge);
            self.work.reads += 1;
            if !has(domains[layer], value) {
                continue;
            }
            self.work.followed += 1;
            if self.seek_supports(layer + 1, child, domains) {
                live = true;
                self.unsupported[layer] &= !(1 << value);
                if self.cutoff && self.is_supported_from(layer) {
                    break;
                }
            }
        }
        if live {
            self.g_yes.insert(node);
        } else {
            self.g_no.insert(node);
        }
        live
    }

    fn is_supported_from(&mut self, layer: usize) -> bool {
        while self.supported_from > layer && self.unsupported[self.supported_from - 1] == 0 {
            self.supported_from -= 1;
        }
        self.supported_from <= layer
    }
}

impl<N: DeadNodes> Filter for Printed<N> {
    fn filter(&mut self, domains: &mut [u64], mut history: History) {
        self.g_yes.restore(&mut history);
        self.g_no.restore(&mut history);
        self.unsupported.copy_from_slice(domains);
        self.supported_from = domains.len();
        if !self.mdd.is_empty() {
            self.seek_supports(0, Mdd::ROOT, domains);
        }
        self.g_no.save(history.trail);
        domains.iter_mut().zip(&self.unsupported).for_each(|(domain, unsupported)| *domain &= !unsupported);
    }

    fn work(&self) -> Work {
        Work { g_no_bytes: self.g_no.bytes(), ..self.work }
    }
}
