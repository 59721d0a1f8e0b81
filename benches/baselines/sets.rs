//! Condition 3.1: G_NO as a sparse set against a stack of bit vectors, in memory and in time.

use std::hint::black_box;

use mddc::mdd::Node;
use mddc::trail::Trail;
use rand::RngExt;

use crate::algorithms::History;
use crate::algorithms::dead_nodes::{BitVectors, DeadNodes, Sparse, sparse_set_bytes};
use crate::instances::seeded;
use crate::report::{seconds, table};

const DEPTH: usize = 64;
const TESTS_A_RUN: usize = 64;
const INSERTS_A_RUN: usize = 16;

/// The least r(d - 1) at which a sparse set is smaller than the 1 + r(d - 1) bit vectors of the worst case.
fn threshold(nodes: u64) -> Option<u64> {
    (0..1 << 16).find(|removals| 8 * sparse_set_bytes(nodes, 1 + removals) < (1 + removals) * nodes)
}

/// The nanoseconds a run, and the bytes, on a branch of [`DEPTH`] runs that is then undone.
fn branch<N: DeadNodes>(nodes: usize, new: impl Fn(usize, &mut Trail) -> N) -> (f64, u64) {
    let mut random = seeded(0);
    let tested: Vec<Node> = (0..DEPTH * TESTS_A_RUN).map(|_| random.random_range(0..nodes as Node)).collect();
    let trail = &mut Trail::default();
    let mut set = new(nodes, trail);
    let time = seconds(|| {
        for run in tested.chunks(TESTS_A_RUN) {
            trail.push();
            set.restore(&mut History { trail, backtracks: 0 });
            black_box(run.iter().filter(|&&node| set.contains(node)).count());
            run[..INSERTS_A_RUN].iter().for_each(|&node| set.insert(node));
            set.save(trail);
        }
        (0..DEPTH).for_each(|_| trail.pop());
    });
    (1e9 * time / DEPTH as f64, set.bytes())
}

pub fn report() {
    let row = |nodes: usize| {
        let least = threshold(nodes as u64).map_or("never".into(), |least| least.to_string());
        let (sparse, bits) = (branch(nodes, Sparse::new), branch(nodes, BitVectors::new));
        format!("{nodes} | {least} | {} | {} | {:.0} | {:.0}", sparse.1, bits.1, sparse.0, bits.0)
    };
    table(
        "Condition 3.1",
        &format!("For a branch of {DEPTH} runs, each of {TESTS_A_RUN} tests and {INSERTS_A_RUN} insertions."),
        "m | least r(d-1) at which the sparse set is smaller | sparse set, bytes | bit vectors, bytes \
         | sparse set, ns a run | bit vectors, ns a run",
        [32, 64, 256, 2080, 2081, 1 << 14, 1 << 17, 1 << 20].map(row),
    );
}
