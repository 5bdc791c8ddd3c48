//! Uniform protocols, by building each smaller model in turn.

use episat_encoders::logic::{ActionTable, AgentId, Coalitions, FormulaId, System, cut_to};
use indexmap::IndexSet;

use super::{Blocks, Memoryless, Picks, action_in, steps_of};
use crate::semantics::{Allowance, Exploration, GaveUp, Graph, StateId};

/// Tables for the agents under which the formula holds, if there are any, and whether an initial state counts then.
pub fn by_trying_cuts(
    system: &System,
    graph: &Graph,
    (formula, coalitions): (FormulaId, Coalitions),
    agents: &[AgentId],
    budget: &Allowance,
) -> Result<Option<(Vec<ActionTable>, bool)>, GaveUp> {
    let blocks = agents.iter().map(|&agent| Blocks::new(system, graph, graph.reachable(), &[agent], budget));
    let blocks = blocks.collect::<Result<Vec<_>, _>>()?;
    let mut pending = vec![vec![Picks::default(); agents.len()]];
    while let Some(picks) = pending.pop() {
        budget.check_time()?;
        match reached(graph, &blocks, &picks)? {
            Reach::Needs(agent, block) => {
                pending.extend((0..blocks[agent].options_at(block).len()).rev().map(|option| {
                    let mut more = picks.clone();
                    more[agent].insert(block, option);
                    more
                }))
            }
            Reach::Whole(states) => {
                let tables = Vec::from_iter(
                    blocks.iter().zip(&picks).flat_map(|(own, picks)| own.tables(system, graph, picks, &states)),
                );
                if let (true, has_start) = holds_in_cut(system, &tables, (formula, coalitions), budget)? {
                    return Ok(Some((tables, has_start)));
                }
            }
        }
    }
    Ok(None)
}

/// Whether the formula holds in the model that follows the tables, and whether an initial state counts there.
pub fn holds_in_cut(
    system: &System,
    tables: &[ActionTable],
    (formula, coalitions): (FormulaId, Coalitions),
    budget: &Allowance,
) -> Result<(bool, bool), GaveUp> {
    let cut = cut_to(system, tables);
    let mut exploration = Exploration::new(&cut, true);
    exploration.run(budget)?;
    let graph = exploration.into_graph();
    let mut semantics = Memoryless::new(&cut, &graph, formula, coalitions, budget)?;
    let starts = semantics.starts();
    let holds =
        starts.iter().try_fold(true, |all, &start| Ok::<_, GaveUp>(all && semantics.holds_at(formula, start)?))?;
    Ok((holds, !starts.is_empty()))
}

enum Reach {
    Whole(Vec<StateId>),
    /// The agent at this position has no action for a block that is reached.
    Needs(usize, StateId),
}

fn reached(graph: &Graph, blocks: &[Blocks], picks: &[Picks]) -> Result<Reach, GaveUp> {
    let (mut met, mut visited) = (IndexSet::<StateId>::from_iter(graph.initial.iter().copied()), 0);
    while let Some(&state) = met.get_index(visited) {
        let pick = |at: usize| picks[at].get(&blocks[at].of(state)).copied();
        if let Some(at) = (0..blocks.len()).find(|&at| blocks[at].options_at(state).len() > 1 && pick(at).is_none()) {
            return Ok(Reach::Needs(at, blocks[at].of(state)));
        }
        for (joint_action, next) in steps_of(graph, state)? {
            let follows = |(at, own): (usize, &Blocks)| {
                let taken = action_in(joint_action, own.agents[0]);
                taken.is_none_or(|action| own.option(state, own.agents[0], action) == Some(pick(at).unwrap_or(0)))
            };
            met.extend(next.filter(|_| blocks.iter().enumerate().all(follows)));
        }
        visited += 1;
    }
    Ok(Reach::Whole(met.into_iter().collect()))
}
