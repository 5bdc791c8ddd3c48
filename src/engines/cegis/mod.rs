//! The engine `cegis`: guess a strategy with SAT, refute it with a counterexample, learn, and repeat.
//!
//! The goal is universal, so a counterexample refutes every strategy that allows its steps. The solver learns that one
//! of them must go. A guess with no counterexample has been checked on all reachable states of the model that follows it.
//! For SLK and uniform strategies, the same is done on a quantified circuit.

mod expansion;

use episat_encoders::logic::{ActionId, ActionTable, Extension};
use episat_encoders::transform::{Ability, Starts};
use episat_solver_adapters::sat::{Assignment, SatSolver};
use rustc_hash::FxHashSet;

use super::bdd::{StrategyProblem, Trial};
use super::dialects::Dialect;
use super::search::whole_graph;
use super::setup::Setup;
use super::{Engine, Synthesizer, decisive};
use crate::evidence::{UniformStrategy, Witness};
use crate::semantics::{GaveUp, Graph, InitialStates, JointAction, Stepper, advance};
use crate::task::{Budget, Failure, Method, Outcome, Problem};
pub(super) use expansion::Expansion;

/// How many joint actions are tried to see whether another action makes the same step.
const MOST_ALTERNATIVES: usize = 64;

pub(super) struct Cegis<'a> {
    pub setup: &'a Setup,
    /// For SLK and uniform strategies, once one has needed it.
    pub graph: Option<Graph>,
}

impl Engine for Cegis<'_> {
    fn decide(&mut self, _: usize, _: &Budget) -> Result<Outcome, Failure> {
        Err(GaveUp::Because("this engine takes only ETLK formulas, SLK and uniform strategies".into()).into())
    }

    fn as_synthesizer(&mut self) -> Option<&mut dyn Synthesizer> {
        Some(self)
    }
}

impl Synthesizer for Cegis<'_> {
    fn synthesise(&mut self, formula: usize, problem: &Problem, budget: &Budget) -> Result<Outcome, Failure> {
        if let Some(extension) = problem.dialect(formula) {
            if let Extension::OneGoal(_) = extension {
                problem.require_plain(formula)?;
            }
            let graph = self.graph.take().map_or_else(|| whole_graph(problem, budget), Ok)?;
            let dialect = Dialect { problem, formula, options: &self.setup.options, engine: Method::Cegis, budget };
            return dialect.by_translation(self.graph.insert(graph), |_| Expansion::new(self.setup, budget));
        }
        if problem.specification(formula).memory().is_some() {
            problem.require_plain(formula)?;
        }
        let ability = &StrategyProblem::universal_ability(&problem.system, problem.specification(formula).formula)?;
        if !problem.has_initial_state(budget)? {
            return Ok(Outcome::vacuous(false, Method::Cegis));
        }
        let strategic = &StrategyProblem::new(problem, formula, budget)?;
        let mut search = StrategySearch {
            strategic,
            ability,
            players: strategic.tables_of(ability),
            setup: self.setup,
            budget,
            guesses: 0,
            saw_fair_start: false,
        };
        let Some(mut plans) = search.plans(problem.has_one_initial_state())? else {
            return Ok(Outcome::decided(false, Method::Cegis));
        };
        if let [only] = &mut plans[..] {
            only.start = None;
        }
        plans.retain(|plan| !self.setup.options.skips_witnesses && !plan.strategies.is_empty());
        Ok(Outcome { plans, ..Outcome::decided(true, Method::Cegis) })
    }
}

struct StrategySearch<'a> {
    strategic: &'a StrategyProblem<'a>,
    ability: &'a Ability,
    players: Vec<&'a ActionTable>,
    setup: &'a Setup,
    budget: &'a Budget,
    guesses: usize,
    /// Under some guess an initial state had a fair path.
    saw_fair_start: bool,
}

/// By player, situation and position of the action: its variable.
struct Guesser {
    solver: Box<dyn SatSolver>,
    variables: Vec<Vec<Vec<i32>>>,
    /// While it is assumed, players with the same situations play alike.
    play_alike: Option<i32>,
}

/// Whole strategies, and the parts of them that can occur.
type Found = (Vec<ActionTable>, Vec<ActionTable>);

impl StrategySearch<'_> {
    /// Strategies such that one serves each initial state, if there are any.
    fn plans(&mut self, has_one_start: bool) -> Result<Option<Vec<UniformStrategy>>, Failure> {
        let (system, is_fair) = (self.strategic.system, !self.strategic.system.fairness.is_empty());
        if !is_fair {
            match self.find(Starts::All)? {
                Some((_, strategies)) => return Ok(Some(vec![UniformStrategy { start: None, strategies }])),
                None if has_one_start => return Ok(None),
                None => {}
            }
        }
        let (mut starts, mut views, mut known) =
            (InitialStates::new(system), FxHashSet::default(), Vec::<(UniformStrategy, Vec<ActionTable>)>::new());
        'starts: while let Some(start) = starts.next(self.budget)? {
            self.budget.check_time()?;
            if !views.insert(self.ability.views(system, start)) {
                continue;
            }
            for (_, whole) in &known {
                if let Trial::Achieves(_) = self.try_out(whole, Starts::One(start), false)? {
                    continue 'starts;
                }
            }
            match self.find(Starts::One(start))? {
                Some((whole, strategies)) => {
                    known.push((UniformStrategy { start: Some(start.to_vec()), strategies }, whole))
                }
                None if !is_fair || has_one_start && self.saw_fair_start => return Ok(None),
                None => {
                    return Err(
                        GaveUp::Because("no strategy serves an initial state, which may be unfair".into()).into()
                    );
                }
            }
        }
        Ok(Some(known.into_iter().map(|entry| entry.0).collect()))
    }

    fn try_out(
        &self,
        strategies: &[ActionTable],
        starts: Starts,
        wants_counterexample: bool,
    ) -> Result<Trial, Failure> {
        self.strategic.try_out(
            strategies,
            |system| self.ability.claim(system, starts),
            wants_counterexample,
            self.budget,
        )
    }

    fn find(&mut self, starts: Starts) -> Result<Option<Found>, Failure> {
        let mut guesser = Guesser::new(self.setup.solver.start(), &self.players);
        while let Some(values) = guesser.guess(self.budget)? {
            self.guesses += 1;
            self.budget.report(format_args!("guess {}", self.guesses));
            let guess = |(own, variables): (&&ActionTable, &Vec<Vec<i32>>)| {
                own.narrowed(|position| variables[position].iter().position(|&v| values.value(v)).unwrap_or(0))
            };
            let strategies: Vec<ActionTable> = self.players.iter().zip(&guesser.variables).map(guess).collect();
            let clause = match self.try_out(&strategies, starts, true)? {
                Trial::Achieves(occurring) => return Ok(Some((strategies, occurring))),
                Trial::Fails(outcome) => {
                    self.saw_fair_start = true;
                    let Outcome { witness, warning, .. } = *outcome;
                    self.against(&witness.ok_or_else(|| GaveUp::Because(warning.unwrap_or_default()))?, &guesser)
                }
                Trial::IsVacuous(occurring) => {
                    let situations = |(player, own): (usize, &ActionTable)| {
                        Vec::from_iter(own.situations.iter().map(|s| (player, s.clone())))
                    };
                    let situations = occurring.iter().enumerate().flat_map(situations);
                    situations.flat_map(|(player, s)| self.other_than(&guesser, player, &s.view, &s.actions)).collect()
                }
            };
            if clause.is_empty() {
                break;
            }
            guesser.solver.add_clause(&clause);
        }
        Ok(None)
    }

    /// The variables of the player's other actions in a situation.
    fn other_than(&self, guesser: &Guesser, player: usize, view: &[i64], actions: &[ActionId]) -> Vec<i32> {
        let Some(position) = self.players[player].position(view) else { return Vec::new() };
        let options =
            self.players[player].situations[position].actions.iter().zip(&guesser.variables[player][position]);
        options.filter(|option| !actions.contains(option.0)).map(|option| *option.1).collect()
    }

    /// The clause that some step of the counterexample is ruled out.
    fn against(&self, witness: &Witness, guesser: &Guesser) -> Vec<i32> {
        let (system, mut clause) = (self.strategic.system, Vec::new());
        let (stepper, width) = (Stepper::new(system), system.variables.len());
        let seen: Vec<_> = self.players.iter().map(|own| system.local_state(own.agent)).collect();
        for path in &witness.paths {
            let nexts = path.states[1..].iter().chain(path.loops_to.map(|position| &path.states[position]));
            for ((state, action), next) in path.states.iter().zip(&path.actions).zip(nexts) {
                for (player, actions) in self.alternatives(&stepper, &state[..width], action, &next[..width]) {
                    let view = Vec::from_iter(seen[player].iter().map(|&variable| state[variable]));
                    clause.extend(self.other_than(guesser, player, &view, &actions));
                }
            }
        }
        clause.sort_unstable();
        clause.dedup();
        clause
    }

    /// For each player that takes part in a step: actions that make the same step, in any combination.
    fn alternatives(
        &self,
        stepper: &Stepper,
        state: &[i64],
        taken: &JointAction,
        next: &[i64],
    ) -> Vec<(usize, Vec<ActionId>)> {
        let mut sets: Vec<Vec<ActionId>> = taken.iter().map(|action| vec![action.1]).collect();
        let player_at = |at: usize| self.players.iter().position(|own| own.agent == taken[at].0);
        for at in (0..taken.len()).filter(|&at| player_at(at).is_some()) {
            let mut sizes: Vec<usize> = sets.iter().map(Vec::len).collect();
            sizes[at] = 1;
            if sizes.iter().product::<usize>() > MOST_ALTERNATIVES {
                break;
            }
            for other in stepper.allowed(taken[at].0, state).into_iter().filter(|&other| other != taken[at].1) {
                let mut picks = vec![0; sizes.len()];
                let is_same_step = loop {
                    let action =
                        |place: usize| (taken[place].0, if place == at { other } else { sets[place][picks[place]] });
                    if stepper.check_step(state, &(0..taken.len()).map(action).collect(), next).is_err() {
                        break false;
                    } else if !advance(&mut picks, &sizes) {
                        break true;
                    }
                };
                sets[at].extend(is_same_step.then_some(other));
            }
        }
        sets.into_iter().enumerate().filter_map(|(at, set)| Some((player_at(at)?, set))).collect()
    }
}

impl Guesser {
    /// Exactly one action in each situation that has any.
    fn new(mut solver: Box<dyn SatSolver>, players: &[&ActionTable]) -> Guesser {
        let mut count = 0;
        let mut exactly_one = |size: usize| {
            // Each action's variable is followed by one that says "this or an earlier one".
            let own: Vec<i32> = (0..size as i32).map(|position| count + 1 + 2 * position).collect();
            count += 2 * size as i32;
            own.iter().for_each(|&action| solver.add_clause(&[-action, action + 1]));
            for pair in own.windows(2) {
                solver.add_clause(&[-(pair[0] + 1), pair[1] + 1]);
                solver.add_clause(&[-(pair[0] + 1), -pair[1]]);
            }
            if size > 0 {
                solver.add_clause(&own);
            }
            own
        };
        let variables: Vec<Vec<Vec<i32>>> =
            players.iter().map(|own| own.situations.iter().map(|s| exactly_one(s.actions.len())).collect()).collect();
        let mut play_alike = None;
        for (player, own) in players.iter().enumerate() {
            let Some(first) = players[..player].iter().position(|other| other.situations == own.situations) else {
                continue;
            };
            for (&action, &model) in variables[player].iter().flatten().zip(variables[first].iter().flatten()) {
                solver.add_clause(&[-*play_alike.insert(count + 1), action, -model]);
            }
        }
        Guesser { solver, variables, play_alike }
    }

    /// Copies of one agent mostly have a strategy in common, and such strategies are few. So those come first.
    fn guess(&mut self, budget: &Budget) -> Result<Option<Assignment>, Failure> {
        loop {
            match decisive(self.solver.solve(self.play_alike.as_slice(), &budget.stop)?, budget)? {
                None if self.play_alike.take().is_some() => {}
                found => return Ok(found),
            }
        }
    }
}
