//! Instances as files: a CNF, a circuit or a QBF, and beside it the map that turns a solver's answer into a witness.

mod circuit;
mod cnf;
mod contents;
mod decode;
mod emit;
mod foreign;
mod games;
mod listed;
mod map;
mod map_names;
mod mapped;
mod meanings;
mod qbf;
mod question;
mod sheet;

use std::io::{self, Write};
use std::path::Path;

use episat_solver_adapters::host::{staged, xz};
use serde::Serialize;

use crate::task::{Error, save};
pub use circuit::{CircuitInstance, circuit_for};
pub use cnf::CnfInstance;
pub use contents::{Code, Contents, Role, Row};
pub use decode::{Finding, ProposedActions, Source, decode};
pub use emit::{Emitted, Format, Request, Sizes, emit, emit_system, least_bound, unwritable};
pub use foreign::solve_foreign;
pub use games::game_verdict;
pub use listed::{Listed, Style};
pub use map::Kind;
pub use map_names::{map_path, map_paths, without_xz};
pub use mapped::Mapped;
pub use meanings::Meanings;
pub use qbf::{BoundedGame, Groundwork};
pub use question::Question;
pub use sheet::{Encoded, Sheet, reopen};

/// Neither appears unless both could be written.
fn save_with_map<M: Serialize>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    map: impl FnOnce() -> M,
) -> Result<(), Error> {
    let file = staged(path, write).map_err(Error::writing(path))?;
    // A pipe or a device has no place beside it.
    if file.is_regular() {
        save(&map_names::make_room(path)?, |file| {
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
