//! `Diagram`: an [`Mdd`] over integer codes. `mddc.MDD` adds the labels and checks the arguments.

use std::hash::BuildHasher;
use std::sync::{Arc, OnceLock};

use num_bigint::BigUint;
use pyo3::IntoPyObjectExt;
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList, PyTuple};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::convert::{InputError, Limits, ValueSets, Values, each_once, export, named};
use crate::budget::Budget;
use crate::error::Result;
use crate::mdd::{Automaton, Instruction, Malformed, Mdd, Operation, Operator, Ranking, Rows, Source, unfold};
use crate::problem::Rule;
use crate::scan::{Transitions, scan_transitions};
use crate::values::ValueSet;

const OPERATIONS: &[(&str, Operation)] = &[
    ("&", Operation::Intersection),
    ("|", Operation::Union),
    ("-", Operation::Difference),
    ("^", Operation::SymmetricDifference),
];

const OPERATORS: &[(&str, Operator)] = &[
    ("add", Operator::Add),
    ("multiply", Operator::Multiply),
    ("floor_divide", Operator::FloorDivide),
    ("modulo", Operator::Modulo),
    ("quotient", Operator::Quotient),
    ("remainder", Operator::Remainder),
    ("power", Operator::Power),
    ("abs", Operator::Absolute),
    ("minimum", Operator::Minimum),
    ("maximum", Operator::Maximum),
    ("element", Operator::Element),
    ("==", Operator::Equal),
    ("!=", Operator::NotEqual),
    ("<=", Operator::LessEqual),
    ("<", Operator::Less),
    ("not", Operator::Not),
    ("and", Operator::And),
    ("or", Operator::Or),
    ("xor", Operator::Xor),
];

#[pyclass(frozen, module = "mddc._core")]
pub struct Diagram {
    pub mdd: Arc<Mdd>,
    /// The rows with stars that it was made from, which may be far fewer than its paths.
    pub rows: Option<Arc<Rows>>,
    ranking: OnceLock<Ranking>,
    hash: OnceLock<u64>,
}

impl From<Mdd> for Diagram {
    fn from(mdd: Mdd) -> Self {
        Self { mdd: Arc::new(mdd), rows: None, ranking: OnceLock::new(), hash: OnceLock::new() }
    }
}

fn build(py: Python, limits: Limits, work: impl FnOnce(&mut Budget) -> Result<Mdd> + Send) -> PyResult<Diagram> {
    limits.run(py, work).map(Diagram::from)
}

/// The sources, symbols and targets of an automaton's moves.
#[derive(FromPyObject)]
struct Moves(
    #[pyo3(from_py_with = numbers)] Vec<u32>,
    #[pyo3(from_py_with = numbers)] Vec<u32>,
    #[pyo3(from_py_with = numbers)] Vec<u32>,
);

/// A list, or an array of 32-bit numbers.
fn numbers(object: &Bound<PyAny>) -> PyResult<Vec<u32>> {
    PyBuffer::get(object).map_or_else(|_| object.extract(), |buffer| buffer.to_vec(object.py()))
}

impl Moves {
    fn automaton(&self, states: usize, empty_moves: &[(u32, u32)]) -> Automaton {
        Automaton::new(states, (0..self.0.len()).map(|at| (self.0[at], self.1[at], self.2[at])), empty_moves)
    }
}

/// What becomes of the values of one column.
#[derive(Clone)]
enum Relabelling {
    Keep,
    KeepWithin(ValueSet),
    Map(Arc<FxHashMap<i64, i64>>),
}

impl Diagram {
    pub fn shared(&self) -> Arc<Mdd> {
        Arc::clone(&self.mdd)
    }

    pub fn rule(&self) -> Rule {
        let mdd = Arc::clone(&self.mdd);
        match &self.rows {
            Some(rows) => Rule::Table(mdd, Arc::clone(rows)),
            None => Rule::Diagram(mdd),
        }
    }

    fn ranking(&self, budget: &mut Budget) -> Result<&Ranking> {
        if let Some(ranking) = self.ranking.get() {
            return Ok(ranking);
        }
        let ranking = self.mdd.ranking(budget)?;
        Ok(self.ranking.get_or_init(|| ranking))
    }
}

#[pymethods]
impl Diagram {
    #[staticmethod]
    fn full(py: Python, domains: ValueSets, limits: Limits) -> PyResult<Self> {
        build(py, limits, |budget| Mdd::full(&domains.0, budget))
    }

    #[staticmethod]
    #[expect(clippy::too_many_arguments, reason = "an automaton has this many parts")]
    fn unroll(
        py: Python,
        states: usize,
        moves: Moves,
        empty_moves: Vec<(u32, u32)>,
        start: u32,
        finals: Vec<u32>,
        alphabets: Vec<Bound<PyAny>>,
        limits: Limits,
    ) -> PyResult<Self> {
        let alphabets = each_once(&alphabets, |codes| Ok(Arc::<[_]>::from(codes.extract::<Vec<Option<i64>>>()?)))?;
        build(py, limits, |budget| moves.automaton(states, &empty_moves).unroll(start, &finals, &alphabets, budget))
    }

    #[staticmethod]
    fn scan_moves<'py>(py: Python<'py>, text: &str, limits: Limits) -> PyResult<Bound<'py, PyAny>> {
        let Transitions { states, labels, moves } = limits.run(py, |budget| scan_transitions(text, budget))?;
        (states, labels, moves.map(|numbers| numbers.into_iter().flat_map(u32::to_ne_bytes).collect::<Vec<_>>()))
            .into_bound_py_any(py)
    }

    #[staticmethod]
    fn layering(nodes: Vec<Bound<PyAny>>, moves: Moves) -> PyResult<(u32, Vec<u32>, Vec<Vec<u32>>)> {
        let automaton = moves.automaton(nodes.len(), &[]);
        let name = |node: u32| nodes[node as usize].repr();
        let message = match automaton.layers() {
            Ok(mut layers) => {
                let (root, terminals) = (layers[0][0], layers.pop().unwrap_or_default());
                return Ok((root, terminals, layers.iter().map(|nodes| automaton.symbols(nodes)).collect()));
            }
            Err(Malformed::TwoRoots(a, b)) => {
                format!("it has two roots, nodes {} and {}", name(a)?, name(b)?)
            }
            Err(Malformed::Cycle(node)) => format!("node {} lies on a cycle", name(node)?),
            Err(Malformed::Uneven(node)) => format!("its paths are of uneven length at node {}", name(node)?),
        };
        Err(InputError::new_err(format!("the edges are not a diagram: {message}")))
    }

    #[staticmethod]
    fn from_states(arity: usize, expand: Bound<PyAny>, accept: Bound<PyAny>, limits: Limits) -> PyResult<Self> {
        let built = unfold(
            arity,
            &[0_u32],
            &mut limits.budget(),
            |layer, state, next| {
                let edges: Vec<(i64, u32)> = expand.call1((layer, state[0]))?.extract()?;
                edges.into_iter().try_for_each(|(value, state)| next.add(value, &[state]))
            },
            |state| Ok(accept.call1((state[0],))?.is_truthy()?),
        );
        Ok(built?.into())
    }

    #[staticmethod]
    fn linear(
        py: Python,
        domains: ValueSets,
        weights: Vec<i64>,
        low: i128,
        high: i128,
        limits: Limits,
    ) -> PyResult<Self> {
        build(py, limits, |budget| Mdd::linear(&domains.0, &weights, low, high, budget))
    }

    #[staticmethod]
    fn sequence(
        py: Python,
        domains: ValueSets,
        counted: ValueSets,
        window: usize,
        bounds: (i64, i64),
        limits: Limits,
    ) -> PyResult<Self> {
        build(py, limits, |budget| Mdd::sequence(&domains.0, &counted.0, window, bounds, budget))
    }

    #[staticmethod]
    fn tabulate(
        py: Python,
        program: Vec<(String, Bound<PyAny>)>,
        domains: ValueSets,
        as_function: bool,
        limits: Limits,
    ) -> PyResult<Self> {
        let instruction = |(name, argument): &(String, Bound<PyAny>)| {
            Ok(match name.as_str() {
                "constant" => Instruction::Constant(argument.extract()?),
                "column" => Instruction::Column(argument.extract()?),
                "in" => Instruction::Member(argument.extract::<Values>()?.0),
                operator => Instruction::Apply(named(OPERATORS, operator)?, argument.extract()?),
            })
        };
        let program = program.iter().map(instruction).collect::<PyResult<Vec<_>>>()?;
        build(py, limits, |budget| Mdd::tabulate(&program, &domains.0, as_function, budget))
    }

    #[staticmethod]
    fn decode(py: Python, data: &[u8], limits: Limits) -> PyResult<Self> {
        build(py, limits, |budget| Mdd::decode(data, budget))
    }

    fn encode<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &py.detach(|| self.mdd.encode()))
    }

    #[getter]
    fn arity(&self) -> usize {
        self.mdd.arity()
    }

    #[getter]
    fn node_count(&self) -> usize {
        self.mdd.node_count()
    }

    #[getter]
    fn edge_count(&self) -> usize {
        self.mdd.edge_count()
    }

    #[getter]
    fn is_empty(&self) -> bool {
        self.mdd.is_empty()
    }

    fn alphabets<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        py.detach(|| self.mdd.alphabets()).iter().map(|alphabet| export(py, alphabet)).collect()
    }

    fn differences(&self) -> [Option<i128>; 4] {
        self.mdd.differences()
    }

    fn layer_sizes(&self) -> Vec<(usize, usize)> {
        (0..self.mdd.arity()).map(|layer| (self.mdd.layer(layer).len(), self.mdd.layer_edges(layer).len())).collect()
    }

    fn edges(&self, layer: usize) -> Vec<(u32, i64, u32)> {
        let edges = |node| self.mdd.edges(node).map(move |(value, child)| (node, value, child));
        self.mdd.layer(layer).flat_map(edges).collect()
    }

    fn contains(&self, row: Vec<i64>) -> bool {
        self.mdd.contains(&row)
    }

    fn count(&self, py: Python, limits: Limits) -> PyResult<BigUint> {
        limits.run(py, |budget| self.mdd.count(budget))
    }

    fn rows_after<'py>(
        &self,
        py: Python<'py>,
        after: Option<Vec<i64>>,
        most: usize,
    ) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        self.mdd.rows_after(after.as_deref(), most).into_iter().map(|row| PyTuple::new(py, row)).collect()
    }

    fn rows_at(&self, py: Python, indices: Vec<BigUint>, limits: Limits) -> PyResult<Vec<Vec<i64>>> {
        limits.run(py, |budget| {
            let ranking = self.ranking(budget)?;
            let row = |index| {
                budget.spend(8 * self.mdd.arity())?;
                Ok(self.mdd.row_at(ranking, index).expect("the caller keeps indices below the count"))
            };
            indices.into_iter().map(row).collect()
        })
    }

    fn marginals<'py>(&self, py: Python<'py>, limits: Limits) -> PyResult<Vec<Bound<'py, PyList>>> {
        let columns = limits.run(py, |budget| self.mdd.marginals(self.ranking(budget)?, budget))?;
        // Long integers are slow to convert.
        columns.into_iter().map(|counts| py.check_signals().and_then(|()| PyList::new(py, counts))).collect()
    }

    fn cheapest(&self, py: Python, costs: Bound<PyAny>, limits: Limits) -> PyResult<Option<Vec<i64>>> {
        if let Ok(exact) = costs.extract::<Vec<Vec<i128>>>() {
            return limits.run(py, |budget| self.mdd.cheapest(&exact, budget));
        }
        let costs: Vec<Vec<f64>> = costs.extract()?;
        limits.run(py, |budget| self.mdd.cheapest(&costs, budget))
    }

    fn supports<'py>(&self, py: Python<'py>, domains: ValueSets, limits: Limits) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let supported = limits.run(py, |budget| crate::propagate::mddc::supports(&self.mdd, &domains.0, budget))?;
        supported.iter().map(|values| export(py, values)).collect()
    }

    fn combine(&self, py: Python, other: &Self, operation: &str, limits: Limits) -> PyResult<Self> {
        let operation = named(OPERATIONS, operation)?;
        build(py, limits, |budget| self.mdd.combine(&other.mdd, operation, budget))
    }

    fn complement(&self, py: Python, domains: ValueSets, limits: Limits) -> PyResult<Self> {
        build(py, limits, |budget| self.mdd.complement(&domains.0, budget))
    }

    fn join(&self, py: Python, other: &Self, columns: &str, limits: Limits) -> PyResult<Self> {
        let source = |letter| match letter {
            'l' => Source::Left,
            'r' => Source::Right,
            _ => Source::Both,
        };
        let columns: Vec<Source> = columns.chars().map(source).collect();
        build(py, limits, |budget| self.mdd.join(&other.mdd, &columns, budget))
    }

    fn project(&self, py: Python, kept: Vec<usize>, limits: Limits) -> PyResult<Self> {
        build(py, limits, |budget| self.mdd.project(&kept, budget))
    }

    fn relabel(&self, py: Python, maps: Vec<Bound<PyAny>>, limits: Limits) -> PyResult<Self> {
        let maps = each_once(&maps, |map| {
            Ok(if map.is_none() {
                Relabelling::Keep
            } else if map.is_instance_of::<PyDict>() {
                Relabelling::Map(Arc::new(map.extract()?))
            } else {
                Relabelling::KeepWithin(map.extract::<Values>()?.0)
            })
        })?;
        build(py, limits, |budget| {
            self.mdd.relabel(budget, |layer, value| match &maps[layer] {
                Relabelling::Keep => Some(value),
                Relabelling::KeepWithin(set) => set.contains(value).then_some(value),
                Relabelling::Map(map) => map.get(&value).copied(),
            })
        })
    }

    fn merge_columns(&self, py: Python, first: Vec<usize>, limits: Limits) -> PyResult<Self> {
        build(py, limits, |budget| self.mdd.merge_columns(&first, budget))
    }

    fn compose(&self, py: Python, domains: ValueSets, tables: Vec<Vec<Vec<i64>>>, limits: Limits) -> PyResult<Self> {
        build(py, limits, |budget| self.mdd.compose(&domains.0, &tables, budget))
    }

    fn permute(&self, py: Python, order: Vec<usize>, limits: Limits) -> PyResult<Self> {
        build(py, limits, |budget| self.mdd.permute(&order, budget))
    }

    fn sift(&self, py: Python, limits: Limits) -> PyResult<(Self, Vec<usize>)> {
        limits.run(py, |budget| self.mdd.sift(budget)).map(|(mdd, order)| (mdd.into(), order))
    }

    fn __eq__(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.mdd, &other.mdd) || self.mdd == other.mdd
    }

    fn __hash__(&self) -> u64 {
        *self.hash.get_or_init(|| FxBuildHasher.hash_one(&self.mdd))
    }
}
