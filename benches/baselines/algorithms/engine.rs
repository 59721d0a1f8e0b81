//! One queue and one search for every method, over the package's domains and trail, so that only filtering differs.

use std::collections::VecDeque;

use mddc::budget::Budget;
use mddc::domain::{Failure, Narrowing, Var};
use mddc::problem::{Algorithm, Settings};
use mddc::queue::Id;
use mddc::space::Space;

use super::{Filter, History, Method, Work};
use crate::instances::Instance;

enum Propagator {
    Baseline(Box<dyn Filter>),
    Package(Id),
}

/// The size of a search tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tree {
    pub solutions: u64,
    pub failures: u64,
}

pub struct Engine {
    pub space: Space,
    /// How many times a propagator has run.
    pub runs: u64,
    constraints: Vec<(Propagator, Vec<Var>)>,
    watchers: Vec<Vec<usize>>,
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
    backtracks: u64,
    words: Vec<u64>,
    budget: Budget,
}

impl Engine {
    /// Posts every constraint, without propagating.
    pub fn new(instance: &Instance, method: Method) -> Self {
        let mut problem = instance.problem();
        if !matches!(method, Method::Tuned | Method::TunedWithCache) {
            problem.constraints.clear();
        }
        let cache = method == Method::TunedWithCache;
        let settings = Settings { algorithm: Some(Algorithm::Mddc), cache, in_order: false };
        let mut budget = Budget::unlimited();
        let (mut space, _) = problem.post(settings, &mut budget).unwrap();

        let mut constraints = Vec::new();
        for (mdd, scope) in &instance.constraints {
            let filter = method.filter(mdd, instance.d, &mut space.domains.trail);
            constraints.extend(filter.map(|filter| (Propagator::Baseline(filter), scope.clone())));
        }
        constraints.extend((0..).zip(space.scopes()).map(|(id, scope)| (Propagator::Package(id), scope.to_vec())));
        // The package groups constraints by diagram; sorting gives every method the same queue order.
        constraints.sort_by(|a, b| a.1.cmp(&b.1));
        let mut watchers = vec![Vec::new(); instance.variables];
        for (number, (_, scope)) in constraints.iter().enumerate() {
            scope.iter().for_each(|&var| watchers[var as usize].push(number));
        }
        let (queue, is_queued) = ((0..constraints.len()).collect(), vec![true; constraints.len()]);
        Self { space, runs: 0, constraints, watchers, queue, is_queued, backtracks: 0, words: Vec::new(), budget }
    }

    /// Runs one constraint, whatever the queue holds.
    pub fn run(&mut self, number: usize) -> Narrowing {
        self.runs += 1;
        let (filter, scope) = match &mut self.constraints[number] {
            (Propagator::Package(id), _) => return self.space.run(*id, &mut self.budget).map(drop).or(Err(Failure)),
            (Propagator::Baseline(filter), scope) => (filter, scope),
        };
        let domains = &mut self.space.domains;
        self.words.clear();
        self.words.extend(scope.iter().map(|&var| domains.words(var)[0]));
        filter.filter(&mut self.words, History { trail: &mut domains.trail, backtracks: self.backtracks });
        let mut filtered = scope.iter().zip(&self.words);
        filtered.try_for_each(|(&var, kept)| domains.remove_bits(var, domains.slots(var).start, !kept))
    }

    /// Runs constraints, first in first out, until none can remove a value.
    pub fn gac(&mut self) -> Narrowing {
        self.wake();
        while let Some(number) = self.queue.pop_front() {
            let outcome = self.run(number);
            self.wake();
            self.is_queued[number] = false;
            outcome?;
        }
        Ok(())
    }

    fn wake(&mut self) {
        while let Some((var, _)) = self.space.domains.take_change() {
            let watchers = self.watchers[var as usize].iter();
            self.queue.extend(watchers.filter(|&&number| !std::mem::replace(&mut self.is_queued[number], true)));
        }
    }

    /// Goes back to the latest `space.push()`.
    pub fn backtrack(&mut self) {
        self.queue.drain(..).for_each(|number| self.is_queued[number] = false);
        self.backtracks += 1;
        self.space.pop();
    }

    /// Counts solutions in lexicographic order, until the tree is exhausted or has `fail_limit` failures.
    pub fn search(&mut self, fail_limit: u64) -> Tree {
        let mut tree = Tree::default();
        self.explore(&mut tree, fail_limit);
        tree
    }

    fn explore(&mut self, tree: &mut Tree, fail_limit: u64) {
        while tree.failures < fail_limit {
            if self.gac().is_err() {
                tree.failures += 1;
                return;
            }
            let domains = &self.space.domains;
            let Some(var) = (0..domains.count() as Var).find(|&var| !domains.is_fixed(var)) else {
                tree.solutions += 1;
                return;
            };
            let value = domains.min(var);
            self.space.push();
            self.space.domains.fix(var, value).expect("the value is in the domain");
            self.explore(tree, fail_limit);
            self.backtrack();
            self.space.domains.remove(var, value).expect("the domain has another value");
        }
    }

    /// The work of all constraints. The package's propagator counts none.
    pub fn work(&self) -> Work {
        let mut sum = Work::default();
        for (propagator, _) in &self.constraints {
            if let Propagator::Baseline(filter) = propagator {
                let work = filter.work();
                sum.reads += work.reads;
                sum.followed += work.followed;
                sum.g_no_bytes += work.g_no_bytes;
            }
        }
        sum
    }

    /// Makes every baseline drop its last supports.
    pub fn forget(&mut self) {
        for (propagator, _) in &mut self.constraints {
            if let Propagator::Baseline(filter) = propagator {
                filter.forget();
            }
        }
    }
}
