//! `SYNC` and `RECALL`: each engine against a plain tree of histories, and against the others where that is too short.

use episat_encoders::logic::{Formula, FormulaId, Knowledge, Memory, Quantifier, Relation, System};
use rustc_hash::FxHashMap;

use super::dialects::{Tally, any_model, atom, discharged, nested};
use super::models::Model;
use super::random::Random;
use super::seeds;
use crate::engines::{Setup, with_engine};
use crate::evidence::{Document, Evidence, LinkKind};
use crate::semantics::{Exploration, Graph, Labelling, StateId};
use crate::task::{Budget, Failure, Method, Options, Outcome, Problem, Verdict};

const MOST_STATES: usize = 14;
const MOST_HISTORIES: usize = 4000;
const MOST_STEPS: usize = 6;

const KNOWLEDGE: &[&str] = &["K($, @)", "K($, @)", "GK(#, @)", "DK(#, @)", "GCK(#, @)", "@ -> K($, @)"];
const POSSIBILITY: &[&str] = &["P($, @)", "P($, @)", "GP(#, @)", "DP(#, @)", "GCP(#, @)", "@ and P($, @)"];
const UNIVERSAL: &[&str] = &["AX @", "AX AX @", "AG @", "AF @", "A(@ U @)", "@ or @"];
const EXISTENTIAL: &[&str] = &["EX @", "EX EX @", "EF @", "EG @", "E(@ U @)", "@ and @"];
const STEPS: &[&str] = &["AX @", "EX @", "AX AX @", "EX AX @", "!@"];

/// What a tree that is cut off can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Truth {
    False,
    Open,
    True,
}

impl Truth {
    fn negated_if(self, negate: bool) -> Truth {
        if negate { [Truth::True, Truth::Open, Truth::False][self as usize] } else { self }
    }
}

/// All histories up to some length, shorter ones first.
struct Tree<'a> {
    system: &'a System,
    graph: &'a Graph,
    labelling: Labelling<'a>,
    histories: Vec<Vec<StateId>>,
    /// There is no entry for the longest.
    children: Vec<Vec<usize>>,
}

impl<'a> Tree<'a> {
    fn new(system: &'a System, graph: &'a Graph) -> Self {
        let labelling =
            Labelling::new(system, graph, &system.formulas, &system.fairness, &Budget::unlimited()).unwrap();
        let is_fair = |state: &&StateId| labelling.main().states[**state as usize];
        let mut histories = Vec::from_iter(graph.initial.iter().filter(is_fair).map(|&state| vec![state]));
        let mut children = Vec::new();
        for _ in 0..MOST_STEPS {
            for parent in children.len()..if histories.len() < MOST_HISTORIES { histories.len() } else { 0 } {
                let (history, first) = (histories[parent].clone(), histories.len());
                let nexts = graph.successors[history[history.len() - 1]].iter().filter(is_fair);
                histories.extend(nexts.map(|&next| [&history[..], &[next]].concat()));
                children.push((first..histories.len()).collect());
            }
        }
        Tree { system, graph, labelling, histories, children }
    }

    fn verdict(&mut self, index: usize) -> Truth {
        let knowledge = Knowledge::in_specification(self.system, index).unwrap();
        let values = self.values(self.system.specifications[index].formula, &knowledge);
        let starts = values.into_iter().zip(&self.histories).filter(|pair| pair.1.len() == 1);
        starts.map(|pair| pair.0).min().unwrap_or(Truth::True)
    }

    fn values(&mut self, id: FormulaId, knowledge: &Knowledge) -> Vec<Truth> {
        use Formula::*;
        let formulas = &self.system.formulas;
        if !knowledge.is_in(id) {
            let set = self.labelling.label(id, &Budget::unlimited()).unwrap();
            let value = |history: &Vec<StateId>| Truth::False.negated_if(set[history[history.len() - 1] as usize]);
            return self.histories.iter().map(value).collect();
        }
        let node = if let Paths(_, _, body) = formulas[id] { &formulas[body] } else { &formulas[id] };
        let operands = Vec::from_iter(node.operands().map(|operand| self.values(operand, knowledge)));
        if let Related(quantifier, relation, _) = *node {
            assert_eq!(quantifier, Quantifier::All);
            return self.known(relation, knowledge.memory, &operands[0]);
        }
        let mut values = vec![Truth::Open; self.histories.len()];
        for at in (0..values.len()).rev() {
            let next = |values: &[Truth]| {
                let Some(children) = self.children.get(at) else { return Truth::Open };
                match matches!(formulas[id], Paths(Quantifier::All, ..)) {
                    true => children.iter().map(|&child| values[child]).min().unwrap_or(Truth::True),
                    false => children.iter().map(|&child| values[child]).max().unwrap_or(Truth::False),
                }
            };
            let (first, last) = (operands[0][at], operands[operands.len() - 1][at]);
            values[at] = match node {
                Not(_) => first.negated_if(true),
                And(_) => operands.iter().map(|own| own[at]).min().unwrap(),
                Or(_) => operands.iter().map(|own| own[at]).max().unwrap(),
                Implies(..) => first.negated_if(true).max(last),
                Next(_) => next(&operands[0]),
                Finally(_) => first.max(next(&values)),
                Globally(_) => first.min(next(&values)),
                Until(..) => last.max(first.min(next(&values))),
                Constant(_) | Proposition(_) | Red(_) | Release(..) | Paths(..) | Timed(..) | Related(..)
                | Coalition(..) | Bound(..) | Same(..) | Strategy(..) => unreachable!(),
            };
        }
        values
    }

    fn known(&self, relation: Relation, memory: Memory, body: &[Truth]) -> Vec<Truth> {
        let views_of = |agents: Vec<usize>| {
            let (classes, mut numbers) = (self.graph.classes(&self.system.pooled_state(&agents)), FxHashMap::default());
            let view = |(history, at): (&Vec<StateId>, usize)| {
                let kept = &history[if memory == Memory::Clock { history.len() - 1 } else { 0 }..];
                let seen = Vec::from_iter(kept.iter().map(|&state| classes[state as usize]));
                *numbers.entry((history.len(), seen)).or_insert(at)
            };
            Vec::from_iter(self.histories.iter().zip(0..).map(view))
        };
        let views = Vec::from_iter(self.system.observers(relation).into_iter().map(views_of));
        let everyone_knows = |body: &[Truth]| {
            let mut values = vec![Truth::True; body.len()];
            for view in &views {
                let mut least = vec![Truth::True; body.len()];
                view.iter().zip(body).for_each(|(&class, &value)| least[class] = least[class].min(value));
                view.iter().zip(&mut values).for_each(|(&class, value)| *value = least[class].min(*value));
            }
            values
        };
        let mut values = everyone_knows(body);
        while matches!(relation, Relation::Common(_)) && everyone_knows(&values) != values {
            values = everyone_knows(&values);
        }
        values
    }
}

fn fairness(random: &mut Random) -> Vec<String> {
    let patterns = ["", "", "", "P(Ann, ", "EY (", "<g>X ("];
    let condition = |random: &mut Random| match random.pick(&patterns) {
        "" => format!("{} or {}", atom(random), atom(random)),
        opening => format!("{opening}{})", atom(random)),
    };
    (0..random.pick(&[0, 0, 0, 1, 1, 2])).map(|_| condition(random)).collect()
}

/// A temporal operator or two, and then knowledge.
fn formula(random: &mut Random, model: &Model) -> String {
    let (times, knowledge) = match random.below(4) {
        0 => (UNIVERSAL.to_vec(), KNOWLEDGE.to_vec()),
        1 => (EXISTENTIAL.to_vec(), POSSIBILITY.to_vec()),
        2 => (STEPS.to_vec(), [KNOWLEDGE, POSSIBILITY].concat()),
        _ => ([UNIVERSAL, EXISTENTIAL].concat(), [KNOWLEDGE, POSSIBILITY].concat()),
    };
    let inner = format!("{} {}", random.pick(&times[..4]).replace('@', ""), random.pick(&knowledge));
    let (patterns, depth) = ([&times[..], &knowledge].concat(), random.pick(&[1, 1, 1, 2]));
    let core = inner.replace('@', &format!("({})", nested(random, model, &patterns, depth - 1)));
    let outer = random.pick(&[&patterns[..], &["@"; 8]].concat()).replacen('@', &format!("({core})"), 1);
    format!("{} {}", random.pick(&["SYNC", "RECALL", "RECALL"]), nested(random, model, &[&outer], 1))
}

/// There is none if it has too many states.
fn small(source: String) -> Option<(Problem, Graph)> {
    let problem = Problem::parse("model.ispl", source.clone()).unwrap_or_else(|error| panic!("{error}\n{source}"));
    let mut exploration = Exploration::new(&problem.system, true);
    exploration.run(&Budget::unlimited()).unwrap();
    let graph = exploration.into_graph();
    (2..=MOST_STATES).contains(&graph.len()).then_some((problem, graph))
}

fn outcome(method: Method, problem: &Problem, formula: usize) -> Option<Outcome> {
    let (options, mut found) = (Options { engine: method, max_bound: Some(4), ..Options::default() }, None);
    with_engine(method, problem, &Setup::new(options).unwrap(), &mut |engine| {
        let result = match problem.specification(formula).memory() {
            Some(_) => engine.as_synthesizer().unwrap().synthesise(formula, problem, &Budget::unlimited()),
            None => engine.decide(formula, &Budget::unlimited()),
        };
        let is_expected = |reason: String| {
            method == Method::Bmc && !reason.contains("internal") && !reason.contains("loop")
                || reason.contains("undecidable")
        };
        found = match result {
            Ok(outcome) => Some(outcome),
            Err(Failure::GaveUp(reason)) if is_expected(reason.to_string()) => None,
            Err(failure) => panic!("{method}: {failure:?} for formula {} of\n{}", formula + 1, problem.source),
        };
    });
    found
}

fn certificate(problem: &Problem, formula: usize) -> (bool, Evidence) {
    let mut found = None;
    with_engine(Method::Bdd, problem, &Setup::new(Options::default()).unwrap(), &mut |engine| {
        found = Some(engine.as_prover().unwrap().prove(formula, &Budget::unlimited()).unwrap());
    });
    found.unwrap()
}

#[test]
fn the_engines_agree_with_a_tree_of_histories_and_their_evidence_holds() {
    let mut tally = Tally::default();
    for seed in seeds(260) {
        let random = &mut Random::new(seed);
        let model = any_model(random);
        let (fairness, formulas) = (fairness(random), Vec::from_iter((0..5).map(|_| formula(random, &model))));
        let Some((problem, graph)) = small(model.text("", &fairness, &formulas)) else { continue };
        let mut tree = Tree::new(&problem.system, &graph);
        for formula in (0..formulas.len()).filter(|&formula| problem.specification(formula).memory().is_some()) {
            let place = format!("seed {seed}, formula {} of\n{}", formula + 1, problem.source);
            let (mut expected, mut is_provable) = (tree.verdict(formula), false);
            let source = if expected == Truth::Open { "others" } else { "tree" };
            for method in [Method::Explicit, Method::Search, Method::Bdd, Method::Bmc] {
                let Some(outcome) = outcome(method, &problem, formula) else { continue };
                let holds = outcome.verdict == Verdict::True;
                assert_ne!(expected, Truth::True.negated_if(holds), "{method}, {place}");
                assert!(
                    outcome.warning.as_ref().is_none_or(|own| own.contains("EVERY")),
                    "{method}: {:?}, {place}",
                    outcome.warning
                );
                (expected, is_provable) = (Truth::False.negated_if(holds), is_provable || method == Method::Bdd);
                tally.add(format!("{method} by the {source} {holds}"));
                let Some(witness) = outcome.witness else { continue };
                let stored = Document::new(&problem.system, &witness);
                assert_eq!(stored.resolve(&problem.system).as_ref(), Ok(&witness), "{place}");
                let mut links = witness.paths.iter().flat_map(|path| &path.link);
                if links.any(|link| matches!(link.kind, LinkKind::HistoryAlike(_))) {
                    tally.add(format!("{method} with two histories {holds}"));
                }
            }
            if is_provable && (seed + formula as u64).is_multiple_of(2) {
                let (holds, evidence) = certificate(&problem, formula);
                assert_eq!(expected, Truth::False.negated_if(holds), "the certificate, {place}");
                let stored = serde_json::to_string(&evidence).unwrap();
                let evidence = serde_json::from_str(&stored).unwrap();
                discharged(&problem, formula, holds, &evidence).unwrap_or_else(|fault| panic!("{fault}: {place}"));
                assert!(discharged(&problem, formula, !holds, &evidence).is_err(), "{place}");
                for kind in ["records", "automata"].into_iter().filter(|kind| stored.contains(&format!("\"{kind}\":")))
                {
                    tally.add(format!("{kind} {holds}"));
                }
            }
        }
    }
    tally.require(&[
        "explicit by the tree",
        "bdd by the tree",
        "bmc by the tree",
        "bdd by the others",
        "bmc by the others",
    ]);
    tally.require(&["records", "automata", "bmc with two histories", "bdd with two histories"]);
}

#[test]
fn what_is_known_with_less_memory_is_known_with_more() {
    let mut tally = Tally::default();
    for seed in seeds(700) {
        let random = &mut Random::new(seed);
        let model = any_model(random);
        // Knowledge stands in a positive place, so the whole can only become true.
        let knows = nested(random, &model, KNOWLEDGE, 1);
        let around = random.pick(&["AX", "EX", "AX AX", "EX EX", "AG", "AF", "EF", "EX EG", "EF AG", "AX EX AX"]);
        let formulas = ["", "SYNC", "RECALL"].map(|prefix| format!("{prefix} {around} ({knows})"));
        let Some((problem, _)) = small(model.text("", &fairness(random), &formulas)) else { continue };
        for method in [Method::Explicit, Method::Bdd] {
            let holds = [0, 1, 2].map(|at| outcome(method, &problem, at).map(|own| own.verdict == Verdict::True));
            for (pair, name) in holds.windows(2).zip(["the time helps", "recall helps"]) {
                assert!(pair != [Some(true), Some(false)], "seed {seed}, {method}: {holds:?}\n{}", problem.source);
                tally.add(format!("{name} {}", pair == [Some(false), Some(true)]));
            }
        }
    }
    tally.require(&["the time helps", "recall helps"]);
}
