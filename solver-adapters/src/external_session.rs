//! Gives a solver program the incremental interface. The clauses stay here; each call writes them to a new DIMACS
//! file, with the assumptions as unit clauses, and checks the model that comes back.

use std::io::{self, BufWriter, Write};

use crate::solver::invalid_literal;
use crate::{Answer, ExternalSolver, Fault, SatSolver, SolverError, Stop};

const BUFFER_BYTES: usize = 256 << 10;
const CLAUSES_BETWEEN_POLLS: usize = 1 << 14;

pub(crate) struct ExternalSession {
    solver: ExternalSolver,
    /// Every clause, each followed by 0.
    literals: Vec<i32>,
    clause_count: usize,
    variables: u32,
    invalid_literal: Option<i32>,
}

impl ExternalSession {
    pub fn new(solver: ExternalSolver) -> Self {
        Self { solver, literals: Vec::new(), clause_count: 0, variables: 0, invalid_literal: None }
    }

    fn clauses(&self) -> impl Iterator<Item = &[i32]> {
        self.literals.split(|&literal| literal == 0).take(self.clause_count)
    }

    /// Writes the one dialect that all solvers read alike: an exact header, a clause a line, and no comments.
    /// Returns false if `stop` cut the file short.
    fn write_dimacs(&self, file: impl Write, variables: u32, assumptions: &[i32], stop: &Stop) -> io::Result<bool> {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, file);
        writeln!(out, "p cnf {variables} {}", self.clause_count + assumptions.len())?;
        for (index, clause) in self.clauses().chain(assumptions.chunks(1)).enumerate() {
            if index % CLAUSES_BETWEEN_POLLS == 0 && stop.is_stopped() {
                return Ok(false);
            }
            clause.iter().try_for_each(|literal| write!(out, "{literal} "))?;
            out.write_all(b"0\n")?;
        }
        out.flush()?;
        Ok(true)
    }

    fn check(&self, answer: &Answer, assumptions: &[i32]) -> Result<(), Fault> {
        let Answer::Satisfiable(model) = answer else { return Ok(()) };
        if let Some(index) = self.clauses().position(|clause| !model.satisfies(clause)) {
            return Err(Fault::FalsifiedClause { number: index + 1 });
        }
        match assumptions.iter().find(|&&literal| !model.value(literal)) {
            Some(&literal) => Err(Fault::FalsifiedAssumption { literal }),
            None => Ok(()),
        }
    }
}

impl SatSolver for ExternalSession {
    fn add_clause(&mut self, clause: &[i32]) {
        self.invalid_literal = self.invalid_literal.or(invalid_literal(clause));
        self.variables = self.variables.max(highest_variable(clause));
        self.literals.extend_from_slice(clause);
        self.literals.push(0);
        self.clause_count += 1;
    }

    fn solve(&mut self, assumptions: &[i32], stop: &Stop) -> Result<Answer, SolverError> {
        if let Some(literal) = self.invalid_literal.or(invalid_literal(assumptions)) {
            return Err(SolverError::InvalidLiteral { solver: self.solver.name.clone(), literal });
        }
        let variables = self.variables.max(highest_variable(assumptions));
        let (cnf, file) = self.solver.temporary_file(".cnf")?;
        let complete = self
            .write_dimacs(file, variables, assumptions, stop)
            .map_err(|cause| self.solver.io_error(format!("write {}", cnf.path().display()), cause))?;
        if !complete {
            return Ok(Answer::Unknown);
        }
        let run = self.solver.solve_and_check(cnf.path(), variables, stop, |answer| self.check(answer, assumptions))?;
        Ok(run.answer)
    }
}

fn highest_variable(literals: &[i32]) -> u32 {
    literals.iter().map(|literal| literal.unsigned_abs()).max().unwrap_or(0)
}
