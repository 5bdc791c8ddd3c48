//! `episat verify`.

use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::json;

use super::arguments::{Limits, ModelFile, Readings, Solvers};
use super::exit;
use super::output::{print, print_json, warn};
use super::progress::Progress;
use crate::api::{Certificate, Validity, Verification};
use crate::task::{Error, Options, counted, read_text, shortened};

pub const EXIT_CODES: &str = "Exit code: 0 it proves the verdicts that it states; 1 it does not; \
                              3 out of time or memory; 2 bad usage or a damaged file; 4 a solver failed";

const LONGEST_TEXT: usize = 400;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: ModelFile,
    #[command(flatten)]
    readings: Readings,
    /// A file from `check --certificate`, or - for standard input
    certificate: PathBuf,
    /// Write each obligation as DIMACS into this folder
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
    #[command(flatten)]
    solvers: Solvers,
    #[command(flatten)]
    limits: Limits,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    arguments.limits.guard_memory();
    let (model, path, progress) =
        (arguments.input.load_as(&arguments.readings)?, &arguments.certificate, Progress::default());
    let certificate = Certificate::parse(&read_text(path)?).map_err(|error| error.of(path.display()))?;
    let (choice, keep) = (arguments.solvers.choice()?, arguments.keep);
    let options = Options { choice, keep, control: progress.control(), ..arguments.limits.options() };
    let found = progress.showing("verifying".into(), || certificate.verify(model, &options))?;
    options.choice.notes.take().into_iter().for_each(|note| warn(format_args!("warning: {note}")));
    let is_certified = arguments.solvers.certify;
    if arguments.json {
        print_json(
            &json!({"schema": 1, "formulas": Vec::from_iter(found.iter().map(|one| entry(one, is_certified)))}),
        )?;
    } else {
        print(|out| found.iter().try_for_each(|one| write(one, is_certified, out)))?;
    }
    let code = |one: &Verification| match one.validity {
        Validity::Valid => exit::SUCCESS,
        Validity::Invalid(_) => exit::FALSE,
        Validity::Unknown(_) => exit::UNKNOWN,
    };
    Ok(found.iter().map(code).filter(|&code| code != exit::SUCCESS).min().unwrap_or(exit::SUCCESS))
}

fn entry(one: &Verification, is_certified: bool) -> serde_json::Value {
    let (valid, reason) = match &one.validity {
        Validity::Valid => (Some(true), None),
        Validity::Invalid(fault) => (Some(false), Some(fault)),
        Validity::Unknown(reason) => (None, Some(reason)),
    };
    json!({"index": one.formula, "text": one.text, "verdict": one.verdict, "valid": valid, "reason": reason,
           "evidence": one.evidence, "obligations": one.obligations, "proofs_checked": is_certified && one.obligations > 0})
}

/// The words come from the file, which may hold anything.
fn plain(text: &str) -> String {
    shortened(text, LONGEST_TEXT).replace(char::is_control, " ")
}

fn write(one: &Verification, is_certified: bool, out: &mut dyn Write) -> io::Result<()> {
    let (Verification { formula, verdict, .. }, text) = (one, plain(&one.text));
    match &one.validity {
        Validity::Invalid(fault) => {
            writeln!(out, "NOT proved that formula {formula} is {verdict}: {text}\n  {}", plain(fault))
        }
        Validity::Unknown(reason) => {
            writeln!(out, "Not checked whether formula {formula} is {verdict}: {text}\n  {reason}")
        }
        Validity::Valid => {
            let replayed = match one.evidence {
                "witness" => Some("the witness replays".to_owned()),
                "tables" if one.obligations == 0 => Some("the strategy wins every play".to_owned()),
                _ => None,
            };
            let proofs = if is_certified { ", by checked proofs" } else { "" };
            let refuted = (one.obligations > 0)
                .then(|| format!("{} unsatisfiable{proofs}", counted(one.obligations, "obligation")));
            let grounds = Vec::from_iter(replayed.into_iter().chain(refuted)).join("; ");
            writeln!(out, "Proved that formula {formula} is {verdict}: {text}\n  {grounds}")
        }
    }
}
