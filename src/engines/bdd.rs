//! The engine `bdd`: all reachable states as a decision diagram, and labelling within them.

use std::cell::OnceCell;

use episat_encoders::formula::FormulaId;
use episat_encoders::normal::Normaliser;

use super::{Decider, goal_to_show};
use crate::budget::{Budget, GaveUp};
use crate::error::Failure;
use crate::options::{Engine, Options};
use crate::outcome::Outcome;
use crate::problem::Problem;
use crate::symbolic::{Labels, Search, Space, explain, once, strategy};
use crate::witness::{self, Hazard, Witness};

/// What both engines on diagrams work with.
pub(super) struct Symbolic<'a> {
    pub problem: &'a Problem,
    pub options: &'a Options,
    pub normaliser: Normaliser<'a>,
    pub fairness: Vec<FormulaId>,
    space: &'a OnceCell<Space<'a>>,
}

impl<'a> Symbolic<'a> {
    /// The space lives outside, since the labels borrow it.
    pub fn new(problem: &'a Problem, options: &'a Options, space: &'a OnceCell<Space<'a>>) -> Self {
        let mut normaliser = Normaliser::new(&problem.system);
        let fairness = normaliser.fairness(&problem.system);
        Symbolic { problem, options, normaliser, fairness, space }
    }

    pub fn space(&self, budget: &Budget) -> Result<&'a Space<'a>, GaveUp> {
        once(self.space, || Space::new(self.problem, None, budget, u64::MAX))
            .inspect(|space| space.diagrams().charge_to(budget))
    }

    /// The verdict, with a witness if one shows it.
    pub fn outcome(
        &mut self,
        formula: usize,
        holds: bool,
        labels: &Labels,
        engine: Engine,
        budget: &Budget,
    ) -> Result<Outcome, Failure> {
        let (problem, mut outcome) = (self.problem, Outcome::decided(holds, engine));
        let shown = self.normaliser.signed(problem.specification(formula).formula, holds);
        if let Some(goal) = goal_to_show(problem, self.options, formula, holds) {
            let witness = || -> Result<Witness, Failure> {
                budget.report(format_args!("making the witness"));
                let mut graph = explain(labels, &self.normaliser.formulas, shown)?.into_graph();
                graph.is_deadlock_free = labels.is_deadlock_free && labels.plain.is_none();
                witness::checked(problem, formula, &goal, &graph, &[0], budget)
            };
            outcome.add_witness(witness())?;
        }
        if let Some(rows) = self.options.strategy_rows.filter(|_| holds) {
            match strategy(labels, &self.normaliser.formulas, shown, rows) {
                Ok(strategy) => outcome.strategy = strategy,
                Err(reason) => outcome.warning = Some(format!("no strategy was made: {reason}")),
            }
        }
        Ok(outcome)
    }
}

pub(super) struct Bdd<'a> {
    symbolic: Symbolic<'a>,
    /// Until it is complete.
    search: Option<Search<'a>>,
    labels: Option<Labels<'a>>,
    /// The reachable states did not fit, and will not for the next formula either.
    is_too_large: bool,
}

impl<'a> Bdd<'a> {
    pub fn new(symbolic: Symbolic<'a>) -> Self {
        Bdd { symbolic, search: None, labels: None, is_too_large: false }
    }

    fn explored(&mut self, budget: &Budget) -> Result<&'a Space<'a>, GaveUp> {
        if self.is_too_large {
            return Err(GaveUp::Memory);
        }
        if self.symbolic.space.get().is_none() {
            let searched = self.search(budget);
            self.is_too_large = searched == Err(GaveUp::Memory);
            self.search.take_if(|_| self.is_too_large);
            searched?;
        }
        self.symbolic.space(budget)
    }

    fn search(&mut self, budget: &Budget) -> Result<(), GaveUp> {
        match &mut self.search {
            Some(search) => search.run(budget)?,
            empty => empty.insert(Search::new(self.symbolic.problem, budget)?).run(budget)?,
        }
        self.search.take().into_iter().for_each(|search| _ = self.symbolic.space.set(search.space));
        Ok(())
    }
}

impl Decider for Bdd<'_> {
    fn decide(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
        let (space, symbolic) = (self.explored(budget)?, &mut self.symbolic);
        let problem = symbolic.problem;
        let negation = symbolic.normaliser.signed(problem.specification(formula).formula, false);
        let (formulas, can_always_step) =
            (&symbolic.normaliser.formulas, problem.model().can_idle && !problem.system.is_interleaved());
        budget.report(format_args!("labelling"));
        let labels = match &mut self.labels {
            Some(labels) => labels,
            empty => {
                empty.insert(Labels::new(space, space.reachable()?, can_always_step, formulas, &symbolic.fairness)?)
            }
        };
        if labels.initial()?.is_empty() {
            return Ok(Outcome::vacuous(!space.initial.is_empty(), Engine::Bdd));
        }
        let holds = !labels.holds_somewhere_initially(formulas, negation)?;
        symbolic.outcome(formula, holds, labels, Engine::Bdd, budget)
    }

    fn count(&mut self, budget: &Budget) -> Result<String, Failure> {
        Ok(self.explored(budget)?.count()?)
    }

    fn find(&mut self, hazard: Hazard, budget: &Budget) -> Result<Outcome, Failure> {
        let found = self.explored(budget)?.find(hazard)?;
        let found = found.map(|witness| witness.replayed(self.symbolic.problem, budget)).transpose()?;
        Ok(Outcome::of_hazard(found, Engine::Bdd))
    }
}
