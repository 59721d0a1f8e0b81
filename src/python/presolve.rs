//! `Outline`: the graph searches of presolve.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyList, PyString, PyTuple};
use rustc_hash::FxHashMap;

use super::convert::{Limits, ValueSets};
use super::diagram::Diagram;
use super::space::Scope;
use crate::domain::Var;
use crate::memory::ensure;
use crate::presolve::{self, Clique, Kind, Node};

#[pyclass(module = "mddc._core")]
pub struct Outline(presolve::Outline);

#[pymethods]
impl Outline {
    #[new]
    fn new(domains: ValueSets, constraints: Bound<PyList>) -> PyResult<Self> {
        ensure(200 * (domains.0.len() + constraints.len()) as u64)?;
        let (mut outline, mut sums) = (presolve::Outline::new(&domains.0), FxHashMap::default());
        for native in &constraints {
            let native = native.cast::<PyTuple>()?;
            let (name, data) = (native.get_borrowed_item(0)?, native.get_borrowed_item(2)?);
            let kind = match name.cast::<PyString>()?.to_str()? {
                "diagram" => Kind::Diagram(Arc::clone(&data.cast::<Diagram>()?.get().mdd)),
                "linear" => Kind::Linear(Arc::clone(match sums.entry(data.as_ptr()) {
                    Entry::Occupied(entry) => entry.into_mut(),
                    Entry::Vacant(entry) => entry.insert(Arc::new(data.extract()?)),
                })),
                "maximum" => Kind::Extreme(true),
                "minimum" => Kind::Extreme(false),
                _ => continue,
            };
            outline.add(kind, &native.get_borrowed_item(1)?.extract::<Scope>()?.0);
        }
        Ok(Self(outline))
    }

    fn arcs(&self, is_marked: Vec<bool>) -> Vec<(i64, i128, i64)> {
        let signed = |node: Node| i64::from(node / 2) ^ -i64::from(node % 2);
        self.0.arcs(&is_marked).into_iter().map(|(tail, gap, head)| (signed(tail), gap, signed(head))).collect()
    }

    fn follow_differences(
        &mut self,
        py: Python,
        is_marked: Vec<bool>,
        limits: Limits,
    ) -> PyResult<Option<Vec<(Var, i64, i64)>>> {
        limits.run(py, |budget| self.0.follow_differences(&is_marked, budget))
    }

    fn cliques(&self, py: Python, limits: Limits) -> PyResult<Vec<Clique>> {
        limits.run(py, |budget| self.0.cliques(budget))
    }
}
