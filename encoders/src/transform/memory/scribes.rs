//! The agents that keep the clock, the records and the automata. They have no choice, and block no step.

use std::collections::BTreeMap;
use std::ops::Range;

use indexmap::IndexSet;

use super::Recollection;
use crate::logic::{
    Agent, Assignment, Condition, Domain, EvolutionLine, Knower, Knowledge, Operand, Order, Semantics, System, Term,
    Transition, Value, Variable, VariableId,
};

pub(super) struct Scribes<'a> {
    original: &'a System,
    recollection: &'a Recollection,
    pub system: System,
    pub sources: Vec<Option<VariableId>>,
    pub clock: VariableId,
    /// Each automaton's state, as a binary number.
    pub states: BTreeMap<Knower, Range<VariableId>>,
}

impl<'a> Scribes<'a> {
    pub fn new(
        original: &'a System,
        knowledge: &Knowledge,
        recollection: &'a Recollection,
        has_automaton: impl Fn(&Knower) -> bool,
    ) -> Self {
        debug_assert_eq!(recollection.check(knowledge), Ok(()));
        let mut system = original.clone();
        // Public variables would be seen by every viewer.
        let public = std::mem::take(&mut system.public_variables);
        system.agents.iter_mut().for_each(|agent| agent.observed.extend(&public));
        let (clock, sources, states) = (original.variables.len(), Vec::new(), BTreeMap::new());
        let mut this = Scribes { original, recollection, system, sources, clock, states };
        let is_over = |horizon| horizon <= recollection.last && original.fairness.is_empty();
        this.add_clock(knowledge.horizon.is_some_and(is_over));
        this.add_records();
        for (knower, transitions) in &recollection.automata {
            if knowledge.knowers.contains(knower) && has_automaton(knower) {
                this.add_automaton(knower, transitions);
            }
        }
        this
    }

    /// The local state, with all that is kept of the earlier ones.
    pub fn view(&self, knower: &Knower) -> Vec<VariableId> {
        let seen = self.original.pooled_state(&knower.agents);
        let records = self.recollection.records.iter().zip(self.clock + 1..);
        let own = records.filter(|(record, _)| seen.binary_search(&record.variable).is_ok()).map(|(_, copy)| copy);
        let state = self.states.get(knower).cloned().unwrap_or_default();
        seen.iter().copied().chain([self.clock]).chain(own).chain(state).collect()
    }

    /// Where the formula looks no further, the clock `stops` the system by leaving its range.
    fn add_clock(&mut self, stops: bool) {
        let (clock, last, again) = (self.clock, self.recollection.last as i64, self.recollection.loops_to as i64);
        let line =
            |value, condition| EvolutionLine { assignments: vec![Assignment { variable: clock, value }], condition };
        let summands = [Term::Variable(clock), Term::Constant(1)].map(|term| Operand { inverse: false, term });
        let ticks = |condition| line(Value::Number(Term::Sum(summands.to_vec())), condition);
        let lines = match stops {
            true => vec![ticks(Condition::Constant(true))],
            false => vec![
                ticks(Condition::compare(Term::Variable(clock), Order::Less, Term::Constant(last))),
                line(Value::Constant(again), Condition::Is(clock, last)),
            ],
        };
        let time = ("time".into(), Domain::Integer { low: 0, high: last }, None);
        self.add_scribe("@clock".into(), vec![time], lines);
    }

    fn add_records(&mut self) {
        let (original, mut variables, mut lines) = (self.original, Vec::new(), Vec::new());
        for at_once in self.recollection.records.chunk_by(|one, other| one.time == other.time) {
            let mut assignments = Vec::new();
            for record in at_once {
                let (source, domain) = (record.variable, original.variables[record.variable].domain.clone());
                let value = match domain {
                    Domain::Boolean => Value::Truth(Condition::Is(source, 1)),
                    Domain::Enumeration(_) => Value::NameOf(source),
                    Domain::Integer { .. } | Domain::Clock { .. } => Value::Number(Term::Variable(source)),
                };
                assignments.push(Assignment { variable: self.system.variables.len() + variables.len(), value });
                variables.push((format!("{}@{}", original.full_name(source), record.time), domain, Some(source)));
            }
            lines.push(EvolutionLine { assignments, condition: Condition::Is(self.clock, at_once[0].time as i64) });
        }
        self.add_scribe("@records".into(), variables, lines);
    }

    fn add_automaton(&mut self, knower: &Knower, transitions: &[Transition]) {
        let highest = transitions.iter().map(|own| own.from.max(own.to)).max().unwrap_or(0);
        let first = self.system.variables.len();
        let bits = Vec::from_iter(first..first + (u32::BITS - highest.leading_zeros()) as usize);
        let seen = self.original.pooled_state(&knower.agents);
        let is_taken = |own: &Transition| {
            let digits = Vec::from_iter((0..bits.len()).map(|place| i64::from(own.from >> place & 1)));
            Condition::And(vec![Condition::values(&bits, &digits), Condition::values(&seen, &own.seen)])
        };
        let assignment = |(place, &variable): (usize, &VariableId)| {
            let setting = transitions.iter().filter(|own| own.to >> place & 1 == 1);
            Assignment { variable, value: Value::Truth(Condition::Or(setting.map(is_taken).collect())) }
        };
        let assignments = Vec::from_iter(bits.iter().enumerate().map(assignment));
        let line = (!bits.is_empty()).then_some(EvolutionLine { assignments, condition: Condition::Constant(true) });
        let names = Vec::from_iter(knower.agents.iter().map(|&agent| self.original.agents[agent].name.as_str()));
        let variables = (0..bits.len()).map(|place| (format!("state{place}"), Domain::Boolean, None));
        self.add_scribe(format!("@{}@{}", names.join("+"), knower.depth), variables.collect(), Vec::from_iter(line));
        self.states.insert(knower.clone(), first..first + bits.len());
    }

    /// Each variable comes with its source, and starts at its lowest value.
    fn add_scribe(
        &mut self,
        name: String,
        variables: Vec<(String, Domain, Option<VariableId>)>,
        mut lines: Vec<EvolutionLine>,
    ) {
        let own = self.add_variables(name, variables);
        let system = &mut self.system;
        let starts = own.map(|variable| Condition::Is(variable, system.variables[variable].domain.low()));
        let original = std::mem::replace(&mut system.initial, Condition::Constant(true));
        system.initial = Condition::And([original].into_iter().chain(starts).collect());
        if system.semantics == Semantics::SingleAssignment {
            let apart = |EvolutionLine { assignments, condition }| {
                let single = move |own| EvolutionLine { assignments: vec![own], condition: condition.clone() };
                assignments.into_iter().map(single)
            };
            lines = lines.into_iter().flat_map(apart).collect();
        }
        // An interleaved step changes only the agents that have its action.
        let takes_part = self.original.agents.iter().filter(|_| self.original.is_interleaved());
        let actions = IndexSet::<_>::from_iter(takes_part.flat_map(|agent| agent.actions.iter().cloned()));
        if let Some(scribe) = system.agents.last_mut() {
            (scribe.evolution, scribe.otherwise) = (lines, (0..actions.len()).collect());
            scribe.actions = actions.into_iter().collect();
        }
    }

    /// With an agent of their own, who leaves them alone.
    pub fn add_variables(
        &mut self,
        owners_name: String,
        variables: Vec<(String, Domain, Option<VariableId>)>,
    ) -> Range<VariableId> {
        let (owner, first) = (self.system.agents.len(), self.system.variables.len());
        for (name, domain, source) in variables {
            self.system.variables.push(Variable { name, owner, domain });
            self.sources.push(source);
        }
        let own = first..self.system.variables.len();
        self.system.agents.push(Agent::onlooker(owners_name, own.clone(), Vec::new()));
        own
    }
}
