//! `Compiler`, which Python drives a slice at a time, and the `Solutions` that it gives.

use std::ops::Add;

use num_bigint::BigUint;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};
use rustc_hash::FxHashMap;

use super::convert::{Limits, ValueSets};
use super::diagram::Diagram;
use super::space::with_constraints;
use crate::compile;
use crate::domain::Var;
use crate::problem::{Lent, Problem};

#[pyclass(module = "mddc._core")]
pub struct Compiler(compile::Compiler);

#[pymethods]
impl Compiler {
    #[new]
    fn new(py: Python, variables: ValueSets, constraints: Bound<PyAny>, limits: Limits) -> PyResult<Self> {
        let owned = |all: &[Lent]| Ok(all.iter().map(|&(rule, scope)| (rule.clone(), scope.to_vec())).collect());
        let problem = Problem { variables: variables.0, constraints: with_constraints(&constraints, owned)? };
        limits.run(py, |budget| compile::Compiler::new(&problem, budget)).map(Self)
    }

    #[getter]
    fn is_dense(&self) -> bool {
        self.0.is_dense()
    }

    fn advance(
        &mut self,
        py: Python,
        work: u64,
        fail_limit: Option<u64>,
        limits: Limits,
    ) -> PyResult<Option<Solutions>> {
        Ok(limits.run(py, |budget| self.0.advance(work, fail_limit.unwrap_or(u64::MAX), budget))?.map(Solutions))
    }

    fn statistics(&self) -> (u64, u64, u64) {
        let statistics = self.0.statistics();
        (statistics.nodes, statistics.failures, statistics.cache_hits)
    }
}

#[pyclass(frozen, module = "mddc._core")]
pub struct Solutions(compile::Solutions);

impl Solutions {
    fn cheapest_in<C>(&self, py: Python, costs: Vec<(Var, i64, C)>, limits: Limits) -> PyResult<Option<Vec<i64>>>
    where
        C: Copy + Default + PartialOrd + Add<Output = C> + Send + Sync,
    {
        let mut is_priced = vec![false; self.0.graph().arity()];
        costs.iter().for_each(|&(var, ..)| is_priced[var as usize] = true);
        let prices: FxHashMap<_, _> = costs.into_iter().map(|(var, value, cost)| ((var, value), cost)).collect();
        let price = |var, value| prices.get(&(var, value)).copied().unwrap_or_default();
        limits.run(py, |budget| self.0.cheapest(&is_priced, price, budget))
    }
}

#[pymethods]
impl Solutions {
    #[getter]
    fn size(&self) -> usize {
        self.0.graph().size()
    }

    #[getter]
    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn choose(&self, py: Python, choices: Vec<(Var, i64)>, limits: Limits) -> PyResult<Self> {
        limits.run(py, |budget| self.0.choose(&choices, budget)).map(Self)
    }

    fn count(&self, py: Python, limits: Limits) -> PyResult<BigUint> {
        limits.run(py, |budget| self.0.count(budget))
    }

    fn options<'py>(&self, labels: Bound<'py, PyDict>, limits: Limits) -> PyResult<Bound<'py, PyDict>> {
        let (py, mut is_wanted, mut wanted) = (labels.py(), vec![false; self.0.graph().arity()], Vec::new());
        for (name, item) in labels.iter() {
            let (var, labels): (Var, Bound<PyAny>) = item.extract()?;
            is_wanted[var as usize] = true;
            wanted.push((name, var, labels));
        }
        let found = limits.run(py, |budget| self.0.options(&is_wanted, budget))?;
        let (options, mut rest, mut values) = (labels.copy()?, &found[..], Vec::new());
        for (name, var, labels) in wanted {
            let own;
            (own, rest) = rest.split_at(rest.iter().take_while(|&&(other, _)| other == var).count());
            for &(_, code) in own {
                let label = labels.cast::<PyTuple>().map(|labels| labels.get_item(code as usize));
                values.push(label.unwrap_or_else(|_| code.into_bound_py_any(py))?);
            }
            options.set_item(name, PyList::new(py, values.drain(..))?)?;
        }
        Ok(options)
    }

    fn rows_at(&self, py: Python, numbers: Vec<BigUint>, limits: Limits) -> PyResult<Vec<Vec<i64>>> {
        limits.run(py, |budget| self.0.rows_at(numbers, budget))
    }

    fn cheapest(&self, py: Python, costs: Bound<PyAny>, limits: Limits) -> PyResult<Option<Vec<i64>>> {
        match costs.extract() {
            Ok(exact) => self.cheapest_in::<i128>(py, exact, limits),
            Err(_) => self.cheapest_in::<f64>(py, costs.extract()?, limits),
        }
    }

    fn diagram(&self, py: Python, is_wanted: Vec<bool>, limits: Limits) -> PyResult<(Diagram, Vec<Var>)> {
        limits.run(py, |budget| self.0.graph().to_mdd(&is_wanted, budget)).map(|(mdd, order)| (mdd.into(), order))
    }
}
