//! The tables of declared names, and the look-ups that report a name that is missing from them.

use std::sync::Arc;

use crate::ispl::syntax::token::ENVIRONMENT;
use episat_encoders::logic::{ActionId, AgentId, GroupId, PropositionId, VariableId};
use rustc_hash::FxHashMap;

use super::resolver::Resolver;
use super::symbols::Symbol;
use crate::ispl::syntax::token::Token;

/// Position in [`Names::enumerations`].
pub type EnumerationId = usize;

#[derive(Default)]
pub struct Names {
    pub agents: FxHashMap<Token, AgentId>,
    /// For each agent. A condition mostly names those of one agent, whose small tables stay in the cache.
    pub members: Vec<Members>,
    pub propositions: FxHashMap<Token, PropositionId>,
    pub groups: FxHashMap<Token, GroupId>,
    /// Equal lists of values are one enumeration.
    pub enumerations: Vec<Enumeration>,
    pub enumeration_ids: FxHashMap<Vec<Token>, EnumerationId>,
    /// For each variable.
    pub enumeration_of: Vec<Option<EnumerationId>>,
    pub values: FxHashMap<(EnumerationId, Token), i64>,
    comparable: FxHashMap<(EnumerationId, EnumerationId), bool>,
}

#[derive(Default)]
pub struct Members {
    pub variables: FxHashMap<Token, VariableId>,
    pub actions: FxHashMap<Token, ActionId>,
}

pub struct Enumeration {
    pub values: Vec<Token>,
    pub names: Arc<[String]>,
}

impl Names {
    pub fn variable(&self, owner: AgentId, name: Token) -> Option<VariableId> {
        self.members[owner].variables.get(&name).copied()
    }

    /// The position of a name among the values of a variable.
    pub fn value(&self, variable: VariableId, name: Token) -> Option<i64> {
        self.values.get(&(self.enumeration_of[variable]?, name)).copied()
    }

    /// Whether both are enumerations, and one has all the values of the other.
    pub fn are_comparable(&mut self, left: VariableId, right: VariableId) -> bool {
        let (Some(left), Some(right)) = (self.enumeration_of[left], self.enumeration_of[right]) else { return false };
        let is_within = |part: EnumerationId, whole| {
            self.enumerations[part].values.iter().all(|&value| self.values.contains_key(&(whole, value)))
        };
        *self.comparable.entry((left, right)).or_insert_with(|| is_within(left, right) || is_within(right, left))
    }
}

/// Each look-up takes the position of a name, and gives `None` after reporting it.
impl Resolver<'_, '_> {
    pub fn find_agent(&mut self, at: u32) -> Option<AgentId> {
        let token = self.tokens.get(at);
        let found = self.names.agents.get(&token).copied().inspect(|&id| self.note(at, |_| Symbol::Agent(id)));
        if found.is_none() {
            let name = self.tokens.quoted(at);
            if self.names.groups.contains_key(&token) {
                let help = "`GK`, `DK`, `GCK` and `<..>` take a group; everything else takes an agent";
                self.report.error_with_help(at, format!("{name} is a group, not an agent"), help);
            } else if token == ENVIRONMENT {
                self.report.error_with_help(at, "there is no Environment", "declare `Agent Environment` first");
            } else {
                self.report.unknown(at, format!("no agent {name}"), self.system.agents.iter().map(|a| &*a.name));
            }
        }
        found
    }

    pub fn find_variable(&mut self, owner: AgentId, at: u32) -> Option<VariableId> {
        let found =
            self.names.variable(owner, self.tokens.get(at)).inspect(|&id| self.note(at, |_| Symbol::Variable(id)));
        if found.is_none() {
            let agent = &self.system.agents[owner];
            let message = format!("no variable {} in {}", self.tokens.quoted(at), agent.name);
            let variables = self.system.variables[agent.variables.clone()].iter().map(|variable| &*variable.name);
            self.report.unknown(at, message, ["Action"].into_iter().chain(variables));
        }
        found
    }

    pub fn find_action(&mut self, agent: AgentId, at: u32) -> Option<ActionId> {
        let found = self.names.members[agent]
            .actions
            .get(&self.tokens.get(at))
            .copied()
            .inspect(|_| self.note(at, self.action_of(agent)));
        if found.is_none() {
            let agent = &self.system.agents[agent];
            let message = format!("no action {} in {}", self.tokens.quoted(at), agent.name);
            self.report.unknown(at, message, agent.actions.iter().map(String::as_str));
        }
        found
    }

    pub fn find_value(&mut self, variable: VariableId, at: u32) -> Option<i64> {
        let found = self.names.value(variable, self.tokens.get(at)).inspect(|_| self.note(at, Symbol::Value));
        if found.is_none() {
            let message = format!("no value {} in {}", self.tokens.quoted(at), self.system.full_name(variable));
            self.report.unknown(at, message, self.system.variables[variable].domain.names().iter().map(String::as_str));
        }
        found
    }

    pub fn find_proposition(&mut self, at: u32) -> Option<PropositionId> {
        let found =
            self.names.propositions.get(&self.tokens.get(at)).copied().inspect(|_| self.note(at, Symbol::Proposition));
        if found.is_none() && !self.lost_definitions {
            let message = format!("no proposition {} in Evaluation", self.tokens.quoted(at));
            let propositions = self.system.propositions.iter().map(|proposition| &*proposition.name);
            self.report.unknown(at, message, propositions.chain(["true", "false"]));
        }
        found
    }

    pub fn find_group(&mut self, at: u32) -> Option<GroupId> {
        let token = self.tokens.get(at);
        let found = self.names.groups.get(&token).copied().inspect(|_| self.note(at, Symbol::Group));
        if found.is_none() && !self.lost_definitions {
            let name = self.tokens.quoted(at);
            if self.names.agents.contains_key(&token) {
                let help = format!("declare a group such as `solo = {{{}}};` in Groups", self.tokens.text(at));
                self.report.error_with_help(at, format!("{name} is an agent, not a group"), help);
            } else {
                self.report.unknown(at, format!("no group {name}"), self.system.groups.iter().map(|g| &*g.name));
            }
        }
        found
    }
}
