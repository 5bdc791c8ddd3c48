//! Checking a formula beside the editing. The request is answered when the check is over.

use episat_solver_adapters::host::memory::stack_bytes;
use lsp_server::{ErrorCode, Request, RequestId};
use lsp_types::request::{CodeLensRefresh, Request as _};
use lsp_types::{self as lsp, DiagnosticSeverity as Severity, Uri};
use serde_json::{Value, json};

use super::diagnostics::placed;
use super::document::Document;
use super::{Event, Refusal, Server, parameters};
use crate::api::{Checker, Control, Error, ErrorKind, Options, Outcome, Verdict};

const CHECK: &str = "episat.check";
const CANCEL: &str = "episat.cancel";
/// Each takes the document's URI and the number of a formula.
pub(super) const COMMANDS: [&str; 2] = [CHECK, CANCEL];

pub(super) enum Check {
    Running(RequestId, Control),
    Done(Box<Outcome>),
}

pub(super) struct Finished {
    request: RequestId,
    uri: Uri,
    formula: usize,
    result: Result<Outcome, Error>,
}

impl Check {
    pub fn cancel(&self) {
        if let Check::Running(_, control) = self {
            control.cancel();
        }
    }

    fn runs_for(&self, request: &RequestId) -> bool {
        matches!(self, Check::Running(own, _) if own == request)
    }
}

/// There are none while the text has errors.
pub(super) fn lenses(document: &Document) -> Vec<lsp::CodeLens> {
    let lens = |(formula, span)| {
        let number = formula + 1;
        let (title, command) = match document.checks.get(&formula) {
            None => (format!("Check formula {number}"), CHECK),
            Some(Check::Running(..)) => (format!("Cancel the check of formula {number}"), CANCEL),
            Some(Check::Done(outcome)) => (format!("Formula {number} is {}; check it again", outcome.verdict()), CHECK),
        };
        let command = lsp::Command::new(title, command.into(), Some(vec![json!(document.uri), json!(number)]));
        lsp::CodeLens { range: document.range(span), command: Some(command), data: None }
    };
    document.model().iter().flat_map(|_| document.index().formulas.iter().enumerate()).map(lens).collect()
}

pub(super) fn verdicts(document: &Document) -> impl Iterator<Item = lsp::Diagnostic> {
    document.checks.iter().filter_map(|(&formula, check)| {
        let (range, number) = (document.range(document.index().formulas.get(formula)?), formula + 1);
        let Check::Done(outcome) = check else {
            return Some(placed(range, Severity::HINT, format!("checking formula {number}")));
        };
        let is_plainly_true = outcome.verdict() == Verdict::True && outcome.warning().is_none();
        let remark = outcome.reason().or(outcome.warning()).map(|own| format!(": {own}"));
        let remark = remark.or(outcome.shown().map(|_| "; hover over it to see why".into())).unwrap_or_default();
        let severity = if is_plainly_true { Severity::INFORMATION } else { Severity::WARNING };
        Some(placed(range, severity, format!("formula {number} is {}{remark}", outcome.verdict())))
    })
}

impl Server {
    /// There is no result yet if a check has been started.
    pub(super) fn execute(
        &mut self,
        request: &RequestId,
        asked: lsp::ExecuteCommandParams,
    ) -> Result<Option<Value>, Refusal> {
        if !COMMANDS.contains(&asked.command.as_str()) {
            return Err(Refusal(ErrorCode::InvalidParams, format!("there is no command {}", asked.command)));
        }
        let ((uri, number), events): ((Uri, usize), _) = (parameters(asked.arguments.into())?, self.events.clone());
        let document = self.document(&uri)?;
        let model = document.model().clone().map_err(|_| "the model has errors".to_owned())?;
        let formula = model.problem.formula_index(number).map_err(|error| error.to_string())?;
        document.checks.get(&formula).into_iter().for_each(Check::cancel);
        if asked.command == CANCEL {
            return Ok(Some(Value::Null));
        }
        let (options, own) = (Options::default(), request.clone());
        let running = Check::Running(request.clone(), options.control.clone());
        let check = move || {
            let result = Checker::new(&model, options).and_then(|mut checker| {
                let outcome = checker.check(number)?;
                checker.finish().map(|()| outcome)
            });
            let _ = events.send(Event::Finished(Finished { request: own, uri, formula, result }.into()));
        };
        std::thread::Builder::new().stack_size(stack_bytes()).spawn(check).map_err(|cause| cause.to_string())?;
        document.checks.insert(formula, running);
        document.is_published = false;
        self.refresh_lenses();
        Ok(None)
    }

    pub(super) fn cancel_request(&self, request: &RequestId) {
        let checks = self.documents.values().flat_map(|document| document.checks.values());
        checks.filter(|check| check.runs_for(request)).for_each(Check::cancel);
    }

    pub(super) fn finish_check(&mut self, Finished { request, uri, formula, result }: Finished) {
        // After an edit the verdict is about another text.
        let is_awaited = |own: &&mut Document| own.checks.get(&formula).is_some_and(|check| check.runs_for(&request));
        let cancelled = || Refusal(ErrorCode::RequestCanceled, "the check was cancelled".into());
        let Some(document) = self.document(&uri).ok().filter(is_awaited) else {
            return self.respond(request, Err(cancelled()));
        };
        document.checks.remove(&formula);
        document.is_published = false;
        let answer = match result {
            Ok(outcome) => {
                let answer = json!({"verdict": outcome.verdict()});
                document.checks.insert(formula, Check::Done(outcome.into()));
                Ok(answer)
            }
            Err(error) if error.kind() == ErrorKind::Cancelled => Err(cancelled()),
            Err(error) => Err(error.to_string().into()),
        };
        self.publish();
        self.refresh_lenses();
        self.respond(request, answer);
    }

    fn refresh_lenses(&mut self) {
        if self.can_refresh_lenses {
            self.requests_sent = self.requests_sent.wrapping_add(1);
            self.send(Request::new(self.requests_sent.into(), CodeLensRefresh::METHOD.into(), ()));
        }
    }
}
