//! The log of removals: their order and their causes, which the trail does not keep. Only learning turns it on.
//!
//! From it, the domains can be read as they were at any earlier time on the branch. What happened before the log
//! began is a fact of the root, and needs no reason.

use super::{Atom, Claim, Domains, Var};
use crate::trail::Slot;

/// A place in the log. The domains *at* a time are those just before its removal.
pub type Time = u32;

/// Who removed values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cause {
    /// The search.
    #[default]
    Decision,
    /// The propagator of this number.
    Propagator(u32),
    /// The learnt clause at this place.
    Clause(u32),
}

/// What one cause took from one variable, with no other variable changing in between.
#[derive(Clone, Copy)]
pub struct Removal {
    /// The variable.
    pub var: Var,
    /// Who did it.
    pub cause: Cause,
    /// The depth of the trail.
    pub level: u32,
    /// The place of its first write in the variable's history.
    first: u32,
}

/// A domain just before a write to one word of it.
#[derive(Clone, Copy)]
struct Before {
    time: Time,
    slot: Slot,
    word: u64,
    min: i64,
    max: i64,
}

/// The removals on the current branch, oldest first.
#[derive(Clone, Default)]
pub struct Log {
    is_on: bool,
    removals: Vec<Removal>,
    histories: Vec<Vec<Before>>,
    cause: Cause,
    /// Whether the cause has made the latest removal.
    has_acted: bool,
}

impl Log {
    /// The removals, by time.
    #[inline]
    pub fn removals(&self) -> &[Removal] {
        &self.removals
    }

    /// The time of the next removal.
    #[inline]
    pub fn now(&self) -> Time {
        self.removals.len() as Time
    }

    /// Names the cause of the removals that follow.
    #[inline(always)]
    pub fn blame(&mut self, cause: Cause) {
        (self.cause, self.has_acted) = (cause, false);
    }

    /// Forgets the removals of `level` and deeper. From level 0, that makes them facts of the root.
    #[inline]
    pub fn forget_from(&mut self, level: usize) {
        while let Some(removal) = self.removals.pop_if(|removal| removal.level as usize >= level) {
            self.histories[removal.var as usize].truncate(removal.first as usize);
            self.blame(Cause::Decision);
        }
    }

    /// The writes to `var` from `time` on.
    #[inline(always)]
    fn since(&self, var: Var, time: Time) -> &[Before] {
        match &self.histories[var as usize][..] {
            [.., last] if last.time < time => &[],
            history => &history[history.partition_point(|before| before.time < time)..],
        }
    }
}

impl Domains {
    /// Turns the log on. The domains as they are become the root.
    pub fn start_log(&mut self) {
        self.log = Log { is_on: true, histories: vec![Vec::new(); self.count()], ..Log::default() };
    }

    /// Notes that the word in `slot`, or a bound of an interval, is about to change.
    #[inline(always)]
    pub(super) fn note(&mut self, var: Var, slot: Slot) {
        if self.log.is_on {
            self.append_to_log(var, slot);
        }
    }

    #[cold]
    #[inline(never)]
    fn append_to_log(&mut self, var: Var, slot: Slot) {
        let (word, min, max, level) = (self.trail.get(slot), self.min(var), self.max(var), self.trail.depth() as u32);
        let Log { removals, histories, cause, has_acted, .. } = &mut self.log;
        let history = &mut histories[var as usize];
        if !std::mem::replace(has_acted, true)
            || removals.last().is_none_or(|last| (last.var, last.level) != (var, level))
        {
            removals.push(Removal { var, cause: *cause, level, first: history.len() as u32 });
        }
        history.push(Before { time: removals.len() as Time - 1, slot, word, min, max });
    }

    /// The smallest and the largest value of `var` at `time`.
    #[inline]
    pub fn bounds_at(&self, var: Var, time: Time) -> (i64, i64) {
        self.log
            .since(var, time)
            .first()
            .map_or_else(|| (self.min(var), self.max(var)), |before| (before.min, before.max))
    }

    /// One word of the bit set of `var` at `time`.
    #[inline]
    pub fn word_at(&self, var: Var, slot: Slot, time: Time) -> u64 {
        let next = self.log.since(var, time).iter().find(|before| before.slot == slot);
        next.map_or_else(|| self.trail.get(slot), |before| before.word)
    }

    /// Appends the bit set of `var` at `time` to `words`.
    #[inline]
    pub fn words_at(&self, var: Var, time: Time, words: &mut Vec<u64>) {
        let (slots, start) = (self.slots(var), words.len());
        if slots.len() == 1 {
            return words.push(self.word_at(var, slots.start, time));
        }
        words.extend(self.words(var));
        for before in self.log.since(var, time).iter().rev().filter(|_| !slots.is_empty()) {
            words[start + (before.slot - slots.start) as usize] = before.word;
        }
    }

    /// When a true atom became so, and the atom without the values that the root lacks. `None` if it holds at the root.
    #[inline]
    pub fn locate(&self, atom: Atom) -> Option<(Atom, Time)> {
        let history = &self.log.histories[atom.var as usize];
        let earlier = match atom.claim() {
            Claim::AtLeast(low) => history.partition_point(|before| before.min < low),
            Claim::AtMost(high) => history.partition_point(|before| before.max > high),
            Claim::Is(_) => history.len(),
            Claim::Lacks(bits) => {
                let mut writes = history.iter().filter(|before| before.slot == atom.slot);
                let bits = bits & writes.clone().next()?.word;
                let last = writes.rfind(|before| before.word & bits != 0)?;
                return Some((Atom::lacks(atom.var, atom.slot, bits), last.time));
            }
        };
        Some((atom, history[..earlier].last()?.time))
    }
}
