//! Witnesses, strategies and valuations as data, and the replay of witnesses.
//!
//! Every engine hands over a part of the model. The witness is then read off that part (`extract`), and checked
//! against the model and the formula (`replay`) before anyone sees it.

mod certificate;
mod explanation;
mod explanation_json;
mod extract;
mod json;
mod planner;
mod ranks;
mod reader;
mod real_time;
mod replay;
mod stored;
mod strategy;
mod tables;
mod uniform_strategy;
mod valuations;
mod witness;

pub use certificate::{
    CERTIFICATE, Certified, ClaimProof, Discharge, Evidence, Invariant, Kept, Recipient, Refusal, Stated, Verifier,
    views_are_exact,
};
pub use explanation::{Answer, Explanation, Fact, Leaf, Next, Plan, Play, Row, Topic};
pub use extract::{extract, extract_explanation, extract_histories};
pub use json::{Document, Value, action_entry, documents, formula_position, state_entry, tables_in};
pub use planner::{add_plans, coalitions_in};
pub use ranks::Arena;
pub use reader::Reader;
pub use real_time::in_real_time;
pub use replay::{Claim, Contest, Course, Outline, Parts, Replayed, Shown, replay};
pub use stored::StoredFormat;
pub use strategy::Strategy;
pub use tables::{ChoiceEntry, LeadTables, MachineEntry, Profile, Tables, Values};
pub use uniform_strategy::{UniformStrategy, local_names, protocol};
pub use valuations::{NodeTable, Selector, ValuationSet, Valuations};
pub use witness::{Hazard, Link, LinkKind, Path, Subject, Witness, history};
