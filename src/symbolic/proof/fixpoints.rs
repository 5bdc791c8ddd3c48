//! Where each claim holds, within the reachable states, and in which round each point was won or lost.
//!
//! A claim's set has the promises of its own point at their even levels. A body is about the point that a move leads
//! to: it has that point's promises at the odd levels, and those of the point before at the even ones.

use std::cell::OnceCell;
use std::rc::Rc;

use episat_encoders::circuit::Lit;
use episat_encoders::logic::{AgentId, GroupId};
use episat_encoders::obligations::{ClaimId, Claims, Leaf, Link, Modality};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::symbolic::bdd::{Bdd, BddManager, BddResult, Level, LevelSet};
use crate::symbolic::image::{Gates, Schedule, Space, once};
use crate::symbolic::logics::{Game, pick};

/// From these points the winner moves to one where `aim` holds.
pub struct Stage {
    pub points: Bdd,
    pub aim: Bdd,
    pub rank: u64,
}

pub struct Solved {
    pub holds: Bdd,
    /// Those of the negation, and the claim's own.
    pub stages: [Vec<Stage>; 2],
}

pub struct Fixpoints<'a> {
    pub space: &'a Space<'a>,
    pub claims: &'a Claims,
    pub reachable: Bdd,
    pub gates: Gates<'a>,
    promises: LevelSet,
    next_promises: LevelSet,
    /// By node of the logic: it reads a claim from inside that claim's block.
    pub is_recursive: Vec<bool>,
    values: FxHashMap<usize, Bdd>,
    solved: FxHashMap<ClaimId, Rc<Solved>>,
    games: FxHashMap<GroupId, Rc<Game<'a>>>,
    /// The step, with no level quantified.
    steps: OnceCell<Schedule>,
}

/// What the claims of a block stand at, from its first on.
#[derive(Default)]
struct Iterate {
    first: ClaimId,
    again: Vec<Bdd>,
    onward: Vec<Bdd>,
    values: FxHashMap<usize, Bdd>,
}

impl<'a> Fixpoints<'a> {
    pub fn new(space: &'a Space<'a>, claims: &'a Claims) -> BddResult<Self> {
        let (diagrams, reachable, mut is_recursive) = (space.diagrams(), space.reachable()?, Vec::new());
        for node in 0..claims.logic.node_count() {
            let is_link = matches!(claims.leaf_at(node), Some(Leaf::Claim(_, Link::Again | Link::Onward)));
            is_recursive.push(is_link || claims.logic.operands(node).iter().any(|lit| is_recursive[lit.node()]));
        }
        let promises = &space.vocabulary.levels.promises[..claims.promise_count];
        let known = claims.reachable.into_iter().chain([Lit::TRUE]);
        Ok(Fixpoints {
            space,
            claims,
            gates: Gates::new(&space.vocabulary, reachable.clone()),
            reachable,
            promises: diagrams.level_set(promises.iter().copied()),
            next_promises: diagrams.level_set(promises.iter().map(|level| level + 1)),
            is_recursive,
            values: known.map(|lit| (lit.node(), diagrams.constant(!lit.is_negated()))).collect(),
            solved: FxHashMap::default(),
            games: FxHashMap::default(),
            steps: OnceCell::new(),
        })
    }

    pub fn diagrams(&self) -> &'a BddManager {
        self.space.diagrams()
    }

    /// For a literal that is not recursive. It is right for reachable states.
    pub fn value(&mut self, lit: Lit) -> BddResult {
        self.value_in(lit, &mut Iterate::default())
    }

    fn value_in(&mut self, lit: Lit, iterate: &mut Iterate) -> BddResult {
        let (node, diagrams, vocabulary) = (lit.node(), self.diagrams(), &self.space.vocabulary);
        if let Some(known) = self.values.get(&node).or(iterate.values.get(&node)) {
            return Ok(known.negated_if(lit.is_negated()));
        }
        let value = match self.claims.leaf_at(node) {
            Some(Leaf::Proposition(proposition)) => self.gates.of(vocabulary.model.propositions[proposition])?,
            Some(Leaf::Red(agent)) => self.gates.of(vocabulary.model.red[agent])?,
            Some(Leaf::Initial) => self.space.initial.clone(),
            Some(Leaf::Promise(promise)) => diagrams.variable(vocabulary.levels.promises[promise] + 1)?,
            Some(Leaf::Promised(promise)) => diagrams.variable(vocabulary.levels.promises[promise])?,
            Some(Leaf::Member(slot, agent)) => diagrams.variable(vocabulary.levels.selectors[agent][slot])?,
            Some(Leaf::Claim(id, link)) => {
                let set = match link {
                    Link::Outside => self.solved(id)?.holds.clone(),
                    Link::Again => iterate.again[id - iterate.first].clone(),
                    Link::Onward => iterate.onward[id - iterate.first].clone(),
                };
                diagrams.swap_primed(&set, &self.promises)?
            }
            None => {
                let operands = self.claims.logic.operands(node).iter().map(|&operand| self.value_in(operand, iterate));
                let operands = Vec::from_iter(operands);
                self.gates.all(operands)?
            }
        };
        let memo = if self.is_recursive[node] { &mut iterate.values } else { &mut self.values };
        Ok(memo.entry(node).or_insert(value).negated_if(lit.is_negated()))
    }

    pub fn solved(&mut self, id: ClaimId) -> BddResult<Rc<Solved>> {
        if !self.solved.contains_key(&id) {
            let block = self.claims.claims[id].block.clone();
            let solved = self.solve(Vec::from_iter(block.clone()))?;
            self.solved.extend(block.zip(solved.into_iter().map(Rc::new)));
        }
        Ok(self.solved[&id].clone())
    }

    /// The greatest fixpoint, with the least inside it. Each sweep reads only the one before, so its number is a rank.
    fn solve(&mut self, block: Vec<ClaimId>) -> BddResult<Vec<Solved>> {
        let (diagrams, claims) = (self.diagrams(), self.claims);
        let unsolved = |_| Solved { holds: self.reachable.clone(), stages: Default::default() };
        let mut all = Vec::from_iter(block.iter().map(unsolved));
        let leaves = block.iter().flat_map(|&id| claims.logic.small_cone(claims.claims[id].body));
        let comes_again =
            leaves.filter_map(|node| claims.leaf_at(node as usize)).any(|l| matches!(l, Leaf::Claim(_, Link::Again)));
        for round in 0.. {
            let (again, nothing) =
                (Vec::from_iter(all.iter().map(|own| own.holds.clone())), vec![diagrams.falsity.clone(); all.len()]);
            let (mut iterate, mut aims) =
                (Iterate { first: block[0], again, onward: nothing.clone(), ..Iterate::default() }, nothing);
            all.iter_mut().for_each(|own| own.stages[1].clear());
            for sweep in 0.. {
                diagrams.report(format_args!("certificate, claim {}, round {round}.{sweep}", block[0] + 1));
                let mut won = iterate.onward.clone();
                for (at, &id) in block.iter().enumerate() {
                    let aim = diagrams.and(&self.value_in(claims.claims[id].body, &mut iterate)?, &self.reachable)?;
                    let earlier = std::mem::replace(&mut aims[at], aim.clone());
                    if sweep == 0 || aim != earlier {
                        let open = diagrams.without(&iterate.again[at], &won[at])?;
                        let points = self.can_move(&claims.claims[id].modality, &aim, &earlier, &open)?;
                        won[at] = diagrams.or(&won[at], &points)?;
                        all[at].stages[1].extend((!points.is_empty()).then_some(Stage { points, aim, rank: sweep }));
                    }
                }
                if std::mem::replace(&mut iterate.onward, won) == iterate.onward {
                    break;
                }
                iterate.values.clear();
            }
            for ((own, won), aim) in all.iter_mut().zip(&iterate.onward).zip(&aims) {
                let (points, aim) = (diagrams.without(&own.holds, won)?, diagrams.without(&self.reachable, aim)?);
                own.stages[0].extend((!points.is_empty()).then_some(Stage { points, aim, rank: round }));
                own.holds = won.clone();
            }
            if !comes_again || iterate.again == iterate.onward {
                break;
            }
        }
        Ok(all)
    }

    /// The open points from which the prover can move to the aim. None of them can to the earlier aim, a part of it.
    fn can_move(&mut self, modality: &Modality, aim: &Bdd, earlier: &Bdd, open: &Bdd) -> BddResult {
        let (diagrams, space) = (self.diagrams(), self.space);
        let new = diagrams.and_exists(aim, &!earlier, &self.next_promises)?;
        match *modality {
            Modality::Step => space.preimage(&new, open),
            Modality::StepBack => diagrams.and(&space.image(&new)?, open),
            Modality::Guess => diagrams.and(&new, open),
            Modality::Alike { ref agents, slot } => {
                let forget = |set, (levels, is_seen): (Vec<Level>, Bdd)| {
                    diagrams.exists_unless(&set, &diagrams.level_set(levels), &is_seen)
                };
                diagrams.and(&self.unseen(agents, slot)?.into_iter().try_fold(new, forget)?, open)
            }
            Modality::Against(group) => {
                let game = self.game(group)?;
                let avoids = game.decisions_for(&!aim, &self.reachable, open)?;
                diagrams.without(open, &diagrams.exists(&avoids, &diagrams.level_set(game.decision.clone()))?)
            }
        }
    }

    /// The levels that the agents may not see, each with the members under which they do.
    pub fn unseen(&self, agents: &[AgentId], slot: Option<usize>) -> BddResult<Vec<(Vec<Level>, Bdd)>> {
        let (diagrams, vocabulary) = (self.diagrams(), &self.space.vocabulary);
        let mut levels_of = vocabulary.levels_by_seers(agents);
        levels_of.retain(|who, _| slot.is_some() || who.is_empty());
        let is_member = |agent: AgentId| diagrams.variable(vocabulary.levels.selectors[agent][slot.unwrap_or(0)]);
        levels_of.into_iter().map(|(who, levels)| Ok((levels, diagrams.any(who.into_iter().map(is_member))?))).collect()
    }

    /// The steps from these states, with their choices. Beside a group, they follow its decision.
    pub fn steps_from(&self, states: &Bdd, group: Option<GroupId>) -> BddResult {
        let (space, diagrams, system) = (self.space, self.diagrams(), self.space.vocabulary.system);
        let schedule = once(&self.steps, || {
            let clusters = space.clustered(space.all_parts()?, FxHashSet::default())?;
            Ok(clusters.schedule(diagrams, space.vocabulary.levels.of_states(), &[]))
        })?;
        let members = group.iter().filter(|_| system.is_interleaved()).flat_map(|&group| &system.groups[group].members);
        let follows = diagrams.all(members.map(|&member| pick(space, member)))?;
        diagrams.and(&schedule.and_exists(diagrams, states.clone())?, &follows)
    }

    pub fn game(&mut self, group: GroupId) -> BddResult<Rc<Game<'a>>> {
        if !self.games.contains_key(&group) {
            let game = Game::new(self.space, &self.space.vocabulary.system.groups[group])?;
            self.games.insert(group, Rc::new(game));
        }
        Ok(self.games[&group].clone())
    }
}
