//! The typed system and its logics, the Boolean circuit, and the encodings of episat.
//!
//! This crate is a part of the `episat` package and has no stable interface of its own. Use the `episat` library.
#![doc(hidden)]

pub mod aiger;
pub mod bmc;
pub mod circuit;
pub mod dimacs;
pub mod formula;
pub mod goal;
pub mod listing;
pub mod machine;
pub mod model;
pub mod normal;
pub mod qbf;
pub mod show;
pub mod step;
pub mod strategies;
pub mod system;
pub mod timed;
