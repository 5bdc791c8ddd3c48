//! Any folder of instances as a benchmark set, with the answers that a table states for them.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use super::index::{Entry, UNKNOWN};
use super::sha256_of_file;
use crate::instance::{Format, Sizes};
use crate::task::{Error, read_text};

const ANSWERS_FILE: &str = "answers.csv";
const OTHER_PACKERS: [&str; 4] = [".gz", ".bz2", ".lzma", ".zst"];

const NAME_COLUMNS: [&str; 3] = ["file", "filename", "instance"];
const ANSWER_COLUMNS: [&str; 2] = ["answer", "result"];

/// In the order of their paths. Without a table of answers, the folder's own is read, if it has one.
pub(super) fn entries_in(set: &Path, answers: Option<&Path>) -> Result<Vec<Entry>, Error> {
    let mut entries = Vec::new();
    collect(set, "", &mut entries)?;
    if entries.is_empty() {
        let kinds = ".cnf, .dimacs, .aig, .aag, .qdimacs or .qcir";
        return Err(Error::input(format!("{} has no index.json, and no file that ends in {kinds}", set.display())));
    }
    entries.sort_by(|one, other| one.file.cmp(&other.file));
    let own = set.join(ANSWERS_FILE);
    if let Some(table) = answers.or(own.exists().then_some(own.as_path())) {
        let (text, ground) = (read_text(table)?, format!("stated in {}", table.display()));
        state_answers(&mut entries, &text, &ground).map_err(|fault| Error::input(fault).of(table.display()))?;
    }
    Ok(entries)
}

/// Links to files are followed. Links to folders are not, since they can form a cycle.
fn collect(folder: &Path, prefix: &str, entries: &mut Vec<Entry>) -> Result<(), Error> {
    for item in fs::read_dir(folder).map_err(Error::reading(folder))? {
        let item = item.map_err(Error::reading(folder))?;
        let (path, name) = (item.path(), item.file_name().to_string_lossy().into_owned());
        let refusal = |why: &str| Error::input(format!("{}: {why}", path.display()));
        if name.starts_with('.') {
            continue;
        } else if item.file_type().map_err(Error::reading(&path))?.is_dir() {
            collect(&path, &format!("{prefix}{name}/"), entries)?;
        } else if OTHER_PACKERS.iter().any(|suffix| name.strip_suffix(suffix).and_then(format_of).is_some()) {
            return Err(refusal("only xz is read; unpack it, or pack it with xz"));
        } else if let Some(format) = format_of(unpacked(&name)) {
            let metadata = fs::metadata(&path).map_err(Error::reading(&path))?;
            if !metadata.is_file() || item.file_name().to_str().is_none() {
                return Err(refusal("it is not a regular file with a name in UTF-8"));
            }
            entries.push(entry(format!("{prefix}{name}"), format, metadata.len(), sha256_of_file(&path)?));
        }
    }
    Ok(())
}

/// With nothing known of it.
pub(super) fn entry(file: String, format: Format, bytes: u64, sha256: String) -> Entry {
    Entry {
        file,
        format,
        source: String::new(),
        size: None,
        formula: None,
        bound: None,
        encoding: None,
        sizes: Sizes::default(),
        bytes,
        sha256,
        map_sha256: None,
        answer: UNKNOWN.into(),
        ground: None,
        command: String::new(),
    }
}

fn unpacked(name: &str) -> &str {
    name.strip_suffix(".xz").unwrap_or(name)
}

fn format_of(name: &str) -> Option<Format> {
    match name.rsplit_once('.')?.1.to_ascii_lowercase().as_str() {
        "cnf" | "dimacs" => Some(Format::Dimacs),
        "aig" => Some(Format::Aig),
        "aag" => Some(Format::Aag),
        "qdimacs" => Some(Format::Qdimacs),
        "qcir" => Some(Format::Qcir),
        _ => None,
    }
}

/// The table may have rows for other files too, so that one serves every part of a collection.
fn state_answers(entries: &mut [Entry], table: &str, ground: &str) -> Result<(), String> {
    let mut places = HashMap::<String, Vec<usize>>::new();
    for (place, entry) in entries.iter().enumerate() {
        places.entry(unpacked(&entry.file).to_owned()).or_default().push(place);
    }
    let mut by_last_part = HashMap::<&str, Vec<&String>>::new();
    places.keys().for_each(|path| by_last_part.entry(path.rsplit('/').next().unwrap_or(path)).or_default().push(path));
    let mut is_about_the_set = false;
    for (name, word) in statements(table)? {
        let name = unpacked(name.trim_start_matches("./"));
        let named = match (places.get(name), by_last_part.get(name).map(Vec::as_slice)) {
            (Some(named), _) => named,
            (None, Some([only])) => &places[*only],
            (None, Some(_)) => return Err(format!("several files are named `{name}`; give the path in the set")),
            (None, None) => continue,
        };
        is_about_the_set = true;
        for &place in named {
            let entry = &mut entries[place];
            let Some(has_witness) = meaning(entry, &word)? else { continue };
            if entry.meaning_of(&entry.answer) == Some(!has_witness) {
                return Err(format!("it gives opposite answers for `{name}`"));
            }
            entry.state(has_witness, ground);
        }
    }
    if is_about_the_set { Ok(()) } else { Err("it names no file of the set".into()) }
}

fn meaning(entry: &Entry, word: &str) -> Result<Option<bool>, String> {
    let (yes, no) = (entry.word_for(true), entry.word_for(false));
    match word.to_lowercase().as_str() {
        "" | UNKNOWN => Ok(None),
        "sat" => Ok(Some(true)),
        "unsat" => Ok(Some(false)),
        other => entry.meaning_of(other).map(Some).ok_or_else(|| {
            format!("`{word}` is no answer for `{}`; write {yes}, {no}, sat, unsat or {UNKNOWN}", entry.file)
        }),
    }
}

/// Each file's name with a word for its answer. Without headings, these are the first two columns.
fn statements(table: &str) -> Result<Vec<(String, String)>, String> {
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.has_headers(false).trim(csv::Trim::All).from_reader(table.as_bytes());
    let rows: Vec<_> = reader.into_records().collect::<Result<_, _>>().map_err(|fault| fault.to_string())?;
    let column = |names: &[&str]| rows.first()?.iter().position(|cell| names.contains(&cell.to_lowercase().as_str()));
    let (name, answer, rows) = match (column(&NAME_COLUMNS), column(&ANSWER_COLUMNS)) {
        (Some(name), Some(answer)) => (name, answer, &rows[1..]),
        (None, None) if rows.first().is_none_or(|row| row.len() == 2) => (0, 1, &rows[..]),
        _ => return Err("it needs just two columns, or the headings `file` and `answer`".into()),
    };
    // In the table of a campaign's runs, a wrong run has an answer too.
    let status = column(&["cpu_seconds"]).and(column(&["status"]));
    let statement = |row: &csv::StringRecord| {
        let counts = status.is_none_or(|status| &row[status] == "solved");
        (row[name].to_owned(), if counts { row[answer].to_owned() } else { String::new() })
    };
    Ok(rows.iter().map(statement).collect())
}
