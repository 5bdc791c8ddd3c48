//! The formulas that can be decided by playing from the initial states, without knowing all that is reachable.

use episat_encoders::logic::{Formula, FormulaId, GroupId};

use crate::task::{Budget, Explaining, Method, Options, Outcome, Problem};

/// What a coalition is to force. The operands have no modality.
#[derive(Clone, Copy)]
pub enum Aim {
    Next(FormulaId),
    Until(Option<FormulaId>, FormulaId),
    Globally(FormulaId),
}

/// The coalition and its aim, if the formula is a coalition operator whose operands have no modality.
pub fn as_game(problem: &Problem, id: FormulaId) -> Option<(GroupId, Aim)> {
    use Formula::*;
    let formulas = &problem.system.formulas;
    let Coalition(group, body) = formulas[id] else { return None };
    let aim = match formulas[body] {
        _ if formulas[body].operands().any(|operand| formulas.is_modal(operand)) => return None,
        Next(then) => Aim::Next(then),
        Finally(target) => Aim::Until(None, target),
        Until(meanwhile, target) => Aim::Until(Some(meanwhile), target),
        Globally(always) => Aim::Globally(always),
        Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Release(..) | Paths(..)
        | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => return None,
    };
    Some((group, aim))
}

/// Whether the formula is a Boolean combination of games and atoms, in a system where they can be played.
pub fn can_be_played(problem: &Problem, root: FormulaId) -> bool {
    use Formula::*;
    let (system, formulas) = (&problem.system, &problem.system.formulas);
    let is_playable = |id: FormulaId| match formulas[id] {
        Constant(_) | Proposition(_) | Red(_) => true,
        Not(_) | And(_) | Or(_) | Implies(..) => formulas[id].operands().all(|operand| can_be_played(problem, operand)),
        Coalition(..) => as_game(problem, id).is_some(),
        Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..) | Related(..)
        | Bound(..) | Strategy(..) | Same(..) => false,
    };
    !system.is_interleaved() && system.fairness.is_empty() && system.admissible.is_empty() && is_playable(root)
}

/// The verdict `true`. A strategy for it would need all states.
pub fn won((problem, formula): (&Problem, usize), options: &Options, engine: Method, budget: &Budget) -> Outcome {
    let omits_strategy = Explaining::of(problem, options, formula, true, budget).is_some();
    Outcome { omits_strategy, ..Outcome::decided(true, engine) }
}
