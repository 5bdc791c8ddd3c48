//! `episat decode`.

use std::io::Read;
use std::path::{Path, PathBuf};

use episat_encoders::goal::Meaning;
use serde::Serialize;

use super::exit;
use super::output::{print, print_json};
use super::trace::TraceFile;
use crate::budget::Budget;
use crate::error::{Error, Failure};
use crate::instance::{Decoded, Finding, Question, decode, map_path};
use crate::outcome::Verdict;
use crate::problem::Problem;
use crate::witness::{Document, write_text};

pub const EXIT_CODES: &str = "Exit code: 10 a witness that replays; 20 unsatisfiable or safe; 3 no answer; \
                              4 a wrong assignment, or one for another file; 2 bad usage or input";

#[derive(clap::Args)]
pub struct Arguments {
    /// A file that `emit` wrote, with its map beside it
    file: PathBuf,
    /// What the solver printed, or - for standard input
    answer: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Save the witness as JSON
    #[arg(long, value_name = "OUT")]
    trace: Option<PathBuf>,
}

#[derive(Serialize)]
struct Report<'a> {
    schema: u32,
    answer: &'static str,
    index: usize,
    text: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<usize>,
    verdict: Verdict,
    meaning: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<Document>,
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    let inputs: [&Path; 3] = [&arguments.file, &map_path(&arguments.file), &arguments.answer];
    let trace = arguments.trace.as_deref().map(|path| TraceFile::open(path, &inputs)).transpose()?;
    let Decoded { problem, question, kind, finding } = decode(&arguments.file, &read_answer(&arguments.answer)?)?;
    let (system, goal) = (&problem.system, problem.goal(question.formula).map_err(Failure::from)?);
    let (answer, meaning, code, witness) = match &finding {
        Finding::Witness(witness) => {
            (kind.answers().0, question.if_found(&problem, goal.meaning), exit::SATISFIABLE, Some(witness))
        }
        Finding::NoWitness => (kind.answers().1, question.if_not_found(goal.meaning), exit::UNSATISFIABLE, None),
        Finding::NoAnswer => ("unknown", "the solver's output has no answer".into(), exit::UNKNOWN, None),
    };
    let document = witness.filter(|_| arguments.json || trace.is_some()).map(|witness| Document::new(system, witness));
    if let Some((trace, document)) = trace.zip(document.as_ref()) {
        trace.write(document)?;
    }
    if arguments.json {
        let verdict = verdict(&problem, question, goal.meaning, &finding)?;
        let (index, text) = (question.formula + 1, &problem.specification(question.formula).text);
        print_json(&Report {
            schema: 1,
            answer,
            index,
            text,
            bound: question.bound,
            verdict,
            meaning,
            witness: document,
        })?;
    } else {
        print(|out| {
            writeln!(out, "{answer}: {meaning}")?;
            witness.map_or(Ok(()), |witness| write_text(system, witness, out))
        })?;
    }
    Ok(code)
}

/// As far as this one answer settles the formula.
fn verdict(problem: &Problem, question: Question, meaning: Meaning, finding: &Finding) -> Result<Verdict, Failure> {
    let some_start_counts =
        || Ok::<_, Failure>(problem.system.fairness.is_empty() && problem.has_initial_state(&Budget::unlimited())?);
    Ok(match (finding, meaning, question.bound) {
        (Finding::Witness(_), Meaning::Refutes, _) => Verdict::False,
        (Finding::Witness(_), Meaning::Confirms, _) if problem.has_one_initial_state() => Verdict::True,
        (Finding::NoWitness, Meaning::Refutes, None) => Verdict::True,
        (Finding::NoWitness, Meaning::Confirms, None) if some_start_counts()? => Verdict::False,
        _ => Verdict::Unknown,
    })
}

fn read_answer(path: &Path) -> Result<String, Error> {
    let mut bytes = Vec::new();
    let read = match path == Path::new("-") {
        true => std::io::stdin().read_to_end(&mut bytes),
        false => std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)),
    };
    read.map(|_| String::from_utf8_lossy(&bytes).into_owned()).map_err(Error::reading(path))
}
