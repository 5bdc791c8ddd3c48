//! Binary decision diagrams with complement edges, within a budget.
//!
//! A *level* is a variable's name, and its place in the first order. Sifting may give it another *depth* between any
//! two operations. An even level and the odd one after it always stay together.

mod apply;
mod cache;
mod claims;
mod events;
mod handles;
mod inspect;
mod sifting;
mod store;
mod sums;
#[cfg(test)]
mod tests;
mod upkeep;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use crate::semantics::{Allowance, GaveUp};
use apply::{Apply, EdgeResult, Halt, MOST_NUMBERS};
pub use events::{Direction, Event, Events};
use handles::Roots;
pub use handles::{Bdd, LevelSet};
use sifting::Order;
use store::{Depth, FALSE, TRUE};
use upkeep::Upkeep;

/// A node, its slots in the unique table, its share of the cache, and what a collection needs for it.
const BYTES_PER_NODE: usize = 56;
const MOST_NODES: usize = 1 << 29;

pub const OUT_OF_EFFORT: &str = "the effort limit was reached";

pub type Level = u32;
pub type BddResult<T = Bdd> = Result<T, GaveUp>;

pub struct BddManager {
    apply: RefCell<Apply>,
    order: RefCell<Order>,
    roots: RefCell<Roots>,
    upkeep: RefCell<Upkeep>,
    /// For walks. All are clear between them.
    marks: RefCell<FixedBitSet>,
    /// Those that name a set of levels or of events in the cache.
    numbers_taken: Cell<usize>,
    effort_limit: Cell<u64>,
    pub truth: Bdd,
    pub falsity: Bdd,
}

impl BddManager {
    /// The levels come in blocks of these even sizes, each of which stays together.
    pub fn new(block_sizes: impl IntoIterator<Item = Level>, budget: &Allowance, effort_limit: u64) -> BddManager {
        BddManager {
            apply: RefCell::new(Apply::new(budget.clone(), (budget.memory / BYTES_PER_NODE).min(MOST_NODES))),
            order: RefCell::new(Order::new(block_sizes)),
            roots: RefCell::default(),
            upkeep: RefCell::new(Upkeep::new()),
            marks: RefCell::default(),
            numbers_taken: Cell::new(0),
            effort_limit: Cell::new(effort_limit),
            truth: Bdd::constant(true),
            falsity: Bdd::constant(false),
        }
    }

    /// Operations from now on are charged to this budget.
    pub fn charge_to(&self, budget: &Allowance) {
        self.apply.borrow_mut().budget = budget.clone();
    }

    pub fn is_stopped(&self) -> bool {
        self.apply.borrow().budget.check_time().is_err()
    }

    /// Operations within the work fail once they have made so many recursive calls together.
    pub fn within_effort<T>(&self, calls: u64, work: impl FnOnce() -> T) -> T {
        let earlier = self.effort_limit.get();
        self.effort_limit.set(self.effort().saturating_add(calls).min(earlier));
        let result = work();
        self.effort_limit.set(earlier);
        result
    }

    /// Nothing, if the work takes more than so many recursive calls.
    pub fn attempt<T>(&self, calls: u64, work: impl FnOnce() -> BddResult<T>) -> BddResult<Option<T>> {
        match self.within_effort(calls, work) {
            Err(GaveUp::Because(reason)) if reason == OUT_OF_EFFORT && self.effort() <= self.effort_limit.get() => {
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    pub fn report(&self, activity: std::fmt::Arguments) {
        let apply = self.apply.borrow();
        apply.budget.report(format_args!("{activity}, {} nodes", apply.store.len()));
    }

    pub fn level_count(&self) -> usize {
        self.order.borrow().level_at.len()
    }

    /// The level's place in the order, until the next operation.
    pub fn depth(&self, level: Level) -> Depth {
        self.order.borrow().depth_of[level as usize]
    }

    fn depths(&self, levels: &LevelSet) -> Rc<[Depth]> {
        let order = self.order.borrow();
        levels.depths(order.edition, &order.depth_of)
    }

    /// The recursive calls so far: a measure of work that is the same on every machine.
    pub fn effort(&self) -> u64 {
        self.apply.borrow().calls
    }

    fn next_collection(&self) -> usize {
        self.upkeep.borrow().next_collection
    }

    /// The first of so many new numbers. No operation runs once they no longer fit in the cache's keys.
    fn take_numbers(&self, count: usize) -> u32 {
        self.numbers_taken.replace(self.numbers_taken.get().saturating_add(count)) as u32
    }

    fn build(&self, operation: impl Fn(&mut Apply) -> EdgeResult) -> BddResult {
        self.build_within(u64::MAX, &operation)?.ok_or(GaveUp::Memory)
    }

    /// The operation must look its operands up each time that it is called, since the upkeep moves them.
    fn build_within(&self, calls: u64, operation: &dyn Fn(&mut Apply) -> EdgeResult) -> BddResult<Option<Bdd>> {
        if self.numbers_taken.get() >= MOST_NUMBERS as usize {
            return Err(GaveUp::Memory);
        }
        let apply = &mut *self.apply.borrow_mut();
        let mut must_collect = apply.store.len() >= self.next_collection();
        loop {
            if must_collect {
                self.upkeep.borrow_mut().run(apply, &mut self.roots.borrow_mut(), &mut self.order.borrow_mut());
            }
            let last_call = apply.calls.saturating_add(calls).min(self.effort_limit.get());
            apply.allow_until(last_call);
            match operation(apply) {
                Ok(edge) => return Ok(Some(self.roots.borrow_mut().keep(edge))),
                Err(Halt::TooCostly) if last_call == self.effort_limit.get() => {
                    return Err(GaveUp::Because(OUT_OF_EFFORT.into()));
                }
                Err(Halt::TooCostly) => return Ok(None),
                Err(Halt::Stopped) => return Err(apply.budget.explain(GaveUp::Stopped)),
                Err(Halt::Full) if must_collect => return Err(GaveUp::Memory),
                Err(Halt::Full) => must_collect = true,
            }
            #[cfg(test)]
            super::thresholds::note(|seen| seen.retries += 1);
        }
    }

    pub fn constant(&self, value: bool) -> Bdd {
        Bdd::constant(value)
    }

    pub fn level_set(&self, levels: impl IntoIterator<Item = Level>) -> LevelSet {
        let mut levels = Vec::from_iter(levels);
        levels.sort_unstable();
        levels.dedup();
        debug_assert!(levels.last().is_none_or(|&last| (last as usize) < self.level_count()), "no such level");
        LevelSet::new(self.take_numbers(1), levels.into())
    }

    /// Each of the different levels has its value.
    pub fn cube(&self, values: impl IntoIterator<Item = (Level, bool)>) -> BddResult {
        let values = SmallVec::<[_; 8]>::from_iter(values);
        self.build(|apply| {
            let mut placed =
                SmallVec::<[_; 8]>::from_iter(values.iter().map(|&(level, value)| (self.depth(level), value)));
            placed.sort_unstable();
            placed.into_iter().rev().try_fold(TRUE, |below, (depth, value)| match value {
                true => apply.node(depth, FALSE, below),
                false => apply.node(depth, below, FALSE),
            })
        })
    }

    pub fn variable(&self, level: Level) -> BddResult {
        self.build(|apply| apply.node(self.depth(level), FALSE, TRUE))
    }

    /// Each of the different even levels has the value of the odd one after it.
    pub fn unchanged(&self, levels: impl IntoIterator<Item = Level>) -> BddResult {
        let levels = SmallVec::<[_; 8]>::from_iter(levels);
        self.build(|apply| {
            let mut depths = SmallVec::<[_; 8]>::from_iter(levels.iter().map(|&level| self.depth(level)));
            depths.sort_unstable();
            depths.into_iter().rev().try_fold(TRUE, |below, depth| {
                let (low, high) = (apply.node(depth + 1, below, FALSE)?, apply.node(depth + 1, FALSE, below)?);
                apply.node(depth, low, high)
            })
        })
    }

    /// The levels, least significant first, hold this number.
    pub fn number(&self, levels: impl IntoIterator<Item = Level>, number: u64) -> BddResult {
        self.cube(levels.into_iter().zip(0..).map(|(level, place)| (level, number >> place & 1 == 1)))
    }

    pub fn and(&self, a: &Bdd, b: &Bdd) -> BddResult {
        if a.is_full() || b.is_empty() {
            return Ok(b.clone());
        } else if b.is_full() || a.is_empty() {
            return Ok(a.clone());
        }
        self.build(|apply| apply.and(a.edge(), b.edge()))
    }

    pub fn or(&self, a: &Bdd, b: &Bdd) -> BddResult {
        Ok(!&self.and(&!a, &!b)?)
    }

    pub fn without(&self, a: &Bdd, b: &Bdd) -> BddResult {
        self.and(a, &!b)
    }

    pub fn xor(&self, a: &Bdd, b: &Bdd) -> BddResult {
        self.build(|apply| apply.xor(a.edge(), b.edge()))
    }

    pub fn same(&self, a: &Bdd, b: &Bdd) -> BddResult {
        self.xor(a, &!b)
    }

    pub fn meets(&self, a: &Bdd, b: &Bdd) -> BddResult<bool> {
        Ok(self.build(|apply| apply.meets(a.edge(), b.edge()))?.is_full())
    }

    pub fn all(&self, operands: impl IntoIterator<Item = BddResult>) -> BddResult {
        self.all_by(operands, |a, b| self.and(a, b))
    }

    pub fn any(&self, operands: impl IntoIterator<Item = BddResult>) -> BddResult {
        Ok(!&self.all(operands.into_iter().map(|operand| Ok(!&operand?)))?)
    }

    /// Joins neighbours in the order first, and in a balanced tree, so that no diagram is walked once for each operand.
    pub fn all_by(
        &self,
        operands: impl IntoIterator<Item = BddResult>,
        and: impl Fn(&Bdd, &Bdd) -> BddResult,
    ) -> BddResult {
        let mut rest = SmallVec::<[Bdd; 8]>::new();
        for operand in operands {
            match operand? {
                operand if operand.is_empty() => return Ok(operand),
                operand => rest.extend((!operand.is_full()).then_some(operand)),
            }
        }
        if rest.len() > 2 {
            rest.sort_by_key(|operand| std::cmp::Reverse(self.top(operand)));
        }
        while rest.len() > 1 {
            for at in 0..rest.len().div_ceil(2) {
                rest[at] =
                    rest.get(2 * at + 1).map_or_else(|| Ok(rest[2 * at].clone()), |next| and(next, &rest[2 * at]))?;
            }
            rest.truncate(rest.len().div_ceil(2));
        }
        Ok(rest.pop().unwrap_or_else(|| self.truth.clone()))
    }

    /// `a and b`, for some values of the levels.
    pub fn and_exists(&self, a: &Bdd, b: &Bdd, levels: &LevelSet) -> BddResult {
        self.and_exists_within(a, b, levels, u64::MAX)?.ok_or(GaveUp::Memory)
    }

    /// The same, unless it takes more than so many recursive calls.
    pub fn and_exists_within(&self, a: &Bdd, b: &Bdd, levels: &LevelSet, calls: u64) -> BddResult<Option<Bdd>> {
        self.build_within(calls, &|apply| apply.and_exists(a.edge(), b.edge(), &self.depths(levels), levels.number()))
    }

    pub fn and_within(&self, a: &Bdd, b: &Bdd, calls: u64) -> BddResult<Option<Bdd>> {
        self.build_within(calls, &|apply| apply.and(a.edge(), b.edge()))
    }

    pub fn exists(&self, function: &Bdd, levels: &LevelSet) -> BddResult {
        self.and_exists(function, &self.truth, levels)
    }

    /// The function itself where `kept` holds, and elsewhere for some values of the levels.
    pub fn exists_unless(&self, function: &Bdd, levels: &LevelSet, kept: &Bdd) -> BddResult {
        self.or(function, &self.and_exists(function, &!kept, levels)?)
    }

    /// Renames between the even levels of the set and the odd ones after them.
    pub fn swap_primed(&self, function: &Bdd, levels: &LevelSet) -> BddResult {
        debug_assert!(levels.levels().iter().all(|level| level % 2 == 0), "a primed level is named");
        self.build(|apply| apply.swap_primed(function.edge(), &self.depths(levels), levels.number()))
    }

    /// A function that agrees with this one where `care` holds, and is no larger.
    pub fn simplify(&self, function: &Bdd, care: &Bdd) -> BddResult {
        let simplified = self.build(|apply| apply.simplify(function.edge(), care.edge()))?;
        Ok(if self.size(&simplified) < self.size(function) { simplified } else { function.clone() })
    }
}
