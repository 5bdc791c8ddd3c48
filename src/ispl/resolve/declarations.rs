//! Enters the agents with their variables and actions, so that any condition can then refer to any of them.
//!
//! MCMAS accepts most repeated declarations, so they are warnings here, and the same one of them counts.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use crate::ispl::syntax::token::ENVIRONMENT;
use episat_encoders::logic::{Agent, AgentId, Condition, Domain, MAX_VALUE, Variable, VariableId};
use rustc_hash::FxHashSet;

use super::names::{Enumeration, EnumerationId, Members};
use super::resolver::{Resolver, Scope};
use super::symbols::Symbol;
use crate::ispl::syntax::outline::{AgentOutline, Declaration, DomainOutline, Outline};
use crate::ispl::syntax::token::{Span, Token};

impl Resolver<'_, '_> {
    /// Gives the agents whose protocol and evolution are still to be read.
    pub fn declare_agents<'o>(&mut self, outline: &'o Outline) -> Vec<(AgentId, &'o AgentOutline)> {
        if self.implies_environment(outline) {
            self.add_agent(ENVIRONMENT, "Environment");
        }
        let mut declared = Vec::with_capacity(outline.agents.len());
        for agent in &outline.agents {
            let name = self.tokens.get(agent.name);
            if name == ENVIRONMENT && !self.system.agents.is_empty() {
                let help = "declare it once, before all other agents";
                self.report.error_with_help(agent.name, "the Environment must be the first agent", help);
            }
            if let Some(&first) = self.names.agents.get(&name) {
                self.note_declaration(agent.name, |_| Symbol::Agent(first));
                self.warn_repeated("agent", agent.name, "first");
                continue;
            }
            let id = self.add_agent(name, self.tokens.text(agent.name));
            self.note_declaration(agent.name, |_| Symbol::Agent(id));
            self.declare_variables(id, agent);
            self.declare_actions(id, agent.actions);
            declared.push((id, agent));
        }
        for &(id, agent) in &declared {
            self.declare_observed(id, agent);
        }
        declared
    }

    /// Groups and formulas may name an Environment that is not declared. It has no variables and no actions.
    fn implies_environment(&self, outline: &Outline) -> bool {
        let groups = outline.groups.iter().map(|group| &group.body);
        let mut mentions = groups.chain(&outline.fairness).chain(&outline.formulas);
        outline.agents.iter().all(|agent| self.tokens.get(agent.name) != ENVIRONMENT)
            && mentions.any(|&span| self.tokens.within(span).contains(&ENVIRONMENT))
    }

    fn add_agent(&mut self, token: Token, name: &str) -> AgentId {
        let id = self.system.agents.len();
        self.names.agents.insert(token, id);
        self.names.members.push(Members::default());
        self.system.agents.push(Agent {
            name: name.to_string(),
            variables: self.system.variables.len()..self.system.variables.len(),
            observed: Vec::new(),
            red: Condition::Constant(false),
            actions: Vec::new(),
            is_environment: token == ENVIRONMENT,
            protocol: Vec::new(),
            otherwise: Vec::new(),
            evolution: Vec::new(),
        });
        id
    }

    fn declare_variables(&mut self, owner: AgentId, agent: &AgentOutline) {
        let is_environment = self.system.agents[owner].is_environment;
        if let Some(first) = agent.public_variables.first().filter(|_| !is_environment) {
            let help = "move the variable to Vars, or to the Environment";
            self.report.error_with_help(first.name, "only the Environment has Obsvars", help);
        }
        let start = self.system.variables.len();
        agent.public_variables.iter().for_each(|variable| self.declare_variable(owner, variable, start));
        let private_start = self.system.variables.len();
        agent.variables.iter().for_each(|variable| self.declare_variable(owner, variable, private_start));
        self.system.public_variables.extend(start..private_start);
        self.system.agents[owner].variables = start..self.system.variables.len();
    }

    fn declare_variable(&mut self, owner: AgentId, declaration: &Declaration, section_start: VariableId) {
        let at = declaration.name;
        let id = self.names.variable(owner, self.tokens.get(at)).unwrap_or(self.system.variables.len());
        self.note_declaration(at, |_| Symbol::Variable(id));
        match self.names.members[owner].variables.entry(self.tokens.get(at)) {
            Entry::Vacant(entry) => entry.insert(self.system.variables.len()),
            Entry::Occupied(first) if *first.get() >= section_start => {
                return self.warn_repeated("variable", at, "first");
            }
            Entry::Occupied(_) => {
                let message = format!("{} is declared in both Obsvars and Vars", self.tokens.quoted(at));
                return self.report.error_with_help(at, message, "remove or rename one of them");
            }
        };
        let (domain, enumeration) = match declaration.domain {
            DomainOutline::Boolean => (Domain::Boolean, None),
            DomainOutline::Clock => (self.clock(at), None),
            DomainOutline::Range(low, high) => (self.range(low, high), None),
            DomainOutline::Enumeration(list) => {
                let id = self.enumeration(list);
                (Domain::Enumeration(Arc::clone(&self.names.enumerations[id].names)), Some(id))
            }
        };
        self.names.enumeration_of.push(enumeration);
        self.system.variables.push(Variable { name: self.tokens.text(at).to_string(), owner, domain });
    }

    fn range(&mut self, low_span: Span, high_span: Span) -> Domain {
        // The widest range draws no further messages about its values.
        let (low, high) = (self.bound(low_span).unwrap_or(-MAX_VALUE), self.bound(high_span).unwrap_or(MAX_VALUE));
        if low > high {
            let place = low_span.join(high_span);
            let message = format!("the range {} is empty", self.tokens.quoted(place));
            self.report.error_with_help(place, message, format!("write `{high}..{low}`"));
            self.report.offer(place, format!("{high}..{low}"));
        }
        Domain::Integer { low: low.min(high), high: low.max(high) }
    }

    fn bound(&mut self, span: Span) -> Option<i64> {
        let expression = self.with_postfix(span, |resolver, steps| resolver.evaluate(steps, Scope::Global))?;
        let Some(value) = self.number(expression, Scope::Global)?.whole_value() else {
            let message = format!("{} is not a whole number, or divides by zero", self.tokens.quoted(span));
            self.report.error_with_help(span, message, "`/` is exact, and does not round");
            return None;
        };
        if value.abs() > MAX_VALUE.into() {
            let help = format!("a range must lie within -{MAX_VALUE}..{MAX_VALUE} (2^53)");
            self.report.error_with_help(span, "this bound is too large", help);
            return None;
        }
        Some(value as i64)
    }

    fn enumeration(&mut self, list: Span) -> EnumerationId {
        let tokens = self.tokens;
        if list.start == list.end {
            self.report.error_with_help(list.start - 1, "an enumeration needs a value", "list them, as in `{on, off}`");
        }
        list.items().for_each(|at| self.note_declaration(at, Symbol::Value));
        if let Some(&known) = self.names.enumeration_ids.get(tokens.within(list)) {
            return known;
        }
        let id = self.names.enumerations.len();
        let distinct = self.without_repeats("value", list);
        let values: Vec<Token> = distinct.iter().map(|&at| tokens.get(at)).collect();
        let names = distinct.iter().map(|&at| tokens.text(at).to_string()).collect();
        self.names.values.extend(values.iter().zip(0..).map(|(&value, position)| ((id, value), position)));
        self.names.enumerations.push(Enumeration { values, names });
        self.names.enumeration_ids.insert(tokens.within(list).to_vec(), id);
        id
    }

    fn declare_actions(&mut self, agent: AgentId, list: Span) {
        let mut actions = Vec::with_capacity(list.items().len());
        self.names.members[agent].actions.reserve(list.items().len());
        for at in list.items() {
            self.note_declaration(at, self.action_of(agent));
            if let Entry::Vacant(entry) = self.names.members[agent].actions.entry(self.tokens.get(at)) {
                entry.insert(actions.len());
                actions.push(self.tokens.text(at).to_string());
            } else {
                self.warn_repeated("action", at, "first");
            }
        }
        self.system.agents[agent].actions = actions;
    }

    fn declare_observed(&mut self, id: AgentId, agent: &AgentOutline) {
        let Some(list) = agent.observed.filter(|list| list.start < list.end) else { return };
        let environment = match self.names.agents.get(&ENVIRONMENT) {
            Some(&environment) if environment != id => environment,
            Some(_) => {
                let help = "it sees all its variables; list them in the agents that are to see them";
                return self.report.error_with_help(list, "the Environment has no Lobsvars", help);
            }
            None => {
                let message = "Lobsvars lists variables of the Environment, and there is no Environment";
                return self.report.error_with_help(list, message, "declare `Agent Environment` first");
            }
        };
        let mut observed: Vec<_> = list.items().filter_map(|at| self.find_variable(environment, at)).collect();
        observed.retain(|variable| self.system.public_variables.binary_search(variable).is_err());
        observed.sort_unstable();
        observed.dedup();
        self.system.agents[id].observed = observed;
    }

    fn without_repeats(&mut self, what: &str, list: Span) -> Vec<u32> {
        let mut seen = FxHashSet::default();
        let (distinct, repeats): (Vec<u32>, Vec<u32>) = list.items().partition(|&at| seen.insert(self.tokens.get(at)));
        repeats.into_iter().for_each(|at| self.warn_repeated(what, at, "first"));
        distinct
    }

    pub fn warn_repeated(&mut self, what: &str, at: u32, which_counts: &str) {
        let message =
            format!("{what} {} is declared again; only the {which_counts} one counts", self.tokens.quoted(at));
        self.report.warn(at, message, "remove or rename one of them");
    }
}
