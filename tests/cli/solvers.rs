//! The solvers that Debian packages. `scripts/test` installs them.

use serde_json::Value;

use crate::examples::{example, example_names};
use crate::fixtures::*;
use crate::support::{EPISAT, Run};

const DEBIAN_SOLVERS: [&str; 4] = ["cadical", "picosat", "minisat", "cryptominisat5"];

fn names(listing: &Run) -> Vec<Value> {
    listing.json()["solvers"].as_array().unwrap().iter().map(|solver| solver["name"].clone()).collect()
}

#[test]
fn the_listing_has_what_is_installed() {
    let folder = clock(&[TRUE_AT_1]);
    let (text, listing) = (folder.episat("solvers").exits(0), folder.episat("solvers --json").exits(0));
    assert_eq!(listing.json()["schema"], 1);
    for name in DEBIAN_SOLVERS {
        assert!(names(&listing).contains(&name.into()), "scripts/test installs {name}: {listing}");
        assert!(text.stdout.lines().any(|line| line.starts_with(name)), "{text}");
    }
    for solver in listing.json()["solvers"].as_array().unwrap() {
        assert!(solver["version"].is_string() || solver["name"] == "minisat", "{solver}");
        assert!(!solver["abilities"].is_null(), "{solver}");
    }
}

#[test]
fn the_embedded_solver_needs_nothing_installed() {
    let folder = clock(&[FALSE_AT_3]);
    let bare =
        |arguments: &str| Run::of(folder.command(EPISAT).env("PATH", folder.path(".")).args(arguments.split(' ')));
    assert_eq!(names(&bare("solvers --json").exits(0)), ["embedded"]);
    bare("check model.ispl --engine bmc").exits(1);
    bare("check model.ispl --engine bmc --solver picosat").fails(4, "install");
}

#[test]
fn every_solver_gives_the_same_verdicts_at_the_same_bounds() {
    let mut decided = 0;
    for name in example_names() {
        let (folder, stated) = example(&name);
        let results = |solver: &str| {
            let run = folder.episat(&format!("check model.ispl --json --engine bmc --max-bound 6 --solver {solver}"));
            let run = run.exits_among(&[0, 1, 3]);
            (run.verdicts(), run.formulas().iter().map(|entry| entry["bound"].as_u64()).collect::<Vec<_>>())
        };
        let embedded = results("embedded");
        assert!(embedded.0.iter().zip(&stated).all(|(found, stated)| found.is_none() || found == stated), "{name}");
        decided += embedded.0.iter().flatten().count();
        for solver in DEBIAN_SOLVERS {
            assert_eq!(results(solver), embedded, "{solver} on {name}");
        }
        assert_eq!(folder.files(), ["model.ispl"]);
    }
    assert!(decided >= 6, "only {decided} formulas were decided");
}

#[test]
fn what_every_solver_writes_can_be_decoded() {
    let folder = clock(&[FALSE_AT_3]);
    for (bound, code) in [(2, 20), (5, 10)] {
        folder.episat(&format!("emit model.ispl -k {bound} -o out.cnf")).exits(0);
        for solver in DEBIAN_SOLVERS {
            let result_file = (solver == "minisat").then_some("answer");
            let run = Run::of(folder.command(solver).arg("out.cnf").args(result_file)).exits(code);
            if result_file.is_none() {
                folder.write("answer", &run.stdout);
            }
            folder.episat("decode out.cnf answer").exits(code);
        }
    }
}
