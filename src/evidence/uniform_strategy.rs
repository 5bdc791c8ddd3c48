//! A uniform strategy for each of some agents, as a table and as Protocol lines.

use episat_encoders::logic::{ActionTable, Situation, System};
use indexmap::IndexMap;
use serde::Serialize;

use super::json::{state_entry, values_entry};
use crate::semantics::State;

#[derive(Clone, Debug)]
pub struct UniformStrategy {
    /// One of the initial states that it is for, unless it is for all.
    pub start: Option<State>,
    /// With the situations that can occur when they are followed.
    pub strategies: Vec<ActionTable>,
}

impl UniformStrategy {
    pub fn to_json(&self, system: &System) -> impl Serialize + use<> {
        #[derive(Serialize)]
        struct Row<V> {
            observation: V,
            action: String,
        }
        #[derive(Serialize)]
        struct Table<V> {
            agent: String,
            rows: Vec<Row<V>>,
            protocol: Vec<String>,
        }
        #[derive(Serialize)]
        struct Entry<V> {
            #[serde(skip_serializing_if = "Option::is_none")]
            initial_state: Option<V>,
            agents: Vec<Table<V>>,
        }
        let table = |strategy: &ActionTable| {
            let (agent, seen) = (&system.agents[strategy.agent], system.local_state(strategy.agent));
            let row = |situation: &Situation| {
                let observation = values_entry(system, seen.iter().copied(), &situation.view);
                Some(Row { observation, action: agent.actions[*situation.actions.first()?].clone() })
            };
            let rows = strategy.situations.iter().filter_map(row).collect();
            Table { agent: agent.name.clone(), rows, protocol: protocol(system, strategy) }
        };
        let initial_state = self.start.as_ref().map(|start| state_entry(system, start));
        Entry { initial_state, agents: self.strategies.iter().map(table).collect() }
    }
}

/// The agent's local state, as its own conditions name it.
pub fn local_names(system: &System, strategy: &ActionTable) -> Vec<String> {
    let name = |id: usize| match &system.variables[id] {
        own if own.owner == strategy.agent => own.name.clone(),
        _ => system.full_name(id),
    };
    system.local_state(strategy.agent).into_iter().map(name).collect()
}

/// A line for each action. The most frequent one is left to `Other`, unless that would end a deadlock.
pub fn protocol(system: &System, strategy: &ActionTable) -> Vec<String> {
    let (agent, seen, names) =
        (&system.agents[strategy.agent], system.local_state(strategy.agent), local_names(system, strategy));
    let mut cases = IndexMap::<usize, Vec<String>>::new();
    for Situation { view, actions } in &strategy.situations {
        let test = |at: usize| format!("{} = {}", names[at], system.variables[seen[at]].domain.show(view[at]));
        let condition =
            if seen.is_empty() { "true".into() } else { Vec::from_iter((0..seen.len()).map(test)).join(" and ") };
        actions.iter().for_each(|&action| cases.entry(action).or_default().push(condition.clone()));
    }
    cases.sort_by_cached_key(|_, conditions| conditions.len());
    let always_acts = strategy.situations.iter().all(|situation| !situation.actions.is_empty());
    let line = |(position, (&action, conditions)): (usize, (&usize, &Vec<String>))| {
        let condition = match &conditions[..] {
            _ if always_acts && position + 1 == cases.len() => "Other".into(),
            [only] => only.clone(),
            several => format!("({})", several.join(") or (")),
        };
        format!("{condition} : {{{}}};", agent.actions[action])
    };
    let lines: Vec<String> = cases.iter().enumerate().map(line).collect();
    match agent.actions.first() {
        // An Environment with an empty protocol could take any action.
        Some(action) if lines.is_empty() => vec![format!("false : {{{action}}};")],
        _ => lines,
    }
}
