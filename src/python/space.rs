//! `Space`: domains and native propagators, open to the Python queue one step at a time.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::clauses::Clauses;
use super::convert::{InputError, Limits, ValueSets, Values, export, named};
use super::diagram::Diagram;
use super::natives::Natives;
use super::relax::CostFilter;
use super::search::{Decision, subproblem};
use crate::budget::Budget;
use crate::domain::{Cause, Domains, Var};
use crate::problem::{Algorithm, Choice, Lent, Rule, Settings, post};
use crate::propagate::{Status, is_consistent};
use crate::queue::Id;
use crate::space;
use crate::values::ValueSet;

const ALGORITHMS: &[(&str, Option<Algorithm>)] = &[
    ("auto", None),
    ("mddc", Some(Algorithm::Mddc)),
    ("compact-table", Some(Algorithm::CompactTable)),
    ("bit-matrix", Some(Algorithm::BitMatrix)),
    ("revise", Some(Algorithm::Revise)),
];

fn rule(kind: &str, data: Bound<PyAny>) -> PyResult<Rule> {
    Ok(match kind {
        "diagram" => data.cast::<Diagram>()?.get().rule(),
        "predicate" => {
            let test = data.unbind();
            let call = move |py: Python, row: &[i64]| test.bind(py).call1(PyTuple::new(py, row)?)?.is_truthy();
            Rule::Predicate(Arc::new(move |row| Ok(Python::attach(|py| call(py, row))?)))
        }
        "linear" => {
            let (weights, low, high) = data.extract()?;
            Rule::Linear { weights, low, high }
        }
        "all_different" => Rule::AllDifferent(data.extract::<Values>()?.0),
        "clauses" => Rule::Clauses(Arc::clone(&data.cast::<Clauses>()?.get().0)),
        "cost" => Rule::Cost(data.cast::<CostFilter>()?.get().0.clone()),
        "differ" => Rule::Differ,
        "element" => Rule::Element,
        "maximum" => Rule::Maximum,
        "minimum" => Rule::Minimum,
        "product" => Rule::Product,
        "count" => {
            let (weights, ValueSets(sets)): (Vec<i64>, _) = data.extract()?;
            Rule::Count(weights.into_iter().zip(sets).collect())
        }
        "disjunctive" => Rule::Disjunctive,
        "cumulative" => Rule::Cumulative,
        "circuit" => Rule::Circuit,
        "inverse" => Rule::Inverse,
        "listed" => Rule::Listed,
        _ => return Err(InputError::new_err(format!("unknown kind of constraint {kind:?}"))),
    })
}

/// Lends the constraints, which are [`Natives`] or any triples, to `work`.
pub fn with_constraints<T>(constraints: &Bound<PyAny>, work: impl FnOnce(&[Lent]) -> PyResult<T>) -> PyResult<T> {
    let natives = Natives::of(constraints)?;
    let rules = natives.read_forms(constraints.py(), |kind, data| rule(kind.to_str()?, data.clone()))?;
    work(&natives.iter().filter_map(|(form, scope)| Some((rules[form].as_ref()?, scope))).collect::<Vec<_>>())
}

fn taken_by_search() -> PyErr {
    InputError::new_err("the state of a search can be used only during propagate()")
}

#[pyclass(module = "mddc._core")]
pub struct Space {
    /// A search takes this, and lends it back while the Python queue runs.
    pub space: space::Space,
    choices: Vec<Choice>,
    /// The lock is never taken: it only makes the class `Sync`.
    pub budget: Mutex<Budget>,
    /// The changes that the core's loop has seen, and the Python queue has not.
    changes: Vec<Var>,
}

impl Space {
    fn check(&self, var: Var) -> PyResult<()> {
        if (var as usize) < self.space.domains.count() { Ok(()) } else { Err(taken_by_search()) }
    }

    fn domains(&mut self, var: Var) -> PyResult<&mut Domains> {
        self.space.domains.log.blame(Cause::Decision);
        self.check(var).map(|()| &mut self.space.domains)
    }
}

#[pymethods]
impl Space {
    #[new]
    fn new(
        py: Python,
        variables: ValueSets,
        constraints: Bound<PyAny>,
        algorithm: &str,
        cache: bool,
        in_order: bool,
        limits: Limits,
    ) -> PyResult<Self> {
        let settings = Settings { algorithm: named(ALGORITHMS, algorithm)?, cache, in_order };
        let (space, choices) =
            with_constraints(&constraints, |all| limits.run(py, |budget| post(variables.0, all, settings, budget)))?;
        Ok(Self { space, choices, budget: limits.budget().into(), changes: Vec::new() })
    }

    #[expect(clippy::type_complexity, reason = "Python names the fields")]
    fn choices(&self) -> Vec<(Vec<usize>, Option<&'static str>, String, usize, usize)> {
        let name = |algorithm| ALGORITHMS[1..].iter().find(|(_, own)| *own == algorithm).map(|(name, _)| *name);
        let fields = |choice: &Choice| {
            (choice.constraints.clone(), name(choice.algorithm), choice.reason.clone(), choice.nodes, choice.edges)
        };
        self.choices.iter().map(fields).collect()
    }

    fn scopes(&self) -> Vec<Vec<Var>> {
        self.space.scopes().iter().map(|scope| scope.to_vec()).collect()
    }

    fn run(&mut self, propagator: Id) -> PyResult<Option<bool>> {
        if propagator as usize >= self.space.scopes().len() {
            return Err(taken_by_search());
        }
        let budget = self.budget.get_mut().unwrap_or_else(PoisonError::into_inner);
        let outcome = self.space.run(propagator, budget);
        let at_fixpoint = !matches!(outcome, Ok(Status::Progress));
        Ok(is_consistent(outcome.map(|_| ()))?.then_some(at_fixpoint))
    }

    fn gac(&mut self, py: Python) -> PyResult<bool> {
        let Self { space, budget, changes, .. } = self;
        let budget = budget.get_mut().unwrap_or_else(PoisonError::into_inner);
        Ok(is_consistent(py.detach(|| space.gac(budget, |var| changes.push(var))))?)
    }

    fn narrow(&mut self, py: Python, decisions: Vec<Decision<String>>, limits: Limits) -> PyResult<(bool, u64)> {
        let (space, literals) = (&mut self.space, subproblem(decisions, 0)?.path);
        limits.run(py, |budget| {
            let applied = literals.iter().try_for_each(|literal| literal.apply(&mut space.domains));
            Ok((applied.is_ok() && is_consistent(space.gac(budget, |_| ()))?, budget.spent()))
        })
    }

    fn ends(&mut self, var: Var) -> PyResult<(i64, i64)> {
        self.domains(var).map(|domains| (domains.min(var), domains.max(var)))
    }

    fn take_changes(&mut self) -> Vec<Var> {
        self.space.wake(&mut |var| self.changes.push(var));
        std::mem::take(&mut self.changes)
    }

    fn push(&mut self) {
        self.space.push();
    }

    fn pop(&mut self) {
        self.changes.clear();
        self.space.pop();
    }

    fn values<'py>(&self, py: Python<'py>, var: Var) -> PyResult<Bound<'py, PyAny>> {
        self.check(var)?;
        let (domains, universe) = (&self.space.domains, self.space.domains.universe(var));
        match universe.step().filter(|_| !domains.is_listed(var)) {
            Some(step) => export(py, &ValueSet::stepped(domains.min(var), step, domains.size(var))),
            None => Ok(PyTuple::new(py, domains.values(var).collect::<Vec<_>>())?.into_any()),
        }
    }

    fn contains(&mut self, var: Var, value: i64) -> PyResult<bool> {
        Ok(self.domains(var)?.contains(var, value))
    }

    fn assign(&mut self, var: Var, value: i64) -> PyResult<bool> {
        let domains = self.domains(var)?;
        Ok(domains.contains(var, value) && domains.fix(var, value).is_ok())
    }

    fn remove(&mut self, var: Var, value: i64) -> PyResult<bool> {
        Ok(self.domains(var)?.remove(var, value).is_ok())
    }
}
