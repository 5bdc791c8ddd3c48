//! What the gates of an encoding are for, and names for those that mean something to a reader.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Encoder, Origin};
use crate::circuit::Lit;
use crate::logic::{AgentId, Formulas, Relation, System, show};
use crate::transition::Source;
use crate::unroll::{Notes, StateId, Topic, Unrolling};

/// The gates for one thing at one place.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Group {
    /// What it has in common with those at other places, as in `step of Sender`.
    pub part: String,
    pub title: String,
    pub source: Source,
}

pub struct Legend {
    /// In the order in which they were made. The first is the goal.
    pub groups: IndexSet<Group, FxBuildHasher>,
    /// By node.
    group_of: Vec<u32>,
    /// By node: what it equals, the best name first. Each says whether it is that of the node's negation.
    names: FxHashMap<usize, Vec<(bool, String)>>,
}

/// A bit that nothing changes has one gate for all steps.
const MOST_NAMES: usize = 3;

impl Legend {
    pub fn group_of(&self, node: usize) -> usize {
        self.group_of[node] as usize
    }

    pub fn names(&self, node: usize) -> &[(bool, String)] {
        self.names.get(&node).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn name(&mut self, lit: Lit, name: impl FnOnce() -> String) {
        let names = self.names.entry(lit.node()).or_default();
        if !lit.is_constant() && names.len() < MOST_NAMES {
            let name = (lit.is_negated(), name());
            names.extend((!names.contains(&name)).then_some(name));
        }
    }
}

/// Words for the states of an encoding.
pub(crate) struct Places(Vec<(Option<usize>, String)>);

impl Places {
    /// For an encoding without k-paths. The other states go by their numbers.
    pub fn named(unrolling: &Unrolling, names: &[(StateId, String)]) -> Places {
        let mut places = Vec::from_iter((0..unrolling.state_count()).map(|state| (Some(0), format!("state {state}"))));
        names.iter().for_each(|(state, name)| places[*state].1.clone_from(name));
        Places(places)
    }

    pub fn of(encoder: &Encoder) -> Places {
        let mut places = vec![(None, "the first state".to_owned()); encoder.context.unrolling.state_count()];
        // A path may start in a state of an earlier one, which keeps its name.
        for (number, path) in encoder.context.paths.iter().enumerate().rev() {
            let mut name = |states: &[StateId], words: &dyn Fn(usize) -> String| {
                for (position, &state) in states.iter().enumerate() {
                    places[state] = (Some(number), format!("path {number}, {}", words(position)));
                }
            };
            let so_far = |what: &str, position: usize, states: &[StateId]| match position + 1 == states.len() {
                true => what.to_owned(),
                false => format!("{what} up to step {position}"),
            };
            name(&path.stops, &|position| so_far("end", position, &path.stops));
            name(&path.loop_starts, &|position| so_far("start of the loop", position, &path.loop_starts));
            name(&path.states, &|position| format!("step {position}"));
        }
        Places(places)
    }

    pub fn state(&self, state: StateId) -> &str {
        &self.0[state].1
    }

    fn path(&self, state: StateId) -> String {
        self.0[state].0.map_or("the first state".into(), |number| format!("path {number}"))
    }
}

impl Encoder<'_> {
    /// Unless the model has its sources, all gates are in the first group.
    pub fn legend(&self) -> Legend {
        let (unrolling, formulas) = (&self.context.unrolling, &self.context.goal.formulas);
        let describer = Describer { unrolling, formulas, goal: "the first state is initial, and satisfies the goal" };
        describer.legend(Places::of(self), |legend| {
            for (number, path) in self.context.paths.iter().enumerate() {
                let mut name = |lits: &[Lit], words: &str| {
                    let words = words.replace('#', &number.to_string());
                    lits.iter()
                        .enumerate()
                        .for_each(|(position, &lit)| legend.name(lit, || format!("{words} {position}")));
                };
                name(&path.loops_to, "loop of path # at");
                name(&path.goes_to, "path # goes on to step");
                name(&path.in_loop, "path # is in its loop at");
                name(&path.reaches, "path # is legal up to step");
            }
        })
    }
}

/// What a legend is made from.
pub(crate) struct Describer<'a> {
    pub unrolling: &'a Unrolling<'a>,
    pub formulas: &'a Formulas,
    /// The title of the first group.
    pub goal: &'a str,
}

impl Describer<'_> {
    pub fn legend(&self, places: Places, name_more: impl FnOnce(&mut Legend)) -> Legend {
        let unrolling = self.unrolling;
        let none = Notes::default();
        let notes = unrolling.notes.as_ref().unwrap_or(&none);
        let mut topics = Vec::from_iter((0..unrolling.circuit.node_count()).map(|node| notes.trail.of(node)));
        self.give_inputs_to_agents(&mut topics);
        let (mut groups, mut known) = (IndexSet::default(), FxHashMap::default());
        let group = |&topic: &Topic| {
            *known.entry(topic).or_insert_with(|| groups.insert_full(self.group(topic, &places)).0 as u32)
        };
        let mut legend = Legend { group_of: topics.iter().map(group).collect(), groups, names: FxHashMap::default() };
        let bit_names = unrolling.bit_names();
        for state in 0..unrolling.state_count() {
            // What a free state is chosen by are its bits.
            if let Origin::Step { .. } = unrolling.origin(state) {
                for (node, name) in unrolling.input_names(state, &format!("{}, ", places.state(state))) {
                    legend.name(Lit::of_node(node), || name);
                }
            }
            for (&bit, name) in unrolling.bits(state).iter().zip(&bit_names) {
                legend.name(bit, || format!("{}, {name}", places.state(state)));
            }
        }
        name_more(&mut legend);
        notes
            .starts
            .iter()
            .for_each(|&(state, lit)| legend.name(lit, || self.group(Topic::Start(state), &places).title));
        notes.meanings.iter().for_each(|&(lit, topic)| legend.name(lit, || self.group(topic, &places).title));
        // A reader follows a name more easily than its negation.
        legend.names.values_mut().for_each(|names| names.sort_by_key(|name| name.0));
        legend
    }

    /// The inputs of a step are made together, but each is one agent's choice.
    fn give_inputs_to_agents(&self, topics: &mut [Topic]) {
        let (unrolling, model) = (self.unrolling, self.unrolling.model);
        let rivals =
            model.rules.iter().flat_map(|rule| rule.effects.iter().filter_map(|e| e.preferred.and(Some(rule.agent))));
        let rivals: Vec<AgentId> = rivals.collect();
        for state in 0..unrolling.state_count() {
            let Origin::Step { moves, effects, .. } = unrolling.origin(state) else { continue };
            let moves = moves.iter().map(|&(id, lit)| (lit, Source::Protocol(model.moves.members[id as usize][0].0)));
            let effects = effects.iter().map(|&(id, lit)| (lit, Source::Evolution(rivals[id as usize])));
            moves.chain(effects).for_each(|(lit, source)| topics[lit.node()] = Topic::Step(state, source));
        }
    }

    fn group(&self, topic: Topic, places: &Places) -> Group {
        let (system, at) = (self.unrolling.system, |state| places.state(state));
        let text = |id| show(system, self.formulas, id);
        let plain = |part: &str, title: String| Group { part: part.into(), title, source: Source::Elsewhere };
        match topic {
            Topic::Goal => plain("goal", self.goal.into()),
            Topic::Start(state) | Topic::Test(state, Source::Initial) => {
                let is_initial = self.unrolling.notes.iter().flat_map(|n| &n.starts).any(|start| start.0 == state);
                match is_initial || topic != Topic::Start(state) {
                    true => Group {
                        source: Source::Initial,
                        ..plain("initial states", format!("{} is initial", at(state)))
                    },
                    false => plain("starts of paths", format!("{} is any state", at(state))),
                }
            }
            Topic::Step(state, source) => {
                let (agent, what) = piece(system, source);
                let part =
                    agent.map_or("joint actions".into(), |agent| format!("step of {}", system.agents[agent].name));
                Group { part, title: format!("{}: {what}", at(state)), source }
            }
            Topic::Test(state, source) => {
                Group { source, ..plain("propositions", format!("{}: {}", at(state), piece(system, source).1)) }
            }
            Topic::End(state) => plain("ends of paths", format!("where {} ends", places.path(state))),
            Topic::Loop(state) => plain("loops", format!("{} is a lasso", places.path(state))),
            Topic::LoopAt(state) => plain("loops", format!("loop of {}", at(state).replace(", step", " at"))),
            Topic::Same(one, other) => {
                let is_loop = places.0[one].0.is_some() && places.0[one].0 == places.0[other].0;
                plain(if is_loop { "loops" } else { "starts of paths" }, format!("({}) is ({})", at(one), at(other)))
            }
            Topic::Link(Relation::Green(agent), _, to) => {
                plain("knowledge links", format!("{} is not red for {}", at(to), system.agents[agent].name))
            }
            Topic::Link(relation, from, to) => plain(
                "knowledge links",
                format!("({}) looks like ({}) to {}", at(from), at(to), observers(system, relation)),
            ),
            Topic::Formula(id, state) => {
                plain(&format!("subformula {}", text(id)), format!("{} at {}", text(id), at(state)))
            }
            Topic::Along(id, state) => {
                plain(&format!("subformula {}", text(id)), format!("{} along {}", text(id), places.path(state)))
            }
        }
    }
}

/// Whose it is, and what.
fn piece(system: &System, source: Source) -> (Option<AgentId>, String) {
    let of = |agent: AgentId, what: String| (Some(agent), format!("{what} of {}", system.agents[agent].name));
    match source {
        Source::Elsewhere => (None, "the actions fit together, and values stay in range".into()),
        Source::Initial => (None, "InitStates".into()),
        Source::Proposition(id) => (None, format!("the proposition {}", system.propositions[id].name)),
        Source::Red(agent) => of(agent, "the red states".into()),
        Source::Protocol(agent) => of(agent, "the allowed actions".into()),
        Source::ProtocolLine(agent, line) => of(agent, format!("protocol line {}", line + 1)),
        Source::Evolution(agent) => of(agent, "the choice among the evolution lines".into()),
        Source::EvolutionLine(agent, line) => of(agent, format!("evolution line {}", line + 1)),
        Source::NextValue(variable) => {
            (Some(system.variables[variable].owner), format!("the value of {}", system.full_name(variable)))
        }
    }
}

fn observers(system: &System, relation: Relation) -> String {
    match (relation, relation.group()) {
        (Relation::Agent(agent), _) => system.agents[agent].name.clone(),
        (Relation::Distributed(group), _) => format!("all of {} together", system.groups[group].name),
        (
            Relation::Everyone(_) | Relation::Common(_) | Relation::Green(_) | Relation::Previous | Relation::Earlier,
            group,
        ) => format!("a member of {}", group.map_or("", |group| &system.groups[group].name)),
    }
}
