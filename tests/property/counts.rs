//! The count is the number of valuations that the explicit engine can reach, asked for one by one.

use crate::configurations::COUNTERS;
use crate::formulas::Logic;
use crate::seeds::for_each_seed;
use crate::subject::Subject;

fn reachable_count(subject: &Subject) -> usize {
    let mut states = vec!["true".to_owned()];
    for variable in &subject.model.variables {
        let (name, values) = (&variable.name, variable.domain.values());
        states =
            states.iter().flat_map(|state| values.iter().map(move |v| format!("{state} and {name} = {v}"))).collect();
    }
    let propositions: String = states.iter().enumerate().map(|(at, state)| format!("  at{at} if {state};\n")).collect();
    let formulas: Vec<_> = (0..states.len()).map(|at| format!("AG !at{at}")).collect();
    subject.ask(&propositions, &formulas).into_iter().filter(|is_avoided| !is_avoided).count()
}

#[test]
fn counts_are_exact() {
    let tally = for_each_seed(150, Logic::Ctlk, |subject, tally| {
        let count = reachable_count(subject);
        for counter in COUNTERS {
            let run = subject.folder.episat(&format!("{counter} model.ispl")).exits(0);
            assert_eq!(run.stdout, format!("{count}\n"), "{run}");
        }
        tally.add("no state", count == 0);
        tally.add("5 states or more", count >= 5);
        tally.add("20 states or more", count >= 20);
    });
    tally.require("no state", 1);
    tally.require("5 states or more", 50);
    tally.require("20 states or more", 10);
}
