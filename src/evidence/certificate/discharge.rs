//! Gives obligations to a SAT solver, several at a time, and keeps them as DIMACS on request.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use episat_encoders::circuit::{Clausifier, Lit};
use episat_encoders::formats::Cnf;
use episat_encoders::obligations::{Obligation, Violation};
use episat_solver_adapters::catalogue::SolverError;
use episat_solver_adapters::host::memory::stack_bytes;
use episat_solver_adapters::host::{Stop, WholeFile, staged};
use episat_solver_adapters::sat::Answer;
use episat_solver_adapters::select::Solver;

use crate::semantics::{Allowance, GaveUp};

/// Why a verdict was not accepted.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    GaveUp(#[from] GaveUp),
    #[error(transparent)]
    Solver(#[from] SolverError),
    #[error("cannot write {}: {cause}", .path.display())]
    Unwritable { path: PathBuf, cause: io::Error },
}

/// What the obligations of a verdict are handed to.
pub trait Recipient {
    fn allowance(&self) -> &Allowance;

    /// `part` goes before each name.
    fn take(&self, part: &str, obligations: &[Obligation]) -> Result<(), Refusal>;
}

/// For the obligations of one verdict.
pub struct Discharge<'a> {
    pub solver: &'a Solver,
    pub allowance: &'a Allowance,
    pub threads: usize,

    pub keep: Option<&'a Path>,
    /// As in `formula2`.
    pub name: String,
    /// As in `formula 2 is true`.
    pub statement: String,
    /// How many have been found unsatisfiable.
    pub refuted: AtomicUsize,
}

impl Recipient for Discharge<'_> {
    fn allowance(&self) -> &Allowance {
        self.allowance
    }

    /// Succeeds only if every one is unsatisfiable. After a refusal the rest are still kept, but not solved.
    fn take(&self, part: &str, obligations: &[Obligation]) -> Result<(), Refusal> {
        let (next, stop, refusal) = (AtomicUsize::new(0), self.allowance.stop.child(None), Mutex::new(None));
        let before = self.refuted.load(Relaxed);
        let work = || {
            while let Some(obligation) = obligations.get(next.fetch_add(1, Relaxed)) {
                let done = self.refuted.load(Relaxed) - before;
                self.allowance.report(format_args!(
                    "{done} of {} obligations, now {}",
                    obligations.len(),
                    obligation.name
                ));
                let name = format!("{}-{part}{}", self.name, obligation.name);
                if let Err(found) = self.one(&name, obligation, &stop) {
                    refusal.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(found);
                    stop.cancel();
                }
            }
        };
        std::thread::scope(|scope| {
            // If no further thread can be had, this one does all the work.
            for _ in 1..self.threads.min(obligations.len()) {
                let _ = std::thread::Builder::new().stack_size(stack_bytes()).spawn_scoped(scope, work);
            }
            work();
        });
        let refusal = refusal.into_inner().unwrap_or_else(PoisonError::into_inner);
        debug_assert!(refusal.is_some() || self.refuted.load(Relaxed) == before + obligations.len());
        refusal.map_or(Ok(()), Err)
    }
}

impl Discharge<'_> {
    fn one(&self, name: &str, obligation: &Obligation, stop: &Stop) -> Result<(), Refusal> {
        self.allowance.check_time()?;
        if stop.poll() && self.keep.is_none() {
            return Err(GaveUp::Stopped.into());
        }
        let Violation { circuit, root } = (obligation.build)();
        if let Some(path) = self.keep.map(|folder| folder.join(format!("{name}.cnf"))) {
            let comments = [
                format!("obligation {name}, of the certificate that {}", self.statement),
                format!("unsatisfiable exactly if {}", obligation.says),
            ];
            let written =
                staged(&path, |file| Cnf::new(&circuit, root).write(&comments, file)).and_then(WholeFile::commit);
            written.map_err(|cause| Refusal::Unwritable { path, cause })?;
        }
        let answer = if root == Lit::FALSE {
            Answer::Unsatisfiable
        } else {
            let mut solver = self.solver.start();
            Clausifier::for_root(&circuit, root)
                .assert(&circuit, root, &mut |clause: &[i32]| solver.add_clause(clause));
            drop(circuit);
            solver.solve(&[], stop)?
        };
        match answer {
            Answer::Unsatisfiable => _ = self.refuted.fetch_add(1, Relaxed),
            Answer::Satisfiable(_) => {
                return Err(Refusal::Invalid(format!("{name} fails: it is not so that {}", obligation.says)));
            }
            Answer::Unknown => {
                self.allowance.check_time().and(Err(GaveUp::Because(format!("the solver gave up on {name}"))))?
            }
        }
        Ok(())
    }
}
