//! Splits a search into independent subproblems, and runs them on threads.
//!
//! A subproblem is a list of decisions. There is one way to get more of them: pause a search, and take the
//! branches that it has yet to enter. They do not overlap, and together they are all that is left. A thread
//! does so whenever another is idle, so the load evens out however lopsided the tree is. The executors of
//! `parallel.py` do the same across processes.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{Action, Batch, End, Gac, Goal, Literal, Search, Statistics, native_gac};
use crate::budget::Budget;
use crate::error::{Error, Result};

/// How long a thread searches before it reports, and looks whether another is idle.
const SLICE: Duration = Duration::from_millis(2);
/// The most values that a thread gathers before it reports.
const BATCH_VALUES: usize = 1 << 16;
/// Threads race on the whole problem until they have had this many failures with no progress.
const RACE_FAILURES: u64 = 3_000;

/// The decisions that lead to one part of the tree.
pub type Subproblem = Vec<Literal>;

type Inheritance = (Subproblem, Arc<[Box<[Literal]>]>);

impl Search {
    /// Propagates at the root, as [`Search::enter`] needs. `false` means that there is no solution.
    pub fn prepare(&mut self, gac: &mut Gac, budget: &mut Budget) -> Result<bool> {
        self.action = self.propagate(None, gac, budget)?;
        Ok(self.action == Action::Branch)
    }

    /// Leaves whatever it was doing, to search one subproblem. The weights of the heuristic are kept.
    pub fn enter(&mut self, subproblem: Subproblem) {
        self.improver.leave_neighbourhood(&mut self.space);
        while self.space.domains.trail.depth() > 0 {
            self.space.pop();
        }
        self.space.push();
        self.path.clear();
        self.nogoods = Default::default();
        self.restarts.start_run();
        let possible = subproblem.iter().all(|literal| literal.apply(&mut self.space.domains).is_ok());
        self.action = if possible { Action::Propagate(None) } else { Action::Stop(End::Complete) };
        self.subproblem = Some(subproblem);
    }

    /// Enters a subproblem, and takes over the nogoods of the search that it was split from.
    fn inherit(&mut self, (subproblem, nogoods): Inheritance) {
        self.enter(subproblem);
        let domains = &mut self.space.domains;
        for nogood in nogoods.iter().filter(|_| self.action == Action::Propagate(None)) {
            let is_idle = nogood.iter().any(|literal| literal.negated().holds(domains));
            if !is_idle && self.nogoods.add(nogood.iter().copied(), domains).is_err() {
                self.action = Action::Stop(End::Complete);
                return;
            }
        }
    }

    /// Each of `parts` with the nogoods known now, without which the work of earlier restarts would be redone.
    fn bequeath(&self, parts: Vec<Subproblem>) -> Vec<Inheritance> {
        let nogoods: Arc<[_]> = self.nogoods.all().into();
        parts.into_iter().map(|part| (part, Arc::clone(&nogoods))).collect()
    }

    /// What a paused search has left of its subproblem: the largest part first, and the next in order last.
    pub fn remainder(&self) -> Vec<Subproblem> {
        let mut prefix = self.subproblem.clone().expect("only a subproblem is split");
        let mut parts = Vec::new();
        for step in &self.path {
            if step.open {
                parts.push([&prefix[..], &[step.literal.negated()]].concat());
            }
            prefix.push(step.literal);
        }
        if self.action == Action::Branch {
            parts.push(prefix);
        }
        parts
    }
}

/// The subproblems that nobody has taken.
struct Pending {
    subproblems: Vec<Inheritance>,
    /// The threads that hold one.
    busy: usize,
}

struct Shared {
    pending: Mutex<Pending>,
    changed: Condvar,
    hungry: AtomicBool,
    stop: AtomicBool,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Pending> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn stop(&self) {
        let _pending = self.lock();
        self.stop.store(true, Ordering::Relaxed);
        self.changed.notify_all();
    }

    /// Waits for a subproblem. `None` means that none is left anywhere, or that the search was stopped.
    fn take(&self) -> Option<Inheritance> {
        let mut pending = self.lock();
        while !self.stop.load(Ordering::Relaxed) {
            if let Some(subproblem) = pending.subproblems.pop() {
                pending.busy += 1;
                return Some(subproblem);
            }
            if pending.busy == 0 {
                break;
            }
            self.hungry.store(true, Ordering::Relaxed);
            pending = self.changed.wait(pending).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    /// Ends the work on a subproblem, of which `remainder` is left.
    fn give_back(&self, remainder: Vec<Inheritance>) {
        let mut pending = self.lock();
        if !remainder.is_empty() {
            self.hungry.store(false, Ordering::Relaxed);
        }
        pending.subproblems.extend(remainder);
        pending.busy -= 1;
        self.changed.notify_all();
    }
}

struct Report {
    worker: usize,
    batch: Batch,
    statistics: Statistics,
    /// Anything but a pause ends the whole search.
    end: Result<End>,
}

struct Worker {
    number: usize,
    search: Search,
    keep_all: bool,
    shared: Arc<Shared>,
    reports: SyncSender<Report>,
    budget: Budget,
}

impl Worker {
    /// Searches for one slice and reports. `None` means that this thread should end.
    fn slice(&mut self, is_whole: bool) -> Option<End> {
        self.budget.poll().ok()?;
        let strategy = &self.search.strategy;
        let most = match strategy.goal {
            Goal::All if self.keep_all => (BATCH_VALUES / strategy.visible.max(1)).max(1) as u64,
            Goal::All => u64::MAX,
            _ => 1,
        };
        let mut batch = Batch { keep_all: self.keep_all, ..Batch::default() };
        let end = self.search.run(&mut native_gac, &mut batch, most, Instant::now() + SLICE, &mut self.budget);
        let goes_on = match end {
            Ok(End::Paused) => Some(End::Paused),
            Ok(End::Complete) if !is_whole => Some(End::Complete),
            _ => None,
        };
        let end = if goes_on.is_some() { Ok(End::Paused) } else { end };
        self.reports.send(Report { worker: self.number, batch, statistics: self.search.statistics(), end }).ok()?;
        goes_on
    }

    fn work(&mut self) -> Option<()> {
        if self.search.strategy.goal != Goal::All && self.search.restarts.is_enabled() {
            // A lucky restart can beat any split, so from the fourth thread on, one in four never stops racing.
            let is_stale =
                |search: &Search| search.statistics.failures > RACE_FAILURES + 2 * search.improver.failures_at_best();
            while self.number % 4 == 3 || !is_stale(&self.search) {
                self.slice(true)?;
            }
        }
        while let Some(subproblem) = self.shared.take() {
            self.search.inherit(subproblem);
            let remainder = loop {
                match self.slice(false)? {
                    End::Paused if self.shared.hungry.load(Ordering::Relaxed) => {
                        break self.search.bequeath(self.search.remainder());
                    }
                    End::Paused => {}
                    _ => break Vec::new(),
                }
            };
            self.shared.give_back(remainder);
        }
        // Every solution was reported before its subproblem was given back, so this report comes after them all.
        let (batch, statistics) = (Batch::default(), self.search.statistics());
        self.reports.send(Report { worker: self.number, batch, statistics, end: Ok(End::Complete) }).ok()
    }
}

/// A search on several threads. Dropping it stops them.
pub struct Threads {
    shared: Arc<Shared>,
    reports: Option<Receiver<Report>>,
    handles: Vec<JoinHandle<()>>,
    statistics: Vec<Statistics>,
}

impl Threads {
    /// Starts `count` copies of a search that has been prepared. They share the fail limit evenly.
    pub fn start(search: &Search, count: usize, keep_all: bool) -> Result<Self> {
        let pending = Mutex::new(Pending { subproblems: search.bequeath(vec![Vec::new()]), busy: 0 });
        let shared = Arc::new(Shared { pending, changed: Condvar::new(), hungry: false.into(), stop: false.into() });
        // A bounded channel makes the threads wait for a slow reader. Counts are small, so they may pile up longer.
        let (sender, receiver) = sync_channel(if keep_all { 2 } else { 64 } * count);
        let statistics = vec![Statistics::default(); count];
        let mut threads = Self { shared, reports: Some(receiver), handles: Vec::new(), statistics };
        let mut seeds = Pcg64Mcg::seed_from_u64(search.strategy.seed);
        for number in 0..count {
            let mut search = search.clone();
            search.fail_limit = search.fail_limit.div_ceil(count as u64);
            if number > 0 {
                search.random = Pcg64Mcg::seed_from_u64(seeds.random());
            }
            let (shared, watched) = (Arc::clone(&threads.shared), Arc::clone(&threads.shared));
            let poll = move || if watched.stop.load(Ordering::Relaxed) { Err(Error::Stopped) } else { Ok(()) };
            let budget = Budget::new(usize::MAX, usize::MAX, poll);
            let mut worker = Worker { number, search, keep_all, shared, reports: sender.clone(), budget };
            let handle = std::thread::Builder::new().spawn(move || _ = worker.work());
            threads
                .handles
                .push(handle.map_err(|cause| Error::Input(format!("cannot start {count} threads: {cause}")))?);
        }
        Ok(threads)
    }

    /// Gathers solutions as [`Search::run`] does, except that `batch` may get more than `most`, and that
    /// improvements may come out of order.
    pub fn run(&mut self, batch: &mut Batch, most: u64, pause: Instant, budget: &mut Budget) -> Result<End> {
        let mut end = Ok(End::Paused);
        while matches!(end, Ok(End::Paused)) && batch.count < most && Instant::now() < pause {
            end = budget.poll().and_then(|()| self.receive(batch));
        }
        if !matches!(end, Ok(End::Paused)) {
            // A thread may have finished by a bound whose solution another has yet to report.
            self.shared.stop();
            while let Some(report) = self.reports.as_ref().and_then(|reports| reports.recv().ok()) {
                _ = self.absorb(report, batch);
            }
        }
        end
    }

    fn receive(&mut self, batch: &mut Batch) -> Result<End> {
        let has_ended = self.handles.iter().any(JoinHandle::is_finished);
        let Some(report) = self.reports.as_ref().and_then(|reports| reports.recv_timeout(5 * SLICE).ok()) else {
            assert!(!has_ended, "a search thread ended without a report");
            return Ok(End::Paused);
        };
        self.absorb(report, batch)
    }

    fn absorb(&mut self, report: Report, batch: &mut Batch) -> Result<End> {
        self.statistics[report.worker] = report.statistics;
        batch.count += report.batch.count;
        if report.batch.count > 0 && !batch.keep_all {
            batch.values.clear();
        }
        batch.values.extend(report.batch.values);
        report.end
    }

    /// The work of all threads, as last reported.
    pub fn statistics(&self) -> Statistics {
        self.statistics.iter().fold(Statistics::default(), |a, b| Statistics {
            nodes: a.nodes + b.nodes,
            failures: a.failures + b.failures,
            propagations: a.propagations + b.propagations,
            cache_hits: a.cache_hits + b.cache_hits,
            restarts: a.restarts + b.restarts,
        })
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.shared.stop();
        self.reports = None;
        self.handles.drain(..).for_each(|handle| _ = handle.join());
    }
}
