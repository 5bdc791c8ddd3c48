//! A winning strategy as a table, for the states that can occur when it is followed.

use episat_encoders::logic::{Formula, FormulaId, Formulas};

use super::game::Game;
use super::label::{Labels, Temporal};
use crate::evidence::Strategy;
use crate::semantics::{JointAction, Stepper};
use crate::symbolic::bdd::{BddResult, Level};
use crate::symbolic::image::Point;
use crate::symbolic::order::number;

/// For a normal formula that is one coalition operator, and holds in all initial states.
pub fn strategy(labels: &Labels, formulas: &Formulas, id: FormulaId, most_rows: usize) -> BddResult<Option<Strategy>> {
    let Formula::Coalition(group, goal) = formulas[id] else { return Ok(None) };
    let (space, game, initial) = (labels.paths.space, labels.game(group)?, labels.initial()?);
    let (diagrams, levels) = (space.diagrams(), &space.vocabulary.levels);
    let (_, stages) = labels.play(formulas, group, goal, Some(&initial))?;
    let quantified: Vec<Level> = [space.changed.levels(), &game.decision].concat();
    let forward = game.clusters.schedule(diagrams, levels.of_states(), &quantified);
    // Play ends where the goal is met, which is where no stage applies.
    let mut unseen = diagrams.any(stages.iter().map(|stage| Ok(stage.states.clone())))?;
    let (mut ring, mut next_ring) = (diagrams.and(&initial, &unseen)?, diagrams.falsity.clone());
    let decisions = stages.iter().map(|stage| game.decisions_for(&stage.aim, &labels.states, &stage.states));
    let (decisions, stepper) = (diagrams.any(decisions)?, Stepper::new(space.vocabulary.system));
    let goes_on = match Temporal::of(&formulas[goal])? {
        Temporal::Next(_) => false,
        Temporal::Until(..) | Temporal::Globally(_) => true,
    };
    let mut rows = Vec::new();
    while !ring.is_empty() && rows.len() < most_rows {
        let point = space.pick(&ring, &space.origin())?;
        let here = space.only(&point)?;
        let point = space.pick(&diagrams.and(&decisions, &here)?, &point)?;
        rows.push((space.state(&point), actions(&game, &stepper, &point)));
        (ring, unseen) = (diagrams.without(&ring, &here)?, diagrams.without(&unseen, &here)?);
        if goes_on {
            let decision = diagrams.cube(game.decision.iter().map(|&level| (level, point[level as usize])))?;
            let next = forward.and_exists(diagrams, diagrams.and(&here, &decision)?)?;
            next_ring = diagrams.or(&next_ring, &diagrams.swap_primed(&next, &space.changed)?)?;
        }
        if ring.is_empty() {
            ring = diagrams.and(&std::mem::replace(&mut next_ring, diagrams.falsity.clone()), &unseen)?;
        }
    }
    Ok(Some(Strategy { group, rows, is_complete: ring.is_empty() }))
}

fn actions(game: &Game, stepper: &Stepper, point: &Point) -> JointAction {
    let (vocabulary, state) = (&game.space.vocabulary, game.space.state(point));
    let mut actions: JointAction = match vocabulary.system.is_interleaved() {
        true => game
            .members
            .iter()
            .map(|&member| (member, number(&vocabulary.levels.picks[member], point) as usize))
            .collect(),
        false => game.space.joint_action(stepper, &state, point),
    };
    actions.retain(|(agent, action)| game.members.contains(agent) && stepper.allowed(*agent, &state).contains(action));
    actions
}
