//! One state for each orbit of a group of symmetries.

use std::ops::Range;

use episat_encoders::logic::System;
use episat_encoders::transform::Symmetry;
use indexmap::IndexSet;

use crate::semantics::Store;

/// A group with no more elements is tried whole. Of a larger one only the generators are.
const MOST_ELEMENTS: usize = 64;
const MOST_TABLE_WORDS: usize = 1 << 20;
const PIECE_BITS: usize = 8;

/// By variable: where it goes, and what becomes of each of its values unless they stay.
type Renaming = Vec<(usize, Vec<u64>)>;

pub struct Orbits {
    /// The bits of a packed state, in runs that lie within a word.
    pieces: Vec<Range<usize>>,
    /// For each symmetry, each piece and each value of that: its share of the image.
    tables: Vec<Vec<u64>>,
    is_whole_group: bool,
    image: Vec<u64>,
    start: Vec<u64>,
}

fn composed(first: &Renaming, second: &Renaming) -> Renaming {
    let both = |(between, earlier): &(usize, Vec<u64>)| {
        let (to, later) = &second[*between];
        (*to, earlier.iter().map(|&value| later[value as usize]).collect())
    };
    first.iter().map(both).collect()
}

impl Orbits {
    pub fn new(system: &System, store: &Store, generators: &[Symmetry]) -> Orbits {
        // Values are renamed by table, which a large enumeration would not fit.
        let fits = |symmetry: &&Symmetry| {
            let is_plain = |values: &Vec<u64>| values.len() <= 1 << PIECE_BITS || values.is_sorted();
            symmetry.values.iter().all(is_plain)
        };
        let renaming = |symmetry: &Symmetry| symmetry.variables.iter().copied().zip(symmetry.values.clone()).collect();
        let generators: Vec<Renaming> = generators.iter().filter(fits).map(renaming).collect();
        let (mut elements, mut done) = (IndexSet::<Renaming>::from_iter(generators.clone()), 0);
        while done < elements.len() && elements.len() <= MOST_ELEMENTS {
            let products = Vec::from_iter(generators.iter().map(|next| composed(&elements[done], next)));
            elements.extend(products);
            done += 1;
        }
        let is_whole_group = done == elements.len();
        let mut elements = if is_whole_group { Vec::from_iter(elements) } else { generators };
        elements.retain(|own| own.iter().enumerate().any(|(at, (to, values))| at != *to || !values.is_sorted()));

        // Each with the variables that have bits in it. A variable lies in one piece unless it is too wide.
        let mut pieces = Vec::<(Range<usize>, Vec<usize>)>::new();
        for (variable, bits) in (0..system.variables.len()).map(|variable| (variable, store.bits_of(variable))) {
            for start in bits.clone().step_by(PIECE_BITS) {
                let end = bits.end.min(start + PIECE_BITS);
                match pieces
                    .last_mut()
                    .filter(|last| last.0.end == start && end - last.0.start <= PIECE_BITS && start % 64 != 0)
                {
                    Some((last, variables)) => (last.end, _) = (end, variables.push(variable)),
                    None => pieces.push((start..end, vec![variable])),
                }
            }
        }
        let width = store.width();
        elements.truncate(MOST_TABLE_WORDS / ((pieces.len().max(1) * width) << PIECE_BITS));
        let table = |renaming: &Renaming| {
            let mut table = vec![0; (pieces.len() * width) << PIECE_BITS];
            for (at, image) in table.chunks_exact_mut(width).enumerate() {
                let ((piece, variables), pattern) = (&pieces[at >> PIECE_BITS], (at % (1 << PIECE_BITS)) as u64);
                for &variable in variables {
                    let (bits, (to, values)) = (store.bits_of(variable), &renaming[variable]);
                    let part = (pattern << (piece.start % 64) >> (bits.start % 64)) & ((1 << bits.len()) - 1);
                    let value = values.get(part as usize).filter(|_| bits.len() <= PIECE_BITS).copied().unwrap_or(part);
                    image[store.bits_of(*to).start / 64] |= value << (store.bits_of(*to).start % 64);
                }
            }
            table
        };
        let tables = elements.iter().map(table).collect();
        let pieces = pieces.into_iter().map(|piece| piece.0).collect();
        Orbits { pieces, tables, is_whole_group, image: vec![0; width], start: vec![0; width] }
    }

    /// Replaces a state by the least of its orbit, or in a large group by one that no generator makes less.
    pub fn represent(&mut self, state: &mut [u64]) {
        let width = state.len();
        loop {
            self.start.copy_from_slice(state);
            for table in &self.tables {
                let from = if self.is_whole_group { &self.start[..] } else { &*state };
                let row = |(at, piece): (usize, &Range<usize>)| {
                    let pattern = (from[piece.start / 64] >> (piece.start % 64)) as usize & ((1 << piece.len()) - 1);
                    (at << PIECE_BITS | pattern) * width
                };
                for (word, image) in self.image.iter_mut().enumerate() {
                    *image = self.pieces.iter().enumerate().map(row).fold(0, |image, row| image | table[row + word]);
                }
                if self.image.iter().lt(state.iter()) {
                    state.copy_from_slice(&self.image);
                    #[cfg(test)]
                    crate::symbolic::note(|seen| seen.states_folded += 1);
                }
            }
            if self.is_whole_group || self.start == state {
                return;
            }
        }
    }
}
