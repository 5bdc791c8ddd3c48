//! Verdicts that rest on a state with no successor.
//!
//! Many models end on purpose, so a deadlock alone draws no warning. Where the survey saw all states, the test is
//! whether the verdict would change if such a state repeated for ever. Elsewhere it is the formula's shape.

use episat_encoders::logic::{Formula, FormulaId, Horizon, Quantifier, System};

use super::occurrences::{Occurrence, occurrences};
use super::{EFFORT, Places, formulas, listed, remark, when};
use crate::ispl::Remark;
use crate::semantics::survey::{Cause, Coverage, DeadEnd, Effort, Survey};
use crate::semantics::{Allowance, Exploration, Labelling};
use crate::task::{Problem, Verdict};

/// For the product with a tableau. Like effort it is counted, and it bounds the time too.
const LABELLING_BYTES: usize = 1 << 20;

pub fn warning(
    places: &Places,
    survey: &Survey,
    coverage: Option<&Coverage>,
    verdicts: &[(usize, Verdict)],
) -> Option<Remark> {
    let (system, dead_end) = (&places.problem.system, survey.dead_end.as_ref()?);
    let root = |position: usize| system.specifications[position].formula;
    // One without atoms, such as `AG EX true`, is a question about deadlocks.
    let is_concerned = |position| {
        let parts = occurrences(&system.formulas, root(position), true);
        let has = |test: &dyn Fn(FormulaId) -> bool| parts.iter().any(|part| test(part.id));
        has(&|id| system.formulas.is_path(id))
            && has(&|id| matches!(system.formulas[id], Formula::Proposition(_) | Formula::Red(_)))
    };
    let decided = verdicts.iter().filter(|entry| entry.1 != Verdict::Unknown && is_concerned(entry.0));
    let decided: Vec<(usize, bool)> = decided.map(|entry| (entry.0, entry.1 == Verdict::True)).collect();

    let (mut certain, mut likely) = (Vec::new(), Vec::new());
    let is_fault = !matches!(dead_end.cause, Cause::NoCommonAction);
    for (&(position, holds), with_waiting) in
        decided.iter().zip(verdicts_with_waiting(places.problem, survey, &decided))
    {
        let parts = occurrences(&system.formulas, root(position), holds);
        // The runs may end before they come to what the formula is about.
        let is_unreached = |part: &Occurrence| match (&system.formulas[part.id], coverage) {
            (&Formula::Proposition(id), Some(coverage)) => !part.is_positive && !coverage.propositions[id],
            _ => false,
        };
        let is_suspect = |part| is_unreached(part) || with_waiting.is_none() && gains_by_an_end(system, part);
        if with_waiting == Some(!holds) {
            certain.push(position);
        } else if dead_end.steps == 0 || is_fault && parts.iter().any(is_suspect) {
            likely.push(position);
        }
    }
    let clause = |positions: &[usize], verbs: [&str; 2]| {
        let (noun, verb) = if positions.len() == 1 { ("verdict", verbs[0]) } else { ("verdicts", verbs[1]) };
        format!("the {noun} of {} {verb}", formulas(positions))
    };
    let effect = match (certain.is_empty(), likely.is_empty()) {
        (true, true) => return None,
        (true, false) => format!("{} due to a deadlock", clause(&likely, ["may be"; 2])),
        (false, true) => format!("{} due to a deadlock", clause(&certain, ["is", "are"])),
        (false, false) => {
            format!("{} due to a deadlock, and {}", clause(&certain, ["is", "are"]), clause(&likely, ["may be"; 2]))
        }
    };
    explained(places, dead_end, &effect)
}

fn explained(places: &Places, DeadEnd { state, steps, cause }: &DeadEnd, effect: &str) -> Option<Remark> {
    let system = &places.problem.system;
    let (line, reason, seen, fix) = match *cause {
        Cause::NoAction(agent) => (
            places.heading(agent)?,
            format!("{} has no action", system.agents[agent].name),
            system.local_state(agent),
            "give its protocol a line for that, or an `Other` line",
        ),
        Cause::Overflow { agent, line, variable } => (
            places.evolution(agent, line)?,
            format!("this line gives {} a value that it cannot have", system.full_name(variable)),
            system.local_state(agent),
            "narrow the line's condition, or widen the variable's type",
        ),
        Cause::NoCommonAction => (
            (0..system.agents.len()).find_map(|agent| places.heading(agent))?,
            "no action is allowed by all the agents that list it".to_string(),
            (0..system.variables.len()).collect(),
            "if the system is meant to end there, allow an action that changes nothing",
        ),
    };
    let value = |&id: &usize| format!("{} = {}", system.full_name(id), system.variables[id].domain.show(state[id]));
    let situation = if seen.is_empty() { String::new() } else { format!("there {}\n", listed(seen.iter().map(value))) };
    let help = format!("{situation}{fix}; `--deadlock` shows a path");
    Some(remark(line, format!("{effect}: {} {reason}", when(*steps)), help))
}

/// Whether the claim gets easier where a path ends, as that of `AX f` does.
fn gains_by_an_end(system: &System, &Occurrence { id, is_positive, .. }: &Occurrence) -> bool {
    use Formula::*;
    match system.formulas[id] {
        Paths(quantifier, horizon, body) if (quantifier == Quantifier::All) == is_positive => {
            let body_gains = match quantifier {
                Quantifier::All => matches!(system.formulas[body], Next(_) | Finally(_) | Until(..)),
                Quantifier::Some => matches!(system.formulas[body], Next(_) | Globally(_) | Release(..)),
            };
            body_gains || horizon == Horizon::Infinite && system.formulas.is_path(body)
        }
        Coalition(_, body) => !is_positive && matches!(system.formulas[body], Next(_) | Globally(_)),
        Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_)
        | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..) | Related(..) | Bound(..) | Strategy(..)
        | Same(..) => false,
    }
}

/// The verdict of each formula if every state with no successor repeated for ever, where that is cheap to find.
fn verdicts_with_waiting(problem: &Problem, survey: &Survey, decided: &[(usize, bool)]) -> Vec<Option<bool>> {
    let (system, mut verdicts) = (&problem.system, vec![None; decided.len()]);
    let mut exploration = Exploration::new(system, problem.has_coalition());
    let allowance = Allowance { stop: Default::default(), memory: usize::MAX, listener: None };
    if decided.is_empty() || !survey.is_complete || exploration.run(&allowance).is_err() {
        return verdicts;
    }
    let (graph, allowance) =
        (exploration.into_graph_with_waiting(), Allowance { memory: LABELLING_BYTES, ..allowance });
    let effort = Effort::new(2 * EFFORT);
    let can_afford = |root| {
        let parts = occurrences(&system.formulas, root, true).len();
        effort.spend(parts.saturating_mul(survey.state_count + survey.step_count)).is_continue()
    };
    let labelling = system.fairness.iter().copied().all(can_afford);
    let labelling = labelling.then(|| Labelling::new(system, &graph, &system.formulas, &system.fairness, &allowance));
    let Some(Ok(mut labelling)) = labelling else { return verdicts };
    let starts = graph.initial.iter().map(|&state| state as usize);
    let starts: Vec<usize> = starts.filter(|&state| labelling.main().states[state]).collect();
    for (verdict, &(position, _)) in verdicts.iter_mut().zip(decided) {
        let specification = problem.specification(position);
        if specification.extension.is_none() && can_afford(specification.formula) {
            let Ok(satisfying) = labelling.label(specification.formula, &allowance) else { break };
            *verdict = Some(starts.iter().all(|&state| satisfying[state]));
        }
    }
    verdicts
}
