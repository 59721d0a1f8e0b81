//! Two lists of variables differ in some place, as two words of a crossword must.
//!
//! Generalized arc consistency when no variable stands twice, in O(length) a call.

use super::{Context, Halt, Outcome, Propagator, Reason, Status};
use crate::domain::{Domains, Event, Var};

#[derive(Clone)]
pub(crate) struct Differ {
    pairs: Box<[(Var, Var)]>,
    /// An interval can lose a value only once that has become its bound.
    has_intervals: bool,
}

impl Differ {
    pub fn new(pairs: &[(Var, Var)], domains: &Domains) -> Self {
        let has_intervals = !pairs.iter().all(|&(a, b)| domains.is_listed(a) && domains.is_listed(b));
        Self { pairs: pairs.iter().copied().filter(|(a, b)| a != b).collect(), has_intervals }
    }
}

impl Propagator for Differ {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let domains = &mut *context.domains;
        let (mut open, mut open_count) = (None, 0);
        for &(a, b) in &self.pairs {
            if !(domains.is_fixed(a) && domains.is_fixed(b)) {
                (open, open_count) = (Some(if domains.is_fixed(a) { (a, b) } else { (b, a) }), open_count + 1);
            } else if domains.min(a) != domains.min(b) {
                return Ok(Status::Entailed);
            }
        }
        let (first, second) = open.ok_or(Halt::Failure)?;
        if open_count == 1 && domains.is_fixed(first) {
            domains.remove(second, domains.min(first))?;
        }
        Ok(Status::Fixpoint)
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        self.pairs.iter().all(|&(a, b)| {
            reason.name_bounds(a);
            reason.name_bounds(b);
            reason.value(a).is_some() && reason.value(a) == reason.value(b)
        })
    }

    fn wakes_on(&self) -> Event {
        if self.has_intervals { Event::Bounds } else { Event::Fixed }
    }

    fn cost(&self) -> usize {
        self.pairs.len()
    }
}
