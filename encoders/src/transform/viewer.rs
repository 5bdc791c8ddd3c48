//! Agents that exist only to have a view, so that a relation between states becomes knowledge.

use crate::logic::{Agent, AgentId, System, VariableId};

pub(super) fn add_viewer(system: &mut System, name: &str, observed: Vec<VariableId>) -> AgentId {
    system.agents.push(Agent::onlooker(name.into(), 0..0, observed));
    system.agents.len() - 1
}
