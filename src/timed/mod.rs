//! Witnesses in dense time: exact times for a path of regions, and a replay that knows nothing of how regions are coded.

mod claim;
mod concrete;
mod replay;

pub use concrete::in_real_time;
pub use replay::replay;
