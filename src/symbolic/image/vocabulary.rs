//! A model's variables and choices with their levels, and the simplest statements about them as diagrams.

use std::cell::OnceCell;

use episat_encoders::logic::{AgentId, Formula, FormulaId, System, VariableId};
use episat_encoders::transition::{Linear, TransitionSystem};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::once;
use crate::semantics::{Allowance, GaveUp};
use crate::symbolic::bdd::{Bdd, BddManager, BddResult, Level};
use crate::symbolic::order::{Choices, Levels, dependencies, order};
use crate::task::Problem;

/// Operations recurse once or twice for each level.
const MOST_LEVELS: u32 = 400_000;

pub struct Vocabulary<'a> {
    pub system: &'a System,
    pub model: &'a TransitionSystem,
    pub choices: Choices,
    pub levels: Levels,
    pub diagrams: BddManager,
    /// By node of the circuit.
    inputs: FxHashMap<usize, Input>,
    valid: OnceCell<Bdd>,
}

enum Input {
    Is(VariableId, u64),
    Bit(VariableId, usize),
    Choice(usize),
}

impl<'a> Vocabulary<'a> {
    /// The variables may be `given` in their order.
    pub fn new(
        problem: &'a Problem,
        given: Option<Vec<usize>>,
        budget: &Allowance,
        effort_limit: u64,
    ) -> BddResult<Self> {
        Vocabulary::with(problem, given, problem.has_coalition(), budget, effort_limit)
    }

    /// In a synchronous system each choice is then one agent's action, as it is beside a coalition.
    pub fn with_single_actions(problem: &'a Problem, budget: &Allowance) -> BddResult<Self> {
        Vocabulary::with(problem, None, true, budget, u64::MAX)
    }

    fn with(
        problem: &'a Problem,
        given: Option<Vec<usize>>,
        has_coalition: bool,
        budget: &Allowance,
        effort_limit: u64,
    ) -> BddResult<Self> {
        let (system, model) = (&problem.system, problem.model());
        let choices = Choices::new(system, model, has_coalition);
        let graph = dependencies(system, model, &choices, budget)?;
        let order = order(&graph, system, choices.members.len(), given, budget)?;
        let levels = Levels::new(system, model, &choices, &order, most_promises(system), has_coalition);
        if levels.count > MOST_LEVELS {
            return Err(GaveUp::Because("the model has too many variables for decision diagrams".into()));
        }
        let mut inputs = FxHashMap::default();
        for variable in 0..system.variables.len() {
            let is_one_hot = model.coding.is_one_hot(variable);
            for (place, bit) in model.state[model.coding.bits(variable)].iter().enumerate() {
                let input = if is_one_hot { Input::Is(variable, place as u64) } else { Input::Bit(variable, place) };
                inputs.insert(bit.node(), input);
            }
        }
        for (choice, members) in choices.members.iter().enumerate() {
            inputs.extend(
                members.iter().map(|&(agent, action)| (model.taken[agent][action].node(), Input::Choice(choice))),
            );
        }
        Ok(Vocabulary {
            system,
            model,
            choices,
            diagrams: BddManager::new(levels.block_sizes.iter().copied(), budget, effort_limit),
            levels,
            inputs,
            valid: OnceCell::new(),
        })
    }

    /// The preferences among evolution lines have no level: a relation needs none.
    pub fn input(&self, node: usize) -> BddResult {
        match self.inputs[&node] {
            Input::Is(variable, offset) => self.diagrams.number(self.levels.bits[variable].iter().copied(), offset),
            Input::Bit(variable, place) => self.diagrams.variable(self.levels.bits[variable][place]),
            Input::Choice(choice) => self.is_made(choice),
        }
    }

    /// The levels of the states, by those of the agents who see them.
    pub fn levels_by_seers(&self, agents: &[AgentId]) -> IndexMap<Vec<AgentId>, Vec<Level>> {
        let mut seers = vec![Vec::new(); self.system.variables.len()];
        for &agent in agents {
            self.system.local_state(agent).into_iter().for_each(|variable| seers[variable].push(agent));
        }
        let mut levels_of = IndexMap::<Vec<AgentId>, Vec<Level>>::new();
        seers.into_iter().zip(&self.levels.bits).for_each(|(who, bits)| levels_of.entry(who).or_default().extend(bits));
        levels_of
    }

    /// For assertions: the set depends on no choice and on no bit of the next state.
    pub fn seems_set_of_states(&self, set: &Bdd) -> bool {
        self.diagrams.seems_free_of(set, |level| self.levels.is_of_step(level))
    }

    pub fn is_made(&self, choice: usize) -> BddResult {
        let (group, code) = self.levels.codes[choice];
        self.has_code(group, code)
    }

    pub fn has_code(&self, group: usize, code: u64) -> BddResult {
        self.diagrams.number(self.levels.groups[group].levels.iter().copied(), code)
    }

    /// In the next state, counted from the variable's lowest value.
    pub fn becomes(&self, variable: VariableId, offset: u64) -> BddResult {
        self.diagrams.number(self.levels.bits[variable].iter().map(|level| level + 1), offset)
    }

    pub fn compares(&self, sum: &Linear) -> BddResult {
        let of_bits = |&(variable, weight): &(VariableId, i64)| {
            self.levels.bits[variable].iter().zip(0..).map(move |(&level, place)| (level, weight << place))
        };
        self.diagrams.sum_within(&Vec::from_iter(sum.weights.iter().flat_map(of_bits)), &sum.range)
    }

    pub fn stays(&self, variable: VariableId) -> BddResult {
        self.diagrams.unchanged(self.levels.bits[variable].iter().copied())
    }

    /// The bits of each variable hold one of its values.
    pub fn valid(&self) -> BddResult {
        let valid = || self.diagrams.all((0..self.system.variables.len()).map(|variable| self.is_valid(variable)));
        once(&self.valid, valid).cloned()
    }

    fn is_valid(&self, variable: VariableId) -> BddResult {
        let (diagrams, highest) = (&self.diagrams, self.system.variables[variable].domain.size() - 1);
        self.levels.bits[variable].iter().zip(0..).try_fold(diagrams.truth.clone(), |rest_fits, (&level, place)| {
            let is_clear = !&diagrams.variable(level)?;
            if highest >> place & 1 == 1 {
                diagrams.or(&is_clear, &rest_fits)
            } else {
                diagrams.and(&is_clear, &rest_fits)
            }
        })
    }
}

/// At least as many as any one tableau needs: the temporal operators that one path quantifier binds.
fn most_promises(system: &System) -> usize {
    use Formula::*;
    let roots: Vec<FormulaId> = system.specifications.iter().map(|specification| specification.formula).collect();
    let (mut bound, mut most) = (FxHashMap::<FormulaId, usize>::default(), 0);
    for id in system.formulas.subformulas(&roots).into_iter().filter(|&id| system.formulas.is_path(id)) {
        let node = &system.formulas[id];
        let own: usize = match node {
            Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..) => 1,
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Paths(..) | Timed(..)
            | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => 0,
        };
        let count =
            node.operands().filter_map(|operand| bound.get(&operand)).fold(own, |sum, &n| sum.saturating_add(n));
        bound.insert(id, count);
        most = most.max(count);
    }
    most
}
