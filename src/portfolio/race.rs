//! One task given to several engines. The first answer wins and the others are stopped, unless all are to finish.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use episat_solver_adapters::host::Stop;
use episat_solver_adapters::host::memory::has_stranded_thread;

use super::referee::{Referee, Statement};
use super::time_slicer::{Share, TimeSlicer};
use super::worker::{Job, Worker};
use crate::engines::Engine;
use crate::semantics::{Allowance, GaveUp, Listener};
use crate::task::{Budget, Error, Failure, Method, Options};

const TICK: Duration = Duration::from_millis(100);
/// How long after the time limit an engine may still say how far it came.
const GRACE: Duration = Duration::from_millis(200);

pub(super) trait Task<T>: Fn(&mut dyn Engine, &Budget) -> Result<T, Failure> + Clone + Send + 'static {}
impl<T, F: Fn(&mut dyn Engine, &Budget) -> Result<T, Failure> + Clone + Send + 'static> Task<T> for F {}

/// Tells if an engine that was stopped has contradicted the winner since.
pub(super) type Stragglers = Box<dyn FnMut() -> Option<Error> + Send>;

pub(super) enum Finish<T> {
    Won { answer: T, confirmed_by: Vec<Method>, stragglers: Stragglers },
    AllGaveUp(String),
}

/// From the entrant in this slot. There is no result if it crashed.
type Reply<T> = (usize, Option<Result<T, Failure>>);

enum Status {
    /// It starts after this time, or once those before it are out.
    Due(Duration),
    Working,
    Answered,
    GaveUp(GaveUp),
    Crashed,
}

pub(super) struct Entrant<'a> {
    worker: &'a Worker,
    status: Status,
    activity: Arc<Mutex<String>>,
}

impl<'a> Entrant<'a> {
    pub fn new(worker: &'a Worker, delay: Duration) -> Self {
        Entrant { worker, status: Status::Due(delay), activity: Arc::default() }
    }

    fn is_working(&self) -> bool {
        matches!(self.status, Status::Working)
    }

    fn delay(&self) -> Option<Duration> {
        if let Status::Due(delay) = self.status { Some(delay) } else { None }
    }
}

/// `bdd` wins most of the long races. Listing the states wins many short ones, and seldom a long one.
fn share(method: Method) -> Share {
    match method {
        Method::Bdd => Share { at_first: 8, later: 6 },
        Method::Cegis => Share { at_first: 6, later: 6 },
        Method::Search => Share { at_first: 6, later: 2 },
        Method::Explicit => Share { at_first: 2, later: 1 },
        Method::Auto
        | Method::Abstraction
        | Method::Bmc
        | Method::Aiger
        | Method::Umc
        | Method::BddBmc
        | Method::Ic3 => Share { at_first: 1, later: 2 },
    }
}

pub(super) struct Race<'a> {
    pub entrants: Vec<Entrant<'a>>,
    pub cores: usize,
    pub options: &'a Options,
}

impl Race<'_> {
    pub fn run<T: Statement>(mut self, task: impl Task<T>) -> Result<Finish<T>, Error> {
        let (stop, (replies, inbox)) = (self.options.control.stop.child(self.options.timeout), channel());
        let mut referee = Referee::default();
        let first = self.first_answer(task, &stop, &replies, &inbox, &mut referee);
        stop.cancel();
        let (first, confirmed_by) = (first?, referee.seconders());
        let methods = Vec::from_iter(self.entrants.iter().map(|entrant| entrant.worker.method));
        let mut stragglers = move || {
            for (slot, reply) in inbox.try_iter() {
                match reply {
                    Some(Ok(answer)) => referee.hear(methods[slot], &answer),
                    Some(Err(Failure::Error(error))) if error.is_about_evidence() => {
                        referee.reject(methods[slot], error)
                    }
                    Some(Err(_)) | None => {}
                }
            }
            referee.fault()
        };
        stragglers().map_or(Ok(()), Err)?;
        let mut crashed = self.entrants.iter().filter(|entrant| matches!(entrant.status, Status::Crashed));
        let crash = |entrant: &Entrant| format!("internal error: the engine {} crashed", entrant.worker.method);
        let Some(answer) = first else {
            return crashed
                .next()
                .map_or_else(|| Ok(Finish::AllGaveUp(self.reasons())), |dead| Err(Error::answer(crash(dead))));
        };
        crashed.for_each(|dead| self.options.choice.notes.add(crash(dead)));
        Ok(Finish::Won { answer, confirmed_by, stragglers: Box::new(stragglers) })
    }

    fn first_answer<T: Statement>(
        &mut self,
        task: impl Task<T>,
        stop: &Stop,
        replies: &Sender<Reply<T>>,
        inbox: &Receiver<Reply<T>>,
        referee: &mut Referee,
    ) -> Result<Option<T>, Error> {
        let shares = self.entrants.iter().map(|entrant| share(entrant.worker.method)).collect();
        let (start, slicer) = (Instant::now(), Arc::new(TimeSlicer::new(self.cores, shares)));
        let (mut first, options) = (None, self.options);
        let overdue = options.timeout.map_or(Duration::MAX, |timeout| timeout.saturating_add(GRACE));
        loop {
            if has_stranded_thread() {
                let open = self.entrants.iter_mut().filter(|entrant| entrant.is_working() || entrant.delay().is_some());
                open.for_each(|entrant| entrant.status = Status::GaveUp(GaveUp::Memory));
                return Ok(first);
            }
            let first_due = self.entrants.iter().filter_map(Entrant::delay).min();
            let due = first_due
                .filter(|_| !self.entrants.iter().any(Entrant::is_working))
                .unwrap_or_default()
                .max(start.elapsed());
            for slot in 0..self.entrants.len() {
                if self.entrants[slot].delay().is_some_and(|delay| delay <= due) {
                    self.entrants[slot].status = Status::Working;
                    self.start(slot, task.clone(), stop, &slicer, replies.clone());
                }
            }
            let left = overdue.saturating_sub(start.elapsed());
            if left.is_zero() || options.control.stop.poll() || !self.entrants.iter().any(Entrant::is_working) {
                return Ok(first);
            }
            let next_due = self.entrants.iter().filter_map(Entrant::delay).min();
            let wait = next_due.map_or(TICK, |due| due.saturating_sub(start.elapsed()).min(TICK));
            let Ok((slot, reply)) = inbox.recv_timeout(wait.min(left)) else {
                let dead = self.entrants.iter_mut().filter(|entrant| entrant.is_working() && entrant.worker.has_died());
                dead.for_each(|entrant| entrant.status = Status::Crashed);
                options.control.listener.iter().for_each(|tell| tell(format_args!("{}", self.activities())));
                continue;
            };
            let method = self.entrants[slot].worker.method;
            self.entrants[slot].status = match reply {
                Some(Ok(answer)) => {
                    referee.hear(method, &answer);
                    first = first.or(Some(answer));
                    Status::Answered
                }
                // The others go on, so that the message can say what they find.
                Some(Err(Failure::Error(error))) if error.is_about_evidence() => {
                    referee.reject(method, error);
                    Status::Answered
                }
                Some(Err(Failure::Error(error))) => return Err(error),
                Some(Err(Failure::GaveUp(reason))) => Status::GaveUp(reason),
                None => Status::Crashed,
            };
            if first.is_some() && (!options.cross_check || referee.fault().is_some()) {
                return Ok(first);
            }
        }
    }

    fn start<T: Statement>(
        &self,
        slot: usize,
        task: impl Task<T>,
        stop: &Stop,
        slicer: &Arc<TimeSlicer>,
        replies: Sender<Reply<T>>,
    ) {
        let (entrant, slicer, offered) = (&self.entrants[slot], slicer.clone(), slicer.clone());
        let (race, tenant, activity) = (stop.clone(), entrant.worker.tenant.clone(), entrant.activity.clone());
        let stop = race.child_calling(move |stop, pause| {
            let now = Instant::now();
            offered.offer(slot, now, pause);
            if tenant.warden.is_full(now) && !stop.has_fired() {
                offered.step_aside(slot, pause, || tenant.wait_for_room(stop));
            }
            if tenant.is_evicted() {
                stop.cancel_for_memory();
            }
        });
        let note: Listener =
            Arc::new(move |now| activity.lock().into_iter().for_each(|mut text| *text = now.to_string()));
        let listener = self.options.control.listener.is_some().then_some(note);
        let budget = Budget::new(
            Allowance { stop, memory: entrant.worker.memory, listener },
            self.options.choice.certifier.clone(),
        );
        let work = Box::new(move |engine: &mut dyn Engine| {
            let _turn = slicer.take(slot);
            // An engine that has panicked is thrown away, so nobody sees what it left half done.
            let work =
                AssertUnwindSafe(|| budget.check_time().map_err(Failure::from).and_then(|()| task(engine, &budget)));
            let reply = catch_unwind(work).ok().map(|result| match result {
                Err(Failure::GaveUp(reason)) => Err(budget.explain(reason).into()),
                other => other,
            });
            let is_fit = reply.is_some();
            // Nobody listens once the portfolio is gone.
            let _ = replies.send((slot, reply));
            is_fit
        });
        entrant.worker.send(Job { race, work });
    }

    fn reasons(&self) -> String {
        let reason = |entrant: &Entrant| {
            if let Status::GaveUp(reason) = &entrant.status { reason.clone() } else { GaveUp::Stopped }
        };
        if self.entrants.iter().all(|entrant| reason(entrant) == reason(&self.entrants[0])) {
            return reason(&self.entrants[0]).to_string();
        }
        let each = self.entrants.iter().map(|entrant| format!("{}: {}", entrant.worker.method, reason(entrant)));
        each.collect::<Vec<_>>().join("; ")
    }

    fn activities(&self) -> String {
        let activity = |entrant: &Entrant| {
            let text = entrant.activity.lock().ok().filter(|text| entrant.is_working() && !text.is_empty())?;
            Some(format!("{}: {text}", entrant.worker.method))
        };
        self.entrants.iter().filter_map(activity).collect::<Vec<_>>().join(" | ")
    }
}
