//! A campaign's folder: `campaign.json` says what is to run and how, and `runs/` has a file for each job that is done.
//! Each file appears whole or not at all, so a campaign that is killed loses only the jobs in flight.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::Duration;

use episat_solver_adapters::catalogue::{Catalogue, Definition, SolverKind};
use episat_solver_adapters::sat::{Certifier, Embedded, Library};
use episat_solver_adapters::select::Choice;
use serde::{Deserialize, Serialize};

use super::folder::entries_in;
use super::index::{Entry, INDEX_FILE, Index, UNKNOWN};
use super::job::Status;
use super::unfinished::refuse_unfinished;
use super::{Record, sha256_of_file};
use crate::evidence::StoredFormat;
use crate::instance::map_path;
use crate::task::Error;

const PLAN: StoredFormat = StoredFormat { name: "episat-campaign", version: 2, what: "campaign" };
/// Enough if every instance has a map, and earlier releases read it.
const PLAN_WITH_MAPS: StoredFormat = StoredFormat { version: 1, ..PLAN };
const RECORD: StoredFormat = StoredFormat { name: "episat-run", version: 1, what: "result" };
const PLAN_FILE: &str = "campaign.json";
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(300);
/// Some 30 years. Anything longer is no limit, and would not survive as a number.
pub(super) const LONGEST_TIMEOUT: f64 = 1e9;

/// What the command line says. A campaign that is resumed keeps what it leaves out.
pub struct Wishes {
    pub choice: Choice,
    /// A table of them, for a folder without an index.
    pub answers: Option<PathBuf>,
    pub timeout: Option<Duration>,
    pub memory_limit: Option<u64>,
    pub proof_checker: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct CampaignPlan {
    pub set: PathBuf,
    /// Where solvers run, so that relative paths in their commands keep their meaning.
    pub directory: PathBuf,
    /// In seconds of the wall clock.
    pub timeout: f64,
    /// In bytes.
    pub memory_limit: Option<u64>,
    pub seed: Option<u32>,
    pub certify: bool,
    pub proof_checker: Option<String>,
    pub solvers: Vec<Contestant>,
    pub instances: Vec<Entry>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Contestant {
    pub name: String,
    pub kind: SolverKind,
    pub version: Option<String>,
    /// Of its program and of the files among its arguments, so that a campaign does not mix two builds.
    sha256: Vec<String>,
    definition: Option<Definition>,
}

impl Contestant {
    pub(super) fn new(name: &str, choice: &Choice) -> Result<Contestant, Error> {
        let (kind, definition) = (choice.catalogue.kind_of(name), choice.catalogue.get(name).cloned());
        let (files, version) = match name {
            Embedded::NAME => (Vec::new(), Some(Embedded::version())),
            _ => choice.identify(name)?,
        };
        let sha256 = files.iter().filter_map(|file| sha256_of_file(file).ok()).collect();
        Ok(Contestant { name: name.into(), kind, version, sha256, definition })
    }

    fn reads(&self, entry: &Entry) -> bool {
        self.kind == entry.format.kind().solver_kind()
    }

    /// This solver alone.
    pub fn choice(&self) -> Result<Choice, Error> {
        let mut catalogue = Catalogue::default();
        let (name, definition) = match self.name.as_str() {
            // In a process of its own, it can be limited and measured as the others are.
            Embedded::NAME => ("episat's embedded", Some(as_a_program(None)?)),
            name if Library::is_named_by(name) && self.definition.is_none() => {
                ("a library", Some(as_a_program(Some(name))?))
            }
            name => (name, self.definition.clone()),
        };
        definition
            .map_or(Ok(()), |definition| catalogue.add(name, definition, Path::new("/")))
            .map_err(Error::input)?;
        Ok(Choice { catalogue, ..Choice::of(name) })
    }
}

/// The library, or else the embedded solver.
fn as_a_program(library: Option<&str>) -> Result<Definition, Error> {
    let program = episat_solver_adapters::host::own_path()
        .map_err(|cause| Error::input(format!("cannot find this program: {cause}")))?;
    let quoted = |word: &str| format!("'{}'", word.replace('\'', r"'\''"));
    let option = library.map(|library| format!(" --library={}", quoted(library))).unwrap_or_default();
    let command = format!("{} bench solve{option} {{}}", quoted(&program.to_string_lossy()));
    Ok(Definition { command, proof: library.is_none().then(|| "{}".into()), ..Definition::default() })
}

/// By their places in the plan.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Job {
    pub instance: usize,
    pub solver: usize,
}

pub struct Campaign {
    /// Absolute.
    pub folder: PathBuf,
    pub plan: CampaignPlan,
    _lock: Option<File>,
}

impl Campaign {
    /// For reading, and for the jobs on a cluster.
    pub fn open(folder: &Path) -> Result<Campaign, Error> {
        if !folder.join(PLAN_FILE).exists() {
            return Err(Error::input(format!(
                "{} has no {PLAN_FILE}; give a folder that `bench run` wrote",
                folder.display()
            )));
        }
        let plan: CampaignPlan = PLAN.open(&folder.join(PLAN_FILE))?;
        if !(plan.timeout > 0.0 && plan.timeout <= LONGEST_TIMEOUT) {
            return Err(Error::input(format!(
                "{}: this campaign is damaged: its timeout is no time",
                folder.display()
            )));
        }
        Ok(Campaign { folder: folder.canonicalize().map_err(Error::reading(folder))?, plan, _lock: None })
    }

    /// Starts a campaign, or takes one up again, perhaps with more solvers.
    pub fn start(set: &Path, folder: &Path, wishes: &Wishes) -> Result<Campaign, Error> {
        let (instances, choice) = (instances_of(set, wishes.answers.as_deref())?, &wishes.choice);
        let named: Vec<Contestant> =
            choice.specs.iter().map(|name| Contestant::new(name, choice)).collect::<Result<_, _>>()?;
        if let Some(idle) = named.iter().find(|solver| instances.iter().all(|entry| !solver.reads(entry))) {
            return Err(Error::input(format!(
                "`{}` is a solver for {}, of which the set has none",
                idle.name,
                idle.kind.name()
            )));
        }
        let is_new = || !folder.join(PLAN_FILE).exists();
        if named.is_empty() && is_new() {
            return Err(Error::input("a new campaign needs at least one --solver"));
        }
        fs::create_dir_all(folder.join("runs")).map_err(Error::writing(folder))?;
        let lock = lock(folder)?;
        let mut plan = CampaignPlan {
            set: set.canonicalize().map_err(Error::reading(set))?,
            directory: std::env::current_dir().map_err(Error::reading(Path::new(".")))?,
            timeout: wishes.timeout.unwrap_or(DEFAULT_TIMEOUT).as_secs_f64().clamp(1e-3, LONGEST_TIMEOUT),
            memory_limit: wishes.memory_limit,
            seed: choice.seed,
            certify: choice.certifier.is_some(),
            proof_checker: wishes.proof_checker.clone(),
            solvers: Vec::new(),
            instances,
        };
        let differs = |what: &str| {
            Error::input(format!("{} holds a campaign with another {what}; give a new folder", folder.display()))
        };
        if !is_new() {
            plan = plan.resuming(Campaign::open(folder)?.plan, wishes).map_err(differs)?;
        } else if fs::read_dir(folder.join("runs")).is_ok_and(|mut runs| runs.next().is_some()) {
            return Err(Error::input(format!("{} has runs but no {PLAN_FILE}; give a new folder", folder.display())));
        }
        let mut present = Vec::new();
        for solver in plan.solvers.iter().filter(|solver| !choice.specs.contains(&solver.name)) {
            present.push(Contestant::new(&solver.name, &solver.choice()?)?);
        }
        let folder_in_full = folder.canonicalize().map_err(Error::reading(folder))?;
        let (mut campaign, mut void) = (Campaign { folder: folder_in_full, plan, _lock: None }, Vec::new());
        for solver in present.into_iter().chain(named) {
            let Some(place) = campaign.plan.solvers.iter().position(|earlier| earlier.name == solver.name) else {
                campaign.plan.solvers.push(solver);
                continue;
            };
            if campaign.plan.solvers[place] != solver {
                let another =
                    || differs(&format!("program as `{}`, or one that was run from another directory", solver.name));
                void.extend(campaign.voided_by(&solver, place)?.ok_or_else(another)?);
                campaign.plan.solvers[place] = solver;
            }
        }
        void.iter().try_for_each(|path| fs::remove_file(path).map_err(Error::writing(path)))?;
        let plan = campaign.plan;
        let has_maps = plan.instances.iter().all(|entry| entry.map_sha256.is_some());
        let format = if has_maps { PLAN_WITH_MAPS } else { PLAN };
        format.save(&folder.join(PLAN_FILE), &plan)?;
        Ok(Campaign { _lock: Some(lock), ..Campaign::open(folder)? })
    }

    /// The files of the results that go if this solver takes the earlier one's place. It may, if that one never worked:
    /// then it has been mended, and no two builds get mixed.
    fn voided_by(&self, solver: &Contestant, place: usize) -> Result<Option<Vec<PathBuf>>, Error> {
        let (earlier, mut void) = (&self.plan.solvers[place], Vec::new());
        // A script that is not found from this directory has no hash.
        if solver.kind != earlier.kind
            || solver.sha256.len() < earlier.sha256.len() && solver.definition == earlier.definition
        {
            return Ok(None);
        }
        for job in self.jobs().filter(|job| job.solver == place) {
            match self.record(job)? {
                Some(record) if record.status == Status::Failed => void.push(self.path_of(job)),
                Some(_) => return Ok(None),
                None => {}
            }
        }
        Ok(Some(void))
    }

    /// Each instance on each solver that reads it.
    pub fn jobs(&self) -> impl Iterator<Item = Job> {
        let CampaignPlan { instances, solvers, .. } = &self.plan;
        let all =
            (0..instances.len()).flat_map(|instance| (0..solvers.len()).map(move |solver| Job { instance, solver }));
        all.filter(|job| solvers[job.solver].reads(&instances[job.instance]))
    }

    pub fn jobs_left(&self) -> Result<Vec<Job>, Error> {
        let if_left = |job| self.record(job).map(|record| record.is_none().then_some(job)).transpose();
        self.jobs().filter_map(if_left).collect()
    }

    fn path_of(&self, job: Job) -> PathBuf {
        self.folder.join(format!("runs/{}-{}.json", job.instance + 1, job.solver + 1))
    }

    pub fn record(&self, job: Job) -> Result<Option<Record>, Error> {
        // A machine that loses power can leave a new file empty.
        let path = self.path_of(job);
        if !fs::metadata(&path).is_ok_and(|file| file.len() > 0) {
            return Ok(None);
        }
        let (record, CampaignPlan { instances, solvers, .. }): (Record, _) = (RECORD.open(&path)?, &self.plan);
        match record.instance == instances[job.instance].file
            && record.solver == solvers[job.solver].name
            && record.seconds >= 0.0
        {
            true => Ok(Some(record)),
            false => Err(Error::input(format!("{}: this is not the result of its job; delete it", path.display()))),
        }
    }

    pub fn store(&self, job: Job, record: &Record) -> Result<(), Error> {
        RECORD.save(&self.path_of(job), record)
    }
}

impl CampaignPlan {
    /// The earlier plan in this one's place, or what they differ in.
    fn resuming(self, earlier: CampaignPlan, wishes: &Wishes) -> Result<CampaignPlan, &'static str> {
        let is_same = |(now, then): (&Entry, &Entry)| {
            // Answers that came from `--answers` need not be given again.
            let is_left_out = now.map_sha256.is_none() && now.answer == UNKNOWN;
            now.file == then.file && now.sha256 == then.sha256 && (is_left_out || now.answer == then.answer)
        };
        let is_same_set = self.instances.len() == earlier.instances.len()
            && self.instances.iter().zip(&earlier.instances).all(is_same);
        let differences = [
            (!is_same_set, "set"),
            (wishes.timeout.is_some() && (self.timeout - earlier.timeout).abs() > 1e-6, "--timeout"),
            (self.memory_limit.is_some() && self.memory_limit != earlier.memory_limit, "--memory-limit"),
            (self.seed.is_some() && self.seed != earlier.seed, "--seed"),
            (self.certify && (!earlier.certify || self.proof_checker != earlier.proof_checker), "--certify"),
        ];
        match differences.into_iter().find(|difference| difference.0) {
            Some((_, what)) => Err(what),
            None => Ok(CampaignPlan { set: self.set, directory: self.directory, ..earlier }),
        }
    }

    pub fn certifier(&self, choice: &Choice) -> Result<Option<Certifier>, Error> {
        Ok(self.certify.then(|| Certifier::new(self.proof_checker.as_deref(), choice.notes.clone())).transpose()?)
    }
}

/// Those of the set's index, which they must match, or else all that the folder holds.
fn instances_of(set: &Path, answers: Option<&Path>) -> Result<Vec<Entry>, Error> {
    if !set.join(INDEX_FILE).exists() {
        refuse_unfinished(set)?;
        return entries_in(set, answers);
    } else if answers.is_some() {
        return Err(Error::input(format!("{} has its answers in {INDEX_FILE}; leave out --answers", set.display())));
    }
    let instances = Index::open(set)?.instances;
    for entry in &instances {
        let file = set.join(&entry.file);
        let map = entry.map_sha256.as_ref().map(|hash| (map_path(&file), hash));
        for (path, hash) in [(file, &entry.sha256)].into_iter().chain(map) {
            if sha256_of_file(&path)? != *hash {
                return Err(Error::input(format!("{}: its hash is not that in the index", path.display())));
            }
        }
    }
    Ok(instances)
}

pub(super) fn lock(folder: &Path) -> Result<File, Error> {
    let file = File::options().append(true).create(true).open(folder.join("lock")).map_err(Error::writing(folder))?;
    // A run that was just killed can hold the lock for a moment, through a solver that it was starting.
    for _ in 0..50 {
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(40)),
            // Some file systems of clusters have no locks.
            _ => return Ok(file),
        }
    }
    Err(Error::input(format!("{} is in use by another run", folder.display())))
}
