//! QBF solvers: DepQBF, or any that states its answer as the QDIMACS standard or a SAT solver does.

use std::path::Path;
use std::process::Command;

use crate::error::excerpt;
use crate::external::{FILE_PLACEHOLDER, substitute};
use crate::process::{self, Ending};
use crate::{AnswerError, ExternalSolver, Fault, SolverError, Stop};

pub(crate) const DEPQBF: &str = "depqbf";
const OUTPUT_LIMIT: usize = 1 << 30;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum QbfAnswer {
    /// With values for outermost existential variables, as far as the solver gave any. Nobody has checked them yet.
    True(Vec<i32>),
    /// Values that come with this answer are dropped: DepQBF's can be wrong.
    False,
    Unknown,
}

impl QbfAnswer {
    /// There is none if the text has no verdict at all.
    pub fn parse(output: &str) -> Result<Option<QbfAnswer>, AnswerError> {
        let (mut verdict, mut values) = (None, Vec::new());
        for (line, number) in output.lines().zip(1..) {
            let words: Vec<&str> = line.split_whitespace().collect();
            let stated = match words[..] {
                ["s", "cnf", "1", ..] | ["s", "SATISFIABLE"] | ["SAT"] | ["r", "SAT"] => QbfAnswer::True(Vec::new()),
                ["s", "cnf", "0", ..] | ["s", "UNSATISFIABLE"] | ["UNSAT"] | ["r", "UNSAT"] => QbfAnswer::False,
                ["s", "cnf", "-1", ..] | ["s", "UNKNOWN"] | ["UNKNOWN"] | ["r", "UNKNOWN"] => QbfAnswer::Unknown,
                ["V" | "v", ref literals @ ..] => {
                    for word in literals.iter().filter(|word| **word != "0") {
                        let literal = word
                            .parse::<i32>()
                            .ok()
                            .filter(|literal| literal.checked_abs().is_some_and(|size| size > 0));
                        values.push(literal.ok_or_else(|| AnswerError::Junk { line: number, token: excerpt(word) })?);
                    }
                    continue;
                }
                _ => continue,
            };
            if verdict.replace(stated.clone()).is_some_and(|earlier| earlier != stated) {
                return Err(AnswerError::ContradictoryVerdicts);
            }
        }
        Ok(verdict
            .map(|verdict| if verdict == QbfAnswer::True(Vec::new()) { QbfAnswer::True(values) } else { verdict }))
    }
}

#[derive(Clone, Debug)]
pub struct QbfSolver(ExternalSolver);

impl QbfSolver {
    /// Resolves a program's name, a path, or a command with `{}` for the file.
    pub fn find(spec: &str) -> Result<QbfSolver, SolverError> {
        let mut solver = crate::find::external(spec).map_err(|error| match error {
            SolverError::NotFound { solver, .. } if solver == DEPQBF => SolverError::NotFound {
                solver,
                advice: "install it (Debian: `apt install depqbf`), or give its path".to_owned(),
            },
            other => other,
        })?;
        if solver.program.ends_with(DEPQBF) && solver.arguments == [FILE_PLACEHOLDER] {
            solver.arguments.insert(0, "--qdo".to_owned());
        }
        Ok(QbfSolver(solver))
    }

    /// What the solver printed, once that has been found to be an answer that agrees with its exit code.
    pub fn solve_file(&self, file: &Path, stop: &Stop) -> Result<String, SolverError> {
        let solver = &self.0;
        let file =
            std::path::absolute(file).map_err(|cause| solver.io_error(format!("read {}", file.display()), cause))?;
        let mut command = Command::new(&solver.program);
        command.args(solver.arguments.iter().map(|argument| substitute(argument, &file)));
        let process::Outcome { ending, stdout, stderr } = process::run(&mut command, OUTPUT_LIMIT, stop)
            .map_err(|cause| solver.io_error(format!("run {}", solver.program.display()), cause))?;
        let fault = match (ending, QbfAnswer::parse(&stdout)) {
            (Ending::Stopped, _) => return Ok(String::new()),
            (Ending::Flooded, _) => Fault::Flooded { limit: OUTPUT_LIMIT },
            (Ending::Exited(status), answer) => match (status.code(), answer) {
                (Some(0 | 10 | 20), Err(fault)) => fault.into(),
                (Some(0 | 10 | 20), Ok(None)) => Fault::NoVerdict,
                (Some(0), _) | (Some(10), Ok(Some(QbfAnswer::True(_)))) | (Some(20), Ok(Some(QbfAnswer::False))) => {
                    return Ok(stdout);
                }
                (Some(code @ (10 | 20)), _) => Fault::ContradictoryExit { verdict: "otherwise", code },
                _ => Fault::Crashed(status),
            },
        };
        Err(SolverError::Failed { solver: solver.name.clone(), fault, stdout, stderr })
    }
}
