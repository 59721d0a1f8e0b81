//! `total` is the sum of the weights of the items that take one of their counted values.
//!
//! With weights of 1 and distinct variables it is GAC, but for holes in the total. The weight of the items that surely
//! count, and of those that may, is kept up as they change. So a call is O(1), and O(1) for each item that it decides.

use std::cmp::Reverse;
use std::sync::Arc;

use super::{Context, Outcome, Propagator, Reason, Status};
use crate::bits::set_bit;
use crate::domain::{Domains, Var};
use crate::trail::Slot;
use crate::values::ValueSet;

struct Item {
    var: Var,
    weight: i64,
    /// Where its counted values start in `masks`, as a bit set over its universe.
    mask: usize,
}

struct Items {
    /// The heaviest first.
    list: Vec<Item>,
    /// The place in `list` of each variable of the scope.
    places: Vec<usize>,
    masks: Vec<u64>,
}

// The cells of the propagator. After these comes a bit for each item that is known to count or not to.
const SURE: Slot = 0;
const POSSIBLE: Slot = 1;
/// The number of leading items that are known.
const PASSED: Slot = 2;
const KNOWN: Slot = 3;

#[derive(Clone)]
pub(crate) struct Count {
    items: Arc<Items>,
    total: Var,
    cells: Slot,
    /// How a call ends that changed at most the total, which may be an item too.
    at_rest: Status,
}

impl Count {
    /// The variables are listed, and the weights are positive, with a sum that fits 63 bits.
    pub fn new(variables: &[Var], terms: &[(i64, ValueSet)], total: Var, domains: &mut Domains) -> Self {
        let mut order: Vec<usize> = (0..variables.len()).collect();
        order.sort_by_key(|&at| Reverse(terms[at].0));
        let mut items = Items { list: Vec::new(), places: vec![0; order.len()], masks: Vec::new() };
        for at in order {
            let (var, (weight, counted), mask) = (variables[at], &terms[at], items.masks.len());
            let universe = domains.universe(var);
            items.masks.resize(mask + domains.words(var).len(), 0);
            universe
                .common(counted)
                .0
                .for_each(|value| set_bit(&mut items.masks[mask..], universe.rank(value) as usize));
            items.places[at] = items.list.len();
            items.list.push(Item { var, weight: *weight, mask });
        }
        let cells = domains.trail.allocate(0);
        domains.trail.allocate(terms.iter().map(|&(weight, _)| weight as u64).sum());
        (0..=variables.len().div_ceil(64)).for_each(|_| _ = domains.trail.allocate(0));
        let at_rest = if variables.contains(&total) { Status::Progress } else { Status::Fixpoint };
        Self { items: Arc::new(items), total, cells, at_rest }
    }

    /// Whether an item counts, given its bit set; `None` if that is open.
    #[inline]
    fn verdict(&self, item: &Item, words: &[u64]) -> Option<bool> {
        let pairs = words.iter().zip(&self.items.masks[item.mask..]);
        let (inside, outside) = pairs.fold((0, 0), |(a, b), (word, mask)| (a | word & mask, b | word & !mask));
        (inside == 0 || outside == 0).then_some(outside == 0)
    }

    #[inline]
    fn known_bit(&self, place: usize) -> (Slot, u64) {
        (self.cells + KNOWN + (place / 64) as Slot, 1 << (place % 64))
    }

    /// Names that enough of the items have the verdict `counts` to weigh `needed`. Those that are free to name go first.
    fn name_items(&self, reason: &mut Reason, decided: &[(&Item, bool)], counts: bool, mut needed: i64) {
        let (mut words, mut costly) = (Vec::new(), Vec::new());
        let mut name = |reason: &mut Reason, item: &Item| {
            let mask = &self.items.masks[item.mask..][..reason.width(item.var)];
            words.clear();
            words.extend(mask.iter().map(|&bits| if counts { !bits } else { bits }));
            reason.lacks_all(item.var, &mut words);
            item.weight
        };
        for &(item, _) in decided.iter().filter(|&&(_, verdict)| verdict == counts) {
            let is_free = reason.width(item.var) == 1 && self.verdict(item, &[reason.free_word(item.var, 0)]).is_some();
            if is_free || reason.subject() == Some(item.var) { needed -= name(reason, item) } else { costly.push(item) }
        }
        for item in costly {
            if needed > 0 {
                needed -= name(reason, item);
            }
        }
    }
}

impl Propagator for Count {
    fn is_told(&self) -> bool {
        true
    }

    #[inline]
    fn tell(&mut self, column: usize, domains: &mut Domains) {
        let Some(&place) = self.items.places.get(column) else { return };
        let (item, (slot, bit)) = (&self.items.list[place], self.known_bit(place));
        if domains.trail.get(slot) & bit == 0
            && let Some(counts) = self.verdict(item, domains.words(item.var))
        {
            let (cell, change) = if counts { (SURE, item.weight) } else { (POSSIBLE, -item.weight) };
            let trail = &mut domains.trail;
            trail.set(slot, trail.get(slot) | bit);
            trail.set(self.cells + cell, trail.get(self.cells + cell).wrapping_add_signed(change));
        }
    }

    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let domains = &mut *context.domains;
        let [sure, possible, passed] = [SURE, POSSIBLE, PASSED].map(|cell| domains.trail.get(self.cells + cell) as i64);
        domains.set_min(self.total, sure)?;
        domains.set_max(self.total, possible)?;
        if sure == possible {
            return Ok(Status::Entailed);
        }
        let (rise, fall) = (domains.max(self.total) - sure, possible - domains.min(self.total));
        let heavy = self.items.list.iter().enumerate().skip(passed as usize);
        let mut end = None;
        for (place, item) in heavy.take_while(|(_, item)| item.weight > rise.min(fall)) {
            let (slot, bit) = self.known_bit(place);
            if domains.trail.get(slot) & bit == 0 {
                for (slot, &mask) in domains.slots(item.var).zip(&self.items.masks[item.mask..]) {
                    domains.remove_bits(item.var, slot, if item.weight > rise { mask } else { !mask })?;
                }
            }
            end = Some(place + 1);
        }
        let Some(end) = end else { return Ok(self.at_rest) };
        domains.trail.set(self.cells + PASSED, end as u64);
        Ok(Status::Progress)
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        let (mut decided, mut words) = (Vec::new(), Vec::new());
        let (mut sure, mut possible, mut all) = (0, 0, 0);
        for item in &self.items.list {
            words.clear();
            reason.words(item.var, &mut words);
            let verdict = self.verdict(item, &words);
            decided.extend(verdict.map(|counts| (item, counts)));
            sure += item.weight * i64::from(verdict == Some(true));
            possible += item.weight * i64::from(verdict != Some(false));
            all += item.weight;
        }
        let (low, high) = reason.bounds(self.total);
        if high < sure {
            let high = reason.free_bounds(self.total).1.min(sure - 1);
            reason.at_most(self.total, high);
            self.name_items(reason, &decided, true, high + 1);
        } else if low > possible {
            let low = reason.free_bounds(self.total).0.max(possible + 1);
            reason.at_least(self.total, low);
            self.name_items(reason, &decided, false, all - low + 1);
        } else if reason.width(self.total) > 0 && reason.values(self.total).all(|own| own < sure || own > possible) {
            reason.name_domain(self.total);
            self.name_items(reason, &decided, true, sure);
            self.name_items(reason, &decided, false, all - possible);
        } else {
            return false;
        }
        true
    }

    fn cost(&self) -> usize {
        4
    }
}
