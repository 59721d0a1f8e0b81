//! Chooses the variable that has had most to do with failures, for the size of its domain.
//!
//! No one way to lay the blame is best everywhere, so three are kept, and restarts take turns with them:
//!
//! - the variables of the constraint that failed, the fewer and smaller the more (dom/wdeg as refined by
//!   Wattez et al., ICTAI 2019);
//! - the variables that changed on the way to the failure (after Audemard et al.'s pick/dom, CP 2023);
//! - how often, and how lately, deciding the variable failed at once (Li et al.'s FRBA, CP 2021).
//!
//! A variable whose decision failed is tried first until it succeeds (Lecoutre et al.'s last conflict, 2009).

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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Blame {
    Constraint,
    Changes,
    Decision,
}

const TURNS: [Blame; 3] = [Blame::Constraint, Blame::Changes, Blame::Decision];

#[derive(Clone, Default)]
struct Record {
    by_constraint: f64,
    by_changes: f64,
    decisions: f64,
    failed_decisions: f64,
    last_failure: f64,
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
    /// Whether to halve intervals. Enumeration steps through them instead.
    halve: bool,
    turn: usize,
    failures: f64,
    last_conflict: Option<Var>,
}

impl Heuristic {
    pub fn new(space: &mut Space, strategy: &Strategy) -> Self {
        let (visible, count) = (strategy.visible as Var, space.domains.count() as Var);
        let tiers = [0..visible, visible..count]
            .map(|variables| Tier { variables: variables.collect(), fixed: space.domains.trail.allocate(0) });
        let start = |var| {
            let degree = 0.01 * (0.1 + space.watchers(var).count() as f64);
            Record {
                by_constraint: degree,
                by_changes: degree,
                decisions: 1.0,
                failed_decisions: 0.5,
                last_failure: 0.0,
            }
        };
        let mut descending = vec![false; count as usize];
        strategy.descending.iter().for_each(|&var| descending[var as usize] = true);
        let (records, halve) = ((0..count).map(start).collect(), strategy.goal != Goal::All);
        Self { tiers, records, descending, halve, turn: 0, failures: 0.0, last_conflict: None }
    }

    /// How urgent `var` is.
    #[inline]
    pub fn score(&self, domains: &Domains, var: Var) -> f64 {
        let record = &self.records[var as usize];
        let weight = match TURNS[self.turn % TURNS.len()] {
            Blame::Constraint => record.by_constraint,
            Blame::Changes => record.by_changes,
            Blame::Decision => {
                record.failed_decisions / record.decisions + 1.0 / (self.failures - record.last_failure + 1.0)
            }
        };
        weight / domains.size(var) as f64
    }

    pub fn note_success(&mut self, decided: Option<Var>) {
        if let Some(var) = decided {
            self.records[var as usize].decisions += 1.0;
            self.last_conflict.take_if(|last| *last == var);
        }
    }

    pub fn note_failure(&mut self, space: &Space, decided: Option<Var>, culprit: Option<Id>, changed: &[Var]) {
        self.failures += 1.0;
        if let Some(var) = decided {
            let record = &mut self.records[var as usize];
            record.decisions += 1.0;
            record.failed_decisions += 1.0;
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

    /// Passes to the next way of laying blame, and breaks ties in a new order.
    pub fn restart(&mut self, domains: &Domains, random: &mut Pcg64Mcg) {
        self.turn += 1;
        self.last_conflict = None;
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

    /// The next decision, or `None` if every variable is fixed. The values of `best` are tried first.
    pub fn decide(
        &mut self,
        domains: &mut Domains,
        changed: &[Var],
        best: &[i64],
        budget: &mut Budget,
    ) -> Result<Option<Literal>> {
        let visible = self.tiers[0].variables.len() as Var;
        let again = self.last_conflict.filter(|&var| var < visible && !domains.is_fixed(var));
        let Some(var) = again.or_else(|| (0..2).find_map(|tier| self.select(tier, domains, changed))) else {
            return Ok(None);
        };
        budget.spend(WINDOW.min(visible as usize) / 16)?;
        let descending = self.descending[var as usize];
        Ok(Some(match best.get(var as usize) {
            Some(&saved) if domains.contains(var, saved) => Literal::toward(domains, var, saved),
            _ if self.halve && !domains.is_listed(var) => {
                let lower = Literal::lower_half(domains, var);
                if descending { lower.negated() } else { lower }
            }
            _ => Literal::toward(domains, var, if descending { domains.max(var) } else { domains.min(var) }),
        }))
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
