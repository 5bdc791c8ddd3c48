//! The part of the graph that an operator looks at, with the strategies under which each step is taken.

use std::collections::BTreeMap;
use std::rc::Rc;

use episat_encoders::logic::AgentId;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::algebra::Algebra;
use super::fixpoints::{Choice, Moves};
use super::scope::{Bindings, Scope};
use super::translation::Translation;
use crate::semantics::strategies::{action_in, steps_of};
use crate::semantics::{JointAction, StateId, Stepper, advance};

/// Its first states are those that it was made for.
pub(super) struct Board<V> {
    pub states: Vec<StateId>,
    pub moves: Moves<V>,
}

/// A choice, with states in place of the board's nodes.
pub(super) type Options<V> = Vec<(V, Vec<(StateId, V)>)>;

impl<A: Algebra> Translation<'_, A> {
    /// `options` is asked for each state that they lead to, with its position. It may give none.
    pub(super) fn board(
        &mut self,
        from: &[StateId],
        mut options: impl FnMut(&mut Self, usize, StateId) -> Result<Options<A::Value>, A::Error>,
    ) -> Result<Board<A::Value>, A::Error> {
        let (mut states, mut moves, mut edges) =
            (IndexSet::<StateId, FxBuildHasher>::from_iter(from.iter().copied()), Moves::new(), 0);
        debug_assert_eq!(states.len(), from.len(), "a state is asked for twice");
        while let Some(&state) = states.get_index(moves.len()) {
            self.budget.check_at(moves.len(), || 200 * states.len() + 40 * edges)?;
            let choice = |(is_legal, outcomes): (A::Value, Vec<(StateId, A::Value)>)| {
                let possible = outcomes.into_iter().filter(|outcome| !A::is(&outcome.1, false));
                let outcomes = Rc::from_iter(possible.map(|(next, guard)| (states.insert_full(next).0 as u32, guard)));
                edges += outcomes.len();
                Choice { is_legal, outcomes }
            };
            let own = options(self, moves.len(), state)?.into_iter().filter(|own| !A::is(&own.0, false));
            moves.push(own.map(choice).collect());
        }
        Ok(Board { states: states.into_iter().collect(), moves })
    }

    /// Whether the agents that are bound or cut take their parts of the joint action.
    fn follows(
        &mut self,
        bindings: &Bindings,
        state: StateId,
        joint_action: &JointAction,
    ) -> Result<A::Value, A::Error> {
        let mut all = A::constant(true);
        for at in 0..bindings.len() + self.cut.len() {
            let (agent, strategy) = bindings.get(at).copied().unwrap_or_else(|| self.cut[at - bindings.len()]);
            if let Some(action) = action_in(joint_action, agent) {
                let takes = self.strategies[strategy].takes(self.algebra, state, (agent, action))?;
                all = self.algebra.and(&all, &takes)?;
            }
            if A::is(&all, false) {
                break;
            }
        }
        Ok(all)
    }

    /// Each state once, with the condition under which one of the steps leads there.
    fn merged(
        &mut self,
        steps: impl Iterator<Item = (Option<StateId>, A::Value)>,
    ) -> Result<Vec<(StateId, A::Value)>, A::Error> {
        let mut guards = BTreeMap::<StateId, Vec<A::Value>>::new();
        for (next, guard) in steps.filter(|step| !A::is(&step.1, false)) {
            next.filter(|&next| self.question.states[next as usize])
                .into_iter()
                .for_each(|next| guards.entry(next).or_default().push(guard.clone()));
        }
        guards.into_iter().map(|(next, guards)| Ok((next, self.algebra.any(&guards)?))).collect()
    }

    pub(super) fn successors(
        &mut self,
        bindings: &Bindings,
        state: StateId,
    ) -> Result<Vec<(StateId, A::Value)>, A::Error> {
        let graph = self.question.graph;
        if bindings.is_empty() && self.cut.is_empty() {
            return self.merged(graph.successors[state].iter().map(|&next| (Some(next), A::constant(true))));
        }
        let guarded = steps_of(graph, state)?
            .map(|(joint_action, next)| Ok((next, self.follows(bindings, state, joint_action)?)));
        let guarded = guarded.collect::<Result<Vec<_>, A::Error>>()?;
        self.merged(guarded.into_iter())
    }

    /// The paths that follow the bindings, as far as `goes_on` lets them.
    pub(super) fn paths(
        &mut self,
        bindings: &Bindings,
        from: &[StateId],
        goes_on: impl Fn(usize, StateId) -> bool,
    ) -> Result<Board<A::Value>, A::Error> {
        self.board(from, |this, at, state| {
            Ok(vec![(
                A::constant(true),
                if goes_on(at, state) { this.successors(bindings, state)? } else { Vec::new() },
            )])
        })
    }

    /// The steps backwards, to predecessors for which `admits` holds, by state.
    pub(super) fn pasts(
        &mut self,
        from: &[StateId],
        admits: Option<&[A::Value]>,
        goes_on: impl Fn(usize) -> bool,
    ) -> Result<Board<A::Value>, A::Error> {
        let (question, mut forward) = (self.question, IndexMap::<StateId, Vec<(StateId, A::Value)>>::new());
        self.board(from, |this, at, state| {
            let mut outcomes = Vec::new();
            for &before in question.graph.predecessors[state]
                .iter()
                .filter(|&&before| goes_on(at) && question.states[before as usize])
            {
                if !forward.contains_key(&before) {
                    forward.insert(before, this.successors(&Vec::new(), before)?);
                }
                let Ok(step) = forward[&before].binary_search_by_key(&state, |step| step.0) else { continue };
                let is_admitted = admits.map_or(A::constant(true), |admits| admits[before as usize].clone());
                outcomes.push((before, this.algebra.and(&forward[&before][step].1, &is_admitted)?));
            }
            Ok(vec![(A::constant(true), outcomes)])
        })
    }

    /// The choices of a coalition that sees the whole state. Only the successors that count are outcomes.
    pub(super) fn decisions(
        &mut self,
        members: &[AgentId],
        scope: &Scope,
        from: &[StateId],
        goes_on: impl Fn(usize) -> bool,
    ) -> Result<Board<A::Value>, A::Error> {
        let (question, is_fair) = (self.question, self.fairness_of_states(scope)?);
        let stepper = Stepper::new(question.system);
        self.board(from, |this, at, state| {
            let (mut options, steps) =
                (Vec::new(), Vec::from_iter(steps_of(question.graph, state)?.filter(|_| goes_on(at))));
            let guards =
                steps.iter().map(|step| this.follows(&Vec::new(), state, step.0)).collect::<Result<Vec<_>, _>>()?;
            for (picks, possible) in this.steps_by_decision(&stepper, members, state, &steps)? {
                let is_open = this.algebra.any(&Vec::from_iter(possible.iter().map(|&step| guards[step].clone())))?;
                let is_allowed = this.follows(&Vec::new(), state, &picks)?;
                let mut outcomes = this.merged(possible.iter().map(|&step| (steps[step].1, guards[step].clone())))?;
                for (next, guard) in &mut outcomes {
                    *guard = is_fair
                        .as_ref()
                        .map_or(Ok(guard.clone()), |is_fair| this.algebra.and(guard, &is_fair[*next as usize]))?;
                }
                options.push((this.algebra.and(&is_open, &is_allowed)?, outcomes));
            }
            Ok(options)
        })
    }

    /// For the members' actions: the positions of the steps that they leave possible.
    fn steps_by_decision(
        &self,
        stepper: &Stepper,
        members: &[AgentId],
        state: StateId,
        steps: &[(&JointAction, Option<StateId>)],
    ) -> Result<IndexMap<JointAction, Vec<usize>>, A::Error> {
        let mut decisions = IndexMap::<JointAction, Vec<usize>>::new();
        let own_part = |step: usize| steps[step].0.iter().copied().filter(|own| members.binary_search(&own.0).is_ok());
        if !stepper.system.is_interleaved() {
            (0..steps.len()).for_each(|step| decisions.entry(own_part(step).collect()).or_default().push(step));
            return Ok(decisions);
        }
        // Each member picks an allowed action. A step is possible if the members in it have picked it.
        let values = self.question.graph.state(state);
        let allowed = Vec::from_iter(
            members.iter().map(|&member| (member, stepper.allowed(member, &values))).filter(|own| !own.1.is_empty()),
        );
        let (sizes, mut picks) = (Vec::from_iter(allowed.iter().map(|own| own.1.len())), vec![0; allowed.len()]);
        loop {
            self.budget.check_at(decisions.len(), || decisions.len() * (100 + 16 * picks.len()))?;
            let decision = JointAction::from_iter(allowed.iter().zip(&picks).map(|(own, &pick)| (own.0, own.1[pick])));
            let possible = (0..steps.len()).filter(|&step| own_part(step).all(|own| decision.contains(&own))).collect();
            decisions.insert(decision, possible);
            if !advance(&mut picks, &sizes) {
                return Ok(decisions);
            }
        }
    }
}
