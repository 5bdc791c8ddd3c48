//! The parts of a CNF that are unsatisfiable together. Each part's clauses get a switch, and the switches are assumed.

use episat_solver_adapters::host::Stop;
use episat_solver_adapters::sat::{Answer, Embedded, SatSolver};

use super::Explanation;
use crate::task::Error;

/// Counts and not times, so that the same file gives the same core.
const CONFLICTS_FOR_A_GLANCE: i32 = 20_000;

pub enum Core {
    Satisfiable,
    /// A short search did not settle it.
    Unknown,
    Parts(Vec<usize>),
}

/// Leaves out one part after another, as long as a short search shows the rest to be unsatisfiable.
pub fn core(explanation: &Explanation, is_patient: bool) -> Result<Core, Error> {
    let sheet = explanation.sheet;
    let (mut solver, switch) = (Embedded::new(), |part: usize| (sheet.variables.len() + 1 + part) as i32);
    for (node, clause) in sheet.owners.iter().zip(sheet.contents.clauses()) {
        solver.add_clause(&[&clause[..], &[-switch(explanation.part_of(*node))]].concat());
    }
    let mut needed_among = |parts: Vec<usize>, conflicts: i32| {
        solver.limit_conflicts(conflicts);
        Ok::<_, Error>(match solver.solve(&Vec::from_iter(parts.iter().copied().map(switch)), &Stop::default())? {
            Answer::Satisfiable(_) => Core::Satisfiable,
            Answer::Unknown => Core::Unknown,
            Answer::Unsatisfiable => {
                Core::Parts(parts.into_iter().filter(|&part| solver.was_needed(switch(part))).collect())
            }
        })
    };
    let whole =
        needed_among((0..explanation.parts.len()).collect(), if is_patient { -1 } else { CONFLICTS_FOR_A_GLANCE })?;
    let Core::Parts(mut parts) = whole else { return Ok(whole) };
    for candidate in parts.clone() {
        let rest = Vec::from_iter(parts.iter().copied().filter(|&part| part != candidate));
        if rest.len() < parts.len()
            && let Core::Parts(fewer) = needed_among(rest, CONFLICTS_FOR_A_GLANCE)?
        {
            parts = fewer;
        }
    }
    Ok(Core::Parts(parts))
}
