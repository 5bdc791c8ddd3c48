//! From a model, a formula and the evidence for its verdict to the obligations that must be unsatisfiable.

use std::cell::OnceCell;

use episat_encoders::formats::aiger::Dialect;
use episat_encoders::logic::{Extension, Goal, Knowledge, Meaning, System};
use episat_encoders::monitor::{Monitor, Task};
use episat_encoders::obligations::{
    Obligation, Proof, Violation, inductive_invariant, no_deadlock, only_initial_state,
};
use episat_encoders::transform::{Discretisation, StrategySpace, WithMemory};
use episat_encoders::transition::TransitionSystem;
use episat_encoders::unroll::Limits;

use super::discharge::{Recipient, Refusal};
use super::views::{action_tables, views_are_exact};
use super::{ClaimProof, Evidence, Invariant};

use crate::evidence::{Claim, Document, Replayed, Subject, Tables, replay};
use crate::semantics::{GaveUp, holds};

/// A system, whose circuit is compiled when it is first needed.
pub struct Verifier<'a> {
    system: &'a System,
    model: OnceCell<TransitionSystem>,
}

fn demand(holds: bool, fault: &str) -> Result<(), Refusal> {
    if holds { Ok(()) } else { Err(Refusal::Invalid(fault.into())) }
}

impl<'a> Verifier<'a> {
    pub fn new(system: &'a System) -> Self {
        Verifier { system, model: OnceCell::new() }
    }

    fn model(&self) -> &TransitionSystem {
        self.model.get_or_init(|| TransitionSystem::compile(self.system))
    }

    pub fn verify(
        &self,
        formula: usize,
        verdict: bool,
        evidence: &Evidence,
        recipient: &dyn Recipient,
    ) -> Result<(), Refusal> {
        let (system, specification) = (self.system, &self.system.specifications[formula]);
        match (evidence, &specification.extension) {
            (Evidence::Witness(witness), None | Some(Extension::Memory(_))) => {
                self.by_witness(formula, verdict, witness, recipient)
            }
            _ if system.has_clocks() => {
                Verifier::new(&Discretisation::of(system, formula).0).verify(formula, verdict, evidence, recipient)
            }
            (Evidence::Claims(proof), None | Some(Extension::GroupVariables(_))) => {
                self.by_claims(formula, verdict, proof, "", recipient)
            }
            (Evidence::Invariant(invariant), None) => self.by_invariant(formula, verdict, invariant, recipient),
            (Evidence::Strategies { views, exact, claims }, Some(Extension::Strategies(agents))) => {
                let tables = action_tables(system, agents, views).map_err(Refusal::Invalid)?;
                Verifier::new(&views_are_exact(system, &tables)).by_claims(0, true, exact, "views-", recipient)?;
                let space = StrategySpace::new(system.clone(), specification.formula, &tables, &[]);
                Verifier::new(&space.system).by_claims(0, verdict, claims, "", recipient)
            }
            (Evidence::Memory { kept, exact, claims }, &Some(Extension::Memory(memory))) => {
                let knowledge = Knowledge::of(system, &system.formulas, specification.formula, memory);
                let recollection = kept.resolve(system).map_err(Refusal::Invalid)?;
                recollection.check(&knowledge).map_err(|fault| Refusal::Invalid(fault.into()))?;
                let due = WithMemory::exactness(system, &knowledge, &recollection);
                demand(due.len() == exact.len(), "it does not prove of each knower that what is kept is enough")?;
                for ((larger, proof), number) in due.zip(exact).zip(1..) {
                    Verifier::new(&larger.system).by_claims(0, true, proof, &format!("memory{number}-"), recipient)?;
                }
                let larger = WithMemory::new(system, specification.formula, &knowledge, &recollection);
                Verifier::new(&larger.system).by_claims(0, verdict, claims, "", recipient)
            }
            (_, Some(Extension::Memory(_))) => demand(false, "its kind of evidence does not fit the formula"),
            (Evidence::Tables { strategy, claims }, _) => {
                let position = strategy.position(system).map_err(Refusal::Invalid)?;
                demand(
                    self.are_same(position, formula) && strategy.verdict == verdict,
                    "its strategies are for something else",
                )?;
                self.by_tables(formula, strategy, claims.as_ref(), recipient)
            }
            _ => demand(false, "its kind of evidence does not fit the formula"),
        }
    }

    /// Specifications that differ only in a prefix have one formula, and evidence for one says nothing of the other.
    fn are_same(&self, one: usize, other: usize) -> bool {
        let [one, other] = [one, other].map(|position| &self.system.specifications[position]);
        one.formula == other.formula && one.extension == other.extension
    }

    fn by_tables(
        &self,
        formula: usize,
        tables: &Tables,
        claims: Option<&ClaimProof>,
        recipient: &dyn Recipient,
    ) -> Result<(), Refusal> {
        if let Some((claims, smaller)) =
            claims.zip(tables.smaller_model(self.system, formula).map_err(Refusal::Invalid)?)
        {
            return Verifier::new(&smaller).by_claims(formula, true, claims, "", recipient);
        }
        let violation = match tables.violation(self.system, formula, recipient.allowance()) {
            Err(Refusal::GaveUp(GaveUp::Because(reason))) => return Err(Refusal::Invalid(reason)),
            other => other?,
        };
        let says = "the verdict stands whichever strategies the other side has";
        let obligation = |Violation { circuit, root }| {
            Obligation::new("strategies", says.into(), move || Violation { circuit: circuit.clone(), root })
        };
        recipient.take("", &Vec::from_iter(violation.map(obligation)))
    }

    fn by_claims(
        &self,
        formula: usize,
        verdict: bool,
        proof: &ClaimProof,
        part: &str,
        recipient: &dyn Recipient,
    ) -> Result<(), Refusal> {
        let proof = Proof::new((self.system, self.model()), formula, verdict, &proof.numbering, &proof.circuit.0);
        recipient.take(part, &proof.obligations())
    }

    fn by_witness(
        &self,
        formula: usize,
        verdict: bool,
        witness: &Document,
        recipient: &dyn Recipient,
    ) -> Result<(), Refusal> {
        let (system, witness) = (self.system, witness.resolve(self.system).map_err(Refusal::Invalid)?);
        let is_own = |own: usize| self.are_same(own, formula);
        demand(matches!(witness.subject, Subject::Formula(own) if is_own(own)), "its witness is for something else")?;
        let claim = Claim::of(system, formula).map_err(|fault| Refusal::Invalid(fault.into()))?;
        demand(claim.confirms == verdict, "no witness shows this verdict")?;
        demand(!(verdict && system.has_clocks()), "with clocks, a witness can only refute")?;
        let mut obligations = Vec::new();
        match replay(system, &witness, recipient.allowance())? {
            Replayed::Valid => {}
            Replayed::ValidIfDeadlockFree => obligations.push(no_deadlock(system, self.model())),
            Replayed::Explains { .. } => return demand(false, "its witness is an explanation, which proves nothing"),
            Replayed::Invalid(fault) => return Err(Refusal::Invalid(format!("its witness does not replay: {fault}"))),
        }
        obligations
            .extend(verdict.then(|| only_initial_state(system, self.model(), witness.paths[0].states[0].clone())));
        recipient.take("", &obligations)
    }

    /// No initial state satisfies the negation of a universal formula, or the given one fails an existential formula.
    fn by_invariant(
        &self,
        formula: usize,
        verdict: bool,
        invariant: &Invariant,
        recipient: &dyn Recipient,
    ) -> Result<(), Refusal> {
        let (system, root, start) =
            (self.system, self.system.specifications[formula].formula, invariant.start.as_deref());
        let goal = Goal::of(system, root).map_err(|fault| Refusal::Invalid(fault.to_string()))?;
        demand(
            (goal.meaning == Meaning::Refutes) == verdict && start.is_none() == verdict,
            "no invariant shows this verdict",
        )?;
        let is_start = |state: &[i64]| {
            let mut values = system.variables.iter().zip(state);
            let is_state = state.len() == system.variables.len() && values.all(|(v, &value)| v.domain.contains(value));
            is_state && holds(system, &system.initial, state) && system.fairness.is_empty()
        };
        demand(start.is_none_or(is_start), "its start is not known to be a fair initial state")?;
        let task = Task {
            formula: Some((root, !verdict)),
            start,
            is_deadlock_free: invariant.deadlock_free,
            dialect: Dialect::Portable,
        };
        let limits = Limits { size: usize::MAX, is_interrupted: &|| false };
        let monitor =
            Monitor::new(system, self.model(), task, limits).map_err(|fault| Refusal::Invalid(fault.to_string()))?;
        let mut obligations = inductive_invariant(monitor.circuit(), &monitor.netlist, &invariant.circuit.0);
        obligations.extend(invariant.deadlock_free.then(|| no_deadlock(system, self.model())));
        recipient.take("", &obligations)
    }
}
