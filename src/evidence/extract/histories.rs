//! Reads off a witness under `SYNC` or `RECALL`. It follows the labels of an unfolding, and keeps the whole history
//! in hand, since another one has to be as long and to look like it.

use episat_encoders::logic::{AgentId, Formula, FormulaId, Goal, Horizon, Memory, Relation, System, show};
use rustc_hash::FxHashMap;

use super::{Builder, Point, Sought, inconsistent};
use crate::evidence::{LinkKind, Witness};
use crate::semantics::{Allowance, GaveUp, Graph, Labelling, Labels, Run, StateId, StateSet, Unfolding};

/// The witness for the first of `starts` that satisfies the goal in the unfolding, if one does. In a loop, what agents
/// consider possible is shown for so many rounds, which may be too few.
pub fn extract_histories(
    (system, formula, goal): (&System, usize, &Goal),
    (graph, unfolding): (&Graph, &Unfolding),
    starts: &[StateId],
    rounds: usize,
    budget: &Allowance,
) -> Result<Option<Witness>, GaveUp> {
    let mut base = Labelling::new(system, graph, &goal.formulas, &goal.fairness, budget)?;
    let labelling = unfolding.labelling(&mut base, &goal.fairness, budget)?;
    let (labels, starts) = (labelling.main(), graph.set_of(starts.iter().copied()));
    let shows = |&&node: &&StateId| starts[unfolding.states[node as usize] as usize] && labels.holds(goal.root, node);
    let Some(&start) = unfolding.graph.initial.iter().find(shows) else { return Ok(None) };
    let sought = Sought::of(goal);
    let (builder, point) = Builder::start(&sought, &base, unfolding.states[start as usize], budget)?;
    let mut walker = Walker { builder, unfolding, labels, rounds, is_fair: !goal.fairness.is_empty() };
    walker.explain(goal.root, point, &[start])?;
    Ok(Some(walker.builder.finish(formula)?.witness))
}

struct Walker<'a> {
    builder: Builder<'a>,
    unfolding: &'a Unfolding,
    labels: &'a Labels<'a>,
    rounds: usize,
    is_fair: bool,
}

impl Walker<'_> {
    fn states(&self, nodes: &[StateId]) -> Vec<StateId> {
        nodes.iter().map(|&node| self.unfolding.states[node as usize]).collect()
    }

    /// The history is of nodes, and leads to the point.
    fn explain(&mut self, id: FormulaId, at: Point, history: &[StateId]) -> Result<(), GaveUp> {
        use Formula::*;
        if !self.unfolding.knowledge.is_in(id) {
            return self.builder.explain(id, at, self.is_fair);
        }
        self.builder.budget.check_time()?;
        let (labels, formulas, here) = (self.labels, self.labels.formulas, history[history.len() - 1]);
        match formulas[id] {
            Paths(_, _, body) => {
                let run = labels.run(here, Horizon::Finite, body, self.builder.budget)?.ok_or_else(inconsistent)?;
                self.follow(show(labels.system, formulas, id), at, history, run)
            }
            Related(_, relation, body) => self.related((id, relation, body), at, history),
            Or(ref cases) => {
                let holding = cases.iter().filter(|&&case| labels.holds(case, here));
                self.explain(
                    *holding.min_by_key(|&&case| formulas.is_modal(case)).ok_or_else(inconsistent)?,
                    at,
                    history,
                )
            }
            ref conjunction @ (Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Implies(..) | Next(_)
            | Finally(_) | Globally(_) | Until(..) | Release(..) | Timed(..) | Coalition(..)
            | Bound(..) | Strategy(..) | Same(..)) => {
                conjunction.operands().try_for_each(|operand| self.explain(operand, at, history))
            }
        }
    }

    fn follow(&mut self, shows: String, from: Point, history: &[StateId], mut run: Run) -> Result<(), GaveUp> {
        run.relies_on.resize(run.states.len(), Vec::new());
        for _ in 1..run.loops_to.map_or(0, |_| self.rounds) {
            let start = run.loops_to.replace(run.states.len()).unwrap_or(0);
            run.states.extend_from_within(start..);
            run.relies_on.extend_from_within(start..);
        }
        let bare = Run { states: self.states(&run.states), relies_on: Vec::new(), loops_to: run.loops_to };
        let end = self.builder.follow(shows, from, &bare, self.is_fair)?;
        self.builder.loose_ends.extend((self.is_fair && run.loops_to.is_none()).then_some((end, true)));
        let (first, whole) = (end.position + 1 - run.states.len(), [history, &run.states[1..]].concat());
        for (position, formulas) in run.relies_on.iter().enumerate() {
            let point = Point { path: end.path, position: first + position, state: bare.states[position] };
            formulas.iter().try_for_each(|&id| self.explain(id, point, &whole[..history.len() + position]))?;
        }
        Ok(())
    }

    fn related(
        &mut self,
        (id, relation, body): (FormulaId, Relation, FormulaId),
        mut at: Point,
        history: &[StateId],
    ) -> Result<(), GaveUp> {
        let (labels, mut history) = (self.labels, history.to_vec());
        let (partitions, observers) =
            (self.unfolding.partitions(labels.system, id, relation), labels.system.observers(relation));
        // By number of links: the nodes from which that many lead to the body. A history looks like itself.
        let mut rings = vec![labels.signed(body, true)];
        while !rings[rings.len() - 1][history[history.len() - 1] as usize] {
            self.builder.budget.check_time()?;
            rings.push(labels.alike(&partitions, &rings[rings.len() - 1]));
        }
        for ring in rings.iter().rev().skip(1) {
            let link = |agents: &Vec<AgentId>| Some((agents.clone(), self.alike(agents, &history, ring)?));
            let (agents, other) = observers.iter().find_map(link).ok_or_else(inconsistent)?;
            let (shows, states) = (show(labels.system, labels.formulas, id), self.states(&other));
            at = self.builder.add_path(shows, Some((at, LinkKind::HistoryAlike(agents))), &states, None)?;
            self.builder.loose_ends.extend(self.is_fair.then_some((at, true)));
            history = other;
        }
        self.explain(body, at, &history)
    }

    /// A history that the agents cannot tell from this one, and that ends in one of the targets.
    fn alike(&self, agents: &[AgentId], history: &[StateId], targets: &StateSet) -> Option<Vec<StateId>> {
        let (base, Unfolding { graph, states, knowledge, .. }) = (&self.builder.labelling.plain, self.unfolding);
        let classes = base.graph.classes(&base.system.pooled_state(agents));
        let class = |node: StateId| classes[states[node as usize] as usize];
        // By position: the nodes that such a history can have there, each with the place of the one before.
        let mut layers = Vec::<Vec<(StateId, usize)>>::new();
        for (position, &own) in history.iter().enumerate() {
            let is_compared = knowledge.memory == Memory::Recall || position + 1 == history.len();
            let sources = match layers.last() {
                None => vec![&graph.initial[..]],
                Some(last) => last.iter().map(|entry| &graph.successors[entry.0]).collect(),
            };
            let mut layer = FxHashMap::default();
            for (before, nodes) in sources.into_iter().enumerate() {
                let fitting = nodes.iter().filter(|&&node| !is_compared || class(node) == class(own));
                fitting.for_each(|&node| _ = layer.entry(node).or_insert(before));
            }
            let mut layer = Vec::from_iter(layer);
            layer.sort_unstable();
            layers.push(layer);
        }
        let mut place = layers.last()?.iter().position(|entry| targets[entry.0 as usize])?;
        let back = |layer: &Vec<(StateId, usize)>| {
            let node;
            (node, place) = layer[place];
            node
        };
        let mut other = Vec::from_iter(layers.iter().rev().map(back));
        other.reverse();
        Some(other)
    }
}
