//! The least parts of a model that are witnesses, and the least cuts that leave none.
//!
//! More steps keep a witness one, so each part has one of the former or avoids one of the latter. A solver proposes a
//! part that does neither yet, which is then shrunk or grown.

use episat_solver_adapters::sat::SatSolver;
use indexmap::IndexSet;

use super::explicit::{Explicit, Fact};
use super::{model_of, solver_for};
use crate::semantics::GaveUp;
use crate::task::Failure;

/// Each costs a run of IC3, and there can be exponentially many.
const MOST_PROPOSALS: usize = 32;

pub struct Border {
    /// There is one for each initial state that has any.
    pub witnesses: IndexSet<Vec<Fact>>,
    /// Starts and steps without which there is no witness. The first has only starts.
    pub cuts: Vec<Vec<Fact>>,
    /// There are no other cuts.
    pub is_whole: bool,
}

struct Search<'a, 'b> {
    model: &'a mut Explicit<'b>,
    /// Every part has all initial states.
    initial: Vec<Fact>,
    is_deadlock_free: bool,
}

impl Search<'_, '_> {
    fn has_witness(&mut self, part: &[Fact]) -> Result<bool, GaveUp> {
        self.model.is_witness(&[&self.initial, part].concat(), self.is_deadlock_free)
    }

    /// Adds to a part without a witness all that leaves it so, and gives the rest.
    fn grow(&mut self, part: &mut Vec<Fact>, more: &[Fact]) -> Result<Vec<Fact>, GaveUp> {
        if more.is_empty() || !self.has_witness(&[part, more].concat())? {
            part.extend(more);
            return Ok(Vec::new());
        } else if more.len() == 1 {
            return Ok(more.to_vec());
        }
        let (first, second) = more.split_at(more.len() / 2);
        Ok([self.grow(part, first)?, self.grow(part, second)?].concat())
    }

    /// A circuit may close a loop even where a finite path would do, so it is given a witness with all its loops.
    fn with_loops(&mut self, part: &[Fact], steps: &[Fact]) -> Result<Option<Vec<Fact>>, GaveUp> {
        let facts = IndexSet::<Fact>::from_iter([part, &self.initial, steps].concat());
        self.model.least_witness(facts.into_iter().collect(), false)
    }
}

impl Border {
    pub fn of(model: &mut Explicit) -> Result<Border, Failure> {
        let (facts, mut is_deadlock_free) = (model.explore()?, true);
        for &(Fact::Start(state) | Fact::Initial(state) | Fact::Step(_, state)) in &facts {
            is_deadlock_free &= !model.successors(state)?.is_empty();
        }
        let (initial, steps) = facts.split_at(model.initial_count);
        let starts = Vec::from_iter((0..initial.len()).map(Fact::Start));
        let mut search = Search { model, initial: initial.to_vec(), is_deadlock_free };
        let first = search.grow(&mut steps.to_vec(), &starts)?;
        let mut witnesses = IndexSet::new();
        for &start in &first {
            witnesses.extend(search.with_loops(&[start], steps)?);
        }
        let (all, mut solver) = (IndexSet::<Fact>::from_iter([&starts, steps].concat()), solver_for([]));
        let variables = |facts: &[Fact], sign: i32| {
            Vec::from_iter(facts.iter().filter_map(|fact| Some(sign * (all.get_index_of(fact)? as i32 + 1))))
        };
        solver.add_clause(&variables(&first, 1));
        witnesses.iter().for_each(|witness| solver.add_clause(&variables(witness, -1)));
        let mut cuts = vec![first];
        for _ in 0..MOST_PROPOSALS {
            let Some(values) = model_of(&mut solver, &[])? else {
                return Ok(Border { witnesses, cuts, is_whole: true });
            };
            let is_chosen = |fact: &Fact| values.value(variables(&[*fact], 1)[0]);
            let (mut part, rest): (Vec<Fact>, Vec<Fact>) = all.iter().copied().partition(is_chosen);
            if let Some(least) = search.model.least_witness([initial, &part].concat(), is_deadlock_free)? {
                solver.add_clause(&variables(&least, -1));
                witnesses.extend(search.with_loops(&least, steps)?);
            } else {
                let cut = search.grow(&mut part, &rest)?;
                solver.add_clause(&variables(&cut, 1));
                cuts.push(cut);
            }
        }
        Ok(Border { witnesses, cuts, is_whole: false })
    }
}
