//! `check` and `count`.

use serde_json::json;

use crate::fixtures::*;
use crate::support::Folder;

#[test]
fn the_exit_code_sums_up_the_verdicts() {
    let folder = clock(&[TRUE_AT_1, FALSE_AT_3, TRUE_WITHOUT_WITNESS]);
    let choices = [("--formula 1", 0), ("--formula 2", 1), ("--formula 1 --formula 3", 3), ("", 1)];
    for (chosen, code) in choices {
        for format in ["", "--json"] {
            folder.episat(&format!("check model.ispl --engine bmc --max-bound 5 {chosen} {format}")).exits(code);
        }
    }
}

#[test]
fn json_has_the_fields_that_scripts_read() {
    let formulas = [FALSE_AT_3, TRUE_WITHOUT_WITNESS];
    let run = clock(&formulas).episat("check model.ispl --engine bmc --max-bound 5 --json").exits(1);
    assert_eq!(run.json()["schema"], 1);
    let [refuted, open] = run.formulas().try_into().unwrap();
    let expected = json!({"index": 1, "text": FALSE_AT_3, "verdict": "false", "engine": "bmc", "bound": 3, "paths": 1});
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(&refuted[field], value, "{field}");
    }
    assert!(refuted["variables"].is_u64() && refuted["clauses"].is_u64(), "{refuted}");
    assert_eq!(refuted["witness"]["paths"][0]["states"][3], json!({"Clock.n": 3, "Watcher.heard": true}));
    let reason = "no counterexample up to bound 5";
    assert_eq!(open, json!({"index": 2, "text": TRUE_WITHOUT_WITNESS, "verdict": "unknown", "reason": reason}));
}

#[test]
fn text_shows_the_verdict_and_the_counterexample() {
    let run = clock(&[FALSE_AT_3]).episat("check model.ispl").exits(1);
    assert_eq!(run.stderr, "");
    run.prints("Formula 1 is false: AG !top").prints("counterexample").prints("tick");
}

#[test]
fn chosen_formulas_keep_their_numbers() {
    let folder = clock(&[TRUE_AT_1, FALSE_AT_3, TRUE_WITHOUT_WITNESS]);
    let entries = folder.episat("check model.ispl --formula 3 --formula 1 --json").exits(0).formulas();
    assert_eq!(entries.iter().map(|entry| &entry["index"]).collect::<Vec<_>>(), [3, 1]);
}

#[test]
fn too_small_a_bound_gives_no_verdict() {
    let folder = clock(&[FALSE_AT_3, "EF top"]);
    let verdicts =
        |bound| folder.episat(&format!("check model.ispl --engine bmc --json --max-bound {bound}")).verdicts();
    assert_eq!(verdicts(2), [None, None]);
    assert_eq!(verdicts(3), [Some(false), Some(true)]);
}

#[test]
fn the_closing_step_of_a_loop_counts() {
    let run = clock(&["AF top", "LTL (G F top) -> (F G top)"]).episat("check model.ispl --engine bmc --json").exits(1);
    // Waiting is a loop of one step. A round of the clock has four, and the first tick, which is heard, comes before.
    assert_eq!(run.formulas().iter().map(|entry| &entry["bound"]).collect::<Vec<_>>(), [1, 5]);
}

#[test]
fn an_engine_says_why_it_cannot_take_a_formula() {
    let folder = clock(&["AG EF top"]);
    let run = folder.episat("check model.ispl --engine bmc --json").exits(3);
    assert!(run.formulas()[0]["reason"].as_str().unwrap().contains("mixes universal and existential"), "{run}");
    folder.episat("check model.ispl").exits(0);
}

#[test]
fn an_existential_formula_needs_every_initial_state() {
    let text = clock_text(&["EX one", "EF top"]).replace("InitStates Clock.n = 0 and", "InitStates");
    let folder = Folder::with_model(text);
    assert_eq!(folder.episat("check model.ispl --json").verdicts(), [Some(false), Some(true)]);
    assert_eq!(folder.episat("check model.ispl --json --engine bmc --max-bound 5").verdicts(), [None, Some(true)]);
}

#[test]
fn no_initial_state_makes_everything_true_with_a_warning() {
    let text =
        clock_text(&["false", FALSE_AT_3, "EF false"]).replace("InitStates Clock", "InitStates Clock.n = 1 and Clock");
    let folder = Folder::with_model(text);
    for engine in ["auto", "explicit", "bmc"] {
        let run = folder.episat(&format!("check model.ispl --json --engine {engine}"));
        assert_eq!(run.exits(0).reports("warning").reports("no initial state").verdicts(), [Some(true); 3]);
    }
    assert_eq!(folder.episat("count model.ispl").exits(0).stdout, "0\n");
}

#[test]
fn no_fair_initial_state_warns_too() {
    let folder = Folder::with_model(format!("{CLOCK}Fairness one and top; end Fairness Formulae false; end Formulae"));
    for engine in ["auto", "explicit"] {
        folder.episat(&format!("check model.ispl --engine {engine}")).exits(0).reports("warning").reports("fair");
    }
}

#[test]
fn count_prints_the_number_alone_and_needs_no_formula() {
    let run = Folder::with_model(CLOCK).episat("count model.ispl").exits(0);
    assert_eq!((run.stdout.as_str(), run.stderr.as_str()), ("5\n", ""));
}
