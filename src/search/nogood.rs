//! Sets of decisions that are known to lead nowhere, so that a restart repeats no work.
//!
//! From Lecoutre et al., *Recording and minimizing nogoods from restarts* (2007). Each nogood watches its
//! first two literals, and is looked at only when one of them becomes true.

use super::path::Step;
use super::{Comparison, Literal};
use crate::budget::Budget;
use crate::domain::{Domains, Failure, Narrowing, Var};
use crate::propagate::Halt;

#[derive(Clone, Default)]
pub(super) struct Nogoods {
    nogoods: Vec<Box<[Literal]>>,
    /// For each variable, the watches on its equalities and those on its bounds: a literal and its nogood.
    watches: Vec<[Vec<(Literal, usize)>; 2]>,
}

impl Nogoods {
    /// Records what a path has refuted: each negation, with the decisions above it.
    pub fn add_path(&mut self, steps: &[Step], domains: &mut Domains, budget: &mut Budget) -> Result<(), Halt> {
        let mut decisions = Vec::new();
        for step in steps {
            budget.spend(decisions.len())?;
            decisions.push(if step.open { step.literal } else { step.literal.negated() });
            if !step.open {
                self.add(decisions.iter().rev().copied(), domains)?;
                decisions.pop();
            }
        }
        Ok(())
    }

    /// Records that `literals` cannot all hold, for as long as the current level is open.
    fn add(&mut self, literals: impl Iterator<Item = Literal>, domains: &mut Domains) -> Narrowing {
        let open: Box<[Literal]> = literals.filter(|literal| !literal.holds(domains)).collect();
        match *open {
            [] => return Err(Failure),
            [only] => return only.negated().apply(domains),
            [first, second, ..] => {
                self.watches.resize(domains.count(), Default::default());
                [first, second].into_iter().for_each(|literal| self.watch(literal, self.nogoods.len()));
            }
        }
        self.nogoods.push(open);
        Ok(())
    }

    fn watch(&mut self, literal: Literal, nogood: usize) {
        self.watches[literal.var as usize][usize::from(literal.comparison != Comparison::Equal)]
            .push((literal, nogood));
    }

    /// Negates the last literal of each nogood whose others hold. Says whether it did so for any.
    pub fn propagate(&mut self, changed: &[Var], domains: &mut Domains) -> Result<bool, Failure> {
        let mut acted = false;
        for &var in changed.iter().take(if self.nogoods.is_empty() { 0 } else { usize::MAX }) {
            for kind in usize::from(!domains.is_fixed(var))..2 {
                let mut place = 0;
                while let Some(&(literal, number)) = self.watches[var as usize][kind].get(place) {
                    place += 1;
                    if !literal.holds(domains) {
                        continue;
                    }
                    let nogood = &mut self.nogoods[number];
                    if nogood[0] == literal {
                        nogood.swap(0, 1);
                    }
                    if nogood[0].negated().holds(domains) {
                        continue;
                    }
                    if let Some(other) = (2..nogood.len()).find(|&other| !nogood[other].holds(domains)) {
                        nogood.swap(1, other);
                        let watched = nogood[1];
                        place -= 1;
                        self.watches[var as usize][kind].swap_remove(place);
                        self.watch(watched, number);
                    } else {
                        nogood[0].negated().apply(domains)?;
                        acted = true;
                    }
                }
            }
        }
        Ok(acted)
    }
}
