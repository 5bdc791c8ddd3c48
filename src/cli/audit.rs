//! `episat audit`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use episat_encoders::logic::System;

use super::arguments::seconds;
use super::output::print;
use super::{exit, load};
use crate::instance::{Contents, Meanings, Sheet, reopen};
use crate::task::{Error, Problem};
use crate::tools::audit::Judge;

pub const EXIT_CODES: &str =
    "Exit code: 0 no difference; 1 a difference; 2 bad usage or input, or an instance that is too large or not covered";

#[derive(clap::Args)]
pub struct Arguments {
    /// A file that `emit` wrote, with its map beside it. Its clauses or gates may have been changed
    file: PathBuf,
    /// Compare with this ISPL file, and not with the model in the map. It must have the same variables
    #[arg(long)]
    model: Option<PathBuf>,
    /// The most states and steps that each comparison looks at
    #[arg(long, value_name = "N", default_value = "1000000")]
    limit: usize,
    /// The most time for the comparison with the formula
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    reopen(&arguments.file, |sheet, contents| audit(sheet, contents, &arguments))
}

/// The other model, with the file's formula in place of its own if it has all the names for that.
fn other_model(
    path: &Path,
    Meanings { problem, question, .. }: &Meanings,
) -> Result<(&'static Problem, Option<usize>), Error> {
    let (other, formula) = match load(path, &[problem.specification(question.formula).text.to_string()]) {
        Ok(model) => (&model.problem, Some(0)),
        Err(_) => (&load(path, &[])?.problem, None),
    };
    let variables = |system: &System| {
        Vec::from_iter(
            (0..system.variables.len()).map(|id| (system.full_name(id), system.variables[id].domain.clone())),
        )
    };
    if variables(&other.system) != variables(&problem.system) {
        return Err(Error::input("--model needs a model with the same variables as the file's, and no clocks"));
    }
    Ok((other, formula))
}

fn audit(sheet: &Sheet, file: &Contents, arguments: &Arguments) -> Result<u8, Error> {
    let (problem, formula) = match &arguments.model {
        Some(path) => other_model(path, sheet.meanings)?,
        None => (sheet.meanings.problem, Some(sheet.meanings.question.formula)),
    };
    if sheet.meanings.problem.specification(sheet.meanings.question.formula).memory().is_some() {
        return Err(Error::input("`audit` does not cover SYNC and RECALL; `explain` does"));
    }
    let judge = Judge { sheet, problem, formula, limit: arguments.limit, timeout: arguments.timeout };
    let is_right = judge.audit(file, |line| print(|out| writeln!(out, "{line}")));
    Ok(if is_right.map_err(|error| error.of(arguments.file.display()))? { exit::SUCCESS } else { exit::FALSE })
}
