//! `SYNC` and `RECALL`: what agents remember, and where a formula depends on that.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::formula::{Formula, FormulaId, Formulas, Relation};
use super::ids::AgentId;
use super::system::{Extension, Specification, System};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    /// `SYNC`: histories look alike if they have one length, and their last states do.
    Clock,
    /// `RECALL`: they have one length, and look alike at every position.
    Recall,
}

/// Agents who pool what they see, in an operator with so many levels of knowledge: 1 if it has none inside.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Knower {
    pub depth: usize,
    pub agents: Vec<AgentId>,
}

/// Of an automaton that reads the local state before each step. It starts in 0, and goes there if nothing else fits.
#[derive(Clone, Debug)]
pub struct Transition {
    pub from: u32,
    /// The values of the pooled local state.
    pub seen: Vec<i64>,
    pub to: u32,
}

/// The part of a formula whose truth depends on the history. The rest depends on the last state alone.
#[derive(Clone, Debug)]
pub struct Knowledge {
    pub memory: Memory,
    /// The nodes of that part, operands first, each with its levels of knowledge.
    pub depths: BTreeMap<FormulaId, usize>,
    pub knowers: BTreeSet<Knower>,
    /// The most steps after which knowledge is asked for, if only `AX` and `EX` stand above it.
    pub latest: Option<usize>,
    /// The most steps that the whole formula looks ahead, if it has no other temporal operator at all.
    pub horizon: Option<usize>,
    pub has_common: bool,
    /// Some of it stands under a `G`.
    pub is_in_loop: bool,
}

impl Specification {
    pub fn memory(&self) -> Option<Memory> {
        if let Some(Extension::Memory(memory)) = self.extension { Some(memory) } else { None }
    }

    /// It has an extension that asks for groups or strategies.
    pub fn asks_for_choices(&self) -> bool {
        self.extension.is_some() && self.memory().is_none()
    }
}

impl Knowledge {
    /// Of a formula of the system itself, if it has one of the two prefixes.
    pub fn in_specification(system: &System, index: usize) -> Option<Knowledge> {
        let specification = &system.specifications[index];
        Some(Knowledge::of(system, &system.formulas, specification.formula, specification.memory()?))
    }

    pub fn of(system: &System, formulas: &Formulas, root: FormulaId, memory: Memory) -> Knowledge {
        use Formula::*;
        let (mut depths, mut knowers) = (BTreeMap::<FormulaId, usize>::new(), BTreeSet::new());
        let (mut has_common, mut is_in_loop) = (false, false);
        // In steps, with `usize::MAX` for no limit.
        let (mut latest, mut horizon) = (FxHashMap::default(), FxHashMap::default());
        for id in formulas.modal_subformulas(&[root]) {
            let node = &formulas[id];
            let steps = match node {
                Next(_) => 1,
                Finally(_) | Globally(_) | Until(..) | Release(..) => usize::MAX,
                Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Paths(..)
                | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => 0,
            };
            let further = |known: &FxHashMap<FormulaId, usize>| {
                node.operands().filter_map(|operand| known.get(&operand)).max().unwrap_or(&0).saturating_add(steps)
            };
            horizon.insert(id, further(&horizon));
            let mut depth = node.operands().filter_map(|operand| depths.get(&operand).copied()).max().unwrap_or(0);
            if let Related(_, relation, _) = *node {
                depth += 1;
                has_common |= matches!(relation, Relation::Common(_));
                knowers.extend(system.observers(relation).into_iter().map(|agents| Knower { depth, agents }));
            }
            if depth > 0 {
                is_in_loop |= matches!(node, Globally(_));
                depths.insert(id, depth);
                latest.insert(id, further(&latest));
            }
        }
        let [latest, horizon] = [latest, horizon]
            .map(|steps| Some(steps.get(&root).copied().unwrap_or(0)).filter(|&steps| steps < usize::MAX));
        Knowledge { memory, depths, knowers, latest, horizon, has_common, is_in_loop }
    }

    pub fn is_in(&self, id: FormulaId) -> bool {
        self.depths.contains_key(&id)
    }

    /// Common knowledge under perfect recall is undecidable (van der Meyden 1998), but for a fixed number of steps.
    pub fn is_decidable(&self) -> bool {
        self.memory == Memory::Clock || !self.has_common || self.latest.is_some()
    }
}
