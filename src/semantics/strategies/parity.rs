//! Parity games (Zielonka 1998). The verifier wins a play if the least priority that recurs is even.

use fixedbitset::FixedBitSet;

use crate::semantics::{Adjacency, Allowance, GaveUp};

/// Every node has a successor.
#[derive(Default)]
pub struct ParityGame {
    pub edges: Adjacency,
    pub is_verifiers: Vec<bool>,
    pub priorities: Vec<u32>,
}

pub struct Solution {
    pub verifier_wins: FixedBitSet,
    /// Where a node's owner wins: the successor to go to.
    pub moves: Vec<u32>,
}

struct Solver<'a> {
    game: &'a ParityGame,
    reversed: Adjacency,
    moves: Vec<u32>,
    budget: &'a Allowance,
}

impl ParityGame {
    pub fn solve(&self, budget: &Allowance) -> Result<Solution, GaveUp> {
        let count = self.edges.len();
        debug_assert!((0..count as u32).all(|node| !self.edges[node].is_empty()), "a node has no successor");
        let mut solver = Solver { game: self, reversed: self.edges.reversed(), moves: vec![0; count], budget };
        let [_, verifier_wins] = solver.regions(FixedBitSet::from_iter(0..count))?;
        Ok(Solution { verifier_wins, moves: solver.moves })
    }
}

impl Solver<'_> {
    /// The refuter's and the verifier's, in a part of the game in which every node has a successor.
    fn regions(&mut self, mut part: FixedBitSet) -> Result<[FixedBitSet; 2], GaveUp> {
        let (game, mut won) = (self.game, [(); 2].map(|()| FixedBitSet::with_capacity(part.len())));
        while let Some(least) = part.ones().map(|node| game.priorities[node]).min() {
            self.budget.check_time()?;
            let (favoured, mut decisive) = (least % 2 == 0, FixedBitSet::with_capacity(part.len()));
            for node in part.ones().filter(|&node| game.priorities[node] == least) {
                decisive.insert(node);
                self.moves[node] =
                    game.edges[node as u32].iter().copied().find(|&next| part[next as usize]).unwrap_or_default();
            }
            let rest = &part ^ &self.attracted(decisive, favoured, &part);
            let lost = std::mem::take(&mut self.regions(rest)?[usize::from(!favoured)]);
            if lost.is_clear() {
                won[usize::from(favoured)] |= &part;
                break;
            }
            let lost = self.attracted(lost, !favoured, &part);
            part ^= &lost;
            won[usize::from(!favoured)] |= &lost;
        }
        Ok(won)
    }

    /// Where the player can force a visit to the set.
    fn attracted(&mut self, mut set: FixedBitSet, player: bool, part: &FixedBitSet) -> FixedBitSet {
        let (game, mut pending, mut exits) = (self.game, Vec::from_iter(set.ones()), vec![0; part.len()]);
        let mut visited = 0;
        while let Some(&node) = pending.get(visited) {
            for before in self.reversed[node as u32].iter().map(|&before| before as usize) {
                if !part[before] || set[before] {
                    continue;
                } else if game.is_verifiers[before] == player {
                    self.moves[before] = node as u32;
                } else {
                    if exits[before] == 0 {
                        exits[before] = game.edges[before as u32].iter().filter(|&&next| part[next as usize]).count();
                    }
                    exits[before] -= 1;
                    if exits[before] > 0 {
                        continue;
                    }
                }
                set.insert(before);
                pending.push(before);
            }
            visited += 1;
        }
        set
    }
}
