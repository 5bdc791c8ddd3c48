//! Errors, warnings and verdicts at their places, and the actions that go with them.

use lsp_types::{self as lsp, CodeActionKind, CodeActionOrCommand, DiagnosticSeverity as Severity};

use super::checks;
use super::document::Document;
use crate::api::Diagnostic;
use crate::task::shortened;

const LONGEST_TITLE: usize = 60;

fn remarks(document: &Document) -> impl Iterator<Item = (&Diagnostic, Severity)> {
    let (found, severity) = match document.model() {
        Ok(model) => (model.diagnostics(), Severity::WARNING),
        Err(error) => (error.diagnostics(), Severity::ERROR),
    };
    found.iter().chain(document.lint()).map(move |remark| (remark, severity))
}

pub(super) fn placed(range: lsp::Range, severity: Severity, message: String) -> lsp::Diagnostic {
    lsp::Diagnostic { range, severity: Some(severity), source: Some("episat".into()), message, ..Default::default() }
}

fn translated(document: &Document, (remark, severity): (&Diagnostic, Severity)) -> lsp::Diagnostic {
    let help = remark.help().map(|help| format!("\nhelp: {help}")).unwrap_or_default();
    placed(document.range(&remark.span()), severity, format!("{}{help}", remark.message()))
}

pub(super) fn of(document: &Document) -> Vec<lsp::Diagnostic> {
    remarks(document).map(|remark| translated(document, remark)).chain(checks::verdicts(document)).collect()
}

/// The fixes for the lines of the range, and the check of the formulas on them.
pub(super) fn actions(
    document: &Document,
    asked: lsp::Range,
    only: Option<Vec<CodeActionKind>>,
) -> Vec<CodeActionOrCommand> {
    let is_near = |range: lsp::Range| range.start.line <= asked.end.line && asked.start.line <= range.end.line;
    let fix = |(remark, severity): (&Diagnostic, Severity)| {
        let (fix, diagnostic) = (remark.fix()?, translated(document, (remark, severity)));
        let verb = if fix.span.is_empty() { "Insert" } else { "Write" };
        is_near(diagnostic.range).then(|| lsp::CodeAction {
            title: format!("{verb} `{}`", shortened(fix.text.trim(), LONGEST_TITLE)),
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: Some(vec![diagnostic]),
            edit: Some(document.edit_of([(fix.span.clone(), fix.text.clone())])),
            is_preferred: Some(true),
            ..Default::default()
        })
    };
    let wants_fixes = only.as_ref().is_none_or(|kinds| kinds.contains(&CodeActionKind::QUICKFIX));
    let lenses = checks::lenses(document).into_iter().filter(|lens| only.is_none() && is_near(lens.range));
    let fixes = remarks(document).filter(|_| wants_fixes).filter_map(fix).map(CodeActionOrCommand::from);
    fixes.chain(lenses.filter_map(|lens| lens.command).map(CodeActionOrCommand::from)).collect()
}
