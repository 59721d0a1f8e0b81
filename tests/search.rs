//! From a problem through its space to search, against brute force, for each algorithm and on threads.

mod common;
#[path = "../benches/instances/mod.rs"]
mod instances;

use std::sync::Arc;
use std::time::Duration;

use mddc::domain::Var;
use mddc::parallel::Threads;
use mddc::problem::{Algorithm, Problem, Rule, Settings};
use mddc::search::{
    Batch, End, Goal, Learning, Pause, Phase, Search, Strategy, Subproblem, ValueOrder, VariableOrder, native_gac,
};
use mddc::tricks::Trick;
use mddc::values::ValueSet;
use rand::RngExt;
use rand::seq::IndexedRandom;

use common::{Row, unlimited};
use instances::{Instance, combinations, diagram, random_rows, seeded};

/// The variables, the values of each, and the arity. They reach word leaves alone, masks above leaves, and
/// domains of two words.
const SHAPES: [(usize, usize, usize); 6] = [(4, 3, 1), (6, 4, 2), (6, 4, 3), (12, 2, 11), (5, 6, 5), (2, 100, 2)];

/// A problem and its sorted solutions. Domains have holes, rows stray outside them, and scopes repeat variables.
fn random_problem(seed: u64) -> (Problem, Vec<Row>) {
    let random = &mut seeded(seed);
    let (count, d, arity) = SHAPES[seed as usize % SHAPES.len()];
    let domain = |_| (0..d as i64).filter(|&value| value == 1 || random.random_bool(0.9)).collect();
    let variables: Vec<ValueSet> = (0..count).map(domain).collect();
    let (mut solutions, mut constraints) = (combinations(&variables), Vec::new());
    for _ in 0..2 {
        let rows = random_rows(d, arity, *[0.1, 0.5, 0.8].choose(random).unwrap(), random);
        let mdd = Arc::new(diagram(arity, &rows));
        for _ in 0..2 {
            let mut scope = instances::random_scope(count, arity, random);
            if random.random_bool(0.15) {
                scope[0] = scope[arity - 1];
            }
            solutions.retain(|all| rows.binary_search(&scope.iter().map(|&var| all[var as usize]).collect()).is_ok());
            constraints.push((Rule::Diagram(Arc::clone(&mdd)), scope));
        }
    }
    (Problem { variables, constraints }, solutions)
}

fn all_settings(problem: &Problem) -> Vec<Settings> {
    let mut algorithms = vec![None, Some(Algorithm::Mddc), Some(Algorithm::CompactTable), Some(Algorithm::Revise)];
    if problem.constraints.iter().all(|(_, scope)| scope.len() == 2) {
        algorithms.push(Some(Algorithm::BitMatrix));
    }
    let variants = |algorithm| [false, true].map(|on| Settings { algorithm, cache: on, in_order: on });
    algorithms.into_iter().flat_map(variants).collect()
}

/// Weighted degrees with restarts.
fn free(problem: &Problem, goal: Goal) -> Strategy {
    let visible = problem.variables.len();
    Strategy {
        goal,
        visible,
        phases: Vec::new(),
        descending: Vec::new(),
        restarts: true,
        learning: Learning::Never,
        clauses: 4,
        seed: 1,
        fail_limit: u64::MAX,
    }
}

fn lex(problem: &Problem) -> Strategy {
    let variables = (0..problem.variables.len() as Var).collect();
    let phase = Phase { variables, variable_order: VariableOrder::Input, value_order: ValueOrder::Min };
    Strategy { phases: vec![phase], restarts: false, ..free(problem, Goal::All) }
}

fn start(problem: &Problem, settings: Settings, strategy: Strategy) -> Search {
    Search::new(problem.post(settings, &mut unlimited()).unwrap().0, strategy)
}

fn after(solutions: u64) -> Pause {
    Pause::after(solutions, Duration::from_secs(3600))
}

/// The first `most` solutions, each `width` values long, and why the search ended.
fn solve(search: &mut Search, most: u64, width: usize) -> (Vec<Row>, End) {
    let mut batch = Batch { keep_all: true, ..Batch::default() };
    let end = search.run(&mut native_gac, &mut batch, after(most), &mut unlimited()).unwrap();
    (batch.values.chunks(width).map(Row::from).collect(), end)
}

/// Every solution that `count` threads report, sorted.
fn solve_on_threads(mut search: Search, count: usize, width: usize) -> Vec<Row> {
    let mut batch = Batch { keep_all: true, ..Batch::default() };
    if search.prepare(&mut native_gac, &mut unlimited()).unwrap() {
        let mut threads = Threads::start(&search, count, true).unwrap();
        assert_eq!(threads.run(&mut batch, after(u64::MAX), &mut unlimited()).unwrap(), End::Complete);
    }
    sorted(batch.values.chunks(width).map(Row::from).collect())
}

fn sorted(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort();
    rows
}

/// A problem with a tree large enough for threads to split, and its solutions.
fn large_problem() -> (Problem, Vec<Row>) {
    let random = &mut seeded(0);
    let rows = random_rows(4, 5, 0.8, random);
    let instance = Instance::random(9, 4, 8, vec![diagram(5, &rows)], random);
    let (problem, mut solutions) = (instance.problem(), combinations(&vec![ValueSet::indices(4); 9]));
    for (_, scope) in &instance.constraints {
        solutions.retain(|all| rows.binary_search(&scope.iter().map(|&var| all[var as usize]).collect()).is_ok());
    }
    (problem, solutions)
}

#[test]
fn every_algorithm_finds_the_solutions_in_order_with_the_same_failures() {
    let mut satisfiable = 0;
    for seed in 0..90 {
        let (problem, solutions) = random_problem(seed);
        satisfiable += usize::from(!solutions.is_empty());
        let (expected, mut failures) = ((solutions, End::Complete), None);
        for settings in all_settings(&problem) {
            let mut search = start(&problem, settings, lex(&problem));
            let context = format!("seed {seed}, {:?}, cache {}", settings.algorithm, settings.cache);
            assert_eq!(solve(&mut search, u64::MAX, problem.variables.len()), expected, "{context}");
            let own = search.statistics().failures;
            assert_eq!(own, *failures.get_or_insert(own), "{context}");
        }
    }
    assert!((20..80).contains(&satisfiable), "the problems should be of both kinds, but {satisfiable} have solutions");
}

#[test]
fn no_trick_changes_the_tree() {
    let instances = [instances::nonogram(22), instances::crossword(6)];
    for instance in instances.into_iter().chain(instances::hard_instances().into_iter().map(|(_, instance)| instance)) {
        let problem = instance.problem();
        let tree = || {
            let mut search = start(&problem, Settings::default(), Strategy { fail_limit: 100, ..lex(&problem) });
            (solve(&mut search, 20, instance.variables), search.statistics().nodes)
        };
        let expected = tree();
        Trick::ALL.into_iter().for_each(|trick| assert_eq!(trick.left_out_of(tree), expected, "{trick:?}"));
    }
}

#[test]
fn free_search_finds_each_solution_once_and_one_if_there_is_any() {
    for seed in 0..60 {
        let (problem, solutions) = random_problem(seed);
        let run = |goal, most| {
            solve(&mut start(&problem, Settings::default(), free(&problem, goal)), most, problem.variables.len()).0
        };
        assert_eq!(sorted(run(Goal::All, u64::MAX)), solutions, "seed {seed}");
        let first = run(Goal::First, 1);
        assert_eq!(first.len(), solutions.len().min(1), "seed {seed}");
        assert!(first.iter().all(|row| solutions.contains(row)), "seed {seed}");
    }
}

#[test]
fn hidden_variables_do_not_repeat_a_solution() {
    for seed in 0..60 {
        let (problem, solutions) = random_problem(seed);
        let visible = problem.variables.len() / 2;
        let mut heads: Vec<Row> = solutions.iter().map(|row| row[..visible].to_vec()).collect();
        heads.dedup();
        let mut search = start(&problem, Settings::default(), Strategy { visible, ..free(&problem, Goal::All) });
        assert_eq!(sorted(solve(&mut search, u64::MAX, visible).0), heads, "seed {seed}");
    }
}

#[test]
fn minimising_ends_at_the_optimum_alone_and_on_threads() {
    for seed in 0..60 {
        let (problem, solutions) = random_problem(seed);
        let count = problem.variables.len();
        let search = || start(&problem, Settings::default(), free(&problem, Goal::Minimise(count as Var - 1)));
        let (improvements, end) = solve(&mut search(), u64::MAX, count + 1);
        assert_eq!(end, End::Complete);
        assert!(improvements.is_sorted_by(|a, b| a[count] > b[count]), "seed {seed}");
        for found in [improvements, solve_on_threads(search(), 2, count + 1)] {
            assert!(found.iter().all(|row| solutions.contains(&row[..count].to_vec())), "seed {seed}");
            let optimum = solutions.iter().map(|row| row[count - 1]).min();
            assert_eq!(found.iter().map(|row| row[count]).min(), optimum, "seed {seed}");
        }
    }
}

#[test]
fn a_search_goes_on_where_it_paused() {
    let (problem, solutions) = large_problem();
    let (mut search, mut found) = (start(&problem, Settings::default(), lex(&problem)), Vec::new());
    loop {
        let (more, end) = solve(&mut search, 1000, 9);
        found.extend(more);
        if end == End::Complete {
            break;
        }
    }
    assert_eq!(found, solutions);
}

#[test]
fn a_fail_limit_is_not_taken_for_the_end_of_the_tree() {
    let random = &mut seeded(0);
    let problem = Instance::random(12, 4, 30, vec![diagram(5, &random_rows(4, 5, 0.5, random))], random).problem();
    let mut search = start(&problem, Settings::default(), Strategy { fail_limit: 5, ..lex(&problem) });
    assert_eq!((solve(&mut search, u64::MAX, 12).1, search.statistics().failures), (End::FailLimit, 5));
}

#[test]
fn pausing_and_halving_part_the_solutions_and_the_share_of_a_tree() {
    for seed in 0..60 {
        let (problem, solutions) = random_problem(seed);
        let visible = problem.variables.len() - seed as usize % 2;
        let mut heads: Vec<Row> = solutions.iter().map(|row| row[..visible].to_vec()).collect();
        heads.dedup();
        let mut search = start(&problem, Settings::default(), Strategy { visible, ..free(&problem, Goal::All) });
        let is_possible = search.prepare(&mut native_gac, &mut unlimited()).unwrap();
        search.leave_portfolio(&mut native_gac, &mut unlimited()).unwrap();
        let (mut parts, mut found) = (Vec::from_iter(is_possible.then(Subproblem::whole)), Vec::new());
        let random = &mut seeded(seed);
        while let Some(part) = parts.pop() {
            if random.random_bool(0.5) {
                search.halve(&part, &mut native_gac, &mut unlimited()).unwrap();
                let shares: Vec<f64> = search.remainder().iter().map(|half| half.share).collect();
                assert!(shares.len() <= 2 && shares.iter().all(|&share| share > 0.0), "seed {seed}");
                assert!(shares.is_empty() || (shares.iter().sum::<f64>() - 1.0).abs() < 1e-9, "seed {seed}");
            } else {
                search.enter(&part);
                found.extend(solve(&mut search, 3, visible).0);
            }
            parts.extend(search.remainder());
        }
        assert_eq!(sorted(found), heads, "seed {seed}");
    }
}

#[test]
fn restarts_and_unfinished_subproblems_lose_no_solution() {
    let (mut satisfiable, mut restarts) = (0, 0);
    for seed in 0..40 {
        let random = &mut seeded(seed);
        let tables = (0..4).map(|_| diagram(3, &random_rows(5, 3, 0.6, random))).collect();
        let problem = Instance::random(16, 5, 60, tables, random).problem();
        let solutions = solve(&mut start(&problem, Settings::default(), lex(&problem)), u64::MAX, 16).0;
        let mut search = start(&problem, Settings::default(), free(&problem, Goal::All));
        assert!(search.prepare(&mut native_gac, &mut unlimited()).unwrap());
        let enter_whole = |search: &mut Search| {
            search.leave_portfolio(&mut native_gac, &mut unlimited()).unwrap();
            search.enter(&Subproblem::whole());
        };
        for _ in 0..random.random_range(1..200) {
            if random.random_bool(0.2) {
                enter_whole(&mut search)
            } else {
                search.join_portfolio()
            }
            search
                .run(&mut native_gac, &mut Batch::default(), Pause::after(1, Duration::ZERO), &mut unlimited())
                .unwrap();
        }
        enter_whole(&mut search);
        assert_eq!(sorted(solve(&mut search, u64::MAX, 16).0), solutions, "seed {seed}");
        satisfiable += usize::from(!solutions.is_empty());
        restarts += search.statistics().restarts;
    }
    assert!((10..35).contains(&satisfiable) && restarts > 400, "{satisfiable} have solutions; {restarts} restarts");
}

#[test]
fn threads_find_each_solution_once() {
    for (problem, solutions) in (0..30).map(random_problem).chain([large_problem()]) {
        for (count, algorithm) in [(2, Algorithm::CompactTable), (4, Algorithm::Mddc)] {
            let settings = Settings { algorithm: Some(algorithm), ..Settings::default() };
            let search = start(&problem, settings, free(&problem, Goal::All));
            assert_eq!(solve_on_threads(search, count, problem.variables.len()), solutions);
        }
    }
}

#[test]
fn a_hint_that_is_a_solution_comes_first_and_a_wrong_one_loses_nothing() {
    for seed in 0..60 {
        let (problem, solutions) = random_problem(seed);
        let (count, random) = (problem.variables.len(), &mut seeded(seed));
        let hinted = |strategy, hint: &Row, most| {
            let mut search = start(&problem, Settings::default(), strategy);
            search.set_hint(&(0..).zip(hint.iter().copied()).collect::<Vec<_>>());
            solve(&mut search, most, count).0
        };
        let wrong: Row = (0..count - 1).map(|_| random.random_range(-1..5)).collect();
        for strategy in [free(&problem, Goal::All), lex(&problem)] {
            assert_eq!(sorted(hinted(strategy.clone(), &wrong, u64::MAX)), solutions, "seed {seed}");
            if let Some(solution) = solutions.choose(random) {
                assert_eq!(hinted(strategy, solution, 1), std::slice::from_ref(solution), "seed {seed}");
            }
        }
    }
}

#[test]
fn a_limit_on_work_pauses_at_the_same_node_whatever_the_clock_does() {
    let (problem, _) = large_problem();
    let run = |slice| {
        let mut search = start(&problem, Settings::default(), lex(&problem));
        while search.statistics().work <= 50_000 {
            let pause = Pause { work: 50_000, ..Pause::after(u64::MAX, slice) };
            assert_eq!(
                search.run(&mut native_gac, &mut Batch::default(), pause, &mut unlimited()).unwrap(),
                End::Paused
            );
        }
        search.statistics()
    };
    assert_eq!(run(Duration::ZERO), run(Duration::from_secs(3600)));
    assert!(run(Duration::ZERO).work < 51_000);
}

#[test]
fn a_search_ends_when_its_incumbent_reaches_a_bound_that_it_was_given() {
    let (problem, _) = large_problem();
    let strategy = Strategy { descending: vec![8], ..free(&problem, Goal::Minimise(8)) };
    let mut search = start(&problem, Settings::default(), strategy);
    search.set_hint(&[(8, 3)]);
    search.raise_lower_bound(3);
    let (found, end) = solve(&mut search, u64::MAX, 10);
    assert_eq!((found.len(), found[0][9], end, search.lower_bound()), (1, 3, End::Complete, 3));
}
