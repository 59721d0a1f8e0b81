//! Atoms: the statements about one variable of which reasons and learnt clauses are made.
//!
//! An atom is a test on one cell of a domain, so nothing is created for each value. A variable whose bit set is one
//! word has only masks: its bounds and equalities are masks too, and any number of them merge into one atom.

use super::{Domains, MAX, MIN, Narrowing, SIZE, Time, Var};
use crate::bits::low_bits;
use crate::trail::Slot;

/// What an atom says of its variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    /// It has no smaller value.
    AtLeast(i64),
    /// It has no larger value.
    AtMost(i64),
    /// It has this value. The variable is listed, or else the negation could not be applied.
    Is(i64),
    /// It has none of these values of one word of its bit set.
    Lacks(u64),
}

/// A statement about a variable that, once true, stays true down the branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    /// The variable.
    pub var: Var,
    /// The cell that it tests, which also tells the kind of claim.
    pub slot: Slot,
    operand: u64,
}

impl Atom {
    /// `var` has none of the `bits` of the word in `slot`.
    #[inline]
    pub fn lacks(var: Var, slot: Slot, bits: u64) -> Self {
        Self { var, slot, operand: bits }
    }

    /// `var` ≠ `value`. `None` if `var` is an interval, or never could have the value.
    pub fn is_not(domains: &Domains, var: Var, value: i64) -> Option<Self> {
        let index = domains.universe(var).index(value).filter(|_| domains.is_listed(var))?;
        Some(Self::lacks(var, domains.slots(var).start + (index / 64) as Slot, 1 << (index % 64)))
    }

    /// `var` ≥ `value`.
    #[inline]
    pub fn at_least(domains: &Domains, var: Var, value: i64) -> Self {
        Self { var, slot: 4 * var + MIN, operand: value as u64 }.as_mask_if_narrow(domains)
    }

    /// `var` ≤ `value`.
    #[inline]
    pub fn at_most(domains: &Domains, var: Var, value: i64) -> Self {
        Self { var, slot: 4 * var + MAX, operand: value as u64 }.as_mask_if_narrow(domains)
    }

    /// `var` = `value`, for a listed variable.
    #[inline]
    pub fn is(domains: &Domains, var: Var, value: i64) -> Self {
        Self { var, slot: 4 * var + SIZE, operand: value as u64 }.as_mask_if_narrow(domains)
    }

    #[inline(always)]
    fn as_mask_if_narrow(self, domains: &Domains) -> Self {
        let slots = domains.slots(self.var);
        if slots.len() == 1 { Self::lacks(self.var, slots.start, self.excluded(domains, slots.start)) } else { self }
    }

    /// What it says.
    #[inline(always)]
    pub fn claim(self) -> Claim {
        match self.slot - 4 * self.var {
            MIN => Claim::AtLeast(self.operand as i64),
            MAX => Claim::AtMost(self.operand as i64),
            SIZE => Claim::Is(self.operand as i64),
            _ => Claim::Lacks(self.operand),
        }
    }

    /// The bits that it rules out in one word of its variable.
    #[inline(always)]
    pub fn excluded(self, domains: &Domains, slot: Slot) -> u64 {
        let (low, high) = match self.claim() {
            Claim::Lacks(bits) => return if slot == self.slot { bits } else { 0 },
            Claim::AtLeast(low) => (low, i64::MAX),
            Claim::AtMost(high) => (i64::MIN, high),
            Claim::Is(value) => (value, value),
        };
        let kept = domains.universe(self.var).between(low, high);
        let first = 64 * u64::from(slot - domains.slots(self.var).start);
        let below = |index: u64| low_bits(index.saturating_sub(first) as usize);
        below(kept.start) | !below(kept.end)
    }

    /// Whether it is true of every value that is left.
    #[inline(always)]
    pub fn holds(self, domains: &Domains) -> bool {
        let cell = domains.trail.get(self.slot);
        match self.claim() {
            Claim::Lacks(bits) => cell & bits == 0,
            Claim::AtLeast(low) => cell as i64 >= low,
            Claim::AtMost(high) => cell as i64 <= high,
            Claim::Is(value) => cell == 1 && domains.min(self.var) == value,
        }
    }

    /// Whether it is false of every value that is left.
    #[inline(always)]
    pub fn is_refuted(self, domains: &Domains) -> bool {
        match self.claim() {
            Claim::Lacks(bits) if self.slot / 4 == self.var => domains.trail.get(self.slot) & !bits == 0,
            Claim::Lacks(bits) => {
                u64::from((domains.trail.get(self.slot) & bits).count_ones()) == domains.size(self.var)
            }
            Claim::AtLeast(low) => domains.max(self.var) < low,
            Claim::AtMost(high) => domains.min(self.var) > high,
            Claim::Is(value) => !domains.contains(self.var, value),
        }
    }

    /// Makes it true.
    pub fn apply(self, domains: &mut Domains) -> Narrowing {
        match self.claim() {
            Claim::Lacks(bits) => domains.remove_bits(self.var, self.slot, bits),
            Claim::AtLeast(low) => domains.set_min(self.var, low),
            Claim::AtMost(high) => domains.set_max(self.var, high),
            Claim::Is(value) => domains.fix(self.var, value),
        }
    }

    /// Makes it false.
    pub fn refute(self, domains: &mut Domains) -> Narrowing {
        match self.claim() {
            Claim::Lacks(_) => domains
                .slots(self.var)
                .try_for_each(|slot| domains.remove_bits(self.var, slot, !self.excluded(domains, slot))),
            Claim::AtLeast(low) => domains.set_max(self.var, i128::from(low) - 1),
            Claim::AtMost(high) => domains.set_min(self.var, i128::from(high) + 1),
            Claim::Is(value) => domains.remove(self.var, value),
        }
    }

    /// The conjunction of two true atoms on one cell.
    #[inline]
    pub fn and(self, other: Self) -> Self {
        let operand = match self.claim() {
            Claim::Lacks(bits) => bits | other.operand,
            Claim::AtLeast(low) => low.max(other.operand as i64) as u64,
            Claim::AtMost(high) => high.min(other.operand as i64) as u64,
            Claim::Is(_) => self.operand,
        };
        Self { operand, ..self }
    }
}

/// True atoms, one for each cell at most, each with the time at which it became true.
#[derive(Clone, Default)]
pub struct Conjunction {
    members: Vec<(Atom, Time)>,
    /// For each cell, one more than the place of its member, or zero.
    places: Vec<u32>,
}

impl Conjunction {
    /// The members, in no order.
    pub fn members(&self) -> &[(Atom, Time)] {
        &self.members
    }

    /// The member on a cell.
    #[inline]
    pub fn get(&self, slot: Slot) -> Option<(Atom, Time)> {
        let place = self.places.get(slot as usize)?.checked_sub(1)?;
        Some(self.members[place as usize])
    }

    /// Adds an atom, merged with any on its cell. Says whether that cell's time is new.
    pub fn insert(&mut self, atom: Atom, time: Time) -> bool {
        if self.places.len() <= atom.slot as usize {
            self.places.resize(atom.slot as usize + 1, 0);
        }
        let Some(place) = self.places[atom.slot as usize].checked_sub(1) else {
            self.members.push((atom, time));
            self.places[atom.slot as usize] = self.members.len() as u32;
            return true;
        };
        let (member, before) = self.members[place as usize];
        self.members[place as usize] = (member.and(atom), before.max(time));
        time > before
    }

    /// Removes the member on a cell, which must have one.
    pub fn remove(&mut self, slot: Slot) {
        let place = std::mem::take(&mut self.places[slot as usize]);
        self.members.swap_remove(place as usize - 1);
        if let Some((moved, _)) = self.members.get(place as usize - 1) {
            self.places[moved.slot as usize] = place;
        }
    }

    /// Removes all members.
    pub fn clear(&mut self) {
        self.members.drain(..).for_each(|(atom, _)| self.places[atom.slot as usize] = 0);
    }
}
