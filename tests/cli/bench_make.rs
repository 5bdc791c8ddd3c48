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

fn entries(folder: &Folder) -> Vec<Value> {
    folder.read_json("set/index.json")["instances"].as_array().unwrap().clone()
}

fn text<'a>(entry: &'a Value, key: &str) -> &'a str {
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
    ] {
        let folder = clock(&[FALSE_AT_3]);
        folder.write("set.toml", format!("[[instances]]\n{series}"));
        folder.episat("bench make set.toml -o set").fails(2, fault);
        assert_eq!(folder.files(), ["model.ispl", "set.toml"]);
    }
    made(MIXED).episat("bench make set.toml -o set").fails(2, "not empty");
}
