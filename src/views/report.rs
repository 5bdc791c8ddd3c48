//! The outcomes of `check`, as text and as JSON.

use std::fmt;
use std::io::{self, Write};

use episat_encoders::logic::System;
use serde::Serialize;

use super::witness_text::write_text;
use crate::evidence::{Document, Hazard, Tables, Witness};
use crate::task::{
    Certification, Engine, Outcome, Reduction, Size, StateList, Verdict, bound_in_words, counted, shortened,
};

const LONGEST_FORMULA: usize = 400;

#[derive(Clone, Copy)]
pub enum Item {
    /// Counted from 1.
    Formula(usize),
    Hazard(Hazard),
}

impl fmt::Display for Item {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Item::Formula(number) => write!(out, "formula {number}"),
            Item::Hazard(Hazard::Deadlock) => write!(out, "deadlock"),
            Item::Hazard(Hazard::Overflow) => write!(out, "overflow"),
        }
    }
}

#[derive(Serialize)]
pub struct Report<E> {
    schema: u32,
    pub formulas: Vec<E>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    hazards: Vec<E>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Heading<'a> {
    Formula { index: usize, text: &'a str, verdict: Verdict },
    Hazard { kind: String, found: Option<bool> },
}

#[derive(Serialize)]
struct Entry<'a, S, G, P> {
    #[serde(flatten)]
    heading: Heading<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    engine: Option<&'static str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    confirmed_by: Vec<&'static str>,
    #[serde(flatten)]
    certification: Option<&'a Certification>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<usize>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    parallel_steps: bool,
    #[serde(flatten)]
    size: Option<Size>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reduction: Option<ReductionEntry<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<Document>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    solver_steps: &'static [&'static str],
    #[serde(skip_serializing_if = "Option::is_none")]
    strategy: Option<S>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    strategy_omitted: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    states: Option<&'a StateList>,
    #[serde(skip_serializing_if = "Option::is_none")]
    valuations: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    groups: Option<G>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    strategies: Vec<P>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tables: Option<&'a Tables>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum ReductionEntry<'a> {
    Applied { applied: bool, states: usize },
    Off { applied: bool, reason: &'a str },
}

/// What a solver has added to the replay of a witness.
pub fn solver_steps(witness: Option<&Witness>) -> &'static [&'static str] {
    if witness.is_some_and(|witness| witness.rests_on_solver) { &["deadlock_freedom"] } else { &[] }
}

pub fn json_report<'a>(
    system: &'a System,
    outcomes: &'a [(Item, Outcome)],
    warnings: Vec<String>,
) -> Report<impl Serialize + 'a> {
    let entries = outcomes.iter().map(|&(item, ref outcome)| Entry {
        heading: match item {
            Item::Formula(index) => {
                Heading::Formula { index, text: &system.specifications[index - 1].text, verdict: outcome.verdict }
            }
            Item::Hazard(_) => {
                Heading::Hazard { kind: item.to_string(), found: outcome.engine.map(|_| outcome.has_witness()) }
            }
        },
        engine: outcome.engine.map(Engine::name),
        confirmed_by: outcome.confirmed_by.iter().map(|engine| engine.name()).collect(),
        solver_steps: solver_steps(outcome.shown()),
        certification: outcome.certification.as_ref(),
        reason: outcome.reason(),
        bound: outcome.bound,
        parallel_steps: outcome.has_parallel_steps,
        size: outcome.size,
        reduction: outcome.reduction.as_ref().map(|reduction| match reduction {
            &Reduction::Applied { states } => ReductionEntry::Applied { applied: true, states },
            Reduction::Off { reason } => ReductionEntry::Off { applied: false, reason },
        }),
        witness: outcome.shown().map(|witness| Document::new(system, witness)),
        strategy: outcome.strategy.as_ref().map(|strategy| strategy.to_json(system)),
        strategy_omitted: outcome.omits_strategy,
        states: outcome.states.as_ref(),
        valuations: outcome.valuations(),
        groups: outcome.valuations.as_ref().map(|valuations| valuations.to_json(system)),
        strategies: outcome.plans.iter().map(|plan| plan.to_json(system)).collect(),
        tables: outcome.shown_tables(),
    });
    let (formulas, hazards) = entries.partition(|entry| matches!(entry.heading, Heading::Formula { .. }));
    Report { schema: 1, formulas, hazards, warnings }
}

pub fn write_outcome(system: &System, item: Item, outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    match (item, outcome.verdict) {
        (Item::Formula(number), verdict) => {
            let text = shortened(&system.specifications[number - 1].text, LONGEST_FORMULA);
            writeln!(out, "Formula {number} is {verdict}: {text}")?;
        }
        (_, Verdict::True) => writeln!(out, "No {item} is reachable")?,
        (_, Verdict::False) => writeln!(out, "Found a reachable {item}")?,
        (_, Verdict::Unknown) => writeln!(out, "It is unknown whether any {item} is reachable")?,
    }
    let Some(engine) = outcome.engine else { return writeln!(out, "  {}\n", outcome.reason().unwrap_or_default()) };
    outcome.certification.iter().try_for_each(|certification| writeln!(out, "  {certification}"))?;
    write!(out, "  decided by {engine}")?;
    outcome.bound.map_or(Ok(()), |bound| write!(out, " at {}", bound_in_words(bound, outcome.has_parallel_steps)))?;
    match &outcome.reduction {
        Some(Reduction::Applied { states }) => {
            write!(out, " (partial order reduction: {})", counted(*states, "state"))?
        }
        Some(Reduction::Off { reason }) => write!(out, " (no partial order reduction: {reason})")?,
        None => {}
    }
    if let Some(Size { paths, variables, clauses }) = outcome.size {
        let sizes =
            [counted(paths, "path"), counted(variables as usize, "variable"), counted(clauses as usize, "clause")];
        write!(out, " ({})", sizes.join(", "))?;
    }
    if !outcome.confirmed_by.is_empty() {
        write!(
            out,
            ", confirmed by {}",
            Vec::from_iter(outcome.confirmed_by.iter().map(|engine| engine.name())).join(" and ")
        )?;
    }
    if let Some(witness) = &outcome.witness {
        let kind = match (item, outcome.verdict) {
            (Item::Hazard(_), _) => "shortest path",
            (_, Verdict::False) => "counterexample",
            _ => "witness",
        };
        writeln!(out, ", with this {kind}:")?;
        write_text(system, witness, out)?;
    } else if let Some(explanation) = &outcome.explanation {
        writeln!(out, ", with this explanation:")?;
        write_text(system, explanation, out)?;
    } else if let Some(strategy) = &outcome.strategy {
        writeln!(out, ", with this strategy for {}:\n", system.groups[strategy.group].name)?;
        strategy.write_text(system, out)?;
    } else if let Some(valuations) = &outcome.valuations {
        valuations.write_text(system, out)?;
    } else if let Some(tables) = outcome.shown_tables() {
        tables.write_text(outcome.table_rows, out)?;
    } else if !outcome.plans.is_empty() {
        writeln!(out, ", with {}:", if outcome.plans.len() == 1 { "this strategy" } else { "these strategies" })?;
        outcome.plans.iter().try_for_each(|plan| plan.write_text(system, out))?;
    } else {
        writeln!(out)?;
    }
    if outcome.omits_strategy {
        writeln!(out, "  A strategy is left out for its size or its cost; --strategy[=ROWS] shows it")?;
    }
    if let Some(StateList { complete, rows }) = &outcome.states {
        writeln!(
            out,
            "\n  It holds in {}",
            if rows.is_empty() { "no reachable state" } else { "these reachable states:" }
        )?;
        rows.iter().try_for_each(|row| writeln!(out, "    {row}"))?;
        if !complete {
            writeln!(out, "    ... and more; --show-states=ROWS shows more")?;
        }
    }
    writeln!(out)
}
