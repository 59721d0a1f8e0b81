//! Generalized arc consistency on a few rows, in a few vector instructions a row.
//!
//! This is Ullmann's simple tabular reduction (2007), with each row as one vector that has a bit for each
//! value of each column. A row is live if it has no bit outside the domains, laid out the same way, and the
//! OR of the live rows is what is supported. Compact-Table ends every branch with it.

use super::star_rows::STAR;
use super::{Context, Status};
use crate::bits::Block;
use crate::domain::{Domains, Failure, Var};
use crate::simd::Simd;
use crate::trail::{Slot, Trail};
use crate::tricks::Trick;

/// Stands for the current list while Compact-Table has the rows.
const NOT_STARTED: u64 = u64::MAX;

/// Where a column lies in a row. After its values comes one bit for a star.
#[derive(Clone, Copy)]
struct Field {
    word: usize,
    shift: usize,
    width: usize,
}

fn fields(widths: &[usize]) -> impl Iterator<Item = Field> + '_ {
    let (mut word, mut used) = (0, 0);
    widths.iter().map(move |&width| {
        if used + width + 1 > 64 {
            (word, used) = (word + 1, 0);
        }
        used += width + 1;
        Field { word, shift: used - width - 1, width }
    })
}

/// The bits that a row takes.
pub(super) fn row_bits(widths: &[usize]) -> usize {
    fields(widths).last().map_or(0, |field| 64 * (field.word + 1))
}

/// The rows of a table, each as one vector.
pub(super) struct OneHotRows<B> {
    fields: Vec<Field>,
    /// The number of columns up to the end of each word.
    word_ends: [usize; 8],
    rows: Vec<B>,
}

impl<B: Block> OneHotRows<B> {
    /// Room for `height` rows, if a row fits a vector.
    pub fn new(widths: &[usize], height: usize) -> Option<Self> {
        let fits = widths.iter().all(|&width| width < 64) && row_bits(widths) <= B::BITS && Trick::RowScan.is_on();
        let word_ends = std::array::from_fn(|word| fields(widths).take_while(|field| field.word <= word).count());
        fits.then(|| Self { fields: fields(widths).collect(), word_ends, rows: Vec::with_capacity(height) })
    }

    #[inline(always)]
    pub fn get(&self, row: usize) -> B {
        self.rows[row]
    }

    pub fn push(&mut self, values: &[usize]) {
        let mut row = B::default();
        for (field, &value) in self.fields.iter().zip(values) {
            row.words_mut()[field.word] |= 1 << (field.shift + if value == STAR { field.width } else { value });
        }
        self.rows.push(row);
    }
}

/// The live rows of one constraint.
#[derive(Clone)]
pub(super) struct RowScan<B> {
    columns: Box<[Column]>,
    /// A stack of lists. A call writes the rows that survive above the list of an earlier level.
    lists: Vec<B>,
    /// The start and the end of the current list, in one trailed cell.
    current: Slot,
    /// Room for the columns that lose values, with those values.
    losses: Box<[(Var, Slot, u64)]>,
}

/// A variable, the cell of its domain, and where that lies in its word of a row.
#[derive(Clone, Copy)]
struct Column {
    var: Var,
    slot: Slot,
    shift: u32,
    star: u64,
}

impl<B: Block> RowScan<B> {
    pub fn new(scope: &[Var], widths: &[usize], domains: &mut Domains) -> Self {
        let column = |(field, &var): (Field, &Var)| Column {
            var,
            slot: domains.slots(var).start,
            shift: field.shift as u32,
            star: 1 << (field.width % 64),
        };
        let (columns, losses) = (fields(widths).zip(scope).map(column).collect(), vec![(0, 0, 0); scope.len()].into());
        Self { columns, lists: Vec::new(), current: domains.trail.allocate(NOT_STARTED), losses }
    }

    #[inline(always)]
    pub fn is_active(&self, trail: &Trail) -> bool {
        trail.get(self.current) != NOT_STARTED
    }

    /// Takes over until a backtrack undoes this. Gives the list of live rows, for the caller to fill.
    #[inline(always)]
    pub fn start(&mut self, count: usize, trail: &mut Trail) -> &mut [B] {
        if self.lists.len() < count {
            self.lists.resize(count, B::default());
        }
        trail.set(self.current, count as u64);
        &mut self.lists[..count]
    }

    /// Drops the rows that have died, and removes the values that no other has.
    #[inline(always)]
    pub fn run(&mut self, simd: Simd, table: &OneHotRows<B>, context: &mut Context) -> Result<Status, Failure> {
        let (allowed, trail) = (self.allowed(table, &context.domains.trail), &mut context.domains.trail);
        let current = trail.get(self.current);
        let (start, end) = ((current >> 32) as usize, current as u32 as usize);
        context.budget.count((end - start) * B::BITS / 2048);
        if self.lists.len() < 2 * end - start + 8 {
            self.lists.resize(2 * end - start + 8, B::default());
        }
        // No backtrack comes back to a list of this level, so that one is written over.
        let to = if trail.was_written(self.current) { start } else { end };
        let (kept, supported) = simd.keep_within(&mut self.lists, start..end, allowed, to);
        trail.set(self.current, (to as u64) << 32 | (to + kept) as u64);
        if kept == 0 {
            return Err(Failure);
        }
        self.remove(table, simd.without(allowed, supported), kept, context)
    }

    /// Takes over from Compact-Table, whose live rows have these `numbers`.
    #[inline(always)]
    pub fn take_over(
        &mut self,
        simd: Simd,
        table: &OneHotRows<B>,
        numbers: &[u32],
        context: &mut Context,
    ) -> Result<Status, Failure> {
        let mut supported = B::default();
        for (at, place) in self.start(numbers.len(), &mut context.domains.trail).iter_mut().enumerate() {
            *place = table.get(numbers[at] as usize);
            supported = simd.or(supported, *place);
        }
        context.budget.count(numbers.len() * B::BITS / 2048);
        self.remove(table, simd.without(self.allowed(table, &context.domains.trail), supported), numbers.len(), context)
    }

    /// The domains and the stars, laid out as a row.
    #[inline(always)]
    fn allowed(&self, table: &OneHotRows<B>, trail: &Trail) -> B {
        let (mut allowed, mut first) = (B::default(), 0);
        for word in 0..B::BITS / 64 {
            let mut bits = 0;
            for column in &self.columns[first..table.word_ends[word]] {
                bits |= (trail.get(column.slot) | column.star) << column.shift;
            }
            (allowed.words_mut()[word], first) = (bits, table.word_ends[word]);
        }
        allowed
    }

    /// Removes the values that all of so many live `rows` are `lacking`.
    #[inline(always)]
    fn remove(
        &mut self,
        table: &OneHotRows<B>,
        lacking: B,
        rows: usize,
        context: &mut Context,
    ) -> Result<Status, Failure> {
        context.note_rows(rows);
        // The losses are listed first, so that which columns have any is no branch to mispredict.
        let (mut count, mut first) = (0, 0);
        for word in 0..B::BITS / 64 {
            for column in &self.columns[first..table.word_ends[word]] {
                let bits = lacking.words()[word] >> column.shift & (column.star | (column.star - 1));
                self.losses[count] = (column.var, column.slot, bits);
                // The values lack a support only if the star does too.
                count += usize::from(bits > column.star);
            }
            first = table.word_ends[word];
        }
        for &(var, slot, bits) in &self.losses[..count] {
            context.domains.remove_bits(var, slot, bits)?;
        }
        Ok(if rows == 1 { Status::Entailed } else { Status::Fixpoint })
    }
}
