//! Instances as files: a CNF, a circuit or a QBF, and beside it the map that turns a solver's answer into a witness.

mod circuit;
mod cnf;
mod decode;
mod emit;
mod listed;
mod map;
mod qbf;
mod question;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use episat_solver_adapters::{WholeFile, xz};

pub use circuit::{CircuitInstance, circuit_for};
pub use cnf::CnfInstance;
pub use decode::{Decoded, Finding, Source, decode, read_clauses, reopen};
pub use emit::{Emitted, Format, Request, Sizes, emit, emit_system, least_bound};
pub use listed::{Listed, Style};
pub use map::Kind;
pub use question::Question;

use crate::error::Error;
use map::Map;

/// It is the same for a file and for that file compressed.
pub fn map_path(instance: &Path) -> PathBuf {
    let mut name = without_xz(instance).into_os_string();
    name.push(".map.json");
    name.into()
}

pub fn without_xz(path: &Path) -> PathBuf {
    if xz::is_named_so(path) { path.with_extension("") } else { path.to_owned() }
}

/// The file appears whole or not at all. It is compressed if its name says so.
pub fn save(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    written(path, write)?.commit().map_err(Error::writing(path))
}

fn written(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<WholeFile, Error> {
    let mut file = WholeFile::create(path).map_err(Error::writing(path))?;
    let result = if xz::is_named_so(path) { xz::compress(&mut file, write) } else { write(&mut file) };
    result.and_then(|()| file.flush()).map_err(Error::writing(path)).map(|()| file)
}

/// Neither appears unless both could be written.
fn save_with_map<'a>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    map: impl FnOnce() -> Map<'a>,
) -> Result<(), Error> {
    let file = written(path, write)?;
    // A pipe or a device has no place beside it.
    if file.is_regular() {
        save(&map_path(path), |file| {
            let mut file = io::BufWriter::new(file);
            serde_json::to_writer(&mut file, &map())?;
            writeln!(file).and_then(|()| file.flush())
        })?;
    }
    file.commit().map_err(Error::writing(path))
}

/// The whole of a file, which may be compressed.
fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    xz::open(path).and_then(|mut file| file.read_to_end(&mut bytes)).map_err(Error::reading(path)).map(|_| bytes)
}
