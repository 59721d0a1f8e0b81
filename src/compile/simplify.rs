//! What is done once, so that the order is found for the constraints that really bind. Solutions stay the same.

use super::equivalence::representatives;
use super::formula::Formula;
use super::network::Network;
use super::subsumption::strengthen;
use crate::budget::Budget;
use crate::clauses::{Literal, literal, value_of, variable_of};
use crate::domain::{Domains, Var};
use crate::error::Result;
use crate::intern::Interner;
use crate::values::ValueSet;

/// Probing may do this much work for each literal of the clauses.
const PROBING_WORK: u64 = 40;

/// Narrows the domains, drops what is entailed, and writes the clauses with one of each class of equivalent literals.
pub(super) fn simplify(mut formula: Formula, budget: &mut Budget) -> Result<Formula> {
    formula.clauses = strengthen(formula.variables.len(), &formula.clauses, budget)?;
    let mut network = Network::new(&formula, budget)?;
    if !(network.start(budget)? && probe(&formula, &mut network, budget)?) {
        let mut refuted =
            Formula { variables: vec![ValueSet::indices(1); formula.variables.len()], ..Formula::default() };
        refuted.clauses.push([]);
        return Ok(refuted);
    }
    let domains = network.domains();
    let variables = (0..domains.count() as Var).map(|var| values(domains, var)).collect();
    let mut narrowed = Formula { variables, ..Formula::default() };
    for clause in formula.clauses.iter() {
        let is_open = |item: &Literal| network.is_free(variable_of(*item));
        if clause.iter().all(|item| is_open(item) || domains.min(variable_of(*item)) != i64::from(value_of(*item))) {
            narrowed.clauses.push(clause.iter().copied().filter(is_open));
        }
    }
    let mut binding = network.general_constraints().map(|id| network.is_active(id));
    narrowed.diagrams = formula.diagrams.into_iter().filter(|_| binding.next() == Some(true)).collect();
    narrowed.others = formula.others.into_iter().filter(|_| binding.next() == Some(true)).collect();
    merge_equivalent(narrowed, budget)
}

fn values(domains: &Domains, var: Var) -> ValueSet {
    let universe = domains.universe(var);
    match universe.step() {
        _ if domains.size(var) == universe.len() => universe.clone(),
        Some(step) if !domains.is_listed(var) => ValueSet::stepped(domains.min(var), step, domains.size(var)),
        _ => domains.values(var).collect(),
    }
}

/// Removes the literals that propagation alone refutes. `false` means that there is no solution.
fn probe(formula: &Formula, network: &mut Network, budget: &mut Budget) -> Result<bool> {
    let end = budget.spent() + PROBING_WORK * formula.clauses.items().len() as u64;
    // What a probe that did not fail implies will not fail either.
    let mut is_settled = vec![true; 2 * formula.variables.len()];
    formula.clauses.items().iter().for_each(|&item| is_settled[item as usize ^ 1] = false);
    for item in 0..is_settled.len() as Literal {
        let var = variable_of(item);
        if budget.spent() > end {
            break;
        }
        if is_settled[item as usize] || !network.is_free(var) {
            continue;
        }
        network.push();
        let holds = network.assign(var, value_of(item).into(), budget)?;
        for &other in network.changed_variables().iter().filter(|&&other| holds && !network.is_free(other)) {
            is_settled[literal(other, network.domains().min(other) != 0) as usize] = true;
        }
        network.pop();
        if !holds && !network.assign(var, (!value_of(item)).into(), budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Leaves a variable that equals another, or its opposite, in no clauses but the two that say so.
fn merge_equivalent(mut formula: Formula, budget: &mut Budget) -> Result<Formula> {
    let clauses = std::mem::take(&mut formula.clauses);
    let stand_ins = representatives(formula.variables.len(), &clauses, budget)?;
    let (mut seen, mut scratch) = (Interner::new(), Vec::new());
    for clause in clauses.iter() {
        budget.spend(4 * clause.len())?;
        scratch.clear();
        scratch.extend(clause.iter().map(|&item| stand_ins[item as usize]));
        scratch.sort_unstable();
        scratch.dedup();
        seen.intern(&scratch);
    }
    for id in 0..seen.len() as u32 {
        formula.add_clause(seen.get(id).iter().copied(), &mut scratch);
    }
    formula.clauses = strengthen(formula.variables.len(), &formula.clauses, budget)?;
    for (&stand_in, item) in stand_ins.iter().zip(0..).filter(|&(&stand_in, item)| stand_in != item) {
        if stand_in == item ^ 1 {
            formula.clauses.push([]);
        }
        formula.add_clause([item ^ 1, stand_in].into_iter(), &mut scratch);
    }
    Ok(formula)
}
