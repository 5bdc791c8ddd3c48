//! From a CNF, its map and a solver's output to a replayed witness.

use std::fs::File;
use std::path::Path;

use episat_encoders::circuit::ClauseSink;
use episat_encoders::dimacs::Fingerprint;
use episat_solver_adapters::{Answer, Assignment};
use flussab_cnf::cnf::{Config, Parser};

use super::map::Map;
use super::{Question, map_path};
use crate::budget::Budget;
use crate::error::Error;
use crate::problem::Problem;
use crate::witness::{self, Witness};

pub enum Decoded {
    Witness(Witness),
    Unsatisfiable,
    NoAnswer,
}

pub fn decode(cnf: &Path, output: &str) -> Result<(Problem, Question, Decoded), Error> {
    let file = File::open(cnf).map_err(Error::reading(cnf))?;
    let map_path = map_path(cnf);
    let in_map = |fault: String| Error::input(format!("{}: {fault}", map_path.display()));
    let mut map: Map =
        Map::FORMAT.read(&std::fs::read(&map_path).map_err(Error::reading(&map_path))?).map_err(in_map)?;
    let problem =
        Problem::parse(&format!("the model in {}", map_path.display()), std::mem::take(&mut map.model).into())?;
    let question = map.question(problem.formula_index(map.formula).map_err(|error| in_map(error.to_string()))?);

    let answer = Answer::parse(output, map.variables);
    let assignment = if let Ok(Answer::Satisfiable(assignment)) = &answer { Some(assignment) } else { None };
    let falsified =
        scan(file, &map, assignment).map_err(|fault| Error::input(format!("{}: {fault}", cnf.display())))?;
    let rejected = |fault: String| Error::answer(format!("this is no answer to {}: {fault}", cnf.display()));
    let decoded = match answer.map_err(|fault| rejected(fault.to_string()))? {
        Answer::Unknown => Decoded::NoAnswer,
        Answer::Unsatisfiable => Decoded::Unsatisfiable,
        Answer::Satisfiable(assignment) => {
            if let Some(number) = falsified {
                return Err(rejected(format!("the assignment falsifies clause {number}")));
            }
            let (is_free, budget) = (question.settings.is_deadlock_free, Budget::unlimited());
            let is_true = |literal| assignment.value(literal);
            Decoded::Witness(witness::decoded(&problem, question.formula, &map.layout, is_free, is_true, &budget)?)
        }
    };
    Ok((problem, question, decoded))
}

/// Checks that the file is the map's, and gives the first clause that the assignment falsifies.
fn scan(file: File, map: &Map, assignment: Option<&Assignment>) -> Result<Option<u64>, String> {
    let malformed = |fault| format!("it is not a whole DIMACS file: {fault}");
    let mut parser = Parser::<i32>::from_read(file, Config::default()).map_err(malformed)?;
    let (mut fingerprint, mut count, mut falsified) = (Fingerprint::default(), 0, None);
    while let Some(clause) = parser.next_clause().map_err(malformed)? {
        fingerprint.clause(clause);
        count += 1;
        falsified = falsified.or(assignment.is_some_and(|values| !values.satisfies(clause)).then_some(count));
    }
    if count != map.clauses || fingerprint.finish() != map.fingerprint {
        return Err("its clauses are not those that its map was made for; emit both again".into());
    }
    Ok(falsified)
}
