//! Going back to the root after ever more failures, keeping what was learnt on the way.
//!
//! Restarts find solutions, but they make a refutation several times as long. So a search that has no objective now
//! and then tries a *walk*: a steady run (see `heuristic.rs`) that goes on while the end of the tree is in sight.

use super::{Action, End, Gac, Goal, Search};
use crate::budget::Budget;
use crate::error::Result;

const FIRST_RUN: f64 = 10.0;
const GROWTH: f64 = 1.06;
/// The failures before the first walk. Each later one waits until there have been half as many again.
const FIRST_WALK: u64 = 1_000;
/// The end is in sight if, at the latest pace, it is within so many times the failures so far.
const HORIZON: f64 = 30.0;

/// Whether a walk ends within so much more `work`, at the pace of a `stride` that took the share of the tree that is
/// left from `before` to `after`.
pub(super) fn ends_within(work: f64, stride: f64, before: f64, after: f64) -> bool {
    stride * after < work * (before - after)
}

/// The last look at the progress of a walk.
#[derive(Clone, Copy)]
struct Walk {
    /// The failures from there to the next look.
    stride: u64,
    /// The share of the tree that was left.
    share: f64,
}

/// When the current run ends.
#[derive(Clone)]
pub(super) struct Restarts {
    enabled: bool,
    /// The failures allowed to the latest run over the whole tree.
    length: f64,
    left: u64,
    walk: Option<Walk>,
    next_walk: u64,
}

impl Restarts {
    pub fn new(enabled: bool) -> Self {
        Self { enabled, length: FIRST_RUN, left: FIRST_RUN as u64, walk: None, next_walk: FIRST_WALK }
    }

    pub fn is_enabled(&self) -> bool {
        self.enabled
    }

    pub fn is_due(&self) -> bool {
        self.enabled && self.left == 0
    }

    pub fn note_failure(&mut self) {
        self.left = self.left.saturating_sub(1);
    }

    /// Starts a run over the whole tree, or over a new subproblem. A walk carries on there.
    pub fn start_run(&mut self) {
        self.left = self.length as u64;
        self.walk = self.walk.map(|_| Walk { stride: self.left, share: 1.0 });
    }
}

impl Search {
    /// A settled search has stopped restarting, and stays steady. An enumeration settles at its first solution.
    pub(super) fn set_settled(&mut self, is_settled: bool) {
        if self.strategy.restarts {
            self.restarts.enabled = !is_settled;
            self.heuristic.is_steady = is_settled || self.restarts.walk.is_some();
        }
    }

    /// When a run has had its failures. A walk gets twice as many again if the end is in sight.
    pub(super) fn walk_on_or_restart(&mut self) -> Action {
        let Some(Walk { stride, share: before }) = self.restarts.walk else { return Action::Restart };
        let share = self.share_left();
        if !ends_within(HORIZON * self.statistics.failures as f64, stride as f64, before, share) {
            return Action::Restart;
        }
        self.restarts.left = 2 * stride;
        self.restarts.walk = Some(Walk { stride: 2 * stride, share });
        Action::Branch
    }

    /// A guess at the part of the tree that this run has yet to search.
    pub(super) fn share_left(&self) -> f64 {
        self.path.iter().rev().fold(1.0, |below, step| step.fraction * below + step.untried())
    }

    /// Ends the current run, and starts another: a plain one, a walk, or one in a neighbourhood of the best solution.
    pub(super) fn restart(&mut self, gac: &mut Gac, budget: &mut Budget) -> Result<Action> {
        let action = self.return_to_root(gac, budget)?;
        match self.strategy.goal {
            _ if action != Action::Branch => {}
            Goal::Minimise(objective) => {
                if let Some(failures) = self.start_improving(objective, gac, budget)? {
                    self.restarts.left = failures;
                }
            }
            _ if self.statistics.failures >= self.restarts.next_walk => {
                self.restarts.walk = Some(Walk { stride: self.restarts.left, share: self.share_left() });
                self.heuristic.is_steady = true;
            }
            _ => {}
        }
        Ok(action)
    }

    fn end_run(&mut self) {
        if self.restarts.walk.take().is_some() {
            self.heuristic.is_steady = false;
            self.restarts.next_walk = self.statistics.failures + self.statistics.failures / 2;
            return;
        }
        self.heuristic.next_turn();
        if self.restarts.is_due() {
            self.restarts.length *= GROWTH;
        }
    }

    /// Ends the current run, and keeps what it has refuted as nogoods.
    pub(super) fn return_to_root(&mut self, gac: &mut Gac, budget: &mut Budget) -> Result<Action> {
        self.statistics.restarts += 1;
        let path = std::mem::take(&mut self.path);
        path.iter().filter(|step| step.open).for_each(|_| self.space.pop());
        if self.improver.is_in_neighbourhood() {
            self.improver.leave_neighbourhood(&mut self.space);
        } else {
            self.end_run();
            // The negations above the first decision hold at the root. Each later one is a nogood.
            self.path.extend(path.iter().take_while(|step| !step.open));
            let mut decisions = Vec::new();
            for step in &path[self.path.len()..] {
                budget.spend(decisions.len())?;
                decisions.push(if step.open { step.literal } else { step.literal.negated() });
                if !step.open {
                    if self.nogoods.add(decisions.iter().rev().copied(), &mut self.space.domains).is_err() {
                        return Ok(Action::Stop(End::Complete));
                    }
                    decisions.pop();
                }
            }
        }
        if !self.narrow(None, gac, budget)? {
            self.statistics.failures += 1;
            return Ok(Action::Stop(End::Complete));
        }
        self.heuristic.restart(&self.space.domains, &mut self.random);
        self.restarts.start_run();
        Ok(Action::Branch)
    }
}
