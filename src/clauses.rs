//! Clauses over 0/1 variables, many in one flat vector.

pub mod dimacs;
mod refutation;

pub use refutation::Verdict;

use crate::budget::Budget;
use crate::domain::Var;
use crate::error::Result;
use crate::lists::Lists;

/// Twice a variable's number, plus the value that makes the literal true. So `^ 1` negates it.
pub type Literal = u32;

/// The literal that says that `var` has `value`.
#[inline(always)]
pub fn literal(var: Var, value: bool) -> Literal {
    2 * var + u32::from(value)
}

/// The variable of a literal.
#[inline(always)]
pub fn variable_of(literal: Literal) -> Var {
    literal / 2
}

/// The value that makes a literal true.
#[inline(always)]
pub fn value_of(literal: Literal) -> bool {
    literal % 2 == 1
}

/// Clauses that must all hold. In a constraint, their variables are places in its scope.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Clauses(Lists<Literal>);

impl Clauses {
    /// Adds a clause.
    pub fn push(&mut self, clause: impl IntoIterator<Item = Literal>) {
        self.0.push(clause);
    }

    /// Refuses clauses that are too many to be propagated. Each literal counts against the limit on edges.
    pub fn allow(&self, budget: &Budget) -> Result<()> {
        budget.allow_bytes("the size of the clauses", 32 * (self.len() + self.0.items().len()) as u64)
    }

    /// The number of clauses.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there is no clause.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The literals of one clause.
    pub fn get(&self, clause: u32) -> &[Literal] {
        &self.0[clause]
    }

    /// The literals of each clause.
    pub fn iter(&self) -> impl Iterator<Item = &[Literal]> + Clone {
        self.0.iter()
    }
}
