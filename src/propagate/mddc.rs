//! `mddc`: generalized arc consistency on a diagram, in O(e) a call.
//!
//! From Cheng and Yap, *An MDD-based generalized arc consistency algorithm for positive and negative table
//! constraints and some global constraints* (Constraints, 2010).
//!
//! Each S_i starts as the domain of x_i. `seek_supports` walks the diagram depth first through values still
//! in their domains, and takes out of S_i each value whose edge leads to a live node. What is left in S_i has
//! no support. A node is walked once: G_YES holds those found live in this call, and G_NO those found dead
//! anywhere on the current branch of the search.
//!
//! This file is the paper's `mddc`. Its `mddcSeekSupports` is in [`plain`], as printed and for domains of any
//! size, and again in [`masked`], tuned for domains that fit a word.

mod leaves;
mod masked;
mod plain;

use std::sync::Arc;

pub(crate) use leaves::LeafShapes;

use super::cache::{Cache, Field};
use super::{Context, Outcome, Propagator, Status};
use crate::bits::{all_ones, set_bit, vectorised, with_block};
use crate::budget::Budget;
use crate::domain::{Domains, Failure, Var};
use crate::error::Result;
use crate::mdd::{Mdd, Node};
use crate::sparse_set::SparseSet;
use crate::trail::{Slot, Trail};
use crate::values::ValueSet;

/// G_YES. A node is a member if its stamp is that of the current call, so emptying it is O(1).
#[derive(Clone, Default)]
struct LiveNodes {
    stamps: Vec<u32>,
    now: u32,
}

impl LiveNodes {
    #[inline(always)]
    fn clear(&mut self) {
        if self.now == u32::MAX {
            self.stamps.fill(0);
            self.now = 0;
        }
        self.now += 1;
    }

    #[inline(always)]
    fn contains(&self, node: Node) -> bool {
        self.stamps[node as usize] == self.now
    }

    #[inline(always)]
    fn insert(&mut self, node: Node) {
        self.stamps[node as usize] = self.now;
    }
}

/// A suspended call of `seek_supports`. The recursion is as deep as the scope is long, so it has its own stack.
#[derive(Clone, Copy, Default)]
struct Frame {
    node: Node,
    /// The paper's `res`: whether some child has answered yes.
    live: bool,
    /// The edges that are left to follow.
    todo: u64,
}

/// What all the mddc propagators of one thread share.
#[derive(Clone, Default)]
pub(crate) struct Workspace {
    g_yes: LiveNodes,
    stack: Vec<Frame>,
    current: Vec<u64>,
    unsupported: Vec<u64>,
    /// One for each diagram.
    caches: Vec<Cache>,
}

impl Workspace {
    pub fn cache_hits(&self) -> u64 {
        self.caches.iter().map(Cache::hits).sum()
    }
}

/// The data of one run of `seek_supports`. Domains are bit sets, laid end to end in the order of the layers.
struct Run<'a> {
    domains: &'a [u64],
    /// The sets S_i.
    unsupported: &'a mut [u64],
    g_yes: &'a mut LiveNodes,
    g_no: &'a mut SparseSet,
    stack: &'a mut [Frame],
}

/// A diagram in a form that can be walked. Its values are the bit positions of the scope's domains.
trait Walk: Send + Sync + 'static {
    /// Nodes below this number can enter G_YES and G_NO.
    fn node_count(&self) -> usize;

    /// The most edges that one run follows.
    fn edge_count(&self) -> usize;

    /// Follows the variables that are fixed from `start`, a layer and a node in it, as far as is useful.
    fn skip_fixed(&self, start: (usize, Node), _words: &[Slot], _trail: &Trail) -> Option<(usize, Node)> {
        Some(start)
    }

    /// Takes the supported values out of each S_i from `start` down. Gives the number of edges followed.
    fn seek_supports(&self, start: (usize, Node), run: Run) -> usize;
}

#[derive(Clone)]
struct Shared {
    /// The diagram's cache in the workspace.
    cache: usize,
    /// How many words of each variable's domain the diagram uses.
    word_counts: Arc<[usize]>,
}

struct Mddc<W> {
    diagram: Arc<W>,
    cache: usize,
    /// The words of the scope's domains, and the variable that each belongs to.
    words: Box<[Slot]>,
    owners: Box<[Var]>,
    g_no: SparseSet,
    /// The trailed member count of G_NO.
    g_no_members: Slot,
    /// The layer and the node that the fixed variables at the head of the scope lead to.
    start: Slot,
}

impl<W: Walk> Mddc<W> {
    #[inline(always)]
    fn mddc(&mut self, domains: &mut Domains, workspace: &mut Workspace) -> std::result::Result<(), Failure> {
        let start @ (layer, node) = self.advance(&mut domains.trail)?;
        let Workspace { g_yes, stack, current, unsupported, caches } = workspace;
        let (current, unsupported) = (&mut current[..self.words.len()], &mut unsupported[..self.words.len()]);
        for (word, &slot) in current[layer..].iter_mut().zip(&self.words[layer..]) {
            *word = domains.trail.get(slot);
        }

        let cache = &mut caches[self.cache];
        match cache.lookup(start, current, unsupported) {
            Some(false) => return Ok(()),
            Some(true) => {}
            None => {
                g_yes.clear();
                self.g_no.restore(domains.trail.get(self.g_no_members) as u32);
                let dead_before = self.g_no.members();
                let run = Run { domains: current, unsupported, g_yes, g_no: &mut self.g_no, stack };
                let edges = self.diagram.seek_supports((layer, node), run);
                if self.g_no.members() != dead_before {
                    domains.trail.set(self.g_no_members, self.g_no.members().into());
                }
                cache.insert(layer, unsupported, edges);
            }
        }

        for (word, &bits) in unsupported.iter().enumerate().skip(layer) {
            if bits != 0 {
                domains.remove_bits(self.owners[word], self.words[word], bits)?;
            }
        }
        Ok(())
    }

    /// Moves the start of the walk past the variables that have become fixed.
    #[inline(always)]
    fn advance(&self, trail: &mut Trail) -> std::result::Result<(usize, Node), Failure> {
        let packed = trail.get(self.start);
        let before = ((packed >> 32) as usize, packed as Node);
        let (layer, node) = self.diagram.skip_fixed(before, &self.words, trail).ok_or(Failure)?;
        if layer != before.0 {
            trail.set(self.start, (layer as u64) << 32 | u64::from(node));
        }
        Ok((layer, node))
    }
}

impl<W> Clone for Mddc<W> {
    fn clone(&self) -> Self {
        let (words, owners, g_no) = (self.words.clone(), self.owners.clone(), self.g_no.clone());
        Self { diagram: Arc::clone(&self.diagram), words, owners, g_no, ..*self }
    }
}

impl<W: Walk> Propagator for Mddc<W> {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        vectorised(
            #[inline(always)]
            || self.mddc(context.domains, context.workspace),
        )?;
        Ok(Status::Fixpoint)
    }

    fn cost(&self) -> usize {
        self.diagram.edge_count() + self.words.len()
    }
}

/// Posts one diagram on any number of scopes, which then share it and its cache.
///
/// The values of `mdd` are bit positions, and a scope's domains must hold no others.
pub(crate) fn prepare(
    mdd: &Arc<Mdd>,
    cache_words: usize,
    shapes: &mut LeafShapes,
    workspace: &mut Workspace,
    budget: &mut Budget,
) -> Result<super::Poster> {
    let widths: Vec<usize> = super::widths(mdd);
    let word_counts = widths.iter().map(|width| width.div_ceil(64)).collect();
    let fields = widths.iter().flat_map(|&width| (0..width).step_by(64).map(move |first| (width - first).min(64)));
    let fields = Field::pack(fields);
    let grow = |buffer: &mut Vec<u64>| buffer.resize(buffer.len().max(fields.len() + 1), 0);
    grow(&mut workspace.current);
    grow(&mut workspace.unsupported);
    workspace.stack.resize(workspace.stack.len().max(mdd.arity()), Frame::default());
    workspace.caches.push(Cache::new(fields, cache_words));
    let shared = Shared { cache: workspace.caches.len() - 1, word_counts };

    Ok(match leaves::plan(mdd, &widths) {
        None => poster(plain::Plain::new(Arc::clone(mdd), &shared.word_counts), shared, workspace),
        Some(plan) => with_block!(plan.bits, B => {
            poster(masked::Masked::<B>::new(mdd, &widths, plan.layer, shapes, budget)?, shared, workspace)
        }),
    })
}

/// The edges that a run on `mdd` follows at most, word leaves taken into account.
pub(crate) fn walked_edges(mdd: &Mdd) -> usize {
    leaves::plan(mdd, &super::widths(mdd)).map_or(mdd.edge_count(), |plan| mdd.layer_edges(plan.layer).start)
}

fn poster(diagram: impl Walk, shared: Shared, workspace: &mut Workspace) -> super::Poster {
    let stamps = &mut workspace.g_yes.stamps;
    stamps.resize(stamps.len().max(diagram.node_count()), 0);
    let diagram = Arc::new(diagram);
    Box::new(move |scope, domains| {
        let used = |(&var, &count): (&Var, &usize)| domains.slots(var).take(count).map(move |slot| (slot, var));
        let (words, owners): (Vec<_>, Vec<_>) = scope.iter().zip(&*shared.word_counts).flat_map(used).unzip();
        Box::new(Mddc {
            diagram: Arc::clone(&diagram),
            cache: shared.cache,
            words: words.into(),
            owners: owners.into(),
            g_no: SparseSet::new(diagram.node_count()),
            g_no_members: domains.trail.allocate(0),
            start: domains.trail.allocate(0),
        })
    })
}

/// One run of mddc on its own: the values of each of `domains` that lie on a row within them all.
pub fn supports(mdd: &Mdd, domains: &[ValueSet], budget: &mut Budget) -> Result<Vec<ValueSet>> {
    Ok(supports_and_edges(mdd, domains, budget)?.0)
}

/// The same as [`supports`], with the number of edges that the run followed.
pub fn supports_and_edges(mdd: &Mdd, domains: &[ValueSet], budget: &mut Budget) -> Result<(Vec<ValueSet>, usize)> {
    let alphabets = mdd.alphabets();
    if mdd.is_empty() || mdd.arity() == 0 {
        return Ok((alphabets.to_vec(), 0));
    }
    let indexed = mdd.relabel(budget, |layer, value| Some(alphabets[layer].rank(value) as i64))?;
    let word_counts: Vec<usize> = alphabets.iter().map(|set| set.len().div_ceil(64) as usize).collect();
    let mut words = Vec::new();
    for ((alphabet, domain), count) in alphabets.iter().zip(domains).zip(&word_counts) {
        let first = words.len();
        words.resize(first + count, 0);
        alphabet.common(domain).0.for_each(|value| set_bit(&mut words[first..], alphabet.rank(value) as usize));
    }
    let mut unsupported = words.clone();
    let run = Run {
        domains: &words,
        unsupported: &mut unsupported,
        g_yes: &mut LiveNodes { stamps: vec![0; mdd.node_count()], now: 1 },
        g_no: &mut SparseSet::new(mdd.node_count()),
        stack: &mut vec![Frame::default(); mdd.arity()],
    };
    let edges = plain::Plain::new(indexed.into(), &word_counts).seek_supports((0, Mdd::ROOT), run);
    let mut supported = words.iter().zip(&unsupported).map(|(word, lacking)| word & !lacking);
    let column = |(alphabet, &count): (&ValueSet, &usize)| {
        let words: Vec<u64> = supported.by_ref().take(count).collect();
        all_ones(&words).map(|bit| alphabet.get(bit as u64)).collect()
    };
    Ok((alphabets.iter().zip(&word_counts).map(column).collect(), edges))
}
