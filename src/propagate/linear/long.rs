//! A long sum, which removes the same values as [`Linear`] in time for what has changed.
//!
//! The least and the most that it can be are kept up as each term changes. Only a term that is wider than the slack can
//! be narrowed, so the terms are visited from the widest at the root down, along a list from which fixed ones drop out.

use std::cmp::Reverse;
use std::sync::Arc;

use super::{Linear, ends, narrow};
use crate::domain::{Domains, Event};
use crate::propagate::{Context, Outcome, Propagator, Reason};
use crate::trail::Slot;

/// A shorter sum is quicker to add up anew.
const SHORTEST: usize = 24;

// The whole sum and then each term have these cells.
const LEAST: Slot = 0;
const MOST: Slot = 1;
/// The number of the next term in the list, counting from 1; or 0 at its end.
const NEXT: Slot = 2;

#[derive(Clone)]
pub(crate) struct LongSum {
    linear: Linear,
    /// How wide each term was at the root.
    spans: Arc<[i64]>,
    cells: Slot,
}

impl LongSum {
    /// The propagator that suits a sum. One that could pass 62 bits does not fit the cells.
    pub fn or_plain(linear: Linear, domains: &mut Domains) -> Box<dyn Propagator> {
        let all: Vec<_> =
            linear.terms.iter().map(|&(weight, var)| ends(weight, (domains.min(var), domains.max(var)))).collect();
        if all.len() < SHORTEST
            || all.iter().map(|(small, large)| small.abs().max(large.abs())).sum::<i128>() >= 1 << 62
        {
            return Box::new(linear);
        }
        let spans: Arc<[i64]> = all.iter().map(|(small, large)| (large - small) as i64).collect();
        let mut order: Vec<usize> = (1..=spans.len()).collect();
        order.sort_by_key(|&term| Reverse(spans[term - 1]));
        let mut contents = vec![[0; 3]; 1 + spans.len()];
        order.iter().fold(0, |previous, &term| {
            contents[previous][NEXT as usize] = term as u64;
            term
        });
        let cells = domains.trail.size() as Slot;
        contents.as_flattened().iter().for_each(|&content| _ = domains.trail.allocate(content));
        Box::new(Self { linear, spans, cells })
    }

    #[inline(always)]
    fn cell(&self, term: usize, which: Slot) -> Slot {
        self.cells + 3 * term as Slot + which
    }

    /// The number of the first term after `term` that is not fixed, or 0. Those in between leave the list.
    #[inline]
    fn next_free(&self, term: usize, domains: &mut Domains) -> usize {
        let first = domains.trail.get(self.cell(term, NEXT)) as usize;
        let mut next = first;
        while next > 0 && domains.is_fixed(self.linear.terms[next - 1].1) {
            next = domains.trail.get(self.cell(next, NEXT)) as usize;
        }
        if next != first {
            domains.trail.set(self.cell(term, NEXT), next as u64);
        }
        next
    }
}

impl Propagator for LongSum {
    fn is_told(&self) -> bool {
        true
    }

    #[inline]
    fn tell(&mut self, column: usize, domains: &mut Domains) {
        let Some(&(weight, var)) = self.linear.terms.get(column) else { return };
        let (small, large) = ends(weight, (domains.min(var), domains.max(var)));
        let trail = &mut domains.trail;
        for (which, end) in [(LEAST, small as u64), (MOST, large as u64)] {
            let (own, whole) = (self.cell(column + 1, which), self.cell(0, which));
            if trail.get(own) != end {
                trail.set(whole, trail.get(whole).wrapping_add(end.wrapping_sub(trail.get(own))));
                trail.set(own, end);
            }
        }
    }

    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let [least, most] = [LEAST, MOST].map(|end| i128::from(context.domains.trail.get(self.cell(0, end)) as i64));
        let mut steps = 0;
        let tighten = |domains: &mut Domains, rise: i128, fall: i128| {
            let (mut term, mut has_changed) = (self.next_free(0, domains), false);
            while term > 0 && i128::from(self.spans[term - 1]) > rise.min(fall) {
                has_changed |= narrow(domains, self.linear.terms[term - 1], rise, fall)?;
                (term, steps) = (self.next_free(term, domains), steps + 1);
            }
            Ok(has_changed)
        };
        let status = self.linear.enforce(context.domains, (least, most), tighten, |domains| {
            let first = self.next_free(0, domains);
            let free =
                [first, self.next_free(first, domains)].map(|term| Some(self.linear.terms[term.checked_sub(1)?]));
            self.linear.exclude(domains, least, free)
        })?;
        context.budget.spend(steps / 16)?;
        Ok(status)
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        self.linear.explain(reason)
    }

    fn wakes_on(&self) -> Event {
        Event::Bounds
    }

    fn cost(&self) -> usize {
        SHORTEST
    }
}
