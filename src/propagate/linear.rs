//! `control` is 1 exactly when a weighted sum lies from `low` to `high`. Bounds consistency, O(terms) a call.
//!
//! With a constant control this one propagator is ≤, ≥, = and ≠. Sums are kept in 128 bits, and posting has
//! checked that they fit. A long one is wrapped in a [`LongSum`], which takes time only for what has changed.

mod long;

pub(crate) use self::long::LongSum;
use super::{Context, Outcome, Propagator, Reason, Status};
use crate::arithmetic::{ceil_div, floor_div, sum_fits};
use crate::domain::{Domains, Event, Failure, Var};
use crate::error::Error;

#[derive(Clone)]
pub(crate) struct Linear {
    /// Weights that are not zero, and variables that are all different.
    terms: Box<[(i64, Var)]>,
    low: i128,
    high: i128,
    control: Var,
}

impl Linear {
    pub fn new(terms: &[(i64, Var)], low: i128, high: i128, control: Var, domains: &Domains) -> Result<Self, Error> {
        let reach = sum_fits(terms.iter().map(|&(weight, var)| (weight, (domains.min(var), domains.max(var)))))?;
        let (low, high) = if low > high { (reach + 1, reach + 1) } else { (low, high) };
        let fit = |bound: i128| bound.clamp(-reach - 1, reach + 1);
        Ok(Self { terms: terms.into(), low: fit(low), high: fit(high), control })
    }

    /// Acts on a sum that lies from `least` to `most`. It is left to `tighten` to do [`narrow`] to each term, and to say
    /// whether any changed; and to `exclude` to keep the sum out of a range in its middle.
    #[inline(always)]
    fn enforce(
        &self,
        domains: &mut Domains,
        (least, most): (i128, i128),
        tighten: impl FnOnce(&mut Domains, i128, i128) -> Result<bool, Failure>,
        exclude: impl FnOnce(&mut Domains) -> Outcome,
    ) -> Outcome {
        let inside = least >= self.low && most <= self.high;
        if inside || most < self.low || least > self.high {
            domains.fix(self.control, inside.into())?;
            return Ok(Status::Entailed);
        }
        let (low, high) = match (domains.min(self.control), domains.max(self.control)) {
            (1, 1) => (self.low, self.high),
            (0, 0) if least >= self.low => (self.high + 1, most),
            (0, 0) if most <= self.high => (least, self.low - 1),
            (0, 0) => return exclude(domains),
            _ => return Ok(Status::Fixpoint),
        };
        let has_changed = tighten(domains, high - least, most - low)?;
        // With one bound to keep, tightening leaves the slack as it was.
        Ok(if !has_changed || least >= low || most <= high { Status::Fixpoint } else { Status::Progress })
    }

    /// Keeps the sum outside the range, which can be done if there is no second among the `free` terms.
    fn exclude(&self, domains: &mut Domains, least: i128, free: [Option<(i64, Var)>; 2]) -> Outcome {
        let [Some((weight, var)), None] = free else { return Ok(Status::Fixpoint) };
        let weight = i128::from(weight);
        let (min, max) = (i128::from(domains.min(var)), i128::from(domains.max(var)));
        let others = least - (weight * min).min(weight * max);
        let (from, to) = if weight > 0 { (self.low, self.high) } else { (self.high, self.low) };
        let (from, to) = (ceil_div(from - others, weight).max(min), floor_div(to - others, weight).min(max));
        if from <= to {
            domains.remove_between(var, from as i64, to as i64)?;
        }
        Ok(if domains.is_listed(var) { Status::Entailed } else { Status::Progress })
    }

    /// Names the bounds that keep the sum up, or for a negative `sign` down, weakened by `slack` in all.
    fn name_bounds(&self, reason: &mut Reason, sign: i64, mut slack: i128) {
        for &(weight, var) in &self.terms {
            let ((min, max), is_lower) = (reason.bounds(var), (weight > 0) == (sign > 0));
            let (low, high) = if slack > 0 { reason.free_bounds(var) } else { (min, max) };
            let (weight, room) =
                (i128::from(weight).abs(), if is_lower { min.abs_diff(low) } else { high.abs_diff(max) });
            let given = if weight * i128::from(room) <= slack { room } else { divide(slack, weight) as u64 };
            slack -= weight * i128::from(given);
            if is_lower {
                reason.at_least(var, min.wrapping_sub_unsigned(given));
            } else {
                reason.at_most(var, max.wrapping_add_unsigned(given));
            }
        }
    }
}

/// Lets a term rise no more than `rise` above its least, and fall no more than `fall` below its most. Says whether that
/// changed it.
#[inline(always)]
fn narrow(domains: &mut Domains, (weight, var): (i64, Var), rise: i128, fall: i128) -> Result<bool, Failure> {
    let (min, max) = (i128::from(domains.min(var)), i128::from(domains.max(var)));
    let (up, down) = if weight > 0 { (rise, fall) } else { (fall, rise) };
    let weight = i128::from(weight).abs();
    let span = weight * (max - min);
    if span > up {
        domains.set_max(var, min + divide(up, weight))?;
    }
    if span > down {
        domains.set_min(var, max - divide(down, weight))?;
    }
    Ok(span > up.min(down))
}

/// The least and the most that a term can be.
#[inline(always)]
fn ends(weight: i64, (min, max): (i64, i64)) -> (i128, i128) {
    let (small, large) = if weight > 0 { (min, max) } else { (max, min) };
    (i128::from(weight) * i128::from(small), i128::from(weight) * i128::from(large))
}

/// The quotient of two numbers that are not negative. 128-bit division is slow, and seldom needed.
#[inline]
fn divide(a: i128, b: i128) -> i128 {
    match u64::try_from(a) {
        _ if b == 1 => a,
        Ok(a) => (a / b as u64).into(),
        Err(_) => a / b,
    }
}

impl Propagator for Linear {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let domains = &mut *context.domains;
        let (mut least, mut most, mut widest) = (0, 0, 0);
        for &(weight, var) in &self.terms {
            let (small, large) = ends(weight, (domains.min(var), domains.max(var)));
            (least, most, widest) = (least + small, most + large, widest.max(large - small));
        }
        let tighten = |domains: &mut Domains, rise: i128, fall: i128| {
            let is_needed = widest > rise.min(fall);
            let mut terms = self.terms[..if is_needed { self.terms.len() } else { 0 }].iter();
            terms.try_for_each(|&term| narrow(domains, term, rise, fall).map(drop)).map(|()| is_needed)
        };
        self.enforce(domains, (least, most), tighten, |domains| {
            let mut free = self.terms.iter().copied().filter(|&(_, var)| !domains.is_fixed(var));
            let free = [free.next(), free.next()];
            self.exclude(domains, least, free)
        })
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        let (mut least, mut most) = (0, 0);
        for &(weight, var) in &self.terms {
            let (small, large) = ends(weight, reason.bounds(var));
            (least, most) = (least + small, most + large);
        }
        match reason.value(self.control) {
            Some(1) if least > self.high => self.name_bounds(reason, 1, least - self.high - 1),
            Some(1) if most < self.low => self.name_bounds(reason, -1, self.low - 1 - most),
            Some(0) if least >= self.low && most <= self.high => {
                self.name_bounds(reason, 1, least - self.low);
                self.name_bounds(reason, -1, self.high - most);
            }
            _ => return false,
        }
        reason.name_bounds(self.control);
        true
    }

    fn wakes_on(&self) -> Event {
        Event::Bounds
    }

    fn cost(&self) -> usize {
        self.terms.len()
    }
}
