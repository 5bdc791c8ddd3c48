//! An engine on a thread of its own, which takes one formula after another.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;

use super::bmc::Bmc;
use super::explicit::Explicit;
use super::{Decider, Setup};
use crate::budget::Budget;
use crate::error::{Error, Failure};
use crate::options::Engine;
use crate::outcome::Outcome;
use crate::problem::Problem;

/// Enough for passes that recurse over the deepest formula that the front end accepts.
pub const STACK_BYTES: usize = 256 << 20;

pub(super) struct Job {
    pub formula: usize,
    pub budget: Budget,
    pub replies: Sender<(Engine, Result<Outcome, Failure>)>,
}

pub(super) struct Worker {
    pub engine: Engine,
    jobs: Sender<Job>,
    thread: JoinHandle<()>,
}

impl Worker {
    pub fn start(engine: Engine, problem: Arc<Problem>, setup: Arc<Setup>) -> Result<Worker, Error> {
        let (jobs, inbox) = channel::<Job>();
        let work = move || {
            let graph = OnceCell::new();
            let mut decider: Box<dyn Decider> = match engine {
                Engine::Bmc => Box::new(Bmc { problem: &problem, setup: &setup }),
                Engine::Explicit | Engine::Auto => Box::new(Explicit::new(&problem, &setup.options, &graph)),
            };
            for Job { formula, budget, replies } in inbox {
                let decide =
                    || budget.check_time().map_err(Failure::from).and_then(|()| decider.decide(formula, &budget));
                // After a panic the engine's tables cannot be trusted, so it takes no more formulas.
                let Ok(reply) = catch_unwind(AssertUnwindSafe(decide)) else { return };
                // Nobody listens once another engine has won.
                let _ = replies.send((engine, reply));
            }
        };
        let builder = std::thread::Builder::new().name(engine.name().into()).stack_size(STACK_BYTES);
        let thread = builder.spawn(work).map_err(|cause| Error::input(format!("cannot start a thread: {cause}")))?;
        Ok(Worker { engine, jobs, thread })
    }

    /// A worker that has died drops the job, which the sender sees as a missing reply.
    pub fn send(&self, job: Job) {
        let _ = self.jobs.send(job);
    }

    pub fn wait_for_end(self) {
        drop(self.jobs);
        let _ = self.thread.join();
    }
}
