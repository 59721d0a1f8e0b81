//! `result` equals `entries[index]`.
//!
//! Generalized arc consistency when the variables are listed and distinct, and bounds otherwise. A call is
//! O(entries × words) when the universes agree.

use super::{Context, Outcome, Propagator, Reason, Status};
use crate::bits::{add_all, set_bit};
use crate::domain::Var;

#[derive(Clone)]
pub(crate) struct Element {
    entries: Box<[Var]>,
    /// A listed variable.
    index: Var,
    result: Var,
    /// The values of `result` that some entry can take.
    reached: Vec<u64>,
}

impl Element {
    pub fn new(entries: &[Var], index: Var, result: Var) -> Self {
        Self { entries: entries.into(), index, result, reached: Vec::new() }
    }
}

impl Propagator for Element {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let (domains, result) = (&mut *context.domains, self.result);
        let entry_at = |at: i64| usize::try_from(at).ok().and_then(|at| self.entries.get(at).copied());
        domains.retain(self.index, |domains, at| entry_at(at).is_some_and(|entry| domains.overlap(entry, result)))?;

        if domains.is_fixed(self.index) {
            let entry = self.entries[domains.min(self.index) as usize];
            domains.narrow_to(result, entry)?;
            domains.narrow_to(entry, result)?;
            let entailed = domains.is_fixed(result) && domains.is_fixed(entry);
            return Ok(if entailed { Status::Entailed } else { Status::Progress });
        }
        if domains.is_fixed(result) {
            return Ok(Status::Progress);
        }
        self.reached.clear();
        self.reached.resize(domains.words(result).len(), 0);
        let (mut low, mut high, mut exact) = (i64::MAX, i64::MIN, domains.is_listed(result));
        for entry in domains.values(self.index).map(|at| self.entries[at as usize]) {
            (low, high) = (low.min(domains.min(entry)), high.max(domains.max(entry)));
            exact &= domains.is_listed(entry);
            if domains.are_aligned(entry, result) {
                add_all(&mut self.reached, domains.words(entry));
            } else if exact {
                let bits = domains.values(entry).filter_map(|value| domains.universe(result).index(value));
                bits.for_each(|bit| set_bit(&mut self.reached, bit as usize));
            }
        }
        if exact {
            domains.keep_bits(result, &self.reached)?;
        }
        domains.set_min(result, low)?;
        domains.set_max(result, high)?;
        Ok(Status::Progress)
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        reason.name_domain(self.index);
        reason.values(self.index).all(|at| {
            let entry = usize::try_from(at).ok().and_then(|at| self.entries.get(at));
            entry.is_none_or(|&entry| name_apart(reason, entry, self.result))
        })
    }

    fn cost(&self) -> usize {
        4 * self.entries.len()
    }
}

/// Names why two variables have no value in common. `false` if they have one, or it is not plain that they have none.
fn name_apart(reason: &mut Reason, a: Var, b: Var) -> bool {
    // One of them is named as it is, which is cheapest for a constant or the subject. The other lacks its values.
    let price = |var| {
        let (low, high) = reason.free_bounds(var);
        (low != high, reason.subject() != Some(var), reason.max(var).abs_diff(reason.min(var)))
    };
    let (kept, other) = if price(a) <= price(b) { (a, b) } else { (b, a) };
    let ((min, max), (low, high)) = (reason.bounds(kept), reason.bounds(other));
    let by_values = reason.width(kept) > 0 && reason.width(other) == 1 && max.abs_diff(min) < 64;
    if max < low && !by_values {
        reason.at_most(kept, max);
        reason.at_least(other, max + 1);
    } else if min > high && !by_values {
        reason.at_least(kept, min);
        reason.at_most(other, min - 1);
    } else if reason.width(kept) > 0 {
        reason.name_domain(kept);
        for value in reason.values(kept) {
            if reason.contains(other, value) {
                return false;
            }
            reason.lacks(other, value);
        }
    } else {
        return false;
    }
    true
}
