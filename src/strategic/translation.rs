//! A formula's values, from the outside in and only in the states where they are asked for.

use std::rc::Rc;

use episat_encoders::logic::{ActionTable, Coalitions, Formula, FormulaId, Horizon, Quantifier, Strategic};
use rustc_hash::FxHashMap;

use super::algebra::{Algebra, Elimination, Solving};
use super::fixpoints::Frame;
use super::question::Question;
use super::scope::{Bindings, Kind, Scope, Strategy, StrategyId};
use crate::semantics::strategies::Picks;
use crate::semantics::{Allowance, GaveUp, StateId};

/// What becomes of the strategies that the formula opens with.
pub enum Opening<'o> {
    /// They are quantified like all others. Those that cut the protocols cannot be.
    Quantified,
    /// They are the outermost variables, and no quantifier binds them.
    Free,
    Fixed(&'o [Picks]),
}

pub(super) type Values<A> = Result<Vec<<A as Algebra>::Value>, <A as Algebra>::Error>;

pub struct Translation<'q, A: Algebra> {
    pub(super) question: &'q Question<'q>,
    pub(super) algebra: &'q mut A,
    pub(super) budget: &'q Allowance,
    pub(super) strategies: Vec<Strategy<'q, A::Value>>,
    /// By family: the one strategy that serves all its quantifiers, if one does.
    shared: FxHashMap<usize, StrategyId>,
    pub(super) lead: Vec<StrategyId>,
    /// The strategies that cut the protocols.
    pub(super) cut: Bindings,
    /// The root will stand under an even number of negations.
    is_positive: bool,
    known: FxHashMap<(FormulaId, Scope), FxHashMap<StateId, A::Value>>,
    /// By whether they are asked to be reachable too, and scope: by state, whether it counts.
    pub(super) counting: FxHashMap<(bool, Scope), Rc<[A::Value]>>,
}

impl<'q, A: Algebra> Translation<'q, A> {
    pub fn new(
        question: &'q Question<'q>,
        algebra: &'q mut A,
        opening: Opening,
        is_positive: bool,
        budget: &'q Allowance,
    ) -> Self {
        let mut this = Translation {
            question,
            algebra,
            budget,
            strategies: Vec::new(),
            shared: FxHashMap::default(),
            lead: Vec::new(),
            cut: Vec::new(),
            is_positive,
            known: FxHashMap::default(),
            counting: FxHashMap::default(),
        };
        for (at, &family) in question.leading.iter().enumerate() {
            let strategy = match opening {
                Opening::Quantified => break,
                Opening::Free => this.strategy(family, 0),
                Opening::Fixed(picks) => this.add(family, Kind::Fixed(picks[at].clone())),
            };
            this.lead.push(strategy);
        }
        this.cut = question.reading.cut.iter().flatten().copied().zip(this.lead.iter().copied()).collect();
        debug_assert_eq!(this.cut.len(), question.reading.cut.as_ref().map_or(0, Vec::len), "a cut has no quantifier");
        this
    }

    pub fn algebra(&mut self) -> &mut A {
        self.algebra
    }

    /// For each of the initial states: the formula holds there, or the state does not count.
    pub fn holds_at(&mut self, starts: &[StateId]) -> Values<A> {
        let scope = Scope::outermost(self.is_positive);
        let (holds, counts) =
            (self.values(self.question.root, &scope, starts)?, self.are_fair(&scope.flipped_if(true), starts)?);
        self.algebra.either(&A::negations(&counts), &holds)
    }

    /// None of the initial states counts.
    pub fn is_vacuous(&mut self, starts: &[StateId]) -> Result<A::Value, A::Error> {
        let counts = self.are_fair(&Scope::outermost(!self.is_positive), starts)?;
        self.algebra.all(&A::negations(&counts))
    }

    /// Strategies for a free lead under which the value is true.
    pub fn find(&mut self, value: &A::Value) -> Result<Option<Vec<Picks>>, A::Error>
    where
        A: Solving,
    {
        let strategies = || self.lead.iter().map(|&strategy| &self.strategies[strategy]);
        let bits = Vec::from_iter(strategies().flat_map(|strategy| strategy.bits.values()).flatten().cloned());
        let Some(values) = self.algebra.satisfy(value, &bits)? else { return Ok(None) };
        let mut values = values.into_iter();
        Ok(Some(strategies().map(|strategy| strategy.picks(&mut values)).collect()))
    }

    /// The lead's strategies, if they are fixed, in the states where they have been asked.
    pub fn tables(&self) -> Vec<Vec<ActionTable>> {
        let Question { system, graph, families, leading, .. } = self.question;
        let tables = |(&strategy, &family): (&StrategyId, &usize)| match &self.strategies[strategy] {
            Strategy { kind: Kind::Fixed(picks), asked, .. } => {
                families[family].tables(system, graph, picks, &Vec::from_iter(asked.iter().copied()))
            }
            Strategy { kind: Kind::Quantified { .. }, .. } => Vec::new(),
        };
        self.lead.iter().zip(leading).map(tables).collect()
    }

    fn add(&mut self, family: usize, kind: Kind) -> StrategyId {
        self.strategies.push(Strategy::new(family, &self.question.families[family], kind));
        self.strategies.len() - 1
    }

    fn strategy(&mut self, family: usize, depth: u32) -> StrategyId {
        if let Some(&shared) = self.shared.get(&family) {
            return shared;
        }
        let has_choice = self.question.families[family].has_choice();
        let strategy =
            self.add(family, if has_choice { Kind::Quantified { depth } } else { Kind::Fixed(Picks::default()) });
        self.shared.extend((!has_choice || A::ELIMINATION == Elimination::Always).then_some((family, strategy)));
        strategy
    }

    /// The depth of the innermost strategy that is not fixed, among those of the scope, the bindings and the cut.
    fn depth(&self, scope: &Scope, bindings: &Bindings) -> Option<u32> {
        let strategies = [&scope.slots, &scope.bindings, bindings, &self.cut].into_iter().flatten();
        strategies.filter_map(|own| self.strategies[own.1].depth()).max()
    }

    pub(super) fn frame(&self, scope: &Scope, bindings: &Bindings) -> Frame {
        Frame { depth: self.depth(scope, bindings).unwrap_or(0), is_positive: scope.is_positive }
    }

    /// The values of a formula, or with `false` those of its negation, in different states that may count.
    pub(super) fn signed(
        &mut self,
        (id, is_positive): (FormulaId, bool),
        scope: &Scope,
        states: &[StateId],
    ) -> Values<A> {
        let values = self.values(id, &scope.flipped_if(!is_positive), states)?;
        Ok(if is_positive { values } else { A::negations(&values) })
    }

    pub(super) fn values(&mut self, id: FormulaId, scope: &Scope, states: &[StateId]) -> Values<A> {
        if let Some(label) = self.question.labels.get(&id) {
            return Ok(states.iter().map(|&state| A::constant(label[state as usize])).collect());
        }
        let mut key = (id, scope.narrowed(&self.question.uses[&id]));
        key.1.is_positive |= A::ELIMINATION == Elimination::Always;
        let known = self.known.get(&key);
        let missing =
            Vec::from_iter(states.iter().copied().filter(|state| known.is_none_or(|known| !known.contains_key(state))));
        let found = if missing.is_empty() { Vec::new() } else { self.compute(id, &key.1, &missing)? };
        debug_assert_eq!(found.len(), missing.len(), "a state has no value");
        let known = self.known.entry(key).or_default();
        known.extend(missing.into_iter().zip(found));
        Ok(states.iter().map(|state| known[state].clone()).collect())
    }

    fn compute(&mut self, id: FormulaId, scope: &Scope, states: &[StateId]) -> Values<A> {
        use Formula::*;
        let question = self.question;
        let formulas = &question.system.formulas;
        match formulas[id] {
            Not(body) => self.signed((body, false), scope, states),
            And(ref operands) => self.conjunction(operands.iter().map(|&operand| (operand, true)), scope, states),
            Or(ref operands) => self.disjunction(operands.iter().map(|&operand| (operand, true)), scope, states),
            Implies(premise, conclusion) => {
                self.disjunction([(premise, false), (conclusion, true)].into_iter(), scope, states)
            }
            Strategy(Strategic::Choose(quantifier, slot), body) => {
                self.choose(id, (quantifier, slot, body), scope, states)
            }
            Strategy(Strategic::Bind(agent, slot), body) => {
                let mut inner = scope.clone();
                inner.bindings.extend(scope.slots.iter().find(|own| own.0 == slot).map(|own| (agent, own.1)));
                inner.bindings.sort_unstable();
                self.values(body, &inner, states)
            }
            Strategy(Strategic::Play, goal) => {
                let quantifier = if matches!(formulas[goal], Globally(_)) { Quantifier::All } else { Quantifier::Some };
                self.on_paths(quantifier, goal, &scope.bindings, scope, states)
            }
            Paths(quantifier, Horizon::Finite, goal) => self.on_paths(quantifier, goal, &Vec::new(), scope, states),
            Related(quantifier, relation, body) => {
                let is_some = quantifier == Quantifier::Some;
                let some = self.some_related(relation, (body, is_some), &scope.flipped_if(!is_some), states)?;
                Ok(if is_some { some } else { A::negations(&some) })
            }
            Coalition(group, goal) if question.reading.coalitions == Coalitions::Uniform => {
                self.uniform_coalition(id, (group, goal), scope, states)
            }
            Coalition(group, goal) => {
                Ok(A::negations(&self.coalition_loses(group, goal, &scope.flipped_if(true), states)?))
            }
            Paths(_, Horizon::Infinite, _)
            | Constant(_)
            | Proposition(_)
            | Red(_)
            | Next(_)
            | Finally(_)
            | Globally(_)
            | Until(..)
            | Release(..)
            | Timed(..)
            | Bound(..)
            | Same(..) => Err(GaveUp::Because("it takes no LTL or CTL* with uniform strategies".into()).into()),
        }
    }

    /// An operand is not looked at where an earlier one is false.
    fn conjunction(
        &mut self,
        operands: impl Iterator<Item = (FormulaId, bool)>,
        scope: &Scope,
        states: &[StateId],
    ) -> Values<A> {
        let (labelled, others): (Vec<_>, Vec<_>) =
            operands.partition(|operand| self.question.labels.contains_key(&operand.0));
        let mut all = vec![A::constant(true); states.len()];
        for operand in labelled.into_iter().chain(others) {
            let open = Vec::from_iter((0..states.len()).filter(|&at| !A::is(&all[at], false)));
            let values = self.signed(operand, scope, &Vec::from_iter(open.iter().map(|&at| states[at])))?;
            for (at, value) in open.into_iter().zip(values) {
                all[at] = self.algebra.and(&all[at], &value)?;
            }
        }
        Ok(all)
    }

    fn disjunction(
        &mut self,
        operands: impl Iterator<Item = (FormulaId, bool)>,
        scope: &Scope,
        states: &[StateId],
    ) -> Values<A> {
        let none =
            self.conjunction(operands.map(|(id, is_positive)| (id, !is_positive)), &scope.flipped_if(true), states)?;
        Ok(A::negations(&none))
    }

    fn choose(
        &mut self,
        id: FormulaId,
        (quantifier, slot, body): (Quantifier, usize, FormulaId),
        scope: &Scope,
        states: &[StateId],
    ) -> Values<A> {
        let question = self.question;
        let families = &question.chooses[&id];
        let mut within = |this: &mut Self, strategies: &[StrategyId], scope: &Scope, states: &[StateId]| {
            let mut inner = scope.clone();
            inner.slots.push((slot, strategies[0]));
            this.values(body, &inner, states)
        };
        if question.families[families[0]].dead_end().is_some() {
            Ok(vec![A::constant(quantifier == Quantifier::All); states.len()])
        } else if let Some(&strategy) = self.lead.get(slot) {
            within(self, &[strategy], scope, states)
        } else {
            self.quantified(quantifier, families, scope, states, &mut within)
        }
    }

    /// Each state has its own strategies. In a prefix, that takes new variables for each.
    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        families: &[usize],
        scope: &Scope,
        states: &[StateId],
        within: &mut impl FnMut(&mut Self, &[StrategyId], &Scope, &[StateId]) -> Values<A>,
    ) -> Values<A> {
        let (is_existential, is_closed) = (quantifier == Quantifier::Some, self.depth(scope, &Vec::new()).is_none());
        let has_choice = families.iter().any(|&family| self.question.families[family].has_choice());
        let is_eliminated = match A::ELIMINATION {
            Elimination::Always => has_choice,
            Elimination::WhenClosed => has_choice && is_closed,
            Elimination::Never => false,
        };
        // A solver is asked for the strategies of its first player.
        let scope = &scope.flipped_if(is_eliminated && scope.is_positive != is_existential);
        let (depth, mut values) = (self.frame(scope, &Vec::new()).for_quantifier(is_existential).depth, Vec::new());
        for states in states.chunks(if is_eliminated || !has_choice { states.len().max(1) } else { 1 }) {
            let strategies = Vec::from_iter(families.iter().map(|&family| self.strategy(family, depth)));
            for value in within(self, &strategies, scope, states)? {
                self.budget.check_at(values.len(), || 0)?;
                let is_open = is_eliminated && !A::is_constant(&value);
                values.push(if is_open { self.algebra.eliminate(quantifier, families, &value)? } else { value });
            }
        }
        Ok(values)
    }
}
