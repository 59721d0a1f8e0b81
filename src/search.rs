//! Depth-first search that keeps every constraint consistent at every node.
//!
//! Branching is binary: a decision, and on the way back its negation. The search is a state machine, so
//! that it can hand over a solution, or pause, and go on later. It is given the loop that propagates: the
//! core's own or one in Python. This file is that machine. Each of its parts knows nothing of the others:
//!
//! | Part | Its question |
//! |---|---|
//! | `path` | Where in the tree are we? |
//! | `branching` (`hint`, `phase`, `heuristic`), `lookahead` | Which decision is next? |
//! | `restart`, `nogood` | When do we go back to the root, and what do we keep? |
//! | `objective`, `neighbourhood` | What must a solution beat, and where do we look for it? |
//! | `limits` | When do we hand back control? |
//!
//! `learner.rs` is a second search, which learns clauses. `alternation.rs` runs the two by `turns`.

mod alternation;
mod branching;
mod heuristic;
mod hint;
mod learner;
mod limits;
mod literal;
mod lookahead;
mod neighbourhood;
mod nogood;
mod objective;
mod path;
mod phase;
mod report;
mod restart;
mod strategy;
mod subproblem;
mod turns;

use std::sync::Arc;

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

pub use alternation::Check;
pub use limits::Pause;
pub use literal::{Comparison, Literal};
pub use phase::{Phase, ValueOrder, VariableOrder};
pub use report::{Batch, End, Statistics};
pub(crate) use restart::ends_within;
pub use strategy::{Goal, Learning, Strategy};
pub use subproblem::Subproblem;

use self::branching::Brancher;
use self::learner::Learner;
use self::limits::Limits;
use self::lookahead::Lookahead;
use self::neighbourhood::Neighbourhoods;
use self::nogood::Nogoods;
use self::objective::Objective;
use self::path::Path;
use self::restart::Restarts;
use self::subproblem::Entered;
use self::turns::Turns;
use crate::budget::Budget;
use crate::domain::{Narrowing, Var};
use crate::error::Result;
use crate::propagate::{Halt, is_consistent};
use crate::space::Space;

/// A loop that propagates until nothing changes.
pub type Gac<'a> = dyn FnMut(&mut Space, &mut Budget) -> std::result::Result<(), Halt> + 'a;

/// The core's own loop.
pub fn native_gac(space: &mut Space, budget: &mut Budget) -> std::result::Result<(), Halt> {
    space.gac(budget, |_| ())
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    Propagate(Option<Literal>),
    Branch,
    Backtrack,
    Restart,
    Stop(End),
}

/// A search in progress.
#[derive(Clone)]
pub struct Search {
    strategy: Arc<Strategy>,
    space: Space,
    /// The variables that the latest propagation changed.
    changed: Vec<Var>,
    action: Action,
    path: Path,
    /// The part of the tree that is being searched, if it is only a part.
    subproblem: Option<Entered>,
    brancher: Brancher,
    restarts: Restarts,
    nogoods: Nogoods,
    objective: Objective,
    neighbourhoods: Neighbourhoods,
    lookahead: Lookahead,
    random: Pcg64Mcg,
    statistics: Statistics,
    learning: Learning,
    /// It is made at its first turn.
    learner: Option<Box<Learner>>,
    turns: Turns,
    is_exchange_due: bool,
    /// How long [`Space::rebuild`] took, which is loading that was put off.
    pub rebuild_time: std::time::Duration,
}

impl Search {
    /// A search that has yet to propagate at the root.
    pub fn new(mut space: Space, strategy: Strategy) -> Self {
        Self {
            changed: Vec::new(),
            action: Action::Propagate(None),
            path: Path::default(),
            subproblem: None,
            brancher: Brancher::new(&mut space, &strategy),
            restarts: Restarts::new(strategy.restarts),
            nogoods: Nogoods::default(),
            objective: Objective::new(strategy.goal),
            neighbourhoods: Neighbourhoods::default(),
            lookahead: Lookahead::default(),
            random: Pcg64Mcg::seed_from_u64(strategy.seed),
            statistics: Statistics::default(),
            learning: strategy.learning(),
            learner: None,
            turns: Turns::default(),
            is_exchange_due: false,
            rebuild_time: Default::default(),
            strategy: Arc::new(strategy),
            space,
        }
    }

    /// A copy that goes its own way from here, but shares the bounds on the objective.
    pub fn fork(&self, strategy: Strategy) -> Self {
        Self {
            random: Pcg64Mcg::seed_from_u64(strategy.seed),
            learning: strategy.learning(),
            strategy: Arc::new(strategy),
            ..self.clone()
        }
    }

    /// Roughly what a copy takes at the start.
    pub(crate) fn bytes(&self) -> u64 {
        let domains = &self.space.domains;
        (16 * domains.trail.size() + 200 * (domains.count() + self.space.scopes().len())) as u64
    }

    /// What it was asked to do.
    pub fn strategy(&self) -> &Strategy {
        &self.strategy
    }

    /// The work done so far.
    pub fn statistics(&self) -> Statistics {
        let propagations =
            self.space.propagations() + self.learner.as_ref().map_or(0, |own| own.space().propagations());
        Statistics { propagations, cache_hits: self.space.cache_hits(), ..self.statistics }
    }

    /// Sets values to try first, in place of any earlier ones. A search that restarts does so at once, to try them.
    pub fn set_hint(&mut self, hint: &[(Var, i64)]) {
        let may_dive = |var| self.strategy.restarts && (var as usize) < self.strategy.visible;
        self.brancher.guide.hint.set(hint, &self.space.domains, may_dive);
        if let Some(learner) = &mut self.learner {
            learner.guide.hint.clone_from(&self.brancher.guide.hint);
            learner.end_run();
        }
        if self.statistics.nodes == 0 && self.path.steps.is_empty() {
            self.brancher.guide.hint.start_run(&mut self.space.domains);
        } else {
            self.restarts.left = 0;
        }
    }

    /// Takes over a solution that another search found, as a [`Batch`] has it, if it is better.
    pub fn adopt(&mut self, solution: &[i64]) {
        if let Some((&cost, values)) = solution.split_last() {
            self.objective.adopt(values, cost, self.statistics.failures);
        }
    }

    /// No solution costs less than this, as far as this search and its copies know.
    pub fn lower_bound(&self) -> i64 {
        self.objective.lower_bound()
    }

    /// Tells it and its copies that no solution costs less than `bound`. They end once the incumbent reaches it.
    pub fn raise_lower_bound(&self, bound: i64) {
        self.objective.raise_lower_bound(bound);
    }

    /// Runs the plain search.
    fn explore(
        &mut self,
        gac: &mut Gac,
        batch: &mut Batch,
        most: u64,
        mut limits: Limits,
        budget: &mut Budget,
    ) -> Result<End> {
        loop {
            self.action = match self.action {
                Action::Stop(end) => return Ok(end),
                _ if self.objective.is_proven() => self.finish(),
                Action::Propagate(None) if self.subproblem.is_some() => {
                    let action = self.propagate(None, gac, budget)?;
                    // A subproblem that is slow to enter would otherwise be handed on for ever, unsearched.
                    limits.extend(budget);
                    action
                }
                Action::Propagate(literal) => self.propagate(literal, gac, budget)?,
                Action::Backtrack => self.backtrack(),
                Action::Restart => self.restart(gac, budget)?,
                Action::Branch if self.restarts.is_due() => {
                    let goes_on = self.restarts.extend(self.statistics.failures, || self.path.share_left());
                    if goes_on { Action::Branch } else { Action::Restart }
                }
                Action::Branch => {
                    let may_pause = || self.path.steps.last().is_none_or(|step| self.may_split_on(step.literal));
                    if limits.is_look_due(budget) && may_pause() && limits.look(&self.space.domains.trail, budget)? {
                        return Ok(End::Paused);
                    }
                    budget.spend(16)?;
                    if let Some(decision) = self.decide(gac, budget)? {
                        self.path.open(decision, &mut self.space);
                        Action::Propagate(Some(decision))
                    } else {
                        budget.spend(self.strategy.visible / 16)?;
                        self.action = self.accept(batch);
                        if batch.count >= most {
                            let is_last = self.action == Action::Backtrack && !self.path.has_alternative();
                            return Ok(if is_last { End::Complete } else { End::Paused });
                        }
                        self.action
                    }
                }
            }
        }
    }

    /// Gives up what is left of the tree, which is known to hold nothing of interest.
    fn finish(&mut self) -> Action {
        self.path.cut_while(&mut self.space, |_| true);
        Action::Stop(End::Complete)
    }

    /// In an enumeration, both sides of a hidden variable could hold the same solution.
    fn may_split_on(&self, literal: Literal) -> bool {
        self.strategy.goal != Goal::All || (literal.var as usize) < self.strategy.visible
    }

    fn propagate(&mut self, literal: Option<Literal>, gac: &mut Gac, budget: &mut Budget) -> Result<Action> {
        self.statistics.nodes += u64::from(literal.is_some());
        let consistent = self.narrow(literal, gac, budget)?;
        let decided = self.path.decision().map(|decision| decision.var);
        let culprit = self.space.take_culprit();
        // What fails in a neighbourhood says little about the whole problem.
        let is_telling = self.brancher.uses_weights && !self.neighbourhoods.is_inside();
        if consistent {
            self.brancher.heuristic.note_success(decided.filter(|_| is_telling));
            return Ok(Action::Branch);
        }
        self.statistics.failures += 1;
        self.restarts.note_failure();
        if is_telling {
            self.brancher.heuristic.note_failure(&self.space, decided, culprit, &self.changed);
        }
        let has_more = || self.neighbourhoods.is_inside() || self.path.has_alternative();
        let at_limit = self.statistics.failures >= self.strategy.fail_limit && has_more();
        Ok(if at_limit { Action::Stop(End::FailLimit) } else { Action::Backtrack })
    }

    /// Applies the bound and `literal`, and then constraints and nogoods in turn. `false` is a dead end.
    fn narrow(&mut self, literal: Option<Literal>, gac: &mut Gac, budget: &mut Budget) -> Result<bool> {
        self.changed.clear();
        let mut work = || -> std::result::Result<(), Halt> {
            self.objective.restrict(&mut self.space.domains)?;
            literal.iter().try_for_each(|literal| literal.apply(&mut self.space.domains))?;
            loop {
                gac(&mut self.space, budget)?;
                let known = self.changed.len();
                self.space.take_touched(&mut self.changed);
                if !self.nogoods.propagate(&self.changed[known..], &mut self.space.domains)? {
                    return Ok(());
                }
            }
        };
        let outcome = work();
        self.space.take_touched(&mut self.changed);
        if self.space.domains.trail.depth() == 0 {
            self.objective.note_root(&self.space.domains);
        }
        is_consistent(outcome)
    }

    /// The next decision, or `None` at a solution.
    fn decide(&mut self, gac: &mut Gac, budget: &mut Budget) -> Result<Option<Literal>> {
        if let Some(probe) = self.objective.take_probe(&self.space.domains) {
            return Ok(Some(probe));
        }
        let incumbent = self.objective.incumbent();
        let decision =
            self.brancher.decide(&mut self.space.domains, &self.changed, incumbent, &mut self.random, budget)?;
        match decision {
            Some(usual) if self.lookahead.is_on() => Ok(self.tightest(usual.var, gac, budget)?.or(decision)),
            _ => Ok(decision),
        }
    }

    /// Records the solution at this node, and says how to go on.
    fn accept(&mut self, batch: &mut Batch) -> Action {
        batch.push(&self.space.domains, &self.strategy);
        self.brancher.guide.hint.clear();
        if let Goal::Minimise(_) = self.strategy.goal {
            self.objective.note_solution(&self.space.domains, self.statistics.failures);
            self.neighbourhoods.note_solution();
            return if self.restarts.enabled { Action::Restart } else { Action::Backtrack };
        }
        // A restart could find this solution again, and so could other values of the hidden variables.
        if self.strategy.goal == Goal::All {
            self.allow_restarts(false);
            self.brancher.heuristic.note_solution();
        }
        self.path.cut_while(&mut self.space, |literal| literal.var as usize >= self.strategy.visible);
        Action::Backtrack
    }

    fn backtrack(&mut self) -> Action {
        if let Some(negation) = self.path.backtrack(&mut self.space) {
            return Action::Propagate(Some(negation));
        }
        if self.neighbourhoods.is_inside() {
            self.neighbourhoods.note_exhausted();
            return Action::Restart;
        }
        Action::Stop(End::Complete)
    }

    /// A search that has stopped restarting stays stable. An enumeration stops at its first solution.
    fn allow_restarts(&mut self, is_allowed: bool) {
        if self.strategy.restarts {
            if !is_allowed {
                self.end_greed();
            }
            self.restarts.enabled = is_allowed;
            self.brancher.heuristic.is_stable = !is_allowed || self.restarts.is_stable();
        }
    }

    fn end_greed(&mut self) {
        self.lookahead.end_run(self.space.propagations(), std::mem::take(&mut self.brancher.heuristic.furthest));
        self.brancher.heuristic.is_greedy = false;
    }

    /// Ends the current run, and starts another: a plain one, a greedy one, a stable one, a probe, or one in a neighbourhood.
    fn restart(&mut self, gac: &mut Gac, budget: &mut Budget) -> Result<Action> {
        let action = self.return_to_root(gac, budget)?;
        if action != Action::Branch || self.brancher.guide.hint.is_diving() {
            return Ok(action);
        }
        let is_unsolved = !self.objective.has_incumbent();
        if is_unsolved && self.lookahead.start_if_owed(self.statistics.failures, self.space.propagations()) {
            (self.restarts.left, self.brancher.heuristic.is_greedy) = (lookahead::FAILURES, true);
        } else if !matches!(self.strategy.goal, Goal::Minimise(_)) {
            self.restarts.consider_stable(self.statistics.failures, self.path.share_left());
            self.brancher.heuristic.is_stable |= self.restarts.is_stable();
        } else if !self.objective.plan_probe(&self.space.domains)
            && self.objective.has_incumbent()
            && self.neighbourhoods.is_owed(self.space.propagations())
        {
            self.enter_neighbourhood(gac, budget)?;
        }
        Ok(action)
    }

    /// Ends the current run, and keeps what it has refuted as nogoods.
    fn return_to_root(&mut self, gac: &mut Gac, budget: &mut Budget) -> Result<Action> {
        self.statistics.restarts += 1;
        let steps = std::mem::take(&mut self.path.steps);
        steps.iter().filter(|step| step.open).for_each(|_| self.space.pop());
        if self.neighbourhoods.is_inside() {
            self.neighbourhoods.leave(&mut self.space);
        } else {
            if !self.lookahead.is_on() {
                if self.restarts.is_stable() {
                    self.brancher.heuristic.is_stable = false;
                } else {
                    self.brancher.heuristic.next_turn();
                }
                self.restarts.end_run(self.statistics.failures);
            }
            self.end_greed();
            // The negations above the first decision hold at the root.
            self.path.steps.extend(steps.iter().take_while(|step| !step.open));
            let below = &steps[self.path.steps.len()..];
            if !is_consistent(self.nogoods.add_path(below, &mut self.space.domains, budget))? {
                return Ok(Action::Stop(End::Complete));
            }
        }
        if self.exchange_roots().is_err() || !self.narrow(None, gac, budget)? {
            self.statistics.failures += 1;
            return Ok(Action::Stop(End::Complete));
        }
        self.brancher.heuristic.restart(&self.space.domains, &mut self.random);
        self.brancher.guide.hint.start_run(&mut self.space.domains);
        self.restarts.start_run();
        Ok(Action::Branch)
    }

    /// Once a turn, the two searches pool the values that they have removed at the root.
    fn exchange_roots(&mut self) -> Narrowing {
        let is_due = self.subproblem.is_none() && std::mem::take(&mut self.is_exchange_due);
        self.learner
            .as_mut()
            .filter(|_| is_due)
            .map_or(Ok(()), |learner| learner.exchange_roots(&mut self.space.domains))
    }

    /// Gives variables their values in the incumbent, for as long as that fails nowhere.
    fn enter_neighbourhood(&mut self, gac: &mut Gac, budget: &mut Budget) -> Result<()> {
        // What is refuted inside a neighbourhood holds only there.
        self.path.steps.clear();
        self.restarts.left = neighbourhood::FAILURES;
        let kept = self.neighbourhoods.enter(&self.space, self.strategy.visible, &mut self.random);
        self.space.push();
        for var in kept {
            budget.spend(16)?;
            let value = self.objective.incumbent()[var as usize];
            if self.space.domains.is_fixed(var) || !self.space.domains.contains(var, value) {
                continue;
            }
            self.space.push();
            if !self.narrow(Some(Literal { var, comparison: Comparison::Equal, value }), gac, budget)? {
                self.space.pop();
                self.space.take_culprit();
                self.neighbourhoods.note_exhausted();
                break;
            }
        }
        Ok(())
    }
}
