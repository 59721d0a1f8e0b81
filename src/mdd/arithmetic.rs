//! Diagrams whose states are counters: weighted sums and sliding windows.

use super::Mdd;
use super::build::unfold;
use crate::arithmetic::{ceil_div, clamp, floor_div, sum_fits};
use crate::budget::Budget;
use crate::error::Result;
use crate::values::ValueSet;

impl Mdd {
    /// The rows whose weighted sum is from `low` to `high`. A state is the sum so far.
    pub fn linear(domains: &[ValueSet], weights: &[i64], low: i128, high: i128, budget: &mut Budget) -> Result<Self> {
        // The state of every prefix that can no longer go wrong.
        const SAFE: i128 = i128::MIN;
        let Some(bounds) = domains.iter().map(ValueSet::bounds).collect::<Option<Vec<_>>>() else {
            return Ok(Self::empty(domains.len()));
        };
        let reach = sum_fits(weights.iter().copied().zip(bounds.iter().copied()))?;
        let (low, high) = (low.clamp(-reach, reach + 1), high.clamp(-reach - 1, reach));
        // The least and the most that the layers from each one on can add.
        let mut rest = vec![(0, 0); domains.len() + 1];
        for (layer, (&weight, &(min, max))) in weights.iter().zip(&bounds).enumerate().rev() {
            let (a, b) = (i128::from(weight) * i128::from(min), i128::from(weight) * i128::from(max));
            rest[layer] = (rest[layer + 1].0 + a.min(b), rest[layer + 1].1 + a.max(b));
        }
        unfold(
            domains.len(),
            &[0_i128],
            budget,
            |layer, state, next| {
                let (domain, weight, (least, most)) = (&domains[layer], i128::from(weights[layer]), rest[layer + 1]);
                let sum = state[0];
                let indices = if sum == SAFE || weight == 0 {
                    0..domain.len()
                } else {
                    let (from, to) = (low - most - sum, high - least - sum);
                    let (from, to) = if weight > 0 { (from, to) } else { (to, from) };
                    domain.between(clamp(ceil_div(from, weight)), clamp(floor_div(to, weight)))
                };
                next.budget.allow_edges(indices.end - indices.start)?;
                indices.map(|index| domain.get(index)).try_for_each(|value| {
                    let sum = if sum == SAFE { SAFE } else { sum + weight * i128::from(value) };
                    let safe = sum == SAFE || (sum + least >= low && sum + most <= high);
                    next.add(value, &[if safe { SAFE } else { sum }])
                })
            },
            |state| Ok(state[0] == SAFE || (low..=high).contains(&state[0])),
        )
    }

    /// The rows in which every `window` consecutive columns have from `low` to `high` values in `counted`.
    ///
    /// A state holds the count so far of each open window.
    pub fn sequence(
        domains: &[ValueSet],
        counted: &[ValueSet],
        window: usize,
        (low, high): (i64, i64),
        budget: &mut Budget,
    ) -> Result<Self> {
        // The count of a window that can no longer go wrong.
        const SAFE: i64 = -1;
        assert!(window > 0);
        let step = |layer: usize, open: &[i64], hit: bool| {
            let oldest = (layer + 1).saturating_sub(window);
            let opens = (layer + window <= domains.len()).then_some(&0);
            let mut counts = Vec::with_capacity(open.len() + 1);
            for (start, &before) in (oldest..).zip(open.iter().chain(opens)) {
                let (count, left) = (before + i64::from(hit), (start + window - layer - 1) as i64);
                let safe = before == SAFE || (count >= low && count + left <= high);
                if !safe && (count > high || count + left < low) {
                    return None;
                }
                if left > 0 {
                    counts.push(if safe { SAFE } else { count });
                }
            }
            Some(counts)
        };
        unfold(
            domains.len(),
            &[],
            budget,
            |layer, open, next| {
                next.budget.allow_edges(domains[layer].len())?;
                let after = [step(layer, open, false), step(layer, open, true)];
                domains[layer].iter().try_for_each(|value| match &after[usize::from(counted[layer].contains(value))] {
                    Some(counts) => next.add(value, counts),
                    None => next.budget.spend(1),
                })
            },
            |_| Ok(true),
        )
    }
}
