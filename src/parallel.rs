//! One search on several threads: starts them, gathers their reports, and stops them.
//!
//! Each has its own copy of the search (see `worker.rs`). They share the diagrams, the incumbent with its bounds, and
//! a scheduler from which they take their jobs (see `scheduler.rs`). Unless all are told to learn, every second one
//! takes turns with a learner, and stays out of the shared tree while that does well.

mod scheduler;
mod worker;

use std::sync::Arc;
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread::JoinHandle;
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use self::worker::{REPORT_INTERVAL, Report, Shared, Worker};
use crate::budget::Budget;
use crate::domain::Var;
use crate::error::{Error, Result};
use crate::memory::ensure;
use crate::search::{Batch, End, Learning, Pause, Search, Statistics, Strategy};

/// The address space that the allocator may set aside for a thread, and the most threads that this is asked for.
const ARENA_BYTES: u64 = 1 << 26;
const MOST_ARENAS: u64 = 8;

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
        let copies = count as u64;
        ensure((copies + 1) * search.bytes() + copies.min(MOST_ARENAS) * ARENA_BYTES)?;
        let shared = Arc::new(Shared::new(search.strategy().restarts));
        // A bounded channel makes the threads wait for a slow reader. Counts are small, so they may pile up longer.
        let (sender, receiver) = sync_channel(if keep_all { 2 } else { 64 } * count);
        let statistics = vec![Statistics::default(); count];
        let mut threads = Self { shared, reports: Some(receiver), handles: Vec::new(), statistics };
        let (original, mut seeds) = (Arc::new(search.clone()), Pcg64Mcg::seed_from_u64(search.strategy().seed));
        for number in 0..count {
            let (original, seed) = (Arc::clone(&original), seeds.random());
            let (shared, reports) = (Arc::clone(&threads.shared), sender.clone());
            let handle = std::thread::Builder::new().spawn(move || {
                // Each thread makes its own copy, so that no two write to one cache line.
                let strategy = original.strategy().clone();
                let seed = if number == 0 { strategy.seed } else { seed };
                let is_plain = number % 2 == 0 && strategy.learning == Learning::ByTurns;
                let learning = if is_plain { Learning::Never } else { strategy.learning };
                let fail_limit = strategy.fail_limit.div_ceil(count as u64);
                let search = original.fork(Strategy { seed, fail_limit, learning, ..strategy });
                drop(original);
                Worker::new(number, search, keep_all, shared, reports).run();
            });
            threads
                .handles
                .push(handle.map_err(|cause| Error::Input(format!("cannot start {count} threads: {cause}")))?);
        }
        Ok(threads)
    }

    /// Gathers solutions as [`Search::run`] does, except that `batch` may get more than was asked for, and that
    /// improvements may come out of order.
    pub fn run(&mut self, batch: &mut Batch, pause: Pause, budget: &mut Budget) -> Result<End> {
        let mut end = Ok(End::Paused);
        while matches!(end, Ok(End::Paused))
            && batch.count < pause.solutions
            && Instant::now() < pause.time
            && self.statistics().work < pause.work
        {
            end = budget.poll().and_then(|()| self.receive(batch));
        }
        if !matches!(end, Ok(End::Paused)) {
            // A thread may have finished thanks to a solution that another has yet to report.
            self.shared.stop();
            while let Some(report) = self.reports.as_ref().and_then(|reports| reports.recv().ok()) {
                _ = self.absorb(report, batch);
            }
        }
        end
    }

    /// Passes a hint to every thread: see [`Search::set_hint`].
    pub fn set_hint(&self, hint: &[(Var, i64)]) {
        self.shared.set_hint(hint);
    }

    /// Passes a solution to every thread: see [`Search::adopt`].
    pub fn adopt(&self, solution: &[i64]) {
        drop(self.shared.offer(solution));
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
        self.statistics.iter().fold(Statistics::default(), |sum, &own| sum + own)
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.shared.stop();
        self.reports = None;
        self.handles.drain(..).for_each(|handle| _ = handle.join());
    }
}
