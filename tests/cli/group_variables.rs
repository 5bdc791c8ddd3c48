//! Formulas with group variables: what is printed, and what is refused.

use serde_json::{Value, json};

use crate::support::{EPISAT, Folder, Run};

const POOLING: &str = "both -> DK(?Y, both)";

/// Agents who see some of two coins that never turn.
fn watchers(agents: &[(String, &str)], fairness: &str, formulas: &[&str]) -> Folder {
    let idle = "Actions = {rest}; Protocol: Other : {rest}; end Protocol Evolution: end Evolution end Agent\n";
    let declare = |(name, coins): &(String, &str)| format!("Agent {name} Lobsvars = {{{coins}}}; {idle}");
    Folder::with_model(format!(
        "Agent Environment Vars: a : boolean; b : boolean; end Vars {idle}{}\
         Evaluation both if Environment.a = true and Environment.b = true; end Evaluation\n\
         InitStates true; end InitStates Groups g = {{{}}}; end Groups\n\
         Fairness {fairness} end Fairness Formulae {}; end Formulae\n",
        agents.iter().map(declare).collect::<String>(),
        agents[0].0,
        formulas.join("; ")
    ))
}

fn trio(fairness: &str, formulas: &[&str]) -> Folder {
    watchers(&[("Ann".into(), "a"), ("Bob".into(), "b"), ("Cat".into(), "a, b")], fairness, formulas)
}

/// There are 2^70 - 1 groups, and each knows both coins.
fn crowd() -> Folder {
    watchers(&(1..=70).map(|number| (format!("Seer{number}"), "a, b")).collect::<Vec<_>>(), "", &[POOLING])
}

fn sorted_groups(rows: &Value) -> Vec<String> {
    let members = |row: &Value| serde_json::from_value::<Vec<String>>(row["Y"].clone()).unwrap().join(" ");
    let mut groups: Vec<_> = rows.as_array().unwrap().iter().map(members).collect();
    groups.sort();
    groups
}

#[test]
fn json_has_the_count_and_the_extremes_and_on_request_all() {
    let folder = trio("", &[POOLING]);
    let entry = &folder.episat("check model.ispl --json").exits(0).formulas()[0];
    let groups = &entry["groups"];
    assert_eq!([&entry["valuations"], &groups["possible"], &groups["minimal"]["count"]], ["5", "7", "2"]);
    assert_eq!(groups["variables"], json!(["Y"]));
    assert_eq!(sorted_groups(&groups["minimal"]["rows"]), ["Ann Bob", "Cat"]);
    assert_eq!(groups["maximal"], json!({"count": "1", "rows": [{"Y": ["Ann", "Bob", "Cat"]}]}));
    assert!(groups.get("all").is_none(), "{entry}");
    let entry = &folder.episat("check model.ispl --json --valuations").exits(0).formulas()[0];
    assert_eq!(sorted_groups(&entry["groups"]["all"]), ["Ann Bob", "Ann Bob Cat", "Ann Cat", "Bob Cat", "Cat"]);
}

#[test]
fn text_lists_one_valuation_on_a_line() {
    let folder = trio("", &[POOLING]);
    let brief = folder.episat("check model.ispl").exits(0).prints("{Ann, Bob}").prints("{Cat}");
    assert!(!brief.stdout.contains("{Bob, Cat}"), "{brief}");
    let full = folder.episat("check model.ispl --valuations").exits(0);
    for group in ["{Ann, Cat}", "{Bob, Cat}"] {
        let lines: Vec<_> = full.stdout.lines().filter(|line| line.contains(group)).collect();
        assert!(matches!(lines[..], [line] if line.matches('{').count() == 1), "{full}");
    }
}

#[test]
fn a_variable_in_k_is_one_agent_and_no_valuation_means_false() {
    let folder = trio("", &["both -> K(?Y, both)", "both -> (DK(?Y, both) and !K(?Y, both))"]);
    let run = folder.episat("check model.ispl --json").exits(1);
    assert_eq!(run.verdicts(), [Some(true), Some(false)]);
    let entries = run.formulas();
    let counts: Vec<_> = entries.iter().map(|entry| [&entry["valuations"], &entry["groups"]["possible"]]).collect();
    assert_eq!(counts, [["1", "3"], ["0", "3"]]);
}

#[test]
fn braces_may_stand_for_a_group() {
    let folder = trio("", &["both -> DK({Ann, Bob}, both)", "both -> GK({Ann, Cat}, both)"]);
    assert_eq!(folder.episat("check model.ispl --json").exits(1).verdicts(), [Some(true), Some(false)]);
}

#[test]
fn counts_are_exact_and_rows_are_limited() {
    let entry = &crowd().episat("check model.ispl --json").exits(0).formulas()[0];
    assert_eq!(entry["valuations"], ((1u128 << 70) - 1).to_string());
    assert_eq!(entry["groups"]["minimal"]["count"], "70");
    assert_eq!(entry["groups"]["minimal"]["rows"].as_array().unwrap().len(), 20);
}

#[test]
fn an_endless_list_is_streamed_and_ends_with_its_reader() {
    let folder = crowd();
    for options in ["", "--json"] {
        // The limits keep a list that is gathered first from taking the machine with it.
        let check = format!("ulimit -t 20; \"$0\" check model.ispl --valuations {options}; echo $? > code");
        let run = Run::of(folder.command("sh").args(["-c", &format!("({check}) | head -c 200000"), EPISAT]));
        assert_eq!((run.stdout.len(), run.stderr.as_str()), (200_000, ""), "{run}");
        assert!(matches!(folder.read("code").trim(), "0" | "141"), "{}", folder.read("code"));
    }
}

#[test]
fn a_variable_may_not_stand_in_fairness_or_in_etlk() {
    trio("GK(?Y, both);", &[POOLING]).episat("check model.ispl").fails(2, "group variable");
    trio("", &["ETLK(g) GK(?Y, both)"]).episat("check model.ispl").fails(2, "group variable");
}

#[test]
fn other_engines_and_emit_say_why_they_cannot() {
    let folder = trio("", &["AG GK(?Y, both)"]);
    for engine in ["explicit", "bmc", "bdd-bmc", "umc"] {
        folder.episat(&format!("check model.ispl --engine {engine}")).exits(3).prints("group variable");
    }
    folder.episat("check model.ispl --engine cegis").exits(3).prints("takes only");
    for file in ["f.cnf", "f.aig", "f.qdimacs", "f.qcir"] {
        folder.episat(&format!("emit model.ispl -k 2 -o {file}")).fails(2, "group variable");
    }
    assert_eq!(folder.files(), ["model.ispl"]);
}
