//! `--trace`: a witness in a file.

use std::io::Write;
use std::path::Path;

use episat_solver_adapters::WholeFile;

use super::arguments::keep_apart;
use crate::error::Error;
use crate::witness::Document;

/// It is opened before the work begins, so that a bad path costs no time. It appears only if there is a witness.
pub struct TraceFile<'a> {
    path: &'a Path,
    file: WholeFile,
}

impl<'a> TraceFile<'a> {
    pub fn open(path: &'a Path, inputs: &[&Path]) -> Result<Self, Error> {
        keep_apart(path, inputs)?;
        if path
            .extension()
            .is_some_and(|found| ["dot", "svg", "html"].iter().any(|kind| found.eq_ignore_ascii_case(kind)))
        {
            return Err(Error::input(format!("{}: a trace is written as JSON, so name it *.json", path.display())));
        }
        Ok(TraceFile { path, file: WholeFile::create(path).map_err(Error::writing(path))? })
    }

    pub fn write(mut self, document: &Document) -> Result<(), Error> {
        let written = serde_json::to_writer_pretty(&mut self.file, document).map_err(Into::into);
        written.and_then(|()| writeln!(self.file)).and_then(|()| self.file.commit()).map_err(Error::writing(self.path))
    }
}
