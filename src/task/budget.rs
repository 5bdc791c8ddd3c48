//! What an engine may spend on a formula, and how far it believes a solver.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use episat_encoders::unroll::{EncodingError, Limits};
use episat_solver_adapters::sat::{Certifier, Embedded, SatSolver};

use crate::semantics::{Allowance, GaveUp};

#[derive(Clone)]
pub struct Budget {
    allowance: Allowance,
    /// With it, no unsatisfiable answer is free: each needs a proof.
    certifier: Option<Certifier>,
    /// The unsatisfiable answers that the work has relied on. Clones share it.
    refutations: Arc<AtomicUsize>,
    /// The allowance's stop, in the form that the encoders take.
    is_interrupted: Arc<dyn Fn() -> bool + Send + Sync>,
}

impl Budget {
    pub fn new(allowance: Allowance, certifier: Option<Certifier>) -> Budget {
        let stop = allowance.stop.clone();
        Budget { allowance, certifier, refutations: Arc::default(), is_interrupted: Arc::new(move || stop.poll()) }
    }

    pub fn unlimited() -> Budget {
        Budget::new(Allowance::unlimited(), None)
    }

    pub fn with_memory(&self, memory: usize) -> Budget {
        Budget { allowance: Allowance { memory, ..self.allowance.clone() }, ..self.clone() }
    }

    /// For the questions that always go to the embedded solver.
    pub fn solver(&self, solver: Embedded) -> Box<dyn SatSolver> {
        match &self.certifier {
            Some(certifier) => certifier.audit(solver),
            None => Box::new(solver),
        }
    }

    pub fn count_refutation(&self) {
        self.refutations.fetch_add(1, Ordering::Relaxed);
    }

    /// There is no number unless answers are certified. Then no solver says "unsatisfiable" without a checked proof.
    pub fn checked_proofs(&self) -> Option<usize> {
        self.certifier.as_ref().map(|_| self.refutations.load(Ordering::Relaxed))
    }

    /// For a circuit that is to fit, together with its clauses inside a solver.
    pub fn limits(&self) -> Limits<'_> {
        Limits { size: (self.memory / 40).min(1 << 30), is_interrupted: &*self.is_interrupted }
    }
}

/// Code that asks no solver takes the allowance alone.
impl Deref for Budget {
    type Target = Allowance;

    fn deref(&self) -> &Allowance {
        &self.allowance
    }
}

impl From<EncodingError> for GaveUp {
    fn from(error: EncodingError) -> GaveUp {
        match error {
            EncodingError::Interrupted => GaveUp::Stopped,
            EncodingError::TooLarge => GaveUp::Memory,
            _ => GaveUp::Because(error.to_string()),
        }
    }
}
