//! The engine `bdd`: all reachable states as a decision diagram, and labelling within them.

mod dialects;
mod memory;
mod strategy_problem;

use std::cell::OnceCell;

use episat_encoders::logic::{Extension, FormulaId, Knowledge, Normaliser, VariableId};
use rustc_hash::FxHashMap;

use super::dialects::Dialect;
use super::search::whole_graph;
use super::{Engine, Prover, Reachability, StateLister, Synthesizer, goal_to_show};
use crate::evidence::{Evidence, Fact, Hazard, Witness};
use crate::semantics::{GaveUp, State, StateId};
use crate::symbolic::{
    Demand, DiagramArena, Labels, Space, explain, list_states, once, prove, serving, strategy, valuations,
};
use crate::task::{
    Budget, Error, Explaining, Failure, Method, Options, Outcome, Problem, StateList, replayed, witness_in,
};
pub use dialects::takes_dialect;
use memory::MemoryProblem;
pub use strategy_problem::{StrategyProblem, Trial};

/// In recursive calls: what may be spent on strategies that nobody has asked for.
const FEW_CALLS: u64 = 5000;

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

    /// The verdict, with a witness if one shows it, and else with an explanation.
    pub fn outcome(
        &mut self,
        formula: usize,
        holds: bool,
        labels: &Labels<'a>,
        engine: Method,
        budget: &Budget,
    ) -> Result<Outcome, Failure> {
        let (problem, mut outcome) = (self.problem, Outcome::decided(holds, engine));
        let shown = self.normaliser.signed(problem.specification(formula).formula, holds);
        if let Some(goal) = goal_to_show(problem, self.options, formula, holds) {
            let witness = || -> Result<Witness, Failure> {
                budget.report(format_args!("making the witness"));
                let demand = Demand { goal: shown, holds_throughout: holds, shows_fair_paths: true };
                let mut graph = explain(labels, &self.normaliser.formulas, demand)?.fragment.into_graph();
                graph.is_deadlock_free = labels.is_deadlock_free && labels.plain.is_none();
                witness_in(problem, formula, &goal, &graph, &[0], budget)
            };
            outcome.add_witness(witness())?;
        } else if let Some(explaining) = Explaining::of(problem, self.options, formula, holds, budget) {
            budget.report(format_args!("making the explanation"));
            let demand =
                Demand { goal: shown, holds_throughout: holds, shows_fair_paths: !explaining.outline.is_local };
            self.explain(&explaining, labels, demand, &mut outcome)?;
        }
        // This table needs no list of the joint actions, which may be too many for an explanation.
        if let Some(rows) = self.options.strategy_rows.filter(|_| holds && outcome.strategy.is_none()) {
            match strategy(labels, &self.normaliser.formulas, shown, rows) {
                Ok(None) => {}
                Ok(strategy) => (outcome.strategy, outcome.warning) = (strategy, None),
                Err(reason) => outcome.warning = Some(format!("no strategy was made: {reason}")),
            }
        }
        Ok(outcome)
    }

    fn explain(
        &mut self,
        explaining: &Explaining,
        labels: &Labels<'a>,
        demand: Demand,
        outcome: &mut Outcome,
    ) -> Result<(), Error> {
        let normaliser = &mut self.normaliser;
        let normal = |&fact: &Fact| Some((fact, normaliser.signed(fact.formula()?, fact.holds)));
        let leaves = FxHashMap::from_iter(explaining.outline.leaves.keys().filter_map(normal));
        let sketch = explain(labels, &normaliser.formulas, demand).map_err(Failure::from).and_then(|reasons| {
            let mut graph = reasons.fragment.into_graph();
            graph.is_deadlock_free = labels.is_deadlock_free && labels.plain.is_none();
            let mut states = FxHashMap::<(FormulaId, bool), Vec<StateId>>::default();
            reasons
                .relied_on
                .iter()
                .for_each(|&(id, state, is_fair)| states.entry((id, is_fair)).or_default().push(state));
            explaining.sketch(&graph, &[0], |fact| {
                let is_fair = labels.plain.is_some() && !fact.is_in_fairness();
                Ok(graph.set_of(states.get(&(leaves[&fact], is_fair)).into_iter().flatten().copied()))
            })
        });
        let calls = if self.options.strategy_rows.is_some() { u64::MAX } else { FEW_CALLS };
        let arena = DiagramArena { labels, normaliser };
        labels.paths.space.diagrams().within_effort(calls, || explaining.finish(sketch, arena, outcome))
    }
}

pub(super) struct Bdd<'a> {
    symbolic: Symbolic<'a>,

    labels: Option<Labels<'a>>,
    /// The reachable states did not fit, and will not for the next formula either.
    is_too_large: bool,
}

impl<'a> Bdd<'a> {
    pub fn new(symbolic: Symbolic<'a>) -> Self {
        Bdd { symbolic, labels: None, is_too_large: false }
    }

    fn explored(&mut self, budget: &Budget) -> Result<&'a Space<'a>, GaveUp> {
        if self.is_too_large {
            return Err(GaveUp::Memory);
        }
        let space = self.symbolic.space(budget).and_then(|space| space.reachable().map(|_| space));
        self.is_too_large = matches!(space, Err(GaveUp::Memory));
        space
    }

    /// The labels of all reachable states. The second is the formula's negation, in their formulas.
    fn labelled(
        &mut self,
        formula: usize,
        budget: &Budget,
    ) -> Result<(&mut Symbolic<'a>, &Labels<'a>, FormulaId), GaveUp> {
        let (space, symbolic) = (self.explored(budget)?, &mut self.symbolic);
        let problem = symbolic.problem;
        let negation = symbolic.normaliser.signed(problem.specification(formula).formula, false);
        let can_always_step = problem.model().can_idle && !problem.system.is_interleaved();
        budget.report(format_args!("labelling"));
        let (formulas, fairness) = (&symbolic.normaliser.formulas, &symbolic.fairness);
        let labels = match &mut self.labels {
            Some(labels) => labels,
            empty => empty.insert(Labels::new(space, space.reachable()?, can_always_step, formulas, fairness)?),
        };
        Ok((symbolic, labels, negation))
    }

    /// Whether no initial state counts.
    pub fn is_vacuous(&mut self, budget: &Budget) -> Result<bool, GaveUp> {
        Ok(self.labelled(0, budget)?.1.initial()?.is_empty())
    }

    /// For a strategy space in which `exists x . f` holds: initial states, with values of x that make `witnessing` true
    /// there. The first serves all initial states, if any does.
    pub fn serving(
        &mut self,
        witnessing: FormulaId,
        copies: &[VariableId],
        budget: &Budget,
    ) -> Result<Vec<State>, GaveUp> {
        let (symbolic, labels, _) = self.labelled(0, budget)?;
        let normal = symbolic.normaliser.signed(witnessing, true);
        serving(labels, &labels.label(&symbolic.normaliser.formulas, normal)?, copies)
    }
}

impl Engine for Bdd<'_> {
    fn decide(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
        let (symbolic, labels, negation) = self.labelled(formula, budget)?;
        if labels.initial()?.is_empty() {
            return Ok(Outcome::vacuous(!labels.paths.space.initial.is_empty(), Method::Bdd));
        }
        let holds = !labels.holds_somewhere_initially(&symbolic.normaliser.formulas, negation)?;
        symbolic.outcome(formula, holds, labels, Method::Bdd, budget)
    }

    fn as_synthesizer(&mut self) -> Option<&mut dyn Synthesizer> {
        Some(self)
    }

    fn as_reachability(&mut self) -> Option<&mut dyn Reachability> {
        Some(self)
    }

    fn as_prover(&mut self) -> Option<&mut dyn Prover> {
        Some(self)
    }

    fn as_state_lister(&mut self) -> Option<&mut dyn StateLister> {
        Some(self)
    }
}

impl StateLister for Bdd<'_> {
    fn list_states(&mut self, formula: usize, most_rows: usize, budget: &Budget) -> Result<StateList, Failure> {
        let specification = self.symbolic.problem.specification(formula);
        if specification.extension.is_some() {
            return Err(GaveUp::Because(
                "its truth in a state depends on the groups, the strategies or the history".into(),
            )
            .into());
        }
        let (symbolic, labels, _) = self.labelled(formula, budget)?;
        let normal = symbolic.normaliser.signed(specification.formula, true);
        let satisfying = labels.label(&symbolic.normaliser.formulas, normal)?;
        budget.report(format_args!("listing the states"));
        Ok(list_states(labels.paths.space, &satisfying, most_rows)?)
    }
}

impl Synthesizer for Bdd<'_> {
    fn synthesise(&mut self, formula: usize, problem: &Problem, budget: &Budget) -> Result<Outcome, Failure> {
        if let Some(knowledge) = Knowledge::in_specification(&problem.system, formula) {
            let space = self.symbolic.space(budget)?;
            return MemoryProblem::new((problem, formula), knowledge, space, budget)?.decide(self.symbolic.options);
        } else if problem.dialect(formula).is_some() {
            let dialect = Dialect { problem, formula, options: self.symbolic.options, engine: Method::Bdd, budget };
            return match if takes_dialect(problem, formula) {
                dialect.symbolically(self.explored(budget)?)?
            } else {
                None
            } {
                Some(outcome) => Ok(outcome),
                // In a race, `search` does the same.
                None if dialect.options.engine == Method::Auto => {
                    Err(GaveUp::Because("it needs the states one by one".into()).into())
                }
                None => dialect.on_diagrams(&whole_graph(problem, budget)?),
            };
        }
        let Some(Extension::GroupVariables(variables)) = &problem.specification(formula).extension else {
            let strategic = StrategyProblem::within(problem, formula, self.explored(budget)?)?;
            return strategic.decide(self.symbolic.options, budget);
        };
        let (symbolic, labels, _) = self.labelled(formula, budget)?;
        let normal = symbolic.normaliser.signed(problem.specification(formula).formula, true);
        let fails = !&labels.label_initially(&symbolic.normaliser.formulas, normal)?;
        let found = valuations(labels, &fails, variables, symbolic.options.lists_valuations)?;
        let vacuous =
            labels.initial()?.is_empty().then(|| Outcome::vacuous(!labels.paths.space.initial.is_empty(), Method::Bdd));
        let (decided, warning) =
            (Outcome::decided(found.all.count != "0", Method::Bdd), vacuous.and_then(|o| o.warning));
        Ok(Outcome { valuations: Some(found), warning, ..decided })
    }
}

impl Prover for Bdd<'_> {
    fn prove(&mut self, formula: usize, budget: &Budget) -> Result<(bool, Evidence), Failure> {
        let problem = self.symbolic.problem;
        if let Some(knowledge) = Knowledge::in_specification(&problem.system, formula) {
            return MemoryProblem::new((problem, formula), knowledge, self.symbolic.space(budget)?, budget)?.prove();
        }
        let space = self.explored(budget)?;
        if let Some(Extension::Strategies(_)) = problem.specification(formula).extension {
            return StrategyProblem::within(problem, formula, space)?.prove(budget);
        }
        let (holds, proof) = prove(space, formula)?;
        Ok((holds, Evidence::Claims(proof)))
    }
}

impl Reachability for Bdd<'_> {
    fn count(&mut self, budget: &Budget) -> Result<String, Failure> {
        Ok(self.explored(budget)?.count()?)
    }

    fn find(&mut self, hazard: Hazard, budget: &Budget) -> Result<Outcome, Failure> {
        let found = self.explored(budget)?.find(hazard)?;
        let found = found.map(|witness| replayed(self.symbolic.problem, witness, budget)).transpose()?;
        Ok(Outcome::of_hazard(found, Method::Bdd))
    }
}
