//! Definitions, references, renaming and the outline.

use lsp_types::{self as lsp, Location};

use super::document::Document;
use crate::api::Model;
use crate::ispl::{Index, Symbol, SymbolKind, Word};
use crate::task::shortened;

const LONGEST_NAME: usize = 80;

fn mentions((document, offset): (&Document, usize), is_wanted: impl Fn(&Word) -> bool) -> Vec<Location> {
    let symbol = document.index().name_at(offset).and_then(Word::symbol);
    let words = symbol.into_iter().flat_map(|symbol| document.index().mentions(symbol)).filter(|word| is_wanted(word));
    words.map(|word| Location::new(document.uri.clone(), document.range(&word.span))).collect()
}

pub(super) fn definitions(place: (&Document, usize)) -> Vec<Location> {
    mentions(place, Word::is_declaration)
}

pub(super) fn references(place: (&Document, usize), with_declarations: bool) -> Vec<Location> {
    mentions(place, |word| with_declarations || !word.is_declaration())
}

fn to_be_renamed((document, offset): (&Document, usize)) -> Result<(&Word, Symbol), String> {
    // A line with an error may mention it unnoticed.
    document.model().as_ref().map_err(|_| "mend the errors first, so that no use of the name is missed")?;
    let named = document.index().name_at(offset).and_then(|word| Some((word, word.symbol()?)));
    let (word, symbol) =
        named.ok_or("only agents, variables, values, actions, propositions and groups can be renamed")?;
    match &document.text[word.span.clone()] {
        "Environment" => Err("the Environment has to keep its name".into()),
        _ => Ok((word, symbol)),
    }
}

pub(super) fn renamable(place: (&Document, usize)) -> Result<lsp::Range, String> {
    to_be_renamed(place).map(|(word, _)| place.0.range(&word.span))
}

/// It refuses a name with which any word would come to mean something else.
pub(super) fn rename(place: (&Document, usize), name: &str) -> Result<lsp::WorkspaceEdit, String> {
    let (document, (_, symbol)) = (place.0, to_be_renamed(place)?);
    let is_word = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if Index::is_reserved(name) {
        return Err(format!("`{name}` is a reserved word"));
    } else if !is_word {
        return Err(format!(
            "`{name}` is no name: one starts with a letter, and has only A to Z, a to z, digits and `_`"
        ));
    }
    let spans = Vec::from_iter(document.index().mentions(symbol).map(|word| word.span.clone()));
    let (mut renamed, mut copied) = (String::new(), 0);
    for span in &spans {
        renamed.extend([&document.text[copied..span.start], name]);
        copied = span.end;
    }
    renamed += &document.text[copied..];
    if Model::parse("", &renamed).is_err() || !document.index().has_same_meaning(&Index::of(&renamed)) {
        return Err(format!("`{name}` already means something else here"));
    }
    Ok(document.edit_of(spans.into_iter().map(|span| (span, name.to_owned()))))
}

#[expect(deprecated, reason = "the protocol's type has such a field, and no default")]
pub(super) fn outline(document: &Document) -> Vec<lsp::DocumentSymbol> {
    let entry = |name: &str, kind, range, selection_range| {
        let (name, detail, tags, deprecated, children) = (name.to_owned(), None, None, None, None);
        lsp::DocumentSymbol { name, detail, kind, tags, deprecated, range, selection_range, children }
    };
    let (index, mut entries) = (document.index(), Vec::<lsp::DocumentSymbol>::new());
    for (position, word) in index.words.iter().enumerate().filter(|own| own.1.is_declaration()) {
        let (kind, is_member) = match word.symbol().map(Symbol::kind) {
            Some(SymbolKind::Agent) => (lsp::SymbolKind::CLASS, false),
            Some(SymbolKind::Variable) => (lsp::SymbolKind::VARIABLE, true),
            Some(SymbolKind::Action) => (lsp::SymbolKind::METHOD, true),
            Some(SymbolKind::Proposition) => (lsp::SymbolKind::PROPERTY, false),
            Some(SymbolKind::Group) => (lsp::SymbolKind::NAMESPACE, false),
            Some(SymbolKind::Value) | None => continue,
        };
        let (extent, name) = (document.range(&index.extent(position)), document.range(&word.span));
        let own = entry(&document.text[word.span.clone()], kind, extent, name);
        match entries.last_mut().filter(|_| is_member) {
            Some(agent) => agent.children.get_or_insert_default().push(own),
            None => entries.push(own),
        }
    }
    for (span, number) in index.formulas.iter().zip(1..) {
        let text = Vec::from_iter(document.text[span.clone()].split_whitespace().take(LONGEST_NAME)).join(" ");
        let (name, range) = (format!("{number}: {}", shortened(&text, LONGEST_NAME)), document.range(span));
        entries.push(entry(&name, lsp::SymbolKind::BOOLEAN, range, range));
    }
    entries
}
