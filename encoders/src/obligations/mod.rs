//! What a certificate has to prove, as circuits that must be unsatisfiable. `docs/certificates.md` is the definition.

mod claims;
mod invariant;
mod proof;
mod side_conditions;
pub mod signals;
mod steps;
mod translate;

use crate::circuit::{Circuit, Lit};
pub use claims::{Claim, ClaimId, Claims, Leaf, Link, Modality};
pub use invariant::inductive_invariant;
pub use proof::Proof;
pub use side_conditions::{no_deadlock, only_initial_state};

/// The root can be true exactly if the obligation fails.
pub struct Violation {
    pub circuit: Circuit,
    pub root: Lit,
}

/// Its circuit is built on demand, so that only those at work take memory.
pub struct Obligation<'a> {
    /// It is fit for a file's name.
    pub name: String,
    pub says: String,
    pub build: Box<dyn Fn() -> Violation + Sync + 'a>,
}

impl<'a> Obligation<'a> {
    pub fn new(name: &str, says: String, build: impl Fn() -> Violation + Sync + 'a) -> Self {
        Obligation { name: name.into(), says, build: Box::new(build) }
    }
}
