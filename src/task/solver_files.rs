//! The files in which users define solvers. `docs/solvers.md` describes them.

use std::path::{Path, PathBuf};

use episat_solver_adapters::catalogue::{Catalogue, Definition};
use episat_solver_adapters::host::expand_home;
use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::error::Error;
use super::settings_file::read_settings;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SolverFile {
    #[serde(rename = "version")]
    _version: Option<IgnoredAny>,
    #[serde(default)]
    solvers: IndexMap<String, Definition>,
}

/// From the user's configuration, then `EPISAT_SOLVERS`, then these files. None is looked for in the working
/// directory, where someone else's file could make us run its commands.
pub fn catalogue(files: &[PathBuf]) -> Result<Catalogue, Error> {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let configuration = variable("XDG_CONFIG_HOME").or_else(|| Some(variable("HOME")?.join(".config")));
    let own = configuration
        .map(|folder| folder.join("episat/solvers.toml"))
        .filter(|path| path.is_absolute() && path.exists());
    let mut catalogue = Catalogue::default();
    for path in own.iter().chain(&variable("EPISAT_SOLVERS")).chain(files) {
        let path = &expand_home(path);
        let whole_path = std::path::absolute(path).map_err(Error::reading(path))?;
        for (name, definition) in read_settings::<SolverFile>(path, 1)?.solvers {
            (catalogue.add(&name, definition, whole_path.parent().unwrap_or(Path::new("/"))))
                .map_err(|fault| Error::input(format!("{}: solver `{name}`: {fault}", path.display())))?;
        }
    }
    Ok(catalogue)
}
