//! `result` is the largest, or the smallest, of some variables. Bounds consistency, O(variables) a call.

use super::{Context, Outcome, Propagator, Reason, Status};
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
        self.signed((domains.min(var), domains.max(var)))
    }

    fn signed(&self, (min, max): (i64, i64)) -> (i128, i128) {
        let (min, max) = (i128::from(min), i128::from(max));
        if self.negated { (-max, -min) } else { (min, max) }
    }

    fn narrow(&self, domains: &mut Domains, var: Var, low: i128, high: i128) -> Narrowing {
        let (low, high) = if self.negated { (-high, -low) } else { (low, high) };
        domains.set_min(var, low)?;
        domains.set_max(var, high)
    }

    /// Names that some variables lie `below` a `cut` which `other` reaches.
    fn name_cut(&self, reason: &mut Reason, below: &[Var], cut: i128, other: Var) {
        if self.negated {
            below.iter().for_each(|&var| reason.at_least(var, (1 - cut) as i64));
            reason.at_most(other, -cut as i64);
        } else {
            below.iter().for_each(|&var| reason.at_most(var, (cut - 1) as i64));
            reason.at_least(other, cut as i64);
        }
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

    fn explain(&mut self, reason: &mut Reason) -> bool {
        let bounds = |reason: &Reason, var| self.signed(reason.bounds(var));
        let (low, high) = bounds(reason, self.result);
        let is_subject = reason.subject() == Some(self.result);
        if let Some(&above) = self.entries.iter().find(|&&entry| bounds(reason, entry).0 > high) {
            let cut = if is_subject { high + 1 } else { bounds(reason, above).0 };
            self.name_cut(reason, &[self.result], cut, above);
            return true;
        }
        let Some(highest) = self.entries.iter().map(|&entry| bounds(reason, entry).1).max().filter(|&most| most < low)
        else {
            return false;
        };
        self.name_cut(reason, &self.entries, if is_subject { low } else { highest + 1 }, self.result);
        true
    }

    fn wakes_on(&self) -> Event {
        Event::Bounds
    }

    fn cost(&self) -> usize {
        2 * self.entries.len()
    }
}
