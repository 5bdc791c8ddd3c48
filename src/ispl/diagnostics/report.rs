//! Collects the errors and warnings of one run, and finds the names that a misspelt one may stand for.

use super::diagnostic::{Fix, Remark};
use crate::ispl::syntax::lexer::Tokens;
use crate::ispl::syntax::token::Span;

pub const MAX_ERRORS: usize = 25;
const MAX_WARNINGS: usize = 50;
/// Errors are not found in source order, so more are kept than are shown.
const MAX_ERRORS_KEPT: usize = 8 * MAX_ERRORS;
/// How many pairs of letters all spelling suggestions together may compare.
const SPELLING_BUDGET: usize = 20_000_000;

pub struct Report<'a> {
    pub tokens: &'a Tokens<'a>,
    errors: Vec<Remark>,
    warnings: Vec<Remark>,
    dropped_warnings: usize,
    /// Whether the last remark is an error, unless it was dropped.
    last_is_error: Option<bool>,
    spelling_budget: usize,
}

impl<'a> Report<'a> {
    pub fn new(tokens: &'a Tokens<'a>) -> Report<'a> {
        Report {
            tokens,
            errors: Vec::new(),
            warnings: Vec::new(),
            dropped_warnings: 0,
            last_is_error: None,
            spelling_budget: SPELLING_BUDGET,
        }
    }

    pub fn error(&mut self, place: impl Into<Span>, message: impl Into<String>) {
        self.add(Remark::error(self.tokens.bytes(place.into()), message));
    }

    pub fn error_with_help(&mut self, place: impl Into<Span>, message: impl Into<String>, help: impl Into<String>) {
        let span = self.tokens.bytes(place.into());
        self.add(Remark { help: Some(help.into()), ..Remark::error(span, message) });
    }

    pub fn warn(&mut self, place: impl Into<Span>, message: impl Into<String>, help: impl Into<String>) {
        let span = self.tokens.bytes(place.into());
        self.add(Remark { is_error: false, message: message.into(), span, help: Some(help.into()), fix: None });
    }

    pub fn add(&mut self, remark: Remark) {
        let (kept, most) =
            if remark.is_error { (&mut self.errors, MAX_ERRORS_KEPT) } else { (&mut self.warnings, MAX_WARNINGS) };
        self.last_is_error = (kept.len() < most).then_some(remark.is_error);
        match self.last_is_error {
            Some(_) => kept.push(remark),
            None => self.dropped_warnings += usize::from(!remark.is_error),
        }
    }

    /// The fix for the last remark is to write this in place of some tokens.
    pub fn offer(&mut self, place: impl Into<Span>, text: impl Into<String>) {
        self.offer_fix(Fix { span: self.tokens.bytes(place.into()), text: text.into() });
    }

    pub fn offer_fix(&mut self, fix: Fix) {
        let kept = self.last_is_error.map(|is_error| if is_error { &mut self.errors } else { &mut self.warnings });
        if let Some(last) = kept.and_then(|kept| kept.last_mut()) {
            last.fix = Some(fix);
        }
    }

    /// Whether further errors would be dropped.
    pub fn is_full(&self) -> bool {
        self.errors.len() >= MAX_ERRORS_KEPT
    }

    /// Reports that the word at `at` names nothing, with the closest of the candidates if one is close.
    pub fn unknown<'n>(&mut self, at: u32, message: String, candidates: impl IntoIterator<Item = &'n str>) {
        let word = self.tokens.text(at);
        let closest = self.closest(word, candidates);
        let message = match closest {
            Some(name) if name.eq_ignore_ascii_case(word) => format!("{message}; did you mean `{name}`? Case matters"),
            Some(name) => format!("{message}; did you mean `{name}`?"),
            None => message,
        };
        self.error(at, message);
        closest.into_iter().for_each(|name| self.offer(at, name));
    }

    pub fn closest<'n>(&mut self, word: &str, candidates: impl IntoIterator<Item = &'n str>) -> Option<&'n str> {
        let mut best = None;
        let mut too_far = (word.len() + 1) / 3 + 1;
        for candidate in candidates {
            self.spelling_budget = self.spelling_budget.saturating_sub(word.len().saturating_mul(candidate.len()));
            if self.spelling_budget == 0 {
                break;
            }
            if candidate == word || candidate.len().abs_diff(word.len()) >= too_far {
                continue;
            }
            if candidate.eq_ignore_ascii_case(word) {
                return Some(candidate);
            }
            let distance = strsim::osa_distance(word, candidate);
            if distance < too_far {
                (best, too_far) = (Some(candidate), distance);
            }
        }
        best
    }

    /// The first errors and the warnings, both in source order.
    pub fn finish(mut self) -> (Vec<Remark>, Vec<Remark>) {
        self.errors.sort_by_key(|error| error.span.start);
        self.errors.truncate(MAX_ERRORS);
        self.warnings.sort_by_key(|warning| warning.span.start);
        if let Some(last) = self.warnings.last_mut().filter(|_| self.dropped_warnings > 0) {
            last.message += &format!(" ({} more warnings are not shown)", self.dropped_warnings);
        }
        (self.errors, self.warnings)
    }
}
