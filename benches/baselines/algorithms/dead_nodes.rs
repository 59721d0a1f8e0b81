//! Three ways to hold G_NO: mddc's sparse set, the time stamps of `case`, and the bit vectors of `bddc`.

use mddc::mdd::Node;
use mddc::sparse_set::SparseSet;
use mddc::trail::{Slot, Trail};

use super::History;

pub trait DeadNodes {
    /// Starts a run, dropping the nodes that a backtrack may have revived.
    fn restore(&mut self, history: &mut History);
    fn contains(&self, node: Node) -> bool;
    fn insert(&mut self, node: Node);
    /// Ends a run.
    fn save(&mut self, _trail: &mut Trail) {}
    /// The most memory needed so far.
    fn bytes(&self) -> u64;
}

/// The size of two arrays of `nodes` integers and a stack of `depth` counts.
pub fn sparse_set_bytes(nodes: u64, depth: u64) -> u64 {
    4 * (2 * nodes + depth)
}

/// The package's sparse set, with its member count on the trail.
pub struct Sparse {
    set: SparseSet,
    members: Slot,
    nodes: usize,
    deepest: usize,
}

impl Sparse {
    pub fn new(nodes: usize, trail: &mut Trail) -> Self {
        Self { set: SparseSet::new(nodes), members: trail.allocate(0), nodes, deepest: 0 }
    }
}

impl DeadNodes for Sparse {
    fn restore(&mut self, history: &mut History) {
        self.set.restore(history.trail.get(self.members) as u32);
    }

    fn contains(&self, node: Node) -> bool {
        self.set.contains(node)
    }

    fn insert(&mut self, node: Node) {
        self.set.insert(node);
    }

    fn save(&mut self, trail: &mut Trail) {
        trail.set(self.members, self.set.members().into());
        self.deepest = self.deepest.max(trail.depth());
    }

    fn bytes(&self) -> u64 {
        sparse_set_bytes(self.nodes as u64, self.deepest as u64)
    }
}

/// A node is a member if it has the current stamp. The set can be emptied in O(1), but not partly undone.
pub struct Stamps {
    stamps: Vec<u32>,
    now: u32,
    /// The number of backtracks at the latest run, if members outlive a run.
    backtracks: Option<u64>,
}

impl Stamps {
    pub fn for_one_run(nodes: usize) -> Self {
        Self { stamps: vec![0; nodes], now: 1, backtracks: None }
    }

    pub fn until_backtrack(nodes: usize) -> Self {
        Self { backtracks: Some(0), ..Self::for_one_run(nodes) }
    }
}

impl DeadNodes for Stamps {
    fn restore(&mut self, history: &mut History) {
        if self.backtracks != Some(history.backtracks) {
            self.now += 1;
            self.backtracks = self.backtracks.and(Some(history.backtracks));
        }
    }

    fn contains(&self, node: Node) -> bool {
        self.stamps[node as usize] == self.now
    }

    fn insert(&mut self, node: Node) {
        self.stamps[node as usize] = self.now;
    }

    fn bytes(&self) -> u64 {
        size_of_val(&self.stamps[..]) as u64
    }
}

/// A stack of bit vectors. Each run copies the top one, and a backtrack pops the copies made since.
pub struct BitVectors {
    stack: Vec<u64>,
    words: usize,
    /// Where the top vector starts, and the same on the trail.
    top: usize,
    saved_top: Slot,
    longest: usize,
}

impl BitVectors {
    pub fn new(nodes: usize, trail: &mut Trail) -> Self {
        let words = nodes.div_ceil(64);
        Self { stack: vec![0; words], words, top: 0, saved_top: trail.allocate(0), longest: 0 }
    }
}

impl DeadNodes for BitVectors {
    fn restore(&mut self, history: &mut History) {
        let below = history.trail.get(self.saved_top) as usize;
        self.top = below + self.words;
        self.stack.truncate(self.top);
        self.stack.extend_from_within(below..);
    }

    fn contains(&self, node: Node) -> bool {
        self.stack[self.top + node as usize / 64] >> (node % 64) & 1 != 0
    }

    fn insert(&mut self, node: Node) {
        self.stack[self.top + node as usize / 64] |= 1 << (node % 64);
    }

    fn save(&mut self, trail: &mut Trail) {
        trail.set(self.saved_top, self.top as u64);
        self.longest = self.longest.max(self.stack.len());
    }

    fn bytes(&self) -> u64 {
        8 * self.longest as u64
    }
}
