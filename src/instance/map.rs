//! The map file. `docs/formats.md` describes it.

use std::borrow::Cow;

use episat_encoders::bmc::{Encoding, Layout, Settings};
use serde::{Deserialize, Serialize};

use super::{Instance, Question};
use crate::stored::Format;

#[derive(Serialize, Deserialize)]
pub struct Map<'a> {
    format: String,
    version: u32,
    kind: Kind,
    /// Counted from 1.
    pub formula: usize,
    bound: usize,
    encoding: Encoding,
    deadlock_free: bool,
    start_chosen: bool,
    pub variables: u32,
    pub clauses: u64,
    pub fingerprint: String,
    pub layout: Layout,
    /// The whole ISPL text, so that decoding needs no other file.
    pub model: Cow<'a, str>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Dimacs,
}

impl<'a> Map<'a> {
    pub const FORMAT: Format = Format { name: "episat-map", version: 1, what: "map" };

    pub fn new(instance: &Instance<'a>) -> Map<'a> {
        let Instance { problem, question, encoder, cnf } = instance;
        Map {
            format: Self::FORMAT.name.into(),
            version: Self::FORMAT.version,
            kind: Kind::Dimacs,
            formula: question.formula + 1,
            bound: question.bound,
            encoding: question.settings.encoding,
            deadlock_free: question.settings.is_deadlock_free,
            start_chosen: question.is_start_chosen,
            variables: cnf.clausifier.variable_count(),
            clauses: cnf.clausifier.clause_count(),
            fingerprint: cnf.fingerprint.clone(),
            layout: encoder.layout(&cnf.clausifier),
            model: Cow::Borrowed(&problem.source),
        }
    }

    pub fn question(&self, formula: usize) -> Question {
        let settings =
            Settings { encoding: self.encoding, is_deadlock_free: self.deadlock_free, is_incremental: false };
        Question { formula, bound: self.bound, settings, is_start_chosen: self.start_chosen }
    }
}
