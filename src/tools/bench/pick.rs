//! From series with windows of time to a plain description of the instances that fall inside.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::description::{Answers, Bound, Series, VERSION};
use super::job::{Record, Status};
use super::made::Made;
use super::make::unless_skipped;
use super::many::Many;
use super::obligations::{self, obligations};
use super::search::{Edges, Fit, Grid, Search};
use super::subject::{OwnModels, Subject};
use super::trial::{Conditions, Jury};
use super::unfinished::Unfinished;
use crate::instance::{Kind, Request};
use crate::semantics::GaveUp;
use crate::task::{Error, Failure};

pub(super) const PICKED_FILE: &str = "picked.toml";
const HEADING: &str = "# What `episat bench make` picked. From this file it makes the same set, and runs no solver.";

/// Gives the text of the description, which is to stand beside the copies of the models.
pub(super) fn pick(
    all: &[Series],
    models: &mut OwnModels,
    conditions: &Conditions,
    work: &Unfinished,
) -> Result<String, Error> {
    // A missing solver or model is to show now, and not after hours.
    let mut prepared = Vec::new();
    for series in all {
        let mut juries = Vec::new();
        for (windows, &format) in series.seconds.iter().cycle().zip(&series.formats.0) {
            juries.push((format, Jury::new(windows, format, conditions, work)?));
        }
        let read = series.model.0.iter().map(|path| models.read(path).map(Rc::new));
        prepared.push((juries, read.collect::<Result<Vec<_>, _>>()?));
    }
    let mut picked = Picked::default();
    for ((series, (juries, mut subjects)), number) in all.iter().zip(prepared).zip(1..) {
        if series.seconds.is_none() {
            let model = Many(subjects.iter().map(|subject| subject.source.clone().into()).collect());
            picked.add(&Series { model, ..series.clone() }, &[]);
            continue;
        }
        let sizes = ascending(series.sizes.0.iter().copied());
        if let Some((family, &size)) = series.family.as_ref().zip(sizes.first()) {
            subjects.push(Rc::new(Subject::of_family(family, size)?));
        }
        for subject in subjects {
            let title = format!("[series {number}/{}]", all.len());
            for formula in subject.formulas(series)? {
                for (format, jury) in &juries {
                    let (subject, sizes) = (subject.clone(), &sizes[..]);
                    let source = subject.source.clone();
                    let mut picker = Picker { series, sizes, subject, jury, work, picked: &mut picked };
                    let searched = picker.search_each(&series.requests(formula, *format), &title);
                    unless_skipped(searched, series, (&source, formula, *format), work.tell)?;
                }
            }
        }
    }
    match picked.tables.is_empty() {
        true => Err(Error::input("no instance falls inside the windows of `seconds`")),
        false => Ok(format!("{HEADING}\nversion = {VERSION}\n{}", picked.tables)),
    }
}

fn ascending(values: impl Iterator<Item = usize>) -> Vec<usize> {
    std::collections::BTreeSet::from_iter(values).into_iter().collect()
}

#[derive(Default)]
struct Picked {
    tables: String,
    /// The hashes of the instances without their comments.
    contents: HashSet<String>,
}

impl Picked {
    fn add(&mut self, series: &Series, records: &[Record]) {
        let comment = |Record { solver, status, seconds, .. }: &Record| {
            let outcome =
                if *status == Status::Solved { "solved in".into() } else { format!("{} after", status.name()) };
            format!("# {}: {outcome} {seconds:.2} s", solver.replace(char::is_control, " "))
        };
        let lines = records.iter().map(comment).chain(["[[instances]]".into()]).chain(series.settings());
        self.tables += &format!("\n{}\n", Vec::from_iter(lines).join("\n"));
    }
}

/// For one formula and format of a model, or of a family.
struct Picker<'a> {
    series: &'a Series,
    /// A user's model has none, and is one row.
    sizes: &'a [usize],
    /// Of the row that was last needed.
    subject: Rc<Subject>,
    jury: &'a Jury<'a>,
    work: &'a Unfinished<'a>,
    picked: &'a mut Picked,
}

impl Picker<'_> {
    fn search_each(&mut self, requests: &[Request], title: &str) -> Result<(), Failure> {
        let (series, mut last) = (self.series, Edges::default());
        for request in requests {
            // The embedded search for the minimal bound has no time limit, so here the solvers find that bound.
            let around_minimal = (0..=series.max_bound).take_while(|_| series.wants_minimal());
            let bounds = match request.format.kind() {
                Kind::Aiger => vec![None],
                _ => ascending(series.numbered_bounds().chain(around_minimal)).into_iter().map(Some).collect(),
            };
            let mut search = Search {
                rows: self.sizes.len().max(1),
                is_ordered: series.obligations.is_none(),
                wants_satisfiable: series.wanted(request.format) == Some(true),
                count: series.keep.map_or(1, usize::from),
                last,
            };
            let place = format!("{}, formula {}", self.subject.source, request.formula + 1);
            (self.work.tell)(&format!("{title} searching {place}, as {}", request.format.extension()));
            let kept = search.run(&mut Candidates { picker: self, request, bounds, rows: HashMap::new() })?;
            if kept < search.count {
                (self.work.tell)(&format!("note: found {kept} of {} inside the windows for {place}", search.count));
            }
            last = search.last;
        }
        Ok(())
    }

    fn subject(&mut self, row: usize) -> Result<Rc<Subject>, Error> {
        if let Some((family, &size)) = self.series.family.as_ref().zip(self.sizes.get(row))
            && self.subject.size != Some(size)
        {
            self.subject = Rc::new(Subject::of_family(family, size)?);
        }
        Ok(self.subject.clone())
    }
}

/// An instance, and the series that has it alone.
struct Candidate {
    made: Made,
    series: Series,
}

/// The grid of one request. Each instance is made when it is first needed.
struct Candidates<'a, 'b> {
    picker: &'a mut Picker<'b>,
    request: &'a Request,
    bounds: Vec<Option<usize>>,
    /// By row and column. There is no candidate if the instance is too large to be made.
    rows: HashMap<usize, HashMap<usize, Option<Rc<Candidate>>>>,
}

impl Candidates<'_, '_> {
    fn at(&mut self, row: usize, column: usize) -> Result<Option<Rc<Candidate>>, Failure> {
        if let Some(candidate) = self.rows.get(&row).and_then(|columns| columns.get(&column)) {
            return Ok(candidate.clone());
        }
        debug_assert!(self.picker.series.obligations.is_none(), "their row is made when its columns are counted");
        let (subject, request) =
            (self.picker.subject(row)?, Request { bound: self.bounds[column], ..self.request.clone() });
        let candidate = match Made::emit(&subject, &request, self.picker.work) {
            Err(Failure::GaveUp(GaveUp::Memory)) => None,
            made => {
                let mut made = made?;
                if let Some((has_witness, ground)) = self.picker.series.stated(request.format) {
                    made.entry.state(has_witness, ground);
                }
                let plain = subject.series(request.formula);
                let series = Series {
                    formats: Many(vec![request.format]),
                    bounds: request.bound.map_or(plain.bounds.clone(), |bound| Many(vec![Bound::Number(bound)])),
                    encodings: Many(vec![request.encoding]),
                    parallel_steps: request.has_parallel_steps,
                    shuffle: request.style.shuffle.map(|seed| Many(vec![seed])),
                    ..plain
                };
                Some(Rc::new(Candidate { made, series }))
            }
        };
        self.rows.entry(row).or_default().insert(column, candidate.clone());
        Ok(candidate)
    }
}

impl Grid for Candidates<'_, '_> {
    type Error = Failure;

    fn columns(&mut self, row: usize) -> Result<usize, Failure> {
        let Some(names) = &self.picker.series.obligations else { return Ok(self.bounds.len()) };
        if !self.rows.contains_key(&row) {
            let (subject, formula, seed) =
                (self.picker.subject(row)?, self.request.formula, self.request.style.shuffle);
            let mut found = obligations(&subject, formula, &names.0, seed, self.picker.work)?;
            // The largest is the likeliest to be hard.
            found.sort_by_key(|(_, made)| std::cmp::Reverse(made.entry.sizes.clauses));
            let candidate = |(name, mut made): (String, Made)| {
                made.entry.state(false, obligations::GROUND);
                Some(Rc::new(Candidate { made, series: obligations::series_of(&subject, formula, &name, seed) }))
            };
            self.rows.insert(row, found.into_iter().map(candidate).enumerate().collect());
        }
        Ok(self.rows[&row].len())
    }

    fn too_easy(&mut self, row: usize, column: usize) -> Result<Option<bool>, Failure> {
        Ok(self.at(row, column)?.map_or(Ok(None), |candidate| self.picker.jury.too_easy(&candidate.made))?)
    }

    fn fit(&mut self, row: usize, column: usize) -> Result<Fit, Failure> {
        let Some(candidate) = self.at(row, column)? else { return Ok(Fit::TooHard) };
        let (jury, made, want) = (self.picker.jury, &candidate.made, self.picker.series.wanted(self.request.format));
        Ok(if jury.too_easy(made)?.is_some() {
            Fit::TooEasy
        } else if jury.is_too_hard(made)? {
            Fit::TooHard
        } else if want.is_some() && want != jury.answer(made)?.map(|(answer, _)| answer) {
            Fit::Unwanted
        } else {
            Fit::Inside
        })
    }

    fn keep(&mut self, row: usize, column: usize) -> Result<bool, Failure> {
        let Some(candidate) = self.at(row, column)? else { return Ok(false) };
        let (Candidate { made, series }, Picker { series: asked, jury, work, picked, .. }) =
            (&*candidate, &mut *self.picker);
        if !picked.contents.insert(made.content.clone()) {
            return Ok(false);
        }
        let stated = asked.stated(made.entry.format).map(|(answer, ground)| (answer, ground.to_owned()));
        let found = jury.answer(made)?.filter(|_| asked.effort() != Answers::None);
        let series = match stated.or(found) {
            _ if series.obligations.is_some() => Series { answers: asked.answers, ..series.clone() },
            Some((answer, ground)) => {
                Series { answer: Some(made.entry.word_for(answer).into()), ground: Some(ground), ..series.clone() }
            }
            // The embedded solver could take for ever where these solvers had no answer.
            None => Series { answers: Some(Answers::None), ..series.clone() },
        };
        (work.tell)(&format!("picked {}", made.entry.file));
        picked.add(&series, &jury.records(made));
        Ok(true)
    }
}
