//! The few kinds of choice that the generators make.

pub struct Random(fastrand::Rng);

impl Random {
    pub fn new(seed: u64) -> Random {
        Random(fastrand::Rng::with_seed(seed))
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn below(&mut self, limit: usize) -> usize {
        // Drawing a `usize` would give other models on a 32-bit machine.
        self.0.u64(..limit as u64) as usize
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    pub fn subset<T: Clone>(&mut self, items: &[T], chance: usize) -> Vec<T> {
        items.iter().filter(|_| self.percent(chance)).cloned().collect()
    }

    pub fn non_empty_subset<T: Clone>(&mut self, items: &[T], chance: usize) -> Vec<T> {
        let subset = self.subset(items, chance);
        if subset.is_empty() { vec![self.pick(items)] } else { subset }
    }
}
