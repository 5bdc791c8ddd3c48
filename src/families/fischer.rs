//! Fischer's mutual exclusion. A process that finds the lock free writes its name there, waits, and enters if the name
//! is still there. That is safe if the wait outlasts the write of anyone else who found the lock free.

use super::network::{Automaton, network};
use super::text::{ModelText, joined};

const LONGEST_WRITE: u64 = 2;

pub fn correct(processes: usize, scale: u64) -> ModelText {
    protocol(processes, LONGEST_WRITE * scale, LONGEST_WRITE * scale)
}

pub fn faulty(processes: usize, scale: u64) -> ModelText {
    protocol(processes, LONGEST_WRITE * scale, (LONGEST_WRITE - 1) * scale)
}

fn protocol(processes: usize, longest_write: u64, wait: u64) -> ModelText {
    let names = (1..=processes).map(|number| format!("p{number}"));
    let mut lock = Automaton::new("Lock", &["free".to_owned()].into_iter().chain(names).collect::<Vec<_>>());
    let mut automata = Vec::new();
    for number in 1..=processes {
        let [start, write, enter, leave] = ["start", "write", "enter", "leave"].map(|verb| format!("{verb}{number}"));
        let mut process =
            Automaton::new(format!("Process{number}"), &["idle", "trying", "waiting", "critical"]).with_clock("x");
        process.invariant(format!("s = trying : x <= {longest_write}"));
        process.edge("(s = idle or s = waiting)", &start, Some("s = trying and x = 0".into()));
        process.edge("s = trying", &write, Some("s = waiting and x = 0".into()));
        process.edge(format!("s = waiting and x > {wait}"), &enter, Some("s = critical".into()));
        process.moves("critical", &leave, "idle");
        automata.push(process);

        let name = format!("p{number}");
        lock.moves("free", start, "free");
        lock.edge("true", write, Some(format!("s = {name}")));
        lock.moves(&name, enter, &name);
        lock.edge("true", leave, Some("s = free".into()));
    }
    automata.push(lock);
    let propositions = (1..=processes).map(|number| format!("c{number} if Process{number}.s = critical")).collect();
    ModelText { propositions, formulas: formulas(processes), ..network(&automata, true) }
}

fn formulas(processes: usize) -> Vec<String> {
    let is_alone = joined(" and ", (2..=processes).map(|other| format!("!c{other}")));
    let pairs =
        (1..processes).flat_map(|one| (one + 1..=processes).map(move |other| format!("!(c{one} and c{other})")));
    vec![format!("AG (c1 -> K(Process1, {is_alone}))"), format!("AG ({})", joined(" and ", pairs))]
}
