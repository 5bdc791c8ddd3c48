//! The portfolio. It only schedules: it hands a formula to the engines, takes the first verdict and stops the rest.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use episat_solver_adapters::{Solver, Stop};

use super::Setup;
use super::worker::{Job, Worker};
use crate::budget::{Budget, GaveUp, default_memory};
use crate::error::{Error, Failure};
use crate::model::Model;
use crate::options::{Engine, Options};
use crate::outcome::Outcome;
use crate::problem::Problem;

/// How long after the time limit an engine may still say how far it came.
const GRACE: Duration = Duration::from_millis(500);

/// Decides the formulas of one model. Work that serves several of them is done once.
pub struct Checker {
    problem: Arc<Problem>,
    setup: Arc<Setup>,
    workers: Vec<Worker>,
    memory: usize,
}

impl Checker {
    /// Fails if the solver cannot be found.
    pub fn new(model: &Model, options: Options) -> Result<Checker, Error> {
        let solver = options.solver.as_deref().map_or(Ok(Solver::Embedded), Solver::find)?;
        if let Some(folder) = &options.keep {
            std::fs::create_dir_all(folder).map_err(Error::writing(folder))?;
        }
        let setup = Arc::new(Setup { options, solver });
        let engines = match setup.options.engine {
            Engine::Auto => vec![Engine::Explicit, Engine::Bmc],
            engine => vec![engine],
        };
        let memory = setup.options.memory_limit.unwrap_or_else(default_memory) / engines.len();
        let workers = engines.into_iter().map(|engine| Worker::start(engine, model.0.clone(), setup.clone()));
        let workers = workers.collect::<Result<_, _>>()?;
        Ok(Checker { problem: model.0.clone(), setup, workers, memory })
    }

    /// Decides the formula with this number, counted from 1.
    pub fn check(&mut self, number: usize) -> Result<Outcome, Error> {
        let formula = self.problem.formula_index(number)?;
        let budget = Budget { stop: Stop::default().child(self.setup.options.timeout), memory: self.memory };
        let outcome = self.race(formula, &budget);
        budget.stop.cancel();
        outcome
    }

    fn race(&self, formula: usize, budget: &Budget) -> Result<Outcome, Error> {
        let (replies, inbox) = channel();
        for worker in &self.workers {
            worker.send(Job { formula, budget: budget.clone(), replies: replies.clone() });
        }
        drop(replies);
        let mut reasons = vec![GaveUp::Stopped; self.workers.len()];
        let mut running = self.workers.len();
        while running > 0 {
            let is_late = budget.stop.timed_out();
            match inbox.recv_timeout(GRACE) {
                Ok((_, Ok(outcome))) => return Ok(outcome),
                Ok((_, Err(Failure::Error(error)))) => return Err(error),
                Ok((engine, Err(Failure::GaveUp(reason)))) => {
                    reasons[self.workers.iter().position(|worker| worker.engine == engine).unwrap_or(0)] = reason;
                    running -= 1;
                }
                Err(RecvTimeoutError::Timeout) if is_late => break,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(Error::answer("internal error: an engine crashed")),
            }
        }
        Ok(Outcome::unknown(match &reasons[..] {
            [first, rest @ ..] if rest.iter().all(|reason| reason == first) => first.to_string(),
            _ => {
                let each = self.workers.iter().zip(&reasons).map(|(worker, why)| format!("{}: {why}", worker.engine));
                each.collect::<Vec<_>>().join("; ")
            }
        }))
    }
}

impl Drop for Checker {
    /// Engines that only compute are left to end by themselves, so that nobody waits while their memory is freed.
    fn drop(&mut self) {
        let has_files = |worker: &Worker| worker.engine == Engine::Bmc && self.setup.uses_files();
        self.workers.drain(..).filter(has_files).for_each(Worker::wait_for_end);
    }
}
