//! Instances as files: a CNF, a circuit or a QBF, and beside it the map that turns a solver's answer into a witness.

mod circuit;
mod cnf;
mod decode;
mod map;
mod qbf;
mod question;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use episat_solver_adapters::WholeFile;

pub use circuit::{CircuitInstance, circuit_for};
pub use cnf::CnfInstance;
pub use decode::{Decoded, Finding, Source, decode};
pub use map::Kind;
pub use qbf::QbfInstance;
pub use question::Question;

use crate::error::Error;
use map::Map;

pub fn map_path(instance: &Path) -> PathBuf {
    let mut name = instance.as_os_str().to_owned();
    name.push(".map.json");
    name.into()
}

/// The file appears whole or not at all.
pub fn save(path: &Path, write: impl FnOnce(&mut WholeFile) -> io::Result<()>) -> Result<(), Error> {
    WholeFile::create(path)
        .and_then(|mut file| write(&mut file).and_then(|()| file.commit()))
        .map_err(Error::writing(path))
}

fn save_with_map<'a>(
    path: &Path,
    write: impl FnOnce(&mut WholeFile) -> io::Result<()>,
    map: impl FnOnce() -> Map<'a>,
) -> Result<(), Error> {
    let mut file = WholeFile::create(path).map_err(Error::writing(path))?;
    write(&mut file).and_then(|()| file.flush()).map_err(Error::writing(path))?;
    // A pipe or a device has no place beside it.
    if file.is_regular() {
        save(&map_path(path), |file| {
            serde_json::to_writer(&mut *file, &map()).map_err(io::Error::from).and_then(|()| writeln!(file))
        })?;
    }
    file.commit().map_err(Error::writing(path))
}
