//! An evolution rule, or some of its effects, as a relation between the present state, the choices and the next state.

use episat_encoders::logic::VariableId;
use episat_encoders::transition::{Assigned, Effect};

use super::gates::Gates;
use crate::symbolic::bdd::{Bdd, BddResult, Level};

/// An effect that may fire, and where it holds.
pub struct Candidate<'a> {
    pub effect: &'a Effect,
    pub holds: Bdd,
}

#[derive(Clone)]
pub struct RulePart {
    pub relation: Bdd,
    /// The levels that it speaks of in the next state.
    pub written: Vec<Level>,
    /// It says only that they stay as they are.
    pub is_idle: bool,
}

/// Sorted, none twice.
pub fn written_by<'a>(effects: impl IntoIterator<Item = &'a Effect>) -> Vec<VariableId> {
    let mut written = Vec::from_iter(effects.into_iter().flat_map(|effect| &effect.values).map(|value| value.0));
    written.sort_unstable();
    written.dedup();
    written
}

/// One of the candidates that hold is applied, or none holds and nothing changes.
pub fn rule_part(gates: &Gates, candidates: &[Candidate]) -> BddResult<RulePart> {
    let (vocabulary, diagrams) = (gates.vocabulary, gates.diagrams());
    let written = written_by(candidates.iter().map(|candidate| candidate.effect));
    let stays = written.iter().map(|&variable| gates.fixed(vocabulary.stays(variable)?));
    let stays: Vec<Bdd> = stays.collect::<Result<_, _>>()?;
    let applied = |candidate: &Candidate| {
        let is_kept = |variable: &VariableId| candidate.effect.values.iter().all(|value| value.0 != *variable);
        let kept = written.iter().zip(&stays).filter(|entry| is_kept(entry.0)).map(|entry| Ok(entry.1.clone()));
        match fires(gates, candidate)? {
            never if never.is_empty() => Ok(never),
            fires => gates.and(&fires, &diagrams.all(kept)?),
        }
    };
    let unchanged = diagrams.all(stays.iter().cloned().map(Ok))?;
    let rests = gates.and(&none_holds(gates, candidates)?, &unchanged);
    let relation = gates.any([gates.any(candidates.iter().map(applied)), rests])?;
    let written = written.iter().flat_map(|&variable| &vocabulary.levels.bits[variable]).copied().collect();
    Ok(RulePart { is_idle: relation == unchanged, relation, written })
}

/// The effect holds, and its own variables get their values.
pub fn fires(gates: &Gates, Candidate { effect, holds }: &Candidate) -> BddResult {
    let values = effect.values.iter().map(|(variable, value)| assigned(gates, *variable, value));
    match gates.and(holds, &gates.of(effect.in_range)?)? {
        never if never.is_empty() => Ok(never),
        fires => gates.and(&fires, &gates.diagrams().all(values)?),
    }
}

pub fn none_holds(gates: &Gates, candidates: &[Candidate]) -> BddResult {
    // Lines that set and clear a variable are often each other's negation, and then the rest need not be joined.
    match candidates.windows(2).any(|pair| pair[0].holds == !&pair[1].holds) {
        true => Ok(gates.diagrams().falsity.clone()),
        false => gates.all(candidates.iter().map(|candidate| Ok(!&candidate.holds))),
    }
}

fn assigned(gates: &Gates, variable: VariableId, value: &Assigned) -> BddResult {
    let (vocabulary, diagrams) = (gates.vocabulary, gates.diagrams());
    let becomes = |offset: u64| gates.fixed(vocabulary.becomes(variable, offset)?);
    match value {
        Assigned::Constant(value) => becomes(value.abs_diff(vocabulary.system.variables[variable].domain.low())),
        Assigned::Bits(bits) if vocabulary.model.coding.is_one_hot(variable) => {
            gates.any(bits.iter().zip(0..).map(|(&bit, offset)| gates.and(&gates.of(bit)?, &becomes(offset)?)))
        }
        Assigned::Bits(bits) => gates.all(
            bits.iter()
                .zip(&vocabulary.levels.bits[variable])
                .map(|(&bit, &level)| diagrams.same(&gates.of(bit)?, &gates.fixed(diagrams.variable(level + 1)?)?)),
        ),
    }
}
