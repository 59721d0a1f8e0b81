//! The propagators that have something to do: low levels first, and first in, first out within a level.
//!
//! A propagator's level says how much was left of its constraint after its last call. The tightest are the
//! cheapest to run and the likeliest to fail, which spares a quarter of the calls on random tables.

/// A propagator's number.
pub type Id = u32;

/// A place in the order of the queue, below 16.
pub type Level = u8;

const LEVELS: usize = 16;

/// The level at which a propagator of a given [`crate::propagate::Propagator::cost`] starts.
pub(crate) fn level_of_cost(cost: usize) -> Level {
    level_of_rows(cost / 4 + 1)
}

/// The level of a table with so many live rows.
#[inline(always)]
pub(crate) fn level_of_rows(rows: usize) -> Level {
    rows.ilog2().min(LEVELS as u32 - 1) as Level
}

/// The level of a diagram whose domains have so many values beyond one each.
///
/// Loose ones all share a level: among them, first in, first out makes for fewer calls.
#[inline(always)]
pub(crate) fn level_of_values(spare: usize) -> Level {
    level_of_rows(spare.min(12).pow(2) + 1)
}

#[derive(Clone, Default)]
pub(crate) struct Queue {
    /// A ring for each level, one after another. Each is longer than the number of propagators.
    rings: Vec<Id>,
    ring_bits: u32,
    heads: [u32; LEVELS],
    tails: [u32; LEVELS],
    /// A bit for each level whose ring is not empty.
    occupied: u32,
    pub levels: Vec<Level>,
    /// Whether each propagator is waiting, running or entailed. In each case waking it does nothing.
    held: Vec<bool>,
}

impl Queue {
    /// A queue in which the propagators of these levels all wait.
    pub fn new(levels: &[Level]) -> Self {
        let ring_bits = (levels.len() + 1).next_power_of_two().ilog2();
        let (rings, held) = (vec![0; LEVELS << ring_bits], vec![false; levels.len()]);
        let mut queue = Self { rings, ring_bits, levels: levels.to_vec(), held, ..Self::default() };
        queue.wake(&(0..levels.len() as Id).collect::<Vec<_>>());
        queue
    }

    /// Adds those of `ids` that are not held. To have no branch to mispredict, it writes each one at the tail of
    /// its ring, and moves the tail on only for a new one.
    #[inline]
    pub fn wake(&mut self, ids: &[Id]) {
        let (rings, held, levels) = (&mut self.rings[..], &mut self.held[..], &self.levels[..]);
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

    /// The next propagator to run. It stays held until it is released.
    #[inline]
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

    /// Lets a propagator be woken again.
    #[inline]
    pub fn release(&mut self, id: Id) {
        self.held[id as usize] = false;
    }

    /// Forgets all that wait.
    pub fn clear(&mut self) {
        while let Some(id) = self.pop() {
            self.release(id);
        }
    }
}

/// Where the ring of `level` keeps the entry that has `count` before it.
#[inline(always)]
fn place(ring_bits: u32, level: usize, count: u32) -> usize {
    level << ring_bits | (count & ((1 << ring_bits) - 1)) as usize
}
