//! The learnt clauses. Each is a list of atoms that cannot all hold, and watches two that do not.
//!
//! The store forgets. When it is full, half of the clauses go: those of high glue (Audemard and Simon, 2009) that no
//! analysis has used of late. That is done at the root, where no clause is a reason.

use super::analysis::Learnt;
use crate::domain::{Atom, Cause, Claim, Domains, Time, Var};

/// The store's capacity grows by one part in so many of its first value with each deletion, up to this many clauses.
const GROWTH: usize = 10;
const MOST_CLAUSES: usize = 1 << 15;
/// The most atoms in all: 32 MiB.
const MOST_ATOMS: usize = 1 << 21;
/// Clauses of this glue are deleted last, and those up to the second outlive a while without use.
const CORE_GLUE: u32 = 2;
const GOOD_GLUE: u32 = 6;

/// A variable has a list of watches for each kind of change that can make an atom true.
const ON_MIN: usize = 0;
const ON_MAX: usize = 1;
const ON_FIXED: usize = 2;
const ON_ANY: usize = 3;

#[derive(Clone, Copy)]
struct Header {
    start: u32,
    end: u32,
    glue: u32,
    /// The number of clauses that had been learnt when it was last used.
    used: u64,
}

#[derive(Clone, Copy)]
struct Watch {
    atom: Atom,
    /// Another atom of the clause. While that is false, the clause need not be read.
    blocker: Atom,
    clause: u32,
}

#[derive(Clone)]
pub(crate) struct Clauses {
    atoms: Vec<Atom>,
    headers: Vec<Header>,
    watches: Vec<[Vec<Watch>; 4]>,
    /// For each variable that fits one word, its values when learning began.
    roots: Vec<u64>,
    /// The removals before this time have been propagated.
    head: Time,
    learnt: u64,
    capacity: usize,
    growth: usize,
    steps: usize,
}

impl Clauses {
    pub(super) fn new(domains: &Domains, capacity: usize) -> Self {
        let root = |var| if let &[word] = domains.words(var) { word } else { 0 };
        Self {
            atoms: Vec::new(),
            headers: Vec::new(),
            watches: vec![Default::default(); domains.count()],
            roots: (0..domains.count() as Var).map(root).collect(),
            head: 0,
            learnt: 0,
            capacity: capacity.max(2),
            growth: capacity.div_ceil(GROWTH),
            steps: 0,
        }
    }

    pub(super) fn atoms(&self, clause: u32) -> &[Atom] {
        let Header { start, end, .. } = self.headers[clause as usize];
        &self.atoms[start as usize..end as usize]
    }

    pub(super) fn note_use(&mut self, clause: u32) {
        self.headers[clause as usize].used = self.learnt;
    }

    /// Notes that the log has been cut back to `time`.
    pub(super) fn rewind(&mut self, time: Time) {
        self.head = self.head.min(time);
    }

    /// The units of work since the last call.
    pub(super) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.steps) / 8
    }

    /// Stores a clause of which all atoms hold but the first, and refutes that one.
    pub(super) fn add(&mut self, learnt: &Learnt, domains: &mut Domains) {
        self.learnt += 1;
        // A clause of one atom is a fact of the root, whose cause is never asked for.
        domains.log.blame(Cause::Clause(self.headers.len() as u32));
        if learnt.atoms.len() > 1 {
            self.store(learnt.atoms.iter().copied(), learnt.glue as u32, self.learnt);
        }
        learnt.atoms[0].refute(domains).expect("the atom is open after the backjump");
    }

    fn store(&mut self, atoms: impl Iterator<Item = Atom>, glue: u32, used: u64) {
        let (start, clause) = (self.atoms.len(), self.headers.len() as u32);
        self.atoms.extend(atoms);
        self.headers.push(Header { start: start as u32, end: self.atoms.len() as u32, glue, used });
        for (atom, blocker) in [(start, start + 1), (start + 1, start)] {
            self.watch(Watch { atom: self.atoms[atom], blocker: self.atoms[blocker], clause });
        }
    }

    #[inline]
    fn watch(&mut self, watch: Watch) {
        let root = self.roots[watch.atom.var as usize];
        let list = match watch.atom.claim() {
            Claim::AtLeast(_) => ON_MIN,
            Claim::AtMost(_) => ON_MAX,
            Claim::Is(_) => ON_FIXED,
            Claim::Lacks(bits) => match (root & bits, root & !bits) {
                (0, _) | (_, 0) => ON_ANY,
                (gone, kept) if gone.ilog2() < kept.trailing_zeros() => ON_MIN,
                (gone, kept) if kept.ilog2() < gone.trailing_zeros() => ON_MAX,
                (_, kept) if kept.is_power_of_two() => ON_FIXED,
                _ => ON_ANY,
            },
        };
        self.watches[watch.atom.var as usize][list].push(watch);
    }

    /// Refutes the last open atom of each clause, until there is none or all atoms of some clause hold.
    #[inline]
    pub(super) fn propagate(&mut self, domains: &mut Domains) -> Result<(), Cause> {
        while let Some(var) = domains.log.removals().get(self.head as usize).map(|removal| removal.var) {
            let (min, max) = domains.bounds_at(var, self.head);
            self.head += 1;
            self.steps += 12;
            let happened = [domains.min(var) != min, domains.max(var) != max, domains.is_fixed(var), true];
            for list in [ON_MIN, ON_MAX, ON_FIXED, ON_ANY] {
                if happened[list] && !self.watches[var as usize][list].is_empty() {
                    let mut watches = std::mem::take(&mut self.watches[var as usize][list]);
                    let outcome = self.visit(&mut watches, domains);
                    // Watches may have moved to another atom of the same list.
                    watches.append(&mut self.watches[var as usize][list]);
                    self.watches[var as usize][list] = watches;
                    outcome?;
                }
            }
        }
        Ok(())
    }

    fn visit(&mut self, watches: &mut Vec<Watch>, domains: &mut Domains) -> Result<(), Cause> {
        self.steps += watches.len();
        let mut place = 0;
        while let Some(watch) = watches.get_mut(place) {
            place += 1;
            if !watch.atom.holds(domains) || watch.blocker.is_refuted(domains) {
                continue;
            }
            let (clause, header) = (watch.clause, self.headers[watch.clause as usize]);
            let atoms = &mut self.atoms[header.start as usize..header.end as usize];
            if atoms[0] == watch.atom {
                atoms.swap(0, 1);
            }
            let other = atoms[0];
            watch.blocker = other;
            self.steps += 8;
            if other.is_refuted(domains) {
                continue;
            }
            let open = atoms[2..].iter().position(|atom| !atom.holds(domains));
            self.steps += open.unwrap_or(atoms.len());
            match open.map(|open| 2 + open) {
                Some(open) if atoms[open].is_refuted(domains) => watch.blocker = atoms[open],
                Some(open) => {
                    atoms.swap(1, open);
                    let atom = atoms[1];
                    place -= 1;
                    watches.swap_remove(place);
                    self.watch(Watch { atom, blocker: other, clause });
                }
                None if other.holds(domains) => return Err(Cause::Clause(clause)),
                None => {
                    domains.log.blame(Cause::Clause(clause));
                    other.refute(domains).expect("the atom is open");
                }
            }
        }
        Ok(())
    }

    /// Whether it is time to [`Clauses::reduce`].
    pub fn is_full(&self) -> bool {
        self.headers.len() >= self.capacity || self.atoms.len() >= MOST_ATOMS
    }

    /// Deletes the worse half, and what the root has settled. The root must be at a fixpoint. Gives the work.
    pub fn reduce(&mut self, domains: &Domains) -> usize {
        let (atoms, mut headers) = (std::mem::take(&mut self.atoms), std::mem::take(&mut self.headers));
        self.watches.iter_mut().flatten().for_each(|list| *list = Vec::new());
        let grace = |glue| match glue {
            _ if glue <= CORE_GLUE => 16 * self.capacity as u64,
            _ if glue <= GOOD_GLUE => 2 * self.capacity as u64,
            _ => self.capacity as u64 / u64::from(glue),
        };
        headers.sort_by_key(|header| std::cmp::Reverse(header.used + grace(header.glue)));
        for Header { start, end, glue, used } in headers {
            let atoms = &atoms[start as usize..end as usize];
            if 2 * self.headers.len() >= self.capacity || 2 * self.atoms.len() >= MOST_ATOMS {
                break;
            }
            let open = atoms.iter().copied().filter(|atom| !atom.holds(domains));
            if !atoms.iter().any(|atom| atom.is_refuted(domains)) {
                assert!(open.clone().nth(1).is_some(), "a clause with one open atom has been propagated");
                self.store(open, glue, used);
            }
        }
        self.capacity = MOST_CLAUSES.min(self.capacity + self.growth);
        atoms.len() / 8 + self.watches.len()
    }
}
