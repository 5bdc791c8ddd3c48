//! The translation of Penczek and Lomuscio, "Verifying epistemic properties of multi-agent systems via bounded model
//! checking" (2003), Definitions 10, 12 and 13: `f_k` paths, and each modality as a disjunction over all of them.
//!
//! As in the paper, a loop closes by a step from position k, so it has up to k + 1 steps. The paper has no fairness:
//! here a loop must be fair, and `EG true` is added wherever a finite path stops. `O` is translated like `K`.

use rustc_hash::FxHashMap;

use super::Context;
use crate::circuit::Lit;
use crate::logic::{Formula, FormulaId, Formulas, Relation};
use crate::unroll::{EncodingError, StateId, Topic};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Claim {
    Holds(FormulaId),
    /// A fair path starts here.
    IsFair,
    /// This many links of the relation lead to a state where the formula holds.
    Linked(Relation, usize, FormulaId),
}

struct Translation<'a, 'b> {
    context: &'a mut Context<'b>,
    formulas: &'b Formulas,
    k: usize,
    path_count: usize,
    at_state: FxHashMap<(Claim, StateId, bool), Lit>,
    on_path: FxHashMap<(Option<FormulaId>, usize, bool), Lit>,
}

pub(super) fn encode(context: &mut Context, k: usize) -> Result<Lit, EncodingError> {
    let (goal, start) = (context.goal, context.start);
    let is_fair = !goal.fairness.is_empty();
    let for_conditions = goal.fairness.iter().map(|&condition| paths_needed(&goal.formulas, condition, k, None));
    let for_fairness = is_fair.then(|| for_conditions.fold(1, usize::saturating_add));
    let path_count = paths_needed(&goal.formulas, goal.root, k, for_fairness).saturating_add(for_fairness.unwrap_or(0));
    let has_loops = is_fair || goal.mentions(|node| matches!(node, Formula::Globally(_)));
    let unfolding = context.unfold(path_count, k, k.saturating_add(has_loops as usize))?;
    let mut translation = Translation {
        context,
        formulas: &goal.formulas,
        k,
        path_count,
        at_state: Default::default(),
        on_path: Default::default(),
    };
    let holds = translation.at_last_state(Claim::Holds(goal.root), start, is_fair)?;
    Ok(context.unrolling.circuit.and(unfolding, holds))
}

/// `f_k` of Definition 10. Under fairness, `for_fairness` is what one fair lasso takes.
fn paths_needed(formulas: &Formulas, id: FormulaId, k: usize, for_fairness: Option<usize>) -> usize {
    use Formula::*;
    use Relation::*;
    let nodes = formulas.subformulas(&[id]);
    let mut needed = vec![0usize; id.index() + 1];
    let own = for_fairness.unwrap_or(0).saturating_add(1);
    for node in nodes {
        let of = |operand: FormulaId| needed[operand.index()];
        needed[node.index()] = match formulas[node] {
            And(ref operands) => operands.iter().copied().map(of).fold(0, usize::saturating_add),
            Related(_, Common(_), body) => k.max(1).saturating_mul(own).saturating_add(of(body)),
            Related(_, Agent(_) | Everyone(_) | Distributed(_) | Green(_) | Previous | Earlier, body)
            | Next(body)
            | Finally(body) => of(body).saturating_add(own),
            Until(left, right) => k.saturating_mul(of(left)).saturating_add(of(right)).saturating_add(own),
            Globally(body) => of(body).saturating_mul(k.saturating_add(1)).saturating_add(for_fairness.unwrap_or(1)),
            ref other @ (Constant(_) | Proposition(_) | Red(_) | Not(_) | Or(_) | Implies(..) | Release(..)
            | Paths(..) | Timed(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..)) => {
                other.operands().map(of).max().unwrap_or(0)
            }
        };
    }
    needed[id.index()]
}

impl Translation<'_, '_> {
    fn at_last_state(&mut self, claim: Claim, state: StateId, is_fair: bool) -> Result<Lit, EncodingError> {
        let holds = self.claim(claim, state, is_fair)?;
        let goes_on = if is_fair { self.claim(Claim::IsFair, state, true)? } else { Lit::TRUE };
        Ok(self.context.unrolling.circuit.and(holds, goes_on))
    }

    fn claim(&mut self, claim: Claim, state: StateId, is_fair: bool) -> Result<Lit, EncodingError> {
        use Formula::*;
        if let Some(&known) = self.at_state.get(&(claim, state, is_fair)) {
            return Ok(known);
        }
        self.context.unrolling.check_limits()?;
        let formulas = self.formulas;
        let outer = if let Claim::Holds(id) = claim {
            Some(self.context.unrolling.enter(Topic::Formula(id, state)))
        } else {
            None
        };
        let holds = match claim {
            Claim::IsFair => self.on_some_path(None, state, is_fair)?,
            Claim::Linked(relation, links, body) => self.linked(relation, links, body, state, is_fair)?,
            Claim::Holds(id) => match formulas[id] {
                _ if !formulas.is_modal(id) => self.context.unrolling.holds(formulas, id, state),
                Paths(_, _, body) => self.on_some_path(Some(body), state, is_fair)?,
                Related(_, relation, body) => {
                    let longest = if matches!(relation, Relation::Common(_)) { self.k.max(1) } else { 1 };
                    let chains = (1..=longest).map(|n| self.claim(Claim::Linked(relation, n, body), state, is_fair));
                    let chains: Vec<Lit> = chains.collect::<Result<_, _>>()?;
                    self.context.unrolling.circuit.any(chains)
                }
                ref junction @ (Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..)
                | Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..) | Timed(..)
                | Coalition(..) | Bound(..) | Strategy(..) | Same(..)) => {
                    debug_assert!(matches!(junction, And(_) | Or(_)), "the formula is not in normal form");
                    let operands = junction.operands().map(|id| self.claim(Claim::Holds(id), state, is_fair));
                    let operands: Vec<Lit> = operands.collect::<Result<_, _>>()?;
                    let circuit = &mut self.context.unrolling.circuit;
                    if matches!(junction, And(_)) { circuit.all(operands) } else { circuit.any(operands) }
                }
            },
        };
        self.at_state.insert((claim, state, is_fair), holds);
        Ok(outer.map_or(holds, |outer| self.context.unrolling.leave(outer, holds)))
    }

    /// `OR_i H(w, w_0i) and ...`. No body stands for `G true`.
    fn on_some_path(&mut self, body: Option<FormulaId>, state: StateId, is_fair: bool) -> Result<Lit, EncodingError> {
        let mut cases = Vec::new();
        for path in 0..self.path_count {
            let holds = match self.on_path.get(&(body, path, is_fair)) {
                Some(&known) => known,
                None => self.along(body, path, is_fair)?,
            };
            self.on_path.insert((body, path, is_fair), holds);
            let starts_here = self.context.unrolling.same_state(state, self.context.paths[path].states[0]);
            cases.push(self.context.unrolling.circuit.and(starts_here, holds));
        }
        Ok(self.context.unrolling.circuit.any(cases))
    }

    fn along(&mut self, body: Option<FormulaId>, path: usize, is_fair: bool) -> Result<Lit, EncodingError> {
        use Formula::*;
        let (meanwhile, target, positions) = match body.map(|body| &self.formulas[body]) {
            Some(&Next(then)) => (None, then, 1..=self.k.min(1)),
            Some(&Finally(target)) => (None, target, 0..=self.k),
            Some(&Until(meanwhile, target)) => (Some(meanwhile), target, 0..=self.k),
            Some(&Globally(always)) => return self.for_ever(Some(always), path, is_fair),
            None
            | Some(
                Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Release(..) | Paths(..)
                | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..),
            ) => return self.for_ever(None, path, is_fair),
        };
        let (mut cases, mut so_far) = (Vec::new(), Lit::TRUE);
        for position in positions {
            let (state, reaches) =
                (self.context.paths[path].states[position], self.context.paths[path].reaches[position]);
            let holds = self.at_last_state(Claim::Holds(target), state, is_fair)?;
            cases.push(self.context.unrolling.circuit.all([reaches, so_far, holds]));
            if let Some(meanwhile) = meanwhile.filter(|_| position < self.k) {
                let holds = self.claim(Claim::Holds(meanwhile), state, is_fair)?;
                so_far = self.context.unrolling.circuit.and(so_far, holds);
            }
        }
        Ok(self.context.unrolling.circuit.any(cases))
    }

    /// `OR_l T(w_k, w_l) and AND_j always(w_j)`.
    fn for_ever(&mut self, always: Option<FormulaId>, path: usize, is_fair: bool) -> Result<Lit, EncodingError> {
        let conditions = if is_fair { &self.context.goal.fairness[..] } else { &[] };
        let states = self.context.paths[path].states[..=self.k + 1].to_vec();
        let mut demands = vec![self.context.paths[path].reaches[self.k + 1]];
        let (mut loops, mut met_from_here) = (Vec::new(), vec![Lit::FALSE; conditions.len()]);
        for &state in states[..=self.k].iter().rev() {
            for (met, &condition) in met_from_here.iter_mut().zip(conditions) {
                let holds = self.claim(Claim::Holds(condition), state, false)?;
                *met = self.context.unrolling.circuit.or(*met, holds);
            }
            let returns = self.context.unrolling.same_state(states[self.k + 1], state);
            loops.push(self.context.unrolling.circuit.all(met_from_here.iter().copied().chain([returns])));
            demands.extend(always.map(|always| self.claim(Claim::Holds(always), state, is_fair)).transpose()?);
        }
        demands.push(self.context.unrolling.circuit.any(loops));
        Ok(self.context.unrolling.circuit.all(demands))
    }

    /// `OR_i I(w_0i) and OR_j (rest(w_ji) and H_l(w, w_ji))`.
    fn linked(
        &mut self,
        relation: Relation,
        links: usize,
        body: FormulaId,
        from: StateId,
        is_fair: bool,
    ) -> Result<Lit, EncodingError> {
        let rest = if links > 1 { Claim::Linked(relation, links - 1, body) } else { Claim::Holds(body) };
        let mut cases = Vec::new();
        for path in 0..self.path_count {
            let mut ends = Vec::new();
            for position in 0..=self.k {
                let (to, reaches) =
                    (self.context.paths[path].states[position], self.context.paths[path].reaches[position]);
                let holds = self.at_last_state(rest, to, is_fair)?;
                let is_linked = self.context.unrolling.linked(relation, from, to)?;
                ends.push(self.context.unrolling.circuit.all([reaches, holds, is_linked]));
            }
            let is_initial = self.context.unrolling.is_initial(self.context.paths[path].states[0]);
            let ends = self.context.unrolling.circuit.any(ends);
            cases.push(self.context.unrolling.circuit.and(is_initial, ends));
        }
        Ok(self.context.unrolling.circuit.any(cases))
    }
}
