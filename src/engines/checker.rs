//! The portfolio. It only schedules: it hands a task to the engines, takes the first answer and stops the rest.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use episat_encoders::bmc::Encoding;
use episat_encoders::formula::Formula;
use episat_solver_adapters::{Solver, Stop};

use super::turns::Turns;
use super::worker::Worker;
use super::{Decider, Setup};
use crate::budget::{Budget, GaveUp, default_memory};
use crate::error::{Error, Failure};
use crate::model::Model;
use crate::options::{Engine, Options};
use crate::outcome::Outcome;
use crate::problem::Problem;
use crate::witness::Hazard;

const TICK: Duration = Duration::from_millis(100);
/// How long after the time limit an engine may still say how far it came.
const GRACE: Duration = Duration::from_millis(500);
/// For `bmc` in `auto`, if the user has asked for a solver, an encoding or the files. They would seldom be used else.
const HEAD_START: Duration = Duration::from_secs(1);

/// Is told, now and then, what each engine is doing.
pub type Watcher = Box<dyn Fn(&str) + Send>;

/// Decides the formulas of one model. Work that serves several of them is done once.
pub struct Checker {
    problem: Arc<Problem>,
    setup: Arc<Setup>,
    workers: Vec<Worker>,
    /// For each engine.
    memory: usize,
    cores: usize,
    pub(crate) watcher: Option<Watcher>,
}

/// One engine's part in a race.
struct Entrant<'a> {
    worker: &'a Worker,
    activity: Arc<Mutex<String>>,
    has_started: bool,
    gave_up: Option<GaveUp>,
}

impl Checker {
    /// Fails if the solver cannot be found.
    pub fn new(model: &Model, options: Options) -> Result<Checker, Error> {
        let solver = options.solver.as_deref().map_or(Ok(Solver::Embedded), Solver::find)?;
        if let Some(folder) = &options.keep {
            std::fs::create_dir_all(folder).map_err(Error::writing(folder))?;
        }
        let engines = match options.engine {
            Engine::Auto => vec![Engine::Explicit, Engine::Bdd, Engine::Bmc],
            engine => vec![engine],
        };
        let memory = options.memory_limit.unwrap_or_else(default_memory) / engines.len();
        let cores = options.jobs.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let setup = Arc::new(Setup { options, solver });
        let workers = engines.into_iter().map(|engine| Worker::start(engine, model.0.clone(), setup.clone()));
        let workers = workers.collect::<Result<_, _>>()?;
        Ok(Checker { problem: model.0.clone(), setup, workers, memory, cores, watcher: None })
    }

    /// Decides the formula with this number, counted from 1.
    pub fn check(&mut self, number: usize) -> Result<Outcome, Error> {
        let formula = self.problem.formula_index(number)?;
        let root = &self.problem.system.formulas[self.problem.specification(formula).formula];
        let needs_strategy = self.setup.options.strategy_rows.is_some() && matches!(root, Formula::Coalition(..));
        let fits = |engine| engine == Engine::Bdd || !needs_strategy;
        Ok(self.race(fits, move |decider, budget| decider.decide(formula, budget))?.unwrap_or_else(Outcome::unknown))
    }

    pub(crate) fn find(&mut self, hazard: Hazard) -> Result<Outcome, Error> {
        let found = self.race(|engine| engine != Engine::Bmc, move |decider, budget| decider.find(hazard, budget))?;
        Ok(found.unwrap_or_else(Outcome::unknown))
    }

    /// The number of reachable states in decimal, or why it is not known.
    pub(crate) fn count(&mut self) -> Result<Result<String, String>, Error> {
        self.race(|engine| engine != Engine::Bmc, |decider, budget| decider.count(budget))
    }

    /// The first answer of the engines that fit, or why there is none.
    fn race<T: Send + 'static>(
        &self,
        fits: impl Fn(Engine) -> bool,
        task: impl Fn(&mut dyn Decider, &Budget) -> Result<T, Failure> + Copy + Send + 'static,
    ) -> Result<Result<T, String>, Error> {
        let workers = self.workers.iter().filter(|worker| self.workers.len() == 1 || fits(worker.engine));
        let entrant = |worker| Entrant { worker, activity: Arc::default(), has_started: false, gave_up: None };
        let mut entrants: Vec<Entrant> = workers.map(entrant).collect();
        let (timeout, start) = (self.setup.options.timeout, Instant::now());
        let (stop, turns) = (Stop::default().child(timeout), Arc::new(Turns::new(self.cores, entrants.len())));
        let send = |seat: usize, entrant: &mut Entrant, replies: &Sender<_>| {
            let (replies, turns, offered) = (replies.clone(), turns.clone(), turns.clone());
            let activity = self.watcher.is_some().then(|| entrant.activity.clone());
            let budget =
                Budget { stop: stop.child_calling(move || offered.offer(seat)), memory: self.memory, activity };
            entrant.has_started = true;
            entrant.worker.send(Box::new(move |decider| {
                let _turn = turns.take(seat);
                let reply = budget.check_time().map_err(Failure::from).and_then(|()| task(decider, &budget));
                // Nobody listens once another engine has won.
                let _ = replies.send((seat, reply));
            }));
        };
        let wants_sat = self.setup.uses_files() || self.setup.options.encoding != Encoding::default();
        let head_start = if wants_sat { HEAD_START.min(timeout.unwrap_or(Duration::MAX) / 2) } else { Duration::ZERO };
        let (replies, inbox) = channel();
        let mut replies = Some(replies);
        let result = loop {
            let is_sat_searching = entrants.iter().any(|e| e.worker.engine == Engine::Bmc && e.gave_up.is_none());
            let holds_back = is_sat_searching && start.elapsed() < head_start;
            for (seat, entrant) in entrants.iter_mut().enumerate().filter(|entry| !entry.1.has_started) {
                if let Some(replies) = replies.as_ref().filter(|_| !holds_back || entrant.worker.engine == Engine::Bmc)
                {
                    send(seat, entrant, replies);
                }
            }
            // Without our own sender, the channel closes if an engine dies.
            replies.take_if(|_| entrants.iter().all(|entrant| entrant.has_started));
            let is_overdue = timeout.is_some_and(|timeout| start.elapsed() > timeout.saturating_add(GRACE));
            if is_overdue || entrants.iter().all(|entrant| entrant.gave_up.is_some()) {
                break Ok(Err(reasons(&entrants)));
            }
            match inbox.recv_timeout(TICK) {
                Ok((_, Ok(answer))) => break Ok(Ok(answer)),
                Ok((_, Err(Failure::Error(error)))) => break Err(error),
                Ok((seat, Err(Failure::GaveUp(reason)))) => entrants[seat].gave_up = Some(reason),
                Err(RecvTimeoutError::Timeout) => {
                    self.watcher.iter().for_each(|watcher| watcher(&activities(&entrants)))
                }
                Err(RecvTimeoutError::Disconnected) => break Err(Error::answer("internal error: an engine crashed")),
            }
        };
        stop.cancel();
        result
    }
}

fn reasons(entrants: &[Entrant]) -> String {
    let reason = |entrant: &Entrant| entrant.gave_up.clone().unwrap_or(GaveUp::Stopped);
    if entrants.iter().all(|entrant| reason(entrant) == reason(&entrants[0])) {
        return reason(&entrants[0]).to_string();
    }
    entrants
        .iter()
        .map(|entrant| format!("{}: {}", entrant.worker.engine, reason(entrant)))
        .collect::<Vec<_>>()
        .join("; ")
}

fn activities(entrants: &[Entrant]) -> String {
    let activity = |entrant: &Entrant| {
        let text = entrant.activity.lock().ok().filter(|text| entrant.gave_up.is_none() && !text.is_empty())?;
        Some(format!("{}: {text}", entrant.worker.engine))
    };
    entrants.iter().filter_map(activity).collect::<Vec<_>>().join(" | ")
}

impl Drop for Checker {
    /// Engines that only compute are left to end by themselves, so that nobody waits while their memory is freed.
    fn drop(&mut self) {
        let has_files = |worker: &Worker| worker.engine == Engine::Bmc && self.setup.uses_files();
        self.workers.drain(..).filter(has_files).for_each(Worker::wait_for_end);
    }
}
