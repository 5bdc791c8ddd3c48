//! `episat explain`.

use std::io::{self, Write};
use std::path::PathBuf;

use super::arguments::{extension, keep_apart};
use super::exit;
use super::output::{print, save_or_print};
use crate::instance::{Kind, Sheet, map_paths, reopen};
use crate::task::Error;
use crate::tools::audit::{Core, Explanation, core, write_circuit};

#[derive(clap::Args)]
pub struct Arguments {
    /// A file that `emit` wrote, with its map beside it
    file: PathBuf,
    /// Show what this variable means, and its clauses or gates. In AIGER, give its literal (repeatable)
    #[arg(long, value_name = "N")]
    variable: Vec<usize>,
    /// Show this clause, counted from 1 (repeatable)
    #[arg(long, value_name = "N")]
    clause: Vec<usize>,
    /// Show this gate or latch of an AIGER or QCIR file, by the number that the file gives it (repeatable)
    #[arg(long, value_name = "N")]
    gate: Vec<usize>,
    /// Show the clauses or gates of this part, by its number or its name in the outline (repeatable)
    #[arg(long)]
    part: Vec<String>,
    /// Show every part
    #[arg(long, conflicts_with = "part")]
    all: bool,
    /// Solve a DIMACS file however long that takes, and name the parts of an unsatisfiable core
    #[arg(long)]
    core: bool,
    /// Draw the circuit as DOT, in this file or with - on standard output
    #[arg(long, value_name = "OUT")]
    dot: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Result<u8, Error> {
    let (file, [map, other_map]) = (&arguments.file, map_paths(&arguments.file));
    arguments.dot.iter().try_for_each(|path| keep_apart(path, &[file, &map, &other_map]))?;
    if let Some(path) = arguments.dot.as_ref().filter(|path| ["svg", "png", "pdf"].contains(&&*extension(path))) {
        return Err(Error::input(format!(
            "{}: the circuit is written as DOT; Graphviz makes a picture of that",
            path.display()
        )));
    }
    reopen(file, |sheet, contents| {
        if *contents != sheet.contents {
            let rows = if sheet.has_clauses() { "clauses" } else { "gates" };
            let fault = format!("its {rows} are not those that its map was made for; `audit` shows what that changes");
            return Err(Error::input(format!("{}: {fault}", file.display())));
        }
        explain(sheet, &arguments)
    })?;
    Ok(exit::SUCCESS)
}

/// The variables that are asked for, and the places of the clauses and gates among the rows.
fn chosen(sheet: &Sheet, arguments: &Arguments) -> Result<(Vec<u32>, Vec<usize>), Error> {
    let (rows, count) = (&sheet.contents.rows, sheet.variables.len() as u32);
    if arguments.core && sheet.kind != Kind::Dimacs {
        return Err(Error::input("--core is for DIMACS files"));
    } else if sheet.has_clauses() && !arguments.gate.is_empty() {
        return Err(Error::input("the file has clauses and no gates; use --clause or --variable"));
    } else if !sheet.has_clauses() && !arguments.clause.is_empty() {
        return Err(Error::input("the file has gates and no clauses; use --gate"));
    }
    let missing = |noun: &str, number: usize, first: u32, last: usize| {
        Error::input(format!("there is no {noun} {number}: the file has {noun}s {first} to {last}"))
    };
    let variable_of = |number: usize| u32::try_from(number / sheet.number_of(1) as usize).ok();
    let variable = |&number: &usize| {
        let noun = if sheet.is_aiger() { "literal" } else { "variable" };
        let known = variable_of(number).filter(|variable| (1..=count).contains(variable));
        known.ok_or_else(|| missing(noun, number, sheet.number_of(1), sheet.number_of(count) as usize))
    };
    let clause = |&number: &usize| match (1..=rows.len()).contains(&number) {
        true => Ok(number - 1),
        false => Err(missing("clause", number, 1, rows.len())),
    };
    let gate = |&number: &usize| {
        let place = rows.iter().position(|row| row.defined().is_some_and(|own| Some(own) == variable_of(number)));
        place.ok_or_else(|| Error::input(format!("there is no gate {number}; --variable also takes an input")))
    };
    let places = arguments.clause.iter().map(clause).chain(arguments.gate.iter().map(gate));
    Ok((arguments.variable.iter().map(variable).collect::<Result<_, _>>()?, places.collect::<Result<_, _>>()?))
}

fn explain(sheet: &Sheet, arguments: &Arguments) -> Result<(), Error> {
    let ((variables, rows), explanation) = (chosen(sheet, arguments)?, Explanation::new(sheet));
    let mut parts: Vec<usize> =
        arguments.part.iter().map(|part| explanation.find_part(part)).collect::<Result<_, _>>()?;
    parts.extend((0..explanation.part_count()).filter(|_| arguments.all));
    arguments.dot.iter().try_for_each(|path| save_or_print(path, |out| write_circuit(sheet, out)))?;
    let wants_outline =
        variables.is_empty() && rows.is_empty() && parts.is_empty() && arguments.dot.is_none() && !arguments.core;
    print(|out| {
        if wants_outline {
            explanation.write_outline(out).and_then(|()| writeln!(out))?;
        }
        variables
            .iter()
            .try_for_each(|&variable| explanation.write_variable(variable, out).and_then(|()| writeln!(out)))?;
        rows.iter().try_for_each(|&place| explanation.write_row(place, out).and_then(|()| writeln!(out)))?;
        parts.iter().try_for_each(|&part| explanation.write_part(part, out).and_then(|()| writeln!(out)))
    })?;
    if sheet.kind == Kind::Dimacs && (wants_outline || arguments.core) {
        let core = core(&explanation, arguments.core)?;
        print(|out| write_core(&explanation, &core, out))?;
    }
    Ok(())
}

fn write_core(explanation: &Explanation, core: &Core, out: &mut dyn Write) -> io::Result<()> {
    match core {
        Core::Satisfiable => writeln!(out, "It is satisfiable."),
        Core::Unknown => writeln!(out, "A short search does not tell whether it is satisfiable; --core searches on."),
        Core::Parts(parts) => {
            writeln!(out, "It is unsatisfiable, and these parts are enough for that:")?;
            parts.iter().try_for_each(|&part| writeln!(out, "{:4}  {}", part + 1, explanation.part_name(part)))
        }
    }
}
