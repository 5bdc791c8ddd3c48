//! What agents keep of a history, as a certificate stores it: in the model's names.

use episat_encoders::logic::{Knower, System, Transition};
use episat_encoders::transform::{Recollection, Record};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::evidence::Value;
use crate::evidence::json::{Names, values_entry};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Kept {
    last: usize,
    loops_to: usize,
    /// By variable: the times at which its value is recorded.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    records: IndexMap<String, Vec<usize>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    automata: Vec<Automaton>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Automaton {
    agents: Vec<String>,
    depth: usize,
    /// From a state, on a local state, to a state.
    transitions: Vec<(u32, IndexMap<String, Value>, u32)>,
}

impl Kept {
    pub fn new(system: &System, recollection: &Recollection) -> Kept {
        let mut records = IndexMap::<String, Vec<usize>>::new();
        for record in &recollection.records {
            records.entry(system.full_name(record.variable)).or_default().push(record.time);
        }
        let automaton = |(knower, transitions): (&Knower, &Vec<Transition>)| {
            let seen = system.pooled_state(&knower.agents);
            let named = |own: &Transition| (own.from, values_entry(system, seen.iter().copied(), &own.seen), own.to);
            Automaton {
                agents: knower.agents.iter().map(|&agent| system.agents[agent].name.clone()).collect(),
                depth: knower.depth,
                transitions: transitions.iter().map(named).collect(),
            }
        };
        let automata = recollection.automata.iter().map(automaton).collect();
        Kept { last: recollection.last, loops_to: recollection.loops_to, records, automata }
    }

    /// The error says which name the model lacks.
    pub fn resolve(&self, system: &System) -> Result<Recollection, String> {
        let (names, mut records) = (Names::new(system), Vec::new());
        for (name, times) in &self.records {
            let variable = names.variable(name)?;
            records.extend(times.iter().map(|&time| Record { time, variable }));
        }
        records.sort_unstable();
        let automaton = |own: &Automaton| {
            let mut agents = own.agents.iter().map(|name| names.agent(name)).collect::<Result<Vec<_>, _>>()?;
            agents.sort_unstable();
            let seen = system.pooled_state(&agents);
            let transitions = own
                .transitions
                .iter()
                .map(|&(from, ref view, to)| names.values(view, &seen).map(|seen| Transition { from, seen, to }));
            Ok((Knower { depth: own.depth, agents }, transitions.collect::<Result<_, _>>()?))
        };
        let automata = self.automata.iter().map(automaton).collect::<Result<_, String>>()?;
        Ok(Recollection { last: self.last, loops_to: self.loops_to, records, automata })
    }
}
