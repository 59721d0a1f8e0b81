//! The operations of [`super::Simd`] in AVX2. Each needs a processor of which [`is_there`] holds.

#![allow(unsafe_op_in_unsafe_fn, reason = "every line is an instruction of the set that the caller vouches for")]

use std::arch::x86_64::*;

use super::x86::{compile_for, get, set, vector_by_vector};
use crate::bits::{Bits256, Bits512, Block};

compile_for!(Avx2: "avx2" "bmi1" "bmi2" "lzcnt" "popcnt");
vector_by_vector!(256: and = _mm256_and_si256, or = _mm256_or_si256, and_not = _mm256_andnot_si256);

#[inline(always)]
unsafe fn union<B: Block>(block: B) -> __m256i {
    let mut all = get(&block, 0);
    for index in 1..B::BITS / 256 {
        all = _mm256_or_si256(all, get(&block, index));
    }
    all
}

#[inline(always)]
pub(super) unsafe fn any<B: Block>(block: B) -> bool {
    _mm256_testz_si256(union(block), union(block)) == 0
}

#[inline(always)]
pub(super) unsafe fn nonzero(block: Bits512) -> u64 {
    let low = _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(get(&block, 0), _mm256_setzero_si256())));
    let high = _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(get(&block, 1), _mm256_setzero_si256())));
    (low | high << 4) as u64 ^ 0xff
}

#[inline(always)]
pub(super) unsafe fn crossings<B: Block>(lines: u64) -> B {
    let (mut matrix, columns) = (B::default(), _mm256_set1_epi32(lines as i32));
    for index in 0..B::BITS / 256 {
        // Each lane moves the bit of its row to the sign, and spreads that.
        let rows = _mm256_set1_epi32((lines >> (32 + 8 * index)) as i32);
        let signs = _mm256_sllv_epi32(rows, _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24));
        set(&mut matrix, index, _mm256_and_si256(_mm256_srai_epi32(signs, 31), columns));
    }
    matrix
}

#[inline(always)]
pub(super) unsafe fn lines<B: Block>(matrix: B) -> u64 {
    let (mut rows, mut words) = (0, Bits256::default());
    for index in 0..B::BITS / 256 {
        let empty = _mm256_cmpeq_epi32(get(&matrix, index), _mm256_setzero_si256());
        rows |= (_mm256_movemask_ps(_mm256_castsi256_ps(empty)) as u64 ^ 0xff) << (8 * index);
    }
    set(&mut words, 0, union(matrix));
    let all = words.words().iter().fold(0, |all, word| all | word);
    rows << 32 | (all | all >> 32) & 0xffff_ffff
}
