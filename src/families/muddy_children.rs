//! The muddy children (Fagin, Halpern, Moses and Vardi 1995), at least one of whom is muddy.
//!
//! In round r, counted from 0, a child who sees r muddy faces speaks, and that ends the questions. Interleaved, the
//! children answer the Environment one by one, in private, and hear the result when the round closes.

use super::text::{AgentText, ModelText, joined};

pub fn build(children: usize, is_interleaved: bool) -> ModelText {
    let mut environment = AgentText {
        name: "Environment".into(),
        public_variables: vec![format!("round : 0..{children}"), "over : boolean".into()],
        variables: (1..=children).map(|child| format!("mud{child} : 0..1")).collect(),
        actions: vec!["ask".into()],
        protocol: vec!["Other : {ask}".into()],
        ..AgentText::default()
    };
    let mut initially = vec!["Environment.round = 0".into(), "Environment.over = false".into()];
    if is_interleaved {
        ask_in_turn(&mut environment, children);
        initially.extend(["Environment.turn = 1".into(), "Environment.heard = false".into()]);
    } else {
        let someone_speaks = joined(" or ", (1..=children).map(|child| format!("Child{child}.Action = speak")));
        environment.evolution.push(format!("round = round + 1 if round < {children} and over = false"));
        environment.evolution.push(format!("over = true if {someone_speaks}"));
    }
    initially.extend((1..=children).map(|child| format!("Child{child}.spoke = false")));
    initially.push(format!("({})", joined(" or ", (1..=children).map(|child| format!("Environment.mud{child} = 1")))));
    let others = (1..=children).map(|number| child(number, children, is_interleaved));
    let formulas = ["AG (spoke -> K(Child1, muddy))", "muddy -> AF K(Child1, muddy)", "AG (muddy -> K(Child1, muddy))"];
    ModelText {
        semantics: if is_interleaved { "Interleaved" } else { "SingleAssignment" },
        agents: [environment].into_iter().chain(others).collect(),
        propositions: vec!["muddy if Environment.mud1 = 1".into(), "spoke if Child1.spoke = true".into()],
        initially,
        groups: Vec::new(),
        formulas: formulas.map(String::from).into(),
    }
}

fn ask_in_turn(environment: &mut AgentText, children: usize) {
    environment.variables.extend([format!("turn : 1..{}", children + 1), "heard : boolean".into()]);
    for child in 1..=children {
        environment.actions.extend([format!("speak{child}"), format!("wait{child}")]);
        environment.protocol.insert(child - 1, format!("turn = {child} : {{speak{child}, wait{child}}}"));
        environment.evolution.push(format!("turn = {} and heard = true if Action = speak{child}", child + 1));
        environment.evolution.push(format!("turn = {} if Action = wait{child}", child + 1));
    }
    let closes_round = "turn = 1 and round = round + 1 and over = heard if Action = ask and over = false";
    environment.evolution.push(closes_round.into());
}

fn child(number: usize, children: usize, is_interleaved: bool) -> AgentText {
    let faces: Vec<String> =
        (1..=children).filter(|&other| other != number).map(|other| format!("mud{other}")).collect();
    let seen = joined(" + ", faces.iter().map(|face| format!("Environment.{face}")));
    let [speak, wait] =
        ["speak", "wait"].map(|verb| if is_interleaved { format!("{verb}{number}") } else { verb.into() });
    AgentText {
        name: format!("Child{number}"),
        observes: faces,
        variables: vec!["spoke : boolean".into()],
        protocol: vec![
            format!("Environment.over = false and {seen} = Environment.round : {{{speak}}}"),
            format!("Other : {{{wait}}}"),
        ],
        evolution: vec![format!("spoke = true if Action = {speak}")],
        actions: vec![speak, wait],
        ..AgentText::default()
    }
}
