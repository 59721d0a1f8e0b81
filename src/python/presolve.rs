//! `Outline`: the graph searches of presolve.

use std::sync::Arc;

use pyo3::prelude::*;

use super::convert::{Limits, ValueSets};
use super::diagram::Diagram;
use super::natives::Natives;
use crate::domain::Var;
use crate::memory::ensure;
use crate::presolve::{self, Clique, Kind, Node};

#[pyclass(module = "mddc._core")]
pub struct Outline(presolve::Outline);

#[pymethods]
impl Outline {
    #[new]
    fn new(py: Python, domains: ValueSets, natives: PyRef<Natives>) -> PyResult<Self> {
        ensure(200 * (domains.0.len() + natives.__len__()) as u64)?;
        let kinds = natives.read_forms(py, |name, data| {
            Ok(match name.to_str()? {
                "diagram" => Some(Kind::Diagram(Arc::clone(&data.cast::<Diagram>()?.get().mdd))),
                "linear" => Some(Kind::Linear(Arc::new(data.extract()?))),
                "maximum" => Some(Kind::Extreme(true)),
                "minimum" => Some(Kind::Extreme(false)),
                _ => None,
            })
        })?;
        let mut outline = presolve::Outline::new(&domains.0);
        for (form, scope) in natives.iter() {
            kinds[form].iter().flatten().for_each(|kind| outline.add(kind.clone(), scope));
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
