//! The reasons of a space's propagators, laid open for the tests to check against brute force.

use pyo3::prelude::*;

use super::space::Space;
use crate::bits::ones;
use crate::domain::{Atom, Cause, Claim, Conjunction, Domains, Time, Var};
use crate::propagate::Answer;

/// A variable, its least and greatest value, and values that it lacks.
type Fact = (Var, i64, i64, Vec<i64>);
/// What was explained, or `None` for a failure; the reason; and whether that was all true before.
type Explained = (Option<Fact>, Vec<Fact>, bool);

fn fact(domains: &Domains, atom: Atom) -> Fact {
    let (var, universe) = (atom.var, domains.universe(atom.var));
    match atom.claim() {
        Claim::AtLeast(low) => (var, low, i64::MAX, Vec::new()),
        Claim::AtMost(high) => (var, i64::MIN, high, Vec::new()),
        Claim::Is(value) => (var, value, value, Vec::new()),
        Claim::Lacks(bits) => {
            let indices = ones(bits).map(|bit| 64 * u64::from(atom.slot - domains.slots(var).start) + bit as u64);
            let values = indices.filter(|&index| index < universe.len()).map(|index| universe.get(index));
            (var, i64::MIN, i64::MAX, values.collect())
        }
    }
}

/// Atoms that an analysis could ask about: strong and weak ones of each kind, which the removal at `time` made true.
fn made_true(domains: &Domains, var: Var, time: Time) -> Vec<Atom> {
    let ((low, high), (min, max)) = (domains.bounds_at(var, time), domains.bounds_at(var, time + 1));
    let mut atoms = Vec::from([min, min.min(low + 1)].map(|bound| Atom::at_least(domains, var, bound)));
    atoms.extend([max, max.max(high - 1)].map(|bound| Atom::at_most(domains, var, bound)));
    for slot in domains.slots(var) {
        let (before, after) = (domains.word_at(var, slot, time), domains.word_at(var, slot, time + 1));
        let gone = before & !after;
        atoms.extend([!after, gone, gone & gone.wrapping_neg()].map(|bits| Atom::lacks(var, slot, bits)));
    }
    let located = atoms.into_iter().filter_map(|atom| domains.locate(atom));
    let mut atoms: Vec<Atom> = located.filter(|&(_, since)| since == time).map(|(atom, _)| atom).collect();
    atoms.dedup();
    atoms
}

#[pyfunction]
pub fn start_log(mut space: PyRefMut<Space>) {
    space.space.domains.start_log();
}

#[pyfunction]
pub fn reasons(mut space: PyRefMut<Space>) -> Vec<Explained> {
    let space = &mut space.space;
    let mut questions = Vec::from_iter(space.take_culprit().map(|id| (id, space.domains.log.now(), None)));
    for (removal, time) in space.domains.log.removals().iter().zip(0..space.domains.log.now()).rev() {
        if let Cause::Propagator(id) = removal.cause {
            questions
                .extend(made_true(&space.domains, removal.var, time).into_iter().map(|atom| (id, time, Some(atom))));
        }
    }
    // Each reason is the clause that the next one finds, so that what is free to name varies too.
    let (mut clause, mut answer) = (Conjunction::default(), Answer::default());
    let explain = |(id, time, atom): (_, _, Option<Atom>)| {
        space.explain(id, time, atom, &clause, &mut answer);
        let domains = &space.domains;
        let located = answer.atoms.iter().filter_map(|&named| domains.locate(named));
        let held =
            answer.atoms.iter().all(|named| named.holds(domains)) && located.clone().all(|(_, since)| since < time);
        clause.clear();
        located.for_each(|(named, since)| _ = clause.insert(named, since));
        (atom.map(|atom| fact(domains, atom)), answer.atoms.drain(..).map(|named| fact(domains, named)).collect(), held)
    };
    questions.into_iter().map(explain).collect()
}
