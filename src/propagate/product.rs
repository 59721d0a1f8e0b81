//! `result` is `left` times `right`, by interval arithmetic on the bounds. O(1) a call.
//!
//! Products of small domains become diagrams instead. Quotients and powers of large ones are built on this.

use super::{Context, Outcome, Propagator, Reason, Status};
use crate::arithmetic::{ceil_div, floor_div};
use crate::domain::{Domains, Event, Narrowing, Var};

#[derive(Clone)]
pub(crate) struct Product {
    pub left: Var,
    pub right: Var,
    pub result: Var,
}

fn bounds(domains: &Domains, var: Var) -> [i128; 2] {
    [domains.min(var).into(), domains.max(var).into()]
}

impl Product {
    /// Narrows `factor` to what the result divided by `other` can be.
    fn divide(&self, domains: &mut Domains, factor: Var, other: Var) -> Narrowing {
        let (products, [min, max]) = (bounds(domains, self.result), bounds(domains, other));
        if (products[0]..=products[1]).contains(&0) && (min..=max).contains(&0) {
            return Ok(());
        }
        // The extreme quotients come from the ends of the negative and of the positive divisors.
        let divisors = [min, -1, 1, max].into_iter().filter(|divisor| *divisor != 0 && (min..=max).contains(divisor));
        let (mut low, mut high) = (i128::MAX, i128::MIN);
        for divisor in divisors {
            for product in products {
                (low, high) = (low.min(ceil_div(product, divisor)), high.max(floor_div(product, divisor)));
            }
        }
        domains.set_min(factor, low)?;
        domains.set_max(factor, high)
    }

    /// Narrows the one factor of a square to the roots of the result.
    fn take_root(&self, domains: &mut Domains) -> Narrowing {
        domains.set_min(self.result, 0)?;
        let [low, high] = bounds(domains, self.result);
        domains.set_min(self.left, -high.isqrt())?;
        domains.set_max(self.left, high.isqrt())?;
        let too_small = (low - 1).max(0).isqrt() as i64;
        if low > 0 { domains.remove_between(self.left, -too_small, too_small) } else { Ok(()) }
    }
}

impl Propagator for Product {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let domains = &mut *context.domains;
        let ([a, b], [c, d]) = (bounds(domains, self.left), bounds(domains, self.right));
        let corners = [a * c, a * d, b * c, b * d];
        domains.set_min(self.result, corners.into_iter().fold(i128::MAX, i128::min))?;
        domains.set_max(self.result, corners.into_iter().fold(i128::MIN, i128::max))?;
        if self.left == self.right {
            self.take_root(domains)?;
        } else {
            self.divide(domains, self.left, self.right)?;
            self.divide(domains, self.right, self.left)?;
        }
        Ok(Status::Progress)
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        let scope = [self.left, self.right, self.result];
        let [[a, b], [c, d], [low, high]] = scope.map(|var| <[i64; 2]>::from(reason.bounds(var)).map(i128::from));
        scope.into_iter().for_each(|var| reason.name_bounds(var));
        let corners = [a * c, a * d, b * c, b * d];
        corners.iter().all(|&corner| corner < low) || corners.iter().all(|&corner| corner > high)
    }

    fn wakes_on(&self) -> Event {
        Event::Bounds
    }

    fn cost(&self) -> usize {
        8
    }
}
