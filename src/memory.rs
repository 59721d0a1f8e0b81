//! Turns a lack of memory into an error. A vector that cannot grow would abort the whole process.
//!
//! Whatever grows reports its size to its [`Budget`](crate::budget::Budget). Each time that is a quarter larger, the
//! allocator is asked for what may be needed before the next time, and the block is given back untouched. That takes
//! two system calls. Work on other threads may need its share at the same moment, so all shares are asked for together.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{Error, Result};

/// Less than this is never asked about.
const TRIFLE: u64 = 1 << 19;
/// What is asked for besides, for all that is too small to be reported.
const SLACK: u64 = 1 << 24;
/// A structure may double, and then be copied into its final form.
const GROWTH: u64 = 2;

/// The sizes up to which all the work in this process has been cleared.
static CLEARED: AtomicU64 = AtomicU64::new(0);

/// The size up to which one piece of work may grow without asking again.
#[derive(Default)]
pub(crate) struct Headroom(Cell<u64>);

impl Headroom {
    /// Refuses to go on if a structure of `bytes` could not grow further.
    #[inline]
    pub fn cover(&self, bytes: u64) -> Result<()> {
        if bytes <= self.0.get().max(TRIFLE) { Ok(()) } else { self.extend(bytes) }
    }

    #[cold]
    fn extend(&self, bytes: u64) -> Result<()> {
        let wanted = bytes.min(1 << 48) / 4 * 5;
        let more = wanted.saturating_sub(self.0.get());
        self.0.set(self.0.get() + more);
        ensure(GROWTH * (CLEARED.fetch_add(more, Ordering::Relaxed) + more))
    }
}

impl Drop for Headroom {
    fn drop(&mut self) {
        CLEARED.fetch_sub(self.0.get(), Ordering::Relaxed);
    }
}

/// Refuses to go on unless `bytes` can be allocated now.
pub(crate) fn ensure(bytes: u64) -> Result<()> {
    if bytes <= TRIFLE {
        return Ok(());
    }
    let mut block = Vec::<u8>::new();
    let granted = block.try_reserve_exact(bytes.saturating_add(SLACK).try_into().unwrap_or(usize::MAX));
    // The optimiser may assume that an unused block was granted.
    std::hint::black_box(&block);
    granted.map_err(|_| Error::Memory)
}
