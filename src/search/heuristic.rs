//! Chooses the next decision from what has failed so far.
//!
//! No one rule is best everywhere, so restarts take turns with several. Three pick the variable that has had
//! most to do with failures, for the size of its domain, and differ in how they lay the blame; the fourth
//! trusts the order in which the modeller declared them. Old blame fades at each restart. A variable whose
//! decision failed is tried first until it succeeds (Lecoutre et al.'s last conflict, 2009).
//!
//! The rules for values take turns too. Their cycles have lengths with no common factor, so all pairs occur.
//!
//! A run that is meant to reach the end of the tree is *stable*: it has a fifth rule, and no last conflict, which
//! lifts a variable that failed deep in the tree to where its domain is large. The fifth drifts little with what is
//! learnt, so the parts of a split search add up to about the tree of the whole. Branch and bound is the exception:
//! there a stable run keeps to the first rule and to last conflict, without which some proofs take far longer.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;

use super::{Goal, Literal, Strategy};
use crate::budget::Budget;
use crate::domain::{Domains, Var};
use crate::error::Result;
use crate::queue::Id;
use crate::space::Space;
use crate::trail::Slot;

/// The most variables that one choice compares, so that a huge model does not take quadratic time.
const WINDOW: usize = 2048;

/// The part of the blame that outlives a restart.
const KEPT: f64 = 0.85;

#[derive(Clone, Copy)]
enum VariableRule {
    /// Blames the variables of the constraint that failed, the fewer and smaller the more: dom/wdeg as refined
    /// by Wattez et al. (ICTAI 2019).
    Constraint,
    /// Blames the variables that changed on the way to the failure, after Audemard et al.'s pick/dom (CP 2023).
    Changes,
    /// Goes by how often, and how lately, deciding the variable failed at once: Li et al.'s FRBA (CP 2021).
    Decision,
    Declared,
    /// Goes by the number of constraints, and the square root of the rate at which deciding the variable failed.
    Stable,
}

#[derive(Clone, Copy)]
enum ValueRule {
    /// Its value in the incumbent, or before there is one, in the fullest assignment of late.
    Saved,
    /// The end of its domain that suits the objective, or else the smallest.
    Bound,
    Random,
}

const VARIABLE_RULES: [VariableRule; 4] =
    [VariableRule::Constraint, VariableRule::Changes, VariableRule::Decision, VariableRule::Declared];
const VALUE_RULES: [ValueRule; 7] = {
    use ValueRule::*;
    [Saved, Bound, Saved, Bound, Saved, Random, Saved]
};
/// The runs after which the fullest assignment is up for replacement.
const FULLEST_LASTS: usize = 10;

#[derive(Clone)]
struct Record {
    degree: f64,
    by_constraint: f64,
    by_changes: f64,
    decisions: f64,
    failed_decisions: f64,
    last_failure: f64,
    /// The weight of the stable rule, which is read far more often than it changes.
    stable: f64,
}

impl Record {
    /// A record on which nothing is known yet but the number of constraints.
    fn new(degree: usize) -> Self {
        let degree = 0.1 + degree as f64;
        let weight = 0.01 * degree;
        Self {
            degree,
            by_constraint: weight,
            by_changes: weight,
            decisions: 1.0,
            failed_decisions: 0.5,
            last_failure: 0.0,
            stable: degree * 0.5_f64.sqrt(),
        }
    }

    fn count_decision(&mut self, has_failed: bool) {
        self.decisions += 1.0;
        self.failed_decisions += f64::from(has_failed);
        self.reweigh();
    }

    fn reweigh(&mut self) {
        self.stable = self.degree * (self.failed_decisions / self.decisions).sqrt();
    }

    /// Moves it some way back to a blank one.
    fn fade(&mut self) {
        let (blank, fade) = (Self::new(0), |now: f64, blank: f64| KEPT * now + (1.0 - KEPT) * blank);
        self.by_constraint = fade(self.by_constraint, blank.by_constraint);
        self.by_changes = fade(self.by_changes, blank.by_changes);
        self.decisions = fade(self.decisions, blank.decisions);
        self.failed_decisions = fade(self.failed_decisions, blank.failed_decisions);
        self.reweigh();
    }
}

/// Some variables, of which the first `fixed` are known to be fixed.
#[derive(Clone)]
struct Tier {
    variables: Vec<Var>,
    fixed: Slot,
}

#[derive(Clone)]
pub(super) struct Heuristic {
    /// The variables of a solution, and then the hidden ones.
    tiers: [Tier; 2],
    records: Vec<Record>,
    descending: Vec<bool>,
    /// Enumeration steps through values in order, and neither halves intervals nor saves values.
    enumerates: bool,
    minimises: bool,
    /// The value that each variable had in the fullest assignment, and how many that one fixed.
    fullest: Vec<i64>,
    fullest_size: usize,
    turn: usize,
    pub is_stable: bool,
    /// Whether this run looks ahead for its values, and the most variables that it has had fixed.
    pub is_greedy: bool,
    pub furthest: usize,
    /// Whether nothing has failed since a stable run's last solution. Successes would then only stir the order.
    is_flooded: bool,
    failures: f64,
    last_conflict: Option<Var>,
}

impl Heuristic {
    pub fn new(space: &mut Space, strategy: &Strategy) -> Self {
        let (visible, count) = (strategy.visible as Var, space.domains.count() as Var);
        let tiers = [0..visible, visible..count]
            .map(|variables| Tier { variables: variables.collect(), fixed: space.domains.trail.allocate(0) });
        let mut descending = vec![false; count as usize];
        strategy.descending.iter().for_each(|&var| descending[var as usize] = true);
        Self {
            tiers,
            records: (0..count).map(|var| Record::new(space.watchers(var).count())).collect(),
            descending,
            enumerates: strategy.goal == Goal::All,
            minimises: matches!(strategy.goal, Goal::Minimise(_)),
            fullest: Vec::new(),
            fullest_size: 0,
            turn: 0,
            is_stable: false,
            is_greedy: false,
            furthest: 0,
            is_flooded: false,
            failures: 0.0,
            last_conflict: None,
        }
    }

    #[inline]
    fn rules(&self) -> (VariableRule, ValueRule) {
        match (self.is_stable, self.minimises) {
            _ if self.is_greedy => (VariableRule::Declared, ValueRule::Bound),
            (false, _) => {
                (VARIABLE_RULES[self.turn % VARIABLE_RULES.len()], VALUE_RULES[self.turn % VALUE_RULES.len()])
            }
            (true, false) => (VariableRule::Stable, ValueRule::Saved),
            (true, true) => (VariableRule::Constraint, ValueRule::Saved),
        }
    }

    /// How urgent `var` is.
    #[inline]
    pub fn score(&self, domains: &Domains, var: Var) -> f64 {
        let record = &self.records[var as usize];
        let weight = match self.rules().0 {
            VariableRule::Declared => return -f64::from(var),
            VariableRule::Constraint => record.by_constraint,
            VariableRule::Changes => record.by_changes,
            VariableRule::Decision => {
                record.failed_decisions / record.decisions + 1.0 / (self.failures - record.last_failure + 1.0)
            }
            VariableRule::Stable => record.stable,
        };
        weight / domains.size(var) as f64
    }

    /// How much the constraints of `var` have failed, for its number of values.
    pub fn blame(&self, domains: &Domains, var: Var) -> f64 {
        self.records[var as usize].by_constraint / domains.size(var) as f64
    }

    pub fn note_solution(&mut self) {
        self.is_flooded = self.is_stable;
    }

    pub fn note_success(&mut self, decided: Option<Var>) {
        if let Some(var) = decided.filter(|_| !self.is_flooded) {
            self.records[var as usize].count_decision(false);
            self.last_conflict.take_if(|last| *last == var);
        }
    }

    pub fn note_failure(&mut self, space: &Space, decided: Option<Var>, culprit: Option<Id>, changed: &[Var]) {
        (self.failures, self.is_flooded) = (self.failures + 1.0, false);
        if let Some(var) = decided {
            let record = &mut self.records[var as usize];
            record.count_decision(true);
            record.last_failure = self.failures;
            self.last_conflict.get_or_insert(var);
        }
        let share = 1.0 / changed.len() as f64;
        changed.iter().for_each(|&var| self.records[var as usize].by_changes += share);

        let (domains, scope) = (&space.domains, culprit.map_or(changed, |id| &space.scopes()[id as usize]));
        let is_suspect = |var: &&Var| !domains.is_fixed(**var) || domains.changed_at_this_level(**var);
        let suspects = scope.iter().filter(is_suspect).count() as f64;
        for &var in scope.iter().filter(is_suspect) {
            self.records[var as usize].by_constraint += 1.0 / (suspects * domains.size(var) as f64);
        }
    }

    /// Passes to the next rules, after a run over the whole tree.
    pub fn next_turn(&mut self) {
        self.turn += 1;
        self.records.iter_mut().for_each(Record::fade);
        if self.turn.is_multiple_of(FULLEST_LASTS) {
            self.fullest_size = 0;
        }
    }

    pub fn forget_last_conflict(&mut self) {
        self.last_conflict = None;
    }

    /// Prepares for a run, in which ties are broken in a new order.
    pub fn restart(&mut self, domains: &Domains, random: &mut Pcg64Mcg) {
        self.forget_last_conflict();
        for tier in 0..self.tiers.len() {
            let mut variables = std::mem::take(&mut self.tiers[tier].variables);
            let free = &mut variables[domains.trail.get(self.tiers[tier].fixed) as usize..];
            free.shuffle(random);
            if free.len() > WINDOW {
                free.select_nth_unstable_by(WINDOW, |&a, &b| self.score(domains, b).total_cmp(&self.score(domains, a)));
            }
            self.tiers[tier].variables = variables;
        }
    }

    /// The next decision, or `None` if every variable is fixed. `incumbent` is empty until there is one.
    pub fn decide(
        &mut self,
        domains: &mut Domains,
        changed: &[Var],
        incumbent: &[i64],
        random: &mut Pcg64Mcg,
        budget: &mut Budget,
    ) -> Result<Option<Literal>> {
        let visible = self.tiers[0].variables.len() as Var;
        let again = self.last_conflict.filter(|_| !self.is_stable || self.minimises);
        let again = again.filter(|&var| var < visible && !domains.is_fixed(var));
        let Some(var) = again.or_else(|| (0..2).find_map(|tier| self.select(tier, domains, changed))) else {
            return Ok(None);
        };
        budget.spend(WINDOW.min(visible as usize) / 16)?;
        self.save_if_fullest(domains);
        let saved = if incumbent.is_empty() { &self.fullest } else { incumbent }.get(var as usize);
        let descending = self.descending[var as usize];
        let value = match (self.rules().1, saved) {
            (ValueRule::Saved, Some(&saved)) if domains.contains(var, saved) => saved,
            _ if !self.enumerates && !domains.is_listed(var) => {
                let lower = Literal::lower_half(domains, var);
                return Ok(Some(if descending { lower.negated() } else { lower }));
            }
            (ValueRule::Random, _) if domains.is_listed(var) => {
                domains.nth(var, random.random_range(0..domains.size(var)))
            }
            _ if descending => domains.max(var),
            _ => domains.min(var),
        };
        Ok(Some(Literal::toward(domains, var, value)))
    }

    /// An assignment must be fuller by some share, or else a long descent would take quadratic time.
    fn save_if_fullest(&mut self, domains: &Domains) {
        let Tier { variables, fixed } = &self.tiers[0];
        let fixed = &variables[..domains.trail.get(*fixed) as usize];
        self.furthest = self.furthest.max(fixed.len());
        if !self.enumerates && fixed.len() > self.fullest_size + self.fullest_size / 64 {
            self.fullest_size = fixed.len();
            self.fullest.resize(variables.len(), i64::MIN);
            fixed.iter().for_each(|&var| self.fullest[var as usize] = domains.min(var));
        }
    }

    fn select(&mut self, tier: usize, domains: &mut Domains, changed: &[Var]) -> Option<Var> {
        let Tier { variables, fixed: slot } = &mut self.tiers[tier];
        let mut fixed = domains.trail.get(*slot) as usize;
        let mut end = fixed;
        while end < variables.len() && end - fixed < WINDOW {
            if domains.is_fixed(variables[end]) {
                variables.swap(fixed, end);
                fixed += 1;
            }
            end += 1;
        }
        domains.trail.set(*slot, fixed as u64);
        let (variables, visible) = (&self.tiers[tier].variables, self.tiers[0].variables.len() as Var);
        // Outside the window, only the variables that have just changed are looked at.
        let nearby = changed[..if end < variables.len() { changed.len() } else { 0 }].iter();
        let nearby = nearby.filter(|&&var| var < visible && !domains.is_fixed(var));
        let mut chosen = (f64::NEG_INFINITY, None);
        for &var in variables[fixed..end].iter().chain(nearby) {
            let score = self.score(domains, var);
            if score > chosen.0 {
                chosen = (score, Some(var));
            }
        }
        chosen.1
    }
}
