//! `check --strategy`.

use serde_json::json;

use crate::fixtures::*;
use crate::support::Folder;

fn game(top: u64, formulas: &[&str]) -> Folder {
    let groups = "Groups g = {Clock}; w = {Watcher}; end Groups Formulae ";
    Folder::with_model(long_clock(top, formulas).replacen("Formulae ", groups, 1))
}

#[test]
fn the_table_has_the_members_actions_until_the_goal_is_met() {
    let row = |n: u8| json!({"state": {"Clock.n": n, "Watcher.heard": n > 0}, "actions": {"Clock": "tick"}});
    for engine in ["auto", "bdd"] {
        let run = game(3, &["<g>F top"]).episat(&format!("check model.ispl --strategy --json --engine {engine}"));
        let table = json!({"group": "g", "complete": true, "rows": [row(0), row(1), row(2)]});
        assert_eq!(run.exits(0).formulas()[0]["strategy"], table);
    }
}

#[test]
fn text_shows_states_and_actions() {
    let folder = game(3, &["<g>G !heard", "<g>F !top"]);
    let run = folder.episat("check model.ispl --strategy").exits(0).prints("strategy for g");
    run.prints("Clock.n = 0, Watcher.heard = false").prints("| Clock: wait").prints("met from the start");
}

#[test]
fn rows_are_limited() {
    let folder = game(250, &["<g>F top"]);
    for (limit, count) in [("", 200), ("=1", 1), ("=249", 249), ("=250", 250)] {
        let check = format!("check model.ispl --strategy{limit}");
        let table = &folder.episat(&format!("{check} --json")).exits(0).formulas()[0]["strategy"];
        assert_eq!((table["rows"].as_array().unwrap().len(), &table["complete"]), (count, &json!(count == 250)));
        assert_eq!(folder.episat(&check).stdout.contains("--strategy=ROWS"), count < 250);
    }
    folder.episat("check model.ispl --strategy=0").fails(2, "--strategy");
}

#[test]
fn other_formulas_get_no_table() {
    let folder = game(3, &["<w>F top", "EF top", "AG (<g>F top)"]);
    let run = folder.episat("check model.ispl --strategy --json").exits(1);
    assert_eq!(run.verdicts(), [Some(false), Some(true), Some(true)]);
    assert!(run.formulas().iter().all(|entry| entry.get("strategy").is_none()), "{run}");
    folder.episat("check model.ispl --strategy --engine explicit").fails(2, "auto or bdd");
}
