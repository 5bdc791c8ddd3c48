//! The strategies that are the reason for a verdict, in the model's names. `docs/formats.md` describes the file.

mod check;

use episat_encoders::logic::{ActionTable, Extension, Lead, Situation, System};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::json::{Names, Value, formula_position, state_entry, values_entry};
use super::stored::StoredFormat;
use crate::semantics::strategies::{Choice, Machine, MachineDecision, Position};
use crate::semantics::{Graph, State, Stepper};

pub type Values = IndexMap<String, Value>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tables {
    format: String,
    version: u32,
    formula: FormulaEntry,
    pub verdict: bool,
    /// The options of `check` that gave the formula another reading.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    reading: String,
    /// Without memory. For a true formula, each initial state has one that serves it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub profiles: Vec<Profile>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub machine: Option<MachineEntry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct FormulaEntry {
    index: usize,
    text: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Profile {
    /// One that it is for, unless it is for all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub initial_state: Option<Values>,
    /// For each variable of the lead.
    pub strategies: Vec<StrategyEntry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StrategyEntry {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variable: Option<String>,
    /// By agent. In a local state that is not listed, the first action that is allowed is taken.
    pub agents: IndexMap<String, Vec<Row>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Row {
    pub observation: Values,
    pub action: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MachineEntry {
    /// In the order in which they get their actions.
    pub variables: Vec<String>,
    pub positions: Vec<PositionEntry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PositionEntry {
    pub memory: u32,
    pub state: Values,
    pub next_memory: u32,
    pub decisions: Vec<DecisionEntry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DecisionEntry {
    pub after: Vec<String>,
    #[serde(flatten)]
    pub choice: ChoiceEntry,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ChoiceEntry {
    Action(String),
    Successor(Values),
}

/// By variable of the lead, the tables of its agents.
pub type LeadTables = Vec<Vec<ActionTable>>;

impl Tables {
    pub const FORMAT: StoredFormat = StoredFormat { name: "episat-strategy", version: 1, what: "strategy" };

    /// With no strategy yet.
    pub fn new(system: &System, formula: usize, verdict: bool) -> Tables {
        Tables {
            format: Self::FORMAT.name.into(),
            version: Self::FORMAT.version,
            formula: FormulaEntry { index: formula + 1, text: system.specifications[formula].text.clone() },
            verdict,
            reading: reading_of(system, formula),
            profiles: Vec::new(),
            machine: None,
        }
    }

    pub fn add_profile(&mut self, system: &System, lead: &Lead, start: Option<&State>, tables: &LeadTables) {
        let rows = |table: &ActionTable| {
            let (agent, seen) = (&system.agents[table.agent], system.local_state(table.agent));
            let row = |own: &Situation| {
                Some(Row {
                    observation: values_entry(system, seen.iter().copied(), &own.view),
                    action: agent.actions[*own.actions.first()?].clone(),
                })
            };
            (agent.name.clone(), table.situations.iter().filter_map(row).collect())
        };
        let strategies = lead.variables.iter().zip(tables).map(|(variable, tables)| StrategyEntry {
            variable: variable.name.clone(),
            agents: tables.iter().map(rows).collect(),
        });
        self.profiles.push(Profile {
            initial_state: start.map(|start| state_entry(system, start)),
            strategies: strategies.collect(),
        });
    }

    pub fn set_machine(&mut self, system: &System, graph: &Graph, variables: Vec<String>, machine: Machine) {
        let entry = |state| state_entry(system, &graph.state(state));
        let decision = |MachineDecision { after, choice }| match choice {
            Choice::Action(name) => DecisionEntry { after, choice: ChoiceEntry::Action(name) },
            Choice::Successor(next) => DecisionEntry { after, choice: ChoiceEntry::Successor(entry(next)) },
        };
        let position = |((memory, state), Position { next_memory, decisions })| PositionEntry {
            memory,
            state: entry(state),
            next_memory,
            decisions: decisions.into_iter().map(decision).collect(),
        };
        self.machine = Some(MachineEntry { variables, positions: machine.into_iter().map(position).collect() });
    }

    /// Whether some strategy in it has anything to decide.
    pub fn has_decisions(&self) -> bool {
        let mut tables =
            self.profiles.iter().flat_map(|profile| &profile.strategies).flat_map(|own| own.agents.values());
        tables.any(|rows| !rows.is_empty())
            || self.machine.iter().flat_map(|own| &own.positions).any(|own| !own.decisions.is_empty())
    }

    /// The position of its formula in the model, which must read that as it was read then.
    pub fn position(&self, system: &System) -> Result<usize, String> {
        let formula = formula_position(system, self.formula.index, &self.formula.text)?;
        match &*self.reading {
            own if own == reading_of(system, formula) => Ok(formula),
            "" => Err("it was made with neither --coalitions nor --uniform-protocols".into()),
            own => Err(format!("it was made with {own}")),
        }
    }

    /// Each row's action is allowed, and no local state has two rows.
    pub fn resolve_profiles(&self, system: &System, lead: &Lead) -> Result<Vec<LeadTables>, String> {
        if !self.profiles.is_empty() && (lead.variables.is_empty() || lead.shows != self.verdict) {
            return Err(format!("no strategy shows that this formula is {}", self.verdict));
        }
        let (names, stepper) = (Names::new(system), Stepper::new(system));
        let table = |agent: usize, rows: &[Row]| {
            let (name, seen) = (&system.agents[agent].name, system.local_state(agent));
            let situation = |Row { observation, action }: &Row| {
                let view = names.values(observation, &seen)?;
                let mut state = Vec::from_iter(system.variables.iter().map(|variable| variable.domain.low()));
                seen.iter().zip(&view).for_each(|(&variable, &value)| state[variable] = value);
                let allowed = stepper
                    .allowed(agent, &state)
                    .into_iter()
                    .find(|&own| system.agents[agent].actions[own] == *action);
                Ok(Situation {
                    view,
                    actions: vec![allowed.ok_or_else(|| {
                        format!("the protocol of {name} does not allow `{action}` where it is listed")
                    })?],
                })
            };
            let mut situations = rows.iter().map(situation).collect::<Result<Vec<_>, String>>()?;
            situations.sort_unstable();
            match situations.windows(2).any(|pair| pair[0].view == pair[1].view) {
                true => Err(format!("{name} has two rows for one local state")),
                false => Ok(ActionTable { agent, situations }),
            }
        };
        let profile = |profile: &Profile| {
            let misfit = || "its strategies are not for the agents that the formula has".to_owned();
            if profile.strategies.len() != lead.variables.len() {
                return Err(misfit());
            }
            let tables = lead.variables.iter().zip(&profile.strategies).map(|(variable, entry)| {
                let rows = |agent: usize| {
                    entry.agents.get(&system.agents[agent].name).filter(|_| entry.agents.len() == variable.agents.len())
                };
                variable.agents.iter().map(|&agent| table(agent, rows(agent).ok_or_else(misfit)?)).collect()
            });
            tables.collect()
        };
        self.profiles.iter().map(profile).collect()
    }

    fn resolve_machine(&self, system: &System, graph: &Graph) -> Result<Machine, String> {
        let names = Names::new(system);
        let state = |entry: &Values| {
            graph.find(&names.state(entry)?).ok_or_else(|| "it has a state that is not reachable".to_owned())
        };
        let decision = |DecisionEntry { after, choice }: &DecisionEntry| {
            let choice = match choice {
                ChoiceEntry::Action(name) => Choice::Action(name.clone()),
                ChoiceEntry::Successor(next) => Choice::Successor(state(next)?),
            };
            Ok(MachineDecision { after: after.clone(), choice })
        };
        let position = |entry: &PositionEntry| {
            let decisions = entry.decisions.iter().map(decision).collect::<Result<_, String>>()?;
            Ok(((entry.memory, state(&entry.state)?), Position { next_memory: entry.next_memory, decisions }))
        };
        self.machine.as_ref().ok_or("it has no strategy with memory")?.positions.iter().map(position).collect()
    }
}

fn reading_of(system: &System, formula: usize) -> String {
    let Some(Extension::Reading(reading)) = &system.specifications[formula].extension else { return String::new() };
    let names = |cut: &Vec<usize>| Vec::from_iter(cut.iter().map(|&agent| &*system.agents[agent].name)).join(", ");
    let cut = reading.cut.as_ref().map(|cut| format!("--uniform-protocols for {{{}}}", names(cut)));
    let coalitions =
        (reading.coalitions != Default::default()).then(|| format!("--coalitions {}", reading.coalitions.name()));
    Vec::from_iter(coalitions.into_iter().chain(cut)).join(" and ")
}
