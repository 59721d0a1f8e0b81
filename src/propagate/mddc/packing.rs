//! The domains of a scope side by side in a few words, with the last layer lowest.
//!
//! The same layout serves for the domains, for the sets S_i, and for the keys and answers of the cache. "Nothing
//! from this layer down lacks a support" is then a test on the low bits.

use crate::bits::{low_bits, ones};
use crate::domain::{Domains, Narrowing, Var};
use crate::trail::{Slot, Trail};

/// Where each layer's domain lies. One that fits a word is within one word, and a wider one starts a word.
pub(super) struct Packing {
    /// The first bit of each layer, and the bit after its last.
    pub spans: Vec<(usize, usize)>,
    /// The parts, one for each word of each domain, lowest first: the layer, the word of its domain, and the shift.
    parts: Vec<(usize, usize, u32)>,
    /// The number of parts up to the end of each packed word.
    word_ends: Vec<usize>,
    /// The part that each bit belongs to.
    part_of: Vec<u32>,
    /// The first bit of each layer in the lowest word.
    first_bits: u64,
}

impl Packing {
    pub fn new(widths: &[usize]) -> Self {
        let (mut spans, mut parts) = (vec![(0, 0); widths.len()], Vec::new());
        let (mut word_ends, mut part_of) = (Vec::new(), Vec::new());
        for (layer, &width) in widths.iter().enumerate().rev() {
            if part_of.len() % 64 + width > 64 {
                part_of.resize(part_of.len().next_multiple_of(64), 0);
            }
            spans[layer] = (part_of.len(), part_of.len() + width);
            for word in 0..width.div_ceil(64) {
                word_ends.truncate(part_of.len() / 64);
                word_ends.push(parts.len() + 1);
                let shift = part_of.len() as u32 % 64;
                part_of.resize(part_of.len() + (width - 64 * word).min(64), parts.len() as u32);
                parts.push((layer, word, shift));
            }
        }
        let first_bits = spans.iter().filter(|span| span.0 < 64).fold(0, |bits, span| bits | 1 << span.0);
        Self { spans, parts, word_ends, part_of, first_bits }
    }

    /// The number of packed words.
    pub fn words(&self) -> usize {
        self.word_ends.len()
    }

    /// The cell and the shift of each part, for one scope.
    pub fn sources(&self, scope: &[Var], domains: &Domains) -> Box<[(Slot, u32)]> {
        self.parts
            .iter()
            .map(|&(layer, word, shift)| (domains.slots(scope[layer]).start + word as Slot, shift))
            .collect()
    }

    /// Fills `packed`, which may be shorter than all, with the current domains.
    #[inline(always)]
    pub fn gather(&self, sources: &[(Slot, u32)], trail: &Trail, packed: &mut [u64]) {
        let mut start = 0;
        for (word, &end) in packed.iter_mut().zip(&self.word_ends) {
            *word = sources[start..end].iter().fold(0, |word, &(slot, shift)| word | trail.get(slot) << shift);
            start = end;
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
    pub fn remove(&self, packed: &[u64], scope: &[Var], sources: &[(Slot, u32)], domains: &mut Domains) -> Narrowing {
        for (index, mut word) in packed.iter().copied().enumerate() {
            while let Some(bit) = ones(word).next() {
                let part = self.part_of[64 * index + bit] as usize;
                let ((slot, shift), layer) = (sources[part], self.parts[part].0);
                let mine = low_bits(self.spans[layer].1 - 64 * index);
                domains.remove_bits(scope[layer], slot, (word & mine) >> shift)?;
                word &= !mine;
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
