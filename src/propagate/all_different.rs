//! All different, by taking the value of each fixed variable from the others. O(variables) for each.
//!
//! It is the quick half of the constraint, and the only half for intervals; [`super::matching`] is the other.

use super::{Context, Halt, Outcome, Propagator, Reason, Status};
use crate::domain::{Domains, Event, Failure, Var};
use crate::trail::Slot;
use crate::values::ValueSet;

#[derive(Clone)]
pub(crate) struct AllDifferent {
    /// The first `done` of these are fixed, and their values are gone from the rest.
    scope: Vec<Var>,
    done: Slot,
    /// The values that may be repeated.
    except: ValueSet,
    has_intervals: bool,
}

impl AllDifferent {
    pub fn new(scope: &[Var], except: ValueSet, domains: &mut Domains) -> Self {
        let has_intervals = !scope.iter().all(|&var| domains.is_listed(var));
        Self { scope: scope.to_vec(), done: domains.trail.allocate(0), except, has_intervals }
    }

    /// An interval can lose a taken value only when that is its bound, which may be long after it was taken.
    /// Without this the fixpoint would depend on the order of the queue.
    fn trim_intervals(&self, done: usize, domains: &mut Domains) -> Result<Status, Failure> {
        let (fixed, free) = self.scope.split_at(done);
        for &taker in fixed {
            let taken = domains.min(taker);
            if !self.except.contains(taken) {
                free.iter().try_for_each(|&var| domains.remove(var, taken))?;
            }
        }
        Ok(Status::Progress)
    }
}

impl Propagator for AllDifferent {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let domains = &mut *context.domains;
        let mut done = domains.trail.get(self.done) as usize;
        while let Some(found) = self.scope[done..].iter().position(|&var| domains.is_fixed(var)) {
            self.scope.swap(done, done + found);
            let (var, value) = (self.scope[done], domains.min(self.scope[done]));
            done += 1;
            if self.except.contains(value) {
                continue;
            }
            context.budget.spend(self.scope.len() / 4)?;
            // An interval may have kept a value that an earlier variable took.
            if !domains.is_listed(var) && self.scope[..done - 1].iter().any(|&other| domains.min(other) == value) {
                return Err(Halt::Failure);
            }
            self.scope[done..].iter().try_for_each(|&other| domains.remove(other, value))?;
        }
        domains.trail.set(self.done, done as u64);
        if !self.has_intervals {
            return Ok(Status::Fixpoint);
        }
        context.budget.spend(done * (self.scope.len() - done))?;
        Ok(self.trim_intervals(done, domains)?)
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        let fixed = self.scope.iter().filter_map(|&var| Some((reason.value(var)?, var)));
        let mut taken: Vec<(i64, Var)> = fixed.filter(|&(value, _)| !self.except.contains(value)).collect();
        taken.sort_unstable();
        let Some(subject) = reason.subject() else {
            let twins = taken.windows(2).find(|pair| pair[0].0 == pair[1].0);
            return twins.inspect(|pair| pair.iter().for_each(|&(_, var)| reason.name_bounds(var))).is_some();
        };
        taken.retain(|&(_, var)| var != subject);
        reason.name_domain(subject);
        reason.values(subject).all(|value| {
            let taker = taken.binary_search_by_key(&value, |&(value, _)| value);
            taker.inspect(|&place| reason.name_bounds(taken[place].1)).is_ok()
        })
    }

    fn wakes_on(&self) -> Event {
        if self.has_intervals { Event::Bounds } else { Event::Fixed }
    }

    fn cost(&self) -> usize {
        if self.has_intervals { self.scope.len().pow(2) } else { 2 }
    }
}
