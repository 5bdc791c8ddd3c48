//! One instance as a file among the unfinished work, from where a solver or the set takes it.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::index::Entry;
use super::subject::Subject;
use super::unfinished::Unfinished;
use super::{folder, sha256, sha256_of_file};
use crate::instance::{Format, Kind, Request, map_path};
use crate::task::{Budget, Error, Failure};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Made {
    /// Its answer is unknown.
    pub entry: Entry,
    /// A hash of all but the comments.
    pub content: String,
    #[serde(skip)]
    pub folder: PathBuf,
}

/// The comment that says where a file comes from.
pub(super) fn remark(command: &str) -> String {
    format!("{}; to make this again: {command}", env!("CARGO_PKG_VERSION"))
}

impl Made {
    pub fn emit(subject: &Subject, request: &Request, work: &Unfinished) -> Result<Made, Failure> {
        let Request { format, bound, .. } = *request;
        let (formula, encoding) = (request.formula + 1, (format == Format::Dimacs).then_some(request.encoding));
        // Each as a part of the file's name, and as an option.
        let parts = [
            Some((format!("f{formula}"), format!("--formula {formula}"))),
            bound.map(|bound| (format!("k{bound}"), format!("-k {bound}"))),
            encoding.map(|encoding| (encoding.name().into(), format!("--encoding {}", encoding.name()))),
            request.has_parallel_steps.then(|| ("parallel".into(), "--parallel-steps".into())),
            request.style.shuffle.map(|seed| (format!("s{seed}"), format!("--shuffle {seed}"))),
        ];
        let (words, options): (Vec<String>, Vec<String>) = parts.into_iter().flatten().unzip();
        let file = format!("{}-{}.{}.xz", subject.stem, words.join("-"), format.extension());
        if let Some(made) = Made::recall(subject, &file, work) {
            return Ok(made);
        }
        let command = format!("{} {} -o {file}", subject.emit, options.join(" "));
        let request = Request { remark: Some(remark(&command)), ..request.clone() };
        subject.model.emit_request(&request, &Budget::unlimited(), |emitted| {
            let (formula, sizes) = (Some(formula), emitted.sizes);
            let entry = Entry { formula, bound, encoding, sizes, command, ..Made::entry(subject, file, format) };
            Made::store(subject, entry, emitted.write, |path| emitted.save(path), work)
        })
    }

    /// With what the model alone tells.
    pub fn entry(subject: &Subject, file: String, format: Format) -> Entry {
        Entry { source: subject.source.clone(), size: subject.size, ..folder::entry(file, format, 0, String::new()) }
    }

    /// The name of a file says all that went into it, apart from the model.
    pub fn recall(subject: &Subject, file: &str, work: &Unfinished) -> Option<Made> {
        let key = work.key_for(subject, file);
        let made = Made { folder: work.place_of(&key), ..work.recall(&key)? };
        // A machine that loses power can leave a file incomplete.
        let is_whole = |(path, hash): (PathBuf, &String)| sha256_of_file(&path).is_ok_and(|found| found == *hash);
        let are_whole = made.files(&made.folder).all(is_whole);
        are_whole.then_some(made)
    }

    /// Completes the entry. `save` is to store what `write` gives, and a map if there is one.
    pub fn store(
        subject: &Subject,
        mut entry: Entry,
        write: &dyn Fn(&mut dyn Write) -> io::Result<()>,
        save: impl FnOnce(&Path) -> Result<(), Error>,
        work: &Unfinished,
    ) -> Result<Made, Error> {
        let key = work.key_for(subject, &entry.file);
        let folder = work.place_of(&key);
        let path = folder.join(&entry.file);
        let content = content_key(write, entry.format).map_err(Error::writing(&path))?;
        fs::create_dir_all(&folder).map_err(Error::writing(&folder))?;
        save(&path)?;
        (entry.bytes, entry.sha256) =
            (fs::metadata(&path).map_err(Error::reading(&path))?.len(), sha256_of_file(&path)?);
        entry.map_sha256 = map_path(&path).exists().then(|| sha256_of_file(&map_path(&path))).transpose()?;
        let made = Made { entry, content, folder };
        work.store(&key, &made).map(|()| made)
    }

    /// The instance and its map, each with its hash.
    fn files(&self, folder: &Path) -> impl Iterator<Item = (PathBuf, &String)> + use<'_> {
        let path = folder.join(&self.entry.file);
        let map = self.entry.map_sha256.as_ref().map(|hash| (map_path(&path), hash));
        [(path, &self.entry.sha256)].into_iter().chain(map)
    }

    /// It also stays where it is, in case the set is not finished after all.
    pub fn copy_into(&self, set: &Path) -> Result<(), Error> {
        for ((from, _), (to, _)) in self.files(&self.folder).zip(self.files(set)) {
            fs::hard_link(&from, &to).or_else(|_| fs::copy(&from, &to).map(drop)).map_err(Error::writing(&to))?;
        }
        Ok(())
    }
}

fn content_key(write: &dyn Fn(&mut dyn Write) -> io::Result<()>, format: Format) -> io::Result<String> {
    let mut bytes = Vec::new();
    write(&mut bytes)?;
    let lines = || bytes.split_inclusive(|&byte| byte == b'\n');
    let length = |comments: &mut dyn Iterator<Item = &[u8]>| comments.map(<[u8]>::len).sum::<usize>();
    let content = match format.kind() {
        // Its comments come last, after a line `c`.
        Kind::Aiger => &bytes[..bytes.len() - length(&mut lines().rev().take_while(|line| *line != b"c\n"))],
        _ => &bytes[length(&mut lines().take_while(|line| line.starts_with(b"c") || line.starts_with(b"#")))..],
    };
    sha256(content)
}
