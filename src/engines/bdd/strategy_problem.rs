//! ETLK on decision diagrams: the whole strategy space at once, and the model with one strategy fixed.

use std::cell::OnceCell;

use episat_encoders::bmc::{Bound, Encoder, Settings};
use episat_encoders::logic::{
    ActionTable, Condition, Extension, Formula, FormulaId, Goal, Meaning, Situation, System, VariableId,
};
use episat_encoders::qbf::StrategyGame;
use episat_encoders::transform::{Ability, Starts, StrategySpace};

use super::{Bdd, Engine, Symbolic};
use crate::evidence::{Evidence, UniformStrategy, views_are_exact};
use crate::instance::{BoundedGame, ProposedActions};
use crate::semantics::{GaveUp, InitialStates};
use crate::symbolic::{Space, prove};
use crate::task::{Budget, Error, Failure, Options, Outcome, Problem, Verdict};

/// An ETLK formula, with what its strategic agents can choose from.
pub struct StrategyProblem<'a> {
    pub system: &'a System,
    formula: FormulaId,
    pub tables: Vec<ActionTable>,
    /// Of the system's variables.
    order: Vec<VariableId>,
}

/// What came of fixing strategies in the model.
pub enum Trial {
    Achieves(Vec<ActionTable>),
    /// With a counterexample, if one was wanted and the claim is universal.
    Fails(Box<Outcome>),
    /// No initial state is left that counts. These situations occur.
    IsVacuous(Vec<ActionTable>),
}

impl<'a> StrategyProblem<'a> {
    pub fn new(problem: &'a Problem, formula: usize, budget: &Budget) -> Result<Self, GaveUp> {
        StrategyProblem::within(problem, formula, &Space::new(problem, None, budget, u64::MAX)?)
    }

    pub fn within(problem: &'a Problem, formula: usize, space: &Space) -> Result<Self, GaveUp> {
        let (system, specification) = (&problem.system, problem.specification(formula));
        let agents = if let Some(Extension::Strategies(agents)) = &specification.extension { &agents[..] } else { &[] };
        let tables = agents.iter().map(|&agent| space.action_table(agent, &system.local_state(agent)));
        Ok(StrategyProblem {
            system,
            formula: specification.formula,
            tables: tables.collect::<Result<_, _>>()?,
            order: space.order(),
        })
    }

    /// The formula's shape, if it asks for a strategy against counterexamples.
    pub fn universal_ability(system: &System, formula: FormulaId) -> Result<Ability, GaveUp> {
        let is_universal = |ability: &Ability| {
            let mut system = system.clone();
            let claim = ability.claim(&mut system, Starts::All);
            Goal::of(&system, claim).is_ok_and(|goal| goal.meaning == Meaning::Refutes)
        };
        let shape = "`<<g>>` or `exists x . GK(h, same(strategy(g), x) -> f)`, where f is universal, and f and Fairness look at no other strategy";
        Ability::of(system, formula)
            .filter(is_universal)
            .ok_or_else(|| GaveUp::Because(format!("this takes only {shape}")))
    }

    /// Runs the engine `bdd` on a strategy space.
    fn on_diagrams<T>(
        &self,
        space: &StrategySpace,
        wants_witness: bool,
        budget: &Budget,
        work: impl FnOnce(&mut Bdd, &Space) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let problem = Problem::derived(space.system.clone());
        let (options, cell) = (
            Options { skips_witnesses: !wants_witness, skips_explanations: true, ..Options::default() },
            OnceCell::new(),
        );
        let made = Space::new(&problem, Some(space.order(&self.order, &self.tables)), budget, u64::MAX)?;
        let diagrams = cell.get_or_init(|| made);
        work(&mut Bdd::new(Symbolic::new(&problem, &options, &cell)), diagrams)
    }

    /// Labels the formula in the whole strategy space.
    pub fn decide(&self, options: &Options, budget: &Budget) -> Result<Outcome, Failure> {
        let space = StrategySpace::new(self.system.clone(), self.formula, &self.tables, &[]);
        let witnessing = space.witnessing.filter(|_| !options.skips_witnesses && !self.compared(&space).is_empty());
        let (mut outcome, serving) = self.on_diagrams(&space, false, budget, |bdd, _| {
            let outcome = bdd.decide(0, budget)?;
            let witnessing = witnessing.filter(|_| outcome.verdict == Verdict::True && outcome.warning.is_none());
            let copies = || Vec::from_iter(space.copies[0].values().copied());
            Ok((outcome, witnessing.map(|witnessing| bdd.serving(witnessing, &copies(), budget))))
        })?;
        let Some(serving) = serving else { return Ok(outcome) };
        let plans = serving.map_err(Failure::from).and_then(|states| {
            states
                .iter()
                .map(|state| self.checked_plan(&space, state, states.len() == 1, budget))
                .collect::<Result<Vec<_>, _>>()
        });
        match plans {
            Ok(plans) if plans.is_empty() => {
                outcome.warning = Some("no strategy is shown: the initial states need too many".into())
            }
            Ok(plans) => outcome.plans = plans,
            Err(Failure::GaveUp(reason)) => outcome.warning = Some(format!("no strategy was made: {reason}")),
            Err(error) => return Err(error),
        }
        Ok(outcome)
    }

    /// Proves that the tables have just the reachable local states, and then the verdict in their strategy space.
    pub fn prove(&self, budget: &Budget) -> Result<(bool, Evidence), Failure> {
        let proof_in = |system: System, order: Vec<VariableId>| {
            let problem = Problem::derived(system);
            prove(&Space::new(&problem, Some(order), budget, u64::MAX)?, 0)
        };
        let (_, exact) = proof_in(views_are_exact(self.system, &self.tables), self.order.clone())?;
        let space = StrategySpace::new(self.system.clone(), self.formula, &self.tables, &[]);
        let order = space.order(&self.order, &self.tables);
        let (holds, claims) = proof_in(space.system, order)?;
        let listed = |table: &ActionTable| {
            (self.system.agents[table.agent].name.clone(), table.situations.iter().map(|s| s.view.clone()).collect())
        };
        Ok((holds, Evidence::Strategies { views: self.tables.iter().map(listed).collect(), exact, claims }))
    }

    /// The positions of the tables whose strategies the outermost variable is compared with.
    fn compared(&self, space: &StrategySpace) -> Vec<usize> {
        use Formula::*;
        let formulas = &self.system.formulas;
        let (mut pending, mut seen, mut agents) =
            (Vec::from_iter(formulas[self.formula].operands()), Vec::new(), Vec::new());
        seen.resize(self.formula.index(), false);
        while let Some(id) = pending.pop().filter(|_| space.witnessing.is_some()) {
            if std::mem::replace(&mut seen[id.index()], true) {
                continue;
            }
            match formulas[id] {
                Same(group, 0) => agents.extend(&self.system.groups[group].strategies),
                Bound(_, 0, _) => {}
                Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_)
                | Finally(_) | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..) | Related(..)
                | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => pending.extend(formulas[id].operands()),
            }
        }
        (0..self.tables.len()).filter(|&at| agents.contains(&self.tables[at].agent)).collect()
    }

    /// The strategies that a state of the strategy space has in its outermost variable, after a check.
    fn checked_plan(
        &self,
        space: &StrategySpace,
        state: &[i64],
        is_for_all: bool,
        budget: &Budget,
    ) -> Result<UniformStrategy, Failure> {
        let strategy = |at: usize| {
            let pick =
                |position: usize| space.picks[at][position].map_or(0, |pick| state[space.copies[0][&pick]] as usize);
            self.tables[at].narrowed(pick)
        };
        let strategies: Vec<ActionTable> = self.compared(space).into_iter().map(strategy).collect();
        let start = &state[..self.system.variables.len()];
        let trial = match Ability::of(self.system, self.formula) {
            Some(ability) => {
                let starts = if is_for_all { Starts::All } else { Starts::One(start) };
                self.try_out(&strategies, |system| ability.claim(system, starts), false, budget)?
            }
            None if self.holds_pinned(space, state, is_for_all, budget)? => {
                // This run only finds the situations that occur.
                let anything = |system: &mut System| {
                    system.fairness.clear();
                    system.formulas.add(Formula::Constant(true))
                };
                self.try_out(&strategies, anything, false, budget)?
            }
            None => Trial::Fails(Outcome::unknown(String::new()).into()),
        };
        match trial {
            Trial::Achieves(strategies) => {
                Ok(UniformStrategy { start: (!is_for_all).then(|| start.to_vec()), strategies })
            }
            _ => Err(Error::evidence("the strategy that was found does not achieve its goal").into()),
        }
    }

    /// A goal that speaks of other strategies too needs the whole space, so there the variable is fixed instead.
    fn holds_pinned(
        &self,
        space: &StrategySpace,
        state: &[i64],
        is_for_all: bool,
        budget: &Budget,
    ) -> Result<bool, Failure> {
        let mut space = space.clone();
        let Some(witnessing) = space.witnessing else { return Ok(false) };
        let fixed = if is_for_all { Vec::new() } else { Vec::from_iter(0..state.len()) };
        let (is_start, holds) =
            (space.system.define("start".into(), Condition::values(&fixed, state)), space.pinned(witnessing, state));
        let claim = space.system.formulas.add(Formula::Implies(is_start, holds));
        space.ask(claim);
        self.on_diagrams(&space, false, budget, |bdd, _| Ok(bdd.decide(0, budget)?.verdict == Verdict::True))
    }

    /// Makes the protocols follow the strategies, and decides a claim there. Other strategic agents stay so.
    pub fn try_out(
        &self,
        strategies: &[ActionTable],
        claim: impl FnOnce(&mut System) -> FormulaId,
        wants_counterexample: bool,
        budget: &Budget,
    ) -> Result<Trial, Failure> {
        let fixed =
            |own: &ActionTable| strategies.iter().find(|strategy| strategy.agent == own.agent).unwrap_or(own).clone();
        let (mut system, tables) = (self.system.clone(), Vec::from_iter(self.tables.iter().map(fixed)));
        let claim = claim(&mut system);
        let space = StrategySpace::new(system, claim, &tables, &[]);
        self.on_diagrams(&space, wants_counterexample, budget, |bdd, diagrams| {
            let outcome = bdd.decide(0, budget)?;
            if outcome.verdict == Verdict::False {
                return Ok(Trial::Fails(outcome.into()));
            }
            let occurring =
                strategies.iter().map(|own| diagrams.action_table(own.agent, &self.system.local_state(own.agent)));
            let (occurring, is_vacuous) = (occurring.collect::<Result<_, _>>()?, bdd.is_vacuous(budget)?);
            Ok(if is_vacuous { Trial::IsVacuous(occurring) } else { Trial::Achieves(occurring) })
        })
    }

    pub fn tables_of(&self, ability: &Ability) -> Vec<&ActionTable> {
        self.tables.iter().filter(|action_table| ability.players.contains(&action_table.agent)).collect()
    }

    /// The strategies with these actions, by agent and view, if they make the formula true.
    pub fn plan_if_achieved(
        &self,
        actions: &ProposedActions,
        budget: &Budget,
    ) -> Result<Option<UniformStrategy>, Failure> {
        let ability = StrategyProblem::universal_ability(self.system, self.formula)?;
        let strategy = |own: &ActionTable| {
            own.narrowed(|position| {
                let Situation { view, actions: allowed } = &own.situations[position];
                allowed.iter().position(|action| actions.get(&(own.agent, view.clone())) == Some(action)).unwrap_or(0)
            })
        };
        let strategies: Vec<ActionTable> = self.tables_of(&ability).into_iter().map(strategy).collect();
        // An initial state that this strategy makes unfair still counts if another leaves it fair.
        let (mut starts, mut plan) = (InitialStates::new(self.system), None);
        loop {
            let start =
                if self.system.fairness.is_empty() { Some(Starts::All) } else { starts.next(budget)?.map(Starts::One) };
            let Some(start) = start else { return Ok(plan) };
            let Trial::Achieves(occurring) =
                self.try_out(&strategies, |system| ability.claim(system, start), false, budget)?
            else {
                return Ok(None);
            };
            plan = Some(UniformStrategy { start: None, strategies: occurring });
            if let Starts::All = start {
                return Ok(plan);
            }
        }
    }

    pub fn bounded_game(&self, bound: usize, budget: &Budget) -> Result<BoundedGame, Failure> {
        let (ability, mut system) =
            (StrategyProblem::universal_ability(self.system, self.formula)?, self.system.clone());
        let claim = ability.claim(&mut system, Starts::All);
        let space = StrategySpace::new(system, claim, &self.tables, &ability.players);
        let problem = Problem::derived(space.system);
        let (goal, limits) = (problem.goal(0)?, budget.limits());
        let mut encoder = Encoder::new(&problem.system, problem.model(), &goal, Settings::default(), limits)?;
        let refutes = encoder.encode(Bound::of(bound))?;
        let (mut picks, mut situations) = (Vec::new(), Vec::new());
        for (own, variables) in
            self.tables.iter().zip(&space.picks).filter(|own| ability.players.contains(&own.0.agent))
        {
            for (situation, variable) in own.situations.iter().zip(variables).filter_map(|(s, v)| Some((s, (*v)?))) {
                picks.extend(encoder.start_choices(variable));
                situations.push((own.agent, situation.clone()));
            }
        }
        Ok(BoundedGame { game: StrategyGame::new(encoder.circuit(), refutes, &picks), situations })
    }
}
