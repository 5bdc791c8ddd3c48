//! The results of recent recursive calls. It is lossy, and grows with the work that is done.

use super::store::{Edge, Relocation};

const SMALLEST: usize = 1 << 10;

/// Two operands, and a number for the operation together with its set of levels.
pub type Key = (Edge, Edge, u32);

/// A key and its result. It is empty if the operation is 0, so a new table is zeroed memory.
type Entry = [u32; 4];

pub struct Cache {
    entries: Vec<Entry>,
    stored_since_growth: usize,
    largest: usize,
}

impl Cache {
    pub fn new(largest: usize) -> Cache {
        Cache { entries: vec![[0; 4]; SMALLEST], stored_since_growth: 0, largest }
    }

    #[inline]
    fn slot(&self, (a, b, operation): Key) -> usize {
        let operands = u64::from(a) << 32 | u64::from(b);
        let mixed = operands.wrapping_add(u64::from(operation).wrapping_mul(0xC2B2_AE3D_27D4_EB4F));
        ((mixed ^ mixed >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - self.entries.len().trailing_zeros()))
            as usize
    }

    #[inline]
    pub fn get(&self, key: Key) -> Option<Edge> {
        let [a, b, operation, result] = self.entries[self.slot(key)];
        ((a, b, operation) == key).then_some(result)
    }

    #[inline]
    pub fn put(&mut self, key: Key, result: Edge) {
        let slot = self.slot(key);
        self.entries[slot] = [key.0, key.1, key.2, result];
    }

    /// Doubles the table once it has been written over twice, unless it has several entries for each node already.
    pub fn grow_if_crowded(&mut self, stored: usize, nodes: usize) {
        self.stored_since_growth += stored;
        let length = self.entries.len();
        let overwritten = self.stored_since_growth / length;
        if overwritten < 2 || 2 * length > self.largest || length > 2 * nodes && overwritten < 64 {
            return;
        }
        let old = std::mem::replace(&mut self.entries, vec![[0; 4]; 2 * length]);
        for [a, b, operation, result] in old.into_iter().filter(|entry| entry[2] != 0) {
            self.put((a, b, operation), result);
        }
        self.stored_since_growth = 0;
    }

    /// Keeps what is known about nodes that have survived a collection.
    pub fn follow(&mut self, moved: &Relocation) {
        let survivor = |&[a, b, operation, result]: &Entry| {
            (operation != 0).then_some(())?;
            Some(((moved.of(a)?, moved.of(b)?, operation), moved.of(result)?))
        };
        let kept = Vec::from_iter(self.entries.iter().filter_map(survivor));
        self.clear();
        kept.into_iter().for_each(|(key, result)| self.put(key, result));
    }

    pub fn clear(&mut self) {
        self.entries.fill([0; 4]);
    }
}
