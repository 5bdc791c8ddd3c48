//! The explicit labels as the maker of strategies asks for them.

use episat_encoders::logic::{FormulaId, GroupId};

use crate::evidence::Arena;
use crate::semantics::{Allowance, GaveUp, Graph, Labelling, State, StateId, StateSet};

/// Strategies cannot be asked of this engine, so it looks at no more states than this for them.
const FEW_VISITS: usize = 50_000;

pub(super) struct GraphArena<'a, 'b> {
    labelling: &'b mut Labelling<'a>,
    graph: &'a Graph,
    visits_left: usize,
    budget: &'b Allowance,
}

impl<'a, 'b> GraphArena<'a, 'b> {
    pub fn new(labelling: &'b mut Labelling<'a>, budget: &'b Allowance) -> Self {
        GraphArena { graph: labelling.plain.graph, labelling, visits_left: FEW_VISITS, budget }
    }
}

impl Arena for GraphArena<'_, '_> {
    type Set = StateSet;

    fn all(&self, in_fairness: bool) -> StateSet {
        if in_fairness { &self.labelling.plain } else { self.labelling.main() }.states.clone()
    }

    fn initial(&self) -> Result<StateSet, GaveUp> {
        Ok(&self.graph.set_of(self.graph.initial.iter().copied()) & &self.labelling.main().states)
    }

    fn label(&mut self, formula: FormulaId, in_fairness: bool) -> Result<StateSet, GaveUp> {
        self.labelling.labels_mut(in_fairness).label(formula, self.budget).cloned()
    }

    fn forces(
        &mut self,
        group: GroupId,
        in_fairness: bool,
        aim: &StateSet,
        within: &StateSet,
    ) -> Result<StateSet, GaveUp> {
        let left = self.visits_left.checked_sub(self.graph.len());
        self.visits_left = left.ok_or_else(|| GaveUp::Because("the effort limit was reached".into()))?;
        self.labelling.labels_mut(in_fairness).forces(group, aim, within, self.budget)
    }

    fn and(&self, one: &StateSet, other: &StateSet) -> Result<StateSet, GaveUp> {
        Ok(one & other)
    }

    fn or(&self, one: &StateSet, other: &StateSet) -> Result<StateSet, GaveUp> {
        Ok(one | other)
    }

    fn without(&self, one: &StateSet, other: &StateSet) -> Result<StateSet, GaveUp> {
        Ok(one ^ &(one & other))
    }

    fn position(&self, sets: &[StateSet], state: &[i64]) -> Option<usize> {
        let id = self.graph.find(state)?;
        sets.iter().position(|set| set[id as usize])
    }

    fn members(&self, set: &StateSet, most: usize) -> Result<Vec<State>, GaveUp> {
        Ok(set.ones().take(most).map(|id| self.graph.state(id as StateId)).collect())
    }
}
