//! Branch and bound: the incumbent, which is the best solution so far, and the bounds on a better one.
//!
//! While solutions come easily, the first decision of a run is a *probe*: it asks for a gain twice as large as the
//! last. Like any decision it is negated if it fails, so the search stays complete.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use super::{Comparison, Goal, Literal};
use crate::domain::{Domains, Narrowing, Var};

/// A solution that took fewer failures than this came easily.
const EASY: u64 = 20;

/// The costs that are still of interest. All copies of a search share them.
struct Bounds {
    /// Proven from outside the tree, which cannot see that it has reached it.
    lower: AtomicI64,
    /// The least value that is left at the root.
    root: AtomicI64,
    upper: AtomicI64,
}

/// Without a variable to minimise, it does nothing.
#[derive(Clone)]
pub(super) struct Objective {
    variable: Option<Var>,
    bounds: Arc<Bounds>,
    /// The values of the visible variables at least; none before there is a solution.
    incumbent: Vec<i64>,
    cost: Option<i64>,
    failures_at_incumbent: u64,
    /// The gain to ask for in the next run, and the decision that asks for it in this one.
    gain: u64,
    probe: Option<Literal>,
}

impl Objective {
    pub fn new(goal: Goal) -> Self {
        Self {
            variable: if let Goal::Minimise(variable) = goal { Some(variable) } else { None },
            bounds: Arc::new(Bounds { lower: i64::MIN.into(), root: i64::MIN.into(), upper: i64::MAX.into() }),
            incumbent: Vec::new(),
            cost: None,
            failures_at_incumbent: 0,
            gain: 0,
            probe: None,
        }
    }

    pub fn incumbent(&self) -> &[i64] {
        &self.incumbent
    }

    pub fn has_incumbent(&self) -> bool {
        self.cost.is_some()
    }

    /// Allows only solutions that are better than any which is known.
    #[inline]
    pub fn restrict(&self, domains: &mut Domains) -> Narrowing {
        self.variable.map_or(Ok(()), |variable| domains.set_max(variable, self.bounds.upper.load(Relaxed)))
    }

    /// The largest cost that is still of interest.
    pub fn cutoff(&self) -> i64 {
        self.bounds.upper.load(Relaxed)
    }

    /// No solution costs less.
    pub fn lower_bound(&self) -> i64 {
        let Bounds { lower, root, upper } = &*self.bounds;
        lower.load(Relaxed).max(root.load(Relaxed)).min(upper.load(Relaxed).saturating_add(1))
    }

    /// Notes that no solution which is better than the incumbent costs less than `bound`.
    pub fn raise_lower_bound(&self, bound: i64) {
        self.bounds.lower.fetch_max(bound, Relaxed);
    }

    /// Takes the lower bound from the domains at the root of the whole tree.
    pub fn note_root(&self, domains: &Domains) {
        self.variable.iter().for_each(|&variable| _ = self.bounds.root.fetch_max(domains.min(variable), Relaxed));
    }

    /// Whether the bounds have met, so that the incumbent is optimal.
    #[inline]
    pub fn is_proven(&self) -> bool {
        self.bounds.lower.load(Relaxed) > self.bounds.upper.load(Relaxed)
    }

    /// Makes the solution that `domains` are fixed to the incumbent.
    pub fn note_solution(&mut self, domains: &Domains, failures: u64) {
        let Some(cost) = self.variable.map(|variable| domains.min(variable)) else { return };
        let gained = self.cost.map_or(0, |before| before.abs_diff(cost));
        let gain = if failures - self.failures_at_incumbent < EASY { gained.saturating_mul(2) } else { 0 };
        self.replace_incumbent((0..domains.count() as Var).map(|var| domains.min(var)), cost, failures);
        self.gain = gain;
    }

    /// Takes over a solution from elsewhere, if it is better.
    pub fn adopt(&mut self, values: &[i64], cost: i64, failures: u64) {
        if self.cost.is_none_or(|own| cost < own) {
            self.replace_incumbent(values.iter().copied(), cost, failures);
        }
    }

    fn replace_incumbent(&mut self, values: impl Iterator<Item = i64>, cost: i64, failures: u64) {
        self.bounds.upper.fetch_min(cost - 1, Relaxed);
        (self.cost, self.gain, self.failures_at_incumbent) = (Some(cost), 0, failures);
        self.incumbent.clear();
        self.incumbent.extend(values);
    }

    /// Prepares a probe for the run that starts at `domains`, if one is due.
    pub fn plan_probe(&mut self, domains: &Domains) -> bool {
        let (Some(var), Some(cost), gain @ 1..) = (self.variable, self.cost, std::mem::take(&mut self.gain)) else {
            return false;
        };
        let value = cost.saturating_sub_unsigned(gain).max(Literal::lower_half(domains, var).value);
        self.probe = Some(Literal { var, comparison: Comparison::AtMost, value });
        true
    }

    /// Prepares a probe for the better half of the costs that are left, unless another is planned.
    pub fn plan_bisection(&mut self, domains: &Domains) {
        let open = self.variable.filter(|&var| self.has_incumbent() && !domains.is_fixed(var));
        self.probe = self.probe.or(open.map(|var| Literal::lower_half(domains, var)));
    }

    #[inline]
    pub fn take_probe(&mut self, domains: &Domains) -> Option<Literal> {
        self.probe.take().filter(|probe| !probe.holds(domains) && !probe.negated().holds(domains))
    }
}
