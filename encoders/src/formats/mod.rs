//! The writers of DIMACS, AIGER, QDIMACS and QCIR.

pub mod aiger;
mod clause_list;
mod dimacs;
mod qcir;
mod qdimacs;
#[cfg(test)]
mod tests;

pub use dimacs::{Cnf, Fingerprint, write_clauses, write_comments};

pub use clause_list::ClauseList;
pub(crate) use qcir::write_numbered_qcir;
pub use qcir::write_qcir;
pub use qdimacs::Prenex;
