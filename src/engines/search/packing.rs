//! Between packed states, one after the other, and the circuit's state bits, with one state in each lane.

use std::ops::Range;

use episat_encoders::logic::System;
use episat_encoders::transition::Coding;

use super::netlist::{Lanes, Values, Wire, both, either, not};
use crate::semantics::Store;

struct Variable {
    /// In a packed state.
    packed: Range<usize>,
    /// Among the circuit's state bits.
    bits: Range<usize>,
    is_one_hot: bool,
}

pub struct Packing<const N: usize> {
    variables: Vec<Variable>,
    /// The words of a packed state.
    pub width: usize,
    /// By bit of a packed state.
    planes: Vec<Lanes<N>>,
}

/// Bit `b` of row `r` becomes bit `r` of row `b`, in each of the squares that lie side by side.
fn transpose<const N: usize>(rows: &mut [Lanes<N>]) {
    debug_assert_eq!(rows.len(), 64, "the rows make squares");
    let (mut size, mut mask) = (32, u64::from(u32::MAX));
    while size > 0 {
        for pair in rows.chunks_exact_mut(2 * size) {
            let (upper, lower) = pair.split_at_mut(size);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                for word in 0..N {
                    let differ = (upper[word] >> size ^ lower[word]) & mask;
                    upper[word] ^= differ << size;
                    lower[word] ^= differ;
                }
            }
        }
        size /= 2;
        mask ^= mask << size;
    }
}

impl<const N: usize> Packing<N> {
    pub fn new(system: &System, coding: &Coding, store: &Store) -> Self {
        let variable = |id: usize| Variable {
            packed: store.bits_of(id),
            bits: coding.bits(id),
            is_one_hot: coding.is_one_hot(id),
        };
        let (variables, width) = ((0..system.variables.len()).map(variable).collect(), store.width());
        Packing { variables, width, planes: vec![[0; N]; 64 * width] }
    }

    /// Puts the states on the wires of the state bits. The lanes after the last have no meaning.
    pub fn load<'a>(&mut self, states: impl Iterator<Item = &'a [u64]>, wires: &[Wire], values: &mut Values<N>) {
        for (lane, state) in states.enumerate() {
            state.iter().enumerate().for_each(|(at, &word)| self.planes[64 * at + lane % 64][lane / 64] = word);
        }
        self.planes.chunks_exact_mut(64).for_each(transpose);
        for Variable { packed, bits, is_one_hot } in &self.variables {
            let (planes, wires) = (&self.planes[packed.clone()], &wires[bits.clone()]);
            for (at, &wire) in wires.iter().enumerate() {
                let agrees =
                    |(place, &plane): (usize, &Lanes<N>)| if at >> place & 1 == 1 { plane } else { not(plane) };
                let is_value = || planes.iter().enumerate().map(agrees).fold([!0; N], both);
                values.set(wire, if *is_one_hot { is_value() } else { planes[at] });
            }
        }
    }

    /// Reads the states on the wires, in so many lanes.
    pub fn unload(&mut self, values: &Values<N>, wires: &[Wire], lanes: usize, states: &mut Vec<u64>) {
        self.planes.fill([0; N]);
        for Variable { packed, bits, is_one_hot } in &self.variables {
            let planes = &mut self.planes[packed.clone()];
            for (at, &wire) in wires[bits.clone()].iter().enumerate() {
                let mut places: usize = if *is_one_hot { at } else { 1 << at };
                while places != 0 {
                    let plane = &mut planes[places.trailing_zeros() as usize];
                    (*plane, places) = (either(*plane, values.get(wire)), places & (places - 1));
                }
            }
        }
        self.planes.chunks_exact_mut(64).for_each(transpose);
        states.clear();
        for lane in 0..lanes {
            states.extend((0..self.width).map(|at| self.planes[64 * at + lane % 64][lane / 64]));
        }
    }
}
