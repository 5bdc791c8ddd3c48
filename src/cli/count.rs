//! `episat count`.

use std::path::PathBuf;

use super::arguments::Effort;
use super::output::{print, warn};
use super::progress::showing_progress;
use super::{exit, load};
use crate::Checker;
use crate::error::Error;

#[derive(clap::Args)]
pub struct Arguments {
    /// An ISPL file, or - for standard input
    model: PathBuf,
    #[command(flatten)]
    effort: Effort,
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    arguments.effort.require_all_states("count")?;
    let model = load(&arguments.model, &[])?;
    model.0.require_no_clocks("count")?;
    let mut checker = Checker::new(model, arguments.effort.options())?;
    match showing_progress(&mut checker, "counting".into(), Checker::count)? {
        Ok(count) => print(|out| writeln!(out, "{count}")).map(|()| exit::SUCCESS),
        Err(reason) => {
            warn(format_args!("error: the states were not counted: {reason}"));
            Ok(exit::UNKNOWN)
        }
    }
}
