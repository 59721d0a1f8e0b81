//! `Compiler`, which Python drives a slice at a time, and the `Graph` that it gives.

use std::ops::Add;

use num_bigint::BigUint;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};
use rustc_hash::FxHashMap;

use super::convert::{Limits, ValueSets};
use super::diagram::Diagram;
use super::space::{Natives, problem};
use crate::budget::Budget;
use crate::compile::{self, View};
use crate::domain::Var;
use crate::error::Result;

type Choices = Vec<(Var, i64)>;

#[pyclass(module = "mddc._core")]
pub struct Compiler(compile::Compiler);

#[pymethods]
impl Compiler {
    #[new]
    fn new(py: Python, variables: ValueSets, constraints: Natives, limits: Limits) -> PyResult<Self> {
        let problem = problem(variables, constraints)?;
        limits.run(py, |budget| compile::Compiler::new(&problem, budget)).map(Self)
    }

    #[getter]
    fn is_dense(&self) -> bool {
        self.0.is_dense()
    }

    fn advance(&mut self, py: Python, work: u64, fail_limit: Option<u64>, limits: Limits) -> PyResult<Option<Graph>> {
        Ok(limits.run(py, |budget| self.0.advance(work, fail_limit.unwrap_or(u64::MAX), budget))?.map(Graph))
    }

    fn statistics(&self) -> (u64, u64, u64) {
        let statistics = self.0.statistics();
        (statistics.nodes, statistics.failures, statistics.cache_hits)
    }
}

#[pyclass(frozen, module = "mddc._core")]
pub struct Graph(compile::Graph);

impl Graph {
    fn ask<T: Send>(
        &self,
        py: Python,
        choices: &Choices,
        limits: Limits,
        question: impl FnOnce(&View, &mut Budget) -> Result<T> + Send,
    ) -> PyResult<T> {
        limits.run(py, |budget| question(&self.0.view(choices, budget)?, budget))
    }

    fn cheapest_in<C>(
        &self,
        py: Python,
        choices: &Choices,
        costs: Vec<(Var, i64, C)>,
        limits: Limits,
    ) -> PyResult<Option<Vec<i64>>>
    where
        C: Copy + Default + PartialOrd + Add<Output = C> + Send + Sync,
    {
        let mut is_priced = vec![false; self.0.arity()];
        costs.iter().for_each(|&(var, ..)| is_priced[var as usize] = true);
        let prices: FxHashMap<_, _> = costs.into_iter().map(|(var, value, cost)| ((var, value), cost)).collect();
        let price = |var, value| prices.get(&(var, value)).copied().unwrap_or_default();
        self.ask(py, choices, limits, |view, budget| view.cheapest(&is_priced, price, budget))
    }
}

#[pymethods]
impl Graph {
    #[getter]
    fn size(&self) -> usize {
        self.0.size()
    }

    fn allows(&self, py: Python, choices: Choices, limits: Limits) -> PyResult<bool> {
        self.ask(py, &choices, limits, |view, _| Ok(!view.is_empty()))
    }

    fn count(&self, py: Python, choices: Choices, limits: Limits) -> PyResult<BigUint> {
        self.ask(py, &choices, limits, |view, budget| view.count(budget))
    }

    fn options<'py>(
        &self,
        choices: Choices,
        names: Bound<'py, PyList>,
        labels: Bound<'py, PyList>,
        limits: Limits,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (py, count) = (names.py(), names.len());
        let found = self.ask(py, &choices, limits, |view, budget| view.options(count, budget))?;
        let (options, mut rest) = (PyDict::new(py), &found[..]);
        for ((name, labels), var) in names.iter().zip(labels.iter()).zip(0..) {
            let own;
            (own, rest) = rest.split_at(rest.iter().take_while(|&&(other, _)| other == var).count());
            let values = PyList::new(py, own.iter().map(|&(_, code)| code))?;
            if !labels.is_none() {
                own.iter().enumerate().try_for_each(|(at, &(_, code))| values.set_item(at, labels.get_item(code)?))?;
            }
            options.set_item(name.cast::<PyString>()?, values)?;
        }
        Ok(options)
    }

    fn rows_at(&self, py: Python, choices: Choices, numbers: Vec<BigUint>, limits: Limits) -> PyResult<Vec<Vec<i64>>> {
        self.ask(py, &choices, limits, |view, budget| view.rows_at(numbers, budget))
    }

    fn cheapest(
        &self,
        py: Python,
        choices: Choices,
        costs: Bound<PyAny>,
        limits: Limits,
    ) -> PyResult<Option<Vec<i64>>> {
        match costs.extract() {
            Ok(exact) => self.cheapest_in::<i128>(py, &choices, exact, limits),
            Err(_) => self.cheapest_in::<f64>(py, &choices, costs.extract()?, limits),
        }
    }

    fn diagram(&self, py: Python, limits: Limits) -> PyResult<(Diagram, Vec<Var>)> {
        limits.run(py, |budget| self.0.to_mdd(budget)).map(|(mdd, order)| (mdd.into(), order))
    }
}
