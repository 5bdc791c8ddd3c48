//! The explicit reference semantics: the meaning of a model, state by state.
//!
//! It reads the typed system and shares no code with the circuit, which is what makes it a check on the encodings.

mod adjacency;
mod allowance;
mod decisions;
mod draft;
mod evaluate;
mod explore;
mod game;
mod graph;
mod initial;
mod label;
mod memory;
mod number;
mod product;
pub mod reduction;
mod regions;
mod step;
mod store;
pub mod strategies;
mod strategy_space;
pub mod survey;
mod tableau;

pub use adjacency::Adjacency;
pub use allowance::{Allowance, GaveUp, Listener};
pub use decisions::{Decision, decisions};
pub use draft::Draft;
pub use evaluate::holds;
pub use explore::Exploration;
pub use graph::{Fragment, Graph};
pub use initial::InitialStates;
pub use label::{Given, Labelling, Labels};
pub use memory::Unfolding;
pub use product::Run;
pub use regions::{ClockRange, Regions};
pub use step::{JointAction, Stepper, advance};
pub use store::Store;
pub use strategy_space::by_enumeration;

/// The value of each variable.
pub type State = Vec<i64>;
/// A state's number in a [`Graph`].
pub type StateId = u32;
pub type StateSet = fixedbitset::FixedBitSet;
