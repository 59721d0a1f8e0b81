//! Longest paths among constraints such as `a + 5 <= b` on wide domains, by Bellman and Ford's algorithm.
//!
//! Propagation finds the same bounds, but a cycle that cannot hold takes it a round for each step through the domains,
//! and a long chain takes it quadratic time. Here a chain takes one pass, and a cycle is seen once it has been walked.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Kind, Outline, UNBOUNDED, opposite};
use crate::budget::Budget;
use crate::domain::Var;
use crate::error::Result;
use crate::lists::Lists;

/// Twice a variable, and 1 more for its negation. Each has a lower bound.
pub type Node = u32;
/// A tail, a gap and a head: the head is at least the tail plus the gap.
type Arc = (Node, i128, Node);
type Arcs = Lists<(Node, i128)>;

/// It gives up after so many steps for each arc, and so many more.
const STEPS_AN_ARC: usize = 20;
const SPARE_STEPS: usize = 500_000;
/// Of a sum, only so many of the widest terms make arcs.
const MOST_TERMS: usize = 4;
/// A gap is cut to this, which is wider than any domain, so that no path overflows.
const WIDEST_GAP: i128 = 1 << 66;
const NO_NODE: Node = Node::MAX;

impl Outline {
    fn least(&self, node: Node) -> i128 {
        let (low, high) = self.bounds[node as usize / 2];
        if node.is_multiple_of(2) { low.into() } else { -i128::from(high) }
    }

    /// The arcs among the variables that are marked. Each implies another, between the negations of its ends.
    pub fn arcs(&self, is_marked: &[bool]) -> Vec<Arc> {
        let (mut arcs, mut terms) = (Vec::new(), Vec::new());
        for (kind, scope) in self.constraints() {
            let Some((&last, others)) = scope.split_last() else { continue };
            let marked = others.iter().filter(|&&var| is_marked[var as usize]);
            match kind {
                &Kind::Extreme(is_maximum) if is_marked[last as usize] => arcs.extend(
                    marked.map(|&var| if is_maximum { (2 * var, 0, 2 * last) } else { (2 * last, 0, 2 * var) }),
                ),
                Kind::Linear(sum) if marked.count() > 1 => {
                    let span = self
                        .truth(last)
                        .and_then(|holds| if holds { Some((sum.1, sum.2)) } else { opposite((sum.1, sum.2)) });
                    let sides = span.into_iter().flat_map(|(low, high)| [(1, high), (-1, -low)]);
                    for (sign, most) in sides.filter(|&(_, most)| most < UNBOUNDED) {
                        let term = |(&var, &weight): (&Var, &i64)| {
                            (i128::from(weight).abs(), 2 * var + u32::from(weight.signum() != sign))
                        };
                        terms.clear();
                        terms.extend(others.iter().zip(&sum.0).map(term));
                        self.arcs_of_sum(&mut terms, most, is_marked, &mut arcs);
                    }
                }
                _ => {}
            }
        }
        arcs
    }

    /// Two terms of one weight, in a sum that is at most `most`, keep to what the others leave them.
    fn arcs_of_sum(&self, terms: &mut Vec<(i128, Node)>, most: i128, is_marked: &[bool], arcs: &mut Vec<Arc>) {
        let slack = terms.iter().try_fold(most, |slack, &(weight, node)| slack.checked_sub(weight * self.least(node)));
        let Some(slack) = slack else { return };
        terms.retain(|&(_, node)| is_marked[node as usize / 2]);
        terms.sort_by_key(|&(_, node)| self.least(node) + self.least(node ^ 1));
        terms.truncate(MOST_TERMS);
        for (place, &(weight, a)) in terms.iter().enumerate() {
            for &(_, b) in terms[place + 1..].iter().filter(|other| other.0 == weight) {
                let room = slack.div_euclid(weight).saturating_add(self.least(a) + self.least(b));
                arcs.push((a, -room.clamp(-WIDEST_GAP, WIDEST_GAP), b ^ 1));
            }
        }
    }

    /// Narrows the marked variables to what their differences imply, and lists those that change with their bounds.
    /// `None` if there is no solution.
    pub fn follow_differences(
        &mut self,
        is_marked: &[bool],
        budget: &mut Budget,
    ) -> Result<Option<Vec<(Var, i64, i64)>>> {
        let found = self.arcs(is_marked);
        let both = found.iter().flat_map(|&(tail, gap, head)| [(tail, (head, gap)), (head ^ 1, (tail ^ 1, gap))]);
        let arcs = Arcs::grouped(2 * self.bounds.len(), both);
        let mut least: Vec<i128> = (0..arcs.len() as Node).map(|node| self.least(node)).collect();
        if !longest_paths(&arcs, &mut least, budget)? || least.chunks(2).any(|ends| ends[0] > -ends[1]) {
            return Ok(None);
        }
        let mut narrowed = Vec::new();
        for (var, (old, ends)) in self.bounds.iter_mut().zip(least.chunks(2)).enumerate() {
            let new = (ends[0] as i64, -ends[1] as i64);
            if std::mem::replace(old, new) != new {
                narrowed.push((var as Var, new.0, new.1));
            }
        }
        Ok(Some(narrowed))
    }
}

/// The nodes on arcs, each before those that it leads to unless they are on a cycle.
fn in_order(arcs: &Arcs) -> Vec<Node> {
    let (mut finished, mut is_seen, mut stack) = (Vec::new(), vec![false; arcs.len()], Vec::new());
    for first in (0..arcs.len() as Node).filter(|&node| !arcs[node].is_empty()) {
        if !std::mem::replace(&mut is_seen[first as usize], true) {
            stack.push((first, arcs[first].iter()));
        }
        while let Some((node, rest)) = stack.last_mut() {
            if let Some(&(head, _)) = rest.find(|&&(head, _)| !std::mem::replace(&mut is_seen[head as usize], true)) {
                stack.push((head, arcs[head].iter()));
            } else {
                finished.push(*node);
                stack.pop();
            }
        }
    }
    finished.reverse();
    finished
}

/// Raises the `bounds` along the arcs. `false` if they would rise for ever.
fn longest_paths(arcs: &Arcs, bounds: &mut [i128], budget: &mut Budget) -> Result<bool> {
    let (nodes, mut ranks) = (in_order(arcs), vec![0; arcs.len()]);
    nodes.iter().enumerate().for_each(|(rank, &node)| ranks[node as usize] = rank as u32);
    let (mut parents, mut is_waiting) = (vec![NO_NODE; arcs.len()], vec![true; arcs.len()]);
    // Pairs of a pass and a rank. A pass goes through the nodes in order, and an arc that leads back waits for the next.
    let mut queue: BinaryHeap<_> = (0..nodes.len() as u32).map(|rank| Reverse((0_u32, rank))).collect();
    let (mut steps, mut next_look, most_steps) = (0, nodes.len(), STEPS_AN_ARC * arcs.items().len() + SPARE_STEPS);
    while let Some(Reverse((pass, rank))) = queue.pop().filter(|_| steps < most_steps) {
        let tail = nodes[rank as usize];
        is_waiting[tail as usize] = false;
        steps += arcs[tail].len();
        budget.spend(arcs[tail].len())?;
        for (head, gap) in arcs[tail].iter().map(|&(head, gap)| (head as usize, gap)) {
            if bounds[tail as usize] + gap > bounds[head] {
                (bounds[head], parents[head]) = (bounds[tail as usize] + gap, tail);
                if !std::mem::replace(&mut is_waiting[head], true) {
                    queue.push(Reverse((pass + u32::from(ranks[head] <= rank), ranks[head])));
                }
            }
        }
        if pass > 0 && steps > next_look {
            next_look = steps + nodes.len();
            if has_cycle(&nodes, &ranks, &parents) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// Each node was last raised by its parent, so a cycle of them would rise for ever.
fn has_cycle(nodes: &[Node], ranks: &[u32], parents: &[Node]) -> bool {
    let mut walk_of = vec![NO_NODE; nodes.len()];
    nodes.iter().any(|&first| {
        let mut node = first;
        while node != NO_NODE && walk_of[ranks[node as usize] as usize] == NO_NODE {
            walk_of[ranks[node as usize] as usize] = first;
            node = parents[node as usize];
        }
        node != NO_NODE && walk_of[ranks[node as usize] as usize] == first
    })
}
