//! Going back to the root after ever more failures, keeping what was learnt on the way.

use super::{Action, End, Gac, Goal, Search};
use crate::budget::Budget;
use crate::error::Result;

const FIRST_RUN: f64 = 10.0;
const GROWTH: f64 = 1.06;

/// When the current run ends.
#[derive(Clone)]
pub(super) struct Restarts {
    enabled: bool,
    /// The failures allowed to the latest run over the whole tree.
    length: f64,
    left: u64,
}

impl Restarts {
    pub fn new(enabled: bool) -> Self {
        Self { enabled, length: FIRST_RUN, left: FIRST_RUN as u64 }
    }

    pub fn is_enabled(&self) -> bool {
        self.enabled
    }

    pub fn is_due(&self) -> bool {
        self.enabled && self.left == 0
    }

    pub fn disable(&mut self) {
        self.enabled = false;
    }

    pub fn note_failure(&mut self) {
        self.left = self.left.saturating_sub(1);
    }

    /// Starts a run over the whole tree.
    pub fn start_run(&mut self) {
        self.left = self.length as u64;
    }
}

impl Search {
    /// Ends the current run, and starts one over the whole tree or over a neighbourhood of the best solution.
    pub(super) fn restart(&mut self, gac: &mut Gac, budget: &mut Budget) -> Result<Action> {
        self.statistics.restarts += 1;
        let path = std::mem::take(&mut self.path);
        path.iter().filter(|step| step.open).for_each(|_| self.space.pop());
        if self.improver.is_in_neighbourhood() {
            self.improver.leave_neighbourhood(&mut self.space);
        } else {
            self.heuristic.next_turn();
            if self.restarts.is_due() {
                self.restarts.length *= GROWTH;
            }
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
        if let Goal::Minimise(objective) = self.strategy.goal
            && let Some(failures) = self.start_improving(objective, gac, budget)?
        {
            self.restarts.left = failures;
        }
        Ok(Action::Branch)
    }
}
