//! Word leaves: the last layers of a diagram as one truth table a node.
//!
//! While the combinations of the last layers fit a vector register or two, all that lies below a node is one bit
//! for each combination. An AND with the combinations that the domains allow then replaces a walk of the
//! whole subtree.
//!
//! A table of more than a word is a *matrix* of 32-bit rows. Its columns are the combinations of the very last layers,
//! and its rows those of the layers above them. A value belongs to whole rows or to whole columns, so all that is
//! known of values fits one word of *lines*: a bit for each column, and then one for each row. A table of one word is
//! its own lines.

use std::sync::Arc;

use crate::bits::{Bits512, Block, low_bits, ones, set_bit};
use crate::budget::Budget;
use crate::error::Result;
use crate::mdd::Mdd;
use crate::simd::Simd;
use crate::tricks::Trick;

/// Leaves may take this many bytes for each edge that they replace, so sparse diagrams keep their edges.
const BYTES_AN_EDGE: usize = 24;

/// The columns of a matrix, and the most rows.
const SIDE: usize = 32;

/// The values that one look-up of [`Shape::allowed`] covers.
const CHUNK: usize = 8;

/// Where the leaves begin, and how many bits each has.
pub(super) struct Plan {
    pub layer: usize,
    pub bits: usize,
}

/// The widest leaves that pay, or `None` if some domain does not fit a word.
pub(super) fn plan(mdd: &Mdd, widths: &[usize]) -> Option<Plan> {
    if widths.iter().any(|&width| width > 64) || !Trick::LabelMasks.is_on() {
        return None;
    }
    let mut best = None;
    for layer in (0..widths.len()).rev() {
        let leaf = &widths[layer..];
        let used = strides(leaf)[0] * leaf[0];
        if used > SIDE * SIDE || leaf.iter().sum::<usize>() > 64 || leaf.len() > 1 && !Trick::WordLeaves.is_on() {
            break;
        }
        let bits = if used <= 64 { 64 } else { used.next_power_of_two().max(Bits512::BITS) };
        if mdd.layer(layer).len() * bits / 8 <= BYTES_AN_EDGE * (mdd.edge_count() - mdd.layer_edges(layer).start) {
            best = Some(Plan { layer, bits });
        }
    }
    best
}

/// For each layer of a leaf: how far apart in its table two combinations lie that differ by one there.
fn strides(widths: &[usize]) -> Vec<usize> {
    let is_matrix = widths.iter().product::<usize>() > 64;
    let (mut strides, mut stride) = (vec![0; widths.len()], 1);
    for (own, &width) in strides.iter_mut().zip(widths).rev() {
        if is_matrix && stride * width > SIDE {
            stride = stride.max(SIDE);
        }
        (*own, stride) = (stride, stride * width);
    }
    strides
}

/// The lines of each value, for leaves over domains of given widths. Those lie in the lowest word of a [`super::Packing`].
#[derive(Clone)]
pub(super) struct Shape {
    /// The lines that have each packed value, eight values to a vector.
    with_value: Arc<[Bits512]>,
    /// For each subset of each chunk of packed values, the lines that have a value outside it.
    with_other: Arc<[[u64; 1 << CHUNK]]>,
}

impl Shape {
    pub fn new(widths: &[usize]) -> Self {
        let is_matrix = widths.iter().product::<usize>() > 64;
        let mut lines = Vec::new();
        for (&width, stride) in widths.iter().zip(strides(widths)).rev() {
            let (first, count, step) = match is_matrix {
                false => (0, 64, stride),
                true if stride * width <= SIDE => (0, SIDE, stride),
                true => (SIDE, SIDE, stride / SIDE),
            };
            let with = |value| (0..count).fold(0, |all, line| all | u64::from(line / step % width == value) << line);
            lines.extend((0..width).map(|value| with(value) << first));
        }
        let vector = |eight: &[u64]| {
            let mut vector = Bits512::default();
            vector.words_mut()[..eight.len()].copy_from_slice(eight);
            vector
        };
        let table = |chunk: &[u64]| {
            let others = |subset: usize| ones(!(subset as u64) & low_bits(chunk.len()));
            std::array::from_fn(|subset| others(subset).fold(0, |all, value| all | chunk[value]))
        };
        Self { with_value: lines.chunks(8).map(vector).collect(), with_other: lines.chunks(CHUNK).map(table).collect() }
    }

    /// The combinations that lie within the `packed` domains.
    #[inline(always)]
    pub fn allowed<B: Block>(&self, simd: Simd, mut packed: u64) -> B {
        let mut excluded = 0;
        for table in &*self.with_other {
            excluded |= table[packed as usize % table.len()];
            packed >>= CHUNK;
        }
        simd.crossings(!excluded)
    }

    /// The packed values that some of `combinations` has. It tests eight at a time, and the same in every call.
    #[inline(always)]
    pub fn found<B: Block>(&self, simd: Simd, combinations: B) -> u64 {
        let (lines, mut found) = (Bits512::splat(simd.lines(combinations)), 0);
        for &vector in self.with_value.iter().rev() {
            found = found << 8 | simd.nonzero(simd.and(vector, lines));
        }
        found
    }
}

/// The truth table of each node of `layer`.
pub(super) fn truth_tables<B: Block>(mdd: &Mdd, widths: &[usize], layer: usize, budget: &mut Budget) -> Result<Vec<B>> {
    let mut below = vec![B::default()];
    set_bit(below[0].words_mut(), 0);
    for (depth, stride) in (layer..mdd.arity()).zip(strides(&widths[layer..])).rev() {
        let mut tables = vec![B::default(); mdd.layer(depth).len()];
        for (table, node) in tables.iter_mut().zip(mdd.layer(depth)) {
            budget.spend(mdd.edge_range(node).len())?;
            for (value, child) in mdd.edges(node) {
                let part = &below[(child - mdd.layer(depth).end) as usize];
                for (index, &word) in
                    part.words()[..stride.div_ceil(64)].iter().enumerate().filter(|(_, word)| **word != 0)
                {
                    let first = value as usize * stride + 64 * index;
                    let shifted = u128::from(word) << (first % 64);
                    table.words_mut()[first / 64] |= shifted as u64;
                    if let Some(next) = table.words_mut().get_mut(first / 64 + 1) {
                        *next |= (shifted >> 64) as u64;
                    }
                }
            }
        }
        below = tables;
    }
    Ok(below)
}
