//! The explicit engine: all reachable states, labelled by the reference semantics.

use std::cell::OnceCell;

use episat_encoders::formula::Formula;
use episat_encoders::goal::Meaning;

use super::Decider;
use crate::budget::{Budget, GaveUp};
use crate::error::Failure;
use crate::options::{Engine, Options};
use crate::outcome::Outcome;
use crate::problem::Problem;
use crate::semantics::{Exploration, Graph, Labelling};
use crate::witness;

pub(super) struct Explicit<'a> {
    problem: &'a Problem,
    options: &'a Options,
    /// Until the graph is complete, or memory has run out.
    exploration: Option<Exploration<'a>>,
    graph: &'a OnceCell<Graph>,
    labelling: Option<Labelling<'a>>,
}

impl<'a> Explicit<'a> {
    /// The graph lives outside, since the labels borrow it.
    pub fn new(problem: &'a Problem, options: &'a Options, graph: &'a OnceCell<Graph>) -> Self {
        let system = &problem.system;
        let roots: Vec<_> = system.specifications.iter().map(|s| s.formula).chain(system.fairness.clone()).collect();
        let is_coalition = |&id: &_| matches!(system.formulas[id], Formula::Coalition(..));
        let exploration = Exploration::new(system, system.formulas.subformulas(&roots).iter().any(is_coalition));
        Explicit { problem, options, exploration: Some(exploration), graph, labelling: None }
    }

    fn graph(&mut self, budget: &Budget) -> Result<&'a Graph, GaveUp> {
        if let Some(mut exploration) = self.exploration.take() {
            match exploration.run(budget) {
                Ok(()) => return Ok(self.graph.get_or_init(|| exploration.into_graph())),
                Err(GaveUp::Memory) => {}
                Err(reason) => {
                    self.exploration = Some(exploration);
                    return Err(reason);
                }
            }
        }
        self.graph.get().ok_or(GaveUp::Memory)
    }
}

impl Decider for Explicit<'_> {
    fn decide(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
        let (problem, system, graph) = (self.problem, &self.problem.system, self.graph(budget)?);
        let labelling = match &mut self.labelling {
            Some(labelling) => labelling,
            empty => empty.insert(Labelling::new(system, graph, &system.formulas, &system.fairness, budget)?),
        };
        let starts: Vec<_> = graph.initial.iter().copied().filter(|&s| labelling.main().states[s as usize]).collect();
        if starts.is_empty() {
            return Ok(Outcome::vacuous(!graph.initial.is_empty(), Engine::Explicit));
        }
        let satisfying = labelling.label(problem.specification(formula).formula, budget)?;
        let holds = starts.iter().all(|&start| satisfying[start as usize]);
        let mut outcome = Outcome::decided(holds, Engine::Explicit);
        let goal = problem.goal(formula).ok().filter(|goal| holds == (goal.meaning == Meaning::Confirms));
        if let Some(goal) = goal.filter(|_| !self.options.skips_witnesses) {
            outcome.add_witness(witness::checked(problem, formula, &goal, graph, &starts, budget))?;
        }
        Ok(outcome)
    }
}

pub fn count_states(problem: &Problem, budget: &Budget) -> Result<usize, GaveUp> {
    let mut exploration = Exploration::new(&problem.system, false);
    exploration.run(budget).map(|()| exploration.state_count())
}
