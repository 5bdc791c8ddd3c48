//! The valuations of a formula's group variables that make it true. They are kept as a diagram, and listed on the fly.

use episat_encoders::logic::{AgentId, GroupId, System};
use indexmap::IndexMap;
use serde::{Serialize, Serializer};

/// Of the minimal and of the maximal valuations, unless all are asked for.
const MOST_ROWS: usize = 20;

/// A decision diagram as plain data: each node's level and children, children first. Those are positions from 2 on, or
/// 0 and 1 for the constants.
pub type NodeTable = Vec<(u32, [u32; 2])>;

#[derive(Clone, Debug)]
pub struct Valuations {
    pub variables: Vec<GroupId>,
    /// From the top of the diagrams down.
    pub selectors: Vec<Selector>,
    /// How many valuations there are at all, in decimal.
    pub possible: String,
    pub all: ValuationSet,
    pub minimal: ValuationSet,
    pub maximal: ValuationSet,
    pub lists_all: bool,
}

/// The level that says whether the variable in the slot has the agent.
#[derive(Clone, Copy, Debug)]
pub struct Selector {
    pub level: u32,
    pub slot: usize,
    pub agent: AgentId,
}

/// A set of valuations.
#[derive(Clone, Debug)]
pub struct ValuationSet {
    /// In decimal.
    pub count: String,
    pub nodes: NodeTable,
}

/// The members of each variable.
pub type Valuation = Vec<Vec<AgentId>>;

impl Valuations {
    pub fn each<'a>(&'a self, family: &'a ValuationSet) -> impl Iterator<Item = Valuation> + 'a {
        // A node, how many selectors are set above it, and the value of the last of those.
        let mut pending = Vec::from_iter((family.count != "0").then_some((family.nodes.len() as u32 + 1, 0, false)));
        let mut values = vec![false; self.selectors.len() + 1];
        std::iter::from_fn(move || {
            loop {
                let (node, depth, value) = pending.pop()?;
                values[depth] = value;
                let Some(selector) = self.selectors.get(depth) else { return Some(self.valuation(&values[1..])) };
                let entry = node.checked_sub(2).map(|position| family.nodes[position as usize]);
                let [low, high] = entry.filter(|entry| entry.0 == selector.level).map_or([node; 2], |entry| entry.1);
                pending
                    .extend([(low, depth + 1, false), (high, depth + 1, true)].into_iter().filter(|next| next.0 != 0));
            }
        })
    }

    fn valuation(&self, values: &[bool]) -> Valuation {
        let mut groups = vec![Vec::new(); self.variables.len()];
        let chosen = self.selectors.iter().zip(values).filter(|entry| *entry.1);
        chosen.for_each(|(selector, _)| groups[selector.slot].push(selector.agent));
        groups.iter_mut().for_each(|group| group.sort_unstable());
        groups
    }

    pub fn most_rows(&self) -> usize {
        if self.lists_all { usize::MAX } else { MOST_ROWS }
    }

    fn names<'a>(&self, system: &'a System) -> Vec<&'a str> {
        self.variables.iter().map(|&group| system.groups[group].name.trim_start_matches('?')).collect()
    }

    pub fn to_json<'a>(&'a self, system: &'a System) -> impl Serialize + 'a {
        #[derive(Serialize)]
        struct Extremes<'a> {
            count: &'a str,
            rows: Rows<'a>,
        }
        #[derive(Serialize)]
        struct Groups<'a> {
            variables: Vec<&'a str>,
            possible: &'a str,
            minimal: Extremes<'a>,
            maximal: Extremes<'a>,
            #[serde(skip_serializing_if = "Option::is_none")]
            all: Option<Rows<'a>>,
        }
        let rows = |family| Rows { valuations: self, family, system };
        let extremes = |family: &'a ValuationSet| Extremes { count: &family.count, rows: rows(family) };
        let (minimal, maximal, all) =
            (extremes(&self.minimal), extremes(&self.maximal), self.lists_all.then(|| rows(&self.all)));
        Groups { variables: self.names(system), possible: &self.possible, minimal, maximal, all }
    }
}

/// Each row is made as it is written.
struct Rows<'a> {
    valuations: &'a Valuations,
    family: &'a ValuationSet,
    system: &'a System,
}

impl Serialize for Rows<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let names = self.valuations.names(self.system);
        let members =
            |group: Vec<AgentId>| Vec::from_iter(group.into_iter().map(|agent| &self.system.agents[agent].name));
        let row =
            |valuation: Valuation| names.iter().zip(valuation.into_iter().map(members)).collect::<IndexMap<_, _>>();
        serializer.collect_seq(self.valuations.each(self.family).take(self.valuations.most_rows()).map(row))
    }
}
