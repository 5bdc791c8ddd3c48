//! Chaum's dining cryptographers, step by step as in Męski et al. (2014): 165 states for two, and 1,307 for three.
//!
//! Each tosses a coin, learns whether they paid, compares coins with a neighbour, and says "equal" (E) or
//! "different" (D), lying if they paid. A counter hears them in turn and keeps the parity.

use super::network::{Automaton, network};
use super::text::{ModelText, joined};

const SIDES: [(char, &str); 2] = [('h', "head"), ('t', "tail")];

pub fn build(diners: usize, is_interleaved: bool) -> ModelText {
    let automata: Vec<Automaton> = (1..=diners).map(|seat| diner(seat, diners)).chain([counter(diners)]).collect();
    let paid = (1..=diners).map(|seat| format!("paid{seat} if Crypt{seat}.payer = yes"));
    let one_paid = |first: usize| joined(" or ", (first..=diners).map(|seat| format!("paid{seat}")));
    let knows_who = joined(" or ", (2..=diners).map(|seat| format!("K(Crypt1, paid{seat})")));
    ModelText {
        propositions: [format!("odd if Counter.s = odd{diners}")].into_iter().chain(paid).collect(),
        groups: vec![format!("table = {{{}}}", joined(", ", (1..=diners).map(|seat| format!("Crypt{seat}"))))],
        formulas: vec![
            format!("LTL G ((odd and !paid1) -> ({knows_who}))"),
            format!("LTL G (!paid1 -> K(Crypt1, {}))", one_paid(2)),
            format!("LTL G (odd -> GCK(table, !({})))", one_paid(1)),
        ],
        ..network(&automata, is_interleaved)
    }
}

fn diner(seat: usize, diners: usize) -> Automaton {
    let mut diner = Automaton::new(format!("Crypt{seat}"), &["start", "decided", "seeE", "seeD", "sayE", "sayD"])
        .with_variable("coin", &["none", "head", "tail"])
        .with_variable("payer", &["none", "yes", "no"]);
    for (letter, side) in SIDES {
        diner.edge("coin = none", format!("toss{seat}{letter}"), Some(format!("coin = {side}")));
    }
    // Payer 0 is their employer.
    for payer in 0..=diners {
        let decision = format!("s = decided and payer = {}", if payer == seat { "yes" } else { "no" });
        diner.edge("coin <> none and s = start", format!("pay{payer}"), Some(decision));
    }
    let watcher = if seat == 1 { diners } else { seat - 1 };
    for (looking, looking_side) in SIDES {
        for (shown, shown_side) in SIDES {
            let seen = format!("s = see{}", if looking == shown { 'E' } else { 'D' });
            diner.edge(
                format!("s = decided and coin = {looking_side}"),
                format!("see{seat}{looking}{shown}"),
                Some(seen),
            );
            diner.edge(format!("coin = {shown_side}"), format!("see{watcher}{looking}{shown}"), None);
        }
    }
    for (seen, paid, says) in [('E', "yes", 'D'), ('E', "no", 'E'), ('D', "yes", 'E'), ('D', "no", 'D')] {
        diner.edge(
            format!("s = see{seen} and payer = {paid}"),
            format!("choose{seat}"),
            Some(format!("s = say{says}")),
        );
    }
    for word in ['E', 'D'] {
        diner.edge(format!("s = say{word}"), format!("say{seat}{word}"), None);
    }
    diner
}

fn counter(diners: usize) -> Automaton {
    let tally = |heard: usize, is_odd: bool| format!("{}{heard}", if is_odd { "odd" } else { "even" });
    let tallies: Vec<String> = (0..=diners).flat_map(|heard| [tally(heard, false), tally(heard, true)]).collect();
    let mut counter = Automaton::new("Counter", &tallies);
    for (seat, is_odd) in (1..=diners).flat_map(|seat| [(seat, false), (seat, true)]) {
        counter.moves(&tally(seat - 1, is_odd), format!("say{seat}E"), &tally(seat, is_odd));
        counter.moves(&tally(seat - 1, is_odd), format!("say{seat}D"), &tally(seat, !is_odd));
    }
    // It keeps the interleaved system from deadlock. MCMAS has no condition `true`.
    counter.edge("(s = even0 or s <> even0)", "rest", None);
    counter
}
