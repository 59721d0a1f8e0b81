//! Numbers distinct slices in the order they first appear, storing each once in one flat vector.

use std::hash::{BuildHasher, Hash, Hasher};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

pub(crate) struct Interner<T> {
    items: Vec<T>,
    starts: Vec<usize>,
    table: Index,
}

impl<T: Copy + Eq + Hash> Interner<T> {
    pub fn new() -> Self {
        Self { items: Vec::new(), starts: vec![0], table: Index::default() }
    }

    /// The number of `slice`, which is `len()` if it is new.
    #[inline]
    pub fn intern(&mut self, slice: &[T]) -> u32 {
        let fresh = self.len() as u32;
        let (items, starts) = (&self.items, &self.starts);
        let id = self.table.find_or_add(hash_of(slice.iter()), fresh, |id| items[starts[id]..starts[id + 1]] == *slice);
        if id == fresh {
            self.items.extend_from_slice(slice);
            self.starts.push(self.items.len());
        }
        id
    }

    pub fn get(&self, id: u32) -> &[T] {
        &self.items[self.starts[id as usize]..self.starts[id as usize + 1]]
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.items.as_slice())
    }

    /// All the memory that it takes, with the table at its emptiest.
    pub fn footprint(&self) -> usize {
        self.bytes() + 32 * self.len()
    }

    pub fn clear(&mut self) {
        self.items.clear();
        self.starts.truncate(1);
        self.table = Index::default();
    }
}

/// A hash table of numbers whose keys are stored elsewhere.
///
/// It keeps the hash beside each number, so that growing never visits the keys.
#[derive(Default)]
pub(crate) struct Index(HashTable<(u32, u32)>);

impl Index {
    /// The number whose key `matches`, or else `fresh`, which is added.
    #[inline]
    pub fn find_or_add(&mut self, hash: u32, fresh: u32, matches: impl Fn(usize) -> bool) -> u32 {
        let widen = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let same = |&(other, id): &(u32, u32)| other == hash && matches(id as usize);
        self.0.entry(widen(hash), same, |entry| widen(entry.0)).or_insert((hash, fresh)).get().1
    }
}

#[inline]
pub(crate) fn hash_of(items: impl Iterator<Item = impl Hash>) -> u32 {
    let mut hasher = FxBuildHasher.build_hasher();
    items.for_each(|item| item.hash(&mut hasher));
    hasher.finish() as u32
}
