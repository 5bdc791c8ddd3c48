//! `SYNC` and `RECALL` on the graph of all reachable states, whichever engine has listed them.

use episat_encoders::logic::Knowledge;

use super::goal_to_show;
use crate::semantics::{GaveUp, Graph, Labelling, Unfolding};
use crate::task::{Budget, Error, Failure, Method, Options, Outcome, Problem, witness_of_histories};

pub(super) fn require_decidable(knowledge: &Knowledge) -> Result<(), GaveUp> {
    let reason =
        "common knowledge under RECALL is undecidable in general, unless only AX and EX stand above all knowledge";
    if knowledge.is_decidable() { Ok(()) } else { Err(GaveUp::Because(reason.into())) }
}

/// Whether the formula has one of the two prefixes. It fails if no list of the states would settle it.
pub(super) fn has_memory(problem: &Problem, formula: usize) -> Result<bool, GaveUp> {
    Knowledge::in_specification(&problem.system, formula)
        .map_or(Ok(false), |own| require_decidable(&own).map(|()| true))
}

pub(super) fn decide_with_memory(
    (problem, formula): (&Problem, usize),
    graph: &Graph,
    options: &Options,
    engine: Method,
    budget: &Budget,
) -> Result<Outcome, Failure> {
    let (system, root) = (&problem.system, problem.specification(formula).formula);
    let knowledge = Knowledge::in_specification(system, formula).filter(Knowledge::is_decidable);
    let knowledge =
        knowledge.ok_or_else(|| GaveUp::Because("internal error: the formula is of another kind".into()))?;
    let holds = {
        let unfolding = Unfolding::new(system, graph, knowledge, budget)?;
        let mut base = Labelling::new(system, graph, &system.formulas, &system.fairness, budget)?;
        let labelling = unfolding.labelling(&mut base, &system.fairness, budget)?;
        let labels = labelling.main();
        let mut starts = unfolding.graph.initial.iter().filter(|&&node| labels.states[node as usize]).peekable();
        if starts.peek().is_none() {
            return Ok(Outcome::vacuous(!graph.initial.is_empty(), engine));
        }
        starts.all(|&node| labels.holds(root, node))
    };
    let mut outcome = Outcome::decided(holds, engine);
    if let Some(goal) = goal_to_show(problem, options, formula, holds) {
        let witness = witness_of_histories((problem, formula, &goal), graph, &[], &graph.initial, budget);
        let missing = || Error::evidence("the verdict has no witness, though it is of a kind that has one").into();
        outcome.add_witness(witness.and_then(|witness| witness.ok_or_else(missing)))?;
    }
    Ok(outcome)
}
