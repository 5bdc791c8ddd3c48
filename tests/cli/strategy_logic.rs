//! Strategy Logic and the readings of `<g>`: syntax, warnings, strategies as files, certificates and QBFs.

use serde_json::json;

use crate::fixtures::in_repository;
use crate::support::{Folder, Run};

const FINDS: &str = "<<x>> (Guest, x) F found";
const KNOWS_HOW: &str = "<<x>> (Guest, x) K(Guest, F found)";
const TRIES_BOTH: &str = "#PR <<x>> (Guest, x) (G F left_open and G F right_open)";
const ALTERNATES: &str = "[[x]] <<y>> ((Guest, x) X left_open -> (Guest, y) X right_open)";

fn doors_text(formulas: &[&str]) -> String {
    let text = std::fs::read_to_string(in_repository("testdata/two-doors.ispl")).unwrap();
    format!("{}Formulae {}; end Formulae", text.split_once("Formulae").unwrap().0, formulas.join("; "))
}

fn doors(formulas: &[&str]) -> Folder {
    Folder::with_model(doors_text(formulas))
}

#[test]
fn the_operators_bind_as_the_forks_have_them() {
    let cases = [
        // Not `found and (false U true)`.
        ("<<x>> (Guest, x) (found and false U true)", true),
        ("<<x>> (Guest, x) (!true U true)", true),
        // Not `(true U false) U found`.
        ("<<x>> (Guest, x) (true U false U found)", true),
        ("<<x>> (Guest, x) F left_open and left_open", false),
        ("< < x > > (Guest, x) A(true U X found)", true),
        // The binding keeps the outer x.
        ("<<x>> (Guest, x) [[x]] X left_open", true),
        ("<<x>> (Guest, x) [[x]] (Guest, x) X left_open", false),
        ("<<e>> (Environment, e) <<x>> (Guest, x) X found", true),
        ("#PR F (left_open or right_open)", true),
        ("#PR (Guest.GreenStates U <<x>> (Guest, x) X found) and !found", true),
    ];
    let run = doors(&cases.map(|case| case.0)).episat("check model.ispl --json --cross-check");
    assert_eq!(run.verdicts(), cases.map(|case| Some(case.1)));
}

#[test]
fn what_is_not_bound_is_an_error_with_its_place() {
    let cases = [
        ("<<x>> (Environment, x) F found", "no strategy is bound to Guest", "F found"),
        ("<<x>> (Guest, x) found U found", "no strategy is bound to Guest", "U found"),
        ("<<x>> (Guest, y) F found", "`y` is not quantified", "y) F"),
        ("<<x>> found and (Guest, x) F found", "`x` is not quantified", "x) F"),
        ("<<x>> (guest, x) F found", "is a group, not an agent", "guest, x"),
        ("#PR <<x>> (guest, x) F found", "is a group, not an agent", "guest, x"),
        ("#PR <<x>> (Guest, x) F <<y>> (Guest, x) X found", "belongs to another sentence", "x) X"),
        ("#PR <<x>> (Guest, x) F <<y>> X found", "no strategy is bound to Guest", "X found"),
        ("#PR <<x>> (Guest, x) F K(Guest, found)", "cannot follow `#PR`", "K(Guest"),
        ("<<x>> (Guest, x) F GK(?Y, found)", "cannot have a group variable", "GK("),
        ("#pr <<x>> (Guest, x) F found", "is `#PR`", "#pr"),
        ("<<x>> (x, Guest) F found", "names the agent first", "x, Guest"),
        ("<<x>> (Guest, x) GF found", "two operators", "GF"),
        ("found and #PR found", "can only start a formula", "#PR"),
    ];
    for (formula, message, place) in cases {
        let text = doors_text(&[formula]);
        let (lines, last) = (text.lines().count(), text.lines().last().unwrap());
        let run = Folder::with_model(&text).episat("check model.ispl").exits(2).reports(message);
        run.reports(&format!("model.ispl:{lines}:{}", last.find(place).unwrap() + 1));
    }
    doors(&[FINDS]).episat("check model.ispl --uniform-protocols").fails(2, "formula 1 cannot be read that way");
}

#[test]
fn surprising_rules_come_with_warnings() {
    let check = |text: String, options: &str| Folder::with_model(text).episat(&format!("check model.ispl {options}"));
    let stuck = doors_text(&["<<x>> (Guest, x) true"]).replace("Other : {try_left, try_right}", "false : {try_left}");
    let vague = doors_text(&[FINDS]).replace("open = none if open <> none", "open = none if true");
    for engine in ["auto", "bdd", "cegis", "explicit"].map(|engine| format!("--engine {engine}")) {
        check(stuck.clone(), &engine).exits(1).reports("there is no strategy for Guest");
        check(vague.clone(), &engine).exits(0).reports("do not fix the next state");
    }
    let fair = |formula| doors_text(&[formula]).replacen("Formulae ", "Fairness left_open; end Fairness Formulae ", 1);
    let never_fair = doors_text(&["#PR F (left_open or right_open)"]).replacen(
        "Formulae ",
        "Fairness false; end Fairness Formulae ",
        1,
    );
    check(stuck.replace("<<x>> (Guest, x) true", "#PR G [[x]] (Guest, x) false"), "")
        .exits(0)
        .reports("no action or no successor to pick");
    check(never_fair, "").exits(1).reports("every proposition is false");
    check(fair("false"), "--uniform-protocols").exits(0).reports("so EVERY formula is true");
    assert!(!check(doors_text(&[FINDS, TRIES_BOTH]), "").exits(0).stderr.contains("warning"));
}

#[test]
fn a_table_that_is_cut_short_calls_nothing_constant_that_is_not() {
    let run = doors(&[TRIES_BOTH]).episat("check model.ispl --strategy=1").exits(0).prints("more; --strategy=ROWS");
    assert!(!run.stdout.contains("in each row"), "{run}");
}

#[test]
fn strategies_are_saved_and_replayed_and_wrong_ones_are_not() {
    let cases = [
        (FINDS, ""),
        ("[[x]] (Guest, x) F left_open", ""),
        (TRIES_BOTH, ""),
        ("#PR [[x]] (Guest, x) F left_open", ""),
        ("<guest>F right_open", "--coalitions uniform"),
        ("AF right_open", "--uniform-protocols=guest"),
    ];
    for (formula, options) in cases {
        let folder = doors(&[formula]);
        folder
            .episat(&format!("check model.ispl --trace s.json {options}"))
            .prints("with these strategies")
            .prints("try_right");
        folder.episat(&format!("replay model.ispl s.json {options}")).exits(0).prints("valid: with these strategies");
        folder.write("report.json", folder.episat(&format!("check model.ispl --json {options}")).stdout);
        folder.episat(&format!("replay model.ispl report.json {options}")).exits(0);
        for (right, wrong) in
            [("try_right", "try_left"), ("try_right", "knock"), ("\"verdict\": true", "\"verdict\": false")]
        {
            folder.write("wrong.json", folder.read("s.json").replace(right, wrong));
            let code = i32::from(folder.read("s.json").contains(right));
            folder.episat(&format!("replay model.ispl wrong.json {options}")).exits(code);
        }
        if !options.is_empty() {
            folder.episat("replay model.ispl s.json").exits(1).prints("it was made with --");
        }
    }
}

#[test]
fn a_verdict_whose_reason_is_a_strategy_has_a_certificate() {
    let cases = [
        (FINDS, "", 0),
        (KNOWS_HOW, "", 1),
        (TRIES_BOTH, "", 0),
        ("<guest>F found", "--coalitions uniform", 1),
        ("LTL F right_open", "--uniform-protocols", 0),
        ("AF found", "--uniform-protocols", 1),
    ];
    for (formula, options, code) in cases {
        let folder = doors(&[formula]);
        folder.episat(&format!("check model.ispl --certificate proof.json {options}")).exits(code);
        folder.episat(&format!("verify model.ispl proof.json {options}")).exits(0);
        // With this change each verdict is the opposite.
        let changed = match code {
            0 => doors_text(&[formula]).replace("open = right if", "open = left if"),
            _ => doors_text(&[formula]).replace("Environment.open = Environment.prize", "true"),
        };
        folder.write("changed.ispl", changed);
        folder.episat(&format!("check changed.ispl {options}")).exits(1 - code);
        folder.episat(&format!("verify changed.ispl proof.json {options}")).exits(1);
    }
    for formula in [ALTERNATES, "#PR G <<x>> (Guest, x) F found"] {
        let folder = doors(&[formula]);
        folder.episat("check model.ispl --certificate proof.json").exits(3).reports("gets no certificate");
        assert_eq!(folder.files(), ["model.ispl"]);
    }
}

#[test]
fn the_qbf_of_a_formula_is_true_exactly_if_that_is() {
    let cases = [
        (FINDS, true),
        (KNOWS_HOW, false),
        (ALTERNATES, true),
        ("AG [[x]] (Guest, x) F found", false),
        ("<<x>> true", true),
    ];
    for (formula, holds) in cases {
        let (folder, code) = (doors(&[formula]), if holds { 10 } else { 20 });
        folder
            .episat("emit model.ispl -o f.qdimacs")
            .exits(0)
            .reports("true: formula 1 is true; false: formula 1 is false");
        folder.write("answer", Run::of(folder.command("depqbf").args(["--qdo", "f.qdimacs"])).exits(code).stdout);
        assert_eq!(
            folder.episat("decode f.qdimacs answer --json").exits(code).json()["verdict"],
            json!(holds.to_string())
        );
        folder.episat("emit model.ispl -o f.qcir").exits(0);
        folder.episat("emit model.ispl -o f.cnf").fails(2, "or a QBF");
    }
    doors(&[TRIES_BOTH]).episat("emit model.ispl -o f.qdimacs").fails(2, "SL[1G] needs the engine");
}
