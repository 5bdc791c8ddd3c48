//! The model in which some agents are left one action in each local state.

use super::ActionTable;
use crate::logic::{Agent, Condition, ProtocolLine, System};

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
