//! Binary decision diagrams with complement edges, on oxidd, within a budget.
//!
//! oxidd keeps the nodes unique, collects them and counts models. The order is fixed, so a variable is its level.

mod apply;
mod cache;
mod claims;
mod inspect;
mod nodes;
#[cfg(test)]
mod tests;
#[cfg(target_os = "linux")]
mod worker_stack;

use std::cell::{Cell, RefCell};
use std::ops::Not;

use episat_solver_adapters::host::memory::can_reserve;
use oxidd::bcdd::{BCDDFunction, BCDDManagerRef, new_manager};
use oxidd::{BooleanFunction, Manager, ManagerRef};

use super::thresholds::thresholds;
use crate::semantics::{Allowance, GaveUp};
use apply::{Apply, EdgeResult, Event, Halt, Tables};
use cache::Cache;
use nodes::with_nodes;

/// A node, its place in the unique table, and its share of the cache.
const BYTES_PER_NODE: usize = 56;
/// The store with its margin, and as much again for the tables that will grow.
const RESERVED_BYTES_PER_NODE: usize = 36;
/// The spare nodes, and the stacks of oxidd's threads.
const LEAST_RESERVED_BYTES: usize = 16 << 20;
const SPARE_NODES: usize = 4 * nodes::UNCOUNTED_NODES;

pub const OUT_OF_EFFORT: &str = "the effort limit was reached";

pub type Level = u32;
pub type BddResult<T = Bdd> = Result<T, GaveUp>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Bdd(BCDDFunction);

impl Bdd {
    pub fn is_empty(&self) -> bool {
        !self.0.satisfiable()
    }

    pub fn negated_if(&self, negate: bool) -> Bdd {
        if negate { !self } else { self.clone() }
    }
}

impl Not for &Bdd {
    type Output = Bdd;

    fn not(self) -> Bdd {
        Bdd(self.0.not().expect("a complement edge takes no node"))
    }
}

#[derive(Clone)]
pub struct LevelSet {
    number: u32,
    /// In order.
    levels: Vec<Level>,
}

impl LevelSet {
    pub fn levels(&self) -> &[Level] {
        &self.levels
    }
}

pub struct BddManager {
    manager: BCDDManagerRef,
    level_count: Level,
    tables: RefCell<Tables>,
    budget: RefCell<Allowance>,
    next_collection: Cell<usize>,
    set_count: Cell<u32>,
    effort_limit: Cell<u64>,
    pub truth: Bdd,
    pub falsity: Bdd,
}

impl BddManager {
    /// Whether the address space has room for even the smallest one.
    pub fn can_start() -> bool {
        can_reserve(LEAST_RESERVED_BYTES)
    }

    pub fn new(level_count: Level, budget: &Allowance, effort_limit: u64) -> BddManager {
        let mut node_limit = (budget.memory / BYTES_PER_NODE).min(1 << 29);
        // oxidd reserves its store at once, and aborts if that is refused.
        while node_limit > SPARE_NODES && !can_reserve(node_limit * RESERVED_BYTES_PER_NODE) {
            node_limit /= 2;
        }
        let manager = new_manager(node_limit + node_limit / 8 + SPARE_NODES, 1, 1);
        manager.with_manager_exclusive(|store| store.add_vars(level_count));
        let (truth, cache) =
            with_nodes(&manager, |nodes| (Bdd(nodes.keep(nodes.truth)), Cache::new(nodes.truth, node_limit)));
        BddManager {
            manager,
            level_count,
            tables: RefCell::new(Tables { cache, node_count: 0, node_limit, calls: 0, collections: 0 }),
            budget: RefCell::new(budget.clone()),
            next_collection: Cell::new(thresholds().first_collection),
            set_count: Cell::new(0),
            effort_limit: Cell::new(effort_limit),
            falsity: !&truth,
            truth,
        }
    }

    /// Operations from now on are charged to this budget.
    pub fn charge_to(&self, budget: &Allowance) {
        *self.budget.borrow_mut() = budget.clone();
    }

    pub fn lift_effort_limit(&self) {
        self.effort_limit.set(u64::MAX);
    }

    /// Operations within the work fail once they have made so many recursive calls together.
    pub fn within_effort<T>(&self, calls: u64, work: impl FnOnce() -> T) -> T {
        let earlier = self.effort_limit.get();
        self.effort_limit.set(self.effort().saturating_add(calls).min(earlier));
        let result = work();
        self.effort_limit.set(earlier);
        result
    }

    pub fn report(&self, activity: std::fmt::Arguments) {
        self.budget.borrow().report(format_args!("{activity}, {} nodes", self.tables.borrow().node_count));
    }

    pub fn level_count(&self) -> usize {
        self.level_count as usize
    }

    /// The recursive calls so far: a measure of work that is the same on every machine.
    pub fn effort(&self) -> u64 {
        self.tables.borrow().calls
    }

    fn build(&self, operation: impl Fn(&mut Apply) -> EdgeResult) -> BddResult {
        self.build_within(u64::MAX, operation)?.ok_or(GaveUp::Memory)
    }

    fn build_within(&self, calls: u64, operation: impl Fn(&mut Apply) -> EdgeResult) -> BddResult<Option<Bdd>> {
        let (tables, budget) = (&mut *self.tables.borrow_mut(), &*self.budget.borrow());
        with_nodes(&self.manager, |nodes| {
            let mut must_collect = tables.node_count >= self.next_collection.get();
            loop {
                if must_collect {
                    debug_assert!(nodes.stored() <= tables.node_count, "a node was not counted");
                    tables.cache.clear();
                    tables.collections += 1;
                    let left = nodes.collect_garbage();
                    #[cfg(test)]
                    super::thresholds::note(|seen| seen.freed_nodes += tables.node_count.saturating_sub(left));
                    tables.node_count = left;
                    self.next_collection.set(thresholds().first_collection.max(thresholds().collection_factor * left));
                }
                let last_call = tables.calls.saturating_add(calls).min(self.effort_limit.get());
                let result = operation(&mut Apply { nodes, tables, budget, last_call });
                debug_assert_eq!(nodes.collections(), tables.collections, "oxidd collected by itself");
                match result {
                    Ok(edge) => return Ok(Some(Bdd(nodes.keep(edge)))),
                    Err(Halt::TooCostly) if last_call == self.effort_limit.get() => {
                        return Err(GaveUp::Because(OUT_OF_EFFORT.into()));
                    }
                    Err(Halt::TooCostly) => return Ok(None),
                    Err(Halt::Stopped) => return Err(budget.explain(GaveUp::Stopped)),
                    Err(Halt::Full) if must_collect => return Err(GaveUp::Memory),
                    Err(Halt::Full) => must_collect = true,
                }
                #[cfg(test)]
                super::thresholds::note(|seen| seen.retries += 1);
            }
        })
    }

    pub fn constant(&self, value: bool) -> Bdd {
        self.falsity.negated_if(value)
    }

    pub fn level_set(&self, levels: impl IntoIterator<Item = Level>) -> LevelSet {
        let mut levels = Vec::from_iter(levels);
        levels.sort_unstable();
        levels.dedup();
        debug_assert!(levels.last().is_none_or(|&last| last < self.level_count), "no such level");
        self.set_count.set(self.set_count.get() + 1);
        LevelSet { number: self.set_count.get(), levels }
    }

    /// Each of the different levels has its value.
    pub fn cube(&self, values: impl IntoIterator<Item = (Level, bool)>) -> BddResult {
        let mut values = Vec::from_iter(values);
        values.sort_unstable();
        self.build(|apply| {
            let falsity = apply.nodes.falsity;
            values.iter().rev().try_fold(apply.nodes.truth, |below, &(level, value)| match value {
                true => apply.node(level, falsity, below),
                false => apply.node(level, below, falsity),
            })
        })
    }

    pub fn variable(&self, level: Level) -> BddResult {
        self.cube([(level, true)])
    }

    /// The levels, least significant first, hold this number.
    pub fn number(&self, levels: impl IntoIterator<Item = Level>, number: u64) -> BddResult {
        self.cube(levels.into_iter().zip(0..).map(|(level, place)| (level, number >> place & 1 == 1)))
    }

    pub fn and(&self, a: &Bdd, b: &Bdd) -> BddResult {
        self.build(|apply| apply.and(apply.nodes.edge_of(&a.0), apply.nodes.edge_of(&b.0)))
    }

    pub fn or(&self, a: &Bdd, b: &Bdd) -> BddResult {
        self.build(|apply| apply.or(apply.nodes.edge_of(&a.0), apply.nodes.edge_of(&b.0)))
    }

    pub fn without(&self, a: &Bdd, b: &Bdd) -> BddResult {
        self.and(a, &!b)
    }

    pub fn xor(&self, a: &Bdd, b: &Bdd) -> BddResult {
        self.build(|apply| apply.xor(apply.nodes.edge_of(&a.0), apply.nodes.edge_of(&b.0)))
    }

    pub fn same(&self, a: &Bdd, b: &Bdd) -> BddResult {
        self.xor(a, &!b)
    }

    pub fn meets(&self, a: &Bdd, b: &Bdd) -> BddResult<bool> {
        Ok(!self.and(a, b)?.is_empty())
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
        let mut operands: Vec<Bdd> = operands.into_iter().collect::<Result<_, _>>()?;
        if operands.len() > 2 {
            operands.sort_by_cached_key(|operand| self.top(operand));
        }
        while operands.len() > 1 {
            let join = |pair: &[Bdd]| if let [a, b] = pair { and(a, b) } else { Ok(pair[0].clone()) };
            operands = operands.rchunks(2).rev().map(join).collect::<Result<_, _>>()?;
        }
        Ok(operands.pop().unwrap_or_else(|| self.truth.clone()))
    }

    /// `a and b`, for some values of the levels.
    pub fn and_exists(&self, a: &Bdd, b: &Bdd, levels: &LevelSet) -> BddResult {
        self.and_exists_within(a, b, levels, u64::MAX)?.ok_or(GaveUp::Memory)
    }

    /// The same, unless it takes more than so many recursive calls.
    pub fn and_exists_within(&self, a: &Bdd, b: &Bdd, levels: &LevelSet, calls: u64) -> BddResult<Option<Bdd>> {
        self.build_within(calls, |apply| {
            apply.and_exists(apply.nodes.edge_of(&a.0), apply.nodes.edge_of(&b.0), &levels.levels, levels.number)
        })
    }

    pub fn and_within(&self, a: &Bdd, b: &Bdd, calls: u64) -> BddResult<Option<Bdd>> {
        self.build_within(calls, |apply| apply.and(apply.nodes.edge_of(&a.0), apply.nodes.edge_of(&b.0)))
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
        debug_assert!(levels.levels.iter().all(|level| level % 2 == 0), "a primed level is named");
        self.build(|apply| apply.swap_primed(apply.nodes.edge_of(&function.0), &levels.levels, levels.number))
    }

    /// A function that agrees with this one where `care` holds, and is no larger.
    pub fn simplify(&self, function: &Bdd, care: &Bdd) -> BddResult {
        let edges = |apply: &Apply| (apply.nodes.edge_of(&function.0), apply.nodes.edge_of(&care.0));
        let simplified = self.build(|apply| apply.simplify(edges(apply).0, edges(apply).1))?;
        Ok(if self.size(&simplified) < self.size(function) { simplified } else { function.clone() })
    }

    /// All that the events lead to, each given as a relation with the levels that it changes. The list must be the
    /// same in every call.
    pub fn saturate(&self, set: &Bdd, events: &[(Bdd, LevelSet)]) -> BddResult {
        self.build(|apply| {
            let nodes = apply.nodes;
            let events = events.iter().map(|(relation, changed)| {
                let relation = nodes.edge_of(&relation.0);
                let top = nodes.open(relation).0.min(changed.levels.first().copied().unwrap_or(Level::MAX)) & !1;
                Event { relation, changed, top }
            });
            let mut events: Vec<Event> = events.collect();
            events.sort_by_key(|event| event.top);
            apply.saturate(nodes.edge_of(&set.0), &events)
        })
    }
}
