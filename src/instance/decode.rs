//! From an instance, its map and a solver's output to a replayed witness.

use std::path::Path;

use episat_encoders::circuit::ClauseSink;
use episat_encoders::formats::Fingerprint;
use episat_encoders::formats::aiger::{self, Graph};
use episat_encoders::logic::{ActionId, AgentId, Meaning};
use episat_solver_adapters::aiger::{CircuitAnswer, CircuitFile};
use episat_solver_adapters::catalogue::SolverError;
use episat_solver_adapters::proof::Proof;
use episat_solver_adapters::qbf::QbfAnswer;
use episat_solver_adapters::sat::{Answer, Assignment};
use episat_solver_adapters::select::Choice;
use flussab_cnf::cnf::{Config, Parser};
use rustc_hash::FxHashMap;

use super::games::{first_move, realizability};
use super::map::{Kind, Map, Pick};
use super::mapped::Mapped;
use super::qbf::check_certificate;
use super::{CircuitInstance, Question};
use crate::evidence::Witness;
use crate::semantics::JointAction;
use crate::task::{Budget, Error, Failure, Problem, decode_witness};

/// By agent and local state.
pub type ProposedActions = FxHashMap<(AgentId, Vec<i64>), ActionId>;

pub enum Finding {
    /// Satisfiable, unsafe, true or realizable. Only the last two can come without a witness.
    Yes(Option<Witness>),
    /// A true QBF of an ETLK formula, with the strategy in its certificate. Nobody has checked that yet.
    Proposed(ProposedActions),
    /// A true QBF of a coalition operator, with the first move in its certificate. That it wins is the solver's word.
    FirstMove(JointAction),
    No,
    NoAnswer,
}

/// Where the answer comes from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// What a solver printed. Without it, the chosen solvers are run on the file.
    pub output: Option<&'a str>,
    /// It goes with the output.
    pub proof: Option<&'a Path>,
    pub choice: &'a Choice,
    pub budget: &'a Budget,
}

/// The finding, and the proof of a certified unsatisfiable answer.
pub fn decode(file: &Mapped, source: Source) -> Result<(Finding, Option<Proof>), Error> {
    let (map, decoder) = (&file.map, Decoder { file, problem: &file.problem, question: file.question, source });
    match map.kind {
        Kind::Dimacs => decoder.cnf(map),
        _ if source.choice.certifier.is_some() => Err(decoder.bad_file("only a DIMACS file has proofs to check")),
        Kind::Aiger => Ok((decoder.circuit(map)?, None)),
        Kind::Qdimacs | Kind::Qcir => Ok((decoder.qbf(map)?, None)),
        Kind::Game => Ok((decoder.safety_game(map)?, None)),
    }
}

struct Decoder<'a> {
    file: &'a Mapped,
    problem: &'a Problem,
    question: Question,
    source: Source<'a>,
}

impl Decoder<'_> {
    fn bad_file(&self, fault: impl std::fmt::Display) -> Error {
        Error::input(format!("{}: {fault}", self.file.name()))
    }

    fn bad_answer(&self, fault: impl std::fmt::Display) -> Error {
        Error::answer(format!("this is no answer to {}: {fault}", self.file.name()))
    }

    fn witness(&self, map: &Map, assignment: &Assignment) -> Result<Witness, Failure> {
        let (Question { formula, settings, .. }, is_true) = (self.question, |literal| assignment.value(literal));
        decode_witness(self.problem, formula, &map.layout, settings.is_deadlock_free, is_true, self.source.budget)
    }

    fn cnf(&self, map: &Map) -> Result<(Finding, Option<Proof>), Error> {
        let (answer, proof) = match self.source.output {
            Some(output) => self.given_answer(map, output)?,
            None => {
                let mut solver = self.source.choice.sat()?.start();
                self.each_clause(map, |clause| solver.add_clause(clause))?;
                (
                    self.unless_unchecked(solver.solve(&[], &self.source.budget.stop), Answer::Unknown)?,
                    solver.take_proof(),
                )
            }
        };
        let finding = match answer {
            Answer::Unknown => Finding::NoAnswer,
            Answer::Unsatisfiable => Finding::No,
            Answer::Satisfiable(assignment) => Finding::Yes(Some(self.witness(map, &assignment)?)),
        };
        Ok((finding, proof))
    }

    /// The answer in the output, once its model or its proof has been checked.
    fn given_answer(&self, map: &Map, output: &str) -> Result<(Answer, Option<Proof>), Error> {
        let answer = Answer::parse(output, map.variables.unwrap_or(0));
        let certifier = self.source.choice.certifier.as_ref().filter(|_| answer == Ok(Answer::Unsatisfiable));
        let (mut count, mut falsified, mut literals) = (0u64, None, Vec::new());
        self.each_clause(map, |clause| {
            count += 1;
            falsified = falsified
                .or(matches!(&answer, Ok(Answer::Satisfiable(values)) if !values.satisfies(clause)).then_some(count));
            certifier.iter().for_each(|_| literals.extend(clause.iter().chain(&[0])));
        })?;
        let answer = answer.map_err(|fault| self.bad_answer(fault))?;
        if let Some(number) = falsified {
            return Err(self.bad_answer(format!("the assignment falsifies clause {number}")));
        }
        let Some(certifier) = certifier else { return Ok((answer, None)) };
        let proof = certifier.confirm("", &literals, self.source.proof.map(Proof::at), &self.source.budget.stop);
        let proof = self.unless_unchecked(proof, None)?;
        Ok((if proof.is_some() { answer } else { Answer::Unknown }, proof))
    }

    /// A proof checker that reaches a limit leaves no answer, and is no failure.
    fn unless_unchecked<T>(&self, result: Result<T, SolverError>, no_answer: T) -> Result<T, SolverError> {
        match result {
            Err(limit @ SolverError::CheckerGaveUp { .. }) => {
                self.source.choice.notes.add(format!("{limit}, so the answer was not checked"));
                Ok(no_answer)
            }
            other => other,
        }
    }

    /// Also checks that the file is the map's.
    fn each_clause(&self, map: &Map, mut visit: impl FnMut(&[i32])) -> Result<(), Error> {
        let malformed = |fault| self.bad_file(format!("it is not a whole DIMACS file: {fault}"));
        let file = self.file.reader()?;
        let mut parser = Parser::<i32>::from_read(file, Config::default()).map_err(malformed)?;
        let (mut fingerprint, mut count) = (Fingerprint::default(), 0);
        let is_known = |literal: &i32| Some(literal.unsigned_abs()) <= map.variables;
        while let Some(clause) = parser.next_clause().map_err(malformed)?.filter(|clause| clause.iter().all(is_known)) {
            fingerprint.clause(clause);
            count += 1;
            visit(clause);
        }
        match Some(count) == map.clauses && fingerprint.finish() == map.fingerprint {
            true => Ok(()),
            false => Err(self.bad_file("its clauses are not those that its map was made for; emit both again")),
        }
    }

    fn bytes(&self, map: &Map) -> Result<Vec<u8>, Error> {
        let bytes = self.file.bytes()?.into_owned();
        match aiger::fingerprint(&bytes) == map.fingerprint {
            true => Ok(bytes),
            false => Err(self.bad_file("it is not the file that its map was made for; emit both again")),
        }
    }

    fn circuit(&self, map: &Map) -> Result<Finding, Error> {
        let graph = Graph::parse(&self.bytes(map)?).map_err(|fault| self.bad_file(fault))?;
        let (inputs, latches) = (&graph.input_names(), graph.latch_count());
        let answer = match self.source.output {
            Some(output) => CircuitAnswer::parse(output, inputs, latches).map_err(|fault| self.bad_answer(fault))?,
            None => {
                let bytes = &graph.to_bytes(false).map_err(|fault| self.bad_file(fault))?;
                Some(
                    self.source
                        .choice
                        .circuit()?
                        .check(
                            CircuitFile { bytes, inputs, latches, wants_invariant: false },
                            &self.source.budget.stop,
                        )?
                        .0,
                )
            }
        };
        Ok(match answer {
            None | Some(CircuitAnswer::Unknown) => Finding::NoAnswer,
            Some(CircuitAnswer::Safe) => Finding::No,
            Some(CircuitAnswer::Unsafe(frames)) => {
                let instance = CircuitInstance { question: self.question, graph, layout: map.layout.clone() };
                Finding::Yes(Some(instance.witness(self.problem, &frames, None, self.source.budget)?))
            }
        })
    }

    fn safety_game(&self, map: &Map) -> Result<Finding, Error> {
        self.bytes(map)?;
        let advice = "this is a safety game; run a synthesis tool on it, and give its REALIZABLE or UNREALIZABLE";
        let output = self.source.output.ok_or_else(|| self.bad_file(advice))?;
        Ok(match realizability(output).map_err(|fault| self.bad_answer(fault))? {
            Some(true) => Finding::Yes(None),
            Some(false) => Finding::No,
            None => Finding::NoAnswer,
        })
    }

    fn proposal(map: &Map, certificate: Option<&Assignment>) -> ProposedActions {
        let is_taken =
            |literal: Option<i32>| literal.is_none_or(|literal| certificate.is_some_and(|c| c.value(literal)));
        let taken =
            |pick: &Pick| Some(((pick.agent, pick.view.clone()), pick.actions.iter().find(|a| is_taken(a.1))?.0));
        map.picks.iter().filter_map(taken).collect()
    }

    fn qbf(&self, map: &Map) -> Result<Finding, Error> {
        let bytes = self.bytes(map)?;
        let answer = match self.source.output {
            Some(output) => QbfAnswer::parse(output),
            None => Ok(Some(self.source.choice.qbf(map.kind.solver_kind())?.solve(&bytes, &self.source.budget.stop)?)),
        };
        let values = match answer.map_err(|fault| self.bad_answer(fault))? {
            None | Some(QbfAnswer::Unknown) => return Ok(Finding::NoAnswer),
            Some(QbfAnswer::False) => return Ok(Finding::No),
            Some(QbfAnswer::True(_)) if map.kind == Kind::Qcir => return Ok(Finding::Yes(None)),
            Some(QbfAnswer::True(values)) => values,
        };
        let certificate =
            check_certificate(&String::from_utf8_lossy(&bytes), &values).map_err(|fault| self.bad_answer(fault))?;
        if self.problem.dialect(self.question.formula).is_some() {
            return Ok(Finding::Yes(None));
        } else if self.problem.specification(self.question.formula).extension.is_some() {
            return Ok(Finding::Proposed(Self::proposal(map, certificate.as_ref())));
        }
        if let Some(opening) = &map.opening {
            let actions =
                first_move(&self.problem.system, opening, &values, self.source.budget).map_err(Failure::from)?;
            return Ok(actions.map_or(Finding::Yes(None), Finding::FirstMove));
        }
        let is_existential =
            self.problem.goal(self.question.formula).is_ok_and(|goal| goal.meaning == Meaning::Confirms);
        // Its paths need not make a witness: one may be cut off before it loops, or rest on an inner block.
        Ok(Finding::Yes(certificate.filter(|_| is_existential).and_then(|values| self.witness(map, &values).ok())))
    }
}
