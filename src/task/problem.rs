//! A model as the engines share it: its text, its typed system, and what is worked out from those only once.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use episat_encoders::bmc::{Encoding, Settings};
use episat_encoders::circuit::{Circuit, Clausifier, Lit};
use episat_encoders::logic::{Coalitions, Extension, Goal, Reading, Specification, System};
use episat_encoders::transform::Discretisation;
use episat_encoders::transition::TransitionSystem;
use episat_encoders::unroll::{Limits, deadlock_query, initial_query};
use episat_solver_adapters::sat::{Answer, Embedded};

use super::budget::Budget;
use super::error::{Error, ErrorKind};
use super::files::{is_standard_input, read_text};
use crate::ispl::{self, Diagnostic, Remark};
use crate::semantics::GaveUp;

/// A count and not a time, so that the same input gives the same encoding on every machine.
const DEADLOCK_CONFLICTS: i32 = 20_000;

pub struct Problem {
    /// What messages call the text.
    pub name: Arc<str>,
    pub source: Arc<String>,
    pub system: System,
    pub warnings: Vec<Diagnostic>,
    /// The system stands for one with clocks, in one of its formulas.
    pub timed: Option<(System, Discretisation)>,
    model: OnceLock<TransitionSystem>,
    is_deadlock_free: OnceLock<bool>,
}

/// A reading as the user gives it.
#[derive(Clone, Default)]
pub struct ReadingRequest {
    pub coalitions: Coalitions,
    /// The protocols are cut: those of a group, or else all.
    pub cut: Option<Option<String>>,
}

impl Problem {
    /// If any formulas are given, they take the place of the file's.
    pub fn read(path: &Path, formulas: &[String]) -> Result<Problem, Error> {
        let name = if is_standard_input(path) { "standard input".into() } else { path.display().to_string() };
        if formulas.is_empty() {
            return Problem::parse(&name, read_text(path)?);
        }
        if formulas.iter().any(|formula| formula.trim().is_empty()) {
            return Err(Error::input("--spec needs a formula"));
        }
        let (source, start) = ispl::with_formulas(&read_text(path)?, formulas);
        Problem::parse_parts(&name, source, start)
    }

    /// Messages call the text by this name.
    pub fn parse(name: &str, source: String) -> Result<Problem, Error> {
        Problem::parse_parts(name, source, usize::MAX)
    }

    /// What follows `start` came from the command line.
    fn parse_parts(name: &str, source: String, start: usize) -> Result<Problem, Error> {
        let (source, name) = (Arc::new(source), Arc::<str>::from(name));
        let place = |remark: Remark| match remark.span.start >= start {
            true => Diagnostic::new(remark, "--spec".into(), source.clone(), start),
            false => Diagnostic::new(remark, name.clone(), source.clone(), 0),
        };
        let parsed = ispl::parse(&source).map_err(|errors| Error::in_text(errors.into_iter().map(place).collect()))?;
        let warnings = parsed.warnings.into_iter().map(place).collect();
        Ok(Problem { name, source, warnings, ..Problem::derived(parsed.system) })
    }

    pub fn read_as(mut self, &ReadingRequest { coalitions, ref cut }: &ReadingRequest) -> Result<Problem, Error> {
        let System { agents, groups, .. } = &self.system;
        let members = |group: &Option<String>| match group {
            None => Ok(Vec::from_iter(0..agents.len())),
            Some(name) => groups
                .iter()
                .find(|own| own.name == *name)
                .map(|own| own.members.clone())
                .ok_or_else(|| Error::input(format!("the model has no group `{name}`"))),
        };
        let reading = Reading { coalitions, cut: cut.as_ref().map(members).transpose()? };
        if reading != Reading::default() {
            self.system.read_as(&reading).map_err(Error::input)?;
        }
        Ok(self)
    }

    /// A system that was made from another, and has no text.
    pub fn derived(system: System) -> Problem {
        Problem {
            name: Arc::default(),
            source: Arc::default(),
            system,
            warnings: Vec::new(),
            timed: None,
            model: OnceLock::new(),
            is_deadlock_free: OnceLock::new(),
        }
    }

    /// If there are clocks: the finite system in which this formula has the same verdict.
    pub fn discretised(&self, index: usize) -> Option<Problem> {
        let (system, map) = self.system.has_clocks().then(|| Discretisation::of(&self.system, index))?;
        Some(Problem {
            source: self.source.clone(),
            timed: Some((self.system.clone(), map)),
            ..Problem::derived(system)
        })
    }

    pub fn require_no_clocks(&self, purpose: &str) -> Result<(), Error> {
        match self.system.has_clocks() {
            true => Err(Error::new(
                ErrorKind::Unsupported,
                format!("{purpose} needs finitely many states, and this model has clocks"),
            )),
            false => Ok(()),
        }
    }

    /// The position of the formula that users know by this number.
    pub fn formula_index(&self, number: usize) -> Result<usize, Error> {
        match self.system.specifications.len() {
            0 => Err(Error::input("the model has no formula")),
            count if (1..=count).contains(&number) => Ok(number - 1),
            1 => Err(Error::input(format!("there is no formula {number}: the model has only formula 1"))),
            count => Err(Error::input(format!("there is no formula {number}: the model has formulas 1 to {count}"))),
        }
    }

    pub fn specification(&self, index: usize) -> &Specification {
        &self.system.specifications[index]
    }

    /// Fails for a formula that asks for groups, strategies or memory.
    pub fn require_plain(&self, index: usize) -> Result<(), GaveUp> {
        let reason = match self.specification(index).extension {
            None => return Ok(()),
            Some(Extension::GroupVariables(_)) => "group variables need the engine auto or bdd",
            Some(Extension::Strategies(_)) => "ETLK needs the engine auto, bdd, cegis or explicit, or a QBF",
            Some(Extension::Slk(_)) => {
                "SLK needs the engine auto, bdd, cegis, search or explicit, or a QBF (*.qdimacs or *.qcir)"
            }
            Some(Extension::OneGoal(_)) => {
                "SL[1G] needs the engine auto, bdd, search or explicit of `check`, and no format takes it"
            }
            Some(Extension::Memory(_)) => {
                "SYNC and RECALL need the engine auto, bdd, bmc, search or explicit, or a CNF (*.cnf)"
            }
            Some(Extension::Reading(_)) => "this reading needs the engine auto, bdd, cegis, search or explicit",
        };
        Err(GaveUp::Because(reason.into()))
    }

    pub fn goal(&self, index: usize) -> Result<Goal, GaveUp> {
        self.require_plain(index)?;
        Goal::of(&self.system, self.specification(index).formula).map_err(|why| GaveUp::Because(why.to_string()))
    }

    /// The same for those who can also take `SYNC` and `RECALL`.
    pub fn goal_with_memory(&self, index: usize) -> Result<Goal, GaveUp> {
        let Some(memory) = self.specification(index).memory() else { return self.goal(index) };
        let goal = Goal::of(&self.system, self.specification(index).formula);
        Ok(Goal { memory: Some(memory), ..goal.map_err(|why| GaveUp::Because(why.to_string()))? })
    }

    pub fn has_coalition(&self) -> bool {
        let system = &self.system;
        system.has_coalition_in(&Vec::from_iter(
            system.specifications.iter().map(|s| s.formula).chain(system.fairness.clone()),
        ))
    }

    /// The formula's extension, if it is Strategy Logic or another reading.
    pub fn dialect(&self, index: usize) -> Option<&Extension> {
        self.specification(index).extension.as_ref().filter(|extension| extension.is_dialect())
    }

    pub fn has_dialect(&self) -> bool {
        (0..self.system.specifications.len()).any(|index| self.dialect(index).is_some())
    }

    /// Whether a graph of the states has to keep the joint action of each step.
    pub fn needs_actions(&self) -> bool {
        self.has_coalition() || self.has_dialect()
    }

    pub fn model(&self) -> &TransitionSystem {
        self.model.get_or_init(|| TransitionSystem::compile(&self.system))
    }

    /// Whether InitStates plainly fixes every variable.
    pub fn has_one_initial_state(&self) -> bool {
        self.model().initial_values.iter().all(|values| values.size() <= 1)
    }

    pub fn settings(&self, goal: &Goal, encoding: Encoding, budget: &Budget) -> Result<Settings, GaveUp> {
        // The papers' encodings assume it throughout. Ours needs it only for the finite paths of LTL and CTL*.
        let matters = encoding != Encoding::PathSets || goal.has_linear_time();
        Ok(Settings { encoding, is_deadlock_free: matters && self.is_deadlock_free(budget)?, ..Settings::default() })
    }

    /// Whether a short search shows that every state, reachable or not, has a successor.
    pub fn is_deadlock_free(&self, budget: &Budget) -> Result<bool, GaveUp> {
        if let Some(&known) = self.is_deadlock_free.get() {
            return Ok(known);
        }
        let limits = budget.limits();
        let (circuit, can_block) = deadlock_query(&self.system, self.model(), limits)?;
        let is_free = is_refuted(&circuit, can_block, DEADLOCK_CONFLICTS, budget)?;
        Ok(*self.is_deadlock_free.get_or_init(|| is_free))
    }

    pub fn has_initial_state(&self, budget: &Budget) -> Result<bool, GaveUp> {
        let (circuit, is_initial) =
            initial_query(&self.system, self.model(), Limits { size: usize::MAX, is_interrupted: &|| false });
        Ok(!is_refuted(&circuit, is_initial, -1, budget)?)
    }
}

/// Whether the embedded solver shows within so many conflicts, or with -1 at all, that the root cannot be true.
fn is_refuted(circuit: &Circuit, root: Lit, conflicts: i32, budget: &Budget) -> Result<bool, GaveUp> {
    if root.is_constant() {
        return Ok(root == Lit::FALSE);
    }
    let mut solver = Embedded::new();
    solver.limit_conflicts(conflicts);
    let mut solver = budget.solver(solver);
    Clausifier::for_root(circuit, root).assert(circuit, root, &mut |clause: &[i32]| solver.add_clause(clause));
    let answer = solver.solve(&[], &budget.stop).map_err(|error| GaveUp::Because(error.to_string()))?;
    if answer == Answer::Unsatisfiable {
        budget.count_refutation();
    }
    budget.check_time().map(|()| answer == Answer::Unsatisfiable)
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Problem").finish_non_exhaustive()
    }
}
