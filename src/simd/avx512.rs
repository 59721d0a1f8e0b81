//! The operations of [`super::Simd`] in AVX-512. Each needs a processor of which [`is_there`] holds.

#![allow(unsafe_op_in_unsafe_fn, reason = "every line is an instruction of the set that the caller vouches for")]

use std::arch::x86_64::*;
use std::ops::Range;

use super::x86::{compile_for, get, set, vector_by_vector};
use crate::bits::{Bits512, Block};

compile_for!(Avx512: "avx2" "bmi1" "bmi2" "lzcnt" "popcnt"
    "avx512f" "avx512bw" "avx512dq" "avx512vl" "avx512vpopcntdq" "avx512vbmi2");
vector_by_vector!(512: and = _mm512_and_si512, or = _mm512_or_si512, and_not = _mm512_andnot_si512);

#[inline(always)]
unsafe fn union<B: Block>(block: B) -> __m512i {
    let mut all = get(&block, 0);
    for index in 1..B::BITS / 512 {
        all = _mm512_or_si512(all, get(&block, index));
    }
    all
}

#[inline(always)]
pub(super) unsafe fn any<B: Block>(block: B) -> bool {
    _mm512_test_epi32_mask(union(block), union(block)) != 0
}

#[inline(always)]
pub(super) unsafe fn nonzero(block: Bits512) -> u64 {
    _mm512_test_epi64_mask(get(&block, 0), get(&block, 0)).into()
}

#[inline(always)]
pub(super) unsafe fn crossings<B: Block>(lines: u64) -> B {
    let mut matrix = B::default();
    for index in 0..B::BITS / 512 {
        set(&mut matrix, index, _mm512_maskz_set1_epi32((lines >> (32 + 16 * index)) as u16, lines as i32));
    }
    matrix
}

#[inline(always)]
pub(super) unsafe fn lines<B: Block>(matrix: B) -> u64 {
    let mut rows = 0;
    for index in 0..B::BITS / 512 {
        rows |= u64::from(_mm512_test_epi32_mask(get(&matrix, index), get(&matrix, index))) << (16 * index);
    }
    rows << 32 | u64::from(_mm512_reduce_or_epi32(union(matrix)) as u32)
}

/// For each set of the eight words of a vector, the words of those rows of `width` words that it holds in full.
const fn whole_rows(width: usize) -> [u8; 256] {
    let (mut table, mut entry) = ([0; 256], 0);
    while entry < 256 * 8 {
        let (words, row) = (entry / 8, ((1 << width) - 1) << (entry % 8 / width * width));
        if words & row == row {
            table[words] |= row as u8;
        }
        entry += 1;
    }
    table
}

/// Takes as many rows at a time as fit a vector.
#[inline(always)]
pub(super) unsafe fn keep_within<B: Block>(list: &mut [B], rows: Range<usize>, allowed: B, to: usize) -> (usize, B) {
    // A load is masked to the words of the rows, and a store of eight words lies within the room above `to`.
    assert!(rows.start <= rows.end && rows.end <= list.len() && to <= rows.end && to + rows.len() + 8 <= list.len());
    let (width, whole_rows, list) = (B::BITS / 64, const { &whole_rows(B::BITS / 64) }, list.as_mut_ptr());
    let (from, to, words) = (list.add(rows.start).cast::<i64>(), list.add(to).cast::<i64>(), rows.len() * width);
    let mut lanes = Bits512::default();
    (0..8).for_each(|lane| lanes.words_mut()[lane] = !allowed.words()[lane % width]);
    let (outside, mut all, mut kept, mut at) = (get(&lanes, 0), _mm512_setzero_si512(), 0, 0);
    while at < words {
        let present = _bzhi_u32(0xff, (words - at).min(8) as u32) as u8;
        let vector = _mm512_maskz_loadu_epi64(present, from.add(at));
        let live = whole_rows[usize::from(_mm512_mask_testn_epi64_mask(present, vector, outside))];
        let packed = _mm512_maskz_compress_epi64(live, vector);
        _mm512_storeu_epi64(to.add(kept), packed);
        (all, kept, at) = (_mm512_or_si512(all, packed), kept + live.count_ones() as usize, at + 8);
    }
    let mut union = B::default();
    set(&mut lanes, 0, all);
    (0..8).for_each(|lane| union.words_mut()[lane % width] |= lanes.words()[lane]);
    (kept / width, union)
}

#[inline(always)]
pub(super) unsafe fn list_ones(word: u64, first: u32, list: &mut [u32; 64]) {
    let eights = _mm512_setr_epi64(0, 8, 16, 24, 32, 40, 48, 56);
    let bytes = _mm512_mullo_epi64(eights, _mm512_set1_epi8(1));
    let mut packed = _mm512_maskz_compress_epi8(word, _mm512_add_epi8(bytes, _mm512_set1_epi64(0x0706_0504_0302_0100)));
    for quarter in 0..4 {
        let numbers =
            _mm512_add_epi32(_mm512_set1_epi32(first as i32), _mm512_cvtepu8_epi32(_mm512_castsi512_si128(packed)));
        _mm512_storeu_epi32(list[16 * quarter..].as_mut_ptr().cast(), numbers);
        if word.count_ones() <= 16 {
            return;
        }
        packed = _mm512_alignr_epi32(packed, packed, 4);
    }
}
