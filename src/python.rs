//! The extension module `mddc._core`. It is private: `_core.pyi` describes it, and the package wraps it.
//!
//! Whatever may take long runs without the GIL, under a [`crate::budget::Budget`] that watches the clock and
//! lets Python handle signals.

mod clauses;
mod compile;
mod convert;
mod diagram;
mod expression;
mod natives;
mod presolve;
mod reasons;
mod relax;
mod rows;
mod search;
mod shapes;
mod space;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use super::compile::{Compiler, Solutions};
    #[pymodule_export]
    use super::expression::{Branch, Leaf, Term, chain_of, named};
    #[pymodule_export]
    use super::reasons::{reasons, start_log};
    #[pymodule_export]
    use super::shapes::lower_by_shape;
    #[pymodule_export]
    use super::{clauses::Clauses, diagram::Diagram, rows::Rows, search::Search, space::Space};
    #[pymodule_export]
    use super::{natives::Natives, presolve::Outline};

    #[pymodule_export]
    use super::relax::{CostFilter, Relaxation};

    #[pyo3::pyfunction]
    fn instruction_set() -> &'static str {
        crate::simd::in_use()
    }

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
