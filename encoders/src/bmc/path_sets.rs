//! The default encoding: each subformula has its own paths, as with the path sets of Męski et al. (2014).
//!
//! With `s` the present state, `p` a k-path that is the subformula's own, and `e` the state where `p` ends:
//!
//! ```text
//! EX f        p starts at s, its first step is legal, and f holds at p(1)
//! E(f U g)    p starts at s, f holds before e, and g holds at e
//! EG f        p starts at s and is a lasso, and f holds all along it
//! E ψ         p starts at s, and ψ holds on it (see `linear`)
//! !K(a, !f)   p starts in an initial state, e looks like s to a, and f holds at e
//! !GCK(g, !f) the ends of several such paths form a chain from s, and f holds at the last
//! ```
//!
//! Under fairness a lasso is fair, and the end of a finite path starts a fair lasso. Without fairness the same goes
//! for the finite paths of LTL and CTL*, unless the model is known to be free of deadlock.
//!
//! Paths are named by *slots*. Conjuncts get different slots, and disjuncts the same ones, as only one has to hold.

use rustc_hash::FxHashMap;

use super::estimate::fewest_steps;
use super::k_path::KPath;
use super::{Bound, Context, histories};
use crate::circuit::{Circuit, Lit};
use crate::logic::{Formula, FormulaId, Formulas, Goal, Horizon, Relation};
use crate::unroll::{EncodingError, StateId, Topic};

pub(super) type PathId = usize;

/// A path from the end of another is made again for each bound, unless it floats. Floating costs it the constants
/// of the initial state, which at small bounds save more than making it again does.
const LAST_BOUND_MADE_AFRESH: usize = 8;

/// What on its parent path a slot is there for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Purpose {
    End,
    At(usize),
    /// A subformula that is needed at one position, whichever that is.
    Somewhere,
    Fairness(usize),
    Link(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Slot {
    parent: Option<(PathId, Purpose)>,
    index: usize,
}

/// Where a state formula is to hold.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    state: StateId,
    /// The first of the slots that the formula may use.
    slot: Slot,
    /// Other states use the same slots, so a path starts in a state of its own, which is compared with this one.
    floats: bool,
    /// False inside a fairness condition, and if there is none.
    pub is_fair: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Start {
    Initial,
    Free,
    At(StateId),
}

pub(super) struct Slots {
    /// By formula: how many slots it takes. For a path formula, how many of those that are needed `Somewhere`.
    widths: Vec<usize>,
    paths: FxHashMap<(Slot, Start), PathId>,
}

impl Slots {
    pub fn new(goal: &Goal) -> Slots {
        use Formula::*;
        let nodes = goal.formulas.modal_subformulas(&[&goal.fairness[..], &[goal.root]].concat());
        let mut widths = vec![0; goal.fairness.iter().fold(goal.root, |last, &id| last.max(id)).index() + 1];
        for id in nodes {
            let node = &goal.formulas[id];
            let operands = node.operands().map(|operand| widths[operand.index()]);
            widths[id.index()] = match *node {
                Paths(..) | Related(..) => 1,
                And(_) => operands.sum(),
                Globally(_) => 0,
                Until(_, once) | Release(once, _) => widths[once.index()],
                Constant(_) | Proposition(_) | Red(_) | Not(_) | Or(_) | Implies(..) | Next(_) | Finally(_)
                | Timed(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => operands.max().unwrap_or(0),
            };
        }
        Slots { widths, paths: FxHashMap::default() }
    }
}

pub(super) struct Translation<'a, 'b> {
    pub context: &'a mut Context<'b>,
    pub formulas: &'b Formulas,
    pub k: usize,
    slots: &'a mut Slots,
    pub links: Option<usize>,
    done: FxHashMap<(FormulaId, Place), Lit>,
    is_used: Vec<bool>,
}

pub(super) fn encode(context: &mut Context, slots: &mut Slots, bound: Bound) -> Result<Lit, EncodingError> {
    let goal = context.goal;
    context.unrolling.check_room_for(if goal.memory.is_some() { bound.steps } else { fewest_steps(goal, bound) })?;
    let place = Place::outermost(0, context.start, !goal.fairness.is_empty());
    let mut translation = Translation {
        context,
        formulas: &goal.formulas,
        k: bound.steps,
        slots,
        links: bound.links,
        done: Default::default(),
        is_used: Default::default(),
    };
    let has_witness = match goal.memory {
        Some(memory) => histories::encode(&mut translation, memory)?,
        None => translation.at_last_state(goal.root, place, Horizon::Finite)?,
    };
    context.paths_used = translation.is_used.iter().filter(|&&is_used| is_used).count();
    Ok(has_witness)
}

impl Place {
    /// With slots that belong to no path.
    pub fn outermost(index: usize, state: StateId, is_fair: bool) -> Place {
        Place { state, slot: Slot { parent: None, index }, floats: false, is_fair }
    }

    pub fn shifted(mut self, slots: usize) -> Place {
        self.slot.index += slots;
        self
    }
}

impl Translation<'_, '_> {
    pub fn circuit(&mut self) -> &mut Circuit {
        &mut self.context.unrolling.circuit
    }

    pub fn width(&self, id: FormulaId) -> usize {
        self.slots.widths[id.index()]
    }

    pub fn place(&self, path: PathId, purpose: Purpose, state: StateId, is_fair: bool) -> Place {
        let floats = match purpose {
            Purpose::End => self.context.settings.is_incremental && self.k > LAST_BOUND_MADE_AFRESH,
            Purpose::At(_) | Purpose::Link(_) => false,
            Purpose::Somewhere | Purpose::Fairness(_) => true,
        };
        Place { state, slot: Slot { parent: Some((path, purpose)), index: 0 }, floats, is_fair }
    }

    pub fn place_at(&self, path: PathId, position: usize, is_fair: bool) -> Place {
        self.place(path, Purpose::At(position), self.context.paths[path].states[position], is_fair)
    }

    fn path(&mut self, slot: Slot, start: Start) -> PathId {
        let Context { paths, unrolling, .. } = &mut *self.context;
        let path = *self.slots.paths.entry((slot, start)).or_insert_with(|| {
            let (first, starts_well) = match start {
                Start::Initial => unrolling.initial_state(),
                Start::Free => unrolling.free_state(),
                Start::At(state) => (state, Lit::TRUE),
            };
            paths.push(KPath::new(first, starts_well));
            paths.len() - 1
        });
        self.is_used.resize(paths.len(), false);
        self.is_used[path] = true;
        path
    }

    /// The path from the witness's own initial state. It takes the first of the outermost slots.
    pub fn first_path(&mut self) -> PathId {
        self.path(Slot { parent: None, index: 0 }, Start::At(self.context.start))
    }

    /// The path of an outermost slot that starts in any initial state.
    pub fn initial_path(&mut self, index: usize) -> PathId {
        self.path(Slot { parent: None, index }, Start::Initial)
    }

    /// The place's path, and the condition that it starts there.
    fn path_from(&mut self, place: Place) -> (PathId, Lit) {
        let path = self.path(place.slot, if place.floats { Start::Free } else { Start::At(place.state) });
        (path, self.context.unrolling.same_state(place.state, self.context.paths[path].states[0]))
    }

    pub fn state_formula(&mut self, id: FormulaId, place: Place) -> Result<Lit, EncodingError> {
        use Formula::*;
        let formulas = self.formulas;
        debug_assert!(!formulas.is_path(id), "a path formula is read at a state");
        if !formulas.is_modal(id) {
            return Ok(self.context.unrolling.holds(formulas, id, place.state));
        }
        if let Some(&known) = self.done.get(&(id, place)) {
            return Ok(known);
        }
        self.context.unrolling.check_limits()?;
        let outer = self.context.unrolling.enter(Topic::Formula(id, place.state));
        let holds = match formulas[id] {
            Paths(_, horizon, body) => {
                let (path, starts_here) = self.path_from(place);
                let holds = self.along(path, body, horizon, place.is_fair)?;
                self.circuit().and(starts_here, holds)
            }
            Related(_, relation, body) => self.related(relation, body, place)?,
            ref junction @ (Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_)
            | Finally(_) | Globally(_) | Until(..) | Release(..) | Timed(..) | Coalition(..)
            | Bound(..) | Strategy(..) | Same(..)) => {
                debug_assert!(matches!(junction, And(_) | Or(_)), "the formula is not in normal form");
                let is_and = matches!(junction, And(_));
                let (mut place, mut operands) = (place, Vec::new());
                for operand in junction.operands() {
                    operands.push(self.state_formula(operand, place)?);
                    place = place.shifted(if is_and { self.width(operand) } else { 0 });
                }
                if is_and { self.circuit().all(operands) } else { self.circuit().any(operands) }
            }
        };
        self.done.insert((id, place), holds);
        Ok(self.context.unrolling.leave(outer, holds))
    }

    /// Whether a finite path counts only if it is seen to go on for ever.
    pub fn needs_lasso(&self, horizon: Horizon, is_fair: bool) -> bool {
        is_fair || horizon == Horizon::Infinite && !self.context.settings.is_deadlock_free
    }

    /// Whether each witness of the formula has a lasso from the present state.
    fn brings_lasso(&self, id: FormulaId, is_fair: bool) -> bool {
        use Formula::*;
        match self.formulas[id] {
            Paths(_, horizon, body) => self.needs_lasso(horizon, is_fair) || matches!(self.formulas[body], Globally(_)),
            And(ref operands) => operands.iter().any(|&operand| self.brings_lasso(operand, is_fair)),
            Or(ref operands) => operands.iter().all(|&operand| self.brings_lasso(operand, is_fair)),
            Constant(_) | Proposition(_) | Red(_) | Not(_) | Implies(..) | Next(_) | Finally(_) | Globally(_)
            | Until(..) | Release(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..)
            | Same(..) => false,
        }
    }

    /// The formula holds where a finite path stops, and the path could go on from there if it has to.
    fn at_last_state(&mut self, id: FormulaId, place: Place, horizon: Horizon) -> Result<Lit, EncodingError> {
        let holds = self.state_formula(id, place)?;
        if !self.needs_lasso(horizon, place.is_fair) || self.brings_lasso(id, place.is_fair) {
            return Ok(holds);
        }
        let goes_on = self.goes_on(place.shifted(self.width(id)))?;
        Ok(self.circuit().and(holds, goes_on))
    }

    pub fn goes_on(&mut self, place: Place) -> Result<Lit, EncodingError> {
        let (path, starts_here) = self.path_from(place);
        let is_lasso = self.lasso(path, place.is_fair)?;
        Ok(self.circuit().and(starts_here, is_lasso))
    }

    /// The path is a lasso, with each fairness condition somewhere in its loop.
    pub fn lasso(&mut self, path: PathId, is_fair: bool) -> Result<Lit, EncodingError> {
        let context = &mut *self.context;
        let mut demands = vec![context.paths[path].closes(&mut context.unrolling, self.k)?];
        for (number, &condition) in context.goal.fairness.iter().enumerate().filter(|_| is_fair) {
            let mut is_met = Lit::FALSE;
            for position in 0..self.k {
                let KPath { states, in_loop, .. } = &self.context.paths[path];
                let (place, in_loop) =
                    (self.place(path, Purpose::Fairness(number), states[position], false), in_loop[position]);
                let holds = self.state_formula(condition, place)?;
                let is_met_here = self.circuit().and(in_loop, holds);
                is_met = self.circuit().or(is_met, is_met_here);
            }
            demands.push(is_met);
        }
        Ok(self.circuit().all(demands))
    }

    fn along(&mut self, path: PathId, body: FormulaId, horizon: Horizon, is_fair: bool) -> Result<Lit, EncodingError> {
        use Formula::*;
        let formulas = self.formulas;
        let is_state = |id| !formulas.is_path(id);
        match formulas[body] {
            Or(ref cases) => {
                let cases = cases.iter().map(|&case| self.along(path, case, horizon, is_fair));
                let cases: Vec<Lit> = cases.collect::<Result<_, _>>()?;
                Ok(self.circuit().any(cases))
            }
            Next(_) if self.k == 0 => Ok(Lit::FALSE),
            Next(then) if is_state(then) => {
                self.context.paths[path].extend(&mut self.context.unrolling, 1)?;
                let holds = self.at_last_state(then, self.place_at(path, 1, is_fair), horizon)?;
                let steps = self.context.paths[path].reaches[1];
                Ok(self.circuit().and(steps, holds))
            }
            Finally(target) if is_state(target) => self.until(path, None, target, horizon, is_fair),
            Until(meanwhile, target) if is_state(meanwhile) && is_state(target) => {
                self.until(path, Some(meanwhile), target, horizon, is_fair)
            }
            Globally(always) if is_state(always) => {
                let mut holds = Lit::TRUE;
                let is_lasso = self.lasso(path, is_fair)?;
                for position in 0..self.k {
                    let here = self.state_formula(always, self.place_at(path, position, is_fair))?;
                    holds = self.circuit().and(holds, here);
                }
                Ok(self.circuit().and(is_lasso, holds))
            }
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Implies(..) | Next(_) | Finally(_)
            | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..)
            | Bound(..) | Strategy(..) | Same(..) => self.linear(path, body, horizon, is_fair),
        }
    }

    fn until(
        &mut self,
        path: PathId,
        meanwhile: Option<FormulaId>,
        target: FormulaId,
        horizon: Horizon,
        is_fair: bool,
    ) -> Result<Lit, EncodingError> {
        let Context { paths, unrolling, .. } = &mut *self.context;
        let (end, mut arrives) = match meanwhile {
            None => paths[path].end(unrolling, self.k)?,
            Some(_) => (paths[path].stop(unrolling, self.k)?, Lit::TRUE),
        };
        for (position, meanwhile) in (0..self.k).filter_map(|position| Some((position, meanwhile?))) {
            let holds = self.state_formula(meanwhile, self.place_at(path, position, is_fair))?;
            let goes_on = self.context.paths[path].goes_to[position + 1];
            let holds_if_left = self.circuit().implies(goes_on, holds);
            arrives = self.circuit().and(arrives, holds_if_left);
        }
        let holds = self.at_last_state(target, self.place(path, Purpose::End, end, is_fair), horizon)?;
        Ok(self.circuit().and(arrives, holds))
    }

    /// The slot's path from an initial state: where it ends, and the condition that this state is reachable.
    fn reachable(&mut self, slot: Slot, is_fair: bool) -> Result<(PathId, Place, Lit), EncodingError> {
        let path = self.path(slot, Start::Initial);
        let Context { paths, unrolling, .. } = &mut *self.context;
        let (end, arrives) = paths[path].end(unrolling, self.k)?;
        let is_reachable = unrolling.circuit.and(paths[path].starts_well, arrives);
        Ok((path, self.place(path, Purpose::End, end, is_fair), is_reachable))
    }

    fn related(&mut self, relation: Relation, body: FormulaId, place: Place) -> Result<Lit, EncodingError> {
        let (path, target, is_reachable) = self.reachable(place.slot, place.is_fair)?;
        let holds = self.at_last_state(body, target, Horizon::Finite)?;
        let links = if matches!(relation, Relation::Common(_)) { self.links } else { Some(1) };
        let Some(links) = links else { return Ok(self.circuit().and(is_reachable, holds)) };
        // The chain grows from its target, so that more links keep the earlier ones. A shorter chain repeats a state.
        let (mut nearest, mut chain) = (target.state, Lit::TRUE);
        for link in 1..links {
            let slot = Slot { parent: Some((path, Purpose::Link(link))), index: 0 };
            let (_, between, is_reachable) = self.reachable(slot, place.is_fair)?;
            let is_fair = if place.is_fair { self.goes_on(between)? } else { Lit::TRUE };
            let is_linked = self.context.unrolling.linked(relation, between.state, nearest)?;
            (nearest, chain) = (between.state, self.circuit().all([chain, is_reachable, is_fair, is_linked]));
        }
        let is_linked = self.context.unrolling.linked(relation, place.state, nearest)?;
        Ok(self.circuit().all([is_reachable, holds, chain, is_linked]))
    }
}
