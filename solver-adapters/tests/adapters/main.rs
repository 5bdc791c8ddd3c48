//! The crate's tests, in one executable so that the embedded solver is linked once.

mod answers;
mod every_solver;
mod faulty_solvers;
mod finding;
mod proofs;
mod signals;
mod stand_in;
mod stops;
mod whole_files;
