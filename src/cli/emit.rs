//! `episat emit`.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use episat_encoders::aiger::{self, Dialect, Graph};
use episat_encoders::bmc::{Bound, Encoder, Encoding, Limits, Settings};
use episat_encoders::machine::bare_system;
use episat_encoders::qbf::Quantified;
use episat_encoders::system::Extension;

use super::output::{print, warn};
use super::{arguments, exit, load};
use crate::budget::Budget;
use crate::error::{Error, Failure};
use crate::instance::{CircuitInstance, CnfInstance, Kind, QbfInstance, Question, map_path, save};
use crate::problem::Problem;
use crate::shorten::counted;

const DEFAULT_BOUND: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// DIMACS CNF, for the extensions .cnf and .dimacs
    #[value(alias = "cnf")]
    Dimacs,
    /// Binary AIGER
    #[value(alias = "aiger")]
    Aig,
    /// ASCII AIGER
    Aag,
    /// A QBF in prenex CNF
    Qdimacs,
    /// A QBF as a circuit, in QCIR-G14
    Qcir,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// An ISPL file
    model: PathBuf,
    /// The formula, counted from 1
    #[arg(long, value_name = "N")]
    formula: Option<usize>,
    /// The most steps of a path, links of a chain, or rounds of a fixpoint [default: 10, or no bound for AIGER]
    #[arg(short = 'k', long, value_name = "K")]
    bound: Option<usize>,
    /// The file to write, or - for standard output. The map goes to FILE.map.json
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The format, if the extension does not tell it
    #[arg(long)]
    format: Option<Format>,
    /// How a bounded witness becomes a SAT instance
    #[arg(long, default_value = "path-sets", value_parser = arguments::encoding())]
    encoding: Encoding,
    /// Let a step of an interleaved system take several independent actions, so that a smaller bound is enough
    #[arg(long)]
    parallel_steps: bool,
    /// Write the system alone as AIGER, with its propositions as outputs
    #[arg(long, conflicts_with_all = ["formula", "bound", "encoding", "parallel_steps"])]
    system: bool,
    /// Use the bad-state and constraint sections of AIGER 1.9
    #[arg(long = "aiger-1.9")]
    aiger_1_9: bool,
}

impl Arguments {
    fn is_for_standard_output(&self) -> bool {
        self.output == Path::new("-")
    }

    fn format(&self) -> Result<Format, Error> {
        let by_extension = self.output.extension().and_then(|name| Format::from_str(name.to_str()?, true).ok());
        let by_default = if self.system || self.aiger_1_9 { Format::Aag } else { Format::Dimacs };
        match self.format.or(by_extension).or(self.is_for_standard_output().then_some(by_default)) {
            None => Err(Error::input(format!(
                "{}: name the file *.cnf, *.aig, *.aag, *.qdimacs or *.qcir, or give --format",
                self.output.display()
            ))),
            Some(Format::Dimacs | Format::Qdimacs | Format::Qcir) if self.system || self.aiger_1_9 => {
                Err(Error::input("--system and --aiger-1.9 are for AIGER files, *.aig or *.aag"))
            }
            Some(Format::Aig | Format::Aag) if self.bound.is_none() && self.encoding != Encoding::default() => {
                Err(Error::input("--encoding is for a bounded question, so give -k too"))
            }
            Some(Format::Qdimacs | Format::Qcir) if self.encoding != Encoding::default() => {
                Err(Error::input("a QBF has only one encoding"))
            }
            Some(Format::Aig | Format::Aag) if self.bound.is_none() && self.parallel_steps => {
                Err(Error::input("--parallel-steps is for a bounded question, so give -k too"))
            }
            Some(Format::Qdimacs | Format::Qcir) if self.parallel_steps => {
                Err(Error::input("a QBF has no parallel steps"))
            }
            Some(format) => Ok(format),
        }
    }

    fn dialect(&self) -> Dialect {
        if self.aiger_1_9 { Dialect::Constrained } else { Dialect::Portable }
    }
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    let (output, format) = (&arguments.output, arguments.format()?);
    [output, &map_path(output)].into_iter().try_for_each(|path| arguments::keep_apart(path, &[&arguments.model]))?;
    let emitter =
        Emitter { problem: &load(&arguments.model)?.0, arguments: &arguments, format, budget: Budget::unlimited() };
    if arguments.system {
        emitter.problem.require_no_clocks("--system")?;
        emitter.system()?;
        return Ok(exit::SUCCESS);
    }
    let (formula, count) =
        (emitter.problem.formula_index(arguments.formula.unwrap_or(1))?, emitter.problem.system.specifications.len());
    if arguments.formula.is_none() && count > 1 {
        warn(format_args!("note: this is formula 1 of {count}; --formula picks another"));
    }
    let finite = emitter.problem.discretised(formula);
    let emitter = Emitter { problem: finite.as_ref().unwrap_or(emitter.problem), ..emitter };
    emitter.formula(formula).map_err(|failure| match failure {
        Failure::GaveUp(reason) => Error::input(format!("cannot emit formula {}: {reason}", formula + 1)),
        Failure::Error(error) => error,
    })?;
    Ok(exit::SUCCESS)
}

struct Emitter<'a> {
    problem: &'a Problem,
    arguments: &'a Arguments,
    format: Format,
    budget: Budget,
}

impl Emitter<'_> {
    fn limits(&self) -> Limits<'static> {
        Limits { size: self.budget.circuit_size(), is_interrupted: &|| false }
    }

    fn formula(&self, formula: usize) -> Result<(), Failure> {
        let Emitter { problem, arguments, budget, .. } = self;
        if let Format::Qdimacs | Format::Qcir = self.format {
            return self.qbf(formula);
        }
        let (goal, dialect) = (problem.goal(formula)?, arguments.dialect());
        let bound = arguments.bound.or((self.format == Format::Dimacs).then_some(DEFAULT_BOUND));
        let settings = problem.settings(&goal, arguments.encoding, budget)?;
        let settings = Settings { has_parallel_steps: arguments.parallel_steps, ..settings };
        let question = Question { formula, bound, settings, is_start_chosen: false };
        let mut instance = match bound {
            None => CircuitInstance::unbounded(problem, question, None, dialect, budget)?,
            Some(bound) => {
                let mut encoder = Encoder::new(&problem.system, problem.model(), &goal, settings, self.limits())?;
                let root = encoder.encode(Bound::of(bound))?;
                if self.format == Format::Dimacs {
                    let legend = question.legend(problem, Kind::Dimacs);
                    return Ok(self.cnf(&CnfInstance::new(problem, question, &encoder, root), &legend)?);
                }
                CircuitInstance::bounded(question, &encoder, root, dialect)
            }
        };
        instance.graph.set_comment(&question.comments(problem, Kind::Aiger));
        let legend = question.legend(problem, Kind::Aiger);
        Ok(self.circuit(&instance.graph, &legend, |bytes| instance.save(problem, bytes, &arguments.output))?)
    }

    fn qbf(&self, formula: usize) -> Result<(), Failure> {
        let (problem, output, rounds) =
            (self.problem, &self.arguments.output, self.arguments.bound.unwrap_or(DEFAULT_BOUND));
        let kind = if self.format == Format::Qcir { Kind::Qcir } else { Kind::Qdimacs };
        let question = Question { formula, bound: Some(rounds), settings: Settings::default(), is_start_chosen: false };
        let instance = match problem.specification(formula).extension {
            Some(Extension::Strategies(_)) => QbfInstance::of_strategies(problem, question, kind, &self.budget)?,
            _ => {
                problem.require_plain(formula)?;
                let qbf = Quantified::new(
                    &problem.system,
                    problem.model(),
                    problem.specification(formula).formula,
                    rounds,
                    self.limits(),
                )?;
                QbfInstance::new(problem, question, &qbf, kind).map_err(Error::writing(output))?
            }
        };
        let summary = format!("{}; {}", instance.size, question.legend(problem, kind));
        match self.arguments.is_for_standard_output() {
            true => print(|out| out.write_all(&instance.bytes))?,
            false => instance.save(problem, output)?,
        }
        warn(summary);
        Ok(())
    }

    fn system(&self) -> Result<(), Failure> {
        let machine = bare_system(&self.problem.system, self.problem.model(), self.arguments.dialect(), self.limits())?;
        let (graph, _) = aiger::build(machine.circuit(), &machine.netlist);
        let legend = "frame t is the state after t steps, and the outputs are the propositions";
        Ok(self.circuit(&graph, legend, |bytes| save(&self.arguments.output, |file| file.write_all(bytes)))?)
    }

    fn cnf(&self, instance: &CnfInstance, legend: &str) -> Result<(), Error> {
        match self.arguments.is_for_standard_output() {
            true => print(|out| instance.write(out))?,
            false => instance.save(&self.arguments.output)?,
        }
        let clausifier = &instance.cnf.clausifier;
        let variables = counted(clausifier.variable_count() as usize, "variable");
        warn(format_args!("{variables}, {}; {legend}", counted(clausifier.clause_count() as usize, "clause")));
        Ok(())
    }

    fn circuit(&self, graph: &Graph, legend: &str, save: impl FnOnce(&[u8]) -> Result<(), Error>) -> Result<(), Error> {
        let bytes = graph.to_bytes(self.format == Format::Aag).map_err(Error::writing(&self.arguments.output))?;
        match self.arguments.is_for_standard_output() {
            true => print(|out| out.write_all(&bytes))?,
            false => save(&bytes)?,
        }
        let (inputs, gates) = (counted(graph.input_count(), "input"), counted(graph.gate_count(), "gate"));
        let latches = if graph.latch_count() == 1 { "latch" } else { "latches" };
        warn(format_args!("{inputs}, {} {latches}, {gates}; {legend}", graph.latch_count()));
        Ok(())
    }
}
