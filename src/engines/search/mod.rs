//! The engine `search`: state by state, on the model's circuit. It labels all reachable states as the explicit engine
//! does, and where they are many it decides games from the initial states, without listing them.

mod enumeration;
mod game;
mod moves;
mod netlist;
mod orbits;
mod packing;
mod simulator;

use std::cell::OnceCell;

use episat_encoders::logic::{Extension, Formula, FormulaId};
use rustc_hash::FxHashMap;

use super::dialects::Dialect;
use super::games::{as_game, can_be_played, won};
use super::labelled::{LabelledGraph, find_in};
use super::memory::{decide_with_memory, has_memory};
use super::{Engine, Reachability, Synthesizer, refuted_at};
use crate::evidence::Hazard;
use crate::semantics::{GaveUp, Graph, InitialStates, Labelling, holds};
use crate::symbolic::{is_monotone, monotone_valuations};
use crate::task::{Budget, Failure, Method, Options, Outcome, Problem};
use enumeration::Enumeration;
use game::Game;

/// With no more states than this, a game is labelled like any other formula, which also explains the verdict.
const FEW_STATES: usize = if cfg!(test) { 0 } else { 1 << 14 };

pub(super) struct Search<'a> {
    problem: &'a Problem,
    options: &'a Options,
    /// From the first use until the graph is complete.
    enumeration: Option<Enumeration<'a>>,
    /// Why there will be no graph.
    obstacle: Option<GaveUp>,
    graph: LabelledGraph<'a>,
}

impl<'a> Search<'a> {
    /// The graph lives outside, since the labels borrow it.
    pub fn new(problem: &'a Problem, options: &'a Options, graph: &'a OnceCell<Graph>) -> Self {
        let graph = LabelledGraph::new(problem, options, Method::Search, graph);
        Search { problem, options, enumeration: None, obstacle: None, graph }
    }

    /// All reachable states, unless there are more than so many.
    fn graph_within(&mut self, most: usize, budget: &Budget) -> Result<Option<&'a Graph>, GaveUp> {
        if let Some(graph) = self.graph.cell.get() {
            return Ok(Some(graph));
        } else if self.problem.has_coalition() && !self.problem.system.admissible.is_empty() {
            return Err(GaveUp::Because("it takes no coalition where states have invariants".into()));
        }
        self.obstacle.clone().map_or(Ok(()), Err)?;
        let mut enumeration = self.enumeration.take().unwrap_or_else(|| Enumeration::new(self.problem));
        match enumeration.run(most, budget) {
            Ok(true) => return Ok(Some(self.graph.cell.get_or_init(|| enumeration.into_graph()))),
            unfinished @ (Ok(false) | Err(GaveUp::Stopped)) => {
                self.enumeration = Some(enumeration);
                unfinished?;
            }
            Err(reason) => return Err(self.obstacle.insert(reason).clone()),
        }
        Ok(None)
    }

    fn whole_graph(&mut self, budget: &Budget) -> Result<&'a Graph, GaveUp> {
        self.graph_within(usize::MAX, budget)?.ok_or(GaveUp::Memory)
    }

    fn play(&self, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
        let (problem, root) = (self.problem, self.problem.specification(formula).formula);
        let (mut initial, mut games, mut has_start) =
            (InitialStates::new(&problem.system), FxHashMap::default(), false);
        while let Some(start) = initial.next(budget)? {
            budget.check_time()?;
            if !holds_in(problem, root, start, &mut games, budget)? {
                return refuted_at(start, (problem, formula), self.options, Method::Search, budget);
            }
            has_start = true;
        }

        Ok(match has_start {
            true => won((problem, formula), self.options, Method::Search, budget),
            false => Outcome::vacuous(false, Method::Search),
        })
    }
}

/// All reachable states, for those who have no engine that keeps them.
pub fn whole_graph(problem: &Problem, budget: &Budget) -> Result<Graph, GaveUp> {
    let mut enumeration = Enumeration::new(problem);
    enumeration.run(usize::MAX, budget).map(|_| enumeration.into_graph())
}

fn holds_in<'a>(
    problem: &'a Problem,
    id: FormulaId,
    state: &[i64],
    games: &mut FxHashMap<FormulaId, Game<'a>>,
    budget: &Budget,
) -> Result<bool, GaveUp> {
    use Formula::*;
    let system = &problem.system;
    let mut of = |operand: FormulaId| holds_in(problem, operand, state, games, budget);
    Ok(match system.formulas[id] {
        Constant(value) => value,
        Proposition(proposition) => holds(system, &system.propositions[proposition].condition, state),
        Red(agent) => holds(system, &system.agents[agent].red, state),
        Not(body) => !of(body)?,
        And(ref operands) => {
            operands.iter().try_fold(true, |all, &operand| if all { of(operand) } else { Ok(false) })?
        }
        Or(ref operands) => {
            operands.iter().try_fold(false, |some, &operand| if some { Ok(true) } else { of(operand) })?
        }
        Implies(premise, conclusion) => !of(premise)? || of(conclusion)?,
        Coalition(..) | Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..)
        | Related(..) | Bound(..) | Strategy(..) | Same(..) => {
            let (group, aim) = as_game(problem, id).ok_or(GaveUp::Because("internal error: this is no game".into()))?;
            let mut game = games.remove(&id).map_or_else(|| Game::new(problem, id, group, aim, budget), Ok)?;
            let is_won = game.is_won(state, budget)?;
            games.insert(id, game);
            is_won
        }
    })
}

impl Engine for Search<'_> {
    fn decide(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
        let problem = self.problem;
        problem.require_plain(formula)?;
        if can_be_played(problem, problem.specification(formula).formula) && self.options.strategy_rows.is_none() {
            match self.graph_within(FEW_STATES, budget) {
                Ok(Some(_)) => {}
                Ok(None) | Err(GaveUp::Memory | GaveUp::Because(_)) => return self.play(formula, budget),
                Err(GaveUp::Stopped) => return Err(GaveUp::Stopped.into()),
            }
        }
        let graph = self.whole_graph(budget)?;
        self.graph.decide(graph, formula, budget)
    }

    fn as_synthesizer(&mut self) -> Option<&mut dyn Synthesizer> {
        Some(self)
    }

    fn as_reachability(&mut self) -> Option<&mut dyn Reachability> {
        Some(self)
    }
}

impl Synthesizer for Search<'_> {
    fn synthesise(&mut self, formula: usize, problem: &Problem, budget: &Budget) -> Result<Outcome, Failure> {
        if has_memory(problem, formula)? {
            return decide_with_memory(
                (problem, formula),
                self.whole_graph(budget)?,
                self.options,
                Method::Search,
                budget,
            );
        } else if problem.dialect(formula).is_some() {
            return Dialect { problem, formula, options: self.options, engine: Method::Search, budget }
                .on_diagrams(self.whole_graph(budget)?);
        }
        let (specification, lists_all) = (problem.specification(formula), self.options.lists_valuations);
        let variable = match specification.extension {
            Some(Extension::GroupVariables(ref all))
                if all.len() == 1 && is_monotone(&problem.system, specification.formula, all[0], true) =>
            {
                all[0]
            }
            _ => return Err(problem.require_plain(formula).err().unwrap_or(GaveUp::Stopped).into()),
        };
        let (graph, mut system, mut has_start) = (self.whole_graph(budget)?, problem.system.clone(), false);
        let found = monotone_valuations(&problem.system, variable, lists_all, budget, |members| {
            system.groups[variable].members = members;
            let mut labelling = Labelling::new(&system, graph, &system.formulas, &system.fairness, budget)?;
            let starts = &graph.set_of(graph.initial.iter().copied()) & &labelling.main().states;
            has_start = !starts.is_clear();
            Ok(starts.is_subset(labelling.label(specification.formula, budget)?))
        })?;
        let warning =
            (!has_start).then(|| Outcome::vacuous(!graph.initial.is_empty(), Method::Search).warning).flatten();
        let decided = Outcome::decided(found.all.count != "0", Method::Search);
        Ok(Outcome { valuations: Some(found), warning, ..decided })
    }
}

impl Reachability for Search<'_> {
    fn count(&mut self, budget: &Budget) -> Result<String, Failure> {
        Ok(self.whole_graph(budget)?.len().to_string())
    }

    fn find(&mut self, hazard: Hazard, budget: &Budget) -> Result<Outcome, Failure> {
        find_in(self.problem, self.whole_graph(budget)?, hazard, Method::Search, budget)
    }
}
