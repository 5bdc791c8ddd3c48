//! `episat solvers`.

use episat_solver_adapters::list;
use serde_json::json;

use super::exit;
use super::output::{print, print_json};
use crate::error::Error;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    let (found, missing): (Vec<_>, Vec<_>) = list().into_iter().partition(|solver| solver.found);
    if arguments.json {
        let entries = found.iter().map(|solver| {
            let path = solver.path.as_ref().map(|path| path.to_string_lossy());
            json!({"name": solver.name, "version": solver.version, "abilities": solver.abilities, "path": path})
        });
        return print_json(&json!({"schema": 1, "solvers": entries.collect::<Vec<_>>()})).map(|()| exit::SUCCESS);
    }
    print(|out| {
        for solver in &found {
            let place = solver.path.as_ref().map_or("built in".into(), |path| path.to_string_lossy());
            let version = solver.version.as_deref().unwrap_or("-");
            writeln!(out, "{:16}{version:16}{:22}{place}", solver.name, solver.abilities)?;
        }
        match missing.iter().map(|solver| solver.name.as_str()).collect::<Vec<_>>().join(", ") {
            names if names.is_empty() => Ok(()),
            names => writeln!(out, "\nNot installed: {names}"),
        }
    })?;
    Ok(exit::SUCCESS)
}
