//! Errors, options, outcomes, and the loaded problem.

mod budget;
mod certification;
mod control;
mod error;
mod explanations;
mod files;
mod options;
mod outcome;
mod problem;
mod settings_file;
mod solver_files;
mod witnesses;
mod words;

pub use budget::Budget;
pub use certification::Certification;
pub use control::Control;
pub use error::{Blame, Error, ErrorKind, Failure};
pub use explanations::Explaining;
pub use files::{is_standard_input, read_text, save};
pub use options::{Engine, Method, Options};
pub use outcome::{Outcome, Reduction, Size, StateList, Verdict};
pub use problem::{Problem, ReadingRequest};
pub use settings_file::read_settings;
pub use solver_files::catalogue;
pub use witnesses::{Replay, decode_witness, replayed, validate, witness_in, witness_of_histories};
pub use words::{bound_in_words, counted, shortened};
