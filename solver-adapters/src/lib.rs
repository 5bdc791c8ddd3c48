//! SAT solvers behind one trait: the embedded CaDiCaL, and any program that reads DIMACS.
//! Hardware model checkers, which read AIGER, and QBF solvers. The crate also owns the
//! processes and temporary files that an interrupted run must not leave behind.
//!
//! It is internal to episat and has no stable interface.
#![doc(hidden)]

mod answer;
mod answer_parser;
mod assignment;
mod circuit_answer;
mod circuit_checker;
mod cleanup;
mod embedded;
mod error;
mod external;
mod external_session;
mod find;
mod known;
mod listing;
mod process;
mod qbf;
mod solver;
mod stop;
mod temporary_file;
mod whole_file;

pub use answer::Answer;
pub use answer_parser::AnswerError;
pub use assignment::Assignment;
pub use circuit_answer::{CircuitAnswer, CircuitAnswerError};
pub use circuit_checker::{CircuitChecker, CircuitFile};
pub use cleanup::install_signal_handlers;
pub use embedded::Embedded;
pub use error::{Fault, SolverError};
pub use external::{ExternalSolver, Run};
pub use listing::{Listing, list};
pub use qbf::{QbfAnswer, QbfSolver};
pub use solver::{SatSolver, Solver};
pub use stop::{Pause, Stop};
pub use whole_file::WholeFile;
