//! Labelling: the set of states where each state formula holds, from the inside out.

use std::iter::once;

use episat_encoders::logic::{AgentId, Formula, FormulaId, Formulas, GroupId, Horizon, Quantifier, Relation, System};
use rustc_hash::{FxHashMap, FxHashSet};

use super::allowance::{Allowance, GaveUp};
use super::game::Game;
use super::product::Product;
use super::{Adjacency, Graph, Run, State, StateId, StateSet, holds};

/// The labels without fairness, in which the fairness conditions are read, and those with it.
pub struct Labelling<'a> {
    pub plain: Labels<'a>,
    fair: Option<Labels<'a>>,
}

/// Formulas whose labels are not worked out but told, as those of atoms are.
#[derive(Default)]
pub struct Given {
    pub main: Vec<(FormulaId, StateSet)>,
    pub in_fairness: Vec<(FormulaId, StateSet)>,
}

pub struct Labels<'a> {
    pub system: &'a System,
    pub graph: &'a Graph,
    pub formulas: &'a Formulas,
    /// The states that count: the reachable ones from which a fair path starts. Every label is a subset.
    pub states: StateSet,
    pub fairness: Vec<StateSet>,
    /// The states from which an infinite path starts, once a formula has needed them.
    endless: Option<StateSet>,
    sets: FxHashMap<FormulaId, StateSet>,
    games: FxHashMap<GroupId, Game>,
    has_given: bool,
    /// Coalitions are read as `Coalitions::Unaided`.
    pub are_coalitions_unaided: bool,
}

impl<'a> Labelling<'a> {
    pub fn new(
        system: &'a System,
        graph: &'a Graph,
        formulas: &'a Formulas,
        fairness: &[FormulaId],
        budget: &Allowance,
    ) -> Result<Self, GaveUp> {
        Labelling::with_given(system, graph, formulas, fairness, Given::default(), budget)
    }

    pub fn with_given(
        system: &'a System,
        graph: &'a Graph,
        formulas: &'a Formulas,
        fairness: &[FormulaId],
        given: Given,
        budget: &Allowance,
    ) -> Result<Self, GaveUp> {
        let reachable = graph.reachable().clone();
        let labels = |fairness| Labels {
            system,
            graph,
            formulas,
            states: reachable.clone(),
            fairness,
            endless: Default::default(),
            sets: Default::default(),
            games: Default::default(),
            has_given: false,
            are_coalitions_unaided: false,
        };
        let mut plain = labels(Vec::new());
        if fairness.is_empty() {
            plain.give(given.main);
            return Ok(Labelling { plain, fair: None });
        }
        plain.give(given.in_fairness);
        let conditions = fairness.iter().map(|&condition| plain.label(condition, budget).cloned());
        let mut fair = labels(conditions.collect::<Result<_, _>>()?);
        fair.states = fair.with_lasso(budget)?;
        fair.endless = Some(fair.states.clone());
        fair.give(given.main);
        Ok(Labelling { plain, fair: Some(fair) })
    }

    /// The labels in which the model's formulas are read.
    pub fn main(&self) -> &Labels<'a> {
        self.fair.as_ref().unwrap_or(&self.plain)
    }

    pub fn label(&mut self, formula: FormulaId, budget: &Allowance) -> Result<&StateSet, GaveUp> {
        self.labels_mut(false).label(formula, budget)
    }

    /// Those in which the fairness conditions are read, or else the main ones.
    pub fn labels_mut(&mut self, in_fairness: bool) -> &mut Labels<'a> {
        self.fair.as_mut().filter(|_| !in_fairness).unwrap_or(&mut self.plain)
    }
}

impl Labels<'_> {
    /// For a state formula that has been labelled.
    pub fn holds(&self, formula: FormulaId, state: StateId) -> bool {
        self.sets[&formula][state as usize]
    }

    pub fn known(&self, formula: FormulaId) -> Option<&StateSet> {
        self.sets.get(&formula)
    }

    /// Where a formula would hold if its state operands did in these sets. No label is kept.
    pub(super) fn over(
        &mut self,
        id: FormulaId,
        operands: Vec<(FormulaId, StateSet)>,
        budget: &Allowance,
    ) -> Result<StateSet, GaveUp> {
        let added = Vec::from_iter(operands.iter().map(|own| own.0).filter(|operand| !self.sets.contains_key(operand)));
        self.sets.extend(operands);
        let set = self.compute(id, budget);
        added.iter().for_each(|operand| _ = self.sets.remove(operand));
        set
    }

    pub(super) fn give(&mut self, given: Vec<(FormulaId, StateSet)>) {
        self.has_given |= !given.is_empty();
        self.sets.extend(given.into_iter().map(|(id, set)| (id, &set & &self.states)));
    }

    /// The subformulas down to those that have a label, operands first.
    fn above_labels(&self, root: FormulaId) -> Vec<FormulaId> {
        let (mut found, mut pending) = (FxHashSet::default(), vec![root]);
        while let Some(id) = pending.pop() {
            if !self.sets.contains_key(&id) && found.insert(id) {
                pending.extend(self.formulas[id].operands());
            }
        }
        let mut found = Vec::from_iter(found);
        found.sort_unstable();
        found
    }

    pub fn label(&mut self, root: FormulaId, budget: &Allowance) -> Result<&StateSet, GaveUp> {
        if self.sets.contains_key(&root) {
            return Ok(&self.sets[&root]);
        }
        let mut missing = if self.has_given { self.above_labels(root) } else { self.formulas.subformulas(&[root]) };
        missing.retain(|id| !self.formulas.is_path(*id) && !self.sets.contains_key(id));
        budget.check_at(0, || (self.sets.len() + missing.len()) * (self.graph.len() / 8 + 64))?;
        self.label_atoms(&missing, budget)?;
        for id in missing {
            if !self.sets.contains_key(&id) {
                budget.check_time()?;
                let set = self.compute(id, budget)?;
                self.sets.insert(id, set);
            }
        }
        Ok(&self.sets[&root])
    }

    /// All in one pass, so that each state is unpacked once.
    fn label_atoms(&mut self, nodes: &[FormulaId], budget: &Allowance) -> Result<(), GaveUp> {
        use Formula::*;
        let atom = |&id: &FormulaId| match self.formulas[id] {
            Proposition(proposition) => Some((id, &self.system.propositions[proposition].condition)),
            Red(agent) => Some((id, &self.system.agents[agent].red)),
            Constant(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_) | Globally(_) | Until(..)
            | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..)
            | Same(..) => None,
        };
        let told = |&id: &FormulaId| Some((id, self.graph.atoms.get(&self.formulas[id])? & &self.states));
        self.sets.extend(nodes.iter().filter_map(told));
        let mut atoms: Vec<_> = nodes
            .iter()
            .filter(|id| !self.sets.contains_key(id))
            .filter_map(atom)
            .map(|atom| (atom, self.graph.set_of([])))
            .collect();
        let (mut state, count) = (State::new(), if atoms.is_empty() { 0 } else { usize::MAX });
        for (round, id) in self.states.ones().take(count).enumerate() {
            budget.check_at(round, || 0)?;
            self.graph.store.unpack_into(id as StateId, &mut state);
            atoms.iter_mut().for_each(|((_, condition), set)| set.set(id, holds(self.system, condition, &state)));
        }
        self.sets.extend(atoms.into_iter().map(|((id, _), set)| (id, set)));
        Ok(())
    }

    pub(super) fn complement(&self, set: &StateSet) -> StateSet {
        &self.states ^ set
    }

    /// For a state formula that has been labelled: where it holds, or where it fails.
    pub fn signed(&self, id: FormulaId, positive: bool) -> StateSet {
        if positive { self.sets[&id].clone() } else { self.complement(&self.sets[&id]) }
    }

    fn compute(&mut self, id: FormulaId, budget: &Allowance) -> Result<StateSet, GaveUp> {
        use Formula::*;
        let formulas = self.formulas;
        // "All satisfy f" is "none satisfies !f".
        let by_duality = |labels: &Self, quantifier, some: StateSet| {
            if quantifier == Quantifier::Some { some } else { labels.complement(&some) }
        };
        Ok(match formulas[id] {
            Constant(true) => self.states.clone(),
            Not(body) => self.signed(body, false),
            Implies(left, right) => &self.signed(left, false) | &self.sets[&right],
            And(ref operands) => operands.iter().fold(self.states.clone(), |set, id| &set & &self.sets[id]),
            Paths(_, _, body) if !formulas.is_path(body) => self.signed(body, true),
            Paths(quantifier, horizon, body) => {
                let some = self.some_path(horizon, body, quantifier == Quantifier::Some, budget)?;
                by_duality(self, quantifier, some)
            }
            Related(quantifier, relation, body) => {
                let some = self.some_related(relation, self.signed(body, quantifier == Quantifier::Some), budget)?;
                by_duality(self, quantifier, some)
            }
            Coalition(group, body) => {
                self.prepare_game(group, budget)?;
                let operands: Vec<&StateSet> = formulas[body].operands().map(|id| &self.sets[&id]).collect();
                self.games[&group].winning(self, &formulas[body], &operands, budget)?
            }
            ref disjunction @ (Constant(false) | Proposition(_) | Red(_) | Or(_) | Next(_) | Finally(_)
            | Globally(_) | Until(..) | Release(..) | Timed(..) | Bound(..) | Strategy(..)
            | Same(..)) => disjunction.operands().fold(self.graph.set_of([]), |set, id| &set | &self.sets[&id]),
        })
    }

    fn prepare_game(&mut self, group: GroupId, budget: &Allowance) -> Result<(), GaveUp> {
        if !self.games.contains_key(&group) {
            self.games.insert(group, Game::new(self, group, budget)?);
        }
        Ok(())
    }

    /// The states of `within` from which the group can make sure that the next one, if it counts, is in `aim`.
    pub fn forces(
        &mut self,
        group: GroupId,
        aim: &StateSet,
        within: &StateSet,
        budget: &Allowance,
    ) -> Result<StateSet, GaveUp> {
        self.prepare_game(group, budget)?;
        let (game, elsewhere) = (&self.games[&group], self.complement(aim));
        Ok(self.graph.set_of(within.ones().filter(|&s| !game.cannot_avoid(s, &elsewhere)).map(|s| s as StateId)))
    }

    fn all_states(&self) -> impl Iterator<Item = StateId> {
        self.states.ones().map(|state| state as StateId)
    }

    fn with_lasso(&self, budget: &Allowance) -> Result<StateSet, GaveUp> {
        budget.check_time().map(|()| self.for_ever(self.states.clone()))
    }

    /// Where a fair path stays in the set for ever.
    fn for_ever(&self, set: StateSet) -> StateSet {
        self.for_ever_along(&self.graph.successors, &self.graph.predecessors, set)
    }

    /// The same with only some of the steps.
    pub(super) fn for_ever_along(&self, successors: &Adjacency, predecessors: &Adjacency, set: StateSet) -> StateSet {
        let (endless, mut on_loop) = (successors.endless_within(predecessors, set), self.graph.set_of([]));
        if self.fairness.is_empty() {
            return endless;
        }
        successors.within(&endless).each_cyclic_component(|states| {
            if self.fairness.iter().all(|set| states.iter().any(|&state| set[state as usize])) {
                on_loop.extend(states.iter().map(|&state| state as usize));
            }
        });
        predecessors.closure(on_loop, |state| endless[state])
    }

    /// Where a path of this kind may stop once it owes nothing.
    fn may_stop(&self, horizon: Horizon) -> &StateSet {
        self.endless.as_ref().filter(|_| horizon == Horizon::Infinite).unwrap_or(&self.states)
    }

    fn some_path(
        &mut self,
        horizon: Horizon,
        body: FormulaId,
        positive: bool,
        budget: &Allowance,
    ) -> Result<StateSet, GaveUp> {
        use Formula::*;
        if horizon == Horizon::Infinite && self.endless.is_none() && !self.graph.is_deadlock_free {
            self.endless = Some(self.with_lasso(budget)?);
        }
        let is_state = |id| !self.formulas.is_path(id);
        let (predecessors, may_stop) = (&self.graph.predecessors, self.may_stop(horizon));
        let last = |id| &self.signed(id, positive) & may_stop;
        // The usual cases need no tableau.
        Ok(match (&self.formulas[body], positive) {
            (&Next(then), _) if is_state(then) => &predecessors.image(&last(then)) & &self.states,
            (&Finally(target), true) | (&Globally(target), false) if is_state(target) => {
                predecessors.closure(last(target), |state| self.states[state])
            }
            (&Until(meanwhile, target), true) if is_state(meanwhile) && is_state(target) => {
                let meanwhile = &self.sets[&meanwhile];
                predecessors.closure(last(target), |state| meanwhile[state])
            }
            (&Until(meanwhile, target), false) if is_state(meanwhile) && is_state(target) => {
                let open = self.signed(target, false);
                let broken = predecessors.closure(&last(meanwhile) & &open, |state| open[state]);
                &broken | &self.for_ever(open)
            }
            (&Globally(always), true) | (&Finally(always), false) if is_state(always) => {
                self.for_ever(self.signed(always, positive))
            }
            (
                Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_)
                | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..)
                | Bound(..) | Strategy(..) | Same(..),
                _,
            ) => Product::explore(self, Some((body, positive)), self.all_states(), Some(may_stop), false, budget)?
                .accepted(),
        })
    }

    /// A path from the state that satisfies the body of a quantifier that has been labelled.
    pub fn run(
        &self,
        state: StateId,
        horizon: Horizon,
        body: FormulaId,
        budget: &Allowance,
    ) -> Result<Option<Run>, GaveUp> {
        if let Some(run) = self.run_to_target(state, horizon, body) {
            return Ok(Some(run));
        }
        Ok(Product::explore(self, Some((body, true)), once(state), Some(self.may_stop(horizon)), true, budget)?.run())
    }

    /// The usual case needs no tableau: a shortest path to where a state formula holds.
    fn run_to_target(&self, state: StateId, horizon: Horizon, body: FormulaId) -> Option<Run> {
        let formula =
            Some(&self.formulas[body]).filter(|own| matches!(own, Formula::Finally(_) | Formula::Until(..)))?;
        let operands = Vec::from_iter(formula.operands());
        let (&target, meanwhile) =
            operands.split_last().filter(|_| operands.iter().all(|&id| !self.formulas.is_path(id)))?;
        let (ends, open) =
            (&self.sets[&target] & self.may_stop(horizon), meanwhile.first().map_or(&self.states, |id| &self.sets[id]));
        let is_end = |state: StateId| ends[state as usize];
        let states =
            self.graph.successors.shortest_path(&[state], |state| open[state as usize] || is_end(state), is_end)?;
        let modal = |ids: &[FormulaId]| Vec::from_iter(ids.iter().copied().filter(|&id| self.formulas.is_modal(id)));
        let mut relies_on = vec![modal(meanwhile); states.len() - 1];
        relies_on.push(modal(&[target]));
        Some(Run { states, relies_on, loops_to: None })
    }

    /// A fair lasso from the state.
    pub fn lasso(&self, state: StateId, budget: &Allowance) -> Result<Option<Run>, GaveUp> {
        Ok(Product::explore(self, None, once(state), None, true, budget)?.run())
    }

    /// The states that share a class with one of the targets, for some of the partitions.
    pub fn alike(&self, partitions: &[Vec<u32>], targets: &StateSet) -> StateSet {
        let mut alike = self.graph.set_of([]);
        for classes in partitions {
            let hit = self.graph.set_of(targets.ones().map(|target| classes[target]));
            alike.extend(self.states.ones().filter(|&state| hit[classes[state] as usize]));
        }
        alike
    }

    /// The states from which one link, or a chain of them, leads to a target.
    pub(super) fn linked(
        &self,
        partitions: &[Vec<u32>],
        targets: &StateSet,
        is_chain: bool,
        budget: &Allowance,
    ) -> Result<StateSet, GaveUp> {
        let (mut earlier, mut linked) = (None, self.alike(partitions, targets));
        while is_chain && earlier.as_ref() != Some(&linked) {
            budget.check_time()?;
            (linked, earlier) = (self.alike(partitions, &linked), Some(linked));
        }
        Ok(linked)
    }

    pub fn partitions(&self, relation: Relation, budget: &Allowance) -> Result<Vec<Vec<u32>>, GaveUp> {
        let observers = self.system.observers(relation);
        let classes = |agents: &Vec<AgentId>| {
            budget.check_at(0, || 4 * observers.len() * self.graph.len())?;
            Ok(self.graph.classes(&self.system.pooled_state(agents)))
        };
        observers.iter().map(classes).collect()
    }

    pub fn is_green(&self, agent: AgentId, state: StateId) -> bool {
        !holds(self.system, &self.system.agents[agent].red, &self.graph.state(state))
    }

    fn some_related(&self, relation: Relation, targets: StateSet, budget: &Allowance) -> Result<StateSet, GaveUp> {
        let successors = &self.graph.successors;
        Ok(match relation {
            Relation::Previous => &successors.image(&targets) & &self.states,
            Relation::Earlier => successors.closure(targets, |state| self.states[state]),
            Relation::Green(agent) => match targets.ones().any(|state| self.is_green(agent, state as StateId)) {
                true => self.states.clone(),
                false => self.graph.set_of([]),
            },
            Relation::Agent(_) | Relation::Everyone(_) | Relation::Distributed(_) | Relation::Common(_) => self
                .linked(
                    &self.partitions(relation, budget)?,
                    &targets,
                    matches!(relation, Relation::Common(_)),
                    budget,
                )?,
        })
    }
}
