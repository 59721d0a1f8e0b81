//! Compact-Table: generalized arc consistency on a list of rows, in O(values × rows / 512) a call.
//!
//! From Demeulenaere et al., *Compact-Table* (CP 2016), with the stars of Verhaeghe et al. (AAAI 2017). It
//! beats mddc on relations that a diagram hardly compresses, such as dictionaries.
//!
//! `live` has a bit for each row whose values are all still in their domains, and each value has a mask of
//! the rows that allow it. A call clears the rows of removed values, and then removes the values whose mask
//! misses `live`. Once few rows are left, it hands over to [`super::row_scan`].

use std::sync::Arc;

use super::row_scan::{OneHotRows, RowScan};
use super::star_rows::{STAR, StarRows};
use super::{Context, Outcome, Poster, Propagator, Status};
use crate::bits::{Bits512, Block, ones, set_bit, with_block};
use crate::budget::Budget;
use crate::domain::{Domains, Failure, Narrowing, Var};
use crate::error::Result;
use crate::simd::Simd;
use crate::trail::{Slot, push_if};
use crate::values::ValueSet;

/// With no more live rows than this, scanning them is faster than using the masks.
const SCAN_ROWS: usize = 384;

#[derive(Clone, Copy)]
struct Column {
    /// The number of the mask of value 0. After the last value comes the mask of the rows with a star.
    first_mask: usize,
    width: usize,
    has_stars: bool,
}

/// What all constraints on one relation share.
struct Table<B> {
    columns: Vec<Column>,
    height: usize,
    /// The length of a mask.
    blocks: usize,
    /// Mask after mask: the rows that have exactly each value.
    masks: Vec<Bits512>,
    rows: Option<OneHotRows<B>>,
}

impl<B: Block> Table<B> {
    fn new(source: &StarRows, widths: &[usize], budget: &mut Budget) -> Result<Self> {
        let height = source.height as usize;
        let mut rows = OneHotRows::new(widths, height);
        let blocks = if height <= SCAN_ROWS && rows.is_some() { 0 } else { height.div_ceil(Bits512::BITS) };
        let mut mask_count = 0;
        let column = |&width: &usize| {
            mask_count += width + 1;
            Column { first_mask: mask_count - width - 1, width, has_stars: false }
        };
        let mut columns: Vec<Column> = widths.iter().map(column).collect();
        let mut masks = vec![Bits512::default(); mask_count * blocks];
        let mut index = 0;
        source.for_each(budget, |row| {
            for (column, &value) in columns.iter_mut().zip(row).filter(|_| blocks > 0) {
                column.has_stars |= value == STAR;
                let mask = column.first_mask + value.min(column.width);
                set_bit(masks[mask * blocks + index / Bits512::BITS].words_mut(), index % Bits512::BITS);
            }
            rows.iter_mut().for_each(|rows| rows.push(row));
            index += 1;
        })?;
        Ok(Self { columns, height, blocks, masks, rows })
    }
}

/// Where a value last had support: a word of `live`, and its mask there.
#[derive(Clone, Copy, Default)]
struct Residue {
    bits: u64,
    word: u32,
}

#[derive(Clone)]
struct CompactTable<B> {
    table: Arc<Table<B>>,
    scope: Box<[Var]>,
    /// For each column, the trailed copy of its domain as it was after the last call.
    seen: Box<[Slot]>,
    live: Vec<Bits512>,
    /// The first `in_use` of these are the blocks of `live` that are not zero.
    order: Vec<u32>,
    in_use: Slot,
    /// Former contents of blocks. Entries above the trailed `undo_height` belong to abandoned branches.
    undo: Vec<Bits512>,
    undo_places: Vec<u32>,
    undo_height: Slot,
    residues: Vec<Residue>,
    scan: RowScan<B>,
    /// Room for the numbers of the rows that are handed over.
    numbers: Vec<u32>,
    /// Offsets of masks whose rows die.
    dying: Vec<usize>,
    /// Offsets of masks, in groups: a row survives if it is in some mask of each group.
    surviving: Vec<usize>,
    group_ends: Vec<usize>,
}

impl<B: Block> CompactTable<B> {
    #[inline(always)]
    fn run(&mut self, simd: Simd, context: &mut Context) -> std::result::Result<Status, Failure> {
        if let Some(rows) = self.table.rows.as_ref().filter(|_| self.scan.is_active(&context.domains.trail)) {
            return self.scan.run(simd, rows, context);
        }
        let undone = context.domains.trail.get(self.undo_height) as usize;
        for entry in (undone..self.undo.len()).rev() {
            self.live[self.undo_places[entry] as usize] = self.undo[entry];
        }
        self.undo.truncate(undone);
        self.undo_places.truncate(undone);
        let only_change = self.collect_changes(context.domains);
        let masks = 4 + self.dying.len() + self.surviving.len();
        let in_use = context.domains.trail.get(self.in_use) as usize;
        context.budget.count(in_use * masks / 8 + self.residues.len() / 16);
        let live_rows = self.update(simd, context.domains)?;
        if self.table.rows.is_some() && live_rows <= SCAN_ROWS {
            return self.hand_over(simd, context);
        }
        context.note_rows(live_rows);
        if self.undo.len() > undone {
            self.filter(simd, context.domains, only_change)?;
        }
        Ok(Status::Fixpoint)
    }

    /// Gives the live rows to the scan.
    #[inline(always)]
    fn hand_over(&mut self, simd: Simd, context: &mut Context) -> std::result::Result<Status, Failure> {
        // Each word writes all its positions at once, so there must be room for 64 beyond the last.
        let (numbers, mut listed) = (&mut self.numbers[..], 0);
        for &block in &self.order[..context.domains.trail.get(self.in_use) as usize] {
            for (index, &word) in self.live[block as usize].words().iter().enumerate() {
                let first = block * Bits512::BITS as u32 + 64 * index as u32;
                simd.list_ones(word, first, numbers[listed..].first_chunk_mut().expect("there is room"));
                listed += word.count_ones() as usize;
            }
        }
        self.scan.take_over(simd, self.table.rows.as_ref().expect("a scan has rows"), &numbers[..listed], context)
    }

    /// Lists the masks that say which rows die. Gives the column that changed, if there is just one.
    #[inline(always)]
    fn collect_changes(&mut self, domains: &mut Domains) -> Option<usize> {
        self.dying.clear();
        self.surviving.clear();
        self.group_ends.clear();
        let (mut changes, mut changed) = (0, 0);
        for (index, column) in self.table.columns.iter().enumerate() {
            let (var, seen) = (self.scope[index], self.seen[index]);
            let slots = domains.slots(var).zip(seen..seen + column.width.div_ceil(64) as Slot);
            let lost = |(now, seen): (Slot, Slot)| domains.trail.get(seen) & !domains.trail.get(now);
            let removed: u64 = slots.clone().map(|pair| u64::from(lost(pair).count_ones())).sum();
            if removed == 0 {
                continue;
            }
            (changes, changed) = (changes + 1, index);
            // Go by the values that were removed or by those that are left, whichever are fewer.
            let by_removed = removed <= domains.size(var);
            let offset = |value: usize| (column.first_mask + value) * self.table.blocks;
            for (word, (now, seen)) in slots.enumerate() {
                let (left, before) = (domains.trail.get(now), domains.trail.get(seen));
                let (list, values) =
                    if by_removed { (&mut self.dying, before & !left) } else { (&mut self.surviving, left) };
                list.extend(ones(values).map(|bit| offset(64 * word + bit)));
                domains.trail.set(seen, left);
            }
            if !by_removed {
                self.surviving.extend(column.has_stars.then(|| offset(column.width)));
                self.group_ends.push(self.surviving.len());
            }
        }
        (changes == 1).then_some(changed)
    }

    /// Clears the rows that die, and counts those that are left.
    #[inline(always)]
    fn update(&mut self, simd: Simd, domains: &mut Domains) -> std::result::Result<usize, Failure> {
        let (order, mut in_use, mut rows) = (&mut self.order[..domains.trail.get(self.in_use) as usize], 0, 0);
        for place in 0..order.len() {
            let block = order[place];
            let (before, masks) = (self.live[block as usize], &self.table.masks[block as usize..]);
            let (mut after, mut start) = (simd.without(before, union(simd, masks, &self.dying)), 0);
            for &end in &self.group_ends {
                after = simd.and(after, union(simd, masks, &self.surviving[start..end]));
                start = end;
            }
            rows += after.count();
            let has_changed = simd.any(simd.without(before, after));
            push_if(&mut self.undo, before, has_changed);
            push_if(&mut self.undo_places, block, has_changed);
            self.live[block as usize] = after;
            order.swap(place, in_use);
            in_use += usize::from(simd.any(after));
        }
        domains.trail.set(self.in_use, in_use as u64);
        domains.trail.set(self.undo_height, self.undo.len() as u64);
        if rows == 0 { Err(Failure) } else { Ok(rows) }
    }

    /// Removes the values that no live row allows. A column that alone changed keeps all its supports.
    #[inline(always)]
    fn filter(&mut self, simd: Simd, domains: &mut Domains, only_change: Option<usize>) -> Narrowing {
        let in_use = domains.trail.get(self.in_use) as usize;
        for index in 0..self.scope.len() {
            let (var, column) = (self.scope[index], self.table.columns[index]);
            let star = column.first_mask + column.width;
            if only_change == Some(index)
                || domains.is_fixed(var)
                || (column.has_stars && (self.residue_holds(star) || self.seek_support(simd, star, in_use)))
            {
                continue;
            }
            for (word, slot) in domains.slots(var).take(column.width.div_ceil(64)).enumerate() {
                let (first_mask, values) = (column.first_mask + 64 * word, domains.trail.get(slot));
                let mut lacking = 0;
                for bit in ones(values) {
                    lacking |= u64::from(!self.residue_holds(first_mask + bit)) << bit;
                }
                for bit in ones(lacking) {
                    lacking ^= u64::from(self.seek_support(simd, first_mask + bit, in_use)) << bit;
                }
                if lacking != 0 {
                    domains.remove_bits(var, slot, lacking)?;
                    domains.trail.set(self.seen[index] + word as Slot, values & !lacking);
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn residue_holds(&self, mask: usize) -> bool {
        let Residue { bits, word } = self.residues[mask];
        self.live[word as usize / 8].words()[word as usize % 8] & bits != 0
    }

    #[inline(always)]
    fn seek_support(&mut self, simd: Simd, mask: usize, in_use: usize) -> bool {
        let blocks = &self.table.masks[mask * self.table.blocks..][..self.table.blocks];
        for &block in &self.order[..in_use] {
            let common = simd.nonzero(simd.and(blocks[block as usize], self.live[block as usize]));
            if common != 0 {
                let word = common.trailing_zeros() % 8;
                self.residues[mask] =
                    Residue { bits: blocks[block as usize].words()[word as usize], word: 8 * block + word };
                return true;
            }
        }
        false
    }
}

#[inline(always)]
fn union(simd: Simd, masks: &[Bits512], offsets: &[usize]) -> Bits512 {
    let mut all = Bits512::default();
    for &offset in offsets {
        all = simd.or(all, masks[offset]);
    }
    all
}

impl<B: Block> Propagator for CompactTable<B> {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        context.simd.run(
            #[inline(always)]
            |simd| Ok(self.run(simd, context)?),
        )
    }

    fn cost(&self) -> usize {
        self.table.masks.len() + self.table.height.min(SCAN_ROWS)
    }

    fn work(&self) -> usize {
        2 + self.scope.len() / 4
    }
}

/// Builds the masks of one relation, for any number of scopes to share.
///
/// The values of `source` are bit positions, and a scope's domains must hold no others.
pub(crate) fn prepare(source: &StarRows, budget: &mut Budget) -> Result<Poster> {
    let widths = super::widths(source.mdd);
    with_block!(super::row_scan::row_bits(&widths), B => {
        let (table, alphabets) = (Arc::new(Table::<B>::new(source, &widths, budget)?), source.mdd.alphabets().to_vec());
        Ok(Box::new(move |scope, domains| Box::new(post(&table, &alphabets, scope, domains))))
    })
}

fn post<B: Block>(
    table: &Arc<Table<B>>,
    alphabets: &[ValueSet],
    scope: &[Var],
    domains: &mut Domains,
) -> CompactTable<B> {
    let mut scan = RowScan::new(scope, &table.columns.iter().map(|column| column.width).collect::<Vec<_>>(), domains);
    let (mut live, mut seen) = (vec![Bits512::default(); table.blocks], Vec::new());
    if let (0, Some(rows)) = (table.blocks, &table.rows) {
        let list = scan.start(table.height, &mut domains.trail);
        list.iter_mut().enumerate().for_each(|(row, place)| *place = rows.get(row));
    } else {
        for (index, word) in live.iter_mut().flat_map(Block::words_mut).enumerate() {
            *word = crate::bits::low_bits(table.height.saturating_sub(64 * index));
        }
        for (column, alphabet) in table.columns.iter().zip(alphabets) {
            let mut words = vec![0; column.width.div_ceil(64)];
            alphabet.iter().for_each(|value| set_bit(&mut words, value as usize));
            seen.push(domains.trail.size() as Slot);
            words.into_iter().for_each(|word| _ = domains.trail.allocate(word));
        }
    }
    CompactTable {
        table: Arc::clone(table),
        scope: scope.into(),
        seen: seen.into(),
        live,
        order: (0..table.blocks as u32).collect(),
        in_use: domains.trail.allocate(table.blocks as u64),
        undo: Vec::new(),
        undo_places: Vec::new(),
        numbers: vec![0; if table.blocks > 0 { SCAN_ROWS + 64 } else { 0 }],
        undo_height: domains.trail.allocate(0),
        residues: vec![Residue::default(); table.masks.len() / table.blocks.max(1)],
        scan,
        dying: Vec::new(),
        surviving: Vec::new(),
        group_ends: Vec::new(),
    }
}
