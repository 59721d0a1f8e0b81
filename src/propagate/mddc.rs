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
//! This file is the paper's `mddc`. Its `mddcSeekSupports` is in `plain.rs`, step for step and for domains of any
//! size, and again in `masked.rs`, tuned for domains that fit a word. Both see the domains as `packing.rs` lays them out.
//! `reason.rs` says afterwards, if learning asks, why a value had no support.

mod cache;
mod layouts;
mod leaves;
mod masked;
mod packing;
mod plain;
mod reason;
mod standalone;

use std::mem::take;
use std::sync::Arc;

pub(crate) use layouts::Layouts;
pub(crate) use reason::Sweep;
pub use standalone::{supports, supports_and_edges};

use self::cache::Cache;
use self::leaves::Plan;
use self::masked::Masked;
use self::packing::{Packing, Sources, Unsupported};
use self::plain::Plain;
use super::{Context, Outcome, Poster, Propagator, Status, widths};
use crate::bits::{Bits64, Bits512, Bits1024, low_bits};
use crate::budget::Budget;
use crate::domain::Failure;
use crate::error::Result;
use crate::mdd::{Mdd, Node};
use crate::queue::level_of_rows;
use crate::simd::Simd;
use crate::sparse_set::SparseSet;
use crate::trail::{Slot, Trail};
use crate::tricks::Trick;

/// If their G_NO sets would have room for more nodes than this, the constraints on one diagram forget dead nodes
/// after each run instead. That costs up to half as many edges again, and bounds their memory at 64 MiB.
const MOST_G_NO_COPIES: usize = 1 << 23;

/// A diagram is sparse if less than this share of all combinations are rows.
const SPARSE: f32 = 1.0 / 32.0;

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
    /// For the constraints that have no G_NO of their own. It is emptied for each run.
    g_no: SparseSet,
    stack: Vec<Frame>,
    current: Vec<u64>,
    unsupported: Vec<u64>,
    /// One for each diagram.
    caches: Vec<Cache>,
    /// The edges that have been followed.
    pub edges: u64,
}

impl Workspace {
    pub fn cache_hits(&self) -> u64 {
        self.caches.iter().map(Cache::hits).sum()
    }
}

/// The data of one run of `seek_supports`.
struct Run<'a> {
    /// The packed domains, from the layer where the run starts.
    domains: &'a [u64],
    /// The sets S_i.
    unsupported: Unsupported<'a>,
    g_yes: &'a mut LiveNodes,
    g_no: &'a mut SparseSet,
    stack: &'a mut [Frame],
}

/// A layer, and a node in it.
type Start = (usize, Node);

/// A diagram in a form that can be walked. Its values are the bit positions of the scope's domains.
trait Walk: Send + Sync + 'static {
    /// How it wants the domains laid out.
    fn packing(&self) -> &Packing;

    /// Nodes below this number can enter G_YES and G_NO.
    fn node_count(&self) -> usize;

    /// The most edges that one run follows.
    fn edge_count(&self) -> usize;

    /// Follows the variables that are fixed from `start`, as far as is useful. `None` if they leave the diagram.
    fn skip_fixed(&self, start: Start, _domains: &[u64]) -> Option<Start> {
        Some(start)
    }

    /// If `start` is a word leaf, which needs no walk: its supported values, given the lowest word of the domains.
    fn leaf_supports(&self, _simd: Simd, _start: Start, _domains: u64) -> Option<u64> {
        None
    }

    /// Takes the supported values out of each S_i from `start` down. Gives the number of edges followed.
    fn seek_supports(&self, simd: Simd, start: Start, run: Run) -> usize;
}

struct Mddc<W> {
    diagram: Arc<W>,
    /// The diagram's cache in the workspace.
    cache: usize,
    /// The number of packed words.
    words: usize,
    /// Whether it has so few rows that the sizes of the domains say little of how many are live.
    is_sparse: bool,
    sources: Sources,
    g_no: Option<SparseSet>,
    /// The trailed member count of G_NO.
    g_no_members: Slot,
    /// The trailed layer and node that the fixed variables at the head of the scope lead to.
    start: Slot,
}

impl<W: Walk> Mddc<W> {
    /// `current` and `unsupported` are scratch space for the packed domains and the packed S_i.
    #[inline(always)]
    fn mddc(&mut self, simd: Simd, context: &mut Context, current: &mut [u64], unsupported: &mut [u64]) -> Outcome {
        let (domains, workspace) = (&mut *context.domains, &mut *context.workspace);
        let start @ (layer, node) = self.load(&mut domains.trail, current)?;

        let cache = &mut workspace.caches[self.cache];
        if !cache.lookup(node, current, unsupported) {
            let mut edges = 0;
            if let Some(supported) = self.diagram.leaf_supports(simd, start, current[0]) {
                unsupported.fill(0);
                unsupported[0] = current[0] & !supported;
            } else {
                let (g_yes, stack) = (&mut workspace.g_yes, &mut workspace.stack[..]);
                let g_no = self.g_no.as_mut().unwrap_or(&mut workspace.g_no);
                g_yes.clear();
                g_no.restore(domains.trail.get(self.g_no_members) as u32);
                let dead_before = g_no.members();
                let run =
                    Run { domains: current, unsupported: Unsupported::all(current, unsupported), g_yes, g_no, stack };
                edges = self.diagram.seek_supports(simd, start, run);
                if let Some(g_no) = self.g_no.as_ref().filter(|g_no| g_no.members() != dead_before) {
                    domains.trail.set(self.g_no_members, g_no.members().into());
                }
                workspace.edges += edges as u64;
                context.budget.count(edges / 4);
            }
            cache.insert(unsupported, edges);
        }
        let packing = self.diagram.packing();
        packing.remove(unsupported, &self.sources, domains)?;

        let values: u32 = (0..current.len()).map(|word| (current[word] & !unsupported[word]).count_ones()).sum();
        let spare = values as usize + layer - packing.spans.len();
        *context.level = level_of_rows(guess_rows(spare));
        if self.is_sparse {
            *context.rows = guess_rows(spare) as u64;
        }
        let is_settled = packing.has_one_free_at_most(layer, current[0] & !unsupported[0]);
        Ok(if is_settled { Status::Entailed } else { Status::Fixpoint })
    }

    /// The packed words that the domains take from the start of the walk down.
    #[inline(always)]
    fn words_left(&self, trail: &Trail) -> usize {
        self.diagram.packing().spans[(trail.get(self.start) >> 32) as usize].1.div_ceil(64)
    }

    /// Packs the domains, and moves the start of the walk past the variables that have become fixed.
    #[inline(always)]
    fn load(&self, trail: &mut Trail, current: &mut [u64]) -> std::result::Result<Start, Failure> {
        let (packing, saved) = (self.diagram.packing(), trail.get(self.start));
        let before = ((saved >> 32) as usize, saved as Node);
        packing.gather(before.0, &self.sources, trail, current);
        let (layer, node) = self.diagram.skip_fixed(before, current).ok_or(Failure)?;
        if layer != before.0 {
            trail.set(self.start, (layer as u64) << 32 | u64::from(node));
        }
        // What lies above the start has had its say.
        let end = packing.spans[layer].1;
        current.iter_mut().enumerate().for_each(|(index, word)| *word &= low_bits(end.saturating_sub(64 * index)));
        Ok((layer, node))
    }
}

impl<W> Clone for Mddc<W> {
    fn clone(&self) -> Self {
        let (sources, g_no) = (self.sources.clone(), self.g_no.clone());
        Self { diagram: Arc::clone(&self.diagram), sources, g_no, ..*self }
    }
}

impl<W: Walk> Propagator for Mddc<W> {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        // The common lengths are compiled apart, so that their words stay in registers and their loops vanish.
        let words = if self.words == 1 { 1 } else { self.words_left(&context.domains.trail) };
        match words {
            1 => context.simd.run(
                #[inline(always)]
                |simd| self.mddc(simd, context, &mut [0], &mut [0]),
            ),
            2 => context.simd.run(
                #[inline(always)]
                |simd| self.mddc(simd, context, &mut [0; 2], &mut [0; 2]),
            ),
            _ => context.simd.run(
                #[inline(always)]
                move |simd| {
                    let (mut current, mut unsupported) =
                        (take(&mut context.workspace.current), take(&mut context.workspace.unsupported));
                    let outcome = self.mddc(simd, context, &mut current[..words], &mut unsupported[..words]);
                    (context.workspace.current, context.workspace.unsupported) = (current, unsupported);
                    outcome
                },
            ),
        }
    }

    fn cost(&self) -> usize {
        self.diagram.edge_count() + self.diagram.packing().parts()
    }

    fn work(&self) -> usize {
        2 + self.diagram.packing().parts() / 8
    }
}

/// Posts one diagram on so many `scopes`, which then share it and its cache.
///
/// The values of `mdd` are bit positions, and a scope's domains must hold no others.
pub(crate) fn prepare(
    mdd: &Arc<Mdd>,
    scopes: usize,
    cache_words: usize,
    layouts: &mut Layouts,
    workspace: &mut Workspace,
    budget: &mut Budget,
) -> Result<Poster> {
    let (widths, uses) = (widths(mdd), Uses { scopes, is_sparse: density(mdd) < SPARSE, cache_words });
    Ok(match leaves::plan(mdd, &widths) {
        None => poster(Plain::new(Arc::clone(mdd), &widths), uses, workspace),
        Some(Plan { layer, bits: 64 }) => {
            poster(Masked::<Bits64>::new(mdd, &widths, layer, layouts, budget)?, uses, workspace)
        }
        Some(Plan { layer, bits: 512 }) => {
            poster(Masked::<Bits512>::new(mdd, &widths, layer, layouts, budget)?, uses, workspace)
        }
        Some(Plan { layer, .. }) => {
            poster(Masked::<Bits1024>::new(mdd, &widths, layer, layouts, budget)?, uses, workspace)
        }
    })
}

/// What [`poster`] must know of a diagram besides how to walk it.
struct Uses {
    scopes: usize,
    is_sparse: bool,
    cache_words: usize,
}

fn poster(diagram: impl Walk, Uses { scopes, is_sparse, cache_words }: Uses, workspace: &mut Workspace) -> Poster {
    fn reserve<T: Clone + Default>(buffer: &mut Vec<T>, length: usize) {
        buffer.resize(buffer.len().max(length), T::default());
    }
    let (words, cache) = (diagram.packing().words(), workspace.caches.len());
    reserve(&mut workspace.g_yes.stamps, diagram.node_count());
    reserve(&mut workspace.stack, diagram.packing().spans.len());
    reserve(&mut workspace.current, words);
    reserve(&mut workspace.unsupported, words);
    let keeps_g_no = (scopes - 1) * diagram.node_count() <= MOST_G_NO_COPIES && Trick::KeptDeadNodes.is_on();
    if !keeps_g_no {
        workspace.g_no = SparseSet::new(workspace.g_yes.stamps.len());
    }
    workspace.caches.push(Cache::new(words, if Trick::Cache.is_on() { cache_words } else { 0 }));
    let diagram = Arc::new(diagram);
    Box::new(move |scope, domains| {
        Box::new(Mddc {
            diagram: Arc::clone(&diagram),
            cache,
            words,
            is_sparse,
            sources: diagram.packing().sources(scope, domains),
            g_no: keeps_g_no.then(|| SparseSet::new(diagram.node_count())),
            g_no_members: domains.trail.allocate(0),
            start: domains.trail.allocate(0),
        })
    })
}

/// The share of all combinations of its values that are rows of `mdd`.
fn density(mdd: &Mdd) -> f32 {
    let mut shares = vec![1.0; mdd.node_count() + 1];
    for (layer, alphabet) in mdd.alphabets().iter().enumerate().rev() {
        for node in mdd.layer(layer) {
            let sum: f32 = mdd.edges(node).map(|(_, child)| shares[child as usize]).sum();
            shares[node as usize] = sum / alphabet.len() as f32;
        }
    }
    shares[Mdd::ROOT as usize]
}

/// For the queue: a guess at the live rows, from the values that the domains have beyond one each.
///
/// Loose constraints all get the same, so that their order depends on what happens to them next.
#[inline(always)]
fn guess_rows(spare: usize) -> usize {
    spare.min(12).pow(2) + 1
}

/// The edges that a run on `mdd` follows at most, word leaves taken into account.
pub(crate) fn walked_edges(mdd: &Mdd) -> usize {
    leaves::plan(mdd, &widths(mdd)).map_or(mdd.edge_count(), |plan| mdd.layer_edges(plan.layer).start)
}
