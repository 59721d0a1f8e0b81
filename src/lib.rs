//! The core of mddc: decision diagrams, and a constraint solver that keeps them arc consistent.
//!
//! It works on integers only; names and labels live in Python. Each layer uses only those above it here:
//!
//! | Layer | Modules |
//! |---|---|
//! | Basics | [`error`], [`budget`], `memory`, [`values`], [`sparse_set`], `bits`, [`tricks`], [`simd`], `intern`, `lists`, `arithmetic` |
//! | Diagrams | [`mdd`], [`scan`] |
//! | State | [`trail`], [`domain`], [`clauses`] |
//! | Filtering | [`propagate`], [`queue`], [`space`], [`relax`] |
//! | Solving | [`presolve`], [`problem`], `learn`, [`search`], [`parallel`], [`compile`] |
//! | Bindings | `python`, the only code that knows PyO3 |

mod arithmetic;
mod bits;
pub mod budget;
pub mod clauses;
pub mod compile;
pub mod domain;
pub mod error;
mod intern;
mod learn;
mod lists;
pub mod mdd;
mod memory;
pub mod parallel;
pub mod presolve;
pub mod problem;
pub mod propagate;
#[cfg(feature = "python")]
mod python;
pub mod queue;
pub mod relax;
pub mod scan;
pub mod search;
pub mod simd;
pub mod space;
pub mod sparse_set;
pub mod trail;
pub mod tricks;
pub mod values;
