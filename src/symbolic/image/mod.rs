//! The step as diagrams, images under it, and the reachable states.

mod gates;
mod merge;
mod parts;
mod paths;
mod relation;
mod rules;
mod selector;
mod space;
mod split;
mod vocabulary;
mod walk;

pub use gates::Gates;
pub use parts::allowed;
pub use paths::{Paths, Promises};
pub use relation::{Clusters, Schedule};
pub use rules::written_by;
pub use space::{Space, Step, once};
pub use vocabulary::Vocabulary;
pub use walk::{Point, inconsistent};
