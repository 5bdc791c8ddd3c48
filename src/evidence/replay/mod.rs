//! Checks a witness on the explicit semantics: each step and link, and then the formula itself.
//!
//! The formula is evaluated on just the witness's states and steps. That is enough, since its goal has only
//! existential operators, and what some paths show stays shown when more are added. Nothing here uses a circuit, a
//! solver, or the normal forms that the engines work with.
//!
//! An explanation is replayed in the same way, on the `outline` of its formula, once its `plans` have been checked.

mod claim;
mod contest;
mod histories;
mod outline;
mod plans;
mod timed;
mod timed_claim;

use std::ops::ControlFlow;

use episat_encoders::logic::{Knowledge, Memory, System};
use rustc_hash::FxHashSet;

use super::{Explanation, Fact, Link, LinkKind, Path, Subject, Witness};
use crate::semantics::{Allowance, Fragment, GaveUp, Graph, Labelling, StateId, Stepper, holds};
pub use claim::Claim;
pub use contest::{Contest, Course, Parts};
pub use outline::Outline;
pub use plans::Shown;

/// Limits on the search for a loop after a finite path: in values of variables handled, and successors of a state.
const SEARCH_EFFORT: usize = 1 << 20;
const SUCCESSORS_TRIED: usize = 64;

#[derive(Debug, PartialEq, Eq)]
pub enum Replayed {
    Valid,
    /// It has a finite path that counts only if it can go on for ever, and no loop was found after that.
    ValidIfDeadlockFree,
    /// It is an explanation, and right if its claims are. That settles nothing.
    Explains {
        if_deadlock_free: bool,
    },
    Invalid(String),
}

impl From<Result<(), String>> for Replayed {
    fn from(checked: Result<(), String>) -> Replayed {
        checked.map_or_else(Replayed::Invalid, |()| Replayed::Valid)
    }
}

pub fn replay(system: &System, witness: &Witness, budget: &Allowance) -> Result<Replayed, GaveUp> {
    if system.has_clocks() && witness.explanation.is_some() {
        return Ok(Replayed::Invalid("with clocks there are no explanations".into()));
    } else if system.has_clocks() {
        return timed::replay_in_real_time(system, witness, budget);
    }
    let stepper = Stepper::new(system);
    let mut fragment = Fragment::new(system);
    let mut ends = Vec::new();
    let memory = if let Subject::Formula(at) = witness.subject { system.specifications[at].memory() } else { None };
    for (number, path) in witness.paths.iter().enumerate() {
        budget.check_time()?;
        let checked = check_link(system, memory, &witness.paths[..number], path)
            .and_then(|()| add_steps(&stepper, path, &mut fragment));
        match checked {
            Ok(end) => ends.extend(path.loops_to.is_none().then_some(end)),
            Err(fault) => return Ok(Replayed::Invalid(format!("path {number}, {fault}"))),
        }
    }
    let (first, end) = (&witness.paths[0], witness.paths[0].states.len() - 1);
    let at_end = |fault: String| format!("path 0, state {end}: {fault}");
    match &witness.subject {
        Subject::Formula(index) => match &witness.explanation {
            None => settles((*index, &witness.paths), &stepper, fragment, &ends, budget),
            Some(explanation) => explains((*index, &witness.paths, explanation), &stepper, fragment, &ends, budget),
        },
        Subject::Deadlock => Ok(match has_successor(&stepper, &first.states[end], budget)? {
            true => Replayed::Invalid(at_end("it has a successor".into())),
            false => Replayed::Valid,
        }),
        Subject::Overflow(action) => {
            let overflows = |()| stepper.overflow(&first.states[end], action).ok_or("no value leaves its range".into());
            Ok(stepper.check_allowed(&first.states[end], action).and_then(overflows).map(drop).map_err(at_end).into())
        }
    }
}

fn has_successor(stepper: &Stepper, state: &[i64], budget: &Allowance) -> Result<bool, GaveUp> {
    let search = stepper.each_step(state, |_, next| match next {
        Some(_) => ControlFlow::Break(Ok(true)),
        None => budget.check_time().map_or_else(|reason| ControlFlow::Break(Err(reason)), ControlFlow::Continue),
    });
    search.break_value().unwrap_or(Ok(false))
}

/// Whether the steps, whose finite paths have these ends, refute or confirm the formula at state 0.
fn settles(
    (index, paths): (usize, &[Path]),
    stepper: &Stepper,
    fragment: Fragment,
    ends: &[StateId],
    budget: &Allowance,
) -> Result<Replayed, GaveUp> {
    let (system, formula) = (stepper.system, stepper.system.specifications[index].formula);
    let claim = match Claim::of(system, index) {
        Ok(claim) => claim,
        Err(reason) => return Ok(Replayed::Invalid(reason.into())),
    };
    if let Some(knowledge) = Knowledge::in_specification(system, index) {
        let is_shown = histories::has_value(system, (index, knowledge), claim.confirms, (paths, fragment), budget)?;
        return Ok(if is_shown { Replayed::Valid } else { claim.not_shown() });
    }
    let shows_goal = |graph: &Graph| {
        let mut labelling = Labelling::new(system, graph, &system.formulas, &system.fairness, budget)?;
        let holds = labelling.label(formula, budget)?.contains(0);
        Ok(labelling.main().states.contains(0) && holds == claim.confirms)
    };
    Ok(match is_shown(shows_goal, claim.has_linear_time, stepper, fragment, ends)? {
        Some(Provided::Nothing) => Replayed::Valid,
        Some(Provided::DeadlockFree) => Replayed::ValidIfDeadlockFree,
        None => claim.not_shown(),
    })
}

/// Whether the strategies win, and the formula has the stated value at state 0 if the leaves have theirs.
fn explains(
    (index, paths, explanation): (usize, &[Path], &Explanation),
    stepper: &Stepper,
    mut fragment: Fragment,
    ends: &[StateId],
    budget: &Allowance,
) -> Result<Replayed, GaveUp> {
    let (system, invalid) = (stepper.system, |fault: String| Ok(Replayed::Invalid(fault)));
    if system.specifications[index].extension.is_some() {
        return invalid("the formula asks for groups or strategies, so it has no explanation".into());
    }
    let shown = match Shown::new(system, explanation) {
        Ok(shown) => shown,
        Err(fault) => return invalid(fault),
    };
    if let Some(fault) = shown.fault(budget)? {
        return invalid(fault);
    }
    let mut claimed = Vec::new();
    for (number, leaf) in explanation.leaves.iter().enumerate() {
        let Some(state) = paths.get(leaf.path).and_then(|path| path.states.get(leaf.position)) else {
            return invalid(format!("leaf {number}: it is at no state of a path"));
        };
        let is_won = |plan: usize| {
            explanation.plans.get(plan).is_some_and(|plan| plan.fact == leaf.fact) && shown.shows(leaf.fact, state)
        };
        if !leaf.plan.is_none_or(is_won) {
            return invalid(format!("leaf {number}: its strategy does not show that {}", leaf.fact.in_words(system)));
        }
        claimed.push((leaf.fact, fragment.add_state(state)));
    }
    let whole = Fact::of(system.specifications[index].formula, explanation.holds, false);
    let outline = Outline::of(system, index, explanation.holds, claimed.contains(&(whole, 0)));
    let counts = !outline.is_local || system.fairness.is_empty() || claimed.contains(&(Fact::FAIR_PATH, 0));
    let shows_goal = |graph: &Graph| {
        let states = |fact| Ok(graph.set_of(claimed.iter().filter(|leaf| leaf.0 == fact).map(|leaf| leaf.1)));
        Ok(counts && outline.labelling(system, graph, states, budget)?.label(outline.root, budget)?.contains(0))
    };
    match is_shown(shows_goal, outline.has_linear_time, stepper, fragment, ends)? {
        Some(provided) => Ok(Replayed::Explains { if_deadlock_free: provided == Provided::DeadlockFree }),
        None => {
            let verb = if explanation.holds { "confirm" } else { "refute" };
            invalid(format!("every step is one of the model, but the paths and their claims do not {verb} the formula"))
        }
    }
}

#[derive(PartialEq, Eq)]
enum Provided {
    Nothing,
    DeadlockFree,
}

fn is_shown(
    holds_at_start: impl Fn(&Graph) -> Result<bool, GaveUp>,
    has_linear_time: bool,
    stepper: &Stepper,
    mut fragment: Fragment,
    ends: &[StateId],
) -> Result<Option<Provided>, GaveUp> {
    let shows_goal = |fragment: Fragment, is_deadlock_free: bool| {
        let mut graph = fragment.into_graph();
        graph.is_deadlock_free = is_deadlock_free;
        holds_at_start(&graph)
    };
    if shows_goal(fragment.clone(), false)? {
        return Ok(Some(Provided::Nothing));
    }
    // LTL and CTL* count a finite path only if it can go on for ever, which the witness need not spell out.
    if !has_linear_time || !shows_goal(fragment.clone(), true)? {
        return Ok(None);
    }
    let effort = SEARCH_EFFORT / ends.len().max(1) / stepper.system.variables.len().max(1);
    ends.iter().for_each(|&end| search_for_loop(stepper, &mut fragment, end, effort));
    Ok(Some(if shows_goal(fragment, false)? { Provided::Nothing } else { Provided::DeadlockFree }))
}

/// Of clocks that are to look alike, it checks nothing.
pub fn check_link(system: &System, memory: Option<Memory>, earlier: &[Path], path: &Path) -> Result<(), String> {
    let (Some(first), Some(last)) = (path.states.first(), path.states.last()) else {
        return Err("state 0: it is missing".into());
    };
    let demand = |holds: bool, position: usize, fault: &str| match holds {
        true => Ok(()),
        false => Err(format!("state {position}: {fault}")),
    };
    let starts_initially = || demand(holds(system, &system.initial, first), 0, "it is not an initial state");
    let Some(Link { path: parent, position, kind }) = &path.link else {
        return demand(earlier.is_empty(), 0, "only the first path may have no link").and_then(|()| starts_initially());
    };
    let other = earlier.get(*parent).and_then(|parent| parent.states.get(*position));
    let other = other.ok_or("link: it is not to a state of an earlier path")?;
    let end = path.states.len() - 1;
    match kind {
        LinkKind::Continues => return demand(first == other, 0, "it is not the state that the path is linked to"),
        LinkKind::LeadsTo => demand(last == other, end, "it is not the state that the path is linked to")?,
        LinkKind::Green(agent) => demand(!holds(system, &system.agents[*agent].red, last), end, "it is red")?,
        LinkKind::HistoryAlike(agents) => {
            let memory = memory.ok_or("link: only a formula with SYNC or RECALL compares histories")?;
            histories::check_alike(system, (memory, agents), path, (earlier, (*parent, *position)))?
        }
        LinkKind::LooksAlike(agents) => {
            if let Some(variable) =
                system.pooled_state(agents).into_iter().find(|&v| last[v] != other[v] && !system.is_clock(v))
            {
                return Err(format!("state {end}: {} tells it from the linked state", system.full_name(variable)));
            }
        }
    }
    starts_initially()
}

/// Gives the state where the last step arrives.
fn add_steps(stepper: &Stepper, path: &Path, fragment: &mut Fragment) -> Result<StateId, String> {
    let loop_start =
        path.loops_to.map(|position| path.states.get(position).ok_or("loop: it is to no state of the path"));
    let nexts: Vec<_> = path.states[1..].iter().chain(loop_start.transpose()?).collect();
    if nexts.len() != path.actions.len() {
        return Err(format!("steps: there are {}, but {} joint actions", nexts.len(), path.actions.len()));
    }
    let mut here = fragment.add_state(&path.states[0]);
    for (position, (action, next)) in path.actions.iter().zip(nexts).enumerate() {
        stepper
            .check_step(&path.states[position], action, next)
            .map_err(|fault| format!("step {}: {fault}", position + 1))?;
        here = fragment.add_step(here, action, next);
    }
    Ok(here)
}

/// Walks on depth first, and adds the steps to the fragment, until the walk meets itself or `effort` steps are seen.
fn search_for_loop(stepper: &Stepper, fragment: &mut Fragment, start: StateId, mut effort: usize) {
    let (mut on_walk, mut visited) = (FxHashSet::default(), FxHashSet::default());
    let mut walk: Vec<(StateId, Vec<StateId>)> = Vec::new();
    let mut entering = Some(start);
    while effort > 0 {
        if let Some(state) = entering.take().filter(|&state| visited.insert(state)) {
            on_walk.insert(state);
            let mut nexts = Vec::new();
            let search = stepper.each_step(&fragment.state(state), |action, next| {
                nexts.extend(next.map(|next| fragment.add_step(state, action, next)));
                effort = effort.saturating_sub(1);
                match nexts.last().is_some_and(|next| on_walk.contains(next)) {
                    false if nexts.len() < SUCCESSORS_TRIED && effort > 0 => ControlFlow::Continue(()),
                    closes => ControlFlow::Break(closes),
                }
            });
            if search == ControlFlow::Break(true) {
                return;
            }
            walk.push((state, nexts));
        }
        let Some((state, nexts)) = walk.last_mut() else { return };
        entering = nexts.pop();
        if entering.is_none() {
            on_walk.remove(state);
            walk.pop();
        }
    }
}
