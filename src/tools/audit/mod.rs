//! An emitted file for a reader, and its comparison with the model and the formula. `docs/auditing.md` is their manual.

mod blame;
mod border;
mod bounded;
mod clauses;
mod core;
mod cutoff;
mod diagrams;
mod drawing;
mod explain;
mod explicit;
mod judge;
mod quantified;
mod sequential;
mod steps;
mod trees;

use episat_solver_adapters::host::Stop;
use episat_solver_adapters::sat::{Answer, Assignment, Embedded, SatSolver};

pub use self::core::{Core, core};
use crate::task::Error;
pub use drawing::write_circuit;
pub use explain::Explanation;
pub use judge::Judge;

/// What a comparison found: how much agrees, or the first difference, in words.
pub type Comparison = Result<String, String>;

fn solver_for<'a>(clauses: impl IntoIterator<Item = &'a [i32]>) -> Embedded {
    let mut solver = Embedded::for_many_calls();
    clauses.into_iter().for_each(|clause| solver.add_clause(clause));
    solver
}

fn model_of(solver: &mut Embedded, assumptions: &[i32]) -> Result<Option<Assignment>, Error> {
    match solver.solve(assumptions, &Stop::default())? {
        Answer::Satisfiable(assignment) => Ok(Some(assignment)),
        Answer::Unsatisfiable => Ok(None),
        Answer::Unknown => Err(Error::answer("the embedded solver gave up")),
    }
}
