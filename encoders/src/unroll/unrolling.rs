//! Symbolic states, and copies of the model's circuit that lead from one to the next.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::choices::Exclusions;
use super::layout::{Layout, Origin};
use super::notes::{Notes, Topic};
use super::{EncodingError, Limits};
use crate::circuit::{Circuit, Image, Lit, Word};
use crate::logic::{AgentId, Formula, FormulaId, Formulas, Relation, System, ValueSet, VariableId};
use crate::transition::{Independence, Source, TransitionSystem};

/// A sample has at least so many steps, and takes that part of the limit.
const SAMPLE: usize = 16;

/// A position in the layout's table of states.
pub(crate) type StateId = usize;

pub(crate) struct Step {
    pub next: StateId,
    /// The agents' choices make a joint action.
    pub acts: Lit,
    pub in_range: Lit,
}

pub(crate) struct Unrolling<'a> {
    pub system: &'a System,
    pub model: &'a TransitionSystem,
    pub circuit: Circuit,
    limits: Limits<'a>,
    steps_made: usize,
    /// There will be at least so many.
    steps_expected: usize,
    states: Vec<(Box<[Lit]>, Origin<Lit>)>,
    image: Image,
    exclusions: Exclusions,
    /// The model's gates that the choice of moves needs, and those that need the choice.
    before_choice: Vec<u32>,
    after_choice: Vec<u32>,
    preferences: Vec<Lit>,
    cones: FxHashMap<Lit, Vec<u32>>,
    propositional: FxHashMap<(FormulaId, StateId), Lit>,
    /// Disjuncts share their paths, so they ask for the same comparisons, each as wide as the state.
    comparisons: FxHashMap<(Option<Relation>, StateId, StateId), Lit>,
    /// Each bit of each state is a gate of its own, so nothing is folded from one step into the next.
    pub keeps_states: bool,
    /// If the model has its sources.
    pub notes: Option<Notes>,
}

impl<'a> Unrolling<'a> {
    pub fn new(system: &'a System, model: &'a TransitionSystem, limits: Limits<'a>) -> Self {
        let permits = model.protocols.iter().flat_map(|protocol| &protocol.permits).map(|permit| permit.allowed);
        let before_choice = model.circuit.cone(permits.chain(model.moves.can_be_silent.iter().copied()));
        let mut is_early = vec![false; model.circuit.node_count()];
        before_choice.iter().for_each(|&node| is_early[node as usize] = true);
        let mut after_choice = model.circuit.cone(model.next.iter().copied().chain([model.in_range]));
        after_choice.retain(|&node| !is_early[node as usize] && !model.circuit.is_input(node as usize));
        Unrolling {
            system,
            model,
            circuit: Circuit::default(),
            limits,
            steps_made: 0,
            steps_expected: 0,
            states: Vec::new(),
            image: Image::for_circuit(&model.circuit),
            exclusions: Exclusions::new(system, model),
            before_choice,
            after_choice,
            preferences: model.rules.iter().flat_map(|rule| &rule.effects).filter_map(|e| e.preferred).collect(),
            cones: FxHashMap::default(),
            propositional: FxHashMap::default(),
            comparisons: FxHashMap::default(),
            keeps_states: false,
            notes: model.sources.as_ref().map(|_| Notes::default()),
        }
    }

    pub fn allow_parallel_steps(&mut self, independence: Independence) {
        self.exclusions.independence = Some(independence);
    }

    /// A state is charged for its bookkeeping too, so that the limit also holds for a model with no variable.
    fn state_cost(&self) -> usize {
        self.model.coding.width() / 2 + 32
    }

    /// Refuses at once what would pass the limit after a long time.
    pub fn check_room_for(&mut self, steps: usize) -> Result<(), EncodingError> {
        self.steps_expected = steps;
        self.check_pace()
    }

    /// Constant folding makes the cost of a step hard to foresee, so it is measured once a sample has been built.
    fn check_pace(&self) -> Result<(), EncodingError> {
        let has_sample = self.steps_made >= SAMPLE && self.size() > self.limits.size / SAMPLE;
        let cost = if has_sample { self.size() / self.steps_made } else { self.state_cost() };
        let (steps, most) = (self.steps_expected, self.limits.size / cost);
        if steps > most { Err(EncodingError::TooManySteps { steps, most }) } else { Ok(()) }
    }

    fn size(&self) -> usize {
        self.circuit.size() + self.states.len() * self.state_cost()
    }

    pub fn check_limits(&self) -> Result<(), EncodingError> {
        if self.size() > self.limits.size {
            Err(EncodingError::TooLarge)
        } else if (self.limits.is_interrupted)() {
            Err(EncodingError::Interrupted)
        } else {
            Ok(())
        }
    }

    fn add_state(&mut self, bits: Vec<Lit>, origin: Origin<Lit>) -> StateId {
        debug_assert_eq!(bits.len(), self.model.coding.width(), "a state has the system's width");
        debug_assert!(bits.iter().all(|bit| bit.node() < self.circuit.node_count()), "a bit is of another circuit");
        self.states.push((bits.into(), origin));
        self.states.len() - 1
    }

    /// A new state that can be any initial one, and the condition that it is.
    pub fn initial_state(&mut self) -> (StateId, Lit) {
        let model = self.model;
        let outer = self.enter(Topic::Start(self.states.len()));
        let (state, is_valid) = match self.keeps_states {
            true => self.free_state(),
            false => self.state_within(|variable| model.initial_values[variable].clone()),
        };
        let is_initial = self.is_initial(state);
        let starts_well = self.circuit.and(is_valid, is_initial);
        self.notes.iter_mut().for_each(|notes| notes.starts.push((state, starts_well)));
        self.enter(outer);
        (state, starts_well)
    }

    pub fn is_initial(&mut self, state: StateId) -> Lit {
        self.at(self.model.initial, state)
    }

    /// A new state that can be any one at all, and the condition that its numbers are in range.
    pub fn free_state(&mut self) -> (StateId, Lit) {
        let system = self.system;
        self.state_within(|variable| ValueSet::of(&system.variables[variable].domain))
    }

    pub fn constant_state(&mut self, values: &[i64]) -> StateId {
        debug_assert_eq!(values.len(), self.system.variables.len(), "each variable has a value");
        self.state_within(|variable| ValueSet::range(values[variable], values[variable])).0
    }

    /// The bits of the state in which each variable has the least value that InitStates plainly allows it.
    pub fn least_initial_state(&self) -> Vec<Lit> {
        let (coding, mut bits) = (&self.model.coding, Vec::new());
        for (id, (variable, values)) in self.system.variables.iter().zip(&self.model.initial_values).enumerate() {
            let offset = values.values().next().map_or(0, |least| least.abs_diff(variable.domain.low()));
            let is_set = |place: u64| if coding.is_one_hot(id) { place == offset } else { offset >> place & 1 == 1 };
            bits.extend((0..coding.bits(id).len() as u64).map(is_set).map(Lit::constant));
        }
        bits
    }

    /// The state that these bits hold. Whoever drives them sees to it that they hold one.
    pub fn state_of(&mut self, bits: Vec<Lit>) -> StateId {
        let (coding, mut digits) = (&self.model.coding, Vec::new());
        for variable in 0..self.system.variables.len() {
            let weight = |place: i64| if coding.is_one_hot(variable) { place } else { 1 << place };
            digits.extend(
                bits[coding.bits(variable)].iter().zip(0..).map(|(&bit, place)| (variable, bit, weight(place))),
            );
        }
        let base = self.system.variables.iter().map(|variable| variable.domain.low()).collect();
        self.add_state(bits, Origin::Free { base, digits })
    }

    pub fn bits(&self, state: StateId) -> &[Lit] {
        &self.states[state].0
    }

    pub fn origin(&self, state: StateId) -> &Origin<Lit> {
        &self.states[state].1
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    fn state_within(&mut self, possible: impl Fn(VariableId) -> ValueSet) -> (StateId, Lit) {
        let outer = self.enter(Topic::Start(self.states.len()));
        let (coding, circuit) = (&self.model.coding, &mut self.circuit);
        let mut bits = vec![Lit::FALSE; coding.width()];
        let (mut base, mut digits, mut in_range) = (Vec::new(), Vec::new(), Vec::new());
        for (id, variable) in self.system.variables.iter().enumerate() {
            let (low, values, bits) = (variable.domain.low(), possible(id), &mut bits[coding.bits(id)]);
            let first = values.values().next().unwrap_or(low);
            debug_assert!(variable.domain.contains(first), "a value is outside its domain");
            if coding.is_one_hot(id) {
                let mut is_other = Lit::FALSE;
                for value in values.values().skip(1) {
                    let input = circuit.guarded_input(!is_other);
                    is_other = circuit.or(is_other, input);
                    bits[(value - low) as usize] = input;
                    digits.push((id, input, value - first));
                }
                bits[(first - low) as usize] = !is_other;
                base.push(first);
            } else if values.size() <= 1 {
                bits.iter_mut().zip(0..).for_each(|(bit, place)| *bit = Lit::constant((first - low) >> place & 1 == 1));
                base.push(first);
            } else {
                for (bit, place) in bits.iter_mut().zip(0..) {
                    *bit = circuit.input();
                    digits.push((id, *bit, 1 << place));
                }
                let number = Word::new(bits, 0, (1 << bits.len()) - 1);
                in_range.push(circuit.less(&number, &Word::constant(variable.domain.size().into())));
                base.push(low);
            }
        }
        let is_valid = circuit.all(in_range);
        self.enter(outer);
        (self.add_state(bits, Origin::Free { base, digits }), is_valid)
    }

    /// The inputs that a state from [`initial_state`](Self::initial_state) is made of.
    pub fn inputs_of(&self, state: StateId) -> Vec<Lit> {
        match &self.states[state].1 {
            Origin::Free { digits, .. } => digits.iter().map(|digit| digit.1).collect(),
            _ => Vec::new(),
        }
    }

    pub fn step(&mut self, from: StateId) -> Result<Step, EncodingError> {
        self.check_limits().and_then(|()| self.check_pace())?;
        self.steps_made += 1;
        let (model, next) = (self.model, self.states.len());
        let outer = self.enter(Topic::Step(next, Source::Elsewhere));
        model.state.iter().zip(&self.states[from].0).for_each(|(bit, &value)| self.image.set(bit.node(), value));
        let topic = |source| Topic::Step(next, source);
        Notes::copy(&mut self.notes, model, &mut self.image, &self.before_choice, &mut self.circuit, topic);
        let choices = self.exclusions.choose(model, &mut self.image, &mut self.circuit);
        debug_assert!(
            choices.inputs.iter().all(|&(id, input)| (id as usize) < model.moves.members.len() && !input.is_constant()),
            "a choice is a move of the model, and is open"
        );
        let effects: Vec<(u32, Lit)> =
            (0..self.preferences.len() as u32).map(|id| (id, self.circuit.input())).collect();
        self.preferences.iter().zip(&effects).for_each(|(input, effect)| self.image.set(input.node(), effect.1));
        Notes::copy(&mut self.notes, model, &mut self.image, &self.after_choice, &mut self.circuit, topic);
        let in_range = self.image.get(model.in_range);
        let mut bits: Vec<Lit> = model.next.iter().map(|&bit| self.image.get(bit)).collect();
        if self.keeps_states {
            for variable in 0..self.system.variables.len() {
                self.enter(topic(Source::NextValue(variable)));
                bits[model.coding.bits(variable)].iter_mut().for_each(|bit| *bit = self.circuit.copy_of(*bit));
            }
        }
        self.enter(outer);
        let next = self.add_state(bits, Origin::Step { from, moves: choices.inputs, effects });
        Ok(Step { next, acts: choices.are_legal, in_range })
    }

    /// Satisfiable if some state, reachable or not, allows no joint action or one that can leave a range.
    pub fn can_block(&mut self) -> Result<Lit, EncodingError> {
        let (state, is_valid) = self.free_state();
        let step = self.step(state)?;
        let (model, image, circuit) = (self.model, &self.image, &mut self.circuit);
        let can_act = if self.system.is_interleaved() {
            let allowed = |&(agent, action): &(usize, usize)| image.get(model.protocols[agent].permit(action).allowed);
            let enabled: Vec<Lit> = model.moves.members.iter().map(|m| circuit.all(m.iter().map(allowed))).collect();
            circuit.any(enabled)
        } else {
            let agents = model.protocols.iter().zip(&model.moves.can_be_silent);
            let options = agents.map(|(protocol, &silent)| protocol.permits.iter().map(|p| p.allowed).chain([silent]));
            let each: Vec<Lit> = options.map(|options| circuit.any(options.map(|lit| image.get(lit)))).collect();
            circuit.all(each)
        };
        let overflows = circuit.and(step.acts, !step.in_range);
        let blocks = circuit.or(!can_act, overflows);
        Ok(circuit.and(is_valid, blocks))
    }

    /// `then` if the input is true, else `otherwise`.
    pub fn select(&mut self, input: Lit, then: StateId, otherwise: StateId) -> StateId {
        let pairs = self.states[then].0.iter().zip(&self.states[otherwise].0);
        let bits = pairs.map(|(&then, &otherwise)| self.circuit.ite(input, then, otherwise)).collect();
        self.add_state(bits, Origin::Select { condition: Some(input), then, otherwise })
    }

    /// A condition on the model's state bits, at one of our states.
    pub fn at(&mut self, condition: Lit, state: StateId) -> Lit {
        let (source, bits) = (&self.model.circuit, &self.states[state].0);
        if source.is_input(condition.node()) {
            return bits[condition.node() - 1].negated_if(condition.is_negated());
        }
        let cone = self.cones.entry(condition).or_insert_with(|| source.small_cone(condition));
        cone.iter().map(|&node| node as usize).take_while(|&node| node <= bits.len()).for_each(|node| {
            self.image.set(node, bits[node - 1]);
        });
        Notes::copy(&mut self.notes, self.model, &mut self.image, cone, &mut self.circuit, |from| {
            Topic::Test(state, from)
        });
        self.image.get(condition)
    }

    /// A formula without modalities, at a state.
    pub fn holds(&mut self, formulas: &Formulas, id: FormulaId, state: StateId) -> Lit {
        debug_assert!(!formulas.is_modal(id), "one state does not settle a modality");
        if let Some(&known) = self.propositional.get(&(id, state)) {
            return known;
        }
        let outer = self.enter(Topic::Formula(id, state));
        let holds = self.evaluate(formulas, id, state);
        self.leave(outer, holds);
        self.propositional.insert((id, state), holds);
        holds
    }

    fn evaluate(&mut self, formulas: &Formulas, id: FormulaId, state: StateId) -> Lit {
        use Formula::*;
        match formulas[id] {
            Constant(value) => Lit::constant(value),
            Proposition(proposition) => self.at(self.model.propositions[proposition], state),
            Red(agent) => self.at(self.model.red[agent], state),
            Not(body) => !self.evaluate(formulas, body, state),
            ref junction @ (And(_) | Or(_) | Implies(..) | Next(_) | Finally(_) | Globally(_) | Until(..)
            | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..)
            | Strategy(..) | Same(..)) => {
                debug_assert!(matches!(junction, And(_) | Or(_)), "the formula is not in normal form");
                let operands = junction.operands().map(|operand| self.evaluate(formulas, operand, state));
                let operands: SmallVec<[Lit; 4]> = operands.collect();
                if matches!(junction, And(_)) { self.circuit.all(operands) } else { self.circuit.any(operands) }
            }
        }
    }

    pub fn same_state(&mut self, a: StateId, b: StateId) -> Lit {
        let outer = self.enter(Topic::Same(a, b));
        let (states, variables) = (&self.states, 0..self.system.variables.len());
        let compare = || self.model.coding.same(&mut self.circuit, &states[a].0, &states[b].0, variables);
        let is_same = *self.comparisons.entry((None, a, b)).or_insert_with(compare);
        self.leave(outer, is_same)
    }

    fn look_alike(&mut self, agents: &[AgentId], a: StateId, b: StateId) -> Lit {
        let seen = self.system.pooled_state(agents).into_iter();
        self.model.coding.same(&mut self.circuit, &self.states[a].0, &self.states[b].0, seen)
    }

    /// Whether one link of the relation leads from one state to the other.
    pub fn linked(&mut self, relation: Relation, from: StateId, to: StateId) -> Result<Lit, EncodingError> {
        if let Some(&known) = self.comparisons.get(&(Some(relation), from, to)) {
            return Ok(known);
        }
        self.check_limits()?;
        let (groups, outer) = (&self.system.groups, self.enter(Topic::Link(relation, from, to)));
        let is_linked = match relation {
            Relation::Agent(agent) => self.look_alike(&[agent], from, to),
            Relation::Distributed(group) => self.look_alike(&groups[group].members, from, to),
            Relation::Everyone(group) | Relation::Common(group) => {
                let each: Vec<Lit> = groups[group].members.iter().map(|&a| self.look_alike(&[a], from, to)).collect();
                self.circuit.any(each)
            }
            Relation::Green(agent) => !self.at(self.model.red[agent], to),
            Relation::Previous | Relation::Earlier => return Err(EncodingError::Past),
        };
        self.comparisons.insert((Some(relation), from, to), is_linked);
        Ok(self.leave(outer, is_linked))
    }

    pub fn layout(&self, literal: impl Fn(Lit) -> Option<i32>) -> Layout {
        let effects = self.model.rules.iter().flat_map(|rule| rule.effects.iter().map(|effect| (rule.agent, effect)));
        Layout {
            moves: self.model.moves.members.iter().map(|members| members.to_vec()).collect(),
            effects: effects.filter(|e| e.1.preferred.is_some()).map(|(agent, e)| (agent, e.lines.to_vec())).collect(),
            states: self.states.iter().map(|state| state.1.translate(&literal)).collect(),
        }
    }
}
