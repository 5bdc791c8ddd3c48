//! The meaning of Strategy Logic and of uniform strategies, on a graph of all reachable states with their joint actions.

mod automaton;
mod blocks;
mod cuts;
mod machine;
mod memoryless;
mod one_goal;
mod parity;
mod sentence;

pub use blocks::{Blocks, Picks};
pub use cuts::{by_trying_cuts, holds_in_cut};
pub use machine::{Choice, Decision as MachineDecision, Machine, Position};
pub use memoryless::{Memoryless, is_strategic};
pub use one_goal::OneGoal;

use super::{GaveUp, Graph, JointAction, StateId};

/// Each joint action of the state with each of its successors, or with none if it can leave a range.
pub fn steps_of(
    graph: &Graph,
    state: StateId,
) -> Result<impl Iterator<Item = (&JointAction, Option<StateId>)> + Clone, GaveUp> {
    let actions = graph.actions.as_ref().ok_or_else(|| GaveUp::Because("the joint actions were not kept".into()))?;
    Ok(actions.steps[state].iter().map(|&(joint, next)| (&actions.joint[joint as usize], next)))
}

/// In an interleaved system, an agent may have no part in a step.
pub fn action_in(joint_action: &JointAction, agent: usize) -> Option<usize> {
    joint_action.binary_search_by_key(&agent, |own| own.0).ok().map(|at| joint_action[at].1)
}
