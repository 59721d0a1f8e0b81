//! Learning against brute force, from the first conflict and with a store so small that it forgets all the time.
//!
//! `MDDC_MODELS=200000 cargo test --release --test learning` makes the long run.

mod common;
#[path = "../benches/instances/mod.rs"]
mod instances;

use std::iter::successors;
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
/// In half of the cases, so many variables after the Booleans take places in a list of themselves.
const PLACES: usize = 6;
/// Brute force takes far longer than learning, so this many models share most of their constraints.
const VARIANTS: u64 = 20;

struct Case {
    problem: Problem,
    /// The values that each variable can really take, which may be far fewer than it is declared with.
    values: Vec<ValueSet>,
    hidden: Row,
    has_places: bool,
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
        Rule::Count(terms) => {
            let counted = terms.iter().zip(others).filter(|((_, set), value)| set.contains(**value));
            counted.map(|((weight, _), _)| weight).sum::<i64>() == last
        }
        Rule::Disjunctive => fits(row, &[1; COUNT], 1),
        Rule::Cumulative => {
            let (tasks, demands) = others.split_at(others.len() / 3 * 2);
            fits(tasks, demands, last)
        }
        Rule::Circuit => {
            let visited: Vec<_> = (0..row.len()).filter(|&node| row[node] != node as i64).collect();
            let walk = |&first: &usize| successors(Some(first), |&node| Some(row[node] as usize)).take(row.len());
            visited.iter().all(|&node| visited.first().is_some_and(|first| walk(first).any(|met| met == node)))
        }
        Rule::Inverse => {
            let (left, right) = row.split_at(row.len() / 2);
            left.iter().zip(0..).all(|(&partner, place)| right[partner as usize] == place)
        }
        _ => unreachable!("no such constraint is drawn"),
    }
}

/// Whether tasks, given as their starts and then their lengths, keep to a capacity.
fn fits(tasks: &[i64], demands: &[i64], capacity: i64) -> bool {
    let (starts, lengths) = tasks.split_at(tasks.len() / 2);
    let runs = |time, task: usize| (starts[task]..starts[task] + lengths[task]).contains(&time);
    let load = |time| (0..starts.len()).filter(|&task| runs(time, task)).map(|task| demands[task]).sum::<i64>();
    starts.iter().all(|&time| load(time) <= capacity)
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

/// A constraint on tasks, counts or places, in a case that has [`PLACES`]. `hidden` has a permutation there.
fn arrangement(random: &mut Pcg64Mcg, hidden: &[i64]) -> Constraint {
    let amounts: Vec<Var> = (0..=(FLAGS + PLACES) as Var).collect();
    let mut places = amounts[1 + FLAGS..].to_vec();
    places.shuffle(random);
    let tasks = random.random_range(3..=PLACES);
    let mut scope: Vec<Var> = (1 + FLAGS as Var..COUNT as Var).collect();
    scope.shuffle(random);
    scope.truncate(tasks);
    let kind = random.random_range(0..8);
    // Lengths and demands are mostly 1, or else any variable that cannot be negative.
    let mut add_amounts = |count| {
        scope.extend((0..count).map(|_| if random.random_bool(0.5) { 0 } else { *amounts.choose(random).unwrap() }));
    };
    match kind {
        0 | 1 => {
            add_amounts(tasks);
            (Rule::Disjunctive, scope)
        }
        2..5 => {
            add_amounts(2 * tasks);
            (Rule::Cumulative, [scope, vec![places[0]]].concat())
        }
        5 => {
            let term = |_| (random.random_range(1..3), (-2..6).filter(|_| random.random_bool(0.4)).collect());
            (Rule::Count((1..tasks).map(term).collect()), scope)
        }
        6 => (Rule::Circuit, places),
        _ => {
            let with_value = |value| *places.iter().find(|&&var| hidden[var as usize] == value).unwrap();
            let mut right = places.clone();
            places.iter().zip(0..).for_each(|(&var, at)| right[hidden[var as usize] as usize] = with_value(at));
            (Rule::Inverse, [places, right].concat())
        }
    }
}

fn is_met((rule, scope): &Constraint, row: &[i64]) -> bool {
    let mut part = [0; 3 * PLACES + 1];
    part.iter_mut().zip(scope).for_each(|(value, &var)| *value = row[var as usize]);
    holds(rule, &part[..scope.len()])
}

/// Brute force. `ending_at` has the constraints by their last variable.
fn extend(values: &[ValueSet], ending_at: &[Vec<Constraint>], row: &mut Row, solutions: &mut Vec<Row>) {
    let var = row.len();
    let Some(own) = values.get(var) else { return solutions.push(row.clone()) };
    for value in own.iter() {
        row.push(value);
        if ending_at[var].iter().all(|constraint| is_met(constraint, row)) {
            extend(values, ending_at, row, solutions);
        }
        row.pop();
    }
}

impl Case {
    /// Adds so many constraints. They hold for the hidden row, except for a few.
    fn constrain(&mut self, count: usize, random: &mut Pcg64Mcg) {
        let wanted = self.problem.constraints.len() + count;
        while self.problem.constraints.len() < wanted {
            let is_arrangement = self.has_places && random.random_bool(0.7);
            let drawn =
                if is_arrangement { arrangement(random, &self.hidden) } else { constraint(random, &self.values) };
            if is_met(&drawn, &self.hidden) || random.random_bool(0.02) {
                self.problem.constraints.push(drawn);
            }
        }
    }

    /// With a few more constraints, whose solutions need no new search.
    fn variant(&self, random: &mut Pcg64Mcg) -> Self {
        let (problem, values, hidden) = (self.problem.clone(), self.values.clone(), self.hidden.clone());
        let mut case = Self { problem, values, hidden, has_places: self.has_places, solutions: Vec::new() };
        case.constrain(2, random);
        let added = &case.problem.constraints[self.problem.constraints.len()..];
        case.solutions =
            self.solutions.iter().filter(|row| added.iter().all(|own| is_met(own, row))).cloned().collect();
        case
    }
}

fn random_case(random: &mut Pcg64Mcg) -> Case {
    let (has_places, places) = (random.random_bool(0.5), 1 + FLAGS..1 + FLAGS + PLACES);
    let mut values = vec![ValueSet::indices(2); 1 + FLAGS];
    values[0] = ValueSet::stepped(1, 1, 1);
    values.resize(if has_places { places.end } else { places.start }, ValueSet::indices(PLACES));
    let problem = Problem { variables: values.clone(), constraints: Vec::new() };
    let mut case = Case { problem, values, hidden: Vec::new(), has_places, solutions: Vec::new() };
    (case.values.len()..COUNT).for_each(|_| declare(random, &mut case));
    case.hidden = case.values.iter().map(|set| set.get(random.random_range(0..set.len()))).collect();
    let mut ending_at = vec![Vec::new(); COUNT];
    if has_places {
        case.hidden.splice(places.clone(), 0..PLACES as i64);
        case.hidden[places.clone()].shuffle(random);
        let differ = |last| (Rule::AllDifferent(ValueSet::indices(0)), (places.start as Var..=last as Var).collect());
        places.clone().for_each(|last| ending_at[last].push(differ(last)));
        case.problem.constraints.push(differ(places.end - 1));
    }
    case.constrain(random.random_range(if has_places { 5..9 } else { 9..14 }), random);
    for constraint in &case.problem.constraints {
        ending_at[*constraint.1.iter().max().unwrap() as usize].push(constraint.clone());
    }
    extend(&case.values, &ending_at, &mut Vec::new(), &mut case.solutions);
    case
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
    0..std::env::var("MDDC_MODELS").map_or(600, |count| count.parse().expect("a number of models"))
}

#[test]
fn optima_and_cores_agree_with_brute_force() {
    let (mut satisfiable, mut conflicts, mut smaller_cores) = (0, 0, 0);
    let mut common = None;
    for seed in seeds() {
        let random = &mut seeded(seed);
        if seed % VARIANTS == 0 {
            common = Some(random_case(random));
        }
        let case = common.as_ref().unwrap().variant(random);
        let (problem, cost) = with_cost(&case, random);
        let (mut search, mut batch) =
            (start(&problem, Goal::Minimise(COUNT as Var), random), Batch { keep_all: true, ..Batch::default() });
        assert_eq!(search.run(&mut native_gac, &mut batch, after(u64::MAX), &mut unlimited()).unwrap(), End::Complete);
        let found: Vec<_> = batch.values.chunks(COUNT + 1).collect();
        assert!(found.iter().all(|row| case.solutions.binary_search(&row[..COUNT].to_vec()).is_ok()), "seed {seed}");
        assert!(found.is_sorted_by(|a, b| a[COUNT] > b[COUNT]), "seed {seed}");
        let priced: Vec<Row> = case.solutions.iter().map(|row| [row, &[cost(row)][..]].concat()).collect();
        assert_eq!(found.last().map(|row| row[COUNT]), priced.iter().map(|row| row[COUNT]).min(), "seed {seed}");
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
            let has_solution = |literals: &[Literal]| priced.iter().any(|row| satisfies(row, literals));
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
