//! The choice of vector instructions at run time, and the few operations that the compiler does not find by itself.
//!
//! Hot code is written as plain loops over small arrays. [`Simd::run`] compiles it once for AVX-512, once for AVX2
//! and once for the baseline. NEON needs no dispatch, as every 64-bit ARM processor has it. All the `unsafe` code of
//! the core is here, and rests on one fact: a [`Simd`] never names more than the processor has.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::ops::Range;
use std::sync::LazyLock;

#[cfg(target_arch = "x86_64")]
use crate::bits::Bits256;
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
            #[cfg(target_arch = "x86_64")]
            if self.0 == Instructions::Avx512 && B::BITS >= 512 {
                for (a, &b) in $a.words_mut().as_chunks_mut::<8>().0.iter_mut().zip($b.words().as_chunks::<8>().0) {
                    // SAFETY: the processor has these instructions.
                    *a = unsafe { cast($avx512(cast(b), cast(*a))) };
                }
                return $a;
            } else if self.0 >= Instructions::Avx2 && B::BITS >= 256 {
                for (a, &b) in $a.words_mut().as_chunks_mut::<4>().0.iter_mut().zip($b.words().as_chunks::<4>().0) {
                    // SAFETY: the processor has these instructions.
                    *a = unsafe { cast($avx2(cast(b), cast(*a))) };
                }
                return $a;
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

    /// The union of the parts of `block`.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn fold<B: Block, Part: Block>(self, block: B) -> Part {
        let (mut all, mut part) = (Part::default(), Part::default());
        for words in block.words().chunks_exact(Part::BITS / 64) {
            part.words_mut().copy_from_slice(words);
            all = self.or(all, part);
        }
        all
    }

    /// A matrix of 32-bit rows, with a bit wherever one of the columns in the low half of `lines` crosses one of the
    /// rows in the high half. A block of one word is `lines` itself.
    #[inline(always)]
    pub fn crossings<B: Block>(self, lines: u64) -> B {
        let (mut matrix, columns, rows) = (B::default(), lines as u32, lines >> 32);
        if B::BITS == 64 {
            matrix.words_mut()[0] = lines;
            return matrix;
        }
        #[cfg(target_arch = "x86_64")]
        if self.0 == Instructions::Avx512 {
            for (index, part) in matrix.words_mut().as_chunks_mut::<8>().0.iter_mut().enumerate() {
                // SAFETY: the processor has these instructions.
                *part = unsafe { cast(_mm512_maskz_set1_epi32((rows >> (16 * index)) as u16, columns as i32)) };
            }
            return matrix;
        } else if self.0 == Instructions::Avx2 {
            for (index, part) in matrix.words_mut().as_chunks_mut::<4>().0.iter_mut().enumerate() {
                // SAFETY: the processor has these instructions.
                *part = unsafe {
                    let own = _mm256_sllv_epi32(
                        _mm256_set1_epi32((rows >> (8 * index)) as i32),
                        cast([31, 30, 29, 28, 27, 26, 25, 24]),
                    );
                    cast(_mm256_and_si256(_mm256_srai_epi32(own, 31), _mm256_set1_epi32(columns as i32)))
                };
            }
            return matrix;
        }
        let pairs = [0, 1, 1 << 32, 1 << 32 | 1].map(|places: u64| places * u64::from(columns));
        for (index, word) in matrix.words_mut().iter_mut().enumerate() {
            *word = pairs[(rows >> (2 * index)) as usize % 4];
        }
        matrix
    }

    /// The columns and the rows in which `matrix` has a bit, as [`Simd::crossings`] takes them.
    #[inline(always)]
    pub fn lines<B: Block>(self, matrix: B) -> u64 {
        if B::BITS == 64 {
            return matrix.words()[0];
        }
        let mut rows = 0;
        #[cfg(target_arch = "x86_64")]
        if self.0 == Instructions::Avx512 {
            // SAFETY: the processor has these instructions.
            return unsafe {
                for &part in matrix.words().as_chunks::<8>().0.iter().rev() {
                    rows = rows << 16 | u64::from(_mm512_test_epi32_mask(cast(part), cast(part)));
                }
                rows << 32 | u64::from(_mm512_reduce_or_epi32(cast(self.fold::<B, Bits512>(matrix))) as u32)
            };
        } else if self.0 == Instructions::Avx2 {
            for &part in matrix.words().as_chunks::<4>().0.iter().rev() {
                // SAFETY: the processor has these instructions.
                let empty = unsafe { _mm256_movemask_ps(cast(_mm256_cmpeq_epi32(cast(part), _mm256_setzero_si256()))) };
                rows = rows << 8 | (empty as u64 ^ 0xff);
            }
            let all = self.fold::<B, Bits256>(matrix).words().iter().fold(0, |all, word| all | word);
            return rows << 32 | (all | all >> 32) & 0xffff_ffff;
        }
        let mut all = 0;
        for &word in matrix.words().iter().rev() {
            (rows, all) = (rows << 2 | u64::from(word >> 32 != 0) << 1 | u64::from(word as u32 != 0), all | word);
        }
        rows << 32 | (all | all >> 32) & 0xffff_ffff
    }

    /// Whether `block` has a member.
    #[inline(always)]
    pub fn any<B: Block>(self, block: B) -> bool {
        #[cfg(target_arch = "x86_64")]
        if self.0 == Instructions::Avx512 && B::BITS >= 512 {
            // SAFETY: the processor has these instructions.
            return unsafe {
                let all: __m512i = cast(self.fold::<B, Bits512>(block));
                _mm512_test_epi32_mask(all, all) != 0
            };
        } else if self.0 >= Instructions::Avx2 && B::BITS >= 256 {
            // SAFETY: the processor has these instructions.
            return unsafe {
                let all: __m256i = cast(self.fold::<B, Bits256>(block));
                _mm256_testz_si256(all, all) == 0
            };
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

    /// Copies those `rows` of `list` that lie within `allowed` to the places from `to` on, which is their start or their
    /// end. Gives their number and their union. The list must have room for all of them and eight more.
    #[inline(always)]
    pub fn keep_within<B: Block>(self, list: &mut [B], rows: Range<usize>, allowed: B, to: usize) -> (usize, B) {
        assert!(
            rows.start <= rows.end && rows.end <= list.len() && to <= rows.end && to + rows.len() + 8 <= list.len()
        );
        #[cfg(target_arch = "x86_64")]
        if self.0 == Instructions::Avx512 {
            let (width, words) = (B::BITS / 64, rows.len() * B::BITS / 64);
            let list = list.as_mut_ptr().cast::<i64>();
            let whole_rows = const { &whole_rows(B::BITS / 64) };
            // SAFETY: the processor has these instructions. A load is masked to the words of `rows`, and a store of
            // eight words lies within the room that was checked.
            let (count, lanes): (usize, [u64; 8]) = unsafe {
                let allowed: __m512i = cast(std::array::from_fn::<u64, 8, _>(|lane| allowed.words()[lane % width]));
                let outside = _mm512_xor_si512(allowed, _mm512_set1_epi64(-1));
                let (mut union, mut count, mut at) = (_mm512_setzero_si512(), 0, 0);
                while at < words {
                    let present = _bzhi_u32(0xff, (words - at).min(8) as u32) as u8;
                    let vector = _mm512_maskz_loadu_epi64(present, list.add(rows.start * width + at));
                    let live = whole_rows[usize::from(_mm512_mask_testn_epi64_mask(present, vector, outside))];
                    let packed = _mm512_maskz_compress_epi64(live, vector);
                    _mm512_storeu_epi64(list.add(to * width + count), packed);
                    (union, count, at) = (_mm512_or_si512(union, packed), count + live.count_ones() as usize, at + 8);
                }
                (count, cast(union))
            };
            let mut union = B::default();
            (0..8).for_each(|lane| union.words_mut()[lane % width] |= lanes[lane]);
            return (count / width, union);
        }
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
