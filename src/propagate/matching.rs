//! Generalized arc consistency on all different, by Régin's algorithm (AAAI 1994) on bit sets.
//!
//! Match every variable to a value of its own. A variable can take another value exactly when the displaced
//! owners can move along to a value that nobody owns, or round a cycle back to the one that it left. A call
//! is O(n² × words) as a rule. Fixed variables are left to [`super::all_different`].

use super::{Context, Halt, Outcome, Propagator, Reason, Status};
use crate::bits::{add_all, all_ones, clear_bit, has_bit, meet, ones, set_bit};
use crate::domain::{Domains, Narrowing, Var};
use crate::values::ValueSet;

/// The most variables times words for which matching is worth its time.
const MOST_WORDS: usize = 1 << 13;
const NONE: usize = usize::MAX;

#[derive(Clone)]
pub(crate) struct Matching {
    scope: Box<[Var]>,
    /// The values of all the variables. The bit sets below are over these.
    values: ValueSet,
    /// Whether each variable's own bit set is over `values` too.
    aligned: Vec<bool>,
    words: usize,
    /// The values that may be repeated. Nobody owns them.
    except: Vec<u64>,
    /// The domain of each variable, copied for this call.
    graph: Vec<u64>,
    /// The value that each variable owns. It is kept from call to call, and repaired.
    matched: Vec<usize>,
    owners: Vec<usize>,
    /// The variables that are not fixed, by their place in the scope.
    free: Vec<usize>,
    queue: Vec<usize>,
    came_from: Vec<usize>,
    sets: [Vec<u64>; 2],
}

impl Matching {
    /// `None` if some variable is an interval or stands twice, or if there are too many values.
    pub fn new(scope: &[Var], except: &ValueSet, domains: &Domains) -> Option<Self> {
        let distinct = scope.iter().map(|&var| var.into()).collect::<ValueSet>().len() == scope.len() as u64;
        let size: usize = scope.iter().map(|&var| domains.words(var).len()).sum();
        if !distinct || scope.len() < 3 || size > MOST_WORDS || !scope.iter().all(|&var| domains.is_listed(var)) {
            return None;
        }
        let values: ValueSet = scope.iter().flat_map(|&var| domains.universe(var).iter()).collect();
        let (n, words) = (scope.len(), (values.len() as usize).div_ceil(64));
        let mut excepted = vec![0; words];
        values.common(except).0.for_each(|value| set_bit(&mut excepted, values.rank(value) as usize));
        (n * words <= MOST_WORDS).then(|| Self {
            scope: scope.into(),
            aligned: scope.iter().map(|&var| *domains.universe(var) == values).collect(),
            values,
            words,
            except: excepted,
            graph: vec![0; n * words],
            matched: vec![NONE; n],
            owners: vec![NONE; 64 * words],
            free: Vec::with_capacity(n),
            queue: Vec::with_capacity(n),
            came_from: vec![NONE; n],
            sets: [vec![0; words], vec![0; words]],
        })
    }

    fn row(&self, x: usize) -> &[u64] {
        &self.graph[x * self.words..][..self.words]
    }

    /// Whether some k variables could have k values or fewer between them, going by the sizes alone.
    fn may_have_hall_set(&mut self, domains: &Domains) -> bool {
        let of_size = &mut self.came_from[..self.free.len()];
        of_size.fill(0);
        for &x in &self.free {
            if let Some(count) = of_size.get_mut(domains.size(self.scope[x]) as usize) {
                *count += 1;
            }
        }
        let mut small = 0;
        of_size.iter().enumerate().skip(1).any(|(size, count)| {
            small += count;
            small >= size
        })
    }

    /// Copies the domains, and keeps of the matching what is still valid.
    fn load(&mut self, domains: &Domains) {
        for (x, &var) in self.scope.iter().enumerate() {
            let row = &mut self.graph[x * self.words..][..self.words];
            let is_free = !domains.is_fixed(var);
            if is_free && self.aligned[x] {
                row.copy_from_slice(domains.words(var));
            } else if is_free {
                row.fill(0);
                domains.values(var).for_each(|value| set_bit(row, self.values.rank(value) as usize));
            }
            if self.matched[x] != NONE && !(is_free && has_bit(row, self.matched[x])) {
                self.owners[std::mem::replace(&mut self.matched[x], NONE)] = NONE;
            }
        }
    }

    /// Finds `start` a value, moving owners along a shortest path.
    fn augment(&mut self, start: usize, seen: &mut [u64]) -> bool {
        seen.fill(0);
        self.queue.clear();
        self.queue.push(start);
        let mut done = 0;
        while let Some(&x) = self.queue.get(done) {
            for (word, seen) in seen.iter_mut().enumerate() {
                let fresh = self.row(x)[word] & !*seen;
                *seen |= fresh;
                for value in ones(fresh).map(|bit| 64 * word + bit) {
                    if self.owners[value] == NONE {
                        self.move_along(x, value, start);
                        return true;
                    }
                    self.came_from[self.owners[value]] = x;
                    self.queue.push(self.owners[value]);
                }
            }
            done += 1;
        }
        false
    }

    fn move_along(&mut self, mut x: usize, mut value: usize, start: usize) {
        loop {
            let owned = if has_bit(&self.except, value) { NONE } else { value };
            if owned != NONE {
                self.owners[value] = x;
            }
            value = std::mem::replace(&mut self.matched[x], owned);
            if x == start {
                return;
            }
            x = self.came_from[x];
        }
    }

    /// Moves to the end of `free[..end]` the variables that can reach `reached` within `within`, whose values
    /// then join `reached`. Gives the number of the others.
    fn gather(&mut self, mut end: usize, reached: &mut [u64], within: Option<&[u64]>) -> usize {
        loop {
            let before = end;
            for place in (0..end).rev() {
                let (x, value) = (self.free[place], self.matched[self.free[place]]);
                if within.is_none_or(|within| has_bit(within, value)) && meet(self.row(x), reached) {
                    if value != NONE {
                        set_bit(reached, value);
                    }
                    end -= 1;
                    self.free.swap(place, end);
                }
            }
            if end == before {
                return end;
            }
        }
    }

    fn restrict(&self, variables: &[usize], kept: &[u64], domains: &mut Domains) -> Narrowing {
        for &x in variables {
            if self.aligned[x] {
                domains.keep_bits(self.scope[x], kept)?;
            } else if self.row(x).iter().zip(kept).any(|(row, kept)| row & !kept != 0) {
                domains.retain(self.scope[x], |_, value| has_bit(kept, self.values.rank(value) as usize))?;
            }
        }
        Ok(())
    }

    fn filter(&mut self, domains: &mut Domains, [kept, ahead]: &mut [Vec<u64>; 2]) -> Outcome {
        for place in 0..self.free.len() {
            if self.matched[self.free[place]] == NONE && !self.augment(self.free[place], kept) {
                return Err(Halt::Failure);
            }
        }
        // First the variables that can reach a value that nobody owns.
        kept.fill(u64::MAX);
        let owned = self.free.iter().map(|&x| self.matched[x]).filter(|&value| value != NONE);
        owned.for_each(|value| clear_bit(kept, value));
        let (mut end, mut start) = (self.free.len(), self.gather(self.free.len(), kept, None));
        loop {
            self.restrict(&self.free[start..end], kept, domains)?;
            if start == 0 {
                return Ok(Status::Fixpoint);
            }
            // Then one strongly connected component at a time: what a value reaches and is reached from.
            let pivot = self.matched[self.free[0]];
            self.reach_from(pivot, ahead, kept);
            kept.fill(0);
            set_bit(kept, pivot);
            (end, start) = (start, self.gather(start, kept, Some(ahead)));
        }
    }

    /// The values to which the owner of `pivot` can move, and the owners of those, and so on.
    fn reach_from(&self, pivot: usize, reached: &mut [u64], expanded: &mut [u64]) {
        reached.copy_from_slice(self.row(self.owners[pivot]));
        expanded.fill(0);
        while let Some(word) = (0..self.words).find(|&word| reached[word] != expanded[word]) {
            let fresh = [reached[word] & !expanded[word]];
            expanded[word] = reached[word];
            all_ones(&fresh).for_each(|bit| add_all(reached, self.row(self.owners[64 * word + bit])));
        }
    }
}

impl Propagator for Matching {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        self.free.clear();
        self.free.extend((0..self.scope.len()).filter(|&x| !context.domains.is_fixed(self.scope[x])));
        if !self.may_have_hall_set(context.domains) {
            return Ok(Status::Fixpoint);
        }
        context.budget.spend(self.scope.len() / 2 + self.free.len() * (8 + self.free.len()) * self.words / 32)?;
        self.load(context.domains);
        let mut sets = std::mem::take(&mut self.sets);
        let outcome = self.filter(context.domains, &mut sets);
        self.sets = sets;
        outcome
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        for (x, &var) in self.scope.iter().enumerate() {
            let row = &mut self.graph[x * self.words..][..self.words];
            row.fill(0);
            if self.aligned[x] {
                row.iter_mut().enumerate().for_each(|(word, bits)| *bits = reason.word(var, word));
            } else {
                reason.values(var).for_each(|value| set_bit(row, self.values.rank(value) as usize));
            }
            // The matching is only a start, which is repaired as in any call.
            if self.matched[x] != NONE && !has_bit(row, self.matched[x]) {
                self.owners[std::mem::replace(&mut self.matched[x], NONE)] = NONE;
            }
        }
        // The variables that a failed augmentation visits have too few values between them: they are a Hall set.
        let mut seen = vec![0; self.words];
        reason.spend(8 * self.graph.len());
        if (0..self.scope.len()).all(|x| self.matched[x] != NONE || self.augment(x, &mut seen)) {
            return false;
        }
        let mut outside = Vec::new();
        for &x in &self.queue {
            let var = self.scope[x];
            outside.clear();
            if self.aligned[x] {
                outside.extend(seen.iter().map(|word| !word));
            } else {
                outside.resize(reason.width(var), 0);
                let values = reason.universe(var).iter().enumerate();
                values
                    .filter(|&(_, value)| !has_bit(&seen, self.values.rank(value) as usize))
                    .for_each(|(bit, _)| set_bit(&mut outside, bit));
            }
            reason.lacks_all(var, &mut outside);
        }
        true
    }

    fn cost(&self) -> usize {
        64 * self.scope.len() * self.scope.len()
    }

    fn work(&self) -> usize {
        1 + self.scope.len() / 8
    }
}
