//! What is known about an instance's answer, and why. Nothing here has a time limit or names the engine that won a
//! race, so the same description gives the same index on every machine.

use episat_encoders::logic::{Formula, Meaning};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::description::Answers;
use super::subject::Subject;
use super::unfinished::Unfinished;
use crate::api::{Checker, Model};
use crate::instance::{Kind, Request, least_bound};
use crate::task::{Error, ErrorKind, Failure, Options, Problem, Verdict};

/// Whether the instance is satisfiable, unsafe or true, and the ground for that.
pub(super) type Known = Option<(bool, String)>;

/// For one formula. Each thing is worked out once, when it is first needed.
pub(super) struct ExpectedAnswers<'a> {
    subject: &'a Subject,
    work: &'a Unfinished<'a>,
    formula: usize,
    answers: Answers,
    has_witness: Option<Option<bool>>,
    exact: Option<(Option<bool>, Option<usize>)>,
}

/// The outcome of the search for the minimal bound, in one encoding.
#[derive(Clone, Copy)]
pub(super) enum MinimalBound {
    NotMade,
    Minimal(usize),
    NothingUpTo(usize),
}

fn verdict(model: &Model, formula: usize) -> Result<Option<bool>, Error> {
    let outcome = Checker::new(model, Options { skips_witnesses: true, ..Options::default() })?.check(formula + 1)?;
    Ok((outcome.verdict != Verdict::Unknown).then(|| outcome.verdict == Verdict::True))
}

impl<'a> ExpectedAnswers<'a> {
    pub fn new(subject: &'a Subject, formula: usize, answers: Answers, work: &'a Unfinished<'a>) -> Self {
        ExpectedAnswers { subject, work, formula, answers, has_witness: None, exact: None }
    }

    /// A step that can take long, so it is announced, and its result is kept.
    fn step<T: Serialize + DeserializeOwned, E: From<Error>>(
        &self,
        activity: &str,
        find: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let step = format!("{}, formula {}: {activity}", self.subject.stem, self.formula + 1);
        self.work.remembered(&self.work.key_for(self.subject, &step), || {
            (self.work.tell)(&step);
            find()
        })
    }

    /// Whether some initial state satisfies the goal, at any bound.
    fn has_witness(&mut self) -> Result<Option<bool>, Failure> {
        if self.answers != Answers::All || self.has_witness.is_some() {
            return Ok(self.has_witness.flatten());
        }
        let (model, formula) = (&self.subject.model, self.formula);
        let (problem, finite) = (&model.problem, model.problem.discretised(formula));
        let meaning = finite.as_ref().unwrap_or(problem).goal_with_memory(formula)?.meaning;
        let has_none = self.step("deciding whether it has a witness", || match meaning {
            Meaning::Refutes => verdict(model, formula),
            Meaning::Confirms => {
                let mut system = problem.system.clone();
                let root = &mut system.specifications[formula].formula;
                *root = system.formulas.add(Formula::Not(*root));
                verdict(&Model::of(Problem::derived(system)), formula)
            }
        })?;
        Ok(*self.has_witness.insert(has_none.map(|has_none| !has_none)))
    }

    /// It is not made where a complete engine shows that it would find nothing.
    pub fn search(&mut self, request: &Request, most: usize) -> Result<MinimalBound, Failure> {
        if self.has_witness()? == Some(false) {
            return Ok(MinimalBound::NotMade);
        }
        let steps = if request.has_parallel_steps { " with parallel steps" } else { "" };
        let activity = format!("searching for the minimal bound up to {most}, in {}{steps}", request.encoding.name());
        let least = self.step(&activity, || least_bound(&self.subject.model.problem, request, most))?;
        Ok(least.map_or(MinimalBound::NothingUpTo(most), MinimalBound::Minimal))
    }

    pub fn known(&mut self, request: &Request, search: MinimalBound) -> Result<Known, Failure> {
        if self.answers == Answers::None {
            return Ok(None);
        } else if request.format.kind().is_qbf() {
            return Ok(self.of_qbf(request.bound.unwrap_or_default())?);
        }
        let bound = request.bound.filter(|_| request.format.kind() == Kind::Dimacs);
        Ok(match (self.has_witness()?, search, bound) {
            (Some(false), ..) => Some((false, "a complete engine proves that there is no witness at any bound".into())),
            (Some(true), _, None) => Some((true, "a complete engine finds that there is a witness".into())),
            (_, MinimalBound::Minimal(least), _) if bound.is_none_or(|bound| bound >= least) => {
                Some((true, format!("the minimal bound is {least}, and its witness has been replayed")))
            }
            (_, MinimalBound::Minimal(least), _) => {
                Some((false, format!("the minimal bound is {least}: the embedded solver refutes each one below")))
            }
            (_, MinimalBound::NothingUpTo(most), Some(bound)) if bound <= most => {
                Some((false, format!("the embedded solver refutes each bound up to {most}")))
            }
            _ => None,
        })
    }

    fn of_qbf(&mut self, rounds: usize) -> Result<Known, Error> {
        if self.answers != Answers::All {
            return Ok(None);
        }
        let (model, problem, formula) = (&self.subject.model, &self.subject.model.problem, self.formula);
        let is_strategic = problem.specification(formula).extension.is_some();
        let decide = || -> Result<_, Error> {
            if is_strategic {
                return Ok((verdict(model, formula)?.filter(|_| problem.has_one_initial_state()), None));
            } else if problem.system.has_clocks() {
                return Ok((None, None));
            }
            let states = match Checker::new(model, Options::default())?.count() {
                Err(error) if error.kind() == ErrorKind::Limit => None,
                count => count?.parse().ok(),
            };
            Ok((verdict(model, formula)?, states))
        };
        let (holds, states) = self.exact.map_or_else(|| self.step("deciding it", decide), Ok)?;
        self.exact = Some((holds, states));
        Ok(match (holds, states) {
            (Some(true), _) if is_strategic => {
                Some((true, "a complete engine finds a strategy for every bound".into()))
            }
            (Some(holds), Some(states)) if rounds > states => Some((
                holds,
                format!("a complete engine decides the formula, and the rounds exceed the {states} states"),
            )),
            _ => None,
        })
    }
}
