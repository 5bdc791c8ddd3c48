//! A printed strategy wins. Spies record each step's actions, so that plain CTL can ask where a row leads.

use serde_json::Value;

use crate::formulas::Logic;
use crate::models::{GROUPS, Model};
use crate::seeds::for_each_seed;
use crate::subject::Subject;

/// The number of questions is quadratic in it.
const MOST_ROWS: usize = 40;

struct Objective {
    text: &'static str,
    /// Where play may end.
    goal: &'static str,
    /// What holds until then.
    guard: &'static str,
}

const OBJECTIVES: [Objective; 8] = [
    Objective { text: "X p", goal: "p", guard: "true" },
    Objective { text: "X !q", goal: "!q", guard: "true" },
    Objective { text: "F r", goal: "r", guard: "true" },
    Objective { text: "F !s", goal: "!s", guard: "true" },
    Objective { text: "F (p and q)", goal: "p and q", guard: "true" },
    Objective { text: "G (p or r)", goal: "false", guard: "p or r" },
    Objective { text: "G !q", goal: "false", guard: "!q" },
    Objective { text: "((!p) U s)", goal: "s", guard: "!p" },
];

fn all_actions(model: &Model) -> Vec<String> {
    let mut actions = model.actions.concat();
    actions.sort();
    actions.dedup();
    actions
}

fn members(model: &Model, group: &str) -> Vec<usize> {
    let names = model.members(group);
    (0..model.agents.len()).filter(|&at| names.contains(&model.agents[at]) && !model.actions[at].is_empty()).collect()
}

/// An interleaved system gets one spy, who takes part in every action. Otherwise each member gets one.
fn with_spies(model: &Model, members: &[usize]) -> Model {
    let mut spied = model.clone();
    let mut add = |name: &str, own: &str, subject: &str, watched: &[String]| {
        let values: String = watched.iter().map(|action| format!(", did_{action}")).collect();
        let lines: String = watched.iter().map(|a| format!("last = did_{a} if {subject} = {a}; ")).collect();
        spied.declarations += &format!(
            "Agent {name} Vars: last : {{nothing{values}}}; end Vars Actions = {{{own}}};\n\
             Protocol: Other : {{{own}}}; end Protocol Evolution: {lines}end Evolution end Agent\n"
        );
        spied.initial = format!("({}) and {name}.last = nothing", spied.initial);
    };
    if model.is_interleaved {
        add("Spy", &all_actions(model).join(", "), "Action", &all_actions(model));
    } else {
        for &at in members {
            add(&format!("Spy{at}"), "watch", &format!("{}.Action", model.agents[at]), &model.actions[at]);
        }
    }
    spied
}

/// The condition that the last step was one that these picks allow.
fn obeys(model: &Model, members: &[usize], picks: &Value) -> String {
    let pick = |at: usize| picks[model.agents[at]].as_str();
    if model.is_interleaved {
        let is_picked = |a: &&String| members.iter().all(|&at| !model.actions[at].contains(a) || pick(at) == Some(a));
        all_actions(model).iter().filter(is_picked).fold("false".into(), |or, a| format!("{or} or Spy.last = did_{a}"))
    } else {
        members.iter().fold("true".into(), |and, &at| format!("{and} and Spy{at}.last = did_{}", pick(at).unwrap()))
    }
}

fn is_state(state: &Value) -> String {
    let tests = state.as_object().unwrap().iter().map(|(name, value)| format!("{name} = {value}").replace('"', ""));
    tests.collect::<Vec<_>>().join(" and ")
}

fn assert_wins(subject: &Subject, group: &str, objective: &Objective, rows: &[Value], can_overflow: bool) {
    let (model, count, Objective { text, goal, guard }) = (&subject.model, rows.len(), objective);
    let members = members(model, group);
    let define = |(at, row): (usize, &Value)| {
        format!(
            "  at{at} if {};\n  obeys{at} if {};\n",
            is_state(&row["state"]),
            obeys(model, &members, &row["actions"])
        )
    };
    let propositions: String = rows.iter().enumerate().map(define).collect();
    let listed = (0..count).fold("false".to_owned(), |or, at| format!("{or} or at{at}"));
    let (start, after) = match text.starts_with('X') {
        true => (listed, goal.to_string()),
        false => (format!("{listed} or ({goal})"), format!("{listed} or ({goal})")),
    };
    let mut claims = vec![start];
    for at in 0..count {
        claims.push(format!("AG (at{at} -> (({guard}) and (AX (obeys{at} -> ({after})))))"));
        // Allowed actions have a successor, unless they overflow.
        claims.extend((!can_overflow).then(|| format!("AG (at{at} -> (EX obeys{at}))")));
    }
    let must_end = !text.starts_with(['X', 'G']);
    let pairs = (0..count).flat_map(|from| (0..count).map(move |to| (from, to))).filter(|_| must_end);
    let no_steps = pairs.map(|(from, to)| format!("AG !(at{from} and (EX (obeys{from} and at{to})))"));
    let questions: Vec<_> = claims.iter().cloned().chain(no_steps).collect();
    let answers = subject.ask_about(&with_spies(model, &members), &propositions, &questions);
    for (claim, holds) in claims.iter().zip(&answers) {
        assert!(holds, "the strategy for <{group}>{text} fails `{claim}`, where\n{propositions}");
    }
    if must_end {
        let has_step = |from: usize, to: usize| !answers[claims.len() + from * count + to];
        let mut looping: Vec<_> = (0..count).collect();
        while let Some(at) = looping.iter().position(|&from| !looping.iter().any(|&to| has_step(from, to))) {
            looping.remove(at);
        }
        assert!(looping.is_empty(), "<{group}>{text} can loop from rows {looping:?}, where\n{propositions}");
    }
}

#[test]
fn following_the_table_wins() {
    let tally = for_each_seed(60, Logic::Atl, |subject, tally| {
        let games: Vec<_> = GROUPS.iter().flat_map(|group| OBJECTIVES.iter().map(move |aim| (group, aim))).collect();
        let formulas: Vec<_> = games.iter().map(|(group, aim)| format!("<{group}>{}", aim.text)).collect();
        subject.folder.write("games.ispl", subject.model.text("", &[], &formulas));
        let run = subject.folder.episat(&format!("check games.ispl --json --overflow --strategy={MOST_ROWS}"));
        let can_overflow = run.json()["hazards"][0]["found"].as_bool().unwrap();
        let (entries, verdicts) = (run.formulas(), subject.ask("", &formulas));
        assert_eq!(entries.len(), games.len());
        for (((group, objective), entry), holds) in games.into_iter().zip(entries).zip(verdicts) {
            assert_eq!(entry["verdict"], holds.to_string(), "{entry}");
            let table = &entry["strategy"];
            assert!(table.is_object() == holds || run.stderr.contains("no initial state"), "{entry}");
            if table["complete"] == true {
                let rows = table["rows"].as_array().unwrap();
                assert_wins(subject, group, objective, rows, can_overflow);
                tally.add(format!("several rows for {}", &objective.text[..1]), rows.len() > 1);
                tally.add("interleaved", subject.model.is_interleaved && !rows.is_empty());
            }
        }
    });
    for operator in ["X", "F", "G", "("] {
        tally.require(&format!("several rows for {operator}"), 3);
    }
    tally.require("interleaved", 20);
}
