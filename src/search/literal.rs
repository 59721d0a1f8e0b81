//! A decision about one variable.

use crate::domain::{Atom, Domains, Narrowing, Var};

/// How a variable is compared with a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// `=`
    Equal,
    /// `≠`
    NotEqual,
    /// `≤`
    AtMost,
    /// `>`
    Above,
}

/// A comparison of a variable with a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Literal {
    /// The variable.
    pub var: Var,
    /// The comparison.
    pub comparison: Comparison,
    /// The value.
    pub value: i64,
}

impl Literal {
    /// A decision toward `var = value`, for a variable that is not fixed and a value of its domain.
    ///
    /// An interval could not take the negation of an equality, so it is cut at the value instead.
    pub(super) fn toward(domains: &Domains, var: Var, value: i64) -> Self {
        if domains.is_listed(var) {
            Self { var, comparison: Comparison::Equal, value }
        } else if value == domains.max(var) {
            Self { var, comparison: Comparison::Above, value: value - 1 }
        } else {
            Self { var, comparison: Comparison::AtMost, value }
        }
    }

    /// The lower half of a variable that is not fixed.
    pub(super) fn lower_half(domains: &Domains, var: Var) -> Self {
        let middle = domains.min(var).wrapping_add_unsigned(domains.max(var).abs_diff(domains.min(var)) / 2);
        Self { var, comparison: Comparison::AtMost, value: middle }
    }

    /// Half of the values that its variable has left: the half toward which it leans.
    pub(super) fn widened_to_half(self, domains: &Domains) -> Self {
        let mut lower = Self::lower_half(domains, self.var);
        if domains.is_listed(self.var) {
            lower.value = domains.median(self.var);
        }
        let leans_up = match self.comparison {
            Comparison::Equal => self.value > lower.value,
            comparison => comparison == Comparison::Above,
        };
        if leans_up { lower.negated() } else { lower }
    }

    /// About what part of its variable's values it keeps.
    #[inline]
    pub(super) fn fraction(self, domains: &Domains) -> f64 {
        let above_min = |value: i64| value.abs_diff(domains.min(self.var)) as f64 + 1.0;
        let part = match self.comparison {
            Comparison::Equal | Comparison::NotEqual => 1.0 / domains.size(self.var) as f64,
            Comparison::AtMost | Comparison::Above => above_min(self.value) / above_min(domains.max(self.var)),
        };
        if matches!(self.comparison, Comparison::Equal | Comparison::AtMost) { part } else { 1.0 - part }
    }

    pub(super) fn negated(self) -> Self {
        let comparison = match self.comparison {
            Comparison::Equal => Comparison::NotEqual,
            Comparison::NotEqual => Comparison::Equal,
            Comparison::AtMost => Comparison::Above,
            Comparison::Above => Comparison::AtMost,
        };
        Self { comparison, ..self }
    }

    /// The same as atoms. An interval needs two for an equality, and has none for a difference.
    pub(super) fn atoms(self, domains: &Domains) -> [Option<Atom>; 2] {
        let Self { var, value, .. } = self;
        match self.comparison {
            Comparison::Equal if domains.is_listed(var) => [Some(Atom::is(domains, var, value)), None],
            Comparison::Equal => [Atom::at_least(domains, var, value), Atom::at_most(domains, var, value)].map(Some),
            Comparison::NotEqual => [Atom::is_not(domains, var, value), None],
            Comparison::AtMost => [Some(Atom::at_most(domains, var, value)), None],
            Comparison::Above => [Some(Atom::at_least(domains, var, value.saturating_add(1))), None],
        }
    }

    /// Whether this, taken after `earlier`, makes it needless.
    pub(super) fn replaces(self, earlier: Self) -> bool {
        (self.var, self.comparison) == (earlier.var, earlier.comparison) && self.comparison != Comparison::NotEqual
    }

    /// Whether it is true of every value that is left.
    #[inline]
    pub(super) fn holds(self, domains: &Domains) -> bool {
        match self.comparison {
            Comparison::Equal => domains.is_fixed(self.var) && domains.min(self.var) == self.value,
            Comparison::NotEqual => !domains.contains(self.var, self.value),
            Comparison::AtMost => domains.max(self.var) <= self.value,
            Comparison::Above => domains.min(self.var) > self.value,
        }
    }

    #[inline]
    pub(crate) fn apply(self, domains: &mut Domains) -> Narrowing {
        match self.comparison {
            Comparison::Equal => domains.fix(self.var, self.value),
            Comparison::NotEqual => domains.remove(self.var, self.value),
            Comparison::AtMost => domains.set_max(self.var, self.value),
            Comparison::Above => domains.set_min(self.var, i128::from(self.value) + 1),
        }
    }
}
