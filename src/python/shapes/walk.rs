//! Takes a small constraint apart into its shape and its variables.

use std::ops::Range;

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyList, PyTuple};
use rustc_hash::FxHashMap;

use crate::python::expression::{Branch, Leaf};

/// A larger tree has no shape.
const MOST_DEPTH: u32 = 8;
const MOST_WORDS: usize = 400;
/// As `_is_plain_sum` in `lowering/translate.py`.
const MOST_SUM_DEPTH: u32 = 4;
/// Lowering tells no sizes of domain apart from here on: one more than `LISTED`.
const WIDE: u64 = (1 << 12) + 1;
pub const UNBOUNDED: i128 = 1 << 126;

/// One item of a shape, which is a tree in prefix order.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Word {
    /// The first letters of its name, and the number of its operands.
    Operator(u64, u32),
    Constant(i64),
    /// A variable's domain, or an operator's data, as the number of its class of equal objects.
    Equal(u32),
    /// An operator's data, by its address.
    Same(usize),
    /// In a comparison of sums: a constant, and a variable with so many values.
    AnyConstant,
    AnyVariable(u64),
    /// The variable in one place is also in an earlier one.
    Repeat(u32, u32),
}

/// A comparison of weighted sums, in the form in which `linear.post` posts it.
#[derive(Default)]
pub struct Comparison {
    /// Where its variables are in the scope.
    pub places: Range<usize>,
    pub weights: Vec<i64>,
    pub low: i128,
    pub high: i128,
}

/// Numbers objects by their equality. Each is hashed once, and kept alive so that its address stays its own.
pub struct Classes<'py> {
    numbers: Bound<'py, PyDict>,
    known: FxHashMap<usize, (Bound<'py, PyAny>, u32, u64)>,
}

impl<'py> Classes<'py> {
    /// The class of some codes, and their number up to [`WIDE`].
    fn of(&mut self, codes: Bound<'py, PyAny>) -> Option<(u32, u64)> {
        if let Some(&(_, class, size)) = self.known.get(&(codes.as_ptr() as usize)) {
            return Some((class, size));
        }
        let class = self.numbers.call_method1("setdefault", (&codes, self.numbers.len())).ok()?.extract().ok()?;
        let size = codes.len().map_or(WIDE, |size| WIDE.min(size as u64));
        self.known.insert(codes.as_ptr() as usize, (codes, class, size));
        Some((class, size))
    }
}

pub struct Walk<'py> {
    /// The statement's variables, the problem's domains, and the operations that have been given a variable, by id.
    variables: Bound<'py, PyList>,
    domains: Bound<'py, PyList>,
    terms: Bound<'py, PyDict>,
    classes: Classes<'py>,
    /// In an instance: the variables of its template, and its own.
    renaming: Option<(Bound<'py, PyList>, Bound<'py, PyList>)>,
    /// The shape without the constants and the domains in its `comparisons`, which are the `details`.
    pub outline: Vec<Word>,
    pub details: Vec<Word>,
    pub comparisons: Vec<Comparison>,
    pub scope: Vec<usize>,
    pub parts: Vec<Bound<'py, Branch>>,
}

impl<'py> Walk<'py> {
    pub fn new(variables: Bound<'py, PyList>, domains: Bound<'py, PyList>, terms: Bound<'py, PyDict>) -> Self {
        let classes = Classes { numbers: PyDict::new(terms.py()), known: FxHashMap::default() };
        let (outline, details, comparisons, scope, parts) = Default::default();
        Self { variables, domains, terms, classes, renaming: None, outline, details, comparisons, scope, parts }
    }

    /// Whether the latest constraint is an instance, whose `parts` are its template's.
    pub fn is_instance(&self) -> bool {
        self.renaming.is_some()
    }

    /// `None` if it is large, partial, or shares a part that has a variable already.
    pub fn start(&mut self, constraint: &Bound<'py, PyAny>) -> Option<()> {
        let (py, mut root) = (constraint.py(), constraint.cast::<Branch>().ok()?.clone());
        self.outline.clear();
        self.details.clear();
        self.comparisons.clear();
        self.scope.clear();
        self.parts.clear();
        self.renaming = None;
        if root.get().name.bind(py) == "instance" {
            let (body, variables) = root.get().data.extract(py).ok()?;
            self.renaming = Some((variables, root.get().operands.bind(py).clone()));
            root = body;
        }
        self.item(root.as_any(), 0)?;
        for (place, variable) in self.scope.iter().enumerate() {
            let first = self.scope[..place].iter().position(|other| other == variable);
            self.outline.extend(first.map(|first| Word::Repeat(place as u32, first as u32)));
        }
        Some(())
    }

    fn item(&mut self, item: &Bound<'py, PyAny>, depth: u32) -> Option<()> {
        if item.is_instance_of::<PyInt>() {
            self.outline.push(Word::Constant(item.extract().ok()?));
            return Some(());
        }
        let Ok(branch) = item.cast::<Branch>() else {
            let (class, _) = self.variable(item)?;
            self.outline.push(Word::Equal(class));
            return Some(());
        };
        let (py, name) = (item.py(), self.enter(branch).filter(|_| depth < MOST_DEPTH)?);
        let data = branch.get().data.bind(py);
        match name {
            "==" | "!=" | "<=" | "<" => {
                let before = (self.outline.len(), self.details.len(), self.scope.len(), self.parts.len());
                if self.comparison(name, branch, depth == 0).is_some() {
                    return Some(());
                }
                self.outline.truncate(before.0);
                self.details.truncate(before.1);
                self.scope.truncate(before.2);
                self.parts.truncate(before.3);
            }
            "in" | "all_different" => self.outline.push(Word::Equal(self.classes.of(data.clone())?.0)),
            "relation" => {
                let (relation, declared): (Bound<PyAny>, Bound<PyTuple>) = data.extract().ok()?;
                let source = relation.getattr(intern!(py, "rows")).unwrap_or(relation);
                self.outline.push(Word::Same(source.as_ptr() as usize));
                self.classes.known.entry(source.as_ptr() as usize).or_insert((source, u32::MAX, 0));
                for domain in declared {
                    self.outline.push(Word::Equal(self.classes.of(domain)?.0));
                }
            }
            "predicate" | "no_overlap" | "cumulative" | "circuit" | "inverse" | "bin_packing" => return None,
            _ if !data.is_none() && name != "element" => return None,
            _ => {}
        }
        operands(branch).try_for_each(|operand| self.item(&operand, depth + 1))
    }

    /// Notes an operation, and gives its name.
    fn enter<'a>(&mut self, branch: &'a Bound<'py, Branch>) -> Option<&'a str> {
        let is_own =
            |terms: &Bound<PyDict>| terms.is_empty() || matches!(terms.contains(branch.as_ptr() as usize), Ok(false));
        let is_fresh = (self.is_instance() || is_own(&self.terms)) && !self.parts.iter().any(|part| part.is(branch));
        if !is_fresh || branch.as_super().get().is_partial || self.outline.len() + branch.get().count > MOST_WORDS {
            return None;
        }
        let name = branch.get().name.to_str(branch.py()).ok()?;
        let letters = name.bytes().take(8).fold(0, |letters, byte| letters << 8 | u64::from(byte));
        self.outline.push(Word::Operator(letters, branch.get().count as u32));
        self.parts.push(branch.clone());
        Some(name)
    }

    /// Notes a variable of the statement, and gives the class and the size of its domain.
    fn variable(&mut self, item: &Bound<'py, PyAny>) -> Option<(u32, u64)> {
        let item = match &self.renaming {
            Some((template, own)) => own.get_item(template.iter().position(|other| other.is(item))?).ok()?,
            None => item.clone(),
        };
        let index = item.cast::<Leaf>().ok()?.get().index;
        self.variables.get_item(index).ok().filter(|declared| declared.is(&item))?;
        self.scope.push(index);
        self.classes.of(self.domains.get_item(index).ok()?)
    }

    /// Notes a comparison of sums, if its variables are distinct and not fixed. An equation must have several.
    fn comparison(&mut self, name: &str, branch: &Bound<'py, Branch>, is_root: bool) -> Option<()> {
        let (first, mut weights, mut constant) = (self.scope.len(), Vec::new(), 0);
        // An inequality that must hold is never tabulated, so all that matters of a domain is whether it is wide.
        let least_size = if is_root && name.starts_with('<') { WIDE - 1 } else { 0 };
        for (side, factor) in operands(branch).zip([1, -1]) {
            self.sum(&side, factor, MOST_SUM_DEPTH, least_size, (&mut weights, &mut constant))?;
        }
        let own = &self.scope[first..];
        if own.len() < 2 - usize::from(name.starts_with('<'))
            || (1..own.len()).any(|place| own[..place].contains(&own[place]))
        {
            return None;
        }
        let divisor = weights.iter().fold(0, |divisor, weight: &i64| gcd(divisor, weight.abs()));
        weights.iter_mut().for_each(|weight| *weight /= divisor);
        let low = if name.starts_with('<') { -UNBOUNDED } else { -i128::from(constant.div_euclid(divisor)) };
        let high = (-i128::from(name == "<") - i128::from(constant)).div_euclid(divisor.into());
        self.comparisons.push(Comparison { places: first..self.scope.len(), weights, low, high });
        Some(())
    }

    /// Adds `factor` times `item` to the weights and the constant of a sum.
    fn sum(
        &mut self,
        item: &Bound<'py, PyAny>,
        factor: i64,
        depth: u32,
        least_size: u64,
        total: (&mut Vec<i64>, &mut i64),
    ) -> Option<()> {
        let (weights, constant) = total;
        if item.is_instance_of::<PyInt>() {
            *constant = constant.checked_add(factor.checked_mul(self.constant(item)?)?)?;
            return Some(());
        }
        let Ok(branch) = item.cast::<Branch>() else {
            let (class, size) =
                self.variable(item).filter(|&(_, size)| size > 1 && factor != 0 && factor != i64::MIN)?;
            self.outline.push(Word::AnyVariable(size.max(least_size)));
            self.details.push(Word::Equal(class));
            weights.push(factor);
            return Some(());
        };
        let (depth, mut operands) = (depth.checked_sub(1)?, operands(branch));
        match self.enter(branch)? {
            "add" => {
                operands.try_for_each(|operand| self.sum(&operand, factor, depth, least_size, (weights, constant)))
            }
            "multiply" => {
                let (left, right) = (operands.next()?, operands.next()?);
                let (scale, other) = if left.is_instance_of::<PyInt>() { (left, right) } else { (right, left) };
                let factor = factor.checked_mul(self.constant(&scale)?)?;
                self.sum(&other, factor, depth, least_size, (weights, constant))
            }
            _ => None,
        }
    }

    fn constant(&mut self, item: &Bound<'py, PyAny>) -> Option<i64> {
        let value = item.cast::<PyInt>().ok()?.extract().ok()?;
        self.outline.push(Word::AnyConstant);
        self.details.push(Word::Constant(value));
        Some(value)
    }
}

fn operands<'py>(branch: &Bound<'py, Branch>) -> impl Iterator<Item = Bound<'py, PyAny>> + use<'py> {
    branch.get().operands.bind(branch.py()).iter().take(branch.get().count)
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
