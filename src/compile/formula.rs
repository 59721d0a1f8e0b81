//! A problem as the compiler takes it: clauses, diagrams, and all other constraints.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::order::Tree;
use crate::budget::Budget;
use crate::clauses::{Literal, literal, value_of, variable_of};
use crate::domain::Var;
use crate::error::Result;
use crate::lists::Lists;
use crate::mdd::{Mdd, unfold};
use crate::problem::{Constraint, Problem, Rule};
use crate::values::ValueSet;

/// A longer sum ties variables together whatever their order, so the order ignores it and it becomes a diagram.
pub(super) const SHORT_SUM: usize = 24;
/// The edges that the diagrams of all sums may have together.
const SUM_EDGES: usize = 1 << 22;
/// A diagram with more columns than this is an automaton or the like, whose own order is the only good one.
pub(super) const SHORT_DIAGRAM: usize = 16;
/// If it has more nodes than this too, finding the supports of each of its residuals would take quadratic time.
const SMALL_DIAGRAM: usize = 2048;

/// A diagram on distinct variables.
#[derive(Clone)]
pub(super) struct Diagram {
    pub mdd: Arc<Mdd>,
    pub scope: Vec<Var>,
    /// Whether it removes no values, and only fails once no row is left.
    pub is_lazy: bool,
}

/// The last variable has one value and no constraint. It is ordered first, so that the whole is a component.
#[derive(Default)]
pub(super) struct Formula {
    pub variables: Vec<ValueSet>,
    /// No clause has a variable twice.
    pub clauses: Lists<Literal>,
    pub diagrams: Vec<Diagram>,
    pub others: Vec<Constraint>,
}

impl Formula {
    pub fn new(problem: &Problem, budget: &mut Budget) -> Result<Self> {
        let mut formula = Self { variables: problem.variables.clone(), ..Self::default() };
        formula.variables.push(ValueSet::indices(1));
        let mut forbidden = FxHashMap::default();
        let mut scratch = Vec::new();
        for (rule, scope) in &problem.constraints {
            budget.spend(16 * scope.len())?;
            match rule {
                Rule::Clauses(clauses) => {
                    for clause in clauses.iter() {
                        let own = |&item: &Literal| literal(scope[variable_of(item) as usize], value_of(item));
                        formula.add_clause(clause.iter().map(own), &mut scratch);
                    }
                }
                Rule::Diagram(mdd) | Rule::Table(mdd, _) => {
                    let mut rows = &None;
                    if formula.are_boolean(scope) {
                        if let Entry::Vacant(unknown) = forbidden.entry(Arc::as_ptr(mdd)) {
                            unknown.insert(few_forbidden_rows(mdd, budget)?);
                        }
                        rows = &forbidden[&Arc::as_ptr(mdd)];
                    }
                    for row in rows.iter().flatten() {
                        formula
                            .add_clause(scope.iter().zip(row).map(|(&var, &at)| literal(var, at == 0)), &mut scratch);
                    }
                    if rows.is_none() {
                        formula.add_diagram(mdd, scope, budget)?;
                    }
                }
                Rule::Linear { weights, low, high } if formula.is_clause(weights, *low, *high, scope) => {
                    let literals = scope.iter().zip(weights).map(|(&var, &weight)| literal(var, weight > 0));
                    formula.add_clause(literals, &mut scratch);
                }
                _ => formula.others.push((rule.clone(), scope.clone())),
            }
        }
        Ok(formula)
    }

    /// Adds a clause without its repeated literals, unless it has one with both signs.
    pub fn add_clause(&mut self, literals: impl Iterator<Item = Literal>, scratch: &mut Vec<Literal>) {
        scratch.clear();
        scratch.extend(literals);
        scratch.sort_unstable();
        scratch.dedup();
        if scratch.windows(2).all(|pair| pair[0] ^ 1 != pair[1]) {
            self.clauses.push(scratch.iter().copied());
        }
    }

    fn add_diagram(&mut self, mdd: &Arc<Mdd>, scope: &[Var], budget: &mut Budget) -> Result<()> {
        let mut columns = FxHashMap::default();
        let first: Vec<usize> = scope.iter().enumerate().map(|(at, &var)| *columns.entry(var).or_insert(at)).collect();
        let mdd = if columns.len() < scope.len() { mdd.merge_columns(&first, budget)?.into() } else { Arc::clone(mdd) };
        let scope: Vec<Var> = (0..scope.len()).filter(|&at| first[at] == at).map(|at| scope[at]).collect();
        // Its variables will be listed, which a huge domain must not be.
        for (column, &var) in scope.iter().enumerate() {
            let values = &mut self.variables[var as usize];
            if values.len() > 64 && values.len() > mdd.alphabets()[column].len() {
                budget.spend(mdd.alphabets()[column].len() as usize)?;
                let common = values.common(&mdd.alphabets()[column]).0.collect();
                *values = common;
            }
        }
        self.diagrams.push(Diagram { mdd, scope, is_lazy: false });
        Ok(())
    }

    fn are_boolean(&self, scope: &[Var]) -> bool {
        scope.iter().all(|&var| self.variables[var as usize].bounds().is_some_and(|(min, max)| min >= 0 && max <= 1))
    }

    /// Whether the last variable of a sum's scope says that the sum must be in range.
    fn is_required(&self, scope: &[Var]) -> bool {
        scope.last().is_some_and(|&control| self.variables[control as usize].bounds() == Some((1, 1)))
    }

    /// Whether a sum only asks that some 0/1 term is not at its least.
    fn is_clause(&self, weights: &[i64], low: i128, high: i128, scope: &[Var]) -> bool {
        let count = |weight| weights.iter().filter(|&&own| own == weight).count() as i128;
        let is_unweighted = count(1) + count(-1) == weights.len() as i128;
        is_unweighted && low == 1 - count(-1) && high >= count(1) && self.is_required(scope) && self.are_boolean(scope)
    }

    /// The same with the variables numbered in the order of the tree, and each constraint in the form that suits it.
    ///
    /// Where the tree is thin, the cache alone makes compiling linear. Propagation could run down the whole length at
    /// each node, so the constraints there become lazy diagrams.
    pub fn renumbered(&self, tree: &Tree, budget: &mut Budget) -> Result<Self> {
        let rank = |var: &Var| tree.ranks[*var as usize];
        let is_thin = |scope: &[Var]| scope.iter().any(|&var| tree.is_thin[var as usize] && self.size(tree, var) > 1);
        let variables = tree.order.iter().map(|&var| self.variables[var as usize].clone()).collect();
        let mut formula = Self { variables, ..Self::default() };

        let (mut literals, mut clause_diagrams) = (Vec::new(), FxHashMap::default());
        for clause in self.clauses.iter() {
            budget.spend(clause.len())?;
            literals.clear();
            literals.extend(clause.iter().map(|&item| literal(rank(&variable_of(item)), value_of(item))));
            literals.sort_unstable();
            if literals.len() < 2 || !tree.is_thin[variable_of(literals[0]) as usize] {
                formula.clauses.push(literals.iter().copied());
                continue;
            }
            let signs: Vec<bool> = literals.iter().map(|&item| value_of(item)).collect();
            if !clause_diagrams.contains_key(&signs) {
                clause_diagrams.insert(signs.clone(), Arc::new(clause_diagram(&signs, budget)?));
            }
            let scope = literals.iter().map(|&item| variable_of(item)).collect();
            formula.diagrams.push(Diagram { mdd: Arc::clone(&clause_diagrams[&signs]), scope, is_lazy: true });
        }

        let diagram = |mdd: Arc<Mdd>, scope: Vec<Var>| {
            let is_lazy = is_thin(&scope) || (scope.len() > SHORT_DIAGRAM && mdd.node_count() > SMALL_DIAGRAM);
            Diagram { mdd, scope, is_lazy }
        };
        for Diagram { mdd, scope, .. } in &self.diagrams {
            formula.diagrams.push(diagram(Arc::clone(mdd), scope.iter().map(rank).collect()));
        }

        let (mut sum_diagrams, mut spare_edges) = (FxHashMap::default(), SUM_EDGES);
        for (rule, own) in &self.others {
            let scope: Vec<Var> = own.iter().map(rank).collect();
            if let Rule::Linear { weights, low, high } = rule
                && self.is_required(own)
                && (weights.len() > SHORT_SUM || is_thin(&scope))
            {
                let mut terms: Vec<(Var, i64)> = scope.iter().copied().zip(weights.iter().copied()).collect();
                terms.sort_unstable();
                let (terms, weights): (Vec<Var>, Vec<i64>) = terms.into_iter().unzip();
                let domains: Vec<ValueSet> = terms.iter().map(|&var| formula.variables[var as usize].clone()).collect();
                let key = (domains, weights, *low, *high);
                if !sum_diagrams.contains_key(&key) {
                    let made =
                        budget.attempt(spare_edges, |budget| Mdd::linear(&key.0, &key.1, *low, *high, budget))?;
                    spare_edges -= made.as_ref().map_or(spare_edges / 2, |mdd| mdd.edge_count().min(spare_edges));
                    sum_diagrams.insert(key.clone(), made.map(Arc::new));
                }
                if let Some(mdd) = &sum_diagrams[&key] {
                    formula.diagrams.push(diagram(Arc::clone(mdd), terms));
                    continue;
                }
            }
            formula.others.push((rule.clone(), scope));
        }
        Ok(formula)
    }

    /// The number of values of the variable of that rank.
    fn size(&self, tree: &Tree, rank: Var) -> u64 {
        self.variables[tree.order[rank as usize] as usize].len()
    }
}

/// The rows of 0 and 1 that a diagram lacks, if clauses against them propagate as much as it does.
fn few_forbidden_rows(mdd: &Mdd, budget: &mut Budget) -> Result<Option<Vec<Vec<i64>>>> {
    if mdd.edge_count() > 4 * mdd.arity() {
        return Ok(None);
    }
    let rows = mdd.complement(&vec![ValueSet::indices(2); mdd.arity()], budget)?.rows_after(None, 4);
    Ok((rows.len() <= 1 || mdd.arity() <= 2).then_some(rows))
}

/// The rows that have the value of `signs` in some column.
fn clause_diagram(signs: &[bool], budget: &mut Budget) -> Result<Mdd> {
    unfold(
        signs.len(),
        &[false],
        budget,
        |layer, holds, next| {
            [false, true].into_iter().try_for_each(|value| next.add(value.into(), &[holds[0] || value == signs[layer]]))
        },
        |holds| Ok(holds[0]),
    )
}
