//! Whether a coalition wins from one state, by a depth-first search that stops at the first choice that does.
//!
//! A play that goes round for ever is lost if something is to be reached, and won if something is to be kept. So a
//! state on the path is *assumed* to have that result. The other result never rests on an assumption. If one proves
//! wrong, the search is repeated without the results that did rest on one.

use episat_encoders::logic::{FormulaId, GroupId};
use episat_encoders::transform::{Preserved, symmetries};

use super::moves::{Move, Mover, prune, put_in_order};
use super::orbits::Orbits;
use crate::engines::games::Aim;
use crate::semantics::{GaveUp, StateId, Store};
use crate::task::{Budget, Problem};

/// Symmetries are looked for once so many states have been searched, with so many visits of an edge.
const STATES_BEFORE_SYMMETRY: usize = if cfg!(test) { 0 } else { 1000 };
const SYMMETRY_EFFORT: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Open,
    OnPath {
        was_assumed: bool,
    },
    /// It has the assumed result if the assumptions are right.
    Provisional,
    Settled {
        is_won: bool,
    },
}

/// A state on the path. Its moves are the last on their stack, and the next to try is on top.
struct Frame {
    id: StateId,
    first_move: usize,
    first_word: usize,
    rests_on_assumption: bool,
}

pub struct Game<'a> {
    problem: &'a Problem,
    formula: FormulaId,
    mover: Mover,
    orbits: Option<Orbits>,
    store: Store,
    statuses: Vec<Status>,
    path: Vec<Frame>,
    moves: Vec<Move>,
    states: Vec<u64>,
    /// Those of the state that is being entered.
    listed: (Vec<Move>, Vec<u64>),
    has_assumed_wrongly: bool,
}

impl<'a> Game<'a> {
    /// For a coalition operator of a synchronous system without fairness.
    pub fn new(
        problem: &'a Problem,
        formula: FormulaId,
        group: GroupId,
        aim: Aim,
        budget: &Budget,
    ) -> Result<Self, GaveUp> {
        let store = Store::new(&problem.system);
        Ok(Game {
            problem,
            formula,
            mover: Mover::new(problem, &problem.system.groups[group].members, aim, &store, budget)?,
            orbits: None,
            store,
            statuses: Vec::new(),
            path: Vec::new(),
            moves: Vec::new(),
            states: Vec::new(),
            listed: Default::default(),
            has_assumed_wrongly: false,
        })
    }

    fn assumed(&self) -> bool {
        matches!(self.mover.aim, Aim::Globally(_))
    }

    pub fn is_won(&mut self, start: &[i64], budget: &Budget) -> Result<bool, GaveUp> {
        #[cfg(test)]
        crate::symbolic::note(|seen| seen.games_played += 1);
        let start = self.store.pack(start);
        if let Some(result) = self.mover.result_in(&start).filter(|_| !matches!(self.mover.aim, Aim::Next(_))) {
            return Ok(result);
        }
        loop {
            let (is_won, assumed) = (self.search(&start, budget)?, self.assumed());
            let is_sound = !std::mem::take(&mut self.has_assumed_wrongly);
            let provisional = self.statuses.iter_mut().filter(|status| **status == Status::Provisional);
            provisional
                .for_each(|status| *status = if is_sound { Status::Settled { is_won: assumed } } else { Status::Open });
            if is_sound || is_won != assumed {
                return Ok(is_won);
            }
        }
    }

    fn search(&mut self, start: &[u64], budget: &Budget) -> Result<bool, GaveUp> {
        let (mut result, mut state) = (self.enter(start, budget)?, start.to_vec());
        while let Some(frame) = self.path.last() {
            if let Some(is_won) = result {
                let choice = self.moves.pop().map(|own| own.choice);
                let rest =
                    self.moves[frame.first_move..].iter().rev().take_while(|own| Some(own.choice) == choice).count();
                self.moves.truncate(self.moves.len() - if is_won { 0 } else { rest });
                if if is_won { rest == 0 } else { self.moves.len() == frame.first_move } {
                    self.leave(is_won);
                    continue;
                }
            }
            let at = frame.first_word + self.moves[self.moves.len() - 1].state * state.len();
            state.copy_from_slice(&self.states[at..at + start.len()]);
            result = self.enter(&state, budget)?;
        }
        debug_assert!(result.is_some(), "the search has ended with no result");
        Ok(result == Some(true))
    }

    /// The result for the state, or else it is put on the path.
    fn enter(&mut self, state: &[u64], budget: &Budget) -> Result<Option<bool>, GaveUp> {
        let id = self.store.insert_packed(state);
        self.statuses.resize(self.store.len(), Status::Open);
        match &mut self.statuses[id as usize] {
            Status::Open => return self.open(id, state, budget),
            Status::Settled { is_won } => return Ok(Some(*is_won)),
            Status::OnPath { was_assumed } => *was_assumed = true,
            Status::Provisional => {}
        }
        self.path.last_mut().into_iter().for_each(|frame| frame.rests_on_assumption = true);
        Ok(Some(self.assumed()))
    }

    fn open(&mut self, id: StateId, state: &[u64], budget: &Budget) -> Result<Option<bool>, GaveUp> {
        self.keep_up(id, budget)?;
        let (moves, states) = &mut self.listed;
        self.mover.list(state, moves, states, budget)?;
        let mut result = prune(moves);
        if result.is_none() {
            for own in moves.iter_mut() {
                let next = &mut states[own.state * state.len()..][..state.len()];
                self.orbits.iter_mut().for_each(|orbits| orbits.represent(next));
                let status = self.store.find_packed(next).map(|known| self.statuses[known as usize]);
                own.is_won = if let Some(Status::Settled { is_won }) = status { Some(is_won) } else { None };
            }
            result = prune(moves);
        }
        if result.is_none() {
            self.mover.assess(moves, states);
            result = prune(moves);
        }
        self.statuses[id as usize] =
            result.map_or(Status::OnPath { was_assumed: false }, |is_won| Status::Settled { is_won });
        if result.is_none() {
            put_in_order(moves);
            self.path.push(Frame {
                id,
                first_move: self.moves.len(),
                first_word: self.states.len(),
                rests_on_assumption: false,
            });
            self.moves.extend(moves.iter().rev());
            self.states.extend_from_slice(states);
        }
        Ok(result)
    }

    fn leave(&mut self, is_won: bool) {
        let Some(Frame { id, first_move, first_word, rests_on_assumption }) = self.path.pop() else { return };
        let is_as_assumed = is_won == self.assumed();
        let (status, is_provisional) = (&mut self.statuses[id as usize], is_as_assumed && rests_on_assumption);
        self.has_assumed_wrongly |= !is_as_assumed && *status == Status::OnPath { was_assumed: true };
        *status = if is_provisional { Status::Provisional } else { Status::Settled { is_won } };
        self.path.last_mut().into_iter().for_each(|frame| frame.rests_on_assumption |= is_provisional);
        self.moves.truncate(first_move);
        self.states.truncate(first_word);
    }

    fn keep_up(&mut self, id: StateId, budget: &Budget) -> Result<(), GaveUp> {
        let stacks = size_of::<Move>() * self.moves.capacity() + 8 * self.states.capacity();
        budget.check_time()?;
        budget.check_at(id as usize, || {
            if id >= 1 << 31 { usize::MAX } else { self.store.bytes() + self.statuses.capacity() + stacks }
        })?;
        if id.is_multiple_of(1 << 12) {
            budget.report(format_args!("game, {id} states"));
        }
        if self.orbits.is_none() && id as usize >= STATES_BEFORE_SYMMETRY {
            let system = &self.problem.system;
            let preserved =
                Preserved { formulas: &system.formulas, roots: &[self.formula], conditions: &[], initial: false };
            let generators = symmetries(system, &preserved, SYMMETRY_EFFORT, &|| budget.check_time().is_err());
            self.orbits = Some(Orbits::new(system, &self.store, &generators));
        }
        Ok(())
    }
}
