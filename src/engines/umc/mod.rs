//! Unbounded model checking (McMillan 2002; Kacprzak, Lomuscio and Penczek 2004): fixpoints with a SAT solver alone.

mod cofactors;
mod cubes;
mod eliminate;
mod label;
mod log;
mod reach;
mod sweep;

use std::cell::OnceCell;

use episat_encoders::circuit::Lit;
use episat_encoders::logic::{Formula, FormulaId, Normaliser, eventual_target};

use super::bdd::{Bdd, Symbolic};
use super::bmc::Bmc;
use super::setup::Setup;
use super::{Engine, goal_to_show};
use crate::evidence::Witness;
use crate::symbolic::Space;
use crate::task::{Budget, Error, Explaining, Failure, Method, Options, Outcome, Problem, Verdict};
use eliminate::Eliminator;
use label::Labels;

/// In recursive calls: what decision diagrams may spend on the paths of an explanation.
const CALLS_FOR_PATHS: u64 = 1 << 22;

pub(super) struct Umc<'a> {
    problem: &'a Problem,
    setup: &'a Setup,
    normaliser: Normaliser<'a>,
    fairness: Vec<FormulaId>,
    /// With the labels that its circuit holds.
    eliminator: Option<(Eliminator<'a>, Option<Labels>)>,
}

impl<'a> Umc<'a> {
    pub fn new(problem: &'a Problem, setup: &'a Setup) -> Self {
        let mut normaliser = Normaliser::new(&problem.system);
        let fairness = normaliser.fairness(&problem.system);
        Umc { problem, setup, normaliser, fairness, eliminator: None }
    }

    /// It is known to exist, so the search for it needs no bound.
    fn counterexample(&self, formula: usize, has_past: bool, budget: &Budget) -> Result<Witness, Failure> {
        let setup = Setup::new(Options { engine: Method::Bmc, max_bound: Some(usize::MAX), ..Options::default() })?;
        let outcome = match has_past {
            true => Bdd::new(Symbolic::new(self.problem, &setup.options, &OnceCell::new())).decide(formula, budget)?,
            false => Bmc { problem: self.problem, setup: &setup }.decide(formula, budget)?,
        };
        budget.check_time()?;
        let witness = outcome.witness.filter(|_| outcome.verdict == Verdict::False);
        Ok(witness.ok_or_else(|| Error::answer("the formula was found false, but it has no counterexample"))?)
    }
}

/// The paths that explain a verdict, if decision diagrams find them with little effort.
fn explained_on_diagrams(
    problem: &Problem,
    formula: usize,
    verdict: Verdict,
    budget: &Budget,
) -> Result<Option<Witness>, Error> {
    let (options, cell) = (Options::default(), OnceCell::new());
    let Ok(space) = Space::new(problem, None, budget, CALLS_FOR_PATHS) else { return Ok(None) };
    cell.get_or_init(|| space);
    match Bdd::new(Symbolic::new(problem, &options, &cell)).decide(formula, budget) {
        Ok(outcome) if outcome.verdict == verdict => Ok(outcome.explanation),
        Ok(outcome) => {
            Err(Error::answer(format!("the verdict is {verdict}, but its explanation's is {}", outcome.verdict)))
        }
        Err(Failure::GaveUp(_)) => Ok(None),
        Err(Failure::Error(error)) => Err(error),
    }
}

impl Engine for Umc<'_> {
    fn decide(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
        let (problem, options) = (self.problem, &self.setup.options);
        let root = self.normaliser.signed(problem.specification(formula).formula, true);
        let formulas = &self.normaliser.formulas;
        label::check_logic(formulas, &[&self.fairness[..], &[root]].concat())?;
        let (sets, labels) = match &mut self.eliminator {
            Some(known) => known,
            empty => empty.insert((Eliminator::new(problem, self.setup, budget)?, None)),
        };
        sets.budget = budget.clone();
        let labels = match labels {
            Some(labels) => labels,
            empty => empty.insert(Labels::new(sets, formulas, &self.fairness)?),
        };
        let starts = sets.step.circuit.and(sets.step.initial, labels.states);
        if sets.is_empty(starts)? {
            return Ok(Outcome::vacuous(!sets.is_empty(sets.step.initial)?, Method::Umc));
        }
        // An invariant needs no fixpoint of its own, unless the user wants to see it.
        let is_shown = options.state_rows.is_some() || options.keep.is_some();
        let violation = if let Formula::Not(body) = formulas[root] { eventual_target(formulas, body) } else { None };
        let failing = match violation.filter(|_| !is_shown) {
            Some(violation) => labels.label(sets, formulas, violation)?,
            None => {
                let satisfying = labels.label(sets, formulas, root)?;
                sets.step.circuit.and(starts, !satisfying)
            }
        };
        let mut outcome = Outcome::decided(sets.is_empty(failing)?, Method::Umc);
        if let Some(rows) = options.state_rows {
            let satisfying = labels.label(sets, formulas, root)?;
            outcome.states = Some(sets.describe(satisfying, rows)?);
        }
        if outcome.verdict == Verdict::False
            && let Some(goal) = goal_to_show(problem, options, formula, false)
        {
            outcome.add_witness(self.counterexample(formula, goal.has_past(), budget))?;
        } else if let Some(explaining) =
            Explaining::of(problem, options, formula, outcome.verdict == Verdict::True, budget)
        {
            if !explaining.outline.is_local {
                outcome.explanation = explained_on_diagrams(problem, formula, outcome.verdict, budget)?;
            }
            if outcome.explanation.is_none() && outcome.verdict == Verdict::False {
                let satisfying =
                    if problem.has_one_initial_state() { Ok(Lit::FALSE) } else { labels.label(sets, formulas, root) };
                match satisfying.and_then(|satisfying| sets.member(&[starts, !satisfying])) {
                    Ok(start) => explaining.name_start(&start, &mut outcome)?,
                    Err(failure) => outcome.add_explanation(Err(failure))?,
                }
            }
        }
        Ok(outcome)
    }
}
