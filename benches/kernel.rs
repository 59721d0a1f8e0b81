//! Micro-benchmarks of the core: building diagrams, walking them in search, and the sparse set.

mod instances;

use std::hint::black_box;
use std::time::Duration;

use criterion::{BatchSize, Criterion, SamplingMode, Throughput};
use mddc::budget::Budget;
use mddc::domain::Var;
use mddc::mdd::{Operation, Rows};
use mddc::problem::{Algorithm, Settings};
use mddc::search::{Batch, Goal, Learning, Pause, Phase, Search, Strategy, ValueOrder, VariableOrder, native_gac};
use mddc::sparse_set::SparseSet;
use rand::RngExt;

use instances::{Instance, diagram, hard_instances, random_automaton, random_rows, seeded, unrolled};

fn building(criterion: &mut Criterion) {
    let (random, budget) = (&mut seeded(0), &mut Budget::unlimited());
    let mut group = criterion.benchmark_group("build");
    group.sampling_mode(SamplingMode::Flat);

    for height in [5_000, 50_000] {
        let rows = Rows::plain(10, height, (0..10 * height).map(|_| random.random_range(0..10)).collect());
        group.throughput(Throughput::Elements(height as u64));
        group.bench_function(format!("rows/{height}"), |b| b.iter(|| rows.to_mdd(None, budget).unwrap()));
    }

    let automaton = random_automaton(200, 8, 0.7, random);
    let unroll = || unrolled(&automaton, &[0, 1, 2, 3], 8, 100);
    group.throughput(Throughput::Elements(unroll().edge_count() as u64));
    group.bench_function("automaton", |b| b.iter(unroll));

    let [left, right] = [(); 2].map(|()| diagram(8, &random_rows(4, 8, 0.3, random)));
    group.throughput(Throughput::Elements((left.edge_count() + right.edge_count()) as u64));
    for (name, operation) in [("intersection", Operation::Intersection), ("union", Operation::Union)] {
        group.bench_function(name, |b| b.iter(|| left.combine(&right, operation, budget).unwrap()));
    }
}

/// A search in lexicographic order, which is the same tree for every algorithm.
fn lex_search(instance: &Instance, algorithm: Algorithm, cache: bool) -> Search {
    let settings = Settings { algorithm: Some(algorithm), cache, in_order: false };
    let (space, _) = instance.problem().post(settings, &mut Budget::unlimited()).unwrap();
    let variables = (0..instance.variables as Var).collect();
    let strategy = Strategy {
        goal: Goal::All,
        visible: instance.variables,
        phases: vec![Phase { variables, variable_order: VariableOrder::Input, value_order: ValueOrder::Min }],
        descending: Vec::new(),
        restarts: false,
        learning: Learning::Never,
        clauses: 4,
        seed: 0,
        fail_limit: 500,
    };
    Search::new(space, strategy)
}

fn traversal(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("traverse");
    group.sampling_mode(SamplingMode::Flat);
    let run = |search: &mut Search| {
        let pause = Pause::after(u64::MAX, Duration::from_secs(3600));
        search.run(&mut native_gac, &mut Batch::default(), pause, &mut Budget::unlimited()).unwrap()
    };
    for (problem, instance) in hard_instances() {
        let mut variants = vec![("mddc", Algorithm::Mddc, false), ("mddc-cache", Algorithm::Mddc, true)];
        // Compact-Table lists the rows, and the automata have far too many.
        let budget = &mut Budget::unlimited();
        if instance.constraints.iter().all(|(mdd, _)| mdd.count(budget).unwrap().bits() <= 20) {
            variants.push(("compact-table", Algorithm::CompactTable, false));
        }
        for (name, algorithm, cache) in variants {
            let search = lex_search(&instance, algorithm, cache);
            group.bench_function(format!("{problem}/{name}"), |b| {
                b.iter_batched_ref(|| search.clone(), run, BatchSize::PerIteration);
            });
        }
    }
}

fn sparse_set(criterion: &mut Criterion) {
    const KEYS: usize = 1 << 10;
    let random = &mut seeded(0);
    let mut group = criterion.benchmark_group("sparse-set");
    group.throughput(Throughput::Elements(KEYS as u64));
    for capacity in [1 << 12, 1 << 20] {
        let keys: Vec<u32> = (0..KEYS).map(|_| random.random_range(0..capacity)).collect();
        let mut set = SparseSet::new(capacity as usize);
        group.bench_function(format!("insert-and-undo/{capacity}"), |b| {
            b.iter(|| {
                black_box(&keys).iter().for_each(|&key| set.insert(key));
                set.restore(0);
            });
        });
        keys.iter().step_by(2).for_each(|&key| set.insert(key));
        group.bench_function(format!("contains/{capacity}"), |b| {
            b.iter(|| black_box(&keys).iter().filter(|&&key| set.contains(key)).count());
        });
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(800))
        .nresamples(10_000)
        .configure_from_args();
    building(&mut criterion);
    traversal(&mut criterion);
    sparse_set(&mut criterion);
    criterion.final_summary();
}
