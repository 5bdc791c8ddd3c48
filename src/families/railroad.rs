//! The railroad crossing: trains, a gate, and a controller that has the gate closed while a train is about.
//!
//! With one train it is the example of Lomuscio and Penczek in the Handbook of Epistemic Logic, in milliseconds.

use super::network::{Automaton, network};
use super::text::{ModelText, joined};

pub fn build(trains: usize, scale: u64) -> ModelText {
    let numbers = || 1..=trains;
    let automata: Vec<_> =
        numbers().map(|number| train(number, scale)).chain([controller(trains, scale), gate(scale)]).collect();
    let mut propositions = vec!["approach1 if Train1.s = near".to_owned(), "down if Gate.s = closed".to_owned()];
    propositions.extend(numbers().map(|number| format!("inside{number} if Train{number}.s = inside")));
    let formulas = vec![
        format!("EF[0,inf) !K(Train1, !(approach1 and EF[0,{}] !down))", 50 * scale),
        format!("AG (({}) -> down)", joined(" or ", numbers().map(|number| format!("inside{number}")))),
    ];
    ModelText { propositions, formulas, ..network(&automata, true) }
}

fn train(number: usize, scale: u64) -> Automaton {
    let mut train = Automaton::new(format!("Train{number}"), &["far", "near", "inside", "past"]).with_clock("x");
    train.invariant(format!("s <> far : x <= {}", 500 * scale));
    train.edge("s = far", format!("approach{number}"), Some("s = near and x = 0".into()));
    train.edge(format!("s = near and x >= {}", 300 * scale), format!("enter{number}"), Some("s = inside".into()));
    train.moves("inside", format!("leave{number}"), "past");
    train.moves("past", format!("exit{number}"), "far");
    train
}

/// It lowers the gate for the first train to come, and raises it after the last to go.
fn controller(trains: usize, scale: u64) -> Automaton {
    let delay = 100 * scale;
    let mut controller = Automaton::new("Controller", &["idle", "alerted", "waiting", "cleared"])
        .with_counter("trains", trains)
        .with_clock("z");
    controller.invariant(format!("s = alerted or s = cleared : z <= {delay}"));
    for number in 1..=trains {
        let [approach, exit] = ["approach", "exit"].map(|signal| format!("{signal}{number}"));
        controller.edge("s = idle", &approach, Some("s = alerted and trains = 1 and z = 0".into()));
        controller.edge("(s = alerted or s = waiting)", approach, Some("trains = trains + 1".into()));
        controller.edge("s = waiting and trains > 1", &exit, Some("trains = trains - 1".into()));
        controller.edge("s = waiting and trains = 1", exit, Some("s = cleared and trains = 0 and z = 0".into()));
    }
    controller.edge(format!("s = alerted and z = {delay}"), "lower", Some("s = waiting".into()));
    controller.moves("cleared", "raise", "idle");
    controller
}

fn gate(scale: u64) -> Automaton {
    let mut gate = Automaton::new("Gate", &["open", "lowering", "closed", "raising"]).with_clock("y");
    gate.invariant(format!("s = lowering : y <= {}", 100 * scale));
    gate.invariant(format!("s = raising : y <= {}", 200 * scale));
    gate.edge("s = open", "lower", Some("s = lowering and y = 0".into()));
    gate.moves("lowering", "down", "closed");
    gate.edge("s = closed", "raise", Some("s = raising and y = 0".into()));
    gate.edge(format!("s = raising and y >= {}", 100 * scale), "up", Some("s = open".into()));
    gate
}
