//! `Relaxation` and `CostFilter`: pricing and filtering within the domains of a `Space`.

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::convert::Limits;
use super::diagram::Diagram;
use super::space::Space;
use crate::budget::Budget;
use crate::domain::Var;
use crate::error::Result;
use crate::propagate::is_consistent;
use crate::relax::{self, Block, Limit, Path, Term};

type Shared<'py> = PyRef<'py, Diagram>;
type BlockParts<'py> = (Shared<'py>, Vec<Var>, Vec<Limit>, Vec<(Shared<'py>, Vec<usize>)>);
type RowParts = (Vec<(usize, Option<i64>, i64)>, Option<i128>, Option<i128>);
/// A block, and a slot for each of its layers, numbered among all slots.
type Column = (usize, Vec<usize>);

#[pyclass(module = "mddc._core")]
pub struct Relaxation {
    inner: relax::Relaxation,
    /// The work of the latest call.
    #[pyo3(get)]
    work: u64,
}

impl Relaxation {
    fn run<T: Send>(
        &mut self,
        py: Python,
        limits: Limits,
        work: impl FnOnce(&mut relax::Relaxation, &mut Budget) -> Result<T> + Send,
    ) -> PyResult<T> {
        let inner = &mut self.inner;
        let (made, spent) = limits.run(py, |budget| Ok((work(inner, budget)?, budget.spent())))?;
        self.work = spent;
        Ok(made)
    }

    fn column(&self, (block, path): (usize, Path)) -> Column {
        (block, path.into_iter().map(|slot| self.inner.first_slot(block) + slot as usize).collect())
    }
}

#[pymethods]
impl Relaxation {
    #[new]
    fn new(
        py: Python,
        blocks: Vec<BlockParts>,
        plains: Vec<Var>,
        rows: Vec<RowParts>,
        limits: Limits,
    ) -> PyResult<Self> {
        let shared = |(diagram, scope, limits, sides): BlockParts| {
            (diagram.shared(), scope, limits, sides.into_iter().map(|(side, layers)| (side.shared(), layers)).collect())
        };
        let blocks: Vec<_> = blocks.into_iter().map(shared).collect();
        let term = |(place, value, weight)| Term { place, value, weight };
        let rows: Vec<_> =
            rows.into_iter().map(|(terms, low, high)| (terms.into_iter().map(term).collect(), low, high)).collect();
        limits.run(py, |budget| {
            let block =
                |(mdd, scope, limits, sides): (_, Vec<_>, Vec<_>, _)| Block::new(mdd, &scope, &limits, sides, budget);
            let blocks = blocks.into_iter().map(block).collect::<Result<_>>()?;
            Ok(Self { inner: relax::Relaxation::new(blocks, &plains, &rows), work: budget.spent() })
        })
    }

    fn restricted(&mut self, py: Python, space: &Space, limits: Limits) -> PyResult<Self> {
        let domains = &space.space.domains;
        Ok(Self { inner: self.run(py, limits, |inner, budget| inner.restricted(domains, budget))?, work: 0 })
    }

    #[getter]
    fn edge_count(&self) -> usize {
        self.inner.blocks().iter().map(Block::edge_count).sum()
    }

    fn allowed<'py>(&self, py: Python<'py>, space: &Space) -> Bound<'py, PyBytes> {
        let flags = self.inner.blocks().iter().flat_map(|block| block.allowed(&space.space.domains));
        PyBytes::new(py, &flags.map(u8::from).collect::<Vec<_>>())
    }

    fn ends(&self, space: &Space) -> (Vec<i64>, Vec<i64>) {
        let domains = &space.space.domains;
        self.inner.plains().map(|var| (domains.min(var), domains.max(var))).unzip()
    }

    fn activity(&self, slots: Vec<usize>) -> (Vec<u32>, Vec<f64>) {
        self.inner.activity(slots.into_iter()).into_iter().unzip()
    }

    fn price(
        &mut self,
        py: Python,
        space: &Space,
        duals: Vec<f64>,
        most: usize,
        limits: Limits,
    ) -> PyResult<(Option<i128>, f64, Vec<Column>)> {
        let domains = &space.space.domains;
        let found =
            self.run(py, limits, |inner, budget| inner.price(&inner.multipliers(&duals), domains, most, budget))?;
        Ok((found.bound, found.value, found.paths.into_iter().map(|path| self.column(path)).collect()))
    }

    fn respond(
        &mut self,
        py: Python,
        space: &Space,
        block: usize,
        duals: Vec<f64>,
        limits: Limits,
    ) -> PyResult<Option<Column>> {
        let domains = &space.space.domains;
        let path =
            self.run(py, limits, |inner, budget| inner.respond(block, &inner.multipliers(&duals), domains, budget))?;
        Ok(path.map(|path| self.column((block, path))))
    }

    fn cost_filter(&self, duals: Vec<f64>, objective: Option<Var>) -> Option<CostFilter> {
        relax::CostFilter::new(&self.inner, self.inner.multipliers(&duals), objective).map(CostFilter)
    }
}

#[pyclass(frozen, module = "mddc._core")]
pub struct CostFilter(pub relax::CostFilter);

#[pymethods]
impl CostFilter {
    #[getter]
    fn scope(&self) -> Vec<Var> {
        self.0.scope()
    }

    fn run(&self, py: Python, space: &mut Space, limits: Limits) -> PyResult<(bool, u64)> {
        let domains = &mut space.space.domains;
        limits
            .run(py, |budget| Ok((is_consistent(self.0.clone().filter(domains, budget).map(|_| ()))?, budget.spent())))
    }
}
