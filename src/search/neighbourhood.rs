//! Large neighbourhood search (Shaw, CP 1998): some short runs keep most of the incumbent fixed.
//!
//! They get a share of the work that shrinks while they find nothing. The runs between them search the whole tree, so
//! the search stays complete.

use rand::RngExt;
use rand::seq::{IteratorRandom, SliceRandom};
use rand_pcg::Pcg64Mcg;

use crate::domain::Var;
use crate::space::Space;

/// The failures allowed in one neighbourhood.
pub(super) const FAILURES: u64 = 60;
/// Neighbourhoods get at least one part in so many of the work.
const LEAST_SHARE: u64 = 5;

/// How the variables that stay free are picked.
#[derive(Clone, Copy)]
enum Kind {
    Scattered,
    /// Runs of variables that were declared one after another.
    Consecutive,
    /// The scopes of constraints, each near the last.
    Connected,
}

const KINDS: [Kind; 3] = [Kind::Scattered, Kind::Consecutive, Kind::Connected];

#[derive(Clone)]
pub(super) struct Neighbourhoods {
    current: Option<Neighbourhood>,
    /// The fraction of the variables that each kind leaves free.
    fractions: [f64; KINDS.len()],
    /// The propagations spent in neighbourhoods: in all, and by the last time that one gave a solution.
    work: u64,
    fruitful_work: u64,
}

#[derive(Clone, Copy)]
struct Neighbourhood {
    kind: usize,
    /// The depth of the trail outside it, and the propagations before it.
    depth: usize,
    propagations: u64,
    /// The factor by which the next one of its kind should be larger.
    growth: f64,
    /// Whether it gave a solution.
    fruitful: bool,
}

impl Default for Neighbourhoods {
    fn default() -> Self {
        Self { current: None, fractions: [0.2; KINDS.len()], work: 0, fruitful_work: 0 }
    }
}

impl Neighbourhoods {
    pub fn is_inside(&self) -> bool {
        self.current.is_some()
    }

    /// Whether neighbourhoods have had less than their share of all `propagations`.
    pub fn is_owed(&self, propagations: u64) -> bool {
        let has_paid_lately = self.work < 4 * self.fruitful_work;
        self.work < if has_paid_lately { propagations / 2 } else { propagations / LEAST_SHARE }
    }

    /// Starts a neighbourhood at this depth, and gives the variables that should take the incumbent's values.
    pub fn enter(&mut self, space: &Space, visible: usize, random: &mut Pcg64Mcg) -> Vec<Var> {
        let kind = random.random_range(0..KINDS.len());
        let (depth, propagations) = (space.domains.trail.depth(), space.propagations());
        self.current = Some(Neighbourhood { kind, depth, propagations, growth: 0.95, fruitful: false });
        pick_fixed(space, visible, KINDS[kind], self.fractions[kind], random)
    }

    pub fn note_solution(&mut self) {
        if let Some(current) = &mut self.current {
            (current.growth, current.fruitful) = (1.0, true);
        }
    }

    pub fn note_exhausted(&mut self) {
        self.current.iter_mut().for_each(|current| current.growth = 1.05);
    }

    pub fn leave(&mut self, space: &mut Space) {
        let Some(left) = self.current.take() else { return };
        space.pop_to(left.depth);
        self.fractions[left.kind] = (self.fractions[left.kind] * left.growth).clamp(1e-4, 0.9);
        self.work += 1 + space.propagations() - left.propagations;
        if left.fruitful {
            self.fruitful_work = self.work;
        }
    }
}

/// The variables to fix, in random order, leaving about `fraction` of the first `visible` free.
fn pick_fixed(space: &Space, visible: usize, kind: Kind, fraction: f64, random: &mut Pcg64Mcg) -> Vec<Var> {
    let mut candidates: Vec<Var> = (0..visible as Var).filter(|&var| !space.domains.is_fixed(var)).collect();
    let wanted = (fraction * candidates.len() as f64).ceil() as usize;
    let mut is_free = vec![false; space.domains.count()];
    let (mut freed, mut group, mut last) = (0, Vec::new(), None);
    for _ in 0..4 * wanted {
        let place = random.random_range(0..candidates.len());
        group.clear();
        match kind {
            Kind::Scattered => group.push(candidates[place]),
            Kind::Consecutive => group.extend(candidates[place..].iter().take(wanted.div_ceil(2))),
            Kind::Connected => {
                let from = last.filter(|_| random.random_bool(0.8)).unwrap_or(candidates[place]);
                let constraint = space.watchers(from).choose(random);
                group.extend(constraint.iter().flat_map(|&id| &space.scopes()[id as usize]));
                group.shuffle(random);
                last = group.first().copied();
            }
        }
        for &var in group.iter().filter(|&&var| (var as usize) < visible) {
            if freed < wanted && !std::mem::replace(&mut is_free[var as usize], true) {
                freed += 1;
            }
        }
        if freed == wanted {
            break;
        }
    }
    candidates.retain(|&var| !is_free[var as usize]);
    candidates.shuffle(random);
    candidates
}
