//! When a search hands back control before the end of its tree.

use std::time::{Duration, Instant};

use crate::budget::Budget;
use crate::error::Result;
use crate::trail::Trail;

/// So much of the trail counts against no limit, so that a low limit on edges still leaves search to fall back on.
const FREE_TRAIL_BYTES: usize = 1 << 26;
/// The units of work between two looks at the clock.
const LOOK_INTERVAL: u64 = 4096;

/// A search pauses at the first of these that it reaches. Pausing does not change its course.
#[derive(Clone, Copy, Debug)]
pub struct Pause {
    /// The number of solutions in the batch.
    pub solutions: u64,
    /// The time, roughly.
    pub time: Instant,
    /// The work since the search began: see [`Statistics::work`](super::Statistics::work).
    pub work: u64,
}

impl Pause {
    /// After so many solutions, or so long from now.
    pub fn after(solutions: u64, duration: Duration) -> Self {
        Self { solutions, time: Instant::now() + duration, work: u64::MAX }
    }
}

/// Watches the limits during one call of `run`.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    time: Instant,
    /// Readings of the budget: at the start of the call, at the limit on work, and at the next look at the clock.
    start: u64,
    end: u64,
    next_look: u64,
}

impl Limits {
    /// For a search that has done so much `work` before.
    pub fn new(pause: Pause, work: u64, budget: &Budget) -> Self {
        let start = budget.spent();
        let end = start.saturating_add(pause.work.saturating_sub(work));
        Self { time: pause.time, start, end, next_look: end.min(start + LOOK_INTERVAL) }
    }

    /// Puts off the next look, by three times the work of this call so far.
    pub fn extend(&mut self, budget: &Budget) {
        self.next_look = self.end.min(self.next_look + 3 * (budget.spent() - self.start));
    }

    #[inline]
    pub fn is_look_due(&self, budget: &Budget) -> bool {
        budget.spent() > self.next_look
    }

    /// Whether it is time to pause. A trail that has grown too long is an error.
    pub fn look(&mut self, trail: &Trail, budget: &Budget) -> Result<bool> {
        self.next_look = self.end.min(budget.spent() + LOOK_INTERVAL);
        budget.allow_memory(trail.undo_bytes() as u64)?;
        budget.allow_bytes("the trail of the search", trail.undo_bytes().saturating_sub(FREE_TRAIL_BYTES) as u64)?;
        Ok(budget.spent() > self.end || Instant::now() >= self.time)
    }
}
