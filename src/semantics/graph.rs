//! States and the steps between them: all that are reachable, or the fragment that a witness is made of.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::OnceLock;

use episat_encoders::logic::{Formula, System, VariableId};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::adjacency::{Adjacency, Lists};
use super::store::Store;
use super::{JointAction, State, StateId, StateSet, Stepper, holds};

pub struct Graph {
    pub(super) store: Store,
    pub initial: Vec<StateId>,
    pub successors: Adjacency,
    pub predecessors: Adjacency,
    /// Kept for a fragment, and where a formula has a coalition.
    pub(super) actions: Option<Actions>,
    /// Every state is known to have a successor in the model, whether or not it has one here.
    pub is_deadlock_free: bool,
    /// Where some propositions and red states hold, if whoever found the states has told.
    pub atoms: FxHashMap<Formula, StateSet>,
    reachable: OnceLock<StateSet>,
}

#[derive(Clone, Default)]
pub struct Actions {
    pub joint: IndexSet<JointAction, FxBuildHasher>,
    /// By state: each joint action with each of its successors, or with none if it can leave a range.
    pub steps: Lists<(u32, Option<StateId>)>,
}

impl Actions {
    pub fn number(&mut self, joint_action: &JointAction) -> u32 {
        self.joint.get_index_of(joint_action).unwrap_or_else(|| self.joint.insert_full(joint_action.clone()).0) as u32
    }
}

impl Graph {
    pub(super) fn new(store: Store, initial: Vec<StateId>, successors: Adjacency, actions: Option<Actions>) -> Graph {
        Graph {
            store,
            initial,
            predecessors: successors.reversed(),
            successors,
            actions,
            is_deadlock_free: false,
            atoms: FxHashMap::default(),
            reachable: OnceLock::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.store.len()
    }

    pub fn state(&self, id: StateId) -> State {
        self.store.get(id)
    }

    pub fn find(&self, state: &[i64]) -> Option<StateId> {
        self.store.find(state)
    }

    pub fn reachable(&self) -> &StateSet {
        self.reachable.get_or_init(|| self.successors.closure(self.set_of(self.initial.iter().copied()), |_| true))
    }

    pub fn set_of(&self, states: impl IntoIterator<Item = StateId>) -> StateSet {
        let mut set = StateSet::with_capacity(self.len());
        set.extend(states.into_iter().map(|state| state as usize));
        set
    }

    /// A joint action that makes this step.
    pub fn action_between(&self, stepper: &Stepper, from: StateId, to: StateId) -> Option<JointAction> {
        if let Some(actions) = &self.actions {
            let &(number, _) = actions.steps[from].iter().find(|step| step.1 == Some(to))?;
            return Some(actions.joint[number as usize].clone());
        }
        let to = self.state(to);
        let search = stepper.each_step(&self.state(from), |action, next| match next == Some(&to) {
            true => ControlFlow::Break(action.clone()),
            false => ControlFlow::Continue(()),
        });
        search.break_value()
    }

    /// For each state a number, which it shares with exactly the states that agree with it on the variables.
    pub fn classes(&self, variables: &[VariableId]) -> Vec<u32> {
        let mask = self.store.mask_of(variables);
        let words: Vec<usize> = (0..mask.len()).filter(|&word| mask[word] != 0).collect();
        let mut classes = FxHashMap::<SmallVec<[u64; 2]>, u32>::default();
        let class = |id: StateId| {
            let view = words.iter().map(|&word| self.store.packed(id)[word] & mask[word]).collect();
            *classes.entry(view).or_insert(id)
        };
        (0..self.len() as StateId).map(class).collect()
    }
}

/// Collects steps that are known to be the model's. What no initial state among them leads to does not count.
#[derive(Clone)]
pub struct Fragment<'a> {
    system: &'a System,
    store: Store,
    initial: Vec<StateId>,
    actions: Actions,
    steps: BTreeMap<(StateId, StateId), u32>,
}

impl<'a> Fragment<'a> {
    pub fn new(system: &'a System) -> Self {
        Fragment {
            system,
            store: Store::new(system),
            initial: Default::default(),
            actions: Default::default(),
            steps: Default::default(),
        }
    }

    pub fn add_state(&mut self, state: &[i64]) -> StateId {
        let (count, id) = (self.store.len(), self.store.insert(state));
        if id as usize == count && holds(self.system, &self.system.initial, state) {
            self.initial.push(id);
        }
        id
    }

    pub fn state(&self, id: StateId) -> State {
        self.store.get(id)
    }

    pub fn add_step(&mut self, from: StateId, action: &JointAction, to: &[i64]) -> StateId {
        let to = self.add_state(to);
        self.steps.entry((from, to)).or_insert_with(|| self.actions.number(action));
        to
    }

    pub fn into_graph(mut self) -> Graph {
        let mut successors = Adjacency::default();
        for from in 0..self.store.len() as StateId {
            let steps = self.steps.range((from, 0)..=(from, StateId::MAX));
            successors.push(steps.clone().map(|(&(_, to), _)| to));
            self.actions.steps.push(steps.map(|(&(_, to), &action)| (action, Some(to))));
        }
        Graph::new(self.store, self.initial, successors, Some(self.actions))
    }
}
