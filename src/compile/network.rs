//! Propagation for the compiler, which must also know what is left of each constraint.
//!
//! That is one number a constraint, its *state*. For a clause it is the number of open literals, so counting them does
//! the propagation too. For a diagram it is the residual. Any other constraint runs its own propagators in a [`Space`],
//! and its state numbers its remainder. Binary clauses need none: one binds exactly while both its variables are free.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::equivalence::implications;
use super::formula::Formula;
use super::remainder;
use super::residual::{self, Residuals};
use crate::budget::Budget;
use crate::clauses::{Literal, literal, value_of, variable_of};
use crate::domain::{Domains, Failure, Narrowing, Var};
use crate::error::Result;
use crate::intern::Interner;
use crate::lists::Lists;
use crate::problem::{Problem, Rule, Settings};
use crate::propagate::{Halt, is_consistent};
use crate::space::Space;

/// A constraint's number. The clauses of three literals or more come first, then the diagrams, then the rest.
pub(super) type Id = u32;
pub(super) type State = u32;

/// The state of an entailed constraint.
const ENTAILED: State = residual::TRUE;
/// The state of a constraint in the space, until it is first described.
const UNDESCRIBED: State = State::MAX;

enum Kind {
    /// A diagram that is kept arc consistent, and the number of its shape.
    Eager(u32),
    Lazy,
    Other(Rule),
}

/// A constraint that is not a clause.
struct General {
    kind: Kind,
    scope: Vec<Var>,
    /// While it waits to be updated: the last column that has changed.
    changed: Option<u32>,
}

pub(super) struct Network {
    space: Space,
    /// For each literal: those that it implies, and the longer clauses that have it.
    implied: Lists<Literal>,
    occurrences: Lists<Id>,
    clauses: Lists<Literal>,
    /// The clauses of one literal, and whether there is one of none.
    units: Vec<Literal>,
    is_refuted: bool,
    general: Vec<General>,
    /// For each variable, the other constraints that have it, and in which column.
    columns: Lists<(Id, u32)>,
    residuals: Residuals,
    remainders: Interner<i128>,
    states: Vec<State>,
    free: Vec<bool>,
    /// The changes to domains and to states, oldest first, and their numbers when each level was opened.
    changes: Vec<Var>,
    former_states: Vec<(Id, State)>,
    levels: Vec<(usize, usize)>,
    /// How many of `changes` the constraints have been told of.
    told: usize,
    waiting_diagrams: Vec<Id>,
    waiting_others: Vec<Id>,
}

impl Network {
    pub fn new(formula: &Formula, budget: &mut Budget) -> Result<Self> {
        let count = formula.variables.len();
        let listed = formula.diagrams.iter().flat_map(|diagram| diagram.scope.iter().copied()).collect();
        let constraints = formula.others.iter().cloned().chain([(Rule::Listed, listed)]).collect();
        let (space, _) =
            Problem { variables: formula.variables.clone(), constraints }.post(Settings::default(), budget)?;

        let mut clauses = Lists::default();
        formula
            .clauses
            .iter()
            .filter(|clause| clause.len() > 2)
            .for_each(|clause| clauses.push(clause.iter().copied()));
        let members = clauses.iter().zip(0..).flat_map(|(clause, id)| clause.iter().map(move |&item| (item, id)));
        let occurrences = Lists::grouped(2 * count, members);
        let mut states: Vec<State> = clauses.iter().map(|clause| clause.len() as State).collect();

        let (mut general, mut residuals, mut shapes) = (Vec::new(), Residuals::new(), FxHashMap::default());
        for diagram in &formula.diagrams {
            let (scope, fresh) = (diagram.scope.clone(), shapes.len() as u32);
            let universes: Vec<_> = scope.iter().map(|&var| space.domains.universe(var)).collect();
            let (shape, root) = shapes.entry((Arc::as_ptr(&diagram.mdd), universes)).or_insert((fresh, UNDESCRIBED));
            if *root == UNDESCRIBED {
                *root = residuals.import(&diagram.mdd, &scope, &space.domains, budget)?;
            }
            if !diagram.is_lazy {
                residuals.summarise(*root, &scope, &space.domains, budget)?;
            }
            budget.spend(16 * scope.len())?;
            budget.allow_bytes("the memory for compiling", residuals.bytes() as u64)?;
            states.push(*root);
            general.push(General {
                kind: if diagram.is_lazy { Kind::Lazy } else { Kind::Eager(*shape) },
                scope,
                changed: None,
            });
        }
        for (rule, scope) in &formula.others {
            states.push(UNDESCRIBED);
            general.push(General { kind: Kind::Other(rule.clone()), scope: scope.clone(), changed: None });
        }
        let scopes = general.iter().zip(clauses.len() as Id..);
        let places = scopes.flat_map(|(own, id)| own.scope.iter().zip(0..).map(move |(&var, at)| (var, (id, at))));
        let mut remainders = Interner::new();
        // No remainder may get the number that means entailed.
        remainders.intern(&[]);
        Ok(Self {
            implied: implications(count, &formula.clauses),
            occurrences,
            clauses,
            units: formula.clauses.iter().filter(|clause| clause.len() == 1).map(|clause| clause[0]).collect(),
            is_refuted: formula.clauses.iter().any(<[_]>::is_empty),
            columns: Lists::grouped(count, places),
            general,
            residuals,
            remainders,
            states,
            free: vec![true; count],
            changes: Vec::new(),
            former_states: Vec::new(),
            levels: Vec::new(),
            told: 0,
            waiting_diagrams: Vec::new(),
            waiting_others: Vec::new(),
            space,
        })
    }

    pub fn domains(&self) -> &Domains {
        &self.space.domains
    }

    pub fn bytes(&self) -> usize {
        self.residuals.bytes() + self.remainders.footprint() + self.space.domains.trail.undo_bytes()
    }

    #[inline(always)]
    pub fn is_free(&self, var: Var) -> bool {
        self.free[var as usize]
    }

    #[inline(always)]
    pub fn is_active(&self, id: Id) -> bool {
        self.states[id as usize] != ENTAILED
    }

    /// The numbers of the constraints that are not clauses.
    pub fn general_constraints(&self) -> Range<Id> {
        self.clauses.len() as Id..self.states.len() as Id
    }

    /// The state of a constraint, unless its free variables tell it.
    #[inline(always)]
    pub fn state(&self, id: Id) -> Option<State> {
        (id as usize >= self.clauses.len()).then(|| self.states[id as usize])
    }

    /// The variables whose domains have changed in the latest level. One may come more than once.
    pub fn changed_variables(&self) -> &[Var] {
        &self.changes[self.levels.last().map_or(0, |level| level.0)..]
    }

    /// The constraints whose states have changed in the latest level, and the states that they left.
    pub fn changed_constraints(&self) -> &[(Id, State)] {
        &self.former_states[self.levels.last().map_or(0, |level| level.1)..]
    }

    /// The literals that share a binary clause with `var`.
    #[inline(always)]
    pub fn partners(&self, var: Var) -> &[Literal] {
        self.implied.span(literal(var, false)..=literal(var, true))
    }

    /// Shows `visit` the active constraints, binary clauses aside, that bind a free variable.
    #[inline(always)]
    pub fn constraints_of(&self, var: Var, mut visit: impl FnMut(Id)) -> usize {
        let clauses = self.occurrences.span(literal(var, false)..=literal(var, true));
        clauses.iter().copied().filter(|&id| self.is_active(id)).for_each(&mut visit);
        self.columns[var].iter().filter(|&&(id, column)| self.binds(id, column)).for_each(|&(id, _)| visit(id));
        clauses.len() + self.columns[var].len()
    }

    fn binds(&self, id: Id, column: u32) -> bool {
        let state = self.states[id as usize];
        state != ENTAILED
            && match self.general[id as usize - self.clauses.len()].kind {
                Kind::Eager(_) => self.residuals.columns(state).binary_search(&column).is_ok(),
                Kind::Lazy => column >= self.residuals.head(state),
                Kind::Other(_) => true,
            }
    }

    /// The first free variable that an active constraint binds and `test` accepts.
    #[inline(always)]
    pub fn find_bound(&self, id: Id, test: impl FnMut(Var) -> bool) -> Option<Var> {
        self.find_between(id, self.states[id as usize], ENTAILED, test)
    }

    /// The same for a constraint in the state `former`. It may leave out those that it still binds in `state`.
    #[inline(always)]
    pub fn find_between(&self, id: Id, former: State, state: State, mut test: impl FnMut(Var) -> bool) -> Option<Var> {
        let accepts = |var: &Var| self.is_free(*var) && test(*var);
        let Some(place) = (id as usize).checked_sub(self.clauses.len()) else {
            return self.clauses[id]
                .iter()
                .map(|&item| variable_of(item))
                .take_while(|_| state == ENTAILED)
                .find(accepts);
        };
        let General { kind, scope, .. } = &self.general[place];
        match kind {
            Kind::Eager(_) => self.residuals.columns(former).iter().map(|&column| scope[column as usize]).find(accepts),
            Kind::Lazy => {
                let [from, to] = [former, state].map(|own| scope.len().min(self.residuals.head(own) as usize));
                scope[from..to].iter().copied().find(accepts)
            }
            Kind::Other(_) => scope.iter().copied().take_while(|_| state == ENTAILED).find(accepts),
        }
    }

    /// Shows `visit` the free variables that a constraint has let go of since it was in the state `former`, and maybe more.
    #[inline(always)]
    pub fn released_by(&self, id: Id, former: State, mut visit: impl FnMut(Var)) {
        self.find_between(id, former, self.states[id as usize], |var| {
            visit(var);
            false
        });
    }

    /// The least value from `least` on that is worth trying for `var`.
    pub fn next_value(&self, var: Var, least: i64) -> Option<i64> {
        let (mut value, universe) = (self.domains().at_least(var, least)?, self.domains().universe(var));
        for &(id, column) in &self.columns[var] {
            let (state, kind) = (self.states[id as usize], &self.general[id as usize - self.clauses.len()].kind);
            if matches!(kind, Kind::Lazy) && self.residuals.head(state) == column {
                value = universe.get(self.residuals.next_bit(state, universe.rank(value))?);
            }
        }
        Some(value)
    }

    /// The first value from `least` on that is in no range which propagation refutes, for ranges of doubling length.
    pub fn skip_refuted(&mut self, var: Var, mut least: i64, budget: &mut Budget) -> Result<Option<i64>> {
        for length in (1..=64).map(|bits| u64::MAX >> (64 - bits)) {
            let most = least.saturating_add_unsigned(length);
            self.push();
            let domains = &mut self.space.domains;
            let holds = domains.set_min(var, least).and_then(|()| domains.set_max(var, most)).is_ok()
                && is_consistent(self.propagate(budget))?;
            self.pop();
            if holds {
                break;
            } else if most >= self.domains().max(var) {
                return Ok(None);
            }
            least = most + 1;
        }
        Ok(Some(least))
    }

    pub fn push(&mut self) {
        self.space.push();
        self.levels.push((self.changes.len(), self.former_states.len()));
    }

    pub fn pop(&mut self) {
        self.space.pop();
        let (changes, former_states) = self.levels.pop().expect("a level is open");
        self.changes.drain(changes..).for_each(|var| self.free[var as usize] = true);
        self.former_states.drain(former_states..).rev().for_each(|(id, state)| self.states[id as usize] = state);
        self.told = changes;
        for id in self.waiting_diagrams.drain(..).chain(self.waiting_others.drain(..)) {
            self.general[id as usize - self.clauses.len()].changed = None;
        }
    }

    /// Propagates for the first time. `false` means that there is no solution.
    pub fn start(&mut self, budget: &mut Budget) -> Result<bool> {
        self.changes.extend(0..self.free.len() as Var);
        self.general_constraints().for_each(|id| self.wake(id, u32::MAX - 1));
        let holds = !self.is_refuted && self.units.iter().all(|&item| make_true(&mut self.space.domains, item).is_ok());
        Ok(holds && is_consistent(self.propagate(budget))?)
    }

    /// Fixes a variable and propagates. `false` means a dead end.
    pub fn assign(&mut self, var: Var, value: i64, budget: &mut Budget) -> Result<bool> {
        Ok(self.space.domains.fix(var, value).is_ok() && is_consistent(self.propagate(budget))?)
    }

    fn propagate(&mut self, budget: &mut Budget) -> std::result::Result<(), Halt> {
        loop {
            self.space.gac(budget, |var| self.changes.push(var))?;
            if self.told < self.changes.len() {
                while let Some(&var) = self.changes.get(self.told) {
                    self.told += 1;
                    self.tell(var, budget)?;
                }
            } else if let Some(id) = self.waiting_diagrams.pop() {
                self.update_diagram(id, budget)?;
            } else {
                break;
            }
        }
        let mut key = Vec::new();
        while let Some(id) = self.waiting_others.pop() {
            let General { kind, scope, changed } = &mut self.general[id as usize - self.clauses.len()];
            let Kind::Other(rule) = kind else { unreachable!("diagrams wait apart") };
            budget.spend(8 + 2 * scope.len())?;
            *changed = None;
            key.clear();
            let binds = remainder::describe(rule, scope, &self.space.domains, &mut key);
            let state = if binds { self.remainders.intern(&key) } else { ENTAILED };
            self.set_state(id, state);
        }
        Ok(())
    }

    /// Tells the constraints of a variable that its domain has changed.
    fn tell(&mut self, var: Var, budget: &mut Budget) -> std::result::Result<(), Halt> {
        for at in 0..self.columns[var].len() {
            let (id, column) = self.columns[var][at];
            if self.is_active(id) {
                self.wake(id, column);
            }
        }
        let (domains, states, former_states) = (&mut self.space.domains, &mut self.states, &mut self.former_states);
        if !(domains.is_fixed(var) && std::mem::replace(&mut self.free[var as usize], false)) {
            return Ok(budget.spend(4 + self.columns[var].len())?);
        }
        let holds = literal(var, domains.min(var) != 0);
        let (implied, satisfied, shortened) =
            (&self.implied[holds], &self.occurrences[holds], &self.occurrences[holds ^ 1]);
        budget.spend(8 + self.columns[var].len() + implied.len() + satisfied.len() + shortened.len())?;
        implied.iter().try_for_each(|&item| make_true(domains, item))?;
        for &id in satisfied {
            if states[id as usize] != ENTAILED {
                former_states.push((id, std::mem::replace(&mut states[id as usize], ENTAILED)));
            }
        }
        for &id in shortened {
            let open = states[id as usize];
            if open == ENTAILED {
                continue;
            }
            former_states.push((id, open));
            states[id as usize] = if open == 2 { ENTAILED } else { open - 1 };
            if open == 2 {
                let last =
                    self.clauses[id].iter().find(|&&item| domains.contains(variable_of(item), value_of(item).into()));
                make_true(domains, *last.ok_or(Failure)?)?;
            }
        }
        Ok(())
    }

    fn wake(&mut self, id: Id, column: u32) {
        let General { kind, changed, .. } = &mut self.general[id as usize - self.clauses.len()];
        if changed.is_none() {
            if matches!(kind, Kind::Other(_)) { &mut self.waiting_others } else { &mut self.waiting_diagrams }.push(id);
        }
        *changed = Some(column).max(*changed);
    }

    fn update_diagram(&mut self, id: Id, budget: &mut Budget) -> std::result::Result<(), Halt> {
        let General { kind, scope, changed } = &mut self.general[id as usize - self.clauses.len()];
        let (root, last, domains) = (self.states[id as usize], changed.take().unwrap_or(0), &mut self.space.domains);
        let left = if let Kind::Eager(shape) = kind {
            let left = self.residuals.restrict_once((*shape, root), last, scope, domains, budget)?;
            self.residuals.prune(left, scope, domains)?;
            left
        } else {
            // At the start all columns count as changed, but those that have all their values need no walk.
            let is_narrowed = |&var: &Var| domains.size(var) < domains.universe(var).len();
            match scope[..scope.len().min(last as usize + 1)].iter().rposition(is_narrowed) {
                Some(last) => self.residuals.restrict(root, last as u32, scope, domains, budget)?,
                None => root,
            }
        };
        self.set_state(id, left);
        if left == residual::FALSE { Err(Halt::Failure) } else { Ok(()) }
    }

    fn set_state(&mut self, id: Id, state: State) {
        let former = std::mem::replace(&mut self.states[id as usize], state);
        if former != state {
            self.former_states.push((id, former));
        }
    }
}

#[inline(always)]
fn make_true(domains: &mut Domains, item: Literal) -> Narrowing {
    let (var, value) = (variable_of(item), i64::from(value_of(item)));
    match domains.is_fixed(var) {
        true if domains.min(var) == value => Ok(()),
        true => Err(Failure),
        false => domains.fix(var, value),
    }
}
