//! The set of states where each normal formula holds, as a gate over the present state.
//!
//! Normal formulas are existential, so these are the duals of the paper's fixpoints: `EG` is the complement of its
//! least fixpoint for `AF`, and `EU`, `EP` and the dual of `GCK` are the complements of its greatest ones.

use episat_encoders::circuit::Lit;
use episat_encoders::logic::{Formula, FormulaId, Formulas, Relation, show};
use episat_encoders::unroll::{EncodingError, Substitution};
use rustc_hash::FxHashMap;

use super::eliminate::{Eliminator, Purpose};
use crate::semantics::GaveUp;
use crate::task::Failure;

pub(super) struct Labels {
    /// The reachable states from which a fair path starts. Every label is a subset.
    pub states: Lit,
    fairness: Vec<Lit>,
    sets: FxHashMap<FormulaId, Lit>,
}

pub(super) fn check_logic(formulas: &Formulas, roots: &[FormulaId]) -> Result<(), GaveUp> {
    use Formula::*;
    let is_beyond = |&id: &FormulaId| match formulas[id] {
        Paths(_, _, body) => formulas[body].operands().any(|operand| formulas.is_path(operand)),
        Coalition(..) => true,
        Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_)
        | Globally(_) | Until(..) | Release(..) | Timed(..) | Related(..) | Bound(..) | Strategy(..) | Same(..) => {
            false
        }
    };
    match formulas.subformulas(roots).iter().any(is_beyond) {
        true => Err(EncodingError::BeyondCtl.into()),
        false => Ok(()),
    }
}

impl Labels {
    pub fn new(sets: &mut Eliminator, formulas: &Formulas, fairness: &[FormulaId]) -> Result<Labels, Failure> {
        let states = sets.closure(sets.step.initial, "the reachable states")?;
        let mut plain = Labels { states, fairness: Vec::new(), sets: FxHashMap::default() };
        if fairness.is_empty() {
            return Ok(plain);
        }
        let fairness = fairness.iter().map(|&id| plain.label(sets, formulas, id)).collect::<Result<_, _>>()?;
        let fair = Labels { states, fairness, sets: FxHashMap::default() };
        Ok(Labels { states: fair.forever(sets, states, "the fair states")?, ..fair })
    }

    pub fn label(&mut self, sets: &mut Eliminator, formulas: &Formulas, id: FormulaId) -> Result<Lit, Failure> {
        use Formula::*;
        if let Some(&known) = self.sets.get(&id) {
            return Ok(known);
        }
        let node = if let Paths(_, _, body) = formulas[id]
            && formulas.is_path(body)
        {
            &formulas[body]
        } else {
            &formulas[id]
        };
        let operands: Vec<Lit> = node.operands().map(|id| self.label(sets, formulas, id)).collect::<Result<_, _>>()?;
        let system = &sets.problem.system;
        let subformula = &if formulas.is_modal(id) { show(system, formulas, id) } else { String::new() };
        let set = match *node {
            Constant(value) => Lit::constant(value),
            Proposition(proposition) => sets.step.propositions[proposition],
            Red(agent) => sets.step.red[agent],
            Not(_) => !operands[0],
            And(_) => sets.step.circuit.all(operands),
            Or(_) => sets.step.circuit.any(operands),
            Next(_) => {
                let condition = sets.leads_into(operands[0]);
                sets.project(condition, self.states, Purpose { subformula, round: 1 })?
            }
            Until(..) => until(sets, operands[0], operands[1], subformula)?,
            Related(_, relation, _) => self.related(sets, relation, operands[0], subformula)?,
            Paths(..) if !self.fairness.is_empty() || sets.problem.is_deadlock_free(&sets.budget)? => Lit::TRUE,
            Implies(..) | Finally(_) | Globally(_) | Release(..) | Paths(..) | Timed(..) | Coalition(..)
            | Bound(..) | Strategy(..) | Same(..) => self.forever(sets, operands[0], subformula)?,
        };
        let set = sets.step.circuit.and(set, self.states);
        Ok(*self.sets.entry(id).or_insert(set))
    }

    /// Where a fair path stays in the set for ever (Emerson and Lei 1986).
    fn forever(&self, sets: &mut Eliminator, mut region: Lit, subformula: &str) -> Result<Lit, Failure> {
        let whole = region;
        for round in 1.. {
            let earlier = region;
            for &condition in &self.fairness {
                let met = sets.step.circuit.and(region, condition);
                region = until(sets, region, met, subformula)?;
            }
            let condition = sets.leads_into(region);
            let has_successor = sets.project(condition, region, Purpose { subformula, round })?;
            region = sets.step.circuit.and(has_successor, whole);
            let lost = sets.step.circuit.and(earlier, !region);
            if sets.is_empty(lost)? {
                return Ok(earlier);
            }
        }
        Ok(region)
    }

    fn related(
        &self,
        sets: &mut Eliminator,
        relation: Relation,
        targets: Lit,
        subformula: &str,
    ) -> Result<Lit, Failure> {
        let (problem, purpose) = (sets.problem, Purpose { subformula, round: 1 });
        // What the observers see is the present state's, and the rest is the other state's.
        let looks_like = |sets: &mut Eliminator, set: Lit| {
            let condition = |agents: &Vec<usize>| {
                let mut view: Substitution = sets.step.at(&sets.step.other);
                let seen = problem
                    .system
                    .pooled_state(agents)
                    .into_iter()
                    .flat_map(|variable| problem.model().coding.bits(variable));
                seen.for_each(|bit| _ = view.remove(&sets.step.present[bit].node()));
                sets.step.circuit.substitute(set, &mut view)
            };
            problem.system.observers(relation).iter().map(condition).collect::<Vec<Lit>>()
        };
        match relation {
            Relation::Previous => {
                let condition = sets.comes_from(targets);
                sets.project(condition, self.states, purpose)
            }
            Relation::Earlier => sets.closure(targets, subformula),
            Relation::Green(agent) => {
                let green = sets.step.circuit.and(targets, !sets.step.red[agent]);
                Ok(Lit::constant(!sets.is_empty(green)?))
            }
            Relation::Common(_) if !problem.system.observers(relation).is_empty() => {
                sets.least_fixpoint(targets, self.states, subformula, looks_like)
            }
            Relation::Agent(_) | Relation::Everyone(_) | Relation::Distributed(_) | Relation::Common(_) => {
                let conditions = looks_like(sets, targets).into_iter();
                let each: Vec<Lit> =
                    conditions.map(|lit| sets.project(lit, self.states, purpose)).collect::<Result<_, _>>()?;
                Ok(sets.step.circuit.any(each))
            }
        }
    }
}

fn until(sets: &mut Eliminator, meanwhile: Lit, targets: Lit, subformula: &str) -> Result<Lit, Failure> {
    sets.least_fixpoint(targets, meanwhile, subformula, |sets, set| vec![sets.leads_into(set)])
}
