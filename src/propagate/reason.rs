//! What a propagator sees, and how it answers, when it is asked for a reason.
//!
//! There is one question: *these domains leave your constraint no solution; why?* For a failure they are the domains
//! of that moment. For a removal they are those just before it, except that its variable, the *subject*, is supposed
//! to take one of the removed values. The propagator names facts of those domains that leave no solution by
//! themselves. What the supposition accounts for is dropped from them here, and the rest implies the removal.

use crate::bits::has_bit;
use crate::domain::{Atom, Claim, Conjunction, Domains, Time, Var};
use crate::trail::Slot;
use crate::values::ValueSet;

/// The answer so far, and memory that is kept from one question to the next.
#[derive(Clone, Default)]
pub struct Answer {
    /// The atoms that were named.
    pub atoms: Vec<Atom>,
    /// The steps that it took to find them.
    pub steps: usize,
    /// The bit set of the subject.
    supposed: Vec<u64>,
}

/// The atom to be explained, which is supposed false, and the bounds that this leaves its variable.
#[derive(Clone, Copy)]
struct Subject {
    atom: Atom,
    bounds: (i64, i64),
}

/// Domains that leave a constraint no solution, and the facts that have been named as the reason.
pub struct Reason<'a> {
    domains: &'a Domains,
    time: Time,
    subject: Option<Subject>,
    /// The clause that is being learnt.
    clause: &'a Conjunction,
    answer: &'a mut Answer,
}

impl<'a> Reason<'a> {
    /// Asks why a mask or a bound became true at `time`, or with no `atom` why there was a failure then.
    pub(crate) fn new(
        domains: &'a Domains,
        time: Time,
        atom: Option<Atom>,
        clause: &'a Conjunction,
        answer: &'a mut Answer,
    ) -> Self {
        let subject = atom.map(|atom| Subject { atom, bounds: suppose(domains, time, atom, &mut answer.supposed) });
        Self { domains, time, subject, clause, answer }
    }

    /// The variable whose removal is in question; `None` for a failure.
    #[inline]
    pub fn subject(&self) -> Option<Var> {
        self.subject.map(|subject| subject.atom.var)
    }

    /// The values that the bits of `var` stand for.
    #[inline]
    pub fn universe(&self, var: Var) -> &'a ValueSet {
        self.domains.universe(var)
    }

    /// The number of words in the bit set of `var`; zero for an interval.
    #[inline]
    pub fn width(&self, var: Var) -> usize {
        self.domains.slots(var).len()
    }

    /// The smallest and the largest value.
    #[inline]
    pub fn bounds(&self, var: Var) -> (i64, i64) {
        match self.subject {
            Some(subject) if subject.atom.var == var => subject.bounds,
            _ => self.domains.bounds_at(var, self.time),
        }
    }

    /// The smallest value.
    #[inline]
    pub fn min(&self, var: Var) -> i64 {
        self.bounds(var).0
    }

    /// The largest value.
    #[inline]
    pub fn max(&self, var: Var) -> i64 {
        self.bounds(var).1
    }

    /// The value, if there is only one.
    #[inline]
    pub fn value(&self, var: Var) -> Option<i64> {
        let (min, max) = self.bounds(var);
        (min == max).then_some(min)
    }

    /// One word of the bit set.
    #[inline]
    pub fn word(&self, var: Var, word: usize) -> u64 {
        if self.subject() == Some(var) {
            return self.answer.supposed[word];
        }
        self.domains.word_at(var, self.slot(var, word), self.time)
    }

    /// Appends the bit set to `words`.
    #[inline]
    pub fn words(&self, var: Var, words: &mut Vec<u64>) {
        if self.subject() == Some(var) {
            return words.extend(&self.answer.supposed);
        }
        self.domains.words_at(var, self.time, words);
    }

    /// Whether `var` has `value`.
    pub fn contains(&self, var: Var, value: i64) -> bool {
        let (min, max) = self.bounds(var);
        let is_set = |index: u64| self.width(var) == 0 || self.word(var, index as usize / 64) >> (index % 64) & 1 != 0;
        (min..=max).contains(&value) && self.universe(var).index(value).is_some_and(is_set)
    }

    /// The values, smallest first. Facts may be named meanwhile.
    pub fn values(&self, var: Var) -> impl Iterator<Item = i64> + use<'a> {
        let ((min, max), universe, mut words) = (self.bounds(var), self.universe(var), Vec::new());
        self.words(var, &mut words);
        let indices =
            universe.between(min, max).filter(move |&index| words.is_empty() || has_bit(&words, index as usize));
        indices.map(|index| universe.get(index))
    }

    /// The tightest bounds that cost nothing to name: the root or the clause has them, or they are supposed.
    #[inline]
    pub fn free_bounds(&self, var: Var) -> (i64, i64) {
        if self.width(var) == 1 {
            let (word, universe) = (self.free_word(var, 0), self.universe(var));
            return (universe.get(word.trailing_zeros().into()), universe.get(word.ilog2().into()));
        }
        let ((mut low, mut high), (min, max)) = (self.domains.bounds_at(var, 0), self.bounds(var));
        for bound in [Atom::at_least(self.domains, var, min), Atom::at_most(self.domains, var, max)] {
            match self.known(bound.slot).map(Atom::claim) {
                Some(Claim::AtLeast(known)) => low = known.min(min),
                Some(Claim::AtMost(known)) => high = known.max(max),
                _ => {}
            }
        }
        match self.subject.filter(|subject| subject.atom.var == var).map(|subject| subject.atom.claim()) {
            None => (low, high),
            Some(Claim::AtLeast(_)) => (low, max),
            Some(Claim::AtMost(_)) => (min, high),
            Some(_) => (min, max),
        }
    }

    /// One word of the bit set, with the values put back whose absence it would cost something to name.
    #[inline]
    pub fn free_word(&self, var: Var, word: usize) -> u64 {
        let (slot, left) = (self.slot(var, word), self.word(var, word));
        let free = match self.subject.filter(|subject| subject.atom.var == var) {
            Some(subject) => !subject.atom.excluded(self.domains, slot),
            None => self.known(slot).map_or(0, |atom| atom.excluded(self.domains, slot)),
        };
        left | self.domains.word_at(var, slot, 0) & !free
    }

    /// What the clause already has on a cell.
    #[inline]
    fn known(&self, slot: Slot) -> Option<Atom> {
        self.clause.get(slot).filter(|&(_, since)| since < self.time).map(|(atom, _)| atom)
    }

    /// Reports about so many simple steps of work.
    #[inline]
    pub fn spend(&mut self, steps: usize) {
        self.answer.steps += steps;
    }

    /// Names the fact `var` ≥ `low`.
    #[inline]
    pub fn at_least(&mut self, var: Var, low: i64) {
        self.name(Atom::at_least(self.domains, var, low));
    }

    /// Names the fact `var` ≤ `high`.
    #[inline]
    pub fn at_most(&mut self, var: Var, high: i64) {
        self.name(Atom::at_most(self.domains, var, high));
    }

    /// Names both bounds of `var`, and so its value if it has only one.
    pub fn name_bounds(&mut self, var: Var) {
        let (min, max) = self.bounds(var);
        if min == max && self.width(var) > 0 {
            return self.name(Atom::is(self.domains, var, min));
        }
        self.at_least(var, min);
        self.at_most(var, max);
    }

    /// Names the fact `var` ≠ `value`.
    pub fn lacks(&mut self, var: Var, value: i64) {
        match Atom::is_not(self.domains, var, value) {
            Some(atom) => self.name(atom),
            None if !self.universe(var).contains(value) => {}
            None if value < self.min(var) => self.at_least(var, value + 1),
            None => self.at_most(var, value - 1),
        }
    }

    /// Names the fact that `var` has none of the values in the bit set `words`, which is used up.
    #[inline]
    pub fn lacks_all(&mut self, var: Var, words: &mut [u64]) {
        if words.len() > 1 {
            let supposed = self.subject.map(|subject| subject.atom).filter(|atom| atom.var == var);
            for (bits, slot) in words.iter_mut().zip(self.domains.slots(var)).filter(|(bits, _)| **bits != 0) {
                *bits &=
                    self.domains.word_at(var, slot, 0) & supposed.map_or(!0, |atom| atom.excluded(self.domains, slot));
            }
        }
        // A clause cannot propagate while two of its atoms are open, even if they are words of one variable.
        let ends = (words.iter().position(|&bits| bits != 0), words.iter().rposition(|&bits| bits != 0));
        if let (Some(first), Some(last)) = ends
            && first < last
        {
            let value = |word: usize, bit: u32| self.universe(var).get(64 * word as u64 + u64::from(bit));
            let (low, high) = (value(first, words[first].trailing_zeros()), value(last, words[last].ilog2()));
            match self.bounds(var) {
                (min, _) if high < min => return self.at_least(var, high + 1),
                (_, max) if low > max => return self.at_most(var, low - 1),
                (min, max) if min == max => return self.name_bounds(var),
                _ => {}
            }
        }
        words.iter().enumerate().for_each(|(word, &bits)| self.lacks_in_word(var, word, bits));
    }

    /// Names the fact that `var` has none of the `bits` of one word.
    #[inline]
    pub fn lacks_in_word(&mut self, var: Var, word: usize, bits: u64) {
        if bits != 0 {
            self.name(Atom::lacks(var, self.slot(var, word), bits));
        }
    }

    /// Names all that is known of `var`.
    pub fn name_domain(&mut self, var: Var) {
        if self.width(var) == 1 {
            return self.name(Atom::lacks(var, self.slot(var, 0), !self.word(var, 0)));
        }
        self.name_bounds(var);
        let (min, max) = self.bounds(var);
        if self.width(var) > 0 && min < max {
            let bounds = [Atom::at_least(self.domains, var, min), Atom::at_most(self.domains, var, max)];
            let (span, mut words) = (self.universe(var).between(min, max), Vec::new());
            self.words(var, &mut words);
            for (word, &left) in
                words[..span.end.div_ceil(64) as usize].iter().enumerate().skip(span.start as usize / 64)
            {
                let slot = self.slot(var, word);
                let holes = bounds.iter().fold(!left, |holes, bound| holes & !bound.excluded(self.domains, slot));
                self.name(Atom::lacks(var, slot, holes));
            }
        }
    }

    #[inline]
    fn slot(&self, var: Var, word: usize) -> Slot {
        self.domains.slots(var).start + word as Slot
    }

    /// Names an atom. Of one about the subject, only the values matter that the supposition allows.
    #[inline]
    pub(crate) fn name(&mut self, atom: Atom) {
        match self.subject {
            Some(subject) if subject.atom.var == atom.var => self.name_of_subject(atom, subject.atom),
            _ => self.answer.atoms.push(atom),
        }
    }

    fn name_of_subject(&mut self, atom: Atom, supposed: Atom) {
        let (domains, var) = (self.domains, atom.var);
        let slots = match (atom.claim(), supposed.claim()) {
            (Claim::Lacks(_), _) => atom.slot..atom.slot + 1,
            (_, Claim::Lacks(_)) => supposed.slot..supposed.slot + 1,
            (Claim::Is(value), _) => {
                self.at_least(var, value);
                return self.at_most(var, value);
            }
            (Claim::AtLeast(a), Claim::AtLeast(b)) => {
                return self.answer.atoms.push(if a < b { atom } else { supposed });
            }
            (Claim::AtMost(a), Claim::AtMost(b)) => return self.answer.atoms.push(if a > b { atom } else { supposed }),
            // A bound has jumped over the holes between these two. An interval has none.
            (Claim::AtLeast(high), Claim::AtMost(low)) | (Claim::AtMost(low), Claim::AtLeast(high))
                if domains.is_listed(var) =>
            {
                let span = domains.universe(var).between(low, high);
                self.slot(var, span.start as usize / 64)..self.slot(var, span.end.div_ceil(64) as usize)
            }
            _ => return,
        };
        for slot in slots {
            let bits = atom.excluded(domains, slot) & supposed.excluded(domains, slot);
            self.answer.atoms.extend((bits != 0).then(|| Atom::lacks(var, slot, bits)));
        }
    }
}

/// The bounds of a variable at `time` if `atom` is false. Its bit set is left in `words`.
fn suppose(domains: &Domains, time: Time, atom: Atom, words: &mut Vec<u64>) -> (i64, i64) {
    let (universe, slots) = (domains.universe(atom.var), domains.slots(atom.var));
    words.clear();
    if slots.is_empty() {
        let (min, max) = domains.bounds_at(atom.var, time);
        return match atom.claim() {
            Claim::AtLeast(low) => (min, universe.get(universe.rank(low) - 1)),
            Claim::AtMost(high) => (universe.get(universe.rank(high + 1)), max),
            _ => unreachable!("an interval has only bounds"),
        };
    }
    domains.words_at(atom.var, time, words);
    let (mut first, mut last) = (u64::MAX, 0);
    for ((word, slot), start) in words.iter_mut().zip(slots).zip((0..).step_by(64)).filter(|((word, _), _)| **word != 0)
    {
        *word &= atom.excluded(domains, slot);
        if *word != 0 {
            (first, last) = (first.min(start + u64::from(word.trailing_zeros())), start + u64::from(word.ilog2()));
        }
    }
    (universe.get(first), universe.get(last))
}
