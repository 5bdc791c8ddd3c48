//! Automata that synchronise on the names of their actions, as agents.
//!
//! Interleaved, that is what the semantics does. In the synchronous form every agent may also idle, and an action
//! takes effect in a step where all the agents that have it choose it.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::text::{AgentText, ModelText, joined};

const IDLE: &str = "idle";

pub struct Automaton {
    name: String,
    variables: Vec<Variable>,
    invariants: Vec<String>,
    edges: Vec<Edge>,
}

struct Variable {
    name: &'static str,
    type_text: String,
    /// A clock needs none.
    start: Option<String>,
}

struct Edge {
    guard: String,
    action: String,
    assignments: Option<String>,
}

impl Automaton {
    /// One whose location is the variable `s`.
    pub fn new(name: impl Into<String>, locations: &[impl ToString]) -> Automaton {
        Automaton { name: name.into(), variables: Vec::new(), invariants: Vec::new(), edges: Vec::new() }
            .with_variable("s", locations)
    }

    /// It starts at its first value.
    pub fn with_variable(mut self, name: &'static str, values: &[impl ToString]) -> Automaton {
        let type_text = format!("{{{}}}", joined(", ", values.iter().map(ToString::to_string)));
        self.variables.push(Variable { name, type_text, start: Some(values[0].to_string()) });
        self
    }

    /// It starts at 0.
    pub fn with_counter(mut self, name: &'static str, top: usize) -> Automaton {
        self.variables.push(Variable { name, type_text: format!("0..{top}"), start: Some("0".into()) });
        self
    }

    pub fn with_clock(mut self, name: &'static str) -> Automaton {
        self.variables.push(Variable { name, type_text: "clock".into(), start: None });
        self
    }

    pub fn invariant(&mut self, line: String) {
        self.invariants.push(line);
    }

    pub fn moves(&mut self, from: &str, action: impl Into<String>, to: &str) {
        self.edge(format!("s = {from}"), action, (from != to).then(|| format!("s = {to}")));
    }

    pub fn edge(&mut self, guard: impl Into<String>, action: impl Into<String>, assignments: Option<String>) {
        self.edges.push(Edge { guard: guard.into(), action: action.into(), assignments });
    }

    fn actions(&self) -> IndexSet<&str> {
        self.edges.iter().map(|edge| edge.action.as_str()).collect()
    }

    /// `partners` has the agents of each action, and is absent in an interleaved system.
    fn agent(&self, partners: Option<&FxHashMap<&str, Vec<&str>>>) -> AgentText {
        let idle = partners.map(|_| IDLE);
        let mut allowed = IndexMap::<&str, Vec<&str>>::new();
        self.edges.iter().for_each(|edge| allowed.entry(&edge.guard).or_default().push(&edge.action));
        allowed.extend(idle.map(|_| ("Other", Vec::new())));
        let protocol_line = |(guard, mut actions): (&str, Vec<&str>)| {
            actions.extend(idle);
            format!("{guard} : {{{}}}", actions.join(", "))
        };
        let evolution_line = |Edge { guard, action, assignments }: &Edge| {
            let others = partners.iter().flat_map(|partners| &partners[action.as_str()]);
            let agreement = others.filter(|&&other| other != self.name).map(|o| format!(" and {o}.Action = {action}"));
            Some(format!("{} if {guard} and Action = {action}{}", assignments.as_ref()?, joined("", agreement)))
        };
        AgentText {
            name: self.name.clone(),
            variables: self
                .variables
                .iter()
                .map(|Variable { name, type_text, .. }| format!("{name} : {type_text}"))
                .collect(),
            invariants: self.invariants.clone(),
            actions: self.actions().into_iter().chain(idle).map(String::from).collect(),
            protocol: allowed.into_iter().map(protocol_line).collect(),
            evolution: self.edges.iter().filter_map(evolution_line).collect(),
            ..AgentText::default()
        }
    }
}

/// The agents and the initial state.
pub fn network(automata: &[Automaton], is_interleaved: bool) -> ModelText {
    let mut partners = FxHashMap::<&str, Vec<&str>>::default();
    let mut initially = Vec::new();
    for automaton in automata {
        automaton.actions().into_iter().for_each(|action| partners.entry(action).or_default().push(&automaton.name));
        let start =
            |Variable { name, start, .. }: &Variable| Some(format!("{}.{name} = {}", automaton.name, start.as_ref()?));
        initially.extend(automaton.variables.iter().filter_map(start));
    }
    ModelText {
        semantics: if is_interleaved { "Interleaved" } else { "MultiAssignment" },
        agents: automata.iter().map(|automaton| automaton.agent((!is_interleaved).then_some(&partners))).collect(),
        initially,
        ..ModelText::default()
    }
}
