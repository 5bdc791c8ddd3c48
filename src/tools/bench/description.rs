//! The TOML file that says which instances a set has.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use episat_encoders::bmc::Encoding;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::campaign::LONGEST_TIMEOUT;
use super::many::{LONGEST_RANGE, Many};
use crate::families::find_with_size;
use crate::instance::{Format, Kind, Request, Style};
use crate::task::{Error, read_settings};

pub(super) const VERSION: i64 = 2;
/// In the place of the names of obligations.
pub(super) const ALL: &str = "all";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Description {
    #[serde(rename = "version")]
    _version: Option<IgnoredAny>,
    /// For each series that has none of its own.
    seconds: Option<Windows>,
    pub instances: Vec<Series>,
}

/// It has an instance for each combination of its values, or with `seconds` those that are picked.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Series {
    pub family: Option<String>,
    pub sizes: Many<usize>,
    /// From the description's folder.
    pub model: Many<PathBuf>,
    /// Counted from 1. None stands for all that the format can take.
    pub formulas: Many<usize>,
    pub bounds: Many<Bound>,
    pub encodings: Many<Encoding>,
    pub formats: Many<Format>,
    pub parallel_steps: bool,
    pub shuffle: Option<Many<u64>>,
    /// By name. They take the place of the bounded questions.
    pub obligations: Option<Many<String>>,
    pub answers: Option<Answers>,
    /// Where the search for the minimal bound ends.
    pub max_bound: usize,
    /// Of all its instances, on the author's word.
    pub answer: Option<String>,
    pub ground: Option<String>,
    pub seconds: Option<Windows>,
    /// How many a search is to find.
    pub keep: Option<NonZeroUsize>,
    /// The answer that they are to have.
    pub want: Option<String>,
}

impl Default for Series {
    fn default() -> Self {
        Series {
            family: None,
            sizes: Many(Vec::new()),
            model: Many(Vec::new()),
            formulas: Many(Vec::new()),
            bounds: Many(vec![MINIMAL]),
            encodings: Many(vec![Encoding::default()]),
            formats: Many(vec![Format::Dimacs]),
            parallel_steps: false,
            shuffle: None,
            obligations: None,
            answers: None,
            max_bound: 100,
            answer: None,
            ground: None,
            seconds: None,
            keep: None,
            want: None,
        }
    }
}

/// By solver.
pub(super) type Windows = BTreeMap<String, Window>;

/// The seconds that a solver is to take.
#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Window {
    pub at_least: Option<f64>,
    pub at_most: Option<f64>,
}

impl Window {
    fn is_sound(&self) -> bool {
        let ends = Vec::from_iter(self.at_least.into_iter().chain(self.at_most));
        !ends.is_empty() && ends.is_sorted() && ends.iter().all(|&end| end > 0.0 && end <= LONGEST_TIMEOUT)
    }
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(untagged, expecting = "a bound is a number or \"minimal\"")]
pub(super) enum Bound {
    Number(usize),
    Named(Named),
}

const MINIMAL: Bound = Bound::Named(Named::Minimal);

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Named {
    /// The least bound with a witness, and the one below.
    Minimal,
}

/// How much work goes into knowing them.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Answers {
    /// From a complete engine, and from the search for the minimal bound.
    All,
    /// From that search alone.
    Bounded,
    None,
}

impl Description {
    pub fn read(path: &Path) -> Result<Description, Error> {
        let mut description: Description = read_settings(path, VERSION)?;
        for (series, number) in description.instances.iter_mut().zip(1..) {
            let seconds = series.seconds.take().or_else(|| description.seconds.clone());
            series.seconds = seconds.filter(|windows| !windows.is_empty());
            series
                .check()
                .map_err(|error| error.of(format_args!("{}: [[instances]] number {number}", path.display())))?;
        }
        Ok(description)
    }
}

/// Whether the word stands for satisfiable, unsafe or true in this format.
fn meaning(word: &str, format: Format) -> Option<bool> {
    let (yes, no) = format.kind().answers();
    [(yes, true), ("sat", true), (no, false), ("unsat", false)].into_iter().find(|own| own.0 == word).map(|own| own.1)
}

impl Series {
    /// Finds what it can before any work is done.
    fn check(&self) -> Result<(), Error> {
        if let Some(fault) = self.fault() {
            return Err(Error::input(fault));
        }
        for (word, &format) in
            self.answer.iter().chain(&self.want).flat_map(|word| self.formats.0.iter().map(move |own| (word, own)))
        {
            let ((yes, no), name) = (format.kind().answers(), format.extension());
            meaning(word, format).ok_or_else(|| {
                Error::input(format!("`{word}` is no answer for {name}; write {yes}, {no}, sat or unsat"))
            })?;
        }
        let Some(family) = &self.family else { return Ok(()) };
        self.sizes.0.iter().try_for_each(|&size| find_with_size(family, size).map(drop))
    }

    fn fault(&self) -> Option<&'static str> {
        let (plain, is_picked, is_of_obligations) =
            (Series::default(), self.seconds.is_some(), self.obligations.is_some());
        let windows = || self.seconds.iter().flat_map(Windows::values);
        let is_bounded = !is_of_obligations && self.formats.0.iter().any(|format| format.kind() != Kind::Aiger);
        let has_minimal = is_bounded && self.wants_minimal();
        let asks_a_question = self.bounds.0 != plain.bounds.0
            || self.encodings.0 != plain.encodings.0
            || self.formats.0 != plain.formats.0
            || self.parallel_steps
            || self.answer.is_some()
            || self.want.is_some();
        let faults = [
            (self.family.is_some() != self.model.0.is_empty(), "give either `family` or `model`"),
            (self.family.is_some() && self.sizes.0.is_empty(), "a family needs `sizes`"),
            (self.family.is_none() && !self.sizes.0.is_empty(), "`sizes` is for a family"),
            (
                self.bounds.0.is_empty() || self.encodings.0.is_empty() || self.formats.0.is_empty(),
                "`bounds`, `encodings` and `formats` cannot be empty",
            ),
            (self.seeds().is_empty(), "`shuffle` cannot be empty"),
            (self.obligations.as_ref().is_some_and(|names| names.0.is_empty()), "`obligations` cannot be empty"),
            (
                is_of_obligations && asks_a_question,
                "`obligations` are unsatisfiable CNFs, and take no `bounds`, `encodings`, `formats`, \
                 `parallel_steps`, `answer` or `want`",
            ),
            (
                self.answer.is_some() != self.ground.as_ref().is_some_and(|ground| !ground.trim().is_empty()),
                "give `answer` and `ground` together",
            ),
            (
                self.answer.is_some() && has_minimal,
                "`answer` needs numbers for `bounds`, since twins have both answers",
            ),
            (!is_picked && (self.keep.is_some() || self.want.is_some()), "`keep` and `want` need `seconds`"),
            (
                !windows().all(Window::is_sound),
                "each solver in `seconds` needs `at_least`, `at_most` or both: times above 0, and in that order",
            ),
            (
                self.want.is_some() && windows().all(|window| window.at_most.is_none()),
                "`want` needs a solver with `at_most`, which finds the answer",
            ),
            (is_picked && has_minimal && self.max_bound >= LONGEST_RANGE, "`max_bound` is too large for a search"),
        ];
        faults.into_iter().find(|fault| fault.0).map(|fault| fault.1)
    }

    /// A stated answer needs no work, but is checked against that which the author asks for.
    pub fn effort(&self) -> Answers {
        self.answers.unwrap_or(if self.answer.is_some() { Answers::None } else { Answers::All })
    }

    /// With its ground.
    pub fn stated(&self, format: Format) -> Option<(bool, &str)> {
        meaning(self.answer.as_ref()?, format).zip(self.ground.as_deref())
    }

    pub fn wanted(&self, format: Format) -> Option<bool> {
        meaning(self.want.as_ref()?, format)
    }

    pub fn wants_minimal(&self) -> bool {
        self.bounds.0.contains(&MINIMAL)
    }

    pub fn numbered_bounds(&self) -> impl Iterator<Item = usize> {
        self.bounds.0.iter().filter_map(|bound| if let Bound::Number(number) = bound { Some(*number) } else { None })
    }

    pub fn seeds(&self) -> Vec<Option<u64>> {
        self.shuffle.as_ref().map_or(vec![None], |seeds| seeds.0.iter().copied().map(Some).collect())
    }

    /// The formulas' numbers, in a model that has so many.
    pub fn formulas_among(&self, count: usize) -> Vec<usize> {
        if self.formulas.0.is_empty() { Vec::from_iter(1..=count) } else { self.formulas.0.clone() }
    }

    /// One for each encoding and seed that the format takes. They have no bound yet.
    pub fn requests(&self, formula: usize, format: Format) -> Vec<Request> {
        let plain = Request::new(formula, format);
        if format != Format::Dimacs {
            return vec![plain];
        }
        let request = |encoding, shuffle| {
            let style = Style { shuffle, ..Style::default() };
            Request { encoding, has_parallel_steps: self.parallel_steps, style, ..plain.clone() }
        };
        let seeds = self.seeds();
        let pairs = self.encodings.0.iter().flat_map(|&encoding| seeds.iter().map(move |&seed| (encoding, seed)));
        pairs.map(|(encoding, seed)| request(encoding, seed)).collect()
    }

    /// Each `key = value` of TOML that is not the default. The series has nothing left to pick.
    pub fn settings(&self) -> Vec<String> {
        debug_assert!(self.seconds.is_none() && self.keep.is_none() && self.want.is_none());
        let (own, plain) = (self.values(), Series::default().values());
        let setting = |(key, values): (&str, Vec<String>)| match &values[..] {
            [only] => format!("{key} = {only}"),
            _ => format!("{key} = [{}]", values.join(", ")),
        };
        own.into_iter().filter(|own| !plain.contains(own)).map(setting).collect()
    }

    fn values(&self) -> [(&'static str, Vec<String>); 14] {
        fn each<T>(values: impl IntoIterator<Item = T>, write: impl Fn(T) -> String) -> Vec<String> {
            values.into_iter().map(write).collect()
        }
        let quoted = |text: &str| toml::Value::from(text).to_string();
        let bound = |bound: &Bound| match bound {
            Bound::Number(number) => number.to_string(),
            Bound::Named(Named::Minimal) => quoted("minimal"),
        };
        let answers = |answers| match answers {
            Answers::All => quoted("all"),
            Answers::Bounded => quoted("bounded"),
            Answers::None => quoted("none"),
        };
        [
            ("family", each(self.family.as_deref(), quoted)),
            ("sizes", each(&self.sizes.0, usize::to_string)),
            ("model", each(&self.model.0, |path| quoted(&path.to_string_lossy()))),
            ("formulas", each(&self.formulas.0, usize::to_string)),
            ("formats", each(&self.formats.0, |format| quoted(format.extension()))),
            ("bounds", each(&self.bounds.0, bound)),
            ("max_bound", vec![self.max_bound.to_string()]),
            ("encodings", each(&self.encodings.0, |encoding| quoted(encoding.name()))),
            ("parallel_steps", vec![self.parallel_steps.to_string()]),
            ("obligations", each(self.obligations.iter().flat_map(|names| &names.0), |name| quoted(name))),
            ("shuffle", each(self.shuffle.iter().flat_map(|seeds| &seeds.0), u64::to_string)),
            ("answers", each(self.answers, answers)),
            ("answer", each(self.answer.as_deref(), quoted)),
            ("ground", each(self.ground.as_deref(), quoted)),
        ]
    }
}
