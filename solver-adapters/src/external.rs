//! Runs a solver program on a DIMACS file and judges what comes back. An answer counts only if the program ended
//! normally, stated it in full, and exited with a code that agrees.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use crate::answer_parser::{reject_reported_error, stated_answer};
use crate::process::{self, Ending, Outcome};
use crate::temporary_file::TemporaryFile;
use crate::{Answer, Fault, SolverError, Stop};

/// Stands for the formula's file in a solver's arguments.
pub(crate) const FILE_PLACEHOLDER: &str = "{}";

/// Output beyond a long log plus a line for each variable is a flood.
const LOG_BYTES: usize = 32 << 20;
const BYTES_PER_VALUE: usize = 16;

const EXIT_SATISFIABLE: i32 = 10;
const EXIT_UNSATISFIABLE: i32 = 20;
/// CryptoMiniSat's code for reaching a limit.
const EXIT_GAVE_UP: i32 = 15;

/// A solver program and the way to call it.
#[derive(Clone, Debug)]
pub struct ExternalSolver {
    pub(crate) name: String,
    pub(crate) program: PathBuf,
    pub(crate) arguments: Vec<String>,
    pub(crate) writes_result_file: bool,
}

#[derive(Clone, Debug)]
pub struct Run {
    pub answer: Answer,
    /// The text that the answer was read from: standard output, or MiniSat's result file. Empty after a stop, when
    /// it could end in the middle of a model.
    pub output: String,
}

impl ExternalSolver {
    /// Solves a file whose header declares `variables` variables. The caller must check a model against the clauses.
    pub fn solve_file(&self, cnf: &Path, variables: u32, stop: &Stop) -> Result<Run, SolverError> {
        self.solve_and_check(cnf, variables, stop, |_| Ok(()))
    }

    /// Like `solve_file`, but an answer that `check` refuses is one more failure of the solver.
    pub(crate) fn solve_and_check(
        &self,
        cnf: &Path,
        variables: u32,
        stop: &Stop,
        check: impl FnOnce(&Answer) -> Result<(), Fault>,
    ) -> Result<Run, SolverError> {
        let limit = LOG_BYTES.saturating_add(BYTES_PER_VALUE.saturating_mul(variables as usize));
        let Outcome { ending, stdout, stderr } = self.run(cnf, limit, stop)?;
        let judged = match ending {
            Ending::Stopped => return Ok(Run { answer: Answer::Unknown, output: String::new() }),
            Ending::Flooded => Err(Fault::Flooded { limit }),
            Ending::Exited(status) => judge(status, &stdout, &stderr, variables),
        };
        match judged.and_then(|answer| check(&answer).map(|()| answer)) {
            Ok(answer) => Ok(Run { answer, output: stdout }),
            Err(fault) => Err(SolverError::Failed { solver: self.name.clone(), fault, stdout, stderr }),
        }
    }

    /// Runs the program. A result file, if it writes one, takes the place of its standard output.
    fn run(&self, cnf: &Path, limit: usize, stop: &Stop) -> Result<Outcome, SolverError> {
        // An absolute path cannot be mistaken for an option.
        let cnf = std::fs::metadata(cnf)
            .and_then(|_| std::path::absolute(cnf))
            .map_err(|cause| self.io_error(format!("read {}", cnf.display()), cause))?;
        let result_file = self.writes_result_file.then(|| self.temporary_file(".result")).transpose()?;

        let mut command = Command::new(&self.program);
        command.args(self.arguments.iter().map(|argument| substitute(argument, &cnf)));
        command.args(result_file.iter().map(|(temporary, _)| temporary.path()));
        let mut outcome = process::run(&mut command, limit, stop)
            .map_err(|cause| self.io_error(format!("run {}", self.program.display()), cause))?;

        if let (Some((temporary, _)), Ending::Exited(_)) = (&result_file, outcome.ending) {
            let mut result = Vec::new();
            File::open(temporary.path())
                .and_then(|file| file.take(limit as u64).read_to_end(&mut result))
                .map_err(|cause| self.io_error("read its result file".to_owned(), cause))?;
            if result.len() >= limit {
                outcome.ending = Ending::Flooded;
            }
            outcome.stdout = process::into_text(result);
        }
        Ok(outcome)
    }

    pub(crate) fn temporary_file(&self, suffix: &str) -> Result<(TemporaryFile, File), SolverError> {
        let directory = std::env::temp_dir();
        TemporaryFile::create(&directory, "episat-", suffix, 0o600)
            .map_err(|cause| self.io_error(format!("create a temporary file in {}", directory.display()), cause))
    }

    pub(crate) fn io_error(&self, action: String, cause: io::Error) -> SolverError {
        SolverError::Io { solver: self.name.clone(), action, cause }
    }
}

pub(crate) fn substitute(argument: &str, cnf: &Path) -> OsString {
    argument.split(FILE_PLACEHOLDER).map(OsString::from).collect::<Vec<_>>().join(cnf.as_os_str())
}

fn judge(status: ExitStatus, stdout: &str, stderr: &str, variables: u32) -> Result<Answer, Fault> {
    let Some(code @ (0 | EXIT_SATISFIABLE | EXIT_UNSATISFIABLE | EXIT_GAVE_UP)) = status.code() else {
        return Err(Fault::Crashed(status));
    };
    reject_reported_error(stderr)?;
    let answer = stated_answer(stdout, variables)?.ok_or(Fault::NoVerdict)?;
    let (verdict, agreeing_code) = match answer {
        Answer::Satisfiable(_) => ("satisfiable", EXIT_SATISFIABLE),
        Answer::Unsatisfiable => ("unsatisfiable", EXIT_UNSATISFIABLE),
        Answer::Unknown => ("unknown", EXIT_GAVE_UP),
    };
    if code == 0 || code == agreeing_code { Ok(answer) } else { Err(Fault::ContradictoryExit { verdict, code }) }
}
