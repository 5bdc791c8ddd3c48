//! `check --deadlock` and `--overflow`.

use serde_json::{Value, json};

use crate::fixtures::*;
use crate::support::Folder;

/// It has no formula. Two jumps lead to the top, where there is no action. A jump from 3 overflows.
const LADDER: &str = "\
Agent Frog
  Vars: rung : 0..4; end Vars
  Actions = {climb, jump};
  Protocol: rung < 4 : {climb, jump}; end Protocol
  Evolution: rung = rung + 1 if Action = climb; rung = rung + 2 if Action = jump; end Evolution
end Agent
Evaluation top if Frog.rung = 4; end Evaluation
InitStates Frog.rung = 0; end InitStates
";
const ENGINES: [&str; 3] = ["auto", "bdd", "explicit"];

#[test]
fn a_shortest_path_is_shown_and_saved() {
    for engine in ENGINES {
        for (kind, last, why) in [("deadlock", 4, "0.2 has no successor"), ("overflow", 3, "evolution line 2 of Frog")]
        {
            let folder = Folder::with_model(LADDER);
            let check = format!("check model.ispl --engine {engine} --{kind}");
            folder.episat(&check).exits(1).prints(&format!("Found a reachable {kind}")).prints(why);
            let report = folder.episat(&format!("{check} --json --trace trace.json")).exits(1).json();
            let (entry, trace) = (&report["hazards"][0], folder.read_json("trace.json"));
            assert_eq!([&entry["kind"], &entry["found"], &entry["witness"]], [&json!(kind), &json!(true), &trace]);
            assert!(entry["engine"] == engine || engine == "auto", "{entry}");
            assert_eq!(trace["paths"][0]["states"].as_array().unwrap()[2..], [json!({"Frog.rung": last})]);
            folder.episat("replay model.ispl trace.json").exits(0).prints(kind);
        }
    }
}

#[test]
fn a_sound_model_passes_without_formulas() {
    let folder = Folder::with_model(CLOCK);
    for engine in ENGINES {
        let check = format!("check model.ispl --engine {engine} --deadlock --overflow");
        folder.episat(&check).exits(0).prints("No deadlock").prints("No overflow");
        let report = folder.episat(&format!("{check} --json")).exits(0).json();
        assert_eq!([&report["hazards"][0]["found"], &report["hazards"][1]["found"]], [false, false]);
    }
    folder.episat("check model.ispl").fails(2, "no formula");
}

#[test]
fn a_hazard_fails_the_check_whatever_the_formulas_and_fairness_say() {
    let folder = Folder::with_model(format!("{LADDER}Fairness !top; end Fairness Formulae true; end Formulae"));
    folder.episat("check model.ispl").exits(0);
    assert_eq!(folder.episat("check model.ispl --deadlock --json").exits(1).verdicts(), [Some(true)]);
}

#[test]
fn an_engine_that_cannot_search_says_which_can() {
    for engine in ["bmc", "aiger"] {
        let run = Folder::with_model(LADDER).episat(&format!("check model.ispl --deadlock --json --engine {engine}"));
        run.fails(2, "auto, bdd or explicit");
    }
}

#[test]
fn a_search_that_gives_up_has_found_null() {
    let run = Folder::with_model(LADDER).episat("check model.ispl --deadlock --json --engine bdd --memory-limit 0.1K");
    assert_eq!(run.exits(3).prints("memory limit").json()["hazards"][0].get("found"), Some(&Value::Null));
}

fn assert_invalid(kind: &str, tamper: impl FnOnce(&mut Value)) {
    let folder = Folder::with_model(LADDER);
    folder.episat(&format!("check model.ispl --{kind} --trace trace.json")).exits(1);
    let mut trace = folder.read_json("trace.json");
    tamper(&mut trace);
    folder.write("trace.json", trace.to_string());
    folder.episat("replay model.ispl trace.json").exits(1).prints("not valid");
}

#[test]
fn a_tampered_path_is_not_valid() {
    for kind in ["deadlock", "overflow"] {
        assert_invalid(kind, |trace| trace["paths"][0]["states"][1]["Frog.rung"] = json!(0));
        assert_invalid(kind, |trace| {
            for list in ["states", "actions"] {
                trace["paths"][0][list].as_array_mut().unwrap().pop();
            }
        });
    }
    assert_invalid("overflow", |trace| trace["hazard"]["action"]["Frog"] = json!("climb"));
    assert_invalid("overflow", |trace| trace["hazard"] = json!({"kind": "deadlock"}));
    // This jump would overflow, but the protocol does not allow it.
    assert_invalid("deadlock", |trace| trace["hazard"] = json!({"kind": "overflow", "action": {"Frog": "jump"}}));
}
