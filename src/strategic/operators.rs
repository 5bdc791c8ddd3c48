//! The operators about paths, knowledge and the past, and which states count for them.

use std::rc::Rc;

use episat_encoders::logic::{Formula, FormulaId, Quantifier, Relation};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::algebra::Algebra;
use super::boards::Board;
use super::fixpoints::{Choice, Equations, Moves, Solver};
use super::scope::{Bindings, Scope};
use super::translation::{Translation, Values};
use crate::semantics::{GaveUp, StateId, holds};

/// A formula, or with `false` its negation.
pub(super) type Signed = (FormulaId, bool);

/// A temporal operator over state formulas, or its negation.
#[derive(Clone, Copy)]
pub(super) enum Temporal {
    Next(Signed),
    Until(Option<Signed>, Signed),
    /// The second holds until both do, or for ever.
    Release(Option<Signed>, Signed),
}

impl Temporal {
    pub fn of(goal: &Formula, sign: bool) -> Result<Temporal, GaveUp> {
        use Formula::*;
        let (is_until, left, right) = match *goal {
            Next(then) => return Ok(Temporal::Next((then, sign))),
            Finally(target) => (sign, None, target),
            Globally(always) => (!sign, None, always),
            Until(left, right) => (sign, Some((left, sign)), right),
            Release(left, right) => (!sign, Some((left, sign)), right),
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Paths(..) | Timed(..)
            | Related(..) | Coalition(..) | Bound(..) | Same(..) | Strategy(..) => {
                return Err(GaveUp::Because("internal error: a goal has no temporal operator".into()));
            }
        };
        Ok(if is_until { Temporal::Until(left, (right, sign)) } else { Temporal::Release(left, (right, sign)) })
    }
}

type ByState<A> = Result<Option<Rc<[<A as Algebra>::Value]>>, <A as Algebra>::Error>;

impl<A: Algebra> Translation<'_, A> {
    pub(super) fn solver<'s>(&'s mut self, moves: &'s Moves<A::Value>) -> Solver<'s, A> {
        Solver { algebra: self.algebra, moves, budget: self.budget }
    }

    fn has_fairness(&self, scope: &Scope) -> bool {
        !scope.ignores_fairness && !self.question.system.fairness.is_empty()
    }

    /// For each fairness condition, its values in the states.
    pub(super) fn conditions(&mut self, scope: &Scope, states: &[StateId]) -> Result<Vec<Vec<A::Value>>, A::Error> {
        let question = self.question;
        if !question.is_open {
            return Ok(question
                .fair_sets
                .iter()
                .map(|set| states.iter().map(|&state| A::constant(set[state as usize])).collect())
                .collect());
        }
        let inner = Scope { ignores_fairness: true, ..Scope::outermost(scope.is_positive) };
        question
            .system
            .fairness
            .iter()
            .filter(|_| !scope.ignores_fairness)
            .map(|&condition| self.values(condition, &inner, states))
            .collect()
    }

    /// Where a fair path of the board stays in a set.
    fn for_ever(&mut self, board: &Board<A::Value>, set: &[A::Value], bindings: &Bindings, scope: &Scope) -> Values<A> {
        let (conditions, frame) = (self.conditions(scope, &board.states)?, self.frame(scope, bindings));
        self.solver(&board.moves).weak_until(set, &vec![A::constant(false); set.len()], &conditions, frame)
    }

    /// By state: whether a fair path starts there. There is nothing if that is so wherever the state may count.
    pub(super) fn fairness_of_states(&mut self, scope: &Scope) -> ByState<A> {
        self.counted(false, scope)
    }

    fn counted(&mut self, needs_reach: bool, scope: &Scope) -> ByState<A> {
        let (question, needs_reach) = (self.question, needs_reach && !self.cut.is_empty());
        let needs_fairness = question.is_open && self.has_fairness(scope);
        if !needs_reach && !needs_fairness {
            return Ok(None);
        }
        let key =
            (needs_reach, Scope { ignores_fairness: scope.ignores_fairness, ..Scope::outermost(scope.is_positive) });
        if let Some(known) = self.counting.get(&key) {
            return Ok(Some(known.clone()));
        }
        let (scope, all) = (&key.1, Vec::from_iter(0..question.graph.len() as StateId));
        let anywhere = &vec![A::constant(true); all.len()];
        let values = if needs_reach {
            let (board, frame, mut target) =
                (self.pasts(&all, None, |_| true)?, self.frame(scope, &Vec::new()), A::negations(anywhere));
            question.graph.initial.iter().for_each(|&start| target[start as usize] = A::constant(true));
            let reached = self
                .solver(&board.moves)
                .solve(&Equations { meanwhile: anywhere, target: &target, is_least: true }, frame)?;
            let is_fair = self.are_fair(scope, &all)?;
            self.algebra.both(&reached, &is_fair)?
        } else {
            let board = self.paths(&Vec::new(), &all, |_, _| true)?;
            self.for_ever(&board, anywhere, &Vec::new(), scope)?
        };
        Ok(Some(self.counting.entry(key).or_insert(values.into()).clone()))
    }

    pub(super) fn are_fair(&mut self, scope: &Scope, states: &[StateId]) -> Values<A> {
        let known = self.fairness_of_states(scope)?;
        Ok(states
            .iter()
            .map(|&state| known.as_ref().map_or(A::constant(true), |known| known[state as usize].clone()))
            .collect())
    }

    /// Whether each state is reachable and fair.
    pub(super) fn count(&mut self, scope: &Scope, states: &[StateId]) -> Values<A> {
        let known = self.counted(true, scope)?;
        Ok(states
            .iter()
            .map(|&state| known.as_ref().map_or(A::constant(true), |known| known[state as usize].clone()))
            .collect())
    }

    /// The values in the successors of the board's first states. Elsewhere they are false.
    pub(super) fn after_one_step(
        &mut self,
        operand: Signed,
        board: &Board<A::Value>,
        first: usize,
        scope: &Scope,
    ) -> Values<A> {
        let outcomes = board.moves[..first].iter().flatten().flat_map(|choice| choice.outcomes.iter());
        let mut nodes = Vec::from_iter(outcomes.map(|outcome| outcome.0 as usize));
        nodes.sort_unstable();
        nodes.dedup();
        let (found, mut values) = (
            self.signed(operand, scope, &Vec::from_iter(nodes.iter().map(|&node| board.states[node])))?,
            vec![A::constant(false); board.states.len()],
        );
        nodes.into_iter().zip(found).for_each(|(node, value)| values[node] = value);
        Ok(values)
    }

    /// On some or on all paths that follow the bindings.
    pub(super) fn on_paths(
        &mut self,
        quantifier: Quantifier,
        goal: FormulaId,
        bindings: &Bindings,
        scope: &Scope,
        states: &[StateId],
    ) -> Values<A> {
        let is_some = quantifier == Quantifier::Some;
        let goal = Temporal::of(&self.question.system.formulas[goal], is_some)?;
        let mut some = self.some_path(goal, bindings, &scope.flipped_if(!is_some), states)?;
        some.truncate(states.len());
        Ok(if is_some { some } else { A::negations(&some) })
    }

    fn some_path(&mut self, goal: Temporal, bindings: &Bindings, scope: &Scope, states: &[StateId]) -> Values<A> {
        // A play of SLK need not be fair, but a path that refutes a uniform coalition must be.
        let must_stay_fair = self.has_fairness(scope) && !bindings.is_empty() && scope.bindings.is_empty();
        let labels = &self.question.labels;
        let is = |operand: Signed, value: bool, state: StateId| {
            labels.get(&operand.0).is_some_and(|label| (label[state as usize] == operand.1) == value)
        };
        let board = self.paths(bindings, states, |at, state| match goal {
            _ if must_stay_fair => true,
            Temporal::Next(_) => at < states.len(),
            Temporal::Until(meanwhile, target) => {
                !is(target, true, state) && !meanwhile.is_some_and(|own| is(own, false, state))
            }
            Temporal::Release(_, always) => !is(always, false, state),
        })?;
        let (anywhere, frame) = (vec![A::constant(true); board.states.len()], self.frame(scope, bindings));
        let may_end = if must_stay_fair {
            self.for_ever(&board, &anywhere, bindings, scope)?
        } else {
            self.are_fair(scope, &board.states)?
        };
        let until = |this: &mut Self, meanwhile: &[A::Value], target: &[A::Value]| {
            let target = &this.algebra.both(target, &may_end)?;
            this.solver(&board.moves).solve(&Equations { meanwhile, target, is_least: true }, frame)
        };
        match goal {
            Temporal::Next(then) => {
                let then = self.after_one_step(then, &board, states.len(), scope)?;
                let then = self.algebra.both(&then, &may_end)?;
                self.solver(&board.moves).cannot_avoid(&then)
            }
            Temporal::Until(meanwhile, target) => {
                let meanwhile = meanwhile.map_or(Ok(anywhere), |own| self.signed(own, scope, &board.states))?;
                let target = self.signed(target, scope, &board.states)?;
                until(self, &meanwhile, &target)
            }
            Temporal::Release(release, always) => {
                let always = self.signed(always, scope, &board.states)?;
                let for_ever = self.for_ever(&board, &always, bindings, scope)?;
                let Some(release) = release else { return Ok(for_ever) };
                let release = self.signed(release, scope, &board.states)?;
                let both = self.algebra.both(&release, &always)?;
                let released = until(self, &always, &both)?;
                self.algebra.either(&for_ever, &released)
            }
        }
    }

    /// The states that count and satisfy the operand.
    fn possible(&mut self, operand: Signed, scope: &Scope, states: &[StateId]) -> Values<A> {
        let (values, counts) = (self.signed(operand, scope, states)?, self.count(scope, states)?);
        self.algebra.both(&values, &counts)
    }

    pub(super) fn some_related(
        &mut self,
        relation: Relation,
        operand: Signed,
        scope: &Scope,
        states: &[StateId],
    ) -> Values<A> {
        let question = self.question;
        let mut values = match relation {
            Relation::Previous | Relation::Earlier => {
                let admits = self.counted(true, scope)?;
                let board =
                    self.pasts(states, admits.as_deref(), |at| relation == Relation::Earlier || at < states.len())?;
                if relation == Relation::Previous {
                    let before = self.after_one_step(operand, &board, states.len(), scope)?;
                    self.solver(&board.moves).cannot_avoid(&before)?
                } else {
                    let (target, frame) =
                        (&self.signed(operand, scope, &board.states)?, self.frame(scope, &Vec::new()));
                    let meanwhile = &vec![A::constant(true); target.len()];
                    self.solver(&board.moves).solve(&Equations { meanwhile, target, is_least: true }, frame)?
                }
            }
            Relation::Green(agent) => {
                let (system, all) = (question.system, question.states.ones().map(|state| state as StateId));
                let green = Vec::from_iter(
                    all.filter(|&state| !holds(system, &system.agents[agent].red, &question.graph.state(state))),
                );
                let possible = self.possible(operand, scope, &green)?;
                vec![self.algebra.any(&possible)?; states.len()]
            }
            Relation::Agent(_) | Relation::Everyone(_) | Relation::Distributed(_) | Relation::Common(_) => {
                self.some_alike(relation, operand, scope, states)?
            }
        };
        values.truncate(states.len());
        Ok(values)
    }

    /// By the class of a state, which its first state names: the states that may count.
    pub(super) fn classes(&self, agents: &[usize]) -> (Vec<StateId>, FxHashMap<StateId, Vec<StateId>>) {
        let (of_state, mut members) = (
            self.question.graph.classes(&self.question.system.pooled_state(agents)),
            FxHashMap::<_, Vec<_>>::default(),
        );
        self.question
            .states
            .ones()
            .for_each(|state| members.entry(of_state[state]).or_default().push(state as StateId));
        (of_state, members)
    }

    /// On a graph that leads from states to their classes, and for common knowledge back to the states in those.
    fn some_alike(&mut self, relation: Relation, operand: Signed, scope: &Scope, states: &[StateId]) -> Values<A> {
        let partitions =
            Vec::from_iter(self.question.system.observers(relation).iter().map(|agents| self.classes(agents)));
        let (is_chain, truth) = (matches!(relation, Relation::Common(_)), A::constant(true));
        // A state, or with the position of a partition a class.
        let mut nodes = IndexSet::<(Option<usize>, StateId)>::from_iter(states.iter().map(|&state| (None, state)));
        let (mut edges, mut targets) = (Vec::<Vec<u32>>::new(), IndexSet::<StateId>::new());
        while let Some(&(partition, state)) = nodes.get_index(edges.len()) {
            self.budget.check_at(edges.len(), || 200 * nodes.len())?;
            let next = match partition.map(|at| &partitions[at].1[&state]) {
                None => {
                    Vec::from_iter(partitions.iter().enumerate().map(|(at, own)| (Some(at), own.0[state as usize])))
                }
                Some(members) => {
                    targets.extend(members);
                    members.iter().filter(|_| is_chain).map(|&member| (None, member)).collect()
                }
            };
            edges.push(next.into_iter().map(|node| nodes.insert_full(node).0 as u32).collect());
        }
        let listed = Vec::from_iter(targets.iter().copied());
        let (possible, counts) = (self.possible(operand, scope, &listed)?, self.count(scope, &listed)?);
        let of = |values: &[A::Value], state: StateId| values[targets.get_index_of(&state).unwrap_or_default()].clone();
        let (mut moves, mut target) = (Moves::new(), Vec::new());
        for (&(partition, state), next) in nodes.iter().zip(edges) {
            let members = partition.map_or(&[][..], |at| &partitions[at].1[&state]);
            let guard = |at: usize| members.get(at).map_or(truth.clone(), |&member| of(&counts, member));
            let outcomes = next.into_iter().enumerate().map(|(at, node)| (node, guard(at))).collect();
            moves.push(vec![Choice { is_legal: truth.clone(), outcomes }]);
            target.push(self.algebra.any(&Vec::from_iter(members.iter().map(|&member| of(&possible, member))))?);
        }
        let (meanwhile, frame) = (&vec![truth; target.len()], self.frame(scope, &Vec::new()));
        self.solver(&moves).solve(&Equations { meanwhile, target: &target, is_least: true }, frame)
    }
}
