//! A graph whose nodes are states with *tags*. Each tag is the state of an automaton that reads the nodes left behind.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::semantics::{Adjacency, Allowance, GaveUp, Graph, StateId};

#[derive(Clone)]
pub(super) struct Nodes {
    pub states: Vec<StateId>,
    /// By automaton and node.
    pub tags: Vec<Vec<u32>>,
    pub initial: Vec<u32>,
    pub successors: Adjacency,
}

impl Nodes {
    /// Each has the number of its state.
    pub fn of(graph: &Graph) -> Nodes {
        let (states, initial) = ((0..graph.len() as StateId).collect(), graph.initial.clone());
        Nodes { states, tags: Vec::new(), initial, successors: graph.successors.clone() }
    }

    /// With one more automaton, which starts in 0. `step` gets its state and the node that is left.
    pub fn tagged(
        &self,
        mut step: impl FnMut(u32, u32) -> Result<u32, GaveUp>,
        budget: &Allowance,
    ) -> Result<Nodes, GaveUp> {
        let mut pairs = IndexSet::<(u32, u32), FxBuildHasher>::from_iter(self.initial.iter().map(|&node| (0, node)));
        let (initial, mut successors) = ((0..pairs.len() as u32).collect(), Adjacency::default());
        while let Some(&(tag, node)) = pairs.get_index(successors.len()) {
            // The steps are also stored the other way round, and a node has its labels and views.
            budget.check_at(successors.len(), || 2 * successors.bytes() + pairs.len() * (64 + 8 * self.tags.len()))?;
            let next = step(tag, node)?;
            successors.push(self.successors[node].iter().map(|&to| pairs.insert_full((next, to)).0 as u32));
        }
        let carried = |values: &Vec<u32>| Vec::from_iter(pairs.iter().map(|pair| values[pair.1 as usize]));
        let tags = self.tags.iter().map(carried).chain([pairs.iter().map(|pair| pair.0).collect()]).collect();
        Ok(Nodes { states: carried(&self.states), tags, initial, successors })
    }

    /// By node: the first one with the same tag of this automaton, whose state is in the same class.
    pub fn view(&self, automaton: usize, classes: &[u32]) -> Vec<u32> {
        let mut firsts = FxHashMap::default();
        let keys = self.tags[automaton].iter().zip(&self.states).map(|(&tag, &state)| (tag, classes[state as usize]));
        keys.zip(0..).map(|(key, node)| *firsts.entry(key).or_insert(node)).collect()
    }
}
