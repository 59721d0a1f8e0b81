//! What a search is asked to do.

use super::Phase;
use crate::domain::Var;

/// What a search is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// One solution.
    First,
    /// Every solution, once.
    All,
    /// Ever smaller values of this variable, which cannot be `i64::MIN`.
    Minimise(Var),
}

/// Whether to learn clauses. It needs the core's own loop, and an enumeration never does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Learning {
    /// Only the plain search runs.
    Never,
    /// The plain search and the learner share the work.
    ByTurns,
    /// Only the learner runs, except in a subproblem.
    Always,
}

/// How to search.
#[derive(Clone)]
pub struct Strategy {
    /// What for.
    pub goal: Goal,
    /// A solution is the values of the first so many variables. The others need only have some value.
    pub visible: usize,
    /// Fixed ways to branch, which come first. The variables that they leave go by weighted degree.
    pub phases: Vec<Phase>,
    /// The variables whose large values should be tried first.
    pub descending: Vec<Var>,
    /// Whether to restart.
    pub restarts: bool,
    /// Whether to learn.
    pub learning: Learning,
    /// The number of learnt clauses at which the first are deleted.
    pub clauses: usize,
    /// The seed of every random choice.
    pub seed: u64,
    /// The number of failures at which to stop.
    pub fail_limit: u64,
}

impl Strategy {
    pub(super) fn learning(&self) -> Learning {
        if self.goal == Goal::All { Learning::Never } else { self.learning }
    }
}
