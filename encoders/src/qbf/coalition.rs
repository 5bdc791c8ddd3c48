//! A coalition operator as a play of at most k rounds, in which its decisions alternate with the others' responses.
//!
//! A play ends when a state comes again. That changes no winner, since whoever has to get somewhere can do so without
//! a repetition, and it spares a solver most plays.

use serde::{Deserialize, Serialize};

use super::{Builder, Prenex, Quantified, Scope};
use crate::circuit::Lit;
use crate::logic::{ActionId, AgentId, Formula, FormulaId};
use crate::unroll::{ActionInputs, Choice, EncodingError, StateId};

/// A state is compared with so many before it, which keeps the size linear in k.
const REMEMBERED: usize = 16;

/// How to read a coalition's first move off the values of the outermost block.
#[derive(Clone, Serialize, Deserialize)]
pub struct Opening {
    /// If it is true, the goal is met from the start.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stop: Option<i32>,
    pub members: Vec<OpeningChoice>,
}

/// Of its allowed actions the agent takes the first whose literal is true, or else the last.
#[derive(Clone, Serialize, Deserialize)]
pub struct OpeningChoice {
    pub agent: AgentId,
    pub actions: Vec<(ActionId, Option<i32>)>,
}

pub(super) struct FirstRound {
    stops: Lit,
    inputs: Vec<(AgentId, ActionInputs)>,
}

/// States, each with the condition that a formula is needed there.
type Places = Vec<(StateId, Lit)>;

impl Quantified<'_> {
    /// There is one if the formula is a coalition operator, and has a move to make in the only initial state.
    pub fn opening(&self, prenex: &Prenex) -> Option<Opening> {
        let FirstRound { stops, inputs } = self.first_round.as_ref()?;
        let variable = |input: Lit| prenex.outermost_variable(input);
        let stop = if *stops == Lit::FALSE { None } else { Some(variable(*stops)?) };
        let member = |(agent, inputs): &(AgentId, ActionInputs)| OpeningChoice {
            agent: *agent,
            actions: inputs.iter().map(|&(action, input)| (action, variable(input))).collect(),
        };
        Some(Opening { stop, members: inputs.iter().map(member).collect() })
    }
}

/// A play so far.
struct Play<'a> {
    formula: FormulaId,
    members: &'a [AgentId],
    states: Vec<StateId>,
    /// It has come to its last state.
    is_on: Lit,
    scope: Scope,
}

impl Play<'_> {
    fn state(&self) -> StateId {
        self.states[self.states.len() - 1]
    }
}

/// How a play can end in a round.
struct Ends {
    coalition_is_stuck: Lit,
    others_are_stuck: Lit,
}

impl Builder<'_, '_> {
    pub(super) fn coalition(
        &mut self,
        formula: FormulaId,
        members: &[AgentId],
        body: FormulaId,
        state: StateId,
        scope: Scope,
    ) -> Result<Lit, EncodingError> {
        use Formula::*;
        if scope.is_fair {
            return Err(EncodingError::FairCoalition);
        }
        let (formulas, mut play) =
            (self.formulas, Play { formula, members, states: vec![state], is_on: Lit::TRUE, scope });
        match formulas[body] {
            Next(then) => {
                let ends = self.round(&mut play, Lit::FALSE)?;
                let holds = self.at_the_place(then, &[(play.state(), play.is_on)], play.scope)?;
                Ok(self.circuit().and(!ends.coalition_is_stuck, holds))
            }
            Globally(always) => self.keeps(play, always),
            Until(meanwhile, target) => self.reaches(play, meanwhile, target),
            // The normal form has `U` for `F`.
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Finally(_)
            | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..)
            | Same(..) => Err(EncodingError::BeyondAtl),
        }
    }

    fn keeps(&mut self, mut play: Play, always: FormulaId) -> Result<Lit, EncodingError> {
        self.qbf.unrolling.check_room_for(self.k)?;
        let (mut places, mut demands) = (vec![(play.state(), play.is_on)], Vec::new());
        while play.states.len() <= self.k && play.is_on != Lit::FALSE {
            self.end_unless(&mut play, always);
            demands.push(!self.round(&mut play, Lit::FALSE)?.coalition_is_stuck);
            self.end_on_repetition(&mut play);
            places.push((play.state(), play.is_on));
        }
        demands.push(self.at_each_place(always, &places, play.scope)?);
        Ok(self.circuit().all(demands))
    }

    fn reaches(&mut self, mut play: Play, meanwhile: FormulaId, target: FormulaId) -> Result<Lit, EncodingError> {
        self.qbf.unrolling.check_room_for(self.k)?;
        let (mut passed, mut arrivals, mut wins) = (Places::new(), Places::new(), Vec::new());
        loop {
            let (state, is_last) = (play.state(), play.states.len() > self.k || play.is_on == Lit::FALSE);
            // Where the target has a modality, the coalition says when it is met, and has to show that afterwards.
            let stops = match self.formulas.is_modal(target) {
                false => self.qbf.unrolling.holds(self.formulas, target, state),
                true if is_last => Lit::TRUE,
                true => {
                    play.scope = self.open(play.scope, true);
                    self.circuit().input()
                }
            };
            let arrives = self.circuit().and(play.is_on, stops);
            arrivals.push((state, arrives));
            wins.push(arrives);
            if is_last {
                break;
            }
            play.is_on = self.circuit().and(play.is_on, !stops);
            passed.push((state, play.is_on));
            self.end_unless(&mut play, meanwhile);
            wins.push(self.round(&mut play, stops)?.others_are_stuck);
            self.end_on_repetition(&mut play);
        }
        let mut demands = vec![self.circuit().any(wins)];
        if self.formulas.is_modal(meanwhile) {
            demands.push(self.at_each_place(meanwhile, &passed, play.scope)?);
        }
        if self.formulas.is_modal(target) {
            demands.push(self.at_the_place(target, &arrivals, play.scope)?);
        }
        Ok(self.circuit().all(demands))
    }

    /// `stops` is the condition under which the coalition needs no move here.
    fn round(&mut self, play: &mut Play, stops: Lit) -> Result<Ends, EncodingError> {
        let (state, matters) = (play.state(), self.circuit().and(play.scope.matters, play.is_on));
        play.scope = self.open(play.scope, true);
        let decision = self.qbf.unrolling.decide(play.members, state, matters);
        play.scope = self.open(play.scope, false);
        let response = self.qbf.unrolling.respond(&decision.offers, state, matters)?;
        self.qbf.places.push((response.next, format!("state {}, after round {}", response.next, play.states.len())));
        let is_first = play.formula == self.root && play.states.len() == 1;
        if is_first && self.qbf.unrolling.bits(state).iter().all(|bit| bit.is_constant()) {
            self.qbf.first_round = Some(FirstRound { stops, inputs: decision.inputs });
        }
        let circuit = self.circuit();
        let ends = Ends {
            coalition_is_stuck: circuit.and(play.is_on, !decision.is_possible),
            others_are_stuck: circuit.all([play.is_on, decision.is_possible, !response.in_range]),
        };
        play.is_on = circuit.all([play.is_on, decision.is_possible, response.in_range]);
        play.states.push(response.next);
        Ok(ends)
    }

    /// A formula with a modality is read only after the play.
    fn end_unless(&mut self, play: &mut Play, id: FormulaId) {
        if !self.formulas.is_modal(id) {
            let holds = self.qbf.unrolling.holds(self.formulas, id, play.state());
            play.is_on = self.circuit().and(play.is_on, holds);
        }
    }

    fn end_on_repetition(&mut self, play: &mut Play) {
        let (unrolling, recent) = (&mut self.qbf.unrolling, play.states.iter().rev().skip(1).take(REMEMBERED));
        let differs = Vec::from_iter(recent.map(|&earlier| !unrolling.same_state(earlier, play.state())));
        play.is_on = unrolling.circuit.all(differs.into_iter().chain([play.is_on]));
    }

    /// The formula holds in each of the states whose condition does.
    fn at_each_place(&mut self, id: FormulaId, places: &[(StateId, Lit)], scope: Scope) -> Result<Lit, EncodingError> {
        if !self.formulas.is_modal(id) {
            return self.throughout(id, places, scope);
        }
        let (scope, open) = (self.open(scope, false), Vec::from_iter(places.iter().map(|place| place.1)));
        let picked = Choice::among(&open, scope.matters, self.circuit()).takes;
        self.at_the_place(id, &Places::from_iter(places.iter().map(|place| place.0).zip(picked)), scope)
    }

    /// The same, if at most one condition holds.
    fn at_the_place(&mut self, id: FormulaId, places: &[(StateId, Lit)], scope: Scope) -> Result<Lit, EncodingError> {
        let Some(&(first, _)) = places.first() else { return Ok(Lit::TRUE) };
        let unrolling = &mut self.qbf.unrolling;
        let state = places[1..].iter().fold(first, |other, &(state, is_it)| unrolling.select(is_it, state, other));
        let is_needed = unrolling.circuit.any(places.iter().map(|place| place.1));
        let matters = unrolling.circuit.and(scope.matters, is_needed);
        let holds = self.holds(id, state, Scope { matters, ..scope })?;
        Ok(self.circuit().implies(is_needed, holds))
    }
}
