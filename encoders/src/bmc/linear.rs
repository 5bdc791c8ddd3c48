//! A path formula on one k-path, in gates linear in k (after Latvala, Biere, Heljanko and Junttila 2004).
//!
//! `f U g` at a position is `g or (f and X (f U g))`, and `f R g` is `g and (f or X (f R g))`. After position k comes
//! the one after the loop's start, if the path is a lasso. To cut that circle, the value there is taken from a first
//! pass, which reads "false" after position k for `U` and "true" for `R`: one round of the loop settles both.

use super::path_sets::{PathId, Purpose, Translation};
use crate::circuit::Lit;
use crate::logic::{Formula, FormulaId, Horizon};
use crate::unroll::{EncodingError, Topic};

/// At how many positions a witness may need a subformula.
#[derive(Clone, Copy)]
enum Need {
    /// At one, so all positions share its slots, which begin at this index.
    Once(usize),
    Often,
}

struct Linear<'t, 'a, 'b> {
    translation: &'t mut Translation<'a, 'b>,
    path: PathId,
    is_fair: bool,
    /// The slots at each position that have been given out.
    slots_used: usize,
}

impl Translation<'_, '_> {
    pub fn linear(
        &mut self,
        path: PathId,
        body: FormulaId,
        horizon: Horizon,
        is_fair: bool,
    ) -> Result<Lit, EncodingError> {
        self.context.paths[path].extend(&mut self.context.unrolling, self.k)?;
        let holds = Linear { translation: self, path, is_fair, slots_used: 0 }.values(body, Need::Once(0))?[0];
        let is_path = match self.needs_lasso(horizon, is_fair) {
            true => self.lasso(path, is_fair)?,
            false => self.context.paths[path].reaches[self.k],
        };
        Ok(self.circuit().and(is_path, holds))
    }
}

impl Linear<'_, '_, '_> {
    /// The formula at each position from 0 to k.
    fn values(&mut self, id: FormulaId, need: Need) -> Result<Vec<Lit>, EncodingError> {
        let context = &mut *self.translation.context;
        context.unrolling.check_limits()?;
        let outer = context.unrolling.enter(Topic::Along(id, context.paths[self.path].states[self.translation.k]));
        let values = self.by_operator(id, need)?;
        debug_assert_eq!(values.len(), self.translation.k + 1, "each position has a value");
        let context = &mut *self.translation.context;
        if let Some(notes) = context.unrolling.notes.as_mut().filter(|_| self.translation.formulas.is_path(id)) {
            let states = context.paths[self.path].states.iter();
            notes.meanings.extend(values.iter().zip(states).map(|(&value, &state)| (value, Topic::Formula(id, state))));
        }
        context.unrolling.enter(outer);
        Ok(values)
    }

    fn by_operator(&mut self, id: FormulaId, need: Need) -> Result<Vec<Lit>, EncodingError> {
        use Formula::*;
        let (formulas, k) = (self.translation.formulas, self.translation.k);
        match formulas[id] {
            _ if !formulas.is_path(id) => self.state_values(id, need),
            Next(body) => {
                let mut values = self.values(body, need)?;
                values.push(self.after_last(&values)?);
                values.remove(0);
                Ok(values)
            }
            Finally(target) => {
                let target = self.values(target, need)?;
                self.unfold(true, &vec![Lit::TRUE; k + 1], &target)
            }
            Globally(always) => {
                let always = self.values(always, Need::Often)?;
                self.unfold(false, &vec![Lit::FALSE; k + 1], &always)
            }
            Until(left, right) => {
                let (left, right) = (self.values(left, Need::Often)?, self.values(right, need)?);
                self.unfold(true, &left, &right)
            }
            Release(left, right) => {
                let (left, right) = (self.values(left, need)?, self.values(right, Need::Often)?);
                self.unfold(false, &left, &right)
            }
            ref junction @ (Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..)
            | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..)
            | Same(..)) => {
                debug_assert!(matches!(junction, And(_) | Or(_)), "the formula is not in normal form");
                let is_and = matches!(junction, And(_));
                let (mut need, mut operands) = (need, Vec::new());
                for operand in junction.operands() {
                    operands.push(self.values(operand, need)?);
                    if let (Need::Once(index), true) = (&mut need, is_and) {
                        *index += self.translation.width(operand);
                    }
                }
                let circuit = self.translation.circuit();
                let column = |position: usize| operands.iter().map(move |values: &Vec<Lit>| values[position]);
                Ok((0..=k).map(|at| if is_and { circuit.all(column(at)) } else { circuit.any(column(at)) }).collect())
            }
        }
    }

    fn state_values(&mut self, id: FormulaId, need: Need) -> Result<Vec<Lit>, EncodingError> {
        let (translation, path, first_slot) = (&mut *self.translation, self.path, self.slots_used);
        if matches!(need, Need::Often) {
            self.slots_used += translation.width(id);
        }
        let k = translation.k;
        let value = |position: usize| {
            let state = translation.context.paths[path].states[position];
            let place = match need {
                Need::Once(index) => translation.place(path, Purpose::Somewhere, state, self.is_fair).shifted(index),
                Need::Often => translation.place_at(path, position, self.is_fair).shifted(first_slot),
            };
            translation.state_formula(id, place)
        };
        (0..=k).map(value).collect()
    }

    fn unfold(&mut self, is_until: bool, left: &[Lit], right: &[Lit]) -> Result<Vec<Lit>, EncodingError> {
        let first_pass = self.backwards(is_until, left, right, Lit::constant(!is_until));
        let after_last = self.after_last(&first_pass)?;
        Ok(self.backwards(is_until, left, right, after_last))
    }

    fn backwards(&mut self, is_until: bool, left: &[Lit], right: &[Lit], mut later: Lit) -> Vec<Lit> {
        debug_assert_eq!(left.len(), right.len(), "the operands are read along one path");
        let circuit = self.translation.circuit();
        let mut values = right.to_vec();
        for (value, &left) in values.iter_mut().zip(left).rev() {
            let or_later = if is_until { circuit.and(left, later) } else { circuit.or(left, later) };
            later = if is_until { circuit.or(*value, or_later) } else { circuit.and(*value, or_later) };
            *value = later;
        }
        values
    }

    /// The path is a lasso, and the value holds just after the loop's start, whose state is the last one's.
    fn after_last(&mut self, values: &[Lit]) -> Result<Lit, EncodingError> {
        let context = &mut *self.translation.context;
        let path = &mut context.paths[self.path];
        let closes = path.closes(&mut context.unrolling, self.translation.k)?;
        let circuit = &mut context.unrolling.circuit;
        let cases: Vec<Lit> =
            path.loops_to.iter().zip(&values[1..]).map(|(&at, &holds)| circuit.and(at, holds)).collect();
        let holds = circuit.any(cases);
        Ok(circuit.and(closes, holds))
    }
}
