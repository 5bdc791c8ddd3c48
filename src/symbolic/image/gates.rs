//! Gates of the model's circuit as diagrams.

use std::cell::RefCell;

use episat_encoders::circuit::{Circuit, Gate, Lit};
use rustc_hash::FxHashMap;

use super::vocabulary::Vocabulary;
use crate::symbolic::bdd::{Bdd, BddManager, BddResult, Level};

/// A conjunction that takes more recursive calls than this is made again within the care set.
const CALLS_WITHOUT_CARE: u64 = 20_000;

/// Its diagrams are right wherever `care` holds.
pub struct Gates<'a> {
    pub vocabulary: &'a Vocabulary<'a>,
    care: Bdd,
    /// The levels that are read as constants.
    fixed: Option<&'a dyn Fn(Level) -> Option<bool>>,
    done: RefCell<FxHashMap<usize, Bdd>>,
}

impl<'a> Gates<'a> {
    pub fn new(vocabulary: &'a Vocabulary<'a>, care: Bdd) -> Self {
        Gates { vocabulary, care, fixed: None, done: RefCell::default() }
    }

    pub fn fixing(self, value: &'a dyn Fn(Level) -> Option<bool>) -> Self {
        debug_assert!(self.done.borrow().is_empty(), "gates were made before their levels were fixed");
        Gates { fixed: Some(value), ..self }
    }

    pub fn fixed(&self, function: Bdd) -> BddResult {
        match self.fixed {
            Some(value) => self.diagrams().fix(&function, value),
            None => Ok(function),
        }
    }

    pub fn of(&self, root: Lit) -> BddResult {
        let (circuit, done): (&Circuit, _) = (&self.vocabulary.model.circuit, &mut *self.done.borrow_mut());
        let mut pending = vec![root.node()];
        while let Some(&node) = pending.last() {
            let waiting = pending.len();
            if let Some(sum) =
                self.vocabulary.model.sums.get(&node).filter(|_| self.fixed.is_none() && !done.contains_key(&node))
            {
                done.insert(node, self.vocabulary.compares(&sum.0)?.negated_if(sum.1));
            } else if !done.contains_key(&node) {
                let operands = circuit.operands(node).iter().map(|operand| operand.node());
                pending.extend(operands.filter(|operand| !circuit.is_input(node) && !done.contains_key(operand)));
                if pending.len() > waiting {
                    continue;
                }
                let made = self.gate(node, |lit| done[&lit.node()].negated_if(lit.is_negated()))?;
                done.insert(node, made);
            }
            pending.pop();
        }
        Ok(done[&root.node()].negated_if(root.is_negated()))
    }

    fn gate(&self, node: usize, operand: impl Fn(Lit) -> Bdd) -> BddResult {
        let diagrams = &self.vocabulary.diagrams;
        match self.vocabulary.model.circuit.gate(node) {
            Gate::False => Ok(diagrams.falsity.clone()),
            Gate::Input { .. } => self.fixed(self.vocabulary.input(node)?),
            Gate::And(operands) => self.all(operands.iter().map(|&lit| Ok(operand(lit)))),
            Gate::Xor(a, b) => diagrams.xor(&operand(a), &operand(b)),
            Gate::Ite(condition, then, otherwise) => {
                let cases = [(condition, then), (!condition, otherwise)];
                self.any(cases.map(|(when, value)| self.and(&operand(when), &operand(value))))
            }
        }
    }

    pub fn diagrams(&self) -> &'a BddManager {
        &self.vocabulary.diagrams
    }

    pub fn and(&self, a: &Bdd, b: &Bdd) -> BddResult {
        let diagrams = self.diagrams();
        if self.care.is_full() {
            return diagrams.and(a, b);
        }
        match diagrams.and_within(a, b, CALLS_WITHOUT_CARE)? {
            Some(both) => Ok(both),
            None => diagrams.and(&diagrams.and(a, &self.fixed(self.care.clone())?)?, b),
        }
    }

    pub fn all(&self, operands: impl IntoIterator<Item = BddResult>) -> BddResult {
        self.diagrams().all_by(operands, |a, b| self.and(a, b))
    }

    pub fn any(&self, operands: impl IntoIterator<Item = BddResult>) -> BddResult {
        Ok(!&self.all(operands.into_iter().map(|operand| Ok(!&operand?)))?)
    }
}
