//! `replay` accepts what the engines save, and names the fault in anything else.

use serde_json::{Value, json};

use crate::fixtures::*;
use crate::support::{Folder, Run};

/// A path to `one`, and a longer one to a state that looks like it.
const IGNORANCE: &str = "AG (one -> K(Watcher, !top))";
const LASSO: &str = "EX (EG one)";

fn traced(formula: &str) -> (Folder, Value) {
    let folder = clock(&[formula]);
    folder.episat("check model.ispl --engine explicit --trace trace.json").exits_among(&[0, 1]);
    folder.episat("replay model.ispl trace.json").exits(0);
    let trace = folder.read_json("trace.json");
    (folder, trace)
}

fn replay_tampered(formula: &str, tamper: impl FnOnce(&mut Vec<Value>)) -> Run {
    let (folder, mut trace) = traced(formula);
    tamper(trace["paths"].as_array_mut().unwrap());
    folder.write("trace.json", trace.to_string());
    folder.episat("replay model.ispl trace.json").exits(1).prints("not valid")
}

#[test]
fn what_any_engine_saves_or_prints_is_valid() {
    for engine in ["auto", "explicit", "bmc"] {
        let folder = clock(&[LASSO, IGNORANCE]);
        let run = folder.episat(&format!("check model.ispl --engine {engine} --json --trace trace.json")).exits(1);
        folder.write("report.json", &run.stdout);
        folder.episat("replay model.ispl trace.json").exits(0).prints("counterexample to formula 2");
        folder.episat("replay model.ispl report.json").exits(0).prints("formula 1 holds").prints("formula 2");
    }
}

#[test]
fn a_wrong_step_is_named() {
    replay_tampered(FALSE_AT_3, |paths| paths[0]["states"][2]["Clock.n"] = json!(0)).prints("path 0, step 2");
    replay_tampered(FALSE_AT_3, |paths| paths[0]["actions"][2]["Clock"] = json!("wait")).prints("path 0, step 3");
    replay_tampered(FALSE_AT_3, |paths| paths[0]["actions"][0] = json!({"Clock": "tick"})).prints("path 0, step 1");
}

#[test]
fn a_wrong_start_is_named() {
    let skip_first = |paths: &mut Vec<Value>| {
        for list in ["states", "actions"] {
            paths[0][list].as_array_mut().unwrap().remove(0);
        }
    };
    replay_tampered(FALSE_AT_3, skip_first).prints("path 0, state 0").prints("not an initial state");
}

#[test]
fn names_and_values_that_the_model_lacks_are_named() {
    replay_tampered(FALSE_AT_3, |paths| paths[0]["states"][1]["Clock.n"] = json!(4)).prints("state 1: Clock.n");
    replay_tampered(FALSE_AT_3, |paths| paths[0]["states"][1]["Clock.m"] = json!(0)).prints("`Clock.m`");
    replay_tampered(FALSE_AT_3, |paths| paths[0]["actions"][1]["Clock"] = json!("tock"))
        .prints("step 2")
        .prints("tock");
}

#[test]
fn a_wrong_link_is_named() {
    let relinked = |field: &str, value: Value| replay_tampered(IGNORANCE, |paths| paths[1]["link"][field] = value);
    relinked("state", json!(0)).prints("path 1, state").prints("Watcher.heard");
    relinked("agents", json!(["Clock"])).prints("path 1, state").prints("Clock.n");
    relinked("kind", json!("continues")).prints("path 1, state 0");
    relinked("state", json!(99)).prints("path 1, link");
    relinked("path", json!(1)).prints("path 1, link");
    replay_tampered(IGNORANCE, |paths| paths[1]["link"] = json!(null)).prints("path 1, state 0");
}

#[test]
fn a_wrong_loop_is_named() {
    let relooped = |position: Value| replay_tampered("LTL G F !one", |paths| paths[0]["loop"] = position);
    relooped(json!(0)).prints("path 0, step 2");
    relooped(json!(99)).prints("path 0, loop");
    relooped(json!(null)).prints("path 0, steps");
}

#[test]
fn real_steps_that_show_too_little_are_not_valid() {
    replay_tampered(IGNORANCE, |paths| paths.truncate(1)).prints("do not refute");
    replay_tampered(IGNORANCE, Vec::clear).prints("no path");
    let open_loop = |paths: &mut Vec<Value>| {
        let path = paths.iter_mut().find(|path| path["loop"].is_u64()).unwrap();
        path["loop"] = json!(null);
        path["actions"].as_array_mut().unwrap().pop();
    };
    replay_tampered(LASSO, open_loop).prints("do not confirm");
}

#[test]
fn a_witness_does_not_survive_the_mending_of_its_model() {
    let (folder, _) = traced(FALSE_AT_3);
    folder.write("model.ispl", clock_text(&[FALSE_AT_3]).replace("Other : {tick,", "n = 2 : {wait}; Other : {tick,"));
    folder.episat("replay model.ispl trace.json").exits(1).prints("step 3").prints("protocol of Clock");
    folder.write("model.ispl", clock_text(&[TRUE_AT_1]));
    folder.episat("replay model.ispl trace.json").exits(1).prints("no formula `AG !top`");
}

#[test]
fn a_file_that_is_no_witness_is_bad_input() {
    let (folder, mut trace) = traced(FALSE_AT_3);
    let text = trace.to_string();
    trace["version"] = json!(4);
    let files = [("", "not a witness"), ("{}", "not a witness"), (&text[..text.len() / 2], "not a witness")];
    for (contents, fault) in files.into_iter().chain([(trace.to_string().as_str(), "needs a newer episat")]) {
        folder.write("trace.json", contents);
        folder.episat("replay model.ispl trace.json").fails(2, fault);
    }
}

#[test]
fn files_that_a_windows_tool_has_saved_are_read() {
    let folder = crate::fixtures::clock(&[crate::fixtures::FALSE_AT_3]);
    folder.episat("emit model.ispl -k 3 -o f.cnf").exits(0);
    folder.solve("f.cnf", "answer");
    folder.episat("decode f.cnf answer --trace trace.json").exits(10);
    let texts = ["answer", "f.cnf.map.json", "trace.json"]
        .map(|name| (name, format!("\u{feff}{}", folder.read(name).replace('\n', "\r\n"))));
    let encodings: [fn(&str) -> Vec<u8>; 2] =
        [|text| text.into(), |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect()];
    for encode in encodings {
        texts.iter().for_each(|(name, text)| folder.write(name, encode(text)));
        folder.episat("decode f.cnf answer").exits(10);
        folder.episat("replay model.ispl trace.json").exits(0);
    }
}

#[test]
fn the_step_that_needs_a_solver_is_named() {
    // This clock cannot wait, and no short search finds its loop.
    let folder = Folder::with_model(long_clock(1_000_000_000, &["LTL G !one", "AG !one"]).replace(", wait", ""));
    let run = folder.episat("check model.ispl --json --engine bmc").exits(1);
    let steps = Vec::from_iter(run.formulas().iter().map(|entry| entry["solver_steps"].to_string()));
    assert_eq!(steps, [r#"["deadlock_freedom"]"#, "null"]);
    folder.write("report.json", &run.stdout);
    assert_eq!(folder.episat("replay model.ispl report.json").exits(0).stdout.matches("SAT solver").count(), 1);
}
