//! Moves: the choices that make a difference to the next state.
//!
//! In an interleaved system a move is an action name, with all the agents that list it.
//!
//! In a synchronous system an action that no evolution line tests is *silent* and is no move. Actions that are only
//! ever tested together, as in `Action = send and Peer.Action = receive`, are one move if their agents can always
//! be silent instead: taking only some of them then leads where taking none does. That keeps every successor, but
//! not every joint action, so strategies must not be read off the moves.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::protocol::Protocol;
use crate::circuit::{Circuit, Lit};
use crate::logic::{ActionId, AgentId, Condition, System, Value, each_conjunct};

pub type Members = SmallVec<[(AgentId, ActionId); 2]>;

#[derive(Clone, Debug)]
pub struct Moves {
    /// In a synchronous system, the moves with more members come first.
    pub members: Vec<Members>,
    /// By agent and action: the move that it belongs to, if any.
    pub move_of: Vec<Vec<Option<u32>>>,
    /// By agent of a synchronous system: it need not take part in a move.
    pub can_be_silent: Vec<Lit>,
}

/// How the evolution lines test an action.
#[derive(Clone, Default)]
struct Tests {
    /// The lines, numbered across agents, that have the action as a conjunct.
    as_conjunct: SmallVec<[u32; 4]>,
    elsewhere: bool,
}

impl Moves {
    pub(super) fn find(system: &System, protocols: &[Protocol], circuit: &mut Circuit) -> Moves {
        let (members, can_be_silent) = match system.is_interleaved() {
            true => (by_name(system), vec![Lit::TRUE; system.agents.len()]),
            false => by_tests(system, protocols, circuit),
        };
        let mut move_of: Vec<Vec<_>> = system.agents.iter().map(|agent| vec![None; agent.actions.len()]).collect();
        for (members, id) in members.iter().zip(0..) {
            members.iter().for_each(|&(agent, action)| move_of[agent][action] = Some(id));
        }
        Moves { members, move_of, can_be_silent }
    }
}

fn by_name(system: &System) -> Vec<Members> {
    let mut moves = IndexMap::<&str, Members, FxBuildHasher>::default();
    for (id, agent) in system.agents.iter().enumerate() {
        for (action, name) in agent.actions.iter().enumerate() {
            moves.entry(name).or_default().push((id, action));
        }
    }
    moves.into_values().collect()
}

fn by_tests(system: &System, protocols: &[Protocol], circuit: &mut Circuit) -> (Vec<Members>, Vec<Lit>) {
    let mut tests: Vec<Vec<Tests>> = system.agents.iter().map(|a| vec![Tests::default(); a.actions.len()]).collect();
    for (line, number) in system.agents.iter().flat_map(|agent| &agent.evolution).zip(0..) {
        each_conjunct(&line.condition, &mut |conjunct| match *conjunct {
            Condition::Takes(agent, action) => tests[agent][action].as_conjunct.push(number),
            _ => mark_tested(conjunct, &mut tests),
        });
        for assignment in &line.assignments {
            if let Value::Truth(condition) = &assignment.value {
                mark_tested(condition, &mut tests);
            }
        }
    }
    system.definitions.iter().for_each(|definition| mark_tested(definition, &mut tests));
    let is_silent = |tests: &Tests| tests.as_conjunct.is_empty() && !tests.elsewhere;
    let mut can_be_silent = Vec::new();
    let mut moves: Vec<Members> = Vec::new();
    let mut move_of_lines = FxHashMap::<&[u32], usize>::default();
    for (agent, tests) in tests.iter().enumerate() {
        let silent = (0..tests.len()).filter(|&action| is_silent(&tests[action]));
        let silence = circuit.any(silent.map(|action| protocols[agent].permit(action).allowed));
        can_be_silent.push(circuit.or(silence, Lit::constant(!system.agents[agent].must_act())));
        for (action, tests) in tests.iter().enumerate().filter(|(_, tests)| !is_silent(tests)) {
            let may_join = can_be_silent[agent] == Lit::TRUE && !tests.elsewhere;
            let id =
                if may_join { *move_of_lines.entry(&tests.as_conjunct).or_insert(moves.len()) } else { usize::MAX };
            match moves.get_mut(id) {
                Some(members) if members.last().is_some_and(|last| last.0 != agent) => members.push((agent, action)),
                _ => moves.push(Members::from_slice(&[(agent, action)])),
            }
        }
    }
    // Agents that share many moves then also share the gates that keep those moves apart.
    moves.sort_by_key(|members| std::cmp::Reverse(members.len()));
    (moves, can_be_silent)
}

fn mark_tested(condition: &Condition, tests: &mut [Vec<Tests>]) {
    match condition {
        &Condition::Takes(agent, action) => tests[agent][action].elsewhere = true,
        Condition::Not(body) => mark_tested(body, tests),
        Condition::And(operands) | Condition::Or(operands) | Condition::Xor(operands) => {
            operands.iter().for_each(|operand| mark_tested(operand, tests));
        }
        _ => {}
    }
}
