//! Shares the work between the plain search and the learner, in rounds that grow with the search.
//!
//! Learning pays where a conflict depends on few of the decisions above it, for then one clause covers many subtrees.
//! On random tables and dictionaries it depends on nearly all, and the reasons only cost time. So the learner's odds
//! rise with the ratio of a conflict's depth to its clause's glue, and fall if its conflicts are dear. A side that
//! has just improved the incumbent gets more. Neither side ever stops.

/// The work of the plain search before the learner's first turn, and the least of a round. Easy problems end within it.
const OPENING: u64 = 1 << 19;
/// The learner's work for each unit of the plain search's: at first, at least, and at most.
const FIRST_ODDS: f64 = 0.25;
const LEAST_ODDS: f64 = 0.06;
const MOST_ODDS: f64 = 3.0;
/// The odds where a conflict can do without as many levels as it needs.
const EVEN_ODDS: f64 = 2.0;
/// A conflict is dear if it takes more work than so many failures of the plain search.
const FAIR_PRICE: f64 = 6.0;

/// What one side has done in a turn.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub work: u64,
    pub failures: u64,
    pub has_improved: bool,
    /// For the learner, sums over its conflicts: the levels that there were, and those that the clause spans.
    pub depth: u64,
    pub glue: u64,
}

impl Tally {
    fn work_a_failure(&self) -> f64 {
        self.work as f64 / (self.failures + 1) as f64
    }
}

#[derive(Clone)]
pub(super) struct Turns {
    pub is_learning: bool,
    /// The work at which this turn ends.
    pub end: u64,
    /// This turn, and the one before.
    pub tally: Tally,
    previous: Tally,
    odds: f64,
}

impl Default for Turns {
    fn default() -> Self {
        Self { is_learning: false, end: OPENING, tally: Tally::default(), previous: Tally::default(), odds: FIRST_ODDS }
    }
}

impl Turns {
    pub fn favours_learning(&self) -> bool {
        self.odds >= 0.75
    }

    /// Passes to the other side, after so much `work` in all.
    pub fn switch(&mut self, work: u64) {
        let (ended, before) = (std::mem::take(&mut self.tally), self.previous);
        let length = if self.is_learning {
            self.odds = (self.odds * odds(&ended, &before)).sqrt();
            // One conflict may have overrun the turn by far, and that is made up for.
            ended.work as f64 / self.odds
        } else {
            OPENING.max(work / 4) as f64 * self.odds / (1.0 + self.odds)
        };
        (self.is_learning, self.previous, self.end) = (!self.is_learning, ended, work + length as u64);
    }
}

/// The odds that one round speaks for.
fn odds(learner: &Tally, plain: &Tally) -> f64 {
    let spared = learner.depth.saturating_sub(learner.glue) as f64 / learner.glue.max(1) as f64;
    let cheapness = (FAIR_PRICE * plain.work_a_failure() / learner.work_a_failure()).min(1.0);
    let progress = 2_f64.powi(i32::from(learner.has_improved) - i32::from(plain.has_improved));
    ((EVEN_ODDS * spared.powi(2)).min(MOST_ODDS) * cheapness.powi(2) * progress).clamp(LEAST_ODDS, MOST_ODDS)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The learner's part of the work of 40 turns, if its conflicts are like this and each failure takes 100.
    fn share(depth: u64, glue: u64, price: u64) -> f64 {
        let (mut turns, mut work, mut learning) = (Turns::default(), 0, 0);
        for _ in 0..40 {
            let length = turns.end - work;
            let failures = length / if turns.is_learning { price } else { 100 };
            turns.tally =
                Tally { work: length, failures, has_improved: false, depth: failures * depth, glue: failures * glue };
            (work, learning) = (turns.end, learning + length * u64::from(turns.is_learning));
            turns.switch(work);
        }
        learning as f64 / work as f64
    }

    #[test]
    fn the_learner_gets_most_where_clauses_are_short_and_cheap_and_little_elsewhere() {
        assert!((0.7..0.8).contains(&share(30, 10, 300)));
        assert!((0.04..0.1).contains(&share(30, 29, 300)));
        assert!((0.04..0.1).contains(&share(30, 10, 10_000)));
    }
}
