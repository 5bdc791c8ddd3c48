//! All reachable states, breadth first, with their steps and their atoms. It keeps its work when it is stopped.

use episat_encoders::logic::{AgentId, Formula, FormulaId};
use rustc_hash::FxHashMap;

use super::netlist::{Netlist, each_lane};
use super::simulator::Simulator;
use crate::semantics::{Allowance, Draft, GaveUp, Graph, InitialStates, JointAction, StateId, StateSet};
use crate::task::Problem;

const WORDS: usize = 4;

pub struct Enumeration<'a> {
    problem: &'a Problem,
    initial: InitialStates<'a>,
    simulator: Simulator<WORDS>,
    draft: Draft,
    /// The propositions and red states that some formula names, with where they hold.
    atoms: Vec<(Formula, StateSet)>,
    /// By actor.
    agents: Vec<Option<AgentId>>,
    /// With these weights of the actors' offers, a joint action is one number. There are none if it would not fit.
    weights: Option<Vec<u64>>,
    numbers: FxHashMap<u64, u32>,
}

/// For the digits of a number whose places have so many values each, if it fits.
pub fn weights_of(sizes: impl Iterator<Item = usize>) -> Option<Vec<u64>> {
    let mut weight = 1u64;
    sizes.map(|size| weight.checked_mul(size.max(1) as u64).map(|next| std::mem::replace(&mut weight, next))).collect()
}

pub fn weighted(weights: &[u64], digits: &[u32]) -> u64 {
    weights.iter().zip(digits).map(|(weight, &digit)| weight * u64::from(digit)).sum()
}

impl<'a> Enumeration<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        use Formula::*;
        let (system, model) = (&problem.system, problem.model());
        let roots = Vec::from_iter(system.specifications.iter().map(|own| own.formula).chain(system.fairness.clone()));
        let gate = |id: FormulaId| match system.formulas[id] {
            Proposition(proposition) => Some((Proposition(proposition), model.propositions[proposition])),
            Red(agent) => Some((Red(agent), model.red[agent])),
            Constant(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_) | Globally(_) | Until(..)
            | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..)
            | Same(..) => None,
        };
        let (atoms, gates): (Vec<_>, Vec<_>) = system.formulas.subformulas(&roots).into_iter().filter_map(gate).unzip();
        let draft = Draft::new(system, problem.needs_actions());
        let simulator = Simulator::new(problem, Netlist::new(&model.circuit), &gates, &draft.store);
        Enumeration {
            problem,
            initial: InitialStates::new(system),
            atoms: atoms.into_iter().map(|atom| (atom, StateSet::new())).collect(),
            agents: simulator.actors().map(|actor| actor.0).collect(),
            weights: weights_of(simulator.actors().map(|actor| actor.1)),
            numbers: FxHashMap::default(),
            simulator,
            draft,
        }
    }

    /// Goes on until it has all states, or more than so many. Tells if it has all.
    pub fn run(&mut self, most: usize, budget: &Allowance) -> Result<bool, GaveUp> {
        while self.draft.store.len() <= most
            && let Some(state) = self.initial.next(budget)?
        {
            self.draft.add_initial(state, budget)?;
        }
        let mut steps = Vec::new();
        while self.draft.successors.len() < self.draft.store.len() {
            if self.draft.store.len() > most {
                return Ok(false);
            }
            budget.check_at(0, || self.draft.bytes())?;
            budget.report(format_args!("{} states", self.draft.store.len()));
            self.expand_next(&mut steps, budget)?;
        }
        Ok(true)
    }

    fn expand_next(&mut self, steps: &mut Vec<(u32, u32, Option<StateId>)>, budget: &Allowance) -> Result<(), GaveUp> {
        let Enumeration { problem, simulator, draft, atoms, agents, weights, numbers, .. } = self;
        let first = draft.successors.len();
        let count = (draft.store.len() - first).min(Simulator::<WORDS>::LANES);
        let states = draft.store.packed_range(first..first + count).to_vec();
        simulator.test(&states);
        for ((_, set), &wire) in atoms.iter_mut().zip(&simulator.tests.1) {
            set.grow(first + count);
            each_lane(simulator.values.get(wire), |lane| set.extend((lane < count).then_some(first + lane)));
        }
        let joint_action = |offers: &[u32]| -> JointAction {
            match agents[..] {
                [None] => problem.model().moves.members[offers[0] as usize].to_vec(),
                _ => agents.iter().flatten().zip(offers).map(|(&agent, &action)| (agent, action as usize)).collect(),
            }
        };
        let (Draft { store, actions, .. }, mut last) = (&mut *draft, None);
        steps.clear();
        simulator.expand(&states, budget, &mut |source, offers, next: Option<&[u64]>| {
            let next = next.map(|next| {
                last.filter(|&last| store.packed(last).iter().eq(next)).unwrap_or_else(|| store.insert_packed(next))
            });
            let action = match (actions.as_mut(), weights.as_ref()) {
                (None, _) if next.is_none() || next == last && steps.last().is_some_and(|step| step.0 == source) => {
                    return;
                }
                (None, _) => 0,
                (Some(actions), None) => actions.number(&joint_action(offers)),
                (Some(actions), Some(weights)) => {
                    *numbers.entry(weighted(weights, offers)).or_insert_with(|| actions.number(&joint_action(offers)))
                }
            };
            last = next.or(last);
            steps.push((source, action, next));
        })?;
        if !steps.is_sorted_by_key(|step| step.0) {
            steps.sort_by_key(|step| step.0);
        }
        let mut rest = &steps[..];
        for source in 0..count as u32 {
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|step| step.0 == source));
            draft.add_steps(own.iter().map(|step| (step.1, step.2)));
        }
        Ok(())
    }

    /// After [`run`](Self::run) has found all states.
    pub fn into_graph(self) -> Graph {
        let mut graph = self.draft.into_graph();
        graph.atoms = self.atoms.into_iter().collect();
        graph
    }
}
