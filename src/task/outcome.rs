//! The one result type: what an engine says about a formula.

use std::fmt;
use std::sync::Arc;

use episat_encoders::formats::aiger::Graph;
use serde::Serialize;

use super::certification::Certification;
use super::error::{Error, Failure};
use super::options::Engine;
use super::problem::Problem;
use crate::evidence::{Evidence, Strategy, Tables, UniformStrategy, Valuations, Witness};

/// Whether a formula holds in every initial state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// It does.
    True,
    /// It fails in some initial state.
    False,
    /// No engine could tell. [`Outcome::reason`] says why.
    Unknown,
}

/// The result of checking one formula.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) verdict: Verdict,
    pub(crate) engine: Option<Engine>,
    pub(crate) reason: Option<String>,
    pub(crate) bound: Option<usize>,
    /// The bound counts steps that may take several independent actions.
    pub(crate) has_parallel_steps: bool,
    pub(crate) size: Option<Size>,
    /// From the explicit engine, for an interleaved system.
    pub(crate) reduction: Option<Reduction>,
    /// It has been replayed.
    pub(crate) witness: Option<Witness>,
    /// For a verdict that no witness shows. It has been replayed, but proves nothing.
    pub(crate) explanation: Option<Witness>,
    /// The explanation lacks a strategy, which `--strategy` would make.
    pub(crate) omits_strategy: bool,
    pub(crate) strategy: Option<Strategy>,
    pub(crate) states: Option<StateList>,
    pub(crate) valuations: Option<Valuations>,
    /// For a true `exists` of ETLK. They have been checked.
    pub(crate) plans: Vec<UniformStrategy>,
    /// For Strategy Logic and uniform strategies: those that are the reason. They have been checked.
    pub(crate) tables: Option<Tables>,
    /// How many rows of each are to be shown.
    pub(crate) table_rows: usize,
    pub(crate) warning: Option<String>,
    /// The other engines that came to the same verdict, under cross-checking.
    pub(crate) confirmed_by: Vec<Engine>,
    /// For a verdict under `--certify`.
    pub(crate) certification: Option<Certification>,
    /// What the engine has come by that proves the verdict, other than a witness.
    pub(crate) evidence: Option<Evidence>,
    /// The hardware competition's certificate, if it was asked for.
    pub(crate) witness_circuit: Option<Arc<Graph>>,
    /// The model in whose names the witness speaks, and the position of the formula in it.
    pub(crate) origin: Option<(Arc<Problem>, usize)>,
}

/// The reachable states that satisfy a formula, as conditions that may overlap.
#[derive(Clone, Debug, Serialize)]
pub struct StateList {
    pub complete: bool,
    pub rows: Vec<String>,
}

/// The SAT instance that settled a formula.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Size {
    pub paths: usize,
    pub variables: u32,
    pub clauses: u64,
}

/// What came of partial order reduction.
#[derive(Clone, Debug)]
pub enum Reduction {
    Applied { states: usize },
    Off { reason: String },
}

impl Outcome {
    /// Whether the formula holds.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The engine that gave the verdict, unless that is unknown.
    pub fn engine(&self) -> Option<Engine> {
        self.engine
    }

    /// Why the verdict is unknown, if it is.
    pub fn reason(&self) -> Option<&str> {
        self.reason.as_deref()
    }

    /// What should be known beside the verdict, such as that it is true only because there is no initial state.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// The bound at which a bounded engine settled the formula. Under [`Engine::Auto`], a step of an interleaved
    /// system may take several independent actions.
    pub fn bound(&self) -> Option<usize> {
        self.bound
    }

    /// For a formula with group variables: how many valuations make it true, in decimal.
    pub fn valuations(&self) -> Option<&str> {
        self.valuations.as_ref().map(|valuations| valuations.all.count.as_str())
    }

    /// Whether the verdict came with a witness or a counterexample, which has been replayed on the model.
    pub fn has_witness(&self) -> bool {
        self.witness.is_some()
    }

    /// The other engines that came to the same verdict, under [`Options::cross_check`](crate::Options::cross_check).
    pub fn confirmed_by(&self) -> &[Engine] {
        &self.confirmed_by
    }

    pub(crate) fn decided(holds: bool, engine: Engine) -> Outcome {
        Outcome { engine: Some(engine), ..Outcome::bare(if holds { Verdict::True } else { Verdict::False }) }
    }

    pub(crate) fn unknown(reason: String) -> Outcome {
        Outcome { reason: Some(reason), ..Outcome::bare(Verdict::Unknown) }
    }

    fn bare(verdict: Verdict) -> Outcome {
        Outcome {
            verdict,
            engine: None,
            reason: None,
            bound: None,
            has_parallel_steps: false,
            size: None,
            reduction: None,
            witness: None,
            explanation: None,
            omits_strategy: false,
            strategy: None,
            states: None,
            valuations: None,
            plans: Vec::new(),
            tables: None,
            table_rows: 0,
            warning: None,
            confirmed_by: Vec::new(),
            certification: None,
            evidence: None,
            witness_circuit: None,
            origin: None,
        }
    }

    /// For a search for a hazard: "true" is that the model is free of it.
    pub(crate) fn of_hazard(found: Option<Witness>, engine: Engine) -> Outcome {
        Outcome { witness: found.clone(), ..Outcome::decided(found.is_none(), engine) }
    }

    /// For an engine whose verdict stands without a witness: running out of time for one is only a warning.
    pub(crate) fn add_witness(&mut self, witness: Result<Witness, Failure>) -> Result<(), Error> {
        match witness {
            Ok(witness) => self.witness = Some(witness),
            Err(Failure::GaveUp(reason)) => self.warning = Some(format!("no witness was made: {reason}")),
            Err(Failure::Error(error)) => return Err(error),
        }
        Ok(())
    }

    /// The same for an explanation.
    pub(crate) fn add_explanation(&mut self, explanation: Result<Witness, Failure>) -> Result<(), Error> {
        match explanation {
            Ok(explanation) => self.explanation = Some(explanation),
            Err(Failure::GaveUp(reason)) => self.warning = Some(format!("no explanation was made: {reason}")),
            Err(Failure::Error(error)) => return Err(error),
        }
        Ok(())
    }

    /// The strategies, if they are wanted and decide anything.
    pub(crate) fn shown_tables(&self) -> Option<&Tables> {
        self.tables.as_ref().filter(|tables| self.table_rows > 0 && tables.has_decisions())
    }

    /// The witness, or else the explanation.
    pub(crate) fn shown(&self) -> Option<&Witness> {
        self.witness.as_ref().or(self.explanation.as_ref())
    }

    /// True for want of an initial state, or of one from which a fair path starts.
    pub(crate) fn vacuous(has_initial_state: bool, engine: Engine) -> Outcome {
        let lack =
            if has_initial_state { "no initial state has a fair path" } else { "the model has no initial state" };
        Outcome { warning: Some(format!("{lack}, so EVERY formula is true")), ..Outcome::decided(true, engine) }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Verdict::True => "true",
            Verdict::False => "false",
            Verdict::Unknown => "unknown",
        })
    }
}
