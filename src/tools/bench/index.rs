//! The index of a benchmark set. `docs/formats.md` describes it.

use std::path::{Component, Path};

use episat_encoders::bmc::Encoding;
use serde::{Deserialize, Serialize};

use super::cell;
use crate::evidence::StoredFormat;
use crate::instance::{Format, Sizes};
use crate::task::{Error, save};
use crate::views::write_csv;

const FORMAT: StoredFormat = StoredFormat { name: "episat-benchmark-set", version: 2, what: "benchmark index" };
/// Enough if every instance has a map, and earlier releases read it.
const FORMAT_WITH_MAPS: StoredFormat = StoredFormat { version: 1, ..FORMAT };
pub(super) const INDEX_FILE: &str = "index.json";
pub(super) const UNKNOWN: &str = "unknown";

#[derive(Serialize, Deserialize)]
pub(super) struct Index {
    /// The version that made the set.
    pub episat: String,
    pub instances: Vec<Entry>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Entry {
    pub file: String,
    pub format: Format,
    /// A family, or a model's file in the set.
    pub source: String,
    pub size: Option<usize>,
    pub formula: Option<usize>,
    pub bound: Option<usize>,
    pub encoding: Option<Encoding>,
    #[serde(flatten)]
    pub sizes: Sizes,
    /// Of the compressed file, as is the hash.
    pub bytes: u64,
    pub sha256: String,
    /// An obligation has no map. Nor has a file from elsewhere, which has no source, formula or command either.
    pub map_sha256: Option<String>,
    /// In the words of the format, or `unknown`.
    pub answer: String,
    pub ground: Option<String>,
    pub command: String,
}

impl Entry {
    pub fn word_for(&self, has_witness: bool) -> &'static str {
        let (yes, no) = self.format.kind().answers();
        if has_witness { yes } else { no }
    }

    /// The inverse of [`word_for`](Self::word_for).
    pub fn meaning_of(&self, word: &str) -> Option<bool> {
        [true, false].into_iter().find(|&has_witness| self.word_for(has_witness) == word)
    }

    pub fn state(&mut self, has_witness: bool, ground: &str) {
        (self.answer, self.ground) = (self.word_for(has_witness).into(), Some(ground.into()));
    }

    fn row(&self) -> Vec<String> {
        let Entry { file, source, sha256, map_sha256, answer, ground, command, .. } = self.clone();
        let question = [self.size, self.formula, self.bound].map(cell);
        let row = [file, self.format.extension().into(), source].into_iter().chain(question);
        let row =
            row.chain([cell(self.encoding.map(Encoding::name))]).chain(self.sizes.each().map(|size| cell(size.0)));
        row.chain([self.bytes.to_string(), sha256, cell(map_sha256), answer, cell(ground), command]).collect()
    }
}

const COLUMNS: &str = "file format source size formula bound encoding variables clauses blocks inputs latches gates \
                       bytes sha256 map_sha256 answer ground command";

impl Index {
    pub fn open(set: &Path) -> Result<Index, Error> {
        let index: Index = FORMAT.open(&set.join(INDEX_FILE))?;
        let is_inside = |file: &str| Path::new(file).components().all(|part| matches!(part, Component::Normal(_)));
        match index.instances.iter().find(|entry| !is_inside(&entry.file)) {
            Some(entry) => Err(Error::input(format!("{}: `{}` is outside the set", set.display(), entry.file))),
            None => Ok(index),
        }
    }

    pub fn save(&self, set: &Path) -> Result<(), Error> {
        let rows =
            [COLUMNS.split(' ').map(String::from).collect()].into_iter().chain(self.instances.iter().map(Entry::row));
        save(&set.join("index.csv"), |file| write_csv(rows, file))?;
        let has_maps = self.instances.iter().all(|entry| entry.map_sha256.is_some());
        let format = if has_maps { FORMAT_WITH_MAPS } else { FORMAT };
        format.save(&set.join(INDEX_FILE), self)
    }
}
