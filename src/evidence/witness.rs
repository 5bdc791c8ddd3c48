//! Witnesses: trees of paths, joined where one path continues from a state of another or looks like it to an agent.

use episat_encoders::logic::AgentId;

use super::Explanation;
use crate::semantics::{JointAction, State};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    pub subject: Subject,
    /// The first starts in the initial state that this is a witness for, and has no link. Each other one has a link
    /// to an earlier one.
    pub paths: Vec<Path>,
    /// Delays and the values of clocks are multiples of `1 / ticks`.
    pub ticks: i64,
    /// A solver, and not the replay, has shown that its finite paths can go on for ever.
    pub rests_on_solver: bool,
    /// With it, the paths do not settle the formula, but lead to claims that do.
    pub explanation: Option<Explanation>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Subject {
    /// A position in the system's specifications.
    Formula(usize),
    /// The first path ends in a state with no successor.
    Deadlock,
    /// Where the first path ends, this joint action can assign a value that does not exist.
    Overflow(JointAction),
}

/// A fault of a model that needs no formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hazard {
    Deadlock,
    Overflow,
}

impl Witness {
    /// Of an overflow if a joint action is given for the last state, and else of a deadlock.
    pub fn of_hazard(states: Vec<State>, actions: Vec<JointAction>, overflowing: Option<JointAction>) -> Witness {
        let shows = if overflowing.is_some() { "an overflow" } else { "a deadlock" };
        let path = Path { shows: shows.into(), link: None, states, actions, delays: Vec::new(), loops_to: None };
        Witness {
            subject: overflowing.map_or(Subject::Deadlock, Subject::Overflow),
            paths: vec![path],
            ticks: 1,
            rests_on_solver: false,
            explanation: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Path {
    /// What the path is there for, for people.
    pub shows: String,
    pub link: Option<Link>,
    pub states: Vec<State>,
    /// Each leads from the state at its position to the next, or from the last state to the loop's start.
    pub actions: Vec<JointAction>,
    /// With clocks, one for each action: the time that passes instead, if any does. Its action is then empty.
    pub delays: Vec<Option<i64>>,
    pub loops_to: Option<usize>,
}

impl Path {
    /// The position that the action at this one leads to.
    pub fn arrival(&self, position: usize) -> usize {
        self.loops_to.filter(|_| position + 1 == self.states.len()).unwrap_or(position + 1)
    }

    /// The time that passes in place of the action at this position.
    pub fn delay(&self, position: usize) -> Option<i64> {
        self.delays.get(position).copied().flatten()
    }
}

/// The places, each a path and a position on it, from an initial state up to this one. The links must be valid.
pub fn history(paths: &[Path], (mut path, mut position): (usize, usize)) -> Vec<(usize, usize)> {
    let mut places = Vec::new();
    while let Some(link) = paths[path].link.as_ref().filter(|link| link.kind == LinkKind::Continues) {
        places.extend((1..=position).rev().map(|position| (path, position)));
        (path, position) = (link.path, link.position);
    }
    places.extend((0..=position).rev().map(|position| (path, position)));
    places.reverse();
    places
}

/// The state of an earlier path that a path is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    pub path: usize,
    pub position: usize,
    pub kind: LinkKind,
}

/// Except for the first kind, the path starts in an initial state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LinkKind {
    /// The path starts in that state.
    Continues,
    /// The path ends in a state that these agents together cannot tell from that one.
    LooksAlike(Vec<AgentId>),
    /// Under `SYNC` and `RECALL`: these agents together cannot tell the path from the [`history`] of that state.
    HistoryAlike(Vec<AgentId>),
    /// The path ends in a state that is not red for the agent.
    Green(AgentId),
    /// The path ends in that state.
    LeadsTo,
}
