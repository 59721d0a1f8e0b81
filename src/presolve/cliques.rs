//! Finds `all_different` and `no_overlap` where a model says only of each pair that it is apart.
//!
//! No pair can see that there are too many pigeons for the holes, or too much work for the time. The pairs may be
//! tables, `!=`, or choices between two orders. Cliques are grown greedily, until all pairs are covered or the effort is
//! spent.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Kind, Outline, Span, UNBOUNDED, opposite};
use crate::budget::Budget;
use crate::domain::Var;
use crate::error::Result;
use crate::lists::Lists;

/// Variables, each with how far all the others are above it at least, if they are not below.
pub type Clique = Vec<(Var, i64)>;
/// x and y, the smaller first, and a range for y - x.
type Difference = (Var, Var, Span);
/// Twice a 0/1 variable, plus its value.
type Literal = u32;

/// The neighbours that may be looked at for each pair, and so many more.
const EFFORT_A_PAIR: usize = 30;
const SPARE_EFFORT: usize = 1_000_000;
/// A literal is followed to so many of the differences that it implies.
const MOST_EFFECTS: usize = 8;

/// Pairs of x, and y with how far it is above x at least, if it is not below.
#[derive(Default)]
struct Gaps(Vec<(Var, (Var, i64))>);

impl Gaps {
    /// y - x is at least `above` or at most `below`.
    fn add(&mut self, x: Var, y: Var, above: i128, below: i128) {
        if x != y && above > 0 && below < 0 {
            let cut = |gap: i128| gap.min(i64::MAX.into()) as i64;
            self.0.extend([(x, (y, cut(above))), (y, (x, cut(-below)))]);
        }
    }
}

fn ordered(x: Var, y: Var, (low, high): Span) -> Difference {
    if x < y { (x, y, (low, high)) } else { (y, x, (-high, -low)) }
}

/// What a sum of two variables says of their difference, and its control.
fn difference(kind: &Kind, scope: &[Var]) -> Option<(Difference, Var)> {
    let (Kind::Linear(sum), &[a, b, control]) = (kind, scope) else { return None };
    match sum.0[..] {
        [-1, 1] => Some((ordered(a, b, (sum.1, sum.2)), control)),
        [1, -1] => Some((ordered(b, a, (sum.1, sum.2)), control)),
        _ => None,
    }
}

impl Outline {
    /// Maximal cliques of three or more, each with a pair that no earlier one has.
    pub fn cliques(&self, budget: &mut Budget) -> Result<Vec<Clique>> {
        let mut gaps = Gaps::default();
        self.apart(&mut gaps, budget)?;
        self.in_either_order(&mut gaps, budget)?;
        let (given, mut neighbours) = (Lists::grouped(self.bounds.len(), gaps.0.iter().copied()), Lists::default());
        let mut own = Vec::new();
        for list in given.iter() {
            own.extend(list.iter().filter(|&&(other, _)| given[other].len() > 1 && list.len() > 1));
            own.sort_unstable_by_key(|&(other, gap)| (other, Reverse(gap)));
            own.dedup_by_key(|&mut (other, _)| other);
            neighbours.push(own.drain(..));
        }
        cover(&neighbours, budget)
    }

    /// The gaps that single constraints make.
    fn apart(&self, gaps: &mut Gaps, budget: &mut Budget) -> Result<()> {
        let mut known = FxHashMap::default();
        for (kind, scope) in self.constraints() {
            budget.spend(1)?;
            if let (Kind::Diagram(mdd), &[x, y]) = (kind, scope) {
                if let &mut [_, _, Some(above), Some(below)] =
                    known.entry(Arc::as_ptr(mdd)).or_insert_with(|| mdd.differences())
                {
                    gaps.add(x, y, above, below);
                }
            } else if let Some(((x, y, (low, high)), control)) = difference(kind, scope)
                && self.truth(control) == Some(false)
                && high.max(-low) < UNBOUNDED
            {
                gaps.add(x, y, high + 1, low - 1);
            }
        }
        Ok(())
    }

    /// Those from a 0/1 variable that puts y above x if it is 1 and below if it is 0, itself or through another.
    fn in_either_order(&self, gaps: &mut Gaps, budget: &mut Budget) -> Result<()> {
        let direct = self.conditional_differences(budget)?;
        if direct.is_empty() {
            return Ok(());
        }
        let effects =
            Lists::grouped(2 * self.bounds.len(), direct.iter().zip(0_u32..).map(|(&(literal, _), at)| (literal, at)));
        let implied = self.implications(|var| !effects.span(2 * var..=2 * var + 1).is_empty());
        let implied = Lists::grouped(effects.len(), implied.iter().copied());
        let mut found: Vec<(Difference, usize)> = Vec::new();
        for flag in 0..self.bounds.len() as Var {
            found.clear();
            for literal in [2 * flag, 2 * flag + 1] {
                let all = [literal].into_iter().chain(implied[literal].iter().copied());
                let places = all.flat_map(|effect| effects[effect].iter().take(MOST_EFFECTS));
                found.extend(places.map(|&at| (direct[at as usize].1, literal as usize % 2)));
            }
            budget.spend(found.len())?;
            found.sort_unstable_by_key(|&((x, y, _), _)| (x, y));
            for same in found.chunk_by(|(a, _), (b, _)| (a.0, a.1) == (b.0, b.1)) {
                let mut both = [(-UNBOUNDED, UNBOUNDED); 2];
                for &((_, _, (low, high)), value) in same {
                    both[value] = (both[value].0.max(low), both[value].1.min(high));
                }
                both.sort_unstable();
                gaps.add(same[0].0.0, same[0].0.1, both[1].0, both[0].1);
            }
        }
        Ok(())
    }

    fn is_flag(&self, var: Var) -> bool {
        self.bounds[var as usize] == (0, 1)
    }

    /// What literals say of differences. A small `flag.implies(x + 3 <= y)` is a diagram by now.
    fn conditional_differences(&self, budget: &mut Budget) -> Result<Vec<(Literal, Difference)>> {
        let (mut found, mut known) = (Vec::new(), FxHashMap::default());
        for (kind, scope) in self.constraints() {
            if let Some(((x, y, span), control)) = difference(kind, scope).filter(|found| self.truth(found.1).is_none())
            {
                found.push((2 * control + 1, (x, y, span)));
                found.extend(opposite(span).map(|span| (2 * control, (x, y, span))));
            }
            let (Kind::Diagram(mdd), 3) = (kind, scope.len()) else { continue };
            let mut flags = (0..3).filter(|&column| self.is_flag(scope[column]));
            let (Some(column), None) = (flags.next(), flags.next()) else { continue };
            let others = [usize::from(column == 0), 2 - usize::from(column == 2)];
            for value in [0, 1] {
                let [low, high, _, _] = match known.entry((Arc::as_ptr(mdd), column, value)) {
                    Entry::Occupied(entry) => *entry.get(),
                    Entry::Vacant(entry) => {
                        let half = mdd.relabel(budget, |at, own| (at != column || own == value).then_some(own))?;
                        *entry.insert(half.project(&others, budget)?.differences())
                    }
                };
                if let Some(span) = low.zip(high).filter(|&(low, high)| low > 0 || high < 0) {
                    found.push((2 * scope[column] + value as u32, ordered(scope[others[0]], scope[others[1]], span)));
                }
            }
        }
        Ok(found)
    }

    /// Those that constraints on two 0/1 variables make, where one of the two `matters`.
    fn implications(&self, matters: impl Fn(Var) -> bool) -> Vec<(Literal, Literal)> {
        let mut found = Vec::new();
        for (kind, scope) in self.constraints() {
            let (a, b) = match (kind, scope) {
                (Kind::Linear(_), &[a, b, control]) if self.truth(control) == Some(true) => (a, b),
                (Kind::Diagram(_), &[a, b]) => (a, b),
                _ => continue,
            };
            let allows = |u: u32, v: u32| match kind {
                Kind::Linear(sum) => (sum.1..=sum.2)
                    .contains(&(i128::from(sum.0[0]) * i128::from(u) + i128::from(sum.0[1]) * i128::from(v))),
                Kind::Diagram(mdd) => mdd.contains(&[u.into(), v.into()]),
                Kind::Extreme(_) => true,
            };
            if self.is_flag(a) && self.is_flag(b) && (matters(a) || matters(b)) {
                for (u, v) in [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().filter(|&(u, v)| !allows(u, v)) {
                    found.extend([(2 * a + u, 2 * b + 1 - v), (2 * b + v, 2 * a + 1 - u)]);
                }
            }
        }
        found
    }
}

/// Covers the edges of a graph, whose lists of neighbours are sorted.
fn cover(neighbours: &Lists<(Var, i64)>, budget: &mut Budget) -> Result<Vec<Clique>> {
    let place = |x: Var, y: Var| neighbours[x].binary_search_by_key(&y, |&(other, _)| other).ok();
    let mut is_covered: Vec<Vec<bool>> = neighbours.iter().map(|own| vec![false; own.len()]).collect();
    let mut effort = EFFORT_A_PAIR * neighbours.items().len() / 2 + SPARE_EFFORT;
    // The candidates are places among the neighbours of x.
    let (mut cliques, mut members, mut candidates) = (Vec::new(), Vec::new(), Vec::new());
    for (x, own) in (0..).zip(neighbours.iter()) {
        while effort > 0 && is_covered[x as usize].contains(&false) {
            members.clear();
            members.push(x);
            candidates.extend(0..own.len());
            while let Some(&at) = candidates.iter().find(|&&at| !is_covered[x as usize][at]).or(candidates.first()) {
                effort = effort.saturating_sub(candidates.len() + 8);
                budget.spend(candidates.len())?;
                members.push(own[at].0);
                candidates.retain(|&other| place(own[at].0, own[other].0).is_some());
            }
            members.sort_unstable();
            let mut clique = Clique::new();
            for &member in &members {
                let mut least = i64::MAX;
                for at in members.iter().filter_map(|&other| place(member, other)) {
                    is_covered[member as usize][at] = true;
                    least = least.min(neighbours[member][at].1);
                }
                clique.extend((members.len() > 2).then_some((member, least)));
            }
            cliques.extend((!clique.is_empty()).then_some(clique));
        }
    }
    Ok(cliques)
}
