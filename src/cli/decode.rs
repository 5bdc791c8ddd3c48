//! `episat decode`.

use std::path::{Path, PathBuf};

use episat_encoders::goal::Meaning;
use episat_solver_adapters::Stop;
use serde::Serialize;

use super::arguments::{Solvers, keep_apart};
use super::exit;
use super::output::{print, print_json, warn};
use super::trace::TraceFile;
use crate::budget::Budget;
use crate::error::{Error, Failure};
use crate::instance::{Decoded, Finding, Question, Source, decode, map_path, save};
use crate::outcome::Verdict;
use crate::problem::Problem;
use crate::text::{read_text, with_plain_spaces};
use crate::witness::{Document, write_text};

pub const EXIT_CODES: &str = "Exit code: 10 a witness that replays, or a true QBF; 20 unsatisfiable, safe or false; 3 no answer; \
                              4 a wrong assignment, or one for another file; 2 bad usage or input";

#[derive(clap::Args)]
pub struct Arguments {
    /// A file that `emit` wrote, with its map beside it
    file: PathBuf,
    /// What the solver printed, or - for standard input. With --solver instead, that is run on the file
    #[arg(required_unless_present = "solver", conflicts_with = "solver")]
    answer: Option<PathBuf>,
    #[command(flatten)]
    solvers: Solvers,
    /// The DRAT proof that goes with ANSWER, or an LRAT proof in a file *.lrat
    #[arg(long, value_name = "FILE", requires_all = ["certify", "answer"])]
    proof: Option<PathBuf>,
    /// Save the proof that was checked
    #[arg(long, value_name = "OUT", requires = "certify")]
    keep_proof: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Save the witness as *.json, *.dot, *.svg or *.html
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
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    certified: bool,
    verdict: Verdict,
    meaning: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<Document>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    strategies: Vec<P>,
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    let map_path = map_path(&arguments.file);
    let inputs: Vec<&Path> = [&arguments.file, &map_path]
        .into_iter()
        .chain(&arguments.answer)
        .chain(&arguments.proof)
        .map(PathBuf::as_path)
        .collect();
    let trace = arguments.trace.as_deref().map(|path| TraceFile::open(path, &inputs)).transpose()?;
    arguments.keep_proof.iter().try_for_each(|path| keep_apart(path, &inputs))?;
    arguments.proof.iter().try_for_each(|path| std::fs::metadata(path).map(drop).map_err(Error::reading(path)))?;
    let output = arguments.answer.as_deref().map(read_text).transpose()?.map(with_plain_spaces);
    let (choice, stop) = (&arguments.solvers.choice()?, &Stop::default());
    let decoded =
        decode(&arguments.file, Source { output: output.as_deref(), proof: arguments.proof.as_deref(), choice, stop });
    choice.notes.take().iter().for_each(|note| warn(format_args!("warning: {note}")));
    let Decoded { problem, question, kind, finding, proof } = decoded?;
    if let Some((path, proof)) = arguments.keep_proof.as_ref().zip(proof.as_ref()) {
        save(path, |file| proof.copy_to(file))?;
    }
    let (system, answers, meanings) = (problem.original(), kind.answers(), question.meanings(&problem, kind));
    let (answer, meaning, code, witness) = match &finding {
        Finding::Yes(witness) => (answers.0, meanings.0, exit::SATISFIABLE, witness.as_ref()),
        Finding::Achieved(_) => {
            let meaning = format!("formula {} is true, by this strategy:", question.formula + 1);
            (answers.0, meaning, exit::SATISFIABLE, None)
        }
        Finding::No => (answers.1, meanings.1, exit::UNSATISFIABLE, None),
        Finding::NoAnswer => {
            if let Some((line, meant)) = output.as_deref().and_then(miscased_verdict) {
                warn(format_args!("warning: `{line}` is in the wrong case; write `{meant}`"));
            }
            ("unknown", "the solver's output has no answer".into(), exit::UNKNOWN, None)
        }
    };
    let plan = if let Finding::Achieved(plan) = &finding { Some(plan) } else { None };
    let document = witness.filter(|_| arguments.json).map(|witness| Document::new(system, witness));
    if let Some((trace, witness)) = trace.zip(witness) {
        trace.write(system, witness)?;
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
            certified: proof.is_some(),
            verdict,
            meaning,
            witness: document,
            strategies: Vec::from_iter(plan.map(|plan| plan.to_json(system))),
        })?;
    } else {
        print(|out| {
            writeln!(out, "{answer}: {meaning}")?;
            proof.iter().try_for_each(|_| writeln!(out, "The proof has been checked."))?;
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

fn miscased_verdict(output: &str) -> Option<(&str, &'static str)> {
    let verdicts = ["s SATISFIABLE", "s UNSATISFIABLE", "SAT", "UNSAT", "s cnf 1", "s cnf 0", "Property proved."];
    let meant =
        |line: &str| verdicts.into_iter().find(|verdict| *verdict != line && verdict.eq_ignore_ascii_case(line));
    output.lines().map(str::trim).find_map(|line| Some((line, meant(line)?)))
}
