//! A witness for people: each joint action with only what it changed, and what each link means.

use std::io::{self, Write};
use std::ops::ControlFlow;

use episat_encoders::logic::{System, VariableId, fraction, in_ticks};

use super::explanation_text::{leaf_words, write_plans, write_scope};
use super::history_text::write_histories;
use crate::api;
use crate::evidence::{Link, LinkKind, Subject, Witness};
use crate::semantics::{JointAction, Stepper};

/// Longer lists are cut. The JSON form has everything.
const MOST_LISTED: usize = 24;

pub const SOLVER_STEP: &str =
    "A SAT solver, and not the replay, has shown that the paths can go on for ever: the model has no deadlock.";

pub fn write_text(system: &System, witness: &Witness, out: &mut dyn Write) -> io::Result<()> {
    let system = &*in_ticks(system, witness.ticks);
    for (number, path) in witness.paths.iter().enumerate() {
        writeln!(out)?;
        match &path.link {
            Some(Link { path: parent, position, .. }) => {
                writeln!(out, "  Path {number} shows, for state {parent}.{position}, {}", path.shows)?
            }
            None => writeln!(out, "  Path {number} shows {}", path.shows)?,
        }
        write_steps(system, witness, number, out)?;
        if let Some(link) = &path.link {
            write_link(system, witness, number, link, out)?;
        }
        for leaf in witness.explanation.iter().flat_map(|own| &own.leaves).filter(|leaf| leaf.path == number) {
            writeln!(out, "    in {number}.{}, {}", leaf.position, leaf_words(system, witness, leaf))?;
        }
    }
    if let Some(explanation) = &witness.explanation {
        write_plans(system, explanation, out)?;
        writeln!(out)?;
        write_scope(system, witness, out)?;
    }
    let (path, end) = (&witness.paths[0], witness.paths[0].states.len() - 1);
    let stepper = || Stepper::new(system);
    match &witness.subject {
        Subject::Formula(_) if witness.rests_on_solver => writeln!(out, "\n  {SOLVER_STEP}"),
        Subject::Formula(_) => Ok(()),
        Subject::Deadlock => {
            writeln!(out, "    0.{end} has no successor: {}", why_stuck(&stepper(), &path.states[end]))
        }
        Subject::Overflow(action) => {
            writeln!(out, "           | {}", joint_action(system, action, &[]))?;
            let Some((line, variable)) = stepper().overflow(&path.states[end], action) else { return Ok(()) };
            let (agent, name) = (&system.agents[line.agent].name, system.full_name(variable));
            let now = system.variables[variable].domain.show(path.states[end][variable]);
            writeln!(
                out,
                "    evolution line {} of {agent} takes {name} from {now} out of its range",
                line.position + 1
            )
        }
    }
}

fn why_stuck(stepper: &Stepper, state: &[i64]) -> String {
    let system = stepper.system;
    let is_stuck = |&agent: &usize| system.agents[agent].must_act() && stepper.allowed(agent, state).is_empty();
    match (0..system.agents.len()).find(is_stuck).filter(|_| !system.is_interleaved()) {
        Some(agent) => format!("the protocol of {} allows no action", system.agents[agent].name),
        None if stepper.each_step(state, |_, _| ControlFlow::Break(())).is_break() => {
            "every joint action takes a value out of its range".into()
        }
        None => "no action is allowed by all the agents that have it".into(),
    }
}

fn write_steps(system: &System, witness: &Witness, number: usize, out: &mut dyn Write) -> io::Result<()> {
    let path = &witness.paths[number];
    let (root, first) = (&witness.paths[0].states[0], &path.states[0]);
    let start = match &path.link {
        None => format!("initial: {}", values(system, first, 0..first.len())),
        Some(Link { path, position, kind: LinkKind::Continues }) => format!("is state {path}.{position}"),
        Some(_) if first == root => "is state 0.0".into(),
        Some(_) => format!("initial, as 0.0 but {}", values(system, first, differences(root, first).into_iter())),
    };
    writeln!(out, "    {number}.0  {start}")?;
    for (position, action) in path.actions.iter().enumerate() {
        let arrives = path.arrival(position);
        let changed = differences(&path.states[position], &path.states[arrives]);
        match path.delay(position) {
            Some(delay) => writeln!(out, "           | wait {}", fraction(delay, witness.ticks))?,
            None => writeln!(out, "           | {}", joint_action(system, action, &changed))?,
        }
        if arrives <= position {
            let place = if path.delays.is_empty() { "" } else { "the region of " };
            writeln!(out, "    back to {place}{number}.{arrives}, and so on for ever")?;
        } else if changed.is_empty() {
            writeln!(out, "    {number}.{arrives}  nothing changes")?;
        } else {
            writeln!(out, "    {number}.{arrives}  {}", values(system, &path.states[arrives], changed.into_iter()))?;
        }
    }
    Ok(())
}

fn write_link(system: &System, witness: &Witness, number: usize, link: &Link, out: &mut dyn Write) -> io::Result<()> {
    let path = &witness.paths[number];
    let end = path.states.len() - 1;
    let (this, other) = (format!("{number}.{end}"), format!("{}.{}", link.path, link.position));
    match &link.kind {
        LinkKind::Continues => Ok(()),
        LinkKind::LeadsTo => writeln!(out, "    {this} is state {other}"),
        LinkKind::Green(agent) => writeln!(out, "    {this} is not red for {}", system.agents[*agent].name),
        LinkKind::HistoryAlike(agents) => write_histories(system, witness, (number, link, agents), out),
        LinkKind::LooksAlike(agents) => {
            let who = list(agents.iter().map(|&agent| system.agents[agent].name.clone()), "no agent");
            let (together, sees) = if agents.len() == 1 { ("", "it sees") } else { (" together", "they see") };
            let mut seen = system.pooled_state(agents);
            seen.retain(|&variable| !system.is_clock(variable));
            let clocks = if system.has_clocks() { ", and the clocks are in one region" } else { "" };
            let seen = values(system, &path.states[end], seen.into_iter()) + clocks;
            writeln!(out, "    {who}{together} cannot tell {this} from {other}. In both {sees} {seen}")
        }
    }
}

pub fn joint_action(system: &System, action: &JointAction, changed: &[VariableId]) -> String {
    let name = |&(agent, action): &(usize, usize)| &system.agents[agent].actions[action];
    if let Some(first) = action.first().filter(|_| system.is_interleaved()) {
        return format!("{} ({})", name(first), list(action.iter().map(|a| system.agents[a.0].name.clone()), ""));
    }
    let mut action = action.clone();
    if action.len() > MOST_LISTED {
        // The agents that changed come first, so that they are not the ones cut.
        action
            .sort_by_key(|a| changed.binary_search_by_key(&a.0, |&variable| system.variables[variable].owner).is_err());
    }
    list(action.iter().map(|a| format!("{}: {}", system.agents[a.0].name, name(a))), "no agent acts")
}

pub fn values(system: &System, state: &[i64], variables: impl ExactSizeIterator<Item = VariableId>) -> String {
    list(variables.map(|variable| value(system, state, variable)), "no variable")
}

pub fn differences(one: &[i64], other: &[i64]) -> Vec<VariableId> {
    (0..other.len()).filter(|&variable| one[variable] != other[variable]).collect()
}

/// As in `Clock.n = 3`.
pub fn value(system: &System, state: &[i64], variable: VariableId) -> String {
    format!("{} = {}", system.full_name(variable), system.variables[variable].domain.show(state[variable]))
}

pub(super) fn list(items: impl ExactSizeIterator<Item = String>, if_empty: &str) -> String {
    let count = items.len();
    let text = items.take(MOST_LISTED).collect::<Vec<_>>().join(", ");
    match count {
        0 => if_empty.into(),
        1..=MOST_LISTED => text,
        _ => format!("{text}, and {} more", count - MOST_LISTED),
    }
}

impl std::fmt::Display for api::Witness {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut text = Vec::new();
        write_text(&self.model.problem.system, &self.tree, &mut text).map_err(|_| std::fmt::Error)?;
        out.write_str(String::from_utf8_lossy(&text).trim_matches('\n'))
    }
}
