//! Changes the order of the columns by swapping neighbours, and looks for a good order by Rudell's sifting.
//!
//! A swap rebuilds two layers and leaves the others alone. It costs the number of paths through the two, and
//! the result is reduced if the input was. Where many swaps would cost more than all the combinations of values do,
//! the rows are marked in a [`Grid`] instead.

use super::build::{Layer, ReducedLayer, flatten, sort};
use super::grid::Grid;
use super::{Mdd, Node};
use crate::budget::Budget;
use crate::error::Result;

/// Sifting turns a column back once the diagram has grown by this fraction.
const GROWTH_DIVISOR: usize = 4;
/// It goes back by restoring the former layers, as long as those have no more edges than this together.
const MOST_KEPT_EDGES: usize = 1 << 20;

/// A grid handles so many cells in the time that an edge takes to move down one layer, its growth included.
const CELLS_AN_EDGE: u64 = 64;

/// A diagram whose layers can be swapped.
struct Shuffle {
    layers: Vec<Layer>,
    /// The column of the original diagram that each layer tests.
    columns: Vec<usize>,
    edges: usize,
    /// The paths through one node of the upper layer: lower value, upper value, grandchild.
    paths: Vec<(i64, i64, u32)>,
}

fn edges_of(pair: &[Layer; 2]) -> usize {
    pair[0].edge_count() + pair[1].edge_count()
}

impl Shuffle {
    fn new(mdd: &Mdd) -> Self {
        let copy = |depth| {
            let (mut layer, first_below) = (Layer::new(), mdd.layer(depth).end);
            for node in mdd.layer(depth) {
                mdd.edges(node).for_each(|(value, child)| layer.push(value, child - first_below));
                layer.close();
            }
            layer
        };
        let columns = 0..mdd.arity();
        let layers = columns.clone().map(copy).collect();
        Self { layers, columns: columns.collect(), edges: mdd.edge_count(), paths: Vec::new() }
    }

    /// Swaps layer `depth` with the one below it. After an error nothing has changed. It gives the former two.
    fn swap(&mut self, depth: usize, budget: &mut Budget) -> Result<[Layer; 2]> {
        let (old_upper, old_lower) = (&self.layers[depth], &self.layers[depth + 1]);
        let elsewhere = self.edges - old_upper.edge_count() - old_lower.edge_count();
        let (mut upper, mut lower) = (Layer::new(), ReducedLayer::new());
        for node in 0..old_upper.width() {
            self.paths.clear();
            for (first, child) in old_upper.edges(node) {
                self.paths.extend(old_lower.edges(child as usize).map(|(second, end)| (second, first, end)));
                budget.allow_edges(self.paths.len() as u64)?;
                budget.spend(old_lower.edges(child as usize).len())?;
            }
            sort(&mut self.paths, &|a, b| (a.0, a.1).cmp(&(b.0, b.1)), budget)?;
            for group in self.paths.chunk_by(|a, b| a.0 == b.0) {
                group.iter().for_each(|&(_, first, end)| lower.layer.push(first, end));
                upper.push(group[0].0, lower.close());
                budget.spend(group.len())?;
            }
            upper.close();
            budget.allow_edges((elsewhere + upper.edge_count() + lower.layer.edge_count()) as u64)?;
        }
        Ok(self.exchange(depth, [upper, lower.layer]))
    }

    /// Puts in two layers that have the columns of those at `depth` the other way round, and gives those.
    fn exchange(&mut self, depth: usize, mut pair: [Layer; 2]) -> [Layer; 2] {
        self.edges += edges_of(&pair);
        self.layers[depth..depth + 2].swap_with_slice(&mut pair);
        self.edges -= edges_of(&pair);
        self.columns.swap(depth, depth + 1);
        pair
    }

    fn depth_of(&self, column: usize) -> usize {
        self.columns.iter().position(|&other| other == column).expect("every column has a layer")
    }

    fn shift(&mut self, from: usize, to: usize, budget: &mut Budget) -> Result<()> {
        (from..to).chain((to..from).rev()).try_for_each(|depth| self.swap(depth, budget).map(drop))
    }

    /// Moves `column` to where the diagram is smallest, the others keeping their order.
    fn sift(&mut self, column: usize, budget: &mut Budget) -> Result<()> {
        let start = self.depth_of(column);
        let mut best = (self.edges, start);
        for upward in [true, false] {
            let (mut depth, mut formers, mut kept) = (start, Vec::new(), 0);
            while (if upward { depth > 0 } else { depth + 1 < self.layers.len() })
                && self.edges <= best.0 + best.0 / GROWTH_DIVISOR + 64
            {
                let next = if upward { depth - 1 } else { depth + 1 };
                let Some(former) = budget.attempt(usize::MAX, |budget| self.swap(depth.min(next), budget))? else {
                    break;
                };
                kept += edges_of(&former);
                formers.push((depth, former));
                if kept > MOST_KEPT_EDGES {
                    (formers, kept) = (Vec::new(), 0);
                }
                depth = next;
                if self.edges < best.0 {
                    best = (self.edges, depth);
                }
            }
            let goal = if upward { start } else { best.1 };
            while let Some((before, former)) = formers.pop().filter(|_| depth != goal) {
                self.exchange(depth.min(before), former);
                depth = before;
            }
            self.shift(depth, goal, budget)?;
        }
        Ok(())
    }
}

impl Mdd {
    /// The same relation with column `order[i]` in place `i`.
    pub fn permute(&self, order: &[usize], budget: &mut Budget) -> Result<Self> {
        if self.is_empty() || order.is_sorted() {
            return Ok(self.clone());
        }
        let bounds: Vec<_> = order.iter().filter_map(|&column| self.alphabets()[column].bounds()).collect();
        let moves: usize = order.iter().enumerate().map(|(depth, &column)| depth.abs_diff(column)).sum();
        let most = CELLS_AN_EDGE * self.edge_count() as u64 * moves as u64 / self.arity() as u64;
        if let Some(mut grid) = Grid::within(&bounds, most).filter(|_| self.arity() <= 64) {
            let mut offsets = vec![0; self.edge_count()];
            for (depth, &column) in order.iter().enumerate() {
                self.layer_edges(column).for_each(|edge| offsets[edge] = grid.offset(depth, self.values[edge]) as u32);
            }
            self.mark_rows(Self::ROOT, &offsets, &mut grid.cells, self.layer(self.arity() - 1).start);
            return grid.into_mdd(budget);
        }
        let mut shuffle = Shuffle::new(self);
        for (depth, &column) in order.iter().enumerate() {
            let below = shuffle.columns[depth..].iter().position(|&other| other == column);
            shuffle.shift(depth + below.expect("the order is a permutation"), depth, budget)?;
        }
        flatten(shuffle.layers, Self::ROOT, budget)
    }

    /// Marks the cell of each path from `node`: the sum of the `offsets` of its edges. It is above the last layer.
    fn mark_rows(&self, node: Node, offsets: &[u32], cells: &mut [u8], last_layer: Node) {
        for edge in self.edge_range(node) {
            let (child, cells) = (self.children[edge], &mut cells[offsets[edge] as usize..]);
            if child < last_layer {
                self.mark_rows(child, offsets, cells, last_layer);
            } else {
                offsets[self.edge_range(child)].iter().for_each(|&offset| cells[offset as usize] = 1);
            }
        }
    }

    /// One round of sifting: a diagram with no more edges than this one, and the order of its columns.
    pub fn sift(&self, budget: &mut Budget) -> Result<(Self, Vec<usize>)> {
        let mut columns: Vec<usize> = (0..self.arity()).collect();
        if self.is_empty() {
            return Ok((self.clone(), columns));
        }
        let mut shuffle = Shuffle::new(self);
        columns.sort_by_key(|&column| std::cmp::Reverse(self.layer_edges(column).len()));
        for column in columns {
            shuffle.sift(column, budget)?;
        }
        Ok((flatten(shuffle.layers, Self::ROOT, budget)?, shuffle.columns))
    }
}
