//! A file appears whole or not at all, and never in the place of an input.

use std::fs;

use crate::fixtures::*;
use crate::support::{EPISAT, Folder, Run};

/// A write fails once its file is one block long, as on a full disk.
fn with_little_room(folder: &Folder, arguments: &str) -> Run {
    Run::of(folder.command("sh").args(["-c", &format!("ulimit -f 1 && exec \"$0\" {arguments}"), EPISAT]))
}

#[test]
fn a_write_that_fails_midway_leaves_no_file() {
    let folder = clock(&["AG (top -> K(Watcher, top))"]);
    with_little_room(&folder, "emit model.ispl -k 50 -o out.cnf").fails(2, "cannot write out.cnf:");
    with_little_room(&folder, "check model.ispl --trace trace.json").exits(2).reports("cannot write trace.json");
    assert_eq!(folder.files(), ["model.ispl"]);
}

#[test]
fn a_write_that_fails_keeps_the_earlier_files() {
    let folder = clock(&[FALSE_AT_3]);
    folder.episat("emit model.ispl -k 3 -o out.cnf").exits(0);
    let contents = || (folder.files(), folder.read("out.cnf"), folder.read("out.cnf.map.json"));
    let earlier = contents();
    with_little_room(&folder, "emit model.ispl -k 50 -o out.cnf").fails(2, "cannot write");
    assert_eq!(contents(), earlier);
}

#[test]
fn no_cnf_appears_without_its_map() {
    let folder = clock(&[FALSE_AT_3]);
    fs::create_dir(folder.path("out.cnf.map.json")).unwrap();
    folder.episat("emit model.ispl -o out.cnf").fails(2, "cannot write out.cnf.map.json");
    assert_eq!(folder.files(), ["model.ispl", "out.cnf.map.json"]);
}

#[test]
fn a_failed_write_to_standard_output_is_an_error() {
    let folder = clock(&[FALSE_AT_3]);
    with_little_room(&folder, "emit model.ispl -k 50 -o - > out.cnf").fails(2, "cannot write to standard output");
}

#[test]
fn a_missing_folder_is_named() {
    let folder = clock(&[FALSE_AT_3]);
    folder.episat("emit model.ispl -o absent/out.cnf").fails(2, "absent/out.cnf");
    folder.episat("check model.ispl --trace absent/trace.json").fails(2, "absent/trace.json");
}

#[test]
fn an_output_may_not_replace_the_model() {
    let folder = clock(&[FALSE_AT_3]);
    folder.episat("emit model.ispl --format dimacs -o ./model.ispl").fails(2, "overwrite");
    folder.episat("check model.ispl --trace model.ispl").fails(2, "overwrite");
    assert_eq!(folder.read("model.ispl"), clock_text(&[FALSE_AT_3]));
}
