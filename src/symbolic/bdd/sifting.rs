//! Sifting (Rudell 1993): each block of levels is moved through the order, and left where there are fewest nodes.
//!
//! It works on a copy of the live nodes that counts references, and lists them by level.

use std::cell::Cell;
use std::cmp::Reverse;
use std::ops::Range;
use std::rc::Rc;

use super::Level;
use super::store::{BOTTOM, Depth, Edge, Store, TRUE, index};
use crate::semantics::Allowance;

const VISITS_PER_NODE_SAVED: i64 = 100;
/// A block goes no further once the nodes are so much more than the fewest.
const MOST_PERCENT_GROWTH: usize = 15;

/// The order of the levels. Those of a block stay together, and in their order.
pub struct Order {
    /// From the top down.
    pub blocks: Vec<Range<Level>>,
    pub level_at: Vec<Level>,
    pub depth_of: Vec<Depth>,
    /// How often it has changed.
    pub edition: u32,
}

impl Order {
    pub fn new(block_sizes: impl IntoIterator<Item = Level>) -> Order {
        let mut count = 0;
        let blocks = Vec::from_iter(block_sizes.into_iter().map(|size| {
            debug_assert!(size > 0 && size % 2 == 0, "a block is made of pairs");
            count += size;
            count - size..count
        }));
        Order { blocks, level_at: (0..count).collect(), depth_of: (0..count).collect(), edition: 0 }
    }
}

#[derive(Clone, Copy)]
struct Counted {
    level: Level,
    low: Edge,
    high: Edge,
    references: u32,
}

struct Sifter<'a> {
    order: &'a mut Order,
    nodes: Vec<Counted>,
    unused: Vec<u32>,
    /// By level.
    members: Vec<Vec<u32>>,
    size: usize,
    /// The nodes that may still be visited.
    credit: i64,
    /// The nodes of the level that is being moved down, by their children.
    table: Vec<u32>,
    rewritten: Vec<u32>,
}

/// Reorders a store that has only live nodes, within about so many visits of a node. Progress earns more of them.
pub fn sift(store: &mut Store, roots: &[Rc<Cell<Edge>>], order: &mut Order, visits: u64, budget: &Allowance) {
    let mut sifter = Sifter::new(store, roots, order, visits);
    let mut widest_first = sifter.order.blocks.clone();
    widest_first.sort_by_cached_key(|block| Reverse(sifter.width(block) / block.len()));
    for block in widest_first {
        if sifter.credit <= 0 || sifter.width(&block) == 0 || budget.check_time().is_err() {
            break;
        }
        let before = sifter.size;
        sifter.sift_block(&block, budget);
        sifter.credit += (before - sifter.size.min(before)) as i64 * VISITS_PER_NODE_SAVED;
    }
    sifter.write_back(store, roots);
}

impl<'a> Sifter<'a> {
    fn new(store: &Store, roots: &[Rc<Cell<Edge>>], order: &'a mut Order, visits: u64) -> Self {
        let mut nodes = vec![Counted { level: BOTTOM, low: TRUE, high: TRUE, references: 0 }];
        let mut members = vec![Vec::new(); order.level_at.len()];
        for node in &store.nodes()[1..] {
            let level = order.level_at[node.depth as usize];
            members[level as usize].push(nodes.len() as u32);
            nodes.push(Counted { level, low: node.low, high: node.high, references: 0 });
            [node.low, node.high].into_iter().for_each(|child| nodes[index(child)].references += 1);
        }
        roots.iter().for_each(|root| nodes[index(root.get())].references += 1);
        let (size, credit) = (nodes.len(), visits.min(i64::MAX as u64 / 2) as i64);
        Sifter { order, nodes, unused: Vec::new(), members, size, credit, table: Vec::new(), rewritten: Vec::new() }
    }

    fn width(&self, block: &Range<Level>) -> usize {
        block.clone().map(|level| self.members[level as usize].len()).sum()
    }

    fn sift_block(&mut self, block: &Range<Level>, budget: &Allowance) {
        let mut place = self.order.blocks.iter().position(|other| other == block).unwrap_or_default();
        let (start, last) = (place, self.order.blocks.len() - 1);
        self.credit -= last as i64;
        let mut best = (self.size, place);
        for end in if 2 * place < last { [0, last] } else { [last, 0] } {
            while place != end {
                let is_returning = place.abs_diff(end) > start.abs_diff(end);
                let has_grown = self.size > best.0 + best.0 * MOST_PERCENT_GROWTH / 100;
                if !is_returning && has_grown || self.size > 1 << 14 && budget.check_time().is_err() {
                    break;
                }
                place = self.shift(place, end);
                best = if self.size < best.0 { (self.size, place) } else { best };
            }
        }
        // Any order is right, so work that is no longer wanted may leave the block where it is.
        while place != best.1 && !budget.stop.has_fired() {
            place = self.shift(place, best.1);
        }
    }

    /// Moves the block at one place a step towards another, and gives its new place.
    fn shift(&mut self, place: usize, towards: usize) -> usize {
        let next = if towards < place { place - 1 } else { place + 1 };
        let (upper, lower) = (self.order.blocks[place.min(next)].clone(), self.order.blocks[place.max(next)].clone());
        for level in upper.rev() {
            lower.clone().for_each(|other| self.exchange(level, other));
        }
        self.order.blocks.swap(place, next);
        next
    }

    /// Moves a level below the one that follows it. Each node keeps its function.
    fn exchange(&mut self, upper: Level, lower: Level) {
        let Order { level_at, depth_of, .. } = &mut *self.order;
        debug_assert_eq!(depth_of[upper as usize] + 1, depth_of[lower as usize], "the levels are not neighbours");
        level_at.swap(depth_of[upper as usize] as usize, depth_of[lower as usize] as usize);
        depth_of.swap(upper as usize, lower as usize);
        self.credit -= 1;
        if self.members[upper as usize].is_empty() || self.members[lower as usize].is_empty() {
            return;
        }
        let (nodes, mut rewritten) = (&self.nodes, std::mem::take(&mut self.rewritten));
        self.credit -= self.members[upper as usize].len() as i64;
        self.members[upper as usize].retain(|&number| {
            let Counted { low, high, .. } = nodes[number as usize];
            let reads_lower = nodes[index(low)].level == lower || nodes[index(high)].level == lower;
            rewritten.extend(reads_lower.then_some(number));
            !reads_lower
        });
        if !rewritten.is_empty() {
            self.credit -= (4 * rewritten.len() + self.members[lower as usize].len()) as i64;
            self.fill_table(upper, 2 * rewritten.len());
            rewritten.iter().for_each(|&number| self.rewrite(number as usize, upper, lower));
            self.drop_unused(lower);
            self.members[lower as usize].append(&mut rewritten);
        }
        self.rewritten = rewritten;
    }

    fn slot(&self, low: Edge, high: Edge) -> usize {
        let hash = (u64::from(low) << 32 | u64::from(high)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (hash >> (64 - self.table.len().trailing_zeros())) as usize
    }

    fn fill_table(&mut self, level: Level, room: usize) {
        self.table.clear();
        self.table.resize((2 * (self.members[level as usize].len() + room)).next_power_of_two(), 0);
        for &number in &self.members[level as usize] {
            let Counted { low, high, .. } = self.nodes[number as usize];
            let mut at = self.slot(low, high);
            while self.table[at] != 0 {
                at = (at + 1) & (self.table.len() - 1);
            }
            self.table[at] = number;
        }
    }

    /// Makes a node of the upper level one of the lower, with the same function.
    fn rewrite(&mut self, number: usize, upper: Level, lower: Level) {
        let Counted { low, high, references, .. } = self.nodes[number];
        let [where_false, where_true] = [low, high].map(|edge| {
            let child = &mut self.nodes[index(edge)];
            child.references -= 1;
            if child.level == lower { (child.low ^ edge & 1, child.high ^ edge & 1) } else { (edge, edge) }
        });
        let (low, high) =
            (self.refer(upper, where_false.0, where_true.0), self.refer(upper, where_false.1, where_true.1));
        debug_assert!(high & 1 == 0 && low != high, "the node has lost its form");
        self.nodes[number] = Counted { level: lower, low, high, references };
    }

    /// The function with these cases, on the level in the table, with one more reference.
    fn refer(&mut self, level: Level, low: Edge, high: Edge) -> Edge {
        if low == high {
            self.nodes[index(low)].references += 1;
            return low;
        }
        let (sign, low, high) = (high & 1, low ^ high & 1, high & !1);
        let mut at = self.slot(low, high);
        while self.table[at] != 0 {
            let found = &mut self.nodes[self.table[at] as usize];
            if (found.low, found.high) == (low, high) {
                found.references += 1;
                return self.table[at] << 1 | sign;
            }
            at = (at + 1) & (self.table.len() - 1);
        }
        let (node, number) = (Counted { level, low, high, references: 1 }, self.unused.pop());
        match number {
            Some(number) => self.nodes[number as usize] = node,
            None => self.nodes.push(node),
        }
        let number = number.unwrap_or(self.nodes.len() as u32 - 1);
        [low, high].into_iter().for_each(|child| self.nodes[index(child)].references += 1);
        self.members[level as usize].push(number);
        (self.table[at], self.size) = (number, self.size + 1);
        number << 1 | sign
    }

    /// Their children live on, since the nodes that took their place have them too.
    fn drop_unused(&mut self, level: Level) {
        self.members[level as usize].retain(|&number| {
            let Counted { low, high, references, .. } = self.nodes[number as usize];
            if references == 0 {
                [low, high].into_iter().for_each(|child| self.nodes[index(child)].references -= 1);
                self.unused.push(number);
                self.size -= 1;
            }
            references > 0
        });
    }

    fn write_back(self, store: &mut Store, roots: &[Rc<Cell<Edge>>]) {
        let mut moved = vec![TRUE; self.nodes.len()];
        store.clear();
        for (depth, &level) in self.order.level_at.iter().enumerate().rev() {
            for &number in &self.members[level as usize] {
                let Counted { low, high, .. } = self.nodes[number as usize];
                moved[number as usize] =
                    store.find_or_add(depth as Depth, moved[index(low)] ^ low & 1, moved[index(high)]);
            }
        }
        debug_assert_eq!(store.len(), self.size, "sifting has made a node twice, or lost count");
        roots.iter().for_each(|root| root.set(moved[index(root.get())] ^ root.get() & 1));
        self.order.edition += 1;
    }
}
