//! The sparse set, the trail and the domains, each against a model that is copied at every level.

mod common;

use mddc::domain::{Domains, Event};
use mddc::sparse_set::SparseSet;
use mddc::trail::Trail;
use mddc::values::ValueSet;
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;

use common::{Values, repeatable};

#[derive(Clone, Debug)]
enum Step<T> {
    Push,
    Pop,
    Change(T),
}

fn steps<T: Clone + std::fmt::Debug>(change: impl Strategy<Value = T>) -> impl Strategy<Value = Vec<Step<T>>> {
    vec(prop_oneof![1 => Just(Step::Push), 1 => Just(Step::Pop), 2 => change.prop_map(Step::Change)], 0..60)
}

#[test]
fn the_sparse_set_follows_the_trace_of_figure_3_10() {
    let mut set = SparseSet::new(8);
    let mut counts = vec![set.members()];
    for added in [&[3][..], &[1, 5, 6], &[2, 0]] {
        added.iter().for_each(|&k| set.insert(k));
        counts.push(set.members());
    }
    assert_eq!(counts, [0, 1, 4, 6]);
    assert_eq!(set.iter().collect::<Vec<_>>(), [3, 1, 5, 6, 2, 0]);
    set.restore(counts[1]);
    assert_eq!((0..8).filter(|&k| set.contains(k)).collect::<Vec<_>>(), [3]);
}

#[derive(Clone, Copy, Debug)]
enum Narrow {
    Remove(i64),
    RemoveBetween(i64, i64),
    SetMin(i64),
    SetMax(i64),
    Fix(i64),
}

impl Narrow {
    fn apply(self, domains: &mut Domains) -> bool {
        let outcome = match self {
            Self::Remove(value) => domains.remove(0, value),
            Self::RemoveBetween(low, high) => domains.remove_between(0, low, high),
            Self::SetMin(low) => domains.set_min(0, low),
            Self::SetMax(high) => domains.set_max(0, high),
            Self::Fix(value) => domains.fix(0, value),
        };
        outcome.is_ok()
    }

    fn keeps(self, value: i64) -> bool {
        match self {
            Self::Remove(other) => value != other,
            Self::RemoveBetween(low, high) => !(low..=high).contains(&value),
            Self::SetMin(low) => value >= low,
            Self::SetMax(high) => value <= high,
            Self::Fix(other) => value == other,
        }
    }

    /// What is left of `values`. An interval keeps whatever lies between its new bounds.
    fn model(self, values: &Values, listed: bool) -> Values {
        let kept: Values = values.iter().copied().filter(|&value| self.keeps(value)).collect();
        match (kept.first(), kept.last()) {
            (Some(min), Some(max)) if !listed => values.range(min..=max).copied().collect(),
            _ => kept,
        }
    }
}

fn narrowing() -> impl Strategy<Value = Narrow> {
    let value = || -110..110_i64;
    prop_oneof![
        3 => value().prop_map(Narrow::Remove),
        3 => (value(), 0..70_i64).prop_map(|(low, more)| Narrow::RemoveBetween(low, low + more)),
        1 => value().prop_map(Narrow::SetMin),
        1 => value().prop_map(Narrow::SetMax),
        1 => value().prop_map(Narrow::Fix),
    ]
}

/// Ranges and lists, of one to four words.
fn universe() -> impl Strategy<Value = ValueSet> {
    prop_oneof![
        (-100..0_i64, 1..4_u64, 1..200_u64).prop_map(|(first, step, len)| ValueSet::stepped(first, step, len)),
        btree_set(-100..100_i64, 1..140).prop_map(ValueSet::from_iter),
    ]
}

fn event(before: &Values, after: &Values) -> Option<Event> {
    match after.len() {
        len if len == before.len() => None,
        1 => Some(Event::Fixed),
        _ if (before.first(), before.last()) != (after.first(), after.last()) => Some(Event::Bounds),
        _ => Some(Event::Values),
    }
}

fn assert_holds(domains: &Domains, model: &Values) {
    assert!(domains.values(0).eq(model.iter().copied()));
    assert_eq!((Some(&domains.min(0)), Some(&domains.max(0))), (model.first(), model.last()));
    assert_eq!(domains.size(0), model.len() as u64);
    assert_eq!(Some(&domains.nth(0, domains.size(0) / 2)), model.iter().nth(model.len() / 2));
    for value in -110..110 {
        assert_eq!(domains.contains(0, value), model.contains(&value));
        assert_eq!(domains.at_least(0, value), model.range(value..).next().copied());
    }
}

proptest! {
    #![proptest_config(repeatable(200))]

    #[test]
    fn the_sparse_set_undoes_insertions_by_its_count_alone(steps in steps(0..20_u32)) {
        let (mut set, mut model, mut counts) = (SparseSet::new(20), Vec::new(), Vec::new());
        for step in steps {
            match step {
                Step::Push => counts.push(set.members()),
                Step::Pop => {
                    let count = counts.pop().unwrap_or(0);
                    set.restore(count);
                    model.truncate(count as usize);
                }
                Step::Change(k) => {
                    set.insert(k);
                    if !model.contains(&k) {
                        model.push(k);
                    }
                }
            }
            prop_assert_eq!(&set.iter().collect::<Vec<_>>(), &model);
            prop_assert!((0..20).all(|k| set.contains(k) == model.contains(&k)));
        }
    }

    #[test]
    fn the_trail_gives_back_every_cell_of_a_level(steps in steps((0..4_u32, any::<u64>()))) {
        let (mut trail, mut model, mut saved) = (Trail::default(), [5, 6, 7, 8], Vec::new());
        prop_assert_eq!(model.map(|content| trail.allocate(content)), [0, 1, 2, 3]);
        for step in steps {
            match step {
                Step::Push => {
                    trail.push();
                    saved.push(model);
                }
                Step::Pop => {
                    let Some(earlier) = saved.pop() else { continue };
                    trail.pop();
                    model = earlier;
                }
                Step::Change((slot, content)) => {
                    trail.set(slot, content);
                    model[slot as usize] = content;
                }
            }
            prop_assert_eq!((trail.slice(0..4), trail.depth()), (&model[..], saved.len()));
        }
    }

    #[test]
    fn a_domain_is_a_set_that_reports_its_changes(universe in universe(), listed: bool, steps in steps(narrowing())) {
        let mut model: Values = universe.iter().collect();
        let (mut domains, mut saved) = (Domains::new(vec![(universe, listed)]), Vec::new());
        for step in steps {
            match step {
                Step::Push => {
                    domains.trail.push();
                    saved.push(model.clone());
                }
                Step::Pop => {
                    let Some(earlier) = saved.pop() else { continue };
                    domains.trail.pop();
                    model = earlier;
                }
                Step::Change(narrow) => {
                    let left = narrow.model(&model, listed);
                    // A failure may leave its work half done, so it is tried on a copy.
                    prop_assert_eq!(narrow.apply(&mut domains.clone()), !left.is_empty());
                    if !left.is_empty() {
                        narrow.apply(&mut domains);
                        prop_assert_eq!(domains.take_change().map(|(_, event)| event), event(&model, &left));
                        model = left;
                    }
                }
            }
            assert_holds(&domains, &model);
        }
    }
}
