//! `--trace`: a witness in a file, whose extension tells the format.

use std::io::{self, Write};
use std::path::Path;

use episat_encoders::logic::System;
use episat_solver_adapters::host::WholeFile;

use super::arguments::{extension, keep_apart};
use super::output::{is_standard_output, print, warn};
use crate::evidence::{Document, Tables, Witness};
use crate::task::Error;
use crate::views::{Scene, write_dot, write_page, write_svg};

#[derive(Clone, Copy)]
enum TraceFormat {
    Json,
    Dot,
    Svg,
    Html,
}

impl TraceFormat {
    fn of(path: &Path) -> TraceFormat {
        match extension(path).as_str() {
            "dot" => TraceFormat::Dot,
            "svg" => TraceFormat::Svg,
            "html" => TraceFormat::Html,
            "json" | "" => TraceFormat::Json,
            _ => {
                let path = path.display();
                warn(format_args!("warning: {path} will hold JSON; for a picture, name it *.svg, *.html or *.dot"));
                TraceFormat::Json
            }
        }
    }

    fn write(self, system: &System, witness: &Witness, out: &mut dyn Write) -> io::Result<()> {
        match self {
            TraceFormat::Dot => write_dot(&Scene::new(system, witness), out),
            TraceFormat::Svg => write_svg(&Scene::new(system, witness), out),
            TraceFormat::Html => write_page(&Scene::new(system, witness), out),
            TraceFormat::Json => {
                serde_json::to_writer_pretty(&mut *out, &Document::new(system, witness))?;
                writeln!(out)
            }
        }
    }
}

/// It is opened before the work begins, so that a bad path costs no time. It appears only if there is a witness.
pub struct TraceFile<'a> {
    path: &'a Path,
    format: TraceFormat,
    /// There is none for standard output.
    file: Option<WholeFile>,
}

impl<'a> TraceFile<'a> {
    pub fn open(path: &'a Path, inputs: &[&Path]) -> Result<Self, Error> {
        keep_apart(path, inputs)?;
        let file = (!is_standard_output(path)).then(|| WholeFile::create(path).map_err(Error::writing(path)));
        Ok(TraceFile { path, file: file.transpose()?, format: TraceFormat::of(path) })
    }

    pub fn write(self, system: &System, witness: &Witness) -> Result<(), Error> {
        let format = self.format;
        self.finish(|out| format.write(system, witness, out))
    }

    pub fn write_tables(self, tables: &Tables) -> Result<(), Error> {
        if !matches!(self.format, TraceFormat::Json) {
            warn("warning: a strategy has no picture, so no trace was written; name the file *.json");
            return Ok(());
        }
        self.finish(|out| {
            serde_json::to_writer_pretty(&mut *out, tables).map_err(io::Error::from).and_then(|()| writeln!(out))
        })
    }

    fn finish(self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        let Some(mut file) = self.file else { return print(write) };
        write(&mut file).and_then(|()| file.commit()).map_err(Error::writing(self.path))
    }
}
