//! A solver that lives on, asked about literals of a circuit that grows.

use episat_encoders::circuit::{Circuit, Clausifier, Lit};
use episat_solver_adapters::sat::Assignment;
use episat_solver_adapters::sat::SatSolver;

use crate::engines::decisive;
use crate::task::{Budget, Error, Failure};

pub(super) struct CircuitSolver {
    solver: Box<dyn SatSolver>,
    pub clausifier: Clausifier,
}

impl CircuitSolver {
    pub fn new(solver: Box<dyn SatSolver>) -> Self {
        CircuitSolver { solver, clausifier: Clausifier::default() }
    }

    fn literal(&mut self, circuit: &Circuit, lit: Lit) -> i32 {
        self.clausifier.literal(circuit, lit, &mut |clause: &[i32]| self.solver.add_clause(clause))
    }

    pub fn add_clause(&mut self, circuit: &Circuit, clause: impl IntoIterator<Item = Lit>) {
        let clause: Vec<i32> = clause.into_iter().map(|lit| self.literal(circuit, lit)).collect();
        self.solver.add_clause(&clause);
    }

    /// Values under which the literal is true. If there are none, it is not to be asked about again.
    pub fn solve_once(
        &mut self,
        circuit: &Circuit,
        assumed: Lit,
        budget: &Budget,
    ) -> Result<Option<Assignment>, Failure> {
        if assumed == Lit::FALSE {
            return Ok(None);
        }
        let literal = self.literal(circuit, assumed);
        let assignment = decisive(self.solver.solve(&[literal], &budget.stop)?, budget)?;
        if assignment.is_none() {
            // It lets the solver drop the clauses that served this question alone.
            self.solver.add_clause(&[-literal]);
        }
        Ok(assignment)
    }

    /// For each of the inputs the literal that is true, under some values that make all the assumed literals true.
    pub fn find(
        &mut self,
        circuit: &Circuit,
        assumed: &[Lit],
        inputs: &[Lit],
        budget: &Budget,
    ) -> Result<Option<Vec<Lit>>, Failure> {
        budget.check_at(0, || 40 * circuit.size())?;
        let assumptions: Vec<i32> = assumed.iter().map(|&lit| self.literal(circuit, lit)).collect();
        let Some(values) = decisive(self.solver.solve(&assumptions, &budget.stop)?, budget)? else { return Ok(None) };
        let is_true = |input| self.clausifier.input_variable(input).is_some_and(|variable| values.value(variable));
        Ok(Some(inputs.iter().map(|&input| input.negated_if(!is_true(input))).collect()))
    }

    /// The same, with many of the wishes true as well. Those that the solver blames are given up.
    pub fn find_near(
        &mut self,
        circuit: &Circuit,
        assumed: &[Lit],
        wishes: &[Lit],
        inputs: &[Lit],
        budget: &Budget,
    ) -> Result<Option<Vec<Lit>>, Failure> {
        let mut wishes = wishes.to_vec();
        loop {
            let found = self.find(circuit, &[assumed, &wishes].concat(), inputs, budget)?;
            let blamed = wishes.iter().rposition(|&wish| found.is_none() && self.was_needed(wish));
            match blamed {
                Some(at) => _ = wishes.remove(at),
                None => return Ok(found),
            }
        }
    }

    /// For the last answer, which must have been that there are no values.
    fn was_needed(&mut self, assumed: Lit) -> bool {
        let variable = self.clausifier.variable_of(assumed.node());
        variable.is_some_and(|own| self.solver.was_needed(if assumed.is_negated() { -own } else { own }))
    }

    /// The literals of the cube that it takes for the given ones to imply the claim, which they must.
    pub fn shrink(
        &mut self,
        circuit: &Circuit,
        cube: &[Lit],
        given: &[Lit],
        claim: Lit,
        budget: &Budget,
    ) -> Result<Vec<Lit>, Failure> {
        if self.find(circuit, &[given, &[!claim], cube].concat(), &[], budget)?.is_some() {
            return Err(Error::answer("the solver's values do not satisfy what it was asked").into());
        }
        Ok(cube.iter().copied().filter(|&lit| self.was_needed(lit)).collect())
    }
}
