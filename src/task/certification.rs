//! What was checked for a verdict under `--certify`, and what was not.

use std::fmt;

use episat_encoders::logic::Meaning;
use serde::Serialize;

use super::budget::Budget;
use super::options::Engine;
use super::outcome::{Outcome, Verdict};
use super::problem::Problem;
use super::words::counted;

#[derive(Clone, Debug, Serialize)]
pub struct Certification {
    /// Nothing is taken on trust, apart from the encoding.
    certified: bool,
    checked: Checks,
    /// Why it is not certified.
    #[serde(skip_serializing_if = "Option::is_none")]
    unchecked: Option<String>,
}

#[derive(Clone, Copy, Debug, Serialize)]
struct Checks {
    /// One was replayed, whether or not it is shown.
    witness: bool,
    /// Of unsatisfiable answers.
    proofs: usize,
}

impl Outcome {
    /// With its certification, if the budget asks for proofs. A search for a hazard has no formula.
    pub(crate) fn certified(self, problem: &Problem, formula: Option<usize>, budget: &Budget) -> Outcome {
        let Some((proofs, engine)) = budget.checked_proofs().zip(self.engine) else { return self };
        // `bmc` has a bound only with a witness, which it replays even if the user wants none.
        let mut witness = self.has_witness() || engine == Engine::Bmc && self.bound.is_some();
        // `ic3` replays one for each verdict that a witness can show, unless that is vacuous.
        if let (Engine::Ic3, Some(formula), None) = (engine, formula, &self.warning) {
            let holds = self.verdict == Verdict::True;
            witness |= problem.goal(formula).is_ok_and(|goal| (goal.meaning == Meaning::Confirms) == holds);
        }
        let is_whole_reason = || {
            formula.is_none_or(|formula| problem.goal_with_memory(formula).is_ok())
                && (self.verdict == Verdict::False || problem.has_one_initial_state())
        };
        let unchecked = match engine {
            _ if witness && is_whole_reason() => None,
            // It takes the initial states one by one.
            Engine::Ic3 if witness => None,
            Engine::Bmc | Engine::Umc | Engine::Ic3 if proofs > 0 => None,
            Engine::Bmc | Engine::Umc | Engine::Ic3 => Some(format!("{engine} had no unsatisfiable answer to prove")),
            Engine::Cegis if formula.is_some_and(|formula| problem.dialect(formula).is_some()) => {
                Some("cegis has listed the states, which gives no proof".to_owned())
            }
            Engine::Cegis => Some("cegis tries strategies on decision diagrams, which give no proof".to_owned()),
            Engine::Auto
            | Engine::Aiger
            | Engine::Bdd
            | Engine::BddBmc
            | Engine::Explicit
            | Engine::Search
            | Engine::Abstraction => {
                Some(format!("{engine} gives no proof{}", if witness { " for the other initial states" } else { "" }))
            }
        };
        let certification =
            Certification { certified: unchecked.is_none(), checked: Checks { witness, proofs }, unchecked };
        Outcome { certification: Some(certification), ..self }
    }
}

impl fmt::Display for Certification {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Checks { witness, proofs } = self.checked;
        let of_proofs = format!("{} {} checked", counted(proofs, "proof"), if proofs == 1 { "was" } else { "were" });
        let checks = match (witness, proofs) {
            (false, 0) => "nothing was checked".to_owned(),
            (false, _) => of_proofs,
            (true, 0) => "a witness was replayed".to_owned(),
            (true, _) => format!("a witness was replayed, and {of_proofs}"),
        };
        match &self.unchecked {
            None => write!(out, "certified: {checks}"),
            Some(gap) => write!(out, "NOT certified: {checks}; {gap}"),
        }
    }
}
