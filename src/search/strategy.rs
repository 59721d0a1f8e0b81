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
    /// The seed of every random choice.
    pub seed: u64,
    /// The number of failures at which to stop.
    pub fail_limit: u64,
}
