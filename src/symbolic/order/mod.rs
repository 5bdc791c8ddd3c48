//! The order of the variables, and what each level stands for.

mod anneal;
mod arrange;
mod choices;
mod dependencies;
mod levels;

pub use arrange::order;
pub use choices::Choices;
pub use dependencies::dependencies;
pub use levels::{Levels, number};

/// Whether each number below the count occurs once, and no other does.
fn is_permutation(numbers: impl IntoIterator<Item = usize>, count: usize) -> bool {
    let mut sorted = Vec::from_iter(numbers);
    sorted.sort_unstable();
    sorted.into_iter().eq(0..count)
}
