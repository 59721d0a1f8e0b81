//! When to go back to the root: after ever more failures.
//!
//! Restarts find solutions, but they make a refutation several times as long. So a search that has no objective now
//! and then tries a *stable* run (see `heuristic.rs`), which goes on while the end of the tree is in sight.

const FIRST_RUN: f64 = 10.0;
const GROWTH: f64 = 1.06;
/// The failures before the first stable run. Each later one waits until there have been half as many again.
const FIRST_STABLE_RUN: u64 = 1_000;
/// The end is in sight if, at the latest pace, it is within so many times the failures so far.
const HORIZON: f64 = 30.0;

/// Whether a tree ends within so much more `work`, at the pace of a `stride` that took the share of it that is left
/// from `before` to `after`.
pub(crate) fn ends_within(work: f64, stride: f64, before: f64, after: f64) -> bool {
    stride * after < work * (before - after)
}

/// The last look at the progress of a stable run.
#[derive(Clone, Copy)]
struct Progress {
    /// The failures from there to the next look.
    stride: u64,
    /// The share of the tree that was left.
    share: f64,
}

/// When the current run ends.
#[derive(Clone)]
pub(super) struct Restarts {
    pub enabled: bool,
    /// The failures allowed to the latest run over the whole tree.
    length: f64,
    /// The failures left to this run.
    pub left: u64,
    stable: Option<Progress>,
    next_stable: u64,
}

impl Restarts {
    pub fn new(enabled: bool) -> Self {
        Self { enabled, length: FIRST_RUN, left: FIRST_RUN as u64, stable: None, next_stable: FIRST_STABLE_RUN }
    }

    pub fn is_due(&self) -> bool {
        self.enabled && self.left == 0
    }

    pub fn is_stable(&self) -> bool {
        self.stable.is_some()
    }

    pub fn note_failure(&mut self) {
        self.left = self.left.saturating_sub(1);
    }

    /// Starts a run over the whole tree, or over a new subproblem. A stable run carries on there.
    pub fn start_run(&mut self) {
        self.left = self.length as u64;
        self.stable = self.stable.map(|_| Progress { stride: self.left, share: 1.0 });
    }

    /// Makes the run that has just started a stable one, if it is time. A `share` of the tree is left.
    pub fn consider_stable(&mut self, failures: u64, share: f64) {
        if failures >= self.next_stable {
            self.stable = Some(Progress { stride: self.left, share });
        }
    }

    /// Gives a stable run that has had its failures twice as many again, if the end is in sight.
    pub fn extend(&mut self, failures: u64, share_left: impl FnOnce() -> f64) -> bool {
        let Some(Progress { stride, share: before }) = self.stable else { return false };
        let share = share_left();
        let is_in_sight = ends_within(HORIZON * failures as f64, stride as f64, before, share);
        if is_in_sight {
            (self.left, self.stable) = (2 * stride, Some(Progress { stride: 2 * stride, share }));
        }
        is_in_sight
    }

    pub fn end_run(&mut self, failures: u64) {
        if self.stable.take().is_some() {
            self.next_stable = failures + failures / 2;
        } else if self.is_due() {
            self.length *= GROWTH;
        }
    }
}
