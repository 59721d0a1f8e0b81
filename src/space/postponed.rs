//! Faster propagators that take long to build, and so take the place of others only once a search has run for a while.

use std::sync::Arc;

use super::Space;
use crate::budget::Budget;
use crate::domain::Domains;
use crate::error::Result;
use crate::propagate::Propagator;
use crate::propagate::mddc::Workspace;
use crate::queue::Id;

type Build = dyn Fn(&mut Domains, &mut Workspace, &mut Budget) -> Result<Vec<(Id, Box<dyn Propagator>)>> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Postponed {
    /// The work of the search after which it is worth doing.
    pub due: u64,
    /// Gives each propagator with the number of the one that it replaces. It has the same constraint, though perhaps
    /// with the variables in another order, and its first state must hold at the root, since search backtracks.
    pub build: Arc<Build>,
}

impl Space {
    /// The work of a search after which it should call [`Space::rebuild`].
    pub fn rebuild_due(&self) -> u64 {
        self.postponed.as_ref().map_or(u64::MAX, |postponed| postponed.due)
    }

    /// Puts in the propagators that were postponed. Search may be at any depth.
    pub fn rebuild(&mut self, budget: &mut Budget) -> Result<()> {
        let Some(postponed) = self.postponed.take() else { return Ok(()) };
        for (id, propagator) in (postponed.build)(&mut self.domains, &mut self.workspace, budget)? {
            assert!(!propagator.is_told(), "it would be told of the columns in their old order");
            let work = propagator.work();
            self.propagators[id as usize] = (propagator, work);
        }
        Ok(())
    }
}
