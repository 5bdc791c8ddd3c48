//! TOML files that users write. Each may state the version of its format, which is 1 unless it does.

use std::path::Path;

use serde::de::DeserializeOwned;

use super::error::Error;
use super::files::read_text;
use crate::ispl::with_plain_spaces;

/// The type must allow the key `version`.
pub fn read_settings<T: DeserializeOwned>(path: &Path, newest: i64) -> Result<T, Error> {
    let bad = |fault: String| Error::input(format!("{}: {}", path.display(), fault.trim_end()));
    let mut text = with_plain_spaces(read_text(path)?);
    // Typographic quotes are for a file that was pasted from a page, and not for one that has them inside its strings.
    if text.parse::<toml::Table>().is_err() {
        text = text.replace(['\u{201C}', '\u{201D}'], "\"").replace(['\u{2018}', '\u{2019}'], "'");
    }
    let table: toml::Table = text.parse().map_err(|fault| bad(with_advice(fault)))?;
    match table.get("version").map(toml::Value::as_integer) {
        Some(Some(newer)) if newer > newest => Err(bad(format!("it has version {newer}, which needs a newer episat"))),
        None | Some(Some(1..)) => toml::from_str(&text).map_err(|fault| bad(with_advice(fault))),
        Some(_) if newest == 1 => Err(bad("`version` must be 1".into())),
        Some(_) => Err(bad(format!("`version` must be from 1 to {newest}"))),
    }
}

fn with_advice(fault: toml::de::Error) -> String {
    // As in "unknown field `Kind`, expected one of `kind`, `command`".
    let mut quoted = fault.message().split('`').skip(1).step_by(2);
    let given = quoted.next().unwrap_or_default();
    match quoted.find(|expected| expected.eq_ignore_ascii_case(given)) {
        Some(meant) => format!("{fault}`{given}` is in the wrong case: write `{meant}`"),
        None => fault.to_string(),
    }
}
