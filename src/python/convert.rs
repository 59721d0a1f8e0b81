//! Errors, budgets and sets of values, as they cross between Python and the core.

use std::time::{Duration, Instant};

use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::types::{PyRange, PyTuple};
use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::values::ValueSet;

pyo3::import_exception!(mddc.errors, InputError);
pyo3::import_exception!(mddc.errors, LimitError);
pyo3::import_exception!(mddc.errors, StoppedError);

/// Looking for signals takes the GIL, which may mean a wait, so it is done no more often than this.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(40);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(message) => InputError::new_err(message),
            Error::Limit { .. } => LimitError::new_err(error.to_string()),
            Error::Memory => PyMemoryError::new_err(error.to_string()),
            Error::Stopped => StoppedError::new_err(error.to_string()),
            Error::Host(error) => *error.downcast().expect("the host is Python"),
        }
    }
}

impl From<PyErr> for Error {
    fn from(error: PyErr) -> Self {
        Self::Host(Box::new(error))
    }
}

/// `mddc.budget.Budget`: the limits on edges and values, and the seconds that are left.
#[derive(Clone, Copy, FromPyObject)]
pub struct Limits(usize, usize, Option<f64>);

impl Limits {
    pub fn budget(self) -> Budget {
        let mut looked = Instant::now();
        let deadline = self.2.and_then(|seconds| looked.checked_add(Duration::try_from_secs_f64(seconds).ok()?));
        Budget::new(self.0, self.1, move || {
            let now = Instant::now();
            if deadline.is_some_and(|deadline| now >= deadline) {
                return Err(Error::Stopped);
            }
            if now - looked >= SIGNAL_INTERVAL {
                looked = now;
                Python::try_attach(|py| py.check_signals()).ok_or(Error::Stopped)??;
            }
            Ok(())
        })
    }

    /// Does `work` without the GIL.
    pub fn run<T: Send>(self, py: Python, work: impl FnOnce(&mut Budget) -> Result<T> + Send) -> PyResult<T> {
        Ok(py.detach(|| work(&mut self.budget()))?)
    }
}

/// An increasing `range`, or a sequence of integers.
pub struct Values(pub ValueSet);

impl FromPyObject<'_, '_> for Values {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if !object.is_instance_of::<PyRange>() {
            return Ok(Self(object.extract::<Vec<i64>>()?.into_iter().collect()));
        }
        if !object.is_truthy()? {
            return Ok(Self(ValueSet::indices(0)));
        }
        let (first, last): (i64, i64) = (object.get_item(0)?.extract()?, object.get_item(-1)?.extract()?);
        let step = if first == last { 1 } else { object.getattr("step")?.extract()? };
        let len = (last.abs_diff(first) / step).checked_add(1);
        Ok(Self(ValueSet::stepped(first, step, len.ok_or_else(|| InputError::new_err("a range has 2^64 values"))?)))
    }
}

/// A list whose items are often one object many times over. Each object is converted once.
pub fn each_once<'py, T: Clone>(
    objects: &[Bound<'py, PyAny>],
    convert: impl Fn(&Bound<'py, PyAny>) -> PyResult<T>,
) -> PyResult<Vec<T>> {
    let mut known: FxHashMap<_, T> = FxHashMap::default();
    let item = |object: &Bound<'py, PyAny>| match known.get(&object.as_ptr()) {
        Some(converted) => Ok(converted.clone()),
        None => convert(object).inspect(|converted| _ = known.insert(object.as_ptr(), converted.clone())),
    };
    objects.iter().map(item).collect()
}

/// A sequence of [`Values`].
pub struct ValueSets(pub Vec<ValueSet>);

impl FromPyObject<'_, '_> for ValueSets {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        each_once(&object.extract::<Vec<_>>()?, |item| Ok(item.extract::<Values>()?.0)).map(Self)
    }
}

/// A `range` if the values are evenly spaced, and else a tuple.
pub fn export<'py>(py: Python<'py>, set: &ValueSet) -> PyResult<Bound<'py, PyAny>> {
    match (set.bounds(), set.step()) {
        (Some((min, max)), Some(step)) => py.get_type::<PyRange>().call1((min, i128::from(max) + 1, step)),
        _ => Ok(PyTuple::new(py, set.iter().collect::<Vec<_>>())?.into_any()),
    }
}

/// The item that `name` stands for.
pub fn named<T: Copy>(table: &[(&str, T)], name: &str) -> PyResult<T> {
    let found = table.iter().find(|(own, _)| *own == name);
    found.map(|&(_, item)| item).ok_or_else(|| InputError::new_err(format!("unknown name {name:?}")))
}
