//! Who an operator is about: an agent, a group, a group variable `?Y`, or in ETLK a strategy, `Global` or a set.

use episat_encoders::logic::{AgentId, Extension, Formula, Group, GroupId, GroupVariable, Quantifier, Relation};

use super::resolver::Resolver;
use crate::ispl::syntax::lexer::Tokens;
use crate::ispl::syntax::token::*;

/// Diagrams have a level for each variable and agent.
const MOST_GROUP_VARIABLES: usize = 64;

/// The position after the subject that starts at `at`, if one does.
pub fn subject_end(tokens: &Tokens, at: u32) -> Option<u32> {
    match (tokens.get(at), tokens.get(at + 1)) {
        (QUESTION, name) => name.is_name().then_some(at + 2),
        (OPEN_BRACE, CLOSE_BRACE) => Some(at + 2),
        (OPEN_BRACE, _) => {
            let mut end = item_end(tokens, at + 1)?;
            while tokens.get(end) == COMMA {
                end = item_end(tokens, end + 1)?;
            }
            (tokens.get(end) == CLOSE_BRACE).then_some(end + 1)
        }
        _ => item_end(tokens, at),
    }
}

/// After a name, or `strategy(name)`.
fn item_end(tokens: &Tokens, at: u32) -> Option<u32> {
    let is_name = |at| tokens.get(at).kind() & AGENT_NAME != 0;
    match is_strategy(tokens, at) {
        true => (is_name(at + 2) && tokens.get(at + 3) == CLOSE).then_some(at + 4),
        false => is_name(at).then_some(at + 1),
    }
}

fn is_strategy(tokens: &Tokens, at: u32) -> bool {
    tokens.text(at) == "strategy" && tokens.get(at + 1) == OPEN
}

/// Each method takes the position of a subject, and gives `None` after reporting it.
impl Resolver<'_, '_> {
    /// Reads `ETLK(group)`, if the formula starts so, and gives the rest.
    pub fn strategic_prefix(&mut self, span: Span) -> Option<Option<Span>> {
        let (tokens, at) = (self.tokens, span.start + 2);
        if tokens.text(span.start) != "ETLK" || tokens.get(span.start + 1) != OPEN {
            return Some(None);
        }
        let end = subject_end(tokens, at).filter(|&end| tokens.get(end) == CLOSE && tokens.get(at) != QUESTION);
        let Some(end) = end else {
            let help = "write `ETLK(g) f`, where g has the agents that follow strategies";
            self.report.error_with_help(at, "expected a group and `)`", help);
            return None;
        };
        self.extension = Some(Extension::Strategies(self.set(at)?.members));
        Some(Some(Span { start: end + 1, end: span.end }))
    }

    /// The subject of `K`.
    pub fn knower(&mut self, at: u32) -> Option<Relation> {
        if self.tokens.get(at) == QUESTION {
            return self.group_variable(at, true).map(Relation::Everyone);
        } else if self.is_declared_name(at) {
            return self.find_agent(at).map(Relation::Agent);
        }
        let set = self.set(at)?;
        if set.members.len() + set.strategies.len() + usize::from(set.has_global) != 1 {
            let help = "write `DK` for what several know together, or `GK` for what each of them knows";
            self.report.error_with_help(self.subject_span(at), "`K` takes one agent or one strategy", help);
            return None;
        }
        Some(Relation::Distributed(self.add_group(set)))
    }

    /// The subject of `GK`, `DK` and `GCK`.
    pub fn knowers(&mut self, at: u32) -> Option<GroupId> {
        match self.tokens.get(at) {
            QUESTION => self.group_variable(at, false),
            _ if self.is_declared_name(at) => self.find_group(at),
            _ => self.viewers(at),
        }
    }

    /// The subject of `same`.
    pub fn viewers(&mut self, at: u32) -> Option<GroupId> {
        self.set(at).map(|set| self.add_group(set))
    }

    pub fn coalition(&mut self, at: u32) -> Option<GroupId> {
        let group = self.knowers(at)?;
        self.require_agents(&self.system.groups[group].clone(), at).map(|()| group)
    }

    pub fn plain_agent(&mut self, at: u32) -> Option<AgentId> {
        if self.subject_span(at).end > at + 1 {
            self.report.error(self.subject_span(at), "expected the name of an agent");
            return None;
        }
        self.find_agent(at)
    }

    /// `<<h>> goal`, which is `exists x . GK(h, same(strategy(h), x) -> A goal)`.
    pub fn ability(&mut self, at: u32, slot: usize, goal: Formula) -> Option<Formula> {
        let players = self.set(at)?;
        self.require_agents(&players, at)?;
        self.require_strategies(&players.members, at)?;
        let name = format!("strategy({})", players.name);
        let strategies = self.add_group(Group { name, strategies: players.members.clone(), ..Group::default() });
        let players = self.add_group(players);
        let formulas = &mut self.system.formulas;
        let (follows, wins) =
            (formulas.add(Formula::Same(strategies, slot)), formulas.add_branching(Quantifier::All, goal));
        let claim = formulas.add(Formula::Implies(follows, wins));
        let is_known = formulas.add(Formula::Related(Quantifier::All, Relation::Everyone(players), claim));
        Some(Formula::Bound(Quantifier::Some, slot, is_known))
    }

    fn subject_span(&self, at: u32) -> Span {
        Span { start: at, end: subject_end(self.tokens, at).unwrap_or(at + 1) }
    }

    fn is_declared_name(&self, at: u32) -> bool {
        self.subject_span(at).end == at + 1 && !self.is_global(at)
    }

    fn is_global(&self, at: u32) -> bool {
        let token = self.tokens.get(at);
        let is_declared = self.names.agents.contains_key(&token) || self.names.groups.contains_key(&token);
        self.tokens.text(at) == "Global" && !is_declared && matches!(self.extension, Some(Extension::Strategies(_)))
    }

    fn add_group(&mut self, group: Group) -> GroupId {
        self.system.groups.push(group);
        self.system.groups.len() - 1
    }

    /// Any subject but a variable.
    fn set(&mut self, start: u32) -> Option<Group> {
        let span = self.subject_span(start);
        if self.tokens.get(start) == QUESTION {
            return self.refuse_variable(span);
        }
        let mut set = Group { name: self.tokens.written(span), ..Group::default() };
        let braces = u32::from(self.tokens.get(start) == OPEN_BRACE);
        let mut at = start + braces;
        while at < span.end - braces {
            if is_strategy(self.tokens, at) {
                let agents = self.agents_named(at + 2)?;
                self.require_strategies(&agents, at)?;
                set.strategies.extend(agents);
            } else if self.is_global(at) {
                set.has_global = true;
            } else {
                set.members.extend(self.agents_named(at)?);
            }
            at = item_end(self.tokens, at)? + 1;
        }
        for list in [&mut set.members, &mut set.strategies] {
            list.sort_unstable();
            list.dedup();
        }
        Some(set)
    }

    /// A group's members, or one agent.
    fn agents_named(&mut self, at: u32) -> Option<Vec<AgentId>> {
        let token = self.tokens.get(at);
        match (self.names.groups.get(&token), self.names.agents.get(&token)) {
            (Some(_), _) => self.find_group(at).map(|group| self.system.groups[group].members.clone()),
            (None, Some(_)) => self.find_agent(at).map(|agent| vec![agent]),
            (None, None) if self.lost_definitions => None,
            (None, None) => {
                let (agents, groups) = (self.system.agents.iter(), self.system.groups.iter());
                let names = agents.map(|agent| &*agent.name).chain(groups.map(|group| &*group.name));
                self.report.unknown(at, format!("no agent or group {}", self.tokens.quoted(at)), names);
                None
            }
        }
    }

    fn require_agents(&mut self, set: &Group, at: u32) -> Option<()> {
        if set.has_global || !set.strategies.is_empty() {
            self.report.error(self.subject_span(at), "a coalition has only agents, and no strategy or `Global`");
            return None;
        }
        Some(())
    }

    fn require_strategies(&mut self, agents: &[AgentId], at: u32) -> Option<()> {
        let (message, help) = match &self.extension {
            Some(Extension::Strategies(players)) => {
                let Some(&free) = agents.iter().find(|agent| !players.contains(agent)) else { return Some(()) };
                (
                    format!("{} follows no strategy here", self.system.agents[free].name),
                    "add it to the group after `ETLK`",
                )
            }
            _ => ("`strategy` belongs to ETLK".into(), "start the formula with `ETLK(g)`"),
        };
        self.report.error_with_help(self.subject_span(at), message, help);
        None
    }

    fn refuse_variable<T>(&mut self, place: Span) -> Option<T> {
        self.report.error_with_help(place, "an ETLK formula cannot have a group variable", "name a group");
        None
    }

    fn group_variable(&mut self, at: u32, is_single: bool) -> Option<GroupId> {
        let name = format!("?{}", self.tokens.text(at + 1));
        let Extension::GroupVariables(known) = self.extension.get_or_insert(Extension::GroupVariables(Vec::new()))
        else {
            return self.refuse_variable(self.subject_span(at));
        };
        let groups = &mut self.system.groups;
        let slot = known.iter().position(|&group| groups[group].name == name).unwrap_or(known.len());
        if slot == MOST_GROUP_VARIABLES {
            self.report.error(at + 1, format!("a formula can have at most {MOST_GROUP_VARIABLES} group variables"));
            return None;
        } else if slot == known.len() {
            let agents = self.system.agents.iter().enumerate();
            let members = agents.filter(|(_, agent)| !agent.is_environment).map(|(id, _)| id).collect();
            known.push(groups.len());
            groups.push(Group { name, members, ..Group::default() });
        }
        groups[known[slot]].variable.get_or_insert(GroupVariable { slot, is_single }).is_single |= is_single;
        Some(known[slot])
    }
}
