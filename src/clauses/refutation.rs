//! Finds, among very many clauses, a few that rule some literals out.
//!
//! It is DPLL with conflict-directed backjumping, which notes each clause that a conflict rests on. It decides first in
//! the clauses that have lost a literal, so it keeps near the literals, and most of a large formula is never visited.

use super::{Clauses, Literal, variable_of};
use crate::budget::Budget;
use crate::error::Result;
use crate::lists::Lists;

/// It gives up after this much work.
const MOST_WORK: u64 = 1 << 26;

/// What came of trying to refute some literals.
pub enum Verdict {
    /// The numbers of some clauses that rule them out.
    Refuted(Vec<u32>),
    /// All the clauses can hold with them.
    Possible,
    /// It is hard to tell.
    Unknown,
}

/// Why a literal is true.
enum Reason {
    Given,
    Clause(u32),
    /// With the state of the agenda at that moment.
    Decided(Agenda),
    /// Its opposite conflicts with these decisions.
    Refuted(Vec<Literal>),
}

/// The clauses before these places are satisfied: in the list of shortened ones, and among all.
#[derive(Clone, Copy, Default)]
struct Agenda {
    next_shortened: usize,
    shortened: usize,
    next: u32,
}

struct Search<'a> {
    clauses: &'a Clauses,
    is_true: Vec<bool>,
    trail: Vec<(Literal, Reason)>,
    shortened: Vec<u32>,
    agenda: Agenda,
    is_used: Vec<bool>,
}

impl Clauses {
    /// Looks for clauses that cannot hold with `given`.
    pub fn refute(&self, variables: usize, given: &[Literal], budget: &mut Budget) -> Result<Verdict> {
        let members = self.iter().zip(0..).flat_map(|(clause, id)| clause.iter().map(move |&item| (item, id)));
        let occurrences = Lists::grouped(2 * variables, members);
        let (is_true, is_used) = (vec![false; 2 * variables], vec![false; self.len()]);
        let (trail, shortened) = (Vec::new(), Vec::new());
        let mut search = Search { clauses: self, is_true, trail, shortened, agenda: Agenda::default(), is_used };
        for &item in given {
            if search.is_true[item as usize ^ 1] {
                return Ok(Verdict::Refuted(Vec::new()));
            }
            search.assign(item, Reason::Given);
        }
        let mut conflict = (0..self.len() as u32).find(|&id| self.get(id).len() < 2 && !search.visit(id));
        let (mut told, end) = (0, budget.spent() + MOST_WORK);
        while budget.spent() < end {
            if let Some(id) = conflict.take() {
                budget.spend(search.trail.len() + variables / 16)?;
                if !search.backjump(id) {
                    return Ok(Verdict::Refuted(
                        (0..self.len() as u32).filter(|&id| search.is_used[id as usize]).collect(),
                    ));
                }
                told = search.trail.len() - 1;
            } else if let Some(&(item, _)) = search.trail.get(told) {
                told += 1;
                budget.spend(1 + 4 * occurrences[item ^ 1].len())?;
                conflict = occurrences[item ^ 1].iter().copied().find(|&id| !search.visit(id));
            } else if !search.decide() {
                return Ok(Verdict::Possible);
            }
        }
        Ok(Verdict::Unknown)
    }
}

impl Search<'_> {
    fn assign(&mut self, item: Literal, reason: Reason) {
        if !std::mem::replace(&mut self.is_true[item as usize], true) {
            self.trail.push((item, reason));
        }
    }

    /// The literals of a clause that are not false; `None` if one is true.
    fn open(&self, id: u32) -> Option<impl Iterator<Item = Literal>> {
        let clause = self.clauses.get(id).iter().copied();
        let holds = clause.clone().any(|item| self.is_true[item as usize]);
        (!holds).then(|| clause.filter(|&item| !self.is_true[item as usize ^ 1]))
    }

    /// Propagates a clause. `false` means a conflict.
    fn visit(&mut self, id: u32) -> bool {
        match self.open(id).map(|mut open| open.next().map(|first| (first, open.all(|other| other == first)))) {
            None => {}
            Some(None) => return false,
            Some(Some((last, true))) => self.assign(last, Reason::Clause(id)),
            Some(Some(_)) => self.shortened.push(id),
        }
        true
    }

    /// Satisfies one more clause. `false` means that all hold.
    fn decide(&mut self) -> bool {
        loop {
            let agenda = Agenda { shortened: self.shortened.len(), ..self.agenda };
            let id = self.shortened.get(agenda.next_shortened).copied().unwrap_or(agenda.next);
            if id as usize == self.clauses.len() {
                return false;
            }
            // Leaving a feature out says less than taking it.
            if let Some(item) = self.open(id).and_then(|open| open.min_by_key(|item| item % 2)) {
                self.assign(item, Reason::Decided(agenda));
                return true;
            } else if agenda.next_shortened < agenda.shortened {
                self.agenda.next_shortened += 1;
            } else {
                self.agenda.next += 1;
            }
        }
    }

    /// Traces a conflict back, and reverses the last decision that it rests on. `false` means that there is none.
    fn backjump(&mut self, conflict: u32) -> bool {
        let (mut is_cause, mut decisions) = (vec![false; self.is_true.len() / 2], Vec::new());
        let mut blame = |literals: &[Literal], is_cause: &mut [bool], id: Option<u32>| {
            id.into_iter().for_each(|id| self.is_used[id as usize] = true);
            literals.iter().for_each(|&item| is_cause[variable_of(item) as usize] = true);
        };
        blame(self.clauses.get(conflict), &mut is_cause, Some(conflict));
        for (place, (item, reason)) in self.trail.iter().enumerate().rev() {
            match reason {
                _ if !is_cause[variable_of(*item) as usize] => {}
                Reason::Given => {}
                Reason::Clause(id) => blame(self.clauses.get(*id), &mut is_cause, Some(*id)),
                Reason::Refuted(others) => blame(others, &mut is_cause, None),
                Reason::Decided(agenda) => decisions.push((place, *item, *agenda)),
            }
        }
        let Some((&(place, item, agenda), others)) = decisions.split_first() else { return false };
        self.trail.drain(place..).for_each(|(undone, _)| self.is_true[undone as usize] = false);
        self.shortened.truncate(agenda.shortened);
        self.agenda = agenda;
        self.assign(item ^ 1, Reason::Refuted(others.iter().map(|&(_, other, _)| other).collect()));
        true
    }
}
