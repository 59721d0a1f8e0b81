//! Values to try first. They only order the search, so a partial or wrong hint loses no solution.
//!
//! The first run after a hint *dives*: it decides the hinted variables before any other, so that a hint which is part
//! of a solution leads there. A few more runs prefer the hinted values. A solution ends the hint.

use super::Literal;
use crate::domain::{Domains, Var};
use crate::trail::Slot;

/// The restarts that a hint outlives.
const RUNS: u32 = 8;

#[derive(Clone)]
pub(super) struct Hint {
    /// By variable. It is empty if there is no hint.
    values: Vec<Option<i64>>,
    /// The variables of the dive, and the trailed number of those that it has passed.
    order: Vec<Var>,
    passed: Slot,
    runs: u32,
}

impl Hint {
    pub fn new(domains: &mut Domains) -> Self {
        Self { values: Vec::new(), order: Vec::new(), passed: domains.trail.allocate(0), runs: 0 }
    }

    /// Replaces the hint. Its dive, over the variables that pass `may_dive`, starts with the next run.
    pub fn set(&mut self, pairs: &[(Var, i64)], domains: &Domains, may_dive: impl Fn(Var) -> bool) {
        self.values = vec![None; domains.count()];
        pairs.iter().for_each(|&(var, value)| self.values[var as usize] = Some(value));
        self.order = pairs.iter().map(|&(var, _)| var).filter(|&var| may_dive(var)).collect();
        self.rewind();
    }

    /// Makes it as good as new.
    pub fn rewind(&mut self) {
        self.runs = 0;
    }

    pub fn clear(&mut self) {
        self.values.clear();
        self.order.clear();
    }

    pub fn is_diving(&self) -> bool {
        self.runs == 1 && !self.order.is_empty()
    }

    /// Notes the start of a run, at the root.
    pub fn start_run(&mut self, domains: &mut Domains) {
        domains.trail.set(self.passed, 0);
        self.runs = self.runs.saturating_add(1);
        if self.runs > RUNS {
            self.clear();
        }
    }

    /// The next decision of the dive.
    #[inline]
    pub fn dive(&self, domains: &mut Domains) -> Option<Literal> {
        if !self.is_diving() {
            return None;
        }
        let mut ahead = self.order.iter().enumerate().skip(domains.trail.get(self.passed) as usize);
        let found = ahead.find_map(|(place, &var)| Some((place, self.toward(domains, var)?)));
        domains.trail.set(self.passed, found.map_or(self.order.len(), |(place, _)| place) as u64);
        found.map(|(_, decision)| decision)
    }

    /// A decision toward the hinted value of `var`, if it is still open.
    #[inline]
    pub fn toward(&self, domains: &Domains, var: Var) -> Option<Literal> {
        let value = (*self.values.get(var as usize)?)?;
        (!domains.is_fixed(var) && domains.contains(var, value)).then(|| Literal::toward(domains, var, value))
    }
}
