//! The words of a text with what each names, for an editor. It makes what it can of a text that has errors.

mod expected;

use std::ops::Range;

use episat_encoders::logic::System;
use rustc_hash::FxHashMap;

use super::diagnostics::report::Report;
use super::resolve::resolver;
pub use super::resolve::symbols::{Mention, Symbol, SymbolKind};
use super::syntax::token::*;
use super::syntax::{grammar, lexer};

#[derive(Default)]
pub struct Index {
    /// The lines with errors are missing from it, so it is for names and types only.
    pub system: Option<System>,
    pub words: Vec<Word>,
    /// In bytes.
    pub formulas: Vec<Range<usize>>,
}

pub struct Word {
    /// In bytes.
    pub span: Range<usize>,
    pub mention: Option<Mention>,
    token: Token,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WordKind {
    Name(SymbolKind),
    Keyword,
    /// Of formulas, if it is written in letters.
    Operator,
    Number,
}

impl Word {
    pub fn symbol(&self) -> Option<Symbol> {
        self.mention.map(|mention| mention.symbol)
    }

    pub fn is_declaration(&self) -> bool {
        self.mention.is_some_and(|mention| mention.is_declaration)
    }
}

impl Index {
    pub fn of(source: &str) -> Index {
        let Some(tokens) = lexer::tokenize(source) else { return Index::default() };
        let outline = grammar::outline(tokens.all()).0;
        let resolved = outline.as_ref().map(|outline| resolver::resolve_noting(outline, &mut Report::new(&tokens)));
        let (system, mentions) = resolved.unzip();
        let mentions = mentions.into_iter().flatten().chain(std::iter::repeat(None));
        let word = |((&token, at), mention): ((&Token, u32), _)| Word { span: tokens.bytes(at.into()), mention, token };
        let words = tokens.all().iter().zip(0..).zip(mentions).map(word).filter(|word| word.token != END_OF_FILE);
        let formulas = outline.iter().flat_map(|outline| &outline.formulas).map(|&span| tokens.bytes(span));
        Index { system, words: words.collect(), formulas: formulas.collect() }
    }

    pub fn is_reserved(word: &str) -> bool {
        reserved_words().contains(&word)
    }

    /// The name that a cursor is on, or just after.
    pub fn name_at(&self, offset: usize) -> Option<&Word> {
        let rest = &self.words[self.words.partition_point(|word| word.span.end < offset)..];
        rest.iter().take_while(|word| word.span.start <= offset).find(|word| word.mention.is_some())
    }

    pub fn mentions(&self, symbol: Symbol) -> impl Iterator<Item = &Word> {
        self.words.iter().filter(move |word| word.symbol() == Some(symbol))
    }

    /// Punctuation has none, and nor has a name that means nothing.
    pub fn kind(&self, word: &Word) -> Option<WordKind> {
        let is_in_formula = || {
            let next = self.formulas.partition_point(|formula| formula.end <= word.span.start);
            self.formulas.get(next).is_some_and(|formula| formula.start <= word.span.start)
        };
        match (word.symbol(), word.token) {
            (Some(symbol), _) => Some(WordKind::Name(symbol.kind())),
            (_, NUMBER) => Some(WordKind::Number),
            (_, INVARIANTS | CLOCK) => Some(WordKind::Keyword),
            (_, token) if !token.is_name() => (token.0 >= FIRST_WORD.0).then_some(WordKind::Keyword),
            (_, token) => ((token.0 as usize) < SPELLINGS.len() && is_in_formula()).then_some(WordKind::Operator),
        }
    }

    /// The whole of what declares the name at this position among the words: an agent, a line, or an item of a list.
    pub fn extent(&self, position: usize) -> Range<usize> {
        let (name, rest) = (&self.words[position], &self.words[position..]);
        let (first, length) = match name.symbol().map(Symbol::kind) {
            Some(SymbolKind::Agent) => {
                let closing = rest.iter().position(|word| word.token == AGENT).unwrap_or(rest.len());
                (
                    position.saturating_sub(1),
                    closing + usize::from(closing < rest.len() && rest[closing - 1].token == END),
                )
            }
            Some(SymbolKind::Action | SymbolKind::Value) | None => (position, 1),
            Some(SymbolKind::Variable | SymbolKind::Proposition | SymbolKind::Group) => {
                (position, rest.iter().position(|word| word.token == SEMICOLON).unwrap_or(1))
            }
        };
        self.words[first].span.start..rest[length.max(1) - 1].span.end
    }

    /// Whether the other text differs at most in what things are called: the same words name one thing in both.
    pub fn has_same_meaning(&self, other: &Index) -> bool {
        let structure = |index: &Index| {
            let mut firsts = FxHashMap::default();
            let first =
                |(word, at): (&Word, usize)| word.symbol().map(|own| (own.kind(), *firsts.entry(own).or_insert(at)));
            Vec::from_iter(index.words.iter().zip(0..).map(first))
        };
        structure(self) == structure(other)
    }
}
