//! Decides what each thread does next. It has no lock and reads no clock: `worker.rs` brings both.
//!
//! Threads start as a *portfolio*: each restarts over the whole tree with a seed of its own, which is the way to find
//! solutions. Now and then they search one *shared tree* together, which is the way to finish a proof. It is split
//! into subproblems whenever a thread is idle, so the load evens out however lopsided the tree is.
//!
//! Its pace is looked at after ever longer strides. While its end is far, half of the threads stay in the portfolio.
//! If there is no end in sight it is given up, and a later one starts afresh. Only a *final* tree is never looked at:
//! that of an enumeration that has a solution, or of a search with no restarts.

use std::time::Duration;

use crate::search::{Subproblem, ends_within};

/// The portfolio's time before the first shared tree. It ends easy searches and informs the first decisions.
const OPENING: Duration = Duration::from_millis(50);
/// The first stride of a shared tree is one part in so many of the time so far, which is what a hopeless one wastes.
const TRIAL_SHARE: u32 = 8;
const SHORTEST_STRIDE: Duration = Duration::from_millis(25);
/// The end is near, or else in sight, if at the latest pace it is within so many times the time so far. The second is
/// huge because early guesses are: branch and bound starts at the best solution, where the bound prunes least.
const NEAR: f64 = 100.0;
const IN_SIGHT: f64 = 1e10;

/// What a thread is to do.
pub(super) enum Job {
    /// Restart over the whole tree.
    Portfolio,
    /// Search this part of the tree. Its share is of the whole.
    Subproblem(Ticket, Subproblem),
    /// Ask again when the scheduler has changed.
    Wait,
    /// The tree is exhausted.
    Done,
}

/// Names the shared tree that a subproblem belongs to, and the thread that took it.
#[derive(Clone, Copy)]
pub(super) struct Ticket {
    tree: u64,
    thread: usize,
    pub is_final: bool,
}

/// The last look at the pace of a shared tree.
struct Look {
    time: Duration,
    /// The time from there to the next.
    stride: Duration,
    /// The share of the tree that was left.
    share: f64,
    is_near: bool,
}

struct SharedTree {
    /// The subproblems that nobody has taken, and the number of those that somebody has.
    pending: Vec<Subproblem>,
    taken: usize,
    /// Whether a thread waits for one.
    is_wanted: bool,
    /// A guess at the part of the tree that is left.
    share: f64,
    /// A final shared tree has none.
    look: Option<Look>,
}

impl SharedTree {
    fn has_room_for(&self, thread: usize) -> bool {
        thread.is_multiple_of(2) || self.look.as_ref().is_none_or(|look| look.is_near)
    }

    /// Takes a look, if one is due. `false` means that no end is in sight.
    fn is_worth_going_on(&mut self, now: Duration) -> bool {
        let Some(look) = self.look.as_mut().filter(|look| now >= look.time + look.stride) else { return true };
        let (stride, before) = ((now - look.time).as_secs_f64(), look.share);
        let is_within = |times: f64| ends_within(times * now.as_secs_f64(), stride, before, self.share);
        *look = Look { time: now, stride: 2 * look.stride, share: self.share, is_near: is_within(NEAR) };
        is_within(IN_SIGHT)
    }
}

/// Its times count from the start of the search.
pub(super) struct Scheduler {
    tree: Option<SharedTree>,
    /// How many shared trees have started, and when the next may.
    trees: u64,
    next_tree: Duration,
}

impl Scheduler {
    pub fn new(may_restart: bool) -> Self {
        let mut scheduler = Self { tree: None, trees: 0, next_tree: OPENING };
        if !may_restart {
            scheduler.start_tree(vec![Subproblem::whole()], None);
        }
        scheduler
    }

    fn start_tree(&mut self, pending: Vec<Subproblem>, look: Option<Look>) {
        self.tree = Some(SharedTree { pending, taken: 0, is_wanted: false, share: 1.0, look });
        self.trees += 1;
    }

    fn tree_of(&mut self, ticket: Ticket) -> Option<&mut SharedTree> {
        self.tree.as_mut().filter(|_| ticket.tree == self.trees)
    }

    /// Starts a shared tree, if it is time for one.
    pub fn propose_tree(&mut self, now: Duration) {
        if self.tree.is_none() && now >= self.next_tree {
            let look = Look { time: now, stride: SHORTEST_STRIDE.max(now / TRIAL_SHARE), share: 1.0, is_near: true };
            self.start_tree(vec![Subproblem::whole()], Some(look));
        }
    }

    /// Gives the portfolio as long again as the search has had, as it deserves when the incumbent is new.
    pub fn put_off_tree(&mut self, now: Duration) {
        self.next_tree = self.next_tree.max(2 * now);
    }

    pub fn take(&mut self, thread: usize) -> Job {
        let Some(tree) = self.tree.as_mut().filter(|tree| tree.has_room_for(thread)) else { return Job::Portfolio };
        let Some(part) = tree.pending.pop() else {
            tree.is_wanted = true;
            return if tree.taken == 0 { Job::Done } else { Job::Wait };
        };
        tree.taken += 1;
        Job::Subproblem(Ticket { tree: self.trees, thread, is_final: tree.look.is_none() }, part)
    }

    /// Notes that `share` more of the tree is searched. `false` asks for the rest of the subproblem back.
    pub fn advance(&mut self, ticket: Ticket, share: f64, now: Duration) -> bool {
        let Some(tree) = self.tree_of(ticket) else { return false };
        tree.share -= share;
        if tree.is_worth_going_on(now) {
            return !tree.is_wanted && tree.has_room_for(ticket.thread);
        }
        self.tree = None;
        self.put_off_tree(now);
        false
    }

    /// Ends the work on a subproblem, of which `remainder` is left.
    pub fn give_back(&mut self, ticket: Ticket, remainder: Vec<Subproblem>) {
        if let Some(tree) = self.tree_of(ticket) {
            tree.is_wanted &= remainder.is_empty();
            tree.pending.extend(remainder);
            tree.taken -= 1;
        }
    }

    /// Makes a tree final, for a solution of an enumeration. `false` means that it is over, and the solution void.
    pub fn claim_in_tree(&mut self, ticket: Ticket) -> bool {
        let Some(tree) = self.tree_of(ticket) else { return false };
        tree.look = None;
        true
    }

    /// Makes the final tree of what a thread of the portfolio has left after such a solution. `false` means that there
    /// is one already, which will come to that solution itself.
    pub fn claim_in_portfolio(&mut self, remainder: Vec<Subproblem>) -> bool {
        let is_first = self.tree.as_ref().is_none_or(|tree| tree.look.is_some());
        if is_first {
            self.start_tree(remainder, None);
        }
        is_first
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    fn ticket(job: Job) -> Ticket {
        let Job::Subproblem(ticket, _) = job else { panic!("the thread should get a subproblem") };
        ticket
    }

    fn parts(count: usize) -> Vec<Subproblem> {
        vec![Subproblem::whole(); count]
    }

    /// A shared tree that began after a second, and the tickets of its two threads.
    fn sharing() -> (Scheduler, [Ticket; 2]) {
        let mut scheduler = Scheduler::new(true);
        scheduler.propose_tree(SECOND);
        let whole = ticket(scheduler.take(0));
        scheduler.give_back(whole, parts(2));
        let tickets = [0, 1].map(|thread| ticket(scheduler.take(thread)));
        (scheduler, tickets)
    }

    #[test]
    fn threads_stay_in_the_portfolio_through_the_opening_and_after_an_improvement() {
        let mut scheduler = Scheduler::new(true);
        scheduler.propose_tree(OPENING / 2);
        assert!(matches!(scheduler.take(0), Job::Portfolio));
        scheduler.put_off_tree(SECOND);
        scheduler.propose_tree(SECOND * 3 / 2);
        assert!(matches!(scheduler.take(0), Job::Portfolio));
        scheduler.propose_tree(2 * SECOND);
        assert!(!ticket(scheduler.take(0)).is_final);
    }

    #[test]
    fn a_tree_is_split_for_an_idle_thread_and_done_when_every_part_is() {
        let mut scheduler = Scheduler::new(false);
        let whole = ticket(scheduler.take(0));
        assert!(whole.is_final && scheduler.advance(whole, 0.0, 100 * SECOND));
        assert!(matches!(scheduler.take(1), Job::Wait));
        assert!(!scheduler.advance(whole, 0.0, 100 * SECOND));
        scheduler.give_back(whole, parts(2));
        let [first, second] = [0, 1].map(|thread| ticket(scheduler.take(thread)));
        assert!(scheduler.advance(first, 0.0, 100 * SECOND));
        scheduler.give_back(first, parts(0));
        assert!(matches!(scheduler.take(0), Job::Wait));
        scheduler.give_back(second, parts(0));
        assert!(matches!(scheduler.take(0), Job::Done));
    }

    #[test]
    fn half_of_the_threads_stay_in_the_portfolio_while_the_end_is_far() {
        let (mut scheduler, [even, odd]) = sharing();
        assert!(scheduler.advance(even, 1e-6, 2 * SECOND));
        assert!(!scheduler.advance(odd, 0.0, 2 * SECOND));
        scheduler.give_back(odd, parts(1));
        assert!(matches!(scheduler.take(1), Job::Portfolio));
        assert!(scheduler.advance(even, 0.1, 3 * SECOND));
        let again = ticket(scheduler.take(1));
        assert!(scheduler.advance(again, 0.0, 3 * SECOND));
    }

    #[test]
    fn nothing_of_a_tree_that_was_given_up_counts_in_the_next() {
        let (mut scheduler, [first, late]) = sharing();
        assert!(!scheduler.advance(first, 0.0, 2 * SECOND));
        scheduler.give_back(first, parts(1));
        scheduler.propose_tree(3 * SECOND);
        assert!(matches!(scheduler.take(0), Job::Portfolio));
        scheduler.propose_tree(4 * SECOND);
        assert!(!scheduler.claim_in_tree(late) && !scheduler.advance(late, 1.0, 4 * SECOND));
        let whole = ticket(scheduler.take(0));
        scheduler.give_back(late, parts(0));
        assert!(matches!(scheduler.take(1), Job::Wait));
        scheduler.give_back(whole, parts(0));
        assert!(matches!(scheduler.take(1), Job::Done));
    }

    #[test]
    fn the_solutions_of_an_enumeration_come_from_one_tree_that_is_never_given_up() {
        let (mut scheduler, [first, second]) = sharing();
        assert!(scheduler.claim_in_tree(first) && scheduler.claim_in_tree(second));
        assert!(!scheduler.claim_in_portfolio(parts(1)));
        assert!(scheduler.advance(second, 0.0, 100 * SECOND));

        let (mut scheduler, [first, _]) = sharing();
        assert!(scheduler.claim_in_portfolio(parts(1)));
        assert!(!scheduler.claim_in_tree(first) && !scheduler.claim_in_portfolio(parts(1)));
        assert!(ticket(scheduler.take(1)).is_final);
    }
}
