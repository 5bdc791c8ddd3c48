//! What synthesis finds, and how it is shown: valuations of group variables, and uniform strategies.

mod plan;
mod valuations;

pub use plan::Plan;
pub use valuations::{Family, Selector, Valuations};
