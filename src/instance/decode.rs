//! From an instance, its map and a solver's output to a replayed witness.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use episat_encoders::aiger::{self, Graph};
use episat_encoders::circuit::ClauseSink;
use episat_encoders::dimacs::Fingerprint;
use episat_solver_adapters::{Answer, Assignment, CircuitAnswer};
use flussab_cnf::cnf::{Config, Parser};

use super::map::{Kind, Map};
use super::{CircuitInstance, Question, map_path};
use crate::budget::Budget;
use crate::error::Error;
use crate::problem::Problem;
use crate::witness::{self, Witness};

pub struct Decoded {
    pub problem: Problem,
    pub question: Question,
    pub kind: Kind,
    pub finding: Finding,
}

pub enum Finding {
    Witness(Witness),
    /// Unsatisfiable, or safe.
    NoWitness,
    NoAnswer,
}

pub fn decode(path: &Path, output: &str) -> Result<Decoded, Error> {
    let file = File::open(path).map_err(Error::reading(path))?;
    let map_path = map_path(path);
    let in_map = |fault: String| Error::input(format!("{}: {fault}", map_path.display()));
    let mut map: Map =
        Map::FORMAT.read(&std::fs::read(&map_path).map_err(Error::reading(&map_path))?).map_err(in_map)?;
    let problem =
        Problem::parse(&format!("the model in {}", map_path.display()), std::mem::take(&mut map.model).into())?;
    let question = map.question(problem.formula_index(map.formula).map_err(|error| in_map(error.to_string()))?);
    let (kind, decoder) = (map.kind, Decoder { path, problem: &problem, question, output });
    let finding = match kind {
        Kind::Dimacs => decoder.cnf(file, &map)?,
        Kind::Aiger => decoder.circuit(file, map)?,
    };
    Ok(Decoded { problem, question, kind, finding })
}

struct Decoder<'a> {
    path: &'a Path,
    problem: &'a Problem,
    question: Question,
    output: &'a str,
}

impl Decoder<'_> {
    fn bad_file(&self, fault: impl std::fmt::Display) -> Error {
        Error::input(format!("{}: {fault}", self.path.display()))
    }

    fn bad_answer(&self, fault: impl std::fmt::Display) -> Error {
        Error::answer(format!("this is no answer to {}: {fault}", self.path.display()))
    }

    fn cnf(&self, file: File, map: &Map) -> Result<Finding, Error> {
        let answer = Answer::parse(self.output, map.variables.unwrap_or(0));
        let assignment = if let Ok(Answer::Satisfiable(assignment)) = &answer { Some(assignment) } else { None };
        let falsified = scan(file, map, assignment).map_err(|fault| self.bad_file(fault))?;
        match (answer.map_err(|fault| self.bad_answer(fault))?, falsified) {
            (Answer::Unknown, _) => Ok(Finding::NoAnswer),
            (Answer::Unsatisfiable, _) => Ok(Finding::NoWitness),
            (_, Some(number)) => Err(self.bad_answer(format!("the assignment falsifies clause {number}"))),
            (Answer::Satisfiable(assignment), None) => {
                let Question { formula, settings, .. } = self.question;
                let (is_true, budget) = (|literal| assignment.value(literal), Budget::unlimited());
                Ok(Finding::Witness(witness::decoded(
                    self.problem,
                    formula,
                    &map.layout,
                    settings.is_deadlock_free,
                    is_true,
                    &budget,
                )?))
            }
        }
    }

    fn circuit(&self, mut file: File, map: Map) -> Result<Finding, Error> {
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(Error::reading(self.path))?;
        if aiger::fingerprint(&bytes) != map.fingerprint {
            return Err(self.bad_file("it is not the file that its map was made for; emit both again"));
        }
        let graph = Graph::parse(&bytes).map_err(|fault| self.bad_file(fault))?;
        let answer = CircuitAnswer::parse(self.output, &graph.input_names(), graph.latch_count());
        Ok(match answer.map_err(|fault| self.bad_answer(fault))? {
            None | Some(CircuitAnswer::Unknown) => Finding::NoAnswer,
            Some(CircuitAnswer::Safe) => Finding::NoWitness,
            Some(CircuitAnswer::Unsafe(frames)) => {
                let instance = CircuitInstance { question: self.question, graph, layout: map.layout };
                Finding::Witness(instance.witness(self.problem, &frames, None, &Budget::unlimited())?)
            }
        })
    }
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
    if Some(count) != map.clauses || fingerprint.finish() != map.fingerprint {
        return Err("its clauses are not those that its map was made for; emit both again".into());
    }
    Ok(falsified)
}
