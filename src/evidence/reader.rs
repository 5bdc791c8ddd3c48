//! From a solver's assignment to the part of the model that it describes.
//!
//! The assignment gives choices only. The states come from running the explicit semantics on those choices, so
//! a path that the solver did not need, and left at nonsense, just ends early.

use episat_encoders::logic::System;
use episat_encoders::unroll::{Layout, Origin};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::semantics::{Fragment, JointAction, State, StateId, Stepper};

pub struct Reader<'a> {
    pub fragment: Fragment<'a>,
    stepper: Stepper<'a>,
    layout: &'a Layout,
    is_move: FxHashSet<(usize, usize)>,
    /// By agent and line.
    effect_of: FxHashMap<(usize, usize), u32>,
    /// By state, moves and effects.
    steps_taken: FxHashMap<(StateId, Vec<u32>, Vec<u32>), Option<StateId>>,
    /// By state of the layout, for the last assignment.
    states: Vec<Option<StateId>>,
}

impl<'a> Reader<'a> {
    /// There is none if the layout does not fit the system.
    pub fn new(system: &'a System, layout: &'a Layout) -> Option<Self> {
        let exists =
            |&(agent, action): &(usize, usize)| system.agents.get(agent).is_some_and(|a| action < a.actions.len());
        let effects = layout.effects.iter().zip(0..);
        let lines = effects
            .flat_map(|((agent, lines), effect)| lines.iter().map(move |&line| ((*agent, line as usize), effect)));
        layout.moves.iter().flatten().all(exists).then(|| Reader {
            fragment: Fragment::new(system),
            stepper: Stepper::new(system),
            layout,
            is_move: layout.moves.iter().flatten().copied().collect(),
            effect_of: lines.collect(),
            steps_taken: FxHashMap::default(),
            states: Vec::new(),
        })
    }

    /// Adds the states and steps of one assignment to the fragment. Gives the layout's first state, if it is one.
    pub fn read(&mut self, is_true: impl Fn(i32) -> bool) -> Option<StateId> {
        let chosen =
            |choices: &[(u32, i32)]| choices.iter().filter(|c| is_true(c.1)).map(|c| c.0).collect::<Vec<u32>>();
        let (system, mut states) = (self.stepper.system, Vec::<Option<StateId>>::new());
        for origin in &self.layout.states {
            states.push(match origin {
                Origin::Free { base, digits } => {
                    let mut state = base.clone();
                    for &(variable, _, weight) in digits.iter().filter(|digit| is_true(digit.1)) {
                        *state.get_mut(variable)? = state.get(variable)?.checked_add(weight)?;
                    }
                    let in_range =
                        system.variables.iter().zip(&state).all(|(variable, &value)| variable.domain.contains(value));
                    (state.len() == system.variables.len() && in_range).then(|| self.fragment.add_state(&state))
                }
                Origin::Step { from, moves, effects } if system.is_interleaved() => {
                    let (from, effects) = (*states.get(*from)?, chosen(effects));
                    let step = |from, id| self.take_step((from, vec![id], effects.clone()));
                    from.and_then(|from| chosen(moves).into_iter().try_fold(from, step))
                }
                Origin::Step { from, moves, effects } => {
                    states.get(*from)?.and_then(|from| self.take_step((from, chosen(moves), chosen(effects))))
                }
                Origin::Select { condition, then, otherwise } => {
                    *states.get(*if condition.is_some_and(&is_true) { then } else { otherwise })?
                }
            });
        }
        self.states = states;
        *self.states.first()?
    }

    /// The paths that the last assignment describes, each from a state that no step made, as far as it is the model's.
    pub fn walks(&self) -> Vec<Vec<StateId>> {
        // By state of the layout: the walk that ends in it.
        let mut walks = FxHashMap::<usize, Vec<StateId>>::default();
        for (place, (origin, &state)) in self.layout.states.iter().zip(&self.states).enumerate() {
            let walk = state.and_then(|_| match origin {
                Origin::Free { .. } => Some(Vec::new()),
                Origin::Step { from, .. } => walks.remove(from),
                Origin::Select { .. } => None,
            });
            walks.extend(walk.map(|mut walk| {
                walk.extend(state);
                (place, walk)
            }));
        }
        walks.into_values().collect()
    }

    fn take_step(&mut self, choice: (StateId, Vec<u32>, Vec<u32>)) -> Option<StateId> {
        let (from, moves, effects) = &choice;
        if let Some(&known) = self.steps_taken.get(&choice) {
            return known;
        }
        let step = self.step(&self.fragment.state(*from), moves, effects);
        let next = step.map(|(action, next)| self.fragment.add_step(*from, &action, &next));
        *self.steps_taken.entry(choice).or_insert(next)
    }

    fn step(&self, state: &[i64], moves: &[u32], preferred: &[u32]) -> Option<(JointAction, State)> {
        let system = self.stepper.system;
        let mut actions = vec![None; system.agents.len()];
        for &id in moves {
            self.layout.moves.get(id as usize)?.iter().for_each(|&(agent, action)| actions[agent] = Some(action));
        }
        for (agent, action) in actions.iter_mut().enumerate().filter(|a| a.1.is_none() && !system.is_interleaved()) {
            let allowed = self.stepper.allowed(agent, state);
            *action =
                allowed.iter().find(|&&action| !self.is_move.contains(&(agent, action))).or(allowed.last()).copied();
        }
        let action: JointAction = actions.into_iter().enumerate().filter_map(|(agent, a)| Some((agent, a?))).collect();
        self.stepper.check_allowed(state, &action).ok()?;
        let next = self.stepper.outcome(state, &action, |lines| {
            let effect = |at: usize| self.effect_of.get(&(lines[at].0.agent, lines[at].0.position));
            let is_preferred = |at: &usize| effect(*at).is_some_and(|effect| preferred.binary_search(effect).is_ok());
            let first_preferred = (0..lines.len()).filter(is_preferred).min_by_key(|&at| effect(at));
            first_preferred.or((0..lines.len()).max_by_key(|&at| effect(at))).unwrap_or(0)
        })?;
        Some((action, next))
    }
}
