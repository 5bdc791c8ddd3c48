//! Builds the typed system from an outline, section by section.
//!
//! A method that gives `None` has reported why. The line is then left out and the work goes on, so that one run
//! finds many errors; the system is only handed out if there was none.

use episat_encoders::logic::Group;
use episat_encoders::logic::{
    ActionId, AgentId, Condition, Extension, Formulas, Proposition, ProtocolLine, Semantics, Specification, System,
};

use super::condition::Buffers;
use super::names::Names;
use super::symbols::{Mention, Symbol};
use crate::ispl::diagnostics::report::Report;
use crate::ispl::syntax::lexer::Tokens;
use crate::ispl::syntax::outline::{AgentOutline, Definition, Loss, Outline};
use crate::ispl::syntax::token::{OTHER, Span};

pub struct Resolver<'r, 'a> {
    pub tokens: &'a Tokens<'a>,
    pub report: &'r mut Report<'a>,
    pub system: System,
    pub names: Names,
    pub buffers: Buffers,
    /// A syntax error hid a proposition or a group, so an unknown one is not worth a message.
    pub lost_definitions: bool,
    pub has_clocks: bool,
    /// Of the formula that is being read.
    pub extension: Option<Extension>,
    /// By token, if they are wanted at all.
    pub mentions: Vec<Option<Mention>>,
}

/// Where a condition stands, which decides what it may name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// Evaluation and InitStates: every variable, with its owner's name.
    Global,
    /// Protocol and RedStates: what the agent sees.
    Local(AgentId),
    /// What the agent sees, and all actions.
    Evolution(AgentId),
}

impl Scope {
    pub fn agent(self) -> Option<AgentId> {
        match self {
            Scope::Global => None,
            Scope::Local(agent) | Scope::Evolution(agent) => Some(agent),
        }
    }
}

pub fn resolve(outline: &Outline, report: &mut Report) -> System {
    resolve_with(outline, report, Vec::new()).0
}

/// With what each token names.
pub fn resolve_noting(outline: &Outline, report: &mut Report) -> (System, Vec<Option<Mention>>) {
    resolve_with(outline, report, vec![None; report.tokens.all().len()])
}

fn resolve_with(
    outline: &Outline,
    report: &mut Report,
    mentions: Vec<Option<Mention>>,
) -> (System, Vec<Option<Mention>>) {
    let system = System {
        semantics: outline.semantics.map_or(Semantics::MultiAssignment, |at| semantics(at, report)),
        agents: Vec::new(),
        variables: Vec::new(),
        public_variables: Vec::new(),
        propositions: Vec::new(),
        initial: Condition::Constant(false),
        admissible: Vec::new(),
        definitions: Vec::new(),
        groups: Vec::new(),
        fairness: Vec::new(),
        specifications: Vec::new(),
        formulas: Formulas::default(),
    };
    let mut resolver = Resolver {
        tokens: report.tokens,
        report,
        system,
        names: Names::default(),
        buffers: Buffers::default(),
        lost_definitions: outline.loss >= Loss::Definitions,
        has_clocks: false,
        extension: None,
        mentions,
    };
    resolver.read(outline);
    (resolver.system, resolver.mentions)
}

fn semantics(at: u32, report: &mut Report) -> Semantics {
    match report.tokens.text(at) {
        "MultiAssignment" | "MA" => Semantics::MultiAssignment,
        "SingleAssignment" | "SA" => Semantics::SingleAssignment,
        "Interleaved" => Semantics::Interleaved,
        _ => {
            let known = ["MultiAssignment", "SingleAssignment", "Interleaved", "MA", "SA"];
            let message = format!("no semantics {} among {}", report.tokens.quoted(at), known[..3].join(", "));
            report.unknown(at, message, known);
            Semantics::MultiAssignment
        }
    }
}

impl Resolver<'_, '_> {
    fn read(&mut self, outline: &Outline) {
        let agents = self.declare_agents(outline);
        self.has_clocks = self.system.has_clocks();
        for (id, agent) in agents {
            if let Some(red) = agent.red.and_then(|span| self.clockless_condition(span, Scope::Local(id))) {
                self.system.agents[id].red = red;
            }
            agent.invariants.iter().for_each(|&(condition, bounds)| _ = self.invariant(id, condition, bounds));
            self.protocol(id, agent);
            let evolution = agent.evolution.iter().filter_map(|update| self.evolution_line(id, update)).collect();
            self.system.agents[id].evolution = evolution;
        }
        outline.propositions.iter().for_each(|proposition| self.define_proposition(proposition));
        if let Some(initial) = outline.initial.and_then(|span| self.condition(span, Scope::Global)) {
            self.system.initial = initial;
        }
        outline.groups.iter().for_each(|group| self.define_group(group));
        self.system.fairness = outline.fairness.iter().filter_map(|&span| self.fairness_formula(span)).collect();
        for &span in &outline.formulas {
            if let Some(formula) = self.formula(span) {
                let extension = self.extension.take();
                self.system.specifications.push(Specification { text: self.tokens.written(span), formula, extension });
            }
        }
    }

    fn protocol(&mut self, id: AgentId, outline: &AgentOutline) {
        for (index, line) in outline.protocol.iter().enumerate() {
            let actions = self.action_set(id, line.actions);
            if self.tokens.get(line.condition.start) == OTHER {
                if index + 1 < outline.protocol.len() {
                    let message = "`Other` must be the last line of a protocol";
                    self.report.error_with_help(line.condition, message, "move it down, and keep only one");
                }
                self.system.agents[id].otherwise = actions;
            } else if let Some(condition) = self.condition(line.condition, Scope::Local(id)) {
                self.system.agents[id].protocol.push(ProtocolLine { condition, actions });
            }
        }
        let is_interleaved = self.system.is_interleaved();
        let agent = &mut self.system.agents[id];
        if agent.is_environment && outline.protocol.is_empty() {
            agent.otherwise = (0..agent.actions.len()).collect();
        } else if !agent.is_environment && (outline.protocol.is_empty() || agent.actions.is_empty()) {
            let effect = match (is_interleaved, agent.actions.is_empty()) {
                (false, _) => "no state has a successor",
                (true, false) => "its actions never happen",
                (true, true) => return,
            };
            let message = format!("{} is never allowed an action, so {effect}", agent.name);
            self.report.warn(outline.name, message, "give it an action and a protocol line such as `Other : {idle};`");
        }
    }

    fn action_set(&mut self, agent: AgentId, list: Span) -> Vec<ActionId> {
        let mut actions: Vec<ActionId> = list.items().filter_map(|at| self.find_action(agent, at)).collect();
        actions.sort_unstable();
        actions.dedup();
        actions
    }

    fn define_proposition(&mut self, &Definition { name, body }: &Definition) {
        let condition = self.clockless_condition(body, Scope::Global).unwrap_or(Condition::Constant(false));
        self.note_declaration(name, Symbol::Proposition);
        let unused = self.system.propositions.len();
        let id = *self.names.propositions.entry(self.tokens.get(name)).or_insert(unused);
        if id == unused {
            self.system.propositions.push(Proposition { name: self.tokens.text(name).to_string(), condition });
        } else {
            self.warn_repeated("proposition", name, "last");
            self.system.propositions[id].condition = condition;
        }
    }

    fn define_group(&mut self, &Definition { name, body }: &Definition) {
        let mut members: Vec<AgentId> = body.items().filter_map(|at| self.find_agent(at)).collect();
        members.sort_unstable();
        members.dedup();
        self.note_declaration(name, Symbol::Group);
        let unused = self.system.groups.len();
        let id = *self.names.groups.entry(self.tokens.get(name)).or_insert(unused);
        if id == unused {
            self.system.groups.push(Group { name: self.tokens.text(name).to_string(), members, ..Group::default() });
        } else {
            self.warn_repeated("group", name, "last");
            self.system.groups[id].members = members;
        }
    }
}
