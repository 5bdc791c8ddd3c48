//! A strategy space is built on the agents' reachable local states, so a certificate has to prove which these are.

use std::collections::BTreeMap;

use episat_encoders::logic::{
    ActionTable, AgentId, Condition, Formula, Group, Quantifier, Relation, Situation, Specification, System,
};

use crate::semantics::{State, Stepper};

/// What the protocols allow in each of the listed local states.
pub fn action_tables(
    system: &System,
    agents: &[AgentId],
    views: &BTreeMap<String, Vec<State>>,
) -> Result<Vec<ActionTable>, String> {
    let (stepper, mut state) = (Stepper::new(system), Vec::from_iter(system.variables.iter().map(|v| v.domain.low())));
    let mut table = |&agent: &AgentId| {
        let (seen, name, mut situations) = (system.local_state(agent), &system.agents[agent].name, Vec::new());
        for view in views.get(name).into_iter().flatten() {
            let fits = |(&variable, &value): (&usize, &i64)| system.variables[variable].domain.contains(value);
            if view.len() != seen.len() || !seen.iter().zip(view).all(fits) {
                return Err(format!("it lists a local state that {name} does not have"));
            }
            seen.iter().zip(view).for_each(|(&variable, &value)| state[variable] = value);
            situations.push(Situation { view: view.clone(), actions: stepper.allowed(agent, &state) });
        }
        situations.sort_unstable();
        situations.dedup();
        Ok(ActionTable { agent, situations })
    };
    agents.iter().map(&mut table).collect()
}

/// The system without fairness, and with one formula: every reachable local state is in the tables, and no other.
pub fn views_are_exact(system: &System, tables: &[ActionTable]) -> System {
    let mut system = System { fairness: Vec::new(), ..system.clone() };
    // To a group with no member, all reachable states look alike.
    let anywhere = Relation::Distributed(system.groups.len());
    system.groups.push(Group { name: "nobody".into(), ..Group::default() });
    let mut demands = Vec::new();
    for table in tables {
        let seen = system.local_state(table.agent);
        let views = Vec::from_iter(table.situations.iter().map(|situation| Condition::values(&seen, &situation.view)));
        let is_listed = system.define("listed".into(), Condition::Or(views.clone()));
        demands.push(system.formulas.add(Formula::Related(Quantifier::All, anywhere, is_listed)));
        for view in views {
            let is_view = system.define("view".into(), view);
            demands.push(system.formulas.add(Formula::Related(Quantifier::Some, anywhere, is_view)));
        }
    }
    let formula = system.formulas.add(Formula::And(demands.into()));
    System { specifications: vec![Specification { text: String::new(), formula, extension: None }], ..system }
}
