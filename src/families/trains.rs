//! Trains that share a tunnel, and the controller of its signal (van der Hoek and Wooldridge 2002).
//!
//! In the faulty variant (Męski et al. 2014) the last train does not ask the controller: 3(n + 1)2^(n - 2) states.

use super::network::{Automaton, network};
use super::text::{ModelText, joined};

pub fn correct(trains: usize, is_interleaved: bool) -> ModelText {
    let claim = knows_it_is_alone(trains);
    let formulas = vec![format!("AG {claim}"), format!("LTL G {claim}")];
    ModelText { formulas, ..railway(trains, trains, is_interleaved) }
}

pub fn faulty(trains: usize, is_interleaved: bool) -> ModelText {
    let formulas = vec![format!("LTL G {}", knows_it_is_alone(trains))];
    ModelText { formulas, ..railway(trains, trains - 1, is_interleaved) }
}

pub fn faulty_by_pairs(trains: usize, is_interleaved: bool) -> ModelText {
    let pairs = (1..trains).flat_map(|one| (one + 1..=trains).map(move |other| format!("!(t{one} and t{other})")));
    let formulas = vec![format!("LTL G K(Train1, {})", joined(" and ", pairs))];
    ModelText { formulas, ..railway(trains, trains - 1, is_interleaved) }
}

fn knows_it_is_alone(trains: usize) -> String {
    format!("(t1 -> K(Train1, {}))", joined(" and ", (2..=trains).map(|other| format!("!t{other}"))))
}

fn railway(trains: usize, obedient: usize, is_interleaved: bool) -> ModelText {
    let mut automata = Vec::new();
    let mut controller = Automaton::new("Controller", &["green", "red"]);
    for number in 1..=trains {
        let mut train = Automaton::new(format!("Train{number}"), &["away", "wait", "tunnel"]);
        train.moves("away", format!("approach{number}"), "wait");
        train.moves("wait", format!("in{number}"), "tunnel");
        train.moves("tunnel", format!("out{number}"), "away");
        automata.push(train);
        if number <= obedient {
            controller.moves("green", format!("in{number}"), "red");
            controller.moves("red", format!("out{number}"), "green");
        }
    }
    automata.push(controller);
    let propositions = (1..=trains).map(|number| format!("t{number} if Train{number}.s = tunnel")).collect();
    ModelText { propositions, ..network(&automata, is_interleaved) }
}
