//! Every style of CNF has the same answer, and its audit finds no difference from the explicit semantics.

use crate::configurations::has_instance;
use crate::formulas::Logic;
use crate::seeds::{Tally, for_each_seed};
use crate::subject::Subject;

const SEEDS: u64 = 16;
const FORMULAS: usize = 2;

fn audit(subject: &Subject, papers_encoding: &str, tally: &mut Tally) {
    let folder = &subject.folder;
    for case in subject.cases().iter().filter(|case| has_instance(case) && case.modalities <= 3).take(FORMULAS) {
        for encoding in ["path-sets", papers_encoding] {
            let mut answers = Vec::new();
            for style in ["", "--annotate --no-simplify", "--shuffle 1"] {
                let options = format!("--formula {} -k 2 --encoding {encoding} {style}", case.number);
                if folder.episat(&format!("emit model.ispl {options} -o f.cnf")).exits_among(&[0, 2]).code == Some(2) {
                    continue;
                }
                answers.push(folder.episat("decode f.cnf --solver embedded --certify").exits_among(&[10, 20]).code);
                let run = folder.episat("audit f.cnf --limit 1500");
                tally.add(format!("audited {encoding}"), run.code == Some(0));
                assert!(run.code == Some(0) || run.stderr.contains("passes the limit"), "{options}: {run}");
            }
            assert!(answers.windows(2).all(|pair| pair[0] == pair[1]), "formula {}: {answers:?}", case.number);
        }
    }
    tally.add("drawn", folder.episat("graph model.ispl --max-states 12 -o g.svg").exits_among(&[0, 2]).code == Some(0));
    folder.episat("simulate model.ispl --seed 1").exits_among(&[0, 2]);
}

fn audit_in(logic: Logic, papers_encoding: &str) {
    let tally = for_each_seed(SEEDS, logic, |subject, tally| audit(subject, papers_encoding, tally));
    tally.require("audited path-sets", 40);
    tally.require(&format!("audited {papers_encoding}"), 10);
    tally.require("drawn", 3);
}

#[test]
fn ctlk() {
    audit_in(Logic::Ctlk, "penczek-lomuscio");
}

#[test]
fn ltlk() {
    audit_in(Logic::Ltlk, "meski");
}
