//! A sentence of SL[1G], and the turns of one round of its game.

use std::rc::Rc;

use episat_encoders::logic::{AgentId, Formula, FormulaId, Quantifier, Strategic, System};
use rustc_hash::FxHashMap;

use super::{action_in, steps_of};
use crate::semantics::{GaveUp, Graph, JointAction, StateId, Stepper};

const NO_ACTION: &str = "-";

pub struct Variable {
    pub slot: usize,
    pub is_verifiers: bool,
    agents: Vec<AgentId>,
}

pub enum Turn<'a> {
    /// The variable at this position gets one of these actions.
    Pick(usize, Vec<(&'a str, Rc<Turn<'a>>)>),
    /// The refuter picks one of these states.
    Step(Vec<StateId>),
}

pub struct Sentence<'a> {
    /// Those that have an agent, in the order of their quantifiers.
    pub variables: Vec<Variable>,
    pub goal: FormulaId,
    graph: &'a Graph,
    stepper: Stepper<'a>,
    rounds: FxHashMap<StateId, Rc<Turn<'a>>>,
}

impl<'a> Sentence<'a> {
    pub fn new(system: &'a System, graph: &'a Graph, mut id: FormulaId) -> Self {
        let (mut variables, mut slots) = (Vec::new(), vec![None; system.agents.len()]);
        while let Formula::Strategy(operator, body) = system.formulas[id] {
            id = body;
            match operator {
                Strategic::Choose(quantifier, slot) => {
                    variables.push(Variable { slot, is_verifiers: quantifier == Quantifier::Some, agents: Vec::new() })
                }
                Strategic::Bind(agent, slot) => slots[agent] = Some(slot),
                Strategic::Play => break,
            }
        }
        for variable in &mut variables {
            variable.agents =
                system.acting(&Vec::from_iter((0..slots.len()).filter(|&agent| slots[agent] == Some(variable.slot))));
        }
        variables.retain(|variable| !variable.agents.is_empty());
        Sentence { variables, goal: id, graph, stepper: Stepper::new(system), rounds: FxHashMap::default() }
    }

    /// Whether the verifier has this turn.
    pub fn is_verifiers(&self, turn: &Turn) -> bool {
        match turn {
            Turn::Pick(variable, _) => self.variables[*variable].is_verifiers,
            Turn::Step(_) => false,
        }
    }

    pub fn round(&mut self, state: StateId) -> Result<Rc<Turn<'a>>, GaveUp> {
        if let Some(known) = self.rounds.get(&state) {
            return Ok(known.clone());
        }
        let (system, values) = (self.stepper.system, self.graph.state(state));
        let names = |&agent: &AgentId| {
            Vec::from_iter(
                self.stepper.allowed(agent, &values).into_iter().map(|action| &*system.agents[agent].actions[action]),
            )
        };
        let common = |variable: &Variable| {
            let shared = |mut all: Vec<&'a str>, own: Vec<&'a str>| {
                all.retain(|name| own.contains(name));
                all
            };
            let names = variable.agents.iter().map(names).reduce(shared).unwrap_or_default();
            // In an interleaved system, the others move on without agents that have no action.
            if names.is_empty() && system.is_interleaved() { vec![NO_ACTION] } else { names }
        };
        let options = Vec::from_iter(self.variables.iter().map(common));
        let steps = Vec::from_iter(steps_of(self.graph, state)?.filter_map(|(action, next)| Some((action, next?))));
        let round = self.turn(0, &options, &steps, &mut Vec::new());
        Ok(self.rounds.entry(state).or_insert(round).clone())
    }

    /// `blocked` keeps, from the last variable on, the turns after which no step is left. They are all alike.
    fn turn(
        &self,
        at: usize,
        options: &[Vec<&'a str>],
        steps: &[(&JointAction, StateId)],
        blocked: &mut Vec<Rc<Turn<'a>>>,
    ) -> Rc<Turn<'a>> {
        let (agents, later) = (&self.stepper.system.agents, self.variables.len() - at);
        if let Some(known) = blocked.get(later).filter(|_| steps.is_empty()) {
            return known.clone();
        }
        let turn = Rc::new(match self.variables.get(at) {
            None => {
                let mut successors = Vec::from_iter(steps.iter().map(|step| step.1));
                successors.sort_unstable();
                successors.dedup();
                Turn::Step(successors)
            }
            Some(variable) => {
                let after = |&name: &&'a str| {
                    let fits = |step: &(&JointAction, StateId)| {
                        variable
                            .agents
                            .iter()
                            .all(|&agent| action_in(step.0, agent).is_none_or(|own| agents[agent].actions[own] == name))
                    };
                    (name, self.turn(at + 1, options, &Vec::from_iter(steps.iter().copied().filter(fits)), blocked))
                };
                Turn::Pick(at, options[at].iter().map(after).collect())
            }
        });
        blocked.extend((steps.is_empty() && blocked.len() == later).then(|| turn.clone()));
        turn
    }
}
