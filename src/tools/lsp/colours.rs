//! Semantic tokens. They include keywords and comments, since no editor has a grammar for ISPL.

use std::ops::Range;

use lsp_types::{self as lsp, SemanticToken, SemanticTokenModifier, SemanticTokenType as Type};

use super::document::Document;
use crate::ispl::{SymbolKind, WordKind};

/// What is no word is a comment.
const TYPES: [(Option<WordKind>, Type); 10] = [
    (Some(WordKind::Name(SymbolKind::Agent)), Type::CLASS),
    (Some(WordKind::Name(SymbolKind::Variable)), Type::VARIABLE),
    (Some(WordKind::Name(SymbolKind::Action)), Type::METHOD),
    (Some(WordKind::Name(SymbolKind::Value)), Type::ENUM_MEMBER),
    (Some(WordKind::Name(SymbolKind::Proposition)), Type::PROPERTY),
    (Some(WordKind::Name(SymbolKind::Group)), Type::NAMESPACE),
    (Some(WordKind::Keyword), Type::KEYWORD),
    (Some(WordKind::Operator), Type::OPERATOR),
    (Some(WordKind::Number), Type::NUMBER),
    (None, Type::COMMENT),
];

pub(super) fn options() -> lsp::SemanticTokensOptions {
    let (token_types, token_modifiers) = (TYPES.map(|own| own.1).into(), vec![SemanticTokenModifier::DECLARATION]);
    lsp::SemanticTokensOptions {
        legend: lsp::SemanticTokensLegend { token_types, token_modifiers },
        full: Some(lsp::SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    }
}

/// Those in a gap between words.
fn comments(text: &str, gap: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let mut rest = gap.start;
    std::iter::from_fn(move || {
        let start = rest + text[rest..gap.end].find('-')?;
        rest = text[start..gap.end].find(['\n', '\r']).map_or(gap.end, |length| start + length);
        Some(start..rest)
    })
}

pub(super) fn of(document: &Document) -> lsp::SemanticTokens {
    let (index, kinds, mut data) = (document.index(), TYPES.map(|own| own.0), Vec::new());
    let (mut last_line, mut last_start) = (0, 0);
    let mut add = |span: Range<usize>, kind: Option<WordKind>, is_declaration: bool| {
        let (line, line_start) = document.line_of(span.start);
        data.push(SemanticToken {
            delta_line: line - last_line,
            delta_start: document.units(line_start.max(last_start)..span.start),
            length: document.units(span.clone()),
            token_type: kinds.iter().position(|&own| own == kind).unwrap_or(0) as u32,
            token_modifiers_bitset: is_declaration.into(),
        });
        (last_line, last_start) = (line, span.start);
    };
    let mut end = 0;
    for word in &index.words {
        comments(&document.text, end..word.span.start).for_each(|comment| add(comment, None, false));
        index.kind(word).into_iter().for_each(|kind| add(word.span.clone(), Some(kind), word.is_declaration()));
        end = word.span.end;
    }
    comments(&document.text, end..document.text.len()).for_each(|comment| add(comment, None, false));
    lsp::SemanticTokens { result_id: None, data }
}
