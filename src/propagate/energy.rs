//! The tasks that must lie between two times need no more energy, length times demand, than the capacity gives in that
//! time. It removes nothing, and only fails: O(n log n) a call (Wolf and Schrader, 2005).
//!
//! A timetable sees nothing of tasks whose windows are wide. This is the check for overload of a machine that runs one
//! task at a time, on which a task's length is its energy, and time passes as many times faster as the capacity is.

use super::tasks::{Bounds, Task, Window};
use super::theta_tree::ThetaTree;
use super::{Context, Halt, Outcome, Propagator, Reason, Status};
use crate::domain::{Domains, Event, Var};

#[derive(Clone)]
pub(crate) struct Energy {
    tasks: Box<[Task]>,
    demands: Box<[Var]>,
    capacity: Var,
    /// The window and the least energy of each task, for this call.
    windows: Vec<(Window, i64)>,
    by_earliest: Vec<usize>,
    by_latest_end: Vec<usize>,
    tree: ThetaTree,
}

impl Energy {
    /// `None` if energies could overflow.
    pub fn new(starts: &[Var], lengths: &[Var], demands: &[Var], capacity: Var, domains: &Domains) -> Option<Self> {
        let most = |var: &Var| i128::from(domains.max(*var)).max(-i128::from(domains.min(*var)));
        let reach = starts.iter().map(most).max()? + lengths.iter().map(most).sum::<i128>();
        let order: Vec<usize> = (0..starts.len()).collect();
        (reach * demands.iter().chain([&capacity]).map(most).max()? < 1 << 61).then(|| Self {
            tasks: Task::list(starts, lengths),
            demands: demands.into(),
            capacity,
            windows: Vec::new(),
            by_earliest: order.clone(),
            by_latest_end: order,
            tree: ThetaTree::default(),
        })
    }

    /// A time by which some tasks must end and cannot.
    fn overload(&mut self, bounds: &impl Bounds) -> Option<i64> {
        let (windows, capacity) = (&mut self.windows, bounds.bounds(self.capacity).1);
        windows.clear();
        for (task, &demand) in self.tasks.iter().zip(&self.demands) {
            let window = task.window(bounds);
            windows.push((window, window.length * bounds.bounds(demand).0));
        }
        self.by_earliest.sort_by_key(|&task| windows[task].0.earliest);
        self.by_latest_end.sort_by_key(|&task| windows[task].0.latest_end());
        self.tree.clear(&self.by_earliest);
        self.by_latest_end.iter().find_map(|&task| {
            let (window, energy) = Some(windows[task]).filter(|&(_, energy)| energy > 0)?;
            self.tree.insert(task, capacity * window.earliest, energy);
            Some(window.latest_end()).filter(|&end| self.tree.end() > capacity * end)
        })
    }
}

impl Propagator for Energy {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        self.overload(context.domains).map_or(Ok(Status::Fixpoint), |_| Err(Halt::Failure))
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        let (Some(end), capacity) = (self.overload(reason), reason.max(self.capacity)) else { return false };
        let is_inside = |&&task: &&usize| self.windows[task].1 > 0 && self.windows[task].0.latest_end() <= end;
        let (mut crowd, mut energy) = (Vec::new(), 0);
        for &task in self.by_earliest.iter().rev().filter(is_inside) {
            crowd.push(task);
            energy += self.windows[task].1;
            if energy > capacity * (end - self.windows[task].0.earliest) {
                break;
            }
        }
        let earliest = end - (energy - 1) / capacity.max(1);
        let earliest = crowd.iter().map(|&task| self.windows[task].0.earliest).fold(earliest, i64::min);
        for task in crowd {
            let (Window { length, .. }, energy) = self.windows[task];
            self.tasks[task].name(reason, Window { earliest, latest: end - length, length });
            reason.at_least(self.demands[task], energy / length);
        }
        reason.at_most(self.capacity, capacity);
        true
    }

    fn wakes_on(&self) -> Event {
        Event::Bounds
    }

    fn cost(&self) -> usize {
        64 * self.tasks.len()
    }
}
