//! Random models and formulas, on which every engine must agree with the explicit one.
//!
//! `EPISAT_SEEDS=5000` runs more seeds, and `EPISAT_SEEDS=17..18` runs one again.

mod bounds;
mod circuits;
mod conditions;
mod configurations;
mod counts;
mod formulas;
mod hazards;
mod models;
mod qbf;
mod random;
mod seeds;
mod strategies;
mod subject;
#[path = "../support/mod.rs"]
mod support;
mod variety;
mod verdicts;
