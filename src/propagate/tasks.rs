//! Tasks as the scheduling propagators see them: by the bounds of their starts and their least lengths.

use super::Reason;
use crate::domain::{Domains, Narrowing, Var};

/// Bounds, as they are now or as they were when a reason is asked about.
pub(super) trait Bounds {
    fn bounds(&self, var: Var) -> (i64, i64);
}

impl Bounds for Domains {
    #[inline(always)]
    fn bounds(&self, var: Var) -> (i64, i64) {
        (self.min(var), self.max(var))
    }
}

impl Bounds for Reason<'_> {
    #[inline(always)]
    fn bounds(&self, var: Var) -> (i64, i64) {
        Reason::bounds(self, var)
    }
}

/// A task takes the times from its start up to, but not including, its start plus its length. With no positive length
/// it takes none, which is how an absent task is said. Starts and sums of lengths stay within ±2^61.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub start: Var,
    pub length: Var,
}

/// Where a task may lie, if it is as short as it can be.
#[derive(Clone, Copy, Default)]
pub(super) struct Window {
    pub earliest: i64,
    pub latest: i64,
    pub length: i64,
}

impl Window {
    #[inline]
    pub fn earliest_end(self) -> i64 {
        self.earliest + self.length
    }

    #[inline]
    pub fn latest_end(self) -> i64 {
        self.latest + self.length
    }

    /// The same with time running backwards, so that one rule serves both bounds.
    #[inline]
    pub fn mirrored(self) -> Self {
        Self { earliest: -self.latest_end(), latest: -self.earliest_end(), length: self.length }
    }
}

impl Task {
    pub fn list(starts: &[Var], lengths: &[Var]) -> Box<[Self]> {
        starts.iter().zip(lengths).map(|(&start, &length)| Self { start, length }).collect()
    }

    #[inline]
    pub fn window(self, bounds: &impl Bounds) -> Window {
        let (earliest, latest) = bounds.bounds(self.start);
        Window { earliest, latest, length: bounds.bounds(self.length).0.max(0) }
    }

    /// Keeps the start within a window.
    #[inline]
    pub fn narrow(self, domains: &mut Domains, window: Window) -> Narrowing {
        domains.set_min(self.start, window.earliest)?;
        domains.set_max(self.start, window.latest)
    }

    /// Names the fact that it lies within a window, and is at least that long.
    #[inline]
    pub fn name(self, reason: &mut Reason, window: Window) {
        reason.at_least(self.start, window.earliest);
        reason.at_most(self.start, window.latest);
        reason.at_least(self.length, window.length);
    }
}
