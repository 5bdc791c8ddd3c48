//! What a name is, and why a formula has its verdict. All is plain text, so nothing of the user's is read as markup.

use episat_encoders::logic::{AgentId, Domain, System, VariableId};
use lsp_types::{self as lsp, HoverContents, MarkupContent, MarkupKind};

use super::checks::Check;
use super::document::Document;
use crate::ispl::{Symbol, Word};
use crate::task::shortened;

const LONGEST_LINE: usize = 400;
const LONGEST_REPORT: usize = 20_000;

pub(super) fn at((document, offset): (&Document, usize)) -> Option<lsp::Hover> {
    let (index, word) = (document.index(), document.index().name_at(offset));
    let formula = index.formulas.iter().position(|span| (span.start..=span.end).contains(&offset));
    let report = formula.and_then(|formula| match document.checks.get(&formula)? {
        Check::Done(outcome) => Some(shortened(&outcome.to_string(), LONGEST_REPORT).into()),
        Check::Running(..) => None,
    });
    let parts = Vec::from_iter(word.and_then(|word| described(document, word)).into_iter().chain(report));
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::PlainText, value: parts.join("\n\n") });
    (!parts.is_empty()).then(|| lsp::Hover { contents, range: word.map(|word| document.range(&word.span)) })
}

fn described(document: &Document, word: &Word) -> Option<String> {
    let (index, name, symbol) = (document.index(), &document.text[word.span.clone()], word.symbol()?);
    let system = index.system.as_ref()?;
    let agents = |test: &dyn Fn(AgentId) -> bool| {
        listed((0..system.agents.len()).filter(|&agent| test(agent)).map(|agent| system.agents[agent].name.clone()))
    };
    let variables = |ids: Vec<VariableId>| listed(ids.into_iter().map(|id| system.full_name(id)));
    let lines = match symbol {
        Symbol::Agent(agent) => vec![
            format!("agent {name}"),
            format!("sees {}", variables(system.local_state(agent))),
            format!("actions: {}", listed(system.agents[agent].actions.iter().cloned())),
        ],
        Symbol::Variable(id) => vec![
            format!("{} : {}", system.full_name(id), type_of(system, id)),
            format!("seen by {}", agents(&|agent| system.local_state(agent).contains(&id))),
        ],
        Symbol::Action(owner, _) => {
            let has_it = |agent: AgentId| {
                owner.is_none_or(|own| own == agent) && system.agents[agent].actions.iter().any(|own| own == name)
            };
            vec![format!("action {name} of {}", agents(&has_it))]
        }
        Symbol::Value(_) => {
            let has_it = |&id: &VariableId| system.variables[id].domain.names().iter().any(|own| own == name);
            vec![format!("value {name} of {}", variables((0..system.variables.len()).filter(has_it).collect()))]
        }
        // Of two with one name, the last counts.
        Symbol::Proposition(_) | Symbol::Group(_) => {
            let declaration =
                index.words.iter().rposition(|own| own.symbol() == Some(symbol) && own.is_declaration())?;
            let kind = if matches!(symbol, Symbol::Group(_)) { "group" } else { "proposition" };
            vec![format!("{kind} {}", &document.text[index.extent(declaration)])]
        }
    };
    Some(Vec::from_iter(lines.iter().map(|line| shortened(line, LONGEST_LINE))).join("\n"))
}

fn listed(names: impl Iterator<Item = String>) -> String {
    Some(Vec::from_iter(names).join(", ")).filter(|list| !list.is_empty()).unwrap_or("nothing".into())
}

fn type_of(system: &System, variable: VariableId) -> String {
    match &system.variables[variable].domain {
        Domain::Boolean => "boolean".into(),
        Domain::Enumeration(names) => format!("{{{}}}", names.join(", ")),
        Domain::Integer { low, high } => format!("{low}..{high}"),
        Domain::Clock { .. } => "clock".into(),
    }
}
