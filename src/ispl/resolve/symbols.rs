//! What each name in the text stands for. It is noted only for an editor.

use episat_encoders::logic::{AgentId, VariableId};

use super::resolver::Resolver;
use crate::ispl::syntax::token::Token;

/// All that would have to be renamed together. A token stands for its spelling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Agent(AgentId),
    Variable(VariableId),
    /// In an interleaved system it is one action for all agents.
    Action(Option<AgentId>, Token),
    /// Enumerations compare by name, so it is one value in all that have it.
    Value(Token),
    Proposition(Token),
    Group(Token),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Agent,
    Variable,
    Action,
    Value,
    Proposition,
    Group,
}

#[derive(Clone, Copy)]
pub struct Mention {
    pub symbol: Symbol,
    pub is_declaration: bool,
}

impl Symbol {
    pub fn kind(self) -> SymbolKind {
        match self {
            Symbol::Agent(_) => SymbolKind::Agent,
            Symbol::Variable(_) => SymbolKind::Variable,
            Symbol::Action(..) => SymbolKind::Action,
            Symbol::Value(_) => SymbolKind::Value,
            Symbol::Proposition(_) => SymbolKind::Proposition,
            Symbol::Group(_) => SymbolKind::Group,
        }
    }
}

impl Resolver<'_, '_> {
    /// A later note counts, since a word that looks like a variable can turn out to be a value or an action.
    pub fn note(&mut self, at: u32, symbol: impl FnOnce(Token) -> Symbol) {
        if let Some(mention) = self.mentions.get_mut(at as usize) {
            *mention = Some(Mention { symbol: symbol(self.tokens.get(at)), is_declaration: false });
        }
    }

    pub fn note_declaration(&mut self, at: u32, symbol: impl FnOnce(Token) -> Symbol) {
        if let Some(mention) = self.mentions.get_mut(at as usize) {
            *mention = Some(Mention { symbol: symbol(self.tokens.get(at)), is_declaration: true });
        }
    }

    pub fn action_of(&self, agent: AgentId) -> impl Fn(Token) -> Symbol + use<> {
        let owner = (!self.system.is_interleaved()).then_some(agent);
        move |name| Symbol::Action(owner, name)
    }
}
