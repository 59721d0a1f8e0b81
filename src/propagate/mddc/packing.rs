//! The domains of a scope side by side in a few words, with the last layer lowest.
//!
//! The same layout serves for the domains, for the sets S_i, and for the keys and answers of the cache. "Nothing
//! from this layer down lacks a support" is then a test on the low bits.

use std::sync::Arc;

use crate::bits::low_bits;
use crate::domain::{Domains, Narrowing, Var};
use crate::trail::{Slot, Trail};

/// Domains are read four at a time.
const BATCH: usize = 4;

/// Where the parts of a [`Packing`] come from, for one scope. A call reads all the cells, so they lie together.
#[derive(Clone)]
pub(super) struct Sources {
    slots: Box<[[Slot; BATCH]]>,
    vars: Box<[Var]>,
}

/// Where each layer's domain lies. One that fits a word is within one word, and a wider one starts a word.
#[derive(Clone)]
pub(super) struct Packing {
    /// The first bit of each layer, and the bit after its last.
    pub spans: Arc<[(usize, usize)]>,
    /// The parts, one for each word of each domain, lowest first: the layer, and the word of its domain.
    /// The last part of a packed word is repeated to fill its batch.
    parts: Arc<[(usize, usize)]>,
    /// How far each part lies above the one before it in its batch.
    shifts: Arc<[[u32; BATCH]]>,
    /// The number of batches up to the end of each packed word, and of each layer.
    word_ends: Arc<[usize]>,
    layer_ends: Arc<[usize]>,
    /// For each bit: its part, and the bits of that part.
    part_of: Arc<[(usize, u64)]>,
    /// The first bit of each layer in the lowest word.
    first_bits: u64,
}

impl Packing {
    pub fn new(widths: &[usize]) -> Self {
        fn fill_batch<T: Copy>(parts: &mut Vec<T>) {
            while !parts.len().is_multiple_of(BATCH) {
                parts.push(parts[parts.len() - 1]);
            }
        }
        let (mut spans, mut layer_ends) = (vec![(0, 0); widths.len()], vec![0; widths.len()]);
        let (mut parts, mut word_ends, mut part_of) = (Vec::new(), Vec::new(), Vec::new());
        for (layer, &width) in widths.iter().enumerate().rev() {
            if part_of.len() % 64 + width > 64 {
                part_of.resize(part_of.len().next_multiple_of(64), (0, 0));
            }
            spans[layer] = (part_of.len(), part_of.len() + width);
            for word in 0..width.div_ceil(64) {
                let (shift, bits) = (part_of.len() as u32 % 64, (width - 64 * word).min(64));
                if shift == 0 {
                    fill_batch(&mut parts);
                }
                layer_ends[layer] = parts.len() / BATCH + 1;
                word_ends.truncate(part_of.len() / 64);
                word_ends.push(layer_ends[layer]);
                part_of.resize(part_of.len() + bits, (parts.len(), low_bits(bits) << shift));
                parts.push(((layer, word), shift));
            }
        }
        fill_batch(&mut parts);
        if parts.len() <= 2 * BATCH {
            // Reading them all costs less than a loop whose length varies.
            layer_ends.fill(parts.len() / BATCH);
        }
        let steps = |[a, b, c, d]: [u32; BATCH]| [a, b - a, c - b, d - c];
        let first_bits = spans.iter().filter(|span| span.0 < 64).fold(0, |bits, span| bits | 1 << span.0);
        Self {
            spans: spans.into(),
            parts: parts.iter().map(|&(part, _)| part).collect(),
            shifts: parts.as_chunks().0.iter().map(|batch| steps(batch.map(|(_, shift)| shift))).collect(),
            word_ends: word_ends.into(),
            layer_ends: layer_ends.into(),
            part_of: part_of.into(),
            first_bits,
        }
    }

    /// The number of packed words.
    #[inline]
    pub fn words(&self) -> usize {
        self.word_ends.len()
    }

    /// The number of words that the domains have among them.
    pub fn parts(&self) -> usize {
        self.spans.iter().map(|(first, end)| (end - first).div_ceil(64)).sum()
    }

    /// Where each part comes from, for one scope.
    pub fn sources(&self, scope: &[Var], domains: &Domains) -> Sources {
        let slot = |(layer, word): (usize, usize)| domains.slots(scope[layer]).start + word as Slot;
        Sources {
            slots: self.parts.as_chunks().0.iter().map(|batch| batch.map(slot)).collect(),
            vars: self.parts.iter().map(|&(layer, _)| scope[layer]).collect(),
        }
    }

    /// Fills `packed`, which may be shorter than all, with the current domains from `layer` down, and maybe a few more.
    #[inline(always)]
    pub fn gather(&self, layer: usize, sources: &Sources, trail: &Trail, packed: &mut [u64]) {
        let (last, mut start) = (self.layer_ends[layer], 0);
        for (index, word) in packed.iter_mut().enumerate() {
            let (end, mut bits) = (self.word_ends[index].min(last), 0);
            let shifts = &self.shifts[start..end];
            for (at, slots) in sources.slots[start..end].iter().enumerate() {
                // Horner's rule. Four shifts side by side would be compiled into a vector gather, which is slower.
                bits |= (0..BATCH).rev().fold(0, |batch, part| (batch | trail.get(slots[part])) << shifts[at][part]);
            }
            (*word, start) = (bits, end);
        }
    }

    /// Whether the layers from `layer` down fit the lowest packed `word`, and all but one are fixed.
    #[inline(always)]
    pub fn has_one_free_at_most(&self, layer: usize, word: u64) -> bool {
        // One subtraction takes the smallest value from every domain at once.
        let others = word & word.wrapping_sub(self.first_bits);
        // What is left lies in one domain if no domain starts above its lowest bit and up to its highest.
        let between = low_bits((others | 1).ilog2() as usize + 1) & !(others ^ others.wrapping_sub(1));
        (self.spans[layer].1 <= 64) & (between & self.first_bits == 0)
    }

    /// Removes the `packed` values from their domains.
    #[inline(always)]
    pub fn remove(&self, packed: &[u64], sources: &Sources, domains: &mut Domains) -> Narrowing {
        for (index, mut word) in packed.iter().copied().enumerate() {
            while word != 0 {
                let (part, bits) = self.part_of[64 * index + word.trailing_zeros() as usize];
                let (var, slot) = (sources.vars[part], sources.slots.as_flattened()[part]);
                domains.remove_bits(var, slot, (word & bits) >> bits.trailing_zeros())?;
                word &= !bits;
            }
        }
        Ok(())
    }
}

/// The sets S_i, packed.
pub(super) struct Unsupported<'a> {
    pub words: &'a mut [u64],
    /// So many of the low words are known to be zero. It only grows, which keeps the test for the cutoff O(1).
    zeros: usize,
}

impl<'a> Unsupported<'a> {
    /// At first nothing has a support.
    #[inline(always)]
    pub fn all(domains: &[u64], words: &'a mut [u64]) -> Self {
        words.copy_from_slice(domains);
        Self { words, zeros: 0 }
    }

    /// Whether no value below `bit` lacks a support.
    #[inline(always)]
    pub fn is_empty_below(&mut self, bit: usize) -> bool {
        if let [word] = self.words {
            return *word & low_bits(bit) == 0;
        }
        while self.zeros < bit / 64 {
            if self.words[self.zeros] != 0 {
                return false;
            }
            self.zeros += 1;
        }
        self.words.get(bit / 64).is_none_or(|word| word & low_bits(bit % 64) == 0)
    }
}
