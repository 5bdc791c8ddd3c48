//! The state space: initial states, images, and the search for all reachable states. It keeps its work when stopped.

use std::cell::{OnceCell, RefCell};

use super::diagrams::{Bdd, Built, Diagrams, Level, LevelSet};
use super::gates::Gates;
use super::parts::Parts;
use super::relation::{Clusters, Schedule};
use super::vocabulary::Vocabulary;
use crate::budget::Budget;
use crate::problem::Problem;

pub struct Space<'a> {
    pub vocabulary: Vocabulary<'a>,
    pub initial: Bdd,
    pub parts: Parts,
    /// The levels of the variables that some rule writes. The others are not renamed, and not quantified.
    pub changed: LevelSet,
    clusters: OnceCell<Clusters>,
    forward: OnceCell<Schedule>,
    backward: OnceCell<Schedule>,
    events: OnceCell<Vec<(Bdd, LevelSet)>>,
    /// By distance: the states within it. Once it is complete, the last two are equal.
    balls: RefCell<Vec<Bdd>>,
    reachable: OnceCell<Bdd>,
}

/// `OnceCell::get_or_try_init`, which is not stable yet.
pub fn once<T>(cell: &OnceCell<T>, make: impl FnOnce() -> Built<T>) -> Built<&T> {
    match cell.get() {
        Some(known) => Ok(known),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}

impl<'a> Space<'a> {
    pub fn new(problem: &'a Problem, budget: &Budget) -> Built<Self> {
        budget.report(format_args!("ordering the variables"));
        let vocabulary = Vocabulary::new(problem, budget)?;
        let diagrams = &vocabulary.diagrams;
        let is_valid =
            diagrams.all((0..problem.system.variables.len()).map(|variable| vocabulary.is_valid(variable)))?;
        let initial = Gates::new(&vocabulary, diagrams.truth.clone()).of(vocabulary.model.initial)?;
        let initial = diagrams.and(&initial, &is_valid)?;
        let parts = Parts::new(&vocabulary)?;
        let changed = diagrams.level_set(parts.changed());
        let (clusters, forward, backward, events, reachable) = Default::default();
        let balls = RefCell::new(vec![initial.clone()]);
        Ok(Space { vocabulary, initial, parts, changed, clusters, forward, backward, events, balls, reachable })
    }

    pub fn diagrams(&self) -> &Diagrams {
        &self.vocabulary.diagrams
    }

    fn clusters(&self) -> Built<&Clusters> {
        let hidden = || self.vocabulary.levels.of_choices().collect();
        once(&self.clusters, || Clusters::new(self.diagrams(), self.parts.all().cloned(), hidden()))
    }

    /// Levels that are not the model's pass through unchanged, here and in [`before`](Self::before).
    pub fn after(&self, states: &Bdd) -> Built {
        let schedule = once(&self.forward, || {
            let changed: Vec<Level> = self.parts.changed().collect();
            trace!("forward {:?}", self.clusters()?.sizes());
            Ok(self.clusters()?.schedule(self.diagrams(), self.vocabulary.levels.of_states(), &changed))
        })?;
        self.diagrams().flip(&schedule.product(self.diagrams(), states.clone())?, &self.changed)
    }

    /// The states of `within`, which must be reachable, that have a successor among the targets.
    pub fn before(&self, targets: &Bdd, within: &Bdd) -> Built {
        let schedule = once(&self.backward, || self.backward_schedule(self.clusters()?))?;
        self.pull_back(schedule, targets, within)
    }

    /// It is right for reachable states.
    pub fn backward_schedule(&self, clusters: &Clusters) -> Built<Schedule> {
        let next: Vec<Level> = self.parts.changed().map(|level| level + 1).collect();
        let simplified = self.reachable.get().map(|care| clusters.simplified(self.diagrams(), care)).transpose()?;
        trace!("backward {:?} {:?}", clusters.sizes(), simplified.as_ref().map(|c| c.sizes()));
        Ok(simplified.as_ref().unwrap_or(clusters).schedule(self.diagrams(), next.iter().copied(), &next))
    }

    pub fn pull_back(&self, schedule: &Schedule, targets: &Bdd, within: &Bdd) -> Built {
        let diagrams = self.diagrams();
        if targets.is_empty() || within.is_empty() {
            return Ok(diagrams.falsity.clone());
        }
        let sources = schedule.product(diagrams, diagrams.flip(targets, &self.changed)?)?;
        trace!("back {} -> {}", diagrams.size(targets), diagrams.size(&sources));
        diagrams.and(&sources, within)
    }

    /// The states within this distance of an initial one.
    pub fn ball(&self, distance: usize) -> Built {
        let (diagrams, balls) = (self.diagrams(), &mut *self.balls.borrow_mut());
        while balls.len() <= distance {
            let next = match &balls[..] {
                [.., earlier, last] if earlier == last => return Ok(last.clone()),
                [.., earlier, last] => diagrams.or(last, &self.after(&diagrams.without(last, earlier)?)?)?,
                _ => diagrams.or(&self.initial, &self.after(&self.initial)?)?,
            };
            diagrams.report(format_args!("reachable states, depth {}", balls.len()));
            trace!("ball {} size {} effort {}", balls.len(), diagrams.size(&next), diagrams.effort());
            balls.push(next);
        }
        Ok(balls[distance].clone())
    }

    pub fn reachable(&self) -> Built<&Bdd> {
        once(&self.reachable, || {
            if self.vocabulary.model.can_idle {
                return self.by_saturation();
            }
            let mut distance = 0;
            while self.ball(distance)? != self.ball(distance + 1)? {
                distance += 1;
            }
            self.ball(distance)
        })
    }

    /// Single moves reach nearly everything, without the ragged sets of a search by distance.
    fn by_saturation(&self) -> Built {
        let (diagrams, mut states) = (self.diagrams(), self.initial.clone());
        let events = once(&self.events, || self.parts.events(&self.vocabulary))?;
        loop {
            diagrams.report(format_args!("reachable states, by saturation"));
            states = diagrams.saturate(&states, events)?;
            trace!("saturated {} effort {}", diagrams.size(&states), diagrams.effort());
            if self.vocabulary.system.is_interleaved() {
                return Ok(states);
            }
            let more = diagrams.or(&states, &self.after(&states)?)?;
            if more == states {
                return Ok(states);
            }
            states = more;
        }
    }

    pub fn count(&self) -> Built<String> {
        Ok(self.diagrams().count(self.reachable()?, self.vocabulary.levels.of_states().count()))
    }
}
