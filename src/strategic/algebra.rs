//! What the translation needs of a way to keep Boolean functions.

use episat_encoders::logic::Quantifier;

use crate::semantics::{GaveUp, StateId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Elimination {
    /// Equal functions are equal values, and a quantifier is gone as soon as its scope is.
    Always,
    /// A quantifier whose scope has no other free variable becomes a constant. The others go to a prefix.
    WhenClosed,
    Never,
}

/// One bit of the position of a block's option.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Bit {
    pub family: usize,
    pub block: StateId,
    pub place: u32,
}

impl Bit {
    pub fn count_for(options: usize) -> u32 {
        options.next_power_of_two().trailing_zeros()
    }
}

/// A *depth* is a place in a prefix of quantifiers: even for "there is", and odd for "for all".
pub trait Algebra {
    type Value: Clone + PartialEq;
    type Error: From<GaveUp>;
    const ELIMINATION: Elimination;

    fn constant(value: bool) -> Self::Value;

    fn not(value: &Self::Value) -> Self::Value;

    fn and(&mut self, a: &Self::Value, b: &Self::Value) -> Result<Self::Value, Self::Error>;

    /// With a prefix it is new each time, and needs no bit.
    fn variable(&mut self, bit: Option<Bit>, depth: u32) -> Result<Self::Value, Self::Error>;

    /// For the variables of some families, as far as `ELIMINATION` says that this is done.
    fn eliminate(
        &mut self,
        quantifier: Quantifier,
        families: &[usize],
        value: &Self::Value,
    ) -> Result<Self::Value, Self::Error>;

    fn or(&mut self, a: &Self::Value, b: &Self::Value) -> Result<Self::Value, Self::Error> {
        Ok(Self::not(&self.and(&Self::not(a), &Self::not(b))?))
    }

    fn implies(&mut self, a: &Self::Value, b: &Self::Value) -> Result<Self::Value, Self::Error> {
        Ok(Self::not(&self.and(a, &Self::not(b))?))
    }

    /// In a balanced tree, so that no diagram is walked once for each operand.
    fn all(&mut self, values: &[Self::Value]) -> Result<Self::Value, Self::Error> {
        match values {
            [] => Ok(Self::constant(true)),
            [only] => Ok(only.clone()),
            _ => {
                let (first, second) = values.split_at(values.len() / 2);
                let (first, second) = (self.all(first)?, self.all(second)?);
                self.and(&first, &second)
            }
        }
    }

    fn any(&mut self, values: &[Self::Value]) -> Result<Self::Value, Self::Error> {
        Ok(Self::not(&self.all(&Self::negations(values))?))
    }

    fn both(&mut self, a: &[Self::Value], b: &[Self::Value]) -> Result<Vec<Self::Value>, Self::Error> {
        debug_assert_eq!(a.len(), b.len());
        a.iter().zip(b).map(|(a, b)| self.and(a, b)).collect()
    }

    fn either(&mut self, a: &[Self::Value], b: &[Self::Value]) -> Result<Vec<Self::Value>, Self::Error> {
        debug_assert_eq!(a.len(), b.len());
        a.iter().zip(b).map(|(a, b)| self.or(a, b)).collect()
    }

    fn negations(values: &[Self::Value]) -> Vec<Self::Value> {
        values.iter().map(Self::not).collect()
    }

    fn negated_if(value: &Self::Value, negate: bool) -> Self::Value {
        if negate { Self::not(value) } else { value.clone() }
    }

    fn is(value: &Self::Value, constant: bool) -> bool {
        *value == Self::constant(constant)
    }

    fn is_constant(value: &Self::Value) -> bool {
        Self::is(value, false) || Self::is(value, true)
    }
}

pub trait Solving: Algebra {
    /// Values of some outermost variables under which the function is true, whatever the others need.
    fn satisfy(&mut self, value: &Self::Value, variables: &[Self::Value]) -> Result<Option<Vec<bool>>, Self::Error>;
}
