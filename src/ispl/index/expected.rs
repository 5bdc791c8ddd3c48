//! What may be typed at a place. It reads only the words before it, since the line is as a rule unfinished.

use episat_encoders::logic::{AgentId, Domain, System, VariableId};

use super::{Index, SymbolKind, Word, WordKind};
use crate::ispl::syntax::token::*;

const SECTIONS: Kinds = kinds(&[AGENT, LOBSVARS, OBSVARS, VARS, RED_STATES, ACTIONS, PROTOCOL, EVOLUTION])
    | kinds(&[EVALUATION, INIT_STATES, GROUPS, FAIRNESS, FORMULAE]);

type Offers<'a> = Vec<(&'a str, WordKind)>;

struct Place<'a> {
    source: &'a str,
    system: &'a System,
    before: &'a [Word],
    /// The agent whose declaration it is in.
    agent: Option<AgentId>,
}

impl Index {
    /// The index is of this source.
    pub fn expected<'a>(&'a self, source: &'a str, offset: usize) -> Offers<'a> {
        // A word that the cursor touches is the one being typed.
        let is_before = |word: &Word| word.span.end < offset || word.span.end == offset && word.token.0 < FIRST_WORD.0;
        let before = &self.words[..self.words.partition_point(is_before)];
        let gap = &source[before.last().map_or(0, |word| word.span.end)..offset];
        if gap.rsplit(['\n', '\r']).next().is_some_and(|line| line.contains("--")) {
            return Vec::new();
        }
        let follows = |at: usize, token: Token| at > 0 && before[at - 1].token == token;
        let last_open = |wanted: Kinds| {
            let last = (0..before.len()).rfind(|&at| before[at].token.kind() & wanted != 0 && !follows(at, DOT));
            last.filter(|&at| !follows(at, END))
        };
        let (Some(system), Some(section), false) = (&self.system, last_open(SECTIONS), follows(before.len(), END))
        else {
            return keywords(reserved_words());
        };
        let mut place = Place { source, system, before, agent: None };
        place.agent = last_open(AGENT.kind()).and_then(|at| place.agent_named(before.get(at + 1)?));
        let is_line_done = before[section..].iter().any(|word| word.token == SEMICOLON);
        match before[section].token {
            LOBSVARS if !is_line_done => {
                place.variables(system.agents.first().map_or(0..0, |own| own.variables.clone()))
            }
            OBSVARS | VARS if follows(before.len(), COLON) && before.len() > section + 2 => {
                keywords(&["boolean", "clock"])
            }
            OBSVARS | VARS => keywords(&["end"]),
            GROUPS if place.is_in_braces() => place.agents(),
            GROUPS => keywords(&["end"]),
            FAIRNESS | FORMULAE => place.in_formula(),
            PROTOCOL if place.is_in_braces() => place.actions(place.agent),
            section @ (RED_STATES | PROTOCOL | EVOLUTION | EVALUATION | INIT_STATES) => place.in_condition(section),
            _ => keywords(reserved_words()),
        }
    }
}

fn keywords<'a>(words: &[&'a str]) -> Offers<'a> {
    words.iter().map(|&word| (word, WordKind::Keyword)).collect()
}

fn names<'a>(names: impl IntoIterator<Item = &'a String>, kind: SymbolKind) -> Offers<'a> {
    names.into_iter().map(|name| (name.as_str(), WordKind::Name(kind))).collect()
}

impl<'a> Place<'a> {
    /// The token so many words back, from 1.
    fn back(&self, count: usize) -> Token {
        self.before.len().checked_sub(count).map_or(END_OF_FILE, |at| self.before[at].token)
    }

    fn agent_named(&self, word: &Word) -> Option<AgentId> {
        self.system.agents.iter().position(|agent| agent.name == self.source[word.span.clone()])
    }

    /// Whose variable or action the word so many back is.
    fn owner(&self, count: usize) -> Option<AgentId> {
        match self.back(count + 1) {
            DOT => self.agent_named(self.before.get(self.before.len().checked_sub(count + 2)?)?),
            _ => self.agent,
        }
    }

    fn is_in_braces(&self) -> bool {
        let last = self.before.iter().rfind(|word| matches!(word.token, OPEN_BRACE | CLOSE_BRACE | SEMICOLON));
        last.is_some_and(|word| word.token == OPEN_BRACE)
    }

    fn agents(&self) -> Offers<'a> {
        names(self.system.agents.iter().map(|agent| &agent.name), SymbolKind::Agent)
    }

    fn actions(&self, agent: Option<AgentId>) -> Offers<'a> {
        names(agent.into_iter().flat_map(|agent| &self.system.agents[agent].actions), SymbolKind::Action)
    }

    fn variables(&self, ids: impl Iterator<Item = VariableId>) -> Offers<'a> {
        names(ids.map(|id| &self.system.variables[id].name), SymbolKind::Variable)
    }

    /// The variables of Strategy Logic that the formula has quantified so far.
    fn strategies(&self) -> Offers<'a> {
        let formula = self.before.rsplit(|word| word.token == SEMICOLON).next().unwrap_or_default();
        let opens =
            |words: &&[Word]| matches!([words[0].token, words[1].token], [LESS, LESS] | [OPEN_BRACKET, OPEN_BRACKET]);
        let name = |words: &[Word]| (&self.source[words[2].span.clone()], WordKind::Name(SymbolKind::Variable));
        formula.windows(3).filter(opens).map(name).collect()
    }

    fn in_formula(&self) -> Offers<'a> {
        // Sets in braces are groups too, and have no name.
        let declared = self.system.groups.iter().map(|group| &group.name);
        let groups = || {
            names(
                declared.filter(|name| name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_')),
                SymbolKind::Group,
            )
        };
        match [self.back(2), self.back(1)] {
            [_, DOT] => keywords(&["RedStates", "GreenStates"]),
            [K | P | O, OPEN] => self.agents(),
            [GK | DK | GCK | GP | DP | GCP, OPEN] | [_, LESS] => groups(),
            _ if self.is_in_braces() => self.agents(),
            [_, COMMA]
                if self.back(3) == OPEN && !matches!(self.back(4), K | P | O | GK | DK | GCK | GP | DP | GCP) =>
            {
                self.strategies()
            }
            _ => {
                let propositions = names(self.system.propositions.iter().map(|own| &own.name), SymbolKind::Proposition);
                let words = operator_words().iter().chain(&SPELLINGS[R.0 as usize..]);
                let operators = words.map(|&word| (word, WordKind::Operator)).collect();
                [propositions, operators, self.agents(), keywords(&["and", "or", "true", "false", "end"])].concat()
            }
        }
    }

    fn in_condition(&self, section: Token) -> Offers<'a> {
        let own = |agent: Option<AgentId>| agent.map_or(0..0, |agent| self.system.agents[agent].variables.clone());
        let action = keywords(if section == EVOLUTION { &["Action"] } else { &[] });
        if self.back(1) == DOT {
            let seen = self.agent.map(|agent| self.system.local_state(agent));
            let visible =
                own(self.owner(0)).filter(|id| seen.as_ref().is_none_or(|seen| seen.binary_search(id).is_ok()));
            return [self.variables(visible), action].concat();
        }
        if let ([.., subject, _], EQUAL | UNEQUAL) = (self.before, self.back(1)) {
            let variables = &self.system.variables[own(self.owner(2))];
            match variables.iter().find(|own| own.name == self.source[subject.span.clone()]).map(|own| &own.domain) {
                _ if subject.token == ACTION => return self.actions(self.owner(2)),
                Some(Domain::Boolean) => return keywords(&["true", "false"]),
                Some(Domain::Enumeration(values)) => return names(values.iter(), SymbolKind::Value),
                Some(Domain::Integer { .. } | Domain::Clock { .. }) | None => {}
            }
        }
        let words = keywords(&["and", "or", if section == PROTOCOL { "Other" } else { "if" }, "true", "false", "end"]);
        [self.variables(own(self.agent)), self.agents(), action, words].concat()
    }
}
