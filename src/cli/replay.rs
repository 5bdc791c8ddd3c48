//! `episat replay`.

use std::path::PathBuf;

use episat_encoders::goal::Meaning;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::arguments::ModelFile;
use super::exit;
use super::output::print;
use super::trace::TraceFile;
use crate::budget::Budget;
use crate::error::{Error, Failure};
use crate::text::read_text;
use crate::witness::{Document, Subject, replay};

pub const EXIT_CODES: &str = "Exit code: 0 valid; 1 not valid; 2 bad usage or input";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: ModelFile,
    /// A file from --trace, or the output of `check --json` or `decode --json`
    witness: PathBuf,
    /// Save the first valid witness again, as *.json, *.dot, *.svg or *.html
    #[arg(long, value_name = "OUT")]
    trace: Option<PathBuf>,
}

/// The parts of a command's JSON output that can hold witnesses.
#[derive(Default, Deserialize)]
struct Holder<'a> {
    #[serde(borrow)]
    witness: Option<&'a RawValue>,
    #[serde(default)]
    formulas: Vec<Holder<'a>>,
    #[serde(default)]
    hazards: Vec<Holder<'a>>,
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    let problem = &arguments.input.load()?.0;
    let json = read_text(&arguments.witness)?;
    let documents = documents(json.as_bytes())
        .map_err(|fault| Error::input(format!("{}: {fault}", arguments.witness.display())))?;
    let inputs = [arguments.input.model.as_path(), &arguments.witness];
    let (mut code, mut trace) =
        (exit::SUCCESS, arguments.trace.as_deref().map(|path| TraceFile::open(path, &inputs)).transpose()?);
    for document in documents {
        let checked = match document.resolve(&problem.system) {
            Ok(witness) => replay(problem, &witness, &Budget::unlimited()).map_err(Failure::from)?.map(|()| witness),
            Err(fault) => Err(fault),
        };
        if let Ok(witness) = &checked {
            trace.take().map_or(Ok(()), |trace| trace.write(&problem.system, witness))?;
        }
        let checked = checked.map(|witness| witness.subject);
        let confirms = |index: usize| problem.goal(index).is_ok_and(|goal| goal.meaning == Meaning::Confirms);
        print(|out| match checked {
            Ok(Subject::Formula(index)) if confirms(index) => {
                writeln!(out, "valid: formula {} holds in its initial state", index + 1)
            }
            Ok(Subject::Formula(index)) => writeln!(out, "valid: a counterexample to formula {}", index + 1),
            Ok(Subject::Deadlock) => writeln!(out, "valid: a path to a deadlock"),
            Ok(Subject::Overflow(_)) => writeln!(out, "valid: a path to an overflow"),
            Err(ref fault) => writeln!(out, "not valid: {fault}"),
        })?;
        code = code.max(if checked.is_ok() { exit::SUCCESS } else { exit::FALSE });
    }
    Ok(code)
}

fn documents(json: &[u8]) -> Result<Vec<Document>, String> {
    let holder: Holder = serde_json::from_slice(json).unwrap_or_default();
    let inner: Vec<&RawValue> =
        holder.formulas.iter().chain(&holder.hazards).chain([&holder]).filter_map(|holder| holder.witness).collect();
    match inner[..] {
        [] if !holder.formulas.is_empty() => Err("none of its verdicts has a witness".into()),
        [] => Ok(vec![Document::FORMAT.read(json)?]),
        _ => inner.iter().map(|raw| Document::FORMAT.read(raw.get().as_bytes())).collect(),
    }
}
