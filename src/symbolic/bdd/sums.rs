//! The diagram of a bound on a weighted sum, made level by level from the partial sums.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::apply::{Apply, EdgeResult};
use super::store::{Depth, Edge, FALSE, TRUE};
use super::{BddManager, BddResult, Level};

struct Summand {
    depth: Depth,
    weight: i64,
    /// What it and those below can add up to.
    least: i64,
    most: i64,
}

struct Summer<'a> {
    apply: &'a mut Apply,
    range: &'a RangeInclusive<i64>,
    /// By the number of summands that are left, and the sum of the others.
    done: FxHashMap<(u32, i32), Edge>,
}

impl Summer<'_> {
    fn rest(&mut self, summands: &[Summand], sum: i64) -> EdgeResult {
        let (least, most) = summands.first().map_or((sum, sum), |first| (sum + first.least, sum + first.most));
        let key = (summands.len() as u32, sum as i32);
        if most < *self.range.start() || least > *self.range.end() {
            return Ok(FALSE);
        } else if self.range.contains(&least) && self.range.contains(&most) {
            return Ok(TRUE);
        } else if let Some(&known) = self.done.get(&key) {
            return Ok(known);
        }
        let (low, high) = (self.rest(&summands[1..], sum)?, self.rest(&summands[1..], sum + summands[0].weight)?);
        let result = self.apply.node(summands[0].depth, low, high)?;
        self.done.insert(key, result);
        self.apply.count_call(result)
    }
}

impl BddManager {
    /// The weights of the levels that are true add up to a number in the range. Every sum must fit in 32 bits.
    pub fn sum_within(&self, weights: &[(Level, i64)], range: &RangeInclusive<i64>) -> BddResult {
        debug_assert!(weights.iter().map(|own| own.1.abs()).sum::<i64>() <= i32::MAX.into(), "a sum is too large");
        self.build(|apply| {
            let summand =
                |&(level, weight): &(Level, i64)| Summand { depth: self.depth(level), weight, least: 0, most: 0 };
            let (mut summands, mut least, mut most) = (Vec::from_iter(weights.iter().map(summand)), 0, 0);
            summands.sort_unstable_by_key(|summand| summand.depth);
            for summand in summands.iter_mut().rev() {
                (least, most) = (least + summand.weight.min(0), most + summand.weight.max(0));
                (summand.least, summand.most) = (least, most);
            }
            Summer { apply, range, done: FxHashMap::default() }.rest(&summands, 0)
        })
    }
}
