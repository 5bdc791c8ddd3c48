//! What one seed gives: a model with its formulas, in a folder, and what the explicit engine says about them.

use serde_json::Value;

use crate::formulas::{Formulas, Logic, Shape, modality_count};
use crate::models::Model;
use crate::random::Random;
use crate::support::{Folder, Run, verdict};

const FORMULA_COUNT: usize = 12;
/// In seconds. It only keeps a test from hanging.
const PATIENCE: usize = 300;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fairness {
    None,
    Propositional,
    Existential,
    /// No witness can show that a path is fair.
    Mixed,
}

pub struct Subject {
    pub model: Model,
    pub text: String,
    pub folder: Folder,
    pub fairness: Fairness,
    seed: u64,
    logic: Logic,
    fairness_conditions: Vec<String>,
    formulas: Vec<(Shape, String)>,
}

/// One formula of a subject.
pub struct Case {
    pub number: usize,
    pub logic: Logic,
    pub shape: Shape,
    pub modalities: usize,
    pub fairness: Fairness,
    pub holds: bool,
    /// A fair path is known to start in every initial state.
    pub starts_fairly: bool,
}

impl Subject {
    pub fn new(seed: u64, logic: Logic, make_model: fn(&mut Random) -> Model) -> Subject {
        // Each logic gets models of its own.
        let random = &mut Random::new(seed ^ (logic as u64) << 56);
        let model = make_model(random);
        let (fairness, fairness_conditions) = fairness(Formulas { random, agents: &model.agents, logic: Logic::Ctlk });
        let mut generator = Formulas { random, agents: &model.agents, logic };
        let shapes: Vec<_> = (0..FORMULA_COUNT).map(|_| generator.shape()).collect();
        let formulas: Vec<_> = shapes.iter().map(|&shape| generator.specification(shape)).collect();
        let text = model.text("", &fairness_conditions, &formulas);
        let formulas = shapes.into_iter().zip(formulas).collect();
        Subject { folder: Folder::with_model(&text), model, text, fairness, seed, logic, fairness_conditions, formulas }
    }

    /// For a property that makes choices of its own.
    pub fn random(&self) -> Random {
        Random::new(!self.seed)
    }

    /// Writes `variant.ispl`: a changed model with other formulas, under the same fairness conditions.
    pub fn write_variant(&self, model: &Model, more_propositions: &str, formulas: &[String]) {
        self.folder.write("variant.ispl", model.text(more_propositions, &self.fairness_conditions, formulas));
    }

    /// The entries of `check --json` for that file.
    pub fn check_variant(&self, options: &str) -> Vec<Value> {
        self.report(&format!("variant.ispl {options}")).formulas()
    }

    pub fn explicit_verdicts_of_variant(&self) -> Vec<bool> {
        self.explicit_verdicts("variant.ispl --no-witness")
    }

    pub fn cases(&self) -> Vec<Case> {
        let Subject { logic, fairness, .. } = *self;
        let starts_fairly = self.starts_fairly();
        let verdicts = self.explicit_verdicts("model.ispl");
        assert_eq!(verdicts.len(), self.formulas.len());
        let case = |(at, (shape, text)): (usize, &(Shape, String))| {
            let (holds, modalities) = (verdicts[at], modality_count(text));
            Case { number: at + 1, logic, shape: *shape, modalities, fairness, holds, starts_fairly }
        };
        self.formulas.iter().enumerate().map(case).collect()
    }

    /// The explicit verdicts on other formulas, in the same model without its fairness conditions.
    pub fn ask(&self, more_propositions: &str, formulas: &[String]) -> Vec<bool> {
        self.ask_about(&self.model, more_propositions, formulas)
    }

    pub fn ask_about(&self, model: &Model, more_propositions: &str, formulas: &[String]) -> Vec<bool> {
        self.folder.write("question.ispl", model.text(more_propositions, &[], formulas));
        self.explicit_verdicts("question.ispl --no-witness")
    }

    /// Runs `check --json`, whose exit code must go with its verdicts.
    fn report(&self, arguments: &str) -> Run {
        let run = self.folder.episat(&format!("check --json --timeout {PATIENCE} {arguments}"));
        let run = run.exits_among(&[0, 1, 3]);
        let entries = run.formulas();
        let has = |wanted| entries.iter().any(|entry| verdict(entry) == wanted);
        run.exits(if has(Some(false)) { 1 } else { 3 * i32::from(has(None)) })
    }

    /// The entries of `check --json`, whose witnesses must also replay from that text.
    fn check(&self, arguments: &str) -> Vec<Value> {
        let run = self.report(arguments);
        let entries = run.formulas();
        if entries.iter().any(|entry| entry["witness"].is_object()) {
            self.folder.write("report.json", &run.stdout);
            self.folder.episat("replay model.ispl report.json").exits(0);
        }
        entries
    }

    /// The same for some formulas of the model, in their order.
    pub fn check_cases(&self, cases: &[&Case], options: &str) -> Vec<Value> {
        let chosen: String = cases.iter().map(|case| format!(" --formula {}", case.number)).collect();
        let entries = if cases.is_empty() { Vec::new() } else { self.check(&format!("model.ispl {options}{chosen}")) };
        assert_eq!(entries.len(), cases.len());
        entries
    }

    fn explicit_verdicts(&self, arguments: &str) -> Vec<bool> {
        let entries = self.check(&format!("{arguments} --engine explicit --no-reduction"));
        entries.iter().map(|entry| verdict(entry).unwrap_or_else(|| panic!("explicit gave up: {entry}"))).collect()
    }

    fn starts_fairly(&self) -> bool {
        if self.fairness != Fairness::Propositional {
            return self.fairness == Fairness::None;
        }
        let recurrences: Vec<_> =
            self.fairness_conditions.iter().map(|condition| format!("(G F {condition})")).collect();
        self.ask("", &[format!("CTL* E ({})", recurrences.join(" and "))])[0]
    }
}

fn fairness(mut generator: Formulas) -> (Fairness, Vec<String>) {
    let fairness = match generator.random.below(20) {
        0..12 => return (Fairness::None, Vec::new()),
        12..17 => Fairness::Propositional,
        17..19 => Fairness::Existential,
        _ => Fairness::Mixed,
    };
    let count = generator.random.pick(&[1, 1, 2, 2, 3]);
    let condition = |_| {
        let condition = match fairness {
            Fairness::Existential => generator.modal(Shape::Existential, 1),
            Fairness::Mixed => generator.modal(Shape::Mixed, 1),
            _ => generator.atom(),
        };
        // Conditions that are hard to meet would mostly leave no fair path, and every formula true.
        if generator.random.percent(25 * count) { format!("({condition} or {})", generator.atom()) } else { condition }
    };
    (fairness, (0..count).map(condition).collect())
}
