//! Bad usage and bad models get exit code 2 and a message. Every run of these tests also fails on a panic.

use crate::fixtures::*;
use crate::support::Folder;

const READERS: [&str; 4] =
    ["check model.ispl", "count model.ispl", "emit model.ispl -o out.cnf", "replay model.ispl w"];

#[test]
fn bad_usage_is_named() {
    let folder = clock(&[FALSE_AT_3]);
    let usages = [
        ("chek model.ispl", "chek"),
        ("check", "MODEL"),
        ("check absent.ispl", "cannot read absent.ispl"),
        ("check .", "cannot read ."),
        ("check model.ispl --formula 0", "no formula 0"),
        ("check model.ispl --formula 1 --formula 2", "no formula 2"),
        ("check model.ispl --engine oracle", "oracle"),
        ("check model.ispl --max-bound=-1", "--max-bound"),
        ("check model.ispl --timeout 0", "--timeout"),
        ("check model.ispl --timeout NaN", "--timeout"),
        ("check model.ispl --memory-limit lots", "--memory-limit"),
        ("check model.ispl --solver {}", "needs a program"),
        ("emit model.ispl", "--output"),
        ("emit model.ispl --formula 2 -o out.cnf", "no formula 2"),
        ("decode absent.cnf model.ispl", "cannot read absent.cnf"),
        ("decode model.ispl absent", "cannot read absent"),
        ("replay model.ispl absent.json", "cannot read absent.json"),
    ];
    for (arguments, fault) in usages {
        folder.episat(arguments).fails(2, fault);
    }
    assert_eq!(folder.files(), ["model.ispl"]);
}

#[test]
fn huge_limits_are_no_limits() {
    let limits = format!("--timeout 1e300 --max-bound {} --memory-limit 999999999T", usize::MAX);
    for engine in ["auto", "explicit", "bmc"] {
        clock(&[FALSE_AT_3]).episat(&format!("check model.ispl --engine {engine} {limits}")).exits(1);
    }
}

#[test]
fn an_error_in_the_model_has_its_place() {
    let folder = Folder::with_model(clock_text(&[FALSE_AT_3]).replace("n = n + 1", "n = m + 1"));
    for command in READERS {
        folder.episat(command).reports("`m`").fails(2, "model.ispl:5:18");
    }
}

#[test]
fn a_file_that_is_no_model_is_refused() {
    for contents in
        [&b""[..], b"-- only a comment", b"\0\0\0", b"\xFF\xFEA", b"p cnf 1 1\n1 0\n", &CLOCK.as_bytes()[..99]]
    {
        let folder = Folder::with_model(contents);
        READERS.into_iter().for_each(|command| folder.episat(command).fails(2, "model.ispl"));
    }
}

#[test]
fn a_model_without_formulas_cannot_be_checked() {
    let folder = Folder::with_model(CLOCK);
    folder.episat("check model.ispl").fails(2, "no formula");
    folder.episat("emit model.ispl -o out.cnf").fails(2, "no formula");
}

#[test]
fn damaged_models_are_refused_or_checked() {
    let text = clock_text(&[FALSE_AT_3, TRUE_WITHOUT_WITNESS, "LTL G F one"]);
    let words: Vec<_> = text.split_whitespace().collect();
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..300 {
        let mut damaged = words.clone();
        let at = random.usize(..words.len());
        damaged[at] = match random.bool() {
            true => words[random.usize(..words.len())],
            false => random.choice(["", "0", "-1", "9223372036854775807", "true", "or", "/", "é"]).unwrap(),
        };
        let folder = Folder::with_model(damaged.join(" "));
        let run = folder.episat("check model.ispl --engine bmc --max-bound 3").exits_among(&[0, 1, 2, 3]);
        if run.code == Some(2) {
            run.fails(2, "model.ispl");
        } else {
            folder.episat("check model.ispl --engine explicit").exits_among(&[0, 1]);
            accepted += 1;
        }
    }
    assert!(accepted >= 5, "only {accepted} models reached an engine");
}
