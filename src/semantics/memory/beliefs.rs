//! Perfect recall by the subset construction, once for each level of knowledge from the inside out (van der Meyden 1998).
//!
//! All that matters of a knower's past is the set of nodes that it then considers possible. No number of levels is
//! enough for common knowledge, so up to a fixed number of steps the observations themselves are kept.

use std::collections::BTreeMap;

use episat_encoders::logic::{Knowledge, System, Transition};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Unfolding;
use super::nodes::Nodes;
use crate::semantics::{Allowance, GaveUp, Graph};

/// What a knower keeps of the states before the present one.
#[derive(PartialEq, Eq, Hash)]
struct Belief {
    /// Counted only as far as knowledge is asked for. Without such a limit it tells only the start from the rest.
    time: usize,
    /// The nodes that may be the present one, sorted. Or else the last belief and the last observation.
    kept: Vec<u32>,
}

pub(super) fn unfold(
    system: &System,
    graph: &Graph,
    knowledge: Knowledge,
    budget: &Allowance,
) -> Result<Unfolding, GaveUp> {
    let keeps_all = knowledge.has_common && knowledge.latest.is_some();
    let (mut nodes, mut automata, mut tags) = (Nodes::of(graph), BTreeMap::new(), BTreeMap::new());
    let mut knowers = Vec::from_iter(knowledge.knowers.iter().cloned());
    knowers.iter_mut().filter(|_| keeps_all).for_each(|knower| knower.depth = 0);
    knowers.sort_unstable();
    knowers.dedup();
    for level in knowers.chunk_by(|one, other| one.depth == other.depth) {
        // Those of one level need nothing of each other, so their beliefs are about the nodes of the level below.
        let (below, place_below) = (nodes.clone(), nodes.tags.len());
        nodes.tags.push((0..below.states.len() as u32).collect());
        for knower in level {
            budget.report(format_args!("what agents consider possible, {} nodes", nodes.states.len()));
            let seen = system.pooled_state(&knower.agents);
            let classes = graph.classes(&seen);
            let class = |node: u32| classes[below.states[node as usize] as usize];
            let mut beliefs =
                IndexSet::<_, FxBuildHasher>::from_iter([Belief { time: 0, kept: below.initial.clone() }]);
            let (mut steps, mut bytes) = (FxHashMap::<(u32, u32), u32>::default(), 0);
            let step = |from: u32, node: u32| {
                let observed = class(nodes.tags[place_below][node as usize]);
                if let Some(&to) = steps.get(&(from, observed)) {
                    return Ok(to);
                }
                let Belief { time, kept } = &beliefs[from as usize];
                let mut kept = if knowledge.latest.is_some_and(|latest| *time >= latest) {
                    Vec::new()
                } else if keeps_all {
                    vec![from, observed]
                } else {
                    let possible = kept.iter().filter(|&&own| class(own) == observed);
                    possible.flat_map(|&own| &below.successors[own]).copied().collect()
                };
                if !keeps_all {
                    kept.sort_unstable();
                    kept.dedup();
                    kept.shrink_to_fit();
                }
                let (time, size) = ((time + 1).min(knowledge.latest.unwrap_or(0) + 1), 4 * kept.len());
                let (to, is_new) = beliefs.insert_full(Belief { time, kept });
                bytes += 64 + if is_new { size } else { 0 };
                budget.check_at(0, || bytes)?;
                Ok(*steps.entry((from, observed)).or_insert(to as u32))
            };
            nodes = nodes.tagged(step, budget)?;
            tags.insert(knower.clone(), (nodes.tags.len() - 1, classes));
            let mut steps = Vec::from_iter(steps.into_iter().filter(|_| knowledge.latest.is_none()));
            steps.sort_unstable();
            // A class is numbered by one of its states.
            let transition = |((from, observed), to): ((u32, u32), u32)| {
                let state = graph.state(observed);
                Transition { from, seen: seen.iter().map(|&variable| state[variable]).collect(), to }
            };
            automata.insert(knower.clone(), steps.into_iter().map(transition).collect());
        }
    }
    let mut views = BTreeMap::new();
    for knower in &knowledge.knowers {
        let mut key = knower.clone();
        key.depth = if keeps_all { 0 } else { key.depth };
        views.insert(knower.clone(), nodes.view(tags[&key].0, &tags[&key].1));
    }
    Ok(Unfolding { has_chains: keeps_all, automata, ..Unfolding::of_nodes(nodes, knowledge, views) })
}
