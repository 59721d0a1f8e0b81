//! Gets a reason for any propagator: its own if it gives one, else its diagram's, else the domains of its scope.

use super::Space;
use crate::domain::{Atom, Claim, Conjunction, Event, Time};
use crate::propagate::{Answer, Reason};
use crate::queue::Id;

impl Space {
    /// About how many steps a reason from a propagator takes.
    pub fn reason_cost(&self, id: Id) -> usize {
        let diagram = self.network.diagrams.get(id as usize).filter(|mdd| mdd.arity() > 2);
        8 * self.network.scopes[id as usize].len() + diagram.map_or(0, |mdd| mdd.edge_count())
    }

    /// Appends to `answer` why a propagator made a mask or a bound true at `time`, or with no `atom` why it failed.
    pub fn explain(&mut self, id: Id, time: Time, atom: Option<Atom>, clause: &Conjunction, answer: &mut Answer) {
        let is_on_bounds = self.propagators[id as usize].0.wakes_on() == Event::Bounds;
        let Some((atom, Claim::Lacks(bits))) = atom.filter(|_| is_on_bounds).map(|atom| (atom, atom.claim())) else {
            return self.ask(id, time, atom, clause, answer);
        };
        // Values that it cut from different ends went for different reasons.
        let (domains, Atom { var, slot, .. }) = (&self.domains, atom);
        let (before, (min, max)) = (domains.word_at(var, slot, time), domains.bounds_at(var, time + 1));
        let [below, above] = [Atom::at_least(domains, var, min), Atom::at_most(domains, var, max)]
            .map(|bound| bound.excluded(domains, slot));
        for part in [below, above, !(below | above)].map(|side| side & bits) {
            if part & before != 0 {
                self.ask(id, time, Some(Atom::lacks(var, slot, part)), clause, answer);
            } else if part != 0 {
                answer.atoms.push(Atom::lacks(var, slot, part));
            }
        }
    }

    fn ask(&mut self, id: Id, time: Time, atom: Option<Atom>, clause: &Conjunction, answer: &mut Answer) {
        let (scope, diagram) = (&self.network.scopes[id as usize], self.network.diagrams.get(id as usize));
        let known = answer.atoms.len();
        answer.steps += 8 * scope.len();
        let reason = &mut Reason::new(&self.domains, time, atom, clause, answer);
        if !(self.propagators[id as usize].0.explain(reason)
            || diagram.is_some_and(|mdd| self.sweep.explain(mdd, scope, reason)))
        {
            answer.atoms.truncate(known);
            let reason = &mut Reason::new(&self.domains, time, atom, clause, answer);
            scope.iter().for_each(|&var| reason.name_domain(var));
        }
    }
}
