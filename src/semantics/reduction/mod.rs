//! Partial order reduction of interleaved systems (Lomuscio and Penczek, handbook chapter, section 8.6).
//!
//! A state is left by an *ample set* of its actions only. `docs/reduction.md` says why the verdict stays the same.
//!
//! ```text
//! C1  no action that depends on the set can happen before one of the set     ample, footprint
//! C2  every cycle has a state that is left by all its actions                search
//! C3  the set changes no proposition of the formula                          visibility
//! C4  the set is one step, unless traces alone decide the formula            ample, demands
//! CJ  the set changes nothing that an agent of the formula sees              visibility
//! ```

mod ample;
mod demands;
mod footprint;
mod search;
mod visibility;

pub use demands::Demands;
pub use search::{Reduced, explore};
