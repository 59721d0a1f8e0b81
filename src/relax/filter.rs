//! Filtering by cost: the objective is at least the Lagrangian bound, under multipliers that stay fixed.
//!
//! A forward and a backward pass give the cheapest path through each slot. A value goes if taking it would lift the
//! bound past the objective's largest value. With one block and no rows, this is the upper half of `cost_regular`,
//! and arc consistent. A call takes O(slots), plus the edges of the blocks whose domains have changed.

use std::sync::Arc;

use super::paths::{FAR, is_near};
use super::{Multipliers, Relaxation, add};
use crate::arithmetic::floor_div;
use crate::budget::Budget;
use crate::domain::{Domains, Failure, Var};
use crate::propagate::{Context, Outcome, Propagator, Status};

/// The search counts work in larger units than pricing does.
const EDGES_A_UNIT: usize = 32;

/// The prices of one block, tolls included, and what they last came to.
#[derive(Clone)]
struct Priced {
    prices: Arc<[i64]>,
    refund: i64,
    shift: u32,
    /// The prices within the domains of the latest call. They tell whether `through` still holds, so nothing is trailed.
    seen: Vec<i64>,
    through: Vec<i64>,
    least: i64,
}

/// The propagator.
#[derive(Clone)]
pub struct CostFilter {
    relaxation: Arc<Relaxation>,
    multipliers: Arc<Multipliers>,
    constant: i128,
    blocks: Vec<Priced>,
    /// Without one, the objective is 0.
    objective: Option<Var>,
}

impl CostFilter {
    /// `None` if the prices would overflow.
    pub fn new(relaxation: &Relaxation, multipliers: Multipliers, objective: Option<Var>) -> Option<Self> {
        let priced = |(number, block): (usize, &super::Block)| {
            let rounded = block.round(&relaxation.prices(number, &multipliers)?);
            let (prices, refund) = block.with_tolls(&rounded, multipliers.scale);
            Some(Priced {
                prices: prices.into(),
                refund,
                shift: rounded.shift,
                seen: vec![],
                through: vec![],
                least: FAR,
            })
        };
        let blocks = relaxation.blocks.iter().enumerate().map(priced).collect::<Option<_>>()?;
        let constant = relaxation.constant(&multipliers)?;
        Some(Self {
            relaxation: relaxation.clone().into(),
            multipliers: multipliers.into(),
            constant,
            blocks,
            objective,
        })
    }

    /// The variables that it reads.
    pub fn scope(&self) -> Vec<Var> {
        let layers = self.relaxation.blocks.iter().flat_map(|block| block.layers().map(|(var, ..)| var));
        let mut scope: Vec<Var> = layers.chain(self.relaxation.plains()).chain(self.objective).collect();
        scope.sort_unstable();
        scope.dedup();
        scope
    }

    /// Filters once.
    pub fn filter(&mut self, domains: &mut Domains, budget: &mut Budget) -> Outcome {
        let (multipliers, plains) = (&*self.multipliers, &self.relaxation.matrix.plains);
        let mut total = Some(self.constant);
        for (block, priced) in self.relaxation.blocks.iter().zip(&mut self.blocks) {
            let prices =
                priced.prices.iter().zip(block.allowed(domains)).map(|(&price, kept)| if kept { price } else { FAR });
            let prices: Vec<i64> = prices.collect();
            budget.spend(8 * prices.len())?;
            if prices != priced.seen {
                priced.through = block.costs_through(&prices, budget)?;
                (priced.least, priced.seen) = (priced.through.iter().copied().min().unwrap_or(FAR), prices);
            }
            if !is_near(priced.least) {
                return Err(Failure.into());
            }
            total = add(total, i128::from(priced.least - priced.refund).checked_mul(1 << priced.shift));
        }
        let leasts: Vec<_> = plains.iter().map(|plain| plain.least(multipliers, domains)).collect();
        budget.spend(16 * plains.len())?;
        let Some(total) = leasts.iter().copied().fold(total, add) else { return Ok(Status::Fixpoint) };
        let slack = (i128::from(self.objective.map_or(0, |var| domains.max(var))) << multipliers.scale) - total;
        if slack < 0 {
            return Err(Failure.into());
        }
        for (plain, least) in plains.iter().zip(leasts.into_iter().flatten()) {
            let Some(slope) = multipliers.price(&plain.entries) else { continue };
            if !plain.costs.is_empty() {
                let fits = |price: i128| price - least <= slack;
                domains
                    .retain(plain.var, |_, value| plain.price_of(value, slope, multipliers.scale).is_none_or(fits))?;
            } else if slope > 0 {
                domains.set_max(plain.var, floor_div(least + slack, slope))?;
            } else if slope < 0 {
                domains.set_min(plain.var, -floor_div(least + slack, -slope))?;
            }
        }
        for (block, priced) in self.relaxation.blocks.iter().zip(&self.blocks) {
            let is_dear =
                |through: i64| !is_near(through) || i128::from(through - priced.least) > slack >> priced.shift;
            for (var, alphabet, slots) in block.layers() {
                for (value, slot) in alphabet.iter().zip(slots) {
                    if priced.seen[slot] != FAR && is_dear(priced.through[slot]) {
                        domains.remove(var, value)?;
                    }
                }
            }
        }
        self.objective.map_or(Ok(()), |var| domains.set_min(var, multipliers.round_up(total)))?;
        Ok(Status::Progress)
    }
}

impl Propagator for CostFilter {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let mut own = Budget::unlimited();
        let outcome = self.filter(context.domains, &mut own);
        context.budget.spend(own.spent() as usize / EDGES_A_UNIT)?;
        outcome
    }

    fn cost(&self) -> usize {
        self.relaxation.blocks.iter().map(|block| block.edge_count()).sum::<usize>()
            + self.relaxation.matrix.plains.len()
    }
}
