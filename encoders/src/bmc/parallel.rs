//! The goals for which a step may make several independent moves, and what such a step has to leave alone.
//!
//! A path of such steps unfolds into a path of the model with more states. What the goal needs at one position is
//! still there. What it needs at every position, under `G` or before `U`, must also hold in the new states. It does
//! if it depends only on propositions and local states, and only the last move of a step changes those.

use rustc_hash::FxHashSet;

use super::Encoding;
use crate::logic::{Formula, Goal, Relation, System};
use crate::transition::Watched;
use crate::unroll::NotParallel;

pub fn watched_by<'a>(system: &'a System, goal: &Goal, encoding: Encoding) -> Result<Watched<'a>, NotParallel> {
    use Formula::*;
    if !system.is_interleaved() {
        return Err(NotParallel::Synchronous);
    } else if encoding != Encoding::PathSets {
        return Err(NotParallel::Encoding);
    } else if goal.memory.is_some() {
        return Err(NotParallel::Memory);
    }
    let (mut watched, mut seen) = (Watched::default(), FxHashSet::default());
    // Each with whether it is needed at every position of a stretch.
    let mut pending: Vec<_> = goal.fairness.iter().chain([&goal.root]).map(|&id| (id, false)).collect();
    while let Some((id, is_throughout)) = pending.pop() {
        if !is_throughout && !goal.formulas.is_modal(id) || !seen.insert((id, is_throughout)) {
            continue;
        }
        match goal.formulas[id] {
            Next(_) => return Err(NotParallel::Next),
            Paths(..) if is_throughout => return Err(NotParallel::Branching),
            Proposition(proposition) => watched.conditions.push(&system.propositions[proposition].condition),
            Red(agent) => watched.conditions.push(&system.agents[agent].red),
            Related(_, relation, body) => {
                // `O` has one value in all states, and knowledge one in all that look alike.
                if is_throughout && !matches!(relation, Relation::Green(_)) {
                    watched.agents.extend(system.observers(relation).concat());
                }
                pending.push((body, false));
            }
            Globally(always) => pending.push((always, true)),
            Until(always, once) | Release(once, always) => {
                pending.extend([(always, true), (once, is_throughout)]);
            }
            ref other @ (Constant(_) | Not(_) | And(_) | Or(_) | Implies(..) | Finally(_) | Paths(..) | Timed(..)
            | Coalition(..) | Bound(..) | Strategy(..) | Same(..)) => {
                pending.extend(other.operands().map(|operand| (operand, is_throughout)))
            }
        }
    }
    watched.agents.sort_unstable();
    watched.agents.dedup();
    Ok(watched)
}
