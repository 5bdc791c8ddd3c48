//! The ways in which a description gives several values for a key.

use std::marker::PhantomData;
use std::num::NonZeroUsize;

use serde::Deserialize;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, IntoDeserializer};

pub(super) const LONGEST_RANGE: usize = 1_000_000;

/// With both ends.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Range {
    from: usize,
    to: usize,
    step: Option<NonZeroUsize>,
}

/// A list, one value without brackets, or a range of numbers.
#[derive(Clone)]
pub(super) struct Many<T>(pub Vec<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Many<T> {
    fn deserialize<D: serde::Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_any(ManyVisitor(PhantomData)).map(Many)
    }
}

struct ManyVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> de::Visitor<'de> for ManyVisitor<T> {
    type Value = Vec<T>;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("a whole number, a string, a list of them, or a range such as { from = 2, to = 9 }")
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, list: A) -> Result<Vec<T>, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(list))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Vec<T>, E> {
        T::deserialize(number.into_deserializer()).map(|only| vec![only])
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Vec<T>, E> {
        T::deserialize(number.into_deserializer()).map(|only| vec![only])
    }

    fn visit_map<A: de::MapAccess<'de>>(self, table: A) -> Result<Vec<T>, A::Error> {
        let Range { from, to, step } = Range::deserialize(MapAccessDeserializer::new(table))?;
        let step = step.map_or(1, usize::from);
        match to.checked_sub(from) {
            None => Err(de::Error::custom("this range ends before it starts")),
            Some(length) if length / step >= LONGEST_RANGE => {
                Err(de::Error::custom(format_args!("a range has at most {LONGEST_RANGE} values")))
            }
            Some(_) => (from..=to).step_by(step).map(|number| T::deserialize(number.into_deserializer())).collect(),
        }
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Vec<T>, E> {
        T::deserialize(text.into_deserializer()).map(|only| vec![only])
    }
}
