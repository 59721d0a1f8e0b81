//! The sparse set of Briggs and Torczon (1993), which holds G_NO.
//!
//! `dense[..members]` lists the members in the order they were added, and `sparse[k]` is the place of `k`
//! in `dense`. Testing and adding are O(1), and so is undoing any number of additions: put `members` back.
//!
//! Two changes from the paper. The arrays are kept as a permutation and its inverse, so a test is one load
//! and one comparison. And each entry is stored XOR its index, so that zeroed memory is a valid start and
//! pages that search never writes cost nothing.

/// A set of integers below a fixed capacity.
#[derive(Clone, Default)]
pub struct SparseSet {
    /// Both arrays are allocated by the first insertion.
    dense: Vec<u32>,
    sparse: Vec<u32>,
    members: u32,
    capacity: usize,
}

impl SparseSet {
    /// The empty set, for members below `capacity`.
    pub fn new(capacity: usize) -> Self {
        Self { dense: Vec::new(), sparse: Vec::new(), members: 0, capacity }
    }

    /// Whether `k` is a member.
    #[inline(always)]
    pub fn contains(&self, k: u32) -> bool {
        self.sparse.get(k as usize).is_some_and(|place| place ^ k < self.members)
    }

    /// Adds `k`, if it is not a member yet.
    #[inline(always)]
    pub fn insert(&mut self, k: u32) {
        if self.dense.is_empty() {
            self.allocate();
        }
        let (from, to) = (self.sparse[k as usize] ^ k, self.members);
        if from >= to {
            let displaced = self.dense[to as usize] ^ to;
            self.place(displaced, from);
            self.place(k, to);
            self.members += 1;
        }
    }

    #[cold]
    fn allocate(&mut self) {
        (self.dense, self.sparse) = (vec![0; self.capacity], vec![0; self.capacity]);
    }

    #[inline(always)]
    fn place(&mut self, k: u32, place: u32) {
        self.dense[place as usize] = k ^ place;
        self.sparse[k as usize] = k ^ place;
    }

    /// The number of members.
    #[inline(always)]
    pub fn members(&self) -> u32 {
        self.members
    }

    /// Goes back to when there were so many `members`.
    #[inline(always)]
    pub fn restore(&mut self, members: u32) {
        debug_assert!(members <= self.members);
        self.members = members;
    }

    /// The members, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = u32> + '_ {
        (0..self.members).map(|place| self.dense[place as usize] ^ place)
    }
}
