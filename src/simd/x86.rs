//! What the forms for AVX2 and for AVX-512 have in common.

use std::arch::x86_64::{__m256i, __m512i};

use crate::bits::Block;

/// A vector register.
///
/// # Safety
///
/// It must be a whole number of words, and any bits must be one.
pub(super) unsafe trait Vector: Copy {}

// SAFETY: it is four words of any bits.
unsafe impl Vector for __m256i {}
// SAFETY: it is eight.
unsafe impl Vector for __m512i {}

/// The vector of `block` that has `index` before it.
#[inline(always)]
pub(super) fn get<V: Vector>(block: &impl Block, index: usize) -> V {
    let words = &block.words()[index * size_of::<V>() / 8..][..size_of::<V>() / 8];
    // SAFETY: the words are as long as a vector.
    unsafe { words.as_ptr().cast::<V>().read_unaligned() }
}

/// Writes the vector of `block` that has `index` before it.
#[inline(always)]
pub(super) fn set<V: Vector>(block: &mut impl Block, index: usize, vector: V) {
    let words = &mut block.words_mut()[index * size_of::<V>() / 8..][..size_of::<V>() / 8];
    // SAFETY: the words are as long as a vector.
    unsafe { words.as_mut_ptr().cast::<V>().write_unaligned(vector) }
}

/// Defines, from one list of features, the test of the processor and the function that is compiled for them.
macro_rules! compile_for {
    ($set:ident: $($feature:tt)*) => {
        pub(super) fn is_there() -> bool {
            $(is_x86_feature_detected!($feature))&&*
        }

        $(#[target_feature(enable = $feature)])*
        pub(super) fn run<R>(work: impl FnOnce(super::Simd) -> R) -> R {
            work(super::Simd(super::Instructions::$set))
        }
    };
}

/// Defines operations on two blocks, each by an instruction on vectors of so many bits.
macro_rules! vector_by_vector {
    ($bits:literal: $($name:ident = $instruction:ident),*) => {$(
        #[inline(always)]
        pub(super) unsafe fn $name<B: Block>(mut a: B, b: B) -> B {
            for index in 0..B::BITS / $bits {
                let vector = $instruction(get(&a, index), get(&b, index));
                set(&mut a, index, vector);
            }
            a
        }
    )*};
}

pub(super) use {compile_for, vector_by_vector};
