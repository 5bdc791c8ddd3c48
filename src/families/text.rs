//! The sections of an ISPL file, and how they are laid out.

use std::io::{self, Write};

#[derive(Default)]
pub struct ModelText {
    pub semantics: &'static str,
    pub agents: Vec<AgentText>,
    pub propositions: Vec<String>,
    /// The conjuncts of InitStates.
    pub initially: Vec<String>,
    pub groups: Vec<String>,
    pub formulas: Vec<String>,
}

#[derive(Default)]
pub struct AgentText {
    pub name: String,
    pub observes: Vec<String>,
    pub public_variables: Vec<String>,
    pub variables: Vec<String>,
    pub invariants: Vec<String>,
    pub actions: Vec<String>,
    pub protocol: Vec<String>,
    pub evolution: Vec<String>,
}

pub fn joined(separator: &str, items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(separator)
}

impl ModelText {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "Semantics = {};", self.semantics)?;
        self.agents.iter().try_for_each(|agent| agent.write(out))?;
        let initially = [self.initially.join(" and\n  ")];
        let sections: [(&str, &[String]); 4] = [
            ("Evaluation", &self.propositions),
            ("InitStates", &initially),
            ("Groups", &self.groups),
            ("Formulae", &self.formulas),
        ];
        for (title, lines) in sections.into_iter().filter(|section| !section.1.is_empty()) {
            writeln!(out, "\n{title}")?;
            lines.iter().try_for_each(|line| writeln!(out, "  {line};"))?;
            writeln!(out, "end {title}")?;
        }
        Ok(())
    }
}

impl AgentText {
    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let section = |out: &mut dyn Write, title: &str, lines: &[String]| {
            writeln!(out, "  {title}:")?;
            lines.iter().try_for_each(|line| writeln!(out, "    {line};"))?;
            writeln!(out, "  end {title}")
        };
        writeln!(out, "\nAgent {}", self.name)?;
        if !self.observes.is_empty() {
            writeln!(out, "  Lobsvars = {{{}}};", self.observes.join(", "))?;
        }
        if !self.public_variables.is_empty() {
            section(out, "Obsvars", &self.public_variables)?;
        }
        section(out, "Vars", &self.variables)?;
        if !self.invariants.is_empty() {
            section(out, "Invariants", &self.invariants)?;
        }
        writeln!(out, "  Actions = {{{}}};", self.actions.join(", "))?;
        section(out, "Protocol", &self.protocol)?;
        section(out, "Evolution", &self.evolution)?;
        writeln!(out, "end Agent")
    }
}
