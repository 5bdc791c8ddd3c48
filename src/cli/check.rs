//! `episat check`.

use std::path::PathBuf;

use episat_encoders::bmc::Encoding;
use indexmap::IndexSet;

use super::arguments::{self, Effort, ModelFile, Readings, Solvers};
use super::certificate::CertificateFile;
use super::output::{TextStream, print_json, report, warn};
use super::progress::Progress;
use super::trace::TraceFile;
use super::witness_circuit::WitnessCircuitFile;
use super::{exit, exit_code_of};
use crate::api::Checker;
use crate::evidence::Hazard;
use crate::task::{Engine, Error, Options, Outcome, Problem, Verdict};
use crate::tools::lint::Lint;
use crate::views::{Item, json_report, write_outcome};

pub const EXIT_CODES: &str = "Exit code: 0 all true; 1 some false, or a deadlock or overflow found; \
                              3 none false but some unknown; 2 bad usage or input; \
                              4 a solver failed, a witness did not replay, or two engines disagree";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: ModelFile,
    #[command(flatten)]
    readings: Readings,
    /// Check only this formula, counted from 1 (repeatable)
    #[arg(long, value_name = "N")]
    formula: Vec<usize>,
    /// Also look for a reachable state with no successor
    #[arg(long)]
    deadlock: bool,
    /// Also look for an assignment that leaves its variable's range
    #[arg(long)]
    overflow: bool,
    #[command(flatten)]
    effort: Effort,
    #[command(flatten)]
    solvers: Solvers,
    /// For the engine aiger: abc, abc-pdr, abc-bmc3, a path, or a command with {} for the file (repeatable) [default: abc]
    #[arg(long, conflicts_with = "certify")]
    checker: Vec<String>,
    /// How a bounded witness becomes a SAT instance
    #[arg(long, default_value = "path-sets", value_parser = arguments::encoding())]
    encoding: Encoding,
    /// The largest bound that a bounded engine tries, and the last frame of the engine ic3
    #[arg(long, value_name = "K")]
    max_bound: Option<usize>,
    /// For the engine bmc: let a step of an interleaved system take several independent actions
    #[arg(long, conflicts_with = "no_reduction")]
    parallel_steps: bool,
    /// Let auto use no abstraction, and neither partial order reduction nor parallel steps on an interleaved system
    #[arg(long)]
    no_reduction: bool,
    /// Let every engine of auto that fits finish, and fail unless their verdicts agree
    #[arg(long)]
    cross_check: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Print no witnesses or explanations of formulas
    #[arg(long, conflicts_with = "trace")]
    no_witness: bool,
    /// Do not warn of vacuous verdicts, propositions that never hold, and dead or competing lines
    #[arg(long)]
    no_lint: bool,
    /// Show the strategies and counter-strategies of <g>... even if they are large, each in at most so many states [default: 200]
    #[arg(long, value_name = "ROWS", num_args = 0..=1, require_equals = true, default_missing_value = "200")]
    strategy: Option<std::num::NonZeroUsize>,
    /// List the states that satisfy each formula, in at most so many lines [default: 200]
    #[arg(long, value_name = "ROWS", num_args = 0..=1, require_equals = true, default_missing_value = "200")]
    show_states: Option<std::num::NonZeroUsize>,
    /// List every valuation of a formula's group variables that makes it true
    #[arg(long)]
    valuations: bool,
    /// Save the first counterexample, or else the first witness, or else an explanation or a strategy, as *.json, *.dot, *.svg or *.html; - prints the JSON
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Save a certificate of the verdicts, true or false, which `episat verify` checks
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// For the engines ic3 and aiger: save the proof of a universal formula as a witness circuit, *.aig or *.aag
    #[arg(long, value_name = "FILE")]
    witness_circuit: Option<PathBuf>,
    /// Keep every file that goes to a solver, and every answer and proof, in this folder
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
}

impl Arguments {
    fn options(&self) -> Result<Options, Error> {
        let options = self.effort.options();
        if self.show_states.is_some() && !matches!(options.engine, Engine::Auto | Engine::Bdd | Engine::Umc) {
            return Err(Error::input("--show-states needs the engine auto, bdd or umc"));
        }
        if self.strategy.is_some() && !matches!(options.engine, Engine::Auto | Engine::Bdd | Engine::Cegis) {
            return Err(Error::input("--strategy needs the engine auto or bdd"));
        }
        if !self.checker.is_empty() && !matches!(options.engine, Engine::Auto | Engine::Aiger) {
            return Err(Error::input("--checker needs the engine auto or aiger"));
        }
        if self.witness_circuit.is_some() && !matches!(options.engine, Engine::Ic3 | Engine::Aiger) {
            return Err(Error::input("--witness-circuit needs the engine ic3 or aiger"));
        }
        let asks_solver = [Engine::Auto, Engine::Bmc, Engine::Ic3, Engine::Umc, Engine::Cegis];
        if self.solvers.certify && !asks_solver.contains(&options.engine) {
            return Err(Error::input("--certify needs an engine that asks a SAT solver: auto, bmc, ic3, umc or cegis"));
        }
        if self.parallel_steps && options.engine != Engine::Bmc {
            return Err(Error::input("--parallel-steps needs the engine bmc; auto takes them by itself"));
        }
        if self.cross_check && options.engine != Engine::Auto {
            return Err(Error::input("--cross-check compares the engines of auto"));
        }
        if self.deadlock || self.overflow {
            self.effort.require_all_states("a search for deadlocks or overflows")?;
        }
        Ok(Options {
            choice: self.solvers.choice()?,
            checkers: self.checker.clone(),
            max_bound: self.max_bound,
            cross_check: self.cross_check,
            encoding: self.encoding,
            keep: self.keep.clone(),
            skips_witnesses: self.no_witness,
            skips_reduction: self.no_reduction,
            has_parallel_steps: self.parallel_steps,
            strategy_rows: self.strategy.map(usize::from),
            state_rows: self.show_states.map(usize::from),
            lists_valuations: self.valuations,
            wants_certificate: self.certificate.is_some(),
            wants_witness_circuit: self.witness_circuit.is_some(),
            ..options
        })
    }

    fn items(&self, problem: &Problem) -> Result<Vec<Item>, Error> {
        let hazards = [(self.deadlock, Hazard::Deadlock), (self.overflow, Hazard::Overflow)];
        let hazards: Vec<Item> = hazards.iter().filter(|entry| entry.0).map(|entry| Item::Hazard(entry.1)).collect();
        if !hazards.is_empty() || self.show_states.is_some() {
            problem.require_no_clocks(if hazards.is_empty() {
                "--show-states"
            } else {
                "a search for deadlocks or overflows"
            })?;
        }
        // With nothing at all to check, formula 1 is asked for, so that the user is told.
        let numbers: IndexSet<usize> = match self.formula[..] {
            [] => (1..=problem.system.specifications.len().max(hazards.is_empty().into())).collect(),
            _ => self.formula.iter().copied().collect(),
        };
        let formulas = numbers.into_iter().map(|number| problem.formula_index(number).map(|_| Item::Formula(number)));
        hazards.into_iter().map(Ok).chain(formulas).collect()
    }
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    let text = TextStream::beside(&[("--trace", &arguments.trace)], arguments.json)?;
    arguments.effort.guard_memory();
    let model = arguments.input.load_as(&arguments.readings)?;
    let (system, items) = (&model.problem.system, arguments.items(&model.problem)?);
    let trace = arguments.trace.as_deref().map(|path| TraceFile::open(path, &[&arguments.input.model])).transpose()?;
    let certificate =
        arguments.certificate.as_deref().map(|path| CertificateFile::open(path, &[&arguments.input.model]));
    let (mut certificate, progress) = (certificate.transpose()?, Progress::default());
    let options = Options { control: progress.control(), ..arguments.options()? };
    let open_circuit = |path| WitnessCircuitFile::open(path, items.len(), &[&arguments.input.model]);
    let witness_circuit = arguments.witness_circuit.as_deref().map(open_circuit).transpose()?;
    let (notes, mut checker) = (options.choice.notes.clone(), Checker::new(model, options)?);
    let lint = (!arguments.no_lint).then(|| Lint::start(&model.problem));

    let (mut outcomes, mut warnings, mut failure) = (Vec::new(), IndexSet::new(), None);
    let mut failed = |error: Error| {
        report(&error);
        failure = failure.max(Some(exit_code_of(&error)));
        Outcome::unknown(error.to_string().lines().next().unwrap_or_default().into())
    };
    for item in items {
        let result = progress.showing(item.to_string(), || match item {
            Item::Formula(number) => checker.check(number),
            Item::Hazard(hazard) => checker.find(hazard),
        });
        let mut outcome = result.unwrap_or_else(&mut failed);
        if let (Some(file), Item::Formula(number)) = (&mut certificate, item) {
            let made = progress.showing(item.to_string(), || file.add(&mut checker, number, &outcome));
            outcome = made.map_or_else(&mut failed, |()| outcome);
        }
        let new = notes.take().into_iter().chain(outcome.warning.clone());
        for warning in new.filter(|warning| warnings.insert(warning.clone())) {
            warn(format_args!("warning: {warning}"));
        }
        if !arguments.json {
            text.print(|out| write_outcome(system, item, &outcome, out))?;
        }
        outcomes.push((item, outcome));
    }
    for (number, error) in checker.late_faults() {
        let withdrawn = failed(error.of(format_args!("the verdict of formula {number} is withdrawn")));
        let own = outcomes.iter_mut().filter(|entry| matches!(entry.0, Item::Formula(own) if own == number));
        own.for_each(|entry| entry.1 = withdrawn.clone());
    }
    let verdicts = outcomes.iter().filter_map(|(item, outcome)| match item {
        Item::Formula(number) => Some((number - 1, outcome.verdict)),
        Item::Hazard(_) => None,
    });
    for warning in lint.map(|lint| lint.finish(&Vec::from_iter(verdicts))).unwrap_or_default() {
        let text = warning.to_string();
        warn(format_args!("{text}\n"));
        warnings.insert(text.trim_start_matches("warning: ").to_owned());
    }
    if arguments.json {
        print_json(&json_report(system, &outcomes, warnings.into_iter().collect()))?;
    }
    let with_verdict =
        |verdict| outcomes.iter().map(|entry| &entry.1).filter(move |outcome| outcome.verdict == verdict);
    if let Some(trace) = trace {
        let false_first = || with_verdict(Verdict::False).chain(with_verdict(Verdict::True));
        match false_first().find_map(|o| o.witness.as_ref()).or_else(|| false_first().find_map(Outcome::shown)) {
            Some(witness) => trace.write(system, witness)?,
            None => match false_first().find_map(|outcome| outcome.tables.as_ref()) {
                Some(tables) => trace.write_tables(tables)?,
                None => warn("warning: no verdict has a witness, so no trace was written"),
            },
        }
    }
    let lacks_certificate = !certificate.map_or(Ok(true), |file| file.finish(failure.is_none()))?;
    let lacks_circuit = !witness_circuit.map_or(Ok(true), |file| file.finish(&outcomes[0].1))?;
    Ok(failure.unwrap_or(match (with_verdict(Verdict::False).count(), with_verdict(Verdict::Unknown).count()) {
        (0, 0) if !lacks_certificate && !lacks_circuit => exit::SUCCESS,
        (0, _) => exit::UNKNOWN,
        _ => exit::FALSE,
    }))
}
