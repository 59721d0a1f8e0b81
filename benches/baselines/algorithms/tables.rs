//! Four ways to seek a support in a sorted table, and the one driver that turns each into GAC.

use std::cmp::Ordering;
use std::ops::Range;

use mddc::mdd::Mdd;

use super::{Filter, History, Work, has, values};

/// The rows of a relation, in lexicographic order.
pub struct Table {
    arity: usize,
    d: usize,
    cells: Vec<u8>,
}

impl Table {
    pub fn new(mdd: &Mdd, d: usize) -> Self {
        let cells = mdd.rows_after(None, usize::MAX).into_iter().flatten().map(|value| value as u8).collect();
        Self { arity: mdd.arity(), d, cells }
    }

    fn height(&self) -> usize {
        self.cells.len() / self.arity
    }

    fn row(&self, row: usize) -> &[u8] {
        &self.cells[row * self.arity..][..self.arity]
    }

    /// The place of a column and a value in an array that has one entry for each.
    fn slot(&self, column: usize, value: u8) -> usize {
        column * self.d + usize::from(value)
    }

    /// The first column in which `row` has a value outside its domain.
    fn first_invalid(&self, row: usize, domains: &[u64], reads: &mut u64) -> Option<usize> {
        let column = self.row(row).iter().zip(domains).position(|(&value, &domain)| !has(domain, value));
        *reads += column.map_or(self.arity, |column| column + 1) as u64;
        column
    }
}

/// An index into a table.
pub trait Seek {
    fn new(table: &Table) -> Self;

    /// A row within `domains`, where the domain of `column` is one value.
    fn seek(&mut self, table: &Table, column: usize, domains: &[u64], reads: &mut u64) -> Option<usize>;
}

fn smallest(domain: u64) -> u8 {
    domain.trailing_zeros() as u8
}

/// The driver: it keeps the last support of each value, and seeks a new one when that is no longer valid.
pub struct LastSupports<S> {
    table: Table,
    index: S,
    last: Vec<Option<usize>>,
    reads: u64,
}

impl<S: Seek> LastSupports<S> {
    pub fn new(mdd: &Mdd, d: usize) -> Self {
        let table = Table::new(mdd, d);
        Self { index: S::new(&table), last: vec![None; table.arity * d], table, reads: 0 }
    }

    fn has_support(&mut self, column: usize, domains: &[u64]) -> bool {
        let last = &mut self.last[self.table.slot(column, smallest(domains[column]))];
        if last.is_some_and(|row| self.table.first_invalid(row, domains, &mut self.reads).is_none()) {
            return true;
        }
        let found = self.index.seek(&self.table, column, domains, &mut self.reads);
        *last = found.or(*last);
        found.is_some()
    }
}

impl<S: Seek> Filter for LastSupports<S> {
    fn filter(&mut self, domains: &mut [u64], _: History) {
        for column in 0..domains.len() {
            let mut supported = 0;
            for value in values(domains[column]) {
                domains[column] = 1 << value;
                supported |= u64::from(self.has_support(column, domains)) << value;
            }
            domains[column] = supported;
            if supported == 0 {
                return;
            }
        }
    }

    fn work(&self) -> Work {
        Work { reads: self.reads, ..Work::default() }
    }

    fn forget(&mut self) {
        self.last.fill(None);
    }
}

/// Lecoutre and Szymanek (2006): leap in turn to the next allowed row and to the next valid tuple.
pub struct BinarySearch {
    /// The rows that have each value of each column.
    rows: Vec<Vec<usize>>,
    tuple: Vec<u8>,
}

impl BinarySearch {
    /// Sets the tuple to the smallest valid one above `row`, which is valid before column `invalid`.
    fn next_valid(tuple: &mut [u8], row: &[u8], invalid: usize, domains: &[u64], reads: &mut u64) -> Option<()> {
        let larger = |column: usize| domains[column] & (u64::MAX << row[column] << 1);
        let raised = (0..=invalid).rev().inspect(|_| *reads += 1).find(|&column| larger(column) != 0)?;
        tuple[..raised].copy_from_slice(&row[..raised]);
        tuple[raised] = smallest(larger(raised));
        (raised + 1..row.len()).for_each(|column| tuple[column] = smallest(domains[column]));
        Some(())
    }
}

impl Seek for BinarySearch {
    fn new(table: &Table) -> Self {
        let mut rows = vec![Vec::new(); table.arity * table.d];
        for row in 0..table.height() {
            table.row(row).iter().enumerate().for_each(|(column, &value)| rows[table.slot(column, value)].push(row));
        }
        Self { rows, tuple: vec![0; table.arity] }
    }

    fn seek(&mut self, table: &Table, column: usize, domains: &[u64], reads: &mut u64) -> Option<usize> {
        let mut rows = &self.rows[table.slot(column, smallest(domains[column]))][..];
        self.tuple.iter_mut().zip(domains).for_each(|(value, &domain)| *value = smallest(domain));
        loop {
            let is_below =
                |&row: &usize| table.row(row).iter().inspect(|_| *reads += 1).cmp(&self.tuple) == Ordering::Less;
            rows = &rows[rows.partition_point(is_below)..];
            let row = *rows.first()?;
            let Some(invalid) = table.first_invalid(row, domains, reads) else { return Some(row) };
            Self::next_valid(&mut self.tuple, table.row(row), invalid, domains, reads)?;
        }
    }
}

/// Gent, Jefferson, Miguel and Nightingale (2007): each cell links to the next row that differs in its column.
pub struct NextDifference(Vec<usize>);

impl Seek for NextDifference {
    fn new(table: &Table) -> Self {
        let (arity, cells) = (table.arity, &table.cells);
        let mut links = vec![0; cells.len()];
        for cell in (0..cells.len()).rev() {
            let is_repeated = cells.get(cell + arity) == Some(&cells[cell]);
            links[cell] = if is_repeated { links[cell + arity] } else { cell / arity + 1 };
        }
        Self(links)
    }

    fn seek(&mut self, table: &Table, _: usize, domains: &[u64], reads: &mut u64) -> Option<usize> {
        let (mut row, height) = (0, table.height());
        while row < height {
            let Some(invalid) = table.first_invalid(row, domains, reads) else { return Some(row) };
            *reads += 1;
            row = self.0[row * table.arity + invalid];
        }
        None
    }
}

/// The same authors: a trie for each column, with that column on top. No suffix is shared, no dead end is kept.
pub struct Mtrie {
    /// The edges below each value of each column.
    tops: Vec<Option<Branch>>,
    edges: Vec<Branch>,
}

#[derive(Clone)]
struct Branch {
    value: u8,
    /// One of the rows below; at a leaf, the only one.
    row: usize,
    edges: Range<usize>,
}

impl Mtrie {
    /// The branch for `rows`, which have `value` in common and are sorted on the columns `below`.
    fn grow(&mut self, table: &Table, value: u8, rows: &[usize], below: &[usize]) -> Branch {
        let mut children = Vec::new();
        if let [column, below @ ..] = below {
            for group in rows.chunk_by(|&a, &b| table.row(a)[*column] == table.row(b)[*column]) {
                children.push(self.grow(table, table.row(group[0])[*column], group, below));
            }
        }
        let first = self.edges.len();
        self.edges.append(&mut children);
        Branch { value, row: rows[0], edges: first..self.edges.len() }
    }

    fn descend(&self, branch: &Branch, top: usize, column: usize, domains: &[u64], reads: &mut u64) -> Option<usize> {
        if branch.edges.is_empty() {
            return Some(branch.row);
        }
        let column = column + usize::from(column == top);
        self.edges[branch.edges.clone()].iter().find_map(|child| {
            *reads += 1;
            has(domains[column], child.value).then(|| self.descend(child, top, column + 1, domains, reads))?
        })
    }
}

impl Seek for Mtrie {
    fn new(table: &Table) -> Self {
        let mut tries = Self { tops: Vec::new(), edges: Vec::new() };
        for top in 0..table.arity {
            let below: Vec<usize> = (0..table.arity).filter(|&column| column != top).collect();
            for value in 0..table.d as u8 {
                let rows: Vec<usize> = (0..table.height()).filter(|&row| table.row(row)[top] == value).collect();
                let branch = (!rows.is_empty()).then(|| tries.grow(table, value, &rows, &below));
                tries.tops.push(branch);
            }
        }
        tries
    }

    fn seek(&mut self, table: &Table, column: usize, domains: &[u64], reads: &mut u64) -> Option<usize> {
        *reads += 1;
        let top = self.tops[table.slot(column, smallest(domains[column]))].as_ref()?;
        self.descend(top, column, 0, domains, reads)
    }
}

/// Lhomme and Régin (2005): jump to the first row by which every column has had a valid value.
///
/// `next(y, b, k)` is a full array, so it takes constant time, as Cheng and Yap's analysis assumes.
pub struct Hologram(Vec<u32>);

impl Hologram {
    /// The first row from `row` on that has a value of `domain` in `column`, if there is one.
    fn next(&self, table: &Table, column: usize, domain: u64, row: usize, reads: &mut u64) -> Option<usize> {
        let links = &self.0[row * table.arity * table.d..];
        let first = values(domain).inspect(|_| *reads += 1).map(|value| links[table.slot(column, value)]).min()?;
        (first != u32::MAX).then_some(first as usize)
    }
}

impl Seek for Hologram {
    fn new(table: &Table) -> Self {
        let width = table.arity * table.d;
        let mut links = vec![u32::MAX; (table.height() + 1) * width];
        for row in (0..table.height()).rev() {
            links.copy_within((row + 1) * width..(row + 2) * width, row * width);
            for (column, &value) in table.row(row).iter().enumerate() {
                links[row * width + table.slot(column, value)] = row as u32;
            }
        }
        Self(links)
    }

    fn seek(&mut self, table: &Table, column: usize, domains: &[u64], reads: &mut u64) -> Option<usize> {
        let mut from = 0;
        loop {
            let row = self.next(table, column, domains[column], from, reads)?;
            from = row;
            for (other, (&value, &domain)) in table.row(row).iter().zip(domains).enumerate() {
                *reads += 1;
                // The minimum over the domain of a valid cell is this very row.
                if !has(domain, value) {
                    from = from.max(self.next(table, other, domain, row, reads)?);
                }
            }
            if from == row {
                return Some(row);
            }
        }
    }
}
