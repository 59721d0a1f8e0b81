//! Ways to branch that the user spells out: some variables, an order among them, and an order of values.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::Literal;
use crate::domain::{Domains, Var};
use crate::trail::Slot;

/// Which variable comes first. Ties go to the one listed first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableOrder {
    /// The one listed first.
    Input,
    /// The one with the fewest values.
    FewestValues,
    /// The one with the most values.
    MostValues,
    /// The one with the smallest value.
    Smallest,
    /// The one with the largest value.
    Largest,
    /// The one with the greatest weight of failures for its number of values.
    Weighted,
}

/// Which branch comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueOrder {
    /// The smallest value.
    Min,
    /// The largest value.
    Max,
    /// The middle value; the smaller, if there are two.
    Median,
    /// Any value.
    Random,
    /// The values up to the mean of the bounds.
    LowerHalf,
    /// The values above it.
    UpperHalf,
}

/// One part of a search order.
#[derive(Clone, Debug)]
pub struct Phase {
    /// The variables that it fixes.
    pub variables: Vec<Var>,
    /// Which of them first.
    pub variable_order: VariableOrder,
    /// Which branch first.
    pub value_order: ValueOrder,
}

impl Phase {
    pub(super) fn cost(&self) -> usize {
        if self.variable_order == VariableOrder::Input { 0 } else { self.variables.len() }
    }

    /// The next decision, or `None` if all its variables are fixed. `start` counts those fixed at its head.
    pub(super) fn decide(
        &self,
        start: Slot,
        domains: &mut Domains,
        score: impl Fn(&Domains, Var) -> f64,
        random: &mut Pcg64Mcg,
    ) -> Option<Literal> {
        let known = domains.trail.get(start) as usize;
        let fixed = known + self.variables[known..].iter().take_while(|&&var| domains.is_fixed(var)).count();
        domains.trail.set(start, fixed as u64);
        let mut free = self.variables[fixed..].iter().copied().filter(|&var| !domains.is_fixed(var));
        let var = match self.variable_order {
            VariableOrder::Input => free.next(),
            VariableOrder::FewestValues => free.min_by_key(|&var| domains.size(var)),
            VariableOrder::MostValues => free.min_by_key(|&var| !domains.size(var)),
            VariableOrder::Smallest => free.min_by_key(|&var| domains.min(var)),
            VariableOrder::Largest => free.min_by_key(|&var| !domains.max(var)),
            VariableOrder::Weighted => free.min_by(|&a, &b| score(domains, b).total_cmp(&score(domains, a))),
        }?;
        let value = match self.value_order {
            ValueOrder::Min => domains.min(var),
            ValueOrder::Max => domains.max(var),
            ValueOrder::Median => domains.median(var),
            ValueOrder::Random => domains.nth(var, random.random_range(0..domains.size(var))),
            ValueOrder::LowerHalf => return Some(Literal::lower_half(domains, var)),
            ValueOrder::UpperHalf => return Some(Literal::lower_half(domains, var).negated()),
        };
        Some(Literal::toward(domains, var, value))
    }
}
