//! Chooses the next decision: by the hint, then by the user's phases, and then by the heuristic.

use rand_pcg::Pcg64Mcg;

use super::heuristic::Heuristic;
use super::hint::Hint;
use super::{Literal, Phase, Strategy, VariableOrder};
use crate::budget::Budget;
use crate::domain::{Domains, Var};
use crate::error::Result;
use crate::space::Space;
use crate::trail::Slot;

/// What the user has said of the order. The plain search and the learner both follow it.
#[derive(Clone)]
pub(super) struct Guide {
    pub hint: Hint,
    /// Each with the trailed number of its leading variables that are fixed.
    phases: Vec<(Phase, Slot)>,
}

impl Guide {
    /// The next decision, if it has one. `score` says how urgent a variable is, for the phases that go by that.
    #[inline]
    pub fn decide(
        &self,
        domains: &mut Domains,
        score: impl Fn(&Domains, Var) -> f64,
        random: &mut Pcg64Mcg,
        budget: &mut Budget,
    ) -> Result<Option<Literal>> {
        if let Some(decision) = self.hint.dive(domains) {
            return Ok(Some(decision));
        }
        for (phase, start) in &self.phases {
            if let Some(decision) = phase.decide(*start, domains, &score, random) {
                budget.spend(phase.cost())?;
                return Ok(Some(self.hint.toward(domains, decision.var).unwrap_or(decision)));
            }
        }
        Ok(None)
    }
}

/// How the plain search decides.
#[derive(Clone)]
pub(super) struct Brancher {
    pub guide: Guide,
    pub heuristic: Heuristic,
    /// Whether any decision depends on the heuristic's weights, so that they are worth keeping.
    pub uses_weights: bool,
}

impl Brancher {
    pub fn new(space: &mut Space, strategy: &Strategy) -> Self {
        let phases = &strategy.phases;
        Self {
            guide: Guide {
                hint: Hint::new(&mut space.domains),
                phases: phases.iter().map(|phase| (phase.clone(), space.domains.trail.allocate(0))).collect(),
            },
            heuristic: Heuristic::new(space, strategy),
            uses_weights: phases.iter().map(|phase| phase.variables.len()).sum::<usize>() < strategy.visible
                || phases.iter().any(|phase| phase.variable_order == VariableOrder::Weighted),
        }
    }

    /// The next decision, or `None` at a solution. The latest propagation `changed` some variables.
    #[inline]
    pub fn decide(
        &mut self,
        domains: &mut Domains,
        changed: &[Var],
        incumbent: &[i64],
        random: &mut Pcg64Mcg,
        budget: &mut Budget,
    ) -> Result<Option<Literal>> {
        if let Some(decision) =
            self.guide.decide(domains, |domains, var| self.heuristic.score(domains, var), random, budget)?
        {
            return Ok(Some(decision));
        }
        let decision = self.heuristic.decide(domains, changed, incumbent, random, budget)?;
        Ok(decision.map(|decision| self.guide.hint.toward(domains, decision.var).unwrap_or(decision)))
    }
}
