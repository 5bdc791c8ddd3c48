//! What is built on the library: audits, benchmark sets and campaigns, warnings about behaviour, the simulator,
//! and the language server.

pub mod audit;
pub mod bench;
pub mod lint;
pub mod lsp;
mod opponent;
mod simulation;

pub use opponent::{Opponent, Standing};
pub use simulation::{Choice, Offer, Simulation};
