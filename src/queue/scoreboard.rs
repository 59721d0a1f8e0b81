//! A queue for a few hundred diagrams, which always runs the one that has the fewest rows left.
//!
//! A constraint's *score* is the logarithm of a guess at its live rows. When a domain shrinks to some share of its
//! size, so does the guess for each constraint on it. All the scores lie in a few vectors, so waking is a masked
//! subtraction and popping is a minimum, and neither has a branch to mispredict. Each level of the search has its
//! own copy of the scores.

use std::sync::Arc;

use super::Id;
use crate::domain::{Domains, Var};

const LANES: usize = 32;
/// A score takes the high byte of a lane. The low byte is left for the propagator's number, which a minimum then gives.
const MOST_PROPAGATORS: usize = 1 << 8;
const MOST_VARIABLES: usize = 1 << 14;
/// The lane of a propagator that is entailed, or is not waiting.
const NONE: u16 = u16::MAX;
/// The greatest count that a score tells apart.
const MOST: u64 = 1 << 39;
/// The score of one row. A guess may fall far below one row, and the further, the likelier is a failure.
const ONE_ROW: u16 = (24 * 4) << 8;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes([u16; LANES]);

/// Four times the binary logarithm, to within one, in the high byte. It is read off the bits of a float.
#[inline(always)]
fn score(count: u64) -> u16 {
    ((((count.min(MOST) as i64 as f32).to_bits() >> 21) - (127 << 2)) << 8) as u16
}

#[derive(Clone)]
pub(super) struct Scoreboard {
    /// For each variable and each propagator: all ones if the variable is in its scope.
    incidence: Arc<[[i8; LANES]]>,
    scores: Vec<Lanes>,
    /// The score and the number of each propagator that waits.
    waiting: Vec<Lanes>,
    /// The scores as they were when each level was opened.
    saved: Vec<Lanes>,
    running: u16,
    /// The least lane that waits, if it is known.
    best: Option<u16>,
}

impl Scoreboard {
    /// A queue in which the diagrams on these `scopes` all wait, unless they are too many.
    pub fn new(scopes: &[Box<[Var]>], domains: &Domains) -> Option<Self> {
        if scopes.len() > MOST_PROPAGATORS || domains.count() > MOST_VARIABLES {
            return None;
        }
        let vectors = scopes.len().div_ceil(LANES);
        let mut incidence = vec![[0; LANES]; domains.count() * vectors];
        let (mut scores, mut waiting) = (vec![Lanes([NONE; LANES]); vectors], vec![Lanes([NONE; LANES]); vectors]);
        for (id, scope) in scopes.iter().enumerate() {
            let (vector, lane) = (id / LANES, id % LANES);
            scope.iter().for_each(|&var| incidence[var as usize * vectors + vector][lane] = -1);
            let sum = scope.iter().fold(0, |sum, &var| score(domains.size(var)).saturating_add(sum));
            scores[vector].0[lane] = ONE_ROW + sum.min(score(MOST));
            waiting[vector].0[lane] = scores[vector].0[lane] | id as u16;
        }
        Some(Self { incidence: incidence.into(), scores, waiting, saved: Vec::new(), running: NONE, best: None })
    }

    /// Notes that `var` has shrunk from one size to another, and wakes its propagators but the running one.
    #[inline(always)]
    pub fn wake(&mut self, var: Var, [before, after]: [u64; 2]) {
        let vectors = self.scores.len();
        let (incidence, waiting) = (&self.incidence[var as usize * vectors..][..vectors], &mut self.waiting[..vectors]);
        let (loss, running) = (score(before) - score(after), self.running);
        for (vector, scores) in self.scores.iter_mut().enumerate() {
            let (mut new_scores, mut new_waiting) = (*scores, waiting[vector]);
            let has_var = incidence[vector];
            for (lane, &has_var) in has_var.iter().enumerate() {
                let (old, id) = (new_scores.0[lane], (vector * LANES) as u16 | lane as u16);
                let (is_hit, new) = ((has_var < 0) & (old != NONE), old.saturating_sub(loss));
                new_scores.0[lane] = if is_hit { new } else { old };
                new_waiting.0[lane] = if is_hit & (id != running) { new | id } else { new_waiting.0[lane] };
            }
            (*scores, waiting[vector]) = (new_scores, new_waiting);
        }
        self.best = None;
    }

    /// The next propagator to run. It also looks for the one after, so that this overlaps with the call.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<Id> {
        let best = match self.best {
            Some(best) => best,
            None => self.least_after(NONE),
        };
        if best == NONE {
            return None;
        }
        (self.running, self.best) = (best & 0xff, Some(self.least_after(best)));
        Some(self.running.into())
    }

    /// The least lane that waits, once the one that is `gone` waits no longer.
    #[inline(always)]
    fn least_after(&mut self, gone: u16) -> u16 {
        let mut least = [NONE; LANES];
        for waiting in &mut self.waiting {
            let mut lanes = *waiting;
            for (at, lane) in lanes.0.iter_mut().enumerate() {
                *lane |= u16::from(*lane == gone).wrapping_neg();
                least[at] = least[at].min(*lane);
            }
            *waiting = lanes;
        }
        least.iter().fold(NONE, |all, &lane| all.min(lane))
    }

    /// Notes how a call ended: entailed, or with about so many `rows` left. With 0 the guess stands.
    #[inline(always)]
    pub fn release(&mut self, id: Id, rows: u64, is_entailed: bool) {
        self.running = NONE;
        let own = &mut self.scores[id as usize / LANES].0[id as usize % LANES];
        let guess = if rows == 0 { *own } else { ONE_ROW + score(rows) };
        *own = std::hint::select_unpredictable(is_entailed, NONE, guess);
    }

    /// Opens a level.
    #[inline]
    pub fn save(&mut self) {
        self.scores.iter().for_each(|&lanes| self.saved.push(lanes));
    }

    /// Closes a level, and forgets all that wait.
    #[inline]
    pub fn restore(&mut self) {
        self.best = None;
        for (scores, waiting) in self.scores.iter_mut().zip(&mut self.waiting).rev() {
            (*scores, *waiting) = (self.saved.pop().expect("a level is open"), Lanes([NONE; LANES]));
        }
    }
}
