//! On models with clocks, every engine must agree with a region graph that shares no code with episat.

mod formulas;
mod labelling;
mod models;
mod regions;

use std::collections::BTreeMap;

use serde_json::Value;

use self::formulas::Formula;
use self::labelling::Labelling;
use self::models::Model;
use crate::certificates::{accepted, certify, with_verdicts_swapped};
use crate::formulas::{Shape, modality_count};
use crate::random::Random;
use crate::seeds::{Tally, for_each_generated};
use crate::support::{Folder, verdict};

const SEEDS: u64 = 50;
const FORMULA_COUNT: usize = 9;
const SHAPES: [Shape; 3] = [Shape::Existential, Shape::Universal, Shape::Mixed];
const COMPLETE_ENGINES: [&str; 2] = ["bdd", "auto"];
/// They are slow, so they get one seed in so many, and little time.
const SLOW_ENGINES: [&str; 4] = ["aiger", "ic3", "umc", "explicit"];
const SLOW_PERIOD: u64 = 10;

struct TimedSubject {
    seed: u64,
    model: Model,
    formulas: Vec<Formula>,
    text: String,
}

impl TimedSubject {
    fn new(seed: u64) -> TimedSubject {
        let random = &mut Random::new(seed);
        let model = Model::random(random);
        let shapes = SHAPES.into_iter().cycle().take(FORMULA_COUNT);
        let formulas: Vec<_> = shapes.map(|shape| Formula::random(random, &model, shape)).collect();
        let texts: Vec<_> = formulas.iter().map(|formula| formula.text(model.scale)).collect();
        TimedSubject { seed, text: model.text(&texts), model, formulas }
    }

    fn expected_verdicts(&self, tally: &mut Tally) -> Vec<bool> {
        let mut labellings = BTreeMap::new();
        let holds = |formula: &Formula| {
            let c_max = self.model.largest_constant().max(formula.largest_constant());
            labellings.entry(c_max).or_insert_with(|| Labelling::new(&self.model, c_max)).holds(formula)
        };
        let verdicts: Vec<bool> = self.formulas.iter().map(holds).collect();
        verdicts.iter().for_each(|holds| tally.add(holds.to_string(), true));
        let labelling = labellings.values().next().unwrap();
        tally.add("timelock", labelling.has_timelock());
        tally.add("fairness", labelling.has_initial_state() && !self.model.fairness.is_empty());
        tally.add("scaled", labelling.has_initial_state() && self.model.scale > 1);
        tally.add("three clocks", labelling.has_initial_state() && self.model.clock_count == 3);
        verdicts
    }
}

/// The entries of `check --json`. None contradicts the region graph, and their witnesses replay.
fn check(folder: &Folder, options: &str, expected: &[bool]) -> Vec<Value> {
    let run = folder.episat(&format!("check model.ispl --json {options}")).exits_among(&[0, 1, 3]);
    let entries = run.formulas();
    assert_eq!(entries.len(), expected.len());
    for (entry, holds) in entries.iter().zip(expected) {
        assert_ne!(verdict(entry), Some(!holds), "`{options}` contradicts the region graph: {entry}");
    }
    if entries.iter().any(|entry| entry["witness"].is_object()) {
        folder.write("report.json", &run.stdout);
        folder.episat("replay model.ispl report.json").exits(0);
    }
    entries
}

fn compare(subject: &TimedSubject, tally: &mut Tally) {
    let (expected, folder) = (subject.expected_verdicts(tally), Folder::with_model(&subject.text));
    let mut has_witness = vec![false; expected.len()];
    for engine in COMPLETE_ENGINES {
        for (index, entry) in
            check(&folder, &format!("--engine {engine} --timeout 300"), &expected).into_iter().enumerate()
        {
            has_witness[index] |= entry["witness"].is_object();
            assert!(verdict(&entry).is_some(), "{engine} gave up: {entry}");
            tally.add(format!("{engine}: witnessed"), entry["witness"].is_object());
        }
    }
    let entries = check(&folder, "--engine bmc --max-bound 6 --timeout 300", &expected);
    for ((entry, has_witness), &holds) in entries.iter().zip(has_witness).zip(&expected) {
        tally.add("bmc: witnessed", entry["witness"].is_object());
        if has_witness && verdict(entry).is_none() && modality_count(entry["text"].as_str().unwrap()) == 1 {
            // Loops take many steps. With nested operators such bounds would be too slow.
            let options = format!("--engine bmc --max-bound 40 --timeout 300 --formula {}", entry["index"]);
            assert!(verdict(&check(&folder, &options, &[holds])[0]).is_some(), "bmc finds no witness: {entry}");
        }
    }
    if subject.seed.is_multiple_of(SLOW_PERIOD) {
        let certificate = certify(&folder, "model.ispl", "--engine bdd", &expected);
        accepted(&folder, "model.ispl", &with_verdicts_swapped(certificate), &expected);
        for engine in SLOW_ENGINES {
            let entries = check(&folder, &format!("--engine {engine} --timeout 0.3"), &expected);
            entries.iter().for_each(|entry| tally.add(format!("{engine}: decided"), verdict(entry).is_some()));
        }
    }
}

/// `count` reads the finite system, and `graph` the explicit semantics. They share only the unit and the ceilings.
#[test]
fn as_many_regions_are_counted_as_are_drawn() {
    let compare = |subject: &TimedSubject, tally: &mut Tally| {
        let folder = Folder::with_model(&subject.text);
        let count: usize = folder.episat("count model.ispl --engine bdd").exits(0).stdout.trim().parse().unwrap();
        let graph = folder.episat(&format!("graph model.ispl --max-states {count}")).exits(0).stdout;
        assert_eq!(graph.matches("fillcolor=").count(), count);
        tally.add("ordered fractions", graph.contains(") < frac("));
    };
    for_each_generated(SEEDS, TimedSubject::new, |subject| &subject.text, compare).require("ordered fractions", 5);
}

#[test]
fn engines_agree_with_the_region_graph() {
    let tally = for_each_generated(SEEDS / 2, TimedSubject::new, |subject| &subject.text, compare);
    ["true", "false"].into_iter().for_each(|holds| tally.require(holds, 45));
    ["timelock", "fairness", "scaled", "three clocks"].into_iter().for_each(|kind| tally.require(kind, 1));
    COMPLETE_ENGINES.iter().for_each(|engine| tally.require(&format!("{engine}: witnessed"), 30));
    SLOW_ENGINES.iter().for_each(|engine| tally.require(&format!("{engine}: decided"), 2));
    tally.require("bmc: witnessed", 30);
}
