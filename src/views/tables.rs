//! Strategies and valuations as text.

use std::io::{self, Write};

use episat_encoders::logic::{Situation, System};

use super::witness_text::{joint_action, values};
use crate::evidence::{Strategy, UniformStrategy, Valuations, local_names, protocol};

impl Strategy {
    pub fn write_text(&self, system: &System, out: &mut dyn Write) -> io::Result<()> {
        let Some((first, _)) = self.rows.first() else { return writeln!(out, "    the goal is met from the start") };
        for (number, (state, actions)) in self.rows.iter().enumerate() {
            let shown: Vec<usize> = (0..state.len()).filter(|&at| number == 0 || state[at] != first[at]).collect();
            let lead = if number == 0 { "" } else { "as 0 but " };
            writeln!(out, "    {number}  {lead}{}", values(system, state, shown.into_iter()))?;
            writeln!(out, "         | {}", joint_action(system, actions, &[]))?;
        }
        if self.is_complete { Ok(()) } else { writeln!(out, "    ... and more states; --strategy=ROWS shows more") }
    }
}

impl UniformStrategy {
    pub fn write_text(&self, system: &System, out: &mut dyn Write) -> io::Result<()> {
        if let Some(start) = &self.start {
            writeln!(out, "\n  For initial states such as {}", values(system, start, 0..start.len()))?;
        }
        for strategy in &self.strategies {
            let agent = &system.agents[strategy.agent];
            let cells = |situation: &Situation| {
                let seen = system.local_state(strategy.agent).into_iter().zip(&situation.view);
                let action = situation.actions.first().map_or("-", |&action| &agent.actions[action]);
                seen.map(|(variable, &value)| system.variables[variable].domain.show(value))
                    .chain([action.into()])
                    .collect()
            };
            let heading = local_names(system, strategy).into_iter().chain(["Action".into()]).collect();
            let rows: Vec<Vec<String>> = [heading].into_iter().chain(strategy.situations.iter().map(cells)).collect();
            let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
            let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
            writeln!(out, "\n  {}", agent.name)?;
            for row in &rows {
                let line: String = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  ")).collect();
                writeln!(out, "    {}", line.trim_end())?;
            }
            writeln!(out, "\n    Protocol:")?;
            protocol(system, strategy).iter().try_for_each(|line| writeln!(out, "      {line}"))?;
            writeln!(out, "    end Protocol")?;
        }
        Ok(())
    }
}

impl Valuations {
    /// It goes on from the line that names the engine.
    pub fn write_text(&self, system: &System, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, ", for {} of {} valuations", self.all.count, self.possible)?;
        let lists = [("Minimal", &self.minimal), ("Maximal", &self.maximal), ("All", &self.all)];
        for (title, family) in
            lists.into_iter().take(2 + usize::from(self.lists_all)).filter(|list| list.1.count != "0")
        {
            writeln!(out, "\n  {title} ({}):", family.count)?;
            let mut valuations = self.each(family);
            for valuation in valuations.by_ref().take(self.most_rows()) {
                let mut separator = "    ";
                for (&variable, members) in self.variables.iter().zip(valuation) {
                    let members: Vec<&str> = members.iter().map(|&agent| &*system.agents[agent].name).collect();
                    write!(out, "{separator}{} = {{{}}}", system.groups[variable].name, members.join(", "))?;
                    separator = ", ";
                }
                writeln!(out)?;
            }
            valuations.next().map_or(Ok(()), |_| writeln!(out, "    ... and more; --valuations shows all"))?;
        }
        Ok(())
    }
}
