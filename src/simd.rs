//! The choice of vector instructions at run time, and the few operations that the compiler does not find by itself.
//!
//! Hot code is written as plain loops over small arrays. [`Simd::run`] compiles it once for AVX-512, once for AVX2
//! and once for the baseline. NEON needs no dispatch, as every 64-bit ARM processor has it. All the `unsafe` code of
//! the core is here, and rests on one fact: a [`Simd`] never names more than the processor has.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::sync::LazyLock;

use crate::bits::{Bits512, Block, ones};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Instructions {
    Baseline,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// An instruction set that this processor has.
#[derive(Clone, Copy)]
pub(crate) struct Simd(Instructions);

/// The best set, or the one that `MDDC_INSTRUCTIONS` names, if the processor has that.
static CHOSEN: LazyLock<(&str, Simd)> = LazyLock::new(|| {
    let (wanted, sets) = (std::env::var("MDDC_INSTRUCTIONS").unwrap_or_default(), available());
    *sets.iter().find(|(name, _)| *name == wanted).unwrap_or(&sets[sets.len() - 1])
});

/// The name of the instruction set in use: `baseline`, `avx2` or `avx512`.
pub fn in_use() -> &'static str {
    CHOSEN.0
}

/// Defines, for each set, a test of the processor and a function that is compiled with the same features.
macro_rules! instruction_set {
    ($set:ident, $is_there:ident, $run:ident, $($feature:tt)*) => {
        #[cfg(target_arch = "x86_64")]
        fn $is_there() -> bool {
            $(is_x86_feature_detected!($feature))&&*
        }

        #[cfg(target_arch = "x86_64")]
        $(#[target_feature(enable = $feature)])*
        fn $run<R>(work: impl FnOnce(Simd) -> R) -> R {
            work(Simd(Instructions::$set))
        }
    };
}

instruction_set!(Avx2, has_avx2, with_avx2, "avx2" "bmi1" "bmi2" "lzcnt" "popcnt");
instruction_set!(Avx512, has_avx512, with_avx512, "avx2" "bmi1" "bmi2" "lzcnt" "popcnt"
    "avx512f" "avx512bw" "avx512dq" "avx512vl" "avx512vpopcntdq" "avx512vbmi2");

/// The sets of this processor, the best last.
fn available() -> Vec<(&'static str, Simd)> {
    let sets = [
        (true, "baseline", Instructions::Baseline),
        #[cfg(target_arch = "x86_64")]
        (has_avx2(), "avx2", Instructions::Avx2),
        #[cfg(target_arch = "x86_64")]
        (has_avx512(), "avx512", Instructions::Avx512),
    ];
    sets.into_iter().filter(|set| set.0).map(|(_, name, set)| (name, Simd(set))).collect()
}

#[inline(never)]
fn with_baseline<R>(work: impl FnOnce(Simd) -> R) -> R {
    work(Simd(Instructions::Baseline))
}

impl Simd {
    /// For code that is not hot.
    pub const BASELINE: Self = Self(Instructions::Baseline);

    /// The set in use.
    pub fn chosen() -> Self {
        CHOSEN.1
    }

    /// Runs `work` as compiled for this set. It gets the set as a constant, so its operations have no branches left.
    ///
    /// Only inlined code is affected: mark the closure, and the functions that it calls, `#[inline(always)]`.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce(Self) -> R) -> R {
        match self.0 {
            Instructions::Baseline => with_baseline(work),
            // SAFETY: the processor has these instructions.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => unsafe { with_avx2(work) },
            // SAFETY: the processor has these instructions.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 => unsafe { with_avx512(work) },
        }
    }
}

/// Defines an operation on two blocks, from its forms for a word, for AVX2 and for AVX-512.
macro_rules! operation {
    ($(#[$doc:meta])* $name:ident($a:ident, $b:ident) = $plain:expr, $avx2:ident, $avx512:ident) => {
        $(#[$doc])*
        #[inline(always)]
        pub fn $name<B: Block>(self, mut $a: B, $b: B) -> B {
            // SAFETY: the processor has the instructions of each arm.
            #[cfg(target_arch = "x86_64")]
            unsafe {
                match (self.0, B::BITS) {
                    (Instructions::Avx512, 512) => return cast($avx512(cast($b), cast($a))),
                    (Instructions::Avx512 | Instructions::Avx2, 256) => return cast($avx2(cast($b), cast($a))),
                    (Instructions::Avx2, 512) => {
                        let (a, b): ([__m256i; 2], [__m256i; 2]) = (cast($a), cast($b));
                        return cast([$avx2(b[0], a[0]), $avx2(b[1], a[1])]);
                    }
                    _ => {}
                }
            }
            for index in 0..B::BITS / 64 {
                $a.words_mut()[index] = { let ($a, $b) = ($a.words()[index], $b.words()[index]); $plain };
            }
            $a
        }
    };
}

/// For each set of the eight words of a vector, the words of those rows of `width` words that it holds in full.
#[cfg(target_arch = "x86_64")]
const fn whole_rows(width: usize) -> [u8; 256] {
    let (mut table, mut entry) = ([0; 256], 0);
    while entry < 256 * 8 {
        let (set, row) = (entry / 8, ((1 << width) - 1) << (entry % 8 / width * width));
        if set & row == row {
            table[set] |= row as u8;
        }
        entry += 1;
    }
    table
}

/// The same bits as another type.
///
/// # Safety
///
/// Both types must be plain bits, with no padding.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn cast<A, B>(bits: A) -> B {
    assert!(size_of::<A>() == size_of::<B>());
    // SAFETY: they have one size, and any bits are a `B`.
    unsafe { std::mem::transmute_copy(&bits) }
}

impl Simd {
    operation! {
        /// What is in both.
        and(a, b) = a & b, _mm256_and_si256, _mm512_and_si512
    }
    operation! {
        /// What is in either.
        or(a, b) = a | b, _mm256_or_si256, _mm512_or_si512
    }
    operation! {
        /// What is in the first alone.
        without(a, b) = a & !b, _mm256_andnot_si256, _mm512_andnot_si512
    }

    /// Whether `block` has a member.
    #[inline(always)]
    pub fn any<B: Block>(self, block: B) -> bool {
        // SAFETY: the processor has the instructions of each arm.
        #[cfg(target_arch = "x86_64")]
        unsafe {
            match (self.0, B::BITS) {
                (Instructions::Avx512, 512) => return _mm512_test_epi32_mask(cast(block), cast(block)) != 0,
                (Instructions::Avx512 | Instructions::Avx2, 256) => {
                    return _mm256_testz_si256(cast(block), cast(block)) == 0;
                }
                (Instructions::Avx2, 512) => {
                    let [low, high]: [__m256i; 2] = cast(block);
                    return _mm256_testz_si256(_mm256_or_si256(low, high), _mm256_or_si256(low, high)) == 0;
                }
                _ => {}
            }
        }
        block.words().iter().fold(0, |all, word| all | word) != 0
    }

    /// A bit for each word of `block` that is not zero.
    #[inline(always)]
    pub fn nonzero(self, block: Bits512) -> u64 {
        // SAFETY: the processor has the instructions of each arm.
        #[cfg(target_arch = "x86_64")]
        unsafe {
            match self.0 {
                Instructions::Avx512 => return _mm512_test_epi64_mask(cast(block), cast(block)).into(),
                Instructions::Avx2 => {
                    let [low, high]: [__m256i; 2] = cast(block);
                    let low = _mm256_movemask_pd(cast(_mm256_cmpeq_epi64(low, _mm256_setzero_si256())));
                    let high = _mm256_movemask_pd(cast(_mm256_cmpeq_epi64(high, _mm256_setzero_si256())));
                    return (low | high << 4) as u64 ^ 0xff;
                }
                Instructions::Baseline => {}
            }
        }
        (0..8).fold(0, |flags, index| flags | u64::from(block.words()[index] != 0) << index)
    }

    /// Copies the `rows` that lie within `allowed` to the head of `kept`. Gives their number and their union.
    ///
    /// `kept` must have room for all the rows and eight more.
    #[inline(always)]
    pub fn keep_within<B: Block>(self, rows: &[B], allowed: B, kept: &mut [B]) -> (usize, B) {
        assert!(kept.len() >= rows.len() + 8);
        #[cfg(target_arch = "x86_64")]
        if self.0 == Instructions::Avx512 {
            let (width, words) = (B::BITS / 64, size_of_val(rows) / 8);
            let whole_rows = const { &whole_rows(B::BITS / 64) };
            // SAFETY: the processor has these instructions. A load is masked to the words of `rows`, and a store of
            // eight words starts below that many.
            let (count, lanes): (usize, [u64; 8]) = unsafe {
                let allowed: __m512i = cast(std::array::from_fn::<u64, 8, _>(|lane| allowed.words()[lane % width]));
                let outside = _mm512_xor_si512(allowed, _mm512_set1_epi64(-1));
                let (mut union, mut count, mut at) = (_mm512_setzero_si512(), 0, 0);
                while at < words {
                    let present = _bzhi_u32(0xff, (words - at).min(8) as u32) as u8;
                    let vector = _mm512_maskz_loadu_epi64(present, rows.as_ptr().cast::<i64>().add(at));
                    let live = whole_rows[usize::from(_mm512_mask_testn_epi64_mask(present, vector, outside))];
                    let packed = _mm512_maskz_compress_epi64(live, vector);
                    _mm512_storeu_epi64(kept.as_mut_ptr().cast::<i64>().add(count), packed);
                    (union, count, at) = (_mm512_or_si512(union, packed), count + live.count_ones() as usize, at + 8);
                }
                (count, cast(union))
            };
            let mut union = B::default();
            (0..8).for_each(|lane| union.words_mut()[lane % width] |= lanes[lane]);
            return (count / width, union);
        }
        let (mut count, mut union) = (0, B::default());
        for &row in rows {
            kept[count] = row;
            count += usize::from(!self.any(self.without(row, allowed)));
        }
        for &row in &kept[..count] {
            union = self.or(union, row);
        }
        (count, union)
    }

    /// Writes `first` plus the position of each set bit of `word` to the head of `list`. The rest may be overwritten.
    #[inline(always)]
    pub fn list_ones(self, word: u64, first: u32, list: &mut [u32; 64]) {
        #[cfg(target_arch = "x86_64")]
        if self.0 == Instructions::Avx512 {
            // SAFETY: the processor has these instructions.
            unsafe {
                let positions: [u8; 64] = const {
                    let (mut all, mut bit) = ([0; 64], 0);
                    while bit < 64 {
                        all[bit] = bit as u8;
                        bit += 1;
                    }
                    all
                };
                let packed: [__m128i; 4] = cast(_mm512_maskz_compress_epi8(word, cast(positions)));
                let (quarters, first) = (list.as_chunks_mut::<16>().0, _mm512_set1_epi32(first as i32));
                quarters[0] = cast(_mm512_add_epi32(first, _mm512_cvtepu8_epi32(packed[0])));
                if word.count_ones() > 16 {
                    for quarter in 1..4 {
                        quarters[quarter] = cast(_mm512_add_epi32(first, _mm512_cvtepu8_epi32(packed[quarter])));
                    }
                }
            }
            return;
        }
        // Most words have few bits, and to write two in any case spares their branches.
        let mut rest = word;
        for place in &mut list[..2] {
            (*place, rest) = (first + rest.trailing_zeros(), rest & rest.wrapping_sub(1));
        }
        list[2..].iter_mut().zip(ones(rest)).for_each(|(place, bit)| *place = first + bit as u32);
    }
}
