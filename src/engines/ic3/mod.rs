//! The engine `ic3`: the sequential circuit is decided by IC3, on the embedded solver or on a library.
//! `docs/ic3.md` has the method.

mod cube;
mod definitions;
mod frame_solver;
mod frames;
mod generalise;
mod lift;
mod reduce;
mod search;

use std::io::{self, Write};
use std::path::Path;

use episat_encoders::circuit::Clausifier;
use episat_encoders::formats::aiger::{Graph, LatchCube};
use episat_encoders::obligations::signals::INVARIANT;
use episat_encoders::obligations::{Violation, inductive_invariant};
use episat_solver_adapters::sat::{Embedded, Library};

use super::decisive;
use super::sequential::{Safety, SafetyChecker};
use super::setup::Setup;
use crate::task::{Budget, Error, Failure, Method, save};
use search::{Found, search};

pub(super) struct Ic3 {
    last_frame: usize,
    library: Option<Library>,
}

impl Ic3 {
    /// Under `auto` the bound is for the bounded engines alone.
    pub fn new(Setup { options, solver, .. }: &Setup) -> Ic3 {
        let last_frame = options.max_bound.filter(|_| options.engine == Method::Ic3).unwrap_or(usize::MAX);
        Ic3 { last_frame, library: solver.library().cloned() }
    }
}

impl SafetyChecker for Ic3 {
    const METHOD: Method = Method::Ic3;

    fn title(&self) -> String {
        "the engine ic3".into()
    }

    fn check(&self, graph: &Graph, answer: Option<&Path>, budget: &Budget) -> Result<Safety, Failure> {
        let library = self.library.as_ref();
        let found = search(graph, self.last_frame, library, budget)?;
        if let Found::Invariant(excluded) = &found
            && (cfg!(debug_assertions) || library.is_some() || budget.checked_proofs().is_some())
        {
            confirm(graph, excluded, library, budget)?;
        }
        if let Some(path) = answer {
            save(path, |file| write_answer(graph, &found, file))?;
        }
        Ok(match found {
            Found::Run(frames) => Safety::Unsafe(frames),
            Found::Invariant(excluded) => Safety::Safe(Some(excluded)),
        })
    }
}

/// The inputs of each frame of a run to the output, if there is one.
pub fn find_run(graph: &Graph, budget: &Budget) -> Result<Option<Vec<Vec<bool>>>, Failure> {
    Ok(match search(graph, usize::MAX, None, budget)? {
        Found::Run(frames) => Some(frames),
        Found::Invariant(_) => None,
    })
}

/// On the circuit as it was before any reduction. The verdict then rests on these answers, and on none of the search.
fn confirm(graph: &Graph, excluded: &[LatchCube], library: Option<&Library>, budget: &Budget) -> Result<(), Failure> {
    let ((circuit, netlist), invariant) = (graph.to_circuit(), graph.invariant(excluded, INVARIANT));
    for obligation in inductive_invariant(&circuit, &netlist, &invariant) {
        let (Violation { circuit, root }, mut solver) = ((obligation.build)(), budget.solver(Embedded::new()));
        Clausifier::for_root(&circuit, root).assert(&circuit, root, &mut |clause: &[i32]| solver.add_clause(clause));
        if decisive(solver.solve(&[], &budget.stop)?, budget)?.is_some() {
            let source = library.map(|library| format!(" from solver `{}`", library.name())).unwrap_or_default();
            let fault = format!("ic3 has a wrong proof{source}: it is not so that {}", obligation.says);
            return Err(Error::evidence(fault).into());
        }
    }
    Ok(())
}

/// In the format of the hardware competition.
fn write_answer(graph: &Graph, found: &Found, out: &mut dyn Write) -> io::Result<()> {
    let Found::Run(frames) = found else { return out.write_all(b"0\nb0\n.\n") };
    writeln!(out, "1\nb0\n{}", "0".repeat(graph.latch_count()))?;
    for inputs in frames {
        writeln!(out, "{}", String::from_iter(inputs.iter().map(|&value| if value { '1' } else { '0' })))?;
    }
    writeln!(out, ".")
}
