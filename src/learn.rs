//! Clause learning over domains: each failure yields a clause that keeps it from happening again.
//!
//! This is lazy clause generation (Ohrimenko, Stuckey and Codish, 2009) with no Boolean variables: a clause is a list
//! of [`Atom`]s that cannot all hold. Propagators run as they always do, while the log notes who removed what. They are
//! asked for [`Reason`](crate::propagate::Reason)s only when the analysis of a conflict comes to their removals.
//!
//! This module propagates, learns and backjumps. What to decide, and when to restart, is up to `search/learner.rs`.

mod activity;
mod analysis;
mod clauses;

pub(crate) use self::activity::Activity;
use self::analysis::Analysis;
use self::clauses::Clauses;
use crate::budget::Budget;
use crate::domain::{Atom, Cause, Domains, Time, Var};
use crate::error::Result;
use crate::propagate::Halt;
use crate::space::Space;

/// The most removals on one branch. Bounds that creep towards each other could otherwise fill any memory.
const MOST_REMOVALS: Time = 1 << 21;

/// How a propagation ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Propagation {
    Fixpoint,
    /// A propagator or a clause failed.
    Conflict(Cause),
    /// The log is full, so learning cannot go on.
    Overflow,
}

/// A space with a log, and the clauses that have been learnt in it.
#[derive(Clone)]
pub(crate) struct Solver {
    pub space: Space,
    pub clauses: Clauses,
    /// The decision of each level.
    decisions: Vec<Atom>,
    analysis: Analysis,
}

impl Solver {
    /// `space` is at its root. The first deletion comes when there are so many `clauses`.
    pub fn new(mut space: Space, clauses: usize) -> Self {
        space.domains.start_log();
        let clauses = Clauses::new(&space.domains, clauses);
        Self { space, clauses, decisions: Vec::new(), analysis: Analysis::default() }
    }

    pub fn domains(&self) -> &Domains {
        &self.space.domains
    }

    /// The number of decisions.
    pub fn level(&self) -> usize {
        self.decisions.len()
    }

    /// Opens a level for an atom that is neither true nor false.
    pub fn decide(&mut self, atom: Atom) {
        self.space.push();
        self.decisions.push(atom);
        self.space.domains.log.blame(Cause::Decision);
        atom.apply(&mut self.space.domains).expect("a decision is open");
    }

    /// [`Space::gac`], with the clauses going first after every call of a propagator.
    pub fn propagate(&mut self, budget: &mut Budget) -> Result<Propagation> {
        loop {
            if let Err(clause) = self.clauses.propagate(&mut self.space.domains) {
                return Ok(Propagation::Conflict(clause));
            }
            if self.decisions.is_empty() {
                self.space.domains.log.forget_from(0);
                self.clauses.rewind(0);
            } else if self.space.domains.log.now() > MOST_REMOVALS {
                return Ok(Propagation::Overflow);
            }
            self.space.wake(&mut |_| ());
            match self.space.run_next(budget) {
                Ok(true) => {}
                Ok(false) => return budget.spend(self.clauses.take_work()).map(|()| Propagation::Fixpoint),
                Err(Halt::Error(error)) => return Err(*error),
                Err(Halt::Failure) => {
                    let culprit = self.space.take_culprit().expect("a propagator failed");
                    return Ok(Propagation::Conflict(Cause::Propagator(culprit)));
                }
            }
        }
    }

    /// Derives a clause from a conflict, and gives its glue: the number of levels that it spans. `None` means that the
    /// conflict needs no decision. `involve` sees the atoms that took part.
    pub fn analyse(
        &mut self,
        conflict: Cause,
        involve: impl FnMut(Atom),
        budget: &mut Budget,
    ) -> Result<Option<usize>> {
        if self.decisions.is_empty() {
            return Ok(None);
        }
        let mut graph =
            analysis::Graph { space: &mut self.space, clauses: &mut self.clauses, decisions: &self.decisions };
        self.analysis.learn(&mut graph, conflict, involve, budget)
    }

    /// Goes back to where the clause just derived has one open atom, and refutes that.
    pub fn assert_learnt(&mut self, undo: impl FnMut(&Domains, Var)) {
        self.backjump(self.analysis.learnt.level, undo);
        self.clauses.add(&self.analysis.learnt, &mut self.space.domains);
    }

    /// Undoes the levels above `level`. Before that, `undo` sees each variable that they changed.
    pub fn backjump(&mut self, level: usize, mut undo: impl FnMut(&Domains, Var)) {
        let domains = &self.space.domains;
        let undone = domains.log.removals().iter().rev().take_while(|removal| removal.level as usize > level);
        undone.for_each(|removal| undo(domains, removal.var));
        self.space.pop_to(level);
        self.decisions.truncate(level);
        self.clauses.rewind(self.space.domains.log.now());
    }

    /// The variables of the decisions from which it follows that `var` has no values but those that it has now.
    pub fn decisions_behind(&mut self, var: Var, budget: &mut Budget) -> Result<Vec<Var>> {
        let mut graph =
            analysis::Graph { space: &mut self.space, clauses: &mut self.clauses, decisions: &self.decisions };
        self.analysis.decisions_behind(&mut graph, var, budget)
    }
}
