//! Single states and paths, picked out of sets.

use super::paths::Paths;
use super::space::Space;
use super::vocabulary::Vocabulary;
use crate::semantics::{GaveUp, JointAction, State, Stepper};
use crate::symbolic::bdd::{Bdd, BddResult, Level};
use crate::symbolic::thresholds::thresholds;

const MOST_MOVES_TRIED: usize = 256;

/// A value for each level: a state, in a product with its promises.
pub type Point = Vec<bool>;

pub fn inconsistent() -> GaveUp {
    GaveUp::Because("internal error: a formula holds in a state, but no path shows it".into())
}

impl Space<'_> {
    pub fn origin(&self) -> Point {
        vec![false; self.diagrams().level_count()]
    }

    /// An element of the set that differs little from `near`, so that a witness shows few changes.
    pub fn pick(&self, set: &Bdd, near: &Point) -> BddResult<Point> {
        let mut point = near.clone();
        self.diagrams().move_into(set, &mut point);
        if set.is_empty() { Err(inconsistent()) } else { Ok(point) }
    }

    pub fn only(&self, point: &Point) -> BddResult {
        self.diagrams().cube(self.vocabulary.levels.of_states().map(|level| (level, point[level as usize])))
    }

    pub fn state(&self, point: &Point) -> State {
        self.vocabulary.levels.state(self.vocabulary.system, point)
    }

    pub fn point(&self, state: &[i64]) -> Point {
        let (mut point, Vocabulary { levels, system, .. }) = (self.origin(), &self.vocabulary);
        for ((bits, variable), value) in levels.bits.iter().zip(&system.variables).zip(state) {
            let offset = value - variable.domain.low();
            bits.iter().enumerate().for_each(|(place, &level)| point[level as usize] = offset >> place & 1 == 1);
        }
        point
    }

    /// A path from an initial state to one of the targets, which must be reachable. It is a shortest one unless the
    /// distances take much longer to find than the reachable states did.
    pub fn path_to(&self, targets: &Bdd, near: &Point) -> BddResult<Vec<Point>> {
        let Some(reachable) = self.saturated() else { return self.shortest_path_to(targets, near) };
        let (diagrams, mut calls) = (self.diagrams(), thresholds().calls_for_shortest_path);
        let mut skips_shortest = self.has_wandered.get();
        loop {
            if !std::mem::take(&mut skips_shortest)
                && let Some(path) = diagrams.attempt(calls, || self.shortest_path_to(targets, near))?
            {
                return Ok(path);
            } else if let Some(path) =
                diagrams.attempt(calls.saturating_mul(4), || self.wander_back(reachable, targets, near))?
            {
                #[cfg(test)]
                crate::symbolic::thresholds::note(|seen| seen.wanderings += 1);
                self.has_wandered.set(true);
                return Ok(path);
            }
            calls = calls.saturating_mul(2);
        }
    }

    /// Depth first from a target, by the predecessors that look most like an initial state.
    fn wander_back(&self, reachable: &Bdd, targets: &Bdd, near: &Point) -> BddResult<Vec<Point>> {
        let diagrams = self.diagrams();
        let (home, mut unseen, mut path) = (self.pick(&self.initial, near)?, reachable.clone(), Vec::new());
        let mut options = targets.clone();
        while !diagrams.meets(&options, &self.initial)? {
            match options.is_empty() {
                true => _ = path.pop(),
                false => path.push(self.pick(&options, if path.is_empty() { near } else { &home })?),
            }
            let last = self.only(path.last().ok_or_else(inconsistent)?)?;
            unseen = diagrams.without(&unseen, &last)?;
            options = self.some_predecessors(&last, &unseen)?;
        }
        path.push(self.pick(&diagrams.and(&options, &self.initial)?, path.last().unwrap_or(near))?);
        path.reverse();
        Ok(path)
    }

    pub fn shortest_path_to(&self, targets: &Bdd, near: &Point) -> BddResult<Vec<Point>> {
        let (diagrams, mut distance) = (self.diagrams(), 0);
        while !diagrams.meets(&self.ball(distance)?, targets)? {
            distance += 1;
            if self.ball(distance)? == self.ball(distance - 1)? {
                return Err(inconsistent());
            }
        }
        let mut path = vec![self.pick(&diagrams.and(&self.ball(distance)?, targets)?, near)?];
        for earlier in (0..distance).rev() {
            let later = &path[path.len() - 1];
            path.push(self.pick(&self.preimage(&self.only(later)?, &self.ball(earlier)?)?, later)?);
        }
        path.reverse();
        debug_assert!(diagrams.contains(&self.initial, &path[0]), "the path does not start in an initial state");
        Ok(path)
    }

    /// Choices that the protocols allow in the state and that meet the demands, which get the values of both states.
    pub fn choices_for(
        &self,
        from: &Point,
        to: &Point,
        demands: impl FnOnce(&dyn Fn(Level) -> Option<bool>) -> BddResult<Vec<Bdd>>,
    ) -> BddResult<Point> {
        let mut values: Vec<Option<bool>> = vec![None; from.len()];
        for level in self.vocabulary.levels.of_states().map(|level| level as usize) {
            (values[level], values[level + 1]) = (Some(from[level]), Some(to[level]));
        }
        let value = |level: Level| values[level as usize];
        let protocols = self.protocols()?.iter().map(|protocol| self.diagrams().fix(protocol, value));
        self.pick(&self.diagrams().all(protocols.chain(demands(&value)?.into_iter().map(Ok)))?, &self.origin())
    }

    /// The actions of the choices made, and a silent one for each other agent of a synchronous system.
    pub fn joint_action(&self, stepper: &Stepper, state: &[i64], choices: &Point) -> JointAction {
        let vocabulary = &self.vocabulary;
        let mut actions = vec![None; vocabulary.system.agents.len()];
        let members = vocabulary.levels.made(choices).flat_map(|choice| &vocabulary.choices.members[choice]);
        members.for_each(|&(agent, action)| actions[agent] = Some(action));
        let silent = |agent: usize| {
            let allowed = if vocabulary.system.is_interleaved() { Vec::new() } else { stepper.allowed(agent, state) };
            allowed.into_iter().find(|&action| vocabulary.model.moves.move_of[agent][action].is_none())
        };
        actions
            .into_iter()
            .enumerate()
            .filter_map(|(agent, action)| Some((agent, action.or_else(|| silent(agent))?)))
            .collect()
    }

    /// In a system that can idle most steps are one move of an agent whose variables change, and trying those is far
    /// cheaper than asking the diagrams of all rules.
    fn single_move_between(&self, stepper: &Stepper, from: &Point, to: &Point) -> Option<JointAction> {
        let (Vocabulary { system, model, choices, levels, .. }, from, to) =
            (&self.vocabulary, self.state(from), self.state(to));
        let changed = (0..from.len()).find(|&variable| model.can_idle && from[variable] != to[variable])?;
        let owner = system.variables[changed].owner;
        let moves = stepper.allowed(owner, &from).into_iter().filter_map(|action| model.moves.move_of[owner][action]);
        let actions = moves.take(MOST_MOVES_TRIED).map(|id| {
            let mut made = self.origin();
            for (group, code) in choices.of_move[id as usize].clone().map(|choice| levels.codes[choice]) {
                levels.groups[group]
                    .levels
                    .iter()
                    .zip(0..)
                    .for_each(|(&level, place)| made[level as usize] = code >> place & 1 == 1);
            }
            self.joint_action(stepper, &from, &made)
        });
        actions.into_iter().find(|action| stepper.check_step(&from, action, &to).is_ok())
    }

    pub fn action_between(&self, stepper: &Stepper, from: &Point, to: &Point) -> BddResult<JointAction> {
        if let Some(action) = self.single_move_between(stepper, from, to) {
            return Ok(action);
        }
        let choices = self.choices_for(from, to, |value| self.parts.demands(&self.vocabulary, value))?;
        Ok(self.joint_action(stepper, &self.state(from), &choices))
    }
}

impl Paths<'_> {
    fn only(&self, point: &Point) -> BddResult {
        let diagrams = self.space.diagrams();
        let promises = self.promises.iter().flat_map(|promises| promises.own.levels());
        diagrams.and(&self.space.only(point)?, &diagrams.cube(promises.map(|&level| (level, point[level as usize])))?)
    }

    /// The states after `from` on a shortest path of at least one step to a target, all of them in `within`. If there
    /// is no such path, the error has the states that are farthest away.
    pub fn steps_to(&self, from: &Point, within: &Bdd, targets: &Bdd) -> BddResult<Result<Vec<Point>, Bdd>> {
        let diagrams = self.space.diagrams();
        let (mut rings, mut unseen) = (vec![self.only(from)?], within.clone());
        let arrived = loop {
            let ring = diagrams.and(&self.image(&rings[rings.len() - 1])?, &unseen)?;
            if ring.is_empty() {
                return Ok(Err(rings.swap_remove(rings.len() - 1)));
            } else if diagrams.meets(&ring, targets)? {
                break diagrams.and(&ring, targets)?;
            }
            debug_assert!(
                rings[1..].last().is_none_or(|last| diagrams.seem_disjoint(&ring, last)),
                "a ring has a state that was seen"
            );
            unseen = diagrams.without(&unseen, &ring)?;
            rings.push(ring);
        };
        let mut path = vec![self.space.pick(&arrived, from)?];
        for ring in rings[1..].iter().rev() {
            let later = &path[path.len() - 1];
            path.push(self.space.pick(&self.preimage(&self.only(later)?, ring)?, later)?);
        }
        path.reverse();
        Ok(Ok(path))
    }

    /// Lengthens the path until it ends in a target, which it may do already.
    pub fn lead_to(&self, path: &mut Vec<Point>, within: &Bdd, targets: &Bdd) -> BddResult<()> {
        let last = &path[path.len() - 1];
        if !self.space.diagrams().contains(targets, last) {
            path.extend(self.steps_to(last, within, targets)?.map_err(|_| inconsistent())?);
        }
        Ok(())
    }

    /// A fair lasso in a set from [`forever`](Self::forever). Its last state is the one where its loop starts.
    pub fn lasso(&self, from: &Point, live: &Bdd) -> BddResult<Vec<Point>> {
        let mut path = vec![from.clone()];
        loop {
            let loop_start = self.only(&path[path.len() - 1])?;
            self.fairness.iter().try_for_each(|condition| self.lead_to(&mut path, live, condition))?;
            let last = path[path.len() - 1].clone();
            match self.steps_to(&last, live, &loop_start)? {
                Ok(way_back) => return Ok([path, way_back].concat()),
                // The start cannot be reached again, so the next try begins in a component further down.
                Err(farthest) => path.extend(self.steps_to(&last, live, &farthest)?.map_err(|_| inconsistent())?),
            }
        }
    }
}
