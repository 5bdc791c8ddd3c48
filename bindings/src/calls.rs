//! Long calls: they run on a thread of their own without the interpreter's lock, and stop on Ctrl-C.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use episat::{Control, Diagnostic, Error, ErrorKind, Options};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

const BETWEEN_LOOKS: Duration = Duration::from_millis(50);
/// Cancelled work ends its solvers and removes its files. Work that never looks is left to finish by itself.
const TIME_TO_TIDY: Duration = Duration::from_millis(500);

/// Read from `episat._options.Options`.
#[derive(FromPyObject)]
pub struct Settings {
    engine: String,
    solver: Option<String>,
    max_bound: Option<usize>,
    timeout: Option<f64>,
    memory_limit: Option<usize>,
    cross_check: bool,
    strategy_rows: Option<usize>,
    progress: Option<Py<PyAny>>,
}

impl Settings {
    pub fn run<T: Send + 'static>(
        self,
        py: Python,
        work: impl FnOnce(Options) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let timeout = self.timeout.filter(|&seconds| seconds != f64::INFINITY).map(Duration::try_from_secs_f64);
        let mut options = Options::default();
        options.engine = self.engine.parse().map_err(|error| exception(py, &error))?;
        options.timeout =
            timeout.transpose().map_err(|fault| raised(py, "InputError", format!("timeout: {fault}"), &[]))?;
        options.solver = self.solver;
        options.max_bound = self.max_bound;
        options.memory_limit = self.memory_limit;
        options.cross_check = self.cross_check;
        options.strategy_rows = self.strategy_rows;
        run(py, self.progress, move |control| {
            options.control = control;
            work(options)
        })
    }
}

/// Python runs signal handlers on its main thread only, so that thread waits here and keeps asking for them.
pub fn run<T: Send + 'static>(
    py: Python,
    progress: Option<Py<PyAny>>,
    work: impl FnOnce(Control) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let (activity, mut control) = (Arc::new(Mutex::new(None)), Control::default());
    if progress.is_some() {
        let latest = activity.clone();
        control = control
            .with_progress(move |line| *latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(line.to_owned()));
    }
    let ((sender, mut receiver), own) = (channel(), control.clone());
    std::thread::Builder::new().spawn(move || _ = sender.send(work(own)))?;
    let mut wait = |time| {
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(time))
    };
    loop {
        match wait(BETWEEN_LOOKS) {
            Ok(result) => return result.map_err(|error| exception(py, &error)),
            Err(RecvTimeoutError::Disconnected) => return Err(PyRuntimeError::new_err("internal error in episat")),
            Err(RecvTimeoutError::Timeout) => {}
        }
        let line = activity.lock().unwrap_or_else(PoisonError::into_inner).take();
        let tell = || progress.as_ref().zip(line).map_or(Ok(()), |(tell, line)| tell.call1(py, (line,)).map(drop));
        if let Err(interruption) = py.check_signals().and_then(|()| tell()) {
            control.cancel();
            let _ = wait(TIME_TO_TIDY);
            return Err(interruption);
        }
    }
}

/// The fields of `episat.Diagnostic`.
pub type Remark = (String, Option<String>, usize, usize, String);

pub fn remarks(diagnostics: &[Diagnostic]) -> Vec<Remark> {
    let remark = |own: &Diagnostic| {
        let (line, column) = own.line_and_column();
        (own.message().to_owned(), own.help().map(String::from), line, column, own.to_string())
    };
    diagnostics.iter().map(remark).collect()
}

fn exception(py: Python, error: &Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Input => "InputError",
        ErrorKind::Answer => "AnswerError",
        ErrorKind::Unsupported => "UnsupportedError",
        ErrorKind::Limit => "LimitError",
        _ => "Error",
    };
    raised(py, class, error.to_string(), error.diagnostics())
}

pub fn raised(py: Python, class: &str, message: String, diagnostics: &[Diagnostic]) -> PyErr {
    let arguments = (message, remarks(diagnostics));
    let made = py.import("episat._errors").and_then(|module| module.getattr(class)?.call1(arguments));
    made.map_or_else(|failure| failure, PyErr::from_value)
}
