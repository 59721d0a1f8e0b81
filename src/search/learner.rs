//! Conflict-driven search: it learns a clause from each failure and jumps back, where the plain search would negate.
//!
//! It has its own copy of the space, so the plain search pays nothing for it. The two share the objective, and what
//! they know of the root. Decisions come from the assumptions, then from the hint and the user's phases, and then from
//! the variable that has been in most conflicts of late for its size, which takes the value that it had last or in the
//! incumbent. With an objective, some runs start with a probe, or with a neighbourhood of the incumbent.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::branching::{Brancher, Guide};
use super::hint::Hint;
use super::limits::Limits;
use super::neighbourhood::{self, Neighbourhoods};
use super::objective::Objective;
use super::{Literal, Statistics, Strategy};
use crate::budget::Budget;
use crate::domain::{Atom, Cause, Domains, Narrowing, Var};
use crate::error::Result;
use crate::learn::{Activity, Propagation, Solver};
use crate::space::Space;
use crate::trail::Slot;

/// The conflicts of a run are this times the next term of Luby's sequence.
const RUN_UNIT: u64 = 50;
/// One run in so many starts in the better half of the costs. Refuting that raises the lower bound.
const BISECTION_RUNS: u64 = 5;
/// The saved values are drawn anew after so many runs, and then after half as many again as there have been. A bad one
/// on the most active variable would otherwise be tried first until it is refuted.
const FIRST_REDRAW: u64 = 24;

/// Why a learner handed back control.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Paused,
    /// Its domains are fixed to a solution.
    Solution,
    /// No solution is left, whatever is assumed.
    Refuted,
    /// No solution is left under the assumptions: the one on this variable is false.
    Excluded(Var),
    FailLimit,
    /// It cannot go on with this problem.
    Overflow,
}

#[derive(Clone)]
pub(super) struct Learner {
    solver: Solver,
    pub guide: Guide,
    activity: Activity,
    /// The value that each variable had last, or that it should try first.
    saved: Vec<i64>,
    assumptions: Vec<Atom>,
    /// The trailed number of assumptions that are known to hold.
    assumed: Slot,
    /// Knuth's pair of counters for Luby's sequence, and the conflicts left to this run.
    luby: (u64, u64),
    left: u64,
    runs: u64,
    next_redraw: u64,
    /// The bound on the objective that the root has.
    cutoff: i64,
    neighbourhoods: Neighbourhoods,
    /// The values that this run keeps of the incumbent, and the levels that they took.
    kept: Hint,
    kept_levels: usize,
    random: Pcg64Mcg,
    /// Sums over conflicts, since they were last taken: the levels that there were, and those that the clause spans.
    pub levels: (u64, u64),
}

impl Learner {
    /// Starts from the root of a plain search's `space`, with what its `brancher` has found out.
    pub fn new(space: &Space, brancher: &Brancher, strategy: &Strategy) -> Self {
        let (mut space, mut random) = (space.fresh_copy(), Pcg64Mcg::seed_from_u64(strategy.seed));
        let (domains, variables) = (&space.domains, 0..space.domains.count() as Var);
        let mut scores: Vec<f64> = variables.clone().map(|var| brancher.heuristic.blame(domains, var)).collect();
        let most = scores.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        scores.iter_mut().for_each(|score| *score *= random.random_range(0.99..1.0) / most);
        let mut saved: Vec<i64> = variables.map(|var| domains.min(var)).collect();
        strategy.descending.iter().for_each(|&var| saved[var as usize] = domains.max(var));
        let mut guide = brancher.guide.clone();
        guide.hint.rewind();
        Self {
            assumed: space.domains.trail.allocate(0),
            kept: Hint::new(&mut space.domains),
            kept_levels: 0,
            neighbourhoods: Neighbourhoods::default(),
            solver: Solver::new(space, strategy.clauses),
            guide,
            activity: Activity::new(scores),
            saved,
            assumptions: Vec::new(),
            luby: (1, 1),
            left: 0,
            runs: 0,
            next_redraw: FIRST_REDRAW,
            cutoff: i64::MAX,
            random,
            levels: (0, 0),
        }
    }

    pub fn space(&self) -> &Space {
        &self.solver.space
    }

    /// Goes back to the root, where the next run starts.
    pub fn end_run(&mut self) {
        self.solver.backjump(0, |domains, var| undo(&mut self.activity, &mut self.saved, domains, var));
        self.left = 0;
    }

    /// Confines it to the solutions in which `literals` hold. What it has learnt does not depend on them.
    pub fn assume(&mut self, literals: &[Literal]) {
        self.end_run();
        let domains = &mut self.solver.space.domains;
        domains.trail.set(self.assumed, 0);
        self.assumptions = literals.iter().flat_map(|literal| literal.atoms(domains)).flatten().collect();
    }

    /// The variables of the assumptions that made the one on `var` false, and that variable.
    pub fn core(&mut self, var: Var, budget: &mut Budget) -> Result<Vec<Var>> {
        Ok([self.solver.decisions_behind(var, budget)?, vec![var]].concat())
    }

    /// Gives its root and another what each of them knows.
    pub fn exchange_roots(&mut self, other: &mut Domains) -> Narrowing {
        self.end_run();
        self.solver.space.domains.log.blame(Cause::Decision);
        other.intersect(self.solver.domains())?;
        self.solver.space.domains.intersect(other)
    }

    pub fn run(
        &mut self,
        strategy: &Strategy,
        objective: &mut Objective,
        statistics: &mut Statistics,
        mut limits: Limits,
        budget: &mut Budget,
    ) -> Result<Verdict> {
        loop {
            let is_restart = self.left == 0 || self.solver.clauses.is_full() || self.cutoff != objective.cutoff();
            if is_restart {
                self.cutoff = objective.cutoff();
                self.end_run();
                self.solver.space.domains.log.blame(Cause::Decision);
                if objective.is_proven() || objective.restrict(&mut self.solver.space.domains).is_err() {
                    return Ok(Verdict::Refuted);
                }
            }
            match self.solver.propagate(budget)? {
                Propagation::Overflow => return Ok(Verdict::Overflow),
                Propagation::Conflict(conflict) => {
                    statistics.failures += 1;
                    if !self.learn(conflict, budget)? {
                        return Ok(Verdict::Refuted);
                    }
                    statistics.nodes += 1;
                    if statistics.failures >= strategy.fail_limit {
                        return Ok(Verdict::FailLimit);
                    }
                    continue;
                }
                Propagation::Fixpoint if is_restart => {
                    statistics.restarts += 1;
                    self.start_run(strategy, objective, budget)?;
                }
                Propagation::Fixpoint => {}
            }
            if limits.is_look_due(budget) && limits.look(&self.solver.domains().trail, budget)? {
                return Ok(Verdict::Paused);
            }
            budget.spend(16)?;
            let decision = match self.next_assumption() {
                Some(atom) if atom.is_refuted(self.solver.domains()) => return Ok(Verdict::Excluded(atom.var)),
                Some(atom) => atom,
                None => match self.decide(objective, budget)? {
                    Some(literal) => literal.atoms(self.solver.domains())[0].expect("a decision is one atom"),
                    None => {
                        self.neighbourhoods.note_solution();
                        return Ok(Verdict::Solution);
                    }
                },
            };
            statistics.nodes += 1;
            self.solver.decide(decision);
        }
    }

    /// `false` means that the conflict is at the root.
    fn learn(&mut self, conflict: Cause, budget: &mut Budget) -> Result<bool> {
        let Some(glue) = self.solver.analyse(conflict, |atom| self.activity.bump(atom.var), budget)? else {
            return Ok(false);
        };
        self.levels.1 += glue as u64;
        let level = self.solver.level();
        // A subproblem's many assumptions would make any clause look short beside the depth.
        self.levels.0 += level.saturating_sub(self.assumptions.len()) as u64;
        self.solver.assert_learnt(|domains, var| undo(&mut self.activity, &mut self.saved, domains, var));
        if level <= self.kept_levels && self.neighbourhoods.is_inside() {
            self.neighbourhoods.note_exhausted();
        }
        self.activity.decay();
        self.left = self.left.saturating_sub(1);
        Ok(true)
    }

    /// The root is at a fixpoint.
    fn start_run(&mut self, strategy: &Strategy, objective: &mut Objective, budget: &mut Budget) -> Result<()> {
        if self.neighbourhoods.is_inside() {
            self.neighbourhoods.leave(&mut self.solver.space);
            self.kept.clear();
        }
        let domains = &mut self.solver.space.domains;
        if self.solver.clauses.is_full() {
            budget.spend(self.solver.clauses.reduce(domains))?;
        }
        if self.runs >= self.next_redraw {
            self.next_redraw = self.runs + self.runs / 2;
            for (saved, var) in self.saved.iter_mut().zip(0..) {
                *saved = self.random.random_range(domains.min(var)..=domains.max(var));
            }
        }
        objective.note_root(domains);
        self.guide.hint.start_run(domains);
        if strategy.restarts
            && !self.guide.hint.is_diving()
            && !objective.plan_probe(domains)
            && objective.has_incumbent()
        {
            if self.neighbourhoods.is_owed(self.solver.space.propagations()) {
                return self.enter_neighbourhood(strategy.visible, objective.incumbent(), budget);
            }
            if self.runs.is_multiple_of(BISECTION_RUNS) {
                objective.plan_bisection(self.solver.domains());
            }
        }
        let (index, term) = self.luby;
        self.luby = if index & index.wrapping_neg() == term { (index + 1, 1) } else { (index, 2 * term) };
        (self.left, self.runs) = (RUN_UNIT * term, self.runs + 1);
        Ok(())
    }

    /// Starts a run whose first decisions keep most of the incumbent. Clauses undo those that stand in the way.
    fn enter_neighbourhood(&mut self, visible: usize, incumbent: &[i64], budget: &mut Budget) -> Result<()> {
        let kept = self.neighbourhoods.enter(&self.solver.space, visible, &mut self.random);
        let (domains, pairs) = (&mut self.solver.space.domains, kept.iter().map(|&var| (var, incumbent[var as usize])));
        self.kept.set(&pairs.collect::<Vec<_>>(), domains, |_| true);
        self.kept.start_run(domains);
        (self.left, self.kept_levels) = (neighbourhood::FAILURES, usize::MAX);
        budget.spend(visible)
    }

    /// The first assumption that does not hold yet.
    fn next_assumption(&mut self) -> Option<Atom> {
        let domains = &mut self.solver.space.domains;
        let known = domains.trail.get(self.assumed) as usize;
        let held = known + self.assumptions[known..].iter().take_while(|atom| atom.holds(domains)).count();
        if held > known {
            domains.trail.set(self.assumed, held as u64);
        }
        self.assumptions.get(held).copied()
    }

    fn decide(&mut self, objective: &mut Objective, budget: &mut Budget) -> Result<Option<Literal>> {
        let domains = &mut self.solver.space.domains;
        if let Some(decision) = objective.take_probe(domains).or_else(|| self.kept.dive(domains)) {
            return Ok(Some(decision));
        }
        self.kept_levels = self.kept_levels.min(domains.trail.depth());
        let score = |domains: &Domains, var| self.activity.score(var) / domains.size(var) as f64;
        if let Some(decision) = self.guide.decide(domains, score, &mut self.random, budget)? {
            return Ok(Some(decision));
        }
        let Some(var) = self.activity.best(domains) else { return Ok(None) };
        let wanted = objective.incumbent().get(var as usize).unwrap_or(&self.saved[var as usize]);
        let value = domains.at_least(var, *wanted).unwrap_or(domains.max(var));
        Ok(Some(self.guide.hint.toward(domains, var).unwrap_or_else(|| Literal::toward(domains, var, value))))
    }
}

/// Notes that a change to `var` is about to be undone.
#[inline]
fn undo(activity: &mut Activity, saved: &mut [i64], domains: &Domains, var: Var) {
    if domains.is_fixed(var) {
        saved[var as usize] = domains.min(var);
        activity.restore(var);
    }
}
