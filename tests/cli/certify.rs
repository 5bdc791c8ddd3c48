//! `--certify`: no unsatisfiable answer counts without a proof.

use std::collections::BTreeSet;
use std::fs;

use serde_json::json;

use crate::fixtures::*;
use crate::solver_files::DENIER;
use crate::support::{Folder, Run};

const DECODE: &str = "decode hard.cnf --certify --solver-file solvers.toml";

/// `hard.cnf` is unsatisfiable, but not by propagation alone. `easy.cnf` is satisfiable.
fn instances() -> Folder {
    let folder = generated("tgc-interleaved -n 3");
    folder.episat("emit model.ispl -k 8 -o hard.cnf").exits(0);
    folder.write("clock.ispl", clock_text(&[FALSE_AT_3]));
    folder.episat("emit clock.ispl -k 5 -o easy.cnf").exits(0);
    folder.write("denial", "s UNSATISFIABLE\n");
    folder.write("solvers.toml", "");
    folder
}

#[test]
fn each_solver_is_certified_and_its_proof_can_be_checked_again() {
    let folder = instances();
    for solver in ["embedded", "cadical", "picosat", "minisat", "cryptominisat5"] {
        let run = folder.episat(&format!("{DECODE} --solver {solver} --keep-proof kept.drat --json")).exits(20);
        assert_eq!(run.json()["certified"], true);
        assert_eq!(run.stderr.contains("the embedded solver supplies one"), solver.contains("minisat"), "{run}");
        assert!(!fs::read(folder.path("kept.drat")).unwrap().starts_with(b"%"));
        let again = folder.episat(&format!("{DECODE} denial --proof kept.drat")).exits(20).prints("has been checked");
        assert_eq!(again.stderr, "");
    }
}

#[test]
fn a_truncated_or_garbled_proof_is_rejected() {
    for (damage, fault) in [
        ("head -n 3 whole", "ends before it reaches a contradiction"),
        ("printf '1 2'", "cut off"),
        ("printf 'a\\002\\204'", "cut off"),
        ("echo 0", "ends before"),
        ("echo one 0", "`one` for a number"),
        ("echo 99999999999 0", "the literal"),
        ("printf '2000000000 0\\n-2000000000 0\\n'", "step 2 does not follow"),
    ] {
        let folder = instances();
        folder.define_solver(
            "sloppy",
            &format!("cadical -q --no-binary \"$1\" whole; {damage} > \"$2\""),
            "proof = '{}'",
        );
        folder
            .episat(&format!("{DECODE} --solver sloppy"))
            .reports("`sloppy`")
            .reports("proof was rejected")
            .fails(4, fault);
    }
}

#[test]
fn a_proof_that_the_user_names_is_never_replaced() {
    let folder = instances();
    folder.write("empty.drat", "");
    folder
        .episat(&format!("{DECODE} denial --proof empty.drat"))
        .fails(4, "the solver answered unsatisfiable, but its proof");
}

#[test]
fn a_liar_without_a_proof_is_caught() {
    for more_keys in ["", "proof = '{}'"] {
        let folder = instances();
        folder.define_solver("liar", DENIER, more_keys);
        let options = "--solver-file solvers.toml --solver liar --certify";
        folder.episat(&format!("decode easy.cnf {options}")).fails(4, "the formula has a model");
        for engine in ["bmc", "umc"] {
            let run = folder.episat(&format!("check clock.ispl --engine {engine} --json {options}")).exits(4);
            assert_eq!(run.reports("`liar`").verdicts(), [None]);
        }
        folder.episat(&format!("check clock.ispl --engine bmc {options} --solver cadical")).exits(1);
    }
    instances().episat("decode easy.cnf denial --certify").fails(4, "the formula has a model");
}

fn decode_with_checker(folder: &Folder, options: &str, checker: &str) -> Run {
    folder.run(&Vec::from_iter(DECODE.split(' ').chain(options.split(' ')).chain(["--proof-checker", checker])))
}

/// Debian's CaDiCaL writes no LRAT, but the embedded one does for a checker that needs it.
#[test]
fn lrat_from_a_real_solver_is_checked_by_its_hints() {
    let folder = instances();
    folder.write("checker.sh", "cp \"$1\" text.lrat; echo 's VERIFIED UNSAT'");
    let run = decode_with_checker(&folder, "--solver cadical --keep-proof binary.lrat", "sh checker.sh {lrat} {}");
    run.exits(20).reports("no proof in LRAT");
    assert!(fs::read(folder.path("binary.lrat")).unwrap().contains(&0));
    Run::of(folder.command("xz").args(["-k", "binary.lrat"])).exits(0);
    for proof in ["binary.lrat", "binary.lrat.xz", "text.lrat"] {
        folder.episat(&format!("{DECODE} denial --proof {proof}")).exits(20).prints("has been checked");
    }
    let without_hints =
        |line: &str| line.split_once(" 0 ").map_or(format!("{line}\n"), |(step, _)| format!("{step} 0 0\n"));
    folder.write("bare.lrat", String::from_iter(folder.read("text.lrat").lines().map(without_hints)));
    folder.episat(&format!("{DECODE} denial --proof bare.lrat")).fails(4, "its hints reach no contradiction");

    folder.write("checker.sh", "cp \"$2\" text.drat; echo 's VERIFIED'");
    decode_with_checker(&folder, "denial --proof binary.lrat", "sh checker.sh {}").exits(20);
    folder.episat(&format!("{DECODE} denial --proof text.drat")).exits(20);
    decode_with_checker(&folder, "denial --proof text.drat", "sh checker.sh {} {lrat}").fails(2, "reads only LRAT");

    let copier = format!("for last; do :; done; cp binary.lrat \"$last\"; {DENIER}");
    folder.define_solver("by_key", &copier, "proof = '{}'\nproof_format = 'lrat'");
    folder.define_solver("by_option", &copier, "proof = '{} --lrat {}'");
    for solver in ["by_key", "by_option"] {
        assert_eq!(folder.episat(&format!("{DECODE} --solver {solver}")).exits(20).stderr, "");
    }
}

#[test]
fn a_proof_is_never_taken_for_the_formula() {
    let folder = instances();
    folder.define_solver("flag_first", "exec cadical -q \"$@\"", "proof = '--no-binary {}'");
    folder.define_solver("flag_last", "exec cadical -q \"$@\"", "proof = '{} --no-binary'");
    folder.define_solver("value", "[ $1 = --proof ] && exec cadical -q --no-binary $3 $2", "proof = '--proof {}'");
    for solver in ["flag_first", "flag_last", "value"] {
        assert_eq!(folder.episat(&format!("{DECODE} --solver {solver} --keep-proof kept")).exits(20).stderr, "");
        assert!(folder.read("kept").ends_with("0\n"));
        folder.episat(&format!("{DECODE} --solver {solver}").replace("hard", "easy")).exits(10);
    }
}

#[test]
fn a_known_checker_gets_its_files_first_and_in_its_format() {
    let folder = instances();
    for (name, extension) in [("drat-trim", "drat"), ("cake_lpr", "lrat")] {
        folder.install(
            name,
            &format!("#!/bin/sh\ncase \"$*\" in /*.cnf\\ /*.{extension}\\ -t\\ 9) echo s VERIFIED;; esac\n"),
        );
        for command in ["{} -t 9", "-t 9 {}"] {
            decode_with_checker(&folder, "--solver embedded", &format!("./{name} {command}")).exits(20);
        }
    }
    for (last_words, code, message) in [
        ("echo s VERIFIED UNSAT", 20, ""),
        ("echo 'c Checking failed at line: 3.' >&2", 4, "proof was rejected"),
        ("echo 'c empty clause not derived at end of proof' >&2", 4, "proof was rejected"),
        ("echo 'c Input file: no such file' >&2", 4, "proof was not checked"),
        ("echo 'CakeML heap space exhausted.' >&2; exit 1", 3, "ran out of memory"),
    ] {
        folder.install("cake_lpr", &format!("#!/bin/sh\n{last_words}\n"));
        decode_with_checker(&folder, "--solver embedded", "./cake_lpr").exits(code).reports(message);
    }
}

#[test]
fn a_checker_that_runs_out_of_time_leaves_the_answer_unknown() {
    for script in ["echo s TIMEOUT", "exit 124"] {
        let folder = instances();
        folder.write("checker.sh", script);
        for source in ["--solver cadical", "denial"] {
            let run = decode_with_checker(&folder, source, "sh checker.sh {}").exits(3).reports("ran out of time");
            assert!(!run.stderr.contains("rejected"), "{run}");
        }
        for options in ["--engine bmc", "--engine bmc --keep kept", "--engine umc"] {
            let check = format!("check clock.ispl --certify --json {options} --proof-checker");
            let run = folder.run(&Vec::from_iter(check.split(' ').chain(["sh checker.sh {}"]))).exits(3);
            assert_eq!(run.formulas()[0]["reason"], "the proof checker `sh checker.sh {}` ran out of time");
        }
    }
}

#[test]
fn check_counts_the_proofs_that_were_checked() {
    for (engine, formula) in [("bmc", FALSE_AT_3), ("umc", FALSE_AT_3), ("umc", TRUE_WITHOUT_WITNESS)] {
        let folder = clock(&[formula]);
        folder.write("checker.sh", "echo >> calls; echo s VERIFIED");
        let arguments =
            ["check", "model.ispl", "--certify", "--json", "--proof-checker", "sh checker.sh {}", "--engine"];
        let entry = &folder.run(&[&arguments[..], &[engine]].concat()).formulas()[0];
        let checked = json!({"witness": formula == FALSE_AT_3, "proofs": folder.read("calls").lines().count()});
        assert!(entry["certified"] == true && entry["checked"] == checked && entry["unchecked"].is_null(), "{entry}");
    }
}

#[test]
fn check_does_not_pass_off_an_unchecked_verdict_as_certified() {
    let folder = clock(&[TRUE_WITHOUT_WITNESS, "AG EF top", FALSE_AT_3]);
    let check = "check model.ispl --certify --max-bound 1 --deadlock";
    let report = folder.episat(&format!("{check} --json")).json();
    for entry in [&report["formulas"][0], &report["formulas"][1], &report["hazards"][0]] {
        assert!(entry["certified"] == false && entry["checked"] == json!({"witness": false, "proofs": 0}), "{entry}");
        assert!(entry["unchecked"].as_str().unwrap().contains("gives no proof"), "{entry}");
    }
    assert_eq!(report["formulas"][2]["certified"], true);
    let text = folder.episat(check).prints("\n  certified: a witness was replayed\n").stdout;
    assert_eq!(text.matches("  NOT certified: nothing was checked; ").count(), 3, "{text}");
    assert_eq!(folder.episat(&format!("{check} --no-witness --formula 3 --json")).formulas()[0]["certified"], false);
    assert!(!folder.episat("check model.ispl --json").stdout.contains("certified"));

    // One witness does not show an existential formula in every initial state.
    folder.write("model.ispl", clock_text(&["EF top"]).replace("InitStates Clock.n = 0 and", "InitStates"));
    folder.episat("check model.ispl --certify --max-bound 0").prints("NOT certified: a witness was replayed; ");
    folder.episat("check model.ispl --certify --engine bmc").prints("  certified: a witness was replayed, and ");
}

#[test]
fn an_external_checker_must_say_verified() {
    let folder = instances();
    let with_checker = |script: &str| {
        folder.write("checker.sh", script);
        let arguments = DECODE.split(' ').chain(["--solver", "cadical", "--proof-checker", "sh checker.sh {}"]);
        Run::of(folder.command(crate::support::EPISAT).args(arguments))
    };
    with_checker("grep -q 'p cnf' \"$1\" && grep -q ' 0$' \"$2\" && printf '\\rs VERIFIED\\n'").exits(20);
    with_checker("echo 's NOT VERIFIED'; exit 1").fails(4, "says `s NOT VERIFIED`");
    with_checker("echo 's DERIVATION'").fails(4, "was not checked");
    with_checker("exit 0").fails(4, "no verdict");
    with_checker("echo 's VERIFIED'; kill -KILL $$").fails(4, "signal");
}

#[test]
fn check_keeps_a_proof_for_each_refuted_bound() {
    let folder = instances();
    folder.episat("check clock.ispl --engine bmc --certify --keep kept").exits(1);
    let proofs = file_names(&folder.path("kept")).into_iter().filter(|name| name.ends_with(".drat"));
    assert_eq!(Vec::from_iter(proofs), [0, 1, 2].map(|bound| format!("formula1-bound{bound}.drat")));
    folder.episat("decode kept/formula1-bound2.cnf denial --certify --proof kept/formula1-bound2.drat").exits(20);
}

#[test]
fn every_engine_that_asks_a_sat_solver_can_be_certified_and_no_other() {
    // Each verdict takes an unsatisfiable answer, so a checker that rejects all proofs must prevent it.
    let strategic = "ETLK(g) <<g>>F (top and !heard)";
    let certifiable = [
        ("auto", FALSE_AT_3),
        ("bmc", FALSE_AT_3),
        ("ic3", "EF (top and !heard)"),
        ("umc", FALSE_AT_3),
        ("cegis", strategic),
    ];
    let others = ["abstraction", "aiger", "bdd", "bdd-bmc", "explicit", "search"];
    for (engine, formula) in certifiable {
        let text = clock_text(&[formula]).replacen("Formulae ", "Groups g = {Clock}; end Groups Formulae ", 1);
        let folder = Folder::with_model(text);
        // Otherwise an engine that asks no solver could win the race.
        let to_the_end = if engine == "auto" { "--cross-check" } else { "" };
        let check = format!("check model.ispl --json --certify --solver cadical --engine {engine} {to_the_end}");
        assert_eq!(folder.episat(&check).exits(1).verdicts(), [Some(false)]);
        folder.write("checker.sh", "echo 's NOT VERIFIED'; exit 1");
        let doubted =
            folder.run(&Vec::from_iter(check.split_whitespace().chain(["--proof-checker", "sh checker.sh {}"])));
        assert_eq!(doubted.exits(4).reports("says `s NOT VERIFIED`").verdicts(), [None]);
    }

    let folder = clock(&[FALSE_AT_3, TRUE_WITHOUT_WITNESS, TRUE_AT_1]);
    for engine in ["auto", "ic3", "umc"] {
        let run = folder.episat(&format!("check model.ispl --json --certify --engine {engine}"));
        assert_eq!(run.verdicts(), [false, true, true].map(Some));
    }
    for engine in others {
        folder.episat(&format!("check model.ispl --certify --engine {engine}")).fails(2, "--certify needs");
    }
    let refusal = folder.episat("check model.ispl --engine none").exits(2).stderr;
    let listed = refusal.split_once("possible values: ").and_then(|(_, rest)| rest.split_once(']')).unwrap().0;
    let tried = certifiable.iter().map(|entry| entry.0).chain(others);
    assert_eq!(BTreeSet::from_iter(listed.split(", ")), BTreeSet::from_iter(tried), "an engine was not tried");
    folder.episat("emit model.ispl -o f.aig").exits(0);
    folder.episat("decode f.aig --solver abc --certify").fails(2, "only a DIMACS file");
}
