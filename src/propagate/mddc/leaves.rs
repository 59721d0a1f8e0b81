//! Word leaves: the last layers of a diagram as one truth table a node.
//!
//! While the combinations of the last layers fit a vector register, all that lies below a node is one bit
//! for each combination. An AND with the combinations that the domains allow then replaces a walk of the
//! whole subtree.

use std::sync::Arc;

use crate::bits::{Bits512, Block, low_bits, ones, set_bit};
use crate::budget::Budget;
use crate::error::Result;
use crate::mdd::Mdd;
use crate::simd::Simd;

/// Leaves may take this many bytes for each edge that they replace, so sparse diagrams keep their edges.
const BYTES_AN_EDGE: usize = 24;

/// The values that one look-up of [`Shape::excluded`] covers.
const CHUNK: usize = 5;

/// Where the leaves begin, and how many bits each has.
pub(super) struct Plan {
    pub layer: usize,
    pub bits: usize,
}

/// The widest leaves that pay, or `None` if some domain does not fit a word.
pub(super) fn plan(mdd: &Mdd, widths: &[usize]) -> Option<Plan> {
    if widths.iter().any(|&width| width > 64) {
        return None;
    }
    let (mut best, mut bits, mut values) = (None, 1, 0);
    for (layer, &width) in widths.iter().enumerate().rev() {
        (bits, values) = (bits * width, values + width);
        if bits > Bits512::BITS || values > 64 {
            break;
        }
        let bytes = mdd.layer(layer).len() * bits.next_power_of_two().max(64) / 8;
        if bytes <= BYTES_AN_EDGE * (mdd.edge_count() - mdd.layer_edges(layer).start) {
            best = Some(Plan { layer, bits });
        }
    }
    best
}

/// The masks for leaves over domains of given widths, which lie in the lowest word of a [`super::Packing`].
#[derive(Clone)]
pub(super) struct Shape<B> {
    /// The combinations that have each packed value, transposed: for eight values at a time, a vector for each word.
    with_value: Arc<[Bits512]>,
    /// For each subset of each chunk of packed values, the combinations that have one of them.
    with_any: Arc<[[B; 1 << CHUNK]]>,
    /// The bits of the lowest packed word that belong to the leaves.
    all_values: u64,
}

impl<B: Block> Shape<B> {
    pub fn new(widths: &[usize]) -> Self {
        let combinations: usize = widths.iter().product();
        let (mut with_value, mut shift, mut stride) = (Box::new([B::default(); 64]), 0, 1);
        for &width in widths.iter().rev() {
            (0..combinations).for_each(|bit| set_bit(with_value[shift + bit / stride % width].words_mut(), bit));
            (shift, stride) = (shift + width, stride * width);
        }
        let union =
            |values: u64| ones(values).fold(B::default(), |all, value| Simd::BASELINE.or(all, with_value[value]));
        let chunk = |first: usize| std::array::from_fn(|subset| union((subset as u64) << first));
        let with_any = (0..shift).step_by(CHUNK).map(chunk).collect();
        let mut transposed = vec![Bits512::default(); shift.div_ceil(8) * B::BITS / 64];
        for (value, combinations) in with_value[..shift].iter().enumerate() {
            for (index, &word) in combinations.words().iter().enumerate() {
                transposed[value / 8 * B::BITS / 64 + index].words_mut()[value % 8] = word;
            }
        }
        Self { with_value: transposed.into(), with_any, all_values: low_bits(shift) }
    }

    /// The combinations that have a value outside the `packed` domains.
    #[inline(always)]
    pub fn excluded(&self, simd: Simd, packed: u64) -> B {
        let (mut removed, mut excluded) = (self.all_values & !packed, B::default());
        for table in &*self.with_any {
            excluded = simd.or(excluded, table[removed as usize % table.len()]);
            removed >>= CHUNK;
        }
        excluded
    }

    /// The packed values that some of `combinations` has. It tests eight at a time, and the same in every call.
    #[inline(always)]
    pub fn found(&self, simd: Simd, combinations: B) -> u64 {
        let mut found = 0;
        for vectors in self.with_value.chunks_exact(B::BITS / 64).rev() {
            let mut common = Bits512::default();
            for index in 0..B::BITS / 64 {
                common = simd.or(common, simd.and(vectors[index], Bits512::splat(combinations.words()[index])));
            }
            found = found << 8 | simd.nonzero(common);
        }
        found
    }
}

/// The truth table of each node of `layer`.
pub(super) fn truth_tables<B: Block>(mdd: &Mdd, widths: &[usize], layer: usize, budget: &mut Budget) -> Result<Vec<B>> {
    let mut below = vec![B::default()];
    set_bit(below[0].words_mut(), 0);
    let mut stride = 1;
    for depth in (layer..mdd.arity()).rev() {
        let mut tables = vec![B::default(); mdd.layer(depth).len()];
        for (table, node) in tables.iter_mut().zip(mdd.layer(depth)) {
            budget.spend(mdd.edge_range(node).len())?;
            for (value, child) in mdd.edges(node) {
                let part = &below[(child - mdd.layer(depth).end) as usize];
                for (index, &word) in part.words().iter().enumerate().filter(|(_, word)| **word != 0) {
                    let first = value as usize * stride + 64 * index;
                    let shifted = u128::from(word) << (first % 64);
                    table.words_mut()[first / 64] |= shifted as u64;
                    if let Some(next) = table.words_mut().get_mut(first / 64 + 1) {
                        *next |= (shifted >> 64) as u64;
                    }
                }
            }
        }
        (below, stride) = (tables, stride * widths[depth]);
    }
    Ok(below)
}
