//! The engine `abstraction`: decision diagrams for just the part of the model that bears on one formula.
//!
//! It leaves out the data that the formula cannot tell apart, and the states that no witness can pass through. A path
//! in what is left is no path of the model, so witnesses and explanations need the whole.

use std::cell::OnceCell;

use episat_encoders::logic::Meaning;
use episat_encoders::transform::confined;

use super::bdd::{Bdd, Symbolic};
use super::{Engine, goal_to_show, refuted_at};
use crate::semantics::GaveUp;
use crate::symbolic::abstracted;
use crate::task::{Budget, Error, Explaining, Failure, Method, Options, Outcome, Problem, Verdict};

pub(super) struct Abstraction<'a> {
    pub problem: &'a Problem,
    pub options: &'a Options,
}

fn on_diagrams(problem: &Problem, options: &Options, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
    let outcome = Bdd::new(Symbolic::new(problem, options, &OnceCell::new())).decide(formula, budget)?;
    Ok(Outcome { engine: Some(Method::Abstraction), ..outcome })
}

impl Abstraction<'_> {
    /// The verdict, unless no part of the model can be left out.
    fn in_part(&self, formula: usize, budget: &Budget) -> Result<Option<Outcome>, Failure> {
        let smaller = abstracted(self.problem, formula, budget)?.map(Problem::derived);
        let (problem, formula) = smaller.as_ref().map_or((self.problem, formula), |smaller| (smaller, 0));
        let goal = problem.goal(formula).ok().filter(|goal| goal.meaning == Meaning::Refutes);
        let bare = &Options { skips_witnesses: true, ..Options::default() };
        let Some(narrower) = goal.and_then(|goal| confined(&problem.system, &goal)).map(Problem::derived) else {
            return smaller.as_ref().map(|smaller| on_diagrams(smaller, bare, 0, budget)).transpose();
        };
        // That no path is left says nothing about the model's own.
        Ok(Some(Outcome { warning: None, ..on_diagrams(&narrower, bare, formula, budget)? }))
    }
}

impl Engine for Abstraction<'_> {
    fn decide(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
        let Abstraction { problem, options } = *self;
        problem.require_plain(formula)?;
        let Some(mut outcome) = self.in_part(formula, budget)? else {
            return Err(GaveUp::Because("the formula depends on nearly all of the model".into()).into());
        };
        let holds = outcome.verdict == Verdict::True;
        let needs_witness = goal_to_show(problem, options, formula, holds).is_some();
        let explaining = Explaining::of(problem, options, formula, holds, budget);
        if outcome.warning.is_some() || !needs_witness && explaining.is_none() {
            return Ok(outcome);
        } else if options.engine == Method::Abstraction {
            match on_diagrams(problem, options, formula, budget) {
                Ok(whole) if whole.verdict == outcome.verdict => return Ok(whole),
                Ok(whole) => {
                    let message =
                        format!("the verdict is {}, but the abstraction's is {}", whole.verdict, outcome.verdict);
                    return Err(Error::answer(message).into());
                }
                Err(failure) if needs_witness => outcome.add_witness(Err(failure))?,
                Err(failure) => outcome.add_explanation(Err(failure))?,
            }
        } else if needs_witness {
            // The others are at work on one.
            return Err(GaveUp::Because(format!("it finds the formula {holds}, but makes no witness")).into());
        } else if holds {
            outcome.omits_strategy = problem.has_coalition();
        } else if problem.has_one_initial_state() {
            let start = Vec::from_iter(problem.model().initial_values.iter().flat_map(|values| values.values()));
            return refuted_at(&start, (problem, formula), options, Method::Abstraction, budget);
        } else {
            outcome.add_explanation(Err(GaveUp::Because("that needs the engine bdd".into()).into()))?;
        }
        Ok(outcome)
    }
}
