//! Where a formula holds if each fixpoint is cut off after k rounds, state by state. That is what a QBF is to say.

use episat_encoders::logic::{Formula, FormulaId, Formulas, Relation, has_own_path};
use rustc_hash::FxHashMap;

use crate::semantics::{Adjacency, GaveUp, Graph, Labels, StateId, StateSet};
use crate::task::Budget;

pub struct Cutoff<'a, 'b> {
    /// Without fairness, and of formulas in normal form.
    pub labels: &'a mut Labels<'b>,
    pub fairness: &'a [FormulaId],
    /// The formula that says that an infinite path starts here.
    pub endless: FormulaId,
    pub k: usize,
    pub budget: &'a Budget,
    /// By formula, and whether fairness counts.
    pub sets: FxHashMap<(FormulaId, bool), StateSet>,
}

/// `E(always U goal)`, `E(goal R always)`, or with one step `EX goal`.
pub struct PathGoal {
    pub always: StateSet,
    pub goal: StateSet,
    pub kind: PathKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PathKind {
    Next,
    Until,
    Release,
}

impl PathGoal {
    /// Without fairness.
    pub fn is_met_by(&self, path: &[StateId], k: usize) -> bool {
        let (steps, arrives) = (path.len() - 1, self.goal[path[path.len() - 1] as usize]);
        let keeps = |states: &[StateId]| states.iter().all(|&state| self.always[state as usize]);
        match self.kind {
            PathKind::Next => steps == 1 && arrives,
            PathKind::Until => keeps(&path[..steps]) && arrives,
            PathKind::Release => keeps(path) && (steps == k || arrives),
        }
    }
}

impl<'b> Cutoff<'_, 'b> {
    fn graph(&self) -> &'b Graph {
        self.labels.graph
    }

    fn formulas(&self) -> &'b Formulas {
        self.labels.formulas
    }

    fn all(&self) -> StateSet {
        self.labels.states.clone()
    }

    /// The states in which the QBF is to be true, if they are initial.
    pub fn accepted(&mut self, root: FormulaId) -> Result<StateSet, GaveUp> {
        let (is_fair, formulas) = (!self.fairness.is_empty(), self.formulas());
        let fails_by_a_path = matches!(formulas[root], Formula::Not(body) if has_own_path(formulas, body));
        let counts = self.counts(is_fair && !fails_by_a_path)?;
        Ok(&(&self.all() ^ &counts) | &self.holds(root, is_fair)?)
    }

    fn counts(&mut self, is_fair: bool) -> Result<StateSet, GaveUp> {
        if is_fair { self.holds(self.endless, true) } else { Ok(self.all()) }
    }

    fn at_last_state(&mut self, id: FormulaId, is_fair: bool) -> Result<StateSet, GaveUp> {
        Ok(&self.holds(id, is_fair)? & &self.counts(is_fair && !has_own_path(self.formulas(), id))?)
    }

    /// Applies a monotone function so many times.
    fn rounds(
        &mut self,
        count: usize,
        mut set: StateSet,
        mut round: impl FnMut(&mut Self, &StateSet) -> Result<StateSet, GaveUp>,
    ) -> Result<StateSet, GaveUp> {
        for _ in 0..count {
            self.budget.check_time()?;
            let next = round(self, &set)?;
            if next == set {
                break;
            }
            set = next;
        }
        Ok(set)
    }

    /// What is at most so many steps away, through these states.
    fn spread(&mut self, by: &Adjacency, from: StateSet, through: &StateSet, steps: usize) -> Result<StateSet, GaveUp> {
        self.rounds(steps, from, |_, set| Ok(set | &(&by.image(set) & through)))
    }

    fn holds(&mut self, id: FormulaId, is_fair: bool) -> Result<StateSet, GaveUp> {
        use Formula::*;
        let formulas = self.formulas();
        if let Some(known) = self.sets.get(&(id, is_fair)) {
            return Ok(known.clone());
        }
        let set = match formulas[id] {
            _ if !formulas.is_modal(id) => self.labels.label(id, self.budget)?.clone(),
            Not(body) => &self.all() ^ &self.holds(body, is_fair)?,
            And(ref all) => {
                all.iter().try_fold(self.all(), |set, &id| self.holds(id, is_fair).map(|own| &set & &own))?
            }
            Or(ref any) => any
                .iter()
                .try_fold(self.graph().set_of([]), |set, &id| self.holds(id, is_fair).map(|own| &set | &own))?,
            Paths(_, _, body) => self.some_path(body, is_fair)?,
            Related(_, relation, body) => self.related(relation, body, is_fair)?,
            Coalition(group, body) => {
                let PathGoal { always, goal, kind } = self.path_goal(body, false)?;
                let (count, first) = match kind {
                    PathKind::Next => return self.labels.forces(group, &goal, &always, self.budget),
                    PathKind::Until => (self.k, goal.clone()),
                    PathKind::Release => (self.k, always.clone()),
                };
                self.rounds(count, first, |this, set| {
                    Ok(&goal | &this.labels.forces(group, set, &always, this.budget)?)
                })?
            }
            Constant(_) | Proposition(_) | Red(_) | Implies(..) | Next(_) | Finally(_) | Globally(_) | Until(..)
            | Release(..) | Timed(..) | Bound(..) | Strategy(..) | Same(..) => return Err(beyond()),
        };
        Ok(self.sets.entry((id, is_fair)).or_insert(set).clone())
    }

    pub fn path_goal(&mut self, body: FormulaId, is_fair: bool) -> Result<PathGoal, GaveUp> {
        use Formula::*;
        let (always, goal, kind) = match self.formulas()[body] {
            Next(then) => (None, Some(then), PathKind::Next),
            Until(meanwhile, target) => (Some(meanwhile), Some(target), PathKind::Until),
            Globally(always) => (Some(always), None, PathKind::Release),
            Release(release, always) => (Some(always), Some(release), PathKind::Release),
            Constant(true) => (None, None, PathKind::Release),
            Constant(false) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Finally(_)
            | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => {
                return Err(beyond());
            }
        };
        let always = always.map_or(Ok(self.all()), |always| self.holds(always, is_fair))?;
        let goal = goal.map_or(Ok(self.graph().set_of([])), |goal| self.at_last_state(goal, is_fair))?;
        Ok(PathGoal { always, goal, kind })
    }

    fn some_path(&mut self, body: FormulaId, is_fair: bool) -> Result<StateSet, GaveUp> {
        let (PathGoal { always, goal, kind }, back) = (self.path_goal(body, is_fair)?, &self.graph().predecessors);
        let ends = match kind {
            PathKind::Next => return Ok(back.image(&goal)),
            PathKind::Until => goal,
            PathKind::Release if is_fair => &(&goal & &always) | &self.on_fair_loop(&always)?,
            PathKind::Release => {
                return self.rounds(self.k, always.clone(), |_, set| Ok(&always & &(&goal | &back.image(set))));
            }
        };
        self.spread(back, ends, &always, self.k)
    }

    /// The states of the first condition from which stretches of at most k steps lead to each other one, and back.
    fn on_fair_loop(&mut self, within: &StateSet) -> Result<StateSet, GaveUp> {
        let (graph, fairness) = (self.graph(), self.fairness);
        let conditions: Vec<_> = fairness.iter().map(|&id| self.holds(id, false)).collect::<Result<_, _>>()?;
        let mut found = graph.set_of([]);
        for first in conditions[0].intersection(within).filter(|_| self.k > 0).collect::<Vec<_>>() {
            let here = graph.set_of([first as StateId]);
            // A loop needs a step, so what has been reached by one is kept apart.
            let (mut has_stayed, mut moved) = (true, graph.set_of([]));
            for end in conditions[1..].iter().chain([&here]) {
                let next = if has_stayed { &graph.successors.image(&here) & within } else { graph.set_of([]) };
                let onwards = self.spread(&graph.successors, moved, within, self.k)?;
                moved = &(&onwards | &self.spread(&graph.successors, next, within, self.k - 1)?) & end;
                has_stayed &= end[first];
            }
            found.union_with(&moved);
        }
        Ok(found)
    }

    fn related(&mut self, relation: Relation, body: FormulaId, is_fair: bool) -> Result<StateSet, GaveUp> {
        let (graph, all, k) = (self.graph(), self.all(), self.k);
        let near = self.spread(&graph.successors, graph.set_of(graph.initial.iter().copied()), &all, k)?;
        let possible = &near & &self.counts(is_fair)?;
        let targets = &possible & &self.holds(body, is_fair)?;
        match relation {
            Relation::Previous => Ok(graph.successors.image(&targets)),
            Relation::Earlier => self.spread(&graph.successors, targets, &all, k),
            Relation::Green(agent) => {
                let has_green = targets.ones().any(|state| self.labels.is_green(agent, state as StateId));
                Ok(if has_green { all } else { graph.set_of([]) })
            }
            Relation::Agent(_) | Relation::Everyone(_) | Relation::Distributed(_) | Relation::Common(_) => {
                let links = if matches!(relation, Relation::Common(_)) { k.max(1) } else { 1 };
                let partitions = self.labels.partitions(relation, self.budget)?;
                self.rounds(links, targets, |this, set| Ok(this.labels.alike(&partitions, &(set & &possible))))
            }
        }
    }
}

fn beyond() -> GaveUp {
    GaveUp::Because("its formula is not in CTLpK or ATL".into())
}
