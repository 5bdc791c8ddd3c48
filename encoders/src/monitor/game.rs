//! `<g>G f`, `<g>F f` and `<g>(e U f)` as a safety game of the synthesis competition.
//!
//! There the controller moves second in each frame, while a coalition moves first in each round. So the controller of
//! `F` and `U`, the opposition, plays a round in each frame. The controller of `G`, the coalition, sees the response to
//! its last decision and makes the next, which waits in latches. The first frame only chooses the initial state.

use super::Monitor;
use crate::circuit::Lit;
use crate::formats::aiger::Dialect;
use crate::logic::{AgentId, Formula, FormulaId, GroupId, Normaliser, System};
use crate::transition::TransitionSystem;
use crate::unroll::{Decision, EncodingError, Limits, Offers, StateId};

/// The format tells the controller's inputs by this prefix. The other keeps an agent's name from looking like it.
pub const CONTROLLER: &str = "controllable_";
const ENVIRONMENT: &str = "environment_";

/// A formula that is a safety game.
#[derive(Clone, Copy)]
pub struct SafetyGoal {
    group: GroupId,
    condition: FormulaId,
    /// The left operand of `U`.
    meanwhile: Option<FormulaId>,
    /// The verdict that the formula has exactly when the game is realizable: true for `G`, and false otherwise.
    pub if_realizable: bool,
}

impl SafetyGoal {
    pub fn of(system: &System, formula: FormulaId) -> Result<SafetyGoal, EncodingError> {
        let formulas = &system.formulas;
        let Formula::Coalition(group, body) = formulas[formula] else { return Err(EncodingError::NoSafetyGame) };
        let (Formula::Globally(condition) | Formula::Finally(condition) | Formula::Until(_, condition)) =
            formulas[body]
        else {
            return Err(EncodingError::NoSafetyGame);
        };
        if formulas[body].operands().any(|operand| formulas.is_modal(operand)) {
            return Err(EncodingError::NoSafetyGame);
        } else if !system.fairness.is_empty() {
            return Err(EncodingError::FairCoalition);
        }
        let meanwhile = if let Formula::Until(meanwhile, _) = formulas[body] { Some(meanwhile) } else { None };
        Ok(SafetyGoal { group, condition, meanwhile, if_realizable: matches!(formulas[body], Formula::Globally(_)) })
    }
}

pub fn safety_game<'a>(
    system: &'a System,
    model: &'a TransitionSystem,
    goal: SafetyGoal,
    limits: Limits<'a>,
) -> Result<Monitor<'a>, EncodingError> {
    let (members, is_for_coalition) = (&system.groups[goal.group].members, goal.if_realizable);
    let (coalition, opposition) = if is_for_coalition { (CONTROLLER, ENVIRONMENT) } else { (ENVIRONMENT, CONTROLLER) };
    let mut game = Monitor::empty(system, model, Dialect::Portable, limits);
    let (has_started, is_over) = (game.latch("has_started".into()), game.latch("is_over".into()));
    let stored = game.state_in_latches("state");
    // One initial state refutes the formula, so the opposition chooses it.
    let (first, is_initial) = game.unrolling.initial_state();
    game.first_state = game.unrolling.bits(first).to_vec();
    game.name_inputs(first, &format!("{opposition}start"));
    let (offers, can_decide) = if is_for_coalition {
        (game.offers_in_latches(members), Lit::TRUE)
    } else {
        let decision = game.decide(members, stored, coalition);
        (decision.offers, decision.is_possible)
    };
    let response = game.unrolling.respond(&offers, stored, Lit::TRUE)?;
    game.netlist
        .names
        .extend(response.inputs.iter().map(|(input, name)| (input.node(), format!("{opposition}{name}"))));
    let state = game.unrolling.select(has_started, response.next, first);
    let exists = game.unrolling.circuit.ite(has_started, response.in_range, is_initial);
    let mut normaliser = Normaliser::new(system);
    let mut read = |formula| {
        let normal = normaliser.signed(formula, true);
        game.unrolling.holds(&normaliser.formulas, normal, state)
    };
    let (holds, may_go_on) = (read(goal.condition), goal.meanwhile.map_or(Lit::TRUE, read));

    // The controller wins for good once the other player has no legal move, or `U` has failed.
    let (has_won, is_safe) = if is_for_coalition {
        let decision = game.decide(members, state, coalition);
        let pairs = offers.iter().flatten().flatten().zip(decision.offers.iter().flatten().flatten());
        pairs.filter(|pair| !pair.0.is_constant()).for_each(|(&latch, &takes)| game.set(latch, takes));
        (!exists, game.unrolling.circuit.and(holds, decision.is_possible))
    } else {
        let circuit = &mut game.unrolling.circuit;
        let (is_stuck, is_safe) = (circuit.and(has_started, !can_decide), circuit.and(exists, !holds));
        let has_failed = circuit.and(is_safe, !may_go_on);
        (circuit.or(is_stuck, has_failed), is_safe)
    };
    let stays_over = game.unrolling.circuit.or(is_over, has_won);
    let bits = |state| game.unrolling.bits(state).iter().copied();
    let pairs = Vec::from_iter(bits(stored).zip(bits(state)).chain([(has_started, Lit::TRUE), (is_over, stays_over)]));
    pairs.into_iter().for_each(|(latch, next)| game.set(latch, next));
    let error = game.unrolling.circuit.and(!stays_over, !is_safe);
    game.netlist.outputs.push(("error".into(), error));
    game.places.extend([(response.next, "the response".into()), (state, "this frame".into())]);
    game.formulas = normaliser.formulas;
    Ok(game)
}

impl Monitor<'_> {
    fn decide(&mut self, members: &[AgentId], state: StateId, player: &str) -> Decision {
        let decision = self.unrolling.decide(members, state, Lit::TRUE);
        for (agent, inputs) in &decision.inputs {
            for &(action, input) in inputs.iter().filter(|input| input.1 != Lit::FALSE) {
                let name = format!("{player}{}", self.unrolling.action_name(*agent, action));
                self.netlist.names.insert(input.node(), name);
            }
        }
        decision
    }

    fn offers_in_latches(&mut self, members: &[AgentId]) -> Offers {
        let (model, mut offers) = (self.unrolling.model, vec![None; self.unrolling.system.agents.len()]);
        for &member in members {
            let latch = |(action, id): (usize, &Option<u32>)| match id {
                Some(_) => self.latch(format!("decided.{}", self.unrolling.action_name(member, action))),
                None => Lit::FALSE,
            };
            offers[member] = Some(model.moves.move_of[member].iter().enumerate().map(latch).collect());
        }
        offers
    }
}
