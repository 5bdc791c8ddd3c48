//! Certificates as data, and their check. `docs/certificates.md` defines the format.

mod discharge;
mod memory;
mod verify;
mod views;

use std::collections::BTreeMap;
use std::sync::Arc;

use episat_encoders::formats::aiger::Functions;
use episat_encoders::obligations::signals::Numbering;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::{Document, StoredFormat, Tables};
use crate::semantics::State;
pub use discharge::{Discharge, Recipient, Refusal};
pub use memory::Kept;
pub use verify::Verifier;
pub use views::views_are_exact;

pub const CERTIFICATE: StoredFormat = StoredFormat { name: "episat-certificate", version: 1, what: "certificate" };

/// A verdict with its evidence.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Certified {
    /// Counted from 1. The text decides which formula it is.
    pub index: usize,
    pub text: String,
    pub verdict: Stated,
    pub evidence: Evidence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stated {
    True,
    False,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Evidence {
    Witness(Document),
    Claims(ClaimProof),
    Invariant(Invariant),
    /// For ETLK: by agent the local states that are reachable, a proof of that, and one in the strategy space.
    Strategies {
        views: BTreeMap<String, Vec<State>>,
        exact: ClaimProof,
        claims: ClaimProof,
    },
    /// For `SYNC` and `RECALL`: what agents keep of a history, proofs that it is enough, and one in the system that keeps it.
    Memory {
        kept: Kept,
        exact: Vec<ClaimProof>,
        claims: ClaimProof,
    },
    /// For Strategy Logic and uniform strategies: those that the formula opens with. Uniform protocols come with a proof
    /// in the model that follows them.
    Tables {
        strategy: Tables,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        claims: Option<ClaimProof>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ClaimProof {
    pub numbering: Numbering,
    pub circuit: Aag,
}

/// The formula's sequential circuit never reaches its output.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Invariant {
    /// The initial state in which an existential formula fails.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start: Option<State>,
    /// The circuit is the one for a model with no deadlock.
    pub deadlock_free: bool,
    /// It has the output `invariant`, over inputs that are named as the latches are.
    pub circuit: Aag,
}

/// It is stored as the text of an AIGER file.
#[derive(Clone, Debug)]
pub struct Aag(pub Arc<Functions>);

impl From<Functions> for Aag {
    fn from(functions: Functions) -> Aag {
        Aag(Arc::new(functions))
    }
}

impl Serialize for Aag {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.0.to_text().map_err(ser::Error::custom)?)
    }
}

impl<'de> Deserialize<'de> for Aag {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Aag, D::Error> {
        let parsed = Functions::parse(&String::deserialize(deserializer)?);
        parsed.map(Aag::from).map_err(|fault| de::Error::custom(format_args!("a circuit is broken: {fault},")))
    }
}

impl Evidence {
    pub fn kind(&self) -> &'static str {
        match self {
            Evidence::Witness(_) => "witness",
            Evidence::Claims(_) => "claims",
            Evidence::Invariant(_) => "invariant",
            Evidence::Strategies { .. } => "strategies",
            Evidence::Memory { .. } => "memory",
            Evidence::Tables { .. } => "tables",
        }
    }
}
