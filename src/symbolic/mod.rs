//! Model checking on decision diagrams, from the model's circuit. `docs/decision-diagrams.md` gives the method.

mod choices;
mod dependencies;
mod diagrams;
mod explain;
mod game;
mod gates;
mod groups;
mod hazards;
mod label;
mod levels;
mod order;
mod parts;
mod paths;
mod relation;
mod search;
mod sifting;
mod situations;
mod space;
mod strategy;
mod tableau;
mod vocabulary;
mod walk;

pub use diagrams::{Level, Listing};
pub use explain::explain;
pub use groups::valuations;
pub use label::Labels;
pub use search::Search;
pub use situations::serving;
pub use space::{Space, once};
pub use strategy::strategy;
