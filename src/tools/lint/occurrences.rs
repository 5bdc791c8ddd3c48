//! The parts of a formula, each with the role that it plays in the whole.

use episat_encoders::logic::{Formula, FormulaId, Formulas};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Occurrence {
    pub id: FormulaId,
    /// Its truth helps the claim.
    pub is_positive: bool,
    /// It stands in a premise, or in one of several alternatives, and so can make the others pointless.
    pub is_guard: bool,
}

/// For the claim that `root` holds, or that it fails.
pub fn occurrences(formulas: &Formulas, root: FormulaId, holds: bool) -> Vec<Occurrence> {
    use Formula::*;
    let mut pending = vec![Occurrence { id: root, is_positive: holds, is_guard: false }];
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some(occurrence) = pending.pop() {
        if !seen.insert(occurrence) {
            continue;
        }
        found.push(occurrence);
        let Occurrence { id, is_positive, is_guard } = occurrence;
        let mut add =
            |id, is_positive, guards| pending.push(Occurrence { id, is_positive, is_guard: is_guard || guards });
        match formulas[id] {
            Not(body) => add(body, !is_positive, false),
            Implies(premise, conclusion) => {
                add(premise, !is_positive, is_positive && formulas[conclusion] != Constant(false));
                add(conclusion, is_positive, false);
            }
            And(ref operands) => operands.iter().for_each(|&operand| add(operand, is_positive, !is_positive)),
            Or(ref operands) => operands.iter().for_each(|&operand| add(operand, is_positive, is_positive)),
            Constant(_) | Proposition(_) | Red(_) | Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..)
            | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => {
                formulas[id].operands().for_each(|operand| add(operand, is_positive, false));
            }
        }
    }
    found
}
