//! A copy of the state in latches. In each frame it is loaded, takes a step, or stays.

use super::{Here, Monitor};
use crate::circuit::Lit;
use crate::formats::aiger::Dialect;
use crate::unroll::{EncodingError, Origin, StateId};

#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Initial {
        only: Option<&'a [i64]>,
        restarts: bool,
    },
    /// The copy is active only as long as that state is the one that it was loaded from.
    Parent(Here),
}

/// The latches and inputs by which an audit follows a copy.
pub struct CopyProbe {
    pub bits: Vec<Lit>,
    pub is_active: Lit,
    pub wants_load: Lit,
    /// It is false unless the copy's steps are those of the model.
    pub wants_step: Lit,
    /// It is loaded once, with an initial state in which the goal is to hold.
    pub is_first: bool,
}

pub(super) struct Copy {
    pub level: usize,
    pub name: String,
    pub state: StateId,
    /// It has been loaded.
    pub is_active: Lit,
    pub loads: Lit,
    wants_load: Lit,
    wants_step: Lit,
    changes: Lit,
    /// By bit: what a load puts there, unless the bit has that value already.
    loaded: Vec<Option<Lit>>,
}

impl Copy {
    pub fn here(&self, is_repeated: bool, is_fair: bool) -> Here {
        Here { state: self.state, changes: self.changes, is_repeated, is_fair }
    }
}

impl Monitor<'_> {
    pub(super) fn input(&mut self, name: String) -> Lit {
        let input = self.unrolling.circuit.input();
        self.netlist.names.insert(input.node(), name);
        input
    }

    /// It starts at 0, and is to get its next value by [`set`](Self::set).
    pub(super) fn latch(&mut self, name: String) -> Lit {
        self.input(name)
    }

    pub(super) fn set(&mut self, latch: Lit, next: Lit) {
        self.netlist.latches.push((Lit::of_node(latch.node()), next.negated_if(latch.is_negated())));
    }

    /// For a flag that stays up until its copy is loaded again.
    pub(super) fn raise(&mut self, flag: Lit, when: Lit, copy: &Copy) {
        let is_up = self.unrolling.circuit.or(flag, when);
        let next = self.unrolling.circuit.and(is_up, !copy.loads);
        self.set(flag, next);
    }

    /// Latches that start in the least state that InitStates plainly allows. A bit that is 1 there is stored negated.
    pub(super) fn state_in_latches(&mut self, name: &str) -> StateId {
        let reset = self.unrolling.least_initial_state();
        let names = self.unrolling.bit_names();
        let latch = |(bit, text): (Lit, String)| {
            let is_set = bit == Lit::TRUE;
            self.latch(format!("{}{name}.{text}", if is_set { "!" } else { "" })).negated_if(is_set)
        };
        let bits = reset.into_iter().zip(names).map(latch).collect();
        let state = self.unrolling.state_of(bits);
        self.places.push((state, name.into()));
        state
    }

    pub(super) fn name_inputs(&mut self, state: StateId, prefix: &str) {
        let is_step = matches!(self.unrolling.origin(state), Origin::Step { .. });
        self.places.push((state, format!("{prefix}{}", if is_step { ".next" } else { "" })));
        self.netlist.names.extend(self.unrolling.input_names(state, &format!("{prefix}.")));
    }

    pub(super) fn copy(&mut self, source: Source, can_step: bool) -> Result<Copy, EncodingError> {
        self.unrolling.check_limits()?;
        let level = self.copies.len();
        let name = format!("level{level}");
        let (state, reset) = (self.state_in_latches(&name), self.unrolling.least_initial_state());
        let (from, may_load, is_lost, reloads) = match source {
            Source::Parent(parent) => (parent.state, !parent.changes, parent.changes, true),
            Source::Initial { only: Some(values), restarts } => {
                (self.unrolling.constant_state(values), Lit::TRUE, Lit::FALSE, restarts)
            }
            Source::Initial { only: None, restarts } => {
                let (first, is_initial) = self.unrolling.initial_state();
                self.name_inputs(first, &format!("{name}.start"));
                (first, is_initial, Lit::FALSE, restarts)
            }
        };
        let source_bits = self.unrolling.bits(from).to_vec();
        let starts_loaded = may_load == Lit::TRUE && source_bits == reset;
        let is_active = if starts_loaded { Lit::TRUE } else { self.latch(format!("{name}.is_active")) };
        let wants_load = if reloads { self.input(format!("{name}.load")) } else { !is_active };
        let wants_step = if can_step { self.input(format!("{name}.step")) } else { Lit::FALSE };
        let circuit = &mut self.unrolling.circuit;
        let (loads, changes) = (circuit.and(wants_load, may_load), circuit.or(wants_load, wants_step));
        if !starts_loaded {
            let stays_active = circuit.and(is_active, !is_lost);
            let next = circuit.or(stays_active, loads);
            self.set(is_active, next);
        }
        let loaded = source_bits.into_iter().zip(reset).map(|(bit, reset)| (reloads || bit != reset).then_some(bit));
        let bits = self.unrolling.bits(state).to_vec();
        self.copies.push(CopyProbe { bits, is_active, wants_load, wants_step: Lit::FALSE, is_first: false });
        Ok(Copy { level, name, state, is_active, loads, wants_load, wants_step, changes, loaded: loaded.collect() })
    }

    /// Lets the copy take steps of the model while the guard holds. Gives the signal that it does.
    pub(super) fn walk(&mut self, copy: &Copy, guard: Lit) -> Result<Lit, EncodingError> {
        let step = self.unrolling.step(copy.state)?;
        self.name_inputs(step.next, &copy.name);
        self.copies[copy.level].wants_step = copy.wants_step;
        let may_step = self.unrolling.circuit.all([guard, step.acts, step.in_range]);
        Ok(self.advance(copy, step.next, may_step))
    }

    /// Gives the latches their next values. Every copy needs this once.
    pub(super) fn advance(&mut self, copy: &Copy, next: StateId, may_step: Lit) -> Lit {
        let circuit = &mut self.unrolling.circuit;
        let (tries, may_step) = (circuit.and(copy.wants_step, !copy.wants_load), circuit.and(copy.is_active, may_step));
        let steps = match self.netlist.dialect {
            Dialect::Portable => circuit.and(tries, may_step),
            Dialect::Constrained => {
                let is_legal = circuit.implies(tries, may_step);
                self.netlist.constraint = circuit.and(self.netlist.constraint, is_legal);
                tries
            }
        };
        let pairs: Vec<(Lit, Lit)> =
            self.unrolling.bits(copy.state).iter().copied().zip(self.unrolling.bits(next).iter().copied()).collect();
        for ((bit, next), loaded) in pairs.into_iter().zip(&copy.loaded) {
            let stepped = self.unrolling.circuit.ite(steps, next, bit);
            let next = loaded.map_or(stepped, |loaded| self.unrolling.circuit.ite(copy.loads, loaded, stepped));
            self.set(bit, next);
        }
        steps
    }
}
