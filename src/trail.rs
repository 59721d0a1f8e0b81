//! Backtrackable memory: 64-bit cells whose writes are undone by [`Trail::pop`].
//!
//! Domains live here, and so does whatever a propagator wants back after a backtrack, such as the size of
//! its G_NO. A cell is saved at most once a level, so the memory held is bounded by cells times depth.

use std::ops::Range;

/// The address of a reversible word.
pub type Slot = u32;

/// The contents of neighbouring cells that are saved as one.
pub type Group = [u64; 4];

/// The cells, and what is needed to undo the writes to them.
#[derive(Clone, Default)]
pub struct Trail {
    cells: Vec<u64>,
    /// The depth at which each cell was last saved.
    saved_at: Vec<u32>,
    /// A slot, its former `saved_at` and its former content.
    undo: Vec<(Slot, u32, u64)>,
    /// The same for groups of cells that are always written together.
    group_undo: Vec<(Slot, u32, Group)>,
    /// The lengths of the two lists when each level was opened.
    levels: Vec<(usize, usize)>,
}

/// Appends `item` if it `is_wanted`, with no branch to mispredict: it is written in any case.
#[inline(always)]
pub(crate) fn push_if<T: Copy>(list: &mut Vec<T>, item: T, is_wanted: bool) {
    let length = list.len();
    list.push(item);
    list.truncate(length + usize::from(is_wanted));
}

impl Trail {
    /// Adds a cell. Cells that are added one after another are neighbours.
    pub fn allocate(&mut self, content: u64) -> Slot {
        self.cells.push(content);
        self.saved_at.push(0);
        (self.cells.len() - 1).try_into().expect("the limits keep the cells below 2^32")
    }

    /// The number of cells.
    pub fn size(&self) -> usize {
        self.cells.len()
    }

    /// The memory that the writes to be undone take.
    pub fn undo_bytes(&self) -> usize {
        size_of_val(&self.undo[..]) + size_of_val(&self.group_undo[..])
    }

    /// The content of a cell.
    #[inline(always)]
    pub fn get(&self, slot: Slot) -> u64 {
        self.cells[slot as usize]
    }

    /// The contents of neighbouring cells.
    #[inline(always)]
    pub fn slice(&self, slots: Range<Slot>) -> &[u64] {
        &self.cells[slots.start as usize..slots.end as usize]
    }

    /// Writes a cell until the current level is popped.
    #[inline(always)]
    pub fn set(&mut self, slot: Slot, content: u64) {
        let depth = self.levels.len() as u32;
        let (cell, saved_at) = (&mut self.cells[slot as usize], &mut self.saved_at[slot as usize]);
        push_if(&mut self.undo, (slot, *saved_at, *cell), *saved_at != depth);
        (*saved_at, *cell) = (depth, content);
    }

    /// Writes the cells from `first` on, which must never be written singly. It costs about as much as one.
    #[inline(always)]
    pub fn set_group(&mut self, first: Slot, contents: Group) {
        let depth = self.levels.len() as u32;
        let saved_at = &mut self.saved_at[first as usize];
        let cells = self.cells[first as usize..].first_chunk_mut().expect("the group was allocated");
        push_if(&mut self.group_undo, (first, *saved_at, *cells), *saved_at != depth);
        (*saved_at, *cells) = (depth, contents);
    }

    /// Whether a cell, or the group that it starts, has been written in the latest level.
    #[inline]
    pub fn was_written(&self, slot: Slot) -> bool {
        self.saved_at[slot as usize] as usize == self.levels.len()
    }

    /// The number of levels that are open.
    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    /// Opens a level.
    #[inline]
    pub fn push(&mut self) {
        self.levels.push((self.undo.len(), self.group_undo.len()));
    }

    /// Undoes every write since the matching [`Trail::push`].
    pub fn pop(&mut self) {
        let (start, group_start) = self.levels.pop().expect("a level is open");
        for (first, saved_at, contents) in self.group_undo.drain(group_start..) {
            self.cells[first as usize..][..contents.len()].copy_from_slice(&contents);
            self.saved_at[first as usize] = saved_at;
        }
        for (slot, saved_at, content) in self.undo.drain(start..) {
            self.cells[slot as usize] = content;
            self.saved_at[slot as usize] = saved_at;
        }
    }
}
