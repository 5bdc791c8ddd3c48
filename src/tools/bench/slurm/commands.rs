//! Slurm's commands: what we pass to them, what we keep from them, and what their answers mean.

use std::ffi::OsString;
use std::fmt;
use std::io::{self, BufRead, BufReader};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::room::Limits;
use crate::task::Error;
use crate::tools::bench::job::PROOF_TIME_FACTOR;
use crate::tools::bench::{Campaign, sha256};

const DEFAULT_LIMITS: Limits = Limits { array_size: 1001, job_count: 10_000 };
/// For episat itself, which holds the clauses.
const OWN_MEBIBYTES: u64 = 512;
/// These would make `sbatch` block, hide the solvers' `PATH` from the tasks, or move their logs. The other `SBATCH_`
/// variables stay, since sites set the account and the partition that way.
const HARMFUL_VARIABLES: [&str; 4] = ["SBATCH_WAIT", "SBATCH_EXPORT", "SBATCH_GET_USER_ENV", "SBATCH_ERROR"];
const MEMORY_VARIABLES: [&str; 3] = ["SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU"];
/// `sbatch` says this of a full queue, and then goes on offering the same array for two minutes.
const RETRYING: &str = "sleeping and retrying";

pub struct Commands<'a> {
    campaign: &'a Campaign,
    /// For the script, the lists of jobs and the logs.
    pub folder: PathBuf,
    /// Of all the campaign's jobs. A later run finds them by it.
    name: String,
    /// The user's, for `sbatch`.
    options: &'a [String],
    most_at_once: Option<usize>,
}

/// One that is in the queue.
pub struct Task {
    pub array: String,
    /// Slurm's reason, if the task is pending and that is news.
    pub pending_for: Option<String>,
    has_several_partitions: bool,
}

impl Task {
    fn parse(line: &str) -> Option<Task> {
        let [array, state, partitions, reason] = Vec::from_iter(line.trim().splitn(4, '|')).try_into().ok()?;
        let is_news = state == "PENDING" && !matches!(reason, "None" | "JobArrayTaskLimit");
        let pending_for = is_news.then(|| reason.to_owned());
        Some(Task { array: array.into(), pending_for, has_several_partitions: partitions.contains(',') })
    }

    /// It asks for what no job can have. With several partitions, the reason may be true of only one.
    pub fn is_stuck(&self) -> bool {
        let is_final = |reason: &str| {
            matches!(reason, "PartitionTimeLimit" | "MaxMemPerLimit" | "BadConstraints" | "DependencyNeverSatisfied")
                || reason.contains("PerJob")
        };
        !self.has_several_partitions && self.pending_for.as_deref().is_some_and(is_final)
    }
}

/// An `sbatch` that failed.
pub struct Refusal {
    pub cause: Cause,
    pub message: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// The cluster's queue, which also holds jobs that ended a short while ago.
    Full,
    /// Of the user, the account or the QOS.
    SubmitLimit,
    /// The controller did not answer, which says nothing about the array.
    Silence,
    Other,
}

impl Refusal {
    fn new(lines: &[String], is_killed: bool) -> Refusal {
        let message = Vec::from_iter(lines.iter().map(|line| line.trim_start_matches("sbatch: error: "))).join("; ");
        let lower_case = message.to_lowercase();
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| lower_case.contains(phrase));
        let cause = if says(&[RETRYING, "temporarily unavailable"]) {
            Cause::Full
        } else if says(&["maxsubmit", "grpsubmit"]) {
            Cause::SubmitLimit
        } else if is_killed || says(&["timed out", "unable to contact", "zero bytes", "connection", "standby mode"]) {
            Cause::Silence
        } else {
            Cause::Other
        };
        Refusal { cause, message: if message.is_empty() { "it gave no reason".into() } else { message } }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "`sbatch` failed: {}", self.message)
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Error {
        Error::input(refusal.to_string())
    }
}

impl<'a> Commands<'a> {
    pub fn new(campaign: &'a Campaign, options: &'a [String], most_at_once: Option<usize>) -> Self {
        let hash = sha256(campaign.folder.as_os_str().as_encoded_bytes()).unwrap_or_default();
        let (folder, name) = (campaign.folder.join("slurm"), format!("episat-{hash:.12}"));
        Commands { campaign, folder, name, options, most_at_once }
    }

    pub fn script(&self) -> PathBuf {
        self.folder.join("job.sh")
    }

    pub fn limits(&self) -> Result<Limits, Error> {
        let configuration = output_of(Command::new("scontrol").args(["show", "config"]))?;
        let setting = |key: &str| {
            let value = configuration.split_once(key)?.1.trim_start_matches([' ', '=']);
            value.split(|character: char| !character.is_ascii_digit()).next()?.parse::<usize>().ok()
        };
        match ["MaxArraySize", "max_array_tasks"].into_iter().filter_map(setting).min() {
            Some(0) => Err(Error::input("this cluster has job arrays turned off")),
            size => Ok(Limits {
                array_size: size.unwrap_or(DEFAULT_LIMITS.array_size),
                job_count: setting("MaxJobCount").unwrap_or(DEFAULT_LIMITS.job_count),
            }),
        }
    }

    /// The campaign's tasks.
    pub fn queue(&self) -> Result<Vec<Task>, Error> {
        Ok(self.tasks(&format!("--name={}", self.name))?.lines().filter_map(Task::parse).collect())
    }

    pub fn user_has_jobs(&self) -> bool {
        self.tasks("--me").is_ok_and(|tasks| tasks.lines().any(|line| Task::parse(line).is_some()))
    }

    fn tasks(&self, filter: &str) -> Result<String, Error> {
        output_of(self.unfiltered("squeue").args(["--all", "--array", "--noheader", "--format=%F|%T|%P|%r", filter]))
    }

    pub fn cancel_pending(&self) -> Result<(), Error> {
        output_of(self.unfiltered("scancel").args(["--state=PENDING", &format!("--name={}", self.name)])).map(drop)
    }

    /// Without the variables, such as `SQUEUE_STATES`, that would hide jobs from it. It asks where `sbatch` submits.
    fn unfiltered(&self, program: &str) -> Command {
        let (mut command, prefix) = (Command::new(program), format!("{}_", program.to_uppercase()));
        for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with(&prefix)) {
            command.env_remove(name);
        }
        command.args(self.clusters().map(|clusters| format!("--clusters={clusters}")));
        command
    }

    fn clusters(&self) -> Option<String> {
        let given = self.options.iter().enumerate().rev().find_map(|(position, option)| match option.as_str() {
            "-M" | "--cluster" | "--clusters" => self.options.get(position + 1).map(String::as_str),
            _ => ["-M", "--cluster=", "--clusters="].iter().find_map(|start| option.strip_prefix(start)),
        });
        given.map(String::from).or_else(|| std::env::var("SBATCH_CLUSTERS").ok())
    }

    /// What each task asks for, in words for the user.
    pub fn request(&self) -> String {
        self.resources().join(" ")
    }

    /// The user's options come last, and so override ours.
    fn resources(&self) -> Vec<String> {
        let plan = &self.campaign.plan;
        let factor = if plan.certify { 1 + PROOF_TIME_FACTOR } else { 1 };
        let minutes = (plan.timeout * f64::from(factor) / 60.0).ceil() + 5.0;
        let mut resources = vec!["--ntasks=1".into(), format!("--time={}", minutes.min(500_000.0))];
        // `--mem` beside `--mem-per-cpu` or `--mem-per-gpu` is fatal, in any order.
        if !self.options.iter().any(|option| option.starts_with("--mem-p")) {
            resources.extend(plan.memory_limit.map(|bytes| format!("--mem={}M", (bytes >> 20) + OWN_MEBIBYTES)));
        }
        resources.extend(self.options.iter().cloned());
        resources
    }

    /// Offers an array with a task for each job of the list. Gives its id, unless the user has made `sbatch` quiet.
    pub fn submit(&self, list: &Path, tasks: usize) -> Result<Result<Option<String>, Refusal>, Error> {
        let program = episat_solver_adapters::host::own_path().map_err(Error::reading(Path::new("episat")))?;
        let throttle = self.most_at_once.map(|most| format!("%{most}")).unwrap_or_default();
        let mut command = Command::new("sbatch");
        command.args(["--parsable", "--requeue", "--open-mode=append"]).arg(output_option(&self.folder));
        command.args(self.resources());
        command.args([format!("--job-name={}", self.name), format!("--array=0-{}{throttle}", tasks - 1)]);
        command.args([&self.script(), &program, &self.campaign.folder, list]);
        let overridden = MEMORY_VARIABLES.iter().filter(|_| self.campaign.plan.memory_limit.is_some());
        for name in HARMFUL_VARIABLES.iter().chain(overridden) {
            command.env_remove(name);
        }
        run_sbatch(command).map_err(|cause| cannot_run("sbatch", &cause))
    }
}

/// The name of a log is a pattern, in which `%%` is `%`. With a backslash in it, it is no pattern, and `\\` is `\`.
/// All tasks then share one log.
fn output_option(folder: &Path) -> OsString {
    let folder = folder.as_os_str().as_bytes();
    let (escape, name) = if folder.contains(&b'\\') { (b'\\', "/tasks.log") } else { (b'%', "/%A_%a.log") };
    let escaped = folder.iter().flat_map(|&byte| std::iter::repeat_n(byte, 1 + usize::from(byte == escape)));
    OsString::from_vec("--output=".bytes().chain(escaped).chain(name.bytes()).collect())
}

fn run_sbatch(mut command: Command) -> io::Result<Result<Option<String>, Refusal>> {
    let (reader, writer) = io::pipe()?;
    episat_solver_adapters::host::memory::allow_huge_pages();
    let mut child = command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer).spawn()?;
    // It holds the pipe open.
    drop(command);
    let mut lines = Vec::new();
    for line in BufReader::new(reader).split(b'\n').map_while(Result::ok) {
        let line = String::from_utf8_lossy(&line).trim().to_owned();
        let is_retrying = line.contains(RETRYING);
        lines.extend((!line.is_empty()).then_some(line));
        if is_retrying {
            // A smaller array may fit now.
            child.kill()?;
            break;
        }
    }
    let status = child.wait()?;
    // A site's plugins print what they like around the line `ID` or `ID;CLUSTER`.
    let id = lines.iter().rev().filter_map(|line| line.split(';').next()).find(|id| id.parse::<u64>().is_ok());
    Ok(if status.success() { Ok(id.map(String::from)) } else { Err(Refusal::new(&lines, status.code().is_none())) })
}

fn output_of(command: &mut Command) -> Result<String, Error> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output().map_err(|cause| cannot_run(&program, &cause))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        false => Err(Error::input(format!("`{program}` failed: {}", String::from_utf8_lossy(&output.stderr).trim()))),
    }
}

fn cannot_run(program: &str, cause: &io::Error) -> Error {
    Error::input(format!("cannot run Slurm's `{program}`: {cause}"))
}
