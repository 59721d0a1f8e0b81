//! Splits a search into independent subproblems.
//!
//! A subproblem is a list of decisions. There is one way to get more of them: pause a search, and take the
//! branches that it has yet to enter. They do not overlap, and together they are all that is left. A scheduler
//! shares them out: [`crate::parallel`] among threads, and `mddc.parallel` among the workers of an executor.
//!
//! Between subproblems a search may restart over the whole tree, as one of a *portfolio*. What it refutes there stays
//! refuted: at the root, which every subproblem starts from, or in nogoods for its next time in the portfolio.

use std::sync::Arc;

use super::nogood::Nogoods;
use super::{Action, End, Gac, Literal, Search};
use crate::budget::Budget;
use crate::error::Result;

/// One part of the tree: the decisions of a path down to some depth, and there the other branch.
#[derive(Clone)]
pub struct Subproblem {
    /// The parts of one search share it, or else a deep search would take quadratic memory.
    pub path: Arc<[Literal]>,
    /// How many decisions it follows. If that is all of them, it is the node at the end of the path.
    pub depth: usize,
    /// A guess at its size, as a part of the subproblem that it was split from: each value counts the same.
    pub share: f64,
}

impl Subproblem {
    /// The whole tree.
    pub fn whole() -> Self {
        Self { path: Arc::new([]), depth: 0, share: 1.0 }
    }

    fn decisions(&self) -> impl Iterator<Item = Literal> {
        self.path.iter().copied().take(self.depth).chain(self.path.get(self.depth).map(|literal| literal.negated()))
    }
}

/// The subproblem that a search is in.
#[derive(Clone)]
pub(super) struct Entered {
    /// They fill one level of the trail.
    pub decisions: Vec<Literal>,
    /// Those of the whole tree, which rest meanwhile: in a subproblem they cost more than they prune.
    outer_nogoods: Nogoods,
}

impl Search {
    /// Propagates at the root, as [`Search::enter`] needs. `false` means that there is no solution.
    pub fn prepare(&mut self, gac: &mut Gac, budget: &mut Budget) -> Result<bool> {
        self.action = self.propagate(None, gac, budget)?;
        Ok(self.action == Action::Branch)
    }

    /// Restarts over the whole tree, or goes on doing so.
    pub fn join_portfolio(&mut self) {
        // To go on past a solution would leave a root that lacks it.
        if self.subproblem.is_some() || self.action == Action::Backtrack {
            self.leave();
            self.allow_restarts(true);
            self.action = Action::Restart;
        }
    }

    /// Stops restarting over the whole tree. Subproblems are from now on searched with no restarts.
    pub fn leave_portfolio(&mut self, gac: &mut Gac, budget: &mut Budget) -> Result<()> {
        let is_restarting = self.subproblem.is_none() && self.restarts.enabled && !self.is_refuted();
        if is_restarting && !self.path.steps.is_empty() {
            self.action = self.return_to_root(gac, budget)?;
        }
        self.allow_restarts(false);
        Ok(())
    }

    /// Whether the whole tree is exhausted. That is for good: the root itself has failed.
    pub fn is_refuted(&self) -> bool {
        self.subproblem.is_none() && self.action == Action::Stop(End::Complete)
    }

    /// Goes back to the root of the whole tree. The weights of the heuristic are kept.
    pub(super) fn leave(&mut self) {
        self.neighbourhoods.leave(&mut self.space);
        self.space.pop_to(0);
        self.path.steps.clear();
        if let Some(entered) = self.subproblem.take() {
            self.nogoods = entered.outer_nogoods;
            self.learner.iter_mut().for_each(|learner| learner.assume(&[]));
        }
    }

    /// Leaves whatever it was doing, to search one subproblem.
    pub fn enter(&mut self, subproblem: &Subproblem) {
        if self.is_refuted() {
            return;
        }
        self.leave();
        let outer_nogoods = std::mem::take(&mut self.nogoods);
        self.space.push();
        self.restarts.start_run();
        self.brancher.heuristic.forget_last_conflict();
        let possible = subproblem.decisions().all(|literal| literal.apply(&mut self.space.domains).is_ok());
        self.action = if possible { Action::Propagate(None) } else { Action::Stop(End::Complete) };
        let decisions: Vec<_> = subproblem.decisions().collect();
        self.learner.iter_mut().for_each(|learner| learner.assume(&decisions));
        self.subproblem = Some(Entered { decisions, outer_nogoods });
    }

    /// Enters a subproblem, and pauses so that the remainder is its halves: each has half the values of the variable
    /// that comes next. A failed node has no halves, and a solution stays whole.
    pub fn halve(&mut self, subproblem: &Subproblem, gac: &mut Gac, budget: &mut Budget) -> Result<()> {
        self.enter(subproblem);
        if self.action == Action::Propagate(None) {
            self.prepare(gac, budget)?;
        }
        if self.action == Action::Branch
            && let Some(decision) = self.decide(gac, budget)?.filter(|&decision| self.may_split_on(decision))
        {
            let half = decision.widened_to_half(&self.space.domains);
            self.path.open(half, &mut self.space);
            self.action = Action::Propagate(Some(half));
        }
        Ok(())
    }

    /// A guess at the part of its subproblem that it has yet to search.
    pub fn share_left(&self) -> f64 {
        self.path.share_left()
    }

    /// What a paused search has left of its subproblem: the highest branch first, and the next in order last.
    ///
    /// It must not be in a neighbourhood. What earlier runs refuted may be among the parts.
    pub fn remainder(&self) -> Vec<Subproblem> {
        let above = self.subproblem.as_ref().map_or(&[][..], |entered| &entered.decisions);
        let path: Arc<[_]> = above.iter().copied().chain(self.path.steps.iter().map(|step| step.literal)).collect();
        let part = |depth, share| Subproblem { path: Arc::clone(&path), depth, share };
        let (mut parts, mut share) = (Vec::new(), 1.0);
        for (depth, step) in (above.len()..).zip(&self.path.steps) {
            if step.open {
                parts.push(part(depth, share * step.untried()));
            }
            share *= step.fraction;
        }
        if matches!(self.action, Action::Branch | Action::Propagate(_)) {
            parts.push(part(path.len(), share));
        }
        parts
    }
}
