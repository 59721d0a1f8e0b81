//! Shares the work between the plain search and the learner.

use super::learner::Yield;

/// The work of the plain search before the learner's first turn. Easy problems end within it.
const OPENING: u64 = 1 << 19;

#[derive(Clone)]
pub(super) struct Turns {
    pub is_learning: bool,
    /// The work at which this turn ends.
    pub end: u64,
    /// The learner's part of the work.
    pub share: f64,
}

impl Default for Turns {
    fn default() -> Self {
        Self { is_learning: false, end: OPENING, share: 0.5 }
    }
}

impl Turns {
    /// Passes to the other side, after so much `work` in all.
    pub fn switch(&mut self, work: u64, gains: Yield) {
        if self.is_learning {
            self.share = if 2 * gains.glue < gains.depth { 0.5 } else { 0.1 };
        }
        self.is_learning = !self.is_learning;
        let round = OPENING.max(work / 4) as f64;
        self.end = work + (round * if self.is_learning { self.share } else { 1.0 - self.share }) as u64;
    }
}
