//! A relation as a list of rows with stars, which is what Compact-Table works on.
//!
//! The list is read off the diagram, unless the relation was given as a shorter one. Rows with stars overlap,
//! and the paths of a diagram cannot, so a few such rows can make very many paths.

use crate::budget::Budget;
use crate::error::Result;
use crate::mdd::{Cell, Mdd, Node, Rows};

/// The shorter of the two lists. Values are bit positions.
pub(crate) struct StarRows<'a> {
    pub mdd: &'a Mdd,
    given: Option<&'a Rows>,
    /// The number of rows; `u64::MAX` if there are more.
    pub height: u64,
}

impl<'a> StarRows<'a> {
    /// `given` has no sets, and no values but those of the diagram's alphabets, for which its stars stand.
    pub fn new(mdd: &'a Mdd, given: Option<&'a Rows>) -> Self {
        let paths = row_count(mdd);
        let given = given.filter(|rows| (rows.height() as u64) < paths);
        Self { mdd, given, height: given.map_or(paths, |rows| rows.height() as u64) }
    }

    /// Whether some row stands for several of the diagram's.
    pub fn has_stars(&self) -> bool {
        let mdd = self.mdd;
        self.given.is_some() || (0..mdd.arity()).any(|layer| mdd.layer(layer).any(|node| is_star(mdd, layer, node)))
    }

    /// Gives `visit` each row.
    pub fn for_each(&self, budget: &mut Budget, mut visit: impl FnMut(&[usize])) -> Result<()> {
        let Some(rows) = self.given else { return for_each_path(self.mdd, budget, visit) };
        for row in 0..rows.height() {
            let bit = |column| if let Cell::Value(bit) = rows.cell(row, column) { bit as usize } else { STAR };
            budget.spend(rows.arity())?;
            visit(&(0..rows.arity()).map(bit).collect::<Vec<_>>());
        }
        Ok(())
    }
}

/// Stands in a row for every value of its column.
pub(super) const STAR: usize = usize::MAX;

/// Whether `node` leads to one child by all the values of its column, so that one row can stand for them.
fn is_star(mdd: &Mdd, layer: usize, node: Node) -> bool {
    let edges = mdd.edge_range(node);
    let first_child = mdd.edge(edges.start).1;
    edges.len() > 1
        && edges.len() as u64 == mdd.alphabets()[layer].len()
        && mdd.edges(node).all(|(_, child)| child == first_child)
}

/// The number of rows that `mdd` has when it is written with stars; `u64::MAX` if there are more.
fn row_count(mdd: &Mdd) -> u64 {
    let mut rows = vec![1_u64; mdd.node_count() + 1];
    for layer in (0..mdd.arity()).rev() {
        for node in mdd.layer(layer) {
            let edges = mdd.edges(node).take(if is_star(mdd, layer, node) { 1 } else { usize::MAX });
            rows[node as usize] = edges.fold(0, |sum, (_, child)| rows[child as usize].saturating_add(sum));
        }
    }
    rows[Mdd::ROOT as usize]
}

/// Gives `visit` each row with stars, in order.
fn for_each_path(mdd: &Mdd, budget: &mut Budget, mut visit: impl FnMut(&[usize])) -> Result<()> {
    let layers = (0..mdd.arity()).flat_map(|layer| mdd.layer(layer).map(move |node| (layer, node)));
    let stars: Vec<bool> = layers.map(|(layer, node)| is_star(mdd, layer, node)).collect();
    let mut row = vec![0; mdd.arity()];
    let mut path = vec![(Mdd::ROOT, mdd.edge_range(Mdd::ROOT))];
    while let Some((node, edges)) = path.last_mut() {
        let Some((value, child)) = edges.next().map(|edge| mdd.edge(edge)) else {
            path.pop();
            continue;
        };
        let star = stars[*node as usize];
        if star {
            edges.start = edges.end;
        }
        row[path.len() - 1] = if star { STAR } else { value as usize };
        if child == mdd.terminal() {
            budget.spend(row.len())?;
            visit(&row);
        } else {
            path.push((child, mdd.edge_range(child)));
        }
    }
    Ok(())
}
