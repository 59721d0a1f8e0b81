//! `control` is 1 exactly when a weighted sum lies from `low` to `high`. Bounds consistency, O(terms) a call.
//!
//! With a constant control this one propagator is ≤, ≥, = and ≠. Sums are kept in 128 bits, and posting has
//! checked that they fit.

use super::{Context, Outcome, Propagator, Reason, Status};
use crate::arithmetic::{ceil_div, floor_div, sum_fits};
use crate::domain::{Domains, Event, Narrowing, Var};
use crate::error::Result;

#[derive(Clone)]
pub(crate) struct Linear {
    /// Weights that are not zero, and variables that are all different.
    terms: Box<[(i64, Var)]>,
    low: i128,
    high: i128,
    control: Var,
}

impl Linear {
    pub fn new(terms: &[(i64, Var)], low: i128, high: i128, control: Var, domains: &Domains) -> Result<Self> {
        let reach = sum_fits(terms.iter().map(|&(weight, var)| (weight, (domains.min(var), domains.max(var)))))?;
        let (low, high) = if low > high { (reach + 1, reach + 1) } else { (low, high) };
        let fit = |bound: i128| bound.clamp(-reach - 1, reach + 1);
        Ok(Self { terms: terms.into(), low: fit(low), high: fit(high), control })
    }

    /// Lets no term rise more than `rise` above its least, nor fall more than `fall` below its most.
    fn tighten(&self, domains: &mut Domains, rise: i128, fall: i128) -> Narrowing {
        for &(weight, var) in &self.terms {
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
        }
        Ok(())
    }

    /// Keeps the sum outside the range, which can be done once a single variable is free.
    fn exclude(&self, domains: &mut Domains, least: i128) -> Outcome {
        let mut free = self.terms.iter().filter(|&&(_, var)| !domains.is_fixed(var));
        let (Some(&(weight, var)), None) = (free.next(), free.next()) else { return Ok(Status::Fixpoint) };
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
        let inside = least >= self.low && most <= self.high;
        if inside || most < self.low || least > self.high {
            domains.fix(self.control, inside.into())?;
            return Ok(Status::Entailed);
        }
        let (low, high) = match (domains.min(self.control), domains.max(self.control)) {
            (1, 1) => (self.low, self.high),
            (0, 0) if least >= self.low => (self.high + 1, most),
            (0, 0) if most <= self.high => (least, self.low - 1),
            (0, 0) => return self.exclude(domains, least),
            _ => return Ok(Status::Fixpoint),
        };
        let (rise, fall) = (high - least, most - low);
        if widest <= rise.min(fall) {
            return Ok(Status::Fixpoint);
        }
        self.tighten(domains, rise, fall)?;
        // With one bound to keep, tightening leaves the slack as it was.
        Ok(if least >= low || most <= high { Status::Fixpoint } else { Status::Progress })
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
