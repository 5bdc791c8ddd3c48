//! The engine `bdd-bmc`: Algorithm 4 of Męski, Penczek, Szreter, Woźna-Szcześniak and Zbrzezny (2014).
//!
//! The goal is labelled in the submodel of the states within k steps of an initial one, for k = 0, 1, ... It is
//! existential, so where it holds in a submodel it holds in the model. Once the submodel stops growing it is the
//! model, and the verdict is exact either way.
//!
//! A game is played in the same submodels, until it no longer matters who wins beyond them.

use episat_encoders::logic::Meaning;

use super::bdd::Symbolic;
use super::games::{can_be_played, won};
use super::{Engine, refuted_at};
use crate::semantics::GaveUp;
use crate::symbolic::{Horizon, Labels};
use crate::task::{Budget, Failure, Method, Outcome};

pub(super) struct BddBmc<'a>(pub Symbolic<'a>);

fn unsettled(last_bound: usize) -> Failure {
    GaveUp::Because(format!("the states within {last_bound} steps do not settle the formula")).into()
}

impl BddBmc<'_> {
    fn play(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
        let (problem, options, space) = (self.0.problem, self.0.options, self.0.space(budget)?);
        let (diagrams, last_bound) = (space.diagrams(), options.max_bound.unwrap_or(usize::MAX));
        let root = self.0.normaliser.signed(problem.specification(formula).formula, true);
        if space.initial.is_empty() {
            return Ok(Outcome::vacuous(false, Method::BddBmc));
        }
        let (mut horizon, mut bound) = (Horizon::new(space), 0);
        loop {
            let bounds = horizon.bounds(&self.0.normaliser.formulas, root, bound)?;
            let lost = diagrams.without(&space.initial, &bounds.possible)?;
            let outcome = if !lost.is_empty() {
                let start = space.state(&space.pick(&lost, &space.origin())?);
                refuted_at(&start, (problem, formula), options, Method::BddBmc, budget)?
            } else if !diagrams.meets(&space.initial, &!&bounds.sure)? {
                won((problem, formula), options, Method::BddBmc, budget)
            } else if bound == last_bound {
                return Err(unsettled(last_bound));
            } else {
                bound = last_bound.min(bound + 1 + bound / 4);
                continue;
            };
            return Ok(Outcome { bound: Some(bound), ..outcome });
        }
    }
}

impl Engine for BddBmc<'_> {
    fn decide(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
        let (problem, root) = (self.0.problem, self.0.problem.specification(formula).formula);
        problem.require_plain(formula)?;
        if problem.system.formulas.is_modal(root) && can_be_played(problem, root) {
            return self.play(formula, budget);
        }
        let (goal, symbolic) = (problem.goal(formula)?, &mut self.0);
        let is_deadlock_free = goal.has_linear_time() && problem.is_deadlock_free(budget)?;
        let (space, confirms) = (symbolic.space(budget)?, goal.meaning == Meaning::Confirms);
        let root = symbolic.normaliser.signed(problem.specification(formula).formula, confirms);
        let last_bound = symbolic.options.max_bound.unwrap_or(usize::MAX);
        for bound in 0..=last_bound {
            let (formulas, states) = (&symbolic.normaliser.formulas, space.ball(bound)?);
            let is_whole = bound > 0 && space.ball(bound - 1)? == states;
            let labels = Labels::new(space, states, is_deadlock_free, formulas, &symbolic.fairness)?;
            if space.initial.is_empty() || is_whole && labels.initial()?.is_empty() {
                return Ok(Outcome::vacuous(!space.initial.is_empty(), Method::BddBmc));
            }
            let is_shown = if confirms {
                // An initial state with no fair path so far may yet get one.
                let starts = if is_whole { labels.initial()? } else { space.initial.clone() };
                space.diagrams().without(&starts, &labels.label(formulas, root)?)?.is_empty()
            } else {
                labels.holds_somewhere_initially(formulas, root)?
            };
            if is_shown || is_whole {
                let outcome = symbolic.outcome(formula, is_shown == confirms, &labels, Method::BddBmc, budget)?;
                return Ok(Outcome { bound: Some(bound - usize::from(is_whole)), ..outcome });
            }
        }
        Err(unsettled(last_bound))
    }
}
