//! Ways to find better solutions sooner. None of them makes the search incomplete.
//!
//! - *Solution saving:* in most runs, decisions try the values of the best solution first.
//! - *Leaps:* while solutions come easily, the first decision asks for a gain twice as large as the last.
//! - *Neighbourhoods* (Shaw's large neighbourhood search, CP 1998): some short runs keep most of the best
//!   solution fixed. They get a share of the time that shrinks while they find nothing.

use std::sync::atomic::Ordering;

use rand::RngExt;
use rand::seq::{IteratorRandom, SliceRandom};
use rand_pcg::Pcg64Mcg;

use super::{Comparison, Gac, Literal, Search};
use crate::budget::Budget;
use crate::domain::{Domains, Var};
use crate::error::Result;
use crate::space::Space;

/// A solution that took fewer failures than this came easily.
const EASY: u64 = 20;
/// The failures allowed in one neighbourhood.
const NEIGHBOURHOOD_FAILURES: u64 = 60;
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
pub(super) struct Improver {
    best: Vec<i64>,
    cost: Option<i64>,
    failures_at_best: u64,
    /// The gain to ask for in the next run, and the decision that asks for it in this one.
    gain: u64,
    leap: Option<Literal>,
    neighbourhood: Option<Neighbourhood>,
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

impl Default for Improver {
    fn default() -> Self {
        Self {
            best: Vec::new(),
            cost: None,
            failures_at_best: 0,
            gain: 0,
            leap: None,
            neighbourhood: None,
            fractions: [0.2; KINDS.len()],
            work: 0,
            fruitful_work: 0,
        }
    }
}

impl Improver {
    /// The values in the best solution, of the visible variables at least; none before there is one.
    pub fn best(&self) -> &[i64] {
        &self.best
    }

    pub fn is_in_neighbourhood(&self) -> bool {
        self.neighbourhood.is_some()
    }

    pub fn note_solution(&mut self, domains: &Domains, objective: Var, failures: u64) {
        let cost = domains.min(objective);
        let gained = self.cost.replace(cost).map_or(0, |before| before.abs_diff(cost));
        self.gain = if failures - self.failures_at_best < EASY { gained.saturating_mul(2) } else { 0 };
        self.failures_at_best = failures;
        self.best.clear();
        self.best.extend((0..domains.count() as Var).map(|var| domains.min(var)));
        if let Some(neighbourhood) = &mut self.neighbourhood {
            (neighbourhood.growth, neighbourhood.fruitful) = (1.0, true);
        }
    }

    pub fn note_exhausted(&mut self) {
        self.neighbourhood.iter_mut().for_each(|neighbourhood| neighbourhood.growth = 1.05);
    }

    pub fn take_leap(&mut self, domains: &Domains) -> Option<Literal> {
        self.leap.take().filter(|leap| !leap.holds(domains) && !leap.negated().holds(domains))
    }

    pub fn leave_neighbourhood(&mut self, space: &mut Space) {
        let Some(left) = self.neighbourhood.take() else { return };
        while space.domains.trail.depth() > left.depth {
            space.pop();
        }
        self.fractions[left.kind] = (self.fractions[left.kind] * left.growth).clamp(1e-4, 0.9);
        self.work += 1 + space.propagations() - left.propagations;
        if left.fruitful {
            self.fruitful_work = self.work;
        }
    }

    /// Whether neighbourhoods have had less than their share of all `propagations`.
    fn is_owed(&self, propagations: u64) -> bool {
        let has_paid_lately = self.work < 4 * self.fruitful_work;
        self.work < if has_paid_lately { propagations / 2 } else { propagations / LEAST_SHARE }
    }
}

impl Search {
    /// Takes over a solution that another search found, as a [`Batch`](super::Batch) has it, if it is better.
    pub fn adopt(&mut self, solution: &[i64]) {
        let Some((&cost, values)) = solution.split_last() else { return };
        if self.improver.cost.is_none_or(|own| cost < own) {
            self.bound.fetch_min(cost - 1, Ordering::Relaxed);
            (self.improver.cost, self.improver.gain) = (Some(cost), 0);
            self.improver.failures_at_best = self.statistics.failures;
            values.clone_into(&mut self.improver.best);
        }
    }

    /// Prepares a leap or enters a neighbourhood. For the latter, gives the failures allowed in it.
    pub(super) fn start_improving(
        &mut self,
        objective: Var,
        gac: &mut Gac,
        budget: &mut Budget,
    ) -> Result<Option<u64>> {
        let Some(cost) = self.improver.cost else { return Ok(None) };
        let gain = std::mem::take(&mut self.improver.gain);
        if gain > 0 {
            let half = Literal::lower_half(&self.space.domains, objective).value;
            let value = cost.saturating_sub_unsigned(gain).max(half);
            self.improver.leap = Some(Literal { var: objective, comparison: Comparison::AtMost, value });
            return Ok(None);
        }
        if !self.improver.is_owed(self.space.propagations()) {
            return Ok(None);
        }
        let kind = self.random.random_range(0..KINDS.len());
        let (depth, propagations) = (self.space.domains.trail.depth(), self.space.propagations());
        self.improver.neighbourhood = Some(Neighbourhood { kind, depth, propagations, growth: 0.95, fruitful: false });
        // What is refuted inside a neighbourhood holds only there.
        self.path.clear();
        self.space.push();
        let fraction = self.improver.fractions[kind];
        for var in pick_fixed(&self.space, self.strategy.visible, KINDS[kind], fraction, &mut self.random) {
            budget.spend(16)?;
            let value = self.improver.best[var as usize];
            if self.space.domains.is_fixed(var) || !self.space.domains.contains(var, value) {
                continue;
            }
            self.space.push();
            if !self.narrow(Some(Literal { var, comparison: Comparison::Equal, value }), gac, budget)? {
                self.space.pop();
                self.space.take_culprit();
                self.improver.note_exhausted();
                break;
            }
        }
        Ok(Some(NEIGHBOURHOOD_FAILURES))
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
