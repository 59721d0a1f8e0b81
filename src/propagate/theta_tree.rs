//! When a set of tasks can end at the earliest, if they run one at a time. Adding a task is O(log n) (Vilím, 2004).
//!
//! The tasks are the leaves of a binary tree, in the order of their earliest starts.

#[derive(Clone, Default)]
pub(super) struct ThetaTree {
    /// The total length of the tasks below each node, and their earliest end.
    nodes: Vec<(i64, i64)>,
    leaves: Vec<usize>,
}

const EMPTY: (i64, i64) = (0, i64::MIN);

impl ThetaTree {
    pub fn clear(&mut self, by_earliest: &[usize]) {
        let width = by_earliest.len().next_power_of_two();
        self.nodes.clear();
        self.nodes.resize(2 * width, EMPTY);
        self.leaves.resize(by_earliest.len(), 0);
        by_earliest.iter().zip(width..).for_each(|(&task, leaf)| self.leaves[task] = leaf);
    }

    #[inline]
    fn join((left_length, left_end): (i64, i64), (length, end): (i64, i64)) -> (i64, i64) {
        (left_length + length, end.max(left_end + length))
    }

    #[inline]
    pub fn insert(&mut self, task: usize, earliest: i64, length: i64) {
        let mut node = self.leaves[task];
        self.nodes[node] = (length, earliest + length);
        while node > 1 {
            node /= 2;
            self.nodes[node] = Self::join(self.nodes[2 * node], self.nodes[2 * node + 1]);
        }
    }

    #[inline]
    pub fn end(&self) -> i64 {
        self.nodes[1].1
    }

    #[inline]
    pub fn end_without(&self, task: usize) -> i64 {
        let (mut node, mut below) = (self.leaves[task], EMPTY);
        while node > 1 {
            let sibling = self.nodes[node ^ 1];
            below = if node % 2 == 0 { Self::join(below, sibling) } else { Self::join(sibling, below) };
            node /= 2;
        }
        below.1
    }
}
