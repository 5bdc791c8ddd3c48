//! Values that several commands take.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use episat_encoders::bmc::Encoding;
use episat_encoders::logic::Coalitions;
use episat_solver_adapters::host::memory::end_past_limit;
use episat_solver_adapters::sat::Certifier;
use episat_solver_adapters::select::Choice;

use super::output::is_standard_output;
use crate::api::Model;
use crate::task::{Engine, Error, Options, ReadingRequest, catalogue};

/// A model, and the formulas to use with it.
#[derive(clap::Args)]
pub struct ModelFile {
    /// An ISPL file, or - for standard input
    pub model: PathBuf,
    /// Use this formula, and not those of the file (repeatable)
    #[arg(long, value_name = "FORMULA")]
    spec: Vec<String>,
}

impl ModelFile {
    pub fn load(&self) -> Result<&'static Model, Error> {
        super::load(&self.model, &self.spec)
    }

    pub fn load_as(&self, &Readings { coalitions, ref uniform_protocols }: &Readings) -> Result<&'static Model, Error> {
        super::load_as(&self.model, &self.spec, &ReadingRequest { coalitions, cut: uniform_protocols.clone() })
    }
}

/// What the formulas mean.
#[derive(clap::Args)]
pub struct Readings {
    /// What <g> means. informed: g sees everything; unaided: the same, but Fairness does not help g; uniform: each member acts on what it sees
    #[arg(long, default_value = "informed", value_parser = one_of(Coalitions::ALL, Coalitions::name))]
    coalitions: Coalitions,
    /// Call a formula true if it is once all agents, or those of GROUP, are left one action in each local state
    #[arg(long, value_name = "GROUP", num_args = 0..=1, require_equals = true)]
    uniform_protocols: Option<Option<String>>,
}

/// Which engines work, and what they may spend.
#[derive(clap::Args)]
pub struct Effort {
    /// The method
    #[arg(long, default_value = "auto", value_parser = one_of(Engine::ALL, Engine::name))]
    engine: Engine,
    #[command(flatten)]
    limits: Limits,
}

#[derive(clap::Args)]
pub struct Limits {
    /// The time for each formula, or for counting
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The memory for episat and its solvers together, such as 500M or 2G [default: half of what the system grants]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    memory_limit: Option<usize>,
    /// How many engines or obligations run at a time [default: the number of cores]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl Effort {
    pub fn guard_memory(&self) {
        self.limits.guard_memory();
    }

    pub fn require_all_states(&self, purpose: &str) -> Result<(), Error> {
        match self.engine {
            Engine::Auto | Engine::Bdd | Engine::Explicit | Engine::Search => Ok(()),
            _ => {
                Err(Error::input(format!("{purpose} needs all reachable states, so the engine auto, bdd or explicit")))
            }
        }
    }

    pub fn options(&self) -> Options {
        Options { engine: self.engine, ..self.limits.options() }
    }
}

impl Limits {
    /// The limit is also to hold where nothing polls it, as while files are read.
    pub fn guard_memory(&self) {
        end_past_limit(self.memory_limit, super::exit::UNKNOWN);
    }

    pub fn options(&self) -> Options {
        let Limits { timeout, memory_limit, jobs } = *self;
        Options { timeout, memory_limit, jobs: jobs.map(usize::from), ..Options::default() }
    }
}

/// Which solvers run, and how far they are believed.
#[derive(clap::Args)]
pub struct Solvers {
    /// A solver's name, its path, an IPASIR library (.so), or a command with {} for the file (repeatable)
    #[arg(long)]
    pub solver: Vec<String>,
    /// A TOML file that defines solvers by name (repeatable)
    #[arg(long, value_name = "FILE")]
    solver_file: Vec<PathBuf>,
    /// Believe an unsatisfiable answer only once its proof has been checked
    #[arg(long)]
    pub certify: bool,
    /// drat-trim, rate, cake_lpr, a path, or a command with {} for the formula and {drat} or {lrat} for the proof [default: built in]
    #[arg(long, value_name = "CHECKER", requires = "certify")]
    pub proof_checker: Option<String>,
}

impl Solvers {
    pub fn choice(&self) -> Result<Choice, Error> {
        let choice =
            Choice { specs: self.solver.clone(), catalogue: catalogue(&self.solver_file)?, ..Choice::default() };
        let certifier = self.certify.then(|| Certifier::new(self.proof_checker.as_deref(), choice.notes.clone()));
        Ok(Choice { certifier: certifier.transpose()?, ..choice })
    }
}

pub fn encoding() -> impl TypedValueParser<Value = Encoding> {
    one_of(Encoding::ALL, Encoding::name)
}

fn one_of<T: Copy + Send + Sync>(all: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T> {
    let find = move |given: String| all.iter().copied().find(|&value| name(value) == given).ok_or("unknown name");
    PossibleValuesParser::new(all.iter().map(|&value| name(value))).try_map(find)
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
    let seconds = seconds.ok_or("expected a number of seconds above 0")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// Megabytes, unless a unit follows.
pub fn bytes(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = match unit.to_ascii_uppercase().trim_end_matches("IB").trim_end_matches('B') {
        "K" => Some(10),
        "M" => Some(20),
        "G" => Some(30),
        "T" => Some(40),
        _ => unit.is_empty().then_some(20),
    };
    let size = power.zip(number.trim().parse::<f64>().ok()).map(|(power, number)| number * 2f64.powi(power));
    Ok(size.filter(|&size| size >= 1.0).ok_or("expected a size such as 500M or 2G")? as usize)
}

/// Refuses an output that would take the place of an input.
pub fn keep_apart(output: &Path, inputs: &[&Path]) -> Result<(), Error> {
    let Some(target) = output.canonicalize().ok().filter(|_| !is_standard_output(output)) else { return Ok(()) };
    match inputs.iter().find(|input| target.is_file() && input.canonicalize().is_ok_and(|input| input == target)) {
        Some(input) => Err(Error::input(format!("{} would overwrite the input {}", output.display(), input.display()))),
        None => Ok(()),
    }
}

/// In lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
