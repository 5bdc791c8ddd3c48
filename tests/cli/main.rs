//! The command line as scripts see it: exit codes, JSON, files and processes.

mod bad_input;
mod check;
mod decode;
mod emit;
mod examples;
mod faulty_solvers;
mod fixtures;
mod large_input;
mod replay;
mod samples;
mod solvers;
#[path = "../support/mod.rs"]
mod support;
mod writing;
