//! `episat bench`.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::exit;
use episat_solver_adapters::host::Stop;
use episat_solver_adapters::sat::{Answer, Embedded, SatSolver};
use episat_solver_adapters::select::{Choice, Solver};
use flussab_cnf::cnf::{Config, Parser};

use super::arguments::{self, Solvers};
use super::output::{TextStream, print, print_json, save_or_print, warn};
use crate::task::{Error, counted};
use crate::tools::bench::{self, Campaign, Conditions, Scores, Wishes};

const EXIT_CODES: &str =
    "Exit code: 0; 4 a wrong answer or a disagreement; 3 some jobs have not run; 2 bad usage or input";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Write a benchmark set from a TOML description, or resume doing so
    Make(MakeArguments),
    /// Run every solver on every instance of a set, or resume doing so
    #[command(after_help = EXIT_CODES)]
    Run(RunArguments),
    /// Print solved counts, PAR-2, the virtual best solver and disagreements
    #[command(after_help = EXIT_CODES)]
    Report(ReportArguments),
    /// One task of a job array
    #[command(hide = true)]
    Task { results: PathBuf, list: PathBuf, task: usize },
    /// The embedded solver, or a library, as a program
    #[command(hide = true)]
    Solve {
        file: PathBuf,
        proof: Option<PathBuf>,
        #[arg(long, conflicts_with = "proof")]
        library: Option<String>,
    },
}

#[derive(clap::Args)]
pub struct MakeArguments {
    /// A TOML file, or - for standard input
    description: PathBuf,
    /// The folder to make. It must be new or empty. Until it is whole, the work is kept in SET.unfinished
    #[arg(short, long, value_name = "SET")]
    output: PathBuf,
    /// A TOML file that defines solvers for the description's `seconds` (repeatable)
    #[arg(long, value_name = "FILE")]
    solver_file: Vec<PathBuf>,
    /// The resident memory for each run of those solvers, such as 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = arguments::bytes)]
    memory_limit: Option<usize>,
    /// Believe their unsatisfiable answers only once the proofs have been checked
    #[arg(long)]
    certify: bool,
    /// As for `bench run` [default: built in]
    #[arg(long, value_name = "CHECKER", requires = "certify")]
    proof_checker: Option<String>,
}

#[derive(clap::Args)]
pub struct RunArguments {
    /// A folder that `bench make` wrote, or any folder of CNF, AIGER or QBF files
    set: PathBuf,
    /// A CSV table of the known answers, for a folder without an index [default: answers.csv in the folder]
    #[arg(long, value_name = "FILE")]
    answers: Option<PathBuf>,
    /// The folder for the results. If it holds a campaign, that is resumed
    #[arg(short, long, value_name = "RESULTS")]
    output: PathBuf,
    #[command(flatten)]
    solvers: Solvers,
    /// The wall-clock time for each run [default: 300]
    #[arg(long, value_name = "SECONDS", value_parser = arguments::seconds)]
    timeout: Option<Duration>,
    /// The resident memory for each run, such as 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = arguments::bytes)]
    memory_limit: Option<usize>,
    /// For the solvers that take a seed
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=2_000_000_000))]
    seed: Option<u32>,
    /// How many runs at a time [default: the number of cores, or as Slurm sees fit]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Submit the runs to Slurm as job arrays, and wait for them
    #[arg(long)]
    slurm: bool,
    /// An option for sbatch, as in --sbatch=--partition=long (repeatable)
    #[arg(long, value_name = "OPTION", requires = "slurm", allow_hyphen_values = true)]
    sbatch: Vec<String>,
}

#[derive(clap::Args)]
pub struct ReportArguments {
    /// A folder that `bench run` wrote
    results: PathBuf,
    /// Also write the table as CSV; - is standard output, here and in the next two
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Also write every run as CSV
    #[arg(long, value_name = "FILE")]
    runs_csv: Option<PathBuf>,
    /// Also write a page with cactus and scatter plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(command: Command) -> Result<u8, Error> {
    match command {
        Command::Make(arguments) => make(arguments),
        Command::Run(arguments) => run_campaign(arguments),
        Command::Report(arguments) => report(arguments),
        Command::Task { results, list, task } => bench::run_task(&results, &list, task).map(|()| exit::SUCCESS),
        Command::Solve { file, proof, library } => solve(&file, proof.as_deref(), library.as_deref()),
    }
}

fn tell(line: &str) {
    warn(line);
}

fn make(arguments: MakeArguments) -> Result<u8, Error> {
    let MakeArguments { description, output, solver_file, memory_limit, certify, proof_checker } = arguments;
    let memory_limit = memory_limit.map(|bytes| bytes as u64);
    let conditions = Conditions { solver_files: solver_file, memory_limit, certify, proof_checker };
    let (instances, known) = bench::make(&description, &output, &conditions, &tell)?;
    print(|out| {
        writeln!(out, "{}: {}, {known} with a known answer", output.display(), counted(instances, "instance"))
    })?;
    Ok(exit::SUCCESS)
}

fn run_campaign(arguments: RunArguments) -> Result<u8, Error> {
    let wishes = Wishes {
        choice: Choice { seed: arguments.seed, ..arguments.solvers.choice()? },
        answers: arguments.answers,
        timeout: arguments.timeout,
        memory_limit: arguments.memory_limit.map(|bytes| bytes as u64),
        proof_checker: arguments.solvers.proof_checker,
    };
    let (campaign, jobs) =
        (Campaign::start(&arguments.set, &arguments.output, &wishes)?, arguments.jobs.map(usize::from));
    if arguments.slurm {
        bench::run_on_slurm(&campaign, &arguments.sbatch, jobs, &tell)?;
    } else {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        bench::run_locally(&campaign, jobs.unwrap_or(cores), &tell)?;
    }
    let scores = Scores::of(&campaign)?;
    print(|out| scores.write_text(out)).map(|()| exit_code(&scores))
}

fn report(arguments: ReportArguments) -> Result<u8, Error> {
    let outputs = [("--csv", &arguments.csv), ("--runs-csv", &arguments.runs_csv), ("--html", &arguments.html)];
    let text = TextStream::beside(&outputs, arguments.json)?;
    let campaign = Campaign::open(&arguments.results)?;
    let scores = Scores::of(&campaign)?;
    type Writer<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;
    let files: [(_, Writer); 3] = [
        (&arguments.csv, &|out| scores.write_csv(out)),
        (&arguments.runs_csv, &|out| scores.write_runs_csv(out)),
        (&arguments.html, &|out| bench::write_page(&scores, out)),
    ];
    for (path, write) in files.into_iter().filter_map(|(path, write)| Some((path.as_ref()?, write))) {
        arguments::keep_apart(path, &[&campaign.folder.join("campaign.json")])?;
        save_or_print(path, write)?;
    }
    if arguments.json { print_json(&scores.to_json()) } else { text.print(|out| scores.write_text(out)) }?;
    Ok(exit_code(&scores))
}

fn exit_code(scores: &Scores) -> u8 {
    let left = scores.jobs_left();
    if left > 0 {
        warn(format_args!("warning: the campaign has {} left, which count as not solved", counted(left, "job")));
    }
    match (scores.has_wrong_answer(), left) {
        (true, _) => exit::BAD_ANSWER,
        (false, 0) => exit::SUCCESS,
        _ => exit::UNKNOWN,
    }
}

fn solve_file(path: &Path, solver: &mut dyn SatSolver) -> Result<Answer, Error> {
    let malformed = |fault| Error::input(format!("{}: {fault}", path.display()));
    let file = std::fs::File::open(path).map_err(Error::reading(path))?;
    let mut parser = Parser::<i32>::from_read(file, Config::default()).map_err(malformed)?;
    while let Some(clause) = parser.next_clause().map_err(malformed)? {
        solver.add_clause(clause);
    }
    Ok(solver.solve(&[], &Stop::default())?)
}

fn solve(path: &Path, proof: Option<&Path>, library: Option<&str>) -> Result<u8, Error> {
    let answer = match proof {
        Some(proof) => {
            let mut solver = Embedded::with_proof(proof).map_err(Error::writing(proof))?;
            let answer = solve_file(path, &mut solver)?;
            solver.end_proof();
            answer
        }
        None => solve_file(path, &mut *Solver::find(library.unwrap_or(Embedded::NAME))?.start())?,
    };
    print(|out| answer.write(out))?;
    Ok(match answer {
        Answer::Satisfiable(_) => exit::SATISFIABLE,
        Answer::Unsatisfiable => exit::UNSATISFIABLE,
        Answer::Unknown => exit::SUCCESS,
    })
}
