//! The one formula type of all the logics, stored as a graph in which equal subformulas are one node.
//!
//! A *state formula* holds or fails in a state, a *path formula* on a path. Every operator has its dual here, so
//! the negation normal form of a formula is a formula again.

use std::hash::BuildHasher;
use std::ops::Index;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::ids::{AgentId, GroupId, PropositionId};
use super::interval::Interval;
use super::strategies::Strategic;

/// Names a node of [`Formulas`]. A node's operands have smaller ids than the node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FormulaId(u32);

impl FormulaId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    Constant(bool),
    Proposition(PropositionId),
    /// The agent is in one of its red states.
    Red(AgentId),
    Not(FormulaId),
    And(Box<[FormulaId]>),
    Or(Box<[FormulaId]>),
    Implies(FormulaId, FormulaId),
    Next(FormulaId),
    Finally(FormulaId),
    Globally(FormulaId),
    Until(FormulaId, FormulaId),
    /// The dual of `Until`: the right operand holds up to and including the first state where the left one does,
    /// or for ever.
    Release(FormulaId, FormulaId),
    /// `A` or `E`. Over a state formula it is read at the state.
    Paths(Quantifier, Horizon, FormulaId),
    /// CTL's `F`, `G`, `U` or `R` within an interval of elapsed time.
    Timed(Quantifier, Interval, FormulaId),
    /// A state formula holds in all (some) reachable states that are related to this one.
    Related(Quantifier, Relation, FormulaId),
    /// `<group>` over one of `Next`, `Finally`, `Globally` and `Until`, whose operands are state formulas.
    Coalition(GroupId, FormulaId),
    /// `exists` or `forall` of ETLK. It binds the variable of this slot, which is the number of named ones around it.
    Bound(Quantifier, usize, FormulaId),
    /// `same`: the group cannot tell the present state from the one in the slot.
    Same(GroupId, usize),
    /// An operator of Strategy Logic.
    Strategy(Strategic, FormulaId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    All,
    Some,
}

/// Which paths a quantifier ranges over where the system can deadlock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Horizon {
    /// CTL: a finite path that settles the formula counts. The body is one temporal operator over state formulas.
    Finite,
    /// LTL and CTL*: only infinite paths count.
    Infinite,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `K`: the agent's local state is the same.
    Agent(AgentId),
    /// `GK`: the local state of some member is the same.
    Everyone(GroupId),
    /// `DK`: the local states of all members are the same.
    Distributed(GroupId),
    /// `GCK`: a chain of one or more `Everyone` links leads there.
    Common(GroupId),
    /// `O`: the other state is not red for the agent.
    Green(AgentId),
    /// `AY` and `EY`: the other state is a predecessor.
    Previous,
    /// `AH` and `EP`: the other state is this one or an earlier one.
    Earlier,
}

impl Relation {
    pub fn is_past(self) -> bool {
        match self {
            Relation::Previous | Relation::Earlier => true,
            Relation::Agent(_)
            | Relation::Everyone(_)
            | Relation::Distributed(_)
            | Relation::Common(_)
            | Relation::Green(_) => false,
        }
    }

    pub fn group(self) -> Option<GroupId> {
        match self {
            Relation::Everyone(group) | Relation::Distributed(group) | Relation::Common(group) => Some(group),
            Relation::Agent(_) | Relation::Green(_) | Relation::Previous | Relation::Earlier => None,
        }
    }
}

impl Quantifier {
    pub fn dual(self) -> Quantifier {
        match self {
            Quantifier::All => Quantifier::Some,
            Quantifier::Some => Quantifier::All,
        }
    }
}

impl Formula {
    pub fn operands(&self) -> impl Iterator<Item = FormulaId> + '_ {
        use Formula::*;
        let (pair, list): ([Option<FormulaId>; 2], &[FormulaId]) = match *self {
            Constant(_) | Proposition(_) | Red(_) | Same(..) => ([None, None], &[]),
            And(ref list) | Or(ref list) => ([None, None], list),
            Implies(a, b) | Until(a, b) | Release(a, b) => ([Some(a), Some(b)], &[]),
            Not(a) | Next(a) | Finally(a) | Globally(a) => ([Some(a), None], &[]),
            Paths(_, _, a) | Related(_, _, a) | Coalition(_, a) | Bound(_, _, a) | Timed(_, _, a) | Strategy(_, a) => {
                ([Some(a), None], &[])
            }
        };
        pair.into_iter().flatten().chain(list.iter().copied())
    }

    /// The same operator over other operands.
    pub fn map(&self, mut image: impl FnMut(FormulaId) -> FormulaId) -> Formula {
        use Formula::*;
        match *self {
            Constant(_) | Proposition(_) | Red(_) | Same(..) => self.clone(),
            And(ref list) => And(list.iter().map(|&operand| image(operand)).collect()),
            Or(ref list) => Or(list.iter().map(|&operand| image(operand)).collect()),
            Implies(a, b) => Implies(image(a), image(b)),
            Until(a, b) => Until(image(a), image(b)),
            Release(a, b) => Release(image(a), image(b)),
            Not(a) => Not(image(a)),
            Next(a) => Next(image(a)),
            Finally(a) => Finally(image(a)),
            Globally(a) => Globally(image(a)),
            Paths(quantifier, horizon, a) => Paths(quantifier, horizon, image(a)),
            Related(quantifier, relation, a) => Related(quantifier, relation, image(a)),
            Timed(quantifier, interval, a) => Timed(quantifier, interval, image(a)),
            Coalition(group, a) => Coalition(group, image(a)),
            Bound(quantifier, slot, a) => Bound(quantifier, slot, image(a)),
            Strategy(operator, a) => Strategy(operator, image(a)),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Formulas {
    nodes: Vec<Entry>,
    /// Each node with its hash, so that growing the table does not visit the nodes.
    ids: HashTable<(u32, FormulaId)>,
}

#[derive(Clone, Debug)]
struct Entry {
    formula: Formula,
    is_path: bool,
    is_modal: bool,
}

impl Formulas {
    pub fn add(&mut self, formula: Formula) -> FormulaId {
        use Formula::*;
        let (hash, spread) =
            (FxBuildHasher.hash_one(&formula) as u32, |hash: u32| u64::from(hash).wrapping_mul(0x1_0000_0001));
        if let Some(&(_, known)) = self.ids.find(spread(hash), |&(other, id)| other == hash && self[id] == formula) {
            return known;
        }
        let (is_path, is_modal) = match formula {
            Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..) => (true, true),
            Paths(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) | Timed(..) => (false, true),
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) => {
                (formula.operands().any(|f| self.is_path(f)), formula.operands().any(|f| self.is_modal(f)))
            }
        };
        let id = FormulaId(self.nodes.len() as u32);
        self.nodes.push(Entry { formula, is_path, is_modal });
        self.ids.insert_unique(spread(hash), (hash, id), |&(hash, _)| spread(hash));
        id
    }

    /// A CTL operator.
    pub fn add_branching(&mut self, quantifier: Quantifier, temporal: Formula) -> FormulaId {
        let body = self.add(temporal);
        self.add(Formula::Paths(quantifier, Horizon::Finite, body))
    }

    /// The nodes with a modality that occur in the given formulas, operands first. Plain ones can be far more.
    pub fn modal_subformulas(&self, roots: &[FormulaId]) -> Vec<FormulaId> {
        let (mut found, mut pending) = (std::collections::BTreeSet::new(), roots.to_vec());
        while let Some(id) = pending.pop() {
            if self.is_modal(id) && found.insert(id) {
                pending.extend(self[id].operands());
            }
        }
        found.into_iter().collect()
    }

    /// Whether the formula has a temporal operator that no quantifier inside it binds.
    pub fn is_path(&self, id: FormulaId) -> bool {
        self.nodes[id.index()].is_path
    }

    /// Whether the formula speaks of any state but the present one.
    pub fn is_modal(&self, id: FormulaId) -> bool {
        self.nodes[id.index()].is_modal
    }

    /// The nodes that occur in the given formulas, operands first.
    pub fn subformulas(&self, roots: &[FormulaId]) -> Vec<FormulaId> {
        let mut occurs = vec![false; roots.iter().map(|root| root.index() + 1).max().unwrap_or(0)];
        roots.iter().for_each(|root| occurs[root.index()] = true);
        for index in (0..occurs.len()).rev() {
            if occurs[index] {
                self.nodes[index].formula.operands().for_each(|operand| occurs[operand.index()] = true);
            }
        }
        (0..occurs.len()).filter(|&index| occurs[index]).map(|index| FormulaId(index as u32)).collect()
    }
}

impl Index<FormulaId> for Formulas {
    type Output = Formula;

    fn index(&self, id: FormulaId) -> &Formula {
        &self.nodes[id.index()].formula
    }
}
