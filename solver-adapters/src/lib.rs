//! SAT solvers behind one trait: the embedded CaDiCaL, and any program that reads DIMACS.
//! Hardware model checkers, which read AIGER, QBF solvers and proof checkers. The crate also owns the
//! processes and temporary files that an interrupted run must not leave behind.
//!
//! It is internal to episat and has no stable interface.
#![doc(hidden)]

mod answer;
mod answer_parser;
mod assignment;
mod choice;
mod circuit_answer;
mod circuit_checker;
mod clauses;
mod cleanup;
mod definition;
mod embedded;
mod error;
mod external;
mod find;
mod known;
mod listing;
mod meter;
mod notes;
mod process;
mod proof;
mod qbf;
mod race;
mod session;
mod solver;
mod stop;
mod temporary_file;
mod trial;
mod whole_file;
mod whole_folder;
pub mod xz;

pub use answer::Answer;
pub use answer_parser::AnswerError;
pub use assignment::Assignment;
pub use choice::Choice;
pub use circuit_answer::{CircuitAnswer, CircuitAnswerError};
pub use circuit_checker::{CircuitChecker, CircuitFile};
pub use cleanup::install_signal_handlers;
pub use definition::{Catalogue, Definition, SolverKind};
pub use embedded::Embedded;
pub use error::{Fault, SolverError};
pub use external::{ExternalSolver, Run};
pub use listing::{Listing, list};
pub use meter::{Meter, Usage};
pub use notes::Notes;
pub use proof::{Certifier, Proof, ProofFormat};
pub use qbf::{QbfAnswer, QbfSolver};
pub use solver::{SatSolver, Solver};
pub use stop::{Pause, Stop};
pub use trial::{Trial, try_solver};
pub use whole_file::WholeFile;
pub use whole_folder::WholeFolder;
