//! Runs the `episat` program in a folder of its own. Both test programs use this.

use std::fmt;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const EPISAT: &str = env!("CARGO_BIN_EXE_episat");
const AIGER_1_9: &str = "--aiger-1.9";
/// Options of `emit`.
pub const DIALECTS: [&str; 2] = ["", AIGER_1_9];

/// It is the working directory and `TMPDIR` of every command, so whatever one leaves behind shows here.
pub struct Folder(TempDir);

impl Folder {
    /// Has the text as `model.ispl`.
    pub fn with_model(text: impl AsRef<[u8]>) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        folder.write("model.ispl", text);
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).env("TMPDIR", self.0.path()).stdin(Stdio::null());
        // Whoever runs the tests may have defined solvers.
        command.env("XDG_CONFIG_HOME", self.path("config")).env_remove("EPISAT_SOLVERS");
        command
    }

    /// The arguments are split at spaces.
    pub fn episat(&self, arguments: &str) -> Run {
        Run::of(self.command(EPISAT).args(arguments.split_whitespace()))
    }

    /// Whether Debian's CaDiCaL finds the file satisfiable. What it prints goes to the file `answer`.
    pub fn solve(&self, cnf: &str, answer: &str) -> bool {
        let run = Run::of(self.command("cadical").args(["-q", cnf]));
        assert!(matches!(run.code, Some(10 | 20)), "{run}");
        self.write(answer, &run.stdout);
        run.code == Some(10)
    }

    /// Whether ABC reaches the circuit's output. What it prints goes to the file `answer`.
    pub fn model_check(&self, circuit: &str, dialect: &str, answer: &str) -> bool {
        let fold = if dialect == AIGER_1_9 { "fold; " } else { "" };
        let run = self.abc(&format!("read {circuit}; {fold}pdr; write_cex -a /dev/stdout"));
        let is_unsafe = run.stdout.contains("was asserted in frame");
        assert_ne!(is_unsafe, run.stdout.contains("Property proved"), "{run}");
        self.write(answer, &run.stdout);
        is_unsafe
    }

    pub fn abc(&self, script: &str) -> Run {
        Run::of(self.command("berkeley-abc").args(["-s", "-q", script])).exits(0)
    }
}

/// A command that has ended.
pub struct Run {
    command: String,
    /// There is none after a signal.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// Fails the test if the program panics.
    pub fn of(command: &mut Command) -> Run {
        let words = std::iter::once(command.get_program()).chain(command.get_args());
        let line = words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ");
        let Output { status, stdout, stderr } = command
            .output()
            .unwrap_or_else(|cause| panic!("cannot run `{line}`: {cause}; scripts/test installs the solvers"));
        let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
        let run = Run { command: line, code: status.code(), stdout: text(stdout), stderr: text(stderr) };
        assert!(!run.stderr.contains("panicked at") && !run.stderr.contains("internal error"), "{run}");
        run
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Run {
        self.exits_among(&[code])
    }

    #[track_caller]
    pub fn exits_among(self, codes: &[i32]) -> Run {
        assert!(self.code.is_some_and(|code| codes.contains(&code)), "expected an exit code in {codes:?}: {self}");
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|fault| panic!("not one JSON value ({fault}): {self}"))
    }

    /// The entries that `check --json` printed.
    #[track_caller]
    pub fn formulas(&self) -> Vec<Value> {
        self.json()["formulas"].as_array().unwrap_or_else(|| panic!("no formulas: {self}")).clone()
    }
}

impl fmt::Display for Run {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Run { command, code, stdout, stderr } = self;
        // Warnings come first, so the end of standard error says most.
        let stderr = &stderr[stderr.ceil_char_boundary(stderr.len().saturating_sub(2000))..];
        write!(out, "`{command}` exited with {code:?}\n--- stdout\n{stdout:.2000}\n--- stderr\n{stderr}")
    }
}

/// The verdict in an entry of JSON output. `unknown` gives none.
#[track_caller]
pub fn verdict(entry: &Value) -> Option<bool> {
    match entry["verdict"].as_str() {
        Some("true") => Some(true),
        Some("false") => Some(false),
        Some("unknown") => None,
        _ => panic!("no verdict in {entry}"),
    }
}
