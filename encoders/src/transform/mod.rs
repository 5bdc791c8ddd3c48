//! From a system to another, so that the engines need not know of clocks, of strategy spaces, of memory or of reductions.

mod clocks;
mod confinement;
mod memory;
mod quotient;
mod strategies;
mod symmetry;
mod viewer;

pub use clocks::{Discretisation, Event, Fraction, region_system};
pub use confinement::confined;
pub use memory::{Recollection, Record, WithMemory};
pub use quotient::{Partition, quotient};
pub use strategies::{Ability, Starts, StrategySpace, sufficient};
pub use symmetry::{Preserved, Symmetry, symmetries};
