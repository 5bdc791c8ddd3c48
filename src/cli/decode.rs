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
use crate::instance::{Decoded, Finding, Question, Source, decode, map_path};
use crate::outcome::Verdict;
use crate::problem::Problem;
use crate::text::{decode_text, read_text};
use crate::witness::{Document, write_text};

pub const EXIT_CODES: &str = "Exit code: 10 a witness that replays, or a true QBF; 20 unsatisfiable, safe or false; 3 no answer; \
                              4 a wrong assignment, or one for another file; 2 bad usage or input";

#[derive(clap::Args)]
pub struct Arguments {
    /// A file that `emit` wrote, with its map beside it
    file: PathBuf,
    /// What the solver printed, or - for standard input
    #[arg(required_unless_present = "solver")]
    answer: Option<PathBuf>,
    /// Run this solver on the file instead: a name, a path, or a command with {} for the file
    #[arg(long, conflicts_with = "answer")]
    solver: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Save the witness as JSON
    #[arg(long, value_name = "OUT")]
    trace: Option<PathBuf>,
}

#[derive(Serialize)]
struct Report<'a, P> {
    schema: u32,
    answer: &'static str,
    index: usize,
    text: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<usize>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    parallel_steps: bool,
    verdict: Verdict,
    meaning: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<Document>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    strategies: Vec<P>,
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    let map_path = map_path(&arguments.file);
    let inputs: Vec<&Path> =
        [&arguments.file, &map_path].into_iter().chain(&arguments.answer).map(PathBuf::as_path).collect();
    let trace = arguments.trace.as_deref().map(|path| TraceFile::open(path, &inputs)).transpose()?;
    let output = arguments.answer.as_deref().map(read_answer).transpose()?.unwrap_or_default();
    let source = arguments.solver.as_deref().map_or(Source::Output(&output), Source::Solver);
    let Decoded { problem, question, kind, finding } = decode(&arguments.file, source)?;
    let (system, answers, meanings) = (problem.original(), kind.answers(), question.meanings(&problem, kind));
    let (answer, meaning, code, witness) = match &finding {
        Finding::Yes(witness) => (answers.0, meanings.0, exit::SATISFIABLE, witness.as_ref()),
        Finding::Achieved(_) => {
            let meaning = format!("formula {} is true, by this strategy:", question.formula + 1);
            (answers.0, meaning, exit::SATISFIABLE, None)
        }
        Finding::No => (answers.1, meanings.1, exit::UNSATISFIABLE, None),
        Finding::NoAnswer => ("unknown", "the solver's output has no answer".into(), exit::UNKNOWN, None),
    };
    let plan = if let Finding::Achieved(plan) = &finding { Some(plan) } else { None };
    let document = witness.filter(|_| arguments.json || trace.is_some()).map(|witness| Document::new(system, witness));
    if let Some((trace, document)) = trace.zip(document.as_ref()) {
        trace.write(document)?;
    }
    if arguments.json {
        let verdict = verdict(&problem, question, &finding)?;
        let (index, text) = (question.formula + 1, &problem.specification(question.formula).text);
        print_json(&Report {
            schema: 1,
            answer,
            index,
            text,
            bound: question.bound,
            parallel_steps: question.settings.has_parallel_steps,
            verdict,
            meaning,
            witness: document,
            strategies: Vec::from_iter(plan.map(|plan| plan.to_json(system))),
        })?;
    } else {
        print(|out| {
            writeln!(out, "{answer}: {meaning}")?;
            plan.map_or(Ok(()), |plan| plan.write_text(system, out))?;
            witness.map_or(Ok(()), |witness| write_text(system, witness, out))
        })?;
    }
    Ok(code)
}

/// As far as this one answer settles the formula.
fn verdict(problem: &Problem, question: Question, finding: &Finding) -> Result<Verdict, Failure> {
    if problem.specification(question.formula).extension.is_some() {
        return Ok(match finding {
            Finding::Achieved(_) => Verdict::True,
            Finding::No if problem.has_one_initial_state() => Verdict::False,
            _ => Verdict::Unknown,
        });
    }
    let Ok(meaning) = problem.goal(question.formula).map(|goal| goal.meaning) else { return Ok(Verdict::Unknown) };
    let some_start_counts =
        || Ok::<_, Failure>(problem.system.fairness.is_empty() && problem.has_initial_state(&Budget::unlimited())?);
    Ok(match (finding, meaning, question.bound) {
        (Finding::Yes(Some(_)), Meaning::Refutes, _) => Verdict::False,
        (Finding::Yes(Some(_)), Meaning::Confirms, _) if problem.has_one_initial_state() => Verdict::True,
        (Finding::No, Meaning::Refutes, None) => Verdict::True,
        (Finding::No, Meaning::Confirms, None) if some_start_counts()? => Verdict::False,
        _ => Verdict::Unknown,
    })
}

fn read_answer(path: &Path) -> Result<String, Error> {
    if path != Path::new("-") {
        return read_text(path);
    }
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes).map_err(Error::reading(path))?;
    decode_text(bytes).map_err(Error::input)
}
