//! SLK and uniform strategies without listing them: the states are explicit, and a strategy is some Boolean variables.
//!
//! A formula's value in a state is then a function of those variables, kept as a decision diagram or as a circuit with
//! quantifiers. `docs/strategy-logic.md` gives the method.

mod algebra;
mod boards;
mod fixpoints;
mod games;
mod operators;
mod qbf;
mod question;
mod scope;
mod translation;

pub use algebra::{Algebra, Bit, Elimination, Solving};
pub use qbf::Qbf;
pub use question::Question;
pub use translation::{Opening, Translation};
