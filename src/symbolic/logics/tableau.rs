//! The symbolic tableau of a path formula (Clarke, Grumbach and Hamaguchi 1994).
//!
//! Each temporal operator has a promise. The formula has no negation above them, so a promise only has to be kept:
//! one that is not made says nothing.

use episat_encoders::logic::{Formula, FormulaId, Formulas};
use rustc_hash::FxHashMap;

use super::label::not_normal;
use crate::symbolic::bdd::{Bdd, BddResult, Level};
use crate::symbolic::image::{Paths, Promises};

pub struct Product<'a> {
    pub paths: Paths<'a>,
    /// The product states from which a fair path keeps all promises.
    pub live: Bdd,
    /// Those of them where the formula holds.
    pub starts: Bdd,
}

/// The largest state formulas in a path formula.
pub fn state_formulas(formulas: &Formulas, id: FormulaId) -> Vec<FormulaId> {
    let (mut found, mut pending) = (indexmap::IndexSet::new(), vec![id]);
    while let Some(id) = pending.pop() {
        if found.insert(id) && formulas.is_path(id) {
            pending.extend(formulas[id].operands());
        }
    }
    found.into_iter().filter(|&id| !formulas.is_path(id)).collect()
}

struct Builder<'a> {
    paths: Paths<'a>,
    formulas: &'a Formulas,
    holds: FxHashMap<FormulaId, Bdd>,
    levels: Vec<Level>,
    kept: Vec<BddResult>,
}

impl<'a> Product<'a> {
    /// `labels` has the [`state_formulas`] of the body.
    pub fn new(
        model: &Paths<'a>,
        states: &Bdd,
        formulas: &Formulas,
        body: FormulaId,
        labels: FxHashMap<FormulaId, Bdd>,
    ) -> BddResult<Self> {
        let (space, diagrams) = (model.space, model.space.diagrams());
        let mut builder =
            Builder { paths: model.clone(), formulas, holds: labels, levels: Vec::new(), kept: Vec::new() };
        let holds = builder.holds(body)?;
        let Builder { paths: Paths { fairness, .. }, levels, kept, .. } = builder;
        let (own, earlier) =
            (diagrams.level_set(levels.clone()), diagrams.level_set(levels.iter().map(|level| level + 1)));
        let paths = Paths { space, promises: Some(Promises { are_kept: diagrams.all(kept)?, own, earlier }), fairness };
        let live = paths.forever(states)?;
        Ok(Product { starts: diagrams.and(&live, &holds)?, live, paths })
    }

    /// The states from which some path satisfies the formula.
    pub fn satisfying(&self) -> BddResult {
        let diagrams = self.paths.space.diagrams();
        self.paths
            .promises
            .as_ref()
            .map_or(Ok(self.starts.clone()), |promises| diagrams.exists(&self.starts, &promises.own))
    }
}

impl Builder<'_> {
    /// The product states where the formula holds, if their promises are kept.
    fn holds(&mut self, id: FormulaId) -> BddResult {
        use Formula::*;
        if let Some(known) = self.holds.get(&id) {
            return Ok(known.clone());
        }
        let (space, node) = (self.paths.space, &self.formulas[id]);
        let diagrams = space.diagrams();
        let operands: Vec<Bdd> = node.operands().map(|operand| self.holds(operand)).collect::<Result<_, _>>()?;
        let holds = match node {
            And(_) => diagrams.all(operands.into_iter().map(Ok))?,
            Or(_) => diagrams.any(operands.into_iter().map(Ok))?,
            Next(_) => {
                let (level, promise) = self.promise()?;
                self.keep(level, &operands[0])?;
                promise
            }
            Until(..) => {
                let (level, promise) = self.promise()?;
                self.paths.fairness.push(diagrams.or(&!&promise, &operands[1])?);
                self.keep(level, &diagrams.or(&operands[1], &diagrams.and(&operands[0], &promise)?)?)?
            }
            Release(..) => {
                let (level, promise) = self.promise()?;
                self.keep(level, &diagrams.and(&operands[1], &diagrams.or(&operands[0], &promise)?)?)?
            }
            Globally(_) => {
                let (level, promise) = self.promise()?;
                self.keep(level, &diagrams.and(&operands[0], &promise)?)?
            }
            // State formulas came with their labels.
            Constant(_) | Proposition(_) | Red(_) | Not(_) | Implies(..) | Finally(_) | Paths(..) | Timed(..)
            | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => return Err(not_normal()),
        };
        self.holds.insert(id, holds.clone());
        Ok(holds)
    }

    /// A new promise: its level, and the product states that make it.
    fn promise(&mut self) -> BddResult<(Level, Bdd)> {
        let level = self.paths.space.vocabulary.levels.promises[self.levels.len()];
        self.levels.push(level);
        Ok((level, self.paths.space.diagrams().variable(level)?))
    }

    /// After the promise has been made, the next state must be in this set, which is given back.
    fn keep(&mut self, level: Level, promised: &Bdd) -> BddResult {
        let diagrams = self.paths.space.diagrams();
        self.kept.push(diagrams.or(&!&diagrams.variable(level + 1)?, promised));
        Ok(promised.clone())
    }
}
