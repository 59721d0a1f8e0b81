//! The contract between the queue and the algorithms that remove values.
//!
//! A propagator gets a [`Context`] for one call and holds no solver. What it wants back after a backtrack,
//! it keeps on the trail. It must fail when all its variables are fixed to values that break its constraint.

pub(crate) mod all_different;
pub(crate) mod bit_matrix;
pub(crate) mod circuit;
pub(crate) mod clause;
pub(crate) mod compact_table;
pub(crate) mod count;
pub(crate) mod differ;
pub(crate) mod disjunctive;
pub(crate) mod element;
pub(crate) mod energy;
pub(crate) mod inverse;
pub(crate) mod linear;
pub(crate) mod matching;
pub(crate) mod maximum;
pub mod mddc;
pub(crate) mod product;
mod reason;
pub(crate) mod revise;
pub(crate) mod row_scan;
pub(crate) mod star_rows;
mod tasks;
mod theta_tree;
pub(crate) mod timetable;

pub use reason::{Answer, Reason};

use crate::budget::Budget;
use crate::domain::{Domains, Event, Failure, Var};
use crate::error::Error;
use crate::mdd::Mdd;
use crate::queue::{Level, level_of_rows};
use crate::simd::Simd;

/// How a propagator that did not fail ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Running it again at once would remove nothing.
    Fixpoint,
    /// Its own removals may let it remove more, so they wake it as anyone else's would.
    Progress,
    /// Whatever values are chosen now, its constraint holds. It sleeps until a backtrack.
    Entailed,
}

/// Why propagation ended early.
#[derive(Debug)]
pub enum Halt {
    /// A dead end.
    Failure,
    /// A limit, a signal, or an error in a callback. It says nothing about the problem.
    Error(Box<Error>),
}

impl From<Failure> for Halt {
    #[inline(always)]
    fn from(_: Failure) -> Self {
        Self::Failure
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(Box::new(error))
    }
}

/// Tells a dead end, which is `false`, from an error.
pub fn is_consistent(outcome: Result<(), Halt>) -> Result<bool, Error> {
    match outcome {
        Ok(()) => Ok(true),
        Err(Halt::Failure) => Ok(false),
        Err(Halt::Error(error)) => Err(*error),
    }
}

/// The result of one call of a propagator.
pub type Outcome = Result<Status, Halt>;

/// What a propagator may use during one call.
pub struct Context<'a> {
    /// The domains, and the trail.
    pub domains: &'a mut Domains,
    /// Where work that may be long is reported.
    pub budget: &'a mut Budget,
    /// Where it will wait in the queue next time. It may lower this as its work shrinks.
    pub level: &'a mut Level,
    pub(crate) simd: Simd,
    pub(crate) rows: &'a mut u64,
    pub(crate) workspace: &'a mut mddc::Workspace,
}

impl Context<'_> {
    /// Tells the queue how many of the constraint's rows are live.
    #[inline(always)]
    pub(crate) fn note_rows(&mut self, rows: usize) {
        (*self.level, *self.rows) = (level_of_rows(rows), rows as u64);
    }
}

/// An algorithm that removes values which one constraint rules out.
pub trait Propagator: CloneBoxed + Send + Sync {
    /// Removes values.
    fn propagate(&mut self, context: &mut Context) -> Outcome;

    /// Names facts of the domains in `reason` that leave its constraint no solution, or declines with `false`. The
    /// reason is then all that is known of its scope. This is asked long after the call, so its state has moved on.
    fn explain(&mut self, _reason: &mut Reason) -> bool {
        false
    }

    /// Whether it wants to be [told](Propagator::tell) of each change.
    fn is_told(&self) -> bool {
        false
    }

    /// Notes on the trail that the variable in a column of its scope has changed, so that a call need not look for it.
    /// It is told of every column at the start, and of each change before its next call. It must remove nothing here.
    fn tell(&mut self, _column: usize, _domains: &mut Domains) {}

    /// The least change to one of its variables after which it may have something to do.
    fn wakes_on(&self) -> Event {
        Event::Values
    }

    /// A rough bound on the steps of one call. The queue runs cheap propagators first.
    fn cost(&self) -> usize;

    /// The work that each call counts as, in units of some 30 ns. One whose calls are often far below its cost says
    /// less here, and reports the rest to the budget when it is done.
    fn work(&self) -> usize {
        1 + self.cost() / 16
    }
}

/// Lets a boxed propagator be copied for another thread. Every `Clone` propagator has it.
pub trait CloneBoxed {
    /// A copy that shares what is immutable.
    fn clone_boxed(&self) -> Box<dyn Propagator>;
}

impl<P: Propagator + Clone + 'static> CloneBoxed for P {
    fn clone_boxed(&self) -> Box<dyn Propagator> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn Propagator> {
    fn clone(&self) -> Self {
        (**self).clone_boxed()
    }
}

/// Makes a propagator for one more scope of a diagram that has been prepared for it.
pub(crate) type Poster = Box<dyn Fn(&[Var], &mut Domains) -> Box<dyn Propagator>>;

/// How many bits of each domain a diagram uses, when its values are bit positions.
pub(crate) fn widths(mdd: &Mdd) -> Vec<usize> {
    mdd.alphabets().iter().map(|alphabet| alphabet.bounds().map_or(0, |(_, max)| max as usize + 1)).collect()
}
