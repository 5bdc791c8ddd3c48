//! Lists by node in one array, and the graph searches that the semantics is built from.

use std::ops::Index;

use super::StateSet;

#[derive(Clone)]
pub struct Lists<T> {
    ends: Vec<usize>,
    items: Vec<T>,
}

pub type Adjacency = Lists<u32>;

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Lists { ends: vec![0], items: Vec::new() }
    }
}

impl<T> Index<u32> for Lists<T> {
    type Output = [T];

    fn index(&self, node: u32) -> &[T] {
        &self.items[self.ends[node as usize]..self.ends[node as usize + 1]]
    }
}

impl<T> Lists<T> {
    pub fn len(&self) -> usize {
        self.ends.len() - 1
    }

    pub fn bytes(&self) -> usize {
        size_of::<T>() * self.items.capacity() + 8 * self.ends.capacity()
    }

    /// Adds the next node's list.
    pub fn push(&mut self, items: impl IntoIterator<Item = T>) {
        self.items.extend(items);
        self.ends.push(self.items.len());
    }
}

impl Adjacency {
    pub fn reversed(&self) -> Adjacency {
        let mut ends = vec![0; self.len() + 2];
        self.items.iter().for_each(|&to| ends[to as usize + 2] += 1);
        (1..ends.len()).for_each(|node| ends[node] += ends[node - 1]);
        let mut items = vec![0; self.items.len()];
        for from in 0..self.len() as u32 {
            for &to in &self[from] {
                items[ends[to as usize + 1]] = from;
                ends[to as usize + 1] += 1;
            }
        }
        ends.pop();
        Lists { ends, items }
    }

    /// The same nodes, with only the edges inside the set.
    pub fn within(&self, set: &StateSet) -> Adjacency {
        let mut inner = Adjacency::default();
        for node in 0..self.len() {
            inner.push(self[node as u32].iter().copied().filter(|&next| set[node] && set[next as usize]));
        }
        inner
    }

    /// The nodes one edge away from the set.
    pub fn image(&self, set: &StateSet) -> StateSet {
        let mut image = StateSet::with_capacity(self.len());
        set.ones().flat_map(|node| &self[node as u32]).for_each(|&next| image.insert(next as usize));
        image
    }

    /// The set, with all that can be reached from it through nodes that pass the test.
    pub fn closure(&self, mut set: StateSet, passes: impl Fn(usize) -> bool) -> StateSet {
        let mut pending: Vec<usize> = set.ones().collect();
        while let Some(node) = pending.pop() {
            for next in self[node as u32].iter().map(|&next| next as usize) {
                if !set[next] && passes(next) {
                    set.insert(next);
                    pending.push(next);
                }
            }
        }
        set
    }

    /// The nodes of the set from which a path stays in it for ever. `reversed` has the same edges the other way round.
    pub fn endless_within(&self, reversed: &Adjacency, mut set: StateSet) -> StateSet {
        let mut exits = vec![0u32; self.len()];
        set.ones()
            .for_each(|node| exits[node] = self[node as u32].iter().filter(|&&next| set[next as usize]).count() as u32);
        let mut dead_ends = Vec::from_iter(set.ones().filter(|&node| exits[node] == 0));
        while let Some(node) = dead_ends.pop() {
            set.remove(node);
            for before in reversed[node as u32].iter().map(|&before| before as usize).filter(|&before| set[before]) {
                exits[before] -= 1;
                dead_ends.extend((exits[before] == 0).then_some(before));
            }
        }
        set
    }

    /// A shortest path from one of the sources to a target, through nodes that pass the test.
    pub fn shortest_path(
        &self,
        sources: &[u32],
        passes: impl Fn(u32) -> bool,
        is_target: impl Fn(u32) -> bool,
    ) -> Option<Vec<u32>> {
        let mut seen = StateSet::with_capacity(self.len());
        let mut admit = |node: u32| passes(node) && !seen.put(node as usize);
        // Each node with the place in this queue of the one that it was reached from.
        let mut queue: Vec<(u32, Option<u32>)> = sources.iter().filter(|&&s| admit(s)).map(|&s| (s, None)).collect();
        for place in 0.. {
            let &(node, _) = queue.get(place as usize)?;
            if is_target(node) {
                let places = std::iter::successors(Some(place), |&place| queue[place as usize].1);
                let mut path: Vec<u32> = places.map(|place| queue[place as usize].0).collect();
                path.reverse();
                return Some(path);
            }
            queue.extend(self[node].iter().filter(|&&next| admit(next)).map(|&next| (next, Some(place))));
        }
        None
    }

    /// Visits each strongly connected component that has a cycle.
    pub fn each_cyclic_component(&self, mut visit: impl FnMut(&[u32])) {
        self.each_component(|component| {
            if component.len() > 1 || self[component[0]].contains(&component[0]) {
                visit(component);
            }
        });
    }

    /// Visits each strongly connected component, after those that it leads to (Tarjan 1972).
    pub fn each_component(&self, mut visit: impl FnMut(&[u32])) {
        const DONE: u32 = u32::MAX;
        // 0 for a node not met yet, else the earliest place on `open`, counted from 1, that it is known to reach.
        let mut lowest = vec![0u32; self.len()];
        let (mut open, mut calls) = (Vec::new(), Vec::<(u32, u32, usize)>::new());
        for root in 0..self.len() as u32 {
            let mut entering = (lowest[root as usize] == 0).then_some(root);
            loop {
                if let Some(node) = entering.take() {
                    open.push(node);
                    lowest[node as usize] = open.len() as u32;
                    calls.push((node, open.len() as u32, 0));
                }
                let Some((node, place, edge)) = calls.last_mut() else { break };
                match self[*node].get(*edge) {
                    Some(&next) if lowest[next as usize] == 0 => entering = Some(next),
                    Some(&next) => {
                        lowest[*node as usize] = lowest[*node as usize].min(lowest[next as usize]);
                        *edge += 1;
                    }
                    None => {
                        if lowest[*node as usize] == *place {
                            visit(&open[*place as usize - 1..]);
                            open.drain(*place as usize - 1..).for_each(|member| lowest[member as usize] = DONE);
                        }
                        calls.pop();
                    }
                }
            }
        }
    }
}
