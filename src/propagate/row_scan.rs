//! Generalized arc consistency on a few rows, in two vector instructions a row.
//!
//! This is Ullmann's simple tabular reduction (2007), with each row as one vector that has a bit for each
//! value of each column. A row is live if it has no bit outside the domains, laid out the same way, and the
//! OR of the live rows is what is supported. Compact-Table ends every branch with it.

use super::Status;
use super::star_rows::STAR;
use crate::bits::{Block, low_bits};
use crate::domain::{Domains, Failure, Var};
use crate::queue::{Level, level_of_rows};
use crate::trail::{Slot, Trail};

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
    rows: Vec<B>,
}

impl<B: Block> OneHotRows<B> {
    /// Room for `height` rows, if a row fits a vector.
    pub fn new(widths: &[usize], height: usize) -> Option<Self> {
        let fits = widths.iter().all(|&width| width < 64) && row_bits(widths) <= B::BITS;
        fits.then(|| Self { fields: fields(widths).collect(), rows: Vec::with_capacity(height) })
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
    words: Box<[Slot]>,
    /// A stack of lists. A call writes the rows that survive above the list that it reads.
    lists: Vec<B>,
    /// The start and the end of the current list, in one trailed cell; 0 before the scan has started.
    current: Slot,
}

impl<B: Block> RowScan<B> {
    pub fn new(scope: &[Var], domains: &mut Domains) -> Self {
        let words = scope.iter().map(|&var| domains.slots(var).start).collect();
        Self { words, lists: Vec::new(), current: domains.trail.allocate(0) }
    }

    #[inline(always)]
    pub fn is_active(&self, trail: &Trail) -> bool {
        trail.get(self.current) != 0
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

    #[inline(always)]
    pub fn run(
        &mut self,
        table: &OneHotRows<B>,
        scope: &[Var],
        domains: &mut Domains,
        level: &mut Level,
    ) -> Result<Status, Failure> {
        let mut allowed = B::default();
        for (field, &slot) in table.fields.iter().zip(&self.words) {
            allowed.words_mut()[field.word] |= (domains.trail.get(slot) | 1 << field.width) << field.shift;
        }
        let current = domains.trail.get(self.current);
        let (start, end) = ((current >> 32) as usize, current as u32 as usize);
        if self.lists.len() < 2 * end - start {
            self.lists.resize(2 * end - start, B::default());
        }
        let (below, above) = self.lists.split_at_mut(end);
        let mut kept = 0;
        for &row in &below[start..] {
            above[kept] = row;
            kept += usize::from(!row.without(allowed).any());
        }
        if kept == 0 {
            return Err(Failure);
        }
        *level = level_of_rows(kept);
        if kept < end - start {
            domains.trail.set(self.current, (end as u64) << 32 | (end + kept) as u64);
        }
        let mut supported = B::default();
        for &row in &above[..kept] {
            supported = supported.or(row);
        }
        let lacking = allowed.without(supported);
        for ((field, &slot), &var) in table.fields.iter().zip(&self.words).zip(scope) {
            let bits = lacking.words()[field.word] >> field.shift & low_bits(field.width + 1);
            // The values lack a support only if the star does too.
            if bits > 1 << field.width {
                domains.remove_bits(var, slot, bits)?;
            }
        }
        Ok(if kept == 1 { Status::Entailed } else { Status::Fixpoint })
    }
}
