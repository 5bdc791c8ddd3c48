//! Functions of strategies as decision diagrams. The states are explicit, so the only levels are the strategies' bits.

use episat_encoders::logic::Quantifier;
use rustc_hash::FxHashMap;

use crate::semantics::{Allowance, GaveUp, Graph, StateId};
use crate::strategic::{Algebra, Bit, Elimination, Question, Solving};
use crate::symbolic::bdd::{Bdd, BddManager, BddResult, Level, LevelSet};

pub struct StrategyBits {
    diagrams: BddManager,
    levels: FxHashMap<Bit, Level>,
    /// By family.
    sets: Vec<LevelSet>,
}

impl StrategyBits {
    /// The blocks stand in the order in which a search in depth meets them, so those of one play are close together.
    pub fn new(question: &Question, budget: &Allowance) -> Self {
        let (mut levels, mut sizes, mut sets) =
            (FxHashMap::default(), vec![2], vec![Vec::new(); question.families.len()]);
        for state in in_depth(question.graph).into_iter().filter(|&state| question.states[state as usize]) {
            for (family, blocks) in question.families.values().enumerate() {
                let (count, bit) = (Bit::count_for(blocks.options_at(state).len()), |place| Bit {
                    family,
                    block: blocks.of(state),
                    place,
                });
                if count == 0 || levels.contains_key(&bit(0)) {
                    continue;
                }
                sizes.push(2 * count);
                for place in (0..count).rev() {
                    sets[family].push(2 * (levels.len() as Level + 1));
                    levels.insert(bit(place), 2 * (levels.len() as Level + 1));
                }
            }
        }
        let diagrams = BddManager::new(sizes, budget, u64::MAX);
        StrategyBits { sets: sets.into_iter().map(|own| diagrams.level_set(own)).collect(), levels, diagrams }
    }
}

fn in_depth(graph: &Graph) -> Vec<StateId> {
    let (mut seen, mut pending, mut order) =
        (graph.set_of([]), Vec::from_iter(graph.initial.iter().rev().copied()), Vec::new());
    while let Some(state) = pending.pop() {
        if !seen.put(state as usize) {
            order.push(state);
            pending.extend(graph.successors[state].iter().rev().filter(|&&next| !seen[next as usize]));
        }
    }
    order
}

impl Algebra for StrategyBits {
    type Value = Bdd;
    type Error = GaveUp;
    const ELIMINATION: Elimination = Elimination::Always;

    fn constant(value: bool) -> Bdd {
        Bdd::constant(value)
    }

    fn not(value: &Bdd) -> Bdd {
        !value
    }

    fn and(&mut self, a: &Bdd, b: &Bdd) -> BddResult {
        self.diagrams.and(a, b)
    }

    fn variable(&mut self, bit: Option<Bit>, _: u32) -> BddResult {
        let level = bit.and_then(|bit| self.levels.get(&bit));
        self.diagrams.variable(*level.ok_or_else(|| GaveUp::Because("internal error: a bit has no level".into()))?)
    }

    fn eliminate(&mut self, quantifier: Quantifier, families: &[usize], value: &Bdd) -> BddResult {
        let is_all = quantifier == Quantifier::All;
        let some = families
            .iter()
            .try_fold(value.negated_if(is_all), |own, &family| self.diagrams.exists(&own, &self.sets[family]))?;
        Ok(some.negated_if(is_all))
    }
}

impl Solving for StrategyBits {
    fn satisfy(&mut self, value: &Bdd, variables: &[Bdd]) -> BddResult<Option<Vec<bool>>> {
        if value.is_empty() || variables.is_empty() {
            return Ok((!value.is_empty()).then(Vec::new));
        }
        let mut values = vec![false; self.diagrams.level_count()];
        self.diagrams.move_into(value, &mut values);
        Ok(Some(variables.iter().map(|variable| self.diagrams.contains(variable, &values)).collect()))
    }
}
