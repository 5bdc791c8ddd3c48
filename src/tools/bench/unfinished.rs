//! The folder `SET.unfinished`, which keeps each step of `bench make` until the set is whole.
//!
//! A step is stored under a hash of all that it depends on. So a run that resumes just starts from the top, and a
//! description or a model that has changed since can never get a stale result. What cannot be read is done again.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::campaign::lock;
use super::subject::Subject;
use super::{Tell, sha256_of_text};
use crate::task::{Error, save};

const SUFFIX: &str = ".unfinished";
const MARK: &str = "UNFINISHED";
const NOTICE: &str = "This is no benchmark set. Run `episat bench make` again to finish it, or delete this folder.\n";
/// It is hidden, so that whoever lists the instances of a folder passes it by.
const STEPS: &str = ".steps";

pub(super) struct Unfinished<'a> {
    pub folder: PathBuf,
    pub tell: Tell<'a>,
    /// Two builds of one version may write different bytes.
    build: String,
    _lock: File,
}

pub(super) fn refuse_unfinished(set: &Path) -> Result<(), Error> {
    match set.join(MARK).exists() || !set.exists() && beside(set)?.join(MARK).exists() {
        true => Err(Error::input(format!("{}: this set is unfinished; run `bench make` again", set.display()))),
        false => Ok(()),
    }
}

fn beside(set: &Path) -> Result<PathBuf, Error> {
    let set = set.canonicalize().or_else(|_| std::path::absolute(set)).map_err(Error::reading(set))?;
    let mut name = set.components().as_path().as_os_str().to_owned();
    name.push(SUFFIX);
    Ok(name.into())
}

impl<'a> Unfinished<'a> {
    pub fn open(set: &Path, tell: Tell<'a>) -> Result<Self, Error> {
        let folder = beside(set)?;
        fs::create_dir_all(&folder).map_err(Error::writing(&folder))?;
        if folder.join(MARK).exists() {
            tell(&format!("resuming from {}", folder.display()));
        } else if fs::read_dir(&folder).map_err(Error::reading(&folder))?.next().is_some() {
            return Err(Error::input(format!("{} is in the way: `bench make` did not write it", folder.display())));
        }
        fs::write(folder.join(MARK), NOTICE).map_err(Error::writing(&folder))?;
        let lock = lock(&folder)?;
        fs::create_dir_all(folder.join(STEPS)).map_err(Error::writing(&folder))?;
        let program = episat_solver_adapters::host::own_path()
            .and_then(fs::metadata)
            .map(|file| (file.len(), file.modified().ok()));
        Ok(Unfinished { folder, tell, build: format!("{} {program:?}", env!("CARGO_PKG_VERSION")), _lock: lock })
    }

    /// For what episat works out about a model.
    pub fn key_for(&self, subject: &Subject, step: &str) -> String {
        format!("{}\n{}\n{}\n{step}", self.build, subject.sha256, subject.source)
    }

    /// For the files of a step.
    pub fn place_of(&self, key: &str) -> PathBuf {
        self.folder.join(STEPS).join(sha256_of_text(key))
    }

    pub fn recall<T: DeserializeOwned>(&self, key: &str) -> Option<T> {
        serde_json::from_slice(&fs::read(self.place_of(key).with_extension("json")).ok()?).ok()
    }

    pub fn store(&self, key: &str, result: &impl Serialize) -> Result<(), Error> {
        save(&self.place_of(key).with_extension("json"), |file| Ok(serde_json::to_writer(file, result)?))
    }

    pub fn remembered<T: Serialize + DeserializeOwned, E: From<Error>>(
        &self,
        key: &str,
        find: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        if let Some(result) = self.recall(key) {
            return Ok(result);
        }
        let result = find()?;
        self.store(key, &result)?;
        Ok(result)
    }

    /// After an error. The folder stays if it has an instance.
    pub fn leave(self) {
        let steps = fs::read_dir(self.folder.join(STEPS));
        if steps.is_ok_and(|steps| steps.flatten().all(|step| !step.path().is_dir())) {
            self.remove();
        } else {
            (self.tell)(&format!("note: the work so far is kept in {}", self.folder.display()));
        }
    }

    pub fn remove(self) {
        // The bulk goes first, so that the mark stays for as long as it does.
        let _ = fs::remove_dir_all(self.folder.join(STEPS));
        drop(self._lock);
        if let Err(cause) = fs::remove_dir_all(&self.folder) {
            (self.tell)(&format!("warning: cannot remove {}: {cause}", self.folder.display()));
        }
    }
}
