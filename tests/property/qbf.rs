//! With more rounds than states, DepQBF gives an emitted formula the explicit engine's verdict.

use std::ops::RangeInclusive;

use crate::formulas::Logic;
use crate::seeds::{Tally, for_each_seed};
use crate::support::Run;

/// Deeper formulas are too hard for it.
const MOST_MODALITIES: usize = 2;

/// On the models with so many states. A limit on decisions, unlike one on time, skips the same cases on every machine.
fn compare(seeds: u64, logic: Logic, sizes: RangeInclusive<usize>, decisions: usize) -> Tally {
    for_each_seed(seeds, logic, |subject, tally| {
        let folder = &subject.folder;
        let states: usize = folder.episat("count model.ispl --engine explicit").exits(0).stdout.trim().parse().unwrap();
        let cases = if sizes.contains(&states) { subject.cases() } else { Vec::new() };
        let mut is_tested = false;
        for case in cases.iter().filter(|case| case.modalities <= MOST_MODALITIES) {
            let file = format!("formula{}.qdimacs", case.number);
            folder.episat(&format!("emit model.ispl --formula {} -k {} -o {file}", case.number, states + 1)).exits(0);
            let run = Run::of(folder.command("depqbf").args([&format!("--max-dec={decisions}"), &file]));
            let answer = run.stdout.trim();
            assert!(["SAT", "UNSAT", "UNKNOWN"].contains(&answer), "{run}");
            assert_ne!(answer, if case.holds { "UNSAT" } else { "SAT" }, "formula {}", case.number);
            // Many formulas fold to a constant, which is easy at any size.
            let is_game = std::fs::read_to_string(folder.path(&file)).unwrap().contains("\na ");
            tally.add(answer, true);
            tally.add(format!("{answer} with a universal block"), is_game);
            is_tested |= is_game && answer != "UNKNOWN";
        }
        tally.add("model with a solved game", is_tested);
    })
}

#[test]
fn quantified_formulas_have_the_verdict() {
    for logic in [Logic::Ctlk, Logic::Past] {
        let tally = compare(40, logic, 0..=3, 5000);
        tally.require("SAT", 10);
        tally.require("UNSAT", 10);
    }
}

#[test]
fn they_have_it_on_models_of_middle_size() {
    for logic in [Logic::Ctlk, Logic::Past] {
        let tally = compare(40, logic, 4..=9, 1000);
        tally.require("model with a solved game", 5);
        tally.require("SAT with a universal block", 2);
        tally.require("UNSAT with a universal block", 10);
    }
}

#[test]
fn they_have_it_on_models_of_ten_to_fifty_states() {
    let tally = compare(60, Logic::Past, 10..=50, 500);
    tally.require("model with a solved game", 5);
    tally.require("SAT with a universal block", 2);
    tally.require("UNSAT with a universal block", 10);
}
