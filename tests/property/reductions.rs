//! Partial order reduction and parallel steps change no verdict, and their witnesses replay on the full model.

use crate::configurations::has_instance;
use crate::formulas::{Logic, Shape};
use crate::networks::{network, network_with_distant_goals};
use crate::seeds::{Tally, for_each_model};
use crate::subject::{Case, Fairness, Subject};
use crate::support::verdict;

const SEEDS: u64 = 90;
const SAT_SEEDS: u64 = 100;
const MAX_BOUND: u64 = 4;

fn compare_reduced(subject: &Subject, tally: &mut Tally) {
    let all_states: u64 = subject.folder.episat("count model.ispl --engine explicit").stdout.trim().parse().unwrap();
    let cases = subject.cases();
    for (case, entry) in cases.iter().zip(subject.check_cases(&Vec::from_iter(&cases), "--engine explicit")) {
        assert_eq!(verdict(&entry), Some(case.holds), "the reduction changed the verdict: {entry}");
        let is_smaller = entry["reduction"]["states"].as_u64().is_some_and(|states| states < all_states);
        tally.add(format!("fewer states, {}", case.holds), is_smaller);
        tally.add("fewer states, with knowledge", is_smaller && entry["text"].as_str().unwrap().contains("K("));
        tally.add("fewer states, with fairness", is_smaller && case.fairness != Fairness::None);
        tally.add("fewer states, with a witness", is_smaller && entry["witness"].is_object());
        tally.add("off", entry["reduction"]["reason"].is_string());
    }
}

fn reduce(logic: Logic) {
    let tally = for_each_model(SEEDS, logic, network, compare_reduced);
    for case in ["true", "false", "with knowledge", "with fairness", "with a witness"] {
        tally.require(&format!("fewer states, {case}"), 15);
    }
    tally.require("off", 40);
}

fn compare_parallel(subject: &Subject, tally: &mut Tally) {
    let cases = subject.cases();
    let cases: Vec<_> = cases.iter().filter(|case| has_instance(case)).collect();
    let [single, parallel] = ["", "--parallel-steps"]
        .map(|option| subject.check_cases(&cases, &format!("--engine bmc --max-bound {MAX_BOUND} {option}")));
    for ((case, single), parallel) in cases.into_iter().zip(single).zip(parallel) {
        if parallel["reason"].as_str().is_some_and(|reason| reason.contains("not sound")) {
            tally.add("refused", true);
            continue;
        }
        assert_ne!(verdict(&parallel), Some(!case.holds), "parallel steps changed the verdict: {parallel}");
        let [single_bound, bound] = [&single, &parallel].map(|entry| entry["bound"].as_u64().unwrap_or(u64::MAX));
        assert!(bound <= single_bound, "parallel steps lost a witness: {single}");
        tally.add("smaller bound", bound < single_bound);
        if bound < single_bound && case.shape == Shape::Universal {
            assert!(is_satisfiable(subject, case, bound) && !is_satisfiable(subject, case, bound - 1), "{parallel}");
            tally.add("emitted", true);
        }
    }
}

/// By another solver, whose answer must decode.
fn is_satisfiable(subject: &Subject, case: &Case, bound: u64) -> bool {
    let (folder, number) = (&subject.folder, case.number);
    folder.episat(&format!("emit model.ispl --formula {number} --parallel-steps -k {bound} -o steps.cnf")).exits(0);
    let is_satisfiable = folder.solve("steps.cnf", "answer");
    folder.episat("decode steps.cnf answer").exits(if is_satisfiable { 10 } else { 20 });
    is_satisfiable
}

fn take_parallel_steps(logic: Logic) {
    let tally = for_each_model(SAT_SEEDS, logic, network_with_distant_goals, compare_parallel);
    tally.require("smaller bound", 10);
    tally.require("emitted", 4);
    tally.require("refused", 30);
}

#[test]
fn reduction_keeps_ctlk() {
    reduce(Logic::Ctlk);
}

#[test]
fn reduction_keeps_ltlk() {
    reduce(Logic::Ltlk);
}

#[test]
fn reduction_keeps_ctl_star_k() {
    reduce(Logic::CtlStarK);
}

#[test]
fn parallel_steps_keep_ctlk() {
    take_parallel_steps(Logic::Ctlk);
}

#[test]
fn parallel_steps_keep_ltlk() {
    take_parallel_steps(Logic::Ltlk);
}

#[test]
fn parallel_steps_keep_ctl_star_k() {
    take_parallel_steps(Logic::CtlStarK);
}
