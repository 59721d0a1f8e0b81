//! What Cheng and Yap prove of mddc, checked on the package's own code.

mod common;
#[path = "../benches/instances/mod.rs"]
mod instances;

use mddc::mdd::Mdd;
use mddc::propagate::mddc::supports_and_edges;
use mddc::values::ValueSet;
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;

use common::{Row, Values, repeatable, rows_of, supported, unlimited};
use instances::{combinations, diagram, eg_rows};

/// The supported values and the edges followed in one run.
fn run(mdd: &Mdd, domains: &[Values]) -> (Vec<Values>, usize) {
    let domains: Vec<ValueSet> = domains.iter().map(|domain| domain.iter().copied().collect()).collect();
    let (sets, edges) = supports_and_edges(mdd, &domains, &mut unlimited()).unwrap();
    (sets.iter().map(|set| set.iter().collect()).collect(), edges)
}

/// Rows, and domains that may hold values which no row has. Some columns take more than a word.
fn rows_and_domains() -> impl Strategy<Value = (Vec<Row>, Vec<Values>)> {
    prop_oneof![(1..8_usize, 2..5_i64), (1..4_usize, 100..150_i64)]
        .prop_flat_map(|(arity, d)| (vec(vec(0..d, arity), 0..200), vec(btree_set(-1..=d, 1..=d as usize), arity)))
}

#[test]
fn eg_3_4_has_9_rows_7_nodes_and_11_edges() {
    let mdd = diagram(4, &eg_rows(3, 4));
    assert_eq!((rows_of(&mdd).len(), mdd.node_count(), mdd.edge_count()), (9, 7, 11));
}

#[test]
fn eg_has_the_sizes_that_the_paper_gives() {
    for (d, r) in (2..9).flat_map(|d| (2..11).map(move |r| (d, r))) {
        let mdd = diagram(r, &eg_rows(d, r));
        assert_eq!(mdd.count(&mut unlimited()).unwrap(), ((1 << (r - 1)) + d - 2).into());
        assert_eq!(mdd.node_count(), 1 + (r - 1) * (d - 1));
        assert_eq!(mdd.edge_count(), 2 * r - 1 + r * (d - 2));
    }
}

#[test]
fn a_dead_node_is_walked_once_although_many_paths_reach_it() {
    let (d, r) = (5, 12);
    let mdd = diagram(r, &eg_rows(d, r));
    let mut domains = vec![(0..d as i64).collect::<Values>(); r];
    assert_eq!(run(&mdd, &domains).1, mdd.edge_count());
    domains[r - 1] = [2].into();
    // Every edge but those of the last layer whose value is gone.
    assert_eq!(run(&mdd, &domains), (vec![[2].into(); r], mdd.edge_count() - (d - 1)));
}

#[test]
fn the_cutoff_skips_edges_once_every_value_has_a_support() {
    let mut rows = combinations(&vec![ValueSet::indices(6); 6]);
    rows.retain(|row| row.iter().sum::<i64>() % 6 != 0);
    let (mdd, domains) = (diagram(6, &rows), vec![(0..6).collect::<Values>(); 6]);
    let (supports, edges) = run(&mdd, &domains);
    assert_eq!(supports, domains);
    assert!(edges < mdd.edge_count() / 2, "{edges} of {}", mdd.edge_count());
}

proptest! {
    #![proptest_config(repeatable(400))]

    #[test]
    fn proposition_3_1_a_run_keeps_exactly_the_supported_values((rows, domains) in rows_and_domains()) {
        prop_assert_eq!(run(&diagram(domains.len(), &rows), &domains).0, supported(&rows, &domains));
    }

    #[test]
    fn proposition_3_2_a_run_follows_at_most_e_edges((rows, domains) in rows_and_domains()) {
        let mdd = diagram(domains.len(), &rows);
        let (supports, edges) = run(&mdd, &domains);
        prop_assert!(edges <= mdd.edge_count());
        // Each supported value needs an edge of its own, so the count cannot be too low unnoticed.
        prop_assert!(edges >= supports.iter().map(Values::len).sum());
    }
}
