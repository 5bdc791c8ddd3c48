//! The step as a disjunction of events, one or more for each case of a selector.

use std::ops::Range;

use episat_encoders::circuit::Lit;
use episat_encoders::logic::{AgentId, Facts, Tested};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::gates::Gates;
use super::merge::merged;
use super::parts::{Parts, allowed};
use super::rules::{Candidate, RulePart, fires, none_holds, rule_part, written_by};
use super::selector::{Selector, bits_of, is_few, moves_commute, saved_by_effects, values_of};
use super::vocabulary::Vocabulary;
use crate::symbolic::bdd::{Bdd, BddResult, Event, Events, Level};

/// How much of the step the events are. None of them looks at the conditions that every state must meet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coverage {
    /// Each is a step.
    Some,
    /// Each other step is also a sequence of them.
    InSequence,
    All,
}

pub struct Split {
    pub events: Events,
    pub coverage: Coverage,
}

/// A line that may hold: its rule, its effect in that, and its gate.
type Line = (usize, usize, Lit);

struct Splitter<'a> {
    vocabulary: &'a Vocabulary<'a>,
    parts: &'a Parts,
    /// By level of a choice.
    group_at: Vec<Option<usize>>,
    events: Vec<Event>,
}

impl Split {
    pub fn new(vocabulary: &Vocabulary, parts: &Parts, selector: Selector) -> BddResult<Split> {
        let Vocabulary { system, model, levels, diagrams, .. } = vocabulary;
        diagrams.report(format_args!("splitting the step"));
        let mut group_at = vec![None; diagrams.level_count()];
        for (id, group) in levels.groups.iter().enumerate() {
            group.levels.iter().for_each(|&level| group_at[level as usize] = Some(id));
        }
        let mut splitter = Splitter { vocabulary, parts, group_at, events: Vec::new() };
        let coverage = match selector {
            Selector::Move if system.is_interleaved() => splitter.by_moves().map(|()| Coverage::All),
            Selector::Move if moves_commute(system, model) => splitter.by_moves().map(|()| Coverage::InSequence),
            Selector::Move => splitter.by_moves().map(|()| Coverage::Some),
            Selector::Value(subject) => splitter.by_values(Some(subject)).map(|()| Coverage::All),
            Selector::Nothing => splitter.by_values(None).map(|()| Coverage::All),
        }?;
        #[cfg(test)]
        crate::symbolic::thresholds::note(|seen| seen.splits += usize::from(selector != Selector::Move));
        Ok(Split { events: diagrams.events(merged(vocabulary, splitter.events)?), coverage })
    }
}

impl<'a> Splitter<'a> {
    /// Each line with its agent and what it plainly says, in the order of the rules.
    fn lines(&self) -> impl Iterator<Item = (Line, AgentId, Facts)> + use<'a> {
        let Vocabulary { system, model, .. } = *self.vocabulary;
        model.rules.iter().enumerate().flat_map(move |(id, rule)| {
            rule.effects.iter().enumerate().flat_map(move |(at, effect)| {
                effect.lines.iter().zip(&effect.line_holds).map(move |(&position, &holds)| {
                    let condition = &system.agents[rule.agent].evolution[position as usize].condition;
                    ((id, at, holds), rule.agent, Facts::of(system, condition))
                })
            })
        })
    }

    /// The levels that are set if just these choices are made.
    fn code_of(&self, choices: Range<usize>) -> FxHashSet<Level> {
        let levels = &self.vocabulary.levels;
        let bits = choices.map(|choice| levels.codes[choice]).flat_map(|(group, code)| {
            levels.groups[group].levels.iter().zip(0..).filter(move |bit| code >> bit.1 & 1 == 1).map(|bit| *bit.0)
        });
        bits.collect()
    }

    fn by_moves(&mut self) -> BddResult<()> {
        let vocabulary @ Vocabulary { system, model, choices, diagrams, .. } = self.vocabulary;
        let mut lines_of = vec![Vec::new(); model.moves.members.len()];
        for (line, agent, facts) in self.lines() {
            let confined = facts.iter().filter_map(|(subject, actions)| {
                let Tested::Action(who) = *subject else { return None };
                let moves = actions.values().map(|action| model.moves.move_of[who].get(action as usize).copied()?);
                moves.collect::<Option<Vec<u32>>>()
            });
            let moves = confined.min_by_key(Vec::len).unwrap_or_else(|| match system.is_interleaved() {
                true => model.moves.move_of[agent].iter().flatten().copied().collect(),
                false => (0..lines_of.len() as u32).collect(),
            });
            moves.into_iter().for_each(|id| lines_of[id as usize].push(line));
        }
        let plain = Gates::new(vocabulary, diagrams.truth.clone());
        let is_choice = Vec::from_iter(self.group_at.iter().map(Option::is_some));
        for (own, lines) in choices.of_move.iter().zip(lines_of) {
            let code = self.code_of(own.clone());
            let value = |level: Level| is_choice[level as usize].then(|| code.contains(&level));
            let guard = diagrams.all(own.clone().map(|choice| allowed(vocabulary, &plain, choice, None)))?;
            let gates = Gates::new(vocabulary, diagrams.truth.clone()).fixing(&value);
            for (relation, written) in self.alternatives(&gates, &lines)? {
                self.add(diagrams.and(&relation, &guard)?, written);
            }
        }
        Ok(())
    }

    fn by_values(&mut self, subject: Option<Tested>) -> BddResult<()> {
        let vocabulary @ Vocabulary { system, model, choices, levels, diagrams, .. } = self.vocabulary;
        let (lines, blockers) = (Vec::from_iter(self.lines()), self.blockers()?);
        let low = subject.map_or(0, |subject| values_of(system, subject).ranges()[0].0);
        // All silent actions are one case.
        let mut cases = IndexMap::<Option<usize>, i64>::new();
        for value in subject.map_or(vec![0], |subject| values_of(system, subject).values().collect()) {
            let case = match subject {
                Some(Tested::Action(agent)) => model.moves.move_of[agent][value as usize].map(|id| id as usize),
                _ => Some((value - low) as usize),
            };
            cases.entry(case).or_insert(value);
        }
        for (case, value) in cases {
            let (mut fixed, mut involved) = (IndexMap::<Level, bool>::new(), blockers.clone());
            match subject {
                Some(Tested::Variable(variable)) => {
                    let bits = levels.bits[variable].iter().zip(0..);
                    fixed.extend(bits.map(|(&level, place)| (level, (value - low) >> place & 1 == 1)));
                }
                Some(Tested::Action(agent)) => {
                    let code = self.code_of(case.map_or(0..0, |id| choices.of_move[id].clone()));
                    let is_own = |choice: usize| choices.members[choice].iter().any(|member| member.0 == agent);
                    let own = levels.groups.iter().filter(|group| is_own(group.choices[0]));
                    fixed.extend(own.flat_map(|group| &group.levels).map(|level| (*level, code.contains(level))));
                    involved.extend(case.iter().flat_map(|&id| &model.moves.members[id]).map(|member| member.0));
                    involved.push(agent);
                }
                None => {}
            }
            let may_hold = |facts: &Facts| {
                let values = subject.and_then(|subject| facts.get(subject));
                values.is_none_or(|values| values.ranges().iter().any(|range| (range.0..=range.1).contains(&value)))
            };
            let lines = Vec::from_iter(lines.iter().filter(|line| may_hold(&line.2)).map(|line| line.0));
            let value = |level: Level| fixed.get(&level).copied();
            let of_state = fixed.iter().filter(|entry| self.group_at[*entry.0 as usize].is_none());
            let guard = diagrams.cube(of_state.map(|(&level, &value)| (level, value)))?;
            let gates = self.parts.gates(vocabulary)?.fixing(&value);
            for (relation, written) in self.alternatives(&gates, &lines)? {
                let relation = self.for_some_choices(&relation, &gates, involved.clone())?;
                self.add(diagrams.and(&relation, &guard)?, written);
            }
        }
        Ok(())
    }

    /// The agents that are left without an action in some state.
    fn blockers(&self) -> BddResult<Vec<AgentId>> {
        let vocabulary @ Vocabulary { system, model, diagrams, .. } = self.vocabulary;
        let (gates, mut blockers) = (Gates::new(vocabulary, diagrams.truth.clone()), Vec::new());
        for (agent, protocol) in model.protocols.iter().enumerate().filter(|own| system.agents[own.0].must_act()) {
            let is_stuck = gates.all(protocol.permits.iter().map(|permit| gates.of(!permit.allowed)))?;
            blockers.extend(diagrams.meets(&is_stuck, &vocabulary.valid()?)?.then_some(agent));
        }
        Ok(blockers)
    }

    /// Quantifies the choices, under the protocols of those agents whose choices matter.
    fn for_some_choices(&self, relation: &Bdd, gates: &Gates, mut involved: Vec<AgentId>) -> BddResult {
        let Vocabulary { choices, levels, diagrams, .. } = self.vocabulary;
        let groups = diagrams.support(relation).into_iter().filter_map(|level| self.group_at[level as usize]);
        involved.extend(groups.flat_map(|group| &choices.members[levels.groups[group].choices[0]]).map(|own| own.0));
        involved.sort_unstable();
        involved.dedup();
        let protocols = self.parts.protocols(self.vocabulary)?;
        let legal = diagrams.all(involved.into_iter().map(|agent| gates.fixed(protocols[agent].clone())))?;
        let mentioned = diagrams.support(&legal).into_iter().chain(diagrams.support(relation));
        let hidden = diagrams.level_set(mentioned.filter(|&level| self.group_at[level as usize].is_some()));
        diagrams.and_exists(relation, &legal, &hidden)
    }

    /// The ways in which the rules can go on if only these lines hold, each with the levels that it writes. There are
    /// several if the effects of one rule write different variables.
    fn alternatives(&self, gates: &Gates, lines: &[Line]) -> BddResult<Vec<(Bdd, Vec<Level>)>> {
        let Vocabulary { system, model, levels, .. } = self.vocabulary;
        let mut rules: Vec<Vec<Candidate>> = Vec::new();
        for lines in lines.chunk_by(|a, b| a.0 == b.0) {
            let candidate = |lines: &[Line]| {
                let holds = gates.any(lines.iter().map(|line| gates.of(line.2)))?;
                Ok(Candidate { effect: &model.rules[lines[0].0].effects[lines[0].1], holds })
            };
            rules.push(lines.chunk_by(|a, b| a.1 == b.1).map(candidate).collect::<BddResult<_>>()?);
        }
        rules.iter_mut().for_each(|rule| rule.retain(|candidate| !candidate.holds.is_empty()));
        let saved = |rule: &[Candidate]| saved_by_effects(system, rule.iter().map(|candidate| candidate.effect));
        let total = bits_of(system, &written_by(rules.iter().flatten().map(|candidate| candidate.effect))) as f64;
        let widest = (0..rules.len()).max_by(|&a, &b| saved(&rules[a]).total_cmp(&saved(&rules[b])));
        let widest = widest.filter(|&at| saved(&rules[at]) > 0.0 && is_few(total - saved(&rules[at]), total));
        let widest = widest.map(|at| rules.swap_remove(at));
        let mut others: Vec<RulePart> = rules.iter().map(|rule| rule_part(gates, rule)).collect::<BddResult<_>>()?;
        others.retain(|part| !part.is_idle);
        let relation = gates.all(others.iter().map(|part| Ok(part.relation.clone())))?;
        let written = Vec::from_iter(others.into_iter().flat_map(|part| part.written));
        let Some(widest) = widest else { return Ok(vec![(relation, written)]) };
        let alone = |candidate: &Candidate| {
            let own = candidate.effect.values.iter().flat_map(|value| &levels.bits[value.0]);
            Ok((gates.and(&relation, &fires(gates, candidate)?)?, own.chain(&written).copied().collect()))
        };
        let rests = gates.and(&relation, &none_holds(gates, &widest)?)?;
        widest.iter().map(alone).chain([Ok((rests, written.clone()))]).collect()
    }

    fn add(&mut self, relation: Bdd, written: Vec<Level>) {
        if !relation.is_empty() {
            self.events.push(Event { relation, changed: self.vocabulary.diagrams.level_set(written) });
        }
    }
}
