//! ATL: what a coalition that sees the whole state can force, whatever the others do.
//!
//! With fairness, the others refute `X`, `F` and `U` only if they can also force a fair path (Busard, Pecheur, Qu and
//! Raimondi, "Reasoning about strategies under partial observability and fairness constraints", 2013).

use episat_encoders::logic::{Formula, GroupId};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::adjacency::{Adjacency, Lists};
use super::allowance::{Allowance, GaveUp};
use super::step::advance;
use super::{JointAction, Labels, StateId, StateSet, Stepper};

pub(super) struct Game {
    /// By state: the coalition's choices.
    choices: Lists<u32>,
    /// By choice: the states that can result, among those that count.
    outcomes: Adjacency,
}

impl Game {
    pub fn new(labels: &Labels, group: GroupId, budget: &Allowance) -> Result<Game, GaveUp> {
        let (system, graph) = (labels.system, labels.graph);
        let actions =
            graph.actions.as_ref().ok_or_else(|| GaveUp::Because("the joint actions were not kept".into()))?;
        let members = &system.groups[group].members;
        let mut parts = IndexSet::<JointAction, FxBuildHasher>::default();
        let own_part =
            |joint: &JointAction| joint.iter().copied().filter(|a| members.binary_search(&a.0).is_ok()).collect();
        let part_of: Vec<usize> = actions.joint.iter().map(|joint| parts.insert_full(own_part(joint)).0).collect();
        let stepper = Stepper::new(system);
        let (mut choices, mut outcomes) = (Lists::default(), Adjacency::default());
        // For one state: the outcomes of each choice, and the choices that it has.
        let (mut by_part, mut met, mut spare) = (vec![None::<Vec<StateId>>; parts.len()], Vec::new(), Vec::new());
        let mut listed_in = vec![usize::MAX; graph.len()];
        for state in 0..graph.len() as StateId {
            budget.check_at(state as usize, || outcomes.bytes())?;
            let first = outcomes.len() as u32;
            let steps = actions.steps[state].iter().map(|&(joint, next)| (part_of[joint as usize], next));
            let counts = |step: (usize, Option<StateId>)| step.1.filter(|&next| labels.states[next as usize]);
            if system.is_interleaved() {
                // Each member picks an allowed action. A step is possible if the members in it have picked it.
                let values = graph.state(state);
                let allowed: Vec<_> = members.iter().map(|&member| stepper.allowed(member, &values)).collect();
                let sizes: Vec<usize> = allowed.iter().map(|actions| actions.len().max(1)).collect();
                let mut picks = vec![0; sizes.len()];
                for round in 1.. {
                    budget.check_at(round, || outcomes.bytes())?;
                    let is_picked = |&(agent, action): &(usize, usize)| {
                        members.binary_search(&agent).is_ok_and(|member| allowed[member][picks[member]] == action)
                    };
                    let mut possible = steps.clone().filter(|step| parts[step.0].iter().all(is_picked)).peekable();
                    if possible.peek().is_some() {
                        outcomes.push(possible.filter_map(counts));
                    }
                    if !advance(&mut picks, &sizes) {
                        break;
                    }
                }
            } else {
                for step in steps {
                    let own = by_part[step.0].get_or_insert_with(|| {
                        met.push(step.0);
                        spare.pop().unwrap_or_default()
                    });
                    own.extend(counts(step).filter(|next| own.last() != Some(next)));
                }
                for mut own in met.drain(..).filter_map(|part| by_part[part].take()) {
                    let choice = outcomes.len();
                    outcomes.push(
                        own.drain(..)
                            .filter(|&next| std::mem::replace(&mut listed_in[next as usize], choice) != choice),
                    );
                    spare.push(own);
                }
            }
            choices.push(first..outcomes.len() as u32);
        }
        Ok(Game { choices, outcomes })
    }

    /// Whatever the coalition chooses, the next state can be in the set.
    pub fn cannot_avoid(&self, state: usize, set: &StateSet) -> bool {
        self.choices[state as u32].iter().all(|&choice| self.outcomes[choice].iter().any(|&next| set[next as usize]))
    }

    /// Where the coalition wins the goal, whose operands hold in these sets.
    pub fn winning(
        &self,
        labels: &Labels,
        goal: &Formula,
        operands: &[&StateSet],
        budget: &Allowance,
    ) -> Result<StateSet, GaveUp> {
        use Formula::*;
        let (all, none) = (&labels.states, labels.graph.set_of([]));
        let fails = labels.complement(operands[operands.len() - 1]);
        let fairness = if labels.are_coalitions_unaided { &[] } else { &labels.fairness[..] };
        let can_stay_fair = || match fairness {
            [] => Ok(all.clone()),
            _ => self.weak_until(fairness, all, &none, budget),
        };
        let losing = match goal {
            Next(_) => {
                let violations = &fails & &can_stay_fair()?;
                labels.graph.set_of(all.ones().filter(|&s| self.cannot_avoid(s, &violations)).map(|s| s as StateId))
            }
            Globally(_) if fairness.len() < labels.fairness.len() => {
                return self.keeps_fairly(labels, operands[0], budget);
            }
            Globally(_) => self.until(all, fails, budget)?,
            Finally(_) => self.weak_until(fairness, &fails, &none, budget)?,
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Until(..) | Release(..)
            | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => self
                .weak_until(
                    fairness,
                    &fails,
                    &(&(&fails & &labels.complement(operands[0])) & &can_stay_fair()?),
                    budget,
                )?,
        };
        Ok(labels.complement(&losing))
    }

    /// Where the coalition can stay in the set, and itself force each fairness condition again and again.
    fn keeps_fairly(&self, labels: &Labels, always: &StateSet, budget: &Allowance) -> Result<StateSet, GaveUp> {
        let mut region = always.clone();
        loop {
            let count = region.count_ones(..);
            for fair in &labels.fairness {
                let open = labels.complement(&(&region & fair));
                let kept_from = self.weak_until(&[], &open, &(&open & &labels.complement(always)), budget)?;
                region = labels
                    .graph
                    .set_of(region.ones().filter(|&s| !self.cannot_avoid(s, &kept_from)).map(|s| s as StateId));
            }
            if region.count_ones(..) == count {
                return Ok(region);
            }
        }
    }

    /// Where the others can reach `targets` through `meanwhile`.
    fn until(&self, meanwhile: &StateSet, mut targets: StateSet, budget: &Allowance) -> Result<StateSet, GaveUp> {
        loop {
            budget.check_time()?;
            let count = targets.count_ones(..);
            // States are numbered outwards from the initial ones, so backwards takes the fewest rounds.
            for state in meanwhile.ones().rev() {
                if !targets[state] && self.cannot_avoid(state, &targets) {
                    targets.insert(state);
                }
            }
            if targets.count_ones(..) == count {
                return Ok(targets);
            }
        }
    }

    /// Where the others can reach `targets` through `meanwhile`, or stay in `meanwhile` on a fair path.
    fn weak_until(
        &self,
        fairness: &[StateSet],
        meanwhile: &StateSet,
        targets: &StateSet,
        budget: &Allowance,
    ) -> Result<StateSet, GaveUp> {
        let mut region = meanwhile | targets;
        loop {
            budget.check_time()?;
            let count = region.count_ones(..);
            let goals = fairness.iter().map(|fair| self.until(meanwhile, &(&region & fair) | targets, budget));
            let goals: Vec<StateSet> = goals.collect::<Result<_, _>>()?;
            for state in meanwhile.ones().rev().filter(|&state| !targets[state]) {
                let can_stay = |set| self.cannot_avoid(state, set);
                if region[state] && !(can_stay(&region) && goals.iter().all(can_stay)) {
                    region.remove(state);
                }
            }
            if region.count_ones(..) == count {
                return Ok(region);
            }
        }
    }
}
