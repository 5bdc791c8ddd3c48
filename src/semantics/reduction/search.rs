//! The search for the states of the reduced model, with C2.
//!
//! It goes depth first through states that have an ample set, and breadth first otherwise. So a cycle of such states
//! would have to close on the stack, and a set that does so is refused.

use std::ops::Range;

use episat_encoders::logic::System;

use super::Demands;
use super::ample::Chooser;
use crate::semantics::adjacency::Adjacency;
use crate::semantics::allowance::{Allowance, GaveUp};
use crate::semantics::draft::{BYTES_PER_STATE, MOST_STATES};
use crate::semantics::store::Store;
use crate::semantics::{Graph, InitialStates, State, StateId};

pub struct Reduced {
    /// Its steps are steps of the model, and its initial states are all of the model's.
    pub graph: Graph,
    /// No step was left out, and the states are numbered by distance.
    pub is_whole: bool,
}

#[derive(Clone, Default)]
struct Visit {
    /// Positions in `ReducedSearch::targets`, once the state has been expanded.
    successors: Option<Range<usize>>,
    is_on_stack: bool,
}

struct ReducedSearch<'a> {
    chooser: Chooser<'a>,
    budget: &'a Allowance,
    store: Store,
    /// By state.
    visits: Vec<Visit>,
    targets: Vec<StateId>,
    /// States with an ample set, each with the successors that are still to be followed.
    stack: Vec<(StateId, Range<usize>)>,
    is_whole: bool,
}

pub fn explore(system: &System, demands: &Demands, budget: &Allowance) -> Result<Reduced, GaveUp> {
    let (mut store, mut initial_states) = (Store::new(system), InitialStates::new(system));
    while let Some(state) = initial_states.next(budget)? {
        store.insert(state);
        budget.check_at(store.len(), || bytes(&store, 0))?;
    }
    let initial = (0..store.len() as StateId).collect();
    let (chooser, visits) = (Chooser::new(system, demands, budget)?, vec![Visit::default(); store.len()]);
    let mut search =
        ReducedSearch { chooser, budget, store, visits, targets: Vec::new(), stack: Vec::new(), is_whole: true };
    search.run()?;
    let mut successors = Adjacency::default();
    for visit in search.visits {
        successors.push(search.targets[visit.successors.unwrap_or_default()].iter().copied());
    }
    Ok(Reduced { graph: Graph::new(search.store, initial, successors, None), is_whole: search.is_whole })
}

fn bytes(store: &Store, steps: usize) -> usize {
    let bytes = store.bytes() + (BYTES_PER_STATE + size_of::<Visit>()) * store.len() + 16 * steps;
    if store.len() > MOST_STATES { usize::MAX } else { bytes }
}

impl ReducedSearch<'_> {
    fn run(&mut self) -> Result<(), GaveUp> {
        let (mut state, mut root) = (State::new(), 0);
        while root < self.store.len() {
            if root % 1024 == 0 {
                self.budget.report(format_args!("{} states, reduced", self.store.len()));
            }
            self.expand(root as StateId, &mut state)?;
            while let Some((top, to_follow)) = self.stack.last_mut() {
                if let Some(position) = to_follow.next() {
                    self.expand(self.targets[position], &mut state)?;
                } else {
                    self.visits[*top as usize].is_on_stack = false;
                    self.stack.pop();
                }
            }
            root += 1;
        }
        Ok(())
    }

    fn expand(&mut self, id: StateId, state: &mut State) -> Result<(), GaveUp> {
        let ReducedSearch { chooser, budget, store, visits, targets, .. } = self;
        if visits[id as usize].successors.is_some() {
            return Ok(());
        }
        budget.check_time()?;
        store.unpack_into(id, state);
        chooser.enter(state, budget)?;
        visits[id as usize].is_on_stack = true;
        let ample = chooser.ample(state, |next| store.find(next).is_some_and(|next| visits[next as usize].is_on_stack));
        let mut nexts = Vec::new();
        chooser.each_successor(ample.as_deref().unwrap_or(chooser.enabled()), state, |next| {
            let count = store.len();
            nexts.push(store.insert(next));
            if store.len() == count { Ok(()) } else { budget.check_at(count, || bytes(store, targets.len())) }
        })?;
        nexts.sort_unstable();
        nexts.dedup();
        let successors = targets.len()..targets.len() + nexts.len();
        targets.extend(nexts);
        visits.resize(store.len(), Visit::default());
        visits[id as usize] = Visit { successors: Some(successors.clone()), is_on_stack: ample.is_some() };
        if ample.is_some() {
            self.is_whole = false;
            self.stack.push((id, successors));
        }
        Ok(())
    }
}
