//! A token ring with injected faults, after the sketch of Jones et al. `docs/families.md` has what it assumes.
//!
//! The Environment is the wire and the fault injector. No node sees any of its variables.

use super::text::{AgentText, ModelText, joined};

/// What a token can carry.
const LOADS: [&str; 2] = ["free", "data"];

pub fn build(nodes: usize) -> ModelText {
    let some_fault_is = |stage: &str| joined(" or ", (1..=nodes).map(|at| format!("Environment.fault{at} = {stage}")));
    let mut initially = vec!["Environment.holder = 1".into(), "Node1.timer = 0".into()];
    for number in 1..=nodes {
        let token = if number == 1 { "free" } else { "none" };
        initially.push(format!("Environment.fault{number} = absent and Node{number}.token = {token}"));
        initially.push(format!("Node{number}.marked = false and Node{number}.passed = false"));
    }
    let formulas = [
        "EF GCK(?Y1, !injected)",
        "EF GCK(?Y1, !GCK(?Y2, !injected))",
        "E(GCK(?Y1, !injected) U (EF GK(?Y2, DK(?Y3, !(injected or stopped)))))",
    ];
    ModelText {
        semantics: "SingleAssignment",
        agents: [wire(nodes), monitor(nodes)].into_iter().chain((2..=nodes).map(|at| node(at, nodes))).collect(),
        propositions: vec![
            format!("injected if {}", some_fault_is("injected")),
            format!("stopped if {}", some_fault_is("stopped")),
            format!("delivered if Node{nodes}.token = data"),
            "timeout if Node1.token = none and Node1.timer = 0".into(),
        ],
        initially,
        groups: Vec::new(),
        formulas: formulas.map(String::from).into(),
    }
}

fn wire(nodes: usize) -> AgentText {
    let mut wire = AgentText {
        name: "Environment".into(),
        // 0 while the token is lost.
        variables: vec![format!("holder : 0..{nodes}")],
        actions: vec!["carry".into(), "lose".into()],
        evolution: vec![
            format!("holder = holder + 1 if holder > 0 and holder < {nodes} and Action = carry"),
            format!("holder = 1 if holder = {nodes} and Action = carry or Node1.Action = issue"),
            "holder = 0 if Action = lose".into(),
        ],
        ..AgentText::default()
    };
    let is_on = |number: usize| format!("(fault{number} = latent or fault{number} = injected)");
    for number in 1..=nodes {
        let (fault, sender) = (format!("fault{number}"), upstream(number, nodes));
        let strikes = match (number.is_multiple_of(2), sender.is_multiple_of(2)) {
            (true, _) => format!("holder = {number}"),
            // A token that is never sent does not get as far as the receiver's fault.
            (false, true) => format!("holder = {sender} and !{}", is_on(sender)),
            (false, false) => format!("holder = {sender}"),
        };
        wire.variables.push(format!("{fault} : {{absent, latent, injected, stopped}}"));
        wire.protocol.push(format!("{strikes} and {} : {{lose}}", is_on(number)));
        wire.evolution.push(format!("{fault} = injected if {fault} = latent and {strikes}"));
        for (now, later) in [("absent", "latent"), ("injected", "stopped")] {
            wire.evolution.extend([now, later].map(|next| format!("{fault} = {next} if {fault} = {now}")));
        }
    }
    wire.protocol.push("Other : {carry}".into());
    wire
}

fn monitor(nodes: usize) -> AgentText {
    let mut monitor = node(1, nodes);
    monitor.variables.push(format!("timer : 0..{}", nodes - 1));
    monitor.actions.push("issue".into());
    monitor.protocol.insert(0, "token = none and timer = 0 : {issue}".into());
    monitor.evolution.extend([
        format!("timer = {} if token <> none", nodes - 1),
        "timer = timer - 1 if timer > 0".into(),
        "token = free if Action = issue".into(),
        "marked = true if Action = issue".into(),
    ]);
    monitor
}

fn node(number: usize, nodes: usize) -> AgentText {
    let mut node = AgentText {
        name: format!("Node{number}"),
        variables: ["token : {none, free, data}", "marked : boolean", "passed : boolean"].map(String::from).into(),
        actions: vec!["listen".into()],
        evolution: vec![
            "token = none if token <> none".into(),
            "passed = true if token <> none and Environment.Action = carry".into(),
            "passed = false if passed = true".into(),
        ],
        ..AgentText::default()
    };
    let sender = upstream(number, nodes);
    for (load, is_marked) in LOADS.into_iter().flat_map(|load| [(load, false), (load, true)]) {
        let send = format!("send_{load}{}", if is_marked { "_marked" } else { "" });
        // The monitor may load any token, and the last node takes the data off.
        let holds = if number == 1 || number == nodes { "token <> none".into() } else { format!("token = {load}") };
        if number < nodes || load == "free" {
            node.protocol.push(format!("{holds} and marked = {is_marked} : {{{send}}}"));
        }
        let arrives = format!("Node{sender}.Action = {send} and Environment.Action = carry");
        node.evolution.push(format!("token = {load} if {arrives}"));
        node.evolution.extend(is_marked.then(|| format!("marked = true if {arrives}")));
        node.actions.push(send);
    }
    node.protocol.push("Other : {listen}".into());
    node
}

fn upstream(number: usize, nodes: usize) -> usize {
    if number == 1 { nodes } else { number - 1 }
}
