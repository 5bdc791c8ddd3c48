//! The engines. Each joins an encoder to a solver, or walks the semantics, behind small traits.

mod abstraction;
mod aiger;
mod bdd;
mod bdd_bmc;
mod bmc;
mod cegis;
mod circuit_solver;
mod dialects;
mod explicit;
mod games;
mod ic3;
mod labelled;
mod memory;
mod search;
mod sequential;
mod setup;
#[cfg(test)]
mod tests;
mod umc;

use std::cell::OnceCell;

use abstraction::Abstraction;
use aiger::Aiger;
use episat_encoders::logic::Goal;
use episat_encoders::logic::Meaning;
use episat_solver_adapters::sat::Answer;
use episat_solver_adapters::sat::Assignment;
pub use games::can_be_played;

use crate::evidence::{Evidence, Hazard};
use crate::semantics::GaveUp;
use crate::task::{Budget, Explaining, Failure, Method, Options, Outcome, Problem, StateList};
use bdd::{Bdd, Symbolic};
pub use bdd::{StrategyProblem, takes_dialect};
use bdd_bmc::BddBmc;
use bmc::Bmc;
use cegis::Cegis;
use explicit::Explicit;
use ic3::Ic3;
pub use ic3::find_run;
use search::Search;
pub use search::whole_graph;
use sequential::Sequential;
pub use setup::{DEFAULT_CHECKER, Setup};
use umc::Umc;

/// An engine at work on one model. It keeps what it has found out from one formula to the next.
pub trait Engine {
    fn decide(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure>;

    fn as_synthesizer(&mut self) -> Option<&mut dyn Synthesizer> {
        None
    }

    fn as_reachability(&mut self) -> Option<&mut dyn Reachability> {
        None
    }

    fn as_prover(&mut self) -> Option<&mut dyn Prover> {
        None
    }

    fn as_state_lister(&mut self) -> Option<&mut dyn StateLister> {
        None
    }
}

/// Lists the reachable states that satisfy a formula, whichever engine has decided it.
pub trait StateLister {
    fn list_states(&mut self, formula: usize, most_rows: usize, budget: &Budget) -> Result<StateList, Failure>;
}

/// Decides formulas with an extension: group variables, strategies or memory.
pub trait Synthesizer {
    fn synthesise(&mut self, formula: usize, problem: &Problem, budget: &Budget) -> Result<Outcome, Failure>;
}

/// Makes certificates of any verdict.
pub trait Prover {
    /// The verdict, which it finds afresh, with its evidence.
    fn prove(&mut self, formula: usize, budget: &Budget) -> Result<(bool, Evidence), Failure>;
}

/// Finds all reachable states.
pub trait Reachability {
    /// In decimal.
    fn count(&mut self, budget: &Budget) -> Result<String, Failure>;

    fn find(&mut self, hazard: Hazard, budget: &Budget) -> Result<Outcome, Failure>;
}

/// Lends a new engine to a function, since some borrow from cells that live here.
pub fn with_engine(method: Method, problem: &Problem, setup: &Setup, work: &mut dyn FnMut(&mut dyn Engine)) {
    let options = &setup.options;
    match method {
        Method::Aiger => {
            let wants_invariant = options.wants_certificate || options.wants_witness_circuit;
            if let Some(checker) = &setup.checker {
                work(&mut Sequential { problem, options, checker: Aiger { checker, wants_invariant } });
            }
        }
        Method::Ic3 => work(&mut Sequential { problem, options, checker: Ic3::new(setup) }),
        Method::Umc => work(&mut Umc::new(problem, setup)),
        Method::Bmc => work(&mut Bmc { problem, setup }),
        Method::Bdd => work(&mut Bdd::new(Symbolic::new(problem, options, &OnceCell::new()))),
        Method::BddBmc => work(&mut BddBmc(Symbolic::new(problem, options, &OnceCell::new()))),
        Method::Cegis => work(&mut Cegis { setup, graph: None }),
        Method::Abstraction => work(&mut Abstraction { problem, options }),
        Method::Search => work(&mut Search::new(problem, options, &OnceCell::new())),
        Method::Explicit | Method::Auto => work(&mut Explicit::new(problem, options, &OnceCell::new())),
    }
}

/// The goal whose witness shows this verdict, if there is one and the user wants it.
fn goal_to_show(problem: &Problem, options: &Options, formula: usize, holds: bool) -> Option<Goal> {
    if options.skips_witnesses {
        return None;
    }
    problem.goal_with_memory(formula).ok().filter(|goal| holds == (goal.meaning == Meaning::Confirms))
}

/// The verdict `false`, with the initial state in which the formula fails. A fair path must start there.
fn refuted_at(
    start: &[i64],
    (problem, formula): (&Problem, usize),
    options: &Options,
    engine: Method,
    budget: &Budget,
) -> Result<Outcome, Failure> {
    let mut outcome = Outcome::decided(false, engine);
    if let Some(explaining) = Explaining::of(problem, options, formula, false, budget) {
        explaining.name_start(start, &mut outcome)?;
    }
    Ok(outcome)
}

/// A SAT solver's assignment, or none for "unsatisfiable".
fn decisive(answer: Answer, budget: &Budget) -> Result<Option<Assignment>, GaveUp> {
    match answer {
        Answer::Satisfiable(assignment) => Ok(Some(assignment)),
        Answer::Unsatisfiable => {
            budget.count_refutation();
            Ok(None)
        }
        Answer::Unknown => budget.check_time().and(Err(GaveUp::Because("the solver gave up".into()))),
    }
}
