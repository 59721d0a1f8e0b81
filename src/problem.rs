//! A problem as plain data, and the step that turns it into a [`Space`].

mod choice;
mod relations;
mod reordering;
mod universes;

use std::sync::Arc;

pub use choice::{Algorithm, Choice};

use crate::budget::Budget;
use crate::clauses::{Clauses, literal, value_of, variable_of};
use crate::domain::{Domains, Var};
use crate::error::Result;
use crate::mdd::{Mdd, Rows};
use crate::memory::ensure;
use crate::propagate::all_different::AllDifferent;
use crate::propagate::circuit::Circuit;
use crate::propagate::clause::Clause;
use crate::propagate::count::Count;
use crate::propagate::differ::Differ;
use crate::propagate::disjunctive::Disjunctive;
use crate::propagate::element::Element;
use crate::propagate::energy::Energy;
use crate::propagate::inverse::Inverse;
use crate::propagate::linear::{Linear, LongSum};
use crate::propagate::matching::Matching;
use crate::propagate::maximum::Maximum;
use crate::propagate::product::Product;
use crate::propagate::revise::Revise;
pub use crate::propagate::revise::Test;
use crate::propagate::timetable::Timetable;
use crate::propagate::{Propagator, mddc};
use crate::relax::CostFilter;
use crate::space::{Postponed, Space};
use crate::values::ValueSet;

/// What a constraint asks of its scope.
#[derive(Clone)]
pub enum Rule {
    /// The scope is a row. A variable may stand in it twice.
    Diagram(Arc<Mdd>),
    /// The same, with the rows, of values and stars but no sets, that the diagram was made from.
    Table(Arc<Mdd>, Arc<Rows>),
    /// The scope, of distinct variables, passes a test.
    Predicate(Test),
    /// The last variable is 1 if the weighted sum of the others, which are distinct, is in range, and else 0.
    Linear {
        /// One for each variable but the last; none is zero.
        weights: Vec<i64>,
        /// The least sum that is in range.
        low: i128,
        /// The greatest.
        high: i128,
    },
    /// No value is repeated, except these.
    AllDifferent(ValueSet),
    /// The first half of the scope differs somewhere from the second.
    Differ,
    /// The scope is some entries, an index, and the entry at that index.
    Element,
    /// The last variable is the largest of the others.
    Maximum,
    /// The last variable is the smallest of the others.
    Minimum,
    /// The third variable is the product of the first two.
    Product,
    /// The variables are 0/1, and each clause has a true literal.
    Clauses(Arc<Clauses>),
    /// The objective is at least the bound of a relaxation. The scope is the filter's own.
    Cost(CostFilter),
    /// The last variable is the sum of the weights of the others that take one of their values. The weights are positive.
    Count(Vec<(i64, ValueSet)>),
    /// The scope is the starts of some tasks, and then their lengths. No two run at once.
    Disjunctive,
    /// The scope is starts, lengths, demands and a capacity, which the tasks that run at once keep to.
    Cumulative,
    /// The scope, whose values are places in it and all differ, has at most one cycle of more than one place.
    Circuit,
    /// Each half of the scope, whose values are places in the other, points back wherever the other points.
    Inverse,
    /// Nothing, but the variables must be able to lose any value: the host program filters them.
    Listed,
}

/// A rule, and the variables that it is about.
pub type Constraint = (Rule, Vec<Var>);

/// The same, borrowed, so that constraints can share a rule.
pub type Lent<'a> = (&'a Rule, &'a [Var]);

/// Variables and constraints.
#[derive(Clone, Default)]
pub struct Problem {
    /// The values of each variable.
    pub variables: Vec<ValueSet>,
    /// What must hold.
    pub constraints: Vec<Constraint>,
}

/// How diagrams are to be propagated.
#[derive(Clone, Copy)]
pub struct Settings {
    /// The algorithm for all diagrams that it can take, or `None` to choose for each.
    pub algorithm: Option<Algorithm>,
    /// Whether mddc keeps its cache.
    pub cache: bool,
    /// Whether search will take the variables in order, so that diagrams should come to test them in that order.
    pub in_order: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { algorithm: None, cache: true, in_order: false }
    }
}

/// Propagators with their scopes, on their way into a space.
struct Posting {
    domains: Domains,
    posted: Vec<(Box<dyn Propagator>, Vec<Var>)>,
    /// The relation of each of the first propagators.
    diagrams: Vec<Arc<Mdd>>,
    workspace: mddc::Workspace,
    postponed: Option<Postponed>,
}

impl Problem {
    /// The space in which search starts, and what was chosen for each diagram.
    ///
    /// If posting alone shows that there is no solution, the space has a propagator that fails.
    pub fn post(&self, settings: Settings, budget: &mut Budget) -> Result<(Space, Vec<Choice>)> {
        let constraints: Vec<Lent> = self.constraints.iter().map(|(rule, scope)| (rule, &scope[..])).collect();
        post(self.variables.clone(), &constraints, settings, budget)
    }
}

/// As [`Problem::post`].
pub fn post(
    variables: Vec<ValueSet>,
    constraints: &[Lent],
    settings: Settings,
    budget: &mut Budget,
) -> Result<(Space, Vec<Choice>)> {
    let columns: usize = constraints.iter().map(|(_, scope)| scope.len()).sum();
    ensure((200 * (variables.len() + constraints.len()) + 50 * columns) as u64)?;
    let relations = relations::normalise(constraints, budget)?;
    let (domains, mut possible) = universes::domains(variables, constraints, &relations, budget)?;
    let mut posting =
        Posting { domains, posted: Vec::new(), diagrams: Vec::new(), workspace: Default::default(), postponed: None };
    let mut choices = Vec::new();
    possible = possible && relations::post(relations, settings, &mut posting, &mut choices, budget)?;
    if possible {
        for (rule, scope) in constraints {
            budget.spend(16 * scope.len())?;
            posting.add(rule, scope)?;
        }
    } else {
        posting.diagrams.clear();
        posting.posted = vec![(Box::new(Differ::new(&[], &posting.domains)), Vec::new())];
    }
    let mut space = Space::new(posting.domains, posting.posted, posting.diagrams, posting.workspace);
    space.postponed = posting.postponed;
    Ok((space, choices))
}

/// Whether some variable stands in a scope twice.
pub fn has_repeats(scope: &[Var]) -> bool {
    if scope.len() <= 16 {
        return (1..scope.len()).any(|at| scope[..at].contains(&scope[at]));
    }
    scope.iter().collect::<rustc_hash::FxHashSet<_>>().len() < scope.len()
}

impl Posting {
    fn add(&mut self, rule: &Rule, scope: &[Var]) -> Result<()> {
        let domains = &mut self.domains;
        let propagator: Box<dyn Propagator> = match (rule, scope) {
            (Rule::Diagram(_) | Rule::Table(..) | Rule::Listed, _) => return Ok(()),
            (Rule::Clauses(clauses), _) => {
                for clause in clauses.iter() {
                    let literals = clause.iter().map(|&own| literal(scope[variable_of(own) as usize], value_of(own)));
                    self.posted.push((Box::new(Clause::new(literals.clone())), literals.map(variable_of).collect()));
                }
                return Ok(());
            }
            (Rule::Predicate(test), _) => Box::new(Revise::new(scope, Arc::clone(test))),
            (Rule::Linear { weights, low, high }, [variables @ .., control]) => {
                let terms: Vec<_> = weights.iter().copied().zip(variables.iter().copied()).collect();
                LongSum::or_plain(Linear::new(&terms, *low, *high, *control, domains)?, domains)
            }
            (Rule::AllDifferent(except), _) => {
                if let Some(matching) = Matching::new(scope, except, domains) {
                    self.posted.push((Box::new(matching), scope.to_vec()));
                }
                Box::new(AllDifferent::new(scope, except.clone(), domains))
            }
            (Rule::Cost(filter), _) => Box::new(filter.clone()),
            (Rule::Differ, _) => {
                let (left, right) = scope.split_at(scope.len() / 2);
                Box::new(Differ::new(&left.iter().copied().zip(right.iter().copied()).collect::<Vec<_>>(), domains))
            }
            (Rule::Element, [entries @ .., index, result]) => Box::new(Element::new(entries, *index, *result)),
            (Rule::Maximum, [entries @ .., result]) => Box::new(Maximum::new(entries, *result, false)),
            (Rule::Minimum, [entries @ .., result]) => Box::new(Maximum::new(entries, *result, true)),
            (Rule::Product, &[left, right, result]) => Box::new(Product { left, right, result }),
            (Rule::Count(terms), [items @ .., total]) => Box::new(Count::new(items, terms, *total, domains)),
            (Rule::Disjunctive, _) => {
                let (starts, lengths) = scope.split_at(scope.len() / 2);
                Box::new(Disjunctive::new(starts, lengths))
            }
            (Rule::Cumulative, [tasks @ .., capacity]) => {
                let third = |part: usize| &tasks[part * tasks.len() / 3..][..tasks.len() / 3];
                if let Some(energy) = Energy::new(third(0), third(1), third(2), *capacity, domains) {
                    self.posted.push((Box::new(energy), scope.to_vec()));
                }
                Box::new(Timetable::new(third(0), third(1), third(2), *capacity))
            }
            (Rule::Circuit, _) => Box::new(Circuit::new(scope, domains)),
            (Rule::Inverse, _) => Box::new(Inverse::new(scope, domains)),
            _ => panic!("the scope does not fit the rule"),
        };
        self.posted.push((propagator, scope.to_vec()));
        Ok(())
    }
}
