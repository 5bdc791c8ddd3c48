//! What strategies need from a state space: an agent's reachable local states, and the values of a bound variable.

use episat_encoders::logic::{ActionTable, AgentId, Situation, VariableId};

use super::label::Labels;
use crate::semantics::{GaveUp, State, Stepper};
use crate::symbolic::bdd::{Bdd, BddResult, Level, LevelSet};
use crate::symbolic::image::{Point, Space};

/// Each may become a variable.
const MOST_SITUATIONS: usize = 50_000;
/// A formula can ask for another strategy in each of exponentially many initial states.
const MOST_SERVING: usize = 16;

impl Space<'_> {
    /// The agent's allowed actions for each reachable value of the variables, on which alone they depend.
    pub fn action_table(&self, agent: AgentId, seen: &[VariableId]) -> BddResult<ActionTable> {
        let (diagrams, system) = (self.diagrams(), self.vocabulary.system);
        let (stepper, mut situations) = (Stepper::new(system), Vec::new());
        let ((own, others), reachable) = (self.split(seen), self.reachable()?);
        let mut views = diagrams.exists(&reachable, &others)?;
        while !views.is_empty() {
            if situations.len() == MOST_SITUATIONS {
                let name = &system.agents[agent].name;
                return Err(GaveUp::Because(format!("{name} has more than {MOST_SITUATIONS} local states")));
            }
            let view = self.agreeing(&self.pick(&views, &self.origin())?, &own)?;
            let state = self.state(&self.pick(&diagrams.and(&reachable, &view)?, &self.origin())?);
            let values = seen.iter().map(|&variable| state[variable]).collect();
            situations.push(Situation { view: values, actions: stepper.allowed(agent, &state) });
            views = diagrams.without(&views, &view)?;
        }
        situations.sort_unstable();
        Ok(ActionTable { agent, situations })
    }

    /// The same set for any values of the first so many variables.
    pub fn forgetting(&self, set: &Bdd, count: usize) -> BddResult {
        let levels = self.vocabulary.levels.bits[..count].iter().flatten().copied();
        self.diagrams().exists(set, &self.diagrams().level_set(levels))
    }

    /// The variables from the top down.
    pub fn order(&self) -> Vec<VariableId> {
        let bits = &self.vocabulary.levels.bits;
        let mut variables = Vec::from_iter(0..bits.len());
        variables.sort_by_key(|&variable| bits[variable].last().map(|&level| self.diagrams().depth(level)));
        variables
    }

    /// The levels of the variables, which are sorted, and those of all others.
    fn split(&self, variables: &[VariableId]) -> (Vec<Level>, LevelSet) {
        let bits = self.vocabulary.levels.bits.iter().enumerate();
        let (own, rest): (Vec<_>, Vec<_>) = bits.partition(|(variable, _)| variables.binary_search(variable).is_ok());
        let levels =
            |list: Vec<(usize, &Vec<Level>)>| list.into_iter().flat_map(|entry| entry.1).copied().collect::<Vec<_>>();
        (levels(own), self.diagrams().level_set(levels(rest)))
    }

    fn agreeing(&self, point: &Point, levels: &[Level]) -> BddResult {
        self.diagrams().cube(levels.iter().map(|&level| (level, point[level as usize])))
    }
}

/// Initial states in `good`, such that every initial state is in it with the `copies` of one of them. If one value of
/// the copies serves all, there is only one. If it takes too many, there are none.
pub fn serving(labels: &Labels, good: &Bdd, copies: &[VariableId]) -> BddResult<Vec<State>> {
    let (space, diagrams) = (labels.paths.space, labels.paths.space.diagrams());
    let (own, others) = space.split(copies);
    let (mut unserved, mut found, own_set) = (labels.initial()?, Vec::new(), diagrams.level_set(own.clone()));
    while !unserved.is_empty() && found.len() < MOST_SERVING {
        let served = diagrams.and(&unserved, good)?;
        let serves_all = diagrams.without(&served, &diagrams.and_exists(&unserved, &!good, &others)?)?;
        let point = space.pick(if serves_all.is_empty() { &served } else { &serves_all }, &space.origin())?;
        unserved =
            diagrams.without(&unserved, &diagrams.and_exists(good, &space.agreeing(&point, &own)?, &own_set)?)?;
        found.push(space.state(&point));
    }
    Ok(if unserved.is_empty() { found } else { Vec::new() })
}
