//! A queue for any network: low levels first, and first in, first out within a level.

use super::{Id, LEVELS, Level};
use crate::bits::ones;

#[derive(Clone, Default)]
pub(super) struct Rings {
    /// A ring for each level, one after another. Each is longer than the number of propagators.
    rings: Vec<Id>,
    ring_bits: u32,
    heads: [u32; LEVELS],
    tails: [u32; LEVELS],
    /// A bit for each level whose ring is not empty.
    occupied: u32,
    /// Whether each propagator is waiting, running or entailed. In each case waking it does nothing.
    held: Vec<bool>,
    /// The entailed propagators, oldest first, and their number when each level of the search was opened.
    entailed: Vec<Id>,
    saved: Vec<usize>,
}

impl Rings {
    /// A queue in which the propagators of these levels all wait.
    pub fn new(levels: &[Level]) -> Self {
        let ring_bits = (levels.len() + 1).next_power_of_two().ilog2();
        let (rings, held) = (vec![0; LEVELS << ring_bits], vec![false; levels.len()]);
        let mut queue = Self { rings, ring_bits, held, ..Self::default() };
        queue.wake(&(0..levels.len() as Id).collect::<Vec<_>>(), levels);
        queue
    }

    /// Adds those of `ids` that are not held. To have no branch to mispredict, it writes each one at the tail of
    /// its ring, and moves the tail on only for a new one.
    #[inline(always)]
    pub fn wake(&mut self, ids: &[Id], levels: &[Level]) {
        let (rings, held) = (&mut self.rings[..], &mut self.held[..levels.len()]);
        let (ring_bits, mut occupied) = (self.ring_bits, self.occupied);
        for &id in ids {
            let level = usize::from(levels[id as usize]) % LEVELS;
            let is_new = u32::from(!std::mem::replace(&mut held[id as usize], true));
            let tail = self.tails[level];
            rings[place(ring_bits, level, tail)] = id;
            self.tails[level] = tail.wrapping_add(is_new);
            occupied |= is_new << level;
        }
        self.occupied = occupied;
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Id> {
        if self.occupied == 0 {
            return None;
        }
        let level = self.occupied.trailing_zeros() as usize % LEVELS;
        let id = self.rings[place(self.ring_bits, level, self.heads[level])];
        self.heads[level] = self.heads[level].wrapping_add(1);
        self.occupied ^= u32::from(self.heads[level] == self.tails[level]) << level;
        Some(id)
    }

    #[inline(always)]
    pub fn release(&mut self, id: Id, is_entailed: bool) {
        self.held[id as usize] = is_entailed;
        if is_entailed {
            self.entailed.push(id);
        }
    }

    #[inline]
    pub fn save(&mut self) {
        self.saved.push(self.entailed.len());
    }

    pub fn restore(&mut self) {
        for level in ones(std::mem::take(&mut self.occupied).into()) {
            let (mut count, tail) = (self.heads[level], self.tails[level]);
            while count != tail {
                self.held[self.rings[place(self.ring_bits, level, count)] as usize] = false;
                count = count.wrapping_add(1);
            }
            // Starting over keeps the part of a ring that is in use in the processor's cache.
            (self.heads[level], self.tails[level]) = (0, 0);
        }
        let kept = self.saved.pop().expect("a level is open");
        self.entailed.drain(kept..).for_each(|id| self.held[id as usize] = false);
    }
}

/// Where the ring of `level` keeps the entry that has `count` before it.
#[inline(always)]
fn place(ring_bits: u32, level: usize, count: u32) -> usize {
    level << ring_bits | (count & ((1 << ring_bits) - 1)) as usize
}
