//! The models in `testdata` get the verdicts that their comments state.

use std::fs;

use crate::fixtures::{file_names, in_repository};
use crate::support::Folder;

pub fn example(name: &str) -> (Folder, Vec<Option<bool>>) {
    let text = fs::read_to_string(in_repository("testdata").join(name)).unwrap();
    let comments = text.lines().skip_while(|&line| line != "Formulae").filter(|line| line.trim().starts_with("--"));
    let stated = |line: &str| [false, true].into_iter().find(|verdict| line.ends_with(&format!("({verdict})")));
    (Folder::with_model(&text), comments.filter_map(stated).map(Some).collect())
}

pub fn example_names() -> Vec<String> {
    let mut names = file_names(&in_repository("testdata"));
    names.retain(|name| name.ends_with(".ispl"));
    assert!(names.len() >= 5, "{names:?}");
    names
}

#[test]
fn the_stated_verdicts_hold() {
    for name in example_names() {
        let (folder, stated) = example(&name);
        for engine in ["explicit", "auto"] {
            let run = folder.episat(&format!("check model.ispl --json --engine {engine}"));
            assert_eq!(run.verdicts(), stated, "{name}: {run}");
            assert_eq!(run.stderr, "", "{name}");
            run.exits(stated.contains(&Some(false)).into());
        }
    }
}

#[test]
fn bmc_finds_the_witnesses_of_the_attacking_generals() {
    let (folder, _) = example("attacking-generals.ispl");
    for encoding in ["path-sets", "penczek-lomuscio"] {
        let check = format!("check model.ispl --json --engine bmc --encoding {encoding} --formula 3 --formula 4");
        let run = folder.episat(&check).exits(0);
        assert_eq!(run.verdicts(), [Some(true); 2]);
        folder.write("report.json", &run.stdout);
        folder.episat("replay model.ispl report.json").exits(0).prints("formula 3 holds").prints("formula 4 holds");
    }
}
