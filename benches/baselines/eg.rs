//! Properties 3.1 to 3.5: the cost of one propagation on EG(d, r) as d and r grow.

use mddc::domain::Var;

use crate::algorithms::engine::Engine;
use crate::algorithms::tables::{Mtrie, NextDifference, Seek, Table};
use crate::algorithms::{Method, Work};
use crate::instances::{Instance, diagram, eg_rows};
use crate::report::{cells, ratio, seconds, table};

const SIZES: [(usize, usize); 7] = [(8, 4), (8, 8), (8, 12), (8, 16), (4, 8), (16, 8), (64, 8)];
const COUNTED: [Method; 5] =
    [Method::Printed, Method::BinarySearch, Method::NextDifference, Method::Mtrie, Method::Hologram];

/// Which variable is fixed to 2 before the run.
#[derive(Clone, Copy)]
enum Fixed {
    None,
    Last,
    First,
}

/// The work and the seconds of one run that starts with no last support and no dead node.
fn measure(instance: &Instance, method: Method, fixed: Fixed) -> (Work, f64) {
    let var = match fixed {
        Fixed::None => None,
        Fixed::Last => Some(instance.variables as Var - 1),
        Fixed::First => Some(0),
    };
    let run = |engine: &mut Engine| {
        engine.forget();
        engine.space.push();
        var.map_or(Ok(()), |var| engine.space.domains.fix(var, 2)).and_then(|()| engine.run(0)).expect("a row is left");
        engine.backtrack();
    };
    let mut engine = Engine::new(instance, method);
    run(&mut engine);
    (engine.work(), seconds(|| run(&mut engine)))
}

/// Prints the table of one scenario, and gives the work of each counted method at each size.
fn scenario(title: &str, fixed: Fixed, instances: &[Instance]) -> Vec<[Work; 5]> {
    let (mut rows, mut works) = (Vec::new(), Vec::new());
    for instance in instances {
        let measured = COUNTED.map(|method| measure(instance, method, fixed));
        let counted = cells(measured.map(|(work, seconds)| format!("{} ({:.2})", work.reads, 1e6 * seconds)));
        let tuned = 1e6 * measure(instance, Method::Tuned, fixed).1;
        rows.push(format!("{} | {} | {counted} | ({tuned:.2})", instance.d, instance.variables));
        works.push(measured.map(|(work, _)| work));
    }
    let header = format!("d | r | {} | tuned", cells(COUNTED.map(Method::name)));
    table(title, "Reads (and microseconds) for one propagation.", &header, rows);
    works
}

/// The reads that it takes to find that 0 has no support in the first column, once the last is fixed to 2.
fn one_seek<S: Seek>(instance: &Instance) -> u64 {
    let table = Table::new(&instance.constraints[0].0, instance.d);
    let mut domains = vec![u64::MAX >> (64 - instance.d); instance.variables];
    (domains[0], domains[instance.variables - 1]) = (1 << 0, 1 << 2);
    let mut reads = 0;
    assert_eq!(S::new(&table).seek(&table, 0, &domains, &mut reads), None);
    reads
}

pub fn report() {
    let instances = SIZES.map(|(d, r)| Instance::single(d, diagram(r, &eg_rows(d, r))));
    let free = scenario("EG with full domains", Fixed::None, &instances);
    scenario("EG with the last variable fixed to 2", Fixed::Last, &instances);
    let first = scenario("EG with the first variable fixed to 2", Fixed::First, &instances);
    let row = |((instance, free), first): ((&Instance, [Work; 5]), [Work; 5])| {
        let (d, r) = (instance.d as u64, instance.variables as u64);
        let ([mddc, binary_search, ..], [fixed_mddc, .., hologram]) = (free, first);
        let ratios = [
            ratio(mddc.reads, r * d),
            ratio(binary_search.reads, r.pow(3) * d),
            ratio(one_seek::<NextDifference>(instance), r << r),
            ratio(one_seek::<Mtrie>(instance), 1 << r),
            ratio(hologram.reads, d * fixed_mddc.followed),
            ratio(hologram.reads, d * fixed_mddc.reads),
        ];
        format!("{d} | {r} | {}", cells(ratios))
    };
    table(
        "Properties 3.1 to 3.5",
        "Reads divided by the claimed bound. A column that levels off is a tight bound; one that falls is loose.",
        "d | r | 3.1 mddc / rd | 3.2 binary search / r³d | 3.3 next-difference / r2ʳ | 3.4 mtrie / 2ʳ \
         | 3.5 hologram / (d × edges followed) | 3.5 hologram / (d × edges read)",
        instances.iter().zip(free).zip(first).map(row),
    );
}
