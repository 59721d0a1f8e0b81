//! Seeded relations and problems, for the Rust benchmarks and tests. Values are `0..d`.

#![allow(dead_code, reason = "each benchmark and test uses its own part")]

use std::sync::Arc;

use mddc::budget::Budget;
use mddc::domain::Var;
use mddc::mdd::{Automaton, Mdd, Rows};
use mddc::problem::{Problem, Rule};
use mddc::values::ValueSet;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

pub type Row = Vec<i64>;

/// A generator whose stream is the same on every platform.
pub fn seeded(seed: u64) -> Pcg64Mcg {
    Pcg64Mcg::seed_from_u64(seed)
}

pub fn diagram<'a>(arity: usize, rows: impl IntoIterator<Item = &'a Row>) -> Mdd {
    let rows: Vec<&Row> = rows.into_iter().collect();
    let table = Rows::plain(arity, rows.len(), rows.into_iter().flatten().copied().collect());
    table.to_mdd(None, &mut Budget::unlimited()).unwrap()
}

/// Every row over `domains`, in lexicographic order.
pub fn combinations(domains: &[ValueSet]) -> Vec<Row> {
    domains.iter().fold(vec![Row::new()], |rows, domain| {
        rows.iter().flat_map(|row| domain.iter().map(|value| [&row[..], &[value]].concat())).collect()
    })
}

/// The sorted rows of Cheng and Yap's EG(d, r): a 0 and then any bits, or one value from 2 up throughout.
pub fn eg_rows(d: usize, r: usize) -> Vec<Row> {
    let bits = (0..1_i64 << (r - 1)).map(|number| (0..r).rev().map(|bit| number >> bit & 1).collect());
    bits.chain((2..d as i64).map(|value| vec![value; r])).collect()
}

/// Each row of `arity` values below `d`, with probability `density`.
pub fn random_rows(d: usize, arity: usize, density: f64, random: &mut Pcg64Mcg) -> Vec<Row> {
    let row = |number: usize| (0..arity as u32).rev().map(|place| (number / d.pow(place) % d) as i64).collect();
    (0..d.pow(arity as u32)).filter(|_| random.random_bool(density)).map(row).collect()
}

/// A deterministic automaton in which each move exists with probability `density`.
pub fn random_automaton(states: u32, d: usize, density: f64, random: &mut Pcg64Mcg) -> Automaton {
    let pairs = (0..states).flat_map(|state| (0..d as u32).map(move |symbol| (state, symbol)));
    let pairs: Vec<_> = pairs.filter(|_| random.random_bool(density)).collect();
    let moves = pairs.into_iter().map(|(state, symbol)| (state, symbol, random.random_range(0..states)));
    Automaton::new(states as usize, moves, &[])
}

/// The words of `arity` symbols that lead from state 0 to one of `finals`.
pub fn unrolled(automaton: &Automaton, finals: &[u32], d: usize, arity: usize) -> Mdd {
    let alphabet: Vec<_> = (0..d as i64).map(Some).collect();
    automaton.unroll(0, finals, &vec![alphabet; arity], &mut Budget::unlimited()).unwrap()
}

/// `arity` different variables, in any order.
pub fn random_scope(variables: usize, arity: usize, random: &mut Pcg64Mcg) -> Vec<Var> {
    let mut scope: Vec<Var> = (0..variables as Var).collect();
    scope.shuffle(random);
    scope.truncate(arity);
    scope
}

/// Diagram constraints on variables that all have `d` values.
pub struct Instance {
    pub variables: usize,
    pub d: usize,
    pub constraints: Vec<(Arc<Mdd>, Vec<Var>)>,
}

impl Instance {
    /// One constraint, with a variable for each column.
    pub fn single(d: usize, mdd: Mdd) -> Self {
        let variables = mdd.arity();
        Self { variables, d, constraints: vec![(mdd.into(), (0..variables as Var).collect())] }
    }

    /// `count` constraints on random scopes, which take turns among `diagrams`.
    pub fn random(variables: usize, d: usize, count: usize, diagrams: Vec<Mdd>, random: &mut Pcg64Mcg) -> Self {
        let diagrams: Vec<Arc<Mdd>> = diagrams.into_iter().map(Arc::new).collect();
        let post = |mdd: &Arc<Mdd>| (Arc::clone(mdd), random_scope(variables, mdd.arity(), random));
        Self { variables, d, constraints: diagrams.iter().cycle().take(count).map(post).collect() }
    }

    /// Makes every diagram test its variables in the order in which lexicographic search fixes them.
    fn with_sorted_scopes(mut self) -> Self {
        self.constraints.iter_mut().for_each(|(_, scope)| scope.sort_unstable());
        self
    }

    pub fn problem(&self) -> Problem {
        let constraints = self.constraints.iter().map(|(mdd, scope)| (Rule::Diagram(Arc::clone(mdd)), scope.clone()));
        Problem { variables: vec![ValueSet::indices(self.d); self.variables], constraints: constraints.collect() }
    }
}

/// Random problems with just enough constraints that less than one solution is expected, which makes them hard.
pub fn hard_instances() -> Vec<(&'static str, Instance)> {
    vec![
        ("boolean-14", hard_tables(24, 2, 14, 0.85, 1)),
        ("boolean-14-sorted", hard_tables(24, 2, 14, 0.85, 1).with_sorted_scopes()),
        ("dense-7", hard_tables(25, 5, 7, 0.5, 4)),
        ("sparse-5", hard_tables(60, 4, 5, 0.3, 4)),
        ("sparse-7", hard_tables(40, 4, 7, 0.1, 4)),
        ("sparse-9", hard_tables(30, 4, 9, 0.03, 4)),
        ("automata-20", hard_automata(40, 4, 20, 0.75)),
    ]
}

fn hard_tables(variables: usize, d: usize, arity: usize, density: f64, diagrams: usize) -> Instance {
    let random = &mut seeded(0);
    let diagrams = (0..diagrams).map(|_| diagram(arity, &random_rows(d, arity, density, random))).collect();
    Instance::random(variables, d, critical_count(variables, d, density), diagrams, random)
}

fn hard_automata(variables: usize, d: usize, arity: usize, density: f64) -> Instance {
    const STATES: u32 = 60;
    let random = &mut seeded(0);
    let finals: Vec<u32> = (0..STATES).collect();
    let count = critical_count(variables, d, density.powi(arity as i32));
    let draw = |_| unrolled(&random_automaton(STATES, d, density, random), &finals, d, arity);
    let diagrams = (0..count).map(draw).collect();
    Instance::random(variables, d, count, diagrams, random)
}

/// The fewest constraints, each allowing a share `density` of its rows, that leave under one expected solution.
fn critical_count(variables: usize, d: usize, density: f64) -> usize {
    (variables as f64 * (d as f64).ln() / -density.ln()).ceil() as usize
}

/// One diagram for each row and each column of a square.
fn square(side: usize, d: usize, mut relation: impl FnMut(&[Var]) -> Arc<Mdd>) -> Instance {
    let line = |first: usize, step: usize| (0..side).map(|at| (first + at * step) as Var).collect::<Vec<_>>();
    let lines = (0..side).flat_map(|at| [line(at * side, 1), line(at, side)]);
    Instance { variables: side * side, d, constraints: lines.map(|line| (relation(&line), line)).collect() }
}

/// A square of words, from 8,000 random ones in which some letters are far commoner than others.
pub fn crossword(side: usize) -> Instance {
    let random = &mut seeded(0);
    let mut letter = |_| (26.0 * random.random::<f64>().powf(1.3)) as i64;
    let words: Vec<Row> = (0..8000).map(|_| (0..side).map(&mut letter).collect()).collect();
    let dictionary = Arc::new(diagram(side, &words));
    square(side, 26, |_| Arc::clone(&dictionary))
}

/// The puzzle whose clues describe a square of noise.
pub fn nonogram(side: usize) -> Instance {
    let random = &mut seeded(0);
    let picture: Vec<bool> = (0..side * side).map(|_| random.random_bool(0.42)).collect();
    square(side, 2, |line| {
        let (mut moves, mut gap) = (vec![(0, 0, 0)], 0);
        for run in line.split(|&cell| !picture[cell as usize]).filter(|run| !run.is_empty()) {
            let end = gap + run.len() as u32;
            moves.extend((gap..end).map(|state| (state, 1, state + 1)));
            gap = end + 1;
            moves.extend([(end, 0, gap), (gap, 0, gap)]);
        }
        let automaton = Automaton::new(gap as usize + 1, moves.into_iter(), &[]);
        unrolled(&automaton, &[gap.saturating_sub(1), gap], 2, side).into()
    })
}
