//! Outcomes and witnesses for the library's users, as the command line shows them.

use std::fmt;
use std::io::{self, Write};

use super::report::{Item, json_report, write_outcome};
use super::{Scene, write_page, write_svg};
use crate::api::{Outcome, Witness};

fn written(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    let result = write(&mut bytes);
    debug_assert!(result.is_ok(), "a vector takes all bytes");
    String::from_utf8_lossy(&bytes).into_owned()
}

impl Outcome {
    /// Its entry in the list `formulas` of `check --json`, with any witness, strategies and groups.
    pub fn to_json(&self) -> String {
        let Some((problem, formula)) = &self.origin else { return "null".into() };
        let own = [(Item::Formula(formula + 1), self.clone())];
        serde_json::to_string(&json_report(&problem.system, &own, Vec::new()).formulas.first()).unwrap_or_default()
    }
}

/// As `check` prints it.
impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Some((problem, formula)) = &self.origin else { return self.verdict.fmt(out) };
        out.write_str(written(|text| write_outcome(&problem.system, Item::Formula(formula + 1), self, text)).trim_end())
    }
}

impl Witness {
    /// A drawing, as `--trace FILE.svg` writes it.
    pub fn to_svg(&self) -> String {
        written(|out| write_svg(&Scene::new(&self.model.problem.system, &self.tree), out))
    }

    /// A page for stepping through it that needs no other file, as `--trace FILE.html` writes it.
    pub fn to_html(&self) -> String {
        written(|out| write_page(&Scene::new(&self.model.problem.system, &self.tree), out))
    }
}
