//! Decides what values each variable's bits stand for, and whether it has bits at all.

use rustc_hash::FxHashMap;

use super::relations::Relation;
use super::{Lent, Rule};
use crate::budget::Budget;
use crate::domain::{Domains, Var};
use crate::error::Result;
use crate::values::ValueSet;

/// A larger domain is an interval, unless some constraint needs its values listed.
const LISTED_BY_DEFAULT: u64 = 1 << 12;

/// The domains at the root, and whether each has a value.
pub(super) fn domains(
    mut values: Vec<ValueSet>,
    constraints: &[Lent],
    relations: &[Relation],
    budget: &mut Budget,
) -> Result<(Domains, bool)> {
    let mut listed: Vec<bool> = values.iter().map(|set| set.len() <= LISTED_BY_DEFAULT).collect();
    // A diagram cuts a huge domain down to the values that occur in it.
    for relation in relations {
        // Variables of one domain in one column share the list that is left.
        let mut cut: FxHashMap<(usize, ValueSet), ValueSet> = FxHashMap::default();
        for (_, scope) in &relation.scopes {
            for (column, (&var, alphabet)) in scope.iter().zip(relation.mdd.alphabets()).enumerate() {
                if !std::mem::replace(&mut listed[var as usize], true) {
                    budget.spend(alphabet.len() as usize)?;
                    let known = cut.entry((column, values[var as usize].clone()));
                    values[var as usize] =
                        known.or_insert_with_key(|(_, own)| own.common(alphabet).0.collect()).clone();
                }
            }
        }
    }
    for &(rule, scope) in constraints {
        let needed = match rule {
            Rule::Predicate(_) | Rule::Listed | Rule::Circuit | Rule::Inverse => scope,
            Rule::Count(_) => &scope[..scope.len() - 1],
            Rule::Element => &scope[scope.len() - 2..][..1],
            _ => &[],
        };
        for &var in needed {
            budget.allow_values(values[var as usize].len())?;
            listed[var as usize] = true;
        }
    }
    let words = values.iter().zip(&listed).filter(|(_, listed)| **listed).map(|(set, _)| set.len() / 512);
    let blocks = words.sum();
    budget.allow_values(blocks)?;
    budget.allow_memory(96 * blocks)?;

    let possible = !values.iter().any(ValueSet::is_empty);
    let mut universes = values.clone();
    share(&mut universes, relations, budget)?;
    universes.iter_mut().filter(|set| set.is_empty()).for_each(|set| *set = ValueSet::indices(1));
    let mut domains = Domains::within(universes.into_iter().zip(listed).collect(), budget)?;
    for (var, own) in values.iter().enumerate().filter(|_| possible) {
        if domains.universe(var as Var) != own {
            budget.spend(domains.universe(var as Var).len() as usize)?;
            domains.retain(var as Var, |_, value| own.contains(value)).expect("a universe holds its domain");
        }
    }
    Ok((domains, possible))
}

/// Gives one universe to the variables that stand in the same column of one diagram, if that stays small.
/// Their constraints can then share the diagram, although their domains differ.
fn share(universes: &mut [ValueSet], relations: &[Relation], budget: &mut Budget) -> Result<()> {
    let mut parents: Vec<usize> = (0..universes.len()).collect();
    fn find(parents: &mut [usize], mut var: usize) -> usize {
        while parents[var] != var {
            parents[var] = parents[parents[var]];
            var = parents[var];
        }
        var
    }
    for relation in relations {
        for (_, scope) in &relation.scopes[1..] {
            for (&a, &b) in scope.iter().zip(&relation.scopes[0].1) {
                let (a, b) = (find(&mut parents, a as usize), find(&mut parents, b as usize));
                parents[a] = b;
            }
        }
    }
    let mut groups: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    for var in 0..universes.len() {
        let root = find(&mut parents, var);
        if root != var {
            groups.entry(root).or_insert_with(|| vec![root]).push(var);
        }
    }
    for group in groups.values() {
        let mut distinct = rustc_hash::FxHashSet::default();
        for &var in group {
            budget.spend(universes[var].len() as usize / 64)?;
            if distinct.is_empty() || universes[var] != universes[group[0]] {
                distinct.insert(&universes[var]);
            }
        }
        if distinct.len() > 1 {
            budget.spend(distinct.iter().map(|set| set.len() as usize).sum())?;
            let union: ValueSet = distinct.iter().flat_map(|set| set.iter()).collect();
            let most_words = distinct.iter().map(|set| set.len().div_ceil(64)).max().unwrap_or(0);
            if union.len() <= 64 * most_words {
                group.iter().for_each(|&var| universes[var] = union.clone());
            }
        }
    }
    Ok(())
}
