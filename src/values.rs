//! Immutable sorted sets of integers. A range takes no memory, however long it is.

use std::sync::Arc;

/// The values that a column or a variable may take, in increasing order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ValueSet(Form);

/// Evenly spaced values are always a `Range`, so that equal sets compare equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    Range { first: i64, step: u64, len: u64 },
    List(Arc<[i64]>),
}

impl ValueSet {
    /// `len` values from `first` on, `step` apart. The last must fit 64 bits.
    pub fn stepped(first: i64, step: u64, len: u64) -> Self {
        Self(Form::Range { first: if len == 0 { 0 } else { first }, step: if len < 2 { 1 } else { step }, len })
    }

    /// The values from 0 to `len - 1`.
    pub fn indices(len: usize) -> Self {
        Self::stepped(0, 1, len as u64)
    }

    /// The number of values.
    #[inline]
    pub fn len(&self) -> u64 {
        match &self.0 {
            Form::Range { len, .. } => *len,
            Form::List(list) => list.len() as u64,
        }
    }

    /// Whether there is no value.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The value that has `index` smaller ones.
    #[inline]
    pub fn get(&self, index: u64) -> i64 {
        match &self.0 {
            Form::Range { first, step, .. } => first.wrapping_add_unsigned(step * index),
            Form::List(list) => list[index as usize],
        }
    }

    /// The distance between neighbours, if it is always the same.
    pub fn step(&self) -> Option<u64> {
        match self.0 {
            Form::Range { step, .. } => Some(step),
            Form::List(_) => None,
        }
    }

    /// The smallest and the largest value.
    pub fn bounds(&self) -> Option<(i64, i64)> {
        (!self.is_empty()).then(|| (self.get(0), self.get(self.len() - 1)))
    }

    /// How many values are smaller than `value`.
    #[inline]
    pub fn rank(&self, value: i64) -> u64 {
        match &self.0 {
            Form::Range { first, .. } if value <= *first => 0,
            Form::Range { first, step: 1, len } => value.abs_diff(*first).min(*len),
            Form::Range { first, step, len } => value.abs_diff(*first).div_ceil(*step).min(*len),
            Form::List(list) => list.partition_point(|&other| other < value) as u64,
        }
    }

    /// The indices of the values from `low` to `high`, both included.
    #[inline]
    pub fn between(&self, low: i64, high: i64) -> std::ops::Range<u64> {
        let start = self.rank(low);
        start..high.checked_add(1).map_or(self.len(), |above| self.rank(above)).max(start)
    }

    /// The index of `value`, if it is a member.
    #[inline]
    pub fn index(&self, value: i64) -> Option<u64> {
        let rank = self.rank(value);
        (rank < self.len() && self.get(rank) == value).then_some(rank)
    }

    /// Whether `value` is a member.
    #[inline]
    pub fn contains(&self, value: i64) -> bool {
        self.index(value).is_some()
    }

    /// The values, smallest first.
    pub fn iter(&self) -> impl Iterator<Item = i64> + '_ {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The values in both sets, smallest first, and the number of candidates that finding them takes.
    pub fn common<'a>(&'a self, other: &'a Self) -> (impl Iterator<Item = i64> + 'a, u64) {
        let within = |a: &Self, b: &Self| b.bounds().map_or(0..0, |(low, high)| a.between(low, high));
        let (ours, theirs) = (within(self, other), within(other, self));
        let (few, range, many) = if ours.end - ours.start <= theirs.end - theirs.start {
            (self, ours, other)
        } else {
            (other, theirs, self)
        };
        let candidates = range.end - range.start;
        (range.map(|index| few.get(index)).filter(|&value| many.contains(value)), candidates)
    }
}

impl FromIterator<i64> for ValueSet {
    fn from_iter<I: IntoIterator<Item = i64>>(values: I) -> Self {
        let mut list: Vec<i64> = values.into_iter().collect();
        list.sort_unstable();
        list.dedup();
        let step = if list.len() > 1 { list[1].abs_diff(list[0]) } else { 1 };
        if list.windows(2).all(|pair| pair[1].abs_diff(pair[0]) == step) {
            Self::stepped(list.first().copied().unwrap_or(0), step, list.len() as u64)
        } else {
            Self(Form::List(list.into()))
        }
    }
}
