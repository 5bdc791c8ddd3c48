//! A witness as JSON, in the model's names. `docs/formats.md` describes it.

use episat_encoders::logic::{Domain, System, fraction, gcd, in_ticks, parse_fraction};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::explanation_json::ExplanationEntry;
use super::stored::StoredFormat;
use super::{Link, LinkKind, Path, Subject, Tables, Witness};
use crate::semantics::{JointAction, State};

/// With the largest constant, this keeps times within 64 bits.
const MOST_TICKS: i64 = 1 << 28;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Document {
    format: String,
    version: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    formula: Option<FormulaEntry>,
    #[serde(skip_serializing_if = "Option::is_none")]
    hazard: Option<HazardEntry>,
    paths: Vec<PathEntry>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<ExplanationEntry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct FormulaEntry {
    index: usize,
    text: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum HazardEntry {
    Deadlock,
    Overflow { action: IndexMap<String, String> },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct PathEntry {
    #[serde(default)]
    shows: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    link: Option<LinkEntry>,
    states: Vec<IndexMap<String, Value>>,
    actions: Vec<IndexMap<String, String>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    delays: Vec<Option<String>>,
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    loops_to: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct LinkEntry {
    path: usize,
    state: usize,
    #[serde(flatten)]
    kind: KindEntry,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum KindEntry {
    Continues,
    LooksAlike { agents: Vec<String> },
    HistoryAlike { agents: Vec<String> },
    Green { agent: String },
    LeadsTo,
}

/// The value of a variable in a state.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// Of a Boolean.
    Truth(bool),
    /// Of an integer.
    Number(i64),
    /// Of an enumeration. A clock's value is an exact fraction in this form, such as `3/2`.
    Name(String),
}

pub fn state_entry(system: &System, state: &[i64]) -> IndexMap<String, Value> {
    values_entry(system, 0..state.len(), state)
}

/// Each of the variables with its value.
pub fn values_entry(
    system: &System,
    variables: impl Iterator<Item = usize>,
    values: &[i64],
) -> IndexMap<String, Value> {
    let value = |(variable, &value): (usize, &i64)| {
        let shown = match &system.variables[variable].domain {
            Domain::Boolean => Value::Truth(value != 0),
            Domain::Integer { .. } => Value::Number(value),
            names => Value::Name(names.show(value)),
        };
        (system.full_name(variable), shown)
    };
    variables.zip(values).map(value).collect()
}

pub fn action_entry(system: &System, joint_action: &JointAction) -> IndexMap<String, String> {
    let names = |&(agent, action): &(usize, usize)| {
        (system.agents[agent].name.clone(), system.agents[agent].actions[action].clone())
    };
    joint_action.iter().map(names).collect()
}

impl Document {
    pub const FORMAT: StoredFormat = StoredFormat { name: "episat-witness", version: 3, what: "witness" };

    pub fn new(system: &System, witness: &Witness) -> Document {
        let system = &*in_ticks(system, witness.ticks);
        let agent_name = |agent: usize| system.agents[agent].name.clone();
        let link = |link: &Link| {
            let kind = match &link.kind {
                LinkKind::Continues => KindEntry::Continues,
                LinkKind::LooksAlike(agents) => {
                    KindEntry::LooksAlike { agents: agents.iter().copied().map(agent_name).collect() }
                }
                LinkKind::HistoryAlike(agents) => {
                    KindEntry::HistoryAlike { agents: agents.iter().copied().map(agent_name).collect() }
                }
                LinkKind::Green(agent) => KindEntry::Green { agent: agent_name(*agent) },
                LinkKind::LeadsTo => KindEntry::LeadsTo,
            };
            LinkEntry { path: link.path, state: link.position, kind }
        };
        let path = |path: &Path| PathEntry {
            shows: path.shows.clone(),
            link: path.link.as_ref().map(link),
            states: path.states.iter().map(|state| state_entry(system, state)).collect(),
            actions: path.actions.iter().map(|joint| action_entry(system, joint)).collect(),
            delays: path.delays.iter().map(|delay| delay.map(|delay| fraction(delay, witness.ticks))).collect(),
            loops_to: path.loops_to,
        };
        let (formula, hazard) = match &witness.subject {
            &Subject::Formula(at) => {
                (Some(FormulaEntry { index: at + 1, text: system.specifications[at].text.clone() }), None)
            }
            Subject::Deadlock => (None, Some(HazardEntry::Deadlock)),
            Subject::Overflow(action) => (None, Some(HazardEntry::Overflow { action: action_entry(system, action) })),
        };
        let explanation = witness.explanation.as_ref().zip(formula.as_ref());
        let explanation = explanation.map(|(own, formula)| ExplanationEntry::new(system, formula.index - 1, own));
        let has_histories =
            witness.paths.iter().flat_map(|path| &path.link).any(|link| matches!(link.kind, LinkKind::HistoryAlike(_)));
        Document {
            format: Self::FORMAT.name.into(),
            // The oldest that has all that is needed. Readers of version 1 would take an explanation for a whole witness.
            version: if has_histories {
                3
            } else if explanation.is_some() {
                2
            } else {
                1
            },
            explanation,
            formula,
            hazard,
            paths: witness.paths.iter().map(path).collect(),
        }
    }

    /// Looks the names up in a model. The error says which one it lacks.
    pub fn resolve(&self, system: &System) -> Result<Witness, String> {
        let ticks = self.common_denominator().ok_or("its fractions have too large a common denominator")?;
        let names = Names { ticks, ..Names::new(system) };
        let subject = match (&self.formula, &self.hazard) {
            (Some(entry), None) => Subject::Formula(formula_position(system, entry.index, &entry.text)?),
            (None, Some(HazardEntry::Deadlock)) => Subject::Deadlock,
            (None, Some(HazardEntry::Overflow { action })) => Subject::Overflow(names.action(action)?),
            _ => return Err("the witness must name either a formula or a hazard".into()),
        };
        let paths = self
            .paths
            .iter()
            .enumerate()
            .map(|(at, path)| names.path(path).map_err(|fault| format!("path {at}, {fault}")));
        let paths: Vec<Path> = paths.collect::<Result<_, _>>()?;
        let explanation = match (&self.explanation, &subject) {
            (None, _) => None,
            (Some(entry), &Subject::Formula(index)) if self.version > 1 => Some(entry.resolve(&names, index)?),
            (Some(_), _) => return Err("an explanation needs version 2 and a formula".into()),
        };
        if paths.is_empty() {
            Err("the witness has no path".into())
        } else {
            Ok(Witness { subject, paths, ticks: names.ticks, rests_on_solver: false, explanation })
        }
    }

    fn common_denominator(&self) -> Option<i64> {
        let values = self.paths.iter().flat_map(|path| &path.states).flat_map(|state| state.values());
        let values = values.filter_map(|value| if let Value::Name(text) = value { Some(text) } else { None });
        let texts = values.chain(self.paths.iter().flat_map(|path| path.delays.iter().flatten()));
        texts.filter_map(|text| parse_fraction(text)).try_fold(1, |ticks: i64, (_, denominator)| {
            ticks.checked_mul(denominator / gcd(ticks, denominator)).filter(|&ticks| ticks <= MOST_TICKS)
        })
    }
}

/// The specification with this text. The number, counted from 1, is where it is looked for first.
pub fn formula_position(system: &System, number: usize, text: &str) -> Result<usize, String> {
    let (specifications, wanted) = (&system.specifications, unspaced(text));
    let is_same = |&index: &usize| specifications.get(index).is_some_and(|s| unspaced(&s.text) == wanted);
    let found = number.checked_sub(1).into_iter().chain(0..specifications.len()).find(is_same);
    found.ok_or_else(|| format!("the model has no formula `{text}`"))
}

/// It keeps one space between two words, since `AG p` is not the proposition `AGp`.
fn unspaced(text: &str) -> String {
    let is_of_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    text.split_whitespace().fold(String::new(), |joined, piece| {
        let gap = if joined.ends_with(is_of_word) && piece.starts_with(is_of_word) { " " } else { "" };
        joined + gap + piece
    })
}

pub(super) struct Names<'a> {
    pub system: &'a System,
    ticks: i64,
    agents: FxHashMap<&'a str, usize>,
    variables: Vec<String>,
}

impl<'a> Names<'a> {
    pub fn new(system: &'a System) -> Self {
        let agents = system.agents.iter().enumerate().map(|(id, agent)| (agent.name.as_str(), id)).collect();
        Names {
            system,
            ticks: 1,
            agents,
            variables: (0..system.variables.len()).map(|id| system.full_name(id)).collect(),
        }
    }

    pub fn variable(&self, name: &str) -> Result<usize, String> {
        self.variables.iter().position(|own| own == name).ok_or_else(|| format!("the model has no variable `{name}`"))
    }

    pub fn agent(&self, name: &str) -> Result<usize, String> {
        self.agents.get(name).copied().ok_or_else(|| format!("the model has no agent `{name}`"))
    }

    fn path(&self, entry: &PathEntry) -> Result<Path, String> {
        let states = entry
            .states
            .iter()
            .enumerate()
            .map(|(at, s)| self.state(s).map_err(|fault| format!("state {at}: {fault}")));
        let actions =
            entry.actions.iter().zip(1..).map(|(a, at)| self.action(a).map_err(|fault| format!("step {at}: {fault}")));
        let duration = |text: &String| self.time(text).ok_or_else(|| format!("steps: `{text}` is no delay"));
        let delay = |entry: &Option<String>| entry.as_ref().map(duration).transpose();
        Ok(Path {
            shows: entry.shows.clone(),
            link: entry
                .link
                .as_ref()
                .map(|link| self.link(link).map_err(|fault| format!("link: {fault}")))
                .transpose()?,
            states: states.collect::<Result<_, _>>()?,
            actions: actions.collect::<Result<_, _>>()?,
            delays: entry.delays.iter().map(delay).collect::<Result<_, _>>()?,
            loops_to: entry.loops_to,
        })
    }

    fn time(&self, text: &str) -> Option<i64> {
        let (numerator, denominator) = parse_fraction(text)?;
        numerator.checked_mul(self.ticks / denominator).filter(|&time| time < 1 << 60)
    }

    fn link(&self, entry: &LinkEntry) -> Result<Link, String> {
        let kind = match &entry.kind {
            KindEntry::Continues => LinkKind::Continues,
            KindEntry::LooksAlike { agents } => {
                LinkKind::LooksAlike(agents.iter().map(|a| self.agent(a)).collect::<Result<_, _>>()?)
            }
            KindEntry::HistoryAlike { agents } => {
                LinkKind::HistoryAlike(agents.iter().map(|a| self.agent(a)).collect::<Result<_, _>>()?)
            }
            KindEntry::Green { agent } => LinkKind::Green(self.agent(agent)?),
            KindEntry::LeadsTo => LinkKind::LeadsTo,
        };
        Ok(Link { path: entry.path, position: entry.state, kind })
    }

    pub fn state(&self, entry: &IndexMap<String, Value>) -> Result<State, String> {
        self.values(entry, &Vec::from_iter(0..self.variables.len()))
    }

    /// The entry has just these variables.
    pub fn values(&self, entry: &IndexMap<String, Value>, variables: &[usize]) -> Result<Vec<i64>, String> {
        let value = |&id: &usize| {
            let (name, variable) = (&self.variables[id], &self.system.variables[id]);
            let value = match (entry.get(name).ok_or_else(|| format!("{name} has no value"))?, &variable.domain) {
                (Value::Truth(value), Domain::Boolean) => Some((*value).into()),
                (Value::Number(value), Domain::Integer { .. }) => Some(*value),
                (Value::Name(value), Domain::Clock { .. }) => self.time(value),
                (Value::Name(value), domain) => {
                    domain.names().iter().position(|name| name == value).map(|at| at as i64)
                }
                _ => None,
            };
            value
                .filter(|&value| variable.domain.contains(value))
                .ok_or_else(|| format!("{name} cannot have that value"))
        };
        let state: State = variables.iter().map(value).collect::<Result<_, String>>()?;
        let is_foreign = |name: &&String| variables.iter().all(|&id| self.variables[id] != **name);
        match (entry.len() > state.len()).then(|| entry.keys().find(is_foreign)).flatten() {
            Some(name) if self.variables.contains(name) => Err(format!("`{name}` cannot be seen there")),
            Some(name) => Err(format!("the model has no variable `{name}`")),
            None => Ok(state),
        }
    }

    pub fn action(&self, entry: &IndexMap<String, String>) -> Result<JointAction, String> {
        let action = |(name, action): (&String, &String)| {
            let agent = self.agent(name)?;
            let position = self.system.agents[agent].actions.iter().position(|other| other == action);
            Ok((agent, position.ok_or_else(|| format!("{name} has no action `{action}`"))?))
        };
        let mut joint_action: JointAction = entry.iter().map(action).collect::<Result<_, String>>()?;
        joint_action.sort_unstable();
        Ok(joint_action)
    }
}

/// The parts of a command's JSON output that can hold witnesses.
#[derive(Default, Deserialize)]
struct Holder<'a> {
    #[serde(borrow)]
    witness: Option<&'a RawValue>,
    #[serde(borrow)]
    tables: Option<&'a RawValue>,
    format: Option<String>,
    #[serde(default)]
    formulas: Vec<Holder<'a>>,
    #[serde(default)]
    hazards: Vec<Holder<'a>>,
}

impl Holder<'_> {
    fn is_strategy(&self) -> bool {
        self.format.as_deref() == Some(Tables::FORMAT.name)
    }
}

/// Those of a file that has witnesses or strategies.
pub fn tables_in(json: &[u8]) -> Result<Vec<Tables>, String> {
    let holder: Holder = serde_json::from_slice(json).unwrap_or_default();
    let inner = holder.formulas.iter().filter_map(|entry| entry.tables).map(|raw| raw.get().as_bytes());
    holder.is_strategy().then_some(json).into_iter().chain(inner).map(|own| Tables::FORMAT.read(own)).collect()
}

pub fn documents(json: &[u8]) -> Result<Vec<Document>, String> {
    let holder: Holder = serde_json::from_slice(json).unwrap_or_default();
    let inner: Vec<&RawValue> =
        holder.formulas.iter().chain(&holder.hazards).chain([&holder]).filter_map(|holder| holder.witness).collect();
    match inner[..] {
        [] if holder.is_strategy() || holder.formulas.iter().any(|entry| entry.tables.is_some()) => Ok(Vec::new()),
        [] if !holder.formulas.is_empty() => Err("none of its verdicts has a witness".into()),
        [] => Ok(vec![Document::FORMAT.read(json)?]),
        _ => inner.iter().map(|raw| Document::FORMAT.read(raw.get().as_bytes())).collect(),
    }
}
