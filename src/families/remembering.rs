//! Models that keep no history in any variable that an agent sees, so that their formulas need `RECALL`.

use super::chaum;
use super::text::{AgentText, ModelText, joined};

fn knows_whether(agent: &str, fact: &str) -> String {
    format!("K({agent}, {fact}) or K({agent}, !{fact})")
}

/// Those who know that they are muddy raise a hand, for one round. The children cannot see the number of the round,
/// so the Environment raises their hands, and the second formula says that it does so just when they know.
pub fn muddy_children(children: usize) -> ModelText {
    let each = || 1..=children;
    let total = |owner: &str| joined(" + ", each().map(|child| format!("{owner}mud{child}")));
    let hand = |child: usize| {
        let raised = format!("hand{child} = true if mud{child} = 1 and {} = round + 1", total(""));
        [raised, format!("hand{child} = false if hand{child} = true")]
    };
    let environment = AgentText {
        name: "Environment".into(),
        public_variables: each().map(|child| format!("hand{child} : boolean")).collect(),
        variables: each().map(|child| format!("mud{child} : 0..1")).chain([format!("round : 0..{children}")]).collect(),
        actions: vec!["ask".into()],
        protocol: vec!["Other : {ask}".into()],
        evolution: each().flat_map(hand).chain([format!("round = round + 1 if round < {children}")]).collect(),
        ..AgentText::default()
    };
    let child = |number: usize| AgentText {
        name: format!("Child{number}"),
        observes: each().filter(|&other| other != number).map(|other| format!("mud{other}")).collect(),
        actions: vec!["look".into()],
        protocol: vec!["Other : {look}".into()],
        ..AgentText::default()
    };
    let ends_with_knowledge = format!("AG (!asking -> ({}))", knows_whether("Child1", "muddy"));
    ModelText {
        semantics: "SingleAssignment",
        agents: [environment].into_iter().chain(each().map(child)).collect(),
        propositions: vec![
            "muddy if Environment.mud1 = 1".into(),
            "raised if Environment.hand1 = true".into(),
            format!("asking if {} > Environment.round", total("Environment.")),
        ],
        initially: (each().map(|child| format!("Environment.hand{child} = false")))
            .chain(["Environment.round = 0".into(), format!("{} > 0", total("Environment."))])
            .collect(),
        groups: Vec::new(),
        formulas: vec![
            format!("RECALL {ends_with_knowledge}"),
            "RECALL AG (asking -> ((K(Child1, muddy) -> AX raised) and (EX raised -> K(Child1, muddy))))".into(),
            format!("SYNC {ends_with_knowledge}"),
        ],
    }
}

/// The cryptographers speak in turn, and each announcement is gone with the next.
pub fn cryptographers(diners: usize) -> ModelText {
    let seats = || 1..=diners;
    let someone_says = |word: &str| joined(" or ", seats().map(|seat| format!("Crypt{seat}.Action = {word}")));
    let table = AgentText {
        name: "Environment".into(),
        public_variables: vec![format!("turn : 1..{}", diners + 1), "said : boolean".into()],
        variables: chaum::hidden_variables(diners),
        actions: vec!["wait".into()],
        protocol: vec!["Other : {wait}".into()],
        evolution: vec![
            format!("turn = turn + 1 if turn <= {diners}"),
            format!("said = true if {}", someone_says("different")),
            format!("said = false if {}", someone_says("same")),
        ],
        ..AgentText::default()
    };
    let diner = |seat: usize| chaum::diner(seat, diners, &format!("Environment.turn = {seat}"));
    let knows_not_who = joined(" and ", (2..=diners).map(|seat| format!("!K(Crypt1, paid{seat})")));
    let learns_whether = format!("AG (done -> ({}))", knows_whether("Crypt1", "treated"));
    ModelText {
        semantics: "SingleAssignment",
        agents: [table].into_iter().chain(seats().map(diner)).collect(),
        propositions: [format!("done if Environment.turn = {}", diners + 1), "treated if Environment.payer = 0".into()]
            .into_iter()
            .chain(seats().map(|seat| format!("paid{seat} if Crypt{seat}.paid = true")))
            .collect(),
        initially: ["Environment.turn = 1".into(), "Environment.said = false".into()]
            .into_iter()
            .chain(seats().map(chaum::pays_if_named))
            .collect(),
        groups: Vec::new(),
        formulas: vec![
            format!("RECALL {learns_whether}"),
            format!("RECALL AG ({knows_not_who})"),
            format!("SYNC {learns_whether}"),
        ],
    }
}

/// The sender repeats one of so many values, and the receiver acknowledges each that arrives. Either way a message can
/// be lost, and one that arrives is seen for one step.
pub fn lossy_channel(values: usize) -> ModelText {
    let each = || 1..=values;
    let channel = AgentText {
        name: "Environment".into(),
        actions: ["both", "forth", "back", "neither"].map(String::from).into(),
        protocol: vec!["Other : {both, forth, back, neither}".into()],
        ..AgentText::default()
    };
    let passes = |way: &str| format!("(Environment.Action = both or Environment.Action = {way})");
    let is_acknowledged = format!("Receiver.Action = acknowledge and {}", passes("back"));
    let sender = AgentText {
        name: "Sender".into(),
        variables: vec![format!("value : 1..{values}"), "acknowledged : boolean".into()],
        actions: each().map(|value| format!("send{value}")).collect(),
        protocol: each().map(|value| format!("value = {value} : {{send{value}}}")).collect(),
        evolution: vec![
            format!("acknowledged = true if {is_acknowledged}"),
            format!("acknowledged = false if !({is_acknowledged})"),
        ],
        ..AgentText::default()
    };
    let arrives = |value: usize| format!("got = {value} if Sender.Action = send{value} and {}", passes("forth"));
    let receiver = AgentText {
        name: "Receiver".into(),
        variables: vec![format!("got : 0..{values}")],
        actions: ["acknowledge", "wait"].map(String::from).into(),
        protocol: vec!["got > 0 : {acknowledge}".into(), "Other : {wait}".into()],
        evolution: each().map(arrives).chain([format!("got = 0 if !{}", passes("forth"))]).collect(),
        ..AgentText::default()
    };
    let lasts = "AG ((first and acknowledged) -> AG K(Sender, K(Receiver, first)))";
    ModelText {
        semantics: "SingleAssignment",
        agents: vec![channel, sender, receiver],
        propositions: vec!["first if Sender.value = 1".into(), "acknowledged if Sender.acknowledged = true".into()],
        initially: vec!["Sender.acknowledged = false".into(), "Receiver.got = 0".into()],
        groups: vec!["both = {Sender, Receiver}".into()],
        formulas: vec![
            format!("RECALL {lasts}"),
            format!("SYNC {lasts}"),
            "RECALL AG ((first and acknowledged) -> GCK(both, first))".into(),
        ],
    }
}
