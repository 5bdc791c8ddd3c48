//! Races between engines that do as the test tells them.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Barrier, mpsc};
use std::time::Duration;

use super::race::{Entrant, Finish, Race};
use super::worker::Worker;
use super::*;
use crate::engines::Setup;
use crate::task::{Budget, Error, ErrorKind, Failure, Method, Options, Outcome, Problem, Verdict};

struct Scripted<F>(F);

impl<F: Fn(usize, &Budget) -> Result<Outcome, Failure>> Engine for Scripted<&F> {
    fn decide(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
        self.0(formula, budget)
    }
}

fn worker(method: Method, script: impl Fn(usize, &Budget) -> Result<Outcome, Failure> + Send + 'static) -> Worker {
    Worker::start(method, 1 << 20, &Warden::asking(|_| false), move |work| work(&mut Scripted(&script))).unwrap()
}

fn saying(method: Method, holds: bool) -> Worker {
    worker(method, move |_, _| Ok(Outcome::decided(holds, method)))
}

fn run(workers: &[Worker], options: &Options, formula: usize) -> Result<Finish<Outcome>, Error> {
    let entrants = workers.iter().map(|worker| Entrant::new(worker, Duration::ZERO)).collect();
    Race { entrants, cores: workers.len(), options }.run(move |engine, budget| engine.decide(formula, budget))
}

fn cross_checking() -> Options {
    Options { cross_check: true, ..Options::default() }
}

#[test]
fn opposite_verdicts_are_an_error_that_names_both_engines() {
    let error = run(&[saying(Method::Bdd, true), saying(Method::Bmc, false)], &cross_checking(), 0).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Answer);
    assert!(error.to_string().contains("bdd says true") && error.to_string().contains("bmc says false"), "{error}");
}

#[test]
fn a_witness_that_fails_is_an_error_though_another_engine_has_a_verdict() {
    let workers = [saying(Method::Bdd, true), worker(Method::Bmc, |_, _| Err(Error::evidence("no step").into()))];
    let error = run(&workers, &cross_checking(), 0).err().unwrap();
    assert_eq!(error.to_string(), "the evidence of the engine bmc fails, while bdd says true: no step");
}

#[test]
fn a_loser_is_heard_after_the_race() {
    for reply in [|| Ok(Outcome::decided(false, Method::Bmc)), || Err(Error::evidence("no step").into())] {
        let (both_work, (release, released)) = (Arc::new(Barrier::new(2)), mpsc::channel::<()>());
        let barrier = both_work.clone();
        let winner = worker(Method::Bdd, move |_, _| {
            barrier.wait();
            Ok(Outcome::decided(true, Method::Bdd))
        });
        let loser = worker(Method::Bmc, move |_, _| {
            both_work.wait();
            released.recv().unwrap();
            reply()
        });
        let workers = [winner, loser];
        let Ok(Finish::Won { mut stragglers, .. }) = run(&workers, &Options::default(), 0) else {
            panic!("nobody won")
        };
        assert!(stragglers().is_none());
        release.send(()).unwrap();
        workers.into_iter().for_each(|worker| worker.wait_for_end(None));
        let fault = stragglers().unwrap().to_string();
        assert!(fault.contains("bdd") && fault.contains("bmc"), "{fault}");
    }
}

#[test]
fn a_crash_costs_only_that_answer() {
    let made = Arc::new(AtomicUsize::new(0));
    let count = made.clone();
    let script =
        |formula, _: &Budget| if formula == 0 { panic!("on purpose") } else { Ok(Outcome::decided(true, Method::Bmc)) };
    let fragile = Worker::start(Method::Bmc, 1 << 20, &Warden::asking(|_| false), move |work| {
        count.fetch_add(1, Ordering::SeqCst);
        work(&mut Scripted(&script));
    });
    let (workers, options) = ([saying(Method::Bdd, true), fragile.unwrap()], cross_checking());
    for (formula, seconders) in [(0, 0), (1, 1)] {
        let Ok(Finish::Won { answer, confirmed_by, .. }) = run(&workers, &options, formula) else {
            panic!("nobody won")
        };
        assert_eq!((answer.verdict, confirmed_by.len()), (Verdict::True, seconders));
    }
    assert_eq!(options.choice.notes.take(), ["internal error: the engine bmc crashed"]);
    assert_eq!(made.load(Ordering::SeqCst), 2, "the engine is made anew after its crash");
    assert_eq!(run(&workers[1..], &options, 0).err().unwrap().kind(), ErrorKind::Answer);
}

#[test]
fn the_shares_of_memory_add_up_to_the_limit() {
    let text = crate::families::Member::new("tcs", 2, false, None).unwrap().text();
    let (problem, limit) = (Problem::parse("tcs", text).unwrap(), 1 << 30);
    let options = Options { checkers: vec!["true {}".into()], ..Options::default() };
    let shares = roster(&problem, &Setup::new(options).unwrap(), limit);
    assert_eq!(shares.len(), 6);
    assert!((limit - 100..=limit).contains(&shares.iter().map(|share| share.1).sum()));
}

/// Units of memory that an engine holds until it is dropped. It takes what it wants for a formula, and then works on
/// until the process has once been full.
struct Hoarder {
    wants: Appetite,
    held: usize,
    process: Arc<Process>,
}

#[derive(Default)]
struct Process {
    in_use: AtomicUsize,
    peak: AtomicUsize,
}

/// By formula.
type Appetite = fn(usize) -> usize;

const UNITS: usize = 100;

impl Engine for Hoarder {
    fn decide(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
        for _ in 0..(self.wants)(formula) {
            self.held += 1;
            self.process.peak.fetch_max(self.process.in_use.fetch_add(1, Ordering::SeqCst) + 1, Ordering::SeqCst);
            budget.check_time()?;
        }
        while self.process.peak.load(Ordering::SeqCst) < UNITS {
            budget.check_time()?;
        }
        Ok(Outcome::decided(true, Method::Auto))
    }
}

impl Drop for Hoarder {
    fn drop(&mut self) {
        self.process.in_use.fetch_sub(self.held, Ordering::SeqCst);
    }
}

fn hoarders<const N: usize>(kinds: [(Method, Appetite); N]) -> ([Worker; N], Arc<Process>) {
    let process = Arc::new(Process::default());
    let watched = process.clone();
    let warden = Warden::asking(move |_| watched.in_use.load(Ordering::SeqCst) >= UNITS);
    let start = |(method, wants)| {
        let process = process.clone();
        Worker::start(method, 0, &warden, move |work| work(&mut Hoarder { wants, held: 0, process: process.clone() }))
    };
    (kinds.map(|kind| start(kind).unwrap()), process)
}

#[test]
fn an_evicted_engine_gives_the_reason_and_takes_the_next_formula_afresh() {
    let (workers, _) = hoarders([(Method::Umc, |formula| if formula == 0 { usize::MAX } else { UNITS - 1 })]);
    let Ok(Finish::AllGaveUp(reason)) = run(&workers, &Options::default(), 0) else { panic!("it did not give up") };
    assert_eq!(reason, "the memory limit was reached");
    assert!(matches!(run(&workers, &Options::default(), 1), Ok(Finish::Won { .. })));
}

#[test]
fn the_others_wait_for_the_memory_of_an_evicted_engine_and_go_on() {
    for cores in [1, 2] {
        let (workers, process) = hoarders([(Method::Bdd, |_| UNITS - 1), (Method::Bmc, |_| usize::MAX)]);
        let entrants = workers.iter().map(|worker| Entrant::new(worker, Duration::ZERO)).collect();
        let race = Race { entrants, cores, options: &cross_checking() };
        let Ok(Finish::Won { confirmed_by, .. }) = race.run(|engine, budget| engine.decide(0, budget)) else {
            panic!("nobody won")
        };
        assert_eq!(confirmed_by, []);
        assert!(process.peak.load(Ordering::SeqCst) <= UNITS + 2);
    }
}

#[test]
fn an_idle_engine_is_evicted_before_one_that_works() {
    let (workers, process) = hoarders([(Method::Bdd, |_| UNITS - 1), (Method::Bmc, |_| UNITS - 1)]);
    process.peak.store(UNITS, Ordering::SeqCst);
    for alone in workers.chunks(1) {
        assert!(matches!(run(alone, &Options::default(), 0), Ok(Finish::Won { .. })));
    }
    assert_eq!(process.in_use.load(Ordering::SeqCst), UNITS - 1);
}
