//! One block: a diagram, and the *side* constraints that would have made it too large.
//!
//! Without side constraints, pricing is one cheapest path. With them, each [`Limit`] on a resource gets a *toll*, a
//! Lagrangian multiplier of the block's own that subgradient steps adjust from call to call. The cheapest path under
//! tolls is still a bound, and it guides the beam search for paths that obey everything.

use std::ops::Range;
use std::sync::Arc;

use super::beam::{Beam, Resources};
use super::paths::{FAR, MOST_COST, Path, Paths, Slots, is_near};
use crate::budget::Budget;
use crate::domain::{Domains, Var};
use crate::error::Result;
use crate::mdd::Mdd;
use crate::values::ValueSet;

/// Prices are rounded down until a path costs less than this many bits, which leaves room for the tolls.
const PRICE_BITS: u32 = 48;
/// The subgradient steps of one call.
const TOLL_STEPS: usize = 3;
/// The width of the beam, and the widths that are tried when it finds nothing.
const WIDTHS: [usize; 3] = [48, 400, 3000];

/// The amounts that `(layer, value, amount)` triples use may add up to at most so much. Any sum must fit 30 bits.
pub type Limit = (Vec<(usize, i64, i32)>, i32);

/// A diagram on some of the block's layers, which are in order.
pub type SideDiagram = (Arc<Mdd>, Vec<usize>);

/// A bound on the price of a block's paths, and some of them with their prices, cheapest first.
pub(super) type Cheapest = (i128, Vec<(i128, Path)>);

/// A diagram over variables of the problem, with its side constraints.
#[derive(Clone)]
pub struct Block {
    scope: Arc<[Var]>,
    paths: Arc<Paths>,
    resources: Arc<Resources>,
    sides: Arc<[SideDiagram]>,
    /// In units of the objective.
    tolls: Vec<f64>,
}

/// The prices of a block's slots in 64 bits: a unit here is `1 << shift` of the multipliers' units.
pub(super) struct Rounded {
    pub prices: Vec<i64>,
    pub shift: u32,
}

impl Block {
    /// The paths of `mdd`, which has at least one column, that keep to `limits` and `sides`.
    pub fn new(
        mdd: Arc<Mdd>,
        scope: &[Var],
        limits: &[Limit],
        sides: Vec<SideDiagram>,
        budget: &mut Budget,
    ) -> Result<Self> {
        let slots = Arc::new(Slots::new(mdd.alphabets()));
        let paths = Paths::new(mdd, slots, budget)?;
        let resources = Resources::new(limits, &paths, budget)?.into();
        Ok(Self {
            scope: scope.into(),
            paths: paths.into(),
            resources,
            sides: sides.into(),
            tolls: vec![0.0; limits.len()],
        })
    }

    pub(super) fn restricted(&self, domains: &Domains, budget: &mut Budget) -> Result<Self> {
        let allowed: Vec<bool> = self.allowed(domains).collect();
        let Paths { mdd, slots, .. } = &*self.paths;
        let edges = |is_allowed| {
            (0..allowed.len()).filter(|&s| allowed[s] == is_allowed).map(|s| self.paths.edges(s).len()).sum::<usize>()
        };
        // Building an edge takes as long as pricing it some dozens of times.
        if 4 * edges(false) < edges(true) {
            return Ok(self.clone());
        }
        let before = budget.spent();
        let mdd = mdd.relabel(budget, |layer, value| allowed[slots.of(layer, value)].then_some(value))?;
        budget.spend(8 * (budget.spent() - before) as usize)?;
        let paths = Paths::new(mdd.into(), Arc::clone(slots), budget)?;
        Ok(Self { resources: self.resources.over(&paths, budget)?.into(), paths: paths.into(), ..self.clone() })
    }

    /// The variable, the values and the slots of each layer.
    pub fn layers(&self) -> impl Iterator<Item = (Var, &ValueSet, Range<usize>)> {
        let slots = &self.paths.slots;
        self.scope
            .iter()
            .zip(&slots.alphabets)
            .enumerate()
            .map(|(layer, (&var, set))| (var, set, slots.of_layer(layer)))
    }

    /// The number of slots.
    pub fn slot_count(&self) -> usize {
        self.paths.slots.count()
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.paths.mdd.edge_count()
    }

    /// Whether the value of each slot is still in its domain.
    pub fn allowed<'a>(&'a self, domains: &'a Domains) -> impl Iterator<Item = bool> + 'a {
        self.layers().flat_map(move |(var, alphabet, _)| alphabet.iter().map(move |value| domains.contains(var, value)))
    }

    /// Rounds down, so that a bound stays a bound.
    pub(super) fn round(&self, prices: &[i128]) -> Rounded {
        let bits = |number: u128| u128::BITS - number.leading_zeros();
        let largest = prices.iter().map(|price| price.unsigned_abs()).max().unwrap_or(0);
        let shift = (bits(largest) + bits(self.scope.len() as u128)).saturating_sub(PRICE_BITS);
        Rounded { prices: prices.iter().map(|price| (price >> shift) as i64).collect(), shift }
    }

    /// The tolls in the units of some rounded prices, of which `unit` make 1.
    fn whole_tolls(&self, unit: f64) -> Vec<i64> {
        let most = |resource| MOST_COST / 4 / self.tolls.len() as i64 / self.resources.reach(resource);
        self.tolls.iter().enumerate().map(|(resource, toll)| ((toll * unit) as i64).clamp(0, most(resource))).collect()
    }

    /// The prices with the tolls added, and what that adds to a path at most.
    pub(super) fn with_tolls(&self, rounded: &Rounded, scale: u32) -> (Vec<i64>, i64) {
        self.resources.charge(&rounded.prices, &self.whole_tolls(rounded.unit(scale)))
    }

    pub(super) fn costs_through(&self, prices: &[i64], budget: &mut Budget) -> Result<Vec<i64>> {
        self.paths.costs_through(prices, budget)
    }

    /// A bound on the price of its paths within `domains`, and up to `most` cheap ones. `None` if there is no path.
    pub(super) fn cheapest(
        &mut self,
        prices: &[i128],
        scale: u32,
        domains: &Domains,
        most: usize,
        budget: &mut Budget,
    ) -> Result<Option<Cheapest>> {
        budget.spend(256 + 24 * prices.len())?;
        let mut rounded = self.round(prices);
        rounded
            .prices
            .iter_mut()
            .zip(self.allowed(domains))
            .filter(|(_, kept)| !kept)
            .for_each(|(price, _)| *price = FAR);
        let unit = rounded.unit(scale);
        let (mut bound, mut found) = (-FAR, Vec::<(i64, Path)>::new());
        for step in 0..TOLL_STEPS {
            let tolls = self.whole_tolls(unit);
            let (prices, refund) = self.resources.charge(&rounded.prices, &tolls);
            let to_go = self.paths.costs_to_go(&prices, budget)?;
            if !is_near(to_go[Mdd::ROOT as usize]) {
                return Ok(None);
            }
            let (least, path) = (to_go[Mdd::ROOT as usize] - refund, self.paths.cheapest(&prices, &to_go));
            bound = bound.max(least);
            if tolls.is_empty() && self.sides.is_empty() {
                found.push((least, path));
                break;
            }
            let beam = Beam {
                paths: &self.paths,
                resources: &self.resources,
                sides: &self.sides,
                prices: &rounded.prices,
                tolls: &tolls,
                to_go: &to_go,
            };
            for width in WIDTHS {
                let (least, paths) = beam.search(width, most, budget)?;
                if !is_near(least) {
                    return Ok(None);
                }
                bound = bound.max(least);
                found.extend(paths);
                if !found.is_empty() || step + 1 < TOLL_STEPS {
                    break;
                }
            }
            let best = found.iter().map(|&(cost, _)| cost).min();
            let spread =
                || rounded.prices.iter().filter(|&&price| price != FAR).map(|price| price.abs()).max().unwrap_or(0);
            let gap = best.map_or_else(|| unit.max(spread() as f64), |best| (best - least) as f64);
            self.adjust_tolls(&path, gap / unit);
            if best.is_some_and(|best| best <= bound) {
                break;
            }
        }
        found.sort_unstable();
        found.dedup();
        let widen = |price: i64| i128::from(price) << rounded.shift;
        Ok(Some((widen(bound), found.into_iter().take(most).map(|(price, path)| (widen(price), path)).collect())))
    }

    /// Polyak's step: were the bound linear in the tolls, it would close `gap`.
    fn adjust_tolls(&mut self, path: &Path, gap: f64) {
        let excess = self.resources.excess(path);
        let moving = |resource: &usize| excess[*resource] > 0.0 || self.tolls[*resource] > 0.0;
        let moving: Vec<usize> = (0..excess.len()).filter(moving).collect();
        let norm: f64 =
            moving.iter().map(|&resource| (excess[resource] / self.resources.grain(resource)).powi(2)).sum();
        for resource in moving {
            let step = gap * excess[resource] / self.resources.grain(resource).powi(2) / norm.max(1.0);
            self.tolls[resource] = (self.tolls[resource] + step).max(0.0);
        }
    }
}

impl Rounded {
    fn unit(&self, scale: u32) -> f64 {
        2_f64.powi(scale as i32 - self.shift as i32)
    }
}
