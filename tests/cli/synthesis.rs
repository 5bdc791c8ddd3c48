//! Formulas of ETLK: the strategies that are printed, their QBFs, and what is refused.

use serde_json::{Value, json};

use crate::protocols::pasted_into;
use crate::support::Folder;

/// Ann and Bob call a coin that never turns, and only Ann sees it.
const COIN: &str = "\
Agent Environment
  Vars: coin : {heads, tails}; end Vars
end Agent
Agent Ann
  Lobsvars = {coin};
  Vars: won : boolean; end Vars
  Actions = {up, down};
  Protocol: Other : {up, down}; end Protocol
  Evolution: won = true if Environment.coin = heads and Action = up or Environment.coin = tails and Action = down;
  end Evolution
end Agent
Agent Bob
  Actions = {up, down};
  Protocol: Other : {up, down}; end Protocol
  Evolution: end Evolution
end Agent
Agent Judge
  Lobsvars = {coin};
  Vars: pays : boolean; end Vars
  Actions = {watch};
  Protocol: Other : {watch}; end Protocol
  Evolution:
    pays = true if Environment.coin = heads and Bob.Action = up or Environment.coin = tails and Bob.Action = down;
  end Evolution
end Agent
Evaluation ann_won if Ann.won = true; bob_won if Judge.pays = true; end Evaluation
InitStates Ann.won = false and Judge.pays = false; end InitStates
Groups ann = {Ann}; bob = {Bob}; end Groups
";

const ANN_WINS: &str = "ETLK(ann) <<ann>>F ann_won";
const BOB_WINS: &str = "ETLK(bob) <<bob>>F bob_won";
const BOB_COULD_WIN: &str = "ETLK(bob) exists x . K(Judge, same(strategy(bob), x) -> AF bob_won)";
const SYNTHESISERS: [&str; 3] = ["bdd", "cegis", "auto"];

fn game(model: &str, formulas: &[&str]) -> Folder {
    Folder::with_model(format!("{model}Formulae {}; end Formulae\n", formulas.join("; ")))
}

fn assert_ann_wins(entry: &Value) {
    assert_eq!(entry["verdict"], "true", "{entry}");
    let [strategy] = &entry["strategies"].as_array().unwrap()[..] else { panic!("not one strategy: {entry}") };
    assert!(strategy.get("initial_state").is_none(), "{entry}");
    assert_eq!(strategy["agents"][0]["agent"], "Ann");
    for (coin, action) in [("heads", "up"), ("tails", "down")] {
        let row = json!({"observation": {"Environment.coin": coin, "Ann.won": false}, "action": action});
        assert!(strategy["agents"][0]["rows"].as_array().unwrap().contains(&row), "{entry}");
    }
    game(&pasted_into(COIN, strategy), &["AF ann_won", "AG EX true"])
        .episat("check model.ispl --engine explicit")
        .exits(0);
}

#[test]
fn a_strategy_may_depend_only_on_what_its_agent_sees() {
    let folder = game(COIN, &[ANN_WINS, BOB_WINS, BOB_COULD_WIN]);
    for engine in ["explicit", "bdd", "cegis", "auto"] {
        let run = folder.episat(&format!("check model.ispl --json --engine {engine}")).exits(1);
        assert_eq!(run.verdicts(), [Some(true), Some(false), Some(true)], "{run}");
        assert!(run.formulas()[1].get("strategies").is_none(), "{run}");
    }
    game(COIN, &["<bob>F bob_won"]).episat("check model.ispl").exits(0);
}

#[test]
fn a_strategy_comes_as_rows_and_as_protocol_lines() {
    let folder = game(COIN, &[ANN_WINS]);
    for engine in SYNTHESISERS {
        assert_ann_wins(&folder.episat(&format!("check model.ispl --json --engine {engine}")).exits(0).formulas()[0]);
        folder.episat(&format!("check model.ispl --engine {engine}")).exits(0).prints(": {up};").prints(": {down};");
        let bare = folder.episat(&format!("check model.ispl --json --no-witness --engine {engine}")).exits(0);
        assert!(bare.formulas()[0].get("strategies").is_none(), "{bare}");
    }
}

#[test]
fn initial_states_that_need_different_strategies_get_them() {
    for engine in SYNTHESISERS {
        let run = game(COIN, &[BOB_COULD_WIN]).episat(&format!("check model.ispl --json --engine {engine}")).exits(0);
        let strategies = run.formulas()[0]["strategies"].as_array().unwrap().clone();
        let call = |one: &Value| {
            format!("{} {}", one["initial_state"]["Environment.coin"], one["agents"][0]["rows"][0]["action"])
        };
        let mut calls: Vec<_> = strategies.iter().map(call).collect();
        calls.sort();
        assert_eq!(calls, [r#""heads" "up""#, r#""tails" "down""#], "{run}");
    }
}

#[test]
fn a_quantifier_reaches_as_far_right_as_it_can() {
    let formulas =
        ["ETLK(bob) exists x . !bob_won and same({Global}, x)", "ETLK(bob) forall x . false or same(ann, x)"];
    let run = game(COIN, &formulas).episat("check model.ispl --json").exits(1);
    assert_eq!(run.verdicts(), [Some(true), Some(false)]);
}

#[test]
fn misplaced_constructs_are_errors() {
    let cases = [
        ("exists x . ann_won", "ETLK"),
        ("same(ann, x)", "ETLK"),
        ("K(strategy(Ann), ann_won)", "ETLK"),
        ("<<ann>>F ann_won", "ETLK"),
        ("ETLK(ann) same(ann, x)", "`x` is not bound"),
        ("ETLK(ann) (exists x . ann_won) and same(ann, x)", "`x` is not bound"),
        ("ETLK(ann) K(strategy(Bob), ann_won)", "Bob"),
        ("ETLK(nobody) ann_won", "nobody"),
    ];
    for (formula, message) in cases {
        game(COIN, &[formula]).episat("check model.ispl").fails(2, message);
    }
}

#[test]
fn cegis_leaves_other_shapes_to_the_diagrams() {
    let folder = game(COIN, &["ETLK(ann) <<ann>>X (EF ann_won)", "ETLK(ann) forall x . EF same(ann, x)"]);
    assert_eq!(folder.episat("check model.ispl --json --engine cegis").exits(3).verdicts(), [None, None]);
    assert_eq!(folder.episat("check model.ispl --json").exits(1).verdicts(), [Some(true), Some(false)]);
    folder.episat("emit model.ispl --formula 2 -k 2 -o f.qdimacs").fails(2, "exists");
}

#[test]
fn other_engines_and_formats_say_why_they_cannot() {
    let folder = game(COIN, &[ANN_WINS]);
    for engine in ["bmc", "bdd-bmc", "umc"] {
        folder.episat(&format!("check model.ispl --engine {engine}")).exits(3).prints("ETLK needs");
    }
    for file in ["f.cnf", "f.aig"] {
        folder.episat(&format!("emit model.ispl -k 2 -o {file}")).fails(2, "ETLK");
    }
    assert_eq!(folder.files(), ["model.ispl"]);
}

#[test]
fn a_certificate_becomes_a_strategy() {
    let folder = game(COIN, &[ANN_WINS]);
    folder.episat("emit model.ispl -k 3 -o f.qdimacs").exits(0);
    assert_ann_wins(&folder.episat("decode f.qdimacs --solver depqbf --json").exits(10).json());
    folder.episat("decode f.qdimacs --solver depqbf").exits(10).prints(": {up};");
    folder.episat("emit model.ispl -k 3 -o f.qcir").exits(0);
    assert!(folder.read("f.qcir").starts_with("#QCIR"));
}

#[test]
fn the_qbf_asks_for_one_strategy_for_all_initial_states() {
    for formula in [BOB_WINS, BOB_COULD_WIN] {
        let folder = game(COIN, &[formula]);
        folder.episat("emit model.ispl -k 3 -o f.qdimacs").exits(0);
        let run = folder.episat("decode f.qdimacs --solver depqbf --json").exits(20);
        assert!(run.json().get("strategies").is_none(), "{run}");
        assert!(formula == BOB_WINS || run.json()["verdict"] != "false", "{run}");
    }
}

#[test]
fn a_strategy_that_fails_beyond_the_bound_is_not_passed_on() {
    let groups = "Groups w = {Watcher}; end Groups\n";
    let folder = game(&format!("{}{groups}", crate::fixtures::CLOCK), &["ETLK(w) <<w>>G !top"]);
    folder.episat("emit model.ispl -k 1 -o f.qdimacs").exits(0);
    let run = folder.episat("decode f.qdimacs --solver depqbf --json").exits(10);
    assert!(run.json()["verdict"] != "true" && run.json().get("strategies").is_none(), "{run}");
}
