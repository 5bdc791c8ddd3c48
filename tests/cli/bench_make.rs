//! `bench make`.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::fixtures::*;
use crate::support::{EPISAT, Folder, Run};

const MIXED: &str = "
[[instances]]
model = 'model.ispl'
bounds = ['minimal', 6]
formats = ['cnf', 'aig', 'qdimacs']

[[instances]]
family = 'ftc'
sizes = [2, 3]
encodings = ['path-sets', 'meski']
shuffle = 5
";

/// The set is in the folder `set`.
pub fn made(description: &str) -> Folder {
    let folder = clock(&[FALSE_AT_3, TRUE_WITHOUT_WITNESS, TRUE_AT_1]);
    folder.write("set.toml", description);
    folder.episat("bench make set.toml -o set").exits(0);
    folder
}

pub fn entries(folder: &Folder) -> Vec<Value> {
    folder.read_json("set/index.json")["instances"].as_array().unwrap().clone()
}

pub fn text<'a>(entry: &'a Value, key: &str) -> &'a str {
    entry[key].as_str().unwrap()
}

#[test]
fn every_stated_answer_has_a_ground_and_another_solver_agrees() {
    let folder = made(MIXED);
    let mut answers = Vec::new();
    for entry in entries(&folder).iter().filter(|entry| entry["answer"] != "unknown") {
        let solver = [("cnf", "picosat"), ("aig", "abc"), ("qdimacs", "depqbf")]
            .into_iter()
            .find(|pair| entry["format"] == pair.0);
        let run = folder.episat(&format!("decode set/{} --json --solver {}", text(entry, "file"), solver.unwrap().1));
        assert!(run.json()["answer"] == entry["answer"] && entry["ground"].is_string(), "{entry}: {run}");
        answers.push(text(entry, "answer").to_owned());
    }
    for answer in ["satisfiable", "unsatisfiable", "unsafe", "safe", "true", "false"] {
        assert!(answers.iter().any(|found| found == answer), "no instance is {answer}");
    }
    assert!(entries(&folder).iter().all(|entry| entry["ground"].is_null() == (entry["answer"] == "unknown")));
}

#[test]
fn the_minimal_bound_gives_twins() {
    let twins = entries(&made("[[instances]]\nmodel = 'model.ispl'\nformulas = 1\nanswers = 'bounded'"));
    let found = Vec::from_iter(twins.iter().map(|entry| (text(entry, "file"), text(entry, "answer"))));
    assert_eq!(
        found,
        [("model-f1-k2-path-sets.cnf.xz", "unsatisfiable"), ("model-f1-k3-path-sets.cnf.xz", "satisfiable")]
    );
}

#[test]
fn the_same_description_gives_the_same_bytes() {
    let folder = made(MIXED);
    folder.episat("bench make set.toml -o again").exits(0);
    Run::of(folder.command("diff").args(["-r", "set", "again"])).exits(0);
}

#[test]
fn other_tools_read_the_files_and_each_comment_makes_its_file_again() {
    let folder = made(MIXED);
    let path = format!("{}:{}", Path::new(EPISAT).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let shell = |line: &str| {
        Run::of(folder.command("sh").env("PATH", &path).args(["-c", &format!("cd set; {line}")])).exits(0).stdout
    };
    let rows = folder.read("set/index.csv");
    for entry in entries(&folder) {
        let (file, command) = (text(&entry, "file"), text(&entry, "command"));
        assert!(
            shell(&format!("sha256sum {file}")).starts_with(text(&entry, "sha256"))
                && rows.contains(text(&entry, "sha256"))
        );
        let before = shell(&format!("xz -dc {file}"));
        let remark = before.lines().find(|line| line.ends_with(command)).unwrap();
        assert_eq!(shell(&format!("{command} && xz -dc {file}")), before.replace(&format!("{remark}\n"), ""));
    }
}

#[test]
fn duplicates_are_left_out() {
    let folder = clock(&[FALSE_AT_3, "!EF top"]);
    folder.write(
        "set.toml",
        "[[instances]]\nmodel = 'model.ispl'\nbounds = [4, 4]\nformats = ['cnf', 'aig', 'aag', 'qcir']\n".repeat(2),
    );
    folder.episat("bench make set.toml -o set").exits(0).reports("the same instance as").prints("4 instances");
}

#[test]
fn a_shuffle_depends_on_its_seed_alone_and_still_decodes() {
    let folder = clock(&[FALSE_AT_3]);
    let clauses = |options: &str| {
        folder.episat(&format!("emit model.ispl -k 5 -o f.cnf {options}")).exits(0);
        assert!(folder.solve("f.cnf", "answer"));
        folder.episat("decode f.cnf answer").exits(10).prints("Clock.n = 3");
        folder.read("f.cnf").split_once("p cnf").unwrap().1.to_owned()
    };
    let [plain, one, again, two] = ["", "--shuffle 1", "--shuffle 1", "--shuffle 2"].map(clauses);
    assert!(one == again && one != two && one != plain && one.lines().next() == plain.lines().next());
}

#[test]
fn an_odd_file_name_stays_out_of_names_and_commands() {
    let folder = clock(&[FALSE_AT_3]);
    fs::rename(folder.path("model.ispl"), folder.path("=a b;$(c).ispl")).unwrap();
    folder.write("set.toml", "[[instances]]\nmodel = '=a b;$(c).ispl'");
    folder.episat("bench make set.toml -o set").exits(0);
    assert!(text(&entries(&folder)[0], "command").starts_with("episat emit models/_a_b___c_.ispl "));
}

#[test]
fn models_and_seeds_come_in_lists_and_numbers_in_ranges() {
    let folder = clock(&[FALSE_AT_3]);
    folder.write("long.ispl", long_clock(5, &[FALSE_AT_3]));
    let series = "model = ['model.ispl', 'long.ispl']\nshuffle = [1, 2]\nbounds = { from = 5, to = 8, step = 2 }";
    folder.write("set.toml", format!("[[instances]]\n{series}\nformats = ['cnf', 'aig']"));
    folder.episat("bench make set.toml -o set").exits(0).reports("[1/2] model").reports("[2/2] long");
    let endings =
        ["-k5-path-sets-s1.cnf", "-k7-path-sets-s1.cnf", "-k5-path-sets-s2.cnf", "-k7-path-sets-s2.cnf", ".aig"];
    let expected = ["model", "long"].map(|stem| endings.map(|ending| format!("{stem}-f1{ending}.xz"))).concat();
    assert_eq!(Vec::from_iter(entries(&folder).iter().map(|entry| text(entry, "file"))), expected);
    assert_eq!(folder.read_json("set/index.json")["version"], 1);
}

#[test]
fn a_stated_answer_takes_no_work_unless_it_is_to_be_checked() {
    let folder = clock(&[FALSE_AT_3]);
    let series = "[[instances]]\nmodel = 'model.ispl'\nbounds = [2, 3]\nanswer = 'unsat'\nground = 'Theorem 1'";
    folder.write("set.toml", series);
    assert!(!folder.episat("bench make set.toml -o set").exits(0).stderr.contains("searching"));
    assert!(entries(&folder).iter().all(|entry| entry["answer"] == "unsatisfiable" && entry["ground"] == "Theorem 1"));
    folder.episat("bench run set -o results --solver picosat").exits(4).prints("it is the index that is wrong");
    folder.write("set.toml", format!("{series}\nanswers = 'bounded'"));
    folder.episat("bench make set.toml -o checked").fails(2, "k3-path-sets.cnf.xz is stated to be unsatisfiable");
}

#[test]
fn obligations_are_the_same_each_time_and_unsatisfiable() {
    let folder = made(
        "[[instances]]\nmodel = 'model.ispl'\nobligations = 'all'
         [[instances]]\nfamily = 'fischer'\nsizes = 2\nformulas = 1\nobligations = 'inductive'\nshuffle = [1, 2]
         [[instances]]\nfamily = 'tcs'\nsizes = 2\nformulas = 1\nobligations = ['views-inductive', 'inductive']",
    );
    folder.episat("bench make set.toml -o again").exits(0);
    Run::of(folder.command("diff").args(["-r", "set", "again"])).exits(0);
    let entries = entries(&folder);
    assert!(entries.len() >= 8 && entries.iter().all(|entry| entry["answer"] == "unsatisfiable"), "{entries:?}");
    assert_eq!(folder.read_json("set/index.json")["version"], 2);
    let run = folder.episat("bench run set -o results --solver cadical --certify").exits(0);
    assert_eq!(run.stderr.matches("] unsatisfiable: cadical").count(), entries.len(), "{run}");
    for entry in [&entries[0], &entries[entries.len() - 3]] {
        let (file, command) = (text(entry, "file"), text(entry, "command"));
        let script =
            format!("episat() {{ '{EPISAT}' \"$@\"; }}; cd set; {command} && cmp {file} again/{file} && rm -r again");
        Run::of(folder.command("sh").args(["-c", &script])).exits(0);
    }
}

#[test]
fn a_folder_in_the_way_of_the_unfinished_work_is_left_alone() {
    let folder = clock(&[FALSE_AT_3]);
    fs::create_dir(folder.path("set.unfinished")).unwrap();
    folder.write("set.unfinished/notes", "mine");
    folder.write("set.toml", "[[instances]]\nmodel = 'model.ispl'");
    folder.episat("bench make set.toml -o set/").fails(2, "set.unfinished is in the way");
    assert_eq!(file_names(&folder.path("set.unfinished")), ["notes"]);
}

#[test]
fn kept_work_is_not_used_for_a_changed_model_or_if_it_is_damaged() {
    let series = "[[instances]]\nmodel = ['model.ispl', 'late.ispl']\n[[instances]]\nfamily = 'ftc'\nsizes = 2";
    for is_changed in [true, false] {
        let folder = clock(&[FALSE_AT_3]);
        folder.write("set.toml", series);
        folder.episat("bench make set.toml -o set").exits(2).reports("the work so far is kept");
        folder.write("late.ispl", clock_text(&[TRUE_AT_1]));
        if is_changed {
            folder.write("model.ispl", long_clock(5, &[FALSE_AT_3]));
        } else {
            Run::of(folder.command("sh").args(["-c", "truncate -s 9 set.unfinished/.steps/*/*.xz"])).exits(0);
        }
        let run = folder.episat("bench make set.toml -o set").exits(0).reports("resuming");
        assert_eq!(run.stderr.contains("model, formula 1: searching"), is_changed, "{run}");
        folder.episat("bench make set.toml -o fresh").exits(0);
        Run::of(folder.command("diff").args(["-r", "set", "fresh"])).exits(0);
    }
}

#[test]
fn a_bad_description_leaves_nothing() {
    for (series, fault) in [
        ("sizes = 2", "either `family` or `model`"),
        ("family = 'ftc'", "needs `sizes`"),
        ("family = 'fct'\nsizes = 2", "no family `fct`"),
        ("family = 'ftc'\nsizes = [2, 1]", "from 2 to"),
        ("family = 'ftc'\nsizes = -2", "line 3"),
        ("family = 'ftc'\nsizes = 2\nformulas = 7", "no formula 7"),
        ("family = 'ftc'\nsizes = 2\nbounds = 'least'", "a number or \"minimal\""),
        ("family = 'ftc'\nsizes = 2\nformats = 'CNF'", "wrong case"),
        ("family = 'tgc'\nsizes = 2", "gives no instance"),
        ("model = 'absent.ispl'", "cannot read"),
        ("family = 'ftc'\nsizes = { from = 3, to = 2 }", "ends before it starts"),
        ("family = 'ftc'\nsizes = { from = 2, to = 9000000000 }", "a range has at most"),
        ("family = 'ftc'\nsizes = { from = 2, to = 3, step = 0 }", "nonzero"),
        ("model = 'model.ispl'\nshuffle = []", "`shuffle` cannot be empty"),
        ("model = 'model.ispl'\nbounds = 1\nanswer = 'sat'", "`answer` and `ground` together"),
        ("model = 'model.ispl'\nanswer = 'sat'\nground = 'so'", "twins have both answers"),
        ("model = 'model.ispl'\nbounds = 1\nanswer = 'safe'\nground = 'so'", "`safe` is no answer for cnf"),
        ("model = 'model.ispl'\nobligations = 'all'\nbounds = 3", "take no `bounds`"),
        ("model = 'model.ispl'\nobligations = 'inductiv'", "no obligation `inductiv`; it has"),
        ("model = 'model.ispl'\nkeep = 2", "need `seconds`"),
        ("model = 'model.ispl'\nseconds.picosat = {}", "needs `at_least`, `at_most` or both"),
        ("model = 'model.ispl'\nseconds.picosat = { at_least = 9, at_most = 8 }", "in that order"),
        ("model = 'model.ispl'\nseconds.picosat.at_most = nan", "times above 0"),
        ("model = 'model.ispl'\nseconds.picosat.at_least = 9\nwant = 'sat'", "a solver with `at_most`"),
        ("model = 'model.ispl'\nseconds.depqbf.at_most = 9", "no solver that reads cnf"),
    ] {
        let folder = clock(&[FALSE_AT_3]);
        folder.write("set.toml", format!("[[instances]]\n{series}"));
        folder.episat("bench make set.toml -o set").fails(2, fault);
        assert_eq!(folder.files(), ["model.ispl", "set.toml"]);
    }
    made(MIXED).episat("bench make set.toml -o set").fails(2, "not empty");
}
