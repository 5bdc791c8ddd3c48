//! Between operations: when nodes are collected, and when the order is sifted.
//!
//! Sifting is paid for by the work since it was last done, at a rate that rises when it helps and falls when it does
//! not. So it costs little on a model whose order is good, and as much as it takes on one whose order is bad.

use super::apply::Apply;
use super::handles::Roots;
use super::sifting::{Order, sift};
use crate::symbolic::thresholds::thresholds;

/// Visits of a node in sifting, for 16 recursive calls.
const FIRST_RATE: u64 = 16;
const LEAST_RATE: u64 = 2;
const HIGHEST_RATE: u64 = 256;
/// Sifting need not be earned once the nodes are so many times the usual, unless it has not helped before.
const EXPLOSION: usize = 8;
/// In nodes. With more, a sifting that does not help costs seconds.
const MOST_SIFTED_UNEARNED: usize = 1 << 22;

pub struct Upkeep {
    /// In nodes.
    pub next_collection: usize,
    /// The live nodes after the last sifting, and the recursive calls until then.
    sifted_size: usize,
    sifted_at: u64,
    rate: u64,
}

impl Upkeep {
    pub fn new() -> Upkeep {
        Upkeep { next_collection: thresholds().first_collection, sifted_size: 0, sifted_at: 0, rate: FIRST_RATE }
    }

    pub fn run(&mut self, apply: &mut Apply, roots: &mut Roots, order: &mut Order) {
        let (roots, limits) = (roots.held(), thresholds());
        let moved = apply.store.collect(roots.iter().map(|root| root.get()));
        #[cfg(test)]
        crate::symbolic::thresholds::note(|seen| seen.collections += 1);
        for root in roots {
            debug_assert!(moved.of(root.get()).is_some(), "a root was collected");
            root.set(moved.of(root.get()).unwrap_or_default());
        }
        let size = apply.store.len();
        let earned = ((apply.calls - self.sifted_at) / 16).saturating_mul(self.rate);
        // Diagrams that double with each step fill the memory before the work has earned anything.
        // Sums and counters, which no order helps, stay near the square of the levels.
        let usual = self.sifted_size.max(limits.first_collection / 4).max(order.level_at.len().pow(2));
        let is_exploding = (EXPLOSION * usual..MOST_SIFTED_UNEARNED).contains(&size) && self.rate >= FIRST_RATE;
        let lent = if is_exploding { limits.least_visits_per_node * size as u64 } else { 0 };
        let credit = earned.max(lent).max(limits.least_credit);
        let is_worth_sifting = 2 * size > limits.halves_between_siftings * self.sifted_size
            && size > limits.wide * order.level_at.len()
            && credit >= limits.least_visits_per_node * size as u64;
        // The copy that is sifted must fit beside the store.
        if is_worth_sifting && size < apply.node_limit / 2 {
            drop(moved);
            apply.budget.report(format_args!("sifting {size} nodes"));
            #[cfg(test)]
            let before = order.level_at.clone();
            sift(&mut apply.store, roots, order, credit, &apply.budget);
            #[cfg(test)]
            crate::symbolic::thresholds::note(|seen| seen.reorderings += usize::from(before != order.level_at));
            apply.cache.clear();
            (self.sifted_size, self.sifted_at) = (apply.store.len(), apply.calls);
            self.rate = match 100 * self.sifted_size / size {
                ..50 => 4 * self.rate,
                50..70 => 2 * self.rate,
                70..85 => self.rate,
                _ => self.rate / 2,
            }
            .clamp(LEAST_RATE, HIGHEST_RATE);
        } else {
            apply.cache.follow(&moved);
        }
        // The longer the work goes on, the more garbage is kept, since the cache may yet bring it back.
        let spare = (apply.calls as usize / 2).min(limits.most_spare_nodes).min(apply.node_limit / 2);
        self.next_collection = limits.first_collection.max(limits.collection_factor * apply.store.len()).max(spare);
    }
}
