//! The engines. Each joins an encoder to a solver, or walks the semantics, behind the one trait [`Decider`].

mod aiger;
mod bdd;
mod bdd_bmc;
mod bmc;
mod cegis;
mod checker;
mod explicit;
mod race;
mod strategy_space;
mod turns;
mod umc;
mod worker;

use episat_encoders::goal::{Goal, Meaning};
use episat_solver_adapters::{Answer, Assignment, CircuitChecker, Solver};

pub use checker::Checker;
pub use strategy_space::Arena;
pub use worker::STACK_BYTES;

use crate::budget::{Budget, GaveUp};
use crate::error::{Error, Failure};
use crate::options::{Engine, Options};
use crate::outcome::Outcome;
use crate::problem::Problem;
use crate::witness::Hazard;

const DEFAULT_CHECKER: &str = "abc";

/// An engine at work on one model. It keeps what it has found out from one formula to the next.
trait Decider {
    fn decide(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure>;

    /// Decides a formula that has group variables, or is of ETLK.
    fn synthesise(&mut self, formula: usize, problem: &Problem, _: &Budget) -> Result<Outcome, Failure> {
        Err(problem.require_plain(formula).err().unwrap_or(GaveUp::Because("this is a plain formula".into())).into())
    }

    /// The number of reachable states, in decimal.
    fn count(&mut self, _: &Budget) -> Result<String, Failure> {
        Err(not_complete())
    }

    fn find(&mut self, _: Hazard, _: &Budget) -> Result<Outcome, Failure> {
        Err(not_complete())
    }
}

/// The goal whose witness shows this verdict, if there is one and the user wants it.
fn goal_to_show(problem: &Problem, options: &Options, formula: usize, holds: bool) -> Option<Goal> {
    if options.skips_witnesses {
        return None;
    }
    problem.goal(formula).ok().filter(|goal| holds == (goal.meaning == Meaning::Confirms))
}

/// A SAT solver's assignment, or none for "unsatisfiable".
fn decisive(answer: Answer, budget: &Budget) -> Result<Option<Assignment>, GaveUp> {
    match answer {
        Answer::Satisfiable(assignment) => Ok(Some(assignment)),
        Answer::Unsatisfiable => Ok(None),
        Answer::Unknown => budget.check_time().and(Err(GaveUp::Because("the solver gave up".into()))),
    }
}

fn not_complete() -> Failure {
    GaveUp::Because("this needs all reachable states, so use the engine auto, bdd or explicit".into()).into()
}

/// The options, with the solvers looked up.
struct Setup {
    options: Options,
    solver: Solver,
    checker: Option<CircuitChecker>,
}

impl Setup {
    fn new(mut options: Options) -> Result<Setup, Error> {
        let mut solvers: Vec<String> = options.solver.iter().chain(&options.choice.specs).cloned().collect();
        if options.engine == Engine::Aiger {
            let given = std::mem::take(&mut solvers);
            options.checkers = if options.checkers.is_empty() { given } else { options.checkers };
        }
        let solver = options.choice.with_specs(solvers).sat()?;
        let by_default = || options.choice.with_specs([DEFAULT_CHECKER.into()]).circuit();
        let checker = match (&options.checkers[..], options.engine) {
            ([], Engine::Aiger) => Some(by_default()?),
            // A hardware model checker gives no proof.
            ([], _) => by_default().ok().filter(|_| options.choice.certifier.is_none()),
            (names, _) => Some(options.choice.with_specs(names.to_vec()).circuit()?),
        };
        if let Some(folder) = &options.keep {
            std::fs::create_dir_all(folder).map_err(Error::writing(folder))?;
        }
        Ok(Setup { options, solver, checker })
    }

    /// Whether instances go to files, so that work cut off at exit would leave something behind.
    fn uses_files(&self) -> bool {
        self.options.keep.is_some() || !matches!(self.solver, Solver::Embedded)
    }
}
