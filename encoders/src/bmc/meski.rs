//! The translation of Męski, Penczek, Szreter, Woźna-Szcześniak and Zbrzezny, "BDD-versus SAT-based bounded model
//! checking for the existential fragment of linear temporal logic with knowledge" (2014), Definition 5.
//!
//! Each path `n` has a binary loop number `u_n`, and each subformula a set of paths, which is always a range here.
//! Three things differ from the printed text:
//! - formula (4) lets any path start in the initial state, where the formula is read on the first;
//! - where `f R g` is released inside the loop, at `j`, the text asks for `g` up to `j - 1`, and we up to `j`;
//! - `f U g` gives `f` at position k the set of `g`, which may be too small or taken, and we give it position 0's.
//!
//! The paper has no deadlock and no fairness. With either, a path that a path formula is read on must be a loop,
//! and under fairness every path must be a fair one.

use rustc_hash::FxHashMap;

use super::Context;
use crate::circuit::{Circuit, Lit, Word};
use crate::logic::{Formula, FormulaId, Formulas, Goal, Horizon, Relation};
use crate::unroll::{EncodingError, Topic};

/// Whether the goal is in ELTLK, where a path quantifier stands only at the top or right under a knowledge operator.
pub(super) fn takes(goal: &Goal) -> bool {
    use Formula::*;
    let formulas = &goal.formulas;
    let fits = |id: FormulaId| match formulas[id] {
        Paths(_, Horizon::Finite, _) => false,
        Related(..) => true,
        Paths(_, Horizon::Infinite, body) => !matches!(formulas[body], Paths(..)),
        Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_)
        | Globally(_) | Until(..) | Release(..) | Timed(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => {
            !formulas[id].operands().any(|operand| matches!(formulas[operand], Paths(..)))
        }
    };
    formulas.subformulas(&[goal.root]).into_iter().all(fits) && !goal.fairness.iter().any(|&f| formulas.is_modal(f))
}

/// `[m, n, A]` of the paper, with `A` given by its least element.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct At {
    position: usize,
    path: usize,
    set: usize,
}

struct Translation<'a, 'b> {
    context: &'a mut Context<'b>,
    formulas: &'b Formulas,
    k: usize,
    /// `f_k`, by formula.
    needed: Vec<usize>,
    loop_numbers: Vec<Word>,
    /// `L_k^l`, by path and `l`.
    loops: FxHashMap<(usize, usize), Lit>,
    /// By formula, place and, for a chain, its number of links.
    done: FxHashMap<(FormulaId, At, usize), Lit>,
}

pub(super) fn encode(context: &mut Context, k: usize) -> Result<Lit, EncodingError> {
    let goal = context.goal;
    let needed = paths_needed(&goal.formulas, goal.root, k);
    let count = needed[goal.root.index()].saturating_add(1);
    let mut demands = vec![context.unfold(count, k, k)?];
    demands.push(context.unrolling.same_state(context.start, context.paths[0].states[0]));
    let mut loop_numbers = Vec::new();
    for path in &context.paths[..count] {
        let (outer, circuit) = (context.unrolling.enter(Topic::Loop(path.states[k])), &mut context.unrolling.circuit);
        let bits: Vec<Lit> = (0..usize::BITS - k.leading_zeros()).map(|_| circuit.input()).collect();
        let number = Word::new(&bits, 0, (1 << bits.len()) - 1);
        demands.push(circuit.within(&number, 0, k as i128));
        loop_numbers.push(number);
        context.unrolling.enter(outer);
    }
    let mut translation = Translation {
        context,
        formulas: &goal.formulas,
        k,
        needed,
        loop_numbers,
        loops: Default::default(),
        done: Default::default(),
    };
    demands.push(translation.on_new_path(goal.root, At { position: 0, path: 0, set: 1 })?);
    Ok(context.unrolling.circuit.all(demands))
}

fn paths_needed(formulas: &Formulas, root: FormulaId, k: usize) -> Vec<usize> {
    use Formula::*;
    use Relation::*;
    let mut needed = vec![0usize; root.index() + 1];
    for id in formulas.subformulas(&[root]) {
        let of = |operand: FormulaId| needed[operand.index()];
        needed[id.index()] = match formulas[id] {
            And(ref operands) => operands.iter().copied().map(of).fold(0, usize::saturating_add),
            Until(left, right) => of(left).saturating_mul(k).saturating_add(of(right)),
            Release(left, right) => of(right).saturating_mul(k.saturating_add(1)).saturating_add(of(left)),
            Globally(body) => of(body).saturating_mul(k.saturating_add(1)),
            Related(_, Common(_), body) => of(body).saturating_add(k.max(1)),
            Related(_, Agent(_) | Everyone(_) | Distributed(_) | Green(_) | Previous | Earlier, body) => {
                of(body).saturating_add(1)
            }
            Constant(_) | Proposition(_) | Red(_) | Not(_) | Or(_) | Implies(..) | Next(_) | Finally(_) | Paths(..)
            | Timed(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => {
                formulas[id].operands().map(of).max().unwrap_or(0)
            }
        };
    }
    needed
}

impl Translation<'_, '_> {
    fn circuit(&mut self) -> &mut Circuit {
        &mut self.context.unrolling.circuit
    }

    /// `B_j^>(u_n)`.
    fn is_after_loop_start(&mut self, position: usize, path: usize) -> Lit {
        self.context.unrolling.circuit.less(&self.loop_numbers[path], &Word::constant(position as i128))
    }

    /// `L_k^l(π_n)`.
    fn loops_to(&mut self, position: usize, path: usize) -> Lit {
        let Context { unrolling, paths, .. } = &mut *self.context;
        *self.loops.entry((path, position)).or_insert_with(|| {
            let outer = unrolling.enter(Topic::LoopAt(paths[path].states[position]));
            let is_chosen = unrolling.circuit.equal(&self.loop_numbers[path], &Word::constant(position as i128));
            let returns = unrolling.same_state(paths[path].states[self.k], paths[path].states[position]);
            let loops = unrolling.circuit.and(is_chosen, returns);
            unrolling.leave(outer, loops)
        })
    }

    fn loops_before(&mut self, position: usize, path: usize) -> Lit {
        let cases: Vec<Lit> = (0..position).map(|start| self.loops_to(start, path)).collect();
        self.circuit().any(cases)
    }

    /// What deadlocks and fairness ask of a path that is used up to a position, or, if `is_infinite`, as a whole.
    fn is_usable(&mut self, at: At, is_infinite: bool) -> Lit {
        let (goal, path) = (self.context.goal, at.path);
        if goal.fairness.is_empty() && (!is_infinite || self.context.settings.is_deadlock_free) {
            return self.context.paths[path].reaches[at.position];
        }
        let mut demands = vec![self.context.paths[path].reaches[self.k], self.loops_before(self.k, path)];
        for &condition in &goal.fairness {
            let met = (1..=self.k).map(|position| {
                let holds =
                    self.context.unrolling.holds(&goal.formulas, condition, self.context.paths[path].states[position]);
                let in_loop = self.is_after_loop_start(position, path);
                self.circuit().and(in_loop, holds)
            });
            let met: Vec<Lit> = met.collect();
            demands.push(self.circuit().any(met));
        }
        self.circuit().all(demands)
    }

    fn on_new_path(&mut self, id: FormulaId, at: At) -> Result<Lit, EncodingError> {
        let holds = self.translate(id, at)?;
        let is_usable = self.is_usable(at, matches!(self.formulas[id], Formula::Paths(..)));
        Ok(self.circuit().and(holds, is_usable))
    }

    fn translate(&mut self, id: FormulaId, at: At) -> Result<Lit, EncodingError> {
        use Formula::*;
        let formulas = self.formulas;
        if !formulas.is_modal(id) {
            return Ok(self.context.unrolling.holds(formulas, id, self.context.paths[at.path].states[at.position]));
        }
        if let Some(&known) = self.done.get(&(id, at, 0)) {
            return Ok(known);
        }
        self.context.unrolling.check_limits()?;
        let outer = self.context.unrolling.enter(Topic::Formula(id, self.context.paths[at.path].states[at.position]));
        let mut parts = Vec::new();
        match formulas[id] {
            Next(body) if at.position < self.k => {
                parts.push(self.translate(body, At { position: at.position + 1, ..at })?);
            }
            Next(body) => {
                for start in 0..self.k {
                    let (loops, holds) =
                        (self.loops_to(start, at.path), self.translate(body, At { position: start + 1, ..at })?);
                    parts.push(self.circuit().and(loops, holds));
                }
            }
            Finally(target) => parts = self.binary(true, None, Some(target), at)?,
            Globally(always) => parts = self.binary(false, Some(always), None, at)?,
            Until(left, right) => parts = self.binary(true, Some(left), Some(right), at)?,
            Release(left, right) => parts = self.binary(false, Some(right), Some(left), at)?,
            Related(_, relation, body) => {
                for links in 1..=if matches!(relation, Relation::Common(_)) { self.k.max(1) } else { 1 } {
                    parts.push(self.linked(id, relation, links, body, at)?);
                }
            }
            And(ref operands) => {
                let mut at = at;
                for &operand in operands {
                    parts.push(self.translate(operand, at)?);
                    at.set += self.needed[operand.index()];
                }
                parts = vec![self.circuit().all(parts)];
            }
            ref other @ (Constant(_) | Proposition(_) | Red(_) | Not(_) | Or(_) | Implies(..) | Paths(..)
            | Timed(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..)) => {
                parts = other.operands().map(|id| self.translate(id, at)).collect::<Result<_, _>>()?
            }
        }
        let holds = self.circuit().any(parts);
        self.done.insert((id, at, 0), holds);
        Ok(self.context.unrolling.leave(outer, holds))
    }

    /// The disjuncts of `U` or `R`. `often` is the operand with a set of paths for each position, and is true if it
    /// is absent. `once` is the one that settles the formula, and is false if it is absent.
    fn binary(
        &mut self,
        is_until: bool,
        often: Option<FormulaId>,
        once: Option<FormulaId>,
        at: At,
    ) -> Result<Vec<Lit>, EncodingError> {
        let (k, m, path) = (self.k, at.position, at.path);
        let each = often.map_or(0, |often| self.needed[often.index()]);
        let (mut holds, mut settles) = (vec![Lit::TRUE; k + 1], vec![Lit::FALSE; k + 1]);
        for position in 0..=k {
            if let Some(often) = often {
                // `U` has sets for positions 0 to k - 1 only. Position k is needed only when the formula is settled
                // by going round the loop, and then position 0 is not, so that set is free.
                let own_set = if is_until && position == k { 0 } else { position };
                let at = At { position, path, set: at.set + each * own_set };
                holds[position] = if is_until && k == 0 { Lit::FALSE } else { self.translate(often, at)? };
            }
            if let Some(once) = once {
                let set = at.set + each * (k + !is_until as usize);
                settles[position] = self.translate(once, At { position, path, set })?;
            }
        }
        let in_loop: Vec<Lit> = (0..=k).map(|position| self.is_after_loop_start(position, path)).collect();
        let (loops_earlier, loops) = (self.loops_before(m, path), self.loops_before(k, path));
        let circuit = self.circuit();
        let holds_in_loop: Vec<Lit> = (0..=k).map(|i| circuit.implies(in_loop[i], holds[i])).collect();
        let holds_to_end = circuit.all(holds[m..].iter().copied());
        let up_to = |j: usize| j + !is_until as usize;
        let mut cases: Vec<Lit> =
            (m..=k).map(|j| circuit.all(holds[m..up_to(j)].iter().copied().chain([settles[j]]))).collect();
        for j in 0..up_to(m) {
            let demands = [loops_earlier, in_loop[j], settles[j], holds_to_end];
            cases.push(circuit.all(holds_in_loop[..up_to(j)].iter().copied().chain(demands)));
        }
        if !is_until {
            // `B_j^>=(u_n)` is `B_(j+1)^>(u_n)`.
            let from_loop_start: Vec<Lit> = (0..m).map(|j| circuit.implies(in_loop[j + 1], holds[j])).collect();
            cases.push(circuit.all(from_loop_start.into_iter().chain([loops, holds_to_end])));
        }
        Ok(cases)
    }

    /// `I(w_0n') and OR_j (rest(j, n') and H_c(w_mn, w_jn'))`, where `n'` is the least path of the set.
    fn linked(
        &mut self,
        id: FormulaId,
        relation: Relation,
        links: usize,
        body: FormulaId,
        at: At,
    ) -> Result<Lit, EncodingError> {
        if let Some(&known) = self.done.get(&(id, at, links)) {
            return Ok(known);
        }
        let from = self.context.paths[at.path].states[at.position];
        let mut ends = Vec::new();
        for position in 0..=self.k {
            let there = At { position, path: at.set, set: at.set + 1 };
            let holds = if links > 1 {
                let (rest, is_usable) =
                    (self.linked(id, relation, links - 1, body, there)?, self.is_usable(there, false));
                self.circuit().and(rest, is_usable)
            } else {
                self.on_new_path(body, there)?
            };
            let is_linked =
                self.context.unrolling.linked(relation, from, self.context.paths[at.set].states[position])?;
            ends.push(self.circuit().and(holds, is_linked));
        }
        let is_initial = self.context.unrolling.is_initial(self.context.paths[at.set].states[0]);
        let ends = self.circuit().any(ends);
        let holds = self.circuit().and(is_initial, ends);
        self.done.insert((id, at, links), holds);
        Ok(holds)
    }
}
