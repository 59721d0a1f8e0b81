//! What the cutoff, G_NO, the tuning and the cache each give in search on hard random problems.

use std::time::Instant;

use crate::algorithms::engine::{Engine, Tree};
use crate::algorithms::{Method, Work};
use crate::instances::{Instance, hard_instances};
use crate::report::{cells, ratio, table};

const FAIL_LIMIT: u64 = 2000;
const ROUNDS: usize = 5;
const METHODS: [Method; 7] = [
    Method::Printed,
    Method::NoCutoff,
    Method::NoGNo,
    Method::Case,
    Method::Bddc,
    Method::Tuned,
    Method::TunedWithCache,
];

struct Measure {
    tree: Tree,
    runs: u64,
    cache_hits: u64,
    work: Work,
    microseconds: u64,
}

fn measure(instance: &Instance, method: Method) -> Measure {
    let mut engine = Engine::new(instance, method);
    let start = Instant::now();
    let tree = engine.search(FAIL_LIMIT);
    let microseconds = start.elapsed().as_micros() as u64;
    Measure { tree, runs: engine.runs, cache_hits: engine.space.cache_hits(), work: engine.work(), microseconds }
}

/// Each method's best time. They take turns, so that a busy spell slows them alike.
fn compare(instance: &Instance) -> [Measure; 7] {
    let mut best = METHODS.map(|method| measure(instance, method));
    for _ in 1..ROUNDS {
        for (best, method) in best.iter_mut().zip(METHODS) {
            best.microseconds = best.microseconds.min(measure(instance, method).microseconds);
        }
    }
    assert!(best.iter().all(|other| other.tree == best[0].tree), "every method walks the same tree");
    best
}

fn shape(instance: &Instance) -> String {
    let (first, count) = (&instance.constraints[0].0, instance.constraints.len());
    let nodes: usize = instance.constraints.iter().map(|(mdd, _)| mdd.node_count()).sum();
    cells([instance.variables, instance.d, first.arity(), count, nodes / count])
}

pub fn report() {
    let (mut problems, mut edges, mut times) = (Vec::new(), Vec::new(), Vec::new());
    for (name, instance) in hard_instances() {
        let measures = compare(&instance);
        let [printed, no_cutoff, no_g_no, case, bddc, _, cached] = &measures;
        let hits = 100 * cached.cache_hits / cached.runs;
        let sizes = cells([printed.tree.failures, printed.runs]);
        problems.push(format!("{name} | {} | {sizes} | {hits}%", shape(&instance)));

        let ratios = [no_cutoff, no_g_no, case, bddc].map(|other| ratio(other.work.followed, printed.work.followed));
        let memory = cells([printed, bddc].map(|measure| measure.work.g_no_bytes / 1024));
        edges.push(format!("{name} | {} | {} | {memory}", printed.work.followed, cells(ratios)));

        let ratios = measures[1..].iter().map(|other| ratio(other.microseconds, printed.microseconds));
        times.push(format!("{name} | {} ms | {}", printed.microseconds / 1000, cells(ratios)));
    }
    let header = |count: usize| format!("problem | {}", cells(METHODS[..count].iter().map(|method| method.name())));
    table(
        "The search problems",
        "m is the mean number of nodes of a diagram. Cache hits are a share of the runs of the tuned propagator.",
        "problem | variables | d | r | constraints | m | failures | runs | cache hits",
        problems,
    );
    table(
        "Edges followed in search",
        "The count of mddc as printed, the others as multiples of it, and the peak memory of all G_NO sets.",
        &format!("{} | sparse sets, KiB | bit vectors, KiB", header(5)),
        edges,
    );
    table("Time in search", "The time of mddc as printed, and the others as multiples of it.", &header(7), times);
}
