//! Which answers to a formula's QBF hold at any number of rounds.
//!
//! A least fixpoint that is cut off can only lack states, and a greatest one can only have too many.

use rustc_hash::FxHashMap;

use crate::logic::{Formula, FormulaId, Normaliser, System};

/// Whether the formula has this verdict if its QBF does.
pub fn survives_cutoff(system: &System, formula: FormulaId, verdict: bool) -> bool {
    use Formula::*;
    let mut normaliser = Normaliser::keeping_release(system);
    let root = normaliser.signed(formula, true);
    // By formula: whether "false" can be wrong, and whether "true" can.
    let mut doubts = FxHashMap::<FormulaId, [bool; 2]>::default();
    for id in normaliser.formulas.modal_subformulas(&[root]) {
        let operands = normaliser.formulas[id].operands().filter_map(|operand| doubts.get(&operand));
        let [lacks, exceeds] = operands.fold([false; 2], |all, one| [all[0] || one[0], all[1] || one[1]]);
        let doubt = match normaliser.formulas[id] {
            Not(_) => [exceeds, lacks],
            Finally(_) | Until(..) | Related(..) => [true, exceeds],
            Globally(_) | Release(..) => [lacks, true],
            Paths(_, _, body) if !normaliser.formulas.is_path(body) => [lacks, true],
            Constant(_) | Proposition(_) | Red(_) | And(_) | Or(_) | Next(_) | Paths(..) | Coalition(..) => {
                [lacks, exceeds]
            }
            Implies(..) | Timed(..) | Bound(..) | Strategy(..) | Same(..) => [true; 2],
        };
        doubts.insert(id, doubt);
    }
    system.fairness.is_empty() && !doubts.get(&root).is_some_and(|doubt| doubt[usize::from(verdict)])
}
