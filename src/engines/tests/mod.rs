//! Random models against the explicit engine, with every threshold lowered so that small ones take the paths of large.

#[allow(dead_code)]
#[path = "../../../tests/property/conditions.rs"]
mod conditions;
mod dialects;
#[allow(dead_code)]
#[path = "../../../tests/property/formulas.rs"]
mod formulas;
#[allow(dead_code)]
#[path = "../../../tests/property/games.rs"]
mod games;
mod memory;
#[allow(dead_code)]
#[path = "../../../tests/property/models.rs"]
mod models;
#[allow(dead_code)]
#[path = "../../../tests/property/networks.rs"]
mod networks;
#[allow(dead_code)]
#[path = "../../../tests/property/random.rs"]
mod random;
mod shapes;

use formulas::{Formulas, Logic};
use models::{GROUPS, Model};
use random::Random;

use crate::engines::{Setup, with_engine};
use crate::semantics::Allowance;
use crate::symbolic::{Seen, observed};
use crate::task::{Budget, Failure, Method, Options, Problem, Verdict};

const FORMULA_COUNT: usize = 4;
const LOGICS: [Logic; 5] = [Logic::Ctlk, Logic::Ltlk, Logic::CtlStarK, Logic::Atl, Logic::Past];

/// `EPISAT_SEEDS=5000` runs more.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    let asked = std::env::var("EPISAT_SEEDS").unwrap_or(usual.to_string());
    let (first, end) = asked.split_once("..").unwrap_or(("0", &asked));
    first.parse().unwrap()..end.parse().unwrap()
}

fn in_logic(random: &mut Random, model: &Model, logics: &[Logic]) -> String {
    let (fairness_count, logic) = (random.pick(&[0, 0, 0, 1, 2]), random.pick(logics));
    let mut generator = Formulas { random, agents: &model.agents, logic };
    let fairness: Vec<String> = (0..fairness_count).map(|_| generator.atom()).collect();
    let formula = |_| {
        let shape = generator.shape();
        generator.specification(shape)
    };
    model.text("", &fairness, &Vec::from_iter((0..FORMULA_COUNT).map(formula)))
}

fn in_any_logic(random: &mut Random, model: &Model) -> String {
    in_logic(random, model, &LOGICS)
}

/// Each `@` of a pattern becomes an atom, and each `#` a group.
fn by_patterns(random: &mut Random, model: &Model, patterns: &[&str], fairness_count: usize) -> String {
    let mut generator = Formulas { random, agents: &model.agents, logic: Logic::Atl };
    let fairness = Vec::from_iter((0..fairness_count).map(|_| generator.atom()));
    let formula = |_| {
        String::from_iter(generator.random.pick(patterns).chars().map(|letter| match letter {
            '@' => generator.atom(),
            '#' => generator.random.pick(&GROUPS).into(),
            other => other.into(),
        }))
    };
    model.text("", &fairness, &Vec::from_iter((0..2 * FORMULA_COUNT).map(formula)))
}

fn with_games(random: &mut Random, model: &Model) -> String {
    let patterns =
        ["<#>F (@ and @)", "<#>G (@ or @)", "<#>(@ U @)", "<#>X @", "(<#>F @) -> (<#>G @)", "@ or !(<#>F @)"];
    by_patterns(random, model, &patterns, 0)
}

/// The number of states, and the verdicts that the engine gives. It runs on this thread, and replays its witnesses.
fn answers(method: Method, problem: &Problem) -> (Option<String>, Vec<Option<Verdict>>) {
    let setup = Setup::new(Options { engine: method, skips_reduction: true, ..Options::default() }).unwrap();
    let budget = Budget::new(Allowance { memory: 1 << 26, ..Allowance::unlimited() }, None);
    let mut answers = None;
    with_engine(method, problem, &setup, &mut |engine| {
        let verdict = |formula| match engine.decide(formula, &budget) {
            Ok(outcome) => {
                let has_failed = outcome.warning.as_ref().is_some_and(|warning| warning.contains("internal error"));
                assert!(!has_failed, "{:?} with\n{}", outcome.warning, problem.source);
                Some(outcome.verdict)
            }
            Err(Failure::GaveUp(reason)) if !reason.to_string().contains("internal error") => None,
            Err(failure) => panic!("{failure:?} for formula {} of\n{}", formula + 1, problem.source),
        };
        let verdicts = (0..problem.system.specifications.len()).map(verdict).collect();
        answers = Some((engine.as_reachability().map(|engine| engine.count(&budget).unwrap()), verdicts));
    });
    answers.unwrap()
}

/// What came of comparing an engine with the explicit one.
#[derive(Debug)]
struct Comparison {
    seen: Seen,
    /// The formulas that it found false, those that it found true, and those that it left.
    verdicts: [usize; 3],
}

fn compare(method: Method, count: u64, text: impl Fn(&mut Random) -> String) -> Comparison {
    let mut verdicts = [0; 3];
    let seen = observed(true, || {
        for seed in seeds(count) {
            let source = text(&mut Random::new(seed));
            let problem =
                Problem::parse("model.ispl", source.clone()).unwrap_or_else(|error| panic!("{error}\n{source}"));
            let (expected, found) = (answers(Method::Explicit, &problem), answers(method, &problem));
            assert!(found.0.is_none() || found.0 == expected.0, "seed {seed}: {found:?}, not {expected:?}:\n{source}");
            for (own, right) in found.1.iter().zip(&expected.1) {
                assert!(own.is_none() || own == right, "seed {seed}: {found:?}, not {expected:?}:\n{source}");
                verdicts[own.map_or(2, |own| usize::from(own == Verdict::True))] += 1;
            }
        }
    });
    let comparison = Comparison { seen, verdicts };
    println!("{comparison:?}");
    assert!(verdicts[0] >= 10 && verdicts[1] >= 10, "too few verdicts of one kind: {verdicts:?}");
    comparison
}

fn on(make: fn(&mut Random) -> Model, ask: fn(&mut Random, &Model) -> String) -> impl Fn(&mut Random) -> String {
    move |random| {
        let model = make(random);
        ask(random, &model)
    }
}

/// For an engine that is to decide every formula.
fn compare_all(method: Method, count: u64, text: impl Fn(&mut Random) -> String) -> Seen {
    let Comparison { seen, verdicts } = compare(method, count, text);
    assert_eq!(verdicts[2], 0, "some formulas were left");
    seen
}

#[test]
fn collecting_sifting_and_splitting_change_no_answer() {
    let seen = compare_all(Method::Bdd, 100, on(Model::random, in_any_logic));
    assert!(seen.collections > 1000 && seen.reorderings >= 50 && seen.splits >= 10, "{seen:?}");
}

#[test]
fn saturation_and_wandering_change_no_answer_in_networks() {
    let seen = compare_all(Method::Bdd, 100, on(networks::network, in_any_logic));
    assert!(seen.reorderings >= 50 && seen.wanderings >= 10, "{seen:?}");
}

#[test]
fn a_step_that_is_split_by_its_scheduler_or_its_effects_stays_the_same() {
    for make in [shapes::scheduled, shapes::boolean_network] {
        let seen = compare_all(Method::Bdd, 60, on(make, in_any_logic));
        assert!(seen.splits >= 20, "{seen:?}");
    }
}

#[test]
fn one_case_stands_for_those_that_are_symmetric_to_it() {
    let seen = compare_all(Method::Bdd, 150, shapes::copies_with_conjuncts);
    assert!(seen.cases_skipped >= 30, "{seen:?}");
}

#[test]
fn the_simulator_finds_the_same_states_and_steps() {
    for make in [Model::random, networks::network, shapes::scheduled, shapes::boolean_network] {
        compare_all(Method::Search, 60, on(make, in_any_logic));
    }
}

#[test]
fn games_that_are_played_from_the_initial_states_have_the_same_winner() {
    for method in [Method::Search, Method::BddBmc] {
        for make in [Model::random, games::small, shapes::board] {
            let Comparison { seen, .. } = compare(method, 80, on(make, with_games));
            assert!(method != Method::Search || seen.games_played >= 100, "{seen:?}");
        }
    }
}

#[test]
fn games_on_symmetric_boards_are_folded() {
    let seen = compare_all(Method::Search, 80, on(shapes::board, with_games));
    assert!(seen.states_folded >= 100, "{seen:?}");
}

#[test]
fn abstraction_changes_no_verdict() {
    for make in [Model::random, networks::network, shapes::channel, shapes::boolean_network] {
        compare(Method::Abstraction, 150, on(make, in_any_logic));
    }
    let Comparison { seen, .. } = compare(Method::Abstraction, 100, on(shapes::channel, with_games));
    assert!(seen.values_merged >= 10, "{seen:?}");
}

#[test]
fn confinement_changes_no_verdict() {
    let patterns = ["AF @", "LTL (G @) -> (F @)", "LTL (F @) or (G F @)", "LTL (F (@ and @)) or (@ U X @)"];
    let text = |random: &mut Random| {
        let (model, fairness_count) = (Model::random(random), random.pick(&[0, 0, 1]));
        by_patterns(random, &model, &patterns, fairness_count)
    };
    let Comparison { verdicts, .. } = compare(Method::Abstraction, 100, text);
    assert!(verdicts[2] * 10 < verdicts[0] + verdicts[1], "{verdicts:?}");
}

#[test]
fn cofactors_and_sweeping_give_the_same_sets_as_cubes() {
    let seen = compare_all(
        Method::Umc,
        60,
        on(Model::random, |random, model| in_logic(random, model, &[Logic::Ctlk, Logic::Past])),
    );
    assert!(seen.gates_merged >= 100, "{seen:?}");
}
