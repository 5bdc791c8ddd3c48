//! Memory as variables, so that `SYNC` and `RECALL` become ordinary knowledge in an ordinary system.
//!
//! The variables are written from what an agent has seen, and change no step. They need not hold all of that: it is
//! enough if what they drop tells the agent nothing. `exactness` says so as a formula.

mod exactness;
mod scribes;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::viewer::add_viewer;
use crate::logic::{
    AgentId, Formula, FormulaId, Group, Knower, Knowledge, Memory, Relation, Specification, System, Transition,
    VariableId,
};
use scribes::Scribes;

/// What is kept of a history.
#[derive(Clone, Debug)]
pub struct Recollection {
    /// Everyone sees a clock, which counts the steps from 0 up to this.
    pub last: usize,
    /// From there it goes back to this.
    pub loops_to: usize,
    pub records: Vec<Record>,
    /// If there are any, a knower sees its own, and that only.
    pub automata: BTreeMap<Knower, Vec<Transition>>,
}

/// The value that a variable had at some time. Those see it who see the variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Record {
    pub time: usize,
    pub variable: VariableId,
}

/// A system with the agents and variables of the original first, and one specification.
pub struct WithMemory {
    pub system: System,
    /// For each further variable: the one that it is a copy of, if any.
    sources: Vec<Option<VariableId>>,
}

impl Recollection {
    /// The error says why no argument could rest on it.
    pub fn check(&self, knowledge: &Knowledge) -> Result<(), &'static str> {
        if self.last > u32::MAX as usize {
            Err("its clock counts further than 2^32 - 1")
        } else if !(1..=self.last).contains(&self.loops_to) {
            Err("its clock does not loop to a time after the start")
        } else if self.records.iter().any(|record| record.time >= self.loops_to) {
            Err("it records a value inside the loop of its clock")
        } else if !self.records.is_sorted_by(|one, other| one < other) {
            Err("it has a record twice")
        } else if knowledge.memory == Memory::Clock && !(self.records.is_empty() && self.automata.is_empty()) {
            Err("it has agents remember more than the time")
        } else if knowledge.has_common && !self.automata.is_empty() {
            Err("its automata do not serve common knowledge")
        } else {
            Ok(())
        }
    }
}

impl WithMemory {
    /// The formula has the same verdict here, if the formulas of [`exactness`](Self::exactness) are true.
    pub fn new(original: &System, root: FormulaId, knowledge: &Knowledge, recollection: &Recollection) -> WithMemory {
        let mut scribes = Scribes::new(original, knowledge, recollection, |_| true);
        keep_fairness(&mut scribes.system, original);
        let (mut viewers, mut images) = (BTreeMap::<Vec<VariableId>, AgentId>::new(), FxHashMap::default());
        for (&id, &depth) in &knowledge.depths {
            let mut node = original.formulas[id].map(|operand| images.get(&operand).copied().unwrap_or(operand));
            if let Formula::Related(_, relation, _) = &mut node {
                let viewer = |agents: Vec<AgentId>| {
                    let names = Vec::from_iter(agents.iter().map(|&agent| original.agents[agent].name.as_str()));
                    let (name, view) =
                        (format!("{}@{depth}", names.join("+")), scribes.view(&Knower { depth, agents }));
                    *viewers.entry(view.clone()).or_insert_with(|| add_viewer(&mut scribes.system, &name, view))
                };
                let mut members = Vec::from_iter(original.observers(*relation).into_iter().map(viewer));
                members.sort_unstable();
                members.dedup();
                let (groups, name) = (&mut scribes.system.groups, format!("remembering{}", id.index()));
                *relation = match (*relation, &members[..]) {
                    (_, &[only]) => Relation::Agent(only),
                    (Relation::Common(_), _) => Relation::Common(groups.len()),
                    _ => Relation::Everyone(groups.len()),
                };
                groups.push(Group { name, members, ..Group::default() });
            }
            images.insert(id, scribes.system.formulas.add(node));
        }
        WithMemory::asking(scribes, images.get(&root).copied().unwrap_or(root))
    }

    fn asking(Scribes { mut system, sources, .. }: Scribes, formula: FormulaId) -> WithMemory {
        system.specifications = vec![Specification { text: String::new(), formula, extension: None }];
        WithMemory { system, sources }
    }

    /// The variables, from an order of the original ones. A copy follows its source, but each record the variable
    /// that is given for it.
    pub fn order(&self, original: &[VariableId], before_records: &[VariableId]) -> Vec<VariableId> {
        let mut leaders = self.sources.clone();
        // The clock comes first, and then the records.
        leaders[1..].iter_mut().zip(before_records).for_each(|(leader, &given)| *leader = Some(given));
        let (mut followers, mut pending) = (vec![Vec::new(); self.system.variables.len()], Vec::new());
        for (leader, variable) in leaders.into_iter().zip(original.len()..) {
            leader.map_or(&mut pending, |leader| &mut followers[leader]).push(variable);
        }
        pending.extend(original);
        pending.reverse();
        let mut order = Vec::new();
        while let Some(variable) = pending.pop() {
            order.push(variable);
            pending.extend(&followers[variable]);
        }
        order
    }
}

/// Fairness is about states. With memory a state has fewer predecessors, so the past is asked of all its copies.
fn keep_fairness(system: &mut System, original: &System) {
    let (mut images, mut seer) = (FxHashMap::default(), None);
    for id in original.formulas.modal_subformulas(&original.fairness) {
        let node = original.formulas[id].map(|operand| images.get(&operand).copied().unwrap_or(operand));
        let mut image = system.formulas.add(node.clone());
        if let Formula::Related(quantifier, Relation::Previous | Relation::Earlier, _) = node {
            let all = || (0..original.variables.len()).collect();
            let seer = *seer.get_or_insert_with(|| add_viewer(system, "@state", all()));
            image = system.formulas.add(Formula::Related(quantifier, Relation::Agent(seer), image));
        }
        images.insert(id, image);
    }
    system.fairness.iter_mut().for_each(|condition| *condition = images.get(condition).copied().unwrap_or(*condition));
}
