//! The ISPL front end: from the text of a model to a typed [`System`], or to messages about what is wrong with it.
//!
//! `lexer` turns the text into tokens, and `grammar` finds the sections and lines. Conditions and formulas stay runs
//! of tokens until `resolver` needs them, one at a time, so no syntax tree is ever built and nothing recurses.

mod arithmetic;
mod assignment;
mod chain;
mod clocks;
mod comparison;
mod condition;
mod declarations;
mod diagnostic;
mod formula;
mod formula_errors;
mod formula_syntax;
mod grammar;
mod lexer;
mod lines;
mod names;
mod outline;
mod postfix;
mod report;
mod resolver;
mod subject;
mod syntax_errors;
#[cfg(test)]
mod tests;
mod token;

use episat_encoders::system::System;

pub use diagnostic::Diagnostic;
pub use lines::{Line, Lines, with_formulas};
use outline::Loss;
use report::Report;

/// How deep a condition or a formula may be. Later passes recurse, and need a stack that holds this many frames.
pub const MAX_NESTING: usize = 5000;

#[derive(Debug)]
pub struct Parsed {
    pub system: System,
    /// In source order.
    pub warnings: Vec<Diagnostic>,
}

/// Reads a model. On failure it returns the first errors, in source order.
pub fn parse(source: &str) -> Result<Parsed, Vec<Diagnostic>> {
    let Some(tokens) = lexer::tokenize(source) else {
        return Err(vec![Diagnostic::error(0..0, "the file is larger than 4 GiB")]);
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
