//! Quantifier elimination by blocking clauses: the procedure `forall`, in its dual form.
//!
//! To find where `exists y. f(s, y)` holds, one solver finds an `s` and a `y`. A second shrinks `s`, by an unsatisfiable
//! core, to a cube in which that `y` still does. The cube's negation is added to the first as a blocking clause. When it
//! finds no more, the blocking clauses are the CNF of `forall y. !f`.

use episat_encoders::circuit::Lit;
use episat_encoders::unroll::{StepCircuit, Substitution};
use episat_solver_adapters::sat::{Embedded, SatSolver};
use episat_solver_adapters::select::Solver;

use super::cubes::{Cover, Cube, describe, value_cube};
use super::log::EliminationLog;
use super::sweep::Sample;
use crate::engines::circuit_solver::CircuitSolver;
use crate::engines::setup::Setup;
use crate::semantics::State;
use crate::task::{Budget, Error, Failure, Problem, StateList};

pub(super) struct Eliminator<'a> {
    pub problem: &'a Problem,
    pub step: StepCircuit,
    pub budget: Budget,
    pub finder: CircuitSolver,
    pub shrinker: CircuitSolver,
    pub at_next: Substitution,
    pub at_other: Substitution,
    /// With it, every elimination is exact for all states, and every iterate is worked out whole.
    pub log: Option<EliminationLog<'a>>,
    pub sample: Sample,
    /// Cubes were too many for the reachable states, and would be for their subsets.
    pub needs_cofactors: bool,
    setup: &'a Setup,
    /// Both states hold a value of each variable.
    validity: [Lit; 2],
}

/// What an elimination is for.
#[derive(Clone, Copy)]
pub(super) struct Purpose<'a> {
    pub subformula: &'a str,
    pub round: usize,
}

const CUBES_PER_BIT: usize = 4;

fn finding_solver(setup: &Setup) -> Box<dyn SatSolver> {
    if matches!(setup.solver, Solver::Embedded) { Box::new(Embedded::for_many_calls()) } else { setup.solver.start() }
}

fn among_states(solver: Box<dyn SatSolver>, step: &StepCircuit, validity: [Lit; 2]) -> CircuitSolver {
    let mut solver = CircuitSolver::new(solver);
    validity.into_iter().for_each(|is_valid| solver.add_clause(&step.circuit, [is_valid]));
    solver
}

impl<'a> Eliminator<'a> {
    pub fn new(problem: &'a Problem, setup: &'a Setup, budget: &Budget) -> Result<Self, Failure> {
        let limits = budget.limits();
        let mut step = StepCircuit::new(&problem.system, problem.model(), limits)?;
        let (at_next, mut at_other) = (step.at(&step.next), step.at(&step.other));
        let other_is_valid = step.circuit.substitute(step.is_valid, &mut at_other);
        let validity = [step.is_valid, other_is_valid];
        let finder = among_states(finding_solver(setup), &step, validity);
        let shrinker = among_states(budget.solver(Embedded::for_many_calls()), &step, validity);
        let log = setup.options.keep.as_deref().map(|folder| EliminationLog::new(folder, other_is_valid));
        Ok(Eliminator {
            problem,
            step,
            budget: budget.clone(),
            finder,
            shrinker,
            at_next,
            at_other,
            log,
            sample: Sample::default(),
            needs_cofactors: false,
            setup,
            validity,
        })
    }

    /// Drops the clauses of all sets that it has been asked about.
    pub fn renew_finder(&mut self) {
        self.finder = among_states(finding_solver(self.setup), &self.step, self.validity);
    }

    /// How many cubes a set may have before cofactors take over. Files that are kept need cubes.
    pub fn most_cubes(&self) -> usize {
        match self.log {
            Some(_) => usize::MAX,
            None if self.needs_cofactors => 0,
            None if cfg!(test) => 1,
            None => CUBES_PER_BIT * self.step.present.len(),
        }
    }

    pub fn is_empty(&mut self, set: Lit) -> Result<bool, Failure> {
        Ok(set == Lit::FALSE || self.finder.find(&self.step.circuit, &[set], &[], &self.budget)?.is_none())
    }

    /// A state that is in all the sets. There must be one.
    pub fn member(&mut self, sets: &[Lit]) -> Result<State, Failure> {
        let found = self.finder.find(&self.step.circuit, sets, &self.step.present, &self.budget)?;
        let bits = found.map(|literals| Vec::from_iter(literals.iter().map(|lit| !lit.is_negated())));
        let state = bits.and_then(|bits| self.problem.model().coding.state(&self.problem.system, &bits));
        Ok(state.ok_or_else(|| Error::answer("the formula was found false, but in no initial state"))?)
    }

    pub fn cube_of(&self, state: &[Lit], variables: impl Iterator<Item = usize>) -> Cube {
        variables.flat_map(|variable| value_cube(&self.problem.model().coding, state, variable)).collect()
    }

    /// Cubes that hold all states of `within` for which the other state and the choices can satisfy the condition, and
    /// no other state of `care`. It stops after so many, and tells if that was too early.
    fn cover(&mut self, condition: Lit, within: Lit, care: Lit, most: usize) -> Result<(Cover, bool), Failure> {
        let (is_open, width) = (self.step.circuit.input(), self.step.present.len());
        let inputs = [&self.step.present[..], &self.step.other, &self.step.choices].concat();
        let claim = if care == within { condition } else { self.step.circuit.and(condition, within) };
        let mut cover = Cover::default();
        let is_cut = loop {
            let circuit = &self.step.circuit;
            let Some(values) = self.finder.find(circuit, &[is_open, within, condition], &inputs, &self.budget)? else {
                break false;
            };
            if cover.0.len() == most {
                break true;
            }
            let state = self.cube_of(&values, 0..self.problem.system.variables.len());
            let cube =
                self.shrinker.shrink(circuit, &state, &[&values[width..], &[care]].concat(), claim, &self.budget)?;
            self.finder.add_clause(circuit, cube.iter().chain([&is_open]).map(|&lit| !lit));
            cover.add(cube);
        };
        self.finder.add_clause(&self.step.circuit, [!is_open]);
        Ok((cover, is_cut))
    }

    /// The states of `within` for which the other state and the choices can satisfy the condition.
    pub fn project(&mut self, condition: Lit, within: Lit, purpose: Purpose) -> Result<Lit, Failure> {
        self.budget.report(format_args!("round {} of {}", purpose.round, purpose.subformula));
        let care = if self.log.is_some() { Lit::TRUE } else { within };
        let (cover, is_cut) = self.cover(condition, within, care, self.most_cubes())?;
        if let Some(log) = &mut self.log {
            let condition = self.step.circuit.and(condition, within);
            log.keep(&mut self.step, condition, &cover, purpose)?;
        }
        let set = cover.to_set(&mut self.step.circuit);
        let set = if is_cut { self.project_by_cofactors(condition, within, set)? } else { set };
        Ok(self.step.circuit.and(set, care))
    }

    /// The condition that a step leads into the set.
    pub fn leads_into(&mut self, set: Lit) -> Lit {
        let arrives = self.step.circuit.substitute(set, &mut self.at_next);
        self.step.circuit.and(self.step.is_legal, arrives)
    }

    /// The condition that a step leads here from the other state, which is in the set.
    pub fn comes_from(&mut self, set: Lit) -> Lit {
        let StepCircuit { circuit, present, next, is_legal, .. } = &mut self.step;
        let [set, is_legal] = [set, *is_legal].map(|lit| circuit.substitute(lit, &mut self.at_other));
        let next: Vec<Lit> = next.iter().map(|&bit| circuit.substitute(bit, &mut self.at_other)).collect();
        let arrives = self.problem.model().coding.same(circuit, present, &next, 0..self.problem.system.variables.len());
        circuit.all([set, is_legal, arrives])
    }

    pub fn describe(&mut self, set: Lit, most: usize) -> Result<StateList, Failure> {
        let (cover, is_cut) = self.cover(set, Lit::TRUE, Lit::TRUE, most)?;
        let rows = cover.0.iter().map(|cube| describe(&self.problem.system, &self.problem.model().coding, cube));
        Ok(StateList { rows: rows.collect(), complete: !is_cut })
    }
}
