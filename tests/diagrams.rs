//! Building, operations, queries and the codec, against sets of rows.

mod common;
#[path = "../benches/instances/mod.rs"]
mod instances;

use std::collections::BTreeSet;

use mddc::budget::Budget;
use mddc::error::Error;
use mddc::mdd::{Automaton, Cell, Mdd, Operation, Rows, Source};
use mddc::values::ValueSet;
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;

use common::{Row, repeatable, rows_of, unlimited};
use instances::{combinations, diagram};

type Relation = BTreeSet<Row>;

const ARITY: usize = 4;
/// The extremes are there to catch overflow in sorting and in the codec.
const VALUES: [i64; 4] = [i64::MIN, -1, 3, i64::MAX];

fn value() -> impl Strategy<Value = i64> {
    prop::sample::select(&VALUES[..])
}

fn relation() -> impl Strategy<Value = Relation> {
    prop_oneof![btree_set(vec(value(), ARITY), 0..4), btree_set(vec(value(), ARITY), 0..120)]
}

fn domains() -> Vec<ValueSet> {
    vec![VALUES.into_iter().collect(); ARITY]
}

fn select(row: &[i64], columns: &[usize]) -> Row {
    columns.iter().map(|&column| row[column]).collect()
}

/// Checks the rows, that there is one node for each distinct set of suffixes, and that the form is canonical.
fn assert_is(mdd: &Mdd, rows: impl IntoIterator<Item = Row>) {
    let rows: Relation = rows.into_iter().collect();
    let sorted: Vec<Row> = rows.into_iter().collect();
    assert_eq!(rows_of(mdd), sorted);
    for layer in 0..mdd.arity() {
        let groups = sorted.chunk_by(|a, b| a[..layer] == b[..layer]);
        let suffixes: BTreeSet<Vec<&[i64]>> =
            groups.map(|rows| rows.iter().map(|row| &row[layer..]).collect()).collect();
        assert_eq!(mdd.layer(layer).len(), suffixes.len(), "layer {layer} is not reduced");
    }
    assert_eq!(mdd, &diagram(mdd.arity(), &sorted));
}

/// Runs an automaton on one word by keeping the set of its states.
fn accepts(moves: &[(u32, u32, u32)], empty_moves: &[(u32, u32)], finals: &[u32], word: &[i64]) -> bool {
    let close = |mut states: BTreeSet<u32>| {
        while let Some(&(_, to)) = empty_moves.iter().find(|(from, to)| states.contains(from) && !states.contains(to)) {
            states.insert(to);
        }
        states
    };
    let end = word.iter().fold(close([0].into()), |states, &value| {
        let taken = moves.iter().filter(|(from, symbol, _)| states.contains(from) && VALUES[*symbol as usize] == value);
        close(taken.map(|&(_, _, to)| to).collect())
    });
    finals.iter().any(|state| end.contains(state))
}

#[test]
fn the_two_relations_of_no_columns_differ_and_survive_the_codec() {
    let (no, yes) = (diagram(0, []), diagram(0, [&Row::new()]));
    assert!(!no.contains(&[]) && yes.contains(&[]));
    for mdd in [no, yes] {
        assert_eq!(Mdd::decode(&mdd.encode(), &mut unlimited()).unwrap(), mdd);
    }
}

#[test]
fn building_stops_at_the_edge_limit_and_when_asked_to() {
    let small = &mut Budget::new(10, usize::MAX, || Ok(()));
    assert!(matches!(Mdd::full(&domains(), small), Err(Error::Limit { name: "edges", limit: 10, .. })));
    let stopped = &mut Budget::new(usize::MAX, usize::MAX, || Err(Error::Stopped));
    assert!(matches!(Mdd::full(&domains(), stopped), Err(Error::Stopped)));
}

proptest! {
    #![proptest_config(repeatable(100))]

    #[test]
    fn rows_in_any_order_and_with_repeats_make_the_reduced_diagram(rows in vec(vec(value(), ARITY), 0..200)) {
        assert_is(&diagram(ARITY, &rows), rows);
    }

    #[test]
    fn stars_and_sets_stand_for_their_values(
        table in vec(vec(prop::option::of(btree_set(value(), 0..4)), ARITY), 0..8),
    ) {
        let mut rows = Rows::new(ARITY);
        for row in &table {
            let cell = |cell: &Option<BTreeSet<i64>>| match cell {
                None => Cell::Any,
                Some(set) if set.len() == 1 => Cell::Value(*set.first().unwrap()),
                Some(set) => rows.add_set(set.iter().copied().collect()),
            };
            let cells: Vec<Cell> = row.iter().map(cell).collect();
            rows.push(&cells);
        }
        let fits = |(cell, value): (&Option<BTreeSet<i64>>, &i64)| cell.as_ref().is_none_or(|set| set.contains(value));
        let allowed = |values: &Row| table.iter().any(|row| row.iter().zip(values).all(fits));
        let mdd = rows.to_mdd(Some(&domains()), &mut unlimited()).unwrap();
        assert_is(&mdd, combinations(&domains()).into_iter().filter(allowed));
    }

    #[test]
    fn an_automaton_unrolls_to_the_words_that_it_accepts(
        moves in vec((0..4_u32, 0..4_u32, 0..4_u32), 0..16),
        empty_moves in vec((0..4_u32, 0..4_u32), 0..3),
        finals in vec(0..4_u32, 0..3),
    ) {
        let automaton = Automaton::new(4, moves.iter().copied(), &empty_moves);
        let mdd = automaton.unroll(0, &finals, &[VALUES.map(Some); ARITY], &mut unlimited()).unwrap();
        let words = combinations(&domains()).into_iter();
        assert_is(&mdd, words.filter(|word| accepts(&moves, &empty_moves, &finals, word)));
    }

    #[test]
    fn a_linear_diagram_has_the_rows_whose_sum_is_in_range(
        weights in vec(-4..5_i64, ARITY),
        low in -15..15_i64,
        more in -1..10_i64,
    ) {
        let domains = vec![ValueSet::from_iter([-2, 0, 1, 3]); ARITY];
        let mdd = Mdd::linear(&domains, &weights, low.into(), (low + more).into(), &mut unlimited()).unwrap();
        let sum = |row: &Row| row.iter().zip(&weights).map(|(value, weight)| value * weight).sum::<i64>();
        assert_is(&mdd, combinations(&domains).into_iter().filter(|row| (low..=low + more).contains(&sum(row))));
    }

    #[test]
    fn set_operations_agree_with_those_on_sets(a in relation(), b in relation()) {
        let (left, right) = (diagram(ARITY, &a), diagram(ARITY, &b));
        for (operation, expected) in [
            (Operation::Intersection, &a & &b),
            (Operation::Union, &a | &b),
            (Operation::Difference, &a - &b),
            (Operation::SymmetricDifference, &a ^ &b),
        ] {
            assert_is(&left.combine(&right, operation, &mut unlimited()).unwrap(), expected);
        }
        let others = combinations(&domains()).into_iter().filter(|row| !a.contains(row));
        assert_is(&left.complement(&domains(), &mut unlimited()).unwrap(), others);
    }

    #[test]
    fn a_join_pairs_the_rows_that_agree(
        a in relation(),
        b in relation(),
        columns in Just([[Source::Left; 2], [Source::Right; 2], [Source::Both; 2]].concat()).prop_shuffle(),
    ) {
        let without = |side| (0..6).filter(|&column| columns[column] != side).collect::<Vec<_>>();
        let (left, right) = (without(Source::Right), without(Source::Left));
        let all = combinations(&vec![VALUES.into_iter().collect(); 6]).into_iter();
        let joined = diagram(ARITY, &a).join(&diagram(ARITY, &b), &columns, &mut unlimited()).unwrap();
        assert_is(&joined, all.filter(|row| a.contains(&select(row, &left)) && b.contains(&select(row, &right))));
    }

    #[test]
    fn columns_can_be_dropped_moved_and_merged(
        rows in relation(),
        kept in prop::sample::subsequence(&[0, 1, 2, 3][..], 0..=ARITY),
        order in Just(vec![0, 1, 2, 3]).prop_shuffle(),
        names in vec(0..3, ARITY),
    ) {
        let (mdd, budget) = (diagram(ARITY, &rows), &mut unlimited());
        assert_is(&mdd.project(&kept, budget).unwrap(), rows.iter().map(|row| select(row, &kept)));
        assert_is(&mdd.permute(&order, budget).unwrap(), rows.iter().map(|row| select(row, &order)));

        let first: Vec<usize> = names.iter().filter_map(|a| names.iter().position(|b| a == b)).collect();
        let distinct: Vec<usize> = (0..ARITY).filter(|&column| first[column] == column).collect();
        let agreeing = rows.iter().filter(|row| select(row, &first) == **row);
        assert_is(&mdd.merge_columns(&first, budget).unwrap(), agreeing.map(|row| select(row, &distinct)));
    }

    #[test]
    fn sifting_keeps_the_rows_and_adds_no_edge(rows in relation()) {
        let mdd = diagram(ARITY, &rows);
        let (sifted, order) = mdd.sift(&mut unlimited()).unwrap();
        assert_is(&sifted, rows.iter().map(|row| select(row, &order)));
        prop_assert!(sifted.edge_count() <= mdd.edge_count());
    }

    #[test]
    fn relabelling_renames_values_and_drops_rows(rows in relation(), dropped in value(), reversed: bool) {
        let map = |layer, value: i64| (layer != 1 || value != dropped).then_some(if reversed { !value } else { value });
        let renamed = rows.iter().filter_map(|row| row.iter().enumerate().map(|(at, &value)| map(at, value)).collect());
        assert_is(&diagram(ARITY, &rows).relabel(&mut unlimited(), map).unwrap(), renamed);
    }

    #[test]
    fn queries_agree_with_the_sorted_rows(rows in relation()) {
        let (mdd, budget) = (diagram(ARITY, &rows), &mut unlimited());
        let ranking = mdd.ranking(budget).unwrap();
        prop_assert_eq!(mdd.count(budget).unwrap(), rows.len().into());
        prop_assert!(combinations(&domains()).iter().all(|row| mdd.contains(row) == rows.contains(row)));
        for index in 0..=rows.len() {
            prop_assert_eq!(mdd.row_at(&ranking, index.into()), rows.iter().nth(index).cloned());
        }
        for (index, row) in rows.iter().enumerate() {
            prop_assert!(mdd.rows_after(Some(row), 2).iter().eq(rows.iter().skip(index + 1).take(2)));
        }
        for (column, counts) in mdd.marginals(&ranking, budget).unwrap().into_iter().enumerate() {
            let count = |value| rows.iter().filter(|row| row[column] == value).count().into();
            prop_assert_eq!(counts, mdd.alphabets()[column].iter().map(count).collect::<Vec<_>>());
        }
    }

    #[test]
    fn decoding_undoes_encoding_and_refuses_a_cut_or_a_tail(rows in relation()) {
        let mdd = diagram(ARITY, &rows);
        let bytes = mdd.encode();
        prop_assert_eq!(Mdd::decode(&bytes, &mut unlimited()).unwrap(), mdd);
        let is_refused = |bytes: &[u8]| matches!(Mdd::decode(bytes, &mut unlimited()), Err(Error::Input(_)));
        prop_assert!((0..bytes.len()).all(|length| is_refused(&bytes[..length])));
        prop_assert!(is_refused(&[&bytes[..], &[0]].concat()));
    }

    #[test]
    fn damaged_bytes_give_an_error_or_a_reduced_diagram(rows in btree_set(vec(0..3_i64, 3), 0..12), byte in 0..6_u8) {
        let bytes = diagram(3, &rows).encode();
        for at in 0..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[at] = byte;
            match Mdd::decode(&damaged, &mut unlimited()) {
                Ok(mdd) => assert_is(&mdd, rows_of(&mdd)),
                Err(error) => prop_assert!(matches!(error, Error::Input(_))),
            }
        }
    }
}
