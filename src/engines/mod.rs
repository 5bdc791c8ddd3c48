//! The engines. Each joins an encoder to a solver, or walks the semantics, behind the one trait [`Decider`].

mod bdd;
mod bdd_bmc;
mod bmc;
mod checker;
mod explicit;
mod turns;
mod worker;

use episat_solver_adapters::Solver;

pub use checker::Checker;
pub use worker::STACK_BYTES;

use crate::budget::{Budget, GaveUp};
use crate::error::Failure;
use crate::options::Options;
use crate::outcome::Outcome;
use crate::witness::Hazard;

/// An engine at work on one model. It keeps what it has found out from one formula to the next.
trait Decider {
    fn decide(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure>;

    /// The number of reachable states, in decimal.
    fn count(&mut self, _: &Budget) -> Result<String, Failure> {
        Err(not_complete())
    }

    fn find(&mut self, _: Hazard, _: &Budget) -> Result<Outcome, Failure> {
        Err(not_complete())
    }
}

fn not_complete() -> Failure {
    GaveUp::Because("this needs all reachable states, so use the engine auto, bdd or explicit".into()).into()
}

/// The options, with the solver looked up.
struct Setup {
    options: Options,
    solver: Solver,
}

impl Setup {
    /// Whether instances go to files, so that work cut off at exit would leave something behind.
    fn uses_files(&self) -> bool {
        self.options.keep.is_some() || !matches!(self.solver, Solver::Embedded)
    }
}
