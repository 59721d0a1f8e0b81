//! A relation as one flag for each combination of values: the quickest way to a diagram, if the combinations are few.
//!
//! Rows are marked in any order, so nothing is sorted. The diagram is then read off from the bottom: each run of
//! neighbouring cells is a node, and the numbers of those nodes are the cells of the layer above.

use super::build::{DEAD, Layer, flatten};
use super::{Mdd, Node};
use crate::budget::Budget;
use crate::error::Result;
use crate::intern::Interner;

/// The most combinations that a grid may have.
const MOST_CELLS: u64 = 1 << 24;
/// While a layer could have no more different nodes than this, they are looked up without hashing.
const MOST_LISTED_NODES: u64 = 1 << 12;

pub(super) struct Grid {
    /// The least value and the number of values of each column.
    columns: Vec<(i64, usize)>,
    /// How far apart the cells lie that differ by 1 in each column.
    pub strides: Vec<usize>,
    pub cells: Vec<u8>,
}

impl Grid {
    /// An empty grid over columns with these bounds, unless it would have over `most` cells.
    pub fn within(bounds: &[(i64, i64)], most: u64) -> Option<Self> {
        let (mut strides, mut size) = (vec![0; bounds.len()], 1_u64);
        for (stride, &(low, high)) in strides.iter_mut().zip(bounds).rev() {
            *stride = size as usize;
            size = size.checked_mul(high.abs_diff(low).checked_add(1)?).filter(|&size| size <= most.min(MOST_CELLS))?;
        }
        let columns = bounds.iter().map(|&(low, high)| (low, high.abs_diff(low) as usize + 1)).collect();
        Some(Self { columns, strides, cells: vec![0; size as usize] })
    }

    /// What `value` in `column` adds to the number of a cell.
    #[inline]
    pub fn offset(&self, column: usize, value: i64) -> usize {
        value.abs_diff(self.columns[column].0) as usize * self.strides[column]
    }

    pub fn into_mdd(self, budget: &mut Budget) -> Result<Mdd> {
        let (mut layers, mut cells, mut edges) = (Vec::<Layer>::new(), Vec::new(), 0);
        for &column in self.columns.iter().rev() {
            let layer;
            (layer, cells) = match layers.last() {
                None => nodes_of(&self.cells, column, 1, budget)?,
                Some(below) => nodes_of(&cells, column, below.width(), budget)?,
            };
            edges += layer.edge_count() as u64;
            budget.allow_edges(edges)?;
            layers.push(layer);
        }
        layers.reverse();
        flatten(layers, cells.first().copied().unwrap_or(self.cells[0].into()).checked_sub(1).unwrap_or(DEAD), budget)
    }
}

/// One layer, and the cells above it. A cell is 0 for *false*, or else one more than the number of a node.
fn nodes_of<T: Copy + Eq + std::hash::Hash + Default + Into<Node>>(
    cells: &[T],
    (low, width): (i64, usize),
    nodes_below: usize,
    budget: &mut Budget,
) -> Result<(Layer, Vec<Node>)> {
    let mut runs = Interner::new();
    runs.intern(&vec![T::default(); width]);
    let base = nodes_below + 1;
    let possible = (base as u64).checked_pow(width as u32).filter(|&count| count <= MOST_LISTED_NODES);
    let mut listed = vec![DEAD; possible.unwrap_or(0) as usize];
    let mut above = Vec::with_capacity(cells.len() / width);
    for run in cells.chunks_exact(width) {
        budget.spend(1 + width / 8)?;
        above.push(if listed.is_empty() {
            runs.intern(run)
        } else {
            let known = &mut listed[run.iter().fold(0, |code, &cell| code * base + cell.into() as usize)];
            if *known == DEAD {
                *known = runs.intern(run);
            }
            *known
        });
    }
    let mut layer = Layer::new();
    for number in 1..runs.len() as u32 {
        for (at, &cell) in runs.get(number).iter().enumerate().filter(|&(_, &cell)| cell != T::default()) {
            layer.push(low + at as i64, cell.into() - 1);
        }
        layer.close();
    }
    Ok((layer, above))
}
