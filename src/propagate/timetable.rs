//! At no time do the running tasks demand more than the capacity. O(n log n) a call, and a step for each task and
//! each level that it is pushed over.
//!
//! Wherever a task starts, it runs from its latest start to its earliest end. These *compulsory parts* add up to a
//! profile, and a task cannot run where the others' profile leaves it too little. That is as strong as bounds
//! consistency on a sum for each time. A reason names only the tasks that cover the few times that matter (Schutt,
//! Feydy, Stuckey and Wallace, 2011).

use super::tasks::{Bounds, Task, Window};
use super::{Context, Outcome, Propagator, Reason, Status};
use crate::domain::{Event, Var};

/// The profile has this height from `start` until the next level starts.
#[derive(Clone, Copy)]
struct Level {
    start: i64,
    height: i64,
}

#[derive(Clone)]
pub(crate) struct Timetable {
    tasks: Box<[Task]>,
    /// None can be negative, and their sum fits 62 bits.
    demands: Box<[Var]>,
    capacity: Var,
    /// The window and the least demand of each task, for this call.
    windows: Vec<(Window, i64)>,
    /// It starts and ends with a level of no height, and has a level wherever a compulsory part starts or ends.
    profile: Vec<Level>,
    steps: Vec<(i64, i64)>,
}

impl Timetable {
    pub fn new(starts: &[Var], lengths: &[Var], demands: &[Var], capacity: Var) -> Self {
        let (tasks, demands) = (Task::list(starts, lengths), demands.into());
        Self { tasks, demands, capacity, windows: Vec::new(), profile: Vec::new(), steps: Vec::new() }
    }

    fn load(&mut self, bounds: &impl Bounds) {
        self.windows.clear();
        let tasks = self.tasks.iter().zip(&self.demands);
        self.windows.extend(tasks.map(|(task, &demand)| (task.window(bounds), bounds.bounds(demand).0)));
    }

    /// Adds up the compulsory parts that reach into the times `from..to`.
    fn build_profile(&mut self, from: i64, to: i64) {
        self.steps.clear();
        for &(window, demand) in &self.windows {
            if demand > 0 && window.latest.max(from) < window.earliest_end().min(to) {
                self.steps.extend([(window.latest, demand), (window.earliest_end(), -demand)]);
            }
        }
        self.steps.sort_unstable_by_key(|&(time, _)| time);
        self.profile.clear();
        self.profile.push(Level { start: i64::MIN, height: 0 });
        let mut height = 0;
        for steps in self.steps.chunk_by(|a, b| a.0 == b.0) {
            height += steps.iter().map(|&(_, change)| change).sum::<i64>();
            self.profile.push(Level { start: steps[0].0, height });
        }
    }

    /// The place in the profile of the level at `time`.
    #[inline]
    fn level_at(&self, time: i64) -> usize {
        self.profile.partition_point(|level| level.start <= time) - 1
    }

    /// The height of a level without one task.
    #[inline]
    fn others(&self, level: usize, task: usize) -> i64 {
        let (Level { start, height }, (window, demand)) = (self.profile[level], self.windows[task]);
        if (window.latest..window.earliest_end()).contains(&start) { height - demand } else { height }
    }

    /// The first start of a task at which the others never take more than `room`, or one past its window. `blocked`
    /// sees each level that pushes it on, and the start that it had until then.
    #[inline]
    fn earliest(&self, task: usize, room: i64, mut blocked: impl FnMut(usize, i64)) -> i64 {
        let Window { earliest: mut start, latest, length } = self.windows[task].0;
        let mut level = self.level_at(start);
        while level + 1 < self.profile.len() && self.profile[level].start < start + length && start <= latest {
            if self.others(level, task) > room {
                blocked(level, start);
                start = self.profile[level + 1].start;
            }
            level += 1;
        }
        start
    }

    /// The last such start.
    #[inline]
    fn latest(&self, task: usize, room: i64) -> i64 {
        let Window { earliest, latest: mut start, length } = self.windows[task].0;
        let mut level = self.level_at(start + length - 1).min(self.profile.len() - 2);
        while level > 0 && self.profile[level + 1].start > start && start >= earliest {
            if self.others(level, task) > room {
                start = self.profile[level].start - length;
            }
            level -= 1;
        }
        start
    }

    /// Names tasks other than `except` that run from `first` to `last` and a capacity that is too small for
    /// their demands and `extra`.
    fn name_cover(&self, reason: &mut Reason, (first, last): (i64, i64), except: usize, extra: i64) {
        let covers = |&task: &usize| {
            let (window, demand) = self.windows[task];
            task != except && demand > 0 && window.latest <= first && last < window.earliest_end()
        };
        let mut cover: Vec<usize> = (0..self.tasks.len()).filter(covers).collect();
        cover.sort_unstable_by_key(|&task| -self.windows[task].1);
        reason.spend(self.tasks.len());
        let (capacity, mut height) = (reason.max(self.capacity), extra);
        for task in cover {
            if height > capacity {
                break;
            }
            let (Window { length, .. }, demand) = self.windows[task];
            self.tasks[task].name(reason, Window { earliest: last + 1 - length, latest: first, length });
            reason.at_least(self.demands[task], demand);
            height += demand;
        }
        reason.at_most(self.capacity, height - 1);
    }

    /// Explains that a task fits nowhere in its window, if that is so.
    fn name_obstacles(&mut self, reason: &mut Reason, task: usize) -> bool {
        let (window, demand) = self.windows[task];
        let room = reason.max(self.capacity) - demand;
        if window.length == 0 || demand == 0 {
            return false;
        }
        if room < 0 {
            reason.at_least(self.tasks[task].length, 1);
            reason.at_least(self.demands[task], demand);
            reason.at_most(self.capacity, demand - 1);
            return true;
        }
        self.build_profile(window.earliest, window.latest_end());
        let mut levels = Vec::new();
        if self.earliest(task, room, |level, _| levels.push(level)) <= window.latest {
            return false;
        }
        // Of the levels that one start runs into, the last rules out the most.
        let (mut ruled_out, mut rest) = (Window { latest: window.earliest - 1, ..window }, &levels[..]);
        while ruled_out.latest < window.latest {
            let reach = ruled_out.latest + window.length;
            rest = &rest[rest.partition_point(|&level| self.profile[level].start <= reach) - 1..];
            let (start, end) = (self.profile[rest[0]].start, self.profile[rest[0] + 1].start);
            let first = reach.min(end - 1).min(window.latest.max(start));
            let last = window.latest.clamp(first, end - 1);
            self.name_cover(reason, (first, last), task, demand);
            ruled_out.earliest = ruled_out.earliest.min(first + 1 - window.length);
            ruled_out.latest = last;
        }
        self.tasks[task].name(reason, ruled_out);
        reason.at_least(self.demands[task], demand);
        true
    }
}

impl Propagator for Timetable {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let domains = &mut *context.domains;
        self.load(domains);
        self.build_profile(i64::MIN, i64::MAX);
        let peak = self.profile.iter().map(|level| level.height).max().unwrap_or(0);
        domains.set_min(self.capacity, peak)?;
        let capacity = domains.max(self.capacity);
        for (at, (&task, &(window, demand))) in self.tasks.iter().zip(&self.windows).enumerate() {
            if demand > capacity {
                domains.set_max(task.length, 0)?;
            }
            if window.length == 0 {
                continue;
            }
            if domains.max(self.demands[at]) > (capacity - peak).max(demand) || demand > capacity {
                let (first, mut highest) = (self.level_at(window.latest), 0);
                if window.latest < window.earliest_end() {
                    let levels = first..=self.level_at(window.earliest_end() - 1);
                    highest = levels.map(|level| self.others(level, at)).max().unwrap_or(0);
                }
                domains.set_max(self.demands[at], capacity - highest)?;
            }
            if window.earliest < window.latest && peak + demand > capacity {
                let (mut pushes, room) = (0, capacity - demand);
                let earliest = self.earliest(at, room, |_, _| pushes += 1);
                task.narrow(domains, Window { earliest, latest: self.latest(at, room), ..window })?;
                context.budget.spend(pushes / 4)?;
            }
        }
        Ok(Status::Progress)
    }

    fn explain(&mut self, reason: &mut Reason) -> bool {
        self.load(reason);
        for task in 0..self.tasks.len() {
            let own = [self.tasks[task].start, self.tasks[task].length, self.demands[task]];
            if reason.subject().is_some_and(|var| own.contains(&var)) && self.name_obstacles(reason, task) {
                return true;
            }
        }
        self.build_profile(i64::MIN, i64::MAX);
        let capacity = reason.max(self.capacity);
        let Some(pair) = self.profile[1..].windows(2).find(|pair| pair[0].height > capacity) else {
            return (0..self.tasks.len()).any(|task| self.name_obstacles(reason, task));
        };
        let time = pair[0].start.midpoint(pair[1].start - 1);
        self.name_cover(reason, (time, time), usize::MAX, 0);
        true
    }

    fn wakes_on(&self) -> Event {
        Event::Bounds
    }

    fn cost(&self) -> usize {
        32 * self.tasks.len()
    }
}
