//! The decisions from the root to the current node. Each open one has a level of the trail.

use super::Literal;
use crate::space::Space;

/// One step on the path from the root. An open step is a decision whose negation is still to be tried.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub literal: Literal,
    pub open: bool,
    /// The part of its variable's values that it kept, from which the size of what is left is guessed.
    pub fraction: f64,
}

impl Step {
    /// The part of its variable's values that is still to be tried.
    pub fn untried(&self) -> f64 {
        if self.open { 1.0 - self.fraction } else { 0.0 }
    }
}

#[derive(Clone, Default)]
pub(super) struct Path {
    pub steps: Vec<Step>,
}

impl Path {
    /// Starts a level for a decision, which is yet to be applied.
    #[inline]
    pub fn open(&mut self, literal: Literal, space: &mut Space) {
        self.steps.push(Step { literal, open: true, fraction: literal.fraction(&space.domains) });
        space.push();
    }

    /// The latest step, if it is a decision and not a negation.
    pub fn decision(&self) -> Option<Literal> {
        self.steps.last().filter(|step| step.open).map(|step| step.literal)
    }

    /// Whether some negation is still to be tried.
    pub fn has_alternative(&self) -> bool {
        self.steps.iter().any(|step| step.open)
    }

    /// Goes back to the latest open decision, and gives its negation, which is yet to be applied.
    #[inline]
    pub fn backtrack(&mut self, space: &mut Space) -> Option<Literal> {
        let step = std::iter::from_fn(|| self.steps.pop()).find(|step| step.open)?;
        space.pop();
        let literal = step.literal.negated();
        // Stepping through a wide interval would otherwise fill the path.
        let replaced = self.steps.pop_if(|last| !last.open && literal.replaces(last.literal));
        let fraction = step.untried() * replaced.map_or(1.0, |last| last.fraction);
        self.steps.push(Step { literal, open: false, fraction });
        Some(literal)
    }

    /// Undoes the latest steps while they pass `test`, and never tries their negations.
    pub fn cut_while(&mut self, space: &mut Space, test: impl Fn(Literal) -> bool) {
        while let Some(step) = self.steps.pop_if(|step| test(step.literal)) {
            if step.open {
                space.pop();
            }
        }
    }

    /// A guess at the part of the tree that is yet to be searched.
    pub fn share_left(&self) -> f64 {
        self.steps.iter().rev().fold(1.0, |below, step| step.fraction * below + step.untried())
    }
}
