//! Depth-first search that keeps every constraint consistent at every node.
//!
//! Branching is binary: a decision, and on the way back its negation. The search is a state machine, so
//! that it can hand over a solution, or pause, and go on later. It is given the loop that propagates: the
//! core's own or one in Python. With an objective it is branch and bound.

mod board;
mod heuristic;
mod improve;
mod literal;
mod nogood;
mod phase;
mod restart;
mod split;
mod threads;
mod worker;

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Instant;

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

pub use literal::{Comparison, Literal};
pub use phase::{Phase, ValueOrder, VariableOrder};
pub use split::Subproblem;
pub use threads::Threads;

use self::heuristic::Heuristic;
use self::improve::Improver;
use self::nogood::Nogoods;
use self::restart::Restarts;
use crate::budget::Budget;
use crate::domain::Var;
use crate::error::Result;
use crate::propagate::Halt;
use crate::space::Space;
use crate::trail::Slot;

/// So much of the trail counts against no limit, so that a low limit on edges still leaves search to fall back on.
const FREE_TRAIL_BYTES: usize = 1 << 26;
/// The units of work between two looks at the clock.
const LOOK_INTERVAL: u64 = 4096;

/// A loop that propagates until nothing changes.
pub type Gac<'a> = dyn FnMut(&mut Space, &mut Budget) -> std::result::Result<(), Halt> + 'a;

/// The core's own loop.
pub fn native_gac(space: &mut Space, budget: &mut Budget) -> std::result::Result<(), Halt> {
    space.gac(budget, |_| ())
}

/// What a search is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// One solution.
    First,
    /// Every solution, once.
    All,
    /// Ever smaller values of this variable, which cannot be `i64::MIN`.
    Minimise(Var),
}

/// How to search.
#[derive(Clone)]
pub struct Strategy {
    /// What for.
    pub goal: Goal,
    /// A solution is the values of the first so many variables. The others need only have some value.
    pub visible: usize,
    /// Fixed ways to branch, which come first. The variables that they leave go by weighted degree.
    pub phases: Vec<Phase>,
    /// The variables whose large values should be tried first.
    pub descending: Vec<Var>,
    /// Whether to restart.
    pub restarts: bool,
    /// The seed of every random choice.
    pub seed: u64,
    /// The number of failures at which to stop.
    pub fail_limit: u64,
}

/// Counts of the work done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// Decisions and their negations.
    pub nodes: u64,
    /// Propagations that emptied a domain.
    pub failures: u64,
    /// Calls of a propagator.
    pub propagations: u64,
    /// Runs of mddc that the cache answered.
    pub cache_hits: u64,
    /// Returns to the root.
    pub restarts: u64,
}

/// Why a search handed back control.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum End {
    /// It has more to do.
    #[default]
    Paused,
    /// The tree is exhausted.
    Complete,
    /// It reached the fail limit.
    FailLimit,
}

/// Solutions, gathered so that they cross to the caller in bulk.
#[derive(Default)]
pub struct Batch {
    /// Whether to keep every solution, or only the latest.
    pub keep_all: bool,
    /// How many were found.
    pub count: u64,
    /// Their values, one solution after another, each followed by its objective if there is one.
    pub values: Vec<i64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    Propagate(Option<Literal>),
    Branch,
    Backtrack,
    Restart,
    Stop(End),
}

/// One step on the path from the root. An open step is a decision whose negation is still to be tried.
#[derive(Clone, Copy)]
struct Step {
    literal: Literal,
    open: bool,
    /// The part of its variable's values that it kept, from which the size of what is left is guessed.
    fraction: f64,
}

impl Step {
    /// The part of its variable's values that is still to be tried.
    fn untried(&self) -> f64 {
        if self.open { 1.0 - self.fraction } else { 0.0 }
    }
}

/// A search in progress.
#[derive(Clone)]
pub struct Search {
    space: Space,
    strategy: Arc<Strategy>,
    action: Action,
    /// The decisions above the part of the tree being searched, if it is only a part. They fill one level.
    subproblem: Option<Vec<Literal>>,
    path: Vec<Step>,
    /// For each phase, the trailed number of its leading variables that are fixed.
    phase_starts: Vec<Slot>,
    heuristic: Heuristic,
    /// Whether any decision depends on the heuristic's weights, so that they are worth keeping.
    uses_weights: bool,
    restarts: Restarts,
    nogoods: Nogoods,
    /// Those of the whole tree, which rest while a subproblem is searched: there they cost more than they prune.
    race_nogoods: Nogoods,
    improver: Improver,
    /// The largest objective that is still of interest. Threads share it.
    bound: Arc<AtomicI64>,
    /// The variables that the latest propagation changed.
    changed: Vec<Var>,
    random: Pcg64Mcg,
    statistics: Statistics,
    fail_limit: u64,
}

impl Search {
    /// A search that has yet to propagate at the root.
    pub fn new(mut space: Space, strategy: Strategy) -> Self {
        Self {
            action: Action::Propagate(None),
            subproblem: None,
            path: Vec::new(),
            phase_starts: strategy.phases.iter().map(|_| space.domains.trail.allocate(0)).collect(),
            heuristic: Heuristic::new(&mut space, &strategy),
            uses_weights: strategy.phases.iter().map(|phase| phase.variables.len()).sum::<usize>() < strategy.visible
                || strategy.phases.iter().any(|phase| phase.variable_order == VariableOrder::Weighted),
            restarts: Restarts::new(strategy.restarts),
            nogoods: Nogoods::default(),
            race_nogoods: Nogoods::default(),
            improver: Improver::default(),
            bound: Arc::new(AtomicI64::new(i64::MAX)),
            changed: Vec::new(),
            random: Pcg64Mcg::seed_from_u64(strategy.seed),
            statistics: Statistics::default(),
            fail_limit: strategy.fail_limit,
            strategy: Arc::new(strategy),
            space,
        }
    }

    /// The work done so far.
    pub fn statistics(&self) -> Statistics {
        Statistics { propagations: self.space.propagations(), cache_hits: self.space.cache_hits(), ..self.statistics }
    }

    /// Searches until `batch` has `most` solutions, or until about `pause`. After an error it cannot go on.
    pub fn run(
        &mut self,
        gac: &mut Gac,
        batch: &mut Batch,
        most: u64,
        pause: Instant,
        budget: &mut Budget,
    ) -> Result<End> {
        let start = budget.spent();
        let mut next_look = start + LOOK_INTERVAL;
        loop {
            self.action = match self.action {
                Action::Stop(end) => return Ok(end),
                Action::Propagate(None) if self.subproblem.is_some() => {
                    let action = self.propagate(None, gac, budget)?;
                    // A subproblem that is slow to enter would otherwise be handed on for ever, unsearched.
                    next_look += 3 * (budget.spent() - start);
                    action
                }
                Action::Propagate(literal) => self.propagate(literal, gac, budget)?,
                Action::Backtrack => self.backtrack(),
                Action::Restart => self.restart(gac, budget)?,
                Action::Branch if self.restarts.is_due() => self.walk_on_or_restart(),
                Action::Branch => {
                    budget.spend(16)?;
                    if budget.spent() > next_look && self.path.last().is_none_or(|step| self.may_split_on(step.literal))
                    {
                        next_look = budget.spent() + LOOK_INTERVAL;
                        let trail_bytes = self.space.domains.trail.undo_bytes().saturating_sub(FREE_TRAIL_BYTES);
                        budget.allow_bytes("the trail of the search", trail_bytes as u64)?;
                        if Instant::now() >= pause {
                            return Ok(End::Paused);
                        }
                    }
                    if let Some(decision) = self.decide(budget)? {
                        self.open(decision);
                        Action::Propagate(Some(decision))
                    } else {
                        budget.spend(self.strategy.visible / 16)?;
                        self.action = self.accept(batch);
                        if batch.count >= most {
                            let is_last = self.action == Action::Backtrack && !self.path.iter().any(|step| step.open);
                            return Ok(if is_last { End::Complete } else { End::Paused });
                        }
                        self.action
                    }
                }
            }
        }
    }

    /// Starts a level for a decision, which is yet to be applied.
    fn open(&mut self, literal: Literal) {
        self.path.push(Step { literal, open: true, fraction: literal.fraction(&self.space.domains) });
        self.space.push();
    }

    /// In an enumeration, both sides of a hidden variable could hold the same solution.
    fn may_split_on(&self, literal: Literal) -> bool {
        self.strategy.goal != Goal::All || self.is_visible(literal)
    }

    fn is_visible(&self, literal: Literal) -> bool {
        (literal.var as usize) < self.strategy.visible
    }

    fn propagate(&mut self, literal: Option<Literal>, gac: &mut Gac, budget: &mut Budget) -> Result<Action> {
        self.statistics.nodes += u64::from(literal.is_some());
        let consistent = self.narrow(literal, gac, budget)?;
        let decided = self.path.last().filter(|step| step.open).map(|step| step.literal.var);
        let culprit = self.space.take_culprit();
        // What fails in a neighbourhood says little about the whole problem.
        let is_telling = self.uses_weights && !self.improver.is_in_neighbourhood();
        if consistent {
            self.heuristic.note_success(decided.filter(|_| is_telling));
            return Ok(Action::Branch);
        }
        self.statistics.failures += 1;
        self.restarts.note_failure();
        if is_telling {
            self.heuristic.note_failure(&self.space, decided, culprit, &self.changed);
        }
        let has_more = || self.improver.is_in_neighbourhood() || self.path.iter().any(|step| step.open);
        let at_limit = self.statistics.failures >= self.fail_limit && has_more();
        Ok(if at_limit { Action::Stop(End::FailLimit) } else { Action::Backtrack })
    }

    /// Applies the bound and `literal`, and then constraints and nogoods in turn. `false` is a dead end.
    fn narrow(&mut self, literal: Option<Literal>, gac: &mut Gac, budget: &mut Budget) -> Result<bool> {
        self.changed.clear();
        let mut work = || -> std::result::Result<(), Halt> {
            if let Goal::Minimise(objective) = self.strategy.goal {
                self.space.domains.set_max(objective, self.bound.load(Ordering::Relaxed))?;
            }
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
        match outcome {
            Ok(()) => Ok(true),
            Err(Halt::Failure) => Ok(false),
            Err(Halt::Error(error)) => Err(*error),
        }
    }

    /// The next decision, or `None` at a solution.
    fn decide(&mut self, budget: &mut Budget) -> Result<Option<Literal>> {
        if let Some(leap) = self.improver.take_leap(&self.space.domains) {
            return Ok(Some(leap));
        }
        for (phase, &start) in self.strategy.phases.iter().zip(&self.phase_starts) {
            if let Some(decision) = phase.decide(start, &mut self.space.domains, &self.heuristic, &mut self.random) {
                budget.spend(phase.cost())?;
                return Ok(Some(decision));
            }
        }
        self.heuristic.decide(&mut self.space.domains, &self.changed, self.improver.best(), &mut self.random, budget)
    }

    /// Records the solution at this node, and says how to go on.
    fn accept(&mut self, batch: &mut Batch) -> Action {
        let domains = &self.space.domains;
        if !batch.keep_all {
            batch.values.clear();
        }
        batch.count += 1;
        batch.values.extend((0..self.strategy.visible as Var).map(|var| domains.min(var)));
        if let Goal::Minimise(objective) = self.strategy.goal {
            batch.values.push(domains.min(objective));
            self.bound.fetch_min(domains.min(objective) - 1, Ordering::Relaxed);
            self.improver.note_solution(domains, objective, self.statistics.failures);
            return if self.restarts.is_enabled() { Action::Restart } else { Action::Backtrack };
        }
        // A restart could find this solution again, and so could other values of the hidden variables.
        if self.strategy.goal == Goal::All {
            self.set_settled(true);
            self.heuristic.note_solution();
        }
        while let Some(&step) = self.path.last().filter(|step| !self.is_visible(step.literal)) {
            self.path.pop();
            if step.open {
                self.space.pop();
            }
        }
        Action::Backtrack
    }

    /// Goes back to the latest open decision, and takes its negation.
    fn backtrack(&mut self) -> Action {
        while let Some(step) = self.path.pop() {
            if step.open {
                self.space.pop();
                let literal = step.literal.negated();
                // Stepping through a wide interval would otherwise fill the path.
                let replaced = self.path.pop_if(|last| !last.open && literal.replaces(last.literal));
                let fraction = step.untried() * replaced.map_or(1.0, |last| last.fraction);
                self.path.push(Step { literal, open: false, fraction });
                return Action::Propagate(Some(literal));
            }
        }
        if self.improver.is_in_neighbourhood() {
            self.improver.note_exhausted();
            return Action::Restart;
        }
        Action::Stop(End::Complete)
    }
}
