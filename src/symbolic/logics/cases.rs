//! Whether some case of a disjunction occurs, with one look for each orbit of cases under the model's symmetries.
//!
//! A symmetry keeps the initial, the reachable and the fair states. So a case occurs among those if its image does.

use episat_encoders::logic::{Formula, FormulaId, Formulas};
use episat_encoders::transform::{Preserved, symmetries};
use rustc_hash::FxHashSet;

use super::label::Labels;
use crate::symbolic::bdd::BddResult;
use crate::symbolic::thresholds::thresholds;

/// The search for symmetries may visit an edge so often for each recursive call that they could save.
const VISITS_PER_CALL: u64 = 4;

impl Labels<'_> {
    /// Whether the formula holds in some state that counts.
    pub(super) fn occurs(&self, formulas: &Formulas, id: FormulaId) -> BddResult<bool> {
        let diagrams = self.paths.space.diagrams();
        let conjuncts = if let Formula::And(operands) = &formulas[id] { &operands[..] } else { &[id][..] };
        let is_disjunction = |&&own: &&FormulaId| matches!(formulas[own], Formula::Or(_)) && formulas.is_modal(own);
        let Some(&disjunction) = conjuncts.iter().find(is_disjunction) else {
            return Ok(!self.label(formulas, id)?.is_empty());
        };
        let others = conjuncts.iter().filter(|&&own| own != disjunction);
        let guard = diagrams.all(others.map(|&own| self.label(formulas, own)))?;
        Ok(!guard.is_empty()
            && self
                .some_case(formulas, [disjunction, id], |case| diagrams.meets(&guard, &self.label(formulas, case)?))?)
    }

    /// Whether some operand of the first root passes a test, which the symmetries that keep both roots must respect.
    pub(super) fn some_case(
        &self,
        formulas: &Formulas,
        roots: [FormulaId; 2],
        passes: impl Fn(FormulaId) -> BddResult<bool>,
    ) -> BddResult<bool> {
        let (space, cases) = (self.paths.space, Vec::from_iter(formulas[roots[0]].operands()));
        let (mut generators, mut failed) = (None, FxHashSet::default());
        for (at, &case) in cases.iter().enumerate() {
            let effort = space.diagrams().effort();
            if failed.contains(&case) {
                #[cfg(test)]
                crate::symbolic::thresholds::note(|seen| seen.cases_skipped += 1);
                continue;
            } else if passes(case)? {
                return Ok(true);
            }
            let still_to_pay = (space.diagrams().effort() - effort).saturating_mul((cases.len() - at - 1) as u64);
            if generators.is_none() && at + 1 < cases.len() && still_to_pay >= thresholds().calls_worth_symmetry {
                let conditions = self.plain.as_ref().map_or(&[][..], |plain| &plain.1);
                let preserved = Preserved { formulas, roots: &roots, conditions, initial: true };
                let visits = still_to_pay.max(1 << 18).saturating_mul(VISITS_PER_CALL) as usize;
                generators =
                    Some(symmetries(space.vocabulary.system, &preserved, visits, &|| space.diagrams().is_stopped()));
            }
            let mut pending = vec![case];
            while let Some(case) = pending.pop() {
                let images = generators.iter().flatten().filter_map(|symmetry| symmetry.formulas.get(&case));
                pending.extend(images.filter(|&&image| failed.insert(image)));
            }
        }
        Ok(false)
    }
}
