//! Witnesses with delays: how they are written, and what `replay` makes of wrong ones.

use serde_json::{Value, json};

use crate::fixtures::*;
use crate::support::{Folder, Run};

/// Both steps must fit strictly between two whole times.
const QUICKLY_HOT: &str = "EF[0,1) hot";
const ENGINES: [&str; 4] = ["auto", "explicit", "bdd", "bmc"];

/// The numerator and denominator of a string such as "1/3" or "300".
#[track_caller]
fn fraction(value: &Value) -> (u64, u64) {
    let text = value.as_str().unwrap_or_else(|| panic!("{value} is no string"));
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    (numerator.parse().unwrap(), denominator.parse().unwrap())
}

/// A path of the oven. A state is `s x y`, and a step is an action or the length of a delay.
fn path(states: &[&str], steps: &[&str]) -> Value {
    let state = |text: &&str| {
        let values: Vec<&str> = text.split(' ').collect();
        json!({"Oven.s": values[0], "Oven.trays": 0, "Oven.x": values[1], "Oven.y": values[2]})
    };
    let is_action = |step: &str| step.starts_with(char::is_alphabetic);
    json!({
        "shows": "",
        "states": Vec::from_iter(states.iter().map(state)),
        "actions": Vec::from_iter(steps.iter().map(|step| if is_action(step) { json!({"Oven": step}) } else { json!({}) })),
        "delays": Vec::from_iter(steps.iter().map(|step| (!is_action(step)).then_some(step))),
    })
}

fn lasso(states: &[&str], steps: &[&str], back_to: usize) -> Value {
    let mut lasso = path(states, steps);
    lasso["loop"] = json!(back_to);
    lasso
}

fn heating_in_thirds() -> Value {
    let states = ["cold 0 0", "cold 1/3 1/3", "warm 1/3 0", "warm 2/3 1/3", "hot 2/3 1/3"];
    path(&states, &["1/3", "start", "1/3", "heat"])
}

fn replay(formula: &str, path: Value) -> Run {
    let folder = oven(&[formula]);
    let formula = json!({"index": 1, "text": formula});
    let witness = json!({"format": "episat-witness", "version": 1, "formula": formula, "paths": [path]});
    folder.write("trace.json", witness.to_string());
    folder.episat("replay model.ispl trace.json")
}

#[track_caller]
fn assert_rejected(formula: &str, path: Value) -> Run {
    replay(formula, path).exits(1).prints("not valid")
}

#[test]
fn json_has_exact_delays_beside_the_actions() {
    for engine in ENGINES {
        let folder = oven(&[QUICKLY_HOT]);
        folder.episat(&format!("check model.ispl --engine {engine} --trace trace.json")).exits(0);
        folder.episat("replay model.ispl trace.json").exits(0);
        let path = &folder.read_json("trace.json")["paths"][0];
        let [states, actions, delays] = ["states", "actions", "delays"].map(|list| path[list].as_array().unwrap());
        assert!(delays.len() == actions.len() && states.len() == actions.len() + 1, "{path}");
        assert_eq!(states[0], json!({"Oven.s": "cold", "Oven.trays": 0, "Oven.x": "0", "Oven.y": "0"}));
        for (at, (action, delay)) in actions.iter().zip(delays).enumerate() {
            assert_eq!(delay.is_null(), *action != json!({}), "{path}");
            let (d, d_unit) = if delay.is_null() { (0, 1) } else { fraction(delay) };
            let [(x, x_unit), (next, next_unit)] = [at, at + 1].map(|state| fraction(&states[state]["Oven.x"]));
            assert_eq!((x * d_unit + d * x_unit) * next_unit, next * x_unit * d_unit, "step {at} of {path}");
        }
        let (elapsed, unit) = fraction(&states[actions.len()]["Oven.x"]);
        assert!(0 < elapsed && elapsed < unit, "{path}");
    }
}

#[test]
fn text_shows_each_wait() {
    let folder = oven(&[QUICKLY_HOT]);
    let run = folder.episat("check model.ispl --engine bmc --trace trace.json").exits(0);
    let trace = folder.read_json("trace.json");
    let delays: Vec<&str> = trace["paths"][0]["delays"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
    assert!(delays.len() >= 2, "{trace}");
    for delay in delays {
        assert!(delay.contains('/') && run.stdout.contains(&format!("wait {delay}")), "no wait of {delay}: {run}");
    }
}

#[test]
fn times_are_in_the_units_of_the_model() {
    for engine in ENGINES {
        let text = oven_text(&["EF[300,300] hot"]).replace("x < 1", "x < 200").replace("y <= 2", "y <= 200");
        let run = Folder::with_model(text).episat(&format!("check model.ispl --json --engine {engine}")).exits(0);
        let states = &run.formulas()[0]["witness"]["paths"][0]["states"];
        assert_eq!(states.as_array().unwrap().last().unwrap()["Oven.x"], "300", "{run}");
    }
}

#[test]
fn a_wrong_delay_or_clock_value_is_rejected() {
    replay(QUICKLY_HOT, heating_in_thirds()).exits(0);
    let changes = [
        ("/delays/0", json!("1/4"), "step 1"),
        ("/delays/2", json!("0"), "step 3"),
        ("/delays/2", json!(null), "step 3"),
        ("/delays/1", json!("1/3"), "step 2"),
        ("/actions/0", json!({"Oven": "watch"}), "step 1"),
        ("/states/0/Oven.x", json!("1/9"), "state 0"),
        ("/states/2/Oven.y", json!("1/3"), "step 2"),
        // These two stay in their region.
        ("/states/3/Oven.x", json!("3/4"), "step 3"),
        ("/states/4/Oven.y", json!("1/4"), "step 4"),
        ("/states/1/Oven.s", json!("warm"), "step 1"),
    ];
    for (place, value, fault) in changes {
        let mut path = heating_in_thirds();
        *path.pointer_mut(place).unwrap() = value;
        assert_rejected(QUICKLY_HOT, path).prints(fault);
    }
}

#[test]
fn a_time_that_is_no_fraction_is_rejected() {
    let huge = format!("1/{}", "9".repeat(60));
    for text in ["", "soon", "1/0", "-1/3", "1/-3", "1/3/1", "18446744073709551615/18446744073709551614", &huge] {
        for place in ["/delays/2", "/states/3/Oven.x"] {
            let mut path = heating_in_thirds();
            *path.pointer_mut(place).unwrap() = json!(text);
            replay(QUICKLY_HOT, path).exits_among(&[1, 2]);
        }
    }
    let mut path = heating_in_thirds();
    path["delays"].as_array_mut().unwrap().truncate(2);
    replay(QUICKLY_HOT, path).exits_among(&[1, 2]);
}

#[test]
fn guards_and_invariants_are_checked_at_their_ends() {
    let start_at =
        |time: &str| path(&["cold 0 0", &format!("cold {time} {time}"), &format!("warm {time} 0")], &[time, "start"]);
    replay("EF warm", start_at("999/1000")).exits(0);
    assert_rejected("EF warm", start_at("1")).prints("step 2");
    let heat_after = |delay: &str, x: &str| {
        let states =
            ["cold 0 0", "cold 1/2 1/2", "warm 1/2 0", &format!("warm {x} {delay}"), &format!("hot {x} {delay}")];
        path(&states, &["1/2", "start", delay, "heat"])
    };
    replay("EF hot", heat_after("2", "5/2")).exits(0);
    assert_rejected("EF hot", heat_after("9/4", "11/4")).prints("step 3");
}

#[test]
fn a_path_that_misses_the_interval_is_rejected() {
    let hot_at_1 = || {
        let states = ["cold 0 0", "cold 1/2 1/2", "warm 1/2 0", "warm 1 1/2", "hot 1 1/2"];
        path(&states, &["1/2", "start", "1/2", "heat"])
    };
    for formula in ["EF[0,1] hot", "EF[1,2) hot", "E(!hot U[1,1] hot)"] {
        replay(formula, hot_at_1()).exits(0);
    }
    for formula in [QUICKLY_HOT, "EF(1,2) hot", "EF[2,inf) hot", "E(cold U[1,1] hot)"] {
        assert_rejected(formula, hot_at_1()).prints("do not confirm");
    }
}

#[test]
fn a_loop_must_let_time_diverge() {
    replay("EG cold", lasso(&["cold 0 0", "cold 3 3"], &["3", "1"], 1)).exits(0);
    assert_rejected("EG cold", lasso(&["cold 0 0"], &["watch"], 0));
    assert_rejected("EG cold", lasso(&["cold 0 0", "cold 3 3"], &["3", "watch"], 1));
    // It returns to its region, but only ever shorter delays can repeat that.
    assert_rejected("EG cold", lasso(&["cold 0 0", "cold 1/3 1/3"], &["1/3", "1/3"], 1));
}
