//! `left[i]` is j exactly when `right[j]` is i. A call is O(n), and O(n) for each variable that has changed.
//!
//! A value goes from one side when its mirror image has gone from the other. With an all-different on one side, which
//! is a constraint of its own, that is GAC on distinct variables.

use super::{Context, Outcome, Propagator, Reason, Status};
use crate::domain::{Domains, Var};
use crate::trail::Slot;

#[derive(Clone)]
pub(crate) struct Inverse {
    /// One side and then the other. They are listed, and their values are places on a side.
    scope: Box<[Var]>,
    /// The first of the cells that hold the size that each domain had when it was last mirrored.
    sizes: Slot,
}

impl Inverse {
    pub fn new(scope: &[Var], domains: &mut Domains) -> Self {
        let sizes = domains.trail.size() as Slot;
        scope.iter().for_each(|_| _ = domains.trail.allocate(0));
        Self { scope: scope.into(), sizes }
    }

    /// The place of a column on its own side, and the other side.
    fn facing(&self, column: usize) -> (i64, &[Var]) {
        let (left, right) = self.scope.split_at(self.scope.len() / 2);
        if column < left.len() { (column as i64, right) } else { ((column - left.len()) as i64, left) }
    }
}

impl Propagator for Inverse {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let domains = &mut *context.domains;
        for ((column, &var), slot) in self.scope.iter().enumerate().zip(self.sizes..) {
            if domains.trail.get(slot) != domains.size(var) {
                domains.trail.set(slot, domains.size(var));
                let (place, others) = self.facing(column);
                context.budget.spend(others.len() / 4)?;
                for (&other, value) in others.iter().zip(0..) {
                    if !domains.contains(var, value) {
                        domains.remove(other, place)?;
                    }
                }
            }
        }
        Ok(Status::Progress)
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        let is_refused = |&column: &usize| {
            let (var, (place, others)) = (self.scope[column], self.facing(column));
            reason.subject().map_or(reason.value(var).is_some(), |subject| subject == var)
                && reason.values(var).all(|value| !reason.contains(others[value as usize], place))
        };
        let Some(column) = (0..self.scope.len()).find(is_refused) else { return false };
        let (var, (place, others)) = (self.scope[column], self.facing(column));
        reason.name_domain(var);
        reason.values(var).for_each(|value| reason.lacks(others[value as usize], place));
        true
    }

    fn cost(&self) -> usize {
        4 * self.scope.len()
    }
}
