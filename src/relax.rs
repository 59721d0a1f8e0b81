//! The Lagrangian relaxation of a problem: diagrams as *blocks*, tied together by linear *rows*.
//!
//! For any multipliers of the rows, the blocks' cheapest paths, the plain variables' best values and the rows'
//! constants add up to a lower bound on the objective. So floating point only has to suggest the multipliers: they
//! are rounded to fixed point here, and all that follows is in integers, rounded down. A sum that would overflow
//! gives no bound at all.
//!
//! A *slot* is one value in one layer of one block, and a path is one slot a layer. Row 0 is the objective.

mod beam;
mod block;
mod filter;
mod paths;

use std::sync::Arc;

pub use block::{Block, Limit, SideDiagram};
pub use filter::CostFilter;
pub use paths::Path;

use crate::budget::Budget;
use crate::domain::{Domains, Var};
use crate::error::Result;

/// A coefficient of the value of a variable, or of its having one value.
#[derive(Clone, Copy)]
pub struct Term {
    /// The layers of all blocks are numbered in turn, and after them the plain variables.
    pub place: usize,
    /// The one value, if there is one. A plain variable has such terms in the objective alone.
    pub value: Option<i64>,
    /// The coefficient.
    pub weight: i64,
}

/// A sum of terms, and the least and the most that it may be.
pub type Row = (Vec<Term>, Option<i128>, Option<i128>);

/// The rows that something is in, each with its coefficient.
type Entries = Vec<(u32, i128)>;

/// A variable outside all blocks.
struct Plain {
    var: Var,
    entries: Entries,
    /// What some values cost besides, in order of value.
    costs: Vec<(i64, i64)>,
}

/// The rows, by column.
struct Matrix {
    ranges: Vec<(Option<i128>, Option<i128>)>,
    slots: Vec<Entries>,
    plains: Vec<Plain>,
}

/// Multipliers in fixed point: `1 << scale` stands for 1.
pub struct Multipliers {
    scale: u32,
    values: Vec<i64>,
}

/// What pricing found.
pub struct Pricing {
    /// No solution within the domains has a smaller objective.
    pub bound: Option<i128>,
    /// A guess at what exact pricing would give: halfway from each block's bound to the best path found.
    pub value: f64,
    /// Cheap paths, each with its block.
    pub paths: Vec<(usize, Path)>,
}

/// Blocks, plain variables and rows.
#[derive(Clone)]
pub struct Relaxation {
    blocks: Vec<Block>,
    /// The first slot of each block.
    starts: Vec<usize>,
    matrix: Arc<Matrix>,
}

impl Relaxation {
    /// The objective is the sum of row 0, less that row's high end.
    pub fn new(blocks: Vec<Block>, plains: &[Var], rows: &[Row]) -> Self {
        let (mut starts, mut layers, mut count) = (Vec::new(), Vec::new(), 0);
        for block in &blocks {
            starts.push(count);
            layers.extend(block.layers().map(|(_, alphabet, slots)| (alphabet, count + slots.start)));
            count += block.slot_count();
        }
        let mut slots = vec![Entries::new(); count];
        let mut plains: Vec<_> = plains.iter().map(|&var| Plain { var, entries: vec![], costs: vec![] }).collect();
        for (row, (terms, ..)) in (0..).zip(rows) {
            let add = |entries: &mut Entries, weight: i128| match entries.last_mut() {
                Some((last, sum)) if *last == row => *sum += weight,
                _ if weight != 0 => entries.push((row, weight)),
                _ => {}
            };
            for &Term { place, value, weight } in terms {
                match (layers.get(place), value) {
                    (Some((alphabet, first)), Some(value)) => {
                        alphabet
                            .index(value)
                            .into_iter()
                            .for_each(|at| add(&mut slots[first + at as usize], weight.into()));
                    }
                    (Some((alphabet, first)), None) => {
                        for (entries, value) in slots[*first..].iter_mut().zip(alphabet.iter()) {
                            add(entries, i128::from(weight) * i128::from(value));
                        }
                    }
                    (None, None) => add(&mut plains[place - layers.len()].entries, weight.into()),
                    (None, Some(value)) => {
                        assert_eq!(row, 0, "only the objective can tell the values of a plain variable apart");
                        plains[place - layers.len()].costs.push((value, weight));
                    }
                }
            }
        }
        plains.iter_mut().for_each(|plain| plain.costs.sort_unstable());
        let ranges = rows.iter().map(|&(_, low, high)| (low, high)).collect();
        Self { blocks, starts, matrix: Arc::new(Matrix { ranges, slots, plains }) }
    }

    /// The same with smaller diagrams, for use within `domains` alone. Slots keep their numbers.
    pub fn restricted(&self, domains: &Domains, budget: &mut Budget) -> Result<Self> {
        let blocks = self.blocks.iter().map(|block| block.restricted(domains, budget)).collect::<Result<_>>()?;
        Ok(Self { blocks, starts: self.starts.clone(), matrix: Arc::clone(&self.matrix) })
    }

    /// The blocks.
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// The number of the first slot of a block.
    pub fn first_slot(&self, block: usize) -> usize {
        self.starts[block]
    }

    /// The plain variables.
    pub fn plains(&self) -> impl Iterator<Item = Var> + '_ {
        self.matrix.plains.iter().map(|plain| plain.var)
    }

    /// What some slots add to each row, roughly.
    pub fn activity(&self, slots: impl Iterator<Item = usize>) -> Vec<(u32, f64)> {
        let mut entries: Vec<_> = slots.flat_map(|slot| &self.matrix.slots[slot]).collect();
        entries.sort_unstable_by_key(|(row, _)| row);
        let sum = |same: &[&(u32, i128)]| (same[0].0, same.iter().map(|entry| entry.1 as f64).sum());
        entries.chunk_by(|a, b| a.0 == b.0).map(sum).filter(|&(_, sum)| sum != 0.0).collect()
    }

    /// Rounds the multipliers of the rows after the objective. Whatever they are, the result is safe to use.
    pub fn multipliers(&self, duals: &[f64]) -> Multipliers {
        let usable = |(row, (low, high)): (usize, &(Option<i128>, Option<i128>))| match duals.get(row) {
            Some(&dual) if dual.is_finite() && (if dual > 0.0 { low } else { high }).is_some() => dual,
            _ => 0.0,
        };
        let duals: Vec<f64> =
            std::iter::once(-1.0).chain(self.matrix.ranges[1..].iter().enumerate().map(usable)).collect();
        let largest = duals.iter().fold(1.0, |most: f64, dual| most.max(dual.abs()));
        let scale = 52_u32.saturating_sub(largest.log2() as u32);
        Multipliers {
            scale,
            values: duals.iter().map(|dual| (dual * (1_u64 << scale) as f64).round() as i64).collect(),
        }
    }

    /// The bound under `multipliers`, and up to `most` paths of each block.
    pub fn price(
        &mut self,
        multipliers: &Multipliers,
        domains: &Domains,
        most: usize,
        budget: &mut Budget,
    ) -> Result<Pricing> {
        let (mut total, mut paths, mut excess) = (self.constant(multipliers), Vec::new(), 0.0);
        for plain in &self.matrix.plains {
            budget.spend(8 + 4 * plain.costs.len())?;
            total = add(total, plain.least(multipliers, domains));
        }
        for block in 0..self.blocks.len() {
            let Some(prices) = self.prices(block, multipliers) else {
                total = None;
                continue;
            };
            let Some((least, found)) =
                self.blocks[block].cheapest(&prices, multipliers.scale, domains, most, budget)?
            else {
                return Ok(Pricing { bound: Some(i128::MAX), value: f64::INFINITY, paths: Vec::new() });
            };
            total = add(total, Some(least));
            excess += found.first().map_or(0.0, |(price, _)| (price - least) as f64);
            paths.extend(found.into_iter().map(|(_, path)| (block, path)));
        }
        let value = total
            .map_or(f64::NEG_INFINITY, |total| (total as f64 + excess / 2.0) / (1_u64 << multipliers.scale) as f64);
        Ok(Pricing { bound: total.map(|total| multipliers.round_up(total)), value, paths })
    }

    /// A cheap path of one block.
    pub fn respond(
        &mut self,
        block: usize,
        multipliers: &Multipliers,
        domains: &Domains,
        budget: &mut Budget,
    ) -> Result<Option<Path>> {
        let Some(prices) = self.prices(block, multipliers) else { return Ok(None) };
        let found = self.blocks[block].cheapest(&prices, multipliers.scale, domains, 1, budget)?;
        Ok(found.and_then(|(_, mut paths)| paths.pop()).map(|(_, path)| path))
    }

    /// The price of each slot of a block.
    fn prices(&self, block: usize, multipliers: &Multipliers) -> Option<Vec<i128>> {
        let slots = &self.matrix.slots[self.starts[block]..][..self.blocks[block].slot_count()];
        slots.iter().map(|entries| multipliers.price(entries)).collect()
    }

    /// What the rows' ends add to the bound.
    fn constant(&self, multipliers: &Multipliers) -> Option<i128> {
        self.matrix.ranges.iter().zip(&multipliers.values).try_fold(0, |sum, (&(low, high), &multiplier)| {
            let end = if multiplier == 0 {
                0
            } else if multiplier > 0 {
                low?
            } else {
                high?
            };
            add(Some(sum), end.checked_mul(multiplier.into()))
        })
    }
}

/// A sum, if it leaves room for a few more sums and differences.
fn add(a: Option<i128>, b: Option<i128>) -> Option<i128> {
    let fits = |number: &i128| number.unsigned_abs() < 1 << 120;
    Some(a.filter(fits)? + b.filter(fits)?).filter(fits)
}

impl Multipliers {
    /// The reduced cost of a column.
    fn price(&self, entries: &Entries) -> Option<i128> {
        let term = |&(row, weight): &(u32, i128)| weight.checked_mul(-i128::from(self.values[row as usize]));
        entries.iter().try_fold(0, |sum, entry| add(Some(sum), term(entry)))
    }

    /// The least integer that is not below a number in fixed point.
    fn round_up(&self, fixed: i128) -> i128 {
        -(-fixed >> self.scale)
    }
}

impl Plain {
    /// The reduced cost of one value, given that of a unit.
    fn price_of(&self, value: i64, slope: i128, scale: u32) -> Option<i128> {
        let own = self.costs.binary_search_by_key(&value, |&(value, _)| value).map_or(0, |at| self.costs[at].1);
        add(slope.checked_mul(value.into()), Some(i128::from(own) << scale))
    }

    /// The least reduced cost of its values.
    fn least(&self, multipliers: &Multipliers, domains: &Domains) -> Option<i128> {
        let slope = multipliers.price(&self.entries)?;
        let price = |value| self.price_of(value, slope, multipliers.scale);
        if self.costs.is_empty() {
            return price(if slope > 0 { domains.min(self.var) } else { domains.max(self.var) });
        }
        // `None` is less than any number, so an overflow is not lost.
        domains.values(self.var).map(price).min()?
    }
}
