//! The interface that every SAT solver offers, and the user's choice among them.

use crate::external_session::ExternalSession;
use crate::{Answer, Embedded, ExternalSolver, SolverError, Stop};

/// A growing set of clauses over DIMACS literals, which can be solved any number of times.
pub trait SatSolver {
    /// Adds a clause, without a closing 0. After an invalid literal every `solve` fails.
    fn add_clause(&mut self, clause: &[i32]);

    /// Solves the clauses so far. The assumptions hold for this call only.
    fn solve(&mut self, assumptions: &[i32], stop: &Stop) -> Result<Answer, SolverError>;
}

#[derive(Clone, Debug)]
pub enum Solver {
    Embedded,
    External(ExternalSolver),
}

impl Solver {
    /// Resolves `embedded`, a program's name, a path, or a command with `{}` for the file.
    pub fn find(spec: &str) -> Result<Solver, SolverError> {
        if crate::circuit_checker::ABC_METHODS.iter().any(|method| method.0 == spec) {
            let problem = "is a hardware model checker; give it with --checker, or with --engine aiger";
            return Err(SolverError::BadCommand { command: spec.to_owned(), problem });
        }
        if spec == Embedded::NAME { Ok(Solver::Embedded) } else { crate::find::external(spec).map(Solver::External) }
    }

    pub fn name(&self) -> String {
        match self {
            Solver::Embedded => Embedded::NAME.to_owned(),
            Solver::External(external) => external.name.clone(),
        }
    }

    /// A new instance with no clauses.
    pub fn start(&self) -> Box<dyn SatSolver> {
        match self {
            Solver::Embedded => Box::new(Embedded::new()),
            Solver::External(external) => Box::new(ExternalSession::new(external.clone())),
        }
    }
}

/// The first number that is no literal: 0 would end a clause early, and `i32::MIN` has no negation.
pub(crate) fn invalid_literal(literals: &[i32]) -> Option<i32> {
    literals.iter().copied().find(|&literal| literal == 0 || literal == i32::MIN)
}
