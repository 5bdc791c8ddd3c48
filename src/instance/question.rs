//! What an instance asks, and what each answer means for the formula.

use episat_encoders::bmc::Settings;
use episat_encoders::goal::Meaning;

use super::map::Kind;
use crate::problem::Problem;
use crate::shorten::shortened;

/// Some proof checkers skip a file whose comment lines are longer than a kilobyte.
const LONGEST_COMMENT: usize = 200;

#[derive(Clone, Copy)]
pub struct Question {
    pub formula: usize,
    /// A sequential circuit has none.
    pub bound: Option<usize>,
    pub settings: Settings,
    /// It is about one initial state among several.
    pub is_start_chosen: bool,
}

impl Question {
    pub fn if_found(self, problem: &Problem, meaning: Meaning) -> String {
        let claim = match meaning {
            Meaning::Refutes => "is false",
            Meaning::Confirms if problem.has_one_initial_state() => "is true",
            Meaning::Confirms => "holds in one initial state, and is true if it does in all",
        };
        format!("formula {} {claim}", self.formula + 1)
    }

    pub fn if_not_found(self, meaning: Meaning) -> String {
        let for_start = if self.is_start_chosen { " for the chosen initial state" } else { "" };
        let claim = match (meaning, self.bound) {
            (Meaning::Refutes, Some(bound)) => format!("has no counterexample within bound {bound}"),
            (Meaning::Confirms, Some(bound)) => format!("has no witness{for_start} within bound {bound}"),
            (Meaning::Refutes, None) => "is true".into(),
            (Meaning::Confirms, None) if self.is_start_chosen => format!("has no witness{for_start}"),
            (Meaning::Confirms, None) => "holds in no initial state".into(),
        };
        format!("formula {} {claim}", self.formula + 1)
    }

    /// Both, in one line.
    pub fn legend(self, problem: &Problem, meaning: Meaning, kind: Kind) -> String {
        let (found, not_found) = kind.answers();
        format!("{found}: {}; {not_found}: {}", self.if_found(problem, meaning), self.if_not_found(meaning))
    }

    pub fn comments(self, problem: &Problem, meaning: Meaning, kind: Kind) -> Vec<String> {
        let text = shortened(&problem.specification(self.formula).text, LONGEST_COMMENT);
        let bound = self.bound.map(|bound| format!("bound {bound}, encoding {}", self.settings.encoding.name()));
        let lines =
            [Some(format!("formula {}: {text}", self.formula + 1)), bound, Some(self.legend(problem, meaning, kind))];
        lines.into_iter().flatten().collect()
    }
}
