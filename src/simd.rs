//! Operations on blocks of bits, and the choice of vector instructions for them at run time.
//!
//! [`Simd::run`] compiles hot code once for AVX-512, once for AVX2 and once for the baseline. NEON needs no dispatch,
//! as every 64-bit ARM processor has it. Each operation is defined here by plain loops, which are the baseline, and
//! has faster forms in `avx2.rs` and `avx512.rs`; left to itself, the compiler makes scalar code of half of them.
//!
//! The `unsafe` code here rests on one fact: a [`Simd`] never names more than the processor has.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::Range;
use std::sync::LazyLock;

use crate::bits::{Bits512, Block, ones};
use crate::tricks::Trick;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Instructions {
    Baseline,
    Avx2,
    Avx512,
}

const NAMES: [&str; 3] = ["baseline", "avx2", "avx512"];

/// The best set that the processor has, or a lesser one that `MDDC_INSTRUCTIONS` names.
static BEST: LazyLock<Instructions> = LazyLock::new(|| {
    #[cfg(target_arch = "x86_64")]
    let is_there = [true, avx2::is_there(), avx2::is_there() && avx512::is_there()];
    #[cfg(not(target_arch = "x86_64"))]
    let is_there = [true, false, false];
    let wanted = std::env::var("MDDC_INSTRUCTIONS").unwrap_or_default();
    let sets = [Instructions::Baseline, Instructions::Avx2, Instructions::Avx512];
    let sets = sets.into_iter().filter(|&set| is_there[set as usize]);
    sets.max_by_key(|&set| NAMES[set as usize] == wanted).unwrap_or(Instructions::Baseline)
});

/// The name of the instruction set in use: `baseline`, `avx2` or `avx512`.
pub fn in_use() -> &'static str {
    NAMES[*BEST as usize]
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Simd(Instructions);

/// Returns what a function of `$module` gives, if `$simd` has its instructions and the condition holds.
macro_rules! faster {
    ($simd:ident >= $set:ident $(, if $condition:expr)? => $module:ident::$function:ident($($argument:expr),*)) => {
        #[cfg(target_arch = "x86_64")]
        if $simd.0 >= Instructions::$set $(&& $condition)? {
            // SAFETY: the processor has the instructions of the module.
            return unsafe { $module::$function($($argument),*) };
        }
    };
}

#[inline(never)]
fn run_baseline<R>(work: impl FnOnce(Simd) -> R) -> R {
    work(Simd::BASELINE)
}

#[inline(always)]
fn word_by_word<B: Block>(mut a: B, b: B, operation: impl Fn(u64, u64) -> u64) -> B {
    for index in 0..B::BITS / 64 {
        a.words_mut()[index] = operation(a.words()[index], b.words()[index]);
    }
    a
}

impl Simd {
    /// For code that is not hot.
    pub const BASELINE: Self = Self(Instructions::Baseline);

    /// The set in use.
    pub fn chosen() -> Self {
        match (Trick::Vectors.is_on(), Trick::Avx512.is_on()) {
            (false, _) => Self::BASELINE,
            (_, false) => Self(Instructions::Avx2.min(*BEST)),
            _ => Self(*BEST),
        }
    }

    /// Runs `work` as compiled for this set. It gets the set as a constant, so its operations have no branches left.
    ///
    /// Only inlined code is affected: mark the closure, and the functions that it calls, `#[inline(always)]`.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce(Self) -> R) -> R {
        faster!(self >= Avx512 => avx512::run(work));
        faster!(self >= Avx2 => avx2::run(work));
        run_baseline(work)
    }

    /// What is in both.
    #[inline(always)]
    pub fn and<B: Block>(self, a: B, b: B) -> B {
        faster!(self >= Avx512, if B::BITS >= 512 => avx512::and(a, b));
        faster!(self >= Avx2, if B::BITS >= 256 => avx2::and(a, b));
        word_by_word(a, b, |a, b| a & b)
    }

    /// What is in either.
    #[inline(always)]
    pub fn or<B: Block>(self, a: B, b: B) -> B {
        faster!(self >= Avx512, if B::BITS >= 512 => avx512::or(a, b));
        faster!(self >= Avx2, if B::BITS >= 256 => avx2::or(a, b));
        word_by_word(a, b, |a, b| a | b)
    }

    /// What is in `a` alone.
    #[inline(always)]
    pub fn without<B: Block>(self, a: B, b: B) -> B {
        faster!(self >= Avx512, if B::BITS >= 512 => avx512::and_not(b, a));
        faster!(self >= Avx2, if B::BITS >= 256 => avx2::and_not(b, a));
        word_by_word(a, b, |a, b| a & !b)
    }

    /// Whether `block` has a member.
    #[inline(always)]
    pub fn any<B: Block>(self, block: B) -> bool {
        faster!(self >= Avx512, if B::BITS >= 512 => avx512::any(block));
        faster!(self >= Avx2, if B::BITS >= 256 => avx2::any(block));
        block.words().iter().fold(0, |all, word| all | word) != 0
    }

    /// A bit for each word of `block` that is not zero.
    #[inline(always)]
    pub fn nonzero(self, block: Bits512) -> u64 {
        faster!(self >= Avx512 => avx512::nonzero(block));
        faster!(self >= Avx2 => avx2::nonzero(block));
        (0..8).fold(0, |flags, index| flags | u64::from(block.words()[index] != 0) << index)
    }

    /// A matrix of 32-bit rows, with a bit wherever one of the columns in the low half of `lines` crosses one of the
    /// rows in the high half. A block of one word is `lines` itself.
    #[inline(always)]
    pub fn crossings<B: Block>(self, lines: u64) -> B {
        faster!(self >= Avx512, if B::BITS >= 512 => avx512::crossings(lines));
        faster!(self >= Avx2, if B::BITS >= 256 => avx2::crossings(lines));
        let (mut matrix, columns) = (B::default(), lines & 0xffff_ffff);
        let two_rows = [0, columns, columns << 32, columns << 32 | columns];
        for (index, word) in matrix.words_mut().iter_mut().enumerate() {
            *word = if B::BITS == 64 { lines } else { two_rows[(lines >> (32 + 2 * index)) as usize % 4] };
        }
        matrix
    }

    /// The columns and the rows in which `matrix` has a bit, as [`Simd::crossings`] takes them.
    #[inline(always)]
    pub fn lines<B: Block>(self, matrix: B) -> u64 {
        faster!(self >= Avx512, if B::BITS >= 512 => avx512::lines(matrix));
        faster!(self >= Avx2, if B::BITS >= 256 => avx2::lines(matrix));
        let (mut rows, mut all) = (0, 0);
        for &word in matrix.words().iter().rev() {
            (rows, all) = (rows << 2 | u64::from(word >> 32 != 0) << 1 | u64::from(word as u32 != 0), all | word);
        }
        if B::BITS == 64 { all } else { rows << 32 | (all | all >> 32) & 0xffff_ffff }
    }

    /// Copies those `rows` of `list` that lie within `allowed` to the places from `to` on, which is their start or their
    /// end. Gives their number and their union. From `to` on, there must be room for all the rows and eight more.
    #[inline(always)]
    pub fn keep_within<B: Block>(self, list: &mut [B], rows: Range<usize>, allowed: B, to: usize) -> (usize, B) {
        faster!(self >= Avx512, if B::BITS <= 512 => avx512::keep_within(list, rows, allowed, to));
        let (mut count, mut union) = (0, B::default());
        for at in rows {
            let row = list[at];
            list[to + count] = row;
            count += usize::from(!self.any(self.without(row, allowed)));
        }
        for &row in &list[to..to + count] {
            union = self.or(union, row);
        }
        (count, union)
    }

    /// Writes `first` plus the position of each set bit of `word` to the head of `list`. The rest may be overwritten.
    #[inline(always)]
    pub fn list_ones(self, word: u64, first: u32, list: &mut [u32; 64]) {
        faster!(self >= Avx512 => avx512::list_ones(word, first, list));
        // Most words have few bits, and to write two in any case spares their branches.
        let mut rest = word;
        for place in &mut list[..2] {
            (*place, rest) = (first + rest.trailing_zeros(), rest & rest.wrapping_sub(1));
        }
        ones(rest).enumerate().for_each(|(index, bit)| list[2 + index] = first + bit as u32);
    }
}
