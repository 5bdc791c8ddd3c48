//! `episat gen`.

use super::exit;
use super::output::print;
use crate::error::Error;
use crate::families::{self, FAMILIES, Forms, INTERLEAVED_SUFFIX};

const LARGEST_SCALE: u64 = 1_000_000;

#[derive(clap::Args)]
pub struct Arguments {
    /// A name from --list
    #[arg(required_unless_present = "list", requires = "size")]
    family: Option<String>,
    /// The number of trains, nodes, cryptographers, children or processes
    #[arg(short = 'n', long, value_name = "N")]
    size: Option<usize>,
    /// Make an interleaved system, as the suffix -interleaved does
    #[arg(long)]
    interleaved: bool,
    /// Multiply all time constants by M, in a family with clocks
    #[arg(long, value_name = "M", value_parser = clap::value_parser!(u64).range(1..=LARGEST_SCALE))]
    scale: Option<u64>,
    /// List the families
    #[arg(long, exclusive = true)]
    list: bool,
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    let Some((name, size)) = arguments.family.zip(arguments.size) else { return list() };
    let Some((family, has_suffix)) = families::find(&name) else {
        let names: Vec<&str> = FAMILIES.iter().map(|family| family.name).collect();
        return Err(Error::input(format!("there is no family `{name}`; there are {}", names.join(", "))));
    };
    if !family.sizes.contains(&size) {
        return Err(Error::input(format!("{name} takes -n from {} to {}", family.sizes.start(), family.sizes.end())));
    }
    if arguments.scale.is_some() && !family.forms.has_clocks() {
        return Err(Error::input(format!("{} has no clocks, so --scale has nothing to multiply", family.name)));
    }
    let is_interleaved = has_suffix || arguments.interleaved;
    let Some(model) = family.forms.build(size, is_interleaved, arguments.scale.unwrap_or(1)) else {
        return Err(Error::input(format!("{} has no interleaved form; it is only synchronous", family.name)));
    };
    print(|out| {
        let suffix = if is_interleaved { INTERLEAVED_SUFFIX } else { "" };
        let scale = arguments.scale.map(|scale| format!(" --scale {scale}")).unwrap_or_default();
        writeln!(
            out,
            "-- episat gen {}{suffix} -n {size}{scale}\n-- {}: {}\n",
            family.name, family.long_name, family.summary
        )?;
        model.write(out)
    })?;
    Ok(exit::SUCCESS)
}

fn list() -> Result<u8, Error> {
    print(|out| {
        FAMILIES.iter().try_for_each(|family| {
            writeln!(out, "{:23}{}: {}", family.name, family.long_name, family.summary)?;
            if matches!(family.forms, Forms::Both(_)) {
                writeln!(out, "{:23}the same, one action at a time", format!("{}{INTERLEAVED_SUFFIX}", family.name))?;
            }
            Ok(())
        })
    })?;
    Ok(exit::SUCCESS)
}
