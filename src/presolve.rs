//! The graph searches of presolve, which `lowering/presolve/` calls on. They only look; Python rewrites the problem.

mod cliques;
mod differences;

use std::sync::Arc;

pub use cliques::Clique;
pub use differences::Node;

use crate::domain::Var;
use crate::lists::Lists;
use crate::mdd::Mdd;
use crate::values::ValueSet;

/// A bound of a sum that is no bound.
const UNBOUNDED: i128 = 1 << 126;

/// The least and the greatest of some integers.
type Span = (i128, i128);

/// The kinds of constraint that are looked at, as in [`Rule`](crate::problem::Rule).
#[derive(Clone)]
pub enum Kind {
    /// The weights, and the least and the greatest sum.
    Linear(Arc<(Vec<i64>, i128, i128)>),
    /// Any relation.
    Diagram(Arc<Mdd>),
    /// The last variable is the largest of the others, or with `false` the smallest.
    Extreme(bool),
}

/// What presolve needs to know of a problem.
pub struct Outline {
    bounds: Vec<(i64, i64)>,
    kinds: Vec<Kind>,
    scopes: Lists<Var>,
}

impl Outline {
    /// With no constraints yet.
    pub fn new(domains: &[ValueSet]) -> Self {
        let bounds = domains.iter().map(|values| values.bounds().unwrap_or((0, 0))).collect();
        Self { bounds, kinds: Vec::new(), scopes: Lists::default() }
    }

    /// Adds a constraint.
    pub fn add(&mut self, kind: Kind, scope: &[Var]) {
        self.kinds.push(kind);
        self.scopes.push(scope.iter().copied());
    }

    fn constraints(&self) -> impl Iterator<Item = (&Kind, &[Var])> {
        self.kinds.iter().zip(self.scopes.iter())
    }

    /// What a 0/1 variable is fixed to, if it is.
    fn truth(&self, control: Var) -> Option<bool> {
        let (low, high) = self.bounds[control as usize];
        (low == high).then_some(low != 0)
    }
}

/// The complement of a span, if it has no end on one side.
fn opposite((low, high): Span) -> Option<Span> {
    if low == -UNBOUNDED { Some((high + 1, UNBOUNDED)) } else { (high == UNBOUNDED).then_some((-UNBOUNDED, low - 1)) }
}
