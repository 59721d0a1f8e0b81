//! Every instruction set of this processor against the plain loops, and those against single bits.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{BEST, Instructions, Simd};
use crate::bits::{Bits64, Bits128, Bits256, Bits512, Bits1024, Block, all_ones, has_bit, ones, set_bit};

fn for_each_set(mut check: impl FnMut(Simd, &mut Pcg64Mcg)) {
    for set in [Instructions::Baseline, Instructions::Avx2, Instructions::Avx512] {
        let random = &mut Pcg64Mcg::seed_from_u64(0);
        (0..300).filter(|_| set <= *BEST).for_each(|_| Simd(set).run(|simd| check(simd, random)));
    }
}

/// A block with from none to most of its bits set.
fn block<B: Block>(random: &mut Pcg64Mcg) -> B {
    let mut block = B::default();
    for _ in 0..(4 * B::BITS) >> random.random_range(0..13) {
        set_bit(block.words_mut(), random.random_range(0..B::BITS));
    }
    block
}

fn check_bitwise<B: Block>(simd: Simd, random: &mut Pcg64Mcg) {
    let (a, b): (B, B) = (block(random), block(random));
    for (at, (&x, &y)) in a.words().iter().zip(b.words()).enumerate() {
        let words = [simd.and(a, b), simd.or(a, b), simd.without(a, b)].map(|block| block.words()[at]);
        assert_eq!(words, [x & y, x | y, x & !y], "{simd:?}");
    }
    assert_eq!(simd.any(a), a.count() > 0, "{simd:?}");
}

#[test]
fn blocks_combine_as_their_words_do() {
    for check in
        [check_bitwise::<Bits64>, check_bitwise::<Bits256>, check_bitwise::<Bits512>, check_bitwise::<Bits1024>]
    {
        for_each_set(check);
    }
    for_each_set(|simd, random| {
        let block: Bits512 = block(random);
        assert_eq!(simd.nonzero(block), all_ones(block.words()).fold(0, |words, bit| words | 1 << (bit / 64)));
    });
}

fn check_matrix<B: Block>(simd: Simd, random: &mut Pcg64Mcg) {
    let (matrix, lines): (B, u64) = (block(random), random.random());
    let lines_of = |bit: usize| 1 << (bit % 32) | 1 << (32 + bit / 32);
    assert_eq!(simd.lines(matrix), all_ones(matrix.words()).fold(0, |all, bit| all | lines_of(bit)), "{simd:?}");
    let crossings: B = simd.crossings(lines);
    assert!((0..B::BITS).all(|bit| has_bit(crossings.words(), bit) == (lines_of(bit) & !lines == 0)), "{simd:?}");
}

#[test]
fn a_bit_of_a_matrix_lies_on_one_column_and_one_row() {
    for_each_set(check_matrix::<Bits512>);
    for_each_set(check_matrix::<Bits1024>);
}

fn check_scan<B: Block>(simd: Simd, random: &mut Pcg64Mcg) {
    let (plain, start) = (Simd::BASELINE, random.random_range(0..5));
    let (end, allowed) = (start + random.random_range(0..20), block::<B>(random));
    let before: Vec<B> = (0..2 * end - start + 8).map(|_| block(random)).collect();
    let live: Vec<B> =
        before[start..end].iter().copied().filter(|&row| !plain.any(plain.without(row, allowed))).collect();
    let words = |rows: &[B]| rows.iter().flat_map(|row| row.words().to_vec()).collect::<Vec<_>>();
    for to in [start, end] {
        let mut list = before.clone();
        let (count, union) = simd.keep_within(&mut list, start..end, allowed, to);
        assert_eq!(words(&list[..to + count]), [words(&before[..to]), words(&live)].concat(), "{simd:?}");
        assert_eq!(union.words(), live.iter().fold(B::default(), |all, &row| plain.or(all, row)).words(), "{simd:?}");
    }
}

#[test]
fn a_scan_keeps_the_allowed_rows_in_order_and_all_that_lies_below_them() {
    for check in [check_scan::<Bits64>, check_scan::<Bits128>, check_scan::<Bits256>, check_scan::<Bits512>] {
        for_each_set(check);
    }
}

#[test]
fn the_bits_of_a_word_are_listed_in_order() {
    for_each_set(|simd, random| {
        let (word, mut list) = (block::<Bits64>(random).words()[0], [0; 64]);
        simd.list_ones(word, 1000, &mut list);
        assert!(ones(word).zip(list).all(|(bit, number)| number as usize == 1000 + bit), "{simd:?}");
    });
}
