//! Games on the states near the initial ones. Beyond those the coalition is taken to lose, and then to win, which
//! bounds where it wins from both sides.

use episat_encoders::logic::{Formula, FormulaId, Formulas, GroupId};
use rustc_hash::FxHashMap;

use super::game::Game;
use super::label::{Labels, Temporal, not_normal};
use crate::symbolic::bdd::{Bdd, BddResult};
use crate::symbolic::image::Space;

/// Where a formula holds for certain, and where it may.
pub struct Bounds {
    pub sure: Bdd,
    pub possible: Bdd,
}

/// For a model without fairness.
pub struct Horizon<'a> {
    space: &'a Space<'a>,
    /// Each with the distance within which it is right.
    games: FxHashMap<GroupId, (usize, Game<'a>)>,
}

impl<'a> Horizon<'a> {
    pub fn new(space: &'a Space<'a>) -> Self {
        Horizon { space, games: FxHashMap::default() }
    }

    /// Among the states within the distance, for a normal formula that is a Boolean combination of coalition
    /// operators whose operands have no modality. They are equal if there are no other states.
    pub fn bounds(&mut self, formulas: &Formulas, id: FormulaId, distance: usize) -> BddResult<Bounds> {
        let labels = Labels::new(self.space, self.space.ball(distance + 1)?, false, formulas, &[])?;
        self.of(&labels, formulas, id, distance)
    }

    fn of(&mut self, labels: &Labels, formulas: &Formulas, id: FormulaId, distance: usize) -> BddResult<Bounds> {
        use Formula::*;
        let diagrams = self.space.diagrams();
        match formulas[id] {
            _ if !formulas.is_modal(id) => {
                labels.label(formulas, id).map(|set| Bounds { sure: set.clone(), possible: set })
            }
            Not(body) => self
                .of(labels, formulas, body, distance)
                .map(|own| Bounds { sure: !&own.possible, possible: !&own.sure }),
            And(ref operands) | Or(ref operands) => {
                let each = operands.iter().map(|&operand| self.of(labels, formulas, operand, distance));
                let (each, is_and) = (each.collect::<BddResult<Vec<_>>>()?, matches!(formulas[id], And(_)));
                let joined = |side: fn(&Bounds) -> &Bdd| {
                    diagrams
                        .all(each.iter().map(|own| Ok(side(own).negated_if(!is_and))))
                        .map(|all| all.negated_if(!is_and))
                };
                Ok(Bounds { sure: joined(|own| &own.sure)?, possible: joined(|own| &own.possible)? })
            }
            Coalition(group, goal) => self.play(labels, formulas, group, goal, distance),
            Constant(_) | Proposition(_) | Red(_) | Implies(..) | Next(_) | Finally(_) | Globally(_) | Until(..)
            | Release(..) | Paths(..) | Timed(..) | Related(..) | Bound(..) | Strategy(..) | Same(..) => {
                Err(not_normal())
            }
        }
    }

    fn play(
        &mut self,
        labels: &Labels,
        formulas: &Formulas,
        group: GroupId,
        goal: FormulaId,
        distance: usize,
    ) -> BddResult<Bounds> {
        let (space, diagrams, near, states) =
            (self.space, self.space.diagrams(), self.space.ball(distance)?, &labels.states);
        let game = match self.games.remove(&group) {
            Some((known, game)) if known == distance => game,
            Some((_, game)) => game.moved_to(&near)?,
            None => Game::among(space, &space.vocabulary.system.groups[group], &near)?,
        };
        let (game, label) = (&self.games.entry(group).or_insert((distance, game)).1, |id| labels.label(formulas, id));
        let beyond = |set: &Bdd| diagrams.without(set, &near);
        Ok(match Temporal::of(&formulas[goal])? {
            Temporal::Next(then) => {
                let won = game.forces(&label(then)?, states, &near)?;
                Bounds { sure: won.clone(), possible: won }
            }
            Temporal::Globally(always) => {
                let keep = |won: &Bdd| game.keep(&diagrams.and(&label(always)?, &near)?, won, states);
                Bounds { sure: keep(&diagrams.falsity)?, possible: keep(&beyond(&label(always)?)?)? }
            }
            Temporal::Until(meanwhile, target) => {
                let open = diagrams.and(&label(meanwhile)?, &near)?;
                let reach = |mut won: Bdd| -> BddResult {
                    loop {
                        match game.forces(&won, states, &diagrams.without(&open, &won)?)? {
                            none if none.is_empty() => return Ok(won),
                            more => won = diagrams.or(&won, &more)?,
                        }
                    }
                };
                let sure = reach(label(target)?)?;
                Bounds { possible: reach(diagrams.or(&sure, &beyond(&label(meanwhile)?)?)?)?, sure }
            }
        })
    }
}
