//! Domains and propagators together, and the core's own `gac` loop over them.
//!
//! `python/mddc/gac.py` is the same loop for propagators of any kind. Both reach the same fixpoint.

mod postponed;
mod reasons;

use std::sync::Arc;

pub(crate) use postponed::Postponed;

use crate::budget::Budget;
use crate::domain::{Cause, Domains, Event, Var};
use crate::lists::Lists;
use crate::mdd::Mdd;
use crate::propagate::mddc::{Sweep, Workspace};
use crate::propagate::{Context, Halt, Outcome, Propagator, Status};
use crate::queue::{Id, Queue, level_of_cost};
use crate::simd::Simd;
use crate::trail::push_if;

/// Which propagator has which variable. It never changes, so threads share it.
struct Network {
    scopes: Vec<Box<[Var]>>,
    /// The relation of each of the first propagators, whichever algorithm keeps it.
    diagrams: Vec<Arc<Mdd>>,
    /// The propagators of each variable in turn, those that the least change wakes first.
    watchers: Vec<Id>,
    /// For each variable: where its watchers start, and where those end that each kind of event wakes.
    bounds: Vec<[u32; 4]>,
    /// For each variable: the propagators that are told of its changes, and its column in each. `None` if none is.
    listeners: Option<Lists<(Id, u32)>>,
}

impl Network {
    fn new(posted: &mut [(Box<dyn Propagator>, Vec<Var>)], diagrams: Vec<Arc<Mdd>>, domains: &Domains) -> Self {
        let watching = posted.iter().zip(0..).flat_map(|((propagator, scope), id): (_, Id)| {
            let (least, free) = (propagator.wakes_on() as u8, scope.iter().filter(|&&var| !domains.is_fixed(var)));
            free.map(move |&var| (var, (least, id)))
        });
        let (mut watchers, mut bounds, mut list) = (Vec::new(), Vec::with_capacity(domains.count()), Vec::new());
        for own in Lists::grouped(domains.count(), watching).iter() {
            own.clone_into(&mut list);
            list.sort_unstable();
            list.dedup();
            let end = |event: Event| (watchers.len() + list.partition_point(|&(least, _)| least <= event as u8)) as u32;
            bounds.push([watchers.len() as u32, end(Event::Values), end(Event::Bounds), end(Event::Fixed)]);
            watchers.extend(list.iter().map(|&(_, id)| id));
        }
        let told = posted.iter().zip(0..).filter(|((propagator, _), _)| propagator.is_told());
        let places = told.flat_map(|((_, scope), id)| scope.iter().zip(0..).map(move |(&var, at)| (var, (id, at))));
        let listeners = places.clone().next().map(|_| Lists::grouped(domains.count(), places));
        let scopes = posted.iter_mut().map(|(_, scope)| std::mem::take(scope).into()).collect();
        Self { scopes, diagrams, watchers, bounds, listeners }
    }

    #[inline(always)]
    fn woken_by(&self, var: Var, event: Event) -> &[Id] {
        let bounds = &self.bounds[var as usize];
        &self.watchers[bounds[0] as usize..bounds[1 + event as usize] as usize]
    }
}

/// The state of one search thread.
#[derive(Clone)]
pub struct Space {
    /// The domains, and the trail.
    pub domains: Domains,
    /// Each with the work that a call of it counts as.
    propagators: Vec<(Box<dyn Propagator>, usize)>,
    network: Arc<Network>,
    workspace: Workspace,
    sweep: Sweep,
    queue: Queue,
    simd: Simd,
    /// The variables that changed since [`Space::take_touched`], each once.
    touched: Vec<Var>,
    is_touched: Vec<bool>,
    culprit: Option<Id>,
    propagations: u64,
    pub(crate) postponed: Option<Postponed>,
}

impl Default for Space {
    fn default() -> Self {
        Self::new(Domains::new(Vec::new()), Vec::new(), Vec::new(), Workspace::default())
    }
}

impl Space {
    /// A space in which every propagator is yet to run.
    pub(crate) fn new(
        mut domains: Domains,
        mut posted: Vec<(Box<dyn Propagator>, Vec<Var>)>,
        diagrams: Vec<Arc<Mdd>>,
        workspace: Workspace,
    ) -> Self {
        let network = Arc::new(Network::new(&mut posted, diagrams, &domains));
        for ((propagator, _), scope) in posted.iter_mut().zip(&network.scopes).filter(|(own, _)| own.0.is_told()) {
            (0..scope.len()).for_each(|column| propagator.tell(column, &mut domains));
        }
        let levels: Vec<u8> = posted.iter().map(|(propagator, _)| level_of_cost(propagator.cost())).collect();
        let with_work = |(propagator, _): (Box<dyn Propagator>, _)| {
            let work = propagator.work();
            (propagator, work)
        };
        while domains.take_change().is_some() {}
        Self {
            propagators: posted.into_iter().map(with_work).collect(),
            queue: Queue::new(levels, &network.scopes, network.diagrams.len(), &domains),
            network,
            workspace,
            sweep: Sweep::default(),
            simd: Simd::chosen(),
            touched: Vec::new(),
            is_touched: vec![false; domains.count()],
            culprit: None,
            propagations: 0,
            postponed: None,
            domains,
        }
    }

    /// A copy of its root, with no propagations counted yet.
    pub fn fresh_copy(&self) -> Self {
        let mut copy = Self { propagations: 0, culprit: None, ..self.clone() };
        copy.pop_to(0);
        copy
    }

    /// The variables of each propagator.
    pub fn scopes(&self) -> &[Box<[Var]>] {
        &self.network.scopes
    }

    /// The propagators that watch `var`.
    pub fn watchers(&self, var: Var) -> impl Iterator<Item = Id> + '_ {
        self.network.woken_by(var, Event::Fixed).iter().copied()
    }

    /// How many times a propagator has run.
    pub fn propagations(&self) -> u64 {
        self.propagations
    }

    /// How many edges mddc has followed.
    pub fn edges(&self) -> u64 {
        self.workspace.edges
    }

    /// How many runs of mddc the cache has answered.
    pub fn cache_hits(&self) -> u64 {
        self.workspace.cache_hits()
    }

    /// Runs one propagator, whatever the queue holds.
    #[inline(always)]
    pub fn run(&mut self, id: Id, budget: &mut Budget) -> Outcome {
        self.propagations += 1;
        let (propagator, work) = &mut self.propagators[id as usize];
        budget.spend(*work)?;
        self.domains.log.blame(Cause::Propagator(id));
        let mut context = Context {
            domains: &mut self.domains,
            budget,
            workspace: &mut self.workspace,
            level: &mut self.queue.levels[id as usize],
            rows: &mut self.queue.rows,
            simd: self.simd,
        };
        // Taken apart here, since to copy the whole outcome would wait for the narrower stores that wrote it.
        match propagator.propagate(&mut context) {
            Ok(status) => Ok(status),
            Err(halt) => {
                self.culprit = Some(id);
                Err(halt)
            }
        }
    }

    /// Runs the waiting propagators until none can remove a value. `observe` sees each variable that changes.
    #[inline]
    pub fn gac(&mut self, budget: &mut Budget, mut observe: impl FnMut(Var)) -> Result<(), Halt> {
        self.simd.run(
            #[inline(always)]
            |_| {
                self.wake_watchers(&mut observe);
                while self.run_and_wake(budget, &mut observe)? {}
                Ok(())
            },
        )
    }

    /// One round of [`Space::gac`]. `false` means that no propagator was waiting.
    #[inline]
    pub fn run_next(&mut self, budget: &mut Budget) -> Result<bool, Halt> {
        self.simd.run(
            #[inline(always)]
            |_| self.run_and_wake(budget, &mut |_| ()),
        )
    }

    #[inline(always)]
    fn run_and_wake(&mut self, budget: &mut Budget, observe: &mut impl FnMut(Var)) -> Result<bool, Halt> {
        let Some(id) = self.queue.pop() else { return Ok(false) };
        let status = match self.run(id, budget) {
            Ok(status) => status,
            Err(halt) => {
                self.queue.release(id, false);
                return Err(halt);
            }
        };
        if status == Status::Progress {
            self.queue.release(id, false);
        }
        self.wake_watchers(observe);
        if status != Status::Progress {
            self.queue.release(id, status == Status::Entailed);
        }
        Ok(true)
    }

    /// Queues the propagators that the latest changes concern. `observe` sees each variable that changed.
    #[inline]
    pub fn wake(&mut self, observe: &mut impl FnMut(Var)) {
        if self.domains.has_changes() {
            self.simd.run(
                #[inline(always)]
                |_| self.wake_watchers(observe),
            );
        }
    }

    #[inline(always)]
    fn wake_watchers(&mut self, observe: &mut impl FnMut(Var)) {
        while let Some((var, event, before)) = self.domains.take_shrinkage() {
            observe(var);
            push_if(&mut self.touched, var, !std::mem::replace(&mut self.is_touched[var as usize], true));
            self.queue.wake(var, [before, self.domains.size(var)], || self.network.woken_by(var, event));
            if let Some(listeners) = &self.network.listeners {
                for &(id, column) in &listeners[var] {
                    self.propagators[id as usize].0.tell(column as usize, &mut self.domains);
                }
            }
        }
    }

    /// Appends the variables that have changed since the last call to `list`.
    pub fn take_touched(&mut self, list: &mut Vec<Var>) {
        self.touched.iter().for_each(|&var| self.is_touched[var as usize] = false);
        list.append(&mut self.touched);
    }

    /// The propagator that failed, if one has since the last call.
    pub fn take_culprit(&mut self) -> Option<Id> {
        self.culprit.take()
    }

    /// Opens a level, for [`Space::pop`] to come back to. The core's loop needs it to be at a fixpoint.
    pub fn push(&mut self) {
        self.domains.trail.push();
        self.queue.save();
    }

    /// Undoes everything since the matching [`Space::push`].
    pub fn pop(&mut self) {
        while self.domains.take_change().is_some() {}
        self.queue.restore();
        self.domains.log.forget_from(self.domains.trail.depth());
        self.domains.trail.pop();
    }

    /// Pops levels until `depth` are left.
    pub fn pop_to(&mut self, depth: usize) {
        while self.domains.trail.depth() > depth {
            self.pop();
        }
    }
}
