//! Operations that make a diagram from others. Each is a state machine over nodes, run by [`unfold`].

use std::cmp::Ordering;

use super::build::{DEAD, determinise, sort, unfold};
use super::{Mdd, Node};
use crate::budget::Budget;
use crate::error::Result;
use crate::values::ValueSet;

/// Which rows a product keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Those of both operands.
    Intersection,
    /// Those of either.
    Union,
    /// Those of the left one alone.
    Difference,
    /// Those of exactly one.
    SymmetricDifference,
}

impl Operation {
    fn keeps(self, left: bool, right: bool) -> bool {
        match self {
            Self::Intersection => left && right,
            Self::Union => left || right,
            Self::Difference => left && !right,
            Self::SymmetricDifference => left != right,
        }
    }
}

/// Which operands of a join have a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The left one alone.
    Left,
    /// The right one alone.
    Right,
    /// Both, and they must agree on it.
    Both,
}

impl Mdd {
    /// Every combination of values from `domains`.
    pub fn full(domains: &[ValueSet], budget: &mut Budget) -> Result<Self> {
        if domains.iter().any(ValueSet::is_empty) {
            return Ok(Self::empty(domains.len()));
        }
        budget.allow_edges(domains.iter().fold(0, |sum, domain| domain.len().saturating_add(sum)))?;
        unfold::<u8>(
            domains.len(),
            &[],
            budget,
            |layer, _, next| domains[layer].iter().try_for_each(|value| next.add(value, &[])),
            |_| Ok(true),
        )
    }

    /// The combinations of `domains` that are not rows.
    pub fn complement(&self, domains: &[ValueSet], budget: &mut Budget) -> Result<Self> {
        Self::full(domains, budget)?.combine(self, Operation::Difference, budget)
    }

    /// A set operation on two relations of one arity, in O(product of their sizes) at worst.
    pub fn combine(&self, other: &Self, operation: Operation, budget: &mut Budget) -> Result<Self> {
        self.product(other, &vec![Source::Both; self.arity()], operation, budget)
    }

    /// The natural join. `columns` interleaves the columns of the two operands, each in its own order.
    pub fn join(&self, other: &Self, columns: &[Source], budget: &mut Budget) -> Result<Self> {
        if self.is_empty() || other.is_empty() {
            return Ok(Self::empty(columns.len()));
        }
        self.product(other, columns, Operation::Intersection, budget)
    }

    /// Walks both diagrams in step. A state is a pair of nodes, either of which may be *false*.
    fn product(&self, other: &Self, columns: &[Source], operation: Operation, budget: &mut Budget) -> Result<Self> {
        let root = |mdd: &Self| if mdd.is_empty() { DEAD } else { Self::ROOT };
        let range = |mdd: &Self, node| if node == DEAD { 0..0 } else { mdd.edge_range(node) };
        unfold(
            columns.len(),
            &[root(self), root(other)],
            budget,
            |layer, pair, next| match columns[layer] {
                Source::Left => self.edges(pair[0]).try_for_each(|(value, to)| next.add(value, &[to, pair[1]])),
                Source::Right => other.edges(pair[1]).try_for_each(|(value, to)| next.add(value, &[pair[0], to])),
                Source::Both => {
                    let (mut left, mut right) = (range(self, pair[0]), range(other, pair[1]));
                    next.budget.spend(left.len() + right.len())?;
                    loop {
                        let order = match (left.is_empty(), right.is_empty()) {
                            (true, true) => return Ok(()),
                            (false, true) => Ordering::Less,
                            (true, false) => Ordering::Greater,
                            (false, false) => self.values[left.start].cmp(&other.values[right.start]),
                        };
                        let (mut value, mut to) = (0, [DEAD, DEAD]);
                        if order.is_le() {
                            (value, to[0]) = self.edge(left.start);
                            left.start += 1;
                        }
                        if order.is_ge() {
                            (value, to[1]) = other.edge(right.start);
                            right.start += 1;
                        }
                        if order.is_eq() || operation.keeps(order.is_lt(), order.is_gt()) {
                            next.add(value, &to)?;
                        }
                    }
                }
            },
            |pair| Ok(operation.keeps(pair[0] != DEAD, pair[1] != DEAD)),
        )
    }

    /// Keeps the columns `kept`, which are in increasing order. A state is the set of nodes that a prefix reaches.
    pub fn project(&self, kept: &[usize], budget: &mut Budget) -> Result<Self> {
        if self.is_empty() {
            return Ok(Self::empty(kept.len()));
        }
        let start: Vec<Node> = self.layer(kept.first().copied().unwrap_or(0)).collect();
        let (mut moves, mut below) = (Vec::new(), Vec::new());
        unfold(
            kept.len(),
            &start,
            budget,
            |layer, nodes, next| {
                moves.extend(nodes.iter().flat_map(|&node| self.edges(node)));
                determinise(&mut moves, next, |targets, budget| {
                    let Some(&next_kept) = kept.get(layer + 1) else {
                        targets.clear();
                        return Ok(());
                    };
                    for _ in kept[layer] + 1..next_kept {
                        below.extend(targets.drain(..).flat_map(|node| &self.children[self.edge_range(node)]));
                        sort(&mut below, &Ord::cmp, budget)?;
                        below.dedup();
                        std::mem::swap(targets, &mut below);
                    }
                    Ok(())
                })
            },
            |_| Ok(true),
        )
    }

    /// Renames values by `map(layer, value)`, which is one to one, and drops the rows where it gives `None`.
    pub fn relabel(&self, budget: &mut Budget, map: impl Fn(usize, i64) -> Option<i64>) -> Result<Self> {
        if self.is_empty() {
            return Ok(self.clone());
        }
        if let Some(renamed) = self.rename_in_order(budget, &map)? {
            return Ok(renamed);
        }
        let mut edges = Vec::new();
        unfold(
            self.arity(),
            &[Self::ROOT],
            budget,
            |layer, node, next| {
                edges.extend(self.edges(node[0]).filter_map(|(value, to)| Some((map(layer, value)?, to))));
                next.budget.spend(self.edge_range(node[0]).len())?;
                sort(&mut edges, &Ord::cmp, next.budget)?;
                edges.drain(..).try_for_each(|(value, to)| next.add(value, &[to]))
            },
            |_| Ok(true),
        )
    }

    /// A map that keeps every value, and their order, leaves the shape as it is.
    fn rename_in_order(&self, budget: &mut Budget, map: impl Fn(usize, i64) -> Option<i64>) -> Result<Option<Self>> {
        let mut values = Vec::with_capacity(self.edge_count());
        for layer in 0..self.arity() {
            for node in self.layer(layer) {
                let range = self.edge_range(node);
                budget.spend(range.len())?;
                values.extend(self.edges(node).map_while(|(value, _)| map(layer, value)));
                if values.len() < range.end || !values[range].is_sorted() {
                    return Ok(None);
                }
            }
        }
        Ok(Some(Self {
            layer_starts: self.layer_starts.clone(),
            edge_starts: self.edge_starts.clone(),
            children: self.children.clone(),
            values,
            has_rows: true,
            alphabets: Default::default(),
        }))
    }

    /// The same constraint on other variables, of which ours are functions.
    ///
    /// `tables[i]` stands for as many of our columns, in turn: each gives a value for every one of `domains[i]`.
    pub fn compose(&self, domains: &[ValueSet], tables: &[Vec<Vec<i64>>], budget: &mut Budget) -> Result<Self> {
        if self.is_empty() {
            return Ok(Self::empty(domains.len()));
        }
        let expand = |layer: usize, node: &[Node], next: &mut super::Successors<Node>| {
            for (index, value) in domains[layer].iter().enumerate() {
                match tables[layer].iter().try_fold(node[0], |node, table| self.child(node, table[index])) {
                    Some(reached) => next.add(value, &[reached])?,
                    None => next.budget.spend(1)?,
                }
            }
            Ok(())
        };
        unfold(domains.len(), &[Self::ROOT], budget, expand, |_| Ok(true))
    }

    /// Keeps the rows in which each column `i` equals column `first[i]`, and of each such group the first column.
    ///
    /// A state is a node, and the values that later columns have yet to repeat.
    pub fn merge_columns(&self, first: &[usize], budget: &mut Budget) -> Result<Self> {
        let kept: Vec<usize> = (0..self.arity()).filter(|&column| first[column] == column).collect();
        if self.is_empty() {
            return Ok(Self::empty(kept.len()));
        }
        let mut last: Vec<usize> = (0..self.arity()).collect();
        let (mut slots, mut slot_count) = (vec![0; self.arity()], 0);
        for (column, &original) in first.iter().enumerate().filter(|&(column, &original)| column != original) {
            if last[original] == original {
                slot_count += 1;
                slots[original] = slot_count;
            }
            last[original] = column;
        }
        let mut state = vec![0; 1 + slot_count];
        unfold(
            kept.len(),
            &state.clone(),
            budget,
            |layer, before, next| {
                let column = kept[layer];
                let repeats = column + 1..kept.get(layer + 1).copied().unwrap_or(self.arity());
                for (value, child) in self.edges(before[0] as Node) {
                    state.copy_from_slice(before);
                    state[slots[column]] = value;
                    let reached = repeats.clone().try_fold(child, |node, repeat| {
                        let slot = &mut state[slots[first[repeat]]];
                        let child = self.child(node, *slot);
                        if last[first[repeat]] == repeat {
                            *slot = 0;
                        }
                        child
                    });
                    if let Some(node) = reached {
                        state[0] = node.into();
                        next.add(value, &state)?;
                    }
                }
                Ok(())
            },
            |_| Ok(true),
        )
    }
}
