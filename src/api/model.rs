//! A model as the library's users hold it.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::{as_file, on_large_stack};
use crate::ispl::Diagnostic;
use crate::task::{Error, Problem, ReadingRequest};

/// An ISPL model whose names and types have been checked. Clones are cheap and share it.
#[derive(Clone)]
pub struct Model {
    pub(crate) problem: Arc<Problem>,
    /// The warnings as text, once someone has asked for that.
    rendered: Arc<OnceLock<Vec<String>>>,
}

impl Model {
    /// Reads an ISPL file.
    ///
    /// ```
    /// let model = episat::Model::read("testdata/attacking-generals.ispl")?;
    /// assert_eq!(model.formulas().nth(2), Some("(EF fail) and (EF success)"));
    /// # Ok::<(), episat::Error>(())
    /// ```
    pub fn read(path: impl AsRef<Path>) -> Result<Model, Error> {
        Model::read_with(as_file(path.as_ref()), &[], &ReadingRequest::default())
    }

    /// Reads ISPL text. Messages call it by `name`.
    ///
    /// ```
    /// let error = episat::Model::parse("typo.ispl", "agent Lamp").unwrap_err();
    /// assert_eq!(error.kind(), episat::ErrorKind::Input);
    /// assert!(error.to_string().contains("typo.ispl:1:1"));
    /// ```
    pub fn parse(name: &str, source: &str) -> Result<Model, Error> {
        on_large_stack(|| Problem::parse(name, source.to_owned())).map(Model::of)
    }

    /// The text that it was read from.
    pub fn source(&self) -> &str {
        &self.problem.source
    }

    /// The text of each formula. They are numbered from 1.
    pub fn formulas(&self) -> impl ExactSizeIterator<Item = &str> {
        self.problem.system.specifications.iter().map(|specification| specification.text.as_str())
    }

    /// What is legal in the text but probably not meant, each with its place.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = &str> {
        self.rendered
            .get_or_init(|| self.diagnostics().iter().map(Diagnostic::to_string).collect())
            .iter()
            .map(String::as_str)
    }

    /// The same warnings, with their parts.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.problem.warnings
    }

    /// As the command line reads it: `-` is standard input, and any formulas take the place of the file's.
    pub(crate) fn read_with(path: &Path, formulas: &[String], reading: &ReadingRequest) -> Result<Model, Error> {
        on_large_stack(|| Problem::read(path, formulas)?.read_as(reading)).map(Model::of)
    }

    pub(crate) fn of(problem: impl Into<Arc<Problem>>) -> Model {
        Model { problem: problem.into(), rendered: Arc::default() }
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Model").field("formulas", &self.formulas().len()).finish_non_exhaustive()
    }
}
