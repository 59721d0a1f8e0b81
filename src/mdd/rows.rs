//! Tables as they were given, and the diagrams that they make.

use super::Mdd;
use super::build::{SortedRows, determinise, sort, unfold};
use super::grid::Grid;
use crate::budget::Budget;
use crate::error::Result;
use crate::intern::Interner;
use crate::memory::ensure;
use crate::values::ValueSet;

/// The number of sorted rows that are fetched together.
const BATCH: usize = 256;
/// A grid handles so many cells in the time that sorting takes for a row.
const CELLS_A_ROW: u64 = 32;

/// What a row allows in one column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cell {
    /// One value.
    Value(i64),
    /// Any value of the column's domain.
    Any,
    /// The values of a set that [`Rows::add_set`] numbered.
    Set(u32),
}

/// A table, stored row by row. Sets and stars stay as they are: nothing is expanded.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rows {
    arity: usize,
    height: usize,
    cells: Vec<i64>,
    /// Marks the cells that hold a set's number, or -1 for a star. It ends at the last of them.
    wide: Vec<bool>,
    sets: Vec<ValueSet>,
}

impl Rows {
    /// A table of no rows.
    pub fn new(arity: usize) -> Self {
        Self { arity, height: 0, cells: Vec::new(), wide: Vec::new(), sets: Vec::new() }
    }

    /// A table of plain values, given row after row.
    pub fn plain(arity: usize, height: usize, cells: Vec<i64>) -> Self {
        assert_eq!(arity * height, cells.len());
        Self { height, cells, ..Self::new(arity) }
    }

    /// Makes a cell that allows the values of `set`.
    pub fn add_set(&mut self, set: ValueSet) -> Cell {
        self.sets.push(set);
        Cell::Set(self.sets.len() as u32 - 1)
    }

    /// Adds a row of `arity` cells.
    #[inline]
    pub fn push(&mut self, row: &[Cell]) {
        assert_eq!(row.len(), self.arity);
        for &cell in row {
            let code = match cell {
                Cell::Value(value) => {
                    self.cells.push(value);
                    continue;
                }
                Cell::Any => -1,
                Cell::Set(set) => set.into(),
            };
            self.wide.resize(self.cells.len(), false);
            self.wide.push(true);
            self.cells.push(code);
        }
        self.height += 1;
    }

    /// Adds a row of `arity` plain values.
    #[inline]
    pub fn push_values(&mut self, row: &[i64]) {
        assert_eq!(row.len(), self.arity);
        self.cells.extend_from_slice(row);
        self.height += 1;
    }

    /// The number of columns.
    pub fn arity(&self) -> usize {
        self.arity
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.height
    }

    /// Whether every cell is one value.
    pub fn is_plain(&self) -> bool {
        self.wide.is_empty()
    }

    /// The sets that cells refer to.
    pub fn sets(&self) -> &[ValueSet] {
        &self.sets
    }

    /// The cell at a row and a column.
    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> Cell {
        let at = row * self.arity + column;
        match (self.wide.get(at), self.cells[at]) {
            (Some(true), -1) => Cell::Any,
            (Some(true), set) => Cell::Set(set as u32),
            (_, value) => Cell::Value(value),
        }
    }

    /// The same table with each row's number as a new first column. Its diagram is as small as its cells.
    pub fn numbered(&self) -> Self {
        let mut numbered = Self { sets: self.sets.clone(), ..Self::new(self.arity + 1) };
        for row in 0..self.height {
            let cells = (0..self.arity).map(|column| self.cell(row, column));
            numbered.push(&[Cell::Value(row as i64)].into_iter().chain(cells).collect::<Vec<_>>());
        }
        numbered
    }

    /// Renames single values by `map(column, value)`, and drops the rows where it gives `None`.
    pub fn relabel(&self, map: impl Fn(usize, i64) -> Option<i64>, budget: &mut Budget) -> Result<Self> {
        let mut renamed = Self { sets: self.sets.clone(), ..Self::new(self.arity) };
        for row in 0..self.height {
            budget.spend(self.arity)?;
            let cell = |column| match self.cell(row, column) {
                Cell::Value(value) => map(column, value).map(Cell::Value),
                wide => Some(wide),
            };
            if let Some(cells) = (0..self.arity).map(cell).collect::<Option<Vec<_>>>() {
                renamed.push(&cells);
            }
        }
        Ok(renamed)
    }

    /// Whether some row allows `values`. This is a plain scan, so that it can check what diagrams say.
    pub fn allows(&self, values: &[i64]) -> bool {
        (0..self.height).any(|row| {
            values.iter().enumerate().all(|(column, &value)| match self.cell(row, column) {
                Cell::Value(own) => own == value,
                Cell::Any => true,
                Cell::Set(set) => self.sets[set as usize].contains(value),
            })
        })
    }

    /// The diagram of the rows that lie within `domains`. Without domains the table must be plain.
    pub fn to_mdd(&self, domains: Option<&[ValueSet]>, budget: &mut Budget) -> Result<Mdd> {
        ensure(if self.is_plain() { 16 * self.height } else { 48 * self.cells.len() } as u64)?;
        match domains {
            Some(domains) if !self.is_plain() => self.unfold_cells(domains, budget),
            _ => self.build_plain(domains, budget),
        }
    }

    fn row(&self, row: usize) -> &[i64] {
        &self.cells[row * self.arity..][..self.arity]
    }

    fn build_plain(&self, domains: Option<&[ValueSet]>, budget: &mut Budget) -> Result<Mdd> {
        assert!(self.is_plain());
        let mut bounds = vec![(i64::MAX, i64::MIN); self.arity];
        for index in 0..self.height {
            budget.spend(self.arity)?;
            for ((low, high), &value) in bounds.iter_mut().zip(self.row(index)) {
                (*low, *high) = (value.min(*low), value.max(*high));
            }
        }
        let grid = Grid::within(&bounds, CELLS_A_ROW * self.height as u64).filter(|_| self.height > 0);
        let Some(mut grid) = grid else { return self.sort_and_build(&packing(&bounds), domains, budget) };
        for row in (0..self.height).map(|index| self.row(index)) {
            budget.spend(self.arity)?;
            if lies_within(row, domains) {
                let cell: usize = row.iter().enumerate().map(|(column, &value)| grid.offset(column, value)).sum();
                grid.cells[cell] = 1;
            }
        }
        grid.into_mdd(budget)
    }

    fn sort_and_build(&self, packing: &[(i64, u32)], domains: Option<&[ValueSet]>, budget: &mut Budget) -> Result<Mdd> {
        let mut order = Vec::with_capacity(self.height);
        for index in 0..self.height {
            let row = self.row(index);
            budget.spend(row.len())?;
            if lies_within(row, domains) {
                let pack = |key: u64, (&(low, bits), value): (&(i64, u32), &i64)| key << bits | value.abs_diff(low);
                order.push((packing.iter().zip(row).fold(0, pack), index));
            }
        }
        let rest = |index: usize| &self.row(index)[packing.len()..];
        sort(&mut order, &|a, b| a.0.cmp(&b.0).then_with(|| rest(a.1).cmp(rest(b.1))), budget)?;

        let mut builder = SortedRows::new(self.arity);
        let mut rows = Vec::new();
        for batch in order.chunks(BATCH) {
            // The rows lie all over memory. Fetched in a loop of their own, their cache misses overlap.
            rows.resize(batch.len() * self.arity, 0);
            for column in packing.len()..self.arity {
                for (at, &(_, index)) in batch.iter().enumerate() {
                    rows[at * self.arity + column] = self.row(index)[column];
                }
            }
            for (at, &(mut key, _)) in batch.iter().enumerate() {
                let row = &mut rows[at * self.arity..][..self.arity];
                for (value, &(low, bits)) in row.iter_mut().zip(packing).rev() {
                    *value = low.wrapping_add_unsigned(key & ((1 << bits) - 1));
                    key >>= bits;
                }
                builder.push(row, budget)?;
            }
        }
        drop(order);
        builder.finish(budget)
    }

    /// Rows with sets overlap, so a state is the set of row endings that a prefix has left open.
    fn unfold_cells(&self, domains: &[ValueSet], budget: &mut Budget) -> Result<Mdd> {
        // Equal endings get one number. In each layer, ending 0 is all stars, which makes the others needless.
        let mut endings: Vec<Interner<(Cell, u32)>> = Vec::with_capacity(self.arity);
        let mut start = vec![0; self.height];
        for column in (0..self.arity).rev() {
            budget.spend(self.height)?;
            let mut layer = Interner::new();
            layer.intern(&[(Cell::Any, 0)]);
            for (row, ending) in start.iter_mut().enumerate() {
                *ending = layer.intern(&[(self.cell(row, column), *ending)]);
            }
            endings.push(layer);
        }
        endings.reverse();
        start.sort_unstable();
        start.dedup();

        let mut moves = Vec::new();
        unfold(
            self.arity,
            &start,
            budget,
            |layer, open, next| {
                let domain = &domains[layer];
                for &ending in open {
                    let (cell, rest) = endings[layer].get(ending)[0];
                    let single;
                    let (values, candidates) = domain.common(match cell {
                        Cell::Value(value) => {
                            single = ValueSet::stepped(value, 1, 1);
                            &single
                        }
                        Cell::Any => domain,
                        Cell::Set(set) => &self.sets[set as usize],
                    });
                    next.budget.allow_edges(candidates.saturating_add(moves.len() as u64))?;
                    next.budget.spend(candidates as usize)?;
                    for value in values {
                        next.budget.spend(1)?;
                        moves.push((value, rest));
                    }
                }
                determinise(&mut moves, next, |targets, _| {
                    if targets[0] == 0 {
                        targets.truncate(1);
                    }
                    Ok(())
                })
            },
            |open| Ok(!open.is_empty()),
        )
    }
}

#[inline]
fn lies_within(row: &[i64], domains: Option<&[ValueSet]>) -> bool {
    domains.is_none_or(|domains| domains.iter().zip(row).all(|(domain, &value)| domain.contains(value)))
}

/// The smallest value and the width in bits of as many leading columns as fit one sort key.
fn packing(bounds: &[(i64, i64)]) -> Vec<(i64, u32)> {
    let mut used = 0;
    let widths = bounds.iter().take(63).map(|&(low, high)| (low, 64 - high.abs_diff(low).leading_zeros()));
    let fits = |&(_, bits): &(i64, u32)| {
        used += bits;
        used < 64
    };
    widths.take_while(fits).collect()
}
