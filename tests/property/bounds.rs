//! Emitted files, solved by another program, agree with the bound that `check` reports and decode to valid witnesses.

use crate::configurations::{everything, has_instance, plain_ltlk, small, witnessed};
use crate::formulas::{Logic, Shape};
use crate::seeds::{Tally, for_each_seed};
use crate::subject::{Case, Subject};
use crate::support::verdict;

const SEEDS: u64 = 16;
/// Emits, solves, decodes and replays. Tells whether the file was satisfiable.
fn round_trip(subject: &Subject, case: &Case, encoding: &str, bound: u64) -> bool {
    let (folder, number) = (&subject.folder, case.number);
    let cnf = format!("formula{number}-bound{bound}.cnf");
    folder.episat(&format!("emit model.ispl --formula {number} --encoding {encoding} -k {bound} -o {cnf}")).exits(0);
    let is_satisfiable = folder.solve(&cnf, "answer");
    let trace = format!("{cnf}.trace.json");
    let run = folder.episat(&format!("decode {cnf} answer --json --trace {trace}"));
    let run = run.exits(if is_satisfiable { 10 } else { 20 });
    assert_ne!(verdict(&run.json()), Some(!case.holds), "decode contradicts the explicit engine: {run}");
    if is_satisfiable {
        folder.episat(&format!("replay model.ispl {trace}")).exits(0);
    }
    is_satisfiable
}

fn examine(subject: &Subject, encoding: &str, tries: fn(&Case) -> bool, tally: &mut Tally) {
    // Any path may serve any subformula there, which makes a fourth step hard for the solver.
    let most = if encoding == "penczek-lomuscio" { 2 } else { 3 };
    let cases = subject.cases();
    let cases: Vec<_> = cases.iter().filter(|case| has_instance(case) && tries(case)).collect();
    let entries = subject.check_cases(&cases, &format!("--engine bmc --encoding {encoding} --max-bound {most}"));
    for (case, entry) in cases.into_iter().zip(entries) {
        let is_satisfiable = |bound| round_trip(subject, case, encoding, bound);
        match (case.shape, entry["bound"].as_u64()) {
            (Shape::Universal, Some(bound)) => {
                assert!(bound == 0 || !is_satisfiable(bound - 1), "a smaller bound has a counterexample: {entry}");
                assert!(is_satisfiable(bound), "the reported bound has no counterexample: {entry}");
                assert!(is_satisfiable(bound + 1), "the next bound has lost the counterexample: {entry}");
                tally.add("least bound above 0", bound > 0);
            }
            (Shape::Universal, None) => {
                assert!(!is_satisfiable(most), "check missed a counterexample: {entry}");
                tally.add("unsatisfiable", true);
            }
            (_, Some(bound)) if witnessed(case) => {
                assert!(is_satisfiable(bound), "the reported bound has no witness: {entry}");
                tally.add("witness", true);
            }
            // Only some initial states may have a witness, and then `decode` must not call the formula true.
            _ => tally.add("witness of a false formula", is_satisfiable(2) && !case.holds),
        }
    }
}

fn examine_all(logic: Logic, encoding: &str, tries: fn(&Case) -> bool) {
    let tally = for_each_seed(SEEDS, logic, |subject, tally| examine(subject, encoding, tries, tally));
    tally.require("least bound above 0", 8);
    tally.require("unsatisfiable", 15);
    if logic != Logic::Ltlk {
        tally.require("witness", 15);
        tally.require("witness of a false formula", 2);
    }
}

#[test]
fn path_sets_on_ctlk() {
    examine_all(Logic::Ctlk, "path-sets", everything);
}

#[test]
fn path_sets_on_ltlk() {
    examine_all(Logic::Ltlk, "path-sets", everything);
}

#[test]
fn path_sets_on_ctl_star_k() {
    examine_all(Logic::CtlStarK, "path-sets", everything);
}

#[test]
fn penczek_lomuscio() {
    examine_all(Logic::Ctlk, "penczek-lomuscio", small);
}

#[test]
fn meski() {
    examine_all(Logic::Ltlk, "meski", plain_ltlk);
}
