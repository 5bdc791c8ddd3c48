//! The generated families have the state counts and the verdicts that their papers give.

#[path = "support/protocols.rs"]
mod protocols;

use std::process::Command;

use serde_json::Value;
use tempfile::NamedTempFile;

fn episat(arguments: &[&str]) -> (i32, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_episat")).args(arguments).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
}

fn generate(family: &str, size: u32) -> String {
    let (code, text) = episat(&["gen", family, "-n", &size.to_string()]);
    assert_eq!(code, 0, "{family}");
    text
}

fn output_on(text: &str, command: &[&str]) -> String {
    let model = NamedTempFile::new().unwrap();
    std::fs::write(&model, text).unwrap();
    episat(&[command, &[model.path().to_str().unwrap()]].concat()).1
}

/// The output of a command on the synchronous and on the interleaved model.
fn on_both_forms(family: &str, size: u32, command: &[&str]) -> [String; 2] {
    [family.to_owned(), format!("{family}-interleaved")].map(|name| output_on(&generate(&name, size), command))
}

fn check(text: &str, engine: &str) -> Vec<Value> {
    let report: Value = serde_json::from_str(&output_on(text, &["check", "--json", "--engine", engine])).unwrap();
    report["formulas"].as_array().unwrap().clone()
}

/// The explicit verdicts on other formulas than the model's own.
fn ask(text: &str, formulas: &[&str]) -> Vec<bool> {
    ask_engine(text, formulas, "explicit")
}

fn ask_engine(text: &str, formulas: &[&str], engine: &str) -> Vec<bool> {
    let model = text.split_once("\nFormulae").unwrap().0;
    verdicts(&format!("{model}\nFormulae {}; end Formulae\n", formulas.join("; ")), engine)
}

fn assert_count(family: &str, size: u32, expected: u64) {
    for count in on_both_forms(family, size, &["count"]) {
        assert_eq!(count.trim(), expected.to_string(), "{family} {size}");
    }
}

#[test]
fn state_counts_are_those_of_the_papers() {
    (2..=7).for_each(|trains| assert_count("ftc", trains, 3 * u64::from(trains + 1) * 2u64.pow(trains - 2)));
    (1..=3).for_each(|nodes| assert_count("fgpp", nodes, 4 * 3u64.pow(2 * nodes)));
    assert_count("dc", 2, 165);
    assert_count("dc", 3, 1307);
}

#[test]
fn verdicts_are_those_that_the_list_promises() {
    let cases: [(&str, u32, &[&str]); 6] = [
        ("train-gate-controller", 3, &["true", "true"]),
        ("ftc", 3, &["false"]),
        ("ftc-pairs", 3, &["false"]),
        ("fgpp", 2, &["false"; 4]),
        ("dc", 3, &["false"; 3]),
        ("muddy", 4, &["true", "true", "false"]),
    ];
    for (family, size, expected) in cases {
        for report in on_both_forms(family, size, &["check", "--json"]) {
            let report: Value = serde_json::from_str(&report).unwrap();
            let formulas = report["formulas"].as_array().unwrap();
            let verdicts: Vec<&str> = formulas.iter().map(|entry| entry["verdict"].as_str().unwrap()).collect();
            assert_eq!(verdicts, expected, "{family}");
        }
    }
}

#[test]
fn every_listed_family_generates_and_bad_requests_are_refused() {
    let (_, list) = episat(&["gen", "--list"]);
    assert_eq!(list.lines().count(), 27);
    for name in list.lines().filter_map(|line| line.split_whitespace().next()) {
        assert_eq!(episat(&["gen", name, "-n", "2"]).0, 0, "{name}");
        assert_eq!(episat(&["gen", name, "-n", "0"]), (2, String::new()), "{name}");
        assert_eq!(episat(&["gen", name, "-n", "999999999999"]), (2, String::new()), "{name}");
    }
    assert_eq!(episat(&["gen", "trams", "-n", "2"]).0, 2);
    assert_eq!(episat(&["gen", "tgc"]).0, 2);
}

#[test]
fn a_form_that_a_family_lacks_is_refused() {
    for family in ["token-ring", "tcs", "tcs-controller"] {
        assert_eq!(episat(&["gen", family, "-n", "2", "--interleaved"]), (2, String::new()), "{family}");
        assert_eq!(episat(&["gen", &format!("{family}-interleaved"), "-n", "2"]), (2, String::new()), "{family}");
    }
}

#[test]
fn the_token_ring_delivers_and_its_monitor_detects_faults() {
    let claims = [
        "AG EF delivered",
        "EF (injected and stopped)",
        "AG (timeout -> K(Node1, injected or stopped))",
        "AG (injected -> (timeout or (EP timeout) or (AF timeout)))",
        "EF EG !delivered",
    ];
    for (nodes, states) in [(3, "622"), (4, "3122")] {
        let ring = generate("token-ring", nodes);
        assert_eq!(output_on(&ring, &["count"]).trim(), states);
        assert_eq!(ask(&ring, &claims), [true; 5], "{nodes} nodes");
    }
}

/// The counts come from giving the explicit engine one valuation after another.
#[test]
fn the_token_ring_has_the_valuations_that_the_manual_gives() {
    let entries = check(&generate("token-ring", 4), "auto");
    let counts: Vec<_> = entries.iter().map(|entry| [&entry["valuations"], &entry["groups"]["possible"]]).collect();
    assert_eq!(counts, [["7", "15"], ["169", "225"], ["1470", "3375"]]);
}

#[test]
fn strategies_for_the_train_control_system_meet_its_goals() {
    let safety = "AG !(t1 and t2) and AG (allowed1 -> AF t1) and AG (allowed2 -> AF t2) and AG AF !t1 and AG AF !t2";
    let goals = [safety.to_owned(), format!("{safety} and AG AF (t1 or t2)")];
    for family in ["tcs", "tcs-controller"] {
        let model = generate(family, 2);
        assert_eq!(ask(&model, &[&goals[1]]), [false], "{family} needs no strategy");
        for engine in ["bdd", "cegis"] {
            let entries = check(&model, engine);
            assert_eq!(entries.len(), goals.len());
            for (entry, goal) in entries.iter().zip(&goals) {
                assert_eq!(entry["verdict"], "true", "{family}: {entry}");
                let following = protocols::pasted_into(&model, &entry["strategies"][0]);
                assert_eq!(ask(&following, &[goal, "AG EX true"]), [true, true], "{family}: {entry}");
            }
        }
    }
}

fn verdicts(text: &str, engine: &str) -> Vec<bool> {
    check(text, engine).iter().map(|entry| entry["verdict"].as_str().unwrap().parse().unwrap()).collect()
}

#[test]
fn families_with_clocks_have_their_verdicts_at_any_scale() {
    let cases =
        [("railroad", "1", true), ("railroad", "2", true), ("fischer", "3", true), ("fischer-faulty", "3", false)];
    for (family, size, holds) in cases {
        for scale in ["1", "7", "1000000"] {
            let (_, text) = episat(&["gen", family, "-n", size, "--scale", scale]);
            assert_eq!(verdicts(&text, "auto"), [holds; 2], "{family} {size} at scale {scale}");
        }
    }
}

#[test]
fn safety_with_clocks_is_not_for_want_of_movement() {
    let ask = |text: &str, formulas: &[&str]| ask_engine(text, formulas, "auto");
    let railroad = ["EF[300,300] inside1", "!EF[0,300) inside1", "AG (approach1 -> AF[0,200] down)", "AG EF !down"];
    assert_eq!(ask(&generate("railroad", 1), &railroad), [true; 4]);
    assert_eq!(ask(&generate("railroad", 2), &["EF (inside1 and inside2)", "AG EG true"]), [true; 2]);
    let fischer = ["EF(2,3) c1", "!EF[0,2] c1", "AG (EF c1 and EF c2)", "AG EG true"];
    assert_eq!(ask(&generate("fischer", 2), &fischer), [true; 4]);
}

#[test]
fn the_scale_multiplies_time_constants_and_needs_clocks() {
    let (_, railroad) = episat(&["gen", "railroad", "-n", "2", "--scale", "3"]);
    for text in ["-n 2 --scale 3", "x <= 1500", "x >= 900", "z = 300", "y <= 600", "EF[0,150]", "trains : 0..2"] {
        assert!(railroad.contains(text), "no `{text}` in {railroad}");
    }
    for (family, scale) in [("tgc", "1"), ("tcs", "2"), ("fischer", "0"), ("fischer", "1000001")] {
        assert_eq!(episat(&["gen", family, "-n", "2", "--scale", scale]), (2, String::new()), "{family} {scale}");
    }
}

fn count(text: &str) -> u64 {
    output_on(text, &["count"]).trim().parse().unwrap()
}

/// Both rows are from Brouwer's tables.
#[test]
fn gossip_has_the_known_states_and_needs_the_known_calls() {
    for (gossips, states, calls) in [(2, 2, 1), (3, 11, 3), (4, 189, 4), (5, 9152, 6)] {
        let model = generate("gossip", gossips);
        assert_eq!(count(&model), states);
        for (bound, verdict) in [(calls - 1, "unknown"), (calls, "false")] {
            let search = ["check", "--json", "--formula", "1", "--engine", "bmc", "--max-bound", &bound.to_string()];
            let report: Value = serde_json::from_str(&output_on(&model, &search)).unwrap();
            assert_eq!(report["formulas"][0]["verdict"], verdict, "{gossips} gossips, {bound} calls");
        }
    }
    assert_eq!(verdicts(&generate("gossip", 4), "explicit"), [false, true]);
}

#[test]
fn russian_cards_are_safe_from_three_cards_on() {
    let factorial = |number: u64| (1..=number).product::<u64>();
    let deals = |alice, bob, cath| factorial(alice + bob + cath) / factorial(alice) / factorial(bob);
    assert_eq!(deals(3, 3, 1), 140);
    for hand in [2, 3, 4] {
        let model = generate("cards", hand as u32);
        let partial = (0..=hand).flat_map(|a| (0..=hand).map(move |b| deals(a, b, 0) + deals(a, b, 1))).sum::<u64>();
        assert_eq!(count(&model), partial + 2 * deals(hand, hand, 1));
        assert_eq!(verdicts(&model, "explicit")[..2], [true, hand > 2]);
    }
}

/// The paper's example: Alice holds 012 and Cath 6, who is left with 012, 145 and 235 of the five hands with that sum.
#[test]
fn cath_considers_the_hands_that_the_paper_lists() {
    let model = generate("cards", 3);
    assert_eq!(verdicts(&model, "explicit"), [true, true, false]);
    let knows = |claim: &str| format!("AG ((done and a0 and a1 and a2 and b3 and b4 and b5) -> K(Cath, {claim}))");
    let hands = ["(a0 and a1 and a2)", "(a1 and a4 and a5)", "(a2 and a3 and a5)"];
    let claims = Vec::from_iter([hands.join(" or ")].into_iter().chain(hands.map(|hand| format!("!{hand}"))));
    let claims = Vec::from_iter(claims.iter().map(|claim| knows(claim)));
    assert_eq!(ask(&model, &Vec::from_iter(claims.iter().map(String::as_str))), [true, false, false, false]);
}

#[test]
fn chaums_cryptographers_meet_the_handbooks_specifications_unless_a_coin_is_weak() {
    for diners in 2..=5 {
        let (fair, weak) = (generate("chaum", diners), generate("chaum-weak", diners));
        let states = (3 * u64::from(diners + 1)) << diners;
        assert_eq!([count(&fair), count(&weak)], [states, states / 2]);
        assert_eq!(verdicts(&fair, "explicit"), [diners > 2, true, true]);
        assert_eq!(verdicts(&weak, "explicit"), [false, true, true]);
        assert_eq!(ask(&fair, &["AF (odd or even)", "paid1 -> AF odd"]), [true; 2]);
    }
}

#[test]
fn a_weak_coin_exposes_just_the_two_who_share_it() {
    let pairs = Vec::from_iter((1..=5).flat_map(|a| (1..=5).map(move |b| (a, b))).filter(|(a, b)| a != b));
    let secrets = Vec::from_iter(pairs.iter().map(|(watcher, payer)| format!("AG !K(Crypt{watcher}, paid{payer})")));
    let kept = ask(&generate("chaum-weak", 5), &Vec::from_iter(secrets.iter().map(String::as_str)));
    let exposed = Vec::from_iter(pairs.into_iter().zip(kept).filter(|(_, is_kept)| !is_kept).map(|(pair, _)| pair));
    assert_eq!(exposed, [(3, 2), (5, 1)]);
}

#[test]
fn write_once_reaches_just_the_permitted_pairs_of_states() {
    (2..=4).for_each(|caches| assert_count("write-once", caches, 2 * (2u64.pow(caches) + 3 * u64::from(caches))));
    let states = ["invalid", "valid", "reserved", "dirty"];
    let pairs = Vec::from_iter(states.into_iter().flat_map(|first| states.map(|second| (first, second))));
    let reached = Vec::from_iter(pairs.iter().map(|(first, second)| format!("EF ({first}1 and {second}2)")));
    let permitted = pairs.iter().map(|pair| matches!(pair, ("invalid", _) | (_, "invalid") | ("valid", "valid")));
    let permitted = Vec::from_iter(permitted);
    for model in [generate("write-once", 2), generate("write-once-interleaved", 3)] {
        assert_eq!(ask(&model, &Vec::from_iter(reached.iter().map(String::as_str))), permitted);
        assert_eq!(verdicts(&model, "explicit"), [true, true, false]);
    }
}
