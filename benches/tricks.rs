//! What each trick of propagation gains, and how far a call is from its floor. It prints two Markdown tables.

mod instances;

use std::hint::black_box;
use std::time::{Duration, Instant};

use mddc::budget::Budget;
use mddc::domain::Var;
use mddc::problem::{Algorithm, Settings};
use mddc::space::Space;
use mddc::tricks::Trick;

use instances::{Instance, crossword, hard_instances, nonogram};

/// The contestants take turns, each going on for so many nodes, so that a slow spell falls on all.
const NODES_A_TURN: usize = 150;
const TURNS: usize = 81;
const REPLAYS: usize = 12;

/// Lexicographic search, a node at a time. At the end of its tree it starts again.
struct Walk {
    space: Space,
    budget: Budget,
    path: Vec<(Var, i64)>,
}

impl Walk {
    fn new(instance: &Instance, algorithm: Algorithm, cache: bool) -> Self {
        let (settings, mut budget) =
            (Settings { algorithm: Some(algorithm), cache, in_order: true }, Budget::unlimited());
        let mut space = instance.problem().post(settings, &mut budget).unwrap().0;
        space.rebuild(&mut budget).unwrap();
        space.gac(&mut budget, |_| ()).expect("the root is consistent");
        space.push();
        Self { space, budget, path: Vec::new() }
    }

    fn decision(&self) -> Option<(Var, i64)> {
        let (domains, first) = (&self.space.domains, self.path.last().map_or(0, |&(var, _)| var));
        (first..domains.count() as Var).find(|&var| !domains.is_fixed(var)).map(|var| (var, domains.min(var)))
    }

    /// Opens a level for a decision. `false` is a dead end.
    fn decide(&mut self, (var, value): (Var, i64)) -> bool {
        self.space.push();
        self.space.domains.fix(var, value).is_ok() && self.space.gac(&mut self.budget, |_| ()).is_ok()
    }

    /// Goes on to the next node that stands.
    fn step(&mut self) {
        if let Some(decision) = self.decision() {
            self.path.push(decision);
            if self.decide(decision) {
                return;
            }
        }
        while let Some((var, value)) = self.path.pop() {
            self.space.pop();
            if self.space.domains.remove(var, value).is_ok() && self.space.gac(&mut self.budget, |_| ()).is_ok() {
                return;
            }
        }
        self.space.pop();
        self.space.push();
    }
}

fn timed(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// For each trick, the time without it over the time with all: the median of the turns.
fn gains(instance: &Instance, algorithm: Algorithm) -> Vec<f64> {
    let without = Trick::ALL.map(|trick| trick.left_out_of(|| Walk::new(instance, algorithm, true)));
    let mut walks: Vec<Walk> = std::iter::once(Walk::new(instance, algorithm, true)).chain(without).collect();
    let turn = |walk: &mut Walk| timed(|| (0..NODES_A_TURN).for_each(|_| walk.step())).as_secs_f64();
    let turns: Vec<Vec<f64>> = (0..TURNS).map(|_| walks.iter_mut().map(turn).collect()).collect();
    assert!(walks.iter().all(|walk| walk.path == walks[0].path), "a trick changed the tree");
    (1..walks.len()).map(|trick| median(turns.iter().map(|times| times[trick] / times[0]).collect())).collect()
}

/// The clock's rate, from a chain of multiplications and additions, which take four cycles a pair.
fn cycles_a_second() -> f64 {
    let chain = || _ = black_box((0..50_000).fold(black_box(3_u64), |x, i| x.wrapping_mul(x).wrapping_add(i)));
    200_000.0 / (0..50).map(|_| timed(chain).as_secs_f64()).fold(f64::INFINITY, f64::min)
}

/// Edges a call, and cycles a call: as search meets a decision, and when that is replayed until every branch is
/// predicted and all its data are in the nearest cache. The cache of mddc is off, or it would answer the replays.
fn against_floor(instance: &Instance, algorithm: Algorithm) -> [f64; 3] {
    let (mut walk, rate) = (Walk::new(instance, algorithm, false), cycles_a_second());
    let mut batch = || {
        let (mut calls, mut edges, mut first, mut floor) = (0, 0, Duration::ZERO, Duration::ZERO);
        for _ in 0..10 {
            (0..19).for_each(|_| walk.step());
            let Some(decision) = walk.decision() else { continue };
            let mut replay = || {
                let before = [walk.space.propagations(), walk.space.edges()];
                let time = timed(|| _ = (walk.decide(decision), walk.space.pop()));
                (time, walk.space.propagations() - before[0], walk.space.edges() - before[1])
            };
            let (time, own_calls, own_edges) = replay();
            (first, calls, edges) = (first + time, calls + own_calls, edges + own_edges);
            floor += (0..REPLAYS).map(|_| replay().0).min().expect("there are replays");
        }
        [edges as f64, rate * first.as_secs_f64(), rate * floor.as_secs_f64()].map(|sum| sum / calls as f64)
    };
    let batches: Vec<[f64; 3]> = (0..61).map(|_| batch()).collect();
    [0, 1, 2].map(|figure| median(batches.iter().map(|batch| batch[figure]).collect()))
}

fn main() {
    let mut instances = hard_instances();
    instances.extend([("nonogram-25", nonogram(25)), ("words-6", crossword(6))]);
    let diagrams = instances.iter().filter(|(name, _)| !name.starts_with("words"));
    let tables = instances.iter().filter(|(name, _)| name.starts_with("words") || name.starts_with("sparse"));
    let problems: Vec<_> = diagrams
        .map(|(name, instance)| (name.to_string(), instance, Algorithm::Mddc))
        .chain(tables.map(|(name, instance)| (format!("{name}, as a table"), instance, Algorithm::CompactTable)))
        .collect();
    let names = Trick::ALL.map(|trick| format!("{trick:?}"));
    println!("| Problem | {} |\n|---|{}", names.join(" | "), "--:|".repeat(names.len()));
    for (name, instance, algorithm) in &problems {
        let cells: Vec<String> = gains(instance, *algorithm).iter().map(|gain| format!("{gain:.2}")).collect();
        println!("| {name} | {} |", cells.join(" | "));
    }
    println!("\n| Problem | Edges a call | Cycles a call | Cycles an edge | Floor, cycles a call | Times the floor |");
    println!("|---|--:|--:|--:|--:|--:|");
    for (name, instance, algorithm) in &problems {
        let [edges, cycles, floor] = against_floor(instance, *algorithm);
        let an_edge = if edges < 1.0 { String::new() } else { format!("{:.0}", cycles / edges) };
        println!("| {name} | {edges:.1} | {cycles:.0} | {an_edge} | {floor:.0} | {:.1} |", cycles / floor);
    }
}
