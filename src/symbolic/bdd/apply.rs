//! The recursions that make nodes. Each can be stopped at any moment, and held to a number of calls.

use super::cache::{Cache, Key};
use super::store::{Depth, Edge, FALSE, Store, TRUE, is_constant, negated, plain};
use crate::semantics::Allowance;

const CALLS_BETWEEN_CHECKS: u64 = 1 << 11;
pub const MOST_NUMBERS: u32 = 1 << 28;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Halt {
    Stopped,
    Full,
    /// The operation took more calls than it was allowed.
    TooCostly,
}

pub type EdgeResult = Result<Edge, Halt>;

#[derive(Clone, Copy)]
pub enum Operation {
    And = 1,
    Xor,
    AndExists,
    SwapPrimed,
    Simplify,
    Meets,
    StepForward,
    StepBackward,
    AnyStepForward,
    AnyStepBackward,
    SaturateForward,
    SaturateBackward,
}

/// What the recursions work on.
pub struct Apply {
    pub store: Store,
    pub cache: Cache,
    pub budget: Allowance,
    pub node_limit: usize,
    pub calls: u64,
    /// The present operation may go on until this call.
    last_call: u64,
    /// The limits are looked at only after this call.
    next_check: u64,
    last_poll: u64,
}

pub fn key(operation: Operation, a: Edge, b: Edge, number: u32) -> Key {
    debug_assert!(number < MOST_NUMBERS, "the number does not fit in a key");
    (a, b, number << 4 | operation as u32)
}

/// Those from `depth` on.
#[inline]
pub fn from_depth(depths: &[Depth], depth: Depth) -> &[Depth] {
    match depths {
        [first, ..] if *first >= depth => depths,
        [_, second, ..] if *second >= depth => &depths[1..],
        _ => &depths[depths.partition_point(|&other| other < depth)..],
    }
}

impl Apply {
    pub fn new(budget: Allowance, node_limit: usize) -> Apply {
        let (store, cache) = (Store::new(), Cache::new(node_limit));
        Apply { store, cache, budget, node_limit, calls: 0, last_call: 0, next_check: 0, last_poll: 0 }
    }

    pub fn allow_until(&mut self, last_call: u64) {
        (self.last_call, self.next_check) = (last_call, last_call.min(self.last_poll + CALLS_BETWEEN_CHECKS));
    }

    #[inline]
    pub fn node(&mut self, depth: Depth, low: Edge, high: Edge) -> EdgeResult {
        if low == high {
            return Ok(low);
        }
        let edge = self.store.find_or_add(depth, low, high);
        if self.store.len() > self.node_limit { Err(Halt::Full) } else { Ok(edge) }
    }

    #[inline]
    pub fn remember(&mut self, key: Key, result: Edge) -> EdgeResult {
        self.cache.put(key, result);
        self.count_call(result)
    }

    #[inline]
    pub fn count_call(&mut self, result: Edge) -> EdgeResult {
        self.calls += 1;
        if self.calls > self.next_check { self.check_limits().map(|()| result) } else { Ok(result) }
    }

    #[cold]
    fn check_limits(&mut self) -> Result<(), Halt> {
        if self.calls > self.last_poll + CALLS_BETWEEN_CHECKS {
            self.cache.grow_if_crowded((self.calls - self.last_poll) as usize, self.store.len());
            self.last_poll = self.calls;
            self.allow_until(self.last_call);
            self.budget.check_time().map_err(|_| Halt::Stopped)?;
        }
        if self.calls > self.last_call { Err(Halt::TooCostly) } else { Ok(()) }
    }

    /// The upper of the two top depths, with both functions where it is false and where it is true.
    #[inline]
    pub fn open_both(&self, a: Edge, b: Edge) -> (Depth, (Edge, Edge), (Edge, Edge)) {
        let ((a_depth, a_low, a_high), (b_depth, b_low, b_high)) = (self.store.open(a), self.store.open(b));
        let (a_low, a_high) = if a_depth <= b_depth { (a_low, a_high) } else { (a, a) };
        let (b_low, b_high) = if b_depth <= a_depth { (b_low, b_high) } else { (b, b) };
        (a_depth.min(b_depth), (a_low, b_low), (a_high, b_high))
    }

    #[inline]
    pub fn and(&mut self, a: Edge, b: Edge) -> EdgeResult {
        match (a.min(b), a.max(b)) {
            (TRUE, other) => Ok(other),
            (FALSE, _) => Ok(FALSE),
            (a, b) if plain(a) == plain(b) => Ok(if a == b { a } else { FALSE }),
            (a, b) => self.and_inner(a, b),
        }
    }

    fn and_inner(&mut self, a: Edge, b: Edge) -> EdgeResult {
        let key = key(Operation::And, a, b, 0);
        if let Some(known) = self.cache.get(key) {
            return Ok(known);
        }
        let (depth, low, high) = self.open_both(a, b);
        let result = (self.and(low.0, low.1)?, self.and(high.0, high.1)?);
        // Often one operand implies the other, and then the node need not be looked up.
        let result = match result {
            _ if result == (low.0, high.0) => a,
            _ if result == (low.1, high.1) => b,
            (low, high) => self.node(depth, low, high)?,
        };
        self.remember(key, result)
    }

    #[inline]
    pub fn or(&mut self, a: Edge, b: Edge) -> EdgeResult {
        self.and(negated(a), negated(b)).map(negated)
    }

    /// The constant that says whether both can be true. It makes no node.
    pub fn meets(&mut self, a: Edge, b: Edge) -> EdgeResult {
        let (a, b) = (a.min(b), a.max(b));
        if a == FALSE || a == negated(b) {
            return Ok(FALSE);
        } else if a == TRUE || a == b {
            return Ok(TRUE);
        }
        let key = key(Operation::Meets, a, b, 0);
        if let Some(known) = self.cache.get(key) {
            return Ok(known);
        }
        let (_, low, high) = self.open_both(a, b);
        let result = if self.meets(low.0, low.1)? == TRUE { TRUE } else { self.meets(high.0, high.1)? };
        self.remember(key, result)
    }

    pub fn xor(&mut self, a: Edge, b: Edge) -> EdgeResult {
        let sign = (a ^ b) & 1;
        let (a, b) = (plain(a).min(plain(b)), plain(a).max(plain(b)));
        if a == b {
            return Ok(FALSE ^ sign);
        } else if a == TRUE {
            return Ok(negated(b) ^ sign);
        }
        let key = key(Operation::Xor, a, b, 0);
        if let Some(known) = self.cache.get(key) {
            return Ok(known ^ sign);
        }
        let (depth, low, high) = self.open_both(a, b);
        let (low, high) = (self.xor(low.0, low.1)?, self.xor(high.0, high.1)?);
        let result = self.node(depth, low, high)?;
        Ok(self.remember(key, result)? ^ sign)
    }

    /// `a and b` for some values at the depths, which are the rest of the set with this number.
    #[inline]
    pub fn and_exists(&mut self, a: Edge, b: Edge, depths: &[Depth], set: u32) -> EdgeResult {
        match (a.min(b), a.max(b)) {
            (a, b) if a == FALSE || a == negated(b) => Ok(FALSE),
            (TRUE, TRUE) => Ok(TRUE),
            (a, b) => self.and_exists_inner(if a == b { TRUE } else { a }, b, depths, set),
        }
    }

    fn and_exists_inner(&mut self, a: Edge, b: Edge, depths: &[Depth], set: u32) -> EdgeResult {
        let (depth, low, high) = self.open_both(a, b);
        let depths = from_depth(depths, depth);
        let Some(&next_quantified) = depths.first() else { return self.and(a, b) };
        let key = key(Operation::AndExists, a, b, set);
        if let Some(known) = self.cache.get(key) {
            return Ok(known);
        }
        let where_false = self.and_exists(low.0, low.1, depths, set)?;
        let result = if next_quantified == depth && where_false == TRUE {
            TRUE
        } else {
            match (where_false, self.and_exists(high.0, high.1, depths, set)?) {
                (low, high) if next_quantified == depth => self.or(low, high)?,
                both if both == (low.0, high.0) => a,
                both if both == (low.1, high.1) => b,
                (low, high) => self.node(depth, low, high)?,
            }
        };
        self.remember(key, result)
    }

    /// Exchanges each of the depths, which are even, with the one after it. The function may have only one of the two.
    pub fn swap_primed(&mut self, function: Edge, depths: &[Depth], set: u32) -> EdgeResult {
        let (depth, low, high) = self.store.open(plain(function));
        let depths = from_depth(depths, depth & !1);
        let Some(&next_flipped) = depths.first() else { return Ok(function) };
        let key = key(Operation::SwapPrimed, plain(function), TRUE, set);
        if let Some(known) = self.cache.get(key) {
            return Ok(known ^ function & 1);
        }
        let (low, high) = (self.swap_primed(low, depths, set)?, self.swap_primed(high, depths, set)?);
        let result = self.node(depth ^ Depth::from(next_flipped == depth & !1), low, high)?;
        Ok(self.remember(key, result)? ^ function & 1)
    }

    /// A function that agrees with this one where `care` holds, and is often smaller (Coudert and Madre 1990).
    pub fn simplify(&mut self, function: Edge, care: Edge) -> EdgeResult {
        if is_constant(function) || is_constant(care) {
            return Ok(function);
        } else if plain(function) == plain(care) {
            return Ok(if function == care { TRUE } else { FALSE });
        }
        let key = key(Operation::Simplify, function, care, 0);
        if let Some(known) = self.cache.get(key) {
            return Ok(known);
        }
        let (depth, low, high) = self.open_both(function, care);
        let result = if low.0 == high.0 {
            let care = self.or(low.1, high.1)?;
            self.simplify(function, care)?
        } else if low.1 == FALSE {
            self.simplify(high.0, high.1)?
        } else if high.1 == FALSE {
            self.simplify(low.0, low.1)?
        } else {
            let (low, high) = (self.simplify(low.0, low.1)?, self.simplify(high.0, high.1)?);
            self.node(depth, low, high)?
        };
        self.remember(key, result)
    }
}
