//! The states at each time, and from them what agents with memory have to keep.

use std::collections::BTreeSet;

use episat_encoders::logic::{Knowledge, Memory, VariableId};
use episat_encoders::transform::{Recollection, Record};
use rustc_hash::FxHashMap;

use crate::symbolic::bdd::{Bdd, BddResult};
use crate::symbolic::image::Space;

/// A short period is noticed as soon as it is over. Longer ones are by Brent's method.
const SHORT_PERIOD: usize = 64;
/// A value that depends on more variables says little about where its record belongs.
const MOST_CAUSES: usize = 6;

pub struct Timeline {
    /// It has a clock, and for `RECALL` the observations up to the clock's loop.
    pub recollection: Recollection,
    /// For each record: the variable that it had best follow in the order.
    pub leaders: Vec<VariableId>,
    /// Nothing is forgotten before knowledge is last asked for. Otherwise that has yet to be shown.
    pub is_exact: bool,
}

struct Layers {
    /// By time: the states after just so many steps.
    sets: Vec<Bdd>,
    /// The earlier time whose states are those of the last.
    repeats: Option<usize>,
}

impl Layers {
    fn new(space: &Space, latest: Option<usize>) -> BddResult<Layers> {
        let mut sets = vec![space.initial.clone()];
        while latest.is_none_or(|latest| sets.len() <= latest) {
            let time = sets.len();
            space.diagrams().report(format_args!("the states at time {time}"));
            sets.push(space.image(&sets[time - 1])?);
            let mut compared = (time.saturating_sub(SHORT_PERIOD)..time).rev().chain([time.next_power_of_two() / 2]);
            if let Some(earlier) = compared.find(|&earlier| sets[earlier] == sets[time]) {
                let period = time - earlier;
                let first = (0..earlier).find(|&start| sets[start] == sets[start + period]).unwrap_or(earlier);
                sets.truncate(first + period + 1);
                return Ok(Layers { sets, repeats: Some(first) });
            }
        }
        Ok(Layers { sets, repeats: None })
    }

    fn at(&self, time: usize) -> &Bdd {
        match self.repeats {
            Some(first) if time > first => &self.sets[first + (time - first) % (self.sets.len() - 1 - first)],
            _ => &self.sets[time],
        }
    }
}

impl Timeline {
    pub fn new(space: &Space, knowledge: &Knowledge) -> BddResult<Timeline> {
        let (system, diagrams) = (space.vocabulary.system, space.diagrams());
        let layers = Layers::new(space, knowledge.latest)?;
        let (all, mut changes) = (diagrams.any(layers.sets.iter().cloned().map(Ok))?, FxHashMap::default());
        let mut can_change = |variable: VariableId, time: usize| {
            let sources = changes.remove(&variable).map_or_else(|| space.changing(variable, &all), Ok)?;
            diagrams.meets(changes.entry(variable).or_insert(sources), layers.at(time))
        };
        // Whether the clock may loop as the layers do: the agents forget all else, or else every run has come to rest.
        let mut may_loop = layers.repeats.is_some();
        if let Some(first) = layers.repeats.filter(|_| knowledge.memory == Memory::Recall) {
            for variable in 0..system.variables.len() {
                may_loop = may_loop && !can_change(variable, first)?;
            }
        }
        let (last, loops_to, recorded) = match (layers.repeats, knowledge.latest) {
            (Some(first), latest) if may_loop || latest.is_none() => (layers.sets.len() - 1, first + 1, first + 1),
            (_, latest) => {
                // If the formula looks no further, the system can stop there. Otherwise later times must not pass for it.
                let horizon = knowledge.horizon.filter(|_| system.fairness.is_empty());
                let last = horizon.unwrap_or(latest.unwrap_or(0) + 1).max(1);
                (last, last, latest.unwrap_or(0))
            }
        };
        let knowers = knowledge.knowers.iter().filter(|_| knowledge.memory == Memory::Recall);
        let seen = BTreeSet::from_iter(knowers.flat_map(|knower| system.pooled_state(&knower.agents)));
        let mut placed = Vec::new();
        for variable in seen {
            // A value needs no record if it is still there after the step, or if the time tells it.
            let mut splits = Vec::new();
            for time in 0..recorded {
                if can_change(variable, time)? {
                    splits.extend(
                        space.split_by(variable, layers.at(time))?.map(|sides| (Record { time, variable }, sides)),
                    );
                }
            }
            placed.extend(space.with_leaders(splits)?);
        }
        placed.sort_unstable();
        let (records, leaders) = placed.into_iter().unzip();
        let recollection = Recollection { last, loops_to, records, automata: Default::default() };
        Ok(Timeline { recollection, leaders, is_exact: may_loop || knowledge.latest.is_some() })
    }
}

impl Space<'_> {
    /// The states of `within`, which are reachable, from which a step can change the variable.
    fn changing(&self, variable: VariableId, within: &Bdd) -> BddResult {
        let (diagrams, mut sources) = (self.diagrams(), Vec::new());
        let bits = self.vocabulary.levels.bits[variable].iter();
        for &level in bits.filter(|level| self.changed.levels().binary_search(level).is_ok()) {
            let is_set = diagrams.variable(level)?;
            for value in [!&is_set, is_set] {
                sources.push(self.preimage(&!&value, &diagrams.and(within, &value)?));
            }
        }
        diagrams.any(sources)
    }

    /// The states in two parts, by a bit of the variable, which is then left out. There are none if it has just one value.
    fn split_by(&self, variable: VariableId, states: &Bdd) -> BddResult<Option<[Bdd; 2]>> {
        let (diagrams, bits) = (self.diagrams(), &self.vocabulary.levels.bits[variable]);
        for &level in bits {
            let (is_set, own) = (diagrams.variable(level)?, diagrams.level_set(bits.clone()));
            let sides = [diagrams.and_exists(states, &is_set, &own)?, diagrams.and_exists(states, &!&is_set, &own)?];
            if !sides.iter().any(Bdd::is_empty) {
                return Ok(Some(sides));
            }
        }
        Ok(None)
    }

    /// The records of one variable follow it, unless it mostly passes on what a few others hold. Then each goes among those.
    fn with_leaders(&self, splits: Vec<(Record, [Bdd; 2])>) -> BddResult<Vec<(Record, VariableId)>> {
        let (mut placed, mut unexplained) = (Vec::from_iter(splits.iter().map(|own| (own.0, own.0.variable))), 0);
        let (beside_it, most_unexplained) = (placed.clone(), splits.len() / 2);
        for ((_, sides), (_, leader)) in splits.into_iter().zip(&mut placed) {
            let causes = self.few_that_separate(sides)?;
            match causes.get(causes.len() / 2) {
                Some(&middle) => *leader = middle,
                None if unexplained == most_unexplained => return Ok(beside_it),
                None => unexplained += 1,
            }
        }
        Ok(placed)
    }

    /// Variables that tell two sets apart, and of which none can be spared, in their order. None, if they are many.
    fn few_that_separate(&self, mut sides: [Bdd; 2]) -> BddResult<Vec<VariableId>> {
        let (diagrams, bits, mut needed) = (self.diagrams(), &self.vocabulary.levels.bits, Vec::new());
        if diagrams.meets(&sides[0], &sides[1])? {
            return Ok(needed);
        }
        for variable in self.order() {
            let own = diagrams.level_set(bits[variable].clone());
            let wider = [diagrams.exists(&sides[0], &own)?, diagrams.exists(&sides[1], &own)?];
            match diagrams.meets(&wider[0], &wider[1])? {
                true if needed.len() == MOST_CAUSES => return Ok(Vec::new()),
                true => needed.push(variable),
                false => sides = wider,
            }
        }
        Ok(needed)
    }
}
