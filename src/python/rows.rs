//! `Rows`: a table as it was given.

use std::hash::BuildHasher;
use std::sync::Arc;

use pyo3::IntoPyObjectExt;
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PySlice;
use rustc_hash::FxBuildHasher;

use super::convert::{Limits, ValueSets, Values, export};
use super::diagram::Diagram;
use crate::mdd::{self, Cell};
use crate::memory::ensure;
use crate::scan::{Symbols, scan_tuples};

#[pyclass(frozen, eq, weakref, module = "mddc._core")]
#[derive(PartialEq)]
pub struct Rows(Arc<mdd::Rows>);

/// The numbers of a column, and the cells that they index if they are not plain values.
type Column<'py> = (Bound<'py, PyAny>, Option<Vec<Bound<'py, PyAny>>>);

fn cell(object: &Bound<PyAny>, rows: &mut mdd::Rows) -> PyResult<Cell> {
    Ok(match object.extract() {
        Ok(Some(value)) => Cell::Value(value),
        Ok(None) => Cell::Any,
        Err(_) => rows.add_set(object.extract::<Values>()?.0),
    })
}

/// Copies a flat array of 64-bit integers. That needs the GIL, so it goes by slices and looks for Ctrl-C between them.
fn copy(array: &Bound<PyAny>) -> PyResult<Vec<i64>> {
    const SLICE: usize = 1 << 17;
    ensure(8 * array.len()? as u64)?;
    let (py, mut numbers) = (array.py(), vec![0; array.len()?]);
    for (start, part) in (0..).step_by(SLICE).zip(numbers.chunks_mut(SLICE)) {
        py.check_signals()?;
        let slice = array.get_item(PySlice::new(py, start, start + part.len() as isize, 1))?;
        PyBuffer::get(&slice)?.copy_to_slice(py, part)?;
    }
    Ok(numbers)
}

#[pymethods]
impl Rows {
    #[staticmethod]
    fn from_buffer(cells: Bound<PyAny>, height: usize, arity: usize) -> PyResult<Self> {
        Ok(Self(mdd::Rows::plain(arity, height, copy(&cells)?).into()))
    }

    #[staticmethod]
    fn from_columns(py: Python, columns: Vec<Column>, height: usize, limits: Limits) -> PyResult<Self> {
        let mut rows = mdd::Rows::new(columns.len());
        let mut copies = Vec::new();
        for (numbers, cells) in columns {
            let cells = cells.map(|cells| cells.iter().map(|object| cell(object, &mut rows)).collect());
            let cells: Option<Vec<Cell>> = cells.transpose()?;
            copies.push((copy(&numbers)?, cells));
        }
        limits.run(py, |budget| {
            let mut row = Vec::new();
            for index in 0..height {
                budget.spend(copies.len())?;
                budget.allow_memory((9 * index * copies.len()) as u64)?;
                row.clear();
                row.extend(copies.iter().map(|(numbers, cells)| match cells {
                    None => Cell::Value(numbers[index]),
                    Some(cells) => usize::try_from(numbers[index]).map_or(Cell::Any, |at| cells[at]),
                }));
                rows.push(&row);
            }
            Ok(Self(rows.into()))
        })
    }

    #[staticmethod]
    fn scan(py: Python, text: &str, symbols: Vec<Option<Symbols>>, limits: Limits) -> PyResult<Self> {
        limits.run(py, |budget| scan_tuples(text.as_bytes(), &symbols, budget).map(|rows| Self(rows.into())))
    }

    #[getter]
    fn arity(&self) -> usize {
        self.0.arity()
    }

    #[getter]
    fn height(&self) -> usize {
        self.0.height()
    }

    #[getter]
    fn is_plain(&self) -> bool {
        self.0.is_plain()
    }

    fn column<'py>(&self, py: Python<'py>, column: usize) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let sets = self.0.sets();
        let convert = |row| match self.0.cell(row, column) {
            Cell::Value(value) => value.into_bound_py_any(py),
            Cell::Any => Ok(py.None().into_bound(py)),
            Cell::Set(set) => export(py, &sets[set as usize]),
        };
        (0..self.0.height()).map(convert).collect()
    }

    fn numbered(&self, py: Python) -> Self {
        Self(py.detach(|| self.0.numbered().into()))
    }

    fn allows(&self, py: Python, row: Vec<i64>) -> bool {
        py.detach(|| self.0.allows(&row))
    }

    fn diagram(&self, py: Python, domains: Option<ValueSets>, limits: Limits) -> PyResult<Diagram> {
        let domains = domains.as_ref().map(|domains| &domains.0[..]);
        let mut diagram = Diagram::from(limits.run(py, |budget| self.0.to_mdd(domains, budget))?);
        diagram.rows = (!self.0.is_plain() && self.0.sets().is_empty()).then(|| Arc::clone(&self.0));
        Ok(diagram)
    }

    fn digest(&self, py: Python) -> u64 {
        py.detach(|| FxBuildHasher.hash_one(&self.0))
    }
}
