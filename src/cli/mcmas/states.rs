//! Numbered states and the edges between them, in MCMAS's layouts: as text, and as a `.dot` with its `.info` file.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use episat_encoders::logic::{System, fraction, in_ticks};
use indexmap::IndexSet;

use crate::evidence::{LinkKind, Witness};
use crate::semantics::{JointAction, State};
use crate::task::{Error, save};
use crate::views::StateGraph;

pub const RULE: &str = "----------------------------------------";

pub struct Numbered<'a> {
    system: Cow<'a, System>,
    states: IndexSet<State>,
    /// The paths and links of a witness, by the numbers of their states.
    sequences: Vec<Vec<usize>>,
    /// Each with its attributes.
    edges: IndexSet<(usize, usize, String)>,
}

fn action_label(system: &System, action: &JointAction) -> String {
    let mut names = vec![""; system.agents.len()];
    action.iter().for_each(|&(agent, action)| names[agent] = &system.agents[agent].actions[action]);
    format!("label=\"<{}>\"", names.join(";"))
}

impl<'a> Numbered<'a> {
    pub fn of_model(system: &'a System, graph: StateGraph) -> Self {
        let labelled = |(&(from, to), actions): (_, &'_ Vec<JointAction>)| {
            Vec::from_iter(actions.iter().map(|action| (from, to, action_label(system, action))))
        };
        let edges = graph.edges.iter().flat_map(labelled).collect();
        Numbered { system: Cow::Borrowed(system), states: graph.states, sequences: Vec::new(), edges }
    }

    pub fn of_witness(system: &'a System, witness: &Witness) -> Self {
        let (mut states, mut sequences, mut edges) = (IndexSet::new(), Vec::new(), IndexSet::new());
        for path in &witness.paths {
            let mut numbers = Vec::from_iter(path.states.iter().map(|state| states.insert_full(state.clone()).0));
            let end = numbers[numbers.len() - 1];
            numbers.extend(path.loops_to.map(|start| numbers[start]));
            for (position, (pair, action)) in numbers.windows(2).zip(&path.actions).enumerate() {
                let label =
                    path.delay(position).map(|delay| format!("label=\"wait {}\"", fraction(delay, witness.ticks)));
                edges.insert((pair[0], pair[1], label.unwrap_or_else(|| action_label(system, action))));
            }
            sequences.push(numbers);
            let Some(link) = &path.link else { continue };
            let agents = match &link.kind {
                LinkKind::LooksAlike(agents) | LinkKind::HistoryAlike(agents) => &agents[..],
                LinkKind::Green(agent) => std::slice::from_ref(agent),
                LinkKind::Continues | LinkKind::LeadsTo => continue,
            };
            let from = states.insert_full(witness.paths[link.path].states[link.position].clone()).0;
            let names = Vec::from_iter(agents.iter().map(|&agent| system.agents[agent].name.as_str())).join(",");
            edges.insert((from, end, format!("label=\"{names}\", arrowhead=none, style=dotted")));
            sequences.push(vec![from, end]);
        }
        Numbered { system: in_ticks(system, witness.ticks), states, sequences, edges }
    }

    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        for sequence in &self.sequences {
            writeln!(out, "   < {}> ", String::from_iter(sequence.iter().map(|number| format!("{number} "))))?;
        }
        writeln!(out, "  States description: ")?;
        for (number, state) in self.states.iter().enumerate() {
            writeln!(out, "------------- State: {number} -----------------")?;
            write_state(&self.system, state, "", " = ", out)?;
            writeln!(out, "{RULE}")?;
        }
        Ok(())
    }

    /// Adds the two extensions to `stem`.
    pub fn save(&self, stem: &Path, graph_name: &str) -> Result<(), Error> {
        save(&stem.with_extension("dot"), |out| {
            writeln!(out, "digraph {graph_name} {{")?;
            (0..self.states.len())
                .try_for_each(|number| writeln!(out, " {number} [label=\"{number}\",shape=ellipse]"))?;
            self.edges
                .iter()
                .try_for_each(|(from, to, attributes)| writeln!(out, "    {from} -> {to}[{attributes}]"))?;
            writeln!(out, "}}")
        })?;
        save(&stem.with_extension("info"), |out| {
            self.states.iter().enumerate().try_for_each(|(number, state)| {
                writeln!(out, "-- State {number} --")?;
                write_state(&self.system, state, "  ", "=", out).and_then(|()| writeln!(out))
            })
        })
    }
}

pub fn write_state(system: &System, state: &[i64], indent: &str, equals: &str, out: &mut dyn Write) -> io::Result<()> {
    for agent in &system.agents {
        writeln!(out, "{indent}Agent {}", agent.name)?;
        for (variable, &value) in system.variables[agent.variables.clone()].iter().zip(&state[agent.variables.clone()])
        {
            writeln!(out, "{indent}  {}{equals}{}", variable.name, variable.domain.show(value))?;
        }
    }
    Ok(())
}
