//! From a description to a folder of instances with their index.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use episat_solver_adapters::host::WholeFolder;

use super::Tell;
use super::description::{Answers, Description, Series};
use super::expected::{ExpectedAnswers, Known, MinimalBound};
use super::index::Index;
use super::made::Made;
use super::obligations::{GROUND, obligations};
use super::pick::{PICKED_FILE, pick};
use super::subject::{OwnModels, Subject};
use super::trial::Conditions;
use super::unfinished::Unfinished;
use crate::instance::{Format, Kind, Request};
use crate::task::{Error, Failure, save};

/// Gives the number of instances, and of those with a known answer.
pub fn make(description: &Path, set: &Path, conditions: &Conditions, tell: Tell) -> Result<(usize, usize), Error> {
    let series = Description::read(description)?.instances;
    // A set that cannot be written is to cost no work.
    drop(WholeFolder::create(set).map_err(Error::writing(set))?);
    let work = Unfinished::open(set, tell)?;
    let index = make_within(&work, &series, description, set, conditions);
    if index.is_ok() {
        work.remove()
    } else {
        work.leave()
    }
    let instances = index?.instances;
    Ok((instances.len(), instances.iter().filter(|entry| entry.ground.is_some()).count()))
}

fn make_within(
    work: &Unfinished,
    series: &[Series],
    description: &Path,
    set: &Path,
    conditions: &Conditions,
) -> Result<Index, Error> {
    let mut maker = Maker { work, models: OwnModels::beside(description), made: Vec::new(), contents: HashMap::new() };
    let is_picked = series.iter().any(|series| series.seconds.is_some());
    let record = is_picked.then(|| pick(series, &mut maker.models, conditions, work)).transpose()?;
    let save_record = |folder: &Path| {
        record.iter().try_for_each(|text| save(&folder.join(PICKED_FILE), |file| file.write_all(text.as_bytes())))
    };
    if is_picked {
        // The set is made from the record alone, just as it will be the next time.
        maker.models.save(&work.folder)?;
        save_record(&work.folder)?;
        let path = work.folder.join(PICKED_FILE);
        maker.models = OwnModels::beside(&path);
        maker.add_all(&Description::read(&path)?.instances)?;
    } else {
        maker.add_all(series)?;
    }
    if maker.made.is_empty() {
        return Err(Error::input(format!("{}: it gives no instance", description.display())));
    }
    let folder = WholeFolder::create(set).map_err(Error::writing(set))?;
    maker.made.iter().try_for_each(|made| made.copy_into(folder.path()))?;
    maker.models.save(folder.path())?;
    save_record(folder.path())?;
    let instances = maker.made.into_iter().map(|made| made.entry).collect();
    let index = Index { episat: env!("CARGO_PKG_VERSION").into(), instances };
    index.save(folder.path())?;
    folder.commit().map_err(Error::writing(set))?;
    Ok(index)
}

/// A formula that the format cannot take is an error only if the series names it.
pub(super) fn unless_skipped(
    result: Result<(), Failure>,
    series: &Series,
    (stem, formula, format): (&str, usize, Format),
    tell: Tell,
) -> Result<(), Error> {
    let place = format!("{stem}, formula {}, as {}", formula + 1, format.extension());
    match result {
        Ok(()) => {}
        Err(Failure::GaveUp(reason)) if series.formulas.0.is_empty() => {
            tell(&format!("note: skipping {place}: {reason}"))
        }
        Err(Failure::GaveUp(reason)) => return Err(Error::input(format!("cannot make {place}: {reason}"))),
        Err(Failure::Error(error)) => return Err(error),
    }
    Ok(())
}

struct Maker<'a> {
    work: &'a Unfinished<'a>,
    models: OwnModels,
    made: Vec<Made>,
    /// By the hash of an instance without its comments: its file.
    contents: HashMap<String, String>,
}

impl Maker<'_> {
    fn add_all(&mut self, all: &[Series]) -> Result<(), Error> {
        let (total, mut number) = (all.iter().map(|one| one.model.0.len() + one.sizes.0.len()).sum::<usize>(), 0);
        let mut add = |maker: &mut Self, subject: Subject, series| {
            number += 1;
            (maker.work.tell)(&format!("[{number}/{total}] {}", subject.stem));
            subject.formulas(series)?.into_iter().try_for_each(|formula| maker.add_formula(&subject, formula, series))
        };
        for series in all {
            for path in &series.model.0 {
                let subject = self.models.read(path)?;
                add(self, subject, series)?;
            }
            if let Some(family) = &series.family {
                series.sizes.0.iter().try_for_each(|&size| add(self, Subject::of_family(family, size)?, series))?;
            }
        }
        Ok(())
    }

    fn add_formula(&mut self, subject: &Subject, formula: usize, series: &Series) -> Result<(), Error> {
        if let Some(names) = &series.obligations {
            for seed in series.seeds() {
                for (_, made) in obligations(subject, formula, &names.0, seed, self.work)? {
                    self.add(made, (series.effort() != Answers::None).then(|| (false, GROUND.into())), series)?;
                }
            }
            return Ok(());
        }
        let mut expected = ExpectedAnswers::new(subject, formula, series.effort(), self.work);
        for &format in &series.formats.0 {
            let requests = series.requests(formula, format);
            let added =
                requests.iter().try_for_each(|request| self.add_bounds(subject, series, request, &mut expected));
            unless_skipped(added, series, (&subject.stem, formula, format), self.work.tell)?;
        }
        Ok(())
    }

    fn add_bounds(
        &mut self,
        subject: &Subject,
        series: &Series,
        request: &Request,
        expected: &mut ExpectedAnswers,
    ) -> Result<(), Failure> {
        let (kind, wants_minimal) = (request.format.kind(), series.wants_minimal());
        let numbers = series.numbered_bounds().chain(wants_minimal.then_some(series.max_bound));
        let (needs_search, most) = match kind {
            Kind::Aiger => (series.effort() == Answers::Bounded, series.max_bound),
            _ => {
                (wants_minimal || kind == Kind::Dimacs && series.effort() != Answers::None, numbers.max().unwrap_or(0))
            }
        };
        let search = if needs_search { expected.search(request, most)? } else { MinimalBound::NotMade };
        let mut bounds = Vec::new();
        match search {
            _ if kind == Kind::Aiger => bounds.push(None),
            _ if !wants_minimal => {}
            MinimalBound::Minimal(least) => bounds.extend((least.saturating_sub(1)..=least).map(Some)),
            MinimalBound::NotMade | MinimalBound::NothingUpTo(_) => {
                let is_complete = matches!(search, MinimalBound::NotMade);
                let reach = if is_complete { "at any bound".into() } else { format!("up to bound {most}") };
                let place = format!("{}, formula {}", subject.stem, request.formula + 1);
                (self.work.tell)(&format!("note: {place} has no witness {reach}, so it has no minimal bound"));
            }
        }
        bounds.extend(series.numbered_bounds().map(Some).filter(|_| kind != Kind::Aiger));
        let mut seen = HashSet::new();
        for bound in bounds.into_iter().filter(|&bound| seen.insert(bound)) {
            let request = &Request { bound, ..request.clone() };
            let made = Made::emit(subject, request, self.work)?;
            let known = expected.known(request, search).map_err(Error::from)?;
            self.add(made, known, series)?;
        }
        Ok(())
    }

    fn add(&mut self, mut made: Made, known: Known, series: &Series) -> Result<(), Error> {
        let (entry, tell) = (&mut made.entry, self.work.tell);
        match (series.stated(entry.format), &known) {
            (Some((stated, _)), Some((found, ground))) if stated != *found => {
                let (file, stated, found) = (&entry.file, entry.word_for(stated), entry.word_for(*found));
                return Err(Error::input(format!("{file} is stated to be {stated}, but it is {found}: {ground}")));
            }
            (Some((has_witness, ground)), _) => entry.state(has_witness, ground),
            (None, Some((has_witness, ground))) => entry.state(*has_witness, ground),
            (None, None) => {}
        }
        if let Some(earlier) = self.contents.get(&made.content) {
            tell(&format!("note: leaving out {}, which is the same instance as {earlier}", entry.file));
            return Ok(());
        }
        tell(&format!("{}: {}", entry.file, entry.answer));
        self.contents.insert(made.content.clone(), entry.file.clone());
        self.made.push(made);
        Ok(())
    }
}
