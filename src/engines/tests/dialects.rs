//! Strategy Logic and the other readings: each engine against the explicit semantics, and that against other logics.

use std::collections::BTreeMap;

use episat_encoders::logic::{Coalitions, Extension};

use super::models::{GROUPS, Model, PROPOSITIONS};
use super::random::Random;
use super::{Formulas, Logic, games, seeds};
use crate::engines::cegis::Expansion;
use crate::engines::{Setup, whole_graph, with_engine};
use crate::evidence::{Discharge, Evidence, Refusal, Tables, Verifier};
use crate::strategic::{Opening, Qbf, Question, Translation};
use crate::task::{Budget, Failure, Method, Options, Outcome, Problem, ReadingRequest, Verdict};

const FORMULA_COUNT: usize = 6;
/// The explicit semantics tries the strategies.
const MOST_STATES: usize = 8;

#[derive(Debug, Default)]
pub(super) struct Tally(BTreeMap<String, usize>);

impl Tally {
    pub(super) fn add(&mut self, case: impl Into<String>) {
        *self.0.entry(case.into()).or_default() += 1;
    }

    #[track_caller]
    pub(super) fn require(&self, cases: &[&str]) {
        println!("{self:#?}");
        for (case, holds) in cases.iter().flat_map(|case| [(case, true), (case, false)]) {
            assert!(self.0.get(&format!("{case} {holds}")) >= Some(&5), "too few of `{case} {holds}`: {self:#?}");
        }
    }
}

pub(super) fn any_model(random: &mut Random) -> Model {
    random.pick(&[games::tiny, games::small, games::small, games::general])(random)
}

pub(super) fn atom(random: &mut Random) -> String {
    format!("{}{}", random.pick(&["", "!"]), random.pick(&PROPOSITIONS))
}

fn fairness(random: &mut Random, with_modalities: bool) -> Vec<String> {
    let count = random.pick(&[0, 0, 0, 1, 1, 2]);
    let condition = |_| match random.below(if with_modalities { 8 } else { 6 }) {
        0..3 => atom(random),
        3..6 => format!("{} or {}", atom(random), atom(random)),
        6 => format!("<g>X {}", atom(random)),
        _ => format!("!K(Ann, {})", atom(random)),
    };
    (0..count).map(condition).collect()
}

/// Quantifies and binds every agent. Now and then two share a variable.
fn prefix(random: &mut Random, model: &Model, quantifiers: &[&str]) -> String {
    let (mut agents, mut text) = (model.agents.clone(), String::new());
    while !agents.is_empty() {
        if text.is_empty() || random.percent(88) {
            text += random.pick(quantifiers);
        }
        text += &format!(" ({}, x) ", agents.remove(random.below(agents.len())));
    }
    text
}

const BOTH: &[&str] = &["<<x>>", "[[x]]"];

/// Each `@` becomes a formula of less depth, `#` a group and `$` an agent.
pub(super) fn nested(random: &mut Random, model: &Model, patterns: &[&str], depth: usize) -> String {
    if depth == 0 || depth < 3 && random.percent(15) {
        return atom(random);
    }
    String::from_iter(random.pick(patterns).chars().map(|letter| match letter {
        '@' => format!("({})", nested(random, model, patterns, depth - 1)),
        '#' => random.pick(&GROUPS).into(),
        '$' => random.pick(&model.agents).into(),
        other => other.into(),
    }))
}

const BRANCHING: &[&str] = &[
    "!@",
    "@ and @",
    "@ -> @",
    "EX @",
    "AF @",
    "EG @",
    "AG @",
    "A(@ U @)",
    "E(@ U @)",
    "K($, @)",
    "GK(#, @)",
    "DK(#, @)",
    "GCK(#, @)",
    "O($, @)",
    "EY @",
    "AH @",
    "<#>X @",
    "<#>F @",
    "<#>G @",
    "<#>(@ U @)",
];
const GAMES: &[&str] = &["<#>X @", "<#>F @", "<#>G @", "<#>(@ U @)", "!<#>F @"];
const LINEAR: &[&str] = &["X @", "F @", "G @", "@ U @", "G F @", "F G @", "!@", "@ and @", "@ or @"];

fn slk(random: &mut Random, model: &Model) -> String {
    let patterns = [BRANCHING, LINEAR, LINEAR, &["<<z>> ($, z) F @", "[[z]] ($, z) G @", "<<x>> ($, x) X @"]].concat();
    let (outside, depth) = (random.pick(&["", "", "", "!", "EF ", "AG ", "AF "]), random.pick(&[1, 2, 2, 3]));
    let quantifiers = random.pick(&[BOTH, BOTH, &BOTH[..1], &BOTH[1..]]);
    format!("{outside}{}({})", prefix(random, model, quantifiers), nested(random, model, &patterns, depth))
}

fn parsed(model: &Model, fairness: &[String], formulas: &[String], reading: &ReadingRequest) -> Problem {
    let source = model.text("", fairness, formulas);
    let problem = Problem::parse("model.ispl", source.clone()).and_then(|problem| problem.read_as(reading));
    problem.unwrap_or_else(|error| panic!("{error}\n{source}"))
}

/// There are none if the model is too large, and none for a formula that the engine does not take.
fn outcomes(method: Method, problem: &Problem) -> Option<Vec<Option<Outcome>>> {
    let (setup, budget, mut outcomes) =
        (Setup::new(Options { engine: method, ..Options::default() }).unwrap(), Budget::unlimited(), None);
    with_engine(method, problem, &setup, &mut |engine| {
        if engine
            .as_reachability()
            .is_some_and(|own| own.count(&budget).unwrap().parse::<usize>().unwrap() > MOST_STATES)
        {
            return;
        }
        let outcome = |formula| {
            let result = match problem.dialect(formula) {
                Some(_) => engine.as_synthesizer().unwrap().synthesise(formula, problem, &budget),
                None => engine.decide(formula, &budget),
            };
            match result {
                Ok(outcome) => Some(outcome),
                Err(Failure::GaveUp(reason))
                    if ["takes no", "takes only", "needs the engine"]
                        .iter()
                        .any(|words| reason.to_string().contains(words)) =>
                {
                    None
                }
                Err(failure) => panic!("{method}: {failure:?} for formula {} of\n{}", formula + 1, problem.source),
            }
        };
        outcomes = Some((0..problem.system.specifications.len()).map(outcome).collect());
    });
    outcomes
}

fn verdicts(problem: &Problem) -> Option<Vec<bool>> {
    Some(
        outcomes(Method::Explicit, problem)?
            .into_iter()
            .map(|outcome| outcome.unwrap().verdict == Verdict::True)
            .collect(),
    )
}

fn verify(problem: &Problem, formula: usize, strategy: Tables) -> Result<(), Refusal> {
    discharged(problem, formula, strategy.verdict, &Evidence::Tables { strategy, claims: None })
}

pub(super) fn discharged(problem: &Problem, formula: usize, verdict: bool, evidence: &Evidence) -> Result<(), Refusal> {
    let (setup, budget) = (Setup::new(Options::default()).unwrap(), Budget::unlimited());
    let discharge = Discharge {
        solver: &setup.solver,
        allowance: &budget,
        threads: 1,
        keep: None,
        name: String::new(),
        statement: String::new(),
        refuted: 0.into(),
    };
    Verifier::new(&problem.system).verify(formula, verdict, evidence, &discharge)
}

/// Of the QBF that `emit` writes, in which no quantifier is solved beforehand.
fn value_of_qbf(problem: &Problem, formula: usize) -> bool {
    let (setup, budget) = (Setup::new(Options::default()).unwrap(), Budget::unlimited());
    let graph = whole_graph(problem, &budget).unwrap();
    let (question, mut qbf) = (Question::new(&problem.system, &graph, formula, &budget).unwrap(), Qbf::new(&budget));
    let holds =
        Translation::new(&question, &mut qbf, Opening::Quantified, true, &budget).holds_at(&question.starts()).unwrap();
    let root = qbf.circuit.all(holds);
    Expansion::new(&setup, &budget).winning_move(&qbf, root).unwrap().is_some()
}

/// The verdicts agree, the strategies replay, and no certificate proves the other verdict.
fn compare(problem: &Problem, context: &str, tally: &mut Tally) {
    let (Some(expected), system) = (verdicts(problem), &problem.system) else { return };
    for method in [Method::Search, Method::Cegis, Method::Bdd] {
        for (formula, outcome) in outcomes(method, problem).unwrap().into_iter().enumerate() {
            let (Some(outcome), Some(_), holds) = (outcome, problem.dialect(formula), expected[formula]) else {
                continue;
            };
            let place = format!("{context}, {method}, formula {} of\n{}", formula + 1, problem.source);
            assert_eq!(outcome.verdict == Verdict::True, holds, "{place}");
            tally.add(format!("{method} {holds}"));
            system.fairness.first().into_iter().for_each(|_| tally.add(format!("fair {holds}")));
            if let Some(tables) = outcome.tables.as_ref().filter(|tables| tables.has_decisions()) {
                tables.replay(system, formula, &Budget::unlimited()).unwrap_or_else(|fault| panic!("{fault}: {place}"));
                tally.add(format!("replayed {holds}"));
            }
            if method == Method::Cegis && matches!(problem.dialect(formula), Some(Extension::Slk(_))) {
                assert_eq!(value_of_qbf(problem, formula), holds, "the QBF, {place}");
            }
            let mut tables = outcome.tables.unwrap_or_else(|| Tables::new(system, formula, holds));
            if method == Method::Search && tables.violation(system, formula, &Budget::unlimited()).is_ok() {
                verify(problem, formula, tables.clone()).unwrap_or_else(|fault| panic!("{fault}: {place}"));
                tally.add(format!("certified {holds}"));
            }
            tables.verdict = !holds;
            for forged in
                [tables, Tables::new(system, formula, !holds)].into_iter().filter(|_| method == Method::Search)
            {
                assert!(matches!(verify(problem, formula, forged), Err(Refusal::Invalid(_))), "{place}");
            }
        }
    }
}

#[test]
fn slk_has_the_explicit_verdicts() {
    let mut tally = Tally::default();
    for seed in seeds(150) {
        let random = &mut Random::new(seed);
        let (model, fairness) = (any_model(random), fairness(random, false));
        let formulas = Vec::from_iter((0..FORMULA_COUNT).map(|_| slk(random, &model)));
        compare(&parsed(&model, &fairness, &formulas, &ReadingRequest::default()), &format!("seed {seed}"), &mut tally);
    }
    tally.require(&["search", "cegis", "bdd", "fair", "replayed", "certified"]);
}

fn compare_readings(count: u64, coalitions: &[Coalitions], cuts: &[Option<Option<&str>>]) -> Tally {
    let mut tally = Tally::default();
    for seed in seeds(count) {
        let random = &mut Random::new(seed);
        let model = any_model(random);
        let fairness = fairness(random, model.agents.contains(&"Ann"));
        let reading = ReadingRequest {
            coalitions: random.pick(coalitions),
            cut: random.pick(cuts).map(|group| group.map(String::from)),
        };
        let formula = |_| match random.below(10) {
            0 => {
                let mut generator = Formulas { random, agents: &model.agents, logic: Logic::Ltlk };
                let shape = generator.shape();
                generator.specification(shape)
            }
            1..4 => nested(random, &model, GAMES, 1),
            _ => nested(random, &model, &[BRANCHING, GAMES, GAMES].concat(), 3),
        };
        let formulas = Vec::from_iter((0..FORMULA_COUNT).map(formula));
        let context = format!("seed {seed}, {:?}, cut {:?}", reading.coalitions, reading.cut);
        compare(&parsed(&model, &fairness, &formulas, &reading), &context, &mut tally);
    }
    tally
}

#[test]
fn uniform_coalitions_have_the_explicit_verdicts() {
    compare_readings(150, &[Coalitions::Uniform], &[None]).require(&[
        "search",
        "cegis",
        "fair",
        "replayed",
        "certified",
    ]);
}

#[test]
fn unaided_coalitions_have_the_explicit_verdicts() {
    compare_readings(150, &[Coalitions::Unaided], &[None]).require(&["search", "bdd"]);
}

#[test]
fn uniform_protocols_have_the_explicit_verdicts() {
    let cuts = [Some(None), Some(Some("g")), Some(Some("h"))];
    compare_readings(150, Coalitions::ALL, &cuts).require(&["search", "cegis", "bdd", "fair", "certified"]);
}

/// The engines share the games with the explicit semantics. So each winner's strategy is checked, which needs no game.
#[test]
fn the_winner_of_a_sentence_has_a_strategy() {
    let mut tally = Tally::default();
    for seed in seeds(150) {
        let random = &mut Random::new(seed);
        let (model, fairness) = (any_model(random), fairness(random, false));
        let formula = |_| {
            let inner = format!("@ and {}F @", prefix(random, &model, BOTH));
            format!(
                "#PR {}{}({})",
                random.pick(&["", "", "!"]),
                prefix(random, &model, BOTH),
                nested(random, &model, &[LINEAR, LINEAR, &[&inner]].concat(), 3)
            )
        };
        let formulas = Vec::from_iter((0..FORMULA_COUNT).map(formula));
        compare(&parsed(&model, &fairness, &formulas, &ReadingRequest::default()), &format!("seed {seed}"), &mut tally);
    }
    tally.require(&["search", "bdd", "replayed", "certified"]);
}

#[test]
fn sentences_agree_with_ltl_and_atl_where_those_can_say_them() {
    let mut tally = Tally::default();
    for seed in seeds(200) {
        let random = &mut Random::new(seed);
        let model = any_model(random);
        let members = model.members("g");
        let bind = |agents: &[&str], quantifier: &str| {
            String::from_iter(agents.iter().map(|agent| format!("{quantifier} ({agent}, x) ")))
        };
        let others = Vec::from_iter(model.agents.iter().copied().filter(|agent| !members.contains(agent)));
        let (all, game) = (bind(&model.agents, "[[x]]"), bind(&members, "<<x>>") + &bind(&others, "[[x]]"));
        let (goal, [a, b]) = (nested(random, &model, LINEAR, 3), [atom(random), atom(random)]);
        let aim = random.pick(&[format!("X {a}"), format!("F {a}"), format!("G {a}"), format!("({a} U {b})")]);
        let formulas = [
            format!("#PR {all}({goal})"),
            format!("LTL (X true) and ({goal})"),
            format!("#PR G ({all}({goal}))"),
            format!("LTL G ({goal})"),
            format!("#PR {game}{aim}"),
            format!("<g>{aim}"),
            format!("#PR X ({game}{aim})"),
            format!("AX <g>{aim}"),
            format!("AG !<{}>X false and AG EX true", GROUPS[0]),
        ];
        let Some(found) = verdicts(&parsed(&model, &[], &formulas, &ReadingRequest::default())) else { continue };
        // The logics differ on who wins where a joint action has no successor.
        let always_steps = found[8] && !model.is_interleaved;
        for at in [0, 2, 4, 6].into_iter().filter(|&at| at < 4 || always_steps) {
            assert_eq!(
                found[at],
                found[at + 1],
                "seed {seed}: {} beside {}\n{}",
                formulas[at],
                formulas[at + 1],
                model.text("", &[], &[])
            );
            tally.add(format!("{} {}", if at < 4 { "ltl" } else { "atl" }, found[at]));
        }
    }
    tally.require(&["ltl", "atl"]);
}
