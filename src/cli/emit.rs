//! `episat emit`.

use std::path::{Path, PathBuf};

use episat_encoders::bmc::{Bound, Encoder, Encoding, Limits};

use super::output::{print, warn};
use super::{arguments, exit, load};
use crate::budget::Budget;
use crate::error::{Error, Failure};
use crate::instance::{Instance, Question, map_path};
use crate::problem::Problem;
use crate::shorten::counted;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// DIMACS CNF, for the extensions .cnf and .dimacs
    #[value(alias = "cnf")]
    Dimacs,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// An ISPL file
    model: PathBuf,
    /// The formula, counted from 1
    #[arg(long, value_name = "N")]
    formula: Option<usize>,
    /// The most steps of a path, and links of a common-knowledge chain
    #[arg(short = 'k', long, value_name = "K", default_value_t = 10)]
    bound: usize,
    /// The file to write, or - for standard output. The map goes to FILE.map.json
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The format, if the extension does not tell it
    #[arg(long)]
    format: Option<Format>,
    /// How a bounded witness becomes a SAT instance
    #[arg(long, default_value = "path-sets", value_parser = arguments::encoding())]
    encoding: Encoding,
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    let output = &arguments.output;
    let has_known_extension = output.extension().is_some_and(|extension| extension == "cnf" || extension == "dimacs");
    if arguments.format.is_none() && !has_known_extension && output != Path::new("-") {
        return Err(Error::input(format!("{}: name the file *.cnf, or give --format", output.display())));
    }
    [output, &map_path(output)].into_iter().try_for_each(|path| arguments::keep_apart(path, &[&arguments.model]))?;
    let problem = &load(&arguments.model)?.0;
    let formula = problem.formula_index(arguments.formula.unwrap_or(1))?;
    if arguments.formula.is_none() && problem.system.specifications.len() > 1 {
        warn(format_args!(
            "note: this is formula 1 of {}; --formula picks another",
            problem.system.specifications.len()
        ));
    }
    emit(problem, formula, &arguments).map_err(|failure| match failure {
        Failure::GaveUp(reason) => Error::input(format!("cannot emit formula {}: {reason}", formula + 1)),
        Failure::Error(error) => error,
    })?;
    Ok(exit::SUCCESS)
}

fn emit(problem: &Problem, formula: usize, arguments: &Arguments) -> Result<(), Failure> {
    let (budget, goal) = (Budget::unlimited(), problem.goal(formula)?);
    let settings = problem.settings(&goal, arguments.encoding, &budget)?;
    let limits = Limits { size: budget.circuit_size(), is_interrupted: &|| false };
    let mut encoder = Encoder::new(&problem.system, problem.model(), &goal, settings, limits)?;
    let root = encoder.encode(Bound::of(arguments.bound))?;
    let question = Question { formula, bound: arguments.bound, settings, is_start_chosen: false };
    let instance = Instance::new(problem, question, &encoder, root);
    if arguments.output == Path::new("-") {
        print(|out| instance.write_cnf(out))?;
    } else {
        instance.save(&arguments.output)?;
    }
    let clausifier = &instance.cnf.clausifier;
    let variables = counted(clausifier.variable_count() as usize, "variable");
    warn(format_args!("{variables}, {}; {}", counted(clausifier.clause_count() as usize, "clause"), instance.legend()));
    Ok(())
}
