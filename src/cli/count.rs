//! `episat count`.

use std::path::PathBuf;

use super::output::{print, warn};
use super::{exit, load};
use crate::budget::Budget;
use crate::engines::count_states;
use crate::error::Error;

#[derive(clap::Args)]
pub struct Arguments {
    /// An ISPL file
    model: PathBuf,
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    match count_states(&load(&arguments.model)?.0, &Budget::unlimited()) {
        Ok(count) => print(|out| writeln!(out, "{count}")).map(|()| exit::SUCCESS),
        Err(reason) => {
            warn(format_args!("error: the states were not counted: {reason}"));
            Ok(exit::UNKNOWN)
        }
    }
}
