//! Benchmark sets, campaigns of solvers on them, and reports. `docs/campaigns.md` is their manual.

mod campaign;
mod description;
mod expected;
mod folder;
mod index;
mod job;
mod local;
mod made;
mod make;
mod many;
mod obligations;
mod page;
mod pick;
mod plots;
mod scores;
mod search;
mod slurm;
mod subject;
mod trial;
mod unfinished;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::task::Error;
use campaign::Job;
pub use campaign::{Campaign, Wishes};
use job::{Record, Status};
pub use local::run_locally;
pub use make::make;
pub use page::write_page;
pub use scores::Scores;
pub use slurm::{run_on_slurm, run_task};
pub use trial::Conditions;

/// Is told of what users should know while the work goes on.
pub type Tell<'a> = &'a (dyn Fn(&str) + Sync);

/// In hexadecimal.
fn sha256(mut source: impl Read) -> io::Result<String> {
    let (mut hasher, mut buffer) = (Sha256::new(), vec![0; 1 << 16]);
    loop {
        match source.read(&mut buffer)? {
            0 => return Ok(hexadecimal(&hasher.finalize())),
            count => hasher.update(&buffer[..count]),
        }
    }
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn sha256_of_text(text: &str) -> String {
    hexadecimal(&Sha256::digest(text))
}

fn sha256_of_file(path: &Path) -> Result<String, Error> {
    File::open(path).and_then(sha256).map_err(Error::reading(path))
}

fn cell(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}
