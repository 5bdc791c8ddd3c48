//! The train control system of Huang and van der Meyden (2014), in which strategies are to be found.
//!
//! An illegal action has no effect, so the signals depend on where the trains are. That is why the Environment has all
//! the variables. Its own action picks the request that `allow` grants.

use super::text::{AgentText, ModelText, joined};

/// The paper's formula (1): the trains may do anything, and the controller allows whenever the tunnel is empty.
pub fn for_trains(trains: usize) -> ModelText {
    let controller_protocol = ["Environment.cst = empty : {allow}", "Other : {skip}"];
    ModelText {
        groups: vec![format!("g = {{{}}}", joined(", ", (1..=trains).map(|number| format!("Train{number}"))))],
        formulas: goals("GK(g", trains),
        ..railway(trains, &controller_protocol, |_| vec!["Other : {wait, enter, leave, skip}".into()])
    }
}

/// The paper's formula (2): the controller may do anything, and the trains follow the strategy that the paper found.
pub fn for_controller(trains: usize) -> ModelText {
    let obey_signal = |number: usize| {
        let rules = [("away", "red", "wait"), ("waiting", "green", "enter"), ("tunnel", "green", "leave")];
        let lines = rules.map(|(place, signal, action)| {
            format!("Environment.tst{number} = {place} and Environment.esig{number} = {signal} : {{{action}}}")
        });
        lines.into_iter().chain(["Other : {skip}".into()]).collect()
    };
    ModelText {
        groups: vec!["g = {Controller}".into()],
        formulas: goals("K(Controller", trains),
        ..railway(trains, &["Other : {allow, skip}"], obey_signal)
    }
}

/// The paper's goal, which doing nothing meets, and the same with progress.
fn goals(knows: &str, trains: usize) -> Vec<String> {
    let pairs = (1..trains).flat_map(|one| (one + 1..=trains).map(move |other| format!("!(t{one} and t{other})")));
    let exclusion = format!("AG ({})", joined(" and ", pairs));
    let entry = joined(" and ", (1..=trains).map(|number| format!("AG (allowed{number} -> AF t{number})")));
    let exit = joined(" and ", (1..=trains).map(|number| format!("AG AF !t{number}")));
    let progress = format!(" and\n    AG AF ({})", joined(" or ", (1..=trains).map(|number| format!("t{number}"))));
    let goal = |more: &str| {
        let demands = format!("{exclusion} and\n    {entry} and\n    {exit}{more}");
        format!("ETLK(g) exists v . {knows}, same(strategy(g), v) -> (\n    {demands}))")
    };
    vec![goal(""), goal(&progress)]
}

fn railway(trains: usize, controller_protocol: &[&str], train_protocol: impl Fn(usize) -> Vec<String>) -> ModelText {
    let train = |number: usize| AgentText {
        name: format!("Train{number}"),
        observes: vec![format!("tst{number}"), format!("esig{number}")],
        actions: ["wait", "enter", "leave", "skip"].map(String::from).into(),
        protocol: train_protocol(number),
        ..AgentText::default()
    };
    let controller = AgentText {
        name: "Controller".into(),
        observes: ["cst".into()].into_iter().chain((1..=trains).map(|number| format!("wsig{number}"))).collect(),
        actions: vec!["allow".into(), "skip".into()],
        protocol: controller_protocol.iter().map(|&line| line.into()).collect(),
        ..AgentText::default()
    };
    let mut model = ModelText {
        semantics: "SingleAssignment",
        agents: [track(trains)].into_iter().chain((1..=trains).map(train)).chain([controller]).collect(),
        initially: vec!["Environment.cst = empty".into()],
        ..ModelText::default()
    };
    for number in 1..=trains {
        let [tst, wsig, esig] = ["tst", "wsig", "esig"].map(|name| format!("Environment.{name}{number}"));
        model.initially.push(format!("{tst} = away and {wsig} = red and {esig} = red"));
        model.propositions.push(format!("t{number} if {tst} = tunnel"));
        model.propositions.push(format!("allowed{number} if {tst} = waiting and {esig} = green"));
    }
    model
}

/// Where a grant and a train's action set the same variable in one step, the grant wins.
fn track(trains: usize) -> AgentText {
    let mut track = AgentText {
        name: "Environment".into(),
        variables: vec!["cst : {empty, full}".into()],
        actions: vec!["rest".into()],
        evolution: vec!["cst = full if Controller.Action = allow and !(Action = rest)".into()],
        ..AgentText::default()
    };
    for number in 1..=trains {
        let [tst, wsig, esig, pick] = ["tst", "wsig", "esig", "pick"].map(|name| format!("{name}{number}"));
        let [waits, enters, leaves] = [("away", "wait"), ("waiting", "enter"), ("tunnel", "leave")]
            .map(|(place, action)| format!("{tst} = {place} and Train{number}.Action = {action}"));
        let is_granted = format!("Controller.Action = allow and Action = {pick}");
        track.variables.push(format!("{tst} : {{away, waiting, tunnel}}"));
        track.variables.extend([&wsig, &esig].map(|signal| format!("{signal} : {{red, green}}")));
        track.protocol.push(format!("{wsig} = green : {{{pick}}}"));
        track.actions.push(pick);
        track.evolution.extend([
            format!("{tst} = waiting if {waits}"),
            format!("{tst} = tunnel if {enters}"),
            format!("{tst} = away if {leaves}"),
            format!("{wsig} = green if {waits} and !({is_granted})"),
            format!("{wsig} = red if {is_granted}"),
            format!("{esig} = green if {is_granted}"),
            format!("{esig} = red if {leaves} and !({is_granted})"),
            format!("cst = empty if {leaves} and (Controller.Action = skip or Action = rest)"),
        ]);
    }
    track.protocol.push("Other : {rest}".into());
    track
}
