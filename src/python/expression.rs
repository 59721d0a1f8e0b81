//! What an expression stores, and the operators that large models apply millions of times.
//!
//! `expressions/expression.py` subclasses these, and has all that an expression means. Whatever is unusual goes back
//! there: text, fractions, arrays, bounds past 64 bits, and every error.

use pyo3::basic::CompareOp;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyInt, PyList, PyString, PyTuple, PyType};
use pyo3::{IntoPyObjectExt, PyTraverseError, PyVisit, intern};

type Object<'py> = Bound<'py, PyAny>;
type Span = (i64, i64);

/// Python is asked about the limit on nesting only below so many levels.
const FREE_DEPTH: u32 = 4;

/// Any expression.
#[pyclass(frozen, subclass, module = "mddc._core")]
pub struct Term {
    #[pyo3(get, name = "_owner")]
    owner: Py<PyAny>,
    #[pyo3(get, name = "_low")]
    low: Py<PyAny>,
    #[pyo3(get, name = "_high")]
    high: Py<PyAny>,
    #[pyo3(get, name = "_depth")]
    depth: u32,
    #[pyo3(get, name = "_is_partial")]
    pub is_partial: bool,
    /// The bounds, if it is a number and they fit.
    span: Option<Span>,
    /// Whether nothing in it could refer back to it, as a predicate may.
    is_acyclic: bool,
}

/// A variable.
#[pyclass(frozen, subclass, extends = Term, module = "mddc._core")]
pub struct Leaf {
    #[pyo3(get, name = "_index")]
    pub index: usize,
    #[pyo3(get, name = "_domain")]
    domain: Py<PyAny>,
    #[pyo3(get, name = "_name")]
    name: Py<PyAny>,
}

/// An operation on the first `count` items of a list, which a chain such as `a + b + c` shares with its beginnings.
#[pyclass(frozen, subclass, extends = Term, module = "mddc._core")]
pub struct Branch {
    #[pyo3(get)]
    pub name: Py<PyString>,
    #[pyo3(get, name = "_operands")]
    pub operands: Py<PyList>,
    #[pyo3(get, name = "_count")]
    pub count: usize,
    #[pyo3(get)]
    pub data: Py<PyAny>,
}

/// Hides an object from the cycle collector, as Python does a tuple of numbers. To walk the trees of a large model
/// again and again would take it longer than to build them.
pub fn untrack(object: &Object) {
    let pointer = object.as_ptr();
    // SAFETY: the object is alive and we hold the GIL. Only a tracked object is untracked, and lists, tuples and
    // instances of Python classes, which are all that come here, may be used and freed in that state.
    unsafe {
        if pyo3::ffi::PyObject_GC_IsTracked(pointer) != 0 {
            pyo3::ffi::PyObject_GC_UnTrack(pointer.cast());
        }
    }
}

fn operation_class(py: Python<'_>) -> PyResult<&Bound<'_, PyType>> {
    static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    CLASS.import(py, "mddc.expressions.expression", "Operation")
}

fn operation<'py, const N: usize>(name: &Bound<'py, PyString>, operands: [&Object<'py>; N]) -> PyResult<Object<'py>> {
    operation_class(name.py())?.call1((name, PyList::new(name.py(), operands)?))
}

/// `left` and `right` under an operator that takes any number of operands.
fn chain<'py>(name: &Bound<'py, PyString>, left: &Object<'py>, right: &Object<'py>) -> PyResult<Object<'py>> {
    let py = name.py();
    for (first, last) in [(left, right), (right, left)] {
        if first.cast::<Branch>().is_ok_and(|first| first.get().name.bind(py).to_str().ok() == name.to_str().ok()) {
            return operation_class(py)?.call1((name, PyList::new(py, [last])?, py.None(), false, first));
        }
    }
    operation(name, [left, right])
}

fn negative<'py>(item: &Object<'py>) -> PyResult<Object<'py>> {
    if item.is_instance_of::<PyInt>() {
        return item.neg();
    }
    operation(intern!(item.py(), "multiply"), [&(-1).into_bound_py_any(item.py())?, item])
}

/// The bounds of an integer, or of an expression that is a number, if they fit.
fn span(item: &Object) -> Option<Span> {
    if item.is_exact_instance_of::<PyInt>() {
        return item.extract().ok().map(|value| (value, value));
    }
    item.cast::<Term>().ok()?.get().span
}

fn is_truth(item: &Object) -> bool {
    item.cast::<Term>().is_ok_and(|term| !term.get().is_partial && matches!(term.get().span, Some((0.., ..=1))))
}

/// The bounds of the commonest operations, all of which are total. `operations.bounds` gives the same.
fn bounds(name: &str, mut spans: impl Iterator<Item = Option<Span>>) -> Option<Span> {
    match name {
        "add" => {
            spans.try_fold((0_i64, 0_i64), |sum, span| Some((sum.0.checked_add(span?.0)?, sum.1.checked_add(span?.1)?)))
        }
        "multiply" => {
            let ((a, b), (c, d)) = (spans.next()??, spans.next()??);
            let corners = [a.checked_mul(c)?, a.checked_mul(d)?, b.checked_mul(c)?, b.checked_mul(d)?];
            corners.into_iter().min().zip(corners.into_iter().max())
        }
        "abs" => spans
            .next()?
            .and_then(|(low, high)| Some((low.max(high.checked_neg()?).max(0), high.max(low.checked_neg()?)))),
        _ => None,
    }
}

impl Term {
    fn atom(owner: Py<PyAny>, low: Py<PyAny>, high: Py<PyAny>, span: Option<Span>) -> Self {
        Self { owner, low, high, depth: 0, is_partial: false, span, is_acyclic: true }
    }

    /// Python's operator `symbol`.
    fn apply<'py>(own: &Object<'py>, symbol: &str, other: &Object<'py>, is_reflected: bool) -> PyResult<Object<'py>> {
        let (py, (left, right)) = (own.py(), if is_reflected { (other, own) } else { (own, other) });
        let are_numbers = span(own).is_some() && span(other).is_some();
        match symbol {
            "+" if are_numbers => chain(intern!(py, "add"), left, right),
            "-" if are_numbers => chain(intern!(py, "add"), left, &negative(right)?),
            "*" if are_numbers => operation(intern!(py, "multiply"), [left, right]),
            "==" if are_numbers => operation(intern!(py, "=="), [left, right]),
            "!=" if are_numbers => operation(intern!(py, "!="), [left, right]),
            "<=" if are_numbers => operation(intern!(py, "<="), [left, right]),
            "<" if are_numbers => operation(intern!(py, "<"), [left, right]),
            "&" if is_truth(own) && is_truth(other) => chain(intern!(py, "and"), left, right),
            "|" if is_truth(own) && is_truth(other) => chain(intern!(py, "or"), left, right),
            _ => own.call_method1(intern!(py, "_apply"), (symbol, other, is_reflected)),
        }
    }
}

#[pymethods]
impl Term {
    #[new]
    fn new(py: Python, owner: Py<PyAny>) -> Self {
        Self::atom(owner, py.None(), py.None(), None)
    }

    fn __invert__<'py>(own: &Bound<'py, Self>) -> PyResult<Object<'py>> {
        let (py, own) = (own.py(), own.as_any());
        let truth = if is_truth(own) { own.clone() } else { own.call_method0(intern!(py, "_as_truth"))? };
        operation(intern!(py, "not"), [&truth])
    }

    fn __add__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        Self::apply(own, "+", other, false)
    }

    fn __radd__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        Self::apply(own, "+", other, true)
    }

    fn __sub__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        Self::apply(own, "-", other, false)
    }

    fn __rsub__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        Self::apply(own, "-", other, true)
    }

    fn __mul__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        Self::apply(own, "*", other, false)
    }

    fn __rmul__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        Self::apply(own, "*", other, true)
    }

    fn __and__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        Self::apply(own, "&", other, false)
    }

    fn __rand__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        Self::apply(own, "&", other, true)
    }

    fn __or__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        Self::apply(own, "|", other, false)
    }

    fn __ror__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        Self::apply(own, "|", other, true)
    }

    fn __richcmp__<'py>(own: &Bound<'py, Self>, other: &Object<'py>, comparison: CompareOp) -> PyResult<Object<'py>> {
        match comparison {
            CompareOp::Eq => Self::apply(own, "==", other, false),
            CompareOp::Ne => Self::apply(own, "!=", other, false),
            CompareOp::Le | CompareOp::Ge => Self::apply(own, "<=", other, matches!(comparison, CompareOp::Ge)),
            CompareOp::Lt | CompareOp::Gt => Self::apply(own, "<", other, matches!(comparison, CompareOp::Gt)),
        }
    }
}

#[pymethods]
impl Leaf {
    #[new]
    fn new(owner: Object, index: usize, domain: Object, name: Py<PyAny>) -> PyResult<PyClassInitializer<Self>> {
        let py = domain.py();
        let codes = domain.getattr(intern!(py, "codes"))?;
        let end = |at: i32| if codes.is_truthy()? { codes.get_item(at) } else { 0.into_bound_py_any(py) };
        let (low, high, is_text) = (end(0)?, end(-1)?, domain.getattr(intern!(py, "is_text"))?.is_truthy()?);
        if is_text && !owner.is_none() {
            owner.getattr(intern!(py, "domains"))?.call_method1(intern!(py, "add"), (&domain,))?;
        }
        let span = low.extract().ok().zip(high.extract().ok()).filter(|_| !is_text);
        let term = Term::atom(owner.unbind(), low.unbind(), high.unbind(), span);
        Ok(PyClassInitializer::from(term).add_subclass(Self { index, domain: domain.unbind(), name }))
    }

    #[expect(unused_variables, reason = "Python gives it the arguments of `__new__`")]
    fn __init__(own: &Bound<Self>, owner: &Object, index: &Object, domain: &Object, name: &Object) {
        untrack(own.as_any());
    }
}

#[pymethods]
impl Branch {
    /// With `extends`, the operands come after those of that operation.
    #[new]
    #[pyo3(signature = (name, operands, data=None, total=false, extends=None))]
    fn new<'py>(
        name: Bound<'py, PyString>,
        operands: Bound<'py, PyList>,
        data: Option<Object<'py>>,
        total: bool,
        extends: Option<Bound<'py, Self>>,
    ) -> PyResult<PyClassInitializer<Self>> {
        let (py, word) = (name.py(), name.to_str()?);
        let parts = || extends.iter().map(|first| first.as_any().clone()).chain(operands.iter());
        let mut term = Term::atom(py.None(), py.None(), py.None(), None);
        term.is_acyclic = word != "predicate";
        for (place, part) in parts().enumerate().filter(|(_, part)| !part.is_instance_of::<PyInt>()) {
            let Some(own) = part.cast::<Term>().ok().map(Bound::get).filter(|own| !own.low.is_none(py)) else {
                // A term with fractions says itself why it has no bounds.
                part.getattr(intern!(py, "_low"))?;
                return Err(PyTypeError::new_err("an operand is an integer or an expression"));
            };
            term.depth = term.depth.max(own.depth + u32::from(place > 0 || extends.is_none()));
            term.is_partial |= own.is_partial;
            term.is_acyclic &= own.is_acyclic;
            if term.owner.is_none(py) {
                term.owner = own.owner.clone_ref(py);
            } else if !own.owner.is(&term.owner) && !own.owner.is_none(py) {
                part.call_method0(intern!(py, "_refuse_stranger"))?;
            }
        }
        term.depth = term.depth.max(1);
        if term.depth > FREE_DEPTH {
            operation_class(py)?.call_method1(intern!(py, "_check_depth"), (term.depth,))?;
        }
        let is_constraint =
            matches!(word, "==" | "!=" | "<=" | "<" | "in" | "not" | "and" | "or" | "relation" | "instance");
        term.is_partial &= !is_constraint;
        term.span = if is_constraint { Some((0, 1)) } else { bounds(word, parts().map(|part| span(&part))) };
        if let Some((low, high)) = term.span {
            (term.low, term.high) = (low.into_py_any(py)?, high.into_py_any(py)?);
        } else {
            let known = (&name, parts().collect::<Vec<_>>(), term.is_partial, total);
            (term.low, term.high, term.is_partial) =
                operation_class(py)?.call_method1(intern!(py, "_extent"), known)?.extract()?;
            term.span = term.low.extract(py).ok().zip(term.high.extract(py).ok());
        }
        let (count, operands) = match &extends {
            None => (operands.len(), operands),
            Some(first) => {
                let (count, mut shared) = (first.get().count, first.get().operands.bind(py).clone());
                // Another chain may have taken the next place, and the collector may have to see the list now.
                if shared.len() > count || term.is_acyclic != first.as_super().get().is_acyclic {
                    shared = shared.get_slice(0, count);
                }
                operands.iter().try_for_each(|operand| shared.append(operand))?;
                (count + operands.len(), shared)
            }
        };
        let data = data.map_or_else(|| py.None(), Bound::unbind);
        let branch = Self { name: name.clone().unbind(), operands: operands.unbind(), count, data };
        Ok(PyClassInitializer::from(term).add_subclass(branch))
    }

    #[pyo3(signature = (name, operands, data=None, total=None, extends=None))]
    #[expect(unused_variables, reason = "Python gives it the arguments of `__new__`")]
    fn __init__(
        own: &Bound<Self>,
        name: &Object,
        operands: &Object,
        data: Option<&Object>,
        total: Option<&Object>,
        extends: Option<&Object>,
    ) {
        if own.as_super().get().is_acyclic {
            untrack(own.as_any());
            untrack(own.get().operands.bind(own.py()));
            if let Some(tuple) = data.and_then(|data| data.cast_exact::<PyTuple>().ok()) {
                tuple.iter().filter(|part| part.is_exact_instance_of::<PyTuple>()).for_each(|part| untrack(&part));
                untrack(tuple);
            }
        }
    }

    fn __traverse__(&self, visit: PyVisit) -> Result<(), PyTraverseError> {
        visit.call(&self.operands)?;
        visit.call(&self.data)
    }
}

/// `left` and `right` under `name`, which takes any number of operands.
#[pyfunction(name = "chain")]
pub fn chain_of<'py>(name: &Bound<'py, PyString>, left: &Object<'py>, right: &Object<'py>) -> PyResult<Object<'py>> {
    chain(name, left, right)
}

/// The pair of a constraint and its name, as a model keeps it.
#[pyfunction]
pub fn named<'py>(constraint: &Object<'py>, name: &Object<'py>) -> PyResult<Bound<'py, PyTuple>> {
    let pair = PyTuple::new(name.py(), [constraint, name])?;
    if constraint.cast::<Term>().is_ok_and(|term| term.get().is_acyclic) {
        untrack(&pair);
    }
    Ok(pair)
}
