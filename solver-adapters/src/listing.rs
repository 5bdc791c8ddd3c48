//! Reports which of the known solvers are installed, and in which versions.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use crate::circuit_checker::ABC_PROGRAMS;
use crate::error::excerpt;
use crate::known::{KNOWN_SOLVERS, KnownSolver};
use crate::process::{self, Ending};
use crate::qbf::DEPQBF;
use crate::{Embedded, Stop};

const PROBE_TIME_LIMIT: Duration = Duration::from_secs(3);
const PROBE_OUTPUT_LIMIT: usize = 1 << 20;

#[derive(Clone, Debug)]
pub struct Listing {
    pub name: String,
    pub path: Option<PathBuf>,
    pub found: bool,
    pub version: Option<String>,
    pub abilities: String,
}

/// The embedded solver, then every known external one, installed or not.
pub fn list() -> Vec<Listing> {
    let embedded = Listing {
        name: Embedded::NAME.to_owned(),
        path: None,
        found: true,
        version: Some(Embedded::version()),
        abilities: "SAT, incremental".to_owned(),
    };
    [embedded].into_iter().chain(KNOWN_SOLVERS.iter().map(look_up)).chain([abc(), depqbf()]).collect()
}

fn depqbf() -> Listing {
    let path = which::which(DEPQBF).ok();
    let version = path.as_deref().and_then(|path| probe_version(path, "--version"));
    Listing { name: DEPQBF.to_owned(), found: path.is_some(), version, path, abilities: "QBF".to_owned() }
}

fn abc() -> Listing {
    let path = ABC_PROGRAMS.iter().find_map(|name| which::which(name).ok());
    let first_line = path.as_deref().and_then(|path| first_line(path, &["-s", "-q", "version"]));
    // As in "UC Berkeley, ABC 1.01 (compiled ...)".
    let version =
        first_line.and_then(|line| line.split_whitespace().skip_while(|word| *word != "ABC").nth(1).map(excerpt));
    Listing { name: "abc".to_owned(), found: path.is_some(), version, path, abilities: "AIGER: pdr, bmc3".to_owned() }
}

fn look_up(known: &KnownSolver) -> Listing {
    let path = which::which(known.name).ok();
    Listing {
        name: known.name.to_owned(),
        found: path.is_some(),
        version: path.as_deref().zip(known.version_option).and_then(|(path, option)| probe_version(path, option)),
        path,
        abilities: known.abilities.to_owned(),
    }
}

fn probe_version(program: &Path, option: &str) -> Option<String> {
    // Some print the version alone, others at the end of a sentence.
    first_line(program, &[option])?.split_whitespace().next_back().map(excerpt)
}

fn first_line(program: &Path, arguments: &[&str]) -> Option<String> {
    let stop = Stop::default().child(Some(PROBE_TIME_LIMIT));
    let outcome = process::run(Command::new(program).args(arguments), PROBE_OUTPUT_LIMIT, &stop).ok()?;
    if !matches!(outcome.ending, Ending::Exited(status) if status.success()) {
        return None;
    }
    outcome.stdout.lines().chain(outcome.stderr.lines()).next().map(str::to_owned)
}
