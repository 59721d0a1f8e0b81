//! No two tasks run at once. Overload checking and detectable precedences, in O(n log n) a call (Vilím, 2004).
//!
//! A set of tasks is *overloaded* if their lengths exceed the time between their earliest start and their latest end.
//! A task that cannot end before another must start is *detected* to follow it, and so it starts no sooner than all such
//! can end together. Both rules ask when a set can end at the earliest, which a Θ-tree keeps up as the set changes.

use super::tasks::{Bounds, Task, Window};
use super::theta_tree::ThetaTree;
use super::{Context, Halt, Outcome, Propagator, Reason, Status};
use crate::domain::{Event, Var};

#[derive(Clone)]
pub(crate) struct Disjunctive {
    tasks: Box<[Task]>,
    windows: Vec<Window>,
    /// The tasks by earliest start, earliest end, latest start and latest end. They stay nearly sorted between calls.
    orders: [Vec<usize>; 4],
    tree: ThetaTree,
}

impl Disjunctive {
    pub fn new(starts: &[Var], lengths: &[Var]) -> Self {
        let orders = std::array::from_fn(|_| (0..starts.len()).collect());
        Self { tasks: Task::list(starts, lengths), windows: Vec::new(), orders, tree: ThetaTree::default() }
    }

    fn load(&mut self, bounds: &impl Bounds) {
        self.windows.clear();
        self.windows.extend(self.tasks.iter().map(|task| task.window(bounds)));
    }

    fn sort(&mut self) {
        let windows = &self.windows;
        self.orders[0].sort_by_key(|&task| windows[task].earliest);
        self.orders[1].sort_by_key(|&task| windows[task].earliest_end());
        self.orders[2].sort_by_key(|&task| windows[task].latest);
        self.orders[3].sort_by_key(|&task| windows[task].latest_end());
    }

    fn mirror(&mut self) {
        self.windows.iter_mut().for_each(|window| *window = window.mirrored());
        self.orders.reverse();
        self.orders.iter_mut().for_each(|order| order.reverse());
    }

    /// A time by which some tasks must end and cannot.
    fn overload(&mut self) -> Option<i64> {
        self.tree.clear(&self.orders[0]);
        self.orders[3].iter().find_map(|&task| {
            let window = Some(self.windows[task]).filter(|window| window.length > 0)?;
            self.tree.insert(task, window.earliest, window.length);
            Some(window.latest_end()).filter(|&end| self.tree.end() > end)
        })
    }

    /// Gives `push` each task that must start later, with its narrower window.
    fn detect(&mut self, mut push: impl FnMut(Task, Window) -> Result<(), Halt>) -> Result<(), Halt> {
        self.tree.clear(&self.orders[0]);
        let has_length = |task: &&usize| self.windows[**task].length > 0;
        let mut earlier = self.orders[2].iter().filter(has_length).peekable();
        for &task in self.orders[1].iter().filter(has_length) {
            let window = self.windows[task];
            while let Some(&other) = earlier.next_if(|&&other| self.windows[other].latest < window.earliest_end()) {
                self.tree.insert(other, self.windows[other].earliest, self.windows[other].length);
            }
            if self.tree.end() > window.earliest {
                push(
                    self.tasks[task],
                    Window { earliest: self.tree.end_without(task).max(window.earliest), ..window },
                )?;
            }
        }
        Ok(())
    }

    /// Some of the tasks that pass `test` and cannot all end by `deadline`, and the earliest start that makes it so.
    fn crowd(&self, deadline: i64, test: impl Fn(usize) -> bool) -> Option<(Vec<usize>, i64)> {
        let mut crowd: Vec<usize> =
            (0..self.tasks.len()).filter(|&at| self.windows[at].length > 0 && test(at)).collect();
        crowd.sort_unstable_by_key(|&task| -self.windows[task].earliest);
        let mut from = deadline + 1;
        let last = crowd.iter().position(|&task| {
            from -= self.windows[task].length;
            self.windows[task].earliest >= from
        })?;
        crowd.truncate(last + 1);
        Some((crowd, from))
    }

    /// Explains that those detected to precede a task end too late for it, if they do.
    fn name_predecessors(&self, reason: &mut Reason, task: usize, view: fn(Window) -> Window) -> bool {
        let own = self.windows[task];
        let precedes = |other: usize| other != task && self.windows[other].latest < own.earliest_end();
        let Some((crowd, earliest)) = self.crowd(own.latest, precedes).filter(|_| own.length > 0) else { return false };
        let latest = crowd.iter().map(|&other| self.windows[other].latest).max().expect("a crowd has a task");
        for other in crowd {
            self.tasks[other].name(reason, view(Window { earliest, latest, ..self.windows[other] }));
        }
        self.tasks[task].name(reason, view(Window { earliest: latest + 1 - own.length, ..own }));
        true
    }

    fn name_overload(&mut self, reason: &mut Reason) -> bool {
        self.sort();
        let Some(end) = self.overload() else { return false };
        let (crowd, earliest) = self.crowd(end, |task| self.windows[task].latest_end() <= end).expect("an overload");
        for task in crowd {
            let length = self.windows[task].length;
            self.tasks[task].name(reason, Window { earliest, latest: end - length, length });
        }
        true
    }

    fn name_any_predecessors(&mut self, reason: &mut Reason, test: impl Fn(Task) -> bool) -> bool {
        let views: [fn(Window) -> Window; 2] = [|window| window, Window::mirrored];
        views.into_iter().any(|view| {
            let mut tasks = (0..self.tasks.len()).filter(|&task| test(self.tasks[task]));
            let is_named = tasks.any(|task| self.name_predecessors(reason, task, view));
            self.mirror();
            is_named
        })
    }
}

impl Propagator for Disjunctive {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let domains = &mut *context.domains;
        self.load(domains);
        self.sort();
        if self.overload().is_some() {
            return Err(Halt::Failure);
        }
        self.detect(|task, window| Ok(task.narrow(domains, window)?))?;
        self.mirror();
        let outcome = self.detect(|task, window| Ok(task.narrow(domains, window.mirrored())?));
        self.mirror();
        outcome.map(|()| Status::Progress)
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        self.load(reason);
        reason.spend(16 * self.tasks.len());
        let subject = reason.subject();
        self.name_any_predecessors(reason, |task| Some(task.start) == subject)
            || self.name_overload(reason)
            || self.name_any_predecessors(reason, |_| true)
    }

    fn wakes_on(&self) -> Event {
        Event::Bounds
    }

    fn cost(&self) -> usize {
        64 * self.tasks.len()
    }
}
