//! Runs a hardware model checker on a binary AIGER file: ABC, or any that answers in the competition's format.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use crate::circuit_answer::CircuitAnswer;
use crate::external::substitute;
use crate::known::known_solver;
use crate::process::{self, Ending};
use crate::{ExternalSolver, Fault, SolverError, Stop};

pub(crate) const ABC_PROGRAMS: [&str; 2] = ["berkeley-abc", "abc"];
const OUTPUT_LIMIT: usize = 1 << 30;
/// The competition's codes, and rIC3's for giving up.
const EXIT_CODES: [i32; 4] = [0, 10, 20, 30];

/// `bmc3` finds shallow runs much sooner than `pdr` does, so it has a short try first.
const SHORT_BMC3_THEN_PDR: &[&str] = &["bmc3 -F 24 -C 2000 -T 1", "pdr"];
pub(crate) const ABC_METHODS: [(&str, &[&str]); 4] = [
    ("abc", SHORT_BMC3_THEN_PDR),
    ("berkeley-abc", SHORT_BMC3_THEN_PDR),
    ("abc-pdr", &["pdr"]),
    ("abc-bmc3", &["bmc3"]),
];

#[derive(Clone, Debug)]
pub struct CircuitChecker {
    solver: ExternalSolver,
    /// ABC's commands, of which each is tried if the one before gave up. Empty for any other checker.
    methods: &'static [&'static str],
}

/// A circuit's file, and what is needed to read an answer about it.
#[derive(Clone, Copy)]
pub struct CircuitFile<'a> {
    pub bytes: &'a [u8],
    pub inputs: &'a [&'a str],
    pub latches: usize,
}

impl CircuitChecker {
    /// Resolves `abc`, `abc-pdr`, `abc-bmc3`, a program's name, a path, or a command with `{}` for the file.
    pub fn find(spec: &str) -> Result<CircuitChecker, SolverError> {
        if let Some(&(_, methods)) = ABC_METHODS.iter().find(|method| method.0 == spec) {
            let program =
                ABC_PROGRAMS.iter().find_map(|name| which::which(name).ok()).ok_or_else(|| SolverError::NotFound {
                    solver: spec.to_owned(),
                    advice:
                        "install ABC (Debian: `apt install berkeley-abc`), or give another hardware model checker as a \
                         command with `{}` for the file"
                            .to_owned(),
                })?;
            let solver =
                ExternalSolver { name: spec.to_owned(), program, arguments: Vec::new(), writes_result_file: false };
            return Ok(CircuitChecker { solver, methods });
        }
        let solver = crate::find::external(spec).map_err(|error| match error {
            SolverError::NotFound { solver, .. } if !solver.contains(['/', ' ']) => {
                let advice = "give abc, abc-pdr, abc-bmc3, a path, or a command with `{}` for the file".to_owned();
                SolverError::NotFound { solver, advice }
            }
            other => other,
        })?;
        if known_solver(&solver.program).is_some() {
            return Err(SolverError::BadCommand {
                command: spec.to_owned(),
                problem: "is a SAT solver, and reads no AIGER",
            });
        }
        let is_abc = solver.arguments.len() == 1 && ABC_PROGRAMS.iter().any(|name| solver.program.ends_with(name));
        Ok(CircuitChecker { solver, methods: if is_abc { SHORT_BMC3_THEN_PDR } else { &[] } })
    }

    /// The answer, with the text that it was read from. The caller must run a witness on the circuit.
    pub fn check(&self, circuit: CircuitFile, stop: &Stop) -> Result<(CircuitAnswer, String), SolverError> {
        let (temporary, mut file) = self.solver.temporary_file(".aig")?;
        file.write_all(circuit.bytes).map_err(|cause| self.solver.io_error("write the circuit".to_owned(), cause))?;
        let path = std::path::absolute(temporary.path())
            .map_err(|cause| self.solver.io_error("find the circuit".to_owned(), cause))?;
        if self.methods.is_empty() {
            let arguments = self.solver.arguments.iter().map(|argument| substitute(argument, &path));
            return self.run(Command::new(&self.solver.program).args(arguments), circuit, stop);
        }
        let mut result = (CircuitAnswer::Unknown, String::new());
        for method in self.methods {
            if result.0 == CircuitAnswer::Unknown {
                result = self.run(&mut self.abc(method, &path), circuit, stop)?;
            }
        }
        Ok(result)
    }

    /// ABC reads its own command language, so it is given only the file's name, which is ours, and not the folder's.
    fn abc(&self, method: &str, path: &Path) -> Command {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let mut command =
            Command::new(std::path::absolute(&self.solver.program).unwrap_or_else(|_| self.solver.program.clone()));
        command.current_dir(path.parent().unwrap_or(path));
        command.args(["-s", "-q", &format!("read_aiger {name}; {method}; write_cex -a /dev/stdout")]);
        command
    }

    fn run(
        &self,
        command: &mut Command,
        circuit: CircuitFile,
        stop: &Stop,
    ) -> Result<(CircuitAnswer, String), SolverError> {
        let process::Outcome { ending, stdout, stderr } = process::run(command, OUTPUT_LIMIT, stop)
            .map_err(|cause| self.solver.io_error(format!("run {}", self.solver.program.display()), cause))?;
        let judged = match ending {
            Ending::Stopped => return Ok((CircuitAnswer::Unknown, String::new())),
            Ending::Flooded => Err(Fault::Flooded { limit: OUTPUT_LIMIT }),
            Ending::Exited(status) if !status.code().is_some_and(|code| EXIT_CODES.contains(&code)) => {
                Err(Fault::Crashed(status))
            }
            Ending::Exited(status) => CircuitAnswer::parse(&stdout, circuit.inputs, circuit.latches)
                .map_err(Fault::BadCircuitAnswer)
                .and_then(|answer| agreeing(answer.ok_or(Fault::NoVerdict)?, status.code())),
        };
        match judged {
            Ok(answer) => Ok((answer, stdout)),
            Err(fault) => Err(SolverError::Failed { solver: self.solver.name.clone(), fault, stdout, stderr }),
        }
    }

    pub fn name(&self) -> &str {
        &self.solver.name
    }
}

fn agreeing(answer: CircuitAnswer, code: Option<i32>) -> Result<CircuitAnswer, Fault> {
    let (verdict, agreeing_code) = match answer {
        CircuitAnswer::Unsafe(_) => ("unsafe", 10),
        CircuitAnswer::Safe => ("safe", 20),
        CircuitAnswer::Unknown => ("unknown", 30),
    };
    match code.filter(|&code| code != 0 && code != agreeing_code) {
        Some(code) => Err(Fault::ContradictoryExit { verdict, code }),
        None => Ok(answer),
    }
}
