//! A lower bound on the steps that `path_sets` unrolls. It takes one pass over the formula, while nested guards make the
//! encoding grow as a power of the bound.

use rustc_hash::FxHashMap;

use super::Bound;
use crate::logic::{Formula, FormulaId, Goal, Relation};

#[derive(Clone, Copy, Default)]
struct Steps {
    /// Of the paths of state subformulas, if the formula is needed at one position.
    once: usize,
    /// The most that one of its state subformulas takes.
    widest: usize,
    /// For a path formula: of the path that it is read on.
    own: usize,
}

pub(super) fn fewest_steps(goal: &Goal, Bound { steps: k, links }: Bound) -> usize {
    use Formula::*;
    let (formulas, mut known) = (&goal.formulas, FxHashMap::<FormulaId, Steps>::default());
    for id in formulas.modal_subformulas(&[goal.root]) {
        let (node, of) = (&formulas[id], |operand: FormulaId| known.get(&operand).copied().unwrap_or_default());
        let most = |part: fn(Steps) -> usize| node.operands().map(of).map(part).max().unwrap_or(0);
        let once = match *node {
            Paths(_, _, body) => of(body).own.saturating_add(of(body).once),
            Related(_, relation, body) => {
                let paths = links.filter(|_| matches!(relation, Relation::Common(_))).unwrap_or(1);
                k.saturating_mul(paths).saturating_add(of(body).once)
            }
            And(_) if !formulas.is_path(id) => node.operands().map(|id| of(id).once).fold(0, usize::saturating_add),
            Globally(often) => of(often).widest.saturating_mul(k),
            Until(often, once) | Release(once, often) => of(often).widest.saturating_mul(k).max(of(once).once),
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_)
            | Timed(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => most(|steps| steps.once),
        };
        let own = match node {
            Next(_) => k.min(1),
            Finally(_) | Globally(_) | Until(..) | Release(..) => k,
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Paths(..) | Timed(..)
            | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => most(|steps| steps.own),
        };
        let steps = match formulas.is_path(id) {
            true => Steps { once, widest: most(|steps| steps.widest), own },
            false => Steps { once, widest: once, own: 0 },
        };
        known.insert(id, steps);
    }
    known.get(&goal.root).map_or(0, |steps| steps.once)
}
