//! Bounded model checking: the least bound at which the goal has a witness.
//!
//! One witness refutes a universal formula. An existential one needs a witness for each initial state: see `cover`.

mod cover;
mod oracle;

use episat_encoders::bmc::{Bound, Encoder, Encoding, watched_by};
use episat_encoders::circuit::Lit;
use episat_encoders::logic::{Goal, Knowledge, Meaning};
use episat_encoders::unroll::EncodingError;

use super::setup::Setup;
use super::{Engine, Synthesizer, refuted_at};
use crate::evidence::{Reader, Witness};
use crate::instance::Question;
use crate::semantics::GaveUp;
use crate::task::{Budget, Error, Failure, Method, Outcome, Problem, Size, bound_in_words, decode_witness};
use cover::Uncovered;
use oracle::{Oracle, Solution};

/// Where the user sets no limit: how many bounds may go to the solver, and how many there may be in all.
const DEFAULT_SEARCHED_BOUNDS: usize = 40;
const DEFAULT_LAST_BOUND: usize = 2000;
/// Each link of a chain of histories is a path as long as the bound, and alike to the next at every position.
const SEARCHED_FOR_CHAINS: usize = 12;

pub(super) struct Bmc<'a> {
    pub problem: &'a Problem,
    pub setup: &'a Setup,
}

impl Engine for Bmc<'_> {
    fn decide(&mut self, formula: usize, budget: &Budget) -> Result<Outcome, Failure> {
        let (problem, setup) = (self.problem, self.setup);
        let goal = problem.goal_with_memory(formula)?;
        let mut settings = problem.settings(&goal, setup.options.encoding, budget)?;
        // Paths that start in a state of their own would keep a witness from covering other initial states.
        settings.is_incremental =
            !setup.uses_files() && (goal.meaning == Meaning::Refutes || problem.has_one_initial_state());
        let options = &setup.options;
        // Kept files are to be those that `emit` writes with the same options.
        let is_free_to_choose = options.engine == Method::Auto && !options.skips_reduction && options.keep.is_none();
        settings.has_parallel_steps = options.has_parallel_steps
            || is_free_to_choose && watched_by(&problem.system, &goal, settings.encoding).is_ok();
        let limits = budget.limits();
        let encoder = Encoder::new(&problem.system, problem.model(), &goal, settings, limits)?;
        let question = Question { formula, bound: None, settings, is_start_chosen: false };
        let oracle = Oracle::new(problem, setup, budget);
        let mut search = BoundSearch {
            problem,
            setup,
            budget,
            goal: &goal,
            encoder,
            oracle,
            question,
            bound: 0,
            first_searched: None,
        };
        search.run().map_err(|failure| match failure {
            Failure::GaveUp(reason @ (GaveUp::Stopped | GaveUp::Memory)) if search.bound > 0 => {
                GaveUp::Because(format!("{}; {}", budget.explain(reason), search.nothing_up_to(search.bound - 1)))
                    .into()
            }
            other => other,
        })
    }

    fn as_synthesizer(&mut self) -> Option<&mut dyn Synthesizer> {
        Some(self)
    }
}

impl Synthesizer for Bmc<'_> {
    /// Of the extensions, it takes only memory.
    fn synthesise(&mut self, formula: usize, _: &Problem, budget: &Budget) -> Result<Outcome, Failure> {
        self.decide(formula, budget)
    }
}

struct BoundSearch<'a> {
    problem: &'a Problem,
    setup: &'a Setup,
    budget: &'a Budget,
    goal: &'a Goal,
    encoder: Encoder<'a>,
    oracle: Oracle<'a>,
    question: Question,
    /// It only grows.
    bound: usize,
    /// The first bound that constant folding did not rule out.
    first_searched: Option<usize>,
}

impl BoundSearch<'_> {
    fn run(&mut self) -> Result<Outcome, Failure> {
        let mut uncovered = Uncovered::new(&self.encoder, self.budget);
        let Some(mut start) = uncovered.pick(&self.encoder, self.budget)? else {
            return Ok(Outcome::vacuous(false, Method::Bmc));
        };
        if self.goal.meaning == Meaning::Refutes {
            let Some(solution) = self.least_witness(&[])? else { return Ok(Outcome::decided(true, Method::Bmc)) };
            let witness = self.replayed(&solution)?;
            return Ok(self.outcome(false, &solution, witness));
        }
        self.question.is_start_chosen = !start.is_empty();
        let mut first_witness = None;
        loop {
            let Some(solution) = self.least_witness(&start)? else { return self.refuted(&start) };
            let witness = self.replayed(&solution)?;
            let witness = first_witness.take().unwrap_or(witness);
            uncovered.cover(&mut self.encoder, &start, &solution);
            match uncovered.pick(&self.encoder, self.budget)? {
                Some(next) => (start, first_witness) = (next, Some(witness)),
                None => return Ok(self.outcome(true, &solution, witness)),
            }
        }
    }

    /// For an existential formula with no modality, which fails in the first state with these input values.
    fn refuted(&self, start: &[Lit]) -> Result<Outcome, Failure> {
        let layout = self.encoder.layout(|input| start.contains(&input).then_some(1));
        let state = Reader::new(&self.problem.system, &layout).and_then(|mut reader| {
            let first = reader.read(|literal| literal > 0)?;
            Some(reader.fragment.state(first))
        });
        let state = state.ok_or_else(|| Error::answer("the assignment describes no state of the model"))?;
        refuted_at(&state, (self.problem, self.question.formula), &self.setup.options, Method::Bmc, self.budget)
    }

    /// Raises the bound until a first state with these input values has a witness. Gives none if no bound can help.
    fn least_witness(&mut self, start: &[Lit]) -> Result<Option<Solution>, Failure> {
        // Such a goal speaks of the first state alone.
        let is_bound_irrelevant = !self.goal.formulas.is_modal(self.goal.root) && self.goal.fairness.is_empty();
        loop {
            let solution = self.at_present_bound(start)?;
            if solution.is_some() || is_bound_irrelevant {
                return Ok(solution);
            }
            if self.last_bound().is_some_and(|last| self.bound >= last) {
                return Err(GaveUp::Because(self.nothing_up_to(self.bound)).into());
            }
            self.bound += 1;
        }
    }

    fn last_bound(&self) -> Option<usize> {
        let options = &self.setup.options;
        let knowledge = Knowledge::in_specification(&self.problem.system, self.question.formula);
        let is_decidable = knowledge.is_none_or(|knowledge| knowledge.is_decidable());
        let is_limited_otherwise =
            options.timeout.is_some() || options.engine == Method::Auto && !options.cross_check && is_decidable;
        let searched = if is_decidable { DEFAULT_SEARCHED_BOUNDS } else { SEARCHED_FOR_CHAINS };
        let by_default = self.first_searched.map_or(DEFAULT_LAST_BOUND, |first| first + searched);
        options.max_bound.or((!is_limited_otherwise).then_some(by_default))
    }

    fn nothing_up_to(&self, bound: usize) -> String {
        let bound = bound_in_words(bound, self.question.settings.has_parallel_steps);
        match self.goal.meaning {
            Meaning::Refutes => format!("no counterexample up to {bound}"),
            Meaning::Confirms => format!("some initial state has no witness up to {bound}"),
        }
    }

    fn at_present_bound(&mut self, start: &[Lit]) -> Result<Option<Solution>, Failure> {
        let steps = self.bound;
        let has_own_links = self.question.settings.encoding == Encoding::PathSets && !self.setup.uses_files();
        if has_own_links && self.goal.has_common_knowledge() && steps > 1 {
            // A chain costs a path for each link, so first see that its last state exists, and then try short ones.
            if self.ask(Bound { steps, links: None }, start)?.is_none() {
                return Ok(None);
            }
            for links in (0..).map(|power| 1 << power).take_while(|&links| links < steps) {
                if let Some(solution) = self.ask(Bound { steps, links: Some(links) }, start)? {
                    return Ok(Some(solution));
                }
            }
        }
        self.ask(Bound::of(steps), start)
    }

    fn ask(&mut self, bound: Bound, start: &[Lit]) -> Result<Option<Solution>, Failure> {
        self.budget.check_time()?;
        self.budget.report(format_args!("bound {}", bound.steps));
        let root = self.encoder.encode(bound).map_err(|error| match error {
            // Here the limit on the size is the engine's share of the memory.
            EncodingError::TooManySteps { .. } => GaveUp::Memory,
            other => other.into(),
        })?;
        if root != Lit::FALSE {
            self.first_searched.get_or_insert(bound.steps);
        }
        self.oracle.solve(&mut self.encoder, root, start, Question { bound: Some(self.bound), ..self.question })
    }

    fn replayed(&self, solution: &Solution) -> Result<Witness, Failure> {
        let Question { formula, settings, .. } = self.question;
        let (layout, is_true) =
            (self.encoder.layout(|input| solution.clausifier.input_variable(input)), |l| solution.assignment.value(l));
        decode_witness(self.problem, formula, &layout, settings.is_deadlock_free, is_true, self.budget)
    }

    fn outcome(&self, holds: bool, solution: &Solution, witness: Witness) -> Outcome {
        let (variables, clauses) = (solution.clausifier.variable_count(), solution.clausifier.clause_count());
        Outcome {
            bound: Some(self.bound),
            has_parallel_steps: self.question.settings.has_parallel_steps,
            size: Some(Size { paths: self.encoder.path_count(), variables, clauses }),
            witness: (!self.setup.options.skips_witnesses).then_some(witness),
            ..Outcome::decided(holds, Method::Bmc)
        }
    }
}
