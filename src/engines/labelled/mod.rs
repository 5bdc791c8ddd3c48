//! Verdicts from a graph of states, by the reference semantics. Two engines find such graphs, each in its own way.

mod arena;

use std::cell::OnceCell;
use std::ops::ControlFlow;

use super::goal_to_show;
use crate::evidence::{Fact, Hazard, Witness};
use crate::semantics::{Graph, JointAction, Labelling, StateId, Stepper};
use crate::task::{Budget, Explaining, Failure, Method, Options, Outcome, Problem, replayed, witness_in};
use arena::GraphArena;

/// The graph of all reachable states, once there is one, with the labels that formulas have needed.
pub(super) struct LabelledGraph<'a> {
    problem: &'a Problem,
    options: &'a Options,
    engine: Method,
    pub cell: &'a OnceCell<Graph>,
    labelling: Option<Labelling<'a>>,
}

impl<'a> LabelledGraph<'a> {
    pub fn new(problem: &'a Problem, options: &'a Options, engine: Method, cell: &'a OnceCell<Graph>) -> Self {
        LabelledGraph { problem, options, engine, cell, labelling: None }
    }

    /// The graph is the one in the cell.
    pub fn decide(&mut self, graph: &'a Graph, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
        let system = &self.problem.system;
        let labelling = match &mut self.labelling {
            Some(labelling) => labelling,
            empty => empty.insert(Labelling::new(system, graph, &system.formulas, &system.fairness, budget)?),
        };
        read_off(self.problem, self.options, formula, labelling, self.engine, budget)
    }
}

/// The verdict, and the witness or the explanation, that a graph's labels give.
pub(super) fn read_off(
    problem: &Problem,
    options: &Options,
    formula: usize,
    labelling: &mut Labelling,
    engine: Method,
    budget: &Budget,
) -> Result<Outcome, Failure> {
    let graph = labelling.plain.graph;
    let starts: Vec<_> = graph.initial.iter().copied().filter(|&s| labelling.main().states[s as usize]).collect();
    if starts.is_empty() {
        return Ok(Outcome::vacuous(!graph.initial.is_empty(), engine));
    }
    let satisfying = labelling.label(problem.specification(formula).formula, budget)?;
    let holds = starts.iter().all(|&start| satisfying[start as usize]);
    let mut outcome = Outcome::decided(holds, engine);
    if let Some(goal) = goal_to_show(problem, options, formula, holds) {
        outcome.add_witness(witness_in(problem, formula, &goal, graph, &starts, budget))?;
    } else if let Some(explaining) = Explaining::of(problem, options, formula, holds, budget) {
        let claimed = |fact: Fact| {
            let labels = if fact.is_in_fairness() { &labelling.plain } else { labelling.main() };
            Ok(fact.formula().map_or_else(|| labels.states.clone(), |id| labels.signed(id, fact.holds)))
        };
        let sketch = explaining.sketch(graph, &starts, claimed);
        explaining.finish(sketch, GraphArena::new(labelling, budget), &mut outcome)?;
    }
    Ok(outcome)
}

pub(super) fn find_in(
    problem: &Problem,
    graph: &Graph,
    hazard: Hazard,
    engine: Method,
    budget: &Budget,
) -> Result<Outcome, Failure> {
    let stepper = Stepper::new(&problem.system);
    let overflow = |action: &JointAction, next: Option<&[i64]>| match next {
        Some(_) => ControlFlow::Continue(()),
        None => ControlFlow::Break(action.clone()),
    };
    // If the state has the fault: the joint action that overflows, if that is what it is.
    let fault = |state: StateId| match hazard {
        Hazard::Deadlock => graph.successors[state].is_empty().then_some(None),
        Hazard::Overflow => stepper.each_step(&graph.state(state), overflow).break_value().map(Some),
    };
    let path = graph.successors.shortest_path(
        &graph.initial,
        |_| true,
        |state| budget.check_time().is_err() || fault(state).is_some(),
    );
    budget.check_time()?;
    let Some((overflowing, path)) = path.and_then(|path| Some((fault(*path.last()?)?, path))) else {
        return Ok(Outcome::of_hazard(None, engine));
    };
    let actions = path.windows(2).filter_map(|step| graph.action_between(&stepper, step[0], step[1])).collect();
    let witness = Witness::of_hazard(path.iter().map(|&state| graph.state(state)).collect(), actions, overflowing);
    Ok(Outcome::of_hazard(Some(replayed(problem, witness, budget)?), engine))
}
