//! `SYNC` and `RECALL`. The histories of a graph are folded into finitely many nodes, which are labelled as states are.

mod beliefs;
mod nodes;

use std::collections::BTreeMap;

use episat_encoders::logic::{Formula, FormulaId, Knower, Knowledge, Memory, Quantifier, Relation, System, Transition};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Allowance, GaveUp, Given, Graph, Labelling, StateId, StateSet, Store};
use nodes::Nodes;

/// The histories that end in one node agree on every subformula of one formula.
pub struct Unfolding {
    pub knowledge: Knowledge,
    /// Its states are the nodes, and have no variables.
    pub graph: Graph,
    /// By node: the last state of its histories.
    pub states: Vec<StateId>,
    /// By node: a number that it shares with those which the knower considers possible.
    views: BTreeMap<Knower, Vec<u32>>,
    /// Common knowledge is followed along chains. Otherwise it gets one link, which is right for witnesses only.
    pub has_chains: bool,
    /// For `RECALL`, if there is no last step at which knowledge is asked for.
    pub automata: BTreeMap<Knower, Vec<Transition>>,
}

impl Unfolding {
    /// It is exact if the formula is decidable.
    pub fn new(system: &System, graph: &Graph, knowledge: Knowledge, budget: &Allowance) -> Result<Self, GaveUp> {
        if knowledge.memory == Memory::Recall {
            return beliefs::unfold(system, graph, knowledge, budget);
        }
        // The states at one time settle those at all later times, so the time matters only until they repeat.
        let mut layers = IndexSet::<_, FxBuildHasher>::from_iter([graph.set_of(graph.initial.iter().copied())]);
        let loops_to = loop {
            budget.check_at(0, || layers.len() * (graph.len() / 8 + 64))?;
            if knowledge.latest.is_some_and(|latest| layers.len() > latest) {
                break layers.len();
            } else if let (earlier, false) = layers.insert_full(graph.successors.image(&layers[layers.len() - 1])) {
                break earlier;
            }
        };
        let tick = |time: u32, _| Ok(if time as usize + 1 < layers.len() { time + 1 } else { loops_to as u32 });
        let nodes = Nodes::of(graph).tagged(tick, budget)?;
        let view = |knower: &Knower| nodes.view(0, &graph.classes(&system.pooled_state(&knower.agents)));
        let views = knowledge.knowers.iter().map(|knower| (knower.clone(), view(knower))).collect();
        Ok(Unfolding::of_nodes(nodes, knowledge, views))
    }

    /// Agents consider possible only the given histories, their beginnings, and the present one. So whatever is
    /// possible here is in the model.
    pub fn of_histories(
        system: &System,
        graph: &Graph,
        knowledge: Knowledge,
        histories: &[Vec<StateId>],
        budget: &Allowance,
    ) -> Result<Self, GaveUp> {
        const UNLISTED: u32 = u32::MAX;
        // Each history as the one before and a last state. They are numbered from 1, and 0 is the empty one.
        let mut tree = IndexSet::<(u32, StateId), FxBuildHasher>::default();
        for history in histories {
            history.iter().fold(0, |before, &state| tree.insert_full((before, state)).0 as u32 + 1);
        }
        let find = |before: u32, state: StateId| tree.get_index_of(&(before, state));
        let step = |before, state| Ok(find(before, state).map_or(UNLISTED, |at| at as u32 + 1));
        let nodes = Nodes::of(graph).tagged(step, budget)?;
        let view = |knower: &Knower| {
            let classes = graph.classes(&system.pooled_state(&knower.agents));
            // By history: what is remembered of it after the next step. Under `SYNC` that is its length.
            let (mut kept, mut numbers) = (vec![0], IndexSet::<_, FxBuildHasher>::default());
            for &(before, state) in &tree {
                let seen = (knowledge.memory == Memory::Recall).then_some(classes[state as usize]);
                kept.push(numbers.insert_full((kept[before as usize], seen)).0 + 1);
            }
            let mut firsts = FxHashMap::default();
            let class = |((&before, &state), node): ((&u32, &StateId), u32)| match find(before, state) {
                Some(_) => *firsts.entry((kept[before as usize], classes[state as usize])).or_insert(node),
                None => node,
            };
            nodes.tags[0].iter().zip(&nodes.states).zip(0..).map(class).collect()
        };
        let views = knowledge.knowers.iter().map(|knower| (knower.clone(), view(knower))).collect();
        Ok(Unfolding::of_nodes(nodes, knowledge, views))
    }

    fn of_nodes(nodes: Nodes, knowledge: Knowledge, views: BTreeMap<Knower, Vec<u32>>) -> Unfolding {
        let graph = Graph::new(Store::numbered(nodes.states.len()), nodes.initial, nodes.successors, None);
        Unfolding { knowledge, graph, states: nodes.states, views, has_chains: true, automata: BTreeMap::new() }
    }

    /// The node of the history that is only this initial state.
    pub fn start(&self, state: StateId) -> Option<StateId> {
        self.graph.initial.iter().copied().find(|&node| self.states[node as usize] == state)
    }

    /// For a node of the formula with this relation: one for each of its observers.
    pub fn partitions(&self, system: &System, id: FormulaId, relation: Relation) -> Vec<Vec<u32>> {
        let depth = self.knowledge.depths[&id];
        system.observers(relation).into_iter().map(|agents| self.views[&Knower { depth, agents }].clone()).collect()
    }

    /// Labels the formula. `base` is for the graph that was unfolded, and gets the subformulas without knowledge.
    pub fn labelling<'a>(
        &'a self,
        base: &mut Labelling<'a>,
        fairness: &[FormulaId],
        budget: &Allowance,
    ) -> Result<Labelling<'a>, GaveUp> {
        let (system, formulas, mut given) = (base.plain.system, base.plain.formulas, Given::default());
        let lifted = |set: &StateSet| {
            self.graph.set_of((0..).zip(&self.states).filter(|pair| set[*pair.1 as usize]).map(|pair| pair.0))
        };
        given.in_fairness.extend(fairness.iter().copied().zip(base.main().fairness.iter().map(lifted)));
        for operand in self.knowledge.depths.keys().flat_map(|&id| formulas[id].operands()) {
            if !self.knowledge.is_in(operand) {
                given.main.push((operand, lifted(base.label(operand, budget)?)));
            }
        }
        let mut labelling = Labelling::with_given(system, &self.graph, formulas, fairness, given, budget)?;
        let labels = labelling.labels_mut(false);
        for &id in self.knowledge.depths.keys().filter(|&&id| !formulas.is_path(id)) {
            let Formula::Related(quantifier, relation, body) = formulas[id] else {
                labels.label(id, budget)?;
                continue;
            };
            let (is_some, partitions) = (quantifier == Quantifier::Some, self.partitions(system, id, relation));
            let is_chain = self.has_chains && matches!(relation, Relation::Common(_));
            let some = labels.linked(&partitions, &labels.signed(body, is_some), is_chain, budget)?;
            labels.give(vec![(id, if is_some { some } else { labels.complement(&some) })]);
        }
        Ok(labelling)
    }
}
