//! The goal of a formula: what a witness has to show, in negation normal form.
//!
//! The goal of a universal formula, or of one with no modality, is its negation. The goal of an existential
//! formula is the formula itself. Either way it has only existential modalities, so a part of the model can show it.

use super::formula::{Formula, FormulaId, Formulas, Horizon, Relation};
use super::memory::Memory;
use super::normal::Normaliser;
use super::system::System;

#[derive(Clone, Debug)]
pub struct Goal {
    /// `Not` stands only before atoms, and there is no `Implies`, `Coalition` or `Quantifier::All`.
    pub formulas: Formulas,
    pub root: FormulaId,
    /// The system's fairness conditions, in the same form.
    pub fairness: Vec<FormulaId>,
    pub meaning: Meaning,
    /// With it, the root is read at histories. Only the bounded encoding takes that.
    pub memory: Option<Memory>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// One witness makes the formula false.
    Refutes,
    /// The formula is true if every initial state has a witness.
    Confirms,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NoGoal {
    #[error("the formula mixes universal and existential operators, so no witness settles it")]
    Mixed,
    #[error("the formula has a coalition operator, so no witness settles it")]
    Strategic,
    #[error("a fairness condition has a universal or coalition operator, so no witness shows that a path is fair")]
    Fairness,
}

impl Goal {
    pub fn of(system: &System, formula: FormulaId) -> Result<Goal, NoGoal> {
        let (mut normaliser, mut meaning) = (Normaliser::for_goal(system), Meaning::Refutes);
        let mut root = normaliser.signed(formula, false);
        let met = normaliser.met;
        // `E p` has no temporal operator, but it is written as an existential formula and has that one's goal.
        let reads_as_existential = !normaliser.formulas.is_modal(root) && met.idle_universal && !met.idle_existential;
        if met.strategic {
            return Err(NoGoal::Strategic);
        } else if met.universal || reads_as_existential {
            (normaliser, meaning) = (Normaliser::for_goal(system), Meaning::Confirms);
            root = normaliser.signed(formula, true);
        }
        if normaliser.met.universal {
            return Err(NoGoal::Mixed);
        }
        let fairness = normaliser.fairness(system);
        if normaliser.met.universal || normaliser.met.strategic {
            return Err(NoGoal::Fairness);
        }
        Ok(Goal { formulas: normaliser.formulas, root, fairness, meaning, memory: None })
    }

    /// Whether some modal node of the goal or of a fairness condition passes the test.
    pub fn mentions(&self, test: impl Fn(&Formula) -> bool) -> bool {
        let roots = [&self.fairness[..], &[self.root]].concat();
        self.formulas.modal_subformulas(&roots).into_iter().any(|id| test(&self.formulas[id]))
    }

    pub fn has_past(&self) -> bool {
        self.mentions(|node| matches!(node, Formula::Related(_, relation, _) if relation.is_past()))
    }

    pub fn has_linear_time(&self) -> bool {
        self.mentions(|node| matches!(node, Formula::Paths(_, Horizon::Infinite, _)))
    }

    pub fn has_common_knowledge(&self) -> bool {
        self.mentions(|node| matches!(node, Formula::Related(_, Relation::Common(_), _)))
    }
}
