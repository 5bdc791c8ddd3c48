//! Steps by *events*: relations that name the variables which they change, and leave all others as they are.

use std::cell::Cell;
use std::rc::Rc;

use super::apply::{Apply, EdgeResult, Operation, from_depth, key};
use super::store::{BOTTOM, Depth, Edge, FALSE, is_constant};
use super::{Bdd, BddManager, BddResult, LevelSet, MOST_NODES};
use crate::semantics::GaveUp;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    fn either(self, forward: Operation, backward: Operation) -> Operation {
        if self == Direction::Forward { forward } else { backward }
    }
}

#[derive(Clone)]
pub struct Event {
    /// It has odd levels only after those that are changed.
    pub relation: Bdd,
    pub changed: LevelSet,
}

/// A step is by any one of them.
pub struct Events {
    list: Vec<Event>,
    /// With the count of those that are left, it names them in the cache.
    number: u32,
}

/// An event in the present order.
struct Placed {
    relation: Edge,
    changed: Rc<[Depth]>,
    number: u32,
    /// The even depth of the first variable that it reads or changes.
    top: Depth,
}

/// One operation over events, which are sorted by their tops.
struct Walk<'a> {
    apply: &'a mut Apply,
    direction: Direction,
    number: u32,
    /// With more nodes than this in the store, saturation hands back what it has found so far.
    pause_at: usize,
}

impl Apply {
    /// The image or the preimage, with the renaming done on the way.
    #[inline]
    fn step(&mut self, set: Edge, relation: Edge, changed: &[Depth], number: u32, direction: Direction) -> EdgeResult {
        if set == FALSE || relation == FALSE {
            return Ok(FALSE);
        }
        self.step_inner(set, relation, changed, number, direction)
    }

    fn step_inner(&mut self, set: Edge, relation: Edge, changed: &[Depth], number: u32, way: Direction) -> EdgeResult {
        let (depth, low, high) = self.open_both(set, relation);
        let (even, changed) = (depth & !1, from_depth(changed, depth & !1));
        let Some(&next_changed) = changed.first() else { return self.and(set, relation) };
        let key = key(way.either(Operation::StepForward, Operation::StepBackward), set, relation, number);
        if let Some(known) = self.cache.get(key) {
            return Ok(known);
        }
        let result = if next_changed != even {
            match (self.step(low.0, low.1, changed, number, way)?, self.step(high.0, high.1, changed, number, way)?) {
                both if both == (low.0, high.0) => set,
                (low, high) => self.node(depth, low, high)?,
            }
        } else {
            let (low, high) = if depth == even { (low, high) } else { ((set, relation), (set, relation)) };
            let ((stays_low, rises), (falls, stays_high)) =
                (self.store.cofactors(low.1, even + 1), self.store.cofactors(high.1, even + 1));
            let (to_low, to_high) = if way == Direction::Forward { (falls, rises) } else { (rises, falls) };
            let mut either = |from_low: Edge, from_high: Edge| {
                let first = self.step(low.0, from_low, changed, number, way)?;
                let second = self.step(high.0, from_high, changed, number, way)?;
                self.or(first, second)
            };
            let (low, high) = (either(stays_low, to_low)?, either(to_high, stays_high)?);
            self.node(even, low, high)?
        };
        self.remember(key, result)
    }
}

/// Those with the first top, and the rest.
fn split_at_top(events: &[Placed]) -> (&[Placed], &[Placed]) {
    events.split_at(events.partition_point(|event| event.top == events[0].top))
}

impl Walk<'_> {
    /// Adds to `known` what one step of the event from the set leads to within.
    fn add_step(&mut self, known: Edge, set: Edge, within: Edge, event: &Placed) -> EdgeResult {
        let next = self.apply.step(set, event.relation, &event.changed, event.number, self.direction)?;
        let next = self.apply.and(next, within)?;
        self.apply.or(known, next)
    }

    fn any_step(&mut self, set: Edge, within: Edge, events: &[Placed]) -> EdgeResult {
        let Some(first) = events.first().filter(|_| set != FALSE && within != FALSE) else { return Ok(FALSE) };
        let operation = self.direction.either(Operation::AnyStepForward, Operation::AnyStepBackward);
        let key = key(operation, set, within, self.number + events.len() as u32);
        if let Some(known) = self.apply.cache.get(key) {
            return Ok(known);
        }
        let (depth, low, high) = self.apply.open_both(set, within);
        let result = if depth < first.top {
            let (low, high) = (self.any_step(low.0, low.1, events)?, self.any_step(high.0, high.1, events)?);
            self.apply.node(depth, low, high)?
        } else {
            let (here, below) = split_at_top(events);
            let mut found = self.any_step(set, within, below)?;
            for event in here {
                if found != within {
                    found = self.add_step(found, set, within, event)?;
                }
            }
            found
        };
        self.apply.remember(key, result)
    }

    fn is_pausing(&self) -> bool {
        self.apply.store.len() > self.pause_at
    }

    /// Closes the set under the events, lower ones first (Ciardo, Lüttgen and Siminiceanu 2001), and never leaves
    /// `within` (Zhao and Ciardo 2009).
    fn saturate(&mut self, mut set: Edge, within: Edge, events: &[Placed]) -> EdgeResult {
        let is_closed = is_constant(set) || within == FALSE || set == within;
        let Some(first) = events.first().filter(|_| !is_closed) else { return Ok(set) };
        let operation = self.direction.either(Operation::SaturateForward, Operation::SaturateBackward);
        let key = key(operation, set, within, self.number + events.len() as u32);
        if let Some(known) = self.apply.cache.get(key) {
            return Ok(known);
        } else if self.is_pausing() {
            return Ok(set);
        }
        let (depth, low, high) = self.apply.open_both(set, within);
        if depth < first.top {
            let both = (self.saturate(low.0, low.1, events)?, self.saturate(high.0, high.1, events)?);
            set = if both == (low.0, high.0) { set } else { self.apply.node(depth, both.0, both.1)? };
        } else {
            let (here, below) = split_at_top(events);
            set = self.saturate(set, within, below)?;
            let mut fruitless = 0;
            for event in here.iter().cycle() {
                if fruitless == here.len() || self.is_pausing() {
                    break;
                }
                let more = self.add_step(set, set, within, event)?;
                (set, fruitless) =
                    if more == set { (set, fruitless + 1) } else { (self.saturate(more, within, below)?, 0) };
            }
        }
        if self.is_pausing() {
            return Ok(set);
        }
        self.apply.cache.put((set, key.1, key.2), set);
        self.apply.remember(key, set)
    }
}

impl BddManager {
    pub fn events(&self, list: Vec<Event>) -> Events {
        Events { number: self.take_numbers(list.len() + 1), list }
    }

    /// The even depth of the first variable that the event reads or changes.
    pub fn top_of(&self, event: &Event) -> Depth {
        self.top(&event.relation).min(self.depths(&event.changed).first().copied().unwrap_or(BOTTOM)) & !1
    }

    /// The states after one step of the relation from the set, or those before one into it.
    pub fn step(&self, set: &Bdd, relation: &Bdd, changed: &LevelSet, direction: Direction) -> BddResult {
        self.build(|apply| apply.step(set.edge(), relation.edge(), &self.depths(changed), changed.number(), direction))
    }

    fn walk(
        &self,
        events: &Events,
        direction: Direction,
        work: impl Fn(&mut Walk, &[Placed]) -> EdgeResult,
    ) -> BddResult {
        self.build(|apply| {
            let place = |Event { relation, changed }: &Event| {
                let (relation, number, changed) = (relation.edge(), changed.number(), self.depths(changed));
                let top = apply.store.depth(relation).min(changed.first().copied().unwrap_or(BOTTOM)) & !1;
                Placed { relation, changed, number, top }
            };
            let mut placed = Vec::from_iter(events.list.iter().map(place));
            placed.sort_by_key(|event| event.top);
            work(&mut Walk { apply, direction, number: events.number, pause_at: usize::MAX }, &placed)
        })
    }

    /// The part of `within` that is one step from the set.
    pub fn any_step(&self, set: &Bdd, within: &Bdd, events: &Events, direction: Direction) -> BddResult {
        self.walk(events, direction, |walk, placed| walk.any_step(set.edge(), within.edge(), placed))
    }

    /// Adds to the set all that steps into `within` lead to. If it fails, the set has what was found until then.
    pub fn saturate(&self, set: &mut Bdd, within: &Bdd, events: &Events, direction: Direction) -> BddResult<()> {
        // It pauses for the upkeep. Each stretch is longer, so that finding its place again never takes all of one.
        let mut stretch = 1;
        loop {
            let (has_paused, is_cramped) = (Cell::new(false), Cell::new(false));
            let found = self.walk(events, direction, |walk, placed| {
                let (stored, limit) = (walk.apply.store.len(), walk.apply.node_limit);
                let wanted = self.next_collection().max(stored + stretch);
                walk.pause_at = wanted.min(stored.midpoint(limit));
                is_cramped.set(walk.pause_at < wanted);
                let found = walk.saturate(set.edge(), within.edge(), placed);
                has_paused.set(walk.is_pausing());
                found
            })?;
            let is_stuck = std::mem::replace(set, found) == *set && is_cramped.get();
            if !has_paused.get() {
                return Ok(());
            } else if is_stuck {
                return Err(GaveUp::Memory);
            }
            self.upkeep.borrow_mut().next_collection = 0;
            self.report(format_args!("saturating"));
            stretch = (stretch + stretch.div_ceil(8)).min(MOST_NODES).max(self.apply.borrow().store.len() / 4);
        }
    }
}
