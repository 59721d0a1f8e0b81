//! `Natives`: the constraints of a problem, in flat arrays. Python sees a list, whose items are made when asked for.
//!
//! A *form* is a kind of constraint with its data. Large models have few forms, so whatever depends on the form alone
//! is worked out once for each.

use std::hash::BuildHasher;
use std::ops::Range;

use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyRange, PyString, PyTuple, PyType};
use pyo3::{PyTraverseError, PyVisit};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::domain::Var;
use crate::error::Result;
use crate::memory::ensure;

type Object<'py> = Bound<'py, PyAny>;
/// A kind, a scope and data.
type Native<'py> = (Bound<'py, PyString>, Vec<Var>, Object<'py>);
type Placed<'py> = Vec<(usize, Object<'py>)>;

#[derive(Clone)]
struct Entry {
    form: u32,
    /// Where its scope is among the `variables`.
    scope: Range<u32>,
}

#[pyclass(sequence, module = "mddc._core")]
#[derive(Default)]
pub struct Natives {
    entries: Vec<Entry>,
    variables: Vec<Var>,
    /// For the first entries, the place of the user's constraint that each came from.
    origins: Vec<i32>,
    forms: Vec<(Py<PyString>, Py<PyAny>)>,
    form_by_address: FxHashMap<(usize, usize), u32>,
}

impl Natives {
    /// `constraints` if that is one of these, or else a copy.
    pub fn of<'py>(constraints: &Object<'py>) -> PyResult<PyRef<'py, Self>> {
        if let Ok(own) = constraints.cast::<Self>() {
            return Ok(own.borrow());
        }
        let mut copy = Self::default();
        constraints.try_iter()?.try_for_each(|native| copy.append(native?.extract()?))?;
        Ok(Bound::new(constraints.py(), copy)?.borrow())
    }

    /// The number of a form.
    pub fn form(&mut self, kind: &Bound<PyString>, data: &Object) -> u32 {
        *self.form_by_address.entry((kind.as_ptr() as usize, data.as_ptr() as usize)).or_insert_with(|| {
            self.forms.push((kind.clone().unbind(), data.clone().unbind()));
            self.forms.len() as u32 - 1
        })
    }

    /// Refuses to go on if the system could not let it double, which would abort the process.
    pub fn check_room(&self) -> Result<()> {
        ensure((64 * self.entries.len() + 8 * self.variables.len() + 128 * self.forms.len()) as u64)
    }

    pub fn push(&mut self, form: u32, scope: impl Iterator<Item = Var>) {
        let start = self.variables.len() as u32;
        self.variables.extend(scope);
        let end = self.variables.len().try_into().expect("memory runs out before 2^32 columns");
        self.entries.push(Entry { form, scope: start..end });
    }

    fn scope(&self, entry: &Entry) -> &[Var] {
        &self.variables[entry.scope.start as usize..entry.scope.end as usize]
    }

    /// The number of each one's form, and its scope.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &[Var])> {
        self.entries.iter().map(|entry| (entry.form as usize, self.scope(entry)))
    }

    /// What `read` makes of each form that is in use.
    pub fn read_forms<'py, T>(
        &self,
        py: Python<'py>,
        read: impl Fn(&Bound<'py, PyString>, &Object<'py>) -> PyResult<T>,
    ) -> PyResult<Vec<Option<T>>> {
        let mut is_used = vec![false; self.forms.len()];
        self.entries.iter().for_each(|entry| is_used[entry.form as usize] = true);
        let forms = self.forms.iter().zip(is_used);
        forms.map(|((kind, data), is_used)| is_used.then(|| read(kind.bind(py), data.bind(py))).transpose()).collect()
    }

    fn place(&self, index: isize) -> PyResult<usize> {
        let place = if index < 0 { self.entries.len().wrapping_add_signed(index) } else { index as usize };
        if place < self.entries.len() { Ok(place) } else { Err(PyIndexError::new_err(index)) }
    }

    fn select<'py>(&self, py: Python<'py>, test: impl Fn(usize, &[Var]) -> bool) -> PyResult<Placed<'py>> {
        let chosen = self.iter().enumerate().filter(|&(_, (form, scope))| test(form, scope));
        chosen.map(|(place, _)| Ok((place, self.__getitem__(py, place as isize)?))).collect()
    }
}

#[pymethods]
impl Natives {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    pub fn __len__(&self) -> usize {
        self.entries.len()
    }

    fn __traverse__(&self, visit: PyVisit) -> std::result::Result<(), PyTraverseError> {
        self.forms.iter().try_for_each(|(_, data)| visit.call(data))
    }

    fn __getitem__<'py>(&self, py: Python<'py>, index: isize) -> PyResult<Object<'py>> {
        static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let entry = &self.entries[self.place(index)?];
        let (kind, data) = &self.forms[entry.form as usize];
        // A named tuple's own constructor is written in Python, and takes three times as long.
        let arguments =
            (CLASS.import(py, "mddc.lowering.problem", "Native")?, (kind, PyTuple::new(py, self.scope(entry))?, data));
        py.get_type::<PyTuple>().call_method1(pyo3::intern!(py, "__new__"), arguments)
    }

    fn __iter__<'py>(own: &Bound<'py, Self>) -> PyResult<Object<'py>> {
        let places = PyRange::new(own.py(), 0, own.borrow().entries.len() as isize)?;
        own.py().import("builtins")?.call_method1("map", (own.getattr("__getitem__")?, places))
    }

    fn __setitem__(&mut self, index: isize, native: Native) -> PyResult<()> {
        let place = self.place(index)?;
        self.append(native)?;
        self.entries.swap_remove(place);
        Ok(())
    }

    fn append(&mut self, native: Native) -> PyResult<()> {
        if self.entries.len().is_multiple_of(1 << 10) {
            self.check_room()?;
        }
        let form = self.form(&native.0, &native.2);
        self.push(form, native.1.into_iter());
        Ok(())
    }

    fn drop(&mut self, places: Vec<usize>) {
        let gone: FxHashSet<usize> = places.into_iter().collect();
        let (mut entries, mut origins) = (0.., 0..);
        self.entries.retain(|_| entries.next().is_some_and(|place| !gone.contains(&place)));
        self.origins.retain(|_| origins.next().is_some_and(|place| !gone.contains(&place)));
    }

    pub fn attribute(&mut self, origin: i32) {
        self.origins.resize(self.entries.len(), origin);
    }

    fn origin(&self, place: usize) -> PyResult<i32> {
        self.origins.get(place).copied().ok_or_else(|| PyIndexError::new_err(place))
    }

    #[getter]
    fn columns(&self) -> usize {
        self.entries.iter().map(|entry| entry.scope.len()).sum()
    }

    #[pyo3(signature = (kinds, test=None))]
    fn of_kinds<'py>(&self, py: Python<'py>, kinds: Vec<String>, test: Option<Object<'py>>) -> PyResult<Placed<'py>> {
        let is_wanted = self.read_forms(py, |kind, data| match &test {
            _ if !kinds.iter().any(|wanted| kind == wanted.as_str()) => Ok(false),
            Some(test) => test.call1((data,))?.is_truthy(),
            None => Ok(true),
        })?;
        self.select(py, |form, _| is_wanted[form] == Some(true))
    }

    fn with_any<'py>(&self, py: Python<'py>, variables: Vec<Var>) -> PyResult<Placed<'py>> {
        let wanted: FxHashSet<Var> = variables.into_iter().collect();
        self.select(py, |_, scope| scope.iter().any(|var| wanted.contains(var)))
    }

    fn with_twins<'py>(&self, py: Python<'py>, kind: &str) -> PyResult<Placed<'py>> {
        let is_wanted = self.read_forms(py, |own, _| Ok(own == kind))?;
        // A sum of squares does not depend on the order, and seldom agrees by chance.
        let scramble = |&var: &Var| (FxBuildHasher.hash_one(var) | 1).wrapping_pow(2);
        let key = |scope: &[Var]| scope.iter().map(scramble).fold(0, u64::wrapping_add);
        let mut has_twin = FxHashMap::default();
        for (_, scope) in self.iter().filter(|&(form, _)| is_wanted[form] == Some(true)) {
            has_twin.entry(key(scope)).and_modify(|has| *has = true).or_insert(false);
        }
        self.select(py, |form, scope| is_wanted[form] == Some(true) && has_twin[&key(scope)])
    }

    fn with_repeats<'py>(&self, py: Python<'py>) -> PyResult<Placed<'py>> {
        self.select(py, |_, scope| crate::problem::has_repeats(scope))
    }
}
