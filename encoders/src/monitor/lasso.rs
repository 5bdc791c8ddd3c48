//! Infinite paths as loops (Biere, Artho and Schuppan 2002), alone or beside the tableau of a path formula.
//!
//! At some step a copy saves the state that it leaves. It has closed a fair loop when it is in that state again, and
//! has left a state of each fairness condition since.

use rustc_hash::FxHashMap;

use super::copy::Copy;
use super::{Builder, Here};
use crate::circuit::Lit;
use crate::logic::{Formula, FormulaId};
use crate::unroll::EncodingError;

/// Each temporal operator has a *promise*, an input that says that something is to hold at the next position, and a
/// latch that says that it is owed at this one.
#[derive(Default)]
struct Tableau {
    holds: FxHashMap<FormulaId, Lit>,
    /// Each latch with its promise.
    owed: Vec<(Lit, Lit)>,
    are_kept: Vec<Lit>,
    /// For each `U`: it is not put off.
    fairness: Vec<Lit>,
}

impl Builder<'_, '_> {
    /// Lets the copy walk while the guard holds. Gives the signal that it has closed a fair loop.
    pub(super) fn lasso(&mut self, copy: &Copy, guard: Lit, here: Here) -> Result<Lit, EncodingError> {
        let steps = self.monitor.walk(copy, guard)?;
        self.closes(copy, steps, &[], Vec::new(), here)
    }

    /// The latches in `also` have to come back too, and the `conditions` count beside the model's.
    fn closes(
        &mut self,
        copy: &Copy,
        steps: Lit,
        also: &[Lit],
        mut conditions: Vec<Lit>,
        here: Here,
    ) -> Result<Lit, EncodingError> {
        for &condition in self.fairness.iter().filter(|_| here.is_fair) {
            conditions.push(self.holds(condition, Here { is_fair: false, ..here })?);
        }
        let (monitor, name) = (&mut *self.monitor, &copy.name);
        let (is_saved, saves) = (monitor.latch(format!("{name}.is_saved")), monitor.input(format!("{name}.save")));
        let is_in_loop = monitor.unrolling.circuit.or(is_saved, saves);
        let steps_in_loop = monitor.unrolling.circuit.and(steps, is_in_loop);
        monitor.raise(is_saved, steps_in_loop, copy);

        let saved = monitor.state_in_latches(&format!("{name}.saved"));
        let mut demands = vec![is_saved, monitor.unrolling.same_state(copy.state, saved)];
        let bits = |state| monitor.unrolling.bits(state).iter().copied();
        let mut pairs: Vec<(Lit, Lit)> = bits(saved).zip(bits(copy.state)).collect();
        for (number, &latch) in also.iter().enumerate() {
            let saved = monitor.latch(format!("{name}.saved.owes{number}"));
            demands.push(!monitor.unrolling.circuit.xor(saved, latch));
            pairs.push((saved, latch));
        }
        for (saved, present) in pairs {
            let next = monitor.unrolling.circuit.ite(is_saved, saved, present);
            monitor.set(saved, next);
        }
        for (number, condition) in conditions.into_iter().enumerate() {
            let has_met = monitor.latch(format!("{name}.has_met{number}"));
            let meets = monitor.unrolling.circuit.and(steps_in_loop, condition);
            monitor.raise(has_met, meets, copy);
            demands.push(has_met);
        }
        Ok(self.circuit().all(demands))
    }

    /// A lasso that satisfies the path formula.
    pub(super) fn beside_tableau(&mut self, copy: &Copy, body: FormulaId, here: Here) -> Result<Lit, EncodingError> {
        let mut tableau = Tableau::default();
        let holds = self.at_position(body, copy, &mut tableau, here)?;
        let has_stepped = self.monitor.latch(format!("{}.has_stepped", copy.name));
        let starts_well = self.circuit().or(has_stepped, holds);
        let guard = self.circuit().all(tableau.are_kept.into_iter().chain([starts_well]));
        let steps = self.monitor.walk(copy, guard)?;
        self.monitor.raise(has_stepped, steps, copy);
        for &(owed, promise) in &tableau.owed {
            let next = self.circuit().ite(steps, promise, owed);
            let next = self.circuit().and(next, !copy.loads);
            self.monitor.set(owed, next);
        }
        let owed: Vec<Lit> = tableau.owed.iter().map(|pair| pair.0).collect();
        self.closes(copy, steps, &owed, tableau.fairness, here)
    }

    /// The formula holds at the copy's position, if the promises are kept.
    fn at_position(
        &mut self,
        id: FormulaId,
        copy: &Copy,
        tableau: &mut Tableau,
        here: Here,
    ) -> Result<Lit, EncodingError> {
        use Formula::*;
        let node = &self.formulas[id];
        if !self.formulas.is_path(id) {
            return self.holds(id, here);
        } else if let Some(&known) = tableau.holds.get(&id) {
            return Ok(known);
        }
        let operands: Vec<Lit> =
            node.operands().map(|id| self.at_position(id, copy, tableau, here)).collect::<Result<_, _>>()?;
        let holds = match node {
            And(_) => self.circuit().all(operands),
            Or(_) => self.circuit().any(operands),
            Constant(_) | Proposition(_) | Red(_) | Not(_) | Implies(..) | Next(_) | Finally(_) | Globally(_)
            | Until(..) | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..)
            | Strategy(..) | Same(..) => {
                let (name, number) = (&copy.name, tableau.owed.len());
                let (owed, promise) = (
                    self.monitor.latch(format!("{name}.owes{number}")),
                    self.monitor.input(format!("{name}.promise{number}")),
                );
                let (circuit, first, last) = (self.circuit(), operands[0], operands[operands.len() - 1]);
                let holds = match node {
                    Until(..) => {
                        tableau.fairness.push(circuit.implies(promise, last));
                        let later = circuit.and(first, promise);
                        circuit.or(last, later)
                    }
                    Release(..) => {
                        let later = circuit.or(first, promise);
                        circuit.and(last, later)
                    }
                    Globally(_) => circuit.and(last, promise),
                    Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_)
                    | Finally(_) | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..)
                    | Same(..) => promise,
                };
                tableau.are_kept.push(circuit.implies(owed, if matches!(node, Next(_)) { last } else { holds }));
                tableau.owed.push((owed, promise));
                holds
            }
        };
        tableau.holds.insert(id, holds);
        Ok(holds)
    }
}
