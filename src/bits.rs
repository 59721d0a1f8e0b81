//! Bit sets of 64 to 1,024 bits.
//!
//! The operations on a whole [`Block`] are in [`crate::simd`].

/// The positions of the set bits of `word`, lowest first.
#[inline(always)]
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let bit = (word != 0).then(|| word.trailing_zeros() as usize);
            word &= word.wrapping_sub(1);
            bit
        },
    )
}

/// The positions of the set bits of a bit set of many words.
#[inline(always)]
pub(crate) fn all_ones(words: &[u64]) -> impl Iterator<Item = usize> + '_ {
    words.iter().enumerate().flat_map(|(index, &word)| ones(word).map(move |bit| index * 64 + bit))
}

/// A word of the `count` lowest bits, for a count from 0 to 64.
#[inline(always)]
pub(crate) fn low_bits(count: usize) -> u64 {
    if count >= 64 { u64::MAX } else { (1 << count) - 1 }
}

#[inline(always)]
pub(crate) fn has_bit(words: &[u64], bit: usize) -> bool {
    words[bit / 64] >> (bit % 64) & 1 != 0
}

#[inline(always)]
pub(crate) fn set_bit(words: &mut [u64], bit: usize) {
    words[bit / 64] |= 1 << (bit % 64);
}

#[inline(always)]
pub(crate) fn clear_bit(words: &mut [u64], bit: usize) {
    words[bit / 64] &= !(1 << (bit % 64));
}

/// Whether two bit sets share a member.
#[inline(always)]
pub(crate) fn meet(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).any(|(a, b)| a & b != 0)
}

/// Adds the members of `more` to `set`.
#[inline(always)]
pub(crate) fn add_all(set: &mut [u64], more: &[u64]) {
    set.iter_mut().zip(more).for_each(|(word, more)| *word |= more);
}

/// A bit set that fits a vector register or two. It is nothing but its words.
pub(crate) trait Block: Copy + Default + Send + Sync + 'static {
    const BITS: usize = 8 * size_of::<Self>();

    fn words(&self) -> &[u64];
    fn words_mut(&mut self) -> &mut [u64];

    #[inline(always)]
    fn count(self) -> usize {
        self.words().iter().map(|word| word.count_ones() as usize).sum()
    }
}

macro_rules! block {
    ($name:ident, $bytes:literal, $alignment:literal) => {
        #[derive(Clone, Copy, Default)]
        #[repr(align($alignment))]
        pub(crate) struct $name([u64; $bytes / 8]);

        impl Block for $name {
            #[inline(always)]
            fn words(&self) -> &[u64] {
                &self.0
            }

            #[inline(always)]
            fn words_mut(&mut self) -> &mut [u64] {
                &mut self.0
            }
        }
    };
}

block!(Bits64, 8, 8);
block!(Bits128, 16, 16);
block!(Bits256, 32, 32);
block!(Bits512, 64, 64);
block!(Bits1024, 128, 64);

impl Bits512 {
    /// Eight copies of `word`.
    #[inline(always)]
    pub fn splat(word: u64) -> Self {
        Self([word; 8])
    }
}

/// Evaluates `$body` with `$block` naming the narrowest [`Block`] of `$bits` bits or more.
macro_rules! with_block {
    ($bits:expr, $block:ident => $body:expr) => {
        match $bits {
            ..=64 => {
                type $block = $crate::bits::Bits64;
                $body
            }
            65..=128 => {
                type $block = $crate::bits::Bits128;
                $body
            }
            129..=256 => {
                type $block = $crate::bits::Bits256;
                $body
            }
            _ => {
                type $block = $crate::bits::Bits512;
                $body
            }
        }
    };
}
pub(crate) use with_block;
