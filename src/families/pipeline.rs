//! The faulty generic pipeline (Męski et al. 2014): 4 * 3^(2n) states.
//!
//! Data passes from a producer through n nodes to a consumer. A node can hang, and its alarm goes off the third time.

use super::network::{Automaton, network};
use super::text::{ModelText, joined};

pub fn build(nodes: usize, is_interleaved: bool) -> ModelText {
    let mut producer = Automaton::new("Producer", &["ready", "full"]);
    producer.moves("ready", "produce", "full");
    producer.moves("full", "send1", "ready");
    let mut consumer = Automaton::new("Consumer", &["ready", "full"]);
    consumer.moves("ready", format!("send{}", nodes + 1), "full");
    consumer.moves("full", "consume", "ready");
    let stages = (1..=nodes).flat_map(|number| [node(number), alarm(number)]);
    let automata: Vec<Automaton> = [producer].into_iter().chain(stages).chain([consumer]).collect();

    let mut propositions = vec!["prodsend if Producer.s = full".into(), "consready if Consumer.s = ready".into()];
    for number in 1..=nodes {
        propositions.extend(["problem", "repair", "alarm"].map(|at| format!("{at}{number} if Alarm{number}.s = {at}")));
    }
    let is_handled = |number: usize| format!("(problem{number} -> ((F repair{number}) or (G alarm{number})))");
    let for_each_node = |claim: &dyn Fn(String) -> String| joined(" and ", (1..=nodes).map(is_handled).map(claim));
    let formulas = vec![
        "LTL G (prodsend -> K(Consumer, K(Producer, consready)))".into(),
        format!("LTL G {}", is_handled(nodes)),
        format!("LTL {}", for_each_node(&|handled| format!("(G {handled})"))),
        format!("LTL {}", for_each_node(&|handled| format!("(G K(Producer, {handled}))"))),
    ];
    ModelText { propositions, formulas, ..network(&automata, is_interleaved) }
}

fn node(number: usize) -> Automaton {
    let mut node = Automaton::new(format!("Node{number}"), &["ready", "busy", "full"]);
    node.moves("ready", format!("send{number}"), "busy");
    node.moves("busy", format!("process{number}"), "full");
    node.moves("busy", format!("hang{number}"), "busy");
    node.moves("full", format!("send{}", number + 1), "ready");
    node
}

fn alarm(number: usize) -> Automaton {
    const LEVELS: [&str; 5] = ["ready", "problem", "worse", "alarm", "repair"];
    let mut alarm = Automaton::new(format!("Alarm{number}"), &LEVELS);
    (0..=3).for_each(|level| alarm.moves(LEVELS[level], format!("hang{number}"), LEVELS[(level + 1).min(3)]));
    alarm.moves("repair", format!("reset{number}"), "ready");
    LEVELS[..3].iter().for_each(|level| alarm.moves(level, format!("process{number}"), "repair"));
    alarm
}
