//! The loop of `lowering/shapes.py`: repeats, for each constraint, what Python posted for an earlier one of its shape.

mod walk;

use std::collections::hash_map::Entry;
use std::rc::Rc;

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString, PyTuple};
use rustc_hash::FxHashMap;

use self::walk::{Comparison, UNBOUNDED, Walk, Word};
use super::expression::untrack;
use super::natives::Natives;
use crate::domain::Var;

type Object<'py> = Bound<'py, PyAny>;

/// No more shapes than this are remembered.
const MOST_SHAPES: usize = 1 << 17;
/// Python looks at the clock and the limits once in so many constraints.
const CHECK_INTERVAL: usize = 1 << 10;

/// `Recipe` in `lowering/shapes.py`.
#[derive(FromPyObject)]
struct Recipe<'py> {
    constants: Vec<usize>,
    hidden: Vec<Hidden<'py>>,
    posted: Vec<(Bound<'py, PyString>, Vec<usize>, Object<'py>)>,
    terms: Vec<(usize, usize)>,
}

/// `Hidden` there.
#[derive(FromPyObject)]
struct Hidden<'py> {
    codes: Object<'py>,
    shared: Option<(Object<'py>, Vec<usize>, usize)>,
}

enum Known<'py> {
    /// Most shapes that have come once never come again, so it has no recipe yet.
    Seen,
    /// With, for each constraint that it posts, the comparison whose numbers that takes in place of its own.
    Recipe(Rc<Recipe<'py>>, Rc<[Option<usize>]>),
    /// What it posts depends on the details, or with them on other constraints.
    Irregular,
}

/// The sums that were posted for the comparisons, if each was posted as it is. The recipe then fits any constants.
fn as_posted(recipe: &Recipe, walk: &Walk) -> Option<Rc<[Option<usize>]>> {
    let mut sources = vec![None; recipe.posted.len()];
    for (number, Comparison { places, weights, low, high }) in walk.comparisons.iter().enumerate() {
        let is_same = |(kind, own, data): &(Bound<PyString>, Vec<usize>, Object)| {
            let variables = own.iter().map(|&place| walk.scope.get(place)).take(own.len().saturating_sub(1));
            kind == "linear"
                && variables.eq(walk.scope[places.clone()].iter().map(Some))
                && data.extract().is_ok_and(|data: (Vec<i64>, i128, i128)| data == (weights.clone(), *low, *high))
        };
        let mut same = (0..sources.len()).filter(|&place| is_same(&recipe.posted[place]));
        let (Some(place), None) = (same.next(), same.next()) else { return None };
        // An equation that no integers meet is not posted as the others are.
        if sources[place].replace(number).is_some() || (*low != -UNBOUNDED && low != high) {
            return None;
        }
    }
    Some(sources.into())
}

/// The parts of a Python `Problem` and `Translator` that a recipe adds to.
struct Writer<'py> {
    domains: Bound<'py, PyList>,
    natives: Bound<'py, Natives>,
    terms: Bound<'py, PyDict>,
    results: Bound<'py, PyDict>,
    /// The constraints of the present recipe that define a term which has its variable already.
    needless: Vec<usize>,
    /// The form of each sum that has been posted.
    sums: FxHashMap<(Vec<i64>, i128, i128), u32>,
}

impl<'py> Writer<'py> {
    fn repeat(
        &mut self,
        recipe: &Recipe<'py>,
        sources: &[Option<usize>],
        walk: &mut Walk<'py>,
        origin: usize,
    ) -> PyResult<()> {
        let mut natives = self.natives.borrow_mut();
        walk.scope.extend(&recipe.constants);
        self.needless.clear();
        for Hidden { codes, shared } in &recipe.hidden {
            if let Some((program, places, definition)) = shared {
                let scope = PyTuple::new(codes.py(), places.iter().map(|&place| walk.scope[place]))?;
                let key = (program, scope).into_pyobject(codes.py())?;
                if let Some(known) = self.results.get_item(&key)? {
                    walk.scope.push(known.extract()?);
                    self.needless.push(*definition);
                    continue;
                }
                self.results.set_item(key, self.domains.len())?;
            }
            walk.scope.push(self.domains.len());
            self.domains.append(codes)?;
        }
        let posted = recipe.posted.iter().zip(sources).enumerate();
        for (_, ((kind, places, data), source)) in posted.filter(|(at, _)| !self.needless.contains(at)) {
            let form = match source.map(|number| std::mem::take(&mut walk.comparisons[number])) {
                None => natives.form(kind, data),
                Some(Comparison { weights, low, high, .. }) => match self.sums.entry((weights, low, high)) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(new) => {
                        let form = natives.form(kind, new.key().into_pyobject(kind.py())?.as_any());
                        *new.insert(form)
                    }
                },
            };
            natives.push(form, places.iter().map(|&place| walk.scope[place] as Var));
        }
        natives.attribute(origin as i32);
        for &(part, place) in recipe.terms.iter().filter(|_| !walk.is_instance()) {
            let part = &walk.parts[part];
            let term = (part, walk.scope[place]).into_pyobject(part.py())?;
            untrack(&term);
            self.terms.set_item(part.as_ptr() as usize, term)?;
        }
        Ok(())
    }
}

/// Lowers the `constraints` of a statement, each a pair with its name. `shapes` is the `Shapes` that calls this.
#[pyfunction]
pub fn lower_by_shape<'py>(
    shapes: Object<'py>,
    constraints: Object<'py>,
    variables: Bound<'py, PyList>,
    terms: Bound<'py, PyDict>,
    results: Bound<'py, PyDict>,
) -> PyResult<()> {
    let (py, problem) = (shapes.py(), shapes.getattr("problem")?);
    let (domains, natives) =
        (problem.getattr("domains")?.cast_into::<PyList>()?, problem.getattr("constraints")?.cast_into()?);
    let mut walk = Walk::new(variables, domains.clone(), terms.clone());
    let mut writer = Writer { domains, natives, terms, results, needless: Vec::new(), sums: FxHashMap::default() };
    let (mut known, mut key) = (FxHashMap::<Vec<Word>, Known>::default(), Vec::new());
    for (place, pair) in constraints.try_iter()?.enumerate() {
        if place % CHECK_INTERVAL == 0 {
            shapes.call_method0(intern!(py, "check"))?;
            writer.natives.borrow().check_room()?;
        }
        let constraint = pair?.cast_into::<PyTuple>()?.get_item(0)?;
        if walk.start(&constraint).is_none() {
            shapes.call_method1(intern!(py, "lower"), (place, constraint))?;
            continue;
        }
        key.clone_from(&walk.outline);
        let mut found = known.get(&key);
        let is_detailed = matches!(found, Some(Known::Irregular)) && !walk.details.is_empty();
        if is_detailed {
            key.extend(&walk.details);
            found = known.get(&key);
        }
        match found {
            Some(Known::Recipe(recipe, sources)) => writer.repeat(recipe, sources, &mut walk, place)?,
            Some(Known::Seen) => {
                let tree = shapes.call_method1(intern!(py, "expanded"), (constraint,))?;
                walk.start(&tree).expect("an instance has the shape of its tree");
                let recipe = shapes.call_method1(intern!(py, "record"), (place, tree, &walk.scope, &walk.parts))?;
                let Some(recipe) = recipe.extract::<Option<Recipe>>()?.map(Rc::new) else {
                    known.insert(key.clone(), Known::Irregular);
                    continue;
                };
                let fixed = || Known::Recipe(Rc::clone(&recipe), vec![None; recipe.posted.len()].into());
                if is_detailed {
                    known.insert(key.clone(), fixed());
                } else if let Some(sources) = as_posted(&recipe, &walk) {
                    known.insert(key.clone(), Known::Recipe(recipe, sources));
                } else {
                    known.insert(key.clone(), Known::Irregular);
                    known.insert([&key[..], &walk.details].concat(), fixed());
                }
            }
            _ => {
                if found.is_none() && known.len() < MOST_SHAPES {
                    known.insert(key.clone(), Known::Seen);
                }
                shapes.call_method1(intern!(py, "lower"), (place, constraint))?;
            }
        }
    }
    Ok(())
}
