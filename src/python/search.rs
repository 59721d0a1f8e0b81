//! `Search`: one search, on this thread or on several, driven from Python a slice at a time.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::convert::{InputError, Limits, named};
use super::space::Space;
use crate::budget::Budget;
use crate::domain::Var;
use crate::error::{Error, Result};
use crate::parallel::Threads;
use crate::propagate::Halt;
use crate::search::{
    self, Batch, Check, Comparison, End, Goal, Learning, Literal, Pause, Phase, Statistics, Strategy, Subproblem,
    ValueOrder, VariableOrder,
};
use crate::space;

const VARIABLE_ORDERS: &[(&str, VariableOrder)] = &[
    ("input_order", VariableOrder::Input),
    ("first_fail", VariableOrder::FewestValues),
    ("anti_first_fail", VariableOrder::MostValues),
    ("smallest", VariableOrder::Smallest),
    ("largest", VariableOrder::Largest),
    ("dom_w_deg", VariableOrder::Weighted),
];

const VALUE_ORDERS: &[(&str, ValueOrder)] = &[
    ("min", ValueOrder::Min),
    ("max", ValueOrder::Max),
    ("median", ValueOrder::Median),
    ("random", ValueOrder::Random),
    ("split", ValueOrder::LowerHalf),
    ("reverse_split", ValueOrder::UpperHalf),
];

/// In the order in which [`Comparison`] declares them.
const COMPARISONS: &[(&str, Comparison)] =
    &[("==", Comparison::Equal), ("!=", Comparison::NotEqual), ("<=", Comparison::AtMost), (">", Comparison::Above)];

/// `mddc.lowering.plan.Plan`.
#[derive(FromPyObject)]
struct Plan {
    enumerate: bool,
    objective: Option<Var>,
    visible: usize,
    phases: Vec<(Vec<Var>, String, String)>,
    descending: Vec<Var>,
    restarts: bool,
    /// `None` is by turns.
    learning: Option<bool>,
    clauses: usize,
    seed: u64,
    fail_limit: Option<u64>,
}

impl Plan {
    fn strategy(self) -> PyResult<Strategy> {
        let phase = |(variables, variable_order, value_order): (_, String, String)| {
            let variable_order = named(VARIABLE_ORDERS, &variable_order)?;
            Ok(Phase { variables, variable_order, value_order: named(VALUE_ORDERS, &value_order)? })
        };
        Ok(Strategy {
            goal: self.objective.map_or(if self.enumerate { Goal::All } else { Goal::First }, Goal::Minimise),
            visible: self.visible,
            phases: self.phases.into_iter().map(phase).collect::<PyResult<_>>()?,
            descending: self.descending,
            restarts: self.restarts,
            learning: self.learning.map_or(Learning::ByTurns, |on| if on { Learning::Always } else { Learning::Never }),
            clauses: self.clauses,
            seed: self.seed,
            fail_limit: self.fail_limit.unwrap_or(u64::MAX),
        })
    }
}

/// A literal as Python has it.
pub(super) type Decision<S> = (Var, S, i64);

pub(super) fn subproblem(path: Vec<Decision<String>>, depth: usize) -> PyResult<Subproblem> {
    let literal =
        |(var, name, value): Decision<String>| Ok(Literal { var, comparison: named(COMPARISONS, &name)?, value });
    Ok(Subproblem { path: path.into_iter().map(literal).collect::<PyResult<_>>()?, depth, share: 1.0 })
}

/// The Python queue, and the object through which it sees the space.
struct PythonGac {
    function: Py<PyAny>,
    window: Py<Space>,
}

impl PythonGac {
    fn run(&self, py: Python, space: &mut space::Space) -> std::result::Result<(), Halt> {
        std::mem::swap(space, &mut self.window.borrow_mut(py).space);
        let consistent = self.function.bind(py).call0().and_then(|answer| answer.is_truthy());
        std::mem::swap(space, &mut self.window.borrow_mut(py).space);
        if consistent.map_err(Error::from)? { Ok(()) } else { Err(Halt::Failure) }
    }
}

#[pyclass(module = "mddc._core")]
pub struct Search {
    search: search::Search,
    python_gac: Option<PythonGac>,
    /// The lock is never taken: it only makes the class `Sync`.
    threads: Mutex<Option<Threads>>,
    variables: usize,
    /// The length of one solution in a batch.
    width: usize,
    /// What was found and not yet handed over. It outlives an error, so that none of it is lost.
    batch: Batch,
}

impl Search {
    fn threads(&mut self) -> &mut Option<Threads> {
        self.threads.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn totals(&mut self) -> Statistics {
        let own = self.search.statistics();
        self.threads().as_ref().map_or(own, Threads::statistics)
    }
}

/// Does `work` with the loop that propagates. The core's own needs no GIL.
fn with_gac<T: Send>(
    py: Python,
    python_gac: Option<&PythonGac>,
    limits: Limits,
    work: impl FnOnce(&mut search::Gac, &mut Budget) -> Result<T> + Send,
) -> PyResult<T> {
    let Some(gac) = python_gac else { return limits.run(py, |budget| work(&mut search::native_gac, budget)) };
    gac.window.borrow_mut(py).budget = limits.budget().into();
    Ok(work(&mut |space, _| gac.run(py, space), &mut limits.budget())?)
}

#[pymethods]
impl Search {
    #[new]
    fn new(py: Python, space: Py<Space>, plan: Plan, gac: Option<Py<PyAny>>) -> PyResult<Self> {
        let width = plan.visible + usize::from(plan.objective.is_some());
        let variables = space.borrow(py).space.domains.count();
        let search = search::Search::new(std::mem::take(&mut space.borrow_mut(py).space), plan.strategy()?);
        let python_gac = gac.map(|function| PythonGac { function, window: space });
        Ok(Self { search, python_gac, threads: None.into(), variables, width, batch: Batch::default() })
    }

    fn prepare(&mut self, py: Python, limits: Limits) -> PyResult<bool> {
        with_gac(py, self.python_gac.as_ref(), limits, |gac, budget| self.search.prepare(gac, budget))
    }

    fn start_threads(&mut self, py: Python, count: usize, keep_all: bool) -> PyResult<()> {
        let threads = py.detach(|| Threads::start(&self.search, count, keep_all))?;
        *self.threads() = Some(threads);
        Ok(())
    }

    fn stop_threads(&mut self, py: Python) {
        let threads = self.threads().take();
        py.detach(|| drop(threads));
    }

    #[pyo3(signature = (most, keep_all, seconds, limits, work=None))]
    fn run(
        &mut self,
        py: Python,
        most: u64,
        keep_all: bool,
        seconds: f64,
        limits: Limits,
        work: Option<u64>,
    ) -> PyResult<&'static str> {
        let pause = Pause { work: work.unwrap_or(u64::MAX), ..Pause::after(most, Duration::from_secs_f64(seconds)) };
        let Self { search, python_gac, threads, batch, .. } = self;
        let threads = threads.get_mut().unwrap_or_else(PoisonError::into_inner);
        batch.keep_all = keep_all;
        let end = with_gac(py, python_gac.as_ref(), limits, |gac, budget| match threads {
            Some(threads) => threads.run(batch, pause, budget),
            None => search.run(gac, batch, pause, budget),
        });
        Ok(match end? {
            End::Paused => "paused",
            End::Complete => "complete",
            End::FailLimit => "fail limit",
        })
    }

    fn take<'py>(&mut self, py: Python<'py>) -> PyResult<(u64, Vec<Bound<'py, PyTuple>>)> {
        let Batch { keep_all, count, values } = std::mem::take(&mut self.batch);
        let kept = if keep_all { count } else { count.min(1) } as usize;
        let rows = (0..kept).map(|row| PyTuple::new(py, &values[row * self.width..][..self.width]));
        Ok((count, rows.collect::<PyResult<_>>()?))
    }

    fn statistics(&mut self) -> (u64, u64, u64, u64, u64) {
        let all = self.totals();
        (all.nodes, all.failures, all.propagations, all.cache_hits, all.restarts)
    }

    #[getter]
    fn work(&mut self) -> u64 {
        self.totals().work
    }

    #[getter]
    fn rebuild_seconds(&self) -> f64 {
        self.search.rebuild_time.as_secs_f64()
    }

    #[getter]
    fn lower_bound(&self) -> Option<i64> {
        Some(self.search.lower_bound()).filter(|&bound| bound > i64::MIN)
    }

    fn raise_lower_bound(&self, bound: i64) {
        self.search.raise_lower_bound(bound);
    }

    fn set_hint(&mut self, hint: Vec<(Var, i64)>) -> PyResult<()> {
        if let Some((var, _)) = hint.iter().find(|(var, _)| *var as usize >= self.variables) {
            return Err(InputError::new_err(format!("the hint names variable {var}, which does not exist")));
        }
        self.search.set_hint(&hint);
        self.threads().iter().for_each(|threads| threads.set_hint(&hint));
        Ok(())
    }

    fn check(
        &mut self,
        py: Python,
        assumed: Vec<Var>,
        work: u64,
        limits: Limits,
    ) -> PyResult<(Option<bool>, Vec<Var>)> {
        let literals: Vec<_> =
            assumed.into_iter().map(|var| Literal { var, comparison: Comparison::Above, value: 0 }).collect();
        Ok(match limits.run(py, |budget| self.search.check(&literals, work, budget))? {
            Check::Satisfiable => (Some(true), Vec::new()),
            Check::Core(core) => (Some(false), core),
            Check::Unknown => (None, Vec::new()),
        })
    }

    fn adopt(&mut self, solution: Vec<i64>) {
        self.search.adopt(&solution);
        self.threads().iter().for_each(|threads| threads.adopt(&solution));
    }

    fn join_portfolio(&mut self) {
        self.search.join_portfolio();
    }

    fn leave_portfolio(&mut self, py: Python, limits: Limits) -> PyResult<()> {
        with_gac(py, self.python_gac.as_ref(), limits, |gac, budget| self.search.leave_portfolio(gac, budget))
    }

    fn enter(&mut self, path: Vec<Decision<String>>, depth: usize) -> PyResult<()> {
        self.search.enter(&subproblem(path, depth)?);
        Ok(())
    }

    fn halve(&mut self, py: Python, path: Vec<Decision<String>>, depth: usize, limits: Limits) -> PyResult<()> {
        let part = subproblem(path, depth)?;
        with_gac(py, self.python_gac.as_ref(), limits, |gac, budget| self.search.halve(&part, gac, budget))
    }

    fn remainder(&self) -> (Vec<Decision<&'static str>>, Vec<(usize, f64)>) {
        let parts = self.search.remainder();
        let fields = |literal: &Literal| (literal.var, COMPARISONS[literal.comparison as usize].0, literal.value);
        let path = parts.first().map_or(Vec::new(), |part| part.path.iter().map(fields).collect());
        (path, parts.iter().map(|part| (part.depth, part.share)).collect())
    }
}
