//! A graph while it is explored: the states found so far, and the steps of the first so many.

use episat_encoders::logic::System;

use super::adjacency::Adjacency;
use super::allowance::{Allowance, GaveUp};
use super::graph::Actions;
use super::store::Store;
use super::{Graph, StateId};

/// Leaves room for the tables that labelling adds for each state.
pub(super) const BYTES_PER_STATE: usize = 100;
pub(super) const MOST_STATES: usize = 1 << 31;

pub struct Draft {
    pub store: Store,
    pub successors: Adjacency,
    pub actions: Option<Actions>,
    initial_count: usize,
    scratch: Vec<StateId>,
}

impl Draft {
    /// Coalition operators need `with_actions`.
    pub fn new(system: &System, with_actions: bool) -> Draft {
        let (store, actions) = (Store::new(system), with_actions.then(Actions::default));
        Draft { store, successors: Adjacency::default(), actions, initial_count: 0, scratch: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        let joint_bytes =
            |actions: &Actions| actions.joint.len() * (64 + 16 * actions.joint.first().map_or(0, Vec::len));
        let for_actions = self.actions.as_ref().map_or(0, |actions| actions.steps.bytes() + joint_bytes(actions));
        let bytes = self.store.bytes() + BYTES_PER_STATE * self.store.len() + 2 * self.successors.bytes() + for_actions;
        if self.store.len() > MOST_STATES { usize::MAX } else { bytes }
    }

    /// They come before all others.
    pub fn add_initial(&mut self, state: &[i64], budget: &Allowance) -> Result<(), GaveUp> {
        debug_assert_eq!(self.store.len(), self.initial_count, "an initial state comes late");
        self.store.insert(state);
        self.initial_count += 1;
        budget.check_at(self.initial_count, || self.bytes())
    }

    /// Those of the next state: the number of each joint action, with where it leads.
    pub fn add_steps(&mut self, steps: impl Iterator<Item = (u32, Option<StateId>)> + Clone) {
        for next in steps.clone().filter_map(|step| step.1) {
            self.scratch.extend((self.scratch.last() != Some(&next)).then_some(next));
        }
        self.scratch.sort_unstable();
        self.scratch.dedup();
        self.successors.push(self.scratch.drain(..));
        if let Some(actions) = &mut self.actions {
            actions.steps.push(steps);
        }
    }

    pub fn into_graph(self) -> Graph {
        debug_assert_eq!(self.successors.len(), self.store.len(), "a state lacks its steps");
        Graph::new(self.store, (0..self.initial_count as StateId).collect(), self.successors, self.actions)
    }
}
