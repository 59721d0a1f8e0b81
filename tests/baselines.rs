//! Every algorithm of `cargo bench --bench baselines` keeps GAC, so that its comparisons are between equals.

#[expect(dead_code, reason = "the reports use more of it than the tests do")]
#[path = "../benches/baselines/algorithms/mod.rs"]
mod algorithms;
mod common;
#[path = "../benches/instances/mod.rs"]
mod instances;

use mddc::domain::Var;
use rand::RngExt;

use algorithms::Method;
use algorithms::engine::Engine;
use common::{closure, rows_of, values_of};
use instances::{Instance, diagram, eg_rows, random_rows, seeded};

const METHODS: [Method; 11] = [
    Method::BinarySearch,
    Method::NextDifference,
    Method::Mtrie,
    Method::Hologram,
    Method::Printed,
    Method::NoCutoff,
    Method::NoGNo,
    Method::Case,
    Method::Bddc,
    Method::Tuned,
    Method::TunedWithCache,
];

fn random_instance(seed: u64) -> Instance {
    let random = &mut seeded(seed);
    let shapes = [(4, 1, 0.7), (2, 11, 0.05), (3, 4, 0.3), (5, 5, 0.05), (64, 2, 0.04), (3, 3, 0.05)];
    let (d, arity, density) = shapes[seed as usize % shapes.len()];
    Instance::random(arity + 2, d, 2, vec![diagram(arity, &random_rows(d, arity, density, random))], random)
}

/// Narrows and backtracks at random, and compares the domains with brute force after each step.
fn assert_keeps_gac(instance: &Instance, method: Method, seed: u64) {
    let tables: Vec<_> = instance.constraints.iter().map(|(mdd, scope)| (rows_of(mdd), scope.clone())).collect();
    let propagate = |engine: &mut Engine, domains| {
        let outcome = engine.gac().ok().map(|()| values_of(&engine.space.domains));
        assert_eq!(outcome, closure(&tables, domains), "{method:?}, seed {seed}");
        outcome
    };
    let (random, engine) = (&mut seeded(seed), &mut Engine::new(instance, method));
    let mut levels = Vec::from_iter(propagate(engine, vec![(0..instance.d as i64).collect(); instance.variables]));
    for _ in 0..80 {
        let Some(mut domains) = levels.last().cloned() else { return };
        let var = random.random_range(0..instance.variables as Var);
        if domains[var as usize].len() > 1 && random.random_bool(0.8) {
            let value = engine.space.domains.nth(var, random.random_range(0..engine.space.domains.size(var)));
            let fix = random.random_bool(0.3);
            domains[var as usize].retain(|&other| (other == value) == fix);
            engine.space.push();
            engine.space.domains.retain(var, |_, other| (other == value) == fix).unwrap();
            match propagate(engine, domains) {
                Some(narrowed) => levels.push(narrowed),
                None => engine.backtrack(),
            }
        } else if levels.len() > 1 {
            levels.pop();
            engine.backtrack();
        }
        assert_eq!(Some(&values_of(&engine.space.domains)), levels.last(), "{method:?}, seed {seed}");
    }
}

#[test]
fn every_method_keeps_gac_under_removals_and_backtracks() {
    for seed in 0..48 {
        let instance = random_instance(seed);
        METHODS.into_iter().for_each(|method| assert_keeps_gac(&instance, method, seed));
    }
}

#[test]
fn every_method_keeps_gac_on_eg() {
    for (d, r) in [(2, 3), (3, 4), (6, 7)] {
        let instance = Instance::single(d, diagram(r, &eg_rows(d, r)));
        METHODS.into_iter().for_each(|method| assert_keeps_gac(&instance, method, 0));
    }
}

#[test]
fn every_method_walks_the_same_tree_and_more_memory_follows_fewer_edges() {
    let random = &mut seeded(0);
    let instance = Instance::random(12, 3, 7, vec![diagram(6, &random_rows(3, 6, 0.2, random))], random);
    let search = |method| {
        let mut engine = Engine::new(&instance, method);
        (engine.search(u64::MAX), engine.work().followed)
    };
    let (tree, printed) = search(Method::Printed);
    assert!(tree.failures > 0 && tree.solutions > 0, "{tree:?}");
    METHODS.into_iter().for_each(|method| assert_eq!(search(method).0, tree, "{method:?}"));

    let [no_cutoff, no_g_no, case, bddc] =
        [Method::NoCutoff, Method::NoGNo, Method::Case, Method::Bddc].map(|method| search(method).1);
    assert_eq!(bddc, printed);
    assert!(printed < case && case < no_g_no && printed < no_cutoff);
}
