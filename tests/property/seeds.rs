//! Runs a property on each seed, and counts what it met so that it cannot pass for want of cases.

use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::formulas::Logic;
use crate::models::Model;
use crate::random::Random;
use crate::subject::Subject;

const MOST_FAILURES: usize = 5;

pub struct Tally {
    counts: BTreeMap<String, usize>,
    /// A run of a few chosen seeds need not meet every kind of case.
    is_full_run: bool,
}

impl Tally {
    pub fn add(&mut self, case: impl Into<String>, occurred: bool) {
        *self.counts.entry(case.into()).or_default() += usize::from(occurred);
    }

    #[track_caller]
    pub fn require(&self, case: &str, least: usize) {
        let count = self.counts.get(case).copied().unwrap_or(0);
        println!("{count:6} {case}");
        assert!(count >= least || !self.is_full_run, "`{case}` occurred fewer than {least} times: {:#?}", self.counts);
    }
}

pub fn for_each_seed(default_count: u64, logic: Logic, property: impl FnMut(&Subject, &mut Tally)) -> Tally {
    for_each_model(default_count, logic, Model::random, property)
}

/// The same with another kind of model.
pub fn for_each_model(
    default_count: u64,
    logic: Logic,
    make_model: fn(&mut Random) -> Model,
    property: impl FnMut(&Subject, &mut Tally),
) -> Tally {
    for_each_generated(default_count, |seed| Subject::new(seed, logic, make_model), |subject| &subject.text, property)
}

/// The same with any kind of subject. Its model's text is shown if the property fails.
pub fn for_each_generated<S>(
    default_count: u64,
    generate: impl Fn(u64) -> S,
    model_text: fn(&S) -> &str,
    mut property: impl FnMut(&S, &mut Tally),
) -> Tally {
    let seeds = std::env::var("EPISAT_SEEDS").map_or(0..default_count, |text| parse(&text));
    let mut tally = Tally { counts: BTreeMap::new(), is_full_run: seeds.start == 0 && seeds.end >= default_count };
    let fails = |&seed: &u64| {
        let subject = generate(seed);
        let has_failed = catch_unwind(AssertUnwindSafe(|| property(&subject, &mut tally))).is_err();
        if has_failed {
            eprintln!("That was EPISAT_SEEDS={seed}..{}, with this model.ispl:\n{}", seed + 1, model_text(&subject));
        }
        has_failed
    };
    let failed: Vec<u64> = seeds.filter(fails).take(MOST_FAILURES).collect();
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
    tally
}

fn parse(text: &str) -> Range<u64> {
    let (from, to) = text.split_once("..").unwrap_or(("0", text));
    match (from.parse(), to.parse()) {
        (Ok(from), Ok(to)) if from < to => from..to,
        _ => panic!("EPISAT_SEEDS is `{text}`; give a count, or a range such as 100..200"),
    }
}
