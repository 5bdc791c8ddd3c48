//! The operators of the logics on diagrams, and their witnesses.

mod abstraction;
mod arena;
mod cases;
mod explain;
mod game;
mod groups;
mod hazards;
mod horizon;
mod label;
mod listing;
mod monotone;
mod situations;
mod strategy;
mod strategy_bits;
mod tableau;
mod timeline;

pub use abstraction::abstracted;
pub use arena::DiagramArena;
pub use explain::{Demand, explain};
pub use game::{Game, pick};
pub use groups::{are_groups, valuations};
pub use horizon::Horizon;
pub use label::Labels;
pub use listing::list_states;
pub use monotone::{is_monotone, monotone_valuations};
pub use situations::serving;
pub use strategy::strategy;
pub use strategy_bits::StrategyBits;
pub use timeline::Timeline;
