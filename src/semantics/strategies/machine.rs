//! A strategy with memory for one side of a sentence, and its check. That needs no deterministic automaton and no game.

use indexmap::{IndexMap, IndexSet};

use super::automaton::Buchi;
use super::sentence::{Sentence, Turn};
use crate::semantics::{Adjacency, Allowance, GaveUp, Labels, StateId};

/// By memory and state. A play starts with memory 0.
pub type Machine = IndexMap<(u32, StateId), Position>;

#[derive(Clone, Debug, Default)]
pub struct Position {
    pub next_memory: u32,
    /// For the side's turns that offer a choice.
    pub decisions: Vec<Decision>,
}

#[derive(Clone, Debug)]
pub struct Decision {
    /// The actions of the first so many variables in this round.
    pub after: Vec<String>,
    pub choice: Choice,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Choice {
    Action(String),
    Successor(StateId),
}

impl<'a> Sentence<'a> {
    /// What the turn offers, each with the turn that follows in this round.
    pub fn offers<'t>(&self, turn: &'t Turn<'a>) -> Vec<(Choice, Option<&'t Turn<'a>>)> {
        match turn {
            Turn::Pick(_, options) => {
                options.iter().map(|(name, then)| (Choice::Action(name.to_string()), Some(&**then))).collect()
            }
            Turn::Step(successors) => successors.iter().map(|&next| (Choice::Successor(next), None)).collect(),
        }
    }

    /// The states to which a round can lead if `decide` picks among the offers of the side's turns that have several.
    /// There are none if the side can be left with nothing to pick.
    pub fn outcomes(
        &self,
        round: &Turn<'a>,
        is_verifier: bool,
        mut decide: impl FnMut(&Turn<'a>, &[String], &[Choice]) -> Option<usize>,
    ) -> Option<Vec<StateId>> {
        let (mut pending, mut outcomes) = (vec![(round, Vec::new())], Vec::new());
        while let Some((turn, after)) = pending.pop() {
            let mut offers = self.offers(turn);
            if self.is_verifiers(turn) == is_verifier && offers.len() != 1 {
                let choices = Vec::from_iter(offers.iter().map(|offer| offer.0.clone()));
                offers = vec![offers.swap_remove(decide(turn, &after, &choices)?)];
            }
            for (choice, then) in offers.into_iter().rev() {
                match choice {
                    Choice::Action(name) => pending.extend(then.map(|then| (then, [&after[..], &[name]].concat()))),
                    Choice::Successor(next) => outcomes.push(next),
                }
            }
        }
        outcomes.sort_unstable();
        outcomes.dedup();
        Some(outcomes)
    }

    /// Why the machine does not win for the side from all these states, if it does not.
    pub fn fault_of(
        &mut self,
        machine: &Machine,
        is_verifier: bool,
        starts: &[StateId],
        labels: &Labels,
        budget: &Allowance,
    ) -> Result<Option<String>, GaveUp> {
        let mut losing = Buchi::new(labels, (self.goal, !is_verifier), budget);
        let mut nodes = IndexSet::<((u32, StateId), u32)>::from_iter(starts.iter().map(|&start| ((0, start), 0)));
        let (mut edges, mut accepting, mut outcomes) = (Adjacency::default(), Vec::new(), IndexMap::new());
        // A play that can no longer be lost by the goal must still never leave the side without a move.
        const SAFE: u32 = u32::MAX;
        while let Some(&(key @ (_, state), owed)) = nodes.get_index(edges.len()) {
            budget.check_at(edges.len(), || 60 * nodes.len() + 2 * edges.bytes())?;
            let place = || {
                let (system, values) = (labels.system, labels.graph.state(state));
                let value = |at: usize| {
                    format!(", {} = {}", system.full_name(at), system.variables[at].domain.show(values[at]))
                };
                format!("memory {}{}", key.0, String::from_iter((0..values.len()).map(value)))
            };
            let Some(position) = machine.get(&key) else {
                return Ok(Some(format!("it has no position for {}", place())));
            };
            if !outcomes.contains_key(&key) {
                let decide = |_: &Turn, after: &[String], choices: &[Choice]| {
                    let decision = position.decisions.iter().find(|decision| decision.after == after)?;
                    choices.iter().position(|choice| *choice == decision.choice)
                };
                let round = self.round(state)?;
                let Some(found) = self.outcomes(&round, is_verifier, decide) else {
                    return Ok(Some(format!("it makes no allowed choice in a turn with {}", place())));
                };
                outcomes.insert(key, found);
            }
            let transitions = if owed == SAFE { [].into() } else { losing.next(owed, state)? };
            let mut successors = Vec::new();
            for &(then, accepts) in if transitions.is_empty() { &[(SAFE, false)] } else { &transitions[..] } {
                for &next in &outcomes[&key] {
                    successors.push(nodes.insert_full(((position.next_memory, next), then)).0 as u32);
                    accepting.extend(successors.last().filter(|_| accepts).map(|&to| (edges.len(), to as usize)));
                }
            }
            edges.push(successors);
        }
        let mut components = vec![None; nodes.len()];
        edges.each_cyclic_component(|members| {
            members.iter().for_each(|&node| components[node as usize] = Some(members[0]))
        });
        let has_losing_loop =
            accepting.iter().any(|&(from, to)| components[from].is_some() && components[from] == components[to]);
        Ok(has_losing_loop.then(|| "it loses an infinite play".into()))
    }
}
