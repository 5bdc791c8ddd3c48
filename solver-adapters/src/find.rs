//! Turns what the user wrote for a solver into a program and its arguments, or into advice on what is missing.

use std::path::{Path, PathBuf};

use crate::external::FILE_PLACEHOLDER;
use crate::known::{KNOWN_SOLVERS, known_solver};
use crate::{Embedded, ExternalSolver, SolverError};

const MOST_TYPING_ERRORS: usize = 2;

pub(crate) fn external(spec: &str) -> Result<ExternalSolver, SolverError> {
    if spec.contains(FILE_PLACEHOLDER) && !Path::new(spec).is_file() { from_template(spec) } else { from_program(spec) }
}

fn from_program(spec: &str) -> Result<ExternalSolver, SolverError> {
    let program = locate(spec)?;
    let known = known_solver(&program);
    let options = known.map_or(&[][..], |known| known.options);
    Ok(ExternalSolver {
        name: spec.to_owned(),
        program,
        arguments: options.iter().chain(&[FILE_PLACEHOLDER]).map(|&word| word.to_owned()).collect(),
        writes_result_file: known.is_some_and(|known| known.writes_result_file),
    })
}

fn from_template(template: &str) -> Result<ExternalSolver, SolverError> {
    let bad = |problem| SolverError::BadCommand { command: template.to_owned(), problem };
    let words = shlex::split(template).ok_or_else(|| bad("has an unclosed quote or ends in a backslash"))?;
    let (program, arguments) = words
        .split_first()
        .filter(|(_, arguments)| arguments.iter().any(|argument| argument.contains(FILE_PLACEHOLDER)))
        .ok_or_else(|| bad("needs a program, and then `{}` among its arguments"))?;
    if arguments.iter().any(|argument| matches!(argument.as_str(), "|" | "<" | ">" | "&&" | "2>&1")) {
        return Err(bad("is run without a shell; for pipes and redirections write `sh -c '... \"$0\" ...' {}`"));
    }
    let program = locate(program)?;
    // MiniSat shows a model only in a result file, so it gets one unless the command may name its own.
    let writes_result_file = known_solver(&program).is_some_and(|known| known.writes_result_file)
        && arguments.last().is_some_and(|last| last == FILE_PLACEHOLDER);
    Ok(ExternalSolver { name: template.to_owned(), program, arguments: arguments.to_vec(), writes_result_file })
}

/// Looks for a bare name on `PATH` first, and then takes `program` as a path.
fn locate(program: &str) -> Result<PathBuf, SolverError> {
    let path = Path::new(program);
    which::which(program).or_else(|_| which::which(Path::new(".").join(path))).map_err(|_| {
        if program.contains('/') && path.exists() {
            SolverError::NotExecutable { path: path.to_owned() }
        } else {
            SolverError::NotFound { solver: program.to_owned(), advice: advice(program) }
        }
    })
}

fn advice(program: &str) -> String {
    if program.trim().contains(' ') {
        return "there is no such file, and a command needs `{}` where the formula's file goes".to_owned();
    }
    if program.contains('/') {
        return "there is no such file".to_owned();
    }
    if let Some(known) = known_solver(Path::new(program)) {
        return format!("{}, or give its path", known.how_to_install);
    }
    let names: Vec<_> = [Embedded::NAME].into_iter().chain(KNOWN_SOLVERS.iter().map(|known| known.name)).collect();
    let typed = program.to_lowercase();
    match names.iter().map(|name| (edit_distance(&typed, name), name)).min() {
        Some((distance, name)) if distance <= MOST_TYPING_ERRORS => format!("did you mean `{name}`?"),
        _ => format!("give one of {}, a path, or a command with `{{}}` for the file", names.join(", ")),
    }
}

/// The Levenshtein distance, computed one row at a time.
fn edit_distance(left: &str, right: &str) -> usize {
    let mut row: Vec<usize> = (0..=right.len()).collect();
    for left_byte in left.bytes() {
        let mut diagonal = row[0];
        row[0] += 1;
        for (column, right_byte) in right.bytes().enumerate() {
            let by_substitution = diagonal + usize::from(left_byte != right_byte);
            diagonal = row[column + 1];
            row[column + 1] = by_substitution.min(diagonal + 1).min(row[column] + 1);
        }
    }
    row[right.len()]
}
