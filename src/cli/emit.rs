//! `episat emit`.

use std::path::PathBuf;

use clap::ValueEnum;
use episat_encoders::bmc::Encoding;
use episat_encoders::formats::aiger::Dialect;

use super::arguments::{self, ModelFile};
use super::exit;
use super::output::{is_standard_output, print, warn};
use crate::api::Model;
use crate::instance::{Emitted, Format, Request, Style, emit_system, map_paths, without_xz};
use crate::semantics::GaveUp;
use crate::task::{Budget, Error, Failure};

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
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

impl From<FormatName> for Format {
    fn from(name: FormatName) -> Format {
        match name {
            FormatName::Dimacs => Format::Dimacs,
            FormatName::Aig => Format::Aig,
            FormatName::Aag => Format::Aag,
            FormatName::Qdimacs => Format::Qdimacs,
            FormatName::Qcir => Format::Qcir,
        }
    }
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: ModelFile,
    /// The formula, counted from 1
    #[arg(long, value_name = "N")]
    formula: Option<usize>,
    /// The most steps of a path, links of a chain, or rounds of a fixpoint [default: 10, or no bound for AIGER]
    #[arg(short = 'k', long, value_name = "K")]
    bound: Option<usize>,
    /// The file to write, or - for standard output. FILE.xz is compressed. The map goes to FILE.map.json
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The format, if the extension does not tell it
    #[arg(long)]
    format: Option<FormatName>,
    /// How a bounded witness becomes a SAT instance
    #[arg(long, default_value = "path-sets", value_parser = arguments::encoding())]
    encoding: Encoding,
    /// Let a step of an interleaved system take several independent actions, so that a smaller bound is enough
    #[arg(long)]
    parallel_steps: bool,
    /// Name each variable in a comment, and say what each group of clauses or gates encodes
    #[arg(long, conflicts_with = "shuffle")]
    annotate: bool,
    /// Give each bit of each state and each gate a variable, defined in both directions
    #[arg(long)]
    no_simplify: bool,
    /// Rename the variables and reorder the clauses of a DIMACS file, by this seed
    #[arg(long, value_name = "SEED")]
    shuffle: Option<u64>,
    /// Write the system alone as AIGER, with its propositions as outputs
    #[arg(long, conflicts_with_all = ["formula", "bound", "encoding", "parallel_steps", "annotate"])]
    system: bool,
    /// Write `<g>G f`, `<g>F f` or `<g>(e U f)` as a safety game of the synthesis competition, in AIGER
    #[arg(long, conflicts_with_all = ["system", "bound", "encoding", "parallel_steps", "aiger_1_9"])]
    game: bool,
    /// Use the bad-state and constraint sections of AIGER 1.9
    #[arg(long = "aiger-1.9")]
    aiger_1_9: bool,
}

impl Arguments {
    fn is_for_standard_output(&self) -> bool {
        is_standard_output(&self.output)
    }

    fn format(&self) -> Result<Format, Error> {
        let plain = without_xz(&self.output);
        let by_extension = plain.extension().and_then(|name| FormatName::from_str(name.to_str()?, true).ok());
        let by_default = if self.system || self.aiger_1_9 || self.game { Format::Aag } else { Format::Dimacs };
        match self.format.or(by_extension).map(Format::from).or(self.is_for_standard_output().then_some(by_default)) {
            None => Err(Error::input(format!(
                "{}: name the file *.cnf, *.aig, *.aag, *.qdimacs or *.qcir, or give --format",
                self.output.display()
            ))),
            Some(Format::Dimacs | Format::Qdimacs | Format::Qcir) if self.system || self.aiger_1_9 => {
                Err(Error::input("--system and --aiger-1.9 are for AIGER files, *.aig or *.aag"))
            }
            Some(Format::Dimacs | Format::Qdimacs | Format::Qcir) if self.game => {
                Err(Error::input("--game is for AIGER files, *.aag or *.aig"))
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
            Some(format) if format != Format::Dimacs && (self.no_simplify || self.shuffle.is_some()) => {
                Err(Error::input("--shuffle and --no-simplify are for DIMACS files"))
            }
            Some(format) => Ok(format),
        }
    }

    fn style(&self) -> Style {
        Style { annotated: self.annotate, unsimplified: self.no_simplify, shuffle: self.shuffle }
    }

    fn request(&self) -> Result<Request, Error> {
        Ok(Request {
            bound: self.bound,
            encoding: self.encoding,
            has_parallel_steps: self.parallel_steps,
            dialect: if self.aiger_1_9 { Dialect::Constrained } else { Dialect::Portable },
            is_game: self.game,
            style: self.style(),
            ..Request::new(0, self.format()?)
        })
    }
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    let (output, request) = (&arguments.output, arguments.request()?);
    std::iter::once(output)
        .chain(&map_paths(output))
        .try_for_each(|path| arguments::keep_apart(path, &[&arguments.input.model]))?;
    let model = arguments.input.load()?;
    let problem = &model.problem;
    let deliver = |emitted: Emitted| {
        if arguments.is_for_standard_output() { print(emitted.write) } else { emitted.save(output) }?;
        warn(emitted.summary);
        Ok(())
    };
    if arguments.system {
        problem.require_no_clocks("--system")?;
        emit_system(problem, &request, deliver)?;
        return Ok(exit::SUCCESS);
    }
    let (formula, count) =
        (problem.formula_index(arguments.formula.unwrap_or(1))?, problem.system.specifications.len());
    if arguments.formula.is_none() && count > 1 {
        warn(format_args!("note: this is formula 1 of {count}; --formula picks another"));
    }
    let request = Request { formula, ..request };
    model.emit_request(&request, &Budget::unlimited(), deliver).map_err(|failure| match failure {
        Failure::GaveUp(GaveUp::Memory) => {
            Error::input(format!("cannot emit formula {}: the encoding passes the limit on its size", formula + 1))
        }
        Failure::GaveUp(reason) => {
            let advice = other_format(model, &request).map(|advice| format!("; {advice}")).unwrap_or_default();
            Error::input(format!("cannot emit formula {}: {reason}{advice}", formula + 1))
        }
        Failure::Error(error) => error,
    })?;
    Ok(exit::SUCCESS)
}

/// What to do with a formula whose logic the request's format lacks. A trial at a small bound finds that out.
fn other_format(model: &Model, request: &Request) -> Option<&'static str> {
    // The refusal of group variables and of ETLK says already what takes them.
    model.problem.require_plain(request.formula).ok()?;
    let takes = |format| {
        let trial = Request { bound: Some(1), ..Request::new(request.formula, format) };
        model.emit_request(&trial, &Budget::unlimited(), |_| Ok(())).is_ok()
    };
    let as_witness = (Format::Dimacs, "DIMACS and AIGER take it, so name the file *.cnf or *.aig");
    let as_qbf = (Format::Qcir, "a QBF takes it, so name the file *.qdimacs or *.qcir");
    let [(own, _), (other, advice)] =
        if request.format.kind().is_qbf() { [as_qbf, as_witness] } else { [as_witness, as_qbf] };
    // If its own format takes it, an option or the size is at fault.
    (!takes(own)).then(|| if takes(other) { advice } else { "no format takes it, but `episat check` decides it" })
}
