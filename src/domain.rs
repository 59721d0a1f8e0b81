//! The values that each variable can still take.
//!
//! A variable has a fixed, sorted *universe* of values. A *listed* domain is a bit set over it, with its
//! bounds and size cached. An *interval* domain has the bounds alone, so it takes no memory however wide it
//! is, but it cannot lose a value from its middle. All of it lives on the [`Trail`].

mod atom;
mod log;

use std::ops::Range;

pub use atom::{Atom, Claim, Conjunction};
pub use log::{Cause, Log, Removal, Time};

use crate::bits::{all_ones, has_bit, low_bits, meet};
use crate::budget::Budget;
use crate::trail::{Slot, Trail};
use crate::values::ValueSet;

/// A variable's number.
pub type Var = u32;

/// A dead end: some domain would be empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Failure;

/// The result of narrowing a domain.
pub type Narrowing = Result<(), Failure>;

/// How much a domain changed. Each kind implies those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    /// It lost a value.
    Values,
    /// It lost its smallest or its largest value.
    Bounds,
    /// It has one value left.
    Fixed,
}

// The cells of variable `v` are `4 * v` plus these. They are one group on the trail.
const MIN: Slot = 0;
const MAX: Slot = 1;
const SIZE: Slot = 2;
/// The bit set, if it fits one word.
const WORD: Slot = 3;

/// The domains of all variables.
#[derive(Clone)]
pub struct Domains {
    /// The reversible memory, which propagators share.
    pub trail: Trail,
    /// The order of the removals, for learning.
    pub log: Log,
    universes: Vec<ValueSet>,
    /// The cells of each bit set; none for an interval.
    words: Vec<Range<Slot>>,
    /// The variables that changed since [`Domains::take_change`] last gave them, each with its size before.
    changed: Vec<(Var, u64)>,
    /// For each variable: 0, or one more than the number of its greatest event since then.
    events: Vec<u8>,
}

impl Domains {
    /// Full domains over universes that are not empty. Those marked `true` are listed.
    pub fn new(variables: Vec<(ValueSet, bool)>) -> Self {
        Self::within(variables, &mut Budget::unlimited()).expect("nothing stops it")
    }

    /// As [`Domains::new`], for so many values that laying them out may have to be stopped.
    pub fn within(variables: Vec<(ValueSet, bool)>, budget: &mut Budget) -> crate::error::Result<Self> {
        let mut trail = Trail::default();
        for (universe, _) in &variables {
            let (min, max) = universe.bounds().expect("a universe has a value");
            for content in [min as u64, max as u64, universe.len(), low_bits(universe.len() as usize)] {
                trail.allocate(content);
            }
        }
        let mut allocate_words = |((universe, listed), var): (&(ValueSet, bool), Var)| {
            let (start, bits) = (trail.size() as Slot, if *listed { universe.len() as usize } else { 0 });
            budget.spend(1 + bits / 64)?;
            if (1..=64).contains(&bits) {
                return Ok(4 * var + WORD..4 * var + WORD + 1);
            }
            for first in (0..bits).step_by(64) {
                trail.allocate(low_bits(bits - first));
            }
            Ok(start..trail.size() as Slot)
        };
        let words = variables.iter().zip(0..).map(&mut allocate_words).collect::<crate::error::Result<_>>()?;
        let events = vec![0; variables.len()];
        let universes = variables.into_iter().map(|(universe, _)| universe).collect();
        Ok(Self { trail, log: Log::default(), universes, words, changed: Vec::new(), events })
    }

    /// The number of variables.
    pub fn count(&self) -> usize {
        self.universes.len()
    }

    /// The values that the bits of `var` stand for.
    #[inline(always)]
    pub fn universe(&self, var: Var) -> &ValueSet {
        &self.universes[var as usize]
    }

    /// The cells that hold the bit set of `var`.
    #[inline(always)]
    pub fn slots(&self, var: Var) -> Range<Slot> {
        self.words[var as usize].clone()
    }

    /// The bit set of `var`; empty for an interval.
    #[inline(always)]
    pub fn words(&self, var: Var) -> &[u64] {
        self.trail.slice(self.slots(var))
    }

    /// Whether `var` has a bit set, and can lose any value.
    #[inline(always)]
    pub fn is_listed(&self, var: Var) -> bool {
        !self.slots(var).is_empty()
    }

    /// The smallest value.
    #[inline(always)]
    pub fn min(&self, var: Var) -> i64 {
        self.trail.get(4 * var + MIN) as i64
    }

    /// The largest value.
    #[inline(always)]
    pub fn max(&self, var: Var) -> i64 {
        self.trail.get(4 * var + MAX) as i64
    }

    /// The number of values.
    #[inline(always)]
    pub fn size(&self, var: Var) -> u64 {
        self.trail.get(4 * var + SIZE)
    }

    /// The middle value; the smaller, if there are two.
    pub fn median(&self, var: Var) -> i64 {
        self.nth(var, (self.size(var) - 1) / 2)
    }

    /// Whether one value is left.
    #[inline(always)]
    pub fn is_fixed(&self, var: Var) -> bool {
        self.size(var) == 1
    }

    /// Whether the domain has shrunk since the trail's latest level was opened.
    #[inline]
    pub fn changed_at_this_level(&self, var: Var) -> bool {
        self.trail.was_written(4 * var)
    }

    /// Whether `var` can still take `value`.
    #[inline]
    pub fn contains(&self, var: Var, value: i64) -> bool {
        (self.min(var)..=self.max(var)).contains(&value)
            && (self.universe(var).index(value))
                .is_some_and(|index| !self.is_listed(var) || has_bit(self.words(var), index as usize))
    }

    /// The values, smallest first.
    pub fn values(&self, var: Var) -> impl Iterator<Item = i64> + '_ {
        let interval = if self.is_listed(var) { 0..0 } else { self.span(var) };
        all_ones(self.words(var)).map(|index| index as u64).chain(interval).map(move |i| self.universe(var).get(i))
    }

    /// The value of `var` that has `n` smaller ones.
    pub fn nth(&self, var: Var, n: u64) -> i64 {
        let listed = all_ones(self.words(var)).nth(n as usize);
        self.universe(var).get(listed.map_or_else(|| self.span(var).start + n, |index| index as u64))
    }

    /// The smallest value of `var` that is not below `value`.
    #[inline]
    pub fn at_least(&self, var: Var, value: i64) -> Option<i64> {
        if value > self.max(var) {
            return None;
        }
        let index = self.universe(var).rank(value.max(self.min(var)));
        let found = if self.is_listed(var) { next_one(self.words(var), index) } else { index };
        Some(self.universe(var).get(found))
    }

    /// Whether two variables may be equal. It is exact unless an interval has gaps.
    pub fn overlap(&self, a: Var, b: Var) -> bool {
        if self.max(a) < self.min(b) || self.max(b) < self.min(a) {
            return false;
        }
        if self.are_aligned(a, b) {
            return meet(self.words(a), self.words(b));
        }
        let (few, many) =
            if self.is_listed(a) && (self.size(a) <= self.size(b) || !self.is_listed(b)) { (a, b) } else { (b, a) };
        !self.is_listed(few) || self.values(few).any(|value| self.contains(many, value))
    }

    /// Whether both are listed and their bits mean the same values.
    #[inline]
    pub fn are_aligned(&self, a: Var, b: Var) -> bool {
        self.is_listed(a) && self.is_listed(b) && self.universe(a) == self.universe(b)
    }

    /// The universe's indices from the smallest value to the largest.
    #[inline]
    fn span(&self, var: Var) -> Range<u64> {
        self.universe(var).rank(self.min(var))..self.universe(var).rank(self.max(var)) + 1
    }

    /// Removes the values that `bits` marks in one word of the bit set of `var`.
    #[inline(always)]
    pub fn remove_bits(&mut self, var: Var, slot: Slot, bits: u64) -> Narrowing {
        let word = self.trail.get(slot);
        if word & bits == 0 {
            return Ok(());
        }
        let left = word & !bits;
        if slot != 4 * var + WORD {
            return self.replace_word(var, slot, left);
        }
        let last = left.checked_ilog2().ok_or(Failure)?;
        self.note(var, slot);
        self.record(var, left.trailing_zeros().into(), last.into(), left.count_ones().into(), left);
        Ok(())
    }

    /// Narrows one word of a bit set that has several.
    fn replace_word(&mut self, var: Var, slot: Slot, left: u64) -> Narrowing {
        let size = self.size(var) - u64::from((self.trail.get(slot) ^ left).count_ones());
        if size == 0 {
            return Err(Failure);
        }
        self.note(var, slot);
        self.trail.set(slot, left);
        let (span, words) = (self.span(var), self.words(var));
        self.record(var, next_one(words, span.start), previous_one(words, span.end - 1), size, 0);
        Ok(())
    }

    /// Removes the values that are not in `kept`, a bit set over the universe of a listed `var`.
    pub fn keep_bits(&mut self, var: Var, kept: &[u64]) -> Narrowing {
        self.slots(var).zip(kept).try_for_each(|(slot, kept)| self.remove_bits(var, slot, !kept))
    }

    /// Removes the values of a listed `var` that fail `test`.
    #[inline]
    pub fn retain(&mut self, var: Var, mut test: impl FnMut(&Self, i64) -> bool) -> Narrowing {
        for (index, slot) in self.slots(var).enumerate() {
            let value = |bit: usize| self.universe(var).get((64 * index + bit) as u64);
            let rejected = crate::bits::ones(self.trail.get(slot)).filter(|&bit| !test(self, value(bit)));
            self.remove_bits(var, slot, rejected.fold(0, |bits, bit| bits | 1 << bit))?;
        }
        Ok(())
    }

    /// Removes the values from `low` to `high`. An interval loses them only if they include a bound.
    #[inline]
    pub fn remove_between(&mut self, var: Var, low: i64, high: i64) -> Narrowing {
        let (min, max) = (self.min(var), self.max(var));
        if low > max || high < min {
            return Ok(());
        }
        if low <= min && high >= max {
            return Err(Failure);
        }
        let gone = self.universe(var).between(low.max(min), high.min(max));
        if gone.is_empty() {
            return Ok(());
        }
        if self.is_listed(var) {
            let (start, end) = (gone.start as usize, gone.end as usize);
            for word in start / 64..end.div_ceil(64) {
                let bits = low_bits(end - 64 * word) & !low_bits(start.saturating_sub(64 * word));
                self.remove_bits(var, self.slots(var).start + word as Slot, bits)?;
            }
        } else if low <= min || high >= max {
            let span = self.span(var);
            let left = if low <= min { gone.end..span.end } else { span.start..gone.start };
            self.note(var, 4 * var + WORD);
            self.record(var, left.start, left.end - 1, left.end - left.start, 0);
        }
        Ok(())
    }

    /// Removes one value, as [`Domains::remove_between`] does.
    #[inline]
    pub fn remove(&mut self, var: Var, value: i64) -> Narrowing {
        match self.universe(var).index(value) {
            None => Ok(()),
            Some(index) if self.is_listed(var) => {
                self.remove_bits(var, self.slots(var).start + (index / 64) as Slot, 1 << (index % 64))
            }
            Some(_) => self.remove_between(var, value, value),
        }
    }

    /// Removes the values below `low`.
    #[inline]
    pub fn set_min(&mut self, var: Var, low: impl Into<i128>) -> Narrowing {
        match low.into() {
            low if low <= self.min(var).into() => Ok(()),
            low if low > self.max(var).into() => Err(Failure),
            low => self.remove_between(var, i64::MIN, low as i64 - 1),
        }
    }

    /// Removes the values above `high`.
    #[inline]
    pub fn set_max(&mut self, var: Var, high: impl Into<i128>) -> Narrowing {
        match high.into() {
            high if high >= self.max(var).into() => Ok(()),
            high if high < self.min(var).into() => Err(Failure),
            high => self.remove_between(var, high as i64 + 1, i64::MAX),
        }
    }

    /// Removes every value but `value`.
    #[inline]
    pub fn fix(&mut self, var: Var, value: i64) -> Narrowing {
        if self.slots(var).len() == 1 {
            let index = self.universe(var).index(value).ok_or(Failure)?;
            return self.remove_bits(var, self.slots(var).start, !(1 << index));
        }
        self.set_min(var, value)?;
        self.set_max(var, value)
    }

    /// Removes from `var` what `other` cannot take, as far as `var` can lose it.
    pub fn narrow_to(&mut self, var: Var, other: Var) -> Narrowing {
        if self.are_aligned(var, other) {
            let mut pairs = self.slots(var).zip(self.slots(other));
            return pairs.try_for_each(|(ours, theirs)| self.remove_bits(var, ours, !self.trail.get(theirs)));
        }
        self.set_min(var, self.min(other))?;
        self.set_max(var, self.max(other))?;
        self.retain(var, |domains, value| domains.contains(other, value))
    }

    /// Removes what `other`, which has the same variables, lacks.
    pub fn intersect(&mut self, other: &Self) -> Narrowing {
        (0..self.count() as Var).try_for_each(|var| {
            self.set_min(var, other.min(var))?;
            self.set_max(var, other.max(var))?;
            self.keep_bits(var, other.words(var))
        })
    }

    /// Stores new bounds, as indices, a new size and a new [`WORD`], and notes the change.
    #[inline(always)]
    fn record(&mut self, var: Var, first: u64, last: u64, size: u64, word: u64) {
        let (min, max) = (self.universe(var).get(first), self.universe(var).get(last));
        let moved = (min != self.min(var)) | (max != self.max(var));
        let before = self.size(var);
        self.trail.set_group(4 * var, [min as u64, max as u64, size, word]);
        let noted = &mut self.events[var as usize];
        if *noted == 0 {
            self.changed.push((var, before));
        }
        *noted = (1 + u8::from(moved) + u8::from(size == 1)).max(*noted);
    }

    /// One of the variables that changed, and how much. It is not given again until it changes again.
    #[inline]
    pub fn take_change(&mut self) -> Option<(Var, Event)> {
        self.take_shrinkage().map(|(var, event, _)| (var, event))
    }

    /// As [`Domains::take_change`], with the size that the domain had before.
    #[inline(always)]
    pub(crate) fn take_shrinkage(&mut self) -> Option<(Var, Event, u64)> {
        let (var, before) = self.changed.pop()?;
        let noted = std::mem::take(&mut self.events[var as usize]);
        Some((
            var,
            if noted == 1 {
                Event::Values
            } else if noted == 2 {
                Event::Bounds
            } else {
                Event::Fixed
            },
            before,
        ))
    }

    /// Whether there is a change to take.
    #[inline(always)]
    pub(crate) fn has_changes(&self) -> bool {
        !self.changed.is_empty()
    }
}

/// The first set bit from `index` on. There must be one.
#[inline]
fn next_one(words: &[u64], index: u64) -> u64 {
    let mut at = index as usize / 64;
    let mut word = words[at] & !low_bits(index as usize % 64);
    while word == 0 {
        at += 1;
        word = words[at];
    }
    64 * at as u64 + u64::from(word.trailing_zeros())
}

/// The last set bit up to `index`. There must be one.
#[inline]
fn previous_one(words: &[u64], index: u64) -> u64 {
    let mut at = index as usize / 64;
    let mut word = words[at] & low_bits(index as usize % 64 + 1);
    while word == 0 {
        at -= 1;
        word = words[at];
    }
    64 * at as u64 + u64::from(word.ilog2())
}
