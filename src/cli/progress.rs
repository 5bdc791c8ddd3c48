//! One line on a terminal that says what the engines are doing, once work has gone on for a while.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::Checker;

const SILENCE: Duration = Duration::from_millis(500);

/// The line is gone again when the work ends.
pub fn showing_progress<T>(checker: &mut Checker, title: String, work: impl FnOnce(&mut Checker) -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work(checker);
    }
    let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
    let line = ProgressBar::new_spinner().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
    let shown = line.clone();
    checker.watcher = Some(Box::new(move |activities| {
        if shown.elapsed() > SILENCE {
            shown.set_message(format!("{title} | {activities}"));
            shown.tick();
        }
    }));
    let result = work(checker);
    checker.watcher = None;
    line.finish_and_clear();
    result
}
