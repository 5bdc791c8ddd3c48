//! The strategies that are in use at a place in a formula, and their variables.

use std::rc::Rc;

use episat_encoders::logic::{ActionId, AgentId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::algebra::{Algebra, Bit};
use super::question::Uses;
use crate::semantics::StateId;
use crate::semantics::strategies::{Blocks, Picks};

/// A position in the translation's strategies.
pub(super) type StrategyId = usize;

/// Who follows which strategy, sorted by agent.
pub(super) type Bindings = Vec<(AgentId, StrategyId)>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Scope {
    pub slots: Vec<(usize, StrategyId)>,
    pub bindings: Bindings,
    /// The value will stand under an even number of negations. That tells which player a quantifier belongs to.
    pub is_positive: bool,
    /// Here the fairness conditions themselves are read.
    pub ignores_fairness: bool,
}

impl Scope {
    pub fn outermost(is_positive: bool) -> Scope {
        Scope { slots: Vec::new(), bindings: Vec::new(), is_positive, ignores_fairness: false }
    }

    pub fn flipped_if(&self, flip: bool) -> Scope {
        Scope { is_positive: self.is_positive != flip, ..self.clone() }
    }

    /// Values are shared between scopes that differ only in what is left out here.
    pub fn narrowed(&self, uses: &Uses) -> Scope {
        let slots = self.slots.iter().copied().filter(|own| uses.slots.binary_search(&own.0).is_ok()).collect();
        let bindings = self.bindings.iter().copied().filter(|own| uses.agents.binary_search(&own.0).is_ok()).collect();
        Scope { slots, bindings, ..*self }
    }
}

pub(super) struct Strategy<'q, V> {
    family: usize,
    blocks: &'q Blocks,
    pub kind: Kind,
    /// By block: the bits of the option's position. A number beyond the last stands for the last.
    pub bits: FxHashMap<StateId, Vec<V>>,
    /// By block and option: whether it is picked.
    picked: FxHashMap<StateId, Rc<[V]>>,
    /// The states in which a fixed strategy was asked.
    pub asked: FxHashSet<StateId>,
}

pub(super) enum Kind {
    Fixed(Picks),
    Quantified { depth: u32 },
}

impl<'q, V: Clone> Strategy<'q, V> {
    pub fn new(family: usize, blocks: &'q Blocks, kind: Kind) -> Self {
        Strategy {
            family,
            blocks,
            kind,
            bits: FxHashMap::default(),
            picked: FxHashMap::default(),
            asked: FxHashSet::default(),
        }
    }

    pub fn depth(&self) -> Option<u32> {
        match self.kind {
            Kind::Fixed(_) => None,
            Kind::Quantified { depth } => Some(depth),
        }
    }

    /// Whether the agent takes the action in the state.
    pub fn takes<A: Algebra<Value = V>>(
        &mut self,
        algebra: &mut A,
        state: StateId,
        (agent, action): (AgentId, ActionId),
    ) -> Result<V, A::Error> {
        let (block, Some(option)) = (self.blocks.of(state), self.blocks.option(state, agent, action)) else {
            return Ok(A::constant(false));
        };
        let depth = match &self.kind {
            Kind::Fixed(picks) => {
                self.asked.insert(state);
                return Ok(A::constant(picks.get(&block).copied().unwrap_or(0) == option));
            }
            Kind::Quantified { depth } => *depth,
        };
        if !self.picked.contains_key(&block) {
            let count = self.blocks.options_at(state).len();
            let bit = |place| algebra.variable(Some(Bit { family: self.family, block, place }), depth);
            let bits = (0..Bit::count_for(count)).map(bit).collect::<Result<Vec<_>, _>>()?;
            let is = |number: usize| {
                algebra.all(&Vec::from_iter(
                    bits.iter().enumerate().map(|(place, bit)| A::negated_if(bit, number >> place & 1 == 0)),
                ))
            };
            let mut picked = (0..count - 1).map(is).collect::<Result<Vec<_>, _>>()?;
            picked.push(A::not(&algebra.any(&picked)?));
            self.picked.insert(block, picked.into());
            self.bits.insert(block, bits);
        }
        Ok(self.picked[&block][option].clone())
    }

    /// The strategy that has the next values for its bits, in their order.
    pub fn picks(&self, values: &mut impl Iterator<Item = bool>) -> Picks {
        let mut number = |bits: &[V]| {
            (0..bits.len()).zip(&mut *values).map(|(place, is_set)| usize::from(is_set) << place).sum::<usize>()
        };
        self.bits
            .iter()
            .map(|(&block, bits)| (block, number(bits).min(self.blocks.options_at(block).len() - 1)))
            .collect()
    }
}
