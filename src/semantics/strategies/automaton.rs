//! Automata for a goal in LTL, made as far as the states of the model lead them.
//!
//! The tableau gives a Büchi automaton with accepting transitions. Safra's trees, with their nodes in the order of age
//! (Piterman 2007, Schewe 2009), make a deterministic parity automaton of it.

use std::collections::BTreeSet;
use std::rc::Rc;

use episat_encoders::logic::{Formula, FormulaId, Formulas};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::semantics::tableau::{Cover, Signed, Tableau};
use crate::semantics::{Allowance, GaveUp, Labels, StateId};

/// Of a step in which nothing happens. It is odd, and above all others.
const QUIET: u32 = u32::MAX;

/// Its first state is 0. It reads a state of the model as it leaves it.
pub struct Buchi<'a> {
    labels: &'a Labels<'a>,
    /// By state: the first that has the same labels.
    letters: Vec<StateId>,
    eventualities: Vec<Signed>,
    /// What is owed, and how many of the eventualities have been met in their order.
    states: IndexSet<(Vec<Signed>, usize), FxBuildHasher>,
    transitions: FxHashMap<(u32, StateId), Transitions>,
    budget: &'a Allowance,
}

/// Each next state, and whether the transition accepts.
type Transitions = Rc<[(u32, bool)]>;

/// The largest state formulas in a goal, and its temporal operators.
pub fn parts_of(formulas: &Formulas, goal: FormulaId) -> (Vec<FormulaId>, Vec<FormulaId>) {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![goal]);
    while let Some(id) = pending.pop() {
        if seen.insert(id) && formulas.is_path(id) {
            pending.extend(formulas[id].operands());
        }
    }
    seen.into_iter().partition(|&id| !formulas.is_path(id))
}

impl<'a> Buchi<'a> {
    /// The goal's state formulas have been labelled.
    pub fn new(labels: &'a Labels<'a>, goal: Signed, budget: &'a Allowance) -> Self {
        let (atoms, operators) = parts_of(labels.formulas, goal.0);
        let mut firsts = FxHashMap::default();
        let letter =
            |state| *firsts.entry(Vec::from_iter(atoms.iter().map(|&atom| labels.holds(atom, state)))).or_insert(state);
        let eventuality = |id: FormulaId| {
            let node = &labels.formulas[id];
            let is_least = matches!(node, Formula::Finally(_) | Formula::Until(..));
            (is_least || matches!(node, Formula::Globally(_) | Formula::Release(..))).then_some((id, is_least))
        };
        Buchi {
            labels,
            letters: (0..labels.graph.len() as StateId).map(letter).collect(),
            eventualities: operators.into_iter().filter_map(eventuality).collect(),
            states: IndexSet::from_iter([(vec![goal], 0)]),
            transitions: FxHashMap::default(),
            budget,
        }
    }

    pub fn next(&mut self, from: u32, read: StateId) -> Result<Transitions, GaveUp> {
        let letter = self.letters[read as usize];
        if let Some(known) = self.transitions.get(&(from, letter)) {
            return Ok(known.clone());
        }
        let ((owed, met), labels) = (self.states[from as usize].clone(), self.labels);
        let tableau = Tableau { formulas: labels.formulas, budget: self.budget, holds: |id| labels.holds(id, letter) };
        let mut covers = tableau.covers(&owed)?;
        covers.sort_by_key(|cover| cover.next.len() + cover.postponed.len());
        let (mut kept, mut transitions) = (Vec::<Cover>::new(), Vec::new());
        for cover in covers {
            self.budget.check_time()?;
            let is_within = |fewer: &[Signed], more: &[Signed]| fewer.iter().all(|own| more.binary_search(own).is_ok());
            if kept
                .iter()
                .any(|easier| is_within(&easier.next, &cover.next) && is_within(&easier.postponed, &cover.postponed))
            {
                continue;
            }
            let awaited = (met..self.eventualities.len()).find(|&at| cover.postponed.contains(&self.eventualities[at]));
            transitions.push((
                self.states.insert_full((cover.next.clone(), awaited.unwrap_or(0))).0 as u32,
                awaited.is_none(),
            ));
            kept.push(cover);
        }
        Ok(self.transitions.entry((from, letter)).or_insert(transitions.into()).clone())
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Node {
    /// The root is its own.
    parent: usize,
    states: BTreeSet<u32>,
}

/// Its first state is 0. A run accepts if the least priority that recurs is even.
pub struct Deterministic<'a> {
    buchi: Buchi<'a>,
    trees: IndexSet<Vec<Node>, FxBuildHasher>,
    transitions: FxHashMap<(u32, StateId), (u32, u32)>,
}

impl<'a> Deterministic<'a> {
    pub fn new(buchi: Buchi<'a>) -> Self {
        let trees = IndexSet::from_iter([vec![Node { parent: 0, states: [0].into() }]]);
        Deterministic { buchi, trees, transitions: FxHashMap::default() }
    }

    /// The next state, and the priority.
    pub fn next(&mut self, from: u32, read: StateId) -> Result<(u32, u32), GaveUp> {
        let letter = self.buchi.letters[read as usize];
        if let Some(&known) = self.transitions.get(&(from, letter)) {
            return Ok(known);
        }
        let (mut nodes, mut sprouts) = (Vec::new(), Vec::new());
        for (at, Node { parent, states }) in self.trees[from as usize].iter().enumerate() {
            let (mut all, mut accepted) = (BTreeSet::new(), BTreeSet::new());
            for &state in states {
                let transitions = self.buchi.next(state, letter)?;
                all.extend(transitions.iter().map(|own| own.0));
                accepted.extend(transitions.iter().filter(|own| own.1).map(|own| own.0));
            }
            nodes.push(Node { parent: *parent, states: all });
            sprouts.push(Node { parent: at, states: accepted });
        }
        let old_count = nodes.len();
        nodes.append(&mut sprouts);
        let (tree, priority) = pruned(nodes, old_count);
        Ok(*self.transitions.entry((from, letter)).or_insert((self.trees.insert_full(tree).0 as u32, priority)))
    }
}

/// A state stays in its oldest branch. A node whose children have all its states accepts, and loses them.
fn pruned(mut nodes: Vec<Node>, old_count: usize) -> (Vec<Node>, u32) {
    let mut in_children = vec![BTreeSet::new(); nodes.len()];
    for at in 1..nodes.len() {
        let parent = nodes[at].parent;
        nodes[at].states = &(&nodes[at].states & &nodes[parent].states) - &in_children[parent];
        in_children[parent].extend(&nodes[at].states);
    }
    // By node: its new position, if it stays and keeps its children.
    let (mut tree, mut places, mut priority) = (Vec::new(), Vec::<Option<usize>>::new(), QUIET);
    for (at, Node { parent, states }) in nodes.into_iter().enumerate() {
        let parent = if at == 0 { Some(0) } else { places[parent] }.filter(|_| !states.is_empty());
        let accepts = parent.is_some() && in_children[at].len() == states.len();
        if at < old_count && (accepts || parent.is_none()) {
            priority = priority.min(2 * at as u32 + 1 + u32::from(accepts));
        }
        places.push(parent.filter(|_| !accepts).map(|_| tree.len()));
        tree.extend(parent.map(|parent| Node { parent, states }));
    }
    (tree, priority)
}
