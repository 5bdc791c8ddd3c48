//! The part of a verdict that paths can show: the formula or its negation, down to the operators that no path shows.
//!
//! Those *leaves* are read as atoms. All above them is existential and has no negation, so if the leaves hold where
//! they are claimed, what some paths show holds in the model.

use episat_encoders::logic::{Formula, FormulaId, Formulas, Horizon, Quantifier, System};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::evidence::Fact;
use crate::semantics::{Allowance, GaveUp, Given, Graph, Labelling, StateSet};

pub struct Outline {
    pub formulas: Formulas,
    pub root: FormulaId,
    /// There are none if it is local.
    pub fairness: Vec<FormulaId>,
    pub leaves: IndexMap<Fact, FormulaId>,
    /// It speaks of the first state alone. That a fair path starts there is then one more leaf.
    pub is_local: bool,
    pub has_linear_time: bool,
}

struct Builder<'a> {
    source: &'a Formulas,
    formulas: Formulas,
    copies: FxHashMap<FormulaId, FormulaId>,
    done: FxHashMap<Fact, FormulaId>,
    leaves: IndexMap<Fact, FormulaId>,
    has_path: bool,
    has_linear_time: bool,
}

impl Outline {
    /// With `is_one_leaf` the whole formula is claimed, unless it has no modality.
    pub fn of(system: &System, formula: usize, holds: bool, is_one_leaf: bool) -> Outline {
        let mut builder = Builder {
            source: &system.formulas,
            formulas: Formulas::default(),
            copies: FxHashMap::default(),
            done: FxHashMap::default(),
            leaves: IndexMap::new(),
            has_path: false,
            has_linear_time: false,
        };
        let id = system.specifications[formula].formula;
        let root = match is_one_leaf && system.formulas.is_modal(id) {
            true => builder.leaf(id, holds, false),
            false => builder.signed(id, holds, false),
        };
        let is_local = !builder.has_path;
        let conditions = system.fairness.iter().filter(|_| !is_local);
        let fairness = conditions.map(|&condition| builder.signed(condition, true, true)).collect();
        let Builder { formulas, leaves, has_linear_time, .. } = builder;
        Outline { formulas, root, fairness, leaves, is_local, has_linear_time }
    }

    /// The labels of a graph in which the leaves are claimed in these states.
    pub fn labelling<'a>(
        &'a self,
        system: &'a System,
        graph: &'a Graph,
        mut claimed: impl FnMut(Fact) -> Result<StateSet, GaveUp>,
        budget: &Allowance,
    ) -> Result<Labelling<'a>, GaveUp> {
        let mut given = Given::default();
        for (&fact, &leaf) in &self.leaves {
            if fact.is_in_fairness() { &mut given.in_fairness } else { &mut given.main }.push((leaf, claimed(fact)?));
        }
        Labelling::with_given(system, graph, &self.formulas, &self.fairness, given, budget)
    }
}

impl Builder<'_> {
    fn copy(&mut self, id: FormulaId) -> FormulaId {
        if let Some(&known) = self.copies.get(&id) {
            return known;
        }
        let source = self.source;
        let node = source[id].map(|operand| self.copy(operand));
        *self.copies.entry(id).or_insert(self.formulas.add(node))
    }

    fn atom(&mut self, id: FormulaId, holds: bool) -> FormulaId {
        let copy = self.copy(id);
        if holds { copy } else { self.formulas.add(Formula::Not(copy)) }
    }

    fn leaf(&mut self, id: FormulaId, holds: bool, in_fairness: bool) -> FormulaId {
        let atom = self.atom(id, holds);
        *self.leaves.entry(Fact::of(id, holds, in_fairness)).or_insert(atom)
    }

    fn signed(&mut self, id: FormulaId, holds: bool, in_fairness: bool) -> FormulaId {
        let fact = Fact::of(id, holds, in_fairness);
        if let Some(&known) = self.done.get(&fact) {
            return known;
        }
        let result = self.rewrite(id, holds, in_fairness);
        *self.done.entry(fact).or_insert(result)
    }

    fn rewrite(&mut self, id: FormulaId, holds: bool, in_fairness: bool) -> FormulaId {
        use Formula::*;
        let source = self.source;
        let mut signed = |operand, holds| self.signed(operand, holds, in_fairness);
        let is_some = |quantifier| (quantifier == Quantifier::Some) == holds;
        let node = match source[id] {
            Constant(value) => Constant(value == holds),
            Proposition(_) | Red(_) => return self.atom(id, holds),
            Not(body) => return signed(body, !holds),
            And(ref operands) | Or(ref operands) => {
                let operands = operands.iter().map(|&operand| signed(operand, holds)).collect();
                if matches!(source[id], And(_)) == holds { And(operands) } else { Or(operands) }
            }
            Implies(left, right) => {
                let operands = [signed(left, !holds), signed(right, holds)].into();
                if holds { Or(operands) } else { And(operands) }
            }
            Next(body) => Next(signed(body, holds)),
            Finally(body) | Globally(body) => {
                let body = signed(body, holds);
                if matches!(source[id], Finally(_)) == holds { Finally(body) } else { Globally(body) }
            }
            Until(left, right) | Release(left, right) => {
                let (left, right) = (signed(left, holds), signed(right, holds));
                if matches!(source[id], Until(..)) == holds { Until(left, right) } else { Release(left, right) }
            }
            Paths(_, _, body) if !source.is_path(body) => return signed(body, holds),
            Paths(quantifier, horizon, body) if is_some(quantifier) => {
                Paths(Quantifier::Some, horizon, signed(body, holds))
            }
            Related(quantifier, relation, body) if is_some(quantifier) => {
                Related(Quantifier::Some, relation, signed(body, holds))
            }
            Paths(..) | Related(..) | Timed(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => {
                return self.leaf(id, holds, in_fairness);
            }
        };
        self.has_path |= matches!(node, Paths(..) | Related(..));
        self.has_linear_time |= matches!(node, Paths(_, Horizon::Infinite, _));
        self.formulas.add(node)
    }
}
