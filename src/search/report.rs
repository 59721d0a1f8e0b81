//! What a search hands back.

use super::{Goal, Strategy};
use crate::domain::{Domains, Var};

/// Counts of the work done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// Decisions and their negations.
    pub nodes: u64,
    /// Propagations that emptied a domain.
    pub failures: u64,
    /// Calls of a propagator.
    pub propagations: u64,
    /// Runs of mddc that the cache answered.
    pub cache_hits: u64,
    /// Returns to the root.
    pub restarts: u64,
    /// Nodes and propagations, weighted by their size: a clock that gives the same readings in every run.
    pub work: u64,
}

impl std::ops::Add for Statistics {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            nodes: self.nodes + other.nodes,
            failures: self.failures + other.failures,
            propagations: self.propagations + other.propagations,
            cache_hits: self.cache_hits + other.cache_hits,
            restarts: self.restarts + other.restarts,
            work: self.work + other.work,
        }
    }
}

/// Why a search handed back control.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum End {
    /// It has more to do.
    #[default]
    Paused,
    /// The tree is exhausted.
    Complete,
    /// It reached the fail limit.
    FailLimit,
}

/// Solutions, gathered so that they cross to the caller in bulk.
#[derive(Default)]
pub struct Batch {
    /// Whether to keep every solution, or only the latest.
    pub keep_all: bool,
    /// How many were found.
    pub count: u64,
    /// Their values, one solution after another, each followed by its objective if there is one.
    pub values: Vec<i64>,
}

impl Batch {
    /// Adds the solution that `domains` are fixed to.
    pub(super) fn push(&mut self, domains: &Domains, strategy: &Strategy) {
        if !self.keep_all {
            self.values.clear();
        }
        self.count += 1;
        self.values.extend((0..strategy.visible as Var).map(|var| domains.min(var)));
        if let Goal::Minimise(objective) = strategy.goal {
            self.values.push(domains.min(objective));
        }
    }
}
