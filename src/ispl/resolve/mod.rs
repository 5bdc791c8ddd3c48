//! From an outline to the typed system: names get their meaning, and expressions their types.

mod arithmetic;
mod assignment;
mod bindings;
mod chain;
mod clocks;
mod comparison;
mod condition;
mod declarations;
mod formula;
mod names;
pub mod resolver;
pub mod subject;
pub mod symbols;
