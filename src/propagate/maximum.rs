//! `result` is the largest, or the smallest, of some variables. Bounds consistency, O(variables) a call.

use super::{Context, Outcome, Propagator, Status};
use crate::domain::{Domains, Event, Narrowing, Var};

#[derive(Clone)]
pub(crate) struct Maximum {
    entries: Box<[Var]>,
    result: Var,
    /// A minimum is the maximum of the negated values.
    negated: bool,
}

impl Maximum {
    pub fn new(entries: &[Var], result: Var, negated: bool) -> Self {
        Self { entries: entries.into(), result, negated }
    }

    fn bounds(&self, domains: &Domains, var: Var) -> (i128, i128) {
        let (min, max) = (i128::from(domains.min(var)), i128::from(domains.max(var)));
        if self.negated { (-max, -min) } else { (min, max) }
    }

    fn narrow(&self, domains: &mut Domains, var: Var, low: i128, high: i128) -> Narrowing {
        let (low, high) = if self.negated { (-high, -low) } else { (low, high) };
        domains.set_min(var, low)?;
        domains.set_max(var, high)
    }
}

impl Propagator for Maximum {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let domains = &mut *context.domains;
        let lowest = -(1_i128 << 64);
        let all = self.entries.iter().map(|&entry| self.bounds(domains, entry));
        let (low, high) = all.fold((lowest, lowest), |(low, high), (min, max)| (low.max(min), high.max(max)));
        self.narrow(domains, self.result, low, high)?;

        let (low, high) = self.bounds(domains, self.result);
        let (mut candidate, mut candidates) = (self.result, 0);
        for &entry in &self.entries {
            self.narrow(domains, entry, lowest, high)?;
            if self.bounds(domains, entry).1 >= low {
                (candidate, candidates) = (entry, candidates + 1);
            }
        }
        if candidates == 1 {
            self.narrow(domains, candidate, low, high)?;
        }
        Ok(Status::Progress)
    }

    fn wakes_on(&self) -> Event {
        Event::Bounds
    }

    fn cost(&self) -> usize {
        2 * self.entries.len()
    }
}
