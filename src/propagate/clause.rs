//! Some literal is true. Generalized arc consistency, with two watched literals: a call is O(1) while both are open.

use super::{Context, Halt, Outcome, Propagator, Reason, Status};
use crate::clauses::{Literal, value_of, variable_of};
use crate::domain::Event;

/// The first two are the watched ones. They need not be put back after a backtrack.
#[derive(Clone)]
pub(crate) struct Clause(Box<[Literal]>);

impl Clause {
    pub fn new(literals: impl Iterator<Item = Literal>) -> Self {
        let mut literals: Vec<Literal> = literals.collect();
        literals.sort_unstable();
        literals.dedup();
        Self(literals.into())
    }
}

impl Propagator for Clause {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let (domains, mut open) = (&mut *context.domains, 0);
        for at in 0..self.0.len() {
            let (var, value) = (variable_of(self.0[at]), i64::from(value_of(self.0[at])));
            if !domains.is_fixed(var) {
                self.0.swap(open, at);
                open += 1;
                if open == 2 {
                    return Ok(Status::Fixpoint);
                }
            } else if domains.min(var) == value {
                return Ok(Status::Entailed);
            }
        }
        let last = *self.0[..open].first().ok_or(Halt::Failure)?;
        domains.fix(variable_of(last), value_of(last).into())?;
        Ok(Status::Entailed)
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        self.0.iter().for_each(|&literal| reason.lacks(variable_of(literal), value_of(literal).into()));
        true
    }

    fn wakes_on(&self) -> Event {
        Event::Fixed
    }

    fn cost(&self) -> usize {
        2
    }
}
