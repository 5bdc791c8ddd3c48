//! From a system to another, so that the engines need not know of clocks, of strategy spaces or of reductions.

mod clocks;
mod confinement;
mod quotient;
mod strategies;
mod symmetry;

pub use clocks::{Discretisation, Event, Fraction, region_system};
pub use confinement::confined;
pub use quotient::{Partition, quotient};
pub use strategies::{Ability, ActionTable, Situation, Starts, StrategySpace, cut_to, sufficient};
pub use symmetry::{Preserved, Symmetry, symmetries};
