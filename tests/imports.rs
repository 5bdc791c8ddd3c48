//! Imports go one way. Within a crate a folder uses only folders that come before it, and nothing from the root.

use std::fs;
use std::path::{Path, PathBuf};

/// As in docs/architecture.md.
const ORDERS: [(&str, &str); 3] = [
    ("encoders/src", "logic circuit formats transform transition unroll bmc monitor qbf obligations"),
    ("solver-adapters/src", "host catalogue proof sat aiger qbf select"),
    ("src", "ispl semantics strategic evidence task families symbolic instance engines portfolio api views tools cli"),
];

/// They check all the rest, so they must share no encoding, normal form or solver with it.
const INDEPENDENT: [&str; 2] = ["src/semantics", "src/evidence/replay"];

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn rust_files(path: &Path) -> Vec<PathBuf> {
    match path.is_dir() {
        true => entries(path).iter().flat_map(|entry| rust_files(entry)).collect(),
        false => Vec::from_iter(path.extension().is_some_and(|extension| extension == "rs").then(|| path.to_owned())),
    }
}

/// Words, and single marks. Comments are left out.
fn tokens(text: &str) -> Vec<&str> {
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let pieces = code.flat_map(|line| line.split_inclusive(move |letter| !is_word(letter)));
    let split =
        pieces.flat_map(|piece| <[&str; 2]>::from(piece.split_at(piece.trim_end_matches(|l| !is_word(l)).len())));
    split.filter(|token| !token.trim().is_empty()).collect()
}

/// The first names of the paths that follow: one, or those of a group in braces.
fn heads<'a>(rest: &[&'a str]) -> Vec<&'a str> {
    if rest[0] != "{" {
        return vec![rest[0]];
    }
    let (mut depth, mut found) = (0, Vec::new());
    for pair in rest.windows(2) {
        depth += i32::from(pair[0] == "{") - i32::from(pair[0] == "}");
        match (depth, pair) {
            (0, _) => break,
            (1, ["{" | ",", name]) if *name != "}" => found.push(*name),
            _ => {}
        }
    }
    found
}

/// What the text names directly under this path, such as `crate` or `super::super`.
fn named_under<'a>(text: &'a str, path: &str) -> Vec<&'a str> {
    let (all, prefix) = (tokens(text), format!("{path}::"));
    let prefix = tokens(&prefix);
    let starts = (0..all.len()).filter(|&at| all[at..].starts_with(&prefix));
    starts.flat_map(|at| heads(&all[at + prefix.len()..])).collect()
}

/// What a file takes from its crate's root, which is so many modules above it.
fn taken_from_root(text: &str, depth: usize) -> Vec<&str> {
    [named_under(text, "crate"), named_under(text, &vec!["super"; depth].join("::"))].concat()
}

#[test]
fn the_reader_sees_every_form_of_import() {
    let text =
        "use crate::a::X;\nuse crate::{b::{Y, Z},\n c};\n// crate::no\nfn f() { crate::D::new(super::super::e::F) }";
    assert_eq!(taken_from_root(text, 2), ["a", "b", "c", "D", "e"]);
    assert_eq!(taken_from_root(text, 3), ["a", "b", "c", "D"]);
}

#[test]
fn imports_follow_the_order() {
    let mut faults = Vec::new();
    for (root, order) in ORDERS {
        let (root, order) = (in_repository(root), Vec::from_iter(order.split(' ')));
        for (rank, folder) in order.iter().enumerate() {
            for file in rust_files(&root.join(folder)) {
                let depth = file.strip_prefix(&root).unwrap().iter().count() - usize::from(file.ends_with("mod.rs"));
                // In a module of tests within a file, `super` is that file.
                let text = fs::read_to_string(&file).unwrap();
                let (code, tests) = text.split_once("\nmod tests {").unwrap_or((&text, ""));
                let taken = [taken_from_root(code, depth), taken_from_root(tests, depth + 1)].concat();
                let wrong = taken.into_iter().filter(|name| !order[..=rank].contains(name));
                faults.extend(wrong.map(|name| format!("{} imports {name}", file.display())));
            }
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn every_file_is_in_a_folder_of_the_order() {
    let architecture = fs::read_to_string(in_repository("docs/architecture.md")).unwrap();
    for (root, order) in ORDERS {
        for entry in entries(&in_repository(root)) {
            let name = entry.file_name().unwrap().to_str().unwrap();
            assert!(order.split(' ').chain(["lib.rs", "main.rs"]).any(|known| known == name), "{root}/{name}");
        }
        let section = architecture.split(&format!("### `{root}`")).nth(1).unwrap().split("\n#").next().unwrap();
        let rows = section.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
        assert_eq!(Vec::from_iter(rows).join(" "), order, "docs/architecture.md");
    }
}

#[test]
fn the_two_lower_crates_know_nothing_of_each_other() {
    for manifest in ["encoders/Cargo.toml", "solver-adapters/Cargo.toml"] {
        let text = fs::read_to_string(in_repository(manifest)).unwrap();
        assert!(!text.split_once("[dependencies]").unwrap().1.contains("episat"), "{manifest}");
    }
}

#[test]
fn the_reference_semantics_and_replay_use_no_encoder_and_no_solver() {
    for file in INDEPENDENT.iter().flat_map(|folder| rust_files(&in_repository(folder))) {
        let text = fs::read_to_string(&file).unwrap();
        for (other_crate, allowed) in [("episat_encoders", "logic"), ("episat_solver_adapters", "host")] {
            assert!(named_under(&text, other_crate).iter().all(|&name| name == allowed), "{}", file.display());
        }
        assert!(!tokens(&text).iter().any(|word| ["Goal", "Normaliser"].contains(word)), "{}", file.display());
    }
}
