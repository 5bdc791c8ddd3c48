//! A coalition's choices in one state, with their outcomes: which are settled at a glance, and which to try first.

use episat_encoders::circuit::{Circuit, Lit};
use episat_encoders::logic::{Agent, AgentId, Formula, FormulaId};

use super::enumeration::{weighted, weights_of};
use super::netlist::{Netlist, Wire, has};
use super::simulator::Simulator;
use crate::engines::games::Aim;
use crate::semantics::{Allowance, GaveUp, Store};
use crate::task::{Budget, Problem};

const LANES: usize = Simulator::<1>::LANES;
const ODDS_LANES: usize = 16;
/// What the estimate of a state takes to be the chance that a bit which can still change does.
const ODDS_OF_TURNING: f32 = 0.4;
/// Foresight is used in one call of so many once it has settled nothing in so many.
const PATIENCE: u32 = 64;

/// One outcome of one choice.
#[derive(Clone, Copy)]
pub struct Move {
    pub choice: u64,
    /// The position of its state among those that are kept with the moves.
    pub state: usize,
    /// Whether the coalition wins from there.
    pub is_won: Option<bool>,
    /// How good it looks for the coalition.
    promise: f32,
}

pub struct Mover {
    pub aim: Aim,
    simulator: Simulator<1>,
    /// By actor. The others weigh nothing.
    weights: Vec<u64>,
    /// Actions that foresight leaves out.
    shunned: Vec<Wire>,
    /// No state is a dead end, so a condition that cannot fail is kept for ever.
    is_deadlock_free: bool,
    /// The state bits that the goal reads.
    goal_bits: Vec<Wire>,
    odds: Vec<[f32; ODDS_LANES]>,
    fruitless_foresights: u32,
    unsettled: Vec<u64>,
}

fn gate(problem: &Problem, circuit: &mut Circuit, id: FormulaId) -> Lit {
    use Formula::*;
    let (formula, model) = (&problem.system.formulas[id], problem.model());
    let operands = Vec::from_iter(formula.operands().map(|operand| gate(problem, circuit, operand)));
    match *formula {
        Constant(value) => Lit::constant(value),
        Proposition(proposition) => model.propositions[proposition],
        Red(agent) => model.red[agent],
        Not(_) => !operands[0],
        Or(_) => circuit.any(operands),
        Implies(..) => circuit.implies(operands[0], operands[1]),
        And(_) | Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..) | Related(..)
        | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => {
            debug_assert!(!problem.system.formulas.is_modal(id), "an aim has a modality");
            circuit.all(operands)
        }
    }
}

/// The inputs of the actions that an agent never takes if it takes its most often listed one whenever it may.
fn avoidable(agent: &Agent, taken: &[Lit]) -> Vec<Lit> {
    let (lines, mut counts) =
        (|| agent.protocol.iter().map(|line| &line.actions).chain([&agent.otherwise]), vec![0; taken.len()]);
    lines().flatten().for_each(|&action| counts[action] += 1);
    let Some(usual) = (0..taken.len()).max_by_key(|&action| (counts[action], taken[action] == Lit::FALSE)) else {
        return Vec::new();
    };
    let mut inputs = taken.to_vec();
    lines()
        .filter(|line| !line.contains(&usual))
        .flatten()
        .chain([&usual])
        .for_each(|&action| inputs[action] = Lit::FALSE);
    inputs.retain(|&input| input != Lit::FALSE);
    inputs
}

impl Mover {
    pub fn new(
        problem: &Problem,
        members: &[AgentId],
        aim: Aim,
        store: &Store,
        budget: &Budget,
    ) -> Result<Mover, GaveUp> {
        let mut circuit = problem.model().circuit.clone();
        let mut of = |id: FormulaId| gate(problem, &mut circuit, id);
        // Where play is won, where it may go on, and what the coalition would like to be true.
        let conditions = match aim {
            Aim::Next(then) => [of(then), Lit::FALSE, Lit::FALSE],
            Aim::Until(meanwhile, target) => [of(target), meanwhile.map_or(Lit::TRUE, &mut of), of(target)],
            Aim::Globally(always) => [Lit::FALSE, of(always), of(always)],
        };
        // The side that wins if nothing happens may as well do nothing.
        let (mut netlist, agents) = (Netlist::new(&circuit), problem.system.agents.iter().enumerate());
        let passive = agents.filter(|own| members.contains(&own.0) == matches!(aim, Aim::Globally(_)));
        let taken = passive.flat_map(|(id, agent)| avoidable(agent, &problem.model().taken[id]));
        let shunned = taken.map(|taken| netlist.wire(taken)).collect();
        let simulator = Simulator::new(problem, netlist, &conditions, store);
        let is_member = |agent: Option<AgentId>| agent.is_some_and(|agent| members.contains(&agent));
        let weights = weights_of(simulator.actors().map(|(agent, size)| if is_member(agent) { size } else { 1 }));
        let mut weights = weights.ok_or_else(|| GaveUp::Because("the coalition has too many choices".into()))?;
        weights.iter_mut().zip(simulator.actors()).for_each(|(weight, own)| *weight *= u64::from(is_member(own.0)));
        let mut goal_bits = simulator.tests.0.reads(&simulator.state);
        goal_bits.extend(simulator.state.iter().filter(|&&bit| bit == simulator.tests.1[2] & !1));
        Ok(Mover {
            aim,
            shunned,
            weights,
            is_deadlock_free: matches!(aim, Aim::Globally(_)) && problem.is_deadlock_free(budget)?,
            goal_bits,
            odds: vec![[0.0; ODDS_LANES]; simulator.wire_count],
            simulator,
            fruitless_foresights: 0,
            unsettled: Vec::new(),
        })
    }

    /// Whether the play has ended in the state of a lane that has been tested, and how.
    fn result(&self, lane: usize) -> Option<bool> {
        let holds = |test: usize| has(&self.simulator.values.get(self.simulator.tests.1[test]), lane);
        if holds(0) { Some(true) } else { (!holds(1)).then_some(false) }
    }

    pub fn result_in(&mut self, state: &[u64]) -> Option<bool> {
        self.simulator.test(state);
        self.result(0)
    }

    /// Lists the moves by choice, with the results of the plays that end with them.
    pub fn list(
        &mut self,
        state: &[u64],
        moves: &mut Vec<Move>,
        states: &mut Vec<u64>,
        budget: &Allowance,
    ) -> Result<(), GaveUp> {
        let (width, weights) = (state.len(), &self.weights);
        moves.clear();
        states.clear();
        self.simulator.load(state);
        self.simulator.expand(state, budget, &mut |_, offers, next: Option<&[u64]>| {
            // A step that does not exist refutes nothing.
            let is_won = next.is_none().then_some(true);
            moves.push(Move { choice: weighted(weights, offers), state: moves.len(), is_won, promise: 0.0 });
            states.extend(next.unwrap_or(state));
        })?;
        for (moves, states) in moves.chunks_mut(LANES).zip(states.chunks(LANES * width)) {
            self.simulator.test(states);
            moves.iter_mut().enumerate().for_each(|(lane, own)| own.is_won = own.is_won.or(self.result(lane)));
        }
        moves.sort_by_key(|own| own.choice);
        Ok(())
    }

    /// Settles the moves after which the goal can no longer change, and estimates the others.
    pub fn assess(&mut self, moves: &mut [Move], states: &[u64]) {
        let (width, simulator) = (self.simulator.packing.width, &mut self.simulator);
        for moves in moves.chunks_mut(LANES) {
            self.unsettled.clear();
            self.unsettled.extend(moves.iter().flat_map(|own| &states[own.state * width..][..width]));
            simulator.load(&self.unsettled);
            let now = Vec::from_iter(self.goal_bits.iter().map(|&bit| simulator.values.get(bit)[0]));
            self.fruitless_foresights += 1;
            let has_foresight =
                self.fruitless_foresights < PATIENCE * PATIENCE || self.fruitless_foresights.is_multiple_of(PATIENCE);
            let goal = simulator.tests.1[2];
            if has_foresight {
                let may_overflow = simulator.foresee([u64::MAX >> (LANES - moves.len())], &self.shunned)[0];
                let (settled, is_won) = match self.aim {
                    Aim::Globally(_) if self.is_deadlock_free => (!simulator.values.get(goal ^ 1)[0], true),
                    Aim::Until(..) => (!simulator.values.get(goal)[0] & !may_overflow, false),
                    Aim::Globally(_) | Aim::Next(_) => (0, false),
                };
                for (_, own) in moves.iter_mut().enumerate().filter(|own| settled >> own.0 & 1 == 1) {
                    (own.is_won, self.fruitless_foresights) = (Some(is_won), 0);
                }
            }

            for (moves, first) in moves.chunks_mut(ODDS_LANES).zip((0..).step_by(ODDS_LANES)) {
                for (&bit, now) in self.goal_bits.iter().zip(&now) {
                    let may_turn = if has_foresight { simulator.values.unknown(bit)[0] } else { !0 };
                    let (now, may_turn) = ((now >> first) as u32, (may_turn >> first) as u32);
                    let odds: [f32; ODDS_LANES] = std::array::from_fn(|lane| {
                        let turns = if may_turn & 1 << lane != 0 { ODDS_OF_TURNING } else { 0.0 };
                        if now & 1 << lane != 0 { 1.0 - turns } else { turns }
                    });
                    (self.odds[bit as usize], self.odds[bit as usize ^ 1]) = (odds, odds.map(|odds| 1.0 - odds));
                }
                simulator.tests.0.run_odds(&mut self.odds);
                moves.iter_mut().zip(self.odds[goal as usize]).for_each(|(own, odds)| own.promise = odds);
            }
        }
    }
}

/// Drops the outcomes that are won and the choices that are lost. Tells whether the coalition wins, if that is plain.
pub fn prune(moves: &mut Vec<Move>) -> Option<bool> {
    for choice in moves.chunk_by_mut(|a, b| a.choice == b.choice) {
        if choice.iter().all(|own| own.is_won == Some(true)) {
            return Some(true);
        } else if choice.iter().any(|own| own.is_won == Some(false)) {
            choice.iter_mut().for_each(|own| own.is_won = Some(false));
        }
    }
    moves.retain(|own| own.is_won.is_none());
    moves.is_empty().then_some(false)
}

/// The choice whose worst outcome looks best comes first, and in each choice that outcome.
pub fn put_in_order(moves: &mut [Move]) {
    for choice in moves.chunk_by_mut(|a, b| a.choice == b.choice) {
        choice.sort_by(|a, b| a.promise.total_cmp(&b.promise));
        let worst = choice[0].promise;
        choice.iter_mut().for_each(|own| own.promise = worst);
    }
    moves.sort_by(|a, b| b.promise.total_cmp(&a.promise));
}
