//! Whether the solvers' times on one instance fall inside their windows. No run is longer than that question needs,
//! and none is done twice.

use std::path::{Path, PathBuf};

use episat_solver_adapters::select::Choice;
use serde::{Deserialize, Serialize};

use super::campaign::{CampaignPlan, Contestant, Job};
use super::description::{Window, Windows};
use super::job::{Record, Status};
use super::made::Made;
use super::unfinished::Unfinished;
use crate::instance::Format;
use crate::task::{Error, catalogue};

/// How the solvers of a description are run.
pub struct Conditions {
    pub solver_files: Vec<PathBuf>,
    /// In bytes.
    pub memory_limit: Option<u64>,
    pub certify: bool,
    pub proof_checker: Option<String>,
}

/// The solvers that judge the instances of one format.
pub(super) struct Jury<'a> {
    solvers: Vec<(Contestant, Window)>,
    conditions: &'a Conditions,
    work: &'a Unfinished<'a>,
}

/// The longest run of a solver on an instance.
#[derive(Serialize, Deserialize)]
struct Run {
    limit: f64,
    record: Record,
}

impl<'a> Jury<'a> {
    pub fn new(
        windows: &Windows,
        format: Format,
        conditions: &'a Conditions,
        work: &'a Unfinished<'a>,
    ) -> Result<Self, Error> {
        let choice = Choice { catalogue: catalogue(&conditions.solver_files)?, ..Choice::default() };
        let mut solvers = Vec::new();
        for (name, &window) in windows {
            solvers.push((Contestant::new(name, &choice)?, window));
        }
        solvers.retain(|(solver, _)| solver.kind == format.kind().solver_kind());
        match solvers.is_empty() {
            true => Err(Error::input(format!("`seconds` has no solver that reads {}", format.extension()))),
            false => Ok(Jury { solvers, conditions, work }),
        }
    }

    /// The answer, if some solver finds it in less than its `at_least`.
    pub fn too_easy(&self, made: &Made) -> Result<Option<bool>, Error> {
        for (solver, least) in self.by_limit(|window| window.at_least) {
            if let Some(answer) = self.answer_within(least, solver, made)? {
                return Ok(Some(answer));
            }
        }
        Ok(None)
    }

    /// Whether some solver has no answer within its `at_most`.
    pub fn is_too_hard(&self, made: &Made) -> Result<bool, Error> {
        for (solver, most) in self.by_limit(|window| window.at_most) {
            if self.answer_within(most, solver, made)?.is_none() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Of the runs so far.
    pub fn records(&self, made: &Made) -> Vec<Record> {
        let recall = |(solver, _): &(Contestant, Window)| self.work.recall::<Run>(&self.key(solver, made));
        self.solvers.iter().filter_map(recall).map(|run| run.record).collect()
    }

    /// What those runs say, with the ground for it. It fails if they contradict each other or the known answer.
    pub fn answer(&self, made: &Made) -> Result<Option<(bool, String)>, Error> {
        let (entry, mut solved) = (&made.entry, self.records(made));
        solved.retain(|record| record.status == Status::Solved);
        let Some(answer) = solved.first().and_then(|record| entry.meaning_of(record.answer.as_ref()?)) else {
            return Ok(None);
        };
        let word = entry.word_for(answer);
        if entry.meaning_of(&entry.answer) == Some(!answer)
            || solved.iter().any(|record| record.answer.as_deref() != Some(word))
        {
            let claim = |record: &Record| format!("{} by {}", record.answer.as_deref().unwrap_or(word), record.solver);
            let known = entry.ground.as_ref().map(|_| format!("known to be {}", entry.answer));
            let claims = Vec::from_iter(solved.iter().map(claim).chain(known)).join(", ");
            return Err(Error::answer(format!("the answers for {} disagree: {claims}", entry.file)));
        }
        let check = match (solved.iter().any(|record| record.checked), answer) {
            (true, true) => "and a witness has been replayed",
            (true, false) => "and a proof has been checked",
            (false, _) => "with no proof",
        };
        let names = Vec::from_iter(solved.iter().map(|record| record.solver.as_str())).join(" and ");
        Ok(Some((answer, format!("found {word} by {names}, {check}"))))
    }

    /// The shortest first, since one run can settle the matter.
    fn by_limit(&self, end: impl Fn(&Window) -> Option<f64>) -> Vec<(&Contestant, f64)> {
        let mut limits = Vec::from_iter(self.solvers.iter().filter_map(|(solver, own)| Some((solver, end(own)?))));
        limits.sort_by(|one, other| one.1.total_cmp(&other.1));
        limits
    }

    /// It has the contents and not the name, so that runs outlast a change of the description, or of episat.
    fn key(&self, solver: &Contestant, made: &Made) -> String {
        let Conditions { memory_limit, certify, proof_checker, .. } = self.conditions;
        serde_json::json!([made.content, solver, memory_limit, certify, proof_checker]).to_string()
    }

    fn answer_within(&self, limit: f64, solver: &Contestant, made: &Made) -> Result<Option<bool>, Error> {
        let key = self.key(solver, made);
        let record = match self.work.recall::<Run>(&key) {
            Some(run) if run.record.status != Status::Timeout || run.limit >= limit => run.record,
            _ => {
                let record = self.run(limit, solver, made)?;
                self.work.store(&key, &Run { limit, record: record.clone() })?;
                record
            }
        };
        let is_in_time = record.status == Status::Solved && record.seconds <= limit;
        Ok(self.answer(made)?.filter(|_| is_in_time).map(|(answer, _)| answer))
    }

    fn run(&self, limit: f64, solver: &Contestant, made: &Made) -> Result<Record, Error> {
        let plan = CampaignPlan {
            set: made.folder.clone(),
            directory: std::env::current_dir().map_err(Error::reading(Path::new(".")))?,
            timeout: limit,
            memory_limit: self.conditions.memory_limit,
            seed: None,
            certify: self.conditions.certify,
            proof_checker: self.conditions.proof_checker.clone(),
            solvers: vec![solver.clone()],
            instances: vec![made.entry.clone()],
        };
        (self.work.tell)(&format!("running {} on {} for up to {limit} s", solver.name, made.entry.file));
        let record = plan.run(Job { instance: 0, solver: 0 })?;
        match record.status {
            // A broken solver would make every instance look hard.
            Status::Wrong | Status::Failed => return Err(Error::answer(record.to_string())),
            Status::Solved | Status::Timeout | Status::Memout | Status::GaveUp => (self.work.tell)(&record.to_string()),
        }
        Ok(record)
    }
}
