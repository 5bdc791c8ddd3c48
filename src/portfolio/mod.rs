//! The portfolio. It only schedules: which engines take a task, when each starts, and what it may spend.

mod race;
mod referee;
#[cfg(test)]
mod tests;
mod time_slicer;
mod warden;
mod worker;

use std::sync::Arc;
use std::time::{Duration, Instant};

use episat_encoders::bmc::Encoding;
use episat_encoders::logic::{Coalitions, Extension, Formula, Horizon, Reading, Specification};
use episat_encoders::transform::region_system;
use episat_solver_adapters::host::is_own_program;
use episat_solver_adapters::host::memory::{Gauge, default_limit, largest_limit};

use crate::engines::{Engine, Reachability, Setup, can_be_played, takes_dialect, with_engine};
use crate::evidence::{Evidence, Fact, Hazard, coalitions_in};
use crate::semantics::GaveUp;
use crate::task::{Budget, Error, ErrorKind, Method, Options, Outcome, Problem, Verdict};
use race::{Entrant, Finish, Race, Stragglers};
use warden::Warden;
use worker::Worker;

const HEAD_START: Duration = Duration::from_secs(1);
/// An engine that has all states labels most formulas in less, and then the others are not even woken.
const WINNERS_HEAD_START: Duration = Duration::from_millis(4);
/// How long the program waits for engines to end their solvers and remove their files, before it does so itself.
const TIME_TO_TIDY: Duration = Duration::from_millis(50);

pub struct Portfolio {
    problem: Arc<Problem>,
    setup: Arc<Setup>,
    workers: Vec<Worker>,
    warden: Arc<Warden>,
    /// The bytes that the engines share.
    memory: usize,
    cores: usize,
    /// By formula, counted from 1: engines that lost its race, and may yet contradict the winner.
    stragglers: Vec<(usize, Stragglers)>,
    /// For certificates, if no engine here makes them.
    prover: Option<Box<Portfolio>>,
    /// The engine that won the last race, if that has left it with all reachable states.
    last_winner: Option<Method>,
}

/// The engines that are kept at hand, each with its memory. An engine keeps its tables from one formula to the next,
/// so the shares are fixed, and add up to no more than the whole.
fn roster(problem: &Problem, setup: &Setup, memory: usize) -> Vec<(Method, usize)> {
    let is_strategic =
        |specification: &Specification| matches!(specification.extension, Some(Extension::Strategies(_)));
    let system = &problem.system;
    let mut weights = match setup.options.engine {
        // Of the two that list states, only `explicit` has partial order reduction, and `search` is the faster.
        Method::Auto if problem.system.is_interleaved() => {
            vec![(Method::Bdd, 6), (Method::Explicit, 4), (Method::Bmc, 4)]
        }
        Method::Auto => vec![(Method::Bdd, 6), (Method::Search, 4), (Method::Bmc, 4)],
        method => vec![(method, 1)],
    };
    if setup.options.engine == Method::Auto {
        // Both decide the same circuit, so a checker that the user names takes the place of ours.
        weights.push((if setup.checker.is_some() { Method::Aiger } else { Method::Ic3 }, 1));
        // It shares no code with the circuit, which makes it the best check on the others.
        weights
            .extend((setup.options.cross_check && !problem.system.is_interleaved()).then_some((Method::Explicit, 4)));
        weights.extend((!setup.options.skips_reduction).then_some((Method::Abstraction, 2)));
        weights.extend(system.specifications.iter().any(|own| is_game(problem, own)).then_some((Method::BddBmc, 2)));
        weights.extend(
            (system.specifications.iter().any(is_strategic) || problem.has_dialect()).then_some((Method::Cegis, 4)),
        );
        // The one that is missing above, since only `search` has diagrams for strategies and only `explicit` tries all.
        let other = if system.is_interleaved() { Method::Search } else { Method::Explicit };
        let is_needed = problem.has_dialect()
            && (system.is_interleaved() || (0..system.specifications.len()).any(|at| needs_trying(problem, at)));
        weights.extend((is_needed && weights.iter().all(|own| own.0 != other)).then_some((other, 4)));
    }
    let total: usize = weights.iter().map(|entry| entry.1).sum();
    let part = memory / total;
    weights.into_iter().map(|(method, weight)| (method, weight * part)).collect()
}

/// Only the explicit semantics takes a path formula under a cut that decision diagrams do not.
fn needs_trying(problem: &Problem, formula: usize) -> bool {
    let formulas = &problem.system.formulas;
    let is_linear = |id| matches!(formulas[id], Formula::Paths(_, Horizon::Infinite, _));
    matches!(problem.dialect(formula), Some(Extension::Reading(_)))
        && !takes_dialect(problem, formula)
        && formulas.modal_subformulas(&[problem.specification(formula).formula]).into_iter().any(is_linear)
}

/// Whether an engine of `auto` is to try a formula with an extension.
fn fits_extension(method: Method, problem: &Problem, formula: usize, cross_checks: bool) -> bool {
    match (&problem.specification(formula).extension, method) {
        (Some(Extension::GroupVariables(_)), _) => matches!(method, Method::Bdd | Method::Search),
        (Some(Extension::Strategies(_)), _) => matches!(method, Method::Bdd | Method::Cegis),
        (Some(Extension::Memory(_)), _) => method == Method::Bmc || finds_all_states(method),
        (_, Method::Bdd) => takes_dialect(problem, formula),
        (_, Method::Explicit) => cross_checks || needs_trying(problem, formula),
        (
            Some(Extension::OneGoal(_) | Extension::Reading(Reading { coalitions: Coalitions::Unaided, cut: None })),
            _,
        ) => method == Method::Search,
        _ => matches!(method, Method::Search | Method::Cegis),
    }
}

fn is_game(problem: &Problem, specification: &Specification) -> bool {
    problem.system.formulas.is_modal(specification.formula) && can_be_played(problem, specification.formula)
}

impl Portfolio {
    pub fn start(problem: Arc<Problem>, setup: Arc<Setup>) -> Result<Portfolio, Error> {
        let limit = setup.options.memory_limit.map_or_else(default_limit, |limit| limit.min(largest_limit()));
        let gauge = Gauge::new(limit);
        // What reading the model has left behind may yet be returned, so a part of the limit is always on offer.
        let memory = gauge.room().clamp(limit / 2, limit);
        Portfolio::within(problem, setup, Warden::new(gauge), memory)
    }

    fn within(problem: Arc<Problem>, setup: Arc<Setup>, warden: Arc<Warden>, memory: usize) -> Result<Self, Error> {
        let start = |(method, memory)| {
            let (problem, setup) = (problem.clone(), setup.clone());
            Worker::start(method, memory, &warden, move |work| with_engine(method, &problem, &setup, work))
        };
        let workers = roster(&problem, &setup, memory).into_iter().map(start).collect::<Result<_, _>>()?;
        let cores = setup.options.cores();
        Ok(Portfolio {
            problem,
            setup,
            workers,
            warden,
            memory,
            cores,
            stragglers: Vec::new(),
            prover: None,
            last_winner: None,
        })
    }

    pub fn decide(&mut self, formula: usize) -> Result<Outcome, Error> {
        let (start, mut outcome) = (Instant::now(), self.race_for_verdict(formula)?);
        // `umc` lists the states by itself.
        if let Some(rows) = self.setup.options.state_rows.filter(|_| self.setup.options.engine != Method::Umc)
            && outcome.verdict != Verdict::Unknown
        {
            self.add_states(&mut outcome, formula, rows, start)?;
        }
        Ok(outcome)
    }

    /// In the time that the verdict has left. If they cannot be listed, the verdict stands.
    fn add_states(&self, outcome: &mut Outcome, formula: usize, rows: usize, start: Instant) -> Result<(), Error> {
        let timeout = self.setup.options.timeout.map(|timeout| timeout.saturating_sub(start.elapsed()));
        let options = &Options { timeout, ..self.setup.options.clone() };
        let race = Race { options, ..self.race(|method| method == Method::Bdd) };
        match race.run(move |engine, budget| match engine.as_state_lister() {
            Some(lister) => lister.list_states(formula, rows, budget),
            None => Err(GaveUp::Because("that needs the engine auto, bdd or umc".into()).into()),
        })? {
            Finish::Won { answer, .. } => outcome.states = Some(answer),
            Finish::AllGaveUp(reason) => {
                options.choice.notes.add(format!("the states of formula {} are not listed: {reason}", formula + 1))
            }
        }
        Ok(())
    }

    fn race_for_verdict(&mut self, formula: usize) -> Result<Outcome, Error> {
        if let Some(finite) = self.problem.discretised(formula) {
            let mut inner = Portfolio::within(finite.into(), self.setup.clone(), self.warden.clone(), self.memory)?;
            let outcome = inner.decide(formula);
            self.stragglers.append(&mut inner.stragglers);
            return outcome;
        }
        let (problem, specification) = (self.problem.clone(), self.problem.specification(formula));
        let finish = match &specification.extension {
            Some(_) => {
                let race =
                    self.race(|method| fits_extension(method, &problem, formula, self.setup.options.cross_check));
                race.run(move |engine, budget| match engine.as_synthesizer() {
                    Some(synthesizer) => Ok(synthesizer.synthesise(formula, &problem, budget)?.certified(
                        &problem,
                        Some(formula),
                        budget,
                    )),
                    None => Err(problem.require_plain(formula).err().unwrap_or(GaveUp::Stopped).into()),
                })?
            }
            None => {
                let needs_strategy = self.setup.options.strategy_rows.is_some()
                    && !coalitions_in(&problem.system, Fact::of(specification.formula, true, false)).is_empty();
                let race = self.race(|method| match method {
                    Method::Bdd => true,
                    Method::Cegis => false,
                    Method::BddBmc => !needs_strategy && is_game(&problem, specification),
                    _ => !needs_strategy,
                });
                race.run(move |engine, budget| {
                    Ok(engine.decide(formula, budget)?.certified(&problem, Some(formula), budget))
                })?
            }
        };
        Ok(match finish {
            Finish::Won { answer, confirmed_by, stragglers } => {
                self.stragglers.push((formula + 1, stragglers));
                self.last_winner = answer.engine.filter(|&engine| finds_all_states(engine));
                Outcome { confirmed_by, ..answer }
            }
            Finish::AllGaveUp(reasons) => Outcome::unknown(reasons),
        })
    }

    /// One with decision diagrams alone, within the same limits.
    pub fn on_diagrams(&self, problem: Arc<Problem>) -> Result<Portfolio, Error> {
        let options = Options { engine: Method::Bdd, ..self.setup.options.clone() };
        let setup = Setup { options, solver: self.setup.solver.clone(), checker: None };
        Portfolio::within(problem, Arc::new(setup), self.warden.clone(), self.memory)
    }

    /// For work on this thread, under the limits of one formula.
    pub fn budget(&self) -> Budget {
        let options = &self.setup.options;
        options.control.budget_within(options.timeout, options.memory_limit)
    }

    /// The evidence for a verdict, from decision diagrams.
    pub fn prove(&mut self, formula: usize, holds: bool) -> Result<Evidence, Error> {
        if let Some(finite) = self.problem.discretised(formula) {
            return self.on_diagrams(finite.into())?.prove(formula, holds);
        } else if !self.workers.iter().any(|worker| worker.method == Method::Bdd) {
            let prover = self.prover.take().map_or_else(|| self.on_diagrams(self.problem.clone()).map(Box::new), Ok)?;
            return self.prover.insert(prover).prove(formula, holds);
        }
        let finish = self.race(|method| method == Method::Bdd).run(move |engine, budget| {
            engine.as_prover().ok_or(GaveUp::Because("this engine makes no certificate".into()))?.prove(formula, budget)
        });
        match finish? {
            Finish::Won { answer: (found, evidence), .. } if found == holds => Ok(evidence),
            Finish::Won { .. } => {
                Err(Error::answer(format!("the verdict is {holds}, but the certificate's is {}", !holds)))
            }
            Finish::AllGaveUp(reasons) => Err(Error::new(ErrorKind::Limit, reasons)),
        }
    }

    pub fn find(&mut self, hazard: Hazard) -> Result<Outcome, Error> {
        let (problem, race) = (self.problem.clone(), self.race(finds_all_states));
        let finish = race.run(move |engine, budget| {
            Ok(reachability(engine)?.find(hazard, budget)?.certified(&problem, None, budget))
        })?;
        Ok(match finish {
            Finish::Won { answer, confirmed_by, .. } => Outcome { confirmed_by, ..answer },
            Finish::AllGaveUp(reasons) => Outcome::unknown(reasons),
        })
    }

    /// The number of reachable states, in decimal. With clocks, those in one region count as one.
    pub fn count(&mut self) -> Result<String, Error> {
        if self.problem.system.has_clocks() {
            let finite = Problem::derived(region_system(&self.problem.system));
            return Portfolio::within(finite.into(), self.setup.clone(), self.warden.clone(), self.memory)?.count();
        }
        if !self.workers.iter().any(|worker| finds_all_states(worker.method)) {
            return Err(Error::new(ErrorKind::Unsupported, NOT_COMPLETE));
        }
        match self.race(finds_all_states).run(|engine, budget| reachability(engine)?.count(budget))? {
            Finish::Won { answer, .. } => Ok(answer),
            Finish::AllGaveUp(reasons) => Err(Error::new(ErrorKind::Limit, reasons)),
        }
    }

    /// The formulas, counted from 1, on which an engine has contradicted the winner after the race.
    pub fn late_faults(&mut self) -> Vec<(usize, Error)> {
        self.stragglers.drain(..).filter_map(|(number, mut fault)| Some((number, fault()?))).collect()
    }

    fn race(&self, fits: impl Fn(Method) -> bool) -> Race<'_> {
        let workers = self.workers.iter().filter(|worker| self.workers.len() == 1 || fits(worker.method));
        let entrants = workers.map(|worker| Entrant::new(worker, self.delay(worker.method))).collect();
        Race { entrants, cores: self.cores, options: &self.setup.options }
    }

    /// An engine whose options the user has set goes first, or they would seldom have an effect. Otherwise three
    /// start at once. They decide most formulas soon, and would have to share the cores with the rest.
    fn delay(&self, engine: Method) -> Duration {
        let options = &self.setup.options;
        let is_asked_for = |engine| match engine {
            Method::Cegis => self.setup.has_solver_options(),
            Method::Bmc => self.setup.has_solver_options() || options.encoding != Encoding::default(),
            Method::Aiger => !options.checkers.is_empty(),
            _ => false,
        };
        let goes_first = match Method::ALL.iter().any(|&engine| is_asked_for(engine)) {
            true => is_asked_for(engine),
            false => !matches!(engine, Method::Ic3 | Method::Abstraction | Method::BddBmc),
        };
        if options.cross_check {
            Duration::ZERO
        } else if goes_first {
            let is_behind = self.last_winner.is_some_and(|winner| winner != engine) && !is_asked_for(engine);
            if is_behind { WINNERS_HEAD_START } else { Duration::ZERO }
        } else {
            HEAD_START.min(options.timeout.unwrap_or(Duration::MAX) / 2)
        }
    }
}

const NOT_COMPLETE: &str = "this needs all reachable states, so use the engine auto, bdd or explicit";

fn finds_all_states(method: Method) -> bool {
    matches!(method, Method::Explicit | Method::Search | Method::Bdd)
}

fn reachability(engine: &mut dyn Engine) -> Result<&mut dyn Reachability, GaveUp> {
    engine.as_reachability().ok_or_else(|| GaveUp::Because(NOT_COMPLETE.into()))
}

impl Drop for Portfolio {
    /// Engines that only compute are left to end by themselves, so that nobody waits while their memory is freed.
    fn drop(&mut self) {
        let has_files = |worker: &Worker| {
            worker.method == Method::Aiger
                || matches!(worker.method, Method::Bmc | Method::Umc | Method::Cegis | Method::Ic3)
                    && self.setup.uses_files()
        };
        let deadline = is_own_program().then(|| Instant::now() + TIME_TO_TIDY);
        self.workers.drain(..).filter(has_files).for_each(|worker| worker.wait_for_end(deadline));
    }
}
