//! When nodes are collected, the order is sifted and reductions are tried. Tests lower these, so that small models get that far.

#[derive(Clone, Copy)]
pub struct Thresholds {
    /// In nodes. Later collections come once those that survived the last have grown by the factor.
    pub first_collection: usize,
    pub collection_factor: usize,
    /// Collections get rarer as the work goes on, until they come at this many nodes.
    pub most_spare_nodes: usize,
    /// In nodes for each level. Narrower diagrams are not worth sifting.
    pub wide: usize,
    /// The live nodes must have grown to so many halves of those that the last sifting left.
    pub halves_between_siftings: usize,
    /// Sifting starts only if the work has earned it this many visits of each node. It always gets `least_credit`.
    pub least_visits_per_node: u64,
    pub least_credit: u64,
    /// The step is split into events if each changes at most so many hundredths of the bits, in the mean.
    pub most_percent_changed: usize,
    /// More events than this with the same top are merged.
    pub most_events_at_a_level: usize,
    /// A cluster may have a node for every so many recursive calls that the search has made.
    pub calls_per_cluster_node: u64,
    /// An abstraction is used if it keeps less than so many hundredths of the bits.
    pub most_percent_kept: usize,
    /// Symmetries are looked for if they could save so many recursive calls.
    pub calls_worth_symmetry: u64,
    /// After so many for a shortest path, any path will do.
    pub calls_for_shortest_path: u64,
}

const USUAL: Thresholds = Thresholds {
    first_collection: 1 << 16,
    collection_factor: 3,
    most_spare_nodes: 1 << 23,
    wide: 20,
    halves_between_siftings: 3,
    least_visits_per_node: 20,
    least_credit: 0,
    most_percent_changed: 33,
    most_events_at_a_level: 16,
    calls_per_cluster_node: 100,
    most_percent_kept: 92,
    calls_worth_symmetry: 1 << 18,
    calls_for_shortest_path: 1 << 20,
};

#[cfg(not(test))]
pub const fn thresholds() -> Thresholds {
    USUAL
}

#[cfg(test)]
pub use testing::{Seen, note, observed, thresholds};

#[cfg(test)]
mod testing {
    use std::cell::{Cell, RefCell};

    use super::{Thresholds, USUAL};

    #[derive(Debug, Default)]
    pub struct Seen {
        pub collections: usize,
        /// Operations that ran out of nodes, and began again after a collection.
        pub retries: usize,
        /// Siftings that changed the order.
        pub reorderings: usize,
        /// Steps that were split into events by a variable, an action or an effect.
        pub splits: usize,

        /// Cases of a disjunction that were symmetric to one that had failed.
        pub cases_skipped: usize,
        /// Paths that need not be shortest.
        pub wanderings: usize,
        pub games_played: usize,
        /// States of a game that were replaced by a symmetric one.
        pub states_folded: usize,
        /// Variables that kept some of their values, and not all.
        pub values_merged: usize,
        pub gates_merged: usize,
    }

    /// A collection before every operation, sifting whenever the nodes have grown by half, and any split that there is.
    const EAGER: Thresholds = Thresholds {
        first_collection: 0,
        collection_factor: 0,
        most_spare_nodes: 0,
        wide: 0,
        halves_between_siftings: 3,
        least_visits_per_node: 0,
        least_credit: 1 << 16,
        most_percent_changed: 100,
        most_events_at_a_level: 2,
        calls_per_cluster_node: 1,
        most_percent_kept: 100,
        calls_worth_symmetry: 0,
        calls_for_shortest_path: 1,
    };

    thread_local! {
        static CURRENT: Cell<Thresholds> = const { Cell::new(USUAL) };
        static SEEN: RefCell<Seen> = RefCell::default();
    }

    pub fn thresholds() -> Thresholds {
        CURRENT.get()
    }

    pub fn note(event: impl FnOnce(&mut Seen)) {
        SEEN.with_borrow_mut(event);
    }

    /// What happens on this thread during the work.
    pub fn observed(is_eager: bool, work: impl FnOnce()) -> Seen {
        SEEN.take();
        CURRENT.set(if is_eager { EAGER } else { USUAL });
        work();
        CURRENT.set(USUAL);
        SEEN.take()
    }
}
