//! Conflict analysis: from the reason of a failure to a clause at its first unique implication point.
//!
//! The clause starts as atoms that hold, and that together fail. Its latest atom is replaced by its reason until it is
//! the only one of its level. Then the atoms that the others imply are dropped, as in MiniSat (Sörensson and Biere,
//! 2009). A reason is always older than what it explains, so both steps end.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::clauses::Clauses;
use crate::budget::Budget;
use crate::domain::{Atom, Cause, Claim, Conjunction, Domains, Time, Var};
use crate::error::Result;
use crate::propagate::{Answer, Reason};
use crate::space::Space;
use crate::trail::Slot;

/// Minimisation follows reasons so deep, and asks only propagators whose reasons take so many steps at most.
const MOST_DEPTH: u32 = 24;
const MOST_STEPS: usize = 256;
/// The steps that one atom of a reason counts as, and the steps in a unit of work.
const ATOM_STEPS: usize = 16;
const UNIT_STEPS: usize = 8;

/// The implication graph, which is never built: it is the log, and those who can give reasons.
pub(super) struct Graph<'a> {
    pub space: &'a mut Space,
    pub clauses: &'a mut Clauses,
    pub decisions: &'a [Atom],
}

impl Graph<'_> {
    fn level(&self, time: Time) -> usize {
        self.space.domains.log.removals()[time as usize].level as usize
    }

    fn cause(&self, time: Time) -> Cause {
        self.space.domains.log.removals()[time as usize].cause
    }

    /// Appends to `answer` why `cause` made `atom` true at `time`, or failed. A decision itself is left out.
    fn explain(&mut self, cause: Cause, time: Time, atom: Option<Atom>, clause: &Conjunction, answer: &mut Answer) {
        let domains = &self.space.domains;
        match (cause, atom.map(|atom| (atom.var, atom.claim()))) {
            (_, Some((var, Claim::Is(value)))) => {
                answer.atoms.extend([Atom::at_least(domains, var, value), Atom::at_most(domains, var, value)]);
            }
            (Cause::Propagator(id), _) => self.space.explain(id, time, atom, clause, answer),
            (Cause::Clause(place), _) => {
                let mut reason = Reason::new(domains, time, atom, clause, answer);
                self.clauses.atoms(place).iter().for_each(|&atom| reason.name(atom));
            }
            (Cause::Decision, _) => {
                let decision = self.decisions[self.level(time) - 1];
                if !matches!(decision.claim(), Claim::Is(_)) {
                    Reason::new(domains, time, atom, clause, answer).name_domain(decision.var);
                }
            }
        }
    }
}

/// Atoms that cannot all hold.
#[derive(Clone, Default)]
pub(super) struct Learnt {
    /// The first is the only one of its level, and the second is the latest of the others.
    pub atoms: Vec<Atom>,
    /// The level of the second.
    pub level: usize,
    pub glue: usize,
}

#[derive(Clone, Default)]
pub(super) struct Analysis {
    pub learnt: Learnt,
    clause: Conjunction,
    /// The members of the clause, latest first. Entries that no longer fit their member are skipped.
    order: BinaryHeap<(Time, Slot)>,
    answer: Answer,
    /// For minimisation: which levels the clause has, and the atoms that are known to follow from it, or not to.
    has_level: Vec<bool>,
    verdicts: FxHashMap<Atom, bool>,
}

impl Analysis {
    /// Sets `learnt`, and gives its glue. `None` if the root itself has no solution.
    pub fn learn(
        &mut self,
        graph: &mut Graph,
        conflict: Cause,
        mut involve: impl FnMut(Atom),
        budget: &mut Budget,
    ) -> Result<Option<usize>> {
        self.clear();
        self.resolve(graph, conflict, graph.space.domains.log.now(), None, &mut involve);
        let last = loop {
            let Some((atom, time)) = self.take_latest() else { return Ok(None) };
            if self.latest().is_none_or(|(_, next)| graph.level(next) < graph.level(time)) {
                break atom;
            }
            if graph.cause(time) == Cause::Decision {
                break self.resolve_decision(graph, atom, time);
            }
            self.resolve(graph, graph.cause(time), time, Some(atom), &mut involve);
            self.pay(budget)?;
        };
        self.minimise(graph, budget)?;
        self.write(graph, last);
        self.pay(budget)?;
        Ok(Some(self.learnt.glue))
    }

    /// Resolves the domain of `var` all the way, and gives the variables of the decisions that are left.
    pub fn decisions_behind(&mut self, graph: &mut Graph, var: Var, budget: &mut Budget) -> Result<Vec<Var>> {
        self.clear();
        let (domains, mut found) = (&graph.space.domains, Vec::new());
        Reason::new(domains, domains.log.now(), None, &self.clause, &mut self.answer).name_domain(var);
        self.absorb(domains, domains.log.now(), &mut |_| ());
        while let Some((atom, time)) = self.take_latest() {
            match graph.cause(time) {
                Cause::Decision => found.push(self.resolve_decision(graph, atom, time).var),
                cause => self.resolve(graph, cause, time, Some(atom), &mut |_| ()),
            }
            self.pay(budget)?;
        }
        Ok(found)
    }

    fn clear(&mut self) {
        self.clause.clear();
        self.order.clear();
        self.answer.atoms.clear();
    }

    fn pay(&mut self, budget: &mut Budget) -> Result<()> {
        budget.spend(std::mem::take(&mut self.answer.steps) / UNIT_STEPS)
    }

    fn latest(&mut self) -> Option<(Atom, Time)> {
        loop {
            let &(time, slot) = self.order.peek()?;
            if let Some(member) = self.clause.get(slot).filter(|member| member.1 == time) {
                return Some(member);
            }
            self.order.pop();
        }
    }

    fn take_latest(&mut self) -> Option<(Atom, Time)> {
        self.latest().inspect(|(atom, _)| self.clause.remove(atom.slot))
    }

    /// Adds the reason of an atom that has been taken out, or of a failure.
    fn resolve(
        &mut self,
        graph: &mut Graph,
        cause: Cause,
        time: Time,
        atom: Option<Atom>,
        involve: &mut impl FnMut(Atom),
    ) {
        if let Cause::Clause(place) = cause {
            graph.clauses.note_use(place);
        }
        graph.explain(cause, time, atom, &self.clause, &mut self.answer);
        // An equality stands for its two bounds, which may be just as old.
        let is_equality = atom.is_some_and(|atom| matches!(atom.claim(), Claim::Is(_)));
        self.absorb(&graph.space.domains, time + Time::from(is_equality), involve);
    }

    /// Moves the answer, all of which must have held at `time`, into the clause.
    fn absorb(&mut self, domains: &Domains, time: Time, involve: &mut impl FnMut(Atom)) {
        self.answer.steps += ATOM_STEPS * (4 + self.answer.atoms.len());
        for named in self.answer.atoms.drain(..) {
            assert!(named.holds(domains), "a reason names only what holds");
            let Some((atom, since)) = domains.locate(named) else { continue };
            assert!(since < time, "a reason is older than what it explains");
            involve(atom);
            if self.clause.insert(atom, since) {
                self.order.push((since, atom.slot));
            }
        }
    }

    /// Gives the decision at `time`, which stands for `atom` and all else that it made true.
    fn resolve_decision(&mut self, graph: &mut Graph, atom: Atom, time: Time) -> Atom {
        let mut next = Some(atom);
        while next.is_some() {
            self.resolve(graph, Cause::Decision, time, next, &mut |_| ());
            next = self
                .latest()
                .filter(|&(_, since)| since == time)
                .and_then(|_| self.take_latest())
                .map(|(atom, _)| atom);
        }
        graph.decisions[graph.level(time) - 1]
    }

    /// Weakens or drops the members that follow from older ones.
    fn minimise(&mut self, graph: &mut Graph, budget: &mut Budget) -> Result<()> {
        self.mark_levels(graph);
        self.verdicts.clear();
        while let Some((atom, time)) = self.latest() {
            self.order.pop();
            if self.follows(graph, atom, time, 0) {
                // What is left of the answer is about the same variable.
                self.clause.remove(atom.slot);
                self.absorb(&graph.space.domains, time, &mut |_| ());
            }
            self.answer.atoms.clear();
            self.pay(budget)?;
        }
        Ok(())
    }

    /// Whether the reason of `atom` follows from members that are older. At depth 0 one older atom on the same cell is
    /// allowed too, and is left in the answer.
    fn follows(&mut self, graph: &mut Graph, atom: Atom, time: Time, depth: u32) -> bool {
        let cause = graph.cause(time);
        let is_cheap = match cause {
            Cause::Decision => false,
            Cause::Propagator(id) => graph.space.reason_cost(id) <= MOST_STEPS,
            Cause::Clause(_) => true,
        };
        if !is_cheap || depth > MOST_DEPTH || !self.has_level[graph.level(time)] {
            return false;
        }
        let start = self.answer.atoms.len();
        graph.explain(cause, time, Some(atom), &self.clause, &mut self.answer);
        let (end, mut rest) = (self.answer.atoms.len(), None);
        self.answer.steps += 4 * ATOM_STEPS;
        let follows = (start..end).all(|place| {
            let named = self.answer.atoms[place];
            if depth == 0 && named.slot == atom.slot {
                rest = Some(rest.map_or(named, |rest: Atom| rest.and(named)));
                return true;
            }
            self.is_implied(graph, named, time, depth)
        });
        self.answer.atoms.truncate(start);
        self.answer.atoms.extend(rest);
        follows
    }

    /// Whether an atom follows from members that are older than `time`.
    fn is_implied(&mut self, graph: &mut Graph, mut atom: Atom, time: Time, depth: u32) -> bool {
        self.answer.steps += ATOM_STEPS / 2;
        if let Some((member, _)) = self.clause.get(atom.slot).filter(|&(_, since)| since < time) {
            if member.and(atom) == member {
                return true;
            }
            if let (Claim::Lacks(bits), Claim::Lacks(known)) = (atom.claim(), member.claim()) {
                atom = Atom::lacks(atom.var, atom.slot, bits & !known);
            }
        }
        let Some((atom, since)) = graph.space.domains.locate(atom) else { return true };
        if let Some(&verdict) = self.verdicts.get(&atom) {
            return verdict;
        }
        let verdict = self.follows(graph, atom, since, depth + 1);
        self.verdicts.insert(atom, verdict);
        verdict
    }

    /// Gives the number of levels in the clause.
    fn mark_levels(&mut self, graph: &Graph) -> usize {
        self.has_level.clear();
        self.has_level.resize(graph.decisions.len() + 1, false);
        let levels = self.clause.members().iter().map(|&(_, time)| graph.level(time));
        levels.filter(|&level| !std::mem::replace(&mut self.has_level[level], true)).count()
    }

    fn write(&mut self, graph: &Graph, last: Atom) {
        self.learnt.glue = 1 + self.mark_levels(graph);
        let (members, atoms) = (self.clause.members(), &mut self.learnt.atoms);
        atoms.clear();
        atoms.push(last);
        atoms.extend(members.iter().map(|&(atom, _)| atom));
        let latest = members.iter().enumerate().max_by_key(|(_, member)| member.1);
        self.learnt.level = latest.map_or(0, |(place, &(_, time))| {
            atoms.swap(1, 1 + place);
            graph.level(time)
        });
    }
}
