//! What a strategy without memory has to decide, if some agents share it.

use std::collections::BTreeMap;

use episat_encoders::logic::{ActionId, ActionTable, AgentId, Situation, System};
use rustc_hash::FxHashMap;

use crate::semantics::{Allowance, GaveUp, Graph, StateId, StateSet, Stepper};

/// A strategy: by block, the position of its option. A block that is not listed has the first.
pub type Picks = FxHashMap<StateId, usize>;

/// Two states are in one block if a chain of states leads from one to the other, in which some agent cannot tell each
/// from the next. A block is named by its first state.
pub struct Blocks {
    pub agents: Vec<AgentId>,
    of_state: Vec<StateId>,
    /// By block: the first agent's actions whose names all agents are allowed in all its states.
    pub options: BTreeMap<StateId, Vec<ActionId>>,
    /// By agent and action: the first agent's action of that name.
    namesakes: Vec<Vec<Option<ActionId>>>,
    /// In an interleaved system, the others move on without agents that have no action.
    may_sit_out: bool,
}

impl Blocks {
    pub fn new(
        system: &System,
        graph: &Graph,
        states: &StateSet,
        agents: &[AgentId],
        budget: &Allowance,
    ) -> Result<Blocks, GaveUp> {
        let namesakes_of = |&agent: &AgentId| {
            let first = &system.agents[agents[0]].actions;
            Vec::from_iter(system.agents[agent].actions.iter().map(|name| first.iter().position(|other| other == name)))
        };
        let (stepper, namesakes) = (Stepper::new(system), Vec::from_iter(agents.iter().map(namesakes_of)));
        let (mut of_state, mut allowed) = (Vec::from_iter(0..graph.len() as StateId), Vec::new());
        for (&agent, namesakes) in agents.iter().zip(&namesakes) {
            let (classes, mut firsts) = (graph.classes(&system.local_state(agent)), FxHashMap::default());
            for state in states.ones().map(|state| state as StateId) {
                budget.check_at(state as usize, || 0)?;
                let first = *firsts.entry(classes[state as usize]).or_insert_with(|| {
                    let own = stepper.allowed(agent, &graph.state(state));
                    allowed.push((state, Vec::from_iter(own.into_iter().filter_map(|action| namesakes[action]))));
                    state
                });
                let (a, b) = (root(&mut of_state, first), root(&mut of_state, state));
                of_state[a.max(b) as usize] = a.min(b);
            }
        }
        for state in 0..graph.len() {
            of_state[state] = of_state[of_state[state] as usize];
        }
        let mut options = BTreeMap::<StateId, Vec<ActionId>>::new();
        for (state, own) in allowed {
            options
                .entry(of_state[state as usize])
                .or_insert_with(|| own.clone())
                .retain(|action| own.contains(action));
        }
        Ok(Blocks { agents: agents.to_vec(), of_state, options, namesakes, may_sit_out: system.is_interleaved() })
    }

    pub fn of(&self, state: StateId) -> StateId {
        self.of_state[state as usize]
    }

    pub fn options_at(&self, state: StateId) -> &[ActionId] {
        self.options.get(&self.of(state)).map_or(&[], Vec::as_slice)
    }

    /// The position of one of the agents' actions among the options of a state's block.
    pub fn option(&self, state: StateId, agent: AgentId, action: ActionId) -> Option<usize> {
        let namesake = self.namesakes[self.agents.binary_search(&agent).ok()?][action]?;
        self.options_at(state).binary_search(&namesake).ok()
    }

    /// A block without an option. In SLK there is then no strategy at all.
    pub fn dead_end(&self) -> Option<StateId> {
        self.options.iter().find(|block| block.1.is_empty() && !self.may_sit_out).map(|block| *block.0)
    }

    pub fn has_choice(&self) -> bool {
        self.options.values().any(|options| options.len() > 1)
    }

    /// For each agent, its actions in those of the states that offer a choice.
    pub fn tables(&self, system: &System, graph: &Graph, picks: &Picks, states: &[StateId]) -> Vec<ActionTable> {
        let table = |(&agent, namesakes): (&AgentId, &Vec<Option<ActionId>>)| {
            let seen = system.local_state(agent);
            let row = |&state: &StateId| {
                let (options, values) = (self.options_at(state), graph.state(state));
                let picked =
                    options.get(picks.get(&self.of(state)).copied().unwrap_or(0)).filter(|_| options.len() > 1)?;
                let action = namesakes.iter().position(|namesake| *namesake == Some(*picked))?;
                Some(Situation { view: seen.iter().map(|&variable| values[variable]).collect(), actions: vec![action] })
            };
            let mut situations = Vec::from_iter(states.iter().filter_map(row));
            situations.sort_unstable();
            situations.dedup();
            ActionTable { agent, situations }
        };
        self.agents.iter().zip(&self.namesakes).map(table).collect()
    }

    /// The reverse. The error says why the tables are no strategy.
    pub fn picks(
        &self,
        system: &System,
        graph: &Graph,
        states: &StateSet,
        tables: &[ActionTable],
    ) -> Result<Picks, String> {
        let mut picks = Picks::default();
        for table in tables.iter().filter(|_| self.dead_end().is_none() || self.agents.len() == 1) {
            let (seen, agent) = (system.local_state(table.agent), &system.agents[table.agent]);
            for state in states.ones().map(|state| state as StateId) {
                let values = graph.state(state);
                let Some(row) = table.position(&Vec::from_iter(seen.iter().map(|&variable| values[variable]))) else {
                    continue;
                };
                for &action in &table.situations[row].actions {
                    let option = self.option(state, table.agent, action);
                    if option.is_none_or(|option| *picks.entry(self.of(state)).or_insert(option) != option) {
                        let (name, action) = (&agent.name, &agent.actions[action]);
                        return Err(format!(
                            "{name} cannot take `{action}` in all states where its strategy has to be the same"
                        ));
                    }
                }
            }
        }
        Ok(picks)
    }
}

fn root(parents: &mut [StateId], mut state: StateId) -> StateId {
    while parents[state as usize] != state {
        parents[state as usize] = parents[parents[state as usize] as usize];
        state = parents[state as usize];
    }
    state
}
