//! Decides what each thread does next. It has no lock and reads no clock: `worker.rs` brings both.
//!
//! Threads *race*: each restarts over the whole tree with a seed of its own, which is the way to find solutions. Now
//! and then they take one *walk* together, which is the way to finish a proof. A walk is split whenever a thread is
//! idle, so the load evens out however lopsided the tree is.
//!
//! Its pace is looked at after ever longer strides. While its end is far, half of the threads race. If there is no
//! end in sight it is given up, and a later one starts afresh. Only a *final* walk is never looked at: that of an
//! enumeration that has a solution, or of a search with no restarts.

use std::time::Duration;

use super::Subproblem;
use super::restart::ends_within;

/// The race before the first walk, which ends easy searches and informs the first decisions.
const OPENING: Duration = Duration::from_millis(50);
/// The first stride of a walk is one part in so many of the time so far, which is what a hopeless one wastes.
const TRIAL_SHARE: u32 = 8;
const SHORTEST_STRIDE: Duration = Duration::from_millis(25);
/// The end is near, or else in sight, if at the latest pace it is within so many times the time so far. The second is
/// huge because early guesses are: branch and bound starts at the best solution, where the bound prunes least.
const NEAR: f64 = 100.0;
const IN_SIGHT: f64 = 1e10;

/// What a thread is to do.
pub(super) enum Job {
    Race,
    /// Search this part of the tree. Its share is of the whole.
    Walk(Ticket, Subproblem),
    /// Ask again when the board has changed.
    Wait,
    /// The tree is exhausted.
    Done,
}

/// Names the walk that a subproblem belongs to, and the thread that took it.
#[derive(Clone, Copy)]
pub(super) struct Ticket {
    walk: u64,
    thread: usize,
    pub is_final: bool,
}

/// The last look at the pace of a walk.
struct Look {
    time: Duration,
    /// The time from there to the next.
    stride: Duration,
    /// The share of the tree that was left.
    share: f64,
    is_near: bool,
}

struct Walk {
    /// The subproblems that nobody has taken, and the number of those that somebody has.
    pending: Vec<Subproblem>,
    taken: usize,
    /// Whether a thread waits for one.
    is_wanted: bool,
    /// A guess at the part of the tree that is left.
    share: f64,
    /// A final walk has none.
    look: Option<Look>,
}

impl Walk {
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
pub(super) struct Board {
    walk: Option<Walk>,
    /// How many walks have started, and when the next may.
    walks: u64,
    next_walk: Duration,
}

impl Board {
    pub fn new(may_race: bool) -> Self {
        let mut board = Self { walk: None, walks: 0, next_walk: OPENING };
        if !may_race {
            board.start_walk(vec![Subproblem::whole()], None);
        }
        board
    }

    fn start_walk(&mut self, pending: Vec<Subproblem>, look: Option<Look>) {
        self.walk = Some(Walk { pending, taken: 0, is_wanted: false, share: 1.0, look });
        self.walks += 1;
    }

    fn walk_of(&mut self, ticket: Ticket) -> Option<&mut Walk> {
        self.walk.as_mut().filter(|_| ticket.walk == self.walks)
    }

    /// Starts a walk, if it is time for one.
    pub fn propose_walk(&mut self, now: Duration) {
        if self.walk.is_none() && now >= self.next_walk {
            let look = Look { time: now, stride: SHORTEST_STRIDE.max(now / TRIAL_SHARE), share: 1.0, is_near: true };
            self.start_walk(vec![Subproblem::whole()], Some(look));
        }
    }

    /// Gives races as long again as the search has had, as they deserve when the objective has just improved.
    pub fn put_off_walk(&mut self, now: Duration) {
        self.next_walk = self.next_walk.max(2 * now);
    }

    pub fn take(&mut self, thread: usize) -> Job {
        let Some(walk) = self.walk.as_mut().filter(|walk| walk.has_room_for(thread)) else { return Job::Race };
        let Some(part) = walk.pending.pop() else {
            walk.is_wanted = true;
            return if walk.taken == 0 { Job::Done } else { Job::Wait };
        };
        walk.taken += 1;
        Job::Walk(Ticket { walk: self.walks, thread, is_final: walk.look.is_none() }, part)
    }

    /// Notes that `share` more of the tree is searched. `false` asks for the rest of the subproblem back.
    pub fn advance(&mut self, ticket: Ticket, share: f64, now: Duration) -> bool {
        let Some(walk) = self.walk_of(ticket) else { return false };
        walk.share -= share;
        if walk.is_worth_going_on(now) {
            return !walk.is_wanted && walk.has_room_for(ticket.thread);
        }
        self.walk = None;
        self.put_off_walk(now);
        false
    }

    /// Ends the work on a subproblem, of which `remainder` is left.
    pub fn give_back(&mut self, ticket: Ticket, remainder: Vec<Subproblem>) {
        if let Some(walk) = self.walk_of(ticket) {
            walk.is_wanted &= remainder.is_empty();
            walk.pending.extend(remainder);
            walk.taken -= 1;
        }
    }

    /// Makes a walk final, for a solution of an enumeration. `false` means that it is over, and the solution void.
    pub fn claim_in_walk(&mut self, ticket: Ticket) -> bool {
        let Some(walk) = self.walk_of(ticket) else { return false };
        walk.look = None;
        true
    }

    /// Makes the final walk of what a race has left after such a solution. `false` means that there is one already,
    /// which will come to that solution itself.
    pub fn claim_in_race(&mut self, remainder: Vec<Subproblem>) -> bool {
        let is_first = self.walk.as_ref().is_none_or(|walk| walk.look.is_some());
        if is_first {
            self.start_walk(remainder, None);
        }
        is_first
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    fn ticket(job: Job) -> Ticket {
        let Job::Walk(ticket, _) = job else { panic!("the thread should walk") };
        ticket
    }

    fn parts(count: usize) -> Vec<Subproblem> {
        vec![Subproblem::whole(); count]
    }

    /// A walk that began after a second, and the tickets of its two threads.
    fn walking() -> (Board, [Ticket; 2]) {
        let mut board = Board::new(true);
        board.propose_walk(SECOND);
        let whole = ticket(board.take(0));
        board.give_back(whole, parts(2));
        let tickets = [0, 1].map(|thread| ticket(board.take(thread)));
        (board, tickets)
    }

    #[test]
    fn threads_race_through_the_opening_and_after_an_improvement() {
        let mut board = Board::new(true);
        board.propose_walk(OPENING / 2);
        assert!(matches!(board.take(0), Job::Race));
        board.put_off_walk(SECOND);
        board.propose_walk(SECOND * 3 / 2);
        assert!(matches!(board.take(0), Job::Race));
        board.propose_walk(2 * SECOND);
        assert!(!ticket(board.take(0)).is_final);
    }

    #[test]
    fn a_walk_is_split_for_an_idle_thread_and_done_when_every_part_is() {
        let mut board = Board::new(false);
        let whole = ticket(board.take(0));
        assert!(whole.is_final && board.advance(whole, 0.0, 100 * SECOND));
        assert!(matches!(board.take(1), Job::Wait));
        assert!(!board.advance(whole, 0.0, 100 * SECOND));
        board.give_back(whole, parts(2));
        let [first, second] = [0, 1].map(|thread| ticket(board.take(thread)));
        assert!(board.advance(first, 0.0, 100 * SECOND));
        board.give_back(first, parts(0));
        assert!(matches!(board.take(0), Job::Wait));
        board.give_back(second, parts(0));
        assert!(matches!(board.take(0), Job::Done));
    }

    #[test]
    fn half_of_the_threads_race_while_the_end_is_far() {
        let (mut board, [even, odd]) = walking();
        assert!(board.advance(even, 1e-6, 2 * SECOND));
        assert!(!board.advance(odd, 0.0, 2 * SECOND));
        board.give_back(odd, parts(1));
        assert!(matches!(board.take(1), Job::Race));
        assert!(board.advance(even, 0.1, 3 * SECOND));
        let again = ticket(board.take(1));
        assert!(board.advance(again, 0.0, 3 * SECOND));
    }

    #[test]
    fn nothing_of_a_walk_that_was_given_up_counts_in_the_next() {
        let (mut board, [first, late]) = walking();
        assert!(!board.advance(first, 0.0, 2 * SECOND));
        board.give_back(first, parts(1));
        board.propose_walk(3 * SECOND);
        assert!(matches!(board.take(0), Job::Race));
        board.propose_walk(4 * SECOND);
        assert!(!board.claim_in_walk(late) && !board.advance(late, 1.0, 4 * SECOND));
        let whole = ticket(board.take(0));
        board.give_back(late, parts(0));
        assert!(matches!(board.take(1), Job::Wait));
        board.give_back(whole, parts(0));
        assert!(matches!(board.take(1), Job::Done));
    }

    #[test]
    fn the_solutions_of_an_enumeration_come_from_one_walk_that_is_never_given_up() {
        let (mut board, [first, second]) = walking();
        assert!(board.claim_in_walk(first) && board.claim_in_walk(second));
        assert!(!board.claim_in_race(parts(1)));
        assert!(board.advance(second, 0.0, 100 * SECOND));

        let (mut board, [first, _]) = walking();
        assert!(board.claim_in_race(parts(1)));
        assert!(!board.claim_in_walk(first) && !board.claim_in_race(parts(1)));
        assert!(ticket(board.take(1)).is_final);
    }
}
