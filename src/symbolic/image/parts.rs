//! The step as a conjunction of parts over the present state, the choices and the next state.
//!
//! Each agent has a part for its protocol; an interleaved system has one for all. Each rule has a part that says:
//! one of the effects that hold is applied, or none holds and nothing changes. A step that is split into events may
//! never need them, so they are built when they are first asked for.

use std::cell::OnceCell;

use episat_encoders::circuit::Lit;
use episat_encoders::logic::AgentId;
use episat_encoders::transition::Rule;

use super::gates::Gates;
use super::once;
use super::rules::{Candidate, RulePart, rule_part};
use super::vocabulary::Vocabulary;
use crate::symbolic::bdd::{Bdd, BddResult, Level};

/// The most recursive calls for making the care set.
const CARE_CALLS: u64 = 200_000;

#[derive(Default)]
pub struct Parts {
    protocols: OnceCell<Vec<Bdd>>,
    care: OnceCell<Bdd>,
    rules: OnceCell<Vec<RulePart>>,
}

/// By agent, or for all together in an interleaved system: the groups of its choices.
fn groups_by_party(vocabulary: &Vocabulary) -> Vec<Vec<usize>> {
    let Vocabulary { system, choices, levels, .. } = vocabulary;
    let mut groups_of = vec![Vec::new(); if system.is_interleaved() { 1 } else { system.agents.len() }];
    for (id, group) in levels.groups.iter().enumerate() {
        match system.is_interleaved() {
            true => groups_of[0].push(id),
            false => choices.members[group.choices[0]].iter().for_each(|member| groups_of[member.0].push(id)),
        }
    }
    groups_of
}

/// The protocols allow the choice: that of one agent, or those of all its members.
pub fn allowed(vocabulary: &Vocabulary, gates: &Gates, choice: usize, party: Option<AgentId>) -> BddResult {
    let members = vocabulary.choices.members[choice].iter();
    let members = members.filter(|member| party.is_none_or(|agent| member.0 == agent));
    gates.all(members.map(|&(agent, action)| gates.of(vocabulary.model.protocols[agent].permit(action).allowed)))
}

/// The effects of a rule, each with all its lines.
fn candidates<'a>(gates: &Gates, rule: &'a Rule) -> BddResult<Vec<Candidate<'a>>> {
    rule.effects.iter().map(|effect| Ok(Candidate { effect, holds: gates.of(effect.holds)? })).collect()
}

impl Parts {
    pub fn protocols(&self, vocabulary: &Vocabulary) -> BddResult<&[Bdd]> {
        let Vocabulary { system, model, diagrams, .. } = vocabulary;
        let protocols = once(&self.protocols, || {
            let gates = Gates::new(vocabulary, diagrams.truth.clone());
            let protocol = |(agent, groups): (usize, &Vec<usize>)| {
                let party = (!system.is_interleaved()).then_some(agent);
                let may_rest = gates.of(party.map_or(Lit::FALSE, |agent| model.moves.can_be_silent[agent]))?;
                one_choice(vocabulary, groups, &may_rest, |choice| allowed(vocabulary, &gates, choice, party))
            };
            groups_by_party(vocabulary).iter().enumerate().map(protocol).collect()
        });
        protocols.map(Vec::as_slice)
    }

    /// Gates that are right for legal choices. A disjunction over choices that lie apart is small only if at most one
    /// of them is made.
    pub fn gates<'a>(&self, vocabulary: &'a Vocabulary<'a>) -> BddResult<Gates<'a>> {
        let diagrams = &vocabulary.diagrams;
        let care = once(&self.care, || {
            let (parties, anyhow) = (groups_by_party(vocabulary), |_| Ok(diagrams.truth.clone()));
            let scattered = parties.iter().filter(|groups| groups.len() > 1);
            let exclusions = scattered.map(|groups| one_choice(vocabulary, groups, &diagrams.truth, anyhow));
            diagrams.all_by(exclusions, |a, b| Ok(diagrams.and_within(a, b, CARE_CALLS)?.unwrap_or_else(|| a.clone())))
        })?;
        Ok(Gates::new(vocabulary, care.clone()))
    }

    /// They are right for legal choices.
    pub fn rules(&self, vocabulary: &Vocabulary) -> BddResult<&[RulePart]> {
        let rules = once(&self.rules, || {
            let (gates, rules) = (self.gates(vocabulary)?, &vocabulary.model.rules);
            let part = |(rule, number): (&Rule, usize)| {
                vocabulary.diagrams.report(format_args!("building the step, rule {number} of {}", rules.len()));
                rule_part(&gates, &candidates(&gates, rule)?)
            };
            rules.iter().zip(1..).map(part).collect()
        });
        rules.map(Vec::as_slice)
    }

    /// What the rules demand of the choices once the levels of the present and the next state are fixed.
    pub fn demands(&self, vocabulary: &Vocabulary, value: &dyn Fn(Level) -> Option<bool>) -> BddResult<Vec<Bdd>> {
        if let Some(rules) = self.rules.get() {
            return rules.iter().map(|rule| vocabulary.diagrams.fix(&rule.relation, value)).collect();
        }
        let gates = self.gates(vocabulary)?.fixing(value);
        vocabulary.model.rules.iter().map(|rule| Ok(rule_part(&gates, &candidates(&gates, rule)?)?.relation)).collect()
    }

    /// Some effect holds that leaves a range.
    pub fn overflows(&self, vocabulary: &Vocabulary) -> BddResult {
        let (gates, effects) = (self.gates(vocabulary)?, vocabulary.model.rules.iter().flat_map(|rule| &rule.effects));
        let risky = effects.filter(|effect| effect.in_range != Lit::TRUE);
        vocabulary.diagrams.any(risky.map(|effect| gates.and(&gates.of(effect.holds)?, &gates.of(!effect.in_range)?)))
    }
}

/// Exactly one choice of the groups is made, and its guard holds. Or none is, and `may_rest` holds.
fn one_choice(
    vocabulary: &Vocabulary,
    groups: &[usize],
    may_rest: &Bdd,
    guard: impl Fn(usize) -> BddResult,
) -> BddResult {
    let diagrams = &vocabulary.diagrams;
    let (mut none, mut legal) = (diagrams.truth.clone(), may_rest.clone());
    for &group in groups.iter().rev() {
        let (choices, none_here) = (&vocabulary.levels.groups[group].choices, vocabulary.has_code(group, 0)?);
        let guards: Vec<Bdd> = choices.iter().map(|&choice| guard(choice)).collect::<Result<_, _>>()?;
        legal = if none.is_full() && guards == [!&legal] {
            // The choice is made just where it is allowed, which takes one pass over its guard and not three.
            diagrams.xor(&none_here, &guards[0])?
        } else {
            let guarded = |(&choice, guard): (&usize, &Bdd)| diagrams.and(&vocabulary.is_made(choice)?, guard);
            let some_here = diagrams.any(choices.iter().zip(&guards).map(guarded))?;
            diagrams.or(&diagrams.and(&none_here, &legal)?, &diagrams.and(&some_here, &none)?)?
        };
        none = diagrams.and(&none_here, &none)?;
    }
    Ok(legal)
}
