//! ATL on diagrams. The meaning, with and without fairness, is that of `semantics::game`.

use episat_encoders::logic::{AgentId, Group};
use rustc_hash::FxHashSet;

use crate::symbolic::bdd::{Bdd, BddResult, Level, LevelSet};
use crate::symbolic::image::{Clusters, Gates, Schedule, Space, Step};

/// In recursive calls.
const CHEAP_TRY: u64 = 20_000;

pub struct Game<'a> {
    pub space: &'a Space<'a>,
    pub members: &'a [AgentId],
    /// The levels of the coalition's decision.
    pub decision: Vec<Level>,
    decision_set: LevelSet,
    /// For a group variable: each agent's selector, and the levels of its part of the decision.
    optional: Vec<(Bdd, LevelSet)>,
    protocols: Schedule,
    /// Over states and decisions: the protocols allow it, and the others can go along.
    is_legal: Bdd,
    /// The step, with the decision left open.
    pub clusters: Clusters,
    backward: Step,
}

/// In these states the coalition wins by making sure that the next state is in `aim`.
#[derive(Clone)]
pub struct Stage {
    pub states: Bdd,
    pub aim: Bdd,
}

/// What the coalition is to achieve, within the states that count.
pub struct Objective<'a> {
    pub states: &'a Bdd,
    pub fairness: &'a [Bdd],
    /// The search may end once these are won.
    pub enough: Option<&'a Bdd>,
}

impl<'a> Game<'a> {
    pub fn new(space: &'a Space<'a>, group: &'a Group) -> BddResult<Self> {
        Game::among(space, group, &space.reachable()?)
    }

    /// It is right for moves from these states.
    pub fn among(space: &'a Space<'a>, group: &'a Group, states: &Bdd) -> BddResult<Self> {
        let (vocabulary, diagrams) = (&space.vocabulary, space.diagrams());
        let (levels, members) = (&vocabulary.levels, &group.members[..]);
        let (decision, picks): (Vec<Level>, Vec<Bdd>) = if vocabulary.system.is_interleaved() {
            let picks = members.iter().map(|&member| pick(space, member)).collect::<Result<_, _>>()?;
            (members.iter().flat_map(|&member| &levels.picks[member]).copied().collect(), picks)
        } else {
            let is_own = |choice: usize| members.binary_search(&vocabulary.choices.members[choice][0].0).is_ok();
            let groups = levels.groups.iter().filter(|group| is_own(group.choices[0]));
            (groups.flat_map(|group| &group.levels).copied().collect(), Vec::new())
        };
        let mut hidden: FxHashSet<Level> = levels.of_choices().collect();
        decision.iter().for_each(|level| _ = hidden.remove(level));

        let protocols = space.clustered([space.protocols()?, &picks].concat(), hidden.clone())?;
        let protocols = protocols.schedule(diagrams, levels.of_states(), &[]);
        let clusters = space.clustered([space.all_parts()?, picks].concat(), hidden)?;
        let decision_set = diagrams.level_set(decision.clone());
        let part = |slot: usize, member: AgentId| {
            let groups =
                levels.groups.iter().filter(|group| vocabulary.choices.members[group.choices[0]][0].0 == member);
            let own = match vocabulary.system.is_interleaved() {
                true => levels.picks[member].clone(),
                false => groups.flat_map(|group| &group.levels).copied().collect(),
            };
            Ok((diagrams.variable(levels.selectors[member][slot])?, diagrams.level_set(own)))
        };
        let parts =
            group.variable.iter().flat_map(|variable| members.iter().map(|&member| part(variable.slot, member)));
        let optional = parts.collect::<BddResult<_>>()?;
        let (is_legal, backward) = (diagrams.falsity.clone(), Step::Whole(diagrams.falsity.clone()));
        Game { space, members, decision, decision_set, optional, protocols, is_legal, clusters, backward }
            .moved_to(states)
    }

    /// The same game, for moves from other states.
    pub fn moved_to(self, states: &Bdd) -> BddResult<Self> {
        let is_legal = self.for_some_outsiders(self.protocols.and_exists(self.space.diagrams(), states.clone())?)?;
        Ok(Game { is_legal, backward: self.space.backward_step(&self.clusters, Some(states))?, ..self })
    }

    /// For some decision of those agents that a group variable does not have.
    fn for_some_outsiders(&self, set: Bdd) -> BddResult {
        self.optional
            .iter()
            .try_fold(set, |set, (is_member, own)| self.space.diagrams().exists_unless(&set, own, is_member))
    }

    /// Over states of `within` and decisions: no successor that counts lies outside `aim`.
    pub fn decisions_for(&self, aim: &Bdd, states: &Bdd, within: &Bdd) -> BddResult {
        let diagrams = self.space.diagrams();
        let options = diagrams.and(&self.is_legal, within)?;
        let risky = self.space.pull_back(&self.backward, &diagrams.without(states, aim)?, &options)?;
        diagrams.without(&options, &self.for_some_outsiders(risky)?)
    }

    /// The states of `within` from which the coalition can make sure that the next one is in `aim`.
    pub fn forces(&self, aim: &Bdd, states: &Bdd, within: &Bdd) -> BddResult {
        self.space.diagrams().exists(&self.decisions_for(aim, states, within)?, &self.decision_set)
    }

    /// The largest part of `safe` in which the coalition can stay, unless it comes to `won`, together with `won`.
    pub fn keep(&self, safe: &Bdd, won: &Bdd, states: &Bdd) -> BddResult {
        let diagrams = self.space.diagrams();
        let mut region = diagrams.without(safe, won)?;
        loop {
            let aim = diagrams.or(&region, won)?;
            let smaller = self.forces(&aim, states, &region)?;
            if smaller == region {
                return Ok(aim);
            }
            region = smaller;
        }
    }

    /// `<g> (meanwhile U target)`, where `meanwhile` is already widened for fairness. The coalition also wins a play
    /// that stays in `meanwhile` and is unfair.
    fn reach(&self, meanwhile: &Bdd, target: &Bdd, objective: &Objective, stages: &mut Vec<Stage>) -> BddResult {
        let (diagrams, states) = (self.space.diagrams(), objective.states);
        let mut won = self.by_layers(meanwhile, target, objective, stages)?;
        if objective.fairness.is_empty() && !self.space.layers()?.is_empty() {
            return Ok(won);
        }
        for round in 1.. {
            diagrams.report(format_args!("game, round {round}"));
            let meanwhile = &diagrams.and(meanwhile, &self.unfinished(&won, objective)?)?;
            if meanwhile.is_empty() {
                break;
            }
            let previous = won.clone();
            for condition in [None].into_iter().chain(objective.fairness.iter().map(Some)) {
                let aim = match condition {
                    None => won.clone(),
                    Some(condition) => self.keep(&diagrams.without(meanwhile, condition)?, &won, states)?,
                };
                let more = self.forces(&aim, states, &diagrams.without(meanwhile, &won)?)?;
                won = diagrams.or(&won, &more)?;
                stages.extend((!more.is_empty()).then_some(Stage { states: more, aim }));
            }
            if won == previous {
                break;
            }
        }
        Ok(won)
    }

    /// The valuations of the group variables under which more has to be won. Without any, it is a constant.
    fn unfinished(&self, won: &Bdd, objective: &Objective) -> BddResult {
        let diagrams = self.space.diagrams();
        let Some(enough) = objective.enough else { return Ok(diagrams.truth.clone()) };
        diagrams.and_exists(enough, &!won, &diagrams.level_set(self.space.vocabulary.levels.of_states()))
    }

    /// Backward induction over the states at each distance, the farthest first. It ignores fairness. In a board game
    /// one sweep is nearly the whole fixpoint. If only some states matter, short plays are tried first.
    fn by_layers(&self, meanwhile: &Bdd, target: &Bdd, objective: &Objective, stages: &mut Vec<Stage>) -> BddResult {
        let (diagrams, layers, mut won) = (self.space.diagrams(), self.space.layers()?, target.clone());
        let (mut depth, mut last_cost) = (if objective.enough.is_some() { 1 } else { layers.len() }, 0);
        // By layer: its successors that were not won when it was last looked at.
        let mut threats: Vec<Option<Bdd>> = vec![None; layers.len()];
        while let meanwhile = &diagrams.and(meanwhile, &self.unfinished(&won, objective)?)?
            && !meanwhile.is_empty()
        {
            let (effort, previous) = (diagrams.effort(), won.clone());
            for (distance, layer) in layers.iter().enumerate().take(depth).rev() {
                diagrams.report(format_args!("game, {distance} of {depth} steps"));
                let threat = diagrams.without(&diagrams.and(&layer.successors, objective.states)?, &won)?;
                if threats[distance].replace(threat.clone()).is_some_and(|known| known == threat) {
                    continue;
                }
                let more =
                    self.forces(&won, &threat, &diagrams.without(&diagrams.and(&layer.states, meanwhile)?, &won)?)?;
                let wider = diagrams.or(&won, &more)?;
                let aim = std::mem::replace(&mut won, wider);
                stages.extend((!more.is_empty()).then_some(Stage { states: more, aim }));
            }
            if depth >= layers.len() && won == previous {
                break;
            }
            // Deepening is nearly free only while each try costs much more than the one before.
            let cost = diagrams.effort() - effort;
            depth = if cost < CHEAP_TRY || cost > 2 * last_cost { depth + 2 } else { layers.len() };
            last_cost = cost;
        }
        Ok(won)
    }

    /// Where the coalition can keep the others from a fair path. That excuses a violation.
    fn excused(&self, objective: &Objective) -> BddResult {
        let falsity = &self.space.diagrams().falsity;
        match objective.fairness {
            [] => Ok(falsity.clone()),
            _ => self.reach(objective.states, falsity, &Objective { enough: None, ..*objective }, &mut Vec::new()),
        }
    }

    pub fn next(&self, then: &Bdd, objective: &Objective) -> BddResult<(Bdd, Vec<Stage>)> {
        let aim = self.space.diagrams().or(then, &self.excused(objective)?)?;
        let won = self.forces(&aim, objective.states, objective.states)?;
        Ok((won.clone(), vec![Stage { states: won, aim }]))
    }

    pub fn globally(&self, always: &Bdd, objective: &Objective) -> BddResult<(Bdd, Vec<Stage>)> {
        let won = self.keep(always, &self.space.diagrams().falsity, objective.states)?;
        Ok((won.clone(), vec![Stage { states: won.clone(), aim: won }]))
    }

    /// Where the coalition can stay in the set, and itself force each of the conditions again and again.
    pub fn keep_fairly(&self, always: &Bdd, conditions: &[Bdd], states: &Bdd) -> BddResult {
        let (objective, mut region) = (Objective { states, fairness: &[], enough: None }, always.clone());
        loop {
            let earlier = region.clone();
            for condition in conditions {
                let reaches =
                    self.reach(always, &self.space.diagrams().and(&region, condition)?, &objective, &mut Vec::new())?;
                region = self.forces(&reaches, states, &region)?;
            }
            if region == earlier {
                return Ok(region);
            }
        }
    }

    /// It goes on from the stages of an earlier search that had found enough.
    pub fn until(
        &self,
        meanwhile: &Bdd,
        target: &Bdd,
        objective: &Objective,
        mut stages: Vec<Stage>,
    ) -> BddResult<(Bdd, Vec<Stage>)> {
        let diagrams = self.space.diagrams();
        let target = &diagrams.any(stages.iter().map(|stage| &stage.states).chain([target]).cloned().map(Ok))?;
        let is_finally = meanwhile == objective.states;
        let meanwhile =
            if is_finally { meanwhile.clone() } else { diagrams.or(meanwhile, &self.excused(objective)?)? };
        Ok((self.reach(&meanwhile, target, objective, &mut stages)?, stages))
    }
}

/// In an interleaved system: the member picks an allowed action, if it has one, and takes part in no other.
pub fn pick(space: &Space, member: AgentId) -> BddResult {
    let (vocabulary, diagrams) = (&space.vocabulary, space.diagrams());
    let (model, gates) = (vocabulary.model, Gates::new(vocabulary, diagrams.truth.clone()));
    let actions = 0..vocabulary.system.agents[member].actions.len();
    let is_picked = |action: usize| diagrams.number(vocabulary.levels.picks[member].iter().copied(), action as u64);
    let is_allowed = |action: usize| gates.of(model.protocols[member].permit(action).allowed);
    let picks_allowed =
        diagrams.any(actions.clone().map(|action| diagrams.and(&is_picked(action)?, &is_allowed(action)?)))?;
    let picks_well = diagrams.or(&picks_allowed, &!&diagrams.any(actions.clone().map(is_allowed))?);
    let follows = actions.map(|action| diagrams.or(&gates.of(!model.taken[member][action])?, &is_picked(action)?));
    diagrams.all(follows.chain([picks_well]))
}
