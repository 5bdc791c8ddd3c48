//! The comparisons that each kind of file gets, in their order.

use std::collections::BTreeSet;
use std::time::Duration;

use super::Comparison;
use super::blame::Edits;
use super::bounded::{compare_gates, compare_solutions};
use super::clauses::compare_clauses;
use super::explicit::Explicit;
use super::quantified::{compare_game, compare_qbf};
use super::sequential::compare_runs;
use super::steps::compare_steps;
use crate::instance::{Contents, Encoded, Sheet};
use crate::semantics::GaveUp;
use crate::symbolic::OUT_OF_EFFORT;
use crate::task::{Control, Error, Failure, Problem, counted};

pub struct Judge<'a> {
    pub sheet: &'a Sheet<'a>,
    /// The model to compare with, and the position of the file's formula in it, if it has one.
    pub problem: &'a Problem,
    pub formula: Option<usize>,
    /// The most states and steps that one comparison looks at.
    pub limit: usize,
    /// For the comparison with the formula.
    pub timeout: Duration,
}

/// What became of the comparisons.
#[derive(Default)]
struct Findings {
    lines: Vec<String>,
    has_difference: bool,
    /// Why the formula's part was not compared.
    gap: Option<String>,
}

impl Findings {
    fn add(&mut self, comparison: Comparison) {
        self.has_difference |= comparison.is_err();
        self.lines.push(comparison.map_or_else(|fault| format!("DIFFERENCE: {fault}"), |same| format!("ok: {same}")));
    }
}

impl Judge<'_> {
    /// Tells what it finds, and gives whether there is no difference. It fails if that is not known.
    pub fn audit(&self, file: &Contents, mut tell: impl FnMut(&str) -> Result<(), Error>) -> Result<bool, Error> {
        self.check_variables(file)?;
        let (findings, edits) = (self.compare(file)?, Edits::of(self.sheet, file));
        findings.lines.iter().try_for_each(|line| tell(line))?;
        if findings.has_difference {
            tell(&edits.blame(|other| self.compare(other).is_ok_and(|findings| findings.has_difference)))?;
            return Ok(false);
        } else if let Some(gap) = findings.gap {
            return Err(Error::input(format!("the formula's part was not audited: {gap}")));
        } else if edits.count() > 0 && !matches!(self.sheet.encoded, Encoded::Bounded(_)) {
            tell(&format!(
                "note: the file has {}, with no effect on what was compared",
                counted(edits.count(), "edit")
            ))?;
        }
        Ok(true)
    }

    /// The map gives meanings only to the variables that `emit` wrote.
    fn check_variables(&self, file: &Contents) -> Result<(), Error> {
        let sheet = self.sheet;
        let free = |contents: &Contents| {
            (BTreeSet::from_iter(contents.quantified()), BTreeSet::from_iter(contents.latches().map(|latch| latch.0)))
        };
        if !sheet.has_clauses() {
            let fault = "its inputs and latches are not those that its map was made for";
            return if free(file) == free(&sheet.contents) { Ok(()) } else { Err(Error::input(fault)) };
        }
        let mut variables =
            file.rows.iter().flat_map(|row| &row.operands).map(|code| code / 2).chain(file.quantified());
        match variables.find(|&variable| sheet.variable(variable).is_none()) {
            Some(variable) => Err(Error::input(format!("its map has no variable {variable}"))),
            None => Ok(()),
        }
    }

    fn compare(&self, file: &Contents) -> Result<Findings, Error> {
        let (sheet, mut findings, clauses) = (self.sheet, Findings::default(), Vec::from_iter(file.clauses()));
        if let Encoded::Bounded(listed) = sheet.encoded {
            findings.add(compare_steps(listed, &clauses, &self.problem.system, self.limit)?);
            if findings.has_difference {
                return Ok(findings);
            }
        }
        match self.compare_with_formula(file) {
            Ok(comparison) => findings.add(comparison),
            Err(Failure::GaveUp(GaveUp::Stopped)) => {
                findings.gap = Some("it passes the limit on time (--timeout)".into())
            }
            Err(Failure::GaveUp(GaveUp::Because(reason))) if reason == OUT_OF_EFFORT => {
                findings.gap = Some(format!("it passes the limit of {} states and steps (--limit)", self.limit))
            }
            Err(Failure::GaveUp(reason)) => findings.gap = Some(reason.to_string()),
            Err(Failure::Error(error)) => return Err(error),
        }
        match sheet.encoded {
            Encoded::Bounded(listed) if sheet.has_clauses() => findings.add(compare_clauses(sheet, listed, &clauses)?),
            Encoded::Bounded(listed) => findings.add(compare_gates(sheet, listed, file)?),
            Encoded::Sequential(_) | Encoded::Quantified(_) | Encoded::Game(_) => {}
        }
        Ok(findings)
    }

    fn compare_with_formula(&self, file: &Contents) -> Result<Comparison, Failure> {
        let formula = self.formula.ok_or_else(|| GaveUp::Because("the formula cannot be read in that model".into()))?;
        let budget = Control::default().budget(Some(self.timeout));
        let (sheet, model) = (self.sheet, &mut Explicit::new(self.problem, formula, self.limit, &budget)?);
        match sheet.encoded {
            Encoded::Bounded(listed) => compare_solutions(sheet, listed, file, model),
            Encoded::Sequential(monitor) => compare_runs(sheet, monitor, file, model),
            Encoded::Quantified(qbf) => compare_qbf(sheet, qbf, file, model),
            Encoded::Game(game) => compare_game(sheet, game, file, model),
        }
    }
}
