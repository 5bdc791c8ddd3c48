//! Uniform strategies, after Huang and van der Meyden, "Symbolic Model Checking Epistemic Strategy Logic" (2014).

mod ability;
mod bounds;
mod cut;
mod space;

use crate::logic::{ActionId, AgentId};
pub use ability::{Ability, Starts};
pub use bounds::sufficient;
pub use cut::cut_to;
pub use space::StrategySpace;

/// What an agent may do in each of its reachable local states. With at most one action for each, it is a strategy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ActionTable {
    pub agent: AgentId,
    /// Sorted by view.
    pub situations: Vec<Situation>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Situation {
    /// The values of the agent's local state.
    pub view: Vec<i64>,
    pub actions: Vec<ActionId>,
}

impl ActionTable {
    /// The strategy that takes, in the situation at each position, the action at the position that `pick` gives.
    pub fn narrowed(&self, mut pick: impl FnMut(usize) -> usize) -> ActionTable {
        let narrow = |(position, Situation { view, actions }): (usize, &Situation)| Situation {
            view: view.clone(),
            actions: if actions.len() > 1 { vec![actions[pick(position)]] } else { actions.clone() },
        };
        ActionTable { agent: self.agent, situations: self.situations.iter().enumerate().map(narrow).collect() }
    }

    pub fn position(&self, view: &[i64]) -> Option<usize> {
        self.situations.binary_search_by(|situation| situation.view[..].cmp(view)).ok()
    }
}
