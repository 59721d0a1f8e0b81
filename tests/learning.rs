//! Learning against brute force, from the first conflict and with a store so small that it forgets all the time.
//!
//! `MDDC_MODELS=200000 cargo test --release --test learning` makes the long run.

mod common;
#[path = "../benches/instances/mod.rs"]
mod instances;

use std::sync::Arc;
use std::time::Duration;

use mddc::domain::Var;
use mddc::parallel::Threads;
use mddc::problem::{Algorithm, Constraint, Problem, Rule, Settings};
use mddc::search::{
    Batch, Check, Comparison, End, Goal, Learning, Literal, Pause, Phase, Search, Strategy, Subproblem, ValueOrder,
    VariableOrder, native_gac,
};
use mddc::values::ValueSet;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64Mcg;

use common::{Row, unlimited};
use instances::{combinations, diagram, seeded};

/// Variable 0 is the constant 1, and the next few are Booleans.
const FLAGS: usize = 4;
const COUNT: usize = 12;

struct Case {
    problem: Problem,
    /// The values that each variable can really take, which may be far fewer than it is declared with.
    values: Vec<ValueSet>,
    solutions: Vec<Row>,
}

fn holds(rule: &Rule, row: &[i64]) -> bool {
    let (&last, others) = row.split_last().unwrap();
    match rule {
        Rule::Diagram(mdd) => mdd.contains(row),
        Rule::Linear { weights, low, high } => {
            let sum: i64 = weights.iter().zip(others).map(|(weight, value)| weight * value).sum();
            (*low..=*high).contains(&sum.into()) == (last == 1)
        }
        Rule::AllDifferent(except) => {
            (0..row.len()).all(|at| except.contains(row[at]) || !row[..at].contains(&row[at]))
        }
        Rule::Differ => row[..row.len() / 2] != row[row.len() / 2..],
        Rule::Element => {
            let (&index, entries) = others.split_last().unwrap();
            usize::try_from(index).is_ok_and(|index| entries.get(index) == Some(&last))
        }
        Rule::Maximum => others.iter().max() == Some(&last),
        Rule::Minimum => others.iter().min() == Some(&last),
        Rule::Product => row[0] * row[1] == last,
        _ => unreachable!("no such constraint is drawn"),
    }
}

/// Domains of one word, of several words with holes, and intervals.
fn declare(random: &mut Pcg64Mcg, case: &mut Case) {
    let (var, low) = (case.values.len() as Var, random.random_range(-2..2));
    let span = ValueSet::stepped(low, 1, random.random_range(4..7));
    let (declared, values) = match random.random_range(0..5) {
        0 | 1 => (span.clone(), span),
        2 => {
            let values: ValueSet = span.iter().map(|value| value * random.random_range(1..3)).collect();
            (values.clone(), values)
        }
        3 => {
            let values: ValueSet =
                span.iter().skip(1).chain([-66, 3, 70]).filter(|&v| v == 3 || random.random_bool(0.7)).collect();
            let rows: Vec<Row> = values.iter().map(|value| vec![value]).collect();
            case.problem.constraints.push((Rule::Diagram(Arc::new(diagram(1, &rows))), vec![var]));
            (ValueSet::stepped(-127, 1, 200), values)
        }
        _ => {
            let (low, high) = span.bounds().unwrap();
            case.problem
                .constraints
                .push((Rule::Linear { weights: vec![1], low: low.into(), high: high.into() }, vec![var, 0]));
            (ValueSet::stepped(-5000, 1, 10_000), span)
        }
    };
    case.problem.variables.push(declared);
    case.values.push(values);
}

fn constraint(random: &mut Pcg64Mcg, values: &[ValueSet]) -> Constraint {
    let mut distinct: Vec<Var> = (1..COUNT as Var).collect();
    distinct.shuffle(random);
    let mut scope = |length: usize| -> Vec<Var> {
        let pick = |at: usize| distinct[if random.random_bool(0.05) { 0 } else { at }];
        (0..length).map(pick).collect()
    };
    let [two, three, four, five] = [2, 3, 4, 5].map(&mut scope);
    match random.random_range(0..24) {
        0..6 => {
            let scope = [two, three.clone(), three].choose(random).unwrap().clone();
            let mut rows = combinations(&scope.iter().map(|&var| values[var as usize].clone()).collect::<Vec<_>>());
            rows.retain(|_| random.random_bool(0.7));
            (Rule::Diagram(Arc::new(diagram(scope.len(), &rows))), scope)
        }
        6..17 => {
            let control = if random.random_bool(0.5) { 0 } else { random.random_range(1..=FLAGS as Var) };
            let mut scope: Vec<Var> =
                distinct.into_iter().filter(|&var| var != control).take(random.random_range(2..6)).collect();
            let weights = scope.iter().map(|_| *[-3, -2, -1, -1, 1, 1, 2, 5].choose(random).unwrap()).collect();
            let low = random.random_range(-5..5);
            scope.push(control);
            (Rule::Linear { weights, low, high: low + [0, 2, 6, 1000, 1000].choose(random).unwrap() }, scope)
        }
        17 | 18 => (Rule::AllDifferent((0..random.random_range(0..2)).collect()), five),
        19 => (Rule::Differ, four),
        20 | 21 => (Rule::Element, five),
        22 => ([Rule::Maximum, Rule::Minimum].choose(random).unwrap().clone(), four),
        _ => (Rule::Product, three),
    }
}

fn extend(case: &Case, row: &mut Row, solutions: &mut Vec<Row>) {
    let Some(values) = case.values.get(row.len()) else { return solutions.push(row.clone()) };
    let is_complete = |(_, scope): &&Constraint| scope.iter().max() == Some(&(row.len() as Var));
    let (complete, mut part): (Vec<_>, _) = (case.problem.constraints.iter().filter(is_complete).collect(), Vec::new());
    for value in values.iter() {
        row.push(value);
        let is_met = |(rule, scope): &&Constraint| {
            part.clear();
            part.extend(scope.iter().map(|&var| row[var as usize]));
            holds(rule, &part)
        };
        if complete.iter().all(is_met) {
            extend(case, row, solutions);
        }
        row.pop();
    }
}

/// Its constraints hold for one hidden row, except for a few.
fn random_case(random: &mut Pcg64Mcg) -> Case {
    let mut values = vec![ValueSet::indices(2); 1 + FLAGS];
    values[0] = ValueSet::stepped(1, 1, 1);
    let problem = Problem { variables: values.clone(), constraints: Vec::new() };
    let mut case = Case { problem, values, solutions: Vec::new() };
    (1 + FLAGS..COUNT).for_each(|_| declare(random, &mut case));
    let hidden: Row = case.values.iter().map(|set| set.get(random.random_range(0..set.len()))).collect();
    let wanted = case.problem.constraints.len() + random.random_range(9..15);
    while case.problem.constraints.len() < wanted {
        let (rule, scope) = constraint(random, &case.values);
        if holds(&rule, &scope.iter().map(|&var| hidden[var as usize]).collect::<Row>()) || random.random_bool(0.03) {
            case.problem.constraints.push((rule, scope));
        }
    }
    let mut solutions = Vec::new();
    extend(&case, &mut Vec::new(), &mut solutions);
    Case { solutions, ..case }
}

fn start(problem: &Problem, goal: Goal, random: &mut Pcg64Mcg) -> Search {
    let algorithm = *[None, Some(Algorithm::Mddc), Some(Algorithm::CompactTable)].choose(random).unwrap();
    let phase = Phase {
        variables: (0..COUNT as Var).collect(),
        variable_order: *[VariableOrder::Input, VariableOrder::MostValues, VariableOrder::Weighted]
            .choose(random)
            .unwrap(),
        value_order: *[ValueOrder::Median, ValueOrder::Random, ValueOrder::UpperHalf].choose(random).unwrap(),
    };
    let restarts = random.random_bool(0.5);
    let strategy = Strategy {
        goal,
        visible: COUNT,
        phases: if restarts { Vec::new() } else { vec![phase] },
        descending: Vec::new(),
        restarts,
        learning: Learning::Always,
        clauses: *[2, 8, 64].choose(random).unwrap(),
        seed: random.random(),
        fail_limit: u64::MAX,
    };
    Search::new(problem.post(Settings { algorithm, ..Settings::default() }, &mut unlimited()).unwrap().0, strategy)
}

/// The problem with one more variable, which is a weighted sum; and that sum.
fn with_cost(case: &Case, random: &mut Pcg64Mcg) -> (Problem, impl Fn(&[i64]) -> i64 + use<>) {
    let weights: Vec<i64> = (0..COUNT).map(|_| *[-4, -2, -1, 1, 2, 3].choose(random).unwrap()).collect();
    let mut problem = case.problem.clone();
    // The first is listed, and the second an interval.
    let most = *[2000, 4000].choose(random).unwrap();
    problem.variables.push(ValueSet::stepped(-most, 1, 2 * most as u64));
    let sum = Rule::Linear { weights: [&weights[..], &[-1]].concat(), low: 0, high: 0 };
    problem.constraints.push((sum, (0..=COUNT as Var).chain([0]).collect()));
    (problem, move |row: &[i64]| weights.iter().zip(row).map(|(weight, value)| weight * value).sum())
}

fn some_literals(case: &Case, random: &mut Pcg64Mcg) -> Vec<Literal> {
    let count = random.random_range(0..4);
    let literal = |_| {
        let var = random.random_range(1..COUNT);
        let comparison = *[Comparison::Equal, Comparison::AtMost, Comparison::Above].choose(random).unwrap();
        let value = case.values[var].get(random.random_range(0..case.values[var].len()));
        Literal { var: var as Var, comparison, value }
    };
    (0..count).map(literal).collect()
}

fn satisfies(row: &[i64], literals: &[Literal]) -> bool {
    literals.iter().all(|&Literal { var, comparison, value }| match comparison {
        Comparison::Equal => row[var as usize] == value,
        Comparison::NotEqual => row[var as usize] != value,
        Comparison::AtMost => row[var as usize] <= value,
        Comparison::Above => row[var as usize] > value,
    })
}

fn after(solutions: u64) -> Pause {
    Pause::after(solutions, Duration::from_secs(3600))
}

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("MDDC_MODELS").map_or(300, |count| count.parse().expect("a number of models"))
}

#[test]
fn optima_and_cores_agree_with_brute_force() {
    let (mut satisfiable, mut conflicts, mut smaller_cores) = (0, 0, 0);
    for seed in seeds() {
        let random = &mut seeded(seed);
        let case = random_case(random);
        let (problem, cost) = with_cost(&case, random);
        let (mut search, mut batch) =
            (start(&problem, Goal::Minimise(COUNT as Var), random), Batch { keep_all: true, ..Batch::default() });
        assert_eq!(search.run(&mut native_gac, &mut batch, after(u64::MAX), &mut unlimited()).unwrap(), End::Complete);
        let found: Vec<_> = batch.values.chunks(COUNT + 1).collect();
        assert!(found.iter().all(|row| case.solutions.binary_search(&row[..COUNT].to_vec()).is_ok()), "seed {seed}");
        assert!(found.is_sorted_by(|a, b| a[COUNT] > b[COUNT]), "seed {seed}");
        assert_eq!(found.last().map(|row| row[COUNT]), case.solutions.iter().map(|row| cost(row)).min(), "seed {seed}");
        satisfiable += u64::from(!found.is_empty());
        conflicts += search.statistics().failures;

        // One learner answers many questions, so a clause that cuts off any solution is likely to show.
        let mut search = start(&problem, Goal::First, random);
        for _ in 0..12 {
            let mut literals = some_literals(&case, random);
            if let Some(row) = case.solutions.choose(random) {
                let limit = |comparison, value| Literal { var: COUNT as Var, comparison, value };
                literals.push(limit(Comparison::Equal, cost(row) - random.random_range(0..2)));
            }
            let has_solution = |literals: &[Literal]| {
                case.solutions.iter().any(|row| satisfies(&[row, &[cost(row)][..]].concat(), literals))
            };
            match search.check(&literals, u64::MAX, &mut unlimited()).unwrap() {
                Check::Core(core) => {
                    let assumed = literals.len();
                    literals.retain(|literal| core.contains(&literal.var));
                    assert!(!has_solution(&literals), "seed {seed}");
                    smaller_cores += u64::from(literals.len() < assumed);
                }
                other => assert_eq!((other, has_solution(&literals)), (Check::Satisfiable, true), "seed {seed}"),
            }
        }
        conflicts += search.statistics().failures;
    }
    let models = seeds().end;
    println!(
        "{models} models, {satisfiable} with solutions, {conflicts} conflicts, {smaller_cores} cores that left something out"
    );
    assert!(satisfiable > models / 2 && satisfiable < models && conflicts > 8 * models && smaller_cores > models);
}

#[test]
fn threads_that_learn_reach_the_optimum() {
    for seed in 0..20 {
        let random = &mut seeded(seed);
        let case = random_case(random);
        let (problem, cost) = with_cost(&case, random);
        let (mut search, mut batch) =
            (start(&problem, Goal::Minimise(COUNT as Var), random), Batch { keep_all: true, ..Batch::default() });
        if search.prepare(&mut native_gac, &mut unlimited()).unwrap() {
            let end = Threads::start(&search, 3, true).unwrap().run(&mut batch, after(u64::MAX), &mut unlimited());
            assert_eq!(end.unwrap(), End::Complete);
        }
        let optimum = case.solutions.iter().map(|row| cost(row)).min();
        assert_eq!(batch.values.chunks(COUNT + 1).map(|row| row[COUNT]).min(), optimum, "seed {seed}");
    }
}

/// Pigeons in holes that may hold one each, by differences alone, so that both searches need many turns. The last
/// hole is there only if variable 0 is 1.
fn pigeons(count: Var) -> Problem {
    let mut variables = vec![ValueSet::indices(count as usize); 1 + count as usize];
    variables[0] = ValueSet::indices(2);
    let pairs = (1..=count).flat_map(|a| (1..a).map(move |b| (Rule::Differ, vec![a, b])));
    let rows: Vec<Row> =
        combinations(&variables[..2]).into_iter().filter(|row| row[0] == 1 || row[1] + 1 < count.into()).collect();
    let last_hole = Rule::Diagram(Arc::new(diagram(2, &rows)));
    Problem { variables, constraints: pairs.chain((1..=count).map(|var| (last_hole.clone(), vec![0, var]))).collect() }
}

#[test]
fn searches_that_take_turns_keep_to_their_subproblem_and_do_not_depend_on_the_clock() {
    let run = |learning, slice| {
        let strategy = Strategy {
            goal: Goal::First,
            visible: 10,
            phases: Vec::new(),
            descending: Vec::new(),
            restarts: true,
            learning,
            clauses: 100,
            seed: 0,
            fail_limit: u64::MAX,
        };
        let mut search = Search::new(pigeons(9).post(Settings::default(), &mut unlimited()).unwrap().0, strategy);
        assert!(search.prepare(&mut native_gac, &mut unlimited()).unwrap());
        for value in [0, 1] {
            let path = Arc::from([Literal { var: 0, comparison: Comparison::Equal, value }]);
            search.enter(&Subproblem { path, depth: 1, share: 1.0 });
            let (mut batch, mut end) = (Batch::default(), End::Paused);
            while end == End::Paused && batch.count == 0 {
                end = search.run(&mut native_gac, &mut batch, Pause::after(1, slice), &mut unlimited()).unwrap();
            }
            assert_eq!(batch.count, value as u64);
        }
        search.statistics()
    };
    let by_turns = run(Learning::ByTurns, Duration::ZERO);
    assert_eq!(by_turns, run(Learning::ByTurns, Duration::from_secs(3600)));
    assert_ne!(by_turns.failures, run(Learning::Never, Duration::ZERO).failures);
}
