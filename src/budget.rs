//! Limits on size, and the means to stop long work.

use crate::error::{Error, Result};
use crate::memory::Headroom;

/// Units of work between two polls. A unit is about one edge, so polls are well under a millisecond apart.
const POLL_INTERVAL: usize = 1 << 14;
/// With the default limit on edges, this allows 1.6 GB.
const STATE_BYTES_AN_EDGE: u64 = 32;
/// About what an edge takes, with its share of a node.
const BYTES_AN_EDGE: u64 = 20;

/// Decides whether work goes on.
pub trait Poll {
    /// An error ends the work, and is handed to the caller.
    fn poll(&mut self) -> Result<()>;
}

impl<F: FnMut() -> Result<()>> Poll for F {
    fn poll(&mut self) -> Result<()> {
        self()
    }
}

/// What one call may spend. Every loop that can run long reports its work here.
pub struct Budget {
    /// The most edges that a diagram may have while it is built.
    pub edges: usize,
    /// The most values that a domain may have if they must be listed.
    pub values: usize,
    poll: Box<dyn Poll + Send>,
    spent: u64,
    next_poll: u64,
    headroom: Headroom,
}

impl Budget {
    /// A budget that asks `poll` now and then whether to go on.
    pub fn new(edges: usize, values: usize, poll: impl Poll + Send + 'static) -> Self {
        // Nodes, edges and value indices are numbered with 32 bits.
        let most = i32::MAX as usize;
        Self {
            edges: edges.min(most),
            values: values.min(most),
            poll: Box::new(poll),
            spent: 0,
            next_poll: 0,
            headroom: Headroom::default(),
        }
    }

    /// A budget that never stops anything.
    pub fn unlimited() -> Self {
        Self::new(usize::MAX, usize::MAX, || Ok(()))
    }

    /// Reports work done, and stops it if that is wanted.
    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<()> {
        self.spent += work as u64;
        if self.spent > self.next_poll { self.poll() } else { Ok(()) }
    }

    /// Reports work that was short. The next [`Budget::spend`] may stop what follows.
    #[inline(always)]
    pub fn count(&mut self, work: usize) {
        self.spent += work as u64;
    }

    /// Stops the work now if that is wanted.
    #[cold]
    pub fn poll(&mut self) -> Result<()> {
        self.next_poll = self.spent + POLL_INTERVAL as u64;
        self.poll.poll()
    }

    /// The work reported so far: a clock that gives the same readings in every run.
    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// Refuses a diagram of `count` edges if that is too many.
    #[inline]
    pub fn allow_edges(&self, count: u64) -> Result<()> {
        if count > self.edges as u64 {
            return Err(Error::Limit { what: "the diagram being built", name: "edges", limit: self.edges });
        }
        self.allow_memory(BYTES_AN_EDGE * count)
    }

    /// Refuses to go on if the system could not let a structure of `bytes` grow further.
    #[inline]
    pub fn allow_memory(&self, bytes: u64) -> Result<()> {
        self.headroom.cover(bytes)
    }

    /// Refuses `bytes` of the solver's state if that is too much. It counts against the limit on edges.
    pub fn allow_bytes(&self, what: &'static str, bytes: u64) -> Result<()> {
        if bytes / STATE_BYTES_AN_EDGE > self.edges as u64 {
            return Err(Error::Limit { what, name: "edges", limit: self.edges });
        }
        self.allow_memory(bytes)
    }

    /// Refuses to list `count` values if that is too many.
    pub fn allow_values(&self, count: u64) -> Result<()> {
        if count > self.values as u64 {
            return Err(Error::Limit { what: "a domain to be listed", name: "values", limit: self.values });
        }
        self.allow_memory(count)
    }

    /// Tries `work` under a lower limit on edges. `None` means that it would not fit.
    pub fn attempt<T>(&mut self, edges: usize, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        let outer = self.edges;
        self.edges = edges.min(outer);
        let result = work(self);
        self.edges = outer;
        match result {
            Err(Error::Limit { .. }) => Ok(None),
            other => other.map(Some),
        }
    }
}
