//! Model checking on decision diagrams, from the model's circuit. `docs/decision-diagrams.md` gives the method.

mod bdd;
mod image;
mod logics;
mod order;
mod proof;
mod thresholds;

pub use bdd::{Bdd, BddManager, BddResult, Level, OUT_OF_EFFORT};
pub use image::{Space, once};
pub use logics::{
    Demand, DiagramArena, Horizon, Labels, StrategyBits, Timeline, abstracted, explain, is_monotone, list_states,
    monotone_valuations, serving, strategy, valuations,
};
pub use proof::prove;

#[cfg(test)]
pub use thresholds::{Seen, note, observed};
