//! What models and formulas are. Nothing here knows of circuits.

mod action_table;
mod condition;
mod domain;
mod facts;
mod formula;
mod goal;
mod ids;
mod interval;
mod memory;
mod normal;
mod show;
mod strategies;
mod system;
mod time;

pub use action_table::{ActionTable, Situation, cut_to};
pub use condition::{Comparison, Condition, Operand, Order, Term, each_conjunct};
pub use domain::{Domain, MAX_VALUE};
pub use facts::{Facts, Tested, ValueSet, any_variable_test, variable_test};
pub use formula::{Formula, FormulaId, Formulas, Horizon, Quantifier, Relation};
pub use goal::{Goal, Meaning};
pub use ids::{ActionId, AgentId, GroupId, PropositionId, VariableId};
pub use interval::Interval;
pub use memory::{Knower, Knowledge, Memory, Transition};
pub use normal::{Normaliser, eventual_target, has_own_path};
pub use show::show;
pub use strategies::{Coalitions, Lead, Reading, Strategic, StrategyVariable};
pub use system::{
    Agent, Assignment, EvolutionLine, Extension, Group, GroupVariable, Proposition, ProtocolLine, Semantics,
    Specification, System, Value, Variable,
};
pub use time::{
    LARGEST_CONSTANT, MOST_CLOCKS, Scale, clock_test, each_condition, fraction, gcd, in_ticks, parse_fraction,
};
