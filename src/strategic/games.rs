//! Coalitions: those that see the whole state, and those with uniform strategies.

use episat_encoders::logic::{Coalitions, FormulaId, GroupId, Quantifier};
use indexmap::IndexSet;

use super::algebra::Algebra;
use super::fixpoints::Equations;
use super::operators::Temporal;
use super::scope::{Bindings, Scope, StrategyId};
use super::translation::{Translation, Values};
use crate::semantics::StateId;

impl<A: Algebra> Translation<'_, A> {
    /// Whatever a coalition that sees the whole state does, the others can make the goal fail.
    pub(super) fn coalition_loses(
        &mut self,
        group: GroupId,
        goal: FormulaId,
        scope: &Scope,
        states: &[StateId],
    ) -> Values<A> {
        let question = self.question;
        let failure = Temporal::of(&question.system.formulas[goal], false)?;
        let has_fairness = !scope.ignores_fairness && !question.system.fairness.is_empty();
        let is_unaided = question.reading.coalitions == Coalitions::Unaided;
        let is_one_step = matches!(failure, Temporal::Next(_)) && (is_unaided || !has_fairness);
        let board = self
            .decisions(&question.system.groups[group].members, scope, states, |at| !is_one_step || at < states.len())?;
        let (anywhere, frame) = (&vec![A::constant(true); board.states.len()], self.frame(scope, &Vec::new()));
        let (nowhere, conditions) =
            (&A::negations(anywhere), if is_unaided { Vec::new() } else { self.conditions(scope, &board.states)? });
        let and_stays_fair = |this: &mut Self, set: Vec<A::Value>| {
            if conditions.is_empty() {
                return Ok(set);
            }
            let stays_fair = this.solver(&board.moves).weak_until(anywhere, nowhere, &conditions, frame)?;
            this.algebra.both(&set, &stays_fair)
        };
        let mut loses = match failure {
            Temporal::Next(then) => {
                let fails = self.after_one_step(then, &board, states.len(), scope)?;
                let fails = and_stays_fair(self, fails)?;
                self.solver(&board.moves).cannot_avoid(&fails)?
            }
            Temporal::Until(_, violation) if is_unaided && has_fairness => {
                let (fails, conditions) = (
                    self.signed(violation, scope, &board.states)?,
                    self.conditions(&scope.flipped_if(true), &board.states)?,
                );
                let wins = self.solver(&board.moves).greatest(frame.flipped(), |solver, set, frame| {
                    let mut keeps = A::negations(&fails);
                    for condition in &conditions {
                        let open = A::negations(&solver.algebra.both(set, condition)?);
                        let broken = solver.algebra.both(&open, &fails)?;
                        let kept_from = solver.weak_until(&open, &broken, &[], frame.flipped())?;
                        let returns = A::negations(&solver.cannot_avoid(&kept_from)?);
                        keeps = solver.algebra.both(&keeps, &returns)?;
                    }
                    Ok(keeps)
                });
                A::negations(&wins?)
            }
            Temporal::Until(_, violation) => {
                let target = &self.signed(violation, scope, &board.states)?;
                self.solver(&board.moves).solve(&Equations { meanwhile: anywhere, target, is_least: true }, frame)?
            }
            Temporal::Release(broken, open) => {
                let open = self.signed(open, scope, &board.states)?;
                let target = match broken {
                    None => nowhere.clone(),
                    Some(broken) => {
                        let broken = self.signed(broken, scope, &board.states)?;
                        let both = self.algebra.both(&broken, &open)?;
                        and_stays_fair(self, both)?
                    }
                };
                self.solver(&board.moves).weak_until(&open, &target, &conditions, frame)?
            }
        };
        loses.truncate(states.len());
        Ok(loses)
    }

    /// The value is the same in all states that the members together cannot tell apart, so it is found once for each class.
    pub(super) fn uniform_coalition(
        &mut self,
        id: FormulaId,
        (group, goal): (GroupId, FormulaId),
        scope: &Scope,
        states: &[StateId],
    ) -> Values<A> {
        let question = self.question;
        let (families, (class_of, members)) =
            (&question.chooses[&id], self.classes(&question.system.groups[group].members));
        let classes = IndexSet::<StateId>::from_iter(states.iter().map(|&state| class_of[state as usize]));
        let mut within = |this: &mut Self, strategies: &[StrategyId], scope: &Scope, classes: &[StateId]| {
            let bindings = Bindings::from_iter(
                families.iter().map(|&family| question.families[family].agents[0]).zip(strategies.iter().copied()),
            );
            let alike = Vec::from_iter(classes.iter().flat_map(|class| &members[class]).copied());
            let (wins, counts) = (
                this.on_paths(Quantifier::All, goal, &bindings, scope, &alike)?,
                this.count(&scope.flipped_if(true), &alike)?,
            );
            let served = this.algebra.either(&A::negations(&counts), &wins)?;
            let mut rest = &served[..];
            classes
                .iter()
                .map(|class| this.algebra.all(rest.split_off(..members[class].len()).unwrap_or_default()))
                .collect()
        };
        let listed = Vec::from_iter(classes.iter().copied());
        let values = match question.lead.coalition == Some(id) && !self.lead.is_empty() && !scope.ignores_fairness {
            true => within(self, &self.lead.clone(), scope, &listed)?,
            false => self.quantified(Quantifier::Some, families, scope, &listed, &mut within)?,
        };
        Ok(states
            .iter()
            .map(|&state| values[classes.get_index_of(&class_of[state as usize]).unwrap_or_default()].clone())
            .collect())
    }
}
