//! What debug assertions claim about diagrams.
//!
//! The checks make no node and count no call, so debug and release builds make the same choices. Each looks at a
//! bounded part of its diagrams, and accepts what it has not refuted there.

use rustc_hash::FxHashSet;

use super::store::{FALSE, TRUE, is_constant, negated, plain};
use super::{Bdd, BddManager, Level};

const MOST_VISITS: usize = 1000;

impl BddManager {
    pub fn seem_disjoint(&self, a: &Bdd, b: &Bdd) -> bool {
        let apply = self.apply.borrow();
        let (mut seen, mut pending) = (FxHashSet::default(), vec![(a.edge(), b.edge())]);
        while let Some((a, b)) = pending.pop().filter(|_| seen.len() < MOST_VISITS) {
            if a == FALSE || b == FALSE || a == negated(b) || !seen.insert((a, b)) {
                continue;
            } else if a == TRUE || b == TRUE || a == b {
                return false;
            }
            let (_, low, high) = apply.open_both(a, b);
            pending.extend([low, high]);
        }
        true
    }

    pub fn seems_within(&self, part: &Bdd, whole: &Bdd) -> bool {
        self.seem_disjoint(part, &!whole)
    }

    pub fn seems_free_of(&self, function: &Bdd, is_barred: impl Fn(Level) -> bool) -> bool {
        let (store, order) = (&self.apply.borrow().store, self.order.borrow());
        let (mut seen, mut pending) = (FxHashSet::default(), vec![function.edge()]);
        while let Some(edge) = pending.pop().filter(|_| seen.len() < MOST_VISITS) {
            if !is_constant(edge) && seen.insert(plain(edge)) {
                let (depth, low, high) = store.open(edge);
                if is_barred(order.level_at[depth as usize]) {
                    return false;
                }
                pending.extend([low, high]);
            }
        }
        true
    }
}
