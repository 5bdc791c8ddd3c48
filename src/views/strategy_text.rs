//! The strategies of Strategy Logic and the uniform ones, as tables.

use std::io::{self, Write};

use crate::evidence::{ChoiceEntry, MachineEntry, Profile, Tables, Value, Values};

impl Tables {
    /// It goes on from the line that names the engine. A table is cut after so many rows.
    pub fn write_text(&self, most_rows: usize, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, ", with these strategies{}:", if self.verdict { "" } else { " against it" })?;
        self.profiles.iter().try_for_each(|profile| write_profile(profile, self.verdict, most_rows, out))?;
        self.machine.iter().try_for_each(|machine| write_machine(machine, most_rows, out))
    }
}

fn shown(value: &Value) -> String {
    match value {
        Value::Truth(value) => value.to_string(),
        Value::Number(value) => value.to_string(),
        Value::Name(name) => name.clone(),
    }
}

fn assignments<'v>(values: impl Iterator<Item = (&'v String, &'v Value)>) -> String {
    Vec::from_iter(values.map(|(name, value)| format!("{name} = {}", shown(value)))).join(", ")
}

fn write_profile(profile: &Profile, holds: bool, most_rows: usize, out: &mut dyn Write) -> io::Result<()> {
    if let Some(start) = &profile.initial_state {
        writeln!(
            out,
            "\n  {} {}",
            if holds { "For initial states such as" } else { "For the initial state" },
            assignments(start.iter())
        )?;
    }
    for strategy in &profile.strategies {
        for (agent, rows) in strategy.agents.iter().filter(|own| !own.1.is_empty()) {
            writeln!(
                out,
                "\n  {agent}{}",
                strategy.variable.as_ref().map(|name| format!(", as {name}")).unwrap_or_default()
            )?;
            let lines = rows.iter().map(|row| (&row.observation, vec![row.action.clone()]));
            write_table(&["Action"], &Vec::from_iter(lines), most_rows, out)?;
        }
    }
    Ok(())
}

fn write_machine(machine: &MachineEntry, most_rows: usize, out: &mut dyn Write) -> io::Result<()> {
    let (mut lines, with_name) = (Vec::new(), |(name, action): (&String, &String)| format!("{name} = {action}"));
    for position in &machine.positions {
        let line = |after: String, choice: String| {
            (&position.state, vec![position.memory.to_string(), after, choice, position.next_memory.to_string()])
        };
        for decision in &position.decisions {
            let choice = match &decision.choice {
                ChoiceEntry::Action(action) => {
                    machine.variables.get(decision.after.len()).zip(Some(action)).map(with_name).unwrap_or_default()
                }
                ChoiceEntry::Successor(next) if *next == position.state => "no change".into(),
                ChoiceEntry::Successor(next) => {
                    format!("go to {}", assignments(next.iter().filter(|own| position.state.get(own.0) != Some(own.1))))
                }
            };
            lines.push(line(
                Vec::from_iter(machine.variables.iter().zip(&decision.after).map(with_name)).join(", "),
                choice,
            ));
        }
        lines.extend(
            (position.decisions.is_empty() && position.memory != position.next_memory)
                .then(|| line(String::new(), "-".into())),
        );
    }
    writeln!(out, "\n  The memory starts as 0")?;
    write_table(&["Memory", "After", "Choice", "Next memory"], &lines, most_rows, out)
}

/// A column for each variable that differs between the rows, and then those with these titles that are not empty.
fn write_table(
    titles: &[&str],
    lines: &[(&Values, Vec<String>)],
    most_rows: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (Some((first, _)), listed) = (lines.first(), &lines[..lines.len().min(most_rows)]) else { return Ok(()) };
    let (varying, constant): (Vec<_>, Vec<_>) =
        first.iter().partition(|own| lines.len() == 1 || lines.iter().any(|line| line.0.get(own.0) != Some(own.1)));
    if !constant.is_empty() {
        writeln!(out, "    in each row: {}", assignments(constant.into_iter()))?;
    }
    let of_variable = |name: &String| {
        (name.clone(), Vec::from_iter(listed.iter().map(|line| line.0.get(name).map(shown).unwrap_or_default())))
    };
    let of_title =
        |(at, title): (usize, &&str)| (title.to_string(), Vec::from_iter(listed.iter().map(|line| line.1[at].clone())));
    let columns = varying.iter().map(|own| of_variable(own.0)).chain(titles.iter().enumerate().map(of_title));
    let columns = Vec::from_iter(
        columns
            .filter(|column| column.1.iter().any(|cell| !cell.is_empty()))
            .map(|(title, cells)| [vec![title], cells].concat()),
    );
    let widths = Vec::from_iter(columns.iter().map(|column| column.iter().map(String::len).max().unwrap_or(0)));
    for row in 0..=listed.len() {
        let line =
            String::from_iter(columns.iter().zip(&widths).map(|(column, &width)| format!("{:width$}  ", column[row])));
        writeln!(out, "    {}", line.trim_end())?;
    }
    match lines.len() - listed.len() {
        0 => Ok(()),
        more => writeln!(out, "    ... and {more} more; --strategy=ROWS shows more, and --trace FILE saves all"),
    }
}
