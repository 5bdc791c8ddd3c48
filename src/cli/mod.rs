//! The command line. `docs/command-line.md` is its manual.

mod arguments;
mod audit;
mod bench;
mod certificate;
mod check;
mod count;
mod decode;
mod emit;
mod explain;
mod generate;
mod graph;
mod inject;
mod manual;
mod mcmas;
mod opposition;
mod output;
mod progress;
mod replay;
mod simulate;
mod solvers;
mod trace;
mod verify;
mod witness_circuit;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use episat_solver_adapters::host::memory::stack_bytes;
use episat_solver_adapters::host::{clean_up_for_exit, install_signal_handlers, set_own_path};

use crate::api::Model;
use crate::task::{Error, ErrorKind, ReadingRequest};
use crate::tools::lsp::serve;
use output::{report, warn};

/// Scripts rely on these.
mod exit {
    pub const SUCCESS: u8 = 0;
    pub const FALSE: u8 = 1;
    pub const BAD_INPUT: u8 = 2;
    pub const UNKNOWN: u8 = 3;
    pub const BAD_ANSWER: u8 = 4;
    pub const SATISFIABLE: u8 = 10;
    pub const UNSATISFIABLE: u8 = 20;
}

/// Model checker and SAT compiler for multi-agent systems in ISPL, with time and knowledge
#[derive(Parser)]
#[command(name = "episat", version)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Decide the formulas of a model
    #[command(after_help = check::EXIT_CODES)]
    Check(check::Arguments),
    /// Check a certificate against a model, with nothing but a SAT solver
    #[command(after_help = verify::EXIT_CODES)]
    Verify(verify::Arguments),
    /// Write a formula as DIMACS, AIGER or a QBF, with a map for decoding the answer
    Emit(emit::Arguments),
    /// Turn a solver's answer for an emitted file into a witness
    #[command(after_help = decode::EXIT_CODES)]
    Decode(decode::Arguments),
    /// Print an emitted file as an outline, or its clauses and gates as formulas
    Explain(explain::Arguments),
    /// Compare a small emitted file with the model and the formula
    #[command(after_help = audit::EXIT_CODES)]
    Audit(audit::Arguments),
    /// Check a saved witness or strategy against a model, with no solver
    #[command(after_help = replay::EXIT_CODES)]
    Replay(replay::Arguments),
    /// Print the exact number of reachable states
    Count(count::Arguments),
    /// Draw the reachable states of a small model
    Graph(graph::Arguments),
    /// Step through a model: at a prompt, by a script, or at random
    #[command(after_help = simulate::COMMANDS)]
    Simulate(simulate::Arguments),
    /// Print a model of a scalable family
    Gen(generate::Arguments),
    /// Print a model in which variables may get stuck, inverted or random
    Inject(inject::Arguments),
    /// List the solvers that are installed, or test one
    #[command(after_help = solvers::EXIT_CODES)]
    Solvers(solvers::Arguments),
    /// Make benchmark sets, run solvers on them, and compare the solvers
    #[command(subcommand)]
    Bench(bench::Command),
    /// Take the flags of MCMAS, and print what it prints
    #[command(disable_help_flag = true)]
    Mcmas(mcmas::Arguments),
    /// Be a language server for an editor, on standard input and output
    Lsp {
        /// Changes nothing; some editors add it
        #[arg(long)]
        stdio: bool,
    },
    /// Print the script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man,
}

/// The whole of the `episat` program. It is no part of the library's interface.
pub fn run_command_line() -> ExitCode {
    ExitCode::from(run_words(std::env::args_os().collect()))
}

/// The same inside an interpreter, whose script is the first word. It is no part of the interface either.
pub fn run_as_script(words: Vec<OsString>) -> u8 {
    words.first().into_iter().filter_map(|script| std::path::absolute(script).ok()).for_each(set_own_path);
    run_words(words)
}

fn run_words(words: Vec<OsString>) -> u8 {
    let command = match words.split_first().filter(|(program, _)| Path::new(program).ends_with("mcmas")) {
        Some((_, rest)) => Command::Mcmas(mcmas::Arguments { words: rest.to_vec() }),
        None => CommandLine::parse_from(words).command,
    };
    let thread = install_signal_handlers()
        .and_then(|()| std::thread::Builder::new().stack_size(stack_bytes()).spawn(|| run(command)));
    let result = match thread {
        Ok(thread) => thread.join().unwrap_or_else(|_| Err(Error::answer("internal error"))),
        Err(cause) => Err(Error::input(format!("cannot start: {cause}"))),
    };
    clean_up_for_exit();
    result.unwrap_or_else(|error| {
        report(&error);
        exit_code_of(&error)
    })
}

fn run(command: Command) -> Result<u8, Error> {
    match command {
        Command::Check(arguments) => check::run(arguments),
        Command::Verify(arguments) => verify::run(arguments),
        Command::Emit(arguments) => emit::run(arguments),
        Command::Decode(arguments) => decode::run(arguments),
        Command::Replay(arguments) => replay::run(arguments),
        Command::Count(arguments) => count::run(arguments),
        Command::Gen(arguments) => generate::run(arguments),
        Command::Inject(arguments) => inject::run(arguments),
        Command::Solvers(arguments) => solvers::run(arguments),
        Command::Bench(command) => bench::run(command),
        Command::Explain(arguments) => explain::run(arguments),
        Command::Audit(arguments) => audit::run(arguments),
        Command::Graph(arguments) => graph::run(arguments),
        Command::Simulate(arguments) => simulate::run(arguments),
        Command::Mcmas(arguments) => mcmas::run(arguments),
        Command::Lsp { .. } => serve().map(|was_shut_down| if was_shut_down { exit::SUCCESS } else { exit::FALSE }),
        Command::Completions { shell } => manual::completions(CommandLine::command(), shell),
        Command::Man => manual::man(CommandLine::command()),
    }
}

fn exit_code_of(error: &Error) -> u8 {
    match error.kind() {
        ErrorKind::Input | ErrorKind::Unsupported | ErrorKind::Limit | ErrorKind::Cancelled => exit::BAD_INPUT,
        ErrorKind::Answer => exit::BAD_ANSWER,
    }
}

/// Reads a model and shows its warnings. It is never freed, which for a large one takes longer than exiting.
fn load(path: &Path, formulas: &[String]) -> Result<&'static Model, Error> {
    load_as(path, formulas, &ReadingRequest::default())
}

fn load_as(path: &Path, formulas: &[String], reading: &ReadingRequest) -> Result<&'static Model, Error> {
    let model = Model::read_with(path, formulas, reading)?;
    model.warnings().for_each(|warning| warn(format_args!("{warning}\n")));
    Ok(Box::leak(Box::new(model)))
}
