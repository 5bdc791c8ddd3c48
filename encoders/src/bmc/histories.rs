//! The encoding under `SYNC` and `RECALL`. A formula is read at a *history*: a k-path from an initial state, with a
//! position on it. So the bound counts from the start of the history, as far as knowledge is involved.
//!
//! With `h` the present history:
//!
//! ```text
//! EX f, E(f U g)   a path repeats h and goes on, and the operands hold at its positions
//! EG f             the same, and the path returns to a state that it has been in since the end of h
//! !K(a, !f)        a path ends at the same position as h, looks like h to a, and f holds at its end
//! ```
//!
//! A loop of states is no loop of histories. What is considered possible in the first round of a loop stays so in all
//! later ones if the other history can go round a loop too, at the same position, as long, and unnoticed.
//!
//! A subformula without knowledge depends on the last state alone, and is left to `path_sets`.

use super::path_sets::{PathId, Place, Translation};
use crate::circuit::Lit;
use crate::logic::{Formula, FormulaId, Knowledge, Memory, Relation};
use crate::unroll::{EncodingError, StateId, Topic};

/// A position that the solver may choose. For each that it can be: it is this one or a later one. Each is an input
/// or true.
#[derive(Clone)]
struct Position(Vec<Lit>);

impl Position {
    fn fixed(position: usize) -> Position {
        Position(vec![Lit::TRUE; position + 1])
    }

    fn is_after(&self, position: usize) -> Lit {
        self.0.get(position + 1).copied().unwrap_or(Lit::FALSE)
    }
}

#[derive(Clone)]
struct History {
    path: PathId,
    end: Position,
    state: StateId,
    /// Nothing else needs the path beyond the end.
    is_open: bool,
    /// One for each `EG` that the formula stands under.
    loops: Vec<Loop>,
}

/// A stretch of a path that can be put into a history, any number of times.
#[derive(Clone)]
struct Loop {
    path: PathId,
    start: Position,
    end: Position,
    /// The `EG` has been asked about a position in its loop.
    is_needed: Lit,
}

struct Histories<'t, 'a, 'b> {
    translation: &'t mut Translation<'a, 'b>,
    knowledge: Knowledge,
    is_fair: bool,
    /// Disjuncts get the same ones.
    slots_used: usize,
}

pub(super) fn encode(translation: &mut Translation, memory: Memory) -> Result<Lit, EncodingError> {
    let (goal, state) = (translation.context.goal, translation.context.start);
    let knowledge = Knowledge::of(translation.context.unrolling.system, &goal.formulas, goal.root, memory);
    let path = translation.first_path();
    let start = History { path, end: Position::fixed(0), state, is_open: true, loops: Vec::new() };
    Histories { translation, knowledge, is_fair: !goal.fairness.is_empty(), slots_used: 1 }.at_end(goal.root, &start)
}

impl Histories<'_, '_, '_> {
    fn holds(&mut self, id: FormulaId, history: &History) -> Result<Lit, EncodingError> {
        use Formula::*;
        if !self.knowledge.is_in(id) {
            return self.in_state(id, history.state, self.is_fair);
        }
        let (formulas, unrolling) = (self.translation.formulas, &mut self.translation.context.unrolling);
        unrolling.check_limits()?;
        let outer = unrolling.enter(Topic::Formula(id, history.state));
        let holds = match formulas[id] {
            Paths(_, _, body) => self.along(body, history)?,
            Related(_, relation, body) => self.related(relation, body, history)?,
            Or(ref cases) => self.one_of(cases, |this, &case| this.holds(case, history))?,
            ref conjunction @ (Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Implies(..) | Next(_)
            | Finally(_) | Globally(_) | Until(..) | Release(..) | Timed(..) | Coalition(..)
            | Bound(..) | Strategy(..) | Same(..)) => {
                debug_assert!(matches!(conjunction, And(_)), "the formula is not in normal form");
                let (mut history, mut each) = (history.clone(), Vec::new());
                for operand in conjunction.operands() {
                    each.push(self.holds(operand, &history)?);
                    history.is_open &= !self.knowledge.is_in(operand) || matches!(formulas[operand], Related(..));
                }
                self.translation.circuit().all(each)
            }
        };
        Ok(self.translation.context.unrolling.leave(outer, holds))
    }

    fn one_of<T>(
        &mut self,
        cases: &[T],
        mut encode: impl FnMut(&mut Self, &T) -> Result<Lit, EncodingError>,
    ) -> Result<Lit, EncodingError> {
        let (first, mut most, mut each) = (self.slots_used, self.slots_used, Vec::new());
        for case in cases {
            self.slots_used = first;
            each.push(encode(self, case)?);
            most = most.max(self.slots_used);
        }
        self.slots_used = most;
        Ok(self.translation.circuit().any(each))
    }

    fn take_slots(&mut self, count: usize) -> usize {
        self.slots_used += count;
        self.slots_used - count
    }

    fn in_state(&mut self, id: FormulaId, state: StateId, is_fair: bool) -> Result<Lit, EncodingError> {
        let slot = self.take_slots(self.translation.width(id));
        self.translation.state_formula(id, Place::outermost(slot, state, is_fair))
    }

    /// A fair path starts where the history ends, if there is fairness.
    fn counts(&mut self, history: &History) -> Result<Lit, EncodingError> {
        let place = Place::outermost(self.take_slots(1), history.state, true);
        if self.is_fair { self.translation.goes_on(place) } else { Ok(Lit::TRUE) }
    }

    fn at_end(&mut self, id: FormulaId, history: &History) -> Result<Lit, EncodingError> {
        let both = [self.holds(id, history)?, self.counts(history)?];
        Ok(self.translation.circuit().all(both))
    }

    fn along(&mut self, body: FormulaId, history: &History) -> Result<Lit, EncodingError> {
        use Formula::*;
        let (path, repeats) = self.going_on_from(history)?;
        let mut demands = vec![repeats];
        let (end, meanwhile, target) = match self.translation.formulas[body] {
            Next(then) => (self.next(&history.end, &mut demands), None, then),
            Finally(target) => (self.not_before(&history.end, &mut demands), None, target),
            Until(meanwhile, target) => (self.not_before(&history.end, &mut demands), Some(meanwhile), target),
            Globally(always) => return self.for_ever(always, path, history, demands),
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Release(..) | Paths(..)
            | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => {
                return Err(EncodingError::BeyondCtl);
            }
        };
        demands.push(self.runs_to(path, &end)?);
        if self.translation.circuit().all(demands.iter().copied()) == Lit::FALSE {
            return Ok(Lit::FALSE);
        } else if let Some(meanwhile) = meanwhile {
            demands.push(self.throughout(meanwhile, path, [&history.end, &end], |_| history.loops.clone())?);
        }
        let state = self.state_at(path, &end)?;
        demands.push(self.at_end(target, &History { path, end, state, is_open: true, loops: history.loops.clone() })?);
        Ok(self.translation.circuit().all(demands))
    }

    fn for_ever(
        &mut self,
        always: FormulaId,
        path: PathId,
        history: &History,
        mut demands: Vec<Lit>,
    ) -> Result<Lit, EncodingError> {
        let start = self.not_before(&history.end, &mut demands);
        let after_start = self.next(&start, &mut demands);
        let end = self.not_before(&after_start, &mut demands);
        demands.extend([self.runs_to(path, &end)?, self.meet((path, &start), (path, &end))?]);
        let loops = |position| {
            let own = Loop { path, start: start.clone(), end: end.clone(), is_needed: !start.is_after(position) };
            history.loops.iter().cloned().chain([own]).collect()
        };
        demands.push(self.throughout(always, path, [&history.end, &end], loops)?);
        let positions = Vec::from_iter(0..self.translation.k);
        for &condition in &self.translation.context.goal.fairness {
            demands.push(self.one_of(&positions, |this, &position| {
                let holds = this.in_state(condition, this.translation.context.paths[path].states[position], false)?;
                Ok(this.translation.circuit().all([!start.is_after(position), end.is_after(position), holds]))
            })?);
        }
        Ok(self.translation.circuit().all(demands))
    }

    /// From the first position up to the second, which is left out.
    fn throughout(
        &mut self,
        id: FormulaId,
        path: PathId,
        [from, to]: [&Position; 2],
        loops: impl Fn(usize) -> Vec<Loop>,
    ) -> Result<Lit, EncodingError> {
        let mut each = Vec::new();
        for position in 0..self.translation.k {
            let is_between = self.translation.circuit().and(!from.is_after(position), to.is_after(position));
            if is_between != Lit::FALSE {
                let (end, state) = (Position::fixed(position), self.translation.context.paths[path].states[position]);
                let holds = self.holds(id, &History { path, end, state, is_open: false, loops: loops(position) })?;
                each.push(self.translation.circuit().implies(is_between, holds));
            }
        }
        Ok(self.translation.circuit().all(each))
    }

    fn related(&mut self, relation: Relation, body: FormulaId, history: &History) -> Result<Lit, EncodingError> {
        // A witness that loops is replayed on the sets that agents consider possible, and no chain can be read off those.
        let takes_chain = matches!(relation, Relation::Common(_))
            && (self.knowledge.memory == Memory::Clock || !self.knowledge.is_in_loop);
        let links = if takes_chain { self.translation.links } else { Some(1) };
        let (mut nearest, exists) = self.as_long_as(history)?;
        let mut demands = vec![exists, self.at_end(body, &nearest)?];
        // The chain grows from its target. A shorter one repeats a history.
        for _ in 1..links.unwrap_or(0) {
            let (between, exists) = self.as_long_as(history)?;
            demands.extend([exists, self.counts(&between)?, self.linked(relation, &between, &nearest)?]);
            nearest = between;
        }
        if links.is_some() {
            demands.push(self.linked(relation, history, &nearest)?);
        }
        Ok(self.translation.circuit().all(demands))
    }

    /// A new history with the same length and the same places for loops, and the condition that it is one.
    fn as_long_as(&mut self, history: &History) -> Result<(History, Lit), EncodingError> {
        let (path, mut loops) = (self.new_path(), Vec::new());
        let mut demands = vec![self.runs_to(path, &history.end)?];
        for own @ Loop { start, end, is_needed, .. } in history.loops.iter().filter(|own| own.is_needed != Lit::FALSE) {
            let round = self.new_path();
            let (leaves, returns) =
                (self.meet((path, start), (round, start))?, self.meet((round, start), (round, end))?);
            let runs = self.runs_to(round, end)?;
            let is_loop = self.translation.circuit().all([runs, leaves, returns]);
            demands.push(self.translation.circuit().implies(*is_needed, is_loop));
            loops.push(Loop { path: round, ..own.clone() });
        }
        let state = self.state_at(path, &history.end)?;
        let other = History { path, end: history.end.clone(), state, is_open: true, loops };
        Ok((other, self.translation.circuit().all(demands)))
    }

    fn linked(&mut self, relation: Relation, one: &History, other: &History) -> Result<Lit, EncodingError> {
        if self.knowledge.memory == Memory::Clock {
            return self.translation.context.unrolling.linked(relation, one.state, other.state);
        }
        // It has to be the same member at every position.
        let each = match relation {
            Relation::Everyone(group) | Relation::Common(group) => {
                let members = &self.translation.context.unrolling.system.groups[group].members;
                members.iter().map(|&agent| Relation::Agent(agent)).collect()
            }
            Relation::Agent(_) | Relation::Distributed(_) | Relation::Green(_) => vec![relation],
            Relation::Previous | Relation::Earlier => return Err(EncodingError::Past),
        };
        self.one_of(&each, |this, &relation| {
            let mut demands = vec![this.agree(Some(relation), [one.path, other.path], &one.end)?];
            let [own, others] = [one, other].map(|each| each.loops.iter().filter(|own| own.is_needed != Lit::FALSE));
            for (own, others) in own.zip(others) {
                let agree = this.agree(Some(relation), [own.path, others.path], &own.end)?;
                demands.push(this.translation.circuit().implies(own.is_needed, agree));
            }
            Ok(this.translation.circuit().all(demands))
        })
    }

    /// Up to and with the position, the states of two paths are linked, or without a relation equal.
    fn agree(&mut self, relation: Option<Relation>, paths: [PathId; 2], end: &Position) -> Result<Lit, EncodingError> {
        paths.iter().try_for_each(|&path| self.extend(path, end))?;
        let (context, mut each) = (&mut *self.translation.context, Vec::new());
        for (position, &is_reached) in end.0.iter().enumerate() {
            let [one, other] = paths.map(|path| context.paths[path].states[position]);
            let agree = match relation {
                Some(relation) => context.unrolling.linked(relation, one, other)?,
                None => context.unrolling.same_state(one, other),
            };
            each.push(context.unrolling.circuit.implies(is_reached, agree));
        }
        Ok(context.unrolling.circuit.all(each))
    }

    fn new_path(&mut self) -> PathId {
        let slot = self.take_slots(1);
        self.translation.initial_path(slot)
    }

    /// A path that is free after the history, and the condition that it starts with it.
    fn going_on_from(&mut self, history: &History) -> Result<(PathId, Lit), EncodingError> {
        if history.is_open {
            return Ok((history.path, Lit::TRUE));
        }
        let path = self.new_path();
        Ok((path, self.agree(None, [history.path, path], &history.end)?))
    }

    fn next(&mut self, position: &Position, demands: &mut Vec<Lit>) -> Position {
        let mut next = [&[Lit::TRUE], &position.0[..]].concat();
        demands.extend(next.drain(next.len().min(self.translation.k + 1)..).map(|is_beyond| !is_beyond));
        Position(next)
    }

    fn not_before(&mut self, earliest: &Position, demands: &mut Vec<Lit>) -> Position {
        let (k, circuit) = (self.translation.k, self.translation.circuit());
        let mut reached = vec![Lit::TRUE];
        for before in 0..k {
            let must = earliest.is_after(before);
            let does = if must == Lit::TRUE { must } else { circuit.input() };
            demands.extend([circuit.implies(must, does), circuit.implies(does, reached[before])]);
            reached.push(does);
        }
        Position(reached)
    }

    fn extend(&mut self, path: PathId, position: &Position) -> Result<(), EncodingError> {
        let context = &mut *self.translation.context;
        context.paths[path].extend(&mut context.unrolling, position.0.len() - 1)
    }

    /// The path is one of the model up to there.
    fn runs_to(&mut self, path: PathId, end: &Position) -> Result<Lit, EncodingError> {
        self.extend(path, end)?;
        let context = &mut *self.translation.context;
        let (path, circuit) = (&context.paths[path], &mut context.unrolling.circuit);
        let steps = Vec::from_iter(end.0.iter().zip(&path.reaches).map(|(&goes, &can)| circuit.implies(goes, can)));
        Ok(circuit.all(steps.into_iter().chain([path.starts_well])))
    }

    fn state_at(&mut self, path: PathId, position: &Position) -> Result<StateId, EncodingError> {
        self.extend(path, position)?;
        let context = &mut *self.translation.context;
        let states = &context.paths[path].states;
        Ok(position.0.iter().zip(states).fold(states[0], |earlier, (&is_reached, &state)| match is_reached {
            Lit::TRUE => state,
            input => context.unrolling.select(input, state, earlier),
        }))
    }

    fn meet(&mut self, one: (PathId, &Position), other: (PathId, &Position)) -> Result<Lit, EncodingError> {
        let (one, other) = (self.state_at(one.0, one.1)?, self.state_at(other.0, other.1)?);
        Ok(self.translation.context.unrolling.same_state(one, other))
    }
}
