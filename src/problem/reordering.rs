//! Rebuilds small diagrams in the order of a search that takes the variables as they were declared.
//!
//! The fixed variables are then the head of each scope, and mddc starts its walk below them. That can halve the time
//! of a long search, but would be most of a short one, so it waits. Both forms remove the same values, so the tree is
//! the same whenever it happens.

use std::sync::Arc;

use crate::domain::Var;
use crate::mdd::Mdd;
use crate::propagate::mddc;
use crate::queue::Id;
use crate::space::Postponed;

/// A diagram is rebuilt only if it has no more combinations than this,
const MOST_COMBINATIONS: u64 = 1 << 20;
/// and no more constraints share it than this.
const MOST_COPIES: usize = 2;
/// The search first does a unit of work for so many combinations, which takes about a quarter as long as rebuilding.
/// A search that has come so far mostly goes much further.
const COMBINATIONS_A_UNIT: u64 = 16;

/// The mddc propagators that are to be rebuilt.
#[derive(Default)]
pub(super) struct Reordering {
    propagators: Vec<(Id, Arc<Mdd>, Vec<Var>)>,
    combinations: u64,
}

impl Reordering {
    /// Notes a propagator if it would gain. So many `copies` of it share its diagram.
    pub fn consider(&mut self, id: Id, mdd: &Arc<Mdd>, scope: &[Var], copies: usize) {
        let combinations = mdd.alphabets().iter().fold(1, |product, set| set.len().saturating_mul(product));
        if scope.len() > 2 && !scope.is_sorted() && copies <= MOST_COPIES && combinations <= MOST_COMBINATIONS {
            self.propagators.push((id, Arc::clone(mdd), scope.to_vec()));
            self.combinations += combinations;
        }
    }

    /// The job for a space to do later. Each new propagator gets a cache of so many words.
    pub fn postpone(self, cache_words: usize) -> Option<Postponed> {
        (!self.propagators.is_empty()).then(|| Postponed {
            due: self.combinations / COMBINATIONS_A_UNIT,
            build: Arc::new(move |domains, workspace, budget| {
                let (mut shapes, mut built) = (mddc::Layouts::default(), Vec::new());
                for (id, mdd, scope) in &self.propagators {
                    let mut order: Vec<usize> = (0..scope.len()).collect();
                    order.sort_by_key(|&column| scope[column]);
                    let sorted: Vec<Var> = order.iter().map(|&column| scope[column]).collect();
                    let poster = budget.attempt(usize::MAX, |budget| {
                        let permuted = mdd.permute(&order, budget)?.into();
                        mddc::prepare(&permuted, 1, cache_words, &mut shapes, workspace, budget)
                    })?;
                    built.extend(poster.map(|poster| (*id, poster(&sorted, domains))));
                }
                Ok(built)
            }),
        })
    }
}
