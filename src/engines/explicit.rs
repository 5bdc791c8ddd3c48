//! The explicit engine: all reachable states, or those of a reduced model, labelled by the reference semantics.

use std::cell::OnceCell;

use episat_encoders::logic::Extension;

use super::dialects::Dialect;
use super::labelled::{LabelledGraph, find_in, read_off};
use super::memory::{decide_with_memory, has_memory};
use super::{Engine, Reachability, Synthesizer};
use crate::evidence::Hazard;
use crate::semantics::reduction::{self, Demands, Reduced};
use crate::semantics::{Exploration, GaveUp, Graph, Labelling, by_enumeration};
use crate::task::{Budget, Failure, Method, Options, Outcome, Problem, Reduction};

/// Each formula has a reduced model of its own. Once more states than this are at hand, labelling them all costs less
/// than a search that may find as many again.
const MOST_STATES_EXPLORED_AGAIN: usize = 10_000;

pub(super) struct Explicit<'a> {
    problem: &'a Problem,
    options: &'a Options,
    /// Until the graph is complete, or memory has run out.
    exploration: Option<Exploration<'a>>,
    graph: LabelledGraph<'a>,
    /// The last reduced model, which also serves a formula with the same demands.
    reduced: Option<(Demands<'a>, Graph)>,
}

impl<'a> Explicit<'a> {
    /// The graph lives outside, since the labels borrow it.
    pub fn new(problem: &'a Problem, options: &'a Options, graph: &'a OnceCell<Graph>) -> Self {
        let exploration = Exploration::new(&problem.system, problem.needs_actions());
        let graph = LabelledGraph::new(problem, options, Method::Explicit, graph);
        Explicit { problem, options, exploration: Some(exploration), graph, reduced: None }
    }

    fn graph(&mut self, budget: &Budget) -> Result<&'a Graph, GaveUp> {
        if let Some(mut exploration) = self.exploration.take() {
            match exploration.run(budget) {
                Ok(()) => return Ok(self.graph.cell.get_or_init(|| exploration.into_graph())),
                Err(GaveUp::Memory) => {}
                Err(reason) => {
                    self.exploration = Some(exploration);
                    return Err(reason);
                }
            }
        }
        self.graph.cell.get().ok_or(GaveUp::Memory)
    }

    /// What a reduced model has to keep for the formula, or why all states are used.
    fn demands(&self, formula: usize) -> Result<Demands<'a>, String> {
        if self.options.skips_reduction {
            return Err("--no-reduction was given".into());
        }
        let demands = Demands::of(&self.problem.system, self.problem.specification(formula).formula)?;
        match self.graph.cell.get().is_some_and(|graph| graph.len() > MOST_STATES_EXPLORED_AGAIN) {
            true => Err("all states had been explored already".into()),
            false => Ok(demands),
        }
    }

    fn decide_reduced(&mut self, formula: usize, demands: Demands<'a>, budget: &Budget) -> Result<Outcome, Failure> {
        let system = &self.problem.system;
        let graph = match self.reduced.take().filter(|last| last.0 == demands) {
            Some((_, graph)) => graph,
            None => match reduction::explore(system, &demands, budget)? {
                Reduced { graph, is_whole: true } if !self.problem.needs_actions() => {
                    let states = self.graph.cell.get_or_init(|| graph).len();
                    self.exploration = None;
                    let outcome = self.decide_in_full(formula, budget)?;
                    return Ok(Outcome { reduction: Some(Reduction::Applied { states }), ..outcome });
                }
                Reduced { graph, .. } => graph,
            },
        };
        let graph = &self.reduced.insert((demands, graph)).1;
        let mut labelling = Labelling::new(system, graph, &system.formulas, &system.fairness, budget)?;
        let outcome = read_off(self.problem, self.options, formula, &mut labelling, Method::Explicit, budget)?;
        Ok(Outcome { reduction: Some(Reduction::Applied { states: graph.len() }), ..outcome })
    }

    fn decide_in_full(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
        let graph = self.graph(budget)?;
        self.graph.decide(graph, formula, budget)
    }
}

impl Engine for Explicit<'_> {
    fn decide(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
        if !self.problem.system.is_interleaved() {
            return self.decide_in_full(formula, budget);
        }
        match self.demands(formula) {
            Ok(demands) => self.decide_reduced(formula, demands, budget),
            Err(reason) => {
                self.reduced = None;
                Ok(Outcome { reduction: Some(Reduction::Off { reason }), ..self.decide_in_full(formula, budget)? })
            }
        }
    }

    fn as_synthesizer(&mut self) -> Option<&mut dyn Synthesizer> {
        Some(self)
    }

    fn as_reachability(&mut self) -> Option<&mut dyn Reachability> {
        Some(self)
    }
}

impl Synthesizer for Explicit<'_> {
    fn synthesise(&mut self, formula: usize, problem: &Problem, budget: &Budget) -> Result<Outcome, Failure> {
        if has_memory(problem, formula)? {
            return decide_with_memory((problem, formula), self.graph(budget)?, self.options, Method::Explicit, budget);
        } else if problem.dialect(formula).is_some() {
            return Dialect { problem, formula, options: self.options, engine: Method::Explicit, budget }
                .by_trying(self.graph(budget)?);
        }
        let specification = problem.specification(formula);
        let Some(Extension::Strategies(players)) = &specification.extension else {
            return Err(GaveUp::Because("group variables need the engine auto or bdd".into()).into());
        };
        let graph = self.graph(budget)?;
        Ok(match by_enumeration(&problem.system, graph, players, specification.formula, budget)? {
            Some(holds) => Outcome::decided(holds, Method::Explicit),
            None => Outcome::vacuous(!graph.initial.is_empty(), Method::Explicit),
        })
    }
}

impl Reachability for Explicit<'_> {
    fn count(&mut self, budget: &Budget) -> Result<String, Failure> {
        Ok(self.graph(budget)?.len().to_string())
    }

    fn find(&mut self, hazard: Hazard, budget: &Budget) -> Result<Outcome, Failure> {
        find_in(self.problem, self.graph(budget)?, hazard, Method::Explicit, budget)
    }
}
