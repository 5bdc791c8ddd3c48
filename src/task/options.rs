//! How formulas are to be checked.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use episat_encoders::bmc::Encoding;
use episat_solver_adapters::select::Choice;

use super::control::Control;
use super::error::Error;

/// A method of deciding formulas.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Runs the engines that fit side by side, and takes the first verdict.
    #[default]
    Auto,
    /// SAT, with a growing bound. It decides whatever a witness settles.
    Bmc,
    /// A sequential circuit and a hardware model checker. It decides universal and existential formulas both ways.
    Aiger,
    /// Fixpoints by SAT-based quantifier elimination. It decides CTLK with past operators.
    Umc,
    /// Labelling with decision diagrams. It decides everything.
    Bdd,
    /// Decision diagrams over growing submodels. It takes the formulas that a witness can settle, and games.
    BddBmc,
    /// State by state. It decides everything on small models.
    Explicit,
    /// Guesses a strategy with SAT, refutes it and learns. It takes ETLK formulas that ask for one strategy.
    Cegis,
    /// IC3 on the embedded solver. It decides what [`Engine::Aiger`] does, and needs nothing installed.
    Ic3,
    /// State by state on the circuit, many at a time. It decides what [`Engine::Explicit`] does but for ETLK, and
    /// plays games from the initial states where the states are too many to list.
    Search,
    /// Decision diagrams for the part of the model that bears on the formula, if that is not nearly all of it.
    Abstraction,
}

/// Where the trait of the same name is in scope.
pub type Method = Engine;

impl Engine {
    pub(crate) const ALL: &[Engine] = &[
        Engine::Auto,
        Engine::Bmc,
        Engine::Aiger,
        Engine::Ic3,
        Engine::Umc,
        Engine::Bdd,
        Engine::BddBmc,
        Engine::Cegis,
        Engine::Abstraction,
        Engine::Search,
        Engine::Explicit,
    ];

    /// As on the command line.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Engine::Auto => "auto",
            Engine::Bmc => "bmc",
            Engine::Aiger => "aiger",
            Engine::Ic3 => "ic3",
            Engine::Search => "search",
            Engine::Abstraction => "abstraction",
            Engine::Umc => "umc",
            Engine::Bdd => "bdd",
            Engine::BddBmc => "bdd-bmc",
            Engine::Cegis => "cegis",
            Engine::Explicit => "explicit",
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.name())
    }
}

/// From its name on the command line.
impl std::str::FromStr for Engine {
    type Err = Error;

    fn from_str(name: &str) -> Result<Engine, Error> {
        Engine::ALL.iter().copied().find(|engine| engine.name() == name).ok_or_else(|| {
            let names = Vec::from_iter(Engine::ALL.iter().map(|engine| engine.name())).join(", ");
            Error::input(format!("there is no engine `{name}`; there are {names}"))
        })
    }
}

/// The settings of a [`Checker`](crate::Checker). Start from the default and change the fields that matter.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The method.
    pub engine: Engine,
    /// A SAT solver's name, its path, or a command with `{}` for the file. By default the embedded CaDiCaL runs.
    /// For [`Engine::Aiger`] it is the hardware model checker, which by default is ABC.
    pub solver: Option<String>,
    /// The largest bound that a bounded engine tries, and the last frame of [`Engine::Ic3`].
    pub max_bound: Option<usize>,
    /// For each formula.
    pub timeout: Option<Duration>,
    /// Under [`Engine::Auto`], every engine that fits runs to its end, and all verdicts must agree.
    pub cross_check: bool,
    /// For cancelling, and for progress.
    pub control: Control,
    /// Solvers that race with `solver`, and how all of them are run.
    pub(crate) choice: Choice,
    /// The hardware model checkers, whatever the engine.
    pub(crate) checkers: Vec<String>,
    pub(crate) encoding: Encoding,
    /// The folder for all that goes to a solver and comes back.
    pub(crate) keep: Option<PathBuf>,
    /// In bytes, for the process and its solvers together.
    pub memory_limit: Option<usize>,
    /// How many engines may run at a time.
    pub(crate) jobs: Option<usize>,
    pub(crate) skips_witnesses: bool,
    /// Only whole witnesses are wanted.
    pub(crate) skips_explanations: bool,
    /// No partial order reduction, and in `auto` no parallel steps and no abstraction.
    pub(crate) skips_reduction: bool,
    /// `bmc` is to take parallel steps, or else give up.
    pub(crate) has_parallel_steps: bool,
    /// Each coalition operator that explains a verdict is to come with so many rows of a strategy.
    pub strategy_rows: Option<usize>,
    /// A verdict is to come with so many rows of the states that satisfy the formula.
    pub(crate) state_rows: Option<usize>,
    /// Group variables are to come with every valuation.
    pub(crate) lists_valuations: bool,
    /// Verdicts will be certified, so a hardware model checker is to tell its invariant.
    pub(crate) wants_certificate: bool,
    /// A universal formula that an invariant proves is to come with the hardware competition's certificate.
    pub(crate) wants_witness_circuit: bool,
}

impl Options {
    /// How many threads may work at a time.
    pub(crate) fn cores(&self) -> usize {
        self.jobs.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }
}
