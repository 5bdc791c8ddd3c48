//! What agents may do in each local state, and the model in which they are left one action there.

use super::condition::Condition;
use super::ids::{ActionId, AgentId};
use super::system::{Agent, ProtocolLine, System};

/// What an agent may do in each of its reachable local states. With at most one action for each, it is a strategy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ActionTable {
    pub agent: AgentId,
    /// Sorted by view.
    pub situations: Vec<Situation>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Situation {
    /// The values of the agent's local state.
    pub view: Vec<i64>,
    pub actions: Vec<ActionId>,
}

impl ActionTable {
    /// The strategy that takes, in the situation at each position, the action at the position that `pick` gives.
    pub fn narrowed(&self, mut pick: impl FnMut(usize) -> usize) -> ActionTable {
        let narrow = |(position, Situation { view, actions }): (usize, &Situation)| Situation {
            view: view.clone(),
            actions: if actions.len() > 1 { vec![actions[pick(position)]] } else { actions.clone() },
        };
        ActionTable { agent: self.agent, situations: self.situations.iter().enumerate().map(narrow).collect() }
    }

    pub fn position(&self, view: &[i64]) -> Option<usize> {
        self.situations.binary_search_by(|situation| situation.view[..].cmp(view)).ok()
    }
}

/// In a local state that its table lacks, an agent takes the first action that it is allowed. The tables' own actions
/// must be allowed.
pub fn cut_to(system: &System, tables: &[ActionTable]) -> System {
    let mut cut = system.clone();
    for table in tables {
        let (agent, seen) = (&system.agents[table.agent], system.local_state(table.agent));
        let views = |action: Option<usize>| {
            let rows = table.situations.iter().filter(|row| action.is_none_or(|action| row.actions == [action]));
            Condition::Or(rows.map(|row| Condition::values(&seen, &row.view)).collect())
        };
        let line = |action: usize| {
            let earlier = Condition::Or((0..action).map(|earlier| is_allowed(agent, earlier)).collect());
            let by_default = Condition::And(vec![views(None).negated(), is_allowed(agent, action), earlier.negated()]);
            ProtocolLine { condition: Condition::Or(vec![views(Some(action)), by_default]), actions: vec![action] }
        };
        let own = &mut cut.agents[table.agent];
        (own.protocol, own.otherwise) = ((0..agent.actions.len()).map(line).collect(), Vec::new());
    }
    cut
}

fn is_allowed(agent: &Agent, action: usize) -> Condition {
    let conditions = |only_own: bool| {
        let lines = agent.protocol.iter().filter(|line| !only_own || line.actions.contains(&action));
        Condition::Or(lines.map(|line| line.condition.clone()).collect())
    };
    match agent.otherwise.contains(&action) {
        true => Condition::Or(vec![conditions(true), conditions(false).negated()]),
        false => conditions(true),
    }
}
