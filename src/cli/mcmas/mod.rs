//! `episat mcmas`: MCMAS's command line, and the lines of its output that scripts read. `docs/mcmas.md` is its manual.

mod flags;
mod formula_text;
mod states;

use std::ffi::OsString;
use std::time::Instant;

use episat_encoders::logic::{Condition, System, each_condition};

use super::output::{print, report, warn};
use super::{exit, load_as, simulate};
use crate::api::{Checker, Model};
use crate::evidence::{Hazard, Subject};
use crate::semantics::Stepper;
use crate::task::{Error, ErrorKind, Options, Verdict};
use crate::views::StateGraph;
use flags::Flags;
use states::{Numbered, RULE, write_state};

/// MCMAS's code for a bad file.
const EXIT_BAD_INPUT: u8 = 255;
const MOST_EXPORTED_STATES: usize = 1_000_000;

#[derive(clap::Args)]
pub struct Arguments {
    /// MCMAS's flags, and an ISPL file. -h lists the flags
    #[arg(trailing_var_arg = true, allow_hyphen_values = true, value_name = "FLAGS FILE")]
    pub words: Vec<OsString>,
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    let result = match flags::parse(&arguments.words) {
        Ok(Some(flags)) => read_and_check(&flags),
        Ok(None) => line(flags::USAGE).map(|()| exit::SUCCESS),
        Err(fault) => Err(Error::input(fault)),
    };
    match result {
        Err(error) if error.kind() != ErrorKind::Answer => {
            report(&error);
            Ok(EXIT_BAD_INPUT)
        }
        other => other,
    }
}

fn line(text: impl std::fmt::Display) -> Result<(), Error> {
    print(|out| writeln!(out, "{text}"))
}

fn read_and_check(flags: &Flags) -> Result<u8, Error> {
    let (start, name) = (Instant::now(), flags.file.display());
    line(format_args!("episat {}, with the command line of MCMAS\n", env!("CARGO_PKG_VERSION")))?;
    let model = match load_as(&flags.file, &[], &flags.reading) {
        Err(error) if !error.diagnostics().is_empty() => {
            return line(format_args!("{name} has error(s).")).and(Err(error));
        }
        other => other?,
    };
    flags.notes.iter().for_each(|note| warn(format_args!("warning: {note}")));
    if flags.refuses_subsets {
        refuse_subsets(&model.problem.system)?;
    }
    line(format_args!("{name} has been parsed successfully.\nGlobal syntax checking...\nDone"))?;
    if flags.simulates || flags.deadlock || flags.overflow || flags.exports_model {
        model.problem.require_no_clocks("each of -s, -k, -a and -exportmodel")?;
    }
    if flags.simulates {
        return simulate::at_prompt(&model.problem.system);
    }
    let options = Options {
        skips_witnesses: !flags.prints_witnesses && !flags.saves_witnesses,
        skips_explanations: true,
        ..Options::default()
    };
    let mut run = Run { flags, model, checker: Checker::new(model, options)?, is_incomplete: false };
    let states = run.count()?;
    for (is_asked_for, hazard) in [(flags.deadlock, Hazard::Deadlock), (flags.overflow, Hazard::Overflow)] {
        if is_asked_for {
            run.look_for(hazard)?;
        }
    }
    if flags.exports_model {
        let graph = StateGraph::explore(run.system(), MOST_EXPORTED_STATES)?
            .ok_or_else(|| Error::input(format!("-exportmodel has a limit of {MOST_EXPORTED_STATES} states")))?;
        Numbered::of_model(run.system(), graph).save(&flags.folder.join("model"), "statespace")?;
    }
    line("Verifying properties...")?;
    let count = run.system().specifications.len();
    (1..=count).try_for_each(|number| run.check(number))?;
    if !flags.is_quiet {
        line(format_args!("done, {count} formulae successfully read and checked"))?;
    }
    line(format_args!("execution time = {:.3}", start.elapsed().as_secs_f64()))?;
    states.iter().try_for_each(|states| line(format_args!("number of reachable states = {states}")))?;
    run.checker.finish()?;
    Ok(if run.is_incomplete { exit::UNKNOWN } else { exit::SUCCESS })
}

/// The flag `-n`.
fn refuse_subsets(system: &System) -> Result<(), Error> {
    let (mut all, mut found) = (system.clone(), None);
    let mut look_at = |condition: &Condition| {
        condition.each_atom(&mut |atom| {
            let size = |variable: usize| system.variables[variable].domain.names().len();
            found = found.or(if let Condition::SameName(a, b) = *atom {
                (size(a) != size(b)).then_some((a, b))
            } else {
                None
            });
        });
    };
    each_condition(&mut all, |condition| look_at(condition));
    let others = system.propositions.iter().map(|own| &own.condition).chain(system.agents.iter().map(|own| &own.red));
    others.chain(&system.definitions).for_each(look_at);
    let Some((a, b)) = found else { return Ok(()) };
    Err(Error::input(format!(
        "with -n, {} cannot be compared with {}, which has other values",
        system.full_name(a),
        system.full_name(b)
    )))
}

struct Run<'a> {
    flags: &'a Flags,
    model: &'a Model,
    checker: Checker,
    /// Something that was asked for is not known.
    is_incomplete: bool,
}

impl<'a> Run<'a> {
    fn system(&self) -> &'a System {
        &self.model.problem.system
    }

    fn give_up(&mut self, what: &str, reason: &str) {
        warn(format_args!("error: {what} is not known: {reason}"));
        self.is_incomplete = true;
    }

    fn look_for(&mut self, hazard: Hazard) -> Result<(), Error> {
        let (system, outcome) = (self.system(), self.checker.find(hazard)?);
        let Some(witness) = &outcome.witness else {
            match (outcome.reason(), hazard) {
                (Some(reason), _) => self.give_up("whether there is a deadlock or an overflow", reason),
                (None, Hazard::Deadlock) => line("There is no deadlock state in the model!")?,
                (None, Hazard::Overflow) => {}
            }
            return Ok(());
        };
        let state = &witness.paths[0].states[witness.paths[0].states.len() - 1];
        if let Subject::Overflow(action) = &witness.subject {
            let culprit = Stepper::new(system).overflow(state, action).map(|found| found.0);
            let (item, agent) = culprit.map_or((0, ""), |line| (line.position + 1, &system.agents[line.agent].name));
            line(format_args!("Evolution item {item} in Agent {agent} can cause overflow in the following state: "))?;
        } else {
            line(
                "Attention: there are deadlock states in the model!\nThe following state does not have any successors.",
            )?;
        }
        print(|out| write_state(system, state, "", " = ", out).and_then(|()| writeln!(out, "{RULE}")))
    }

    fn check(&mut self, number: usize) -> Result<(), Error> {
        let (system, flags, outcome) = (self.system(), self.flags, self.checker.check(number)?);
        outcome.warning.iter().for_each(|warning| warn(format_args!("warning: {warning}")));
        outcome
            .reason()
            .into_iter()
            .for_each(|reason| self.give_up(&format!("the verdict of formula {number}"), reason));
        let verdict = outcome.verdict.to_string().to_uppercase();
        if flags.is_quiet {
            line(verdict)?;
        } else {
            let text = formula_text::formula_text(system, &system.specifications[number - 1]);
            line(format_args!("  Formula number {number}: {text}, is {verdict} in the model"))?;
        }
        if let Some(tables) = outcome.shown_tables().filter(|_| flags.prints_witnesses) {
            print(|out| write!(out, "  It is {}", outcome.verdict).and_then(|()| tables.write_text(usize::MAX, out)))?;
        }
        let Some(witness) = &outcome.witness else { return Ok(()) };
        if !flags.is_quiet {
            let kind = if outcome.verdict == Verdict::True { "witness" } else { "counterexample" };
            line(format_args!("  The following is a {kind} for the formula: "))?;
        }
        let numbered = Numbered::of_witness(system, witness);
        if flags.prints_witnesses {
            print(|out| numbered.write_text(out))?;
        }
        if flags.saves_witnesses {
            numbered.save(&flags.folder.join(format!("formula{number}")), &format!("counterexample{}", number - 1))?;
        }
        Ok(())
    }

    /// With clocks there is no number.
    fn count(&mut self) -> Result<Option<String>, Error> {
        if self.system().has_clocks() {
            return Ok(None);
        }
        let (start, states) = (Instant::now(), self.checker.count());
        if self.flags.is_verbose {
            line(format_args!("It took {:.3} seconds to generate state space.", start.elapsed().as_secs_f64()))?;
        }
        match states {
            Err(error) if error.kind() == ErrorKind::Limit => {
                self.give_up("the number of reachable states", &error.to_string());
                Ok(None)
            }
            other => other.map(Some),
        }
    }
}
