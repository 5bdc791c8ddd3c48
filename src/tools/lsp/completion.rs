//! The words that fit at the cursor. The editor narrows them down by what has been typed.

use lsp_types::{CompletionItem, CompletionItemKind as Kind};

use super::document::Document;
use crate::ispl::{SymbolKind, WordKind};

pub(super) fn at((document, offset): (&Document, usize)) -> Vec<CompletionItem> {
    let item = |(word, kind): (&str, WordKind)| {
        let kind = match kind {
            WordKind::Name(SymbolKind::Agent) => Kind::CLASS,
            WordKind::Name(SymbolKind::Variable) => Kind::VARIABLE,
            WordKind::Name(SymbolKind::Action) => Kind::METHOD,
            WordKind::Name(SymbolKind::Value) | WordKind::Number => Kind::ENUM_MEMBER,
            WordKind::Name(SymbolKind::Proposition) => Kind::PROPERTY,
            WordKind::Name(SymbolKind::Group) => Kind::MODULE,
            WordKind::Keyword => Kind::KEYWORD,
            WordKind::Operator => Kind::OPERATOR,
        };
        CompletionItem { label: word.into(), kind: Some(kind), ..Default::default() }
    };
    document.index().expected(&document.text, offset).into_iter().map(item).collect()
}
