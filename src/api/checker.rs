//! Deciding formulas, and counting states.

use std::sync::Arc;

use super::model::Model;
use super::{Certificate, Witness, on_large_stack};
use crate::engines::Setup;
use crate::evidence::{Certified, Claim, Document, Evidence, Hazard, Refusal, Stated, Tables};
use crate::portfolio::Portfolio;
use crate::task::{Control, Error, ErrorKind, Options, Outcome, Problem, Verdict};

/// Decides the formulas of one model. Work that serves several of them is done once.
///
/// A bounded engine finds a shortest counterexample, and says when it cannot tell:
///
/// ```
/// use episat::{Checker, Engine, Model, Options, Verdict};
///
/// let model = Model::parse(
///     "counter.ispl",
///     "Agent Counter
///        Vars: n : 0..3; end Vars
///        Actions = {tick};
///        Protocol: Other : {tick}; end Protocol
///        Evolution: n = n + 1 if n < 3; end Evolution
///      end Agent
///      Evaluation full if Counter.n = 3; end Evaluation
///      InitStates Counter.n = 0; end InitStates
///      Formulae AG !full; AG (full -> AX full); end Formulae",
/// )?;
/// let mut options = Options::default();
/// options.engine = Engine::Bmc;
/// options.max_bound = Some(5);
/// let mut checker = Checker::new(&model, options)?;
///
/// let refuted = checker.check(1)?;
/// assert_eq!((refuted.verdict(), refuted.bound()), (Verdict::False, Some(3)));
/// assert_eq!(checker.check(2)?.reason(), Some("no counterexample up to bound 5"));
/// # Ok::<(), episat::Error>(())
/// ```
pub struct Checker {
    problem: Arc<Problem>,
    portfolio: Portfolio,
    control: Control,
}

impl Checker {
    /// Fails if the solver cannot be found.
    pub fn new(model: &Model, options: Options) -> Result<Checker, Error> {
        let (problem, control) = (model.problem.clone(), options.control.clone());
        let portfolio = Portfolio::start(problem.clone(), Arc::new(Setup::new(options)?))?;
        Ok(Checker { problem, portfolio, control })
    }

    /// Decides the formula with this number, counted from 1.
    ///
    /// It fails with [`ErrorKind::Answer`] if two engines disagree, or if a witness does not replay.
    pub fn check(&mut self, number: usize) -> Result<Outcome, Error> {
        let formula = self.problem.formula_index(number)?;
        let outcome = self.control.unless_cancelled(on_large_stack(|| self.portfolio.decide(formula)))?;
        Ok(Outcome { origin: Some((self.problem.clone(), formula)), ..outcome })
    }

    /// A certificate of a verdict that this checker has given. It has the time limit to itself.
    ///
    /// It fails with [`ErrorKind::Limit`](crate::ErrorKind::Limit) if the verdict is unknown, if the time or the
    /// memory runs out, or if it is one of Strategy Logic whose reason is no strategy.
    pub fn certify(&mut self, outcome: &Outcome) -> Result<Certificate, Error> {
        let own = outcome.origin.as_ref().filter(|origin| Arc::ptr_eq(&origin.0, &self.problem));
        let (problem, formula) = own.cloned().ok_or_else(|| Error::input("the outcome is of another model"))?;
        let (system, holds) = (&problem.system, outcome.verdict == Verdict::True);
        if let Some(reason) = outcome.reason() {
            return Err(Error::new(ErrorKind::Limit, format!("the verdict is unknown: {reason}")));
        }
        // A witness speaks for the initial state where it starts, and for no other.
        let settles = || {
            let is_whole = Claim::of(system, formula).is_ok_and(|claim| claim.confirms == holds);
            is_whole && (!holds || !system.has_clocks() && problem.has_one_initial_state())
        };
        let evidence = on_large_stack(|| match (&outcome.witness, &outcome.evidence) {
            (Some(witness), _) if settles() => Ok(Evidence::Witness(Document::new(system, witness))),
            (_, Some(evidence)) => Ok(evidence.clone()),
            (_, None) if problem.dialect(formula).is_some() => self.by_tables(outcome, formula, holds),
            (_, None) => self.portfolio.prove(formula, holds),
        });
        Ok(Certificate::of(Certified {
            index: formula + 1,
            text: problem.specification(formula).text.clone(),
            verdict: if holds { Stated::True } else { Stated::False },
            evidence: self.control.unless_cancelled(evidence)?,
        }))
    }

    fn by_tables(&self, outcome: &Outcome, formula: usize, holds: bool) -> Result<Evidence, Error> {
        let system = &self.problem.system;
        let strategy = outcome.tables.clone().unwrap_or_else(|| Tables::new(system, formula, holds));
        if let Some(smaller) = strategy.smaller_model(system, formula).map_err(Error::answer)? {
            let proof = self.portfolio.on_diagrams(Problem::derived(smaller).into())?.prove(formula, true)?;
            return Ok(Evidence::Tables {
                strategy,
                claims: if let Evidence::Claims(claims) = proof { Some(claims) } else { None },
            });
        }
        match strategy.violation(system, formula, &self.portfolio.budget()) {
            Ok(_) => Ok(Evidence::Tables { strategy, claims: None }),
            Err(Refusal::GaveUp(reason)) => Err(Error::new(ErrorKind::Limit, reason.to_string())),
            Err(fault) => Err(Error::answer(format!("its strategies are no certificate: {fault}"))),
        }
    }

    /// The exact number of reachable states, in decimal, since it can exceed every type of integer.
    ///
    /// With clocks, states that differ only within a region of the clocks count as one.
    ///
    /// It fails with [`ErrorKind::Limit`] if the time or the memory runs out.
    ///
    /// ```
    /// let model = episat::Model::parse("trains", &episat::generate("tgc", 3)?)?;
    /// assert_eq!(episat::Checker::new(&model, Default::default())?.count()?, "20");
    /// # Ok::<(), episat::Error>(())
    /// ```
    pub fn count(&mut self) -> Result<String, Error> {
        self.control.unless_cancelled(self.portfolio.count())
    }

    /// Ends the work. It fails if an engine that lost a race has since contradicted a verdict that was given.
    pub fn finish(self) -> Result<(), Error> {
        self.late_faults()
            .into_iter()
            .next()
            .map_or(Ok(()), |(number, error)| Err(error.of(format_args!("formula {number}"))))
    }

    pub(crate) fn late_faults(mut self) -> Vec<(usize, Error)> {
        self.portfolio.late_faults()
    }

    pub(crate) fn find(&mut self, hazard: Hazard) -> Result<Outcome, Error> {
        self.control.unless_cancelled(self.portfolio.find(hazard))
    }
}

impl Outcome {
    /// The witness or the counterexample, which has been replayed on the model.
    pub fn witness(&self) -> Option<Witness> {
        Some(Witness { model: Model::of(self.origin.clone()?.0), tree: self.witness.clone()? })
    }

    /// For a verdict that no witness shows: the paths and strategies that explain it. It has been replayed on the
    /// model, but is no proof, since it can end in claims that only the engine has checked.
    ///
    /// ```
    /// use episat::{Checker, Control, Model, Replay};
    ///
    /// let model = Model::parse(
    ///     "fuse.ispl",
    ///     "Agent Fuse
    ///        Vars: whole : boolean; end Vars
    ///        Actions = {blow, wait};
    ///        Protocol: Other : {blow, wait}; end Protocol
    ///        Evolution: whole = false if Action = blow; end Evolution
    ///      end Agent
    ///      Evaluation works if Fuse.whole = true; end Evaluation
    ///      InitStates Fuse.whole = true; end InitStates
    ///      Formulae AG EF works; end Formulae",
    /// )?;
    /// let outcome = Checker::new(&model, Default::default())?.check(1)?;
    /// let explanation = outcome.explanation().expect("the formula is false");
    /// assert!(!outcome.has_witness() && explanation.is_explanation());
    /// let Replay::Explained { unchecked, .. } = explanation.replay(&Control::default())? else { panic!() };
    /// assert_eq!(unchecked, ["`EF works` fails in state 0.1"]);
    /// # Ok::<(), episat::Error>(())
    /// ```
    pub fn explanation(&self) -> Option<Witness> {
        Some(Witness { model: Model::of(self.origin.clone()?.0), tree: self.explanation.clone()? })
    }
}
