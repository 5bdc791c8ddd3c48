//! From an engine's part of the model to a witness that has been replayed.

use episat_encoders::logic::{Goal, Knowledge};
use episat_encoders::unroll::Layout;

use super::budget::Budget;
use super::error::{Error, Failure};
use super::problem::Problem;
use crate::evidence::{Reader, Replayed, Witness, extract, extract_histories, in_real_time, replay};
use crate::semantics::{GaveUp, Graph, StateId, Unfolding};

/// How often a loop may be written out, for what agents consider possible in it.
const MOST_ROUNDS: usize = 64;

/// What the replay of a witness found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Replay {
    /// The explicit semantics alone confirms it.
    Valid,
    /// The explicit semantics confirms it, provided that its finite paths can go on for ever, as LTL and CTL* demand.
    /// In a separate step a SAT solver has shown that they can, since the model has no deadlock.
    ValidWithSolver,
    /// It is an explanation, and no proof. Its steps and strategies are right, and they give the formula the stated
    /// value in the first state, provided that some claims are true.
    #[non_exhaustive]
    Explained {
        /// Those claims, for people. Only the engine that made the explanation has checked them.
        unchecked: Vec<String>,
        /// It needed the same step as [`Replay::ValidWithSolver`].
        with_solver: bool,
    },
    /// It is no witness, for this reason.
    Invalid(String),
}

impl Replay {
    pub(crate) fn rests_on_solver(&self) -> bool {
        matches!(self, Replay::ValidWithSolver | Replay::Explained { with_solver: true, .. })
    }
}

/// The replay, and after it the one step that needs a solver.
pub fn validate(problem: &Problem, witness: &Witness, budget: &Budget) -> Result<Replay, GaveUp> {
    Ok(match replay(&problem.system, witness, budget)? {
        Replayed::Valid => Replay::Valid,
        Replayed::ValidIfDeadlockFree if problem.is_deadlock_free(budget)? => Replay::ValidWithSolver,
        Replayed::Explains { if_deadlock_free } if !if_deadlock_free || problem.is_deadlock_free(budget)? => {
            let unchecked = witness.explanation.iter().flat_map(|own| own.unchecked(&problem.system)).collect();
            Replay::Explained { unchecked, with_solver: if_deadlock_free }
        }
        Replayed::ValidIfDeadlockFree | Replayed::Explains { .. } => {
            Replay::Invalid("a finite path counts only if it can go on for ever, and no loop was found after it".into())
        }
        Replayed::Invalid(fault) => Replay::Invalid(fault),
    })
}

pub fn replayed(problem: &Problem, witness: Witness, budget: &Budget) -> Result<Witness, Failure> {
    match validate(problem, &witness, budget)? {
        Replay::Invalid(fault) => Err(rejected(&fault).into()),
        valid => Ok(Witness { rests_on_solver: valid.rests_on_solver(), ..witness }),
    }
}

fn rejected(fault: &str) -> Error {
    Error::evidence(format!("the witness does not replay: {fault}"))
}

/// The witness that a graph has for one of `starts`, replayed. An engine has claimed that there is one.
pub fn witness_in(
    problem: &Problem,
    formula: usize,
    goal: &Goal,
    graph: &Graph,
    starts: &[StateId],
    budget: &Budget,
) -> Result<Witness, Failure> {
    let witness = extract(&problem.system, formula, goal, graph, starts, budget)?;
    let witness = replayed(problem, witness.ok_or_else(|| rejected("its paths do not show the goal"))?, budget)?;
    let Some((original, discretisation)) = &problem.timed else { return Ok(witness) };
    let witness = in_real_time(original, discretisation, &witness);
    match replay(original, &witness, budget)? {
        Replayed::Invalid(fault) => Err(rejected(&fault).into()),
        Replayed::Valid | Replayed::ValidIfDeadlockFree | Replayed::Explains { .. } => Ok(witness),
    }
}

/// The same under `SYNC` or `RECALL`, if the graph has one. It is first looked for among the given histories.
pub fn witness_of_histories(
    (problem, formula, goal): (&Problem, usize, &Goal),
    graph: &Graph,
    histories: &[Vec<StateId>],
    starts: &[StateId],
    budget: &Budget,
) -> Result<Option<Witness>, Failure> {
    let (system, Some(memory)) = (&problem.system, goal.memory) else { return Ok(None) };
    let knowledge = Knowledge::of(system, &goal.formulas, goal.root, memory);
    let read_off = |unfolding: Unfolding| {
        for rounds in (0..=MOST_ROUNDS.ilog2()).map(|power| 1 << power) {
            let found = extract_histories((system, formula, goal), (graph, &unfolding), starts, rounds, budget)?;
            let Some(witness) = found else { return Ok(None) };
            if !knowledge.is_in_loop || validate(problem, &witness, budget)? == Replay::Valid {
                return replayed(problem, witness, budget).map(Some);
            }
        }
        Err(GaveUp::Because(format!("a witness would go round a loop over {MOST_ROUNDS} times")).into())
    };
    if !histories.is_empty()
        && let Some(witness) = read_off(Unfolding::of_histories(system, graph, knowledge.clone(), histories, budget)?)?
    {
        return Ok(Some(witness));
    }
    read_off(Unfolding::new(system, graph, knowledge.clone(), budget)?)
}

/// The witness that a solver's assignment describes, replayed.
pub fn decode_witness(
    problem: &Problem,
    formula: usize,
    layout: &Layout,
    is_deadlock_free: bool,
    is_true: impl Fn(i32) -> bool,
    budget: &Budget,
) -> Result<Witness, Failure> {
    let read = Reader::new(&problem.system, layout).and_then(|mut reader| Some((reader.read(is_true)?, reader)));
    let (start, reader) = read.ok_or_else(|| Error::answer("the assignment describes no state of the model"))?;
    let goal = problem.goal_with_memory(formula)?;
    let (walks, mut graph) = (goal.memory.map(|_| reader.walks()), reader.fragment.into_graph());
    graph.is_deadlock_free = is_deadlock_free;
    let Some(walks) = walks else { return witness_in(problem, formula, &goal, &graph, &[start], budget) };
    let witness = witness_of_histories((problem, formula, &goal), &graph, &walks, &[start], budget)?;
    Ok(witness.ok_or_else(|| rejected("its paths do not show the goal"))?)
}
