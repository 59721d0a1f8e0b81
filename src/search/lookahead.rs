//! Greedy runs, which take the variables as they were declared, and give each the value that leaves least open.
//!
//! A tour, a tiling or a packing that is built from one end fails late, for a place that was left out early and can no
//! longer be reached. Taking the most awkward place first avoids that: Warnsdorff's rule is this one, for a knight.
//! Each value is tried by propagating it, which is dear. So the runs are short, and end with the first solution.

use rand::seq::SliceRandom;

use super::{Comparison, Gac, Literal, Search};
use crate::budget::Budget;
use crate::domain::Var;
use crate::error::Result;

/// The failures allowed in one run, and the most values of one variable that are tried.
pub(super) const FAILURES: u64 = 30;
const MOST_VALUES: u64 = 12;
/// An easy problem ends within so many failures, and needs no such run.
const OPENING: u64 = 200;
/// They get one part in so many of the propagations; or if they get further than other runs do, in so many.
const SHARE: u64 = 40;
const LEADING_SHARE: u64 = 3;

#[derive(Clone, Default)]
pub(super) struct Lookahead {
    /// The propagations before the current run, if it is greedy, and those of all earlier ones.
    started: Option<u64>,
    spent: u64,
    /// The most variables that have been fixed at once: in other runs, and in greedy ones.
    furthest: [usize; 2],
}

impl Lookahead {
    pub fn is_on(&self) -> bool {
        self.started.is_some()
    }

    /// Makes the run that has just started a greedy one, if those have had less than their share.
    pub fn start_if_owed(&mut self, failures: u64, propagations: u64) -> bool {
        let share = if self.furthest[1] > self.furthest[0] { LEADING_SHARE } else { SHARE };
        self.started = (failures >= OPENING && self.spent < propagations / share).then_some(propagations);
        self.is_on()
    }

    /// Ends a run of any kind, which has had so many variables `fixed` at once.
    pub fn end_run(&mut self, propagations: u64, fixed: usize) {
        let furthest = &mut self.furthest[usize::from(self.started.is_some())];
        *furthest = fixed.max(*furthest);
        self.spent += self.started.take().map_or(0, |started| propagations - started);
    }
}

impl Search {
    /// The value of `var` that removes most without failing, or one that fails. `None` if there are too many to try.
    pub(super) fn tightest(&mut self, var: Var, gac: &mut Gac, budget: &mut Budget) -> Result<Option<Literal>> {
        let domains = &self.space.domains;
        if !domains.is_listed(var) || domains.size(var) > MOST_VALUES {
            return Ok(None);
        }
        let mut values: Vec<i64> = domains.values(var).collect();
        values.shuffle(&mut self.random);
        let mut best = (0, None);
        for value in values {
            let literal = Literal { var, comparison: Comparison::Equal, value };
            self.space.push();
            let is_consistent = self.narrow(Some(literal), gac, budget)?;
            let after = self.values_of_changed();
            self.space.pop();
            if !is_consistent {
                self.space.take_culprit();
                return Ok(Some(literal));
            }
            let removed = self.values_of_changed() - after;
            if removed > best.0 {
                best = (removed, Some(literal));
            }
        }
        Ok(best.1)
    }

    fn values_of_changed(&self) -> u128 {
        self.changed.iter().map(|&var| u128::from(self.space.domains.size(var))).sum()
    }
}
