//! The ISPL front end: from the text of a model to a typed [`System`], or to messages about what is wrong with it.
//!
//! `lexer` turns the text into tokens, and `grammar` finds the sections and lines. Conditions and formulas stay runs
//! of tokens until `resolver` needs them, one at a time, so no syntax tree is ever built and nothing recurses.

mod diagnostics;
mod encoding;
mod index;
mod inject;
mod resolve;
mod syntax;
#[cfg(test)]
mod tests;

use episat_encoders::logic::System;

pub use diagnostics::diagnostic::{Diagnostic, Remark};
use diagnostics::report::Report;
use diagnostics::syntax_errors;
pub use encoding::{decode_text, with_plain_spaces};
pub use index::{Index, Symbol, SymbolKind, Word, WordKind};
pub use inject::{Fault, inject};
use resolve::resolver;
pub use syntax::lines::{Line, Lines, with_formulas};
use syntax::outline::Loss;
use syntax::{grammar, lexer};

/// How deep a condition or a formula may be. Later passes recurse, and need a stack that holds this many frames.
pub const MAX_NESTING: usize = 5000;

#[derive(Debug)]
pub struct Parsed {
    pub system: System,
    /// In source order.
    pub warnings: Vec<Remark>,
}

/// Reads a model. On failure it returns the first errors, in source order.
pub fn parse(source: &str) -> Result<Parsed, Vec<Remark>> {
    let Some(tokens) = lexer::tokenize(source) else {
        return Err(vec![Remark::error(0..0, "the file is larger than 4 GiB")]);
    };
    let mut report = Report::new(&tokens);
    let (outline, unexpected) = grammar::outline(tokens.all());
    syntax_errors::explain(&unexpected, &mut report);
    // Without its declarations every use of a name would be one more error.
    let system = match outline {
        Some(outline) if outline.loss < Loss::Declarations => Some(resolver::resolve(&outline, &mut report)),
        _ => None,
    };
    let (errors, warnings) = report.finish();
    match system {
        Some(system) if errors.is_empty() => Ok(Parsed { system, warnings }),
        _ => Err(errors),
    }
}
