//! Variables by how much they took part in recent conflicts: VSIDS (Moskewicz et al., 2001), in a binary heap.

use crate::domain::{Domains, Var};

/// What a conflict weighs against the next.
const DECAY: f64 = 0.95;
/// The most places of the heap that one choice looks at.
const MOST_CANDIDATES: usize = 512;
const ABSENT: u32 = u32::MAX;

#[derive(Clone)]
pub(crate) struct Activity {
    scores: Vec<f64>,
    /// The increment with which each variable was last bumped, so that one conflict counts once.
    bumped: Vec<f64>,
    increment: f64,
    /// It has every variable that is not fixed, and some that are.
    heap: Vec<Var>,
    places: Vec<u32>,
    candidates: Vec<usize>,
}

impl Activity {
    /// The first `scores` only break ties if they are well below 1.
    pub fn new(scores: Vec<f64>) -> Self {
        let count = scores.len();
        let mut activity = Self {
            scores,
            bumped: vec![0.0; count],
            increment: 1.0,
            heap: Vec::new(),
            places: vec![ABSENT; count],
            candidates: Vec::new(),
        };
        (0..count as Var).for_each(|var| activity.restore(var));
        activity
    }

    pub fn score(&self, var: Var) -> f64 {
        self.scores[var as usize]
    }

    /// Notes that `var` takes part in the current conflict.
    #[inline]
    pub fn bump(&mut self, var: Var) {
        if std::mem::replace(&mut self.bumped[var as usize], self.increment) != self.increment {
            self.scores[var as usize] += self.increment;
            if self.places[var as usize] != ABSENT {
                self.sift_up(var, self.places[var as usize] as usize);
            }
        }
    }

    /// Passes to the next conflict.
    pub fn decay(&mut self) {
        self.increment /= DECAY;
        if self.increment > 1e100 {
            self.scores.iter_mut().chain([&mut self.increment]).for_each(|score| *score *= 1e-100);
        }
    }

    /// Notes that `var` may no longer be fixed.
    #[inline]
    pub fn restore(&mut self, var: Var) {
        if self.places[var as usize] == ABSENT {
            self.heap.push(var);
            self.sift_up(var, self.heap.len() - 1);
        }
    }

    /// The variable that is most active for its number of values, of those that are not fixed.
    ///
    /// Sizes change too often to be part of the heap's order. But none is below two, which bounds a whole subtree.
    pub fn best(&mut self, domains: &Domains) -> Option<Var> {
        while domains.is_fixed(*self.heap.first()?) {
            self.places[self.heap.swap_remove(0) as usize] = ABSENT;
            self.sift_down(*self.heap.first()?);
        }
        let (mut best, mut looked) = ((-1.0, self.heap[0]), 0);
        self.candidates.clear();
        self.candidates.push(0);
        while let Some(&place) = self.candidates.get(looked).filter(|_| looked < MOST_CANDIDATES) {
            looked += 1;
            let Some(&var) = self.heap.get(place).filter(|&&var| self.score(var) > 2.0 * best.0) else { continue };
            let score = self.score(var) / domains.size(var) as f64;
            if score > best.0 && !domains.is_fixed(var) {
                best = (score, var);
            }
            self.candidates.extend([2 * place + 1, 2 * place + 2]);
        }
        Some(best.1)
    }

    fn put(&mut self, var: Var, place: usize) {
        (self.heap[place], self.places[var as usize]) = (var, place as u32);
    }

    fn sift_up(&mut self, var: Var, mut place: usize) {
        while place > 0 && self.score(self.heap[(place - 1) / 2]) < self.score(var) {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(var, place);
    }

    fn sift_down(&mut self, var: Var) {
        let mut place = 0;
        while let Some(&left) = self.heap.get(2 * place + 1) {
            let is_right = self.heap.get(2 * place + 2).is_some_and(|&right| self.score(right) > self.score(left));
            let child = 2 * place + 1 + usize::from(is_right);
            if self.score(self.heap[child]) <= self.score(var) {
                break;
            }
            self.put(self.heap[child], place);
            place = child;
        }
        self.put(var, place);
    }
}
