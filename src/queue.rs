//! The propagators that have something to do, and the order in which they run.
//!
//! The tightest constraints are the cheapest to run and the likeliest to fail, so they go first. `rings.rs` does that
//! roughly, for any network. `scoreboard.rs` does it closely, for a network of a few hundred diagrams.

mod rings;
mod scoreboard;

use self::rings::Rings;
use self::scoreboard::Scoreboard;
use crate::domain::{Domains, Var};
use crate::tricks::Trick;

/// A propagator's number.
pub type Id = u32;

/// A place in the order of the rings, below 16: how much was left of a constraint after its last call.
pub type Level = u8;

const LEVELS: usize = 16;

/// The level at which a propagator of a given [`crate::propagate::Propagator::cost`] starts.
pub(crate) fn level_of_cost(cost: usize) -> Level {
    level_of_rows(cost / 4 + 1)
}

/// The level of a table with so many live rows.
#[inline(always)]
pub(crate) fn level_of_rows(rows: usize) -> Level {
    rows.ilog2().min(LEVELS as u32 - 1) as Level
}

#[derive(Clone)]
enum Order {
    Rings(Rings),
    Scoreboard(Scoreboard),
}

#[derive(Clone)]
pub(crate) struct Queue {
    order: Order,
    /// The level of each propagator, which it may change in a call.
    pub levels: Vec<Level>,
    /// Where the running propagator may say about how many live rows it has. 0 says nothing.
    pub rows: u64,
}

impl Queue {
    /// A queue in which the propagators of these levels and scopes all wait. So many of them are `diagrams`.
    pub fn new(levels: Vec<Level>, scopes: &[Box<[Var]>], diagrams: usize, domains: &Domains) -> Self {
        // A call on two columns is so short that to choose it well costs more than it saves.
        let wide = scopes.iter().filter(|scope| scope.len() > 2).count();
        let scoreboard = (diagrams == scopes.len() && 2 * wide > diagrams && Trick::Scoreboard.is_on())
            .then(|| Scoreboard::new(scopes, domains))
            .flatten();
        Self { order: scoreboard.map_or_else(|| Order::Rings(Rings::new(&levels)), Order::Scoreboard), levels, rows: 0 }
    }

    /// Adds the `watchers` of a variable that has shrunk from one size to another, but the running and the entailed.
    #[inline(always)]
    pub fn wake<'a>(&mut self, var: Var, sizes: [u64; 2], watchers: impl FnOnce() -> &'a [Id]) {
        match &mut self.order {
            Order::Rings(rings) => rings.wake(watchers(), &self.levels),
            Order::Scoreboard(scoreboard) => scoreboard.wake(var, sizes),
        }
    }

    /// The next propagator to run. Nothing wakes it until it is released.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<Id> {
        match &mut self.order {
            Order::Rings(rings) => rings.pop(),
            Order::Scoreboard(scoreboard) => scoreboard.pop(),
        }
    }

    /// Lets the running propagator be woken again: at once, or after a backtrack if it is entailed.
    #[inline(always)]
    pub fn release(&mut self, id: Id, is_entailed: bool) {
        match &mut self.order {
            Order::Rings(rings) => rings.release(id, is_entailed),
            Order::Scoreboard(scoreboard) => scoreboard.release(id, std::mem::take(&mut self.rows), is_entailed),
        }
    }

    /// Opens a level of the search.
    #[inline]
    pub fn save(&mut self) {
        match &mut self.order {
            Order::Rings(rings) => rings.save(),
            Order::Scoreboard(scoreboard) => scoreboard.save(),
        }
    }

    /// Closes a level, and forgets all that wait.
    #[inline]
    pub fn restore(&mut self) {
        match &mut self.order {
            Order::Rings(rings) => rings.restore(),
            Order::Scoreboard(scoreboard) => scoreboard.restore(),
        }
    }
}
