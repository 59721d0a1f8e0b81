//! Integer arithmetic that cannot overflow unnoticed. Values have 64 bits, and sums are kept in 128.

use crate::error::{Error, Result};

/// `a / b`, rounded down.
#[inline]
pub(crate) fn floor_div(a: i128, b: i128) -> i128 {
    let quotient = a / b;
    quotient - i128::from(quotient * b != a && (a < 0) != (b < 0))
}

/// `a / b`, rounded up.
#[inline]
pub(crate) fn ceil_div(a: i128, b: i128) -> i128 {
    -floor_div(-a, b)
}

/// The nearest 64-bit integer.
#[inline]
pub(crate) fn clamp(value: i128) -> i64 {
    value.clamp(i64::MIN.into(), i64::MAX.into()) as i64
}

/// The largest magnitude of a sum of `(weight, (min, max))` terms, if it leaves room to add a few such sums.
pub(crate) fn sum_fits(mut terms: impl Iterator<Item = (i64, (i64, i64))>) -> Result<i128> {
    let add = |sum: i128, (weight, (min, max)): (i64, (i64, i64))| {
        let term = i128::from(weight).abs() * i128::from(min.unsigned_abs().max(max.unsigned_abs()));
        Some(sum + term).filter(|&sum| sum < 1 << 124)
    };
    terms.try_fold(0, add).ok_or_else(|| Error::Input("a weighted sum could overflow 124 bits".into()))
}
