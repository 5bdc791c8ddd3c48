//! The dining cryptographers in Chaum's wording, with specifications 8.1 and 8.2 of the handbook chapter.
//!
//! Coin i lies between cryptographer i and the next. All speak at once, and then the parity is counted. Unlike in the
//! chapter, all remember each announcement: with the parity alone, no weakness of the coins could show.

use super::text::{AgentText, ModelText, joined};

pub fn fair(diners: usize) -> ModelText {
    let seats = || 1..=diners;
    let others = |seat: usize| seats().filter(move |&other| other != seat);
    let knows_that =
        |seat: usize| format!("K(Crypt{seat}, {})", joined(" or ", others(seat).map(|o| format!("paid{o}"))));
    let anonymity = |seat: usize| {
        let knows_not_who = joined(" and ", others(seat).map(|other| format!("!K(Crypt{seat}, paid{other})")));
        format!("((odd and !paid{seat}) -> AX ({} and {knows_not_who}))", knows_that(seat))
    };
    let start = |seat: usize| format!("Environment.said{seat} = false and {}", pays_if_named(seat));
    ModelText {
        semantics: "SingleAssignment",
        agents: [table(diners)]
            .into_iter()
            .chain(seats().map(|seat| diner(seat, diners, "Environment.stage = tossed")))
            .collect(),
        propositions: (["odd", "even"].map(|parity| format!("{parity} if Environment.stage = {parity}")).into_iter())
            .chain(seats().map(|seat| format!("paid{seat} if Crypt{seat}.paid = true")))
            .collect(),
        initially: ["Environment.stage = tossed".into()].into_iter().chain(seats().map(start)).collect(),
        groups: vec![format!("table = {{{}}}", joined(", ", seats().map(|seat| format!("Crypt{seat}"))))],
        formulas: vec![
            format!("AG ({})", joined(" and ", seats().map(anonymity))),
            format!("AG (even -> AX GCK(table, {}))", joined(" and ", seats().map(|seat| format!("!paid{seat}")))),
            format!("AG ((odd and !paid1) -> {})", knows_that(1)),
        ],
    }
}

/// The first coin always falls heads, as everybody knows.
pub fn weak(diners: usize) -> ModelText {
    let mut model = fair(diners);
    model.initially.push("Environment.heads1 = true".into());
    model
}

fn table(diners: usize) -> AgentText {
    let seats = || 1..=diners;
    let is_odd = joined(" ^ ", seats().map(|seat| format!("said{seat}")));
    let stages = [
        "stage = spoken if stage = tossed".into(),
        format!("stage = odd if stage = spoken and ({is_odd}) = true"),
        format!("stage = even if stage = spoken and ({is_odd}) = false"),
    ];
    AgentText {
        name: "Environment".into(),
        public_variables: ["stage : {tossed, spoken, odd, even}".into()]
            .into_iter()
            .chain(seats().map(|seat| format!("said{seat} : boolean")))
            .collect(),
        variables: hidden_variables(diners),
        actions: vec!["wait".into()],
        protocol: vec!["Other : {wait}".into()],
        evolution: (seats().map(|seat| format!("said{seat} = true if Crypt{seat}.Action = different")))
            .chain(stages)
            .collect(),
        ..AgentText::default()
    }
}

pub(super) fn hidden_variables(diners: usize) -> Vec<String> {
    [format!("payer : 0..{diners}")]
        .into_iter()
        .chain((1..=diners).map(|seat| format!("heads{seat} : boolean")))
        .collect()
}

/// The hidden number of the payer, which is 0 for their employer, keeps two from paying.
pub(super) fn pays_if_named(seat: usize) -> String {
    let pays = format!("Environment.payer = {seat} and Crypt{seat}.paid = true");
    let does_not = format!("Environment.payer <> {seat} and Crypt{seat}.paid = false");
    format!("(({pays}) or ({does_not}))")
}

pub(super) fn diner(seat: usize, diners: usize, speaks_when: &str) -> AgentText {
    let left = if seat == 1 { diners } else { seat - 1 };
    let says = |word: &str, differs: bool| {
        let view = format!("Environment.heads{left} ^ Environment.heads{seat} ^ paid");
        format!("{speaks_when} and ({view}) = {differs} : {{{word}}}")
    };
    AgentText {
        name: format!("Crypt{seat}"),
        observes: vec![format!("heads{left}"), format!("heads{seat}")],
        variables: vec!["paid : boolean".into()],
        actions: ["same", "different", "wait"].map(String::from).into(),
        protocol: vec![says("same", false), says("different", true), "Other : {wait}".into()],
        ..AgentText::default()
    }
}
