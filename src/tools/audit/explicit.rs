//! The explicit semantics as the judge of a file: states as they are met, and which sets of steps are witnesses.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::rc::Rc;

use episat_encoders::logic::{FormulaId, Meaning, System};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::semantics::{Exploration, Fragment, GaveUp, Graph, InitialStates, Labelling, State, StateId, Stepper};
use crate::symbolic::OUT_OF_EFFORT;
use crate::task::{Budget, Problem};
use crate::views::values;

/// What a solution can show of the model. States go by their numbers in an [`Explicit`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fact {
    /// The goal is to hold in this state.
    Start(usize),
    Initial(usize),
    Step(usize, usize),
}

pub struct Explicit<'a> {
    pub problem: &'a Problem,
    pub system: &'a System,
    /// Counted from 0.
    pub formula: usize,
    pub budget: &'a Budget,
    /// The initial states have the numbers below it.
    pub initial_count: usize,
    /// How many steps of the model one of the file can make.
    pub stride: usize,
    stepper: Stepper<'a>,
    states: IndexSet<State, FxBuildHasher>,
    successors: FxHashMap<usize, Rc<[usize]>>,
    spent: usize,
    pub most: usize,
}

impl<'a> Explicit<'a> {
    /// `most` limits the states, steps and paths that are looked at.
    pub fn new(problem: &'a Problem, formula: usize, most: usize, budget: &'a Budget) -> Result<Self, GaveUp> {
        let (system, states, successors) = (&problem.system, IndexSet::default(), FxHashMap::default());
        let (stepper, mut search) = (Stepper::new(system), InitialStates::new(system));
        let mut this = Explicit {
            problem,
            system,
            formula,
            budget,
            initial_count: 0,
            stride: 1,
            stepper,
            states,
            successors,
            spent: 0,
            most,
        };
        while let Some(state) = search.next(budget)? {
            this.initial_count = this.number(state) + 1;
            this.spend(1)?;
        }
        Ok(this)
    }

    pub fn spend(&mut self, amount: usize) -> Result<(), GaveUp> {
        self.spent = self.spent.saturating_add(amount);
        if self.spent > self.most {
            return Err(GaveUp::Because(OUT_OF_EFFORT.into()));
        }
        self.budget.check_time()
    }

    /// The formula as the user wrote it.
    pub fn root(&self) -> FormulaId {
        self.problem.specification(self.formula).formula
    }

    pub fn number(&mut self, state: &[i64]) -> usize {
        self.states.get_index_of(state).unwrap_or_else(|| self.states.insert_full(state.to_vec()).0)
    }

    pub fn state(&self, number: usize) -> &[i64] {
        &self.states[number]
    }

    pub fn successors(&mut self, from: usize) -> Result<Rc<[usize]>, GaveUp> {
        if let Some(known) = self.successors.get(&from) {
            return Ok(known.clone());
        }
        let (mut found, mut tried, left) = (BTreeSet::new(), 0, self.most.saturating_sub(self.spent));
        let _ = self.stepper.each_step(&self.states[from], |_, next| {
            found.extend(next.map(Vec::from));
            tried += 1;
            if tried > left { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        self.spend(tried)?;
        let numbers = found.iter().map(|state| self.number(state)).collect();
        Ok(self.successors.entry(from).or_insert(numbers).clone())
    }

    /// All that is true of the reachable states, from the initial ones outwards. No other state may have been met.
    pub fn explore(&mut self) -> Result<Vec<Fact>, GaveUp> {
        let (mut facts, mut from) = (Vec::from_iter((0..self.initial_count).map(Fact::Initial)), 0);
        while from < self.states.len() {
            facts.extend(self.successors(from)?.iter().map(|&to| Fact::Step(from, to)));
            from += 1;
        }
        Ok(facts)
    }

    /// The reachable states, for labelling.
    pub fn graph(&mut self) -> Result<Graph, GaveUp> {
        self.explore()?;
        let mut exploration = Exploration::new(self.system, self.problem.has_coalition());
        exploration.run(self.budget).map(|()| exploration.into_graph())
    }

    /// The model's steps on the way between two states, if a step of the file can lead from one to the other.
    fn steps_between(&mut self, from: usize, to: usize) -> Result<Vec<(usize, usize)>, GaveUp> {
        let (mut layers, mut sources) = (Vec::new(), BTreeSet::from([from]));
        for _ in 0..self.stride {
            let mut layer = Vec::new();
            for source in std::mem::take(&mut sources) {
                layer.extend(self.successors(source)?.iter().map(|&target| (source, target)));
            }
            sources.extend(layer.iter().map(|step| step.1));
            layers.push(layer);
        }
        let (mut steps, mut leading) = (Vec::new(), BTreeSet::from([to]));
        for layer in layers.into_iter().rev() {
            steps.extend(layer.into_iter().filter(|step| leading.contains(&step.1)));
            leading.extend(steps.iter().map(|step| step.0));
        }
        Ok(steps)
    }

    /// Whether the facts that are true of the model are enough to show the goal. It is the user's formula that is
    /// read on them, so no normal form is trusted.
    pub fn is_witness(&mut self, facts: &[Fact], is_deadlock_free: bool) -> Result<bool, GaveUp> {
        self.spend(1 + facts.len() / 8)?;
        let (system, mut fragment, mut starts) = (self.system, Fragment::new(self.system), Vec::<StateId>::new());
        for &fact in facts {
            match fact {
                Fact::Start(state) | Fact::Initial(state) if state >= self.initial_count => {}
                Fact::Start(state) => starts.push(fragment.add_state(self.state(state))),
                Fact::Initial(state) => _ = fragment.add_state(self.state(state)),
                Fact::Step(from, to) => {
                    for (from, to) in self.steps_between(from, to)? {
                        let from = fragment.add_state(self.state(from));
                        fragment.add_step(from, &Vec::new(), self.state(to));
                    }
                }
            }
        }
        if starts.is_empty() {
            return Ok(false);
        }
        let (mut graph, wanted) =
            (fragment.into_graph(), self.problem.goal(self.formula)?.meaning == Meaning::Confirms);
        graph.is_deadlock_free = is_deadlock_free;
        let mut labelling = Labelling::new(system, &graph, &system.formulas, &system.fairness, self.budget)?;
        labelling.label(self.root(), self.budget)?;
        let labels = labelling.main();
        Ok(starts.iter().any(|&start| labels.states[start as usize] && labels.holds(self.root(), start) == wanted))
    }

    /// A witness among the facts that needs each of its own, if they have one. Later facts are given up first.
    pub fn least_witness(&mut self, mut facts: Vec<Fact>, is_deadlock_free: bool) -> Result<Option<Vec<Fact>>, GaveUp> {
        if !self.is_witness(&facts, is_deadlock_free)? {
            return Ok(None);
        }
        let mut size = facts.len();
        while size > 1 {
            size = size.div_ceil(2);
            for first in (0..facts.len()).step_by(size).rev() {
                let rest = [&facts[..first], &facts[(first + size).min(facts.len())..]].concat();
                if self.is_witness(&rest, is_deadlock_free)? {
                    facts = rest;
                }
            }
        }
        Ok(Some(facts))
    }

    pub fn show(&self, state: usize) -> String {
        values(self.system, self.state(state), 0..self.system.variables.len())
    }

    /// On lines of their own, with short names for the states.
    pub fn show_paths(&self, starts: &[usize], paths: &[impl AsRef<[usize]>]) -> String {
        let mut met = IndexSet::<usize>::new();
        let mut name = |&state: &usize| format!("s{}", met.insert_full(state).0);
        let mut lines = Vec::from_iter(starts.iter().map(|start| format!("start: {}", name(start))));
        lines.extend(paths.iter().map(|path| Vec::from_iter(path.as_ref().iter().map(&mut name)).join(" -> ")));
        lines.extend(met.iter().enumerate().map(|(number, &state)| format!("s{number}: {}", self.show(state))));
        lines.iter().map(|line| format!("\n  {line}")).collect()
    }

    pub fn show_facts(&self, facts: &[Fact]) -> String {
        let (mut starts, mut paths) = (Vec::new(), Vec::<Vec<usize>>::new());
        for &fact in facts {
            match (fact, paths.last_mut()) {
                (Fact::Start(state), _) => starts.push(state),
                (Fact::Step(from, to), Some(path)) if path.last() == Some(&from) => path.push(to),
                (Fact::Step(from, to), _) => paths.push(vec![from, to]),
                (Fact::Initial(state), _) => paths.push(vec![state]),
            }
        }
        self.show_paths(&starts, &paths)
    }
}
