//! No configuration contradicts the explicit engine, and each decides what it must.

use crate::configurations::{CONFIGURATIONS, Configuration};
use crate::formulas::Logic;
use crate::seeds::{Tally, for_each_seed};
use crate::subject::{Case, Subject};
use crate::support::verdict;

const SEEDS: u64 = 30;
/// Most formulas have no witness, and a deep search for one would take all the time.
const FIRST_BOUND: usize = 3;
/// For the few that have one and are left over. The search ends as soon as it is found.
const LAST_BOUND: usize = 64;

fn compare(subject: &Subject, cases: &[Case], configuration: &Configuration, tally: &mut Tally) {
    let Configuration { options, tries, must_decide } = configuration;
    let cases: Vec<_> = cases.iter().filter(|case| tries(case)).collect();
    let entries = subject.check_cases(&cases, &format!("{options} --max-bound {FIRST_BOUND}"));
    for (case, mut entry) in cases.into_iter().zip(entries) {
        if must_decide(case) && verdict(&entry).is_none() {
            entry = subject.check_cases(&[case], &format!("{options} --max-bound {LAST_BOUND}")).remove(0);
        }
        match verdict(&entry) {
            Some(holds) => assert_eq!(holds, case.holds, "`{options}` contradicts the explicit engine: {entry}"),
            None => assert!(!must_decide(case), "`{options}` should have said {}: {entry}", case.holds),
        }
        tally.add(format!("{options}: obliged"), must_decide(case));
        tally.add(format!("{options}: witnessed"), entry["witness"].is_object());
    }
}

fn compare_all(logic: Logic) -> Tally {
    let tally = for_each_seed(SEEDS, logic, |subject, tally| {
        let cases = subject.cases();
        cases.iter().for_each(|case| tally.add(case.holds.to_string(), true));
        CONFIGURATIONS.iter().for_each(|configuration| compare(subject, &cases, configuration, tally));
    });
    tally.require("true", 80);
    tally.require("false", 80);
    tally
}

fn require_witnesses(tally: &Tally, encoding: &str) {
    tally.require(&format!("--engine bmc --encoding {encoding}: obliged"), 45);
    tally.require(&format!("--engine bmc --encoding {encoding}: witnessed"), 45);
}

#[test]
fn ctlk() {
    let tally = compare_all(Logic::Ctlk);
    require_witnesses(&tally, "path-sets");
    require_witnesses(&tally, "penczek-lomuscio");
}

#[test]
fn ltlk() {
    let tally = compare_all(Logic::Ltlk);
    require_witnesses(&tally, "path-sets");
    require_witnesses(&tally, "meski");
}

#[test]
fn ctl_star_k() {
    require_witnesses(&compare_all(Logic::CtlStarK), "path-sets");
}

#[test]
fn atl() {
    compare_all(Logic::Atl);
}

#[test]
fn past() {
    compare_all(Logic::Past).require("--engine auto: witnessed", 45);
}
