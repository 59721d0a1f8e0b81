//! `result` equals `entries[index]`.
//!
//! Generalized arc consistency when the variables are listed and distinct, and bounds otherwise. A call is
//! O(entries × words) when the universes agree.

use super::{Context, Outcome, Propagator, Status};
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

    fn cost(&self) -> usize {
        4 * self.entries.len()
    }
}
