//! The models that a set's instances come from: members of families, and users' files.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::description::Series;
use super::many::Many;
use super::sha256_of_text;
use crate::api::Model;
use crate::families::Member;
use crate::task::{Error, read_text, save};

const LONGEST_STEM: usize = 80;

/// A model. Its names are safe in a shell and in a file's name.
pub(super) struct Subject {
    pub model: Model,
    pub stem: String,
    /// A family, or a file in the set.
    pub source: String,
    pub size: Option<usize>,
    /// The start of a command that emits from it, in the set's folder.
    pub emit: String,
    /// Of its text.
    pub sha256: String,
}

impl Subject {
    pub fn of_family(name: &str, size: usize) -> Result<Subject, Error> {
        let member = Member::new(name, size, false, None)?;
        let (text, stem) = (member.text(), format!("{}-n{size}", member.name));
        let (model, sha256) = (Model::parse(&member.name, &text)?, sha256_of_text(&text));
        let emit = format!("episat gen {} | episat emit -", member.arguments);
        Ok(Subject { model, stem, source: member.name, size: Some(size), emit, sha256 })
    }

    /// The formulas that the series asks for, counted from 0.
    pub fn formulas(&self, series: &Series) -> Result<Vec<usize>, Error> {
        let index = |number| self.model.problem.formula_index(number).map_err(|error| error.of(&self.stem));
        series.formulas_among(self.model.formulas().len()).into_iter().map(index).collect()
    }

    /// The series of this model and formula alone, for a description in the set's folder.
    pub fn series(&self, formula: usize) -> Series {
        let plain = Series { formulas: Many(vec![formula + 1]), ..Series::default() };
        match self.size {
            Some(size) => Series { family: Some(self.source.clone()), sizes: Many(vec![size]), ..plain },
            None => Series { model: Many(vec![self.source.clone().into()]), ..plain },
        }
    }
}

/// Users' models. They are copied into the set, so that the set can be made again from itself.
pub(super) struct OwnModels {
    /// Where their paths start.
    folder: PathBuf,
    /// By the stem in lower case: the file in the set, and its text.
    copies: BTreeMap<String, (String, String)>,
}

impl OwnModels {
    pub fn beside(description: &Path) -> OwnModels {
        OwnModels { folder: description.parent().unwrap_or(description).into(), copies: BTreeMap::new() }
    }

    pub fn read(&mut self, path: &Path) -> Result<Subject, Error> {
        let path = &self.folder.join(path);
        let text = read_text(path)?;
        let model = Model::parse(&path.display().to_string(), &text)?;
        // Without a hyphen, no such name is that of a family's member.
        let safe = |character: char| if character.is_ascii_alphanumeric() { character } else { '_' };
        let name: String = path.file_stem().unwrap_or_default().to_string_lossy().chars().map(safe).collect();
        let mut number = 1;
        loop {
            // No stem is too long, so the copy of a copy has the same one.
            let suffix = if number == 1 { String::new() } else { format!("_{number}") };
            let stem = format!("{name:.*}{suffix}", LONGEST_STEM - suffix.len());
            let copy = || (format!("models/{stem}.ispl"), text.clone());
            let (source, earlier) = self.copies.entry(stem.to_lowercase()).or_insert_with(copy);
            if *earlier == text {
                let (source, emit) = (source.clone(), format!("episat emit {source}"));
                return Ok(Subject { model, stem, source, size: None, emit, sha256: sha256_of_text(&text) });
            }
            number += 1;
        }
    }

    pub fn save(&self, set: &Path) -> Result<(), Error> {
        for (source, text) in self.copies.values() {
            fs::create_dir_all(set.join("models")).map_err(Error::writing(set))?;
            save(&set.join(source), |file| file.write_all(text.as_bytes()))?;
        }
        Ok(())
    }
}
