//! `episat check`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use episat_encoders::bmc::Encoding;
use episat_encoders::system::System;
use indexmap::IndexSet;
use serde::Serialize;

use super::output::{print, print_json, report, warn};
use super::trace::TraceFile;
use super::{arguments, exit, exit_code_of, load};
use crate::Checker;
use crate::error::Error;
use crate::options::{Engine, Options};
use crate::outcome::{Outcome, Size, Verdict};
use crate::shorten::{counted, shortened};
use crate::witness::{Document, write_text};

pub const EXIT_CODES: &str = "Exit code: 0 all true; 1 some false; 3 none false but some unknown; \
                              2 bad usage or input; 4 a solver failed or a witness did not replay";
const LONGEST_FORMULA: usize = 400;

#[derive(clap::Args)]
pub struct Arguments {
    /// An ISPL file
    model: PathBuf,
    /// Check only this formula, counted from 1 (repeatable)
    #[arg(long, value_name = "N")]
    formula: Vec<usize>,
    /// The method
    #[arg(long, default_value = "auto", value_parser = arguments::engine())]
    engine: Engine,
    /// A SAT solver's name, its path, or a command with {} for the file [default: the embedded CaDiCaL]
    #[arg(long)]
    solver: Option<String>,
    /// How a bounded witness becomes a SAT instance
    #[arg(long, default_value = "path-sets", value_parser = arguments::encoding())]
    encoding: Encoding,
    /// The largest bound that a bounded engine tries
    #[arg(long, value_name = "K")]
    max_bound: Option<usize>,
    /// The time for each formula
    #[arg(long, value_name = "SECONDS", value_parser = arguments::seconds)]
    timeout: Option<Duration>,
    /// The memory for all engines together, such as 500M or 2G [default: half of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = arguments::bytes)]
    memory_limit: Option<usize>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Print verdicts only
    #[arg(long, conflicts_with = "trace")]
    no_witness: bool,
    /// Save the first counterexample, or else the first witness, as JSON
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Keep every file that goes to a solver, and every answer, in this folder
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
}

#[derive(Serialize)]
struct Report<'a> {
    schema: u32,
    formulas: Vec<Entry<'a>>,
    #[serde(skip_serializing_if = "IndexSet::is_empty")]
    warnings: IndexSet<String>,
}

#[derive(Serialize)]
struct Entry<'a> {
    index: usize,
    text: &'a str,
    verdict: Verdict,
    #[serde(skip_serializing_if = "Option::is_none")]
    engine: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(flatten)]
    size: Option<Size>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<Document>,
}

impl Arguments {
    fn options(&self) -> Options {
        Options {
            engine: self.engine,
            solver: self.solver.clone(),
            max_bound: self.max_bound,
            timeout: self.timeout,
            encoding: self.encoding,
            keep: self.keep.clone(),
            memory_limit: self.memory_limit,
            skips_witnesses: self.no_witness,
        }
    }
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    let model = load(&arguments.model)?;
    let system = &model.0.system;
    let numbers: IndexSet<usize> = match arguments.formula[..] {
        [] => (1..=system.specifications.len().max(1)).collect(),
        _ => arguments.formula.iter().copied().collect(),
    };
    numbers.iter().try_for_each(|&number| model.0.formula_index(number).map(drop))?;
    let trace = arguments.trace.as_deref().map(|path| TraceFile::open(path, &[&arguments.model])).transpose()?;
    let mut checker = Checker::new(model, arguments.options())?;

    let (mut outcomes, mut warnings, mut failure) = (Vec::new(), IndexSet::new(), None);
    for number in numbers {
        let outcome = checker.check(number).unwrap_or_else(|error| {
            report(&error);
            failure = failure.max(Some(exit_code_of(&error)));
            Outcome::unknown(error.to_string().lines().next().unwrap_or_default().into())
        });
        if let Some(warning) = outcome.warning.as_ref().filter(|&warning| warnings.insert(warning.clone())) {
            warn(format_args!("warning: {warning}"));
        }
        if !arguments.json {
            print(|out| write_outcome(system, number, &outcome, out))?;
        }
        outcomes.push((number, outcome));
    }
    drop(checker);
    if arguments.json {
        let formulas = outcomes.iter().map(|(number, outcome)| entry(system, *number, outcome)).collect();
        print_json(&Report { schema: 1, formulas, warnings })?;
    }
    let with_verdict =
        |verdict| outcomes.iter().map(|entry| &entry.1).filter(move |outcome| outcome.verdict == verdict);
    if let Some(trace) = trace {
        match with_verdict(Verdict::False).chain(with_verdict(Verdict::True)).find_map(|o| o.witness.as_ref()) {
            Some(witness) => trace.write(&Document::new(system, witness))?,
            None => warn("warning: no verdict has a witness, so no trace was written"),
        }
    }
    Ok(failure.unwrap_or(match (with_verdict(Verdict::False).count(), with_verdict(Verdict::Unknown).count()) {
        (0, 0) => exit::SUCCESS,
        (0, _) => exit::UNKNOWN,
        _ => exit::FALSE,
    }))
}

fn entry<'a>(system: &'a System, number: usize, outcome: &'a Outcome) -> Entry<'a> {
    Entry {
        index: number,
        text: &system.specifications[number - 1].text,
        verdict: outcome.verdict,
        engine: outcome.engine.map(Engine::name),
        reason: outcome.reason(),
        size: outcome.size,
        witness: outcome.witness.as_ref().map(|witness| Document::new(system, witness)),
    }
}

fn write_outcome(system: &System, number: usize, outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let text = shortened(&system.specifications[number - 1].text, LONGEST_FORMULA);
    writeln!(out, "Formula {number} is {}: {text}", outcome.verdict)?;
    let Some(engine) = outcome.engine else { return writeln!(out, "  {}\n", outcome.reason().unwrap_or_default()) };
    write!(out, "  decided by {engine}")?;
    if let Some(Size { bound, paths, variables, clauses }) = outcome.size {
        let sizes =
            [counted(paths, "path"), counted(variables as usize, "variable"), counted(clauses as usize, "clause")];
        write!(out, " at bound {bound} ({})", sizes.join(", "))?;
    }
    if let Some(witness) = &outcome.witness {
        let kind = if outcome.verdict == Verdict::False { "counterexample" } else { "witness" };
        writeln!(out, ", with this {kind}:")?;
        write_text(system, witness, out)?;
    } else {
        writeln!(out)?;
    }
    writeln!(out)
}
