//! Walks over a diagram that need no cache: its size, its levels, its elements, and fixing values.

use fixedbitset::FixedBitSet;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::apply::{Apply, EdgeResult};
use super::store::{BOTTOM, Depth, Edge, FALSE, Store, TRUE, index, is_constant, negated, plain};
use super::{Bdd, BddManager, BddResult, Level};
use crate::evidence::NodeTable;

/// The indices of the function's nodes. The marks are clear before and after.
fn nodes_of(store: &Store, function: Edge, marks: &mut FixedBitSet) -> Vec<u32> {
    marks.grow(store.len());
    let mut found = Vec::new();
    let mut add = |edge: Edge, found: &mut Vec<u32>| {
        found.extend((!is_constant(edge) && !marks.put(index(edge))).then_some(edge >> 1));
    };
    add(function, &mut found);
    let mut opened = 0;
    while let Some(&number) = found.get(opened) {
        let node = store.nodes()[number as usize];
        add(node.low, &mut found);
        add(node.high, &mut found);
        opened += 1;
    }
    found.iter().for_each(|&number| marks.remove(number as usize));
    found
}

impl BddManager {
    pub fn size(&self, function: &Bdd) -> usize {
        nodes_of(&self.apply.borrow().store, function.edge(), &mut self.marks.borrow_mut()).len()
    }

    /// The levels that the function depends on, sorted.
    pub fn support(&self, function: &Bdd) -> Vec<Level> {
        self.size_and_support(function).1
    }

    pub fn size_and_support(&self, function: &Bdd) -> (usize, Vec<Level>) {
        let (store, order, marks) = (&self.apply.borrow().store, self.order.borrow(), &mut *self.marks.borrow_mut());
        let nodes = nodes_of(store, function.edge(), marks);
        marks.grow(order.level_at.len());
        let level = |&number: &u32| order.level_at[store.nodes()[number as usize].depth as usize];
        let mut levels = Vec::from_iter(nodes.iter().map(level).filter(|&level| !marks.put(level as usize)));
        levels.iter().for_each(|&level| marks.remove(level as usize));
        levels.sort_unstable();
        (nodes.len(), levels)
    }

    pub fn listing(&self, function: &Bdd) -> NodeTable {
        fn list(store: &Store, edge: Edge, positions: &mut FxHashMap<Edge, u32>, listing: &mut NodeTable) -> u32 {
            if let Some(&known) = positions.get(&edge) {
                return known;
            }
            let (depth, low, high) = store.open(edge);
            let children = [low, high].map(|child| list(store, child, positions, listing));
            listing.push((depth, children));
            *positions.entry(edge).or_insert(listing.len() as u32 + 1)
        }
        let (mut positions, mut listing) = (FxHashMap::from_iter([(FALSE, 0), (TRUE, 1)]), NodeTable::new());
        list(&self.apply.borrow().store, function.edge(), &mut positions, &mut listing);
        let order = self.order.borrow();
        listing.iter_mut().for_each(|node| node.0 = order.level_at[node.0 as usize]);
        listing
    }

    /// The depth of its first level.
    pub fn top(&self, function: &Bdd) -> Depth {
        self.apply.borrow().store.depth(function.edge())
    }

    /// Follows one path from the top. `choose` gets each level on it with the children, and says if it is true.
    fn descend(&self, function: &Bdd, mut choose: impl FnMut(usize, Edge, Edge) -> bool) -> bool {
        let (store, order, mut edge) = (&self.apply.borrow().store, self.order.borrow(), function.edge());
        while !is_constant(edge) {
            let (depth, low, high) = store.open(edge);
            edge = if choose(order.level_at[depth as usize] as usize, low, high) { high } else { low };
        }
        edge == TRUE
    }

    /// `values` is indexed by level.
    pub fn contains(&self, set: &Bdd, values: &[bool]) -> bool {
        self.descend(set, |level, _, _| values[level])
    }

    /// Changes the values, from the top down, only where they would leave the set. It must not be empty.
    pub fn move_into(&self, set: &Bdd, values: &mut [bool]) {
        let is_inside = self.descend(set, |level, low, high| {
            values[level] = low == FALSE || values[level] && high != FALSE;
            values[level]
        });
        debug_assert!(is_inside || set.is_empty(), "the values are outside the set");
    }

    /// Whether a set over this many of the levels has just one element.
    pub fn is_singleton(&self, set: &Bdd, levels: usize) -> bool {
        let (mut forced, mut has_choice) = (0, false);
        let has_element = self.descend(set, |_, low, high| {
            (forced, has_choice) = (forced + 1, has_choice || low != FALSE && high != FALSE);
            low == FALSE
        });
        has_element && !has_choice && forced == levels
    }

    /// The function with the levels fixed that have a value.
    pub fn fix(&self, function: &Bdd, value: impl Fn(Level) -> Option<bool>) -> BddResult {
        self.build(|apply| {
            let order = self.order.borrow();
            fixed(apply, function.edge(), &|depth| value(order.level_at[depth as usize]), &mut FxHashMap::default())
        })
    }

    /// The number of elements, in decimal, of a set over this many of the levels.
    pub fn count(&self, set: &Bdd, levels: usize) -> String {
        let mut depths = Vec::from_iter(self.support(set).into_iter().map(|level| self.depth(level)));
        debug_assert!(depths.len() <= levels, "the set has more levels than are counted");
        depths.sort_unstable();
        let store = &self.apply.borrow().store;
        let mut nodes = nodes_of(store, set.edge(), &mut self.marks.borrow_mut());
        nodes.sort_unstable();
        // Of the set's levels, those from a depth on.
        let from =
            |depth: Depth| if depth == BOTTOM { 0 } else { depths.len() - depths.partition_point(|&d| d < depth) };
        let mut counts = FxHashMap::from_iter([(0, BigUint::from(1u8))]);
        let count_over = |counts: &FxHashMap<usize, BigUint>, edge: Edge, levels: usize| {
            let count = &counts[&index(edge)] << (levels - from(store.depth(edge)));
            if edge == plain(edge) { count } else { (BigUint::from(1u8) << levels) - count }
        };
        for number in nodes {
            let (depth, low, high) = store.open(number << 1);
            let count = count_over(&counts, low, from(depth) - 1) + count_over(&counts, high, from(depth) - 1);
            counts.insert(number as usize, count);
        }
        count_over(&counts, set.edge(), levels).to_string()
    }
}

fn fixed(
    apply: &mut Apply,
    edge: Edge,
    value: &impl Fn(Depth) -> Option<bool>,
    done: &mut FxHashMap<Edge, Edge>,
) -> EdgeResult {
    if is_constant(edge) {
        return Ok(edge);
    }
    let (depth, low, high) = apply.store.open(edge);
    if let Some(is_true) = value(depth) {
        return fixed(apply, if is_true { high } else { low }, value, done);
    } else if let Some(&known) = done.get(&edge) {
        return Ok(known);
    }
    let (low, high) = (fixed(apply, low, value, done)?, fixed(apply, high, value, done)?);
    let result = apply.node(depth, low, high)?;
    done.extend([(edge, result), (negated(edge), negated(result))]);
    apply.count_call(result)
}
