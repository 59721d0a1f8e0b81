//! Arc consistency on a relation of two columns, in O(values × words) a call.
//!
//! Each value has the bit set of its partners, as in Lecoutre and Vion's AC3bit (2008). A value cannot lose
//! its last partner while the other domain is larger than the most conflicts that any value has, which
//! spares nearly all the work on loose relations such as "different".

use std::sync::Arc;

use super::{Context, Outcome, Poster, Propagator, Reason, Status};
use crate::bits::{add_all, all_ones, ones, set_bit};
use crate::budget::Budget;
use crate::domain::{Domains, Narrowing, Var};
use crate::error::Result;
use crate::mdd::Mdd;
use crate::trail::Slot;

/// The partners of each value of one column.
struct Side {
    partners: Vec<u64>,
    /// The words of one set of partners.
    words: usize,
    /// The most values of the other column that are not partners of one value.
    most_conflicts: u64,
}

impl Side {
    #[inline(always)]
    fn partners(&self, value: usize) -> &[u64] {
        &self.partners[value * self.words..][..self.words]
    }
}

/// For domains of one word each.
#[derive(Clone)]
struct Narrow {
    sides: Arc<[Side; 2]>,
    most_conflicts: [u32; 2],
    scope: [Var; 2],
    words: [Slot; 2],
}

impl Narrow {
    /// One pass over the smaller domain finds the supported values of both.
    #[inline(always)]
    fn run(&self, domains: &mut Domains) -> Outcome {
        let current = self.words.map(|slot| domains.trail.get(slot));
        let sizes = current.map(u64::count_ones);
        if sizes[1] > self.most_conflicts[0] && sizes[0] > self.most_conflicts[1] {
            return Ok(Status::Fixpoint);
        }
        let few = usize::from(sizes[1] < sizes[0]);
        let (partners, many) = (&self.sides[few].partners, 1 - few);
        let (mut lacking, mut reached) = (0, 0);
        for value in ones(current[few]) {
            lacking |= u64::from(partners[value] & current[many] == 0) << value;
            reached |= partners[value];
        }
        if lacking | current[many] & !reached != 0 {
            domains.remove_bits(self.scope[many], self.words[many], !reached)?;
            domains.remove_bits(self.scope[few], self.words[few], lacking)?;
        }
        Ok(if sizes[few] == 1 { Status::Entailed } else { Status::Fixpoint })
    }
}

impl Propagator for Narrow {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        context.simd.run(
            #[inline(always)]
            |_| self.run(context.domains),
        )
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        explain(&self.sides, self.scope, reason, &mut [0])
    }

    fn cost(&self) -> usize {
        2
    }
}

/// For domains of any size.
#[derive(Clone)]
struct Wide {
    sides: Arc<[Side; 2]>,
    scope: [Var; 2],
    /// The trailed size of each domain after the last call.
    sizes: [Slot; 2],
    reached: Vec<u64>,
}

impl Wide {
    /// Removes the values of one column that have no partner left in the other.
    #[inline(always)]
    fn revise(&mut self, column: usize, domains: &mut Domains) -> Narrowing {
        let (var, other) = (self.scope[column], self.scope[1 - column]);
        let (ours, theirs) = (&self.sides[column], &self.sides[1 - column]);
        let left = domains.size(other);
        if left > ours.most_conflicts || left == domains.trail.get(self.sizes[1 - column]) {
            return Ok(());
        }
        let reached = &mut self.reached[..theirs.words];
        reached.fill(0);
        // A few values of the other column often support nearly all, and leave few to be looked at singly.
        let tried = left.min(domains.size(var).div_ceil(theirs.words as u64));
        all_ones(domains.words(other)).take(tried as usize).for_each(|value| add_all(reached, theirs.partners(value)));
        for (word, slot) in domains.slots(var).take(theirs.words).enumerate() {
            let mut lacking = domains.trail.get(slot) & !reached[word];
            if tried < left {
                for bit in ones(lacking) {
                    let supported = crate::bits::meet(ours.partners(64 * word + bit), domains.words(other));
                    lacking ^= u64::from(supported) << bit;
                }
            }
            domains.remove_bits(var, slot, lacking)?;
        }
        Ok(())
    }
}

impl Propagator for Wide {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let domains = &mut *context.domains;
        context
            .budget
            .count(domains.size(self.scope[0]).min(domains.size(self.scope[1])) as usize * self.reached.len() / 16);
        context.simd.run(
            #[inline(always)]
            |_| (0..2).try_for_each(|column| self.revise(column, domains)),
        )?;
        for (&slot, &var) in self.sizes.iter().zip(&self.scope) {
            domains.trail.set(slot, domains.size(var));
        }
        let entailed = self.scope.iter().any(|&var| domains.is_fixed(var));
        Ok(if entailed { Status::Entailed } else { Status::Fixpoint })
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        explain(&self.sides, self.scope, reason, &mut self.reached)
    }

    fn cost(&self) -> usize {
        self.sides[0].partners.len()
    }

    fn work(&self) -> usize {
        1 + self.reached.len()
    }
}

/// The subject's values went because the other variable lacks all their partners. `partners` is scratch space.
fn explain(sides: &[Side; 2], scope: [Var; 2], reason: &mut Reason, partners: &mut [u64]) -> bool {
    let Some(column) = scope.iter().position(|&var| reason.subject() == Some(var)) else { return false };
    let (side, var, other) = (&sides[column], scope[column], scope[1 - column]);
    let partners = &mut partners[..side.words];
    partners.fill(0);
    for word in 0..reason.width(var) {
        // A value that went earlier need not be named, if it has lost its partners too.
        let (left, mut named) = (reason.word(var, word), 0);
        for bit in ones(reason.free_word(var, word)) {
            let own = side.partners(64 * word + bit);
            let has_partner = || own.iter().enumerate().any(|(word, bits)| bits & reason.word(other, word) != 0);
            if left >> bit & 1 == 0 && has_partner() {
                named |= 1 << bit;
            } else {
                add_all(partners, own);
            }
        }
        reason.lacks_in_word(var, word, named);
    }
    reason.lacks_all(other, partners);
    true
}

/// Builds the matrix of one relation, for any number of scopes to share.
///
/// The values of `mdd` are bit positions, and a scope's domains must hold no others.
pub(crate) fn prepare(mdd: &Mdd, budget: &mut Budget) -> Result<Poster> {
    let widths = super::widths(mdd);
    let mut sides = [0, 1].map(|column| {
        let words = widths[1 - column].div_ceil(64);
        Side { partners: vec![0; widths[column] * words], words, most_conflicts: 0 }
    });
    for (first, node) in mdd.edges(Mdd::ROOT) {
        budget.spend(mdd.edge_range(node).len())?;
        for (second, _) in mdd.edges(node) {
            for (side, (own, partner)) in sides.iter_mut().zip([(first, second), (second, first)]) {
                set_bit(&mut side.partners[own as usize * side.words..], partner as usize);
            }
        }
    }
    for (column, side) in sides.iter_mut().enumerate() {
        let count = |value: i64| side.partners(value as usize).iter().map(|word| u64::from(word.count_ones())).sum();
        let fewest: Option<u64> = mdd.alphabets()[column].iter().map(count).min();
        side.most_conflicts = mdd.alphabets()[1 - column].len() - fewest.unwrap_or(0);
    }
    let sides = Arc::new(sides);
    Ok(Box::new(move |scope, domains| {
        let (scope, sides) = ([scope[0], scope[1]], Arc::clone(&sides));
        let words = sides[0].words.max(sides[1].words);
        if words == 1 {
            let most_conflicts = [0, 1].map(|column| sides[column].most_conflicts as u32);
            Box::new(Narrow { sides, most_conflicts, scope, words: scope.map(|var| domains.slots(var).start) })
        } else {
            Box::new(Wide {
                sides,
                scope,
                sizes: [0, 0].map(|size| domains.trail.allocate(size)),
                reached: vec![0; words],
            })
        }
    }))
}
