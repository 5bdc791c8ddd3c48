//! Uniform strategies, after Huang and van der Meyden, "Symbolic Model Checking Epistemic Strategy Logic" (2014).

mod ability;
mod bounds;
mod space;

pub use ability::{Ability, Starts};
pub use bounds::sufficient;
pub use space::StrategySpace;
