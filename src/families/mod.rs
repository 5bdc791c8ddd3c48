//! The scalable models of the papers, as ISPL text.

mod cryptographers;
mod muddy_children;
mod network;
mod pipeline;
mod text;
mod trains;

use std::ops::RangeInclusive;

pub use text::ModelText;

pub struct Family {
    pub name: &'static str,
    pub long_name: &'static str,
    pub summary: &'static str,
    /// The upper end keeps the text to some hundred megabytes.
    pub sizes: RangeInclusive<usize>,
    /// From the size, and whether the system is to be interleaved.
    pub build: fn(usize, bool) -> ModelText,
}

pub const FAMILIES: &[Family] = &[
    Family {
        name: "tgc",
        long_name: "train-gate-controller",
        summary: "n trains share a tunnel; both formulas hold",
        sizes: 2..=500_000,
        build: trains::correct,
    },
    Family {
        name: "ftc",
        long_name: "faulty-train-controller",
        summary: "the last of n trains ignores the signal; the formula fails",
        sizes: 2..=500_000,
        build: trains::faulty,
    },
    Family {
        name: "ftc-pairs",
        long_name: "faulty-train-controller-pairs",
        summary: "the same, with a formula about every pair of trains, which fails",
        sizes: 2..=3000,
        build: trains::faulty_by_pairs,
    },
    Family {
        name: "fgpp",
        long_name: "faulty-generic-pipeline",
        summary: "n nodes that can hang, between a producer and a consumer; all four formulas fail",
        sizes: 1..=100_000,
        build: pipeline::build,
    },
    Family {
        name: "dc",
        long_name: "dining-cryptographers",
        summary: "n cryptographers announce one by one; all three formulas fail",
        sizes: 2..=200,
        build: cryptographers::build,
    },
    Family {
        name: "muddy",
        long_name: "muddy-children",
        summary: "n children answer in rounds; two formulas hold and the third fails",
        sizes: 2..=2000,
        build: muddy_children::build,
    },
];

pub const INTERLEAVED_SUFFIX: &str = "-interleaved";

/// The family, and whether the name asks for its interleaved form.
pub fn find(name: &str) -> Option<(&'static Family, bool)> {
    let stem = name.strip_suffix(INTERLEAVED_SUFFIX).unwrap_or(name);
    let family = FAMILIES.iter().find(|family| family.name == stem || family.long_name == stem)?;
    Some((family, stem != name))
}
