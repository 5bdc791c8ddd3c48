//! The table of external solvers that are known by name. To support another one, add a row.

use std::path::Path;

pub(crate) struct KnownSolver {
    pub name: &'static str,
    /// What comes before the file, to keep the solver quiet.
    pub options: &'static [&'static str],
    /// Whether the answer goes to a second file, named after the first, and not to standard output.
    pub writes_result_file: bool,
    pub version_option: Option<&'static str>,
    pub abilities: &'static str,
    pub how_to_install: &'static str,
}

pub(crate) const KNOWN_SOLVERS: &[KnownSolver] = &[
    KnownSolver {
        name: "cadical",
        options: &["-q"],
        writes_result_file: false,
        version_option: Some("--version"),
        abilities: "SAT",
        how_to_install: "install it (Debian: `apt install cadical`)",
    },
    KnownSolver {
        name: "kissat",
        options: &["-q"],
        writes_result_file: false,
        version_option: Some("--version"),
        abilities: "SAT",
        how_to_install: "build it from https://github.com/arminbiere/kissat and put it on PATH",
    },
    KnownSolver {
        name: "picosat",
        options: &[],
        writes_result_file: false,
        version_option: Some("--version"),
        abilities: "SAT",
        how_to_install: "install it (Debian: `apt install picosat`)",
    },
    KnownSolver {
        name: "minisat",
        options: &["-verb=0"],
        writes_result_file: true,
        version_option: None,
        abilities: "SAT",
        how_to_install: "install it (Debian: `apt install minisat`)",
    },
    KnownSolver {
        name: "cryptominisat5",
        options: &["--verb", "0"],
        writes_result_file: false,
        version_option: Some("--version"),
        abilities: "SAT",
        how_to_install: "install it (Debian: `apt install cryptominisat`)",
    },
];

/// The row for a program, by its file name.
pub(crate) fn known_solver(program: &Path) -> Option<&'static KnownSolver> {
    let file_name = program.file_name()?;
    KNOWN_SOLVERS.iter().find(|known| file_name == known.name)
}
