//! Exact counts, and through them the n-th solution, which makes a uniform sample of a uniform number.

use num_bigint::BigUint;

use super::graph::Node;
use super::query::Solutions;
use crate::budget::Budget;
use crate::error::Result;

/// The number of solutions of each node, as digits in base 2^64 from the least.
///
/// Most counts are small and most factors are 1, so the arithmetic works in place, and the digits of all nodes lie in
/// one vector. [`BigUint`] would allocate for each.
struct Counts {
    digits: Vec<u64>,
    places: Vec<(u32, u32)>,
}

impl Counts {
    #[inline(always)]
    fn of(&self, node: Node) -> &[u64] {
        let (start, end) = self.places[node as usize];
        &self.digits[start as usize..end as usize]
    }

    /// Drops the digits of the nodes that `is_needed` rejects. `nodes` has the others, in the order of their digits.
    fn compact(&mut self, nodes: &mut Vec<Node>, is_needed: impl Fn(Node) -> bool) {
        nodes.retain(|&node| is_needed(node));
        let mut end = 0;
        for &node in nodes.iter() {
            let (from, to) = self.places[node as usize];
            self.digits.copy_within(from as usize..to as usize, end as usize);
            self.places[node as usize] = (end, end + to - from);
            end += to - from;
        }
        self.digits.truncate(end as usize);
    }
}

/// Adds `digits` times `factor`, shifted by `shift` digits, to `sum`.
#[inline(always)]
fn add_product(sum: &mut Vec<u64>, digits: &[u64], factor: u64, shift: usize) {
    if sum.len() < shift + digits.len() {
        sum.resize(shift + digits.len(), 0);
    }
    let (low, high) = sum[shift..].split_at_mut(digits.len());
    let mut carry = 0;
    for (own, &digit) in low.iter_mut().zip(digits) {
        let wide = u128::from(digit) * u128::from(factor) + u128::from(*own) + u128::from(carry);
        (*own, carry) = (wide as u64, (wide >> 64) as u64);
    }
    for own in high {
        let overflows;
        (*own, overflows) = own.overflowing_add(carry);
        carry = overflows.into();
    }
    sum.extend((carry > 0).then_some(carry));
}

fn big(digits: &[u64]) -> BigUint {
    BigUint::new(digits.iter().flat_map(|&digit| [digit as u32, (digit >> 32) as u32]).collect())
}

/// The digits at which the counts that no edge needs any more are first dropped.
const COMPACT_AT: usize = 1 << 20;

impl Solutions {
    /// Counts from the bottom up. Without `keeps_all` only the root's count is sure to be left.
    fn counts(&self, keeps_all: bool, budget: &mut Budget) -> Result<Counts> {
        let graph = &*self.graph;
        let mut counts = Counts { digits: Vec::new(), places: vec![(0, 0); graph.node_count()] };
        let (mut sum, mut product, mut scratch) = (Vec::new(), Vec::new(), Vec::new());
        let (mut stored, mut last_parents, mut compact_at) = (Vec::new(), Vec::new(), COMPACT_AT);
        for edges in self.live.chunk_by(|a, b| a.0 == b.0).rev() {
            sum.clear();
            for &(_, edge) in edges {
                // The count of the edge is `small` times `product` times `large`, of which the last two may be absent.
                let (indices, mut large) = (self.values(edge).1, &[][..]);
                let mut small = indices.end() - indices.start() + 1;
                product.clear();
                for &child in &graph.children[edge] {
                    let own = counts.of(child);
                    if let &[digit] = own
                        && let Some(both) = small.checked_mul(digit)
                    {
                        small = both;
                    } else if large.is_empty() {
                        large = own;
                    } else {
                        let held = if product.is_empty() { large } else { &product };
                        budget.spend(held.len() * (1 + own.len()) / 4)?;
                        scratch.clear();
                        own.iter().enumerate().for_each(|(at, &digit)| add_product(&mut scratch, held, digit, at));
                        std::mem::swap(&mut product, &mut scratch);
                        if small > u32::MAX.into() {
                            scratch.clear();
                            add_product(&mut scratch, &product, std::mem::replace(&mut small, 1), 0);
                            std::mem::swap(&mut product, &mut scratch);
                        }
                    }
                }
                let held = [&product[..], large].into_iter().find(|digits| !digits.is_empty());
                add_product(&mut sum, held.unwrap_or(&[1]), small, 0);
            }
            let (node, start) = (edges[0].0, counts.digits.len());
            counts.digits.extend_from_slice(&sum);
            counts.places[node as usize] = (start as u32, counts.digits.len() as u32);
            stored.push(node);
            budget.spend(edges.len() * (4 + sum.len() / 4))?;
            if counts.digits.len() > compact_at {
                if !keeps_all {
                    if last_parents.is_empty() {
                        last_parents = self.last_parents();
                    }
                    counts.compact(&mut stored, |own| last_parents[own as usize] > node);
                }
                compact_at = counts.digits.len() + COMPACT_AT.max(counts.digits.len() / 4);
                // Places have 32 bits, whatever the limit is raised to.
                let bytes = if compact_at > i32::MAX as usize { u64::MAX } else { 8 * compact_at as u64 };
                budget.allow_bytes("the memory for exact counts", bytes)?;
            }
        }
        Ok(counts)
    }

    /// For each node, the last one that has it as a child.
    fn last_parents(&self) -> Vec<Node> {
        let mut parents = vec![Node::MAX; self.graph.node_count()];
        for &(node, edge) in self.live.iter().rev() {
            self.graph.children[edge].iter().for_each(|&child| parents[child as usize] = node);
        }
        parents
    }

    /// The number of solutions.
    pub fn count(&self, budget: &mut Budget) -> Result<BigUint> {
        Ok(big(self.counts(false, budget)?.of(self.graph.root())))
    }

    /// The solutions that have these numbers, which must be below the count. Each solution has one number.
    pub fn rows_at(&self, numbers: Vec<BigUint>, budget: &mut Budget) -> Result<Vec<Vec<i64>>> {
        let (graph, counts) = (&*self.graph, self.counts(true, budget)?);
        // For each node that has been met: its live edges, each with the number of solutions up to its end.
        let mut milestones: Vec<Vec<(u32, BigUint)>> = vec![Vec::new(); graph.node_count()];
        let mut row_at = |number: BigUint| {
            let (mut row, mut open) = (vec![0; graph.arity() + 1], vec![(graph.root(), number)]);
            while let Some((node, mut number)) = open.pop() {
                let ends = &mut milestones[node as usize];
                if ends.is_empty() {
                    let mut passed = BigUint::ZERO;
                    let first = self.live.partition_point(|&(own, _)| own > node);
                    for &(_, edge) in self.live[first..].iter().take_while(|&&(own, _)| own == node) {
                        let (indices, children) = (self.values(edge).1, graph.children[edge].iter());
                        passed += children.map(|&child| big(counts.of(child))).product::<BigUint>()
                            * (indices.end() - indices.start() + 1);
                        ends.push((edge, passed.clone()));
                    }
                }
                let at = ends.partition_point(|(_, end)| *end <= number);
                if at > 0 {
                    number -= &ends[at - 1].1;
                }
                // What is left is a number in mixed radix, with a digit for each child and one for the value.
                let edge = ends[at].0;
                for &child in &graph.children[edge] {
                    budget.spend(16 + number.bits() as usize / 64)?;
                    if counts.of(child) == [1] {
                        open.push((child, BigUint::ZERO));
                    } else {
                        let radix = big(counts.of(child));
                        open.push((child, &number % &radix));
                        number /= radix;
                    }
                }
                let (var, indices) = self.values(edge);
                row[var] = graph.universes[var].get(indices.start() + number.iter_u64_digits().next().unwrap_or(0));
            }
            row.pop();
            Ok(row)
        };
        numbers.into_iter().map(&mut row_at).collect()
    }
}
