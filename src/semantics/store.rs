//! A set of states, packed into words and numbered in the order of arrival.

use std::ops::Range;

use episat_encoders::logic::{System, VariableId};
use hashbrown::HashTable;
use smallvec::{SmallVec, smallvec};

use super::{State, StateId};

#[derive(Clone, Copy)]
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
    low: i64,
}

#[derive(Clone)]
pub struct Store {
    fields: Vec<Field>,
    width: usize,
    words: Vec<u64>,
    ids: HashTable<StateId>,
}

impl Store {
    pub fn new(system: &System) -> Store {
        let (mut word, mut shift) = (0, 0);
        let mut fields = Vec::new();
        for variable in &system.variables {
            let bits = variable.domain.bits() as u32;
            if shift + bits >= u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            fields.push(Field { word, shift, mask: (1 << bits) - 1, low: variable.domain.low() });
            shift += bits;
        }
        Store { fields, width: word + 1, words: Vec::new(), ids: HashTable::new() }
    }

    /// So many states without variables.
    pub(super) fn numbered(count: usize) -> Store {
        let mut store = Store { fields: Vec::new(), width: 1, words: Vec::new(), ids: HashTable::new() };
        (0..count as u64).for_each(|number| _ = store.insert_packed(&[number]));
        store
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn bytes(&self) -> usize {
        8 * self.words.capacity() + 5 * self.ids.capacity()
    }

    /// The state's number, which is `len()` if it is new.
    pub fn insert(&mut self, state: &[i64]) -> StateId {
        self.insert_packed(&self.pack(state))
    }

    #[inline]
    pub fn insert_packed(&mut self, packed: &[u64]) -> StateId {
        self.find_packed(packed).unwrap_or_else(|| {
            let (id, width) = (self.ids.len() as StateId, self.width);
            self.words.extend_from_slice(packed);
            self.ids.insert_unique(hash(packed), id, |&id| hash(&self.words[id as usize * width..][..width]));
            id
        })
    }

    pub fn find(&self, state: &[i64]) -> Option<StateId> {
        self.find_packed(&self.pack(state))
    }

    #[inline]
    pub fn find_packed(&self, packed: &[u64]) -> Option<StateId> {
        self.ids.find(hash(packed), |&id| self.packed(id).iter().eq(packed)).copied()
    }

    pub fn pack(&self, state: &[i64]) -> SmallVec<[u64; 8]> {
        let mut words = smallvec![0; self.width];
        for (field, value) in self.fields.iter().zip(state) {
            words[field.word] |= ((value - field.low) as u64) << field.shift;
        }
        words
    }

    /// The words of a packed state.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Where a variable lies in a packed state, as a number counted from its lowest value. It is within one word.
    pub fn bits_of(&self, variable: VariableId) -> Range<usize> {
        let Field { word, shift, mask, .. } = self.fields[variable];
        let start = 64 * word + shift as usize;
        start..start + mask.count_ones() as usize
    }

    /// One after the other.
    pub fn packed_range(&self, ids: Range<usize>) -> &[u64] {
        &self.words[ids.start * self.width..ids.end * self.width]
    }

    #[inline]
    pub fn packed(&self, id: StateId) -> &[u64] {
        &self.words[id as usize * self.width..][..self.width]
    }

    /// The bits of a packed state that hold these variables.
    pub fn mask_of(&self, variables: &[VariableId]) -> Vec<u64> {
        let mut mask = vec![0; self.width];
        variables
            .iter()
            .map(|&variable| self.fields[variable])
            .for_each(|field| mask[field.word] |= field.mask << field.shift);
        mask
    }

    pub fn unpack_into(&self, id: StateId, state: &mut State) {
        let packed = self.packed(id);
        state.clear();
        state.extend(
            self.fields.iter().map(|field| (packed[field.word] >> field.shift & field.mask) as i64 + field.low),
        );
    }

    pub fn get(&self, id: StateId) -> State {
        let mut state = State::new();
        self.unpack_into(id, &mut state);
        state
    }
}

#[inline]
fn hash(packed: &[u64]) -> u64 {
    packed.iter().fold(0, |hash, &word| {
        let product = u128::from(hash ^ word) * 0x9E37_79B9_7F4A_7C15;
        (product >> 64) as u64 ^ product as u64
    })
}
