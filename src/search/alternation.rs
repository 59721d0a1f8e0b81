//! Runs the plain search and the learner by turns, as one search.
//!
//! Each covers the whole tree, or the whole subproblem, so whichever comes to its end ends both.

use super::learner::{Learner, Verdict};
use super::limits::Limits;
use super::{Action, Batch, End, Gac, Goal, Learning, Literal, Pause, Search};
use crate::budget::Budget;
use crate::domain::Var;
use crate::error::Result;

impl Search {
    /// Searches until the end of the tree, or until it should `pause`. After an error it cannot go on.
    pub fn run(&mut self, gac: &mut Gac, batch: &mut Batch, pause: Pause, budget: &mut Budget) -> Result<End> {
        loop {
            let (is_learning, mut turn_end) = self.turn();
            if !is_learning {
                turn_end = turn_end.min(self.rebuild_if_due(budget)?);
            }
            let limits = Limits::new(Pause { work: pause.work.min(turn_end), ..pause }, self.statistics.work, budget);
            let (start, failures, found) = (budget.spent(), self.statistics.failures, batch.count);
            let end = match self.action {
                Action::Stop(end) => Ok(end),
                _ if is_learning => self.run_learner(batch, pause.solutions, limits, budget),
                _ => self.explore(gac, batch, pause.solutions, limits, budget),
            };
            self.statistics.work += budget.spent() - start;
            self.turns.tally.work += budget.spent() - start;
            self.turns.tally.failures += self.statistics.failures - failures;
            self.turns.tally.has_improved |= batch.count > found;
            let is_handover = self.statistics.work > turn_end && self.statistics.work <= pause.work;
            if !matches!(end, Ok(End::Paused)) || batch.count >= pause.solutions || !is_handover {
                return end;
            }
        }
    }

    /// Lets the space build what it postponed, if the search has done enough work. Gives the work at which to ask again.
    fn rebuild_if_due(&mut self, budget: &mut Budget) -> Result<u64> {
        if self.statistics.work > self.space.rebuild_due() && !matches!(self.action, Action::Stop(_)) {
            let started = std::time::Instant::now();
            self.space.rebuild(budget)?;
            self.rebuild_time = started.elapsed();
        }
        Ok(self.space.rebuild_due())
    }

    /// Whether the learner is to run, and until what work.
    fn turn(&mut self) -> (bool, u64) {
        match self.learning {
            Learning::Never => (false, u64::MAX),
            // Only the plain search can split a subproblem, and so let others share it.
            Learning::Always if self.subproblem.is_none() => (true, u64::MAX),
            _ => {
                if self.statistics.work > self.turns.end {
                    let levels = self.learner.as_mut().map(|learner| std::mem::take(&mut learner.levels));
                    (self.turns.tally.depth, self.turns.tally.glue) = levels.unwrap_or_default();
                    self.turns.switch(self.statistics.work);
                    self.is_exchange_due = true;
                }
                (self.turns.is_learning, self.turns.end)
            }
        }
    }

    /// Whether the learner does so well that it should not be held to a part of the tree.
    pub fn favours_learning(&self) -> bool {
        match self.learning {
            Learning::Never => false,
            Learning::ByTurns => self.turns.favours_learning(),
            Learning::Always => true,
        }
    }

    fn start_learner(&mut self) {
        if self.learner.is_none() {
            let mut learner = Learner::new(&self.space, &self.brancher, &self.strategy);
            learner.assume(self.subproblem.as_ref().map_or(&[], |entered| &entered.decisions));
            self.learner = Some(Box::new(learner));
        }
    }

    fn run_learner(&mut self, batch: &mut Batch, most: u64, limits: Limits, budget: &mut Budget) -> Result<End> {
        self.start_learner();
        while let Some(learner) = &mut self.learner {
            match learner.run(&self.strategy, &mut self.objective, &mut self.statistics, limits, budget)? {
                Verdict::Paused => break,
                Verdict::Solution => {
                    batch.push(&learner.space().domains, &self.strategy);
                    self.objective.note_solution(&learner.space().domains, self.statistics.failures);
                    learner.guide.hint.clear();
                    learner.end_run();
                    if batch.count >= most || self.strategy.goal == Goal::First {
                        break;
                    }
                }
                Verdict::Refuted => {
                    self.leave();
                    self.action = Action::Stop(End::Complete);
                    return Ok(End::Complete);
                }
                Verdict::Excluded(_) => {
                    self.action = self.finish();
                    return Ok(End::Complete);
                }
                Verdict::FailLimit => {
                    self.action = Action::Stop(End::FailLimit);
                    return Ok(End::FailLimit);
                }
                Verdict::Overflow => (self.learner, self.learning) = (None, Learning::Never),
            }
        }
        Ok(End::Paused)
    }

    /// Asks the learner alone whether there is a solution in which `assumptions` hold. It may be asked again and again,
    /// and keeps its clauses. It gives up after about so much more `work`.
    pub fn check(&mut self, assumptions: &[Literal], work: u64, budget: &mut Budget) -> Result<Check> {
        self.start_learner();
        let learner = self.learner.as_mut().expect("it has been started");
        learner.assume(assumptions);
        let limits = Limits::new(Pause { work, ..Pause::after(1, std::time::Duration::from_secs(1 << 30)) }, 0, budget);
        let start = budget.spent();
        let verdict = learner.run(&self.strategy, &mut self.objective, &mut self.statistics, limits, budget);
        self.statistics.work += budget.spent() - start;
        Ok(match verdict? {
            Verdict::Solution => Check::Satisfiable,
            Verdict::Excluded(var) => Check::Core(learner.core(var, budget)?),
            Verdict::Refuted => {
                // Its root has failed, and cannot be used again.
                self.learner = None;
                Check::Core(Vec::new())
            }
            Verdict::Paused | Verdict::FailLimit | Verdict::Overflow => Check::Unknown,
        })
    }
}

/// What is known of a problem under some assumptions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Check {
    /// It has a solution.
    Satisfiable,
    /// It has none, even if only the assumptions on these variables are made.
    Core(Vec<Var>),
    /// Nothing.
    Unknown,
}
