//! `revise`: generalized arc consistency on a constraint that is only a test on full rows.
//!
//! Each value keeps the last row that supported it (Lecoutre and Hemery's residues, 2007). When that row has
//! lost a value, the combinations of the other domains are tried in order, so a call is O(d^r) at worst.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Context, Outcome, Propagator, Status};
use crate::domain::Var;
use crate::error::Result;

/// Says whether a row is allowed.
pub type Test = Arc<dyn Fn(&[i64]) -> Result<bool> + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Revise {
    /// Listed variables, each once.
    scope: Box<[Var]>,
    test: Test,
    residues: FxHashMap<(usize, i64), Arc<[i64]>>,
}

impl Revise {
    pub fn new(scope: &[Var], test: Test) -> Self {
        Self { scope: scope.into(), test, residues: FxHashMap::default() }
    }

    fn has_support(&mut self, column: usize, value: i64, context: &mut Context) -> Result<bool> {
        let domains = &*context.domains;
        let is_valid = |row: &Arc<[i64]>| self.scope.iter().zip(&**row).all(|(&var, &at)| domains.contains(var, at));
        context.budget.spend(self.scope.len())?;
        if self.residues.get(&(column, value)).is_some_and(is_valid) {
            return Ok(true);
        }
        let mut row: Vec<i64> = self.scope.iter().map(|&var| domains.min(var)).collect();
        row[column] = value;
        'rows: while !(self.test)(&row)? {
            // The test may be slow, so it counts for much.
            context.budget.spend(1024 + row.len())?;
            for (other, &var) in self.scope.iter().enumerate().rev().filter(|&(other, _)| other != column) {
                let next = row[other].checked_add(1).and_then(|above| domains.at_least(var, above));
                row[other] = next.unwrap_or(domains.min(var));
                if next.is_some() {
                    continue 'rows;
                }
            }
            return Ok(false);
        }
        let support: Arc<[i64]> = row.into();
        self.residues.extend(support.iter().copied().enumerate().map(|key| (key, Arc::clone(&support))));
        Ok(true)
    }
}

impl Propagator for Revise {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        if self.scope.is_empty() && !(self.test)(&[])? {
            return Err(super::Halt::Failure);
        }
        for column in 0..self.scope.len() {
            let var = self.scope[column];
            let mut next = Some(context.domains.min(var));
            while let Some(value) = next {
                if !self.has_support(column, value, context)? {
                    context.domains.remove(var, value)?;
                }
                next = value.checked_add(1).and_then(|above| context.domains.at_least(var, above));
            }
        }
        Ok(Status::Fixpoint)
    }

    fn cost(&self) -> usize {
        1 << 16
    }
}
