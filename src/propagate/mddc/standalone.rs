//! One run of mddc outside any search, which is what `MDD.supports` is.

use super::plain::Plain;
use super::{Frame, LiveNodes, Run, Unsupported, Walk};
use crate::bits::{has_bit, set_bit};
use crate::budget::Budget;
use crate::error::Result;
use crate::mdd::Mdd;
use crate::simd::Simd;
use crate::sparse_set::SparseSet;
use crate::values::ValueSet;

/// The values of each of `domains` that lie on a row within them all.
pub fn supports(mdd: &Mdd, domains: &[ValueSet], budget: &mut Budget) -> Result<Vec<ValueSet>> {
    Ok(supports_and_edges(mdd, domains, budget)?.0)
}

/// As [`supports`], with the number of edges that the run followed.
pub fn supports_and_edges(mdd: &Mdd, domains: &[ValueSet], budget: &mut Budget) -> Result<(Vec<ValueSet>, usize)> {
    let alphabets = mdd.alphabets();
    if mdd.is_empty() || mdd.arity() == 0 {
        return Ok((alphabets.to_vec(), 0));
    }
    let indexed = mdd.relabel(budget, |layer, value| Some(alphabets[layer].rank(value) as i64))?;
    let plain = Plain::new(indexed.into(), &alphabets.iter().map(|set| set.len() as usize).collect::<Vec<_>>());
    let columns = alphabets.iter().zip(&*plain.packing().spans);
    let mut current = vec![0; plain.packing().words()];
    for ((alphabet, (first, _)), domain) in columns.clone().zip(domains) {
        alphabet.common(domain).0.for_each(|value| set_bit(&mut current, first + alphabet.rank(value) as usize));
    }
    let mut unsupported = current.clone();
    let run = Run {
        domains: &current,
        unsupported: Unsupported::all(&current, &mut unsupported),
        g_yes: &mut LiveNodes { stamps: vec![0; mdd.node_count()], now: 1 },
        g_no: &mut SparseSet::new(mdd.node_count()),
        stack: &mut vec![Frame::default(); mdd.arity()],
    };
    let edges = plain.seek_supports(Simd::BASELINE, (0, Mdd::ROOT), run);
    let supported = |(alphabet, &(first, end)): (&ValueSet, &(usize, usize))| {
        let bits = (first..end).filter(|&bit| has_bit(&current, bit) && !has_bit(&unsupported, bit));
        bits.map(|bit| alphabet.get((bit - first) as u64)).collect()
    };
    Ok((columns.map(supported).collect(), edges))
}
