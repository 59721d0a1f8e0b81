//! The nodes that are not their own successors form one cycle. O(nodes) a call.
//!
//! It only prevents subtours (Caseau and Laburthe, 1997); that successors differ is a constraint of its own. The fixed
//! successors form paths. A path may close only if every other node can be left out, and once one has, they all are.
//! A reason is a set of nodes that has no way out, with a node inside it and one outside that must both be visited.

use super::{Context, Halt, Outcome, Propagator, Reason, Status};
use crate::bits::clear_bit;
use crate::domain::{Domains, Event, Var};

#[derive(Clone)]
pub(crate) struct Circuit {
    /// Listed variables, whose values are places in this list.
    successors: Box<[Var]>,
    has_optional_nodes: bool,
    /// For this call: the fixed successor of each node unless it is the node itself, and what is known of each.
    next: Vec<Option<usize>>,
    has_predecessor: Vec<bool>,
    walk_of: Vec<Option<usize>>,
}

impl Circuit {
    pub fn new(successors: &[Var], domains: &Domains) -> Self {
        let has_optional_nodes = successors.iter().zip(0..).any(|(&var, node)| domains.contains(var, node));
        let (next, has_predecessor, walk_of) = Default::default();
        Self { successors: successors.into(), has_optional_nodes, next, has_predecessor, walk_of }
    }

    fn load(&mut self, value: impl Fn(Var) -> Option<i64>) {
        let arc = |(node, &var): (usize, &Var)| value(var).map(|to| to as usize).filter(|&to| to != node);
        self.next.clear();
        self.next.extend(self.successors.iter().enumerate().map(arc));
        self.walk_of.clear();
        self.walk_of.resize(self.next.len(), None);
    }

    /// Follows fixed successors as far as no walk has. Gives the node where it stops, and how many it has marked.
    fn walk(&mut self, first: usize) -> (usize, usize) {
        let (mut node, mut length) = (first, 0);
        while self.walk_of[node].is_none() {
            (self.walk_of[node], length) = (Some(first), length + 1);
            node = self.next[node].unwrap_or(node);
        }
        (node, length)
    }

    /// The nodes of a cycle of fixed successors that no walk has met, if there is one.
    fn cycle(&mut self) -> Option<Vec<usize>> {
        let entry = (0..self.next.len()).find_map(|first| {
            let (last, length) = self.walk(first);
            (length > 0 && self.next[last].is_some() && self.walk_of[last] == Some(first)).then_some(last)
        })?;
        Some(std::iter::successors(Some(entry), |&node| self.next[node].filter(|&next| next != entry)).collect())
    }

    fn outside(&self, cycle: &[usize]) -> impl Iterator<Item = usize> + use<> {
        let mut is_inside = vec![false; self.next.len()];
        cycle.iter().for_each(|&node| is_inside[node] = true);
        (0..is_inside.len()).filter(move |&node| !is_inside[node])
    }
}

impl Propagator for Circuit {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let (domains, count) = (&mut *context.domains, self.successors.len());
        self.load(|var| domains.is_fixed(var).then(|| domains.min(var)));
        self.has_predecessor.clear();
        self.has_predecessor.resize(count, false);
        if self.next.iter().flatten().any(|&to| std::mem::replace(&mut self.has_predecessor[to], true)) {
            return Err(Halt::Failure);
        }
        let is_needed =
            |own: &Self, domains: &Domains, node: usize| !domains.contains(own.successors[node], node as i64);
        let needed = (0..count).filter(|&node| is_needed(self, domains, node)).count();
        for first in 0..count {
            if self.next[first].is_some() && !self.has_predecessor[first] {
                let (last, length) = self.walk(first);
                if needed > length - usize::from(!is_needed(self, domains, last)) {
                    domains.remove(self.successors[last], first as i64)?;
                }
            }
        }
        if let Some(cycle) = self.cycle() {
            self.outside(&cycle).try_for_each(|node| domains.fix(self.successors[node], node as i64))?;
        }
        Ok(Status::Progress)
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        self.load(|var| reason.value(var));
        while let Some(cycle) = self.cycle() {
            let Some(stranded) =
                self.outside(&cycle).find(|&node| !reason.contains(self.successors[node], node as i64))
            else {
                continue;
            };
            reason.lacks(self.successors[stranded], stranded as i64);
            reason.lacks(self.successors[cycle[0]], cycle[0] as i64);
            for var in cycle.iter().map(|&node| self.successors[node]) {
                if reason.width(var) > 1 {
                    reason.name_bounds(var);
                    continue;
                }
                let mut exits = [u64::MAX];
                let inside = cycle.iter().filter_map(|&node| reason.universe(var).index(node as i64));
                inside.for_each(|bit| clear_bit(&mut exits, bit as usize));
                reason.lacks_all(var, &mut exits);
            }
            return true;
        }
        false
    }

    fn wakes_on(&self) -> Event {
        if self.has_optional_nodes { Event::Values } else { Event::Fixed }
    }

    fn cost(&self) -> usize {
        16 * self.successors.len()
    }
}
