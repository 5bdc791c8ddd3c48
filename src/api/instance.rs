//! Emitting a formula for a solver, and making sense of its answer.

use std::io::Write;
use std::path::Path;

use crate::instance::unwritable;
use episat_encoders::logic::Extension;
use episat_encoders::logic::Meaning;
use episat_solver_adapters::proof::Proof;
use episat_solver_adapters::sat::Embedded;
use episat_solver_adapters::select::Choice;

use super::model::Model;
use super::{Witness, on_large_stack};
use crate::engines::{DEFAULT_CHECKER, StrategyProblem, whole_graph};
use crate::evidence::UniformStrategy;
use crate::instance::{
    Emitted, Finding, Format, Groundwork, Kind, Mapped, Question, Request, Source, decode, emit, game_verdict,
};
use crate::semantics::JointAction;
use crate::task::{Budget, Control, Error, Failure, Options, Problem, Verdict};

/// How a formula is emitted. Start from the default and change the fields that matter.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EmitOptions {
    /// By default DIMACS.
    pub format: Format,
    /// The most steps of a path, or rounds of a fixpoint. By default it is 10, and AIGER has none.
    pub bound: Option<usize>,
    /// For cancelling, and for progress.
    pub control: Control,
}

/// A formula as a file for a solver, with the map that turns an answer into a witness.
///
/// ```
/// use episat::{Answer, EmitOptions, Model, Options, Verdict};
///
/// let model = Model::parse("faulty trains", &episat::generate("ftc", 2)?)?;
/// let decoded = model.emit(1, &EmitOptions::default())?.solve(&Options::default())?;
/// assert_eq!((decoded.answer(), decoded.verdict()), (Answer::Yes, Verdict::False));
/// assert!(decoded.witness().is_some());
/// # Ok::<(), episat::Error>(())
/// ```
pub struct Instance(pub(crate) Mapped);

/// What a solver said of an [`Instance`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// Satisfiable, unsafe, true or realizable.
    Yes,
    /// Unsatisfiable, safe, false or unrealizable.
    No,
    /// It gave up, or ran out of time.
    Unknown,
}

/// A solver's answer, checked as far as it can be, and what it means for the formula.
#[derive(Debug)]
pub struct Decoded {
    answer: Answer,
    verdict: Verdict,
    meaning: String,
    witness: Option<Witness>,
    /// It achieves the goal without any bound.
    pub(crate) strategy: Option<UniformStrategy>,
    /// A coalition's, on the solver's word.
    pub(crate) first_move: Option<JointAction>,
    /// Of a certified unsatisfiable answer.
    pub(crate) proof: Option<Proof>,
}

impl Model {
    /// Encodes the formula with this number, counted from 1. The instance is kept in memory.
    ///
    /// It fails with [`ErrorKind::Unsupported`](crate::ErrorKind::Unsupported) if the format cannot express the
    /// formula.
    pub fn emit(&self, number: usize, options: &EmitOptions) -> Result<Instance, Error> {
        self.emit_as_asked(number, options, |emitted| Mapped::in_memory(&emitted, self.problem.clone()).map(Instance))
    }

    /// Writes the same bytes as they are made, and keeps neither them nor a map.
    pub fn emit_to(&self, number: usize, options: &EmitOptions, mut out: impl Write) -> Result<(), Error> {
        self.emit_as_asked(number, options, |emitted| {
            (emitted.write)(&mut out).and_then(|()| out.flush()).map_err(unwritable)
        })
    }

    fn emit_as_asked<T>(
        &self,
        number: usize,
        options: &EmitOptions,
        deliver: impl FnOnce(Emitted) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let request =
            Request { bound: options.bound, ..Request::new(self.problem.formula_index(number)?, options.format) };
        let result = self.emit_request(&request, &options.control.budget(None), deliver);
        options.control.unless_cancelled(result.map_err(Error::from))
    }

    pub(crate) fn emit_request<T>(
        &self,
        request: &Request,
        budget: &Budget,
        deliver: impl FnOnce(Emitted) -> Result<T, Error>,
    ) -> Result<T, Failure> {
        on_large_stack(|| {
            budget.report(format_args!("encoding formula {}", request.formula + 1));
            let finite = self.problem.discretised(request.formula);
            let problem = finite.as_ref().unwrap_or(&self.problem);
            // What the agents can choose from depends on the reachable states, which takes an engine.
            let groundwork = match (&problem.specification(request.formula).extension, request.actual_bound()) {
                _ if !request.format.kind().is_qbf() => None,
                (Some(Extension::Slk(_)), _) => Some(Groundwork::Graph(whole_graph(problem, budget)?.into())),
                (Some(Extension::Strategies(_)), Some(bound)) => Some(Groundwork::Game(
                    StrategyProblem::new(problem, request.formula, budget)?.bounded_game(bound, budget)?,
                )),
                _ => None,
            };
            emit(problem, request, groundwork, budget, |emitted| {
                budget.report(format_args!("writing {}", emitted.summary));
                deliver(emitted)
            })
        })
    }
}

impl Instance {
    /// Opens a file that [`save`](Self::save) or `episat emit` wrote. Its map holds the model.
    pub fn open(path: impl AsRef<Path>) -> Result<Instance, Error> {
        on_large_stack(|| Mapped::open(path.as_ref())).map(Instance)
    }

    /// Writes the file, compressed if it is named `*.xz`, and its map beside it. Neither appears unless both can.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.0.save(path.as_ref())
    }

    /// Writes the file alone.
    pub fn write(&self, mut out: impl Write) -> Result<(), Error> {
        out.write_all(&self.0.bytes()?).and_then(|()| out.flush()).map_err(unwritable)
    }

    /// The model that it encodes.
    pub fn model(&self) -> Model {
        Model::of(self.0.original.clone())
    }

    /// Runs a solver. Of the options it takes `solver`, `timeout` and `control`. By default the embedded CaDiCaL gets
    /// DIMACS, ABC gets AIGER, and DepQBF gets QDIMACS.
    ///
    /// It fails with [`ErrorKind::Answer`](crate::ErrorKind::Answer) if the solver is missing, breaks down, or
    /// gives a wrong model.
    pub fn solve(&self, options: &Options) -> Result<Decoded, Error> {
        let solver = match (&options.solver, self.0.kind()) {
            (Some(solver), _) => solver,
            (None, Kind::Dimacs) => Embedded::NAME,
            (None, Kind::Aiger | Kind::Game) => DEFAULT_CHECKER,
            (None, Kind::Qdimacs) => "depqbf",
            (None, Kind::Qcir) => return Err(Error::input("name a solver that reads QCIR")),
        };
        let (choice, budget) =
            (&options.choice.with_specs([solver.to_owned()]), &options.control.budget(options.timeout));
        budget.report(format_args!("solving with {solver}"));
        options.control.unless_cancelled(self.decode_from(Source { output: None, proof: None, choice, budget }))
    }

    /// Reads what a solver printed for this instance.
    ///
    /// It fails with [`ErrorKind::Answer`](crate::ErrorKind::Answer) if the assignment is wrong, or belongs to
    /// another file.
    pub fn decode(&self, output: &str, control: &Control) -> Result<Decoded, Error> {
        let (choice, budget) = (&Choice::default(), &control.budget(None));
        control.unless_cancelled(self.decode_from(Source { output: Some(output), proof: None, choice, budget }))
    }

    pub(crate) fn decode_from(&self, source: Source) -> Result<Decoded, Error> {
        on_large_stack(|| {
            let (Mapped { problem, question, .. }, budget) = (&self.0, source.budget);
            let ((finding, proof), meanings) = (decode(&self.0, source)?, question.meanings(problem, self.0.kind()));
            let mut verdict = verdict(problem, *question, &finding, budget)?;
            let (answer, mut meaning) = match finding {
                Finding::Yes(_) | Finding::Proposed(_) | Finding::FirstMove(_) => (Answer::Yes, meanings.0),
                Finding::No => (Answer::No, meanings.1),
                Finding::NoAnswer => (Answer::Unknown, "the solver's output has no answer".into()),
            };
            let (mut witness, mut strategy, mut first_move) = (None, None, None);
            match finding {
                Finding::Yes(tree) => witness = tree.map(|tree| Witness { model: self.model(), tree }),
                Finding::Proposed(actions) => {
                    strategy =
                        StrategyProblem::new(problem, question.formula, budget)?.plan_if_achieved(&actions, budget)?;
                }
                Finding::FirstMove(actions) => first_move = Some(actions),
                Finding::No | Finding::NoAnswer => {}
            }
            let settled = match answer {
                Answer::Unknown => None,
                _ if strategy.is_some() => Some(true),
                _ => game_verdict(&self.0, answer == Answer::Yes, budget)?,
            };
            if let Some(holds) = settled {
                verdict = if holds { Verdict::True } else { Verdict::False };
                meaning = format!("formula {} is {holds}", question.formula + 1);
            }
            Ok::<_, Failure>(Decoded { answer, verdict, meaning, witness, strategy, first_move, proof })
        })
        .map_err(Error::from)
    }
}

impl std::fmt::Debug for Instance {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Instance").field("formula", &(self.0.question.formula + 1)).finish_non_exhaustive()
    }
}

impl Decoded {
    /// What the solver said. Only a witness has been checked: [`Answer::No`] is the solver's word.
    pub fn answer(&self) -> Answer {
        self.answer
    }

    /// As far as this one answer settles the formula. No witness within a bound settles nothing.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// What the answer means for the formula, in words.
    pub fn meaning(&self) -> &str {
        &self.meaning
    }

    /// It has been replayed.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }
}

/// As far as this one answer settles the formula.
fn verdict(problem: &Problem, question: Question, finding: &Finding, budget: &Budget) -> Result<Verdict, Failure> {
    if problem.specification(question.formula).asks_for_choices() {
        return Ok(match finding {
            Finding::Yes(_) if problem.dialect(question.formula).is_some() => Verdict::True,
            Finding::No if problem.dialect(question.formula).is_some() || problem.has_one_initial_state() => {
                Verdict::False
            }
            _ => Verdict::Unknown,
        });
    }
    let Ok(meaning) = problem.goal_with_memory(question.formula).map(|goal| goal.meaning) else {
        return Ok(Verdict::Unknown);
    };
    let some_start_counts =
        || Ok::<_, Failure>(problem.system.fairness.is_empty() && problem.has_initial_state(budget)?);
    Ok(match (finding, meaning, question.bound) {
        (Finding::Yes(Some(_)), Meaning::Refutes, _) => Verdict::False,
        (Finding::Yes(Some(_)), Meaning::Confirms, _) if problem.has_one_initial_state() => Verdict::True,
        (Finding::No, Meaning::Refutes, None) => Verdict::True,
        (Finding::No, Meaning::Confirms, None) if some_start_counts()? => Verdict::False,
        _ => Verdict::Unknown,
    })
}
