//! Many short lists in one flat vector.

use std::ops::{Index, RangeInclusive};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Lists<T> {
    items: Vec<T>,
    starts: Vec<usize>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { items: Vec::new(), starts: vec![0] }
    }
}

impl<T: Copy + Default> Lists<T> {
    /// `count` lists, each with the items that `pairs` gives for its number.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 2];
        pairs.clone().for_each(|(list, _)| starts[list as usize + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut items = vec![T::default(); starts.pop().unwrap_or(0)];
        for (list, item) in pairs {
            let next = &mut starts[list as usize + 1];
            items[*next] = item;
            *next += 1;
        }
        Self { items, starts }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The items of all the lists.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// The items of some neighbouring lists.
    #[inline(always)]
    pub fn span(&self, lists: RangeInclusive<u32>) -> &[T] {
        &self.items[self.starts[*lists.start() as usize]..self.starts[*lists.end() as usize + 1]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        self.starts.windows(2).map(|ends| &self.items[ends[0]..ends[1]])
    }
}

impl<T> Index<u32> for Lists<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, list: u32) -> &[T] {
        &self.items[self.starts[list as usize]..self.starts[list as usize + 1]]
    }
}
