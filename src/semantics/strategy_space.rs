//! ETLK by plain enumeration: a copy of the model for each joint strategy, and each value of each bound variable.

use std::ops::ControlFlow;

use episat_encoders::logic::{ActionId, AgentId, Formula, FormulaId, Group, Quantifier, Relation, System};
use rustc_hash::FxHashMap;

use super::adjacency::Adjacency;
use super::allowance::{Allowance, GaveUp};
use super::step::advance;
use super::{Graph, StateId, StateSet, Stepper, holds};

const BYTES_PER_POINT: usize = 400;

/// A *point* is a state under a joint strategy: the strategy's number times the number of states, plus the state's.
struct Points<'a> {
    system: &'a System,
    graph: &'a Graph,
    budget: &'a Allowance,
    successors: Adjacency,
    predecessors: Adjacency,
    /// Those that count.
    points: StateSet,
    fairness: Vec<StateSet>,
    /// By agent and joint strategy: a number for that agent's own strategy.
    strategies: FxHashMap<AgentId, Vec<u32>>,
    partitions: FxHashMap<Viewer, Vec<u32>>,
    closed: FxHashMap<FormulaId, StateSet>,
}

/// Agents, strategies and whether `Global`, who pool what they see.
type Viewer = (Vec<AgentId>, Vec<AgentId>, bool);

/// Whether the formula holds in every initial point. There is no answer if none counts.
pub fn by_enumeration(
    system: &System,
    graph: &Graph,
    players: &[AgentId],
    formula: FormulaId,
    budget: &Allowance,
) -> Result<Option<bool>, GaveUp> {
    let mut space = Points::new(system, graph, players, budget)?;
    let initial = space.initial();
    space.points = space.successors.closure(initial.clone(), |_| true);
    let conditions = system.fairness.iter().map(|&condition| space.label(condition, &[]).map(|label| label.0));
    space.fairness = conditions.collect::<Result<_, _>>()?;
    if !space.fairness.is_empty() {
        space.points = space.forever(&space.points);
        space.closed.clear();
    }
    let starts = &initial & &space.points;
    Ok(if starts.is_clear() { None } else { Some(starts.is_subset(&space.label(formula, &[])?.0)) })
}

impl<'a> Points<'a> {
    fn new(system: &'a System, graph: &'a Graph, players: &[AgentId], budget: &'a Allowance) -> Result<Self, GaveUp> {
        let (stepper, count) = (Stepper::new(system), graph.len());
        // A joint strategy has a digit for each player and local state. By player and state: that digit.
        let (mut options, mut digits, mut ranges) = (Vec::<Vec<ActionId>>::new(), FxHashMap::default(), Vec::new());
        for &player in players {
            let first = options.len();
            for (state, class) in graph.classes(&system.local_state(player)).into_iter().enumerate() {
                let digit = *digits.entry((player, class)).or_insert(options.len());
                options.extend((digit == options.len()).then(|| stepper.allowed(player, &graph.state(class))));
                digits.insert((player, state as StateId), digit);
            }
            ranges.push(first..options.len());
        }
        let sizes: Vec<usize> = options.iter().map(|actions| actions.len().max(1)).collect();
        let total = sizes.iter().fold(count, |total, &size| total.saturating_mul(size));
        budget.check_at(0, || if total < 1 << 31 { total * BYTES_PER_POINT } else { usize::MAX })?;
        let mut steps = vec![Vec::new(); count];
        for (state, steps) in steps.iter_mut().enumerate() {
            let _ = stepper.each_step(&graph.state(state as StateId), |action, next| {
                let demand =
                    |&(agent, action): &(AgentId, ActionId)| Some((*digits.get(&(agent, state as StateId))?, action));
                steps.extend(
                    next.and_then(|next| graph.find(next))
                        .map(|next| (Vec::from_iter(action.iter().filter_map(demand)), next)),
                );
                ControlFlow::<()>::Continue(())
            });
            budget.check_time()?;
        }
        let (mut picks, mut successors, mut strategies) =
            (vec![0; sizes.len()], Adjacency::default(), FxHashMap::<_, Vec<u32>>::default());
        for number in 0.. {
            budget.check_at(number, || 2 * successors.bytes())?;
            for (&player, range) in players.iter().zip(&ranges) {
                strategies
                    .entry(player)
                    .or_default()
                    .push(range.clone().fold(0, |code, at| code * sizes[at] + picks[at]) as u32);
            }
            for steps in &steps {
                let followed =
                    steps.iter().filter(|step| step.0.iter().all(|&(at, action)| options[at][picks[at]] == action));
                successors.push(followed.map(|step| (number * count) as u32 + step.1));
            }
            if !advance(&mut picks, &sizes) {
                break;
            }
        }
        let (predecessors, (points, fairness, partitions, closed)) = (successors.reversed(), Default::default());
        Ok(Points { system, graph, budget, successors, predecessors, points, fairness, strategies, partitions, closed })
    }

    fn set_where(&self, among: impl Iterator<Item = usize>, passes: impl Fn(usize) -> bool) -> StateSet {
        let mut set = StateSet::with_capacity(self.successors.len());
        set.extend(among.filter(|&point| passes(point)));
        set
    }

    fn initial(&self) -> StateSet {
        let is_initial = self.graph.set_of(self.graph.initial.iter().copied());
        self.set_where(0..self.successors.len(), |point| is_initial[point % self.graph.len()])
    }

    fn by_state(&self, passes: impl Fn(&[i64]) -> bool) -> StateSet {
        let passing: Vec<bool> =
            (0..self.graph.len()).map(|state| passes(&self.graph.state(state as StateId))).collect();
        self.set_where(self.points.ones(), |point| passing[point % passing.len()])
    }

    /// Where a fair path stays in the set for ever.
    fn forever(&self, set: &StateSet) -> StateSet {
        let mut within = Adjacency::default();
        for point in 0..self.successors.len() {
            within.push(self.successors[point as u32].iter().copied().filter(|&next| set[point] && set[next as usize]));
        }
        let mut on_loop = StateSet::with_capacity(within.len());
        within.each_cyclic_component(|points| {
            if self.fairness.iter().all(|fair| points.iter().any(|&point| fair[point as usize])) {
                on_loop.extend(points.iter().map(|&point| point as usize));
            }
        });
        self.predecessors.closure(on_loop, |point| set[point])
    }

    /// For each point a number, which it shares with those that look alike.
    fn partition(&mut self, viewer: Viewer) -> Vec<u32> {
        let Points { system, graph, strategies, .. } = &*self;
        let make = |(agents, holders, has_global): &Viewer| {
            let seen =
                if *has_global { Vec::from_iter(0..system.variables.len()) } else { system.pooled_state(agents) };
            let (classes, mut numbers) = (graph.classes(&seen), FxHashMap::<Vec<u32>, u32>::default());
            let class = |point: usize| {
                let view = holders
                    .iter()
                    .map(|agent| strategies[agent][point / graph.len()])
                    .chain([classes[point % graph.len()]]);
                *numbers.entry(view.collect()).or_insert(point as u32)
            };
            (0..self.successors.len()).map(class).collect()
        };
        let partition: Vec<u32> = self.partitions.get(&viewer).cloned().unwrap_or_else(|| make(&viewer));
        self.partitions.entry(viewer).or_insert(partition).clone()
    }

    /// With the variable of each slot at a point. Also gives the lowest slot that the formula reads.
    fn label(&mut self, id: FormulaId, bound: &[usize]) -> Result<(StateSet, usize), GaveUp> {
        use Formula::*;
        if let Some(known) = self.closed.get(&id) {
            return Ok((known.clone(), usize::MAX));
        }
        self.budget.check_time()?;
        let (system, node) = (self.system, &self.system.formulas[id]);
        let (mut operands, mut lowest) = (Vec::new(), usize::MAX);
        let inner = if let Paths(_, _, body) = *node { &system.formulas[body] } else { node };
        for operand in inner.operands().filter(|_| !matches!(node, Bound(..) | Coalition(..))) {
            let (set, slot) = self.label(operand, bound)?;
            operands.push(set);
            lowest = lowest.min(slot);
        }
        let not = |points: &StateSet, set: &StateSet| points ^ set;
        let set = match *node {
            Constant(value) => self.by_state(|_| value),
            Proposition(at) => self.by_state(|state| holds(system, &system.propositions[at].condition, state)),
            Red(agent) => self.by_state(|state| holds(system, &system.agents[agent].red, state)),
            Not(_) => not(&self.points, &operands[0]),
            Implies(..) => &not(&self.points, &operands[0]) | &operands[1],
            And(_) => operands.iter().fold(self.points.clone(), |set, other| &set & other),
            Or(_) => self.set_where(self.points.ones(), |point| operands.iter().any(|set| set[point])),
            Paths(quantifier, ..) => self.temporal(quantifier, inner, &operands),
            Related(Quantifier::Some, relation, _) => self.related(relation, operands.remove(0)),
            Related(Quantifier::All, relation, _) => {
                let doubted = self.related(relation, not(&self.points, &operands[0]));
                not(&self.points, &doubted)
            }
            Same(group, slot) => {
                let classes = self.partition(pooled(&system.groups[group]));
                lowest = slot;
                self.set_where(self.points.ones(), |point| classes[point] == classes[bound[slot]])
            }
            Bound(quantifier, slot, body) => {
                let (set, read) = self.quantified(quantifier, body, &bound[..slot])?;
                lowest = if read < slot { read } else { usize::MAX };
                set
            }
            Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..) | Timed(..) | Coalition(..) | Strategy(..) => {
                return Err(GaveUp::Because("a coalition inside ETLK needs the engine auto or bdd".into()));
            }
        };
        if lowest == usize::MAX {
            self.closed.insert(id, set.clone());
        }
        Ok((set, lowest))
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        body: FormulaId,
        outer: &[usize],
    ) -> Result<(StateSet, usize), GaveUp> {
        // Two points that no `same` tells apart are the same value.
        let (system, mut viewer) = (self.system, Viewer::default());
        for id in system.formulas.modal_subformulas(&[body]) {
            if let Formula::Same(group, _) = system.formulas[id] {
                let (agents, strategies, has_global) = pooled(&system.groups[group]);
                viewer = ([viewer.0, agents].concat(), [viewer.1, strategies].concat(), viewer.2 || has_global);
            }
        }
        let (classes, mut tried) = (self.partition(viewer), StateSet::with_capacity(self.successors.len()));
        let (mut result, mut lowest) = (self.by_state(|_| quantifier == Quantifier::All), usize::MAX);
        for value in self.points.clone().ones().filter(|&point| !tried.put(classes[point] as usize)) {
            let (set, slot) = self.label(body, &[outer, &[value]].concat())?;
            result = if quantifier == Quantifier::All { &result & &set } else { &result | &set };
            lowest = lowest.min(slot);
        }
        Ok((result, lowest))
    }

    fn temporal(&self, quantifier: Quantifier, operator: &Formula, operands: &[StateSet]) -> StateSet {
        use Formula::*;
        let not = |set: &StateSet| &self.points ^ set;
        let before = |set: &StateSet| &self.predecessors.image(set) & &self.points;
        let until =
            |meanwhile: &StateSet, target: StateSet| self.predecessors.closure(target, |point| meanwhile[point]);
        let (first, last) = (&operands[0], &operands[operands.len() - 1]);
        match (quantifier, operator) {
            (Quantifier::Some, Next(_)) => before(last),
            (Quantifier::Some, Finally(_)) => until(&self.points, last.clone()),
            (Quantifier::Some, Globally(_)) => self.forever(last),
            (
                Quantifier::Some,
                Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Until(..) | Release(..)
                | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..),
            ) => until(first, last.clone()),
            (Quantifier::All, Next(_)) => not(&before(&not(last))),
            (Quantifier::All, Finally(_)) => not(&self.forever(&not(last))),
            (Quantifier::All, Globally(_)) => not(&until(&self.points, not(last))),
            (
                Quantifier::All,
                Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Until(..) | Release(..)
                | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..),
            ) => not(&(&until(&not(last), &not(first) & &not(last)) | &self.forever(&not(last)))),
        }
    }

    /// The points from which the relation leads to a target.
    fn related(&mut self, relation: Relation, targets: StateSet) -> StateSet {
        let system = self.system;
        let viewers = match relation {
            Relation::Previous => return &self.successors.image(&targets) & &self.points,
            Relation::Earlier => return self.successors.closure(targets, |point| self.points[point]),
            Relation::Green(agent) => {
                let is_met =
                    !targets.is_disjoint(&self.by_state(|state| !holds(system, &system.agents[agent].red, state)));
                return self.by_state(|_| is_met);
            }
            Relation::Agent(agent) => vec![(vec![agent], Vec::new(), false)],
            Relation::Distributed(group) => vec![pooled(&system.groups[group])],
            Relation::Everyone(group) | Relation::Common(group) => {
                let Group { members, strategies, has_global, .. } = &system.groups[group];
                let agents = members.iter().map(|&agent| (vec![agent], Vec::new(), false));
                let strategies = strategies.iter().map(|&agent| (Vec::new(), vec![agent], false));
                agents.chain(strategies).chain(has_global.then(|| (Vec::new(), Vec::new(), true))).collect()
            }
        };
        let partitions: Vec<Vec<u32>> = viewers.into_iter().map(|viewer| self.partition(viewer)).collect();
        let linked = |set: &StateSet| {
            let hit: Vec<StateSet> = partitions
                .iter()
                .map(|classes| self.set_where(set.ones().map(|p| classes[p] as usize), |_| true))
                .collect();
            self.set_where(self.points.ones(), |point| {
                partitions.iter().zip(&hit).any(|(classes, hit)| hit[classes[point] as usize])
            })
        };
        let mut set = linked(&targets);
        while let Some(more) = matches!(relation, Relation::Common(_)).then(|| linked(&set)).filter(|more| *more != set)
        {
            set = more;
        }
        set
    }
}

fn pooled(group: &Group) -> Viewer {
    (group.members.clone(), group.strategies.clone(), group.has_global)
}
