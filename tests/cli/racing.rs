//! The limits that `auto` shares out among its engines.

use crate::examples::{example, example_names};
use crate::fixtures::*;
use crate::support::Folder;

/// The middle bits of a product have no small diagram in any order, but one step shows that it can be 6.
const PRODUCT: &str = "\
Agent M
  Vars: x : 0..4095; y : 0..4095; z : 0..16777215; end Vars
  Actions = {multiply};
  Protocol: Other : {multiply}; end Protocol
  Evolution: z = x * y if Action = multiply; end Evolution
end Agent
Evaluation six if M.z = 6; end Evaluation
InitStates M.z = 0; end InitStates
Formulae AG !six; end Formulae
";

#[test]
fn an_engine_that_runs_out_of_memory_leaves_the_formula_to_the_others() {
    let folder = Folder::with_model(PRODUCT);
    let run = folder.episat("check model.ispl --json --memory-limit 8M --engine bdd").exits(3);
    assert!(run.formulas()[0]["reason"].as_str().unwrap().contains("memory limit"), "{run}");
    folder.episat("count model.ispl --memory-limit 8M").fails(3, "memory limit");
    for jobs in [1, 4] {
        let run = folder.episat(&format!("check model.ispl --json --memory-limit 8M --jobs {jobs}")).exits(1);
        assert!(matches!(run.formulas()[0]["engine"].as_str(), Some("bmc" | "ic3")), "{run}");
    }
}

#[test]
fn one_job_gives_the_same_verdicts() {
    for name in example_names() {
        let (folder, stated) = example(&name);
        assert_eq!(folder.episat("check model.ispl --json --jobs 1").verdicts(), stated, "{name}");
    }
}

#[test]
fn the_timeout_is_for_each_formula() {
    let folder = Folder::with_model(long_clock(1_000_000_000, &[FALSE_AT_3, TRUE_AT_1]));
    let run = folder.episat("check model.ispl --json --jobs 1 --timeout 3").exits(3);
    assert_eq!(run.verdicts(), [None, Some(true)]);
    assert_eq!(folder.files(), ["model.ispl"]);
}

#[test]
fn senseless_limits_are_bad_usage() {
    for (option, value) in [("--jobs", "0"), ("--memory-limit", "2X"), ("--timeout", "soon")] {
        clock(&[FALSE_AT_3]).episat(&format!("check model.ispl {option} {value}")).fails(2, option);
    }
}

#[test]
fn cross_checking_names_every_engine_that_agrees() {
    let folder = clock(&[FALSE_AT_3, TRUE_WITHOUT_WITNESS]);
    let run = folder.episat("check model.ispl --json --cross-check").exits(1);
    assert_eq!(run.verdicts(), [Some(false), Some(true)]);
    for (entry, expected) in run.formulas().iter().zip(["bdd bmc explicit ic3 search", "bdd explicit ic3 search"]) {
        let engines = entry["confirmed_by"].as_array().unwrap().iter().chain([&entry["engine"]]);
        let mut engines = Vec::from_iter(engines.map(|engine| engine.as_str().unwrap()));
        engines.sort_unstable();
        assert_eq!(engines.join(" "), expected);
    }
    folder.episat("check model.ispl --cross-check --engine bdd").fails(2, "auto");
}

#[test]
fn a_checker_that_lies_is_found_out_by_the_other_engines() {
    let folder = clock(&[FALSE_AT_3]);
    folder.write("liar.sh", "printf '0\\nb0\\n.\\n'");
    let run = folder.run(&["check", "model.ispl", "--json", "--cross-check", "--checker", "sh liar.sh {}"]).exits(4);
    assert_eq!(run.reports("aiger says true").reports(" says false").verdicts(), [None]);
}
