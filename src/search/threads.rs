//! One search on several threads.
//!
//! A thread splits its subproblem whenever another is idle, so the load evens out however lopsided the tree is.
//! Before that comes an opening over the whole tree, which ends easy searches and informs the first split.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{Action, Batch, End, Goal, Literal, Search, Statistics, Subproblem, native_gac};
use crate::budget::Budget;
use crate::error::{Error, Result};

/// How long a thread searches before it looks whether another is idle.
const SLICE: Duration = Duration::from_millis(1);
/// How long it keeps news that is not urgent. Each report wakes the reader, which takes a core from the search.
const REPORT_INTERVAL: Duration = Duration::from_millis(20);
/// The most values that a thread gathers before it reports.
const BATCH_VALUES: usize = 1 << 16;
/// The opening of a search that has no objective.
const OPENING: Duration = Duration::from_millis(50);
/// With an objective, it lasts until there have been this many failures with no progress.
const RACE_FAILURES: u64 = 3_000;

type Inheritance = (Subproblem, Arc<[Box<[Literal]>]>);

impl Search {
    /// Enters a subproblem, and takes over the nogoods of the search that it was split from.
    fn inherit(&mut self, (subproblem, nogoods): Inheritance) {
        self.enter(&subproblem);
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

    /// Gives up what is left of its subproblem, in parts.
    fn split(&mut self, budget: &mut Budget) -> Result<Vec<Inheritance>> {
        if self.restarts.is_enabled() && !self.restarts.is_walking() {
            // The path of a short run is a poor one to keep for good, so the search is cut once, at its root.
            self.action = self.return_to_root(&mut native_gac, budget)?;
            self.set_settled(true);
            self.open_half(budget)?;
            self.set_settled(false);
        }
        Ok(self.bequeath(self.remainder()))
    }

    /// Whether it is still too early to split, `elapsed` after the start.
    fn is_opening(&self, elapsed: Duration) -> bool {
        self.restarts.is_enabled()
            && match self.strategy.goal {
                Goal::Minimise(_) => self.statistics.failures <= RACE_FAILURES + 2 * self.improver.failures_at_best(),
                _ => elapsed < OPENING,
            }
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
    /// Whether an enumeration has a solution. Every thread then settles, as one alone would.
    settled: AtomicBool,
    /// The best solution of an optimisation, followed by its objective.
    best: Mutex<Vec<i64>>,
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
    /// What it has found since its last report, and when that was.
    batch: Batch,
    reported: Instant,
    shared: Arc<Shared>,
    reports: SyncSender<Report>,
    budget: Budget,
}

impl Worker {
    fn new(number: usize, search: Search, keep_all: bool, shared: Arc<Shared>, reports: SyncSender<Report>) -> Self {
        let watched = Arc::clone(&shared);
        let poll = move || if watched.stop.load(Ordering::Relaxed) { Err(Error::Stopped) } else { Ok(()) };
        let (batch, budget) = (Batch { keep_all, ..Batch::default() }, Budget::new(usize::MAX, usize::MAX, poll));
        Self { number, search, batch, reported: Instant::now(), shared, reports, budget }
    }

    /// Searches for one slice. `None` means that this thread should end.
    fn slice(&mut self, is_whole: bool) -> Option<End> {
        self.search.set_settled(self.shared.settled.load(Ordering::Relaxed));
        let (strategy, now) = (&self.search.strategy, Instant::now());
        let most = match strategy.goal {
            Goal::All if self.batch.keep_all => (BATCH_VALUES / strategy.visible.max(1)).max(1) as u64,
            Goal::All => u64::MAX,
            _ => 1,
        };
        let Self { search, batch, budget, .. } = self;
        let end = budget.poll().and_then(|()| search.run(&mut native_gac, batch, most, now + SLICE, budget));
        let goes_on = match end {
            Ok(End::Paused) => End::Paused,
            Ok(End::Complete) if !is_whole => End::Complete,
            _ => return self.report(end).and(None),
        };
        self.share_knowledge();
        if self.batch.count >= most || now > self.reported + REPORT_INTERVAL {
            self.report(Ok(End::Paused))?;
        }
        Some(goes_on)
    }

    fn share_knowledge(&mut self) {
        if self.search.strategy.goal == Goal::All && self.batch.count > 0 {
            self.shared.settled.store(true, Ordering::Relaxed);
        }
        if let Goal::Minimise(_) = self.search.strategy.goal {
            let mut best = self.shared.best.lock().unwrap_or_else(PoisonError::into_inner);
            // The batch is reported at its first solution, so it holds one at most.
            if self.batch.count > 0 && best.last().is_none_or(|cost| self.batch.values.last() < Some(cost)) {
                best.clone_from(&self.batch.values);
            }
            self.search.adopt(&best);
        }
    }

    fn report(&mut self, end: Result<End>) -> Option<()> {
        let empty = Batch { keep_all: self.batch.keep_all, ..Batch::default() };
        let batch = std::mem::replace(&mut self.batch, empty);
        self.reported = Instant::now();
        self.reports.send(Report { worker: self.number, batch, statistics: self.search.statistics(), end }).ok()
    }

    fn work(&mut self) -> Option<()> {
        let start = Instant::now();
        // One thread opens an enumeration alone, since two would find the same solution.
        let can_race = self.search.strategy.goal != Goal::All && self.search.restarts.is_enabled();
        if can_race {
            // A lucky restart can beat any split, so from the fourth thread on, one in four never stops racing.
            while self.number % 4 == 3 || self.search.is_opening(start.elapsed()) {
                self.slice(true)?;
            }
        }
        while let Some(subproblem) = self.shared.take() {
            self.search.inherit(subproblem);
            let remainder = loop {
                if self.slice(false)? == End::Complete {
                    break Vec::new();
                }
                let is_early = !can_race && self.search.is_opening(start.elapsed());
                if !is_early && self.shared.hungry.load(Ordering::Relaxed) {
                    match self.search.split(&mut self.budget) {
                        Ok(parts) => break parts,
                        Err(error) => return self.report(Err(error)),
                    }
                }
            };
            if self.batch.count > 0 {
                self.report(Ok(End::Paused))?;
            }
            self.shared.give_back(remainder);
        }
        // Every solution was reported before its subproblem was given back, so this report comes after them all.
        self.report(Ok(End::Complete))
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
        let pending = Mutex::new(Pending { subproblems: search.bequeath(vec![Subproblem::whole()]), busy: 0 });
        let shared = Arc::new(Shared {
            pending,
            changed: Condvar::new(),
            hungry: false.into(),
            stop: false.into(),
            settled: false.into(),
            best: Mutex::default(),
        });
        // A bounded channel makes the threads wait for a slow reader. Counts are small, so they may pile up longer.
        let (sender, receiver) = sync_channel(if keep_all { 2 } else { 64 } * count);
        let statistics = vec![Statistics::default(); count];
        let mut threads = Self { shared, reports: Some(receiver), handles: Vec::new(), statistics };
        let (original, mut seeds) = (Arc::new(search.clone()), Pcg64Mcg::seed_from_u64(search.strategy.seed));
        for number in 0..count {
            let (original, seed) = (Arc::clone(&original), seeds.random());
            let (shared, reports) = (Arc::clone(&threads.shared), sender.clone());
            let handle = std::thread::Builder::new().spawn(move || {
                // Each thread makes its own copy, so that no two write to one cache line.
                let mut search = Search::clone(&original);
                drop(original);
                search.fail_limit = search.fail_limit.div_ceil(count as u64);
                if number > 0 {
                    search.random = Pcg64Mcg::seed_from_u64(seed);
                }
                Worker::new(number, search, keep_all, shared, reports).work();
            });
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
        let Some(report) = self.reports.as_ref().and_then(|reports| reports.recv_timeout(REPORT_INTERVAL).ok()) else {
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
