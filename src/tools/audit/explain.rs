//! A file as an outline of its parts, and its variables, clauses and gates as formulas over names.

use std::io::{self, Write};

use indexmap::IndexSet;

use crate::instance::{Meanings, Role, Sheet};
use crate::task::{Error, counted};

const MOST_ROWS_OF_A_VARIABLE: usize = 50;

pub struct Explanation<'a> {
    pub(super) sheet: &'a Sheet<'a>,
    /// The model's come before the formula's. Simplifying may have left one without a variable or a clause.
    pub(super) parts: IndexSet<&'a str>,
}

impl<'a> Explanation<'a> {
    pub fn new(sheet: &'a Sheet<'a>) -> Self {
        let names = sheet.meanings.legend().groups.iter().map(|group| group.part.as_str());
        let mut parts = IndexSet::from_iter(["initial states"].into_iter().chain(names));
        let order =
            ["initial", "starts", "step of", "joint", "ends", "loops", "knowledge", "propositions", "subformula"];
        parts.sort_by_key(|part| order.iter().position(|start| part.starts_with(start)).unwrap_or(order.len()));
        Explanation { sheet, parts }
    }

    pub(super) fn part_of(&self, node: usize) -> usize {
        self.parts.get_index_of(self.sheet.meanings.group_of(node).part.as_str()).unwrap_or_default()
    }

    pub fn part_name(&self, part: usize) -> &str {
        self.parts[part]
    }

    pub fn part_count(&self) -> usize {
        self.parts.len()
    }

    fn noun(&self) -> &'static str {
        if self.sheet.has_clauses() { "clause" } else { "gate" }
    }

    /// By its number in the outline, or by its name.
    pub fn find_part(&self, wanted: &str) -> Result<usize, Error> {
        let by_number = wanted.parse::<usize>().ok().filter(|number| (1..=self.parts.len()).contains(number));
        let found = by_number.map(|number| number - 1).or(self.parts.get_index_of(wanted));
        found.ok_or_else(|| {
            Error::input(format!("there is no part `{wanted}`; the outline has parts 1 to {}", self.parts.len()))
        })
    }

    pub fn write_outline(&self, out: &mut dyn Write) -> io::Result<()> {
        let Sheet { meanings: Meanings { problem, question, .. }, kind, contents, variables, owners, .. } = self.sheet;
        question.comments(problem, *kind).iter().try_for_each(|line| writeln!(out, "{line}"))?;
        if kind.is_qbf() {
            let block = |(is_universal, own): &(bool, Vec<u32>)| {
                format!("{} {}", if *is_universal { "forall" } else { "exists" }, counted(own.len(), "variable"))
            };
            writeln!(out, "prefix: {}", Vec::from_iter(contents.prefix.iter().map(block)).join(", "))?;
        }
        let mut sizes = vec![(0, 0); self.parts.len()];
        variables.iter().for_each(|variable| sizes[self.part_of(variable.lit.node())].0 += 1);
        let rows = contents.rows.iter().zip(owners);
        let rows = rows.filter(|(row, _)| matches!(row.role, Role::Clause | Role::And(_) | Role::Or(_)));
        let count = rows.map(|(_, &node)| sizes[self.part_of(node)].1 += 1).count();
        writeln!(out, "\npart  variables {:>9}s", self.noun())?;
        for ((name, (variables, rows)), number) in self.parts.iter().zip(sizes).zip(1..) {
            writeln!(out, "{number:4} {variables:10} {rows:10}  {name}")?;
        }
        writeln!(out, " all {:10} {count:10}", variables.len())
    }

    pub fn write_part(&self, part: usize, out: &mut dyn Write) -> io::Result<()> {
        let (owners, legend) = (&self.sheet.owners, self.sheet.meanings.legend());
        let mut own = Vec::from_iter((0..owners.len()).filter(|&place| self.part_of(owners[place]) == part));
        let group_of = |&place: &usize| legend.group_of(owners[place]);
        own.sort_by_key(group_of);
        let lack = if own.is_empty() { format!(" has no {} of its own", self.noun()) } else { String::new() };
        writeln!(out, "Part {}: {}{lack}", part + 1, self.parts[part])?;
        for group in own.chunk_by(|one, other| group_of(one) == group_of(other)) {
            writeln!(out, "\n{}", self.sheet.meanings.heading(&legend.groups[group_of(&group[0])]).join("\n"))?;
            group.iter().try_for_each(|&place| self.write_numbered(place, out))?;
        }
        Ok(())
    }

    /// Counted from 1.
    pub fn write_variable(&self, variable: u32, out: &mut dyn Write) -> io::Result<()> {
        let (sheet, rows) = (self.sheet, &self.sheet.contents.rows);
        let part = self.parts[self.part_of(sheet.variables[variable as usize - 1].lit.node())];
        let noun = if sheet.is_aiger() { "Literal" } else { "Variable" };
        writeln!(out, "{noun} {}: {}\nPart: {part}", sheet.number_of(variable), sheet.meaning(variable))?;
        let blocks = sheet.contents.prefix.iter().zip(1..).filter(|_| sheet.kind.is_qbf());
        for ((is_universal, _), number) in blocks.filter(|(block, _)| block.1.contains(&variable)) {
            writeln!(out, "Block {number}: {}", if *is_universal { "forall" } else { "exists" })?;
        }
        let has_it = |&place: &usize| {
            rows[place].defined() == Some(variable) || rows[place].operands.iter().any(|code| code / 2 == variable)
        };
        let mut own = (0..rows.len()).filter(has_it);
        own.by_ref().take(MOST_ROWS_OF_A_VARIABLE).try_for_each(|place| self.write_numbered(place, out))?;
        match own.count() {
            0 => Ok(()),
            more => writeln!(out, "    and {more} more {}s", self.noun()),
        }
    }

    /// A clause, a gate or a latch, by its place among the rows.
    pub fn write_row(&self, place: usize, out: &mut dyn Write) -> io::Result<()> {
        let (sheet, row, node) = (self.sheet, &self.sheet.contents.rows[place], self.sheet.owners[place]);
        let number = sheet.label(row, place).1;
        match (row.role, row.defined()) {
            (Role::Latch(variable), _) => writeln!(out, "Latch {number}: {}", sheet.meaning(variable)),
            (_, Some(variable)) => writeln!(out, "Gate {number}: {}", sheet.meaning(variable)),
            _ => writeln!(
                out,
                "Clause {number}: {}0",
                String::from_iter(row.literals().iter().map(|own| format!("{own} ")))
            ),
        }?;
        writeln!(out, "Part: {}", self.parts[self.part_of(node)])?;
        writeln!(out, "{}", sheet.meanings.heading(sheet.meanings.group_of(node)).join("\n"))?;
        self.write_numbered(place, out)
    }

    fn write_numbered(&self, place: usize, out: &mut dyn Write) -> io::Result<()> {
        let row = &self.sheet.contents.rows[place];
        writeln!(out, "{:>6}  {}", self.sheet.label(row, place).1, self.sheet.formula(row))
    }
}
