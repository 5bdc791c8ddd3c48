//! Unsatisfiable answers that count only once their proof has been checked.

mod built_in;
mod steps;

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::clauses::{Clauses, write_clause};
use crate::error::{excerpt, in_words};
use crate::process::Ending;
use crate::session::{Audited, Session};
use crate::temporary_file::TemporaryFile;
use crate::{Answer, Catalogue, Embedded, ExternalSolver, Fault, Notes, SatSolver, Solver, SolverError, Stop};
use steps::Steps;

const CHECKER_OUTPUT_LIMIT: usize = 256 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ProofFormat {
    /// As text or binary. RUP is a part of it.
    #[default]
    #[serde(alias = "DRAT")]
    Drat,
    /// As text.
    #[serde(alias = "LRAT")]
    Lrat,
}

#[derive(Debug)]
pub struct Proof {
    path: PathBuf,
    pub format: ProofFormat,
    /// There is none for a file that the user named.
    temporary: Option<TemporaryFile>,
}

impl Proof {
    /// A file is LRAT if it is named so.
    pub fn at(path: &Path) -> Proof {
        let is_lrat = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("lrat"));
        Proof {
            path: path.to_owned(),
            format: if is_lrat { ProofFormat::Lrat } else { ProofFormat::Drat },
            temporary: None,
        }
    }

    fn blank(solver: &str, format: ProofFormat) -> Result<Proof, SolverError> {
        let (temporary, _) = TemporaryFile::for_solver(solver, ".proof")?;
        Ok(Proof { path: temporary.path().to_owned(), format, temporary: Some(temporary) })
    }

    pub fn extension(&self) -> &'static str {
        if self.format == ProofFormat::Lrat { "lrat" } else { "drat" }
    }

    /// In a form that other checkers read.
    pub fn copy_to(&self, mut out: &mut dyn Write) -> io::Result<()> {
        io::copy(&mut steps::open(&self.path)?, &mut out).map(drop)
    }

    fn was_left_blank(&self) -> bool {
        self.temporary.is_some()
            && File::open(&self.path).and_then(|mut file| file.read(&mut [0])).is_ok_and(|count| count == 0)
    }
}

/// What became of a check.
enum Checked {
    Valid,
    Invalid(String),
    Stopped,
}

#[derive(Clone, Debug)]
pub struct Certifier {
    /// Or else the built-in one.
    checker: Option<Box<ExternalSolver>>,
    notes: Notes,
}

impl Certifier {
    /// The checker is a name, a path, or a command with `{}` for the formula. The proof's file comes last.
    pub fn new(checker: Option<&str>, notes: Notes) -> Result<Certifier, SolverError> {
        let find = |spec| match crate::find::external(spec, &Catalogue::default()) {
            Err(SolverError::NotFound { solver, .. }) if !solver.contains(['/', ' ']) => {
                let advice = "it was asked for as the proof checker, which must be on PATH or be given by its path";
                Err(SolverError::NotFound { solver, advice: advice.to_owned() })
            }
            other => other.map(Box::new),
        };
        Ok(Certifier { checker: checker.map(find).transpose()?, notes })
    }

    /// The solver, with a proof for each of its unsatisfiable answers.
    pub fn audit(&self, solver: Embedded) -> Box<dyn SatSolver> {
        Box::new(Audited { solver, auditor: Session::new(Solver::Certified(None, self.clone())) })
    }

    /// Certifies an answer that was given elsewhere. Each clause is followed by 0. It gives no proof after a stop.
    pub fn confirm(
        &self,
        solver: &str,
        literals: &[i32],
        proof: Option<Proof>,
        stop: &Stop,
    ) -> Result<Option<Proof>, SolverError> {
        self.certified(solver, &Clauses { literals, assumptions: &[] }, proof, stop)
    }

    pub(crate) fn solve(
        &self,
        solver: Option<&ExternalSolver>,
        clauses: &Clauses,
        stop: &Stop,
    ) -> Result<(Answer, Option<Proof>), SolverError> {
        let (name, (answer, proof)) = match solver {
            None => (Embedded::NAME, embedded_proof(clauses, stop).map(|(answer, proof)| (answer, Some(proof)))?),
            Some(solver) => (solver.name.as_str(), external_proof(solver, clauses, stop)?),
        };
        if answer != Answer::Unsatisfiable {
            return Ok((answer, None));
        }
        let proof = self.certified(name, clauses, proof, stop)?;
        Ok((if proof.is_some() { answer } else { Answer::Unknown }, proof))
    }

    fn certified(
        &self,
        solver: &str,
        clauses: &Clauses,
        proof: Option<Proof>,
        stop: &Stop,
    ) -> Result<Option<Proof>, SolverError> {
        if let Some(proof) = proof {
            match self.check(solver, clauses, &proof, stop)? {
                Checked::Valid => return Ok(Some(proof)),
                Checked::Stopped => return Ok(None),
                Checked::Invalid(_) if proof.was_left_blank() && solver != Embedded::NAME => {}
                Checked::Invalid(reason) => return Err(SolverError::failed(solver, Fault::ProofRejected(reason))),
            }
        }
        self.notes.add(format!("{} gave no usable proof, so the embedded solver supplies one", in_words(solver)));
        match self.solve(None, clauses, stop)? {
            (Answer::Satisfiable(_), _) => Err(SolverError::failed(solver, Fault::HasModel)),
            (_, proof) => Ok(proof),
        }
    }

    fn check(&self, solver: &str, clauses: &Clauses, proof: &Proof, stop: &Stop) -> Result<Checked, SolverError> {
        let unreadable = SolverError::io(solver, "read its proof");
        let mut steps =
            Steps::new(steps::open(&proof.path).map_err(&unreadable)?, proof.format, clauses).map_err(&unreadable)?;
        let Some(checker) = &self.checker else { return Ok(built_in::check(clauses, &mut steps, stop)) };
        let Some(cnf) = clauses.to_file(&checker.name, stop)? else { return Ok(Checked::Stopped) };
        // Text DRAT is what every checker reads, and none has to guess the format of a short file.
        let (drat, file) = TemporaryFile::for_solver(&checker.name, ".drat")?;
        let (mut out, unwritable) = (io::BufWriter::new(file), SolverError::io(&checker.name, "write the proof"));
        loop {
            match steps.next() {
                Err(reason) => return Ok(Checked::Invalid(reason)),
                Ok(None) => break,
                Ok(Some(step)) => (out.write_all(if step.is_deletion { b"d " } else { b"" }))
                    .and_then(|()| write_clause(step.clause, &mut out))
                    .map_err(&unwritable)?,
            }
        }
        out.write_all(b"0\n").and_then(|()| out.flush()).map_err(&unwritable)?;
        let outcome = checker.run(checker.command(cnf.path()).arg(drat.path()), CHECKER_OUTPUT_LIMIT, stop)?;
        let verdicts: Vec<&str> = outcome.stdout.split(['\n', '\r']).filter(|line| line.starts_with("s ")).collect();
        let fault = match (outcome.ending, &verdicts[..]) {
            (Ending::Stopped, _) => return Ok(Checked::Stopped),
            // drat-trim exits with 1 if the formula has the empty clause.
            (Ending::Exited(status), ["s VERIFIED"]) if matches!(status.code(), Some(0 | 1)) => {
                return Ok(Checked::Valid);
            }
            (Ending::Exited(_), [.., last]) if *last != "s VERIFIED" => {
                return Ok(Checked::Invalid(format!("`{}` says `{}`", checker.name, excerpt(last))));
            }
            (Ending::Exited(status), _) if !status.success() => Fault::Crashed(status),
            _ => Fault::NoVerdict,
        };
        let (solver, stdout, stderr) = (checker.name.clone(), outcome.stdout, outcome.stderr);
        Err(SolverError::Unchecked(SolverError::Failed { solver, fault, stdout, stderr }.into()))
    }
}

fn embedded_proof(clauses: &Clauses, stop: &Stop) -> Result<(Answer, Proof), SolverError> {
    let proof = Proof::blank(Embedded::NAME, ProofFormat::Drat)?;
    let mut solver = Embedded::with_proof(&proof.path).map_err(SolverError::io(Embedded::NAME, "write a proof"))?;
    let answer = clauses.solve_with(&mut solver, stop);
    solver.end_proof();
    Ok((answer?, proof))
}

fn external_proof(
    solver: &ExternalSolver,
    clauses: &Clauses,
    stop: &Stop,
) -> Result<(Answer, Option<Proof>), SolverError> {
    if solver.definition.proof.is_none() {
        return Ok((solver.solve_clauses(clauses, stop)?, None));
    }
    let proof = Proof::blank(&solver.name, solver.definition.proof_format)?;
    Ok((solver.clone().with(|definition| &definition.proof, &proof.path).solve_clauses(clauses, stop)?, Some(proof)))
}
