//! SLK and uniform coalitions, by trying the strategies. A block's action is tried only once a play needs it.

use std::rc::Rc;

use episat_encoders::logic::{
    ActionTable, AgentId, Coalitions, Formula, FormulaId, GroupId, Lead, Quantifier, Relation, Strategic, System,
};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Blocks, Picks, steps_of};
use crate::semantics::{Adjacency, Allowance, GaveUp, Given, Graph, Labelling, StateId, StateSet};

/// Whether the operator ranges over strategies that only see local states.
pub fn is_strategic(node: &Formula, coalitions: Coalitions) -> bool {
    matches!(node, Formula::Strategy(..)) || matches!(node, Formula::Coalition(..)) && coalitions == Coalitions::Uniform
}

pub struct Memoryless<'a> {
    system: &'a System,
    graph: &'a Graph,
    labelling: Labelling<'a>,
    /// The formulas in which strategies occur.
    strategic: FxHashSet<FormulaId>,
    blocks: FxHashMap<Vec<AgentId>, Rc<Blocks>>,
    /// Those of the quantifiers that are at work, from the outside in.
    strategies: Vec<Trial>,
    /// The lead, with its strategies.
    given: Option<(Lead, Vec<Picks>)>,
    /// For formulas outside every quantifier.
    known: FxHashMap<(FormulaId, StateId), bool>,
    /// How many more formulas may be looked at in a state.
    pub patience: usize,
    budget: &'a Allowance,
}

struct Trial {
    blocks: Rc<Blocks>,
    picks: Picks,
    /// A block that it lacks has its first option.
    is_whole: bool,
}

enum Halt {
    /// The strategy at this position has no action for this block yet.
    Needs(usize, StateId),
    GaveUp(GaveUp),
}

impl From<GaveUp> for Halt {
    fn from(reason: GaveUp) -> Halt {
        Halt::GaveUp(reason)
    }
}

/// Agents with the positions of their strategies. The last entry for an agent counts.
type Bindings<'b> = &'b [(AgentId, usize)];

impl<'a> Memoryless<'a> {
    pub fn new(
        system: &'a System,
        graph: &'a Graph,
        root: FormulaId,
        coalitions: Coalitions,
        budget: &'a Allowance,
    ) -> Result<Self, GaveUp> {
        let mut strategic = FxHashSet::default();
        for id in system.formulas.modal_subformulas(&[&system.fairness[..], &[root]].concat()) {
            let node = &system.formulas[id];
            if is_strategic(node, coalitions) || node.operands().any(|operand| strategic.contains(&operand)) {
                strategic.insert(id);
            }
        }
        let with = |fairness: &[FormulaId], given| {
            let mut labelling = Labelling::with_given(system, graph, &system.formulas, fairness, given, budget)?;
            labelling.labels_mut(false).are_coalitions_unaided = coalitions == Coalitions::Unaided;
            Ok(Memoryless {
                system,
                graph,
                labelling,
                strategic: strategic.clone(),
                blocks: FxHashMap::default(),
                strategies: Vec::new(),
                given: None,
                known: FxHashMap::default(),
                patience: usize::MAX,
                budget,
            })
        };
        let mut in_fairness = Vec::new();
        for &condition in system.fairness.iter().filter(|condition| strategic.contains(condition)) {
            in_fairness.push((condition, whole(with(&[], Given::default())?.everywhere(condition, &[]))?));
        }
        with(&system.fairness, Given { main: Vec::new(), in_fairness })
    }

    /// The initial states that count.
    pub fn starts(&self) -> Vec<StateId> {
        self.graph.initial.iter().copied().filter(|&state| self.states()[state as usize]).collect()
    }

    /// From now on the lead's variables have these tables. The inner error says why they are no strategies.
    pub fn follow(&mut self, lead: &Lead, tables: &[Vec<ActionTable>]) -> Result<Result<(), String>, GaveUp> {
        let mut strategies = Vec::new();
        for (variable, tables) in lead.variables.iter().zip(tables) {
            match self.blocks(&variable.agents)?.picks(self.system, self.graph, self.states(), tables) {
                Ok(picks) => strategies.push(picks),
                Err(fault) => return Ok(Err(fault)),
            }
        }
        self.given = Some((lead.clone(), strategies));
        self.known.clear();
        Ok(Ok(()))
    }

    pub fn holds_at(&mut self, formula: FormulaId, state: StateId) -> Result<bool, GaveUp> {
        whole(self.holds(formula, state, &[]))
    }

    fn states(&self) -> &StateSet {
        &self.labelling.main().states
    }

    fn blocks(&mut self, agents: &[AgentId]) -> Result<Rc<Blocks>, GaveUp> {
        if !self.blocks.contains_key(agents) {
            let blocks = Blocks::new(self.system, self.graph, self.states(), agents, self.budget)?;
            self.blocks.insert(agents.to_vec(), blocks.into());
        }
        Ok(self.blocks[agents].clone())
    }

    fn everywhere(&mut self, id: FormulaId, bindings: Bindings) -> Result<StateSet, Halt> {
        let mut set = self.states().clone();
        for state in Vec::from_iter(set.ones()) {
            set.set(state, self.holds(id, state as StateId, bindings)?);
        }
        Ok(set)
    }

    fn holds(&mut self, id: FormulaId, state: StateId, bindings: Bindings) -> Result<bool, Halt> {
        self.patience = self.patience.checked_sub(1).ok_or(GaveUp::Stopped)?;
        self.budget.check_at(self.patience, || 0)?;
        if !self.strategic.contains(&id) {
            return Ok(self.labelling.label(id, self.budget)?[state as usize]);
        } else if let Some(&known) = self.known.get(&(id, state)).filter(|_| self.strategies.is_empty()) {
            return Ok(known);
        }
        let holds = self.compute(id, state, bindings)?;
        self.known.extend(self.strategies.is_empty().then_some(((id, state), holds)));
        Ok(holds)
    }

    fn compute(&mut self, id: FormulaId, state: StateId, bindings: Bindings) -> Result<bool, Halt> {
        use Formula::*;
        let formulas = &self.system.formulas;
        match formulas[id] {
            Not(body) => Ok(!self.holds(body, state, bindings)?),
            Implies(premise, conclusion) => {
                Ok(!self.holds(premise, state, bindings)? || self.holds(conclusion, state, bindings)?)
            }
            And(ref operands) | Or(ref operands) => {
                let decisive = matches!(formulas[id], Or(_));
                for &operand in operands {
                    if self.holds(operand, state, bindings)? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(!decisive)
            }
            Strategy(Strategic::Choose(quantifier, slot), body) => {
                debug_assert_eq!(slot, self.strategies.len(), "a slot counts the quantifiers around it");
                let (blocks, wanted) = (self.blocks(&self.system.sharers(body, slot))?, quantifier == Quantifier::Some);
                if blocks.dead_end().is_some() {
                    return Ok(!wanted);
                }
                let given = self.given.as_ref().and_then(|given| given.1.get(slot..=slot)).map(Vec::from);
                Ok(self.some_strategies(vec![blocks], given, &mut |this| {
                    Ok(this.holds(body, state, bindings)? == wanted)
                })? == wanted)
            }
            Strategy(Strategic::Bind(agent, slot), body) => {
                self.holds(body, state, &[bindings, &[(agent, slot)]].concat())
            }
            Strategy(Strategic::Play, body) => self.play(body, state, bindings),
            Coalition(group, goal) if self.is_uniform() => self.can(id, group, goal, state),
            Paths(_, _, body) | Coalition(_, body) => {
                self.by_labels(id, formulas[body].operands().collect(), state, bindings)
            }
            Constant(_) | Proposition(_) | Red(_) | Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..)
            | Timed(..) | Related(..) | Bound(..) | Same(..) => {
                self.by_labels(id, formulas[id].operands().collect(), state, bindings)
            }
        }
    }

    fn is_uniform(&self) -> bool {
        !self.labelling.main().are_coalitions_unaided
    }

    /// For an operator that takes no notice of the strategies, though its operands do.
    fn by_labels(
        &mut self,
        id: FormulaId,
        operands: Vec<FormulaId>,
        state: StateId,
        bindings: Bindings,
    ) -> Result<bool, Halt> {
        let sets = operands.into_iter().map(|operand| Ok((operand, self.everywhere(operand, bindings)?)));
        let sets = sets.collect::<Result<_, Halt>>()?;
        Ok(self.labelling.labels_mut(false).over(id, sets, self.budget)?[state as usize])
    }

    /// Whether some strategies pass the test, or the given ones.
    fn some_strategies(
        &mut self,
        blocks: Vec<Rc<Blocks>>,
        given: Option<Vec<Picks>>,
        test: &mut dyn FnMut(&mut Self) -> Result<bool, Halt>,
    ) -> Result<bool, Halt> {
        let (first, is_whole, mut given) = (self.strategies.len(), given.is_some(), given.into_iter().flatten());
        self.strategies.extend(blocks.into_iter().map(|blocks| Trial {
            blocks,
            picks: given.next().unwrap_or_default(),
            is_whole,
        }));
        let mut trail = Vec::new();
        let result = loop {
            match test(self) {
                Err(Halt::Needs(strategy, block)) if strategy >= first => {
                    self.strategies[strategy].picks.insert(block, 0);
                    trail.push((strategy, block));
                }
                Ok(false) if self.try_next(&mut trail) => {}
                result => break result,
            }
        };
        self.strategies.truncate(first);
        result
    }

    fn try_next(&mut self, trail: &mut Vec<(usize, StateId)>) -> bool {
        while let Some((strategy, block)) = trail.pop() {
            let Trial { blocks, picks, .. } = &mut self.strategies[strategy];
            if let Some(next) =
                picks.remove(&block).map(|pick| pick + 1).filter(|&next| next < blocks.options_at(block).len())
            {
                picks.insert(block, next);
                trail.push((strategy, block));
                return true;
            }
        }
        false
    }

    /// Those that count, of the steps in which each bound agent follows its strategy.
    fn successors(&self, state: StateId, bindings: Bindings) -> Result<Vec<StateId>, Halt> {
        let mut successors = Vec::new();
        'steps: for (joint_action, next) in steps_of(self.graph, state)? {
            let Some(next) = next.filter(|&next| self.states()[next as usize]) else { continue };
            for &(agent, action) in joint_action {
                let Some(&(_, strategy)) = bindings.iter().rfind(|binding| binding.0 == agent) else { continue };
                let Trial { blocks, picks, is_whole } = &self.strategies[strategy];
                let by_default = (*is_whole || blocks.options_at(state).len() < 2).then_some(0);
                let pick = picks
                    .get(&blocks.of(state))
                    .copied()
                    .or(by_default)
                    .ok_or(Halt::Needs(strategy, blocks.of(state)))?;
                if blocks.option(state, agent, action) != Some(pick) {
                    continue 'steps;
                }
            }
            successors.push(next);
        }
        Ok(successors)
    }

    /// `X`, `F` and `U` ask for some run of steps, and `G` speaks of all.
    fn play(&mut self, goal: FormulaId, start: StateId, bindings: Bindings) -> Result<bool, Halt> {
        let node = &self.system.formulas[goal];
        let (operands, wanted) = (Vec::from_iter(node.operands()), !matches!(node, Formula::Globally(_)));
        let (&target, meanwhile) =
            operands.split_last().ok_or(GaveUp::Because("internal error: a play has no goal".into()))?;
        let is_next = matches!(node, Formula::Next(_));
        let (mut met, mut visited) =
            (IndexSet::<StateId>::from_iter(if is_next { self.successors(start, bindings)? } else { vec![start] }), 0);
        while let Some(&state) = met.get_index(visited) {
            if self.holds(target, state, bindings)? == wanted {
                return Ok(wanted);
            } else if !is_next && meanwhile.first().map_or(Ok(true), |&own| self.holds(own, state, bindings))? {
                met.extend(self.successors(state, bindings)?);
            }
            visited += 1;
        }
        Ok(!wanted)
    }

    /// Whether the members have strategies under which no fair path from a state that looks alike to them fails the goal.
    fn can(&mut self, id: FormulaId, group: GroupId, goal: FormulaId, state: StateId) -> Result<bool, Halt> {
        let (system, graph) = (self.system, self.graph);
        let node = &system.formulas[goal];
        let operands = node.operands().map(|operand| self.everywhere(operand, &[])).collect::<Result<Vec<_>, _>>()?;
        let labels = self.labelling.main();
        let alike =
            labels.alike(&labels.partitions(Relation::Distributed(group), self.budget)?, &graph.set_of([state]));
        let members = system.acting(&system.groups[group].members);
        let blocks = members.iter().map(|&member| self.blocks(&[member])).collect::<Result<_, _>>()?;
        let given = self.given.as_ref().filter(|given| given.0.coalition == Some(id)).map(|given| given.1.clone());
        let bindings = Vec::from_iter(members.into_iter().zip(0..));
        self.some_strategies(blocks, given, &mut |this| {
            this.patience = this.patience.checked_sub(graph.len()).ok_or(GaveUp::Stopped)?;
            this.budget.check_time()?;
            let (mut met, mut lists) =
                (IndexSet::<StateId>::from_iter(alike.ones().map(|own| own as StateId)), vec![Vec::new(); graph.len()]);
            for visited in 0.. {
                let Some(&from) = met.get_index(visited) else { break };
                lists[from as usize] = this.successors(from, &bindings)?;
                met.extend(&lists[from as usize]);
            }
            let mut steps = Adjacency::default();
            lists.into_iter().for_each(|list| steps.push(list));
            Ok(this.failing(node, &operands, &steps).is_disjoint(&alike))
        })
    }

    /// Where a path of these steps that counts fails the goal, whose operands hold in these sets.
    fn failing(&self, goal: &Formula, operands: &[StateSet], steps: &Adjacency) -> StateSet {
        let (labels, back) = (self.labelling.main(), steps.reversed());
        let (fails, for_ever) =
            (labels.complement(&operands[operands.len() - 1]), |set| labels.for_ever_along(steps, &back, set));
        let counts = if labels.fairness.is_empty() { labels.states.clone() } else { for_ever(labels.states.clone()) };
        match (matches!(goal, Formula::Next(_)), matches!(goal, Formula::Globally(_)), operands) {
            (true, ..) => back.image(&(&fails & &counts)),
            (_, true, _) => back.closure(&fails & &counts, |_| true),
            (_, _, [meanwhile, _]) => {
                let broken = back.closure(&(&fails & &labels.complement(meanwhile)) & &counts, |state| fails[state]);
                &broken | &for_ever(fails)
            }
            _ => for_ever(fails),
        }
    }
}

/// Outside every quantifier, no strategy is needed.
fn whole<T>(result: Result<T, Halt>) -> Result<T, GaveUp> {
    result.map_err(|halt| match halt {
        Halt::GaveUp(reason) => reason,
        Halt::Needs(..) => GaveUp::Because("internal error: a strategy has no quantifier".into()),
    })
}
