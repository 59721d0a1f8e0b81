//! `Clauses`: many clauses as one constraint. Literals cross as DIMACS writes them: ±(place in the scope + 1).

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use rustc_hash::FxHashMap;

use super::convert::{InputError, Limits};
use crate::clauses::{self, Literal, Verdict, dimacs, literal, value_of, variable_of};
use crate::domain::Var;

#[pyclass(frozen, module = "mddc._core")]
pub struct Clauses(pub Arc<clauses::Clauses>);

fn signed(&item: &Literal) -> i32 {
    (variable_of(item) as i32 + 1) * if value_of(item) { 1 } else { -1 }
}

#[pymethods]
impl Clauses {
    #[new]
    fn new(py: Python, literals: &[u8], variables: u32, limits: Limits) -> PyResult<Self> {
        let (mut all, mut clause) = (clauses::Clauses::default(), Vec::new());
        for number in literals.as_chunks().0.iter().map(|&bytes| i32::from_le_bytes(bytes)) {
            match number.unsigned_abs() {
                0 => all.push(clause.drain(..)),
                place if place <= variables => clause.push(literal(place - 1, number > 0)),
                _ => return Err(InputError::new_err(format!("the literal {number} is out of range"))),
            }
        }
        limits.run(py, |budget| all.allow(budget))?;
        Ok(Self(all.into()))
    }

    #[staticmethod]
    fn scan<'py>(py: Python<'py>, text: &[u8], limits: Limits) -> PyResult<(Self, u32, Bound<'py, PyBytes>)> {
        let file = limits.run(py, |budget| dimacs::read(text, budget))?;
        let lines: Vec<u8> = file.lines.iter().flat_map(|line| line.to_ne_bytes()).collect();
        Ok((Self(file.clauses.into()), file.variables, PyBytes::new(py, &lines)))
    }

    fn encode<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        let numbers = self.0.iter().flat_map(|clause| clause.iter().map(signed).chain([0]));
        PyBytes::new(py, &numbers.flat_map(i32::to_le_bytes).collect::<Vec<u8>>())
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn clause(&self, number: u32) -> Vec<i32> {
        self.0.get(number).iter().map(signed).collect()
    }

    fn select(&self, numbers: Vec<u32>) -> (Self, Vec<Var>) {
        let (mut some, mut places, mut scope) = (clauses::Clauses::default(), FxHashMap::default(), Vec::new());
        let mut renumber = |&item: &Literal| {
            let place = places.entry(variable_of(item)).or_insert_with(|| {
                scope.push(variable_of(item));
                scope.len() as Var - 1
            });
            literal(*place, value_of(item))
        };
        numbers.into_iter().for_each(|number| some.push(self.0.get(number).iter().map(&mut renumber)));
        (Self(some.into()), scope)
    }

    fn refute(
        &self,
        py: Python,
        variables: usize,
        given: Vec<(Var, bool)>,
        limits: Limits,
    ) -> PyResult<(Option<bool>, Vec<u32>)> {
        let given: Vec<Literal> = given.into_iter().map(|(var, value)| literal(var, value)).collect();
        Ok(match limits.run(py, |budget| self.0.refute(variables, &given, budget))? {
            Verdict::Refuted(numbers) => (Some(false), numbers),
            Verdict::Possible => (Some(true), Vec::new()),
            Verdict::Unknown => (None, Vec::new()),
        })
    }

    fn hold(&self, values: Vec<i64>) -> bool {
        let is_true = |&item: &Literal| values[variable_of(item) as usize] == i64::from(value_of(item));
        self.0.iter().all(|clause| clause.iter().any(is_true))
    }
}
