//! The state space: initial states, images, and the search for all reachable states. It keeps its work when stopped.

use std::cell::{Cell, OnceCell, RefCell, RefMut};

use rustc_hash::FxHashSet;

use super::gates::Gates;
use super::parts::Parts;
use super::relation::{Clusters, Schedule};
use super::rules::written_by;
use super::selector::Selector;
use super::split::{Coverage, Split};
use super::vocabulary::Vocabulary;
use crate::semantics::Allowance;
use crate::symbolic::bdd::{Bdd, BddManager, BddResult, Direction, Level, LevelSet};
use crate::symbolic::thresholds::thresholds;
use crate::task::Problem;

/// In nodes. Automata that move alone or in pairs have a small relation, though parts of it are not.
const SMALL_CLUSTER: usize = 1500;
const SMALL_IN_A_NETWORK: usize = 50_000;
/// The recursive calls that joining the whole step with the reachable states may take in any case.
const CALLS_FOR_WHOLE_STEP: u64 = 1 << 20;
/// Those that splitting the step by a scheduler or by effects may take.
const CALLS_FOR_SPLITTING: u64 = 1 << 23;

pub struct Space<'a> {
    pub vocabulary: Vocabulary<'a>,
    pub initial: Bdd,
    pub parts: Parts,
    /// The levels of the variables that some rule writes. The others are not renamed, and not quantified.
    pub changed: LevelSet,
    /// No step leads to another state.
    admissible: Bdd,
    split: Option<Split>,
    clusters: OnceCell<RefCell<Clusters>>,
    forward: RefCell<Option<Step>>,
    backward: OnceCell<Step>,
    /// The reachable states that saturation has found so far.
    saturated: RefCell<Bdd>,
    /// By distance: the states within it. Once it is complete, the last two are equal.
    balls: RefCell<Vec<Bdd>>,
    /// By distance: the successors of the states at just that distance.
    images: RefCell<Vec<Bdd>>,
    reachable: OnceCell<Bdd>,
    layers: OnceCell<Vec<Layer>>,
    /// A shortest path has proved too costly.
    pub(super) has_wandered: Cell<bool>,
}

/// The step, ready for images in one direction.
pub enum Step {
    Whole(Bdd),
    Clustered(Schedule),
}

/// The states at one distance from the initial ones.
pub struct Layer {
    pub states: Bdd,
    pub successors: Bdd,
}

/// `OnceCell::get_or_try_init`, which is not stable yet.
pub fn once<T>(cell: &OnceCell<T>, make: impl FnOnce() -> BddResult<T>) -> BddResult<&T> {
    match cell.get() {
        Some(known) => Ok(known),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}

impl<'a> Space<'a> {
    pub fn new(
        problem: &'a Problem,
        order: Option<Vec<usize>>,
        budget: &Allowance,
        effort_limit: u64,
    ) -> BddResult<Self> {
        budget.report(format_args!("ordering the variables"));
        let vocabulary = Vocabulary::new(problem, order, budget, effort_limit)?;
        let diagrams = &vocabulary.diagrams;
        let (Vocabulary { system, model, levels, .. }, parts) = (&vocabulary, Parts::default());
        let gates = Gates::new(&vocabulary, diagrams.truth.clone());
        let initial = diagrams.and(&gates.of(model.initial)?, &vocabulary.valid()?)?;
        debug_assert!(vocabulary.seems_set_of_states(&initial), "the initial states speak of a step");
        let admissible = gates.all(model.admissible.iter().map(|&condition| gates.of(condition)))?;
        drop(gates);
        let split = match Selector::of(system, model, problem.has_coalition()) {
            Some(Selector::Move) => Some(Split::new(&vocabulary, &parts, Selector::Move)?),
            Some(selector) => diagrams.attempt(CALLS_FOR_SPLITTING, || Split::new(&vocabulary, &parts, selector))?,
            None => None,
        };
        let changed = if split.is_some() {
            let written = written_by(model.rules.iter().flat_map(|rule| &rule.effects));
            diagrams.level_set(written.into_iter().flat_map(|variable| &levels.bits[variable]).copied())
        } else {
            let rules = parts.rules(&vocabulary)?.iter().filter(|rule| !rule.is_idle);
            diagrams.level_set(rules.flat_map(|rule| &rule.written).copied())
        };
        let balls = RefCell::new(vec![initial.clone()]);
        Ok(Space {
            vocabulary,
            saturated: RefCell::new(initial.clone()),
            initial,
            parts,
            changed,
            admissible,
            split,
            clusters: Default::default(),
            forward: Default::default(),
            backward: Default::default(),
            balls,
            images: Default::default(),
            reachable: Default::default(),
            layers: Default::default(),
            has_wandered: Cell::new(false),
        })
    }

    pub fn diagrams(&self) -> &BddManager {
        &self.vocabulary.diagrams
    }

    pub fn protocols(&self) -> BddResult<&[Bdd]> {
        self.parts.protocols(&self.vocabulary)
    }

    /// The step is their conjunction.
    pub fn all_parts(&self) -> BddResult<Vec<Bdd>> {
        let (diagrams, model, mut parts) = (self.diagrams(), self.vocabulary.model, self.protocols()?.to_vec());
        let rules = self.parts.rules(&self.vocabulary)?.iter().filter(|rule| !rule.is_idle || self.split.is_some());
        parts.extend(rules.map(|rule| rule.relation.clone()));
        let gates = Gates::new(&self.vocabulary, diagrams.truth.clone());
        for &condition in &model.admissible {
            parts.push(diagrams.swap_primed(&gates.of(condition)?, &self.changed)?);
        }
        Ok(parts)
    }

    pub fn clustered(&self, parts: Vec<Bdd>, hidden: FxHashSet<Level>) -> BddResult<Clusters> {
        let small = if self.vocabulary.model.can_idle { SMALL_IN_A_NETWORK } else { SMALL_CLUSTER };
        Clusters::new(self.diagrams(), parts.into_iter(), hidden, small)
    }

    fn clusters(&self) -> BddResult<RefMut<'_, Clusters>> {
        let make =
            || self.clustered(self.all_parts()?, self.vocabulary.levels.of_choices().collect()).map(RefCell::new);
        once(&self.clusters, make).map(RefCell::borrow_mut)
    }

    /// The longer the search takes, the larger the clusters that are worth making.
    fn forward_step(&self) -> BddResult<RefMut<'_, Step>> {
        let (diagrams, mut clusters, mut forward) = (self.diagrams(), self.clusters()?, self.forward.borrow_mut());
        if let Some(fewer) =
            clusters.enlarged(diagrams, (diagrams.effort() / thresholds().calls_per_cluster_node) as usize)?
        {
            (*clusters, *forward) = (fewer, None);
        }
        let present = || Vec::from_iter(self.vocabulary.levels.of_states());
        let step = forward.take().map_or_else(|| self.prepared(&clusters, &present(), self.changed.levels()), Ok)?;
        Ok(RefMut::map(forward, |forward| forward.insert(step)))
    }

    fn split_covering(&self, coverage: Coverage) -> Option<&Split> {
        self.split.as_ref().filter(|split| split.coverage >= coverage)
    }

    /// For products with a function of the `present` levels, which quantify the others.
    fn prepared(&self, clusters: &Clusters, present: &[Level], quantified: &[Level]) -> BddResult<Step> {
        let diagrams = self.diagrams();
        Ok(match clusters.are_several() {
            true => Step::Clustered(clusters.schedule(diagrams, present.iter().copied(), quantified)),
            false => Step::Whole(
                clusters.schedule(diagrams, [].into_iter(), &[]).and_exists(diagrams, diagrams.truth.clone())?,
            ),
        })
    }

    /// Levels that are not the model's pass through unchanged, here and in [`preimage`](Self::preimage).
    pub fn image(&self, states: &Bdd) -> BddResult {
        debug_assert!(self.vocabulary.seems_set_of_states(states), "the sources speak of a step");
        let (diagrams, changed) = (self.diagrams(), &self.changed);

        let image = match self.split_covering(Coverage::All) {
            Some(split) => diagrams.any_step(states, &self.admissible, &split.events, Direction::Forward)?,
            None => match &*self.forward_step()? {
                Step::Whole(relation) => diagrams.step(states, relation, changed, Direction::Forward)?,
                Step::Clustered(schedule) => {
                    diagrams.swap_primed(&schedule.and_exists(diagrams, states.clone())?, changed)?
                }
            },
        };
        debug_assert!(self.vocabulary.seems_set_of_states(&image), "an image speaks of a step");
        Ok(image)
    }

    /// The states of `within`, which must be reachable, that have a successor among the targets.
    pub fn preimage(&self, targets: &Bdd, within: &Bdd) -> BddResult {
        let (diagrams, Vocabulary { system, model, .. }) = (self.diagrams(), &self.vocabulary);
        debug_assert!(self.vocabulary.seems_set_of_states(targets), "the targets speak of a step");
        debug_assert!(
            self.reachable.get().is_none_or(|reachable| diagrams.seems_within(within, reachable)),
            "backward steps are right only for reachable states"
        );
        if model.can_idle && !system.is_interleaved() && !diagrams.meets(within, &!targets)? {
            return Ok(within.clone());
        }
        let preimage = match self.split_covering(Coverage::All) {
            Some(split) => diagrams.any_step(
                &diagrams.and(targets, &self.admissible)?,
                within,
                &split.events,
                Direction::Backward,
            )?,
            None => self.pull_back(
                once(&self.backward, || self.backward_step(&*self.clusters()?, self.reachable.get()))?,
                targets,
                within,
            )?,
        };
        debug_assert!(self.vocabulary.seems_set_of_states(&preimage), "a preimage speaks of a step");
        Ok(preimage)
    }

    /// Some of the reachable states of `within` that have a successor among the targets, and enough of them to lead
    /// back to the initial states.
    pub(super) fn some_predecessors(&self, targets: &Bdd, within: &Bdd) -> BddResult {
        match self.split_covering(Coverage::InSequence) {
            Some(split) => self.diagrams().any_step(targets, within, &split.events, Direction::Backward),
            None => self.preimage(targets, within),
        }
    }

    /// The reachable states, if they were found without their distances.
    pub(super) fn saturated(&self) -> Option<&Bdd> {
        self.split.as_ref().and(self.reachable.get())
    }

    /// Adds to reachable states some of those from which a path through `meanwhile` leads to them, if there are
    /// events to do it by. Tells whether it has found all.
    pub fn saturate_backward(&self, states: &mut Bdd, meanwhile: &Bdd) -> BddResult<bool> {
        let Some(Split { events, coverage }) = &self.split else { return Ok(false) };
        self.diagrams().saturate(states, meanwhile, events, Direction::Backward)?;
        Ok(*coverage == Coverage::All || *coverage == Coverage::InSequence && self.reachable.get() == Some(meanwhile))
    }

    /// It is right for steps from the `sources`, if there are any.
    pub fn backward_step(&self, clusters: &Clusters, sources: Option<&Bdd>) -> BddResult<Step> {
        let (diagrams, next) = (self.diagrams(), Vec::from_iter(self.changed.levels().iter().map(|level| level + 1)));
        let Some(reachable) = sources else { return self.prepared(clusters, &next, &next) };
        // With several clusters, the products on the way are mostly about states that are not reachable.
        if clusters.are_several() {
            let schedule = clusters.schedule(diagrams, self.vocabulary.levels.of_states(), &[]);
            let calls = diagrams.effort().max(CALLS_FOR_WHOLE_STEP);
            if let Some(whole) = diagrams.attempt(calls, || schedule.and_exists(diagrams, reachable.clone()))? {
                return Ok(Step::Whole(diagrams.simplify(&whole, reachable)?));
            }
        }
        self.prepared(&clusters.simplified(diagrams, reachable)?, &next, &next)
    }

    pub fn pull_back(&self, step: &Step, targets: &Bdd, within: &Bdd) -> BddResult {
        let diagrams = self.diagrams();
        if targets.is_empty() || within.is_empty() {
            return Ok(diagrams.falsity.clone());
        }
        let sources = match step {
            Step::Whole(relation) => diagrams.step(targets, relation, &self.changed, Direction::Backward)?,
            Step::Clustered(schedule) => {
                schedule.and_exists(diagrams, diagrams.swap_primed(targets, &self.changed)?)?
            }
        };
        diagrams.and(&sources, within)
    }

    /// The states within this distance of an initial one.
    pub fn ball(&self, distance: usize) -> BddResult {
        let (diagrams, balls) = (self.diagrams(), &mut *self.balls.borrow_mut());
        while balls.len() <= distance {
            let image = match &balls[..] {
                [.., earlier, last] if earlier == last => return Ok(last.clone()),
                [.., earlier, last] => self.image(&diagrams.without(last, earlier)?)?,
                _ => self.image(&self.initial)?,
            };
            diagrams.report(format_args!("reachable states, depth {}", balls.len()));
            balls.push(diagrams.or(&balls[balls.len() - 1], &image)?);
            debug_assert!(
                self.reachable.get().is_none_or(|reachable| diagrams.seems_within(&image, reachable)),
                "a step leaves the reachable states"
            );
            self.images.borrow_mut().push(image);
        }
        Ok(balls[distance].clone())
    }

    /// The reachable states. Work that is stopped goes on where it was.
    pub fn reachable(&self) -> BddResult {
        once(&self.reachable, || {
            self.split.as_ref().map_or_else(|| self.by_distance(), |split| self.by_saturation(split))
        })
        .cloned()
    }

    fn by_distance(&self) -> BddResult {
        let mut distance = self.balls.borrow().len();
        while self.ball(distance)? != self.ball(distance - 1)? {
            distance += 1;
        }
        self.ball(distance)
    }

    /// By distance. There are none unless the search went by distance and most of its steps lead one layer on.
    pub fn layers(&self) -> BddResult<&[Layer]> {
        let layers = once(&self.layers, || {
            let (diagrams, mut layers, mut steps_back) = (self.diagrams(), Vec::new(), 0);
            let depth = if self.split.is_some() { 0 } else { self.images.borrow().len() };
            for distance in 0..depth {
                let nearer =
                    distance.checked_sub(1).map_or(Ok(diagrams.falsity.clone()), |before| self.ball(before))?;
                let (states, successors) =
                    (diagrams.without(&self.ball(distance)?, &nearer)?, self.images.borrow()[distance].clone());
                debug_assert!(
                    layers.last().is_none_or(|last: &Layer| diagrams.seems_within(&states, &last.successors)),
                    "a layer does not follow from the one before"
                );
                steps_back += usize::from(diagrams.meets(&successors, &nearer)?);
                layers.push(Layer { states, successors });
            }
            Ok(if 2 * steps_back < layers.len() { layers } else { Vec::new() })
        });
        layers.map(Vec::as_slice)
    }

    /// Events reach all or nearly all states, without the ragged sets of a search by distance.
    fn by_saturation(&self, split: &Split) -> BddResult {
        let (diagrams, states) = (self.diagrams(), &mut *self.saturated.borrow_mut());
        loop {
            diagrams.report(format_args!("reachable states, by saturation"));
            diagrams.saturate(states, &self.admissible, &split.events, Direction::Forward)?;
            debug_assert!(diagrams.seems_within(&self.initial, states), "saturation lost an initial state");
            debug_assert!(self.vocabulary.seems_set_of_states(states), "a saturated set speaks of a step");
            if split.coverage >= Coverage::InSequence {
                return Ok(states.clone());
            }
            let more = diagrams.or(states, &self.image(states)?)?;
            if std::mem::replace(states, more) == *states {
                return Ok(states.clone());
            }
        }
    }

    pub fn count(&self) -> BddResult<String> {
        Ok(self.diagrams().count(&self.reachable()?, self.vocabulary.levels.of_states().count()))
    }
}
