//! With more rounds than states, DepQBF gives an emitted formula the explicit engine's verdict.

use crate::formulas::Logic;
use crate::seeds::for_each_seed;
use crate::support::Run;

/// Larger models and formulas are too hard for it.
const MOST_STATES: usize = 3;
const MOST_MODALITIES: usize = 2;

#[test]
fn quantified_formulas_have_the_verdict() {
    for logic in [Logic::Ctlk, Logic::Past] {
        let tally = for_each_seed(40, logic, |subject, tally| {
            let folder = &subject.folder;
            let states: usize =
                folder.episat("count model.ispl --engine explicit").exits(0).stdout.trim().parse().unwrap();
            let cases = if states <= MOST_STATES { subject.cases() } else { Vec::new() };
            for case in cases.iter().filter(|case| case.modalities <= MOST_MODALITIES) {
                let file = format!("formula{}.qdimacs", case.number);
                folder
                    .episat(&format!("emit model.ispl --formula {} -k {} -o {file}", case.number, states + 1))
                    .exits(0);
                // A limit on decisions, unlike one on time, skips the same cases on every machine.
                let run = Run::of(folder.command("depqbf").args(["--max-dec=5000", &file]));
                let answer = run.stdout.trim();
                assert_ne!(answer, if case.holds { "UNSAT" } else { "SAT" }, "formula {}", case.number);
                tally.add(answer, true);
            }
        });
        tally.require("SAT", 10);
        tally.require("UNSAT", 10);
    }
}
