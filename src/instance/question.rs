//! What an instance asks, and what each answer means for the formula.

use episat_encoders::bmc::Settings;
use episat_encoders::logic::Meaning;
use episat_encoders::monitor::SafetyGoal;

use super::map::Kind;
use crate::task::{Problem, bound_in_words, shortened};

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
    fn if_found(self, problem: &Problem, meaning: Meaning) -> String {
        let claim = match meaning {
            Meaning::Refutes => "is false",
            Meaning::Confirms if problem.has_one_initial_state() => "is true",
            Meaning::Confirms => "holds in one initial state, and is true if it does in all",
        };
        format!("formula {} {claim}", self.formula + 1)
    }

    fn if_not_found(self, meaning: Meaning) -> String {
        let for_start = if self.is_start_chosen { " for the chosen initial state" } else { "" };
        let claim = match (meaning, self.bound.map(|bound| bound_in_words(bound, self.settings.has_parallel_steps))) {
            (Meaning::Refutes, Some(bound)) => format!("has no counterexample within {bound}"),
            (Meaning::Confirms, Some(bound)) => format!("has no witness{for_start} within {bound}"),
            (Meaning::Refutes, None) => "is true".into(),
            (Meaning::Confirms, None) if self.is_start_chosen => format!("has no witness{for_start}"),
            (Meaning::Confirms, None) => "holds in no initial state".into(),
        };
        format!("formula {} {claim}", self.formula + 1)
    }

    /// What the answers of [`Kind::answers`] mean.
    pub fn meanings(self, problem: &Problem, kind: Kind) -> (String, String) {
        if problem.dialect(self.formula).is_some() {
            return ["true", "false"].map(|verdict| format!("formula {} is {verdict}", self.formula + 1)).into();
        }
        if problem.specification(self.formula).asks_for_choices() {
            let (number, bound) = (self.formula + 1, self.bound.unwrap_or_default());
            let some = format!("some strategy for formula {number} has no counterexample within bound {bound}");
            return (some, format!("no one strategy makes formula {number} true in all initial states"));
        }
        if kind == Kind::Game {
            let goal = SafetyGoal::of(&problem.system, problem.specification(self.formula).formula);
            let if_realizable = goal.is_ok_and(|goal| goal.if_realizable);
            let claim = |verdict: bool| format!("formula {} is {verdict}", self.formula + 1);
            return (claim(if_realizable), claim(!if_realizable));
        }
        if kind.is_qbf() {
            let (number, rounds) = (self.formula + 1, self.bound.unwrap_or_default());
            let claim =
                |verdict| format!("formula {number} is {verdict} with each fixpoint cut off after {rounds} rounds");
            return (claim("true"), claim("false"));
        }
        let meaning = problem.goal_with_memory(self.formula).map_or(Meaning::Refutes, |goal| goal.meaning);
        (self.if_found(problem, meaning), self.if_not_found(meaning))
    }

    /// Both, in one line.
    pub fn legend(self, problem: &Problem, kind: Kind) -> String {
        let (answers, meanings) = (kind.answers(), self.meanings(problem, kind));
        format!("{}: {}; {}: {}", answers.0, meanings.0, answers.1, meanings.1)
    }

    pub fn comments(self, problem: &Problem, kind: Kind) -> Vec<String> {
        let text = shortened(&problem.specification(self.formula).text, LONGEST_COMMENT);
        let bound = self.bound.filter(|_| !kind.is_qbf()).map(|bound| {
            format!(
                "{}, encoding {}",
                bound_in_words(bound, self.settings.has_parallel_steps),
                self.settings.encoding.name()
            )
        });
        let lines = [Some(format!("formula {}: {text}", self.formula + 1)), bound, Some(self.legend(problem, kind))];
        lines.into_iter().flatten().collect()
    }
}
