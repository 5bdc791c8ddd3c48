//! The system compiled to a circuit, once: initial states, propositions, protocols and the step.
//!
//! The circuit's inputs are the bits of the present state, one bit for each action, and the preferences among
//! evolution lines. Whoever uses it sees to it that the state is one of the domains' (one bit of each one-hot
//! variable, numbers in range) and that the actions taken are allowed, with one for each agent.

mod coding;
mod conditions;
mod evolution;
mod fraction;
mod independence;
mod linear;
mod moves;
mod protocol;

use rustc_hash::FxHashMap;

use crate::circuit::{Circuit, Lit, Trail};
use crate::logic::{AgentId, PropositionId, System, ValueSet, VariableId, each_conjunct, variable_test};
pub use coding::Coding;
use conditions::Compiler;
use evolution::Evolution;
pub use evolution::{Assigned, Effect, Rule};
pub use independence::{Independence, Watched};
pub use linear::Linear;
pub use moves::{Members, Moves};
pub use protocol::{Permit, Protocol};

/// The piece of a system that a gate comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Elsewhere,
    Initial,
    Proposition(PropositionId),
    Red(AgentId),
    Protocol(AgentId),
    ProtocolLine(AgentId, usize),
    /// Which of its lines fires.
    Evolution(AgentId),
    EvolutionLine(AgentId, usize),
    NextValue(VariableId),
}

#[derive(Clone, Debug)]
pub struct TransitionSystem {
    pub circuit: Circuit,
    pub coding: Coding,
    /// The present state: the first inputs, so bit `b` is node `b + 1`.
    pub state: Vec<Lit>,
    pub initial: Lit,
    /// By variable: no initial state has a value outside these.
    pub initial_values: Vec<ValueSet>,
    /// The system's conditions on every state.
    pub admissible: Vec<Lit>,
    pub propositions: Vec<Lit>,
    /// By agent.
    pub red: Vec<Lit>,
    /// By agent.
    pub protocols: Vec<Protocol>,
    /// By agent and action, an input. In an interleaved system the members of a move share theirs. A silent action
    /// has the constant false.
    pub taken: Vec<Vec<Lit>>,
    pub moves: Moves,
    pub rules: Vec<Rule>,
    pub next: Vec<Lit>,
    /// The lines that fire assign values that exist, and the next state is admissible. Otherwise there is no step.
    pub in_range: Lit,
    /// Making no move is always possible and changes nothing. In a synchronous system that is a real step.
    pub can_idle: bool,
    /// By node: a comparison that it equals in every state, or with `true` its negation.
    pub sums: FxHashMap<usize, (Linear, bool)>,
    /// Only for encodings that are to be explained.
    pub sources: Option<Trail<Source>>,
}

impl TransitionSystem {
    pub fn compile(system: &System) -> TransitionSystem {
        TransitionSystem::compile_noting(system, None)
    }

    /// The same circuit, with the source of each gate.
    pub fn with_sources(system: &System) -> TransitionSystem {
        TransitionSystem::compile_noting(system, Some(Trail::new(Source::Elsewhere)))
    }

    fn compile_noting(system: &System, sources: Option<Trail<Source>>) -> TransitionSystem {
        let coding = Coding::new(system);
        let mut circuit = Circuit::default();
        let state: Vec<Lit> = (0..coding.width()).map(|_| circuit.input()).collect();
        let mut compiler = Compiler {
            system,
            circuit,
            coding,
            state,
            taken: Vec::new(),
            defined: Vec::new(),
            sources,
            sums: FxHashMap::default(),
        };
        let protocols: Vec<Protocol> = (0..system.agents.len()).map(|a| Protocol::compile(&mut compiler, a)).collect();
        compiler.enter(Source::Elsewhere);
        let moves = Moves::find(system, &protocols, &mut compiler.circuit);
        compiler.taken = action_inputs(system, &moves, &mut compiler.circuit);
        for definition in &system.definitions {
            let defined = compiler.condition(definition);
            compiler.defined.push(defined);
        }

        let mut evolution = Evolution {
            next: compiler.state.clone(),
            compiler: &mut compiler,
            protocols: &protocols,
            moves: &moves,
            rules: Vec::new(),
            in_range: Vec::new(),
            needs_a_move: true,
        };
        (0..system.agents.len()).for_each(|agent| evolution.add_agent(agent));
        let Evolution { rules, next, mut in_range, needs_a_move, .. } = evolution;
        compiler.enter(Source::Elsewhere);
        let admissible: Vec<Lit> = system.admissible.iter().map(|condition| compiler.condition(condition)).collect();
        // Gates over the next state do not say what they would of the present one.
        let sums = std::mem::take(&mut compiler.sums);
        let present = std::mem::replace(&mut compiler.state, next.clone());
        in_range.extend(system.admissible.iter().map(|condition| compiler.condition(condition)));
        (compiler.state, compiler.sums) = (present, sums);

        let mut initial_values: Vec<ValueSet> = system.variables.iter().map(|v| ValueSet::of(&v.domain)).collect();
        each_conjunct(&system.initial, &mut |conjunct| {
            if let Some((variable, values)) = variable_test(system, conjunct, true) {
                initial_values[variable] = initial_values[variable].intersection(&values);
            }
        });
        let mut condition = |source, condition| {
            compiler.enter(source);
            let lit = compiler.condition(condition);
            compiler.enter(Source::Elsewhere);
            lit
        };
        let model = TransitionSystem {
            initial: condition(Source::Initial, &system.initial),
            initial_values,
            admissible,
            propositions: system
                .propositions
                .iter()
                .zip(0..)
                .map(|(p, id)| condition(Source::Proposition(id), &p.condition))
                .collect(),
            red: system.agents.iter().zip(0..).map(|(agent, id)| condition(Source::Red(id), &agent.red)).collect(),
            in_range: compiler.circuit.all(in_range),
            can_idle: needs_a_move && moves.can_be_silent.iter().all(|&lit| lit == Lit::TRUE),
            circuit: compiler.circuit,
            coding: compiler.coding,
            state: compiler.state,
            taken: compiler.taken,
            sources: compiler.sources,
            sums: compiler.sums,
            protocols,
            moves,
            rules,
            next,
        };
        debug_assert!(
            model.state.iter().copied().eq((1..=model.coding.width()).map(Lit::of_node)),
            "bit b is node b + 1"
        );
        debug_assert_eq!(model.next.len(), model.state.len(), "each bit has a next value");
        debug_assert!(model.tests_read_only_the_state(), "a condition on states reads a choice");
        model
    }

    fn tests_read_only_the_state(&self) -> bool {
        let permits = self.protocols.iter().flat_map(|protocol| &protocol.permits).map(|permit| &permit.allowed);
        let tests = permits.chain(&self.admissible).chain(&self.propositions).chain(&self.red).chain([&self.initial]);
        let mut nodes = self.circuit.cone(tests.copied()).into_iter().map(|node| node as usize);
        nodes.all(|node| node <= self.state.len() || !self.circuit.is_input(node))
    }
}

fn action_inputs(system: &System, moves: &Moves, circuit: &mut Circuit) -> Vec<Vec<Lit>> {
    let mut taken: Vec<Vec<Lit>> = system.agents.iter().map(|agent| vec![Lit::FALSE; agent.actions.len()]).collect();
    for members in &moves.members {
        let shared = system.is_interleaved().then(|| circuit.input());
        for &(agent, action) in members {
            taken[agent][action] = shared.unwrap_or_else(|| circuit.input());
        }
    }
    taken
}
