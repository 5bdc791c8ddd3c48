//! A system without the states that no witness of a goal passes through.

use crate::logic::{Condition, Formula, FormulaId, Formulas, Goal, System};

/// If the goal is one infinite path on which something without a modality always holds: the system in which that
/// holds in every state. The goal has a witness there just if it has one here.
pub fn confined(system: &System, goal: &Goal) -> Option<System> {
    let formulas = &goal.formulas;
    let Formula::Paths(_, _, body) = formulas[goal.root] else { return None };
    // Any other modality looks at states that are not on the path.
    let below = formulas.modal_subformulas(&[&goal.fairness[..], &[body]].concat());
    let (mut pending, mut invariants) = (vec![body], Vec::new());
    while let Some(id) = pending.pop().filter(|_| below.iter().all(|&id| formulas.is_path(id))) {
        if let Formula::And(operands) = &formulas[id] {
            pending.extend(operands);
        } else if let Formula::Globally(always) = formulas[id] {
            invariants.extend(condition(system, formulas, always));
        }
    }
    (!invariants.is_empty()).then(|| {
        let mut narrower = system.clone();
        narrower.initial = Condition::And([&invariants[..], std::slice::from_ref(&system.initial)].concat());
        narrower.admissible.extend(invariants);
        narrower
    })
}

fn condition(system: &System, formulas: &Formulas, id: FormulaId) -> Option<Condition> {
    use Formula::*;
    let operands =
        || formulas[id].operands().map(|operand| condition(system, formulas, operand)).collect::<Option<_>>();
    match formulas[id] {
        Constant(value) => Some(Condition::Constant(value)),
        Proposition(proposition) => Some(system.propositions[proposition].condition.clone()),
        Red(agent) => Some(system.agents[agent].red.clone()),
        Not(body) => condition(system, formulas, body).map(Condition::negated),
        And(_) => operands().map(Condition::And),
        Or(_) => operands().map(Condition::Or),
        Implies(..) | Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..)
        | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => None,
    }
}
