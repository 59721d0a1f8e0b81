//! What one thread of a parallel search does: the jobs that the scheduler gives it, a slice at a time.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::scheduler::{Job, Scheduler, Ticket};
use crate::budget::Budget;
use crate::domain::Var;
use crate::error::{Error, Result};
use crate::search::{Batch, End, Goal, Pause, Search, Statistics, Subproblem, native_gac};

/// How long a thread searches before it looks at the scheduler.
const SLICE: Duration = Duration::from_millis(1);
/// How long it keeps news that is not urgent. Each report wakes the reader, which takes a core from the search.
pub(super) const REPORT_INTERVAL: Duration = Duration::from_millis(20);
/// The most values that a thread gathers before it reports.
const BATCH_VALUES: usize = 1 << 16;

pub(super) struct Shared {
    scheduler: Mutex<Scheduler>,
    changed: Condvar,
    started: Instant,
    stop: AtomicBool,
    /// The best solution of an optimisation, followed by its objective.
    incumbent: Mutex<Vec<i64>>,
    /// The latest hint that came after the start.
    hint: Mutex<Arc<[(Var, i64)]>>,
}

impl Shared {
    pub fn new(may_restart: bool) -> Self {
        let scheduler = Mutex::new(Scheduler::new(may_restart));
        Self {
            scheduler,
            changed: Condvar::new(),
            started: Instant::now(),
            stop: false.into(),
            incumbent: Mutex::default(),
            hint: Mutex::default(),
        }
    }

    pub fn set_hint(&self, hint: &[(Var, i64)]) {
        *self.hint.lock().unwrap_or_else(PoisonError::into_inner) = hint.into();
    }

    /// Makes `solution`, which may be empty, the incumbent if it is better. Gives the incumbent.
    pub fn offer(&self, solution: &[i64]) -> MutexGuard<'_, Vec<i64>> {
        let mut incumbent = self.incumbent.lock().unwrap_or_else(PoisonError::into_inner);
        if solution.last().is_some_and(|cost| incumbent.last().is_none_or(|best| cost < best)) {
            solution.clone_into(&mut incumbent);
            self.scheduler().put_off_tree(self.started.elapsed());
        }
        incumbent
    }

    pub fn stop(&self) {
        self.announce(|_| self.stop.store(true, Ordering::Relaxed));
    }

    fn check_stop(&self) -> Result<()> {
        if self.stop.load(Ordering::Relaxed) { Err(Error::Stopped) } else { Ok(()) }
    }

    fn scheduler(&self) -> MutexGuard<'_, Scheduler> {
        self.scheduler.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the scheduler in a way that a waiting thread should see.
    fn announce<T>(&self, change: impl FnOnce(&mut Scheduler) -> T) -> T {
        let answer = change(&mut self.scheduler());
        self.changed.notify_all();
        answer
    }

    /// The next job of a thread. It is told to wait only after it has.
    fn take(&self, thread: usize) -> Result<Job> {
        let mut scheduler = self.scheduler();
        self.check_stop()?;
        let job = scheduler.take(thread);
        if let Job::Wait = job {
            drop(self.changed.wait(scheduler));
        }
        Ok(job)
    }
}

pub(super) struct Report {
    pub worker: usize,
    pub batch: Batch,
    pub statistics: Statistics,
    /// Anything but a pause ends the whole search.
    pub end: Result<End>,
}

pub(super) struct Worker {
    number: usize,
    search: Search,
    /// What it has found since its last report, and when that was.
    batch: Batch,
    reported: Instant,
    /// The last of the shared hints that it took.
    hint: Arc<[(Var, i64)]>,
    shared: Arc<Shared>,
    reports: SyncSender<Report>,
    budget: Budget,
}

impl Worker {
    pub fn new(
        number: usize,
        search: Search,
        keep_all: bool,
        shared: Arc<Shared>,
        reports: SyncSender<Report>,
    ) -> Self {
        let watched = Arc::clone(&shared);
        let budget = Budget::new(usize::MAX, usize::MAX, move || watched.check_stop());
        let batch = Batch { keep_all, ..Batch::default() };
        Self { number, search, batch, reported: Instant::now(), hint: Arc::default(), shared, reports, budget }
    }

    /// Does jobs until the whole search ends, and reports why it did.
    pub fn run(mut self) {
        let mut end = Ok(End::Paused);
        while let Ok(End::Paused) = end {
            let job = if self.is_apart() { Ok(Job::Portfolio) } else { self.shared.take(self.number) };
            end = job.and_then(|job| match job {
                Job::Portfolio => self.run_in_portfolio(),
                Job::Subproblem(ticket, part) => self.run_subproblem(ticket, &part),
                Job::Wait => Ok(End::Paused),
                Job::Done => Ok(End::Complete),
            });
        }
        _ = self.report(end);
    }

    /// Restarts over the whole tree for one slice.
    fn run_in_portfolio(&mut self) -> Result<End> {
        self.search.join_portfolio();
        let mut end = self.slice(1)?;
        if self.has_listed() {
            let remainder = self.search.remainder();
            if !self.shared.announce(|scheduler| scheduler.claim_in_portfolio(remainder)) {
                self.take_batch();
            }
            end = End::Paused;
        } else if self.search.statistics().restarts > 0 {
            // A first descent is left in peace, however long it takes.
            self.shared.scheduler().propose_tree(self.shared.started.elapsed());
        }
        self.report_if(self.batch.count > 0)?;
        Ok(end)
    }

    /// Searches `part` until it is exhausted, or the scheduler wants it back.
    fn run_subproblem(&mut self, mut ticket: Ticket, part: &Subproblem) -> Result<End> {
        self.search.leave_portfolio(&mut native_gac, &mut self.budget)?;
        self.search.enter(part);
        let mut share = part.share;
        loop {
            let most = if ticket.is_final { self.batch_size() } else { 1 };
            let end = self.slice(most)?;
            if end == End::FailLimit || self.search.is_refuted() && self.search.strategy().goal != Goal::All {
                return Ok(end);
            }
            if self.has_listed() && !ticket.is_final {
                ticket.is_final = self.shared.scheduler().claim_in_tree(ticket);
                if !ticket.is_final {
                    self.take_batch();
                }
            }
            self.report_if(self.batch.count >= most)?;
            let before = share;
            if !ticket.is_final {
                share = if end == End::Complete { 0.0 } else { part.share * self.search.share_left() };
            }
            let goes_on = self.shared.scheduler().advance(ticket, before - share, self.shared.started.elapsed());
            if end == End::Complete || !goes_on || self.is_apart() {
                break;
            }
        }
        self.report_if(self.batch.count > 0)?;
        let mut remainder = self.search.remainder();
        remainder.iter_mut().for_each(|piece| piece.share *= part.share);
        self.shared.announce(|scheduler| scheduler.give_back(ticket, remainder));
        Ok(End::Paused)
    }

    /// Whether it keeps to the portfolio, whatever the others do.
    fn is_apart(&self) -> bool {
        self.search.strategy().restarts && self.search.favours_learning()
    }

    /// Whether it holds a solution of an enumeration, which counts only if it belongs to the final shared tree.
    fn has_listed(&self) -> bool {
        self.search.strategy().goal == Goal::All && self.batch.count > 0
    }

    /// The most solutions that one report may hold.
    fn batch_size(&self) -> u64 {
        match self.search.strategy().goal {
            Goal::All if self.batch.keep_all => (BATCH_VALUES / self.search.strategy().visible.max(1)).max(1) as u64,
            Goal::All => u64::MAX,
            _ => 1,
        }
    }

    /// Searches for a moment, and exchanges the incumbent with the others.
    fn slice(&mut self, most: u64) -> Result<End> {
        self.shared.check_stop()?;
        let hint = Arc::clone(&self.shared.hint.lock().unwrap_or_else(PoisonError::into_inner));
        if !hint.is_empty() && !Arc::ptr_eq(&hint, &self.hint) {
            self.search.set_hint(&hint);
            self.hint = hint;
        }
        let end = self.search.run(&mut native_gac, &mut self.batch, Pause::after(most, SLICE), &mut self.budget)?;
        if let Goal::Minimise(_) = self.search.strategy().goal {
            // The batch is reported at its first solution, so it holds one at most.
            self.search.adopt(&self.shared.offer(&self.batch.values));
        }
        Ok(end)
    }

    fn take_batch(&mut self) -> Batch {
        let empty = Batch { keep_all: self.batch.keep_all, ..Batch::default() };
        std::mem::replace(&mut self.batch, empty)
    }

    /// Reports, if there is urgent news or it has been a while.
    fn report_if(&mut self, is_urgent: bool) -> Result<()> {
        if is_urgent || self.reported.elapsed() > REPORT_INTERVAL { self.report(Ok(End::Paused)) } else { Ok(()) }
    }

    fn report(&mut self, end: Result<End>) -> Result<()> {
        self.reported = Instant::now();
        let report =
            Report { worker: self.number, batch: self.take_batch(), statistics: self.search.statistics(), end };
        self.reports.send(report).map_err(|_| Error::Stopped)
    }
}
