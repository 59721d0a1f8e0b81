//! Questions about the rows, each answered in a pass or two over the edges. Counts are exact at any size.

use std::ops::{Add, Range};

use num_bigint::BigUint;

use super::{Mdd, Node};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::values::ValueSet;

/// The number of edges from one milestone to the next.
const STRIDE: usize = 32;

/// Counts of paths, which find the n-th row without passing the ones before it.
pub struct Ranking {
    /// The paths from each node to *true*.
    below: Vec<BigUint>,
    /// For every `STRIDE`-th edge, the paths through the earlier edges of its node. They let a wide node be bisected.
    milestones: Vec<BigUint>,
}

/// The counts of a deep diagram can dwarf it, so they are held to the memory of the most edges, at 128 bits each.
fn allow_counts(bits: u64, budget: &Budget) -> Result<()> {
    if bits / 128 > budget.edges as u64 {
        return Err(Error::Limit { what: "the memory for exact counts", name: "edges", limit: budget.edges });
    }
    Ok(())
}

impl Mdd {
    /// Over the rows (x, y) of two columns: the least and the greatest y - x, the least that is not negative, and the
    /// greatest that is not positive.
    pub fn differences(&self) -> [Option<i128>; 4] {
        let (mut all, mut above, mut below) = (Vec::new(), Vec::new(), Vec::new());
        for (x, child) in self.layer_edges(0).map(|edge| self.edge(edge)) {
            let (ys, gap) = (&self.values[self.edge_range(child)], |&y: &i64| i128::from(y) - i128::from(x));
            all.extend(ys.first().into_iter().chain(ys.last()).map(gap));
            above.extend(ys.get(ys.partition_point(|&y| y < x)).map(gap));
            below.extend(ys[..ys.partition_point(|&y| y <= x)].last().map(gap));
        }
        [all.iter().min(), all.iter().max(), above.iter().min(), below.iter().max()].map(|end| end.copied())
    }

    /// The paths to *true* from each node of `layer`, given those from the layer below.
    fn count_layer(&self, layer: usize, below: &[BigUint], budget: &mut Budget) -> Result<Vec<BigUint>> {
        let first_below = self.layer(layer).end;
        let count = |node| {
            let mut paths = BigUint::ZERO;
            self.edges(node).for_each(|(_, child)| paths += &below[(child - first_below) as usize]);
            budget.spend(self.edge_range(node).len() * (1 + paths.bits() as usize / 512))?;
            Ok(paths)
        };
        self.layer(layer).map(count).collect()
    }

    /// The number of rows. Only one layer of counts is kept at a time.
    pub fn count(&self, budget: &mut Budget) -> Result<BigUint> {
        let mut counts = vec![BigUint::from(u8::from(self.has_rows))];
        for layer in (0..self.arity()).rev() {
            counts = self.count_layer(layer, &counts, budget)?;
        }
        Ok(counts.pop().unwrap_or_default())
    }

    /// Counts the paths below every node.
    pub fn ranking(&self, budget: &mut Budget) -> Result<Ranking> {
        let mut layers = vec![vec![BigUint::from(u8::from(self.has_rows))]];
        let mut bits = 0;
        for layer in (0..self.arity()).rev() {
            let counts = self.count_layer(layer, &layers[layers.len() - 1], budget)?;
            bits += counts.iter().map(BigUint::bits).sum::<u64>();
            allow_counts(bits, budget)?;
            layers.push(counts);
        }
        let below: Vec<BigUint> = layers.into_iter().rev().flatten().collect();
        let (mut milestones, mut passed) = (Vec::new(), BigUint::ZERO);
        for node in 0..self.terminal() {
            passed.clone_from(&BigUint::ZERO);
            for edge in self.edge_range(node) {
                if edge.is_multiple_of(STRIDE) {
                    bits += passed.bits();
                    allow_counts(bits, budget)?;
                    budget.spend(STRIDE * (1 + passed.bits() as usize / 512))?;
                    milestones.push(passed.clone());
                }
                passed += &below[self.children[edge] as usize];
            }
        }
        Ok(Ranking { below, milestones })
    }

    /// The row that has `index` rows before it, if there are so many.
    pub fn row_at(&self, Ranking { below, milestones }: &Ranking, mut index: BigUint) -> Option<Vec<i64>> {
        if index >= below[Self::ROOT as usize] {
            return None;
        }
        let mut node = Self::ROOT;
        let step = |_| {
            let Range { start: mut edge, end } = self.edge_range(node);
            let first = edge.div_ceil(STRIDE);
            let passed = milestones[first..end.div_ceil(STRIDE)].partition_point(|paths| *paths <= index);
            if passed > 0 {
                index -= &milestones[first + passed - 1];
                edge = (first + passed - 1) * STRIDE;
            }
            while index >= below[self.children[edge] as usize] {
                index -= &below[self.children[edge] as usize];
                edge += 1;
            }
            node = self.children[edge];
            self.values[edge]
        };
        Some((0..self.arity()).map(step).collect())
    }

    /// For each column, how many rows have each value of its alphabet.
    pub fn marginals(&self, Ranking { below, .. }: &Ranking, budget: &mut Budget) -> Result<Vec<Vec<BigUint>>> {
        let answers: u64 = self.alphabets().iter().map(ValueSet::len).sum();
        allow_counts(answers.saturating_mul(below[Self::ROOT as usize].bits()), budget)?;
        let mut above = vec![BigUint::ZERO; self.node_count() + 1];
        above[Self::ROOT as usize] = 1_u8.into();
        let mut columns = Vec::with_capacity(self.arity());
        for (layer, alphabet) in self.alphabets().iter().enumerate() {
            let mut rows = vec![BigUint::ZERO; alphabet.len() as usize];
            for node in self.layer(layer) {
                let paths = std::mem::take(&mut above[node as usize]);
                budget.spend(self.edge_range(node).len() * (1 + paths.bits() as usize / 16))?;
                for (value, child) in self.edges(node) {
                    rows[alphabet.rank(value) as usize] += &paths * &below[child as usize];
                    above[child as usize] += &paths;
                }
            }
            columns.push(rows);
        }
        Ok(columns)
    }

    /// The first row of least cost. `costs[column]` prices the values of that column's alphabet.
    pub fn cheapest<C>(&self, costs: &[Vec<C>], budget: &mut Budget) -> Result<Option<Vec<i64>>>
    where
        C: Copy + Default + PartialOrd + Add<Output = C>,
    {
        let mut best = vec![(C::default(), 0); self.node_count() + 1];
        for (layer, alphabet) in self.alphabets().iter().enumerate().rev() {
            for node in self.layer(layer) {
                let edges = self.edge_range(node);
                budget.spend(edges.len())?;
                for edge in edges.clone() {
                    let (value, child) = self.edge(edge);
                    let cost = costs[layer][alphabet.rank(value) as usize] + best[child as usize].0;
                    if edge == edges.start || cost < best[node as usize].0 {
                        best[node as usize] = (cost, edge);
                    }
                }
            }
        }
        let path = (0..self.arity()).scan(Self::ROOT, |node, _| {
            let value;
            (value, *node) = self.edge(best[*node as usize].1);
            Some(value)
        });
        Ok(self.has_rows.then(|| path.collect()))
    }

    /// Up to `most` rows in lexicographic order: the first ones, or those that follow the row `after`.
    pub fn rows_after(&self, after: Option<&[i64]>, most: usize) -> Vec<Vec<i64>> {
        let mut rows = Vec::new();
        // The node and the edge taken in each layer.
        let mut path: Vec<(Node, usize)> = Vec::with_capacity(self.arity());
        let mut node = Self::ROOT;
        for &value in after.unwrap_or_default() {
            let edge = self.find_edge(node, value).expect("the caller continues from a row");
            path.push((node, edge));
            node = self.children[edge];
        }
        let mut more = self.has_rows && (after.is_none() || self.turn(&mut path));
        while more && rows.len() < most {
            while path.len() < self.arity() {
                let node = path.last().map_or(Self::ROOT, |&(_, edge)| self.children[edge]);
                path.push((node, self.edge_range(node).start));
            }
            rows.push(path.iter().map(|&(_, edge)| self.values[edge]).collect());
            more = self.turn(&mut path);
        }
        rows
    }

    /// Moves the lowest edge of `path` that has a next one on to it, and drops what lay below.
    fn turn(&self, path: &mut Vec<(Node, usize)>) -> bool {
        while let Some((node, edge)) = path.pop() {
            if edge + 1 < self.edge_range(node).end {
                path.push((node, edge + 1));
                return true;
            }
        }
        false
    }
}
