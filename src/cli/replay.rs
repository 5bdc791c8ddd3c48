//! `episat replay`.

use std::path::PathBuf;

use super::arguments::{ModelFile, Readings};
use super::exit;
use super::output::TextStream;
use super::trace::TraceFile;
use crate::api::Witness;
use crate::evidence::{Claim, Refusal, Subject, documents, tables_in};
use crate::task::{Budget, Control, Error, Replay, read_text};
use crate::views::{SOLVER_STEP, write_scope};

pub const EXIT_CODES: &str = "Exit code: 0 valid; 1 not valid; 2 bad usage or input";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: ModelFile,
    #[command(flatten)]
    readings: Readings,
    /// A file from --trace, or the output of `check --json` or `decode --json`
    witness: PathBuf,
    /// Save the first valid witness again, or else the first explanation, as *.json, *.dot, *.svg or *.html; - prints the JSON
    #[arg(long, value_name = "OUT")]
    trace: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    let text = TextStream::beside(&[("--trace", &arguments.trace)], false)?;
    let model = arguments.input.load_as(&arguments.readings)?;
    let system = &model.problem.system;
    let json = read_text(&arguments.witness)?;
    let unreadable = |fault| Error::input(format!("{}: {fault}", arguments.witness.display()));
    let (documents, strategies) =
        (documents(json.as_bytes()).map_err(unreadable)?, tables_in(json.as_bytes()).map_err(unreadable)?);
    let inputs = [arguments.input.model.as_path(), &arguments.witness];
    let (mut code, mut trace) =
        (exit::SUCCESS, arguments.trace.as_deref().map(|path| TraceFile::open(path, &inputs)).transpose()?);
    let mut first_explanation = None;
    for document in documents {
        let witness = Witness::resolve(model, &document);
        let replay = witness
            .as_ref()
            .map_or_else(|fault| Ok(Replay::Invalid(fault.clone())), |witness| witness.replay(&Control::default()))?;
        if let Replay::Invalid(fault) = &replay {
            text.print(|out| writeln!(out, "not valid: {fault}"))?;
            code = exit::FALSE;
        } else if let Ok(Witness { tree, .. }) = witness {
            trace.take_if(|_| tree.explanation.is_none()).map_or(Ok(()), |trace| trace.write(system, &tree))?;
            let confirms = |index: usize| Claim::of(system, index).is_ok_and(|claim| claim.confirms);
            text.print(|out| {
                match tree.subject {
                    Subject::Formula(index) if tree.explanation.is_some() => {
                        let verb =
                            if tree.explanation.as_ref().is_some_and(|own| own.holds) { "holds" } else { "fails" };
                        writeln!(
                            out,
                            "valid as an explanation of why formula {} {verb} in its initial state",
                            index + 1
                        )?;
                        write_scope(system, &tree, out)
                    }
                    Subject::Formula(index) if confirms(index) => {
                        writeln!(out, "valid: formula {} holds in its initial state", index + 1)
                    }
                    Subject::Formula(index) => writeln!(out, "valid: a counterexample to formula {}", index + 1),
                    Subject::Deadlock => writeln!(out, "valid: a path to a deadlock"),
                    Subject::Overflow(_) => writeln!(out, "valid: a path to an overflow"),
                }?;
                if replay.rests_on_solver() { writeln!(out, "  {SOLVER_STEP}") } else { Ok(()) }
            })?;
            first_explanation = first_explanation.or(Some(tree));
        }
    }
    for tables in strategies {
        let replayed = tables
            .position(system)
            .map_err(Refusal::Invalid)
            .and_then(|at| tables.replay(system, at, &Budget::unlimited()).map(|()| at + 1));
        match replayed {
            Ok(number) => {
                text.print(|out| writeln!(out, "valid: with these strategies formula {number} is {}", tables.verdict))?;
                trace.take_if(|_| first_explanation.is_none()).map_or(Ok(()), |trace| trace.write_tables(&tables))?;
            }
            Err(Refusal::Invalid(fault)) => {
                text.print(|out| writeln!(out, "not valid: {fault}"))?;
                code = exit::FALSE;
            }
            Err(other) => return Err(Error::input(format!("the strategies were not replayed: {other}"))),
        }
    }
    trace.zip(first_explanation).map_or(Ok(()), |(trace, tree)| trace.write(system, &tree))?;
    Ok(code)
}
