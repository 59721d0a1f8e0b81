//! Drops each clause that contains another, and each literal without which a clause would contain a resolvent of
//! itself and another (Eén and Biere, SAT 2005). Formulas that were multiplied out into clauses often shrink tenfold,
//! and their elimination trees with them.

use std::collections::VecDeque;

use crate::budget::Budget;
use crate::clauses::{Literal, variable_of};
use crate::error::Result;
use crate::lists::Lists;

/// It gives up after this much work for each literal.
const WORK: u64 = 400;

/// A bit for each variable. A clause is within another only if its bits are.
fn signature(clause: &[Literal]) -> u64 {
    clause.iter().fold(0, |bits, &item| bits | 1 << (variable_of(item) % 64))
}

/// Equivalent clauses. Those of two literals shorten and remove others, but stay as they are.
pub(super) fn strengthen(variables: usize, clauses: &Lists<Literal>, budget: &mut Budget) -> Result<Lists<Literal>> {
    let end = budget.spent() + WORK * clauses.items().len() as u64;
    let mut long: Vec<Vec<Literal>> = clauses.iter().filter(|clause| clause.len() > 2).map(<[_]>::to_vec).collect();
    long.sort_by_key(Vec::len);
    // That of a dropped clause is 0.
    let mut signatures: Vec<u64> = long.iter().map(|clause| signature(clause)).collect();
    let mut occurrences = vec![Vec::new(); variables];
    for (id, clause) in long.iter().enumerate() {
        clause.iter().for_each(|&item| occurrences[variable_of(item) as usize].push(id));
    }
    let mut short = clauses.iter().filter(|clause| (1..=2).contains(&clause.len()));
    let (mut queue, mut own): (VecDeque<usize>, _) = ((0..long.len()).collect(), Vec::new());
    while budget.spent() < end {
        let (id, literals) = match short.next() {
            Some(clause) => (None, clause),
            None => match queue.pop_front() {
                Some(id) => (Some(id), &long[id][..]),
                None => break,
            },
        };
        let rarest = literals.iter().map(|&item| variable_of(item) as usize).min_by_key(|&var| occurrences[var].len());
        let Some(candidates) = rarest.map(|var| &mut occurrences[var]) else { continue };
        own.clear();
        own.extend_from_slice(literals);
        let (bits, mut work) = (signature(&own), 1 + candidates.len());
        candidates.retain(|&other| {
            if bits & !signatures[other] == 0 && Some(other) != id {
                let clause = &mut long[other];
                work += own.len();
                let mut missing = own.iter().filter(|item| clause.binary_search(item).is_err());
                match (missing.next().map(|item| clause.binary_search(&(item ^ 1))), missing.next()) {
                    (None, _) => clause.clear(),
                    (Some(Ok(at)), None) if clause.len() > 1 => {
                        clause.remove(at);
                        queue.push_front(other);
                    }
                    _ => return true,
                }
                signatures[other] = signature(clause);
            }
            signatures[other] != 0
        });
        budget.spend(work)?;
    }
    let mut left = Lists::default();
    let kept = long.iter().map(|clause| &clause[..]).filter(|clause| !clause.is_empty());
    clauses.iter().filter(|clause| clause.len() <= 2).chain(kept).for_each(|clause| left.push(clause.iter().copied()));
    Ok(left)
}
