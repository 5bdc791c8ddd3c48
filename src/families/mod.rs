//! The scalable models of the papers, as ISPL text.

mod chaum;
mod cryptographers;
mod fischer;
mod gossip;
mod muddy_children;
mod network;
mod pipeline;
mod railroad;
mod remembering;
mod russian_cards;
mod text;
mod token_ring;
mod train_control;
mod trains;
mod write_once;

use std::io::{self, Write};
use std::ops::RangeInclusive;

use crate::task::Error;
pub use text::ModelText;

pub struct Family {
    pub name: &'static str,
    pub long_name: &'static str,
    pub summary: &'static str,
    /// The upper end keeps the text to some hundred megabytes.
    pub sizes: RangeInclusive<usize>,
    pub forms: Forms,
}

/// The forms that a family has, with what builds them from the size.
pub enum Forms {
    /// It is also told whether the system is to be interleaved.
    Both(fn(usize, bool) -> ModelText),
    Synchronous(fn(usize) -> ModelText),
    /// For the families with clocks. It is also told the factor for all time constants.
    Interleaved(fn(usize, u64) -> ModelText),
}

impl Forms {
    pub fn has_clocks(&self) -> bool {
        matches!(self, Forms::Interleaved(_))
    }

    /// A family that is only interleaved needs no asking. There is no model if the family lacks the form.
    pub fn build(&self, size: usize, asks_for_interleaved: bool, time_scale: u64) -> Option<ModelText> {
        match self {
            Forms::Both(build) => Some(build(size, asks_for_interleaved)),
            Forms::Synchronous(build) => (!asks_for_interleaved).then(|| build(size)),
            Forms::Interleaved(build) => Some(build(size, time_scale)),
        }
    }
}

pub const FAMILIES: &[Family] = &[
    Family {
        name: "tgc",
        long_name: "train-gate-controller",
        summary: "n trains share a tunnel; both formulas hold",
        sizes: 2..=500_000,
        forms: Forms::Both(trains::correct),
    },
    Family {
        name: "ftc",
        long_name: "faulty-train-controller",
        summary: "the last of n trains ignores the signal; the formula fails",
        sizes: 2..=500_000,
        forms: Forms::Both(trains::faulty),
    },
    Family {
        name: "ftc-pairs",
        long_name: "faulty-train-controller-pairs",
        summary: "the same, with a formula about every pair of trains, which fails",
        sizes: 2..=3000,
        forms: Forms::Both(trains::faulty_by_pairs),
    },
    Family {
        name: "fgpp",
        long_name: "faulty-generic-pipeline",
        summary: "n nodes that can hang, between a producer and a consumer; all four formulas fail",
        sizes: 1..=100_000,
        forms: Forms::Both(pipeline::build),
    },
    Family {
        name: "dc",
        long_name: "dining-cryptographers",
        summary: "n cryptographers announce one by one; all three formulas fail",
        sizes: 2..=200,
        forms: Forms::Both(cryptographers::build),
    },
    Family {
        name: "muddy",
        long_name: "muddy-children",
        summary: "n children answer in rounds; two formulas hold and the third fails",
        sizes: 2..=2000,
        forms: Forms::Both(muddy_children::build),
    },
    Family {
        name: "token-ring",
        long_name: "faulty-token-ring",
        summary: "n nodes with faults pass a token; three formulas ask which groups can rule a fault out",
        sizes: 2..=100_000,
        forms: Forms::Synchronous(token_ring::build),
    },
    Family {
        name: "tcs",
        long_name: "train-control-system",
        summary: "n trains need strategies to share a tunnel; both formulas hold",
        sizes: 2..=2000,
        forms: Forms::Synchronous(train_control::for_trains),
    },
    Family {
        name: "tcs-controller",
        long_name: "train-control-system-controller",
        summary: "the controller of n trains needs a strategy; both formulas hold",
        sizes: 2..=2000,
        forms: Forms::Synchronous(train_control::for_controller),
    },
    Family {
        name: "railroad",
        long_name: "railroad-crossing",
        summary: "n trains with clocks cross a road behind a gate; both formulas hold",
        sizes: 1..=100_000,
        forms: Forms::Interleaved(railroad::build),
    },
    Family {
        name: "fischer",
        long_name: "fischer-mutual-exclusion",
        summary: "n processes with clocks share a lock; both formulas hold",
        sizes: 2..=3000,
        forms: Forms::Interleaved(fischer::correct),
    },
    Family {
        name: "fischer-faulty",
        long_name: "faulty-fischer-mutual-exclusion",
        summary: "the same with too short a wait; both formulas fail",
        sizes: 2..=3000,
        forms: Forms::Interleaved(fischer::faulty),
    },
    Family {
        name: "gossip",
        long_name: "gossip-by-telephone",
        summary: "n gossips share secrets; the first formula fails after 2n - 4 calls, the second holds",
        sizes: 2..=150,
        forms: Forms::Synchronous(gossip::build),
    },
    Family {
        name: "cards",
        long_name: "russian-cards",
        summary: "two players with n cards each announce sums; from n = 3, two formulas hold and the third fails",
        sizes: 2..=100_000,
        forms: Forms::Synchronous(russian_cards::build),
    },
    Family {
        name: "chaum",
        long_name: "chaum-dining-cryptographers",
        summary: "n cryptographers announce at once; from n = 3, all three formulas hold",
        sizes: 2..=2000,
        forms: Forms::Synchronous(chaum::fair),
    },
    Family {
        name: "chaum-weak",
        long_name: "chaum-weak-coin",
        summary: "the same with a coin that always falls heads; the first formula fails",
        sizes: 2..=2000,
        forms: Forms::Synchronous(chaum::weak),
    },
    Family {
        name: "write-once",
        long_name: "write-once-cache-coherence",
        summary: "n caches snoop on a bus; two formulas hold and the third fails",
        sizes: 2..=100,
        forms: Forms::Both(write_once::build),
    },
    Family {
        name: "muddy-recall",
        long_name: "muddy-children-with-recall",
        summary: "n children see raised hands for one round; two formulas hold and the third fails",
        sizes: 2..=200,
        forms: Forms::Synchronous(remembering::muddy_children),
    },
    Family {
        name: "dc-recall",
        long_name: "dining-cryptographers-with-recall",
        summary: "n cryptographers hear each announcement once; from n = 3, two formulas hold and the third fails",
        sizes: 2..=2000,
        forms: Forms::Synchronous(remembering::cryptographers),
    },
    Family {
        name: "channel-recall",
        long_name: "lossy-channel-with-recall",
        summary: "one of n values is sent until it is acknowledged; the first formula holds and two fail",
        sizes: 2..=10_000,
        forms: Forms::Synchronous(remembering::lossy_channel),
    },
];

pub const INTERLEAVED_SUFFIX: &str = "-interleaved";

/// The family, and whether the name asks for its interleaved form.
fn find(name: &str) -> Option<(&'static Family, bool)> {
    let stem = name.strip_suffix(INTERLEAVED_SUFFIX).unwrap_or(name);
    let family = FAMILIES.iter().find(|family| family.name == stem || family.long_name == stem)?;
    Some((family, stem != name))
}

/// The same, if the family has that size. No model is built.
pub fn find_with_size(name: &str, size: usize) -> Result<(&'static Family, bool), Error> {
    let Some((family, has_suffix)) = find(name) else {
        let names: Vec<&str> = FAMILIES.iter().map(|family| family.name).collect();
        return Err(Error::input(format!("there is no family `{name}`; there are {}", names.join(", "))));
    };
    if !family.sizes.contains(&size) {
        return Err(Error::input(format!("{name} takes -n from {} to {}", family.sizes.start(), family.sizes.end())));
    }
    Ok((family, has_suffix))
}

/// One model of a family.
pub struct Member {
    family: &'static Family,
    /// As `gen` takes it.
    pub name: String,
    /// Those of `gen` that make it.
    pub arguments: String,
    model: ModelText,
}

impl Member {
    pub fn new(name: &str, size: usize, asks_for_interleaved: bool, scale: Option<u64>) -> Result<Member, Error> {
        let (family, has_suffix) = find_with_size(name, size)?;
        if scale.is_some() && !family.forms.has_clocks() {
            return Err(Error::input(format!("{} has no clocks, so --scale has nothing to multiply", family.name)));
        }
        let is_interleaved = has_suffix || asks_for_interleaved;
        let Some(model) = family.forms.build(size, is_interleaved, scale.unwrap_or(1)) else {
            return Err(Error::input(format!("{} has no interleaved form; it is only synchronous", family.name)));
        };
        let name = format!("{}{}", family.name, if is_interleaved { INTERLEAVED_SUFFIX } else { "" });
        let scale = scale.map(|scale| format!(" --scale {scale}")).unwrap_or_default();
        Ok(Member { family, arguments: format!("{name} -n {size}{scale}"), name, model })
    }

    pub fn text(&self) -> String {
        let mut text = Vec::new();
        let written = self.write(&mut text);
        debug_assert!(written.is_ok(), "a vector takes all bytes");
        String::from_utf8_lossy(&text).into_owned()
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "-- episat gen {}\n-- {}: {}\n", self.arguments, self.family.long_name, self.family.summary)?;
        self.model.write(out)
    }
}
