//! Diagrams find the deadlocks and overflows that the explicit engine finds, by paths that are as short.

use crate::formulas::Logic;
use crate::seeds::for_each_seed;
use crate::subject::Subject;

/// The number of states on the path to a deadlock, and on that to an overflow.
fn path_lengths(subject: &Subject, engine: &str) -> [Option<usize>; 2] {
    let folder = &subject.folder;
    let run = folder.episat(&format!("check bare.ispl --deadlock --overflow --json --engine {engine}"));
    let report = run.json();
    let lengths = [0, 1].map(|at| {
        let entry = &report["hazards"][at];
        let length = entry["witness"]["paths"][0]["states"].as_array().map(Vec::len);
        assert_eq!(entry["found"], length.is_some(), "{run}");
        length
    });
    let is_found = lengths != [None, None];
    if is_found {
        folder.write("report.json", &run.stdout);
        folder.episat("replay model.ispl report.json").exits(0);
    }
    run.exits(is_found.into());
    lengths
}

#[test]
fn diagrams_find_the_same_hazards() {
    let tally = for_each_seed(150, Logic::Ctlk, |subject, tally| {
        // The fairness conditions stay, since they must make no difference.
        subject.folder.write("bare.ispl", subject.text.split_once("Formulae").unwrap().0);
        let lengths = path_lengths(subject, "explicit");
        assert_eq!(path_lengths(subject, "bdd"), lengths);
        assert_eq!(subject.ask("", &["AG EX true".into()]), [lengths[0].is_none()]);
        for (kind, length) in ["deadlock", "overflow"].into_iter().zip(lengths) {
            tally.add(format!("no {kind}"), length.is_none());
            tally.add(format!("{kind} after a step"), length > Some(1));
        }
    });
    for kind in ["deadlock", "overflow"] {
        tally.require(&format!("no {kind}"), 40);
        tally.require(&format!("{kind} after a step"), 3);
    }
}
