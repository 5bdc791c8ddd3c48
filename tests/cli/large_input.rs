//! Very long and very deep input goes through every command without overflowing a stack.

use crate::fixtures::*;
use crate::support::Folder;

const CHAIN_LENGTH: usize = 1_000_000;
/// As `docs/language.md` states it.
const NESTING_LIMIT: usize = 5000;

/// The model's one formula has a counterexample within the bound.
fn assert_refuted_by_every_command(text: String, bound: usize) {
    let folder = Folder::with_model(text);
    assert_eq!(folder.episat("count model.ispl").exits(0).stdout, "5\n");
    for options in ["--engine explicit --json --trace trace.json", "--engine bmc", "--engine auto"] {
        folder.episat(&format!("check model.ispl {options}")).exits(1);
    }
    folder.episat("replay model.ispl trace.json").exits(0);
    folder.episat(&format!("emit model.ispl -k {bound} -o out.cnf")).exits(0);
    assert!(folder.solve("out.cnf", "answer"));
    folder.episat("decode out.cnf answer").exits(10);
}

fn with_top(condition: &str) -> String {
    clock_text(&[FALSE_AT_3]).replace("top if Clock.n = 3", &format!("top if {condition}"))
}

/// Alternating operators, which cannot be flattened into one chain.
fn alternating(levels: usize, first: &str, second: &str, core: &str) -> String {
    let openings: String = [first, second].iter().cycle().take(levels).map(|opening| format!("{opening} (")).collect();
    format!("{openings}{core}{}", ")".repeat(levels))
}

#[test]
fn a_formula_with_a_million_conjuncts() {
    assert_refuted_by_every_command(clock_text(&[&format!("AG !({}top)", "top and ".repeat(CHAIN_LENGTH))]), 3);
}

#[test]
fn a_condition_with_a_million_conjuncts() {
    let chain = format!("heard = true if {}Clock.Action", "!heard and ".repeat(CHAIN_LENGTH));
    assert_refuted_by_every_command(clock_text(&[FALSE_AT_3]).replace("heard = true if Clock.Action", &chain), 3);
}

#[test]
fn conditions_nested_to_the_limit() {
    let conditions = [
        format!("{}Watcher.heard", "!".repeat(NESTING_LIMIT)),
        format!("{}Clock.n < 0", "- ".repeat(NESTING_LIMIT - 1)),
        alternating(NESTING_LIMIT - 1, "Watcher.heard and", "Clock.n = 1 or", "Clock.n = 3"),
    ];
    conditions.iter().for_each(|condition| assert_refuted_by_every_command(with_top(condition), 3));
}

#[test]
fn connectives_nested_to_the_limit() {
    let formulas = [
        format!("{}top", "!".repeat(NESTING_LIMIT)),
        format!("{}top", "true -> ".repeat(NESTING_LIMIT)),
        alternating(NESTING_LIMIT, "one or", "true and", "top"),
    ];
    formulas.iter().for_each(|formula| assert_refuted_by_every_command(clock_text(&[formula]), 0));
}

#[test]
fn modalities_nested_to_the_limit() {
    let formulas = [
        format!("{}top", "AG ".repeat(NESTING_LIMIT)),
        format!("{}top{}", "K(Watcher, ".repeat(NESTING_LIMIT), ")".repeat(NESTING_LIMIT)),
    ];
    formulas.iter().for_each(|formula| assert_refuted_by_every_command(clock_text(&[formula]), 0));
}

#[test]
fn next_steps_nested_to_the_limit() {
    for formula in [format!("{}top", "AX ".repeat(NESTING_LIMIT)), format!("LTL {}top", "X ".repeat(NESTING_LIMIT))] {
        assert_refuted_by_every_command(clock_text(&[&formula]), 1);
    }
}

/// Such a formula may be too much for an engine, but then it has to say so.
#[test]
fn fixpoints_on_one_path_nested_to_the_limit() {
    let nested = |level: &str| format!("LTL {}top", level.repeat(NESTING_LIMIT));
    let folder = clock(&[&nested("G "), &nested("one U ")]);
    for engine in ["explicit", "bmc"] {
        let run = folder.episat(&format!("check model.ispl --json --engine {engine} --memory-limit 200M"));
        assert!(!run.exits_among(&[1, 3]).verdicts().contains(&Some(true)));
    }
}

#[test]
fn one_level_more_is_an_error() {
    let too_deep = "!".repeat(NESTING_LIMIT + 1);
    for text in [clock_text(&[&format!("{too_deep}top")]), with_top(&format!("{too_deep}Watcher.heard"))] {
        Folder::with_model(text).episat("check model.ispl").fails(2, "levels deep");
    }
}
