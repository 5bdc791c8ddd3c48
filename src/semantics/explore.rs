//! The breadth-first search for all reachable states. It keeps its work when it is stopped.

use std::ops::ControlFlow;

use episat_encoders::logic::System;

use super::adjacency::{Adjacency, Lists};
use super::allowance::{Allowance, GaveUp};
use super::draft::Draft;
use super::initial::InitialStates;
use super::{Graph, State, StateId, Stepper};

pub struct Exploration<'a> {
    stepper: Stepper<'a>,
    search: InitialStates<'a>,
    draft: Draft,
}

impl<'a> Exploration<'a> {
    /// Coalition operators need `with_actions`.
    pub fn new(system: &'a System, with_actions: bool) -> Self {
        Exploration {
            stepper: Stepper::new(system),
            search: InitialStates::new(system),
            draft: Draft::new(system, with_actions),
        }
    }

    pub fn run(&mut self, budget: &Allowance) -> Result<(), GaveUp> {
        let Exploration { stepper, search, draft } = self;
        while let Some(state) = search.next(budget)? {
            draft.add_initial(state, budget)?;
        }
        let (mut state, mut steps, mut round) = (State::new(), Vec::new(), 0);
        while draft.successors.len() < draft.store.len() {
            budget.check_time()?;
            if draft.successors.len() % 1024 == 0 {
                budget.report(format_args!("{} states", draft.store.len()));
            }
            draft.store.unpack_into(draft.successors.len() as StateId, &mut state);
            steps.clear();
            let outcome = stepper.each_step(&state, |action, next| {
                let number = draft.actions.as_mut().map_or(0, |actions| actions.number(action));
                let step = (number, next.map(|next| draft.store.insert(next)));
                steps.extend((draft.actions.is_some() || steps.last() != Some(&step)).then_some(step));
                round += 1;
                let bytes = || draft.bytes().saturating_add(32 * steps.len());
                budget.check_at(round, bytes).map_or_else(ControlFlow::Break, ControlFlow::Continue)
            });
            outcome.break_value().map_or(Ok(()), Err)?;
            draft.add_steps(steps.iter().copied());
        }
        Ok(())
    }

    /// After [`run`](Self::run) has succeeded.
    pub fn into_graph(self) -> Graph {
        self.draft.into_graph()
    }

    /// The same, but a state with no successor repeats for ever, with nobody acting.
    pub fn into_graph_with_waiting(self) -> Graph {
        let mut draft = self.draft;
        let (mut successors, mut steps) = (Adjacency::default(), Lists::default());
        for state in 0..draft.store.len() as StateId {
            let is_stuck = draft.successors[state].is_empty();
            successors.push(draft.successors[state].iter().copied().chain(is_stuck.then_some(state)));
            match &mut draft.actions {
                Some(actions) if is_stuck => steps.push([(actions.number(&Vec::new()), Some(state))]),
                Some(actions) => steps.push(actions.steps[state].iter().copied()),
                None => {}
            }
        }
        draft.actions.iter_mut().for_each(|actions| actions.steps = std::mem::take(&mut steps));
        draft.successors = successors;
        draft.into_graph()
    }
}
