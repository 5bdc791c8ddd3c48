//! The values that a formula cannot tell apart: the coarsest classes of each variable that the rules respect.
//!
//! At first each variable's values are one class, and so are each agent's actions. A condition that matters *splits*
//! a class where two of its members give it different cofactors. The formula's atoms matter, and so do, in turn, the
//! conditions under which a variable gets a value of some class, and under which an action of some class is allowed.
//! What is left is a bisimulation. All that a knowing agent sees is kept whole, so it is one for knowledge too.

use episat_encoders::circuit::Lit;
use episat_encoders::logic::{Formula, FormulaId, Relation, System, Tested, VariableId, each_conjunct, variable_test};
use episat_encoders::transform::{Partition, quotient};
use episat_encoders::transition::{Assigned, Effect, Rule};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::semantics::Allowance;
use crate::symbolic::bdd::{Bdd, BddResult, Level};
use crate::symbolic::image::{Gates, Vocabulary, written_by};
use crate::symbolic::thresholds::thresholds;
use crate::task::Problem;

/// A subject with more values is one class or none.
const MOST_VALUES: u64 = 1 << 10;
/// In recursive calls.
const MOST_EFFORT: u64 = 1 << 24;

struct Refiner<'a> {
    vocabulary: &'a Vocabulary<'a>,
    gates: Gates<'a>,
    /// By variable, and after those by agent.
    partitions: Vec<Partition>,
    /// By level.
    subjects: FxHashMap<Level, Tested>,
}

/// A system with fewer states in which the formula, its only one, has the same verdict. There is none if it would be
/// hardly smaller.
pub fn abstracted(problem: &Problem, formula: usize, budget: &Allowance) -> BddResult<Option<System>> {
    let (system, specification) = (&problem.system, problem.specification(formula));
    let formulas = system.formulas.subformulas(&[&system.fairness[..], &[specification.formula]].concat());
    let looks_back = |&id: &FormulaId| matches!(system.formulas[id], Formula::Related(_, own, _) if own.is_past());
    if specification.extension.is_some() || !system.admissible.is_empty() || formulas.iter().any(looks_back) {
        return Ok(None);
    }
    budget.report(format_args!("looking for data that does not matter"));
    let vocabulary = &Vocabulary::with_single_actions(problem, budget)?;
    let mut refiner = Refiner::new(vocabulary);
    if vocabulary.diagrams.attempt(MOST_EFFORT, || refiner.run(&formulas))?.is_none() {
        return Ok(None);
    }
    let sizes = || system.variables.iter().map(|variable| variable.domain.size());
    let bits: f64 = sizes().map(|size| (size as f64).log2()).sum();
    let kept: f64 = sizes().zip(&refiner.partitions).map(|(size, own)| (own.class_count(size) as f64).log2()).sum();
    #[cfg(test)]
    crate::symbolic::note(|seen| {
        seen.values_merged += refiner.partitions[..system.variables.len()]
            .iter()
            .filter(|own| matches!(own, Partition::Classes(_)))
            .count()
    });
    let is_smaller = 100.0 * kept < thresholds().most_percent_kept as f64 * bits;
    Ok(is_smaller.then(|| {
        quotient(system, &problem.model().initial_values, &refiner.partitions[..system.variables.len()], formula)
    }))
}

impl<'a> Refiner<'a> {
    fn new(vocabulary: &'a Vocabulary<'a>) -> Self {
        let Vocabulary { system, levels, choices, diagrams, .. } = vocabulary;
        let mut subjects = FxHashMap::default();
        for (variable, bits) in levels.bits.iter().enumerate() {
            subjects.extend(bits.iter().map(|&level| (level, Tested::Variable(variable))));
        }
        for group in &levels.groups {
            let agent = choices.members[group.choices[0]][0].0;
            subjects.extend(group.levels.iter().map(|&level| (level, Tested::Action(agent))));
        }
        // The name of an interleaved action ties agents together.
        let of_actions = if system.is_interleaved() { Partition::Discrete } else { Partition::Whole };
        let partitions =
            [vec![Partition::Whole; system.variables.len()], vec![of_actions; system.agents.len()]].concat();
        Refiner { vocabulary, gates: Gates::new(vocabulary, diagrams.truth.clone()), partitions, subjects }
    }

    fn run(&mut self, formulas: &[FormulaId]) -> BddResult<()> {
        let Vocabulary { system, model, .. } = *self.vocabulary;
        each_conjunct(&system.initial, &mut |conjunct| {
            if variable_test(system, conjunct, true).is_none() {
                conjunct.each_variable(&mut |variable| self.partitions[variable] = Partition::Discrete);
            }
        });
        formulas.iter().try_for_each(|&id| self.keep(&system.formulas[id]))?;
        // Each with the partitions under which it was last looked at.
        let (mut rules, mut protocols) = (vec![None; model.rules.len()], vec![None; system.agents.len()]);
        let written = Vec::from_iter(model.rules.iter().map(|rule| written_by(&rule.effects)));
        loop {
            let before = self.partitions.clone();
            for ((rule, written), known) in model.rules.iter().zip(&written).zip(&mut rules) {
                let now = Some(Vec::from_iter(written.iter().map(|&variable| self.partitions[variable].clone())));
                if std::mem::replace(known, now) != *known {
                    self.respect_rule(rule)?;
                }
            }
            for (agent, known) in protocols.iter_mut().enumerate() {
                if known.replace(self.partitions[system.variables.len() + agent].clone()) != *known {
                    self.respect_protocol(agent)?;
                }
            }
            if self.partitions == before {
                return Ok(());
            }
        }
    }

    fn keep(&mut self, formula: &Formula) -> BddResult<()> {
        use Formula::*;
        let Vocabulary { system, model, .. } = *self.vocabulary;
        match *formula {
            Proposition(proposition) => self.split_by(&self.gates.of(model.propositions[proposition])?)?,
            Red(agent) | Related(_, Relation::Green(agent), _) => self.split_by(&self.gates.of(model.red[agent])?)?,
            Related(_, relation, _) => {
                let seen = system.observers(relation).into_iter().flat_map(|agents| system.pooled_state(&agents));
                seen.for_each(|variable| self.partitions[variable] = Partition::Discrete);
            }
            Constant(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_) | Globally(_) | Until(..)
            | Release(..) | Paths(..) | Coalition(..) => {}
            Timed(..) | Bound(..) | Strategy(..) | Same(..) => self.partitions.fill(Partition::Discrete),
        }
        Ok(())
    }

    /// Splits by the disjunction of the gates in each class.
    fn split_by_classes(
        &mut self,
        partition: &Partition,
        gates: impl Iterator<Item = Lit>,
        within: &Bdd,
    ) -> BddResult<()> {
        let mut classes = IndexMap::<u64, Vec<Lit>>::new();
        gates.zip(0..).for_each(|(gate, value)| classes.entry(partition.representative(value)).or_default().push(gate));
        classes.into_values().try_for_each(|own| {
            self.split_by(&self.gates.and(within, &self.gates.any(own.into_iter().map(|gate| self.gates.of(gate)))?)?)
        })
    }

    fn respect_protocol(&mut self, agent: usize) -> BddResult<()> {
        let Vocabulary { system, model, diagrams, .. } = self.vocabulary;
        let allowed =
            (0..system.agents[agent].actions.len()).map(|action| model.protocols[agent].permit(action).allowed);
        self.split_by_classes(&self.partitions[system.variables.len() + agent].clone(), allowed, &diagrams.truth)
    }

    fn respect_rule(&mut self, rule: &Rule) -> BddResult<()> {
        let diagrams = &self.vocabulary.diagrams;
        // The effects that do the same to the classes. One that is not constant is like no other.
        let mut alike = IndexMap::<(Option<usize>, Vec<(VariableId, u64)>), Vec<Lit>>::new();
        for (at, effect) in rule.effects.iter().enumerate() {
            let is_constant = self.respect_values(effect)?;
            let constants =
                effect.values.iter().filter_map(|(variable, value)| match (value, &self.partitions[*variable]) {
                    (Assigned::Bits(_), _) | (_, Partition::Whole) => None,
                    (Assigned::Constant(value), partition) => {
                        let low = self.vocabulary.system.variables[*variable].domain.low();
                        Some((*variable, partition.representative(value.abs_diff(low))))
                    }
                });
            alike.entry(((!is_constant).then_some(at), constants.collect())).or_default().push(effect.holds);
        }
        let idle = alike.swap_remove(&(None, Vec::new())).unwrap_or_default();
        let any = |this: &Self, gates: &[Lit]| this.gates.any(gates.iter().map(|&gate| this.gates.of(gate)));
        alike.values().try_for_each(|own| self.split_by(&any(self, own)?))?;
        // Where no other effect holds, it is all one whether an idle one does.
        if !idle.is_empty() && !alike.is_empty() {
            let others = Vec::from_iter(alike.into_values().flatten());
            self.split_by(&diagrams.and(&any(self, &idle)?, &any(self, &others)?)?)?;
        }
        Ok(())
    }

    /// Splits by the values that the effect works out. Tells whether none of those matters.
    fn respect_values(&mut self, effect: &Effect) -> BddResult<bool> {
        let vocabulary @ Vocabulary { model, diagrams, .. } = self.vocabulary;
        let bits_of = |(variable, value): &'_ (VariableId, Assigned)| match value {
            Assigned::Bits(bits) => Some((*variable, bits.clone())),
            Assigned::Constant(_) => None,
        };
        let mut computed = Vec::from_iter(effect.values.iter().filter_map(bits_of));
        let mut may_overflow = false;
        if effect.in_range != Lit::TRUE {
            let overflows = self.gates.and(&self.gates.of(effect.holds)?, &self.gates.of(!effect.in_range)?)?;
            may_overflow = diagrams.meets(&overflows, &vocabulary.valid()?)?;
            may_overflow.then(|| self.split_by(&overflows)).transpose()?;
        }
        computed.retain(|own| may_overflow || self.partitions[own.0] != Partition::Whole);
        for (variable, bits) in &computed {
            let holds = self.gates.of(effect.holds)?;
            if may_overflow || computed.len() > 1 || !model.coding.is_one_hot(*variable) {
                self.partitions[*variable] = Partition::Discrete;
            }
            self.split_by_classes(&self.partitions[*variable].clone(), bits.iter().copied(), &holds)?;
        }
        Ok(computed.is_empty())
    }

    fn split_by(&mut self, condition: &Bdd) -> BddResult<()> {
        let Vocabulary { system, diagrams, .. } = self.vocabulary;
        let mut subjects = Vec::from_iter(diagrams.support(condition).iter().map(|level| self.subjects[level]));
        subjects.sort_unstable();
        subjects.dedup();
        for subject in subjects {
            let (at, size) = match subject {
                Tested::Variable(variable) => (variable, system.variables[variable].domain.size()),
                Tested::Action(agent) => (system.variables.len() + agent, system.agents[agent].actions.len() as u64),
            };
            if self.partitions[at] == Partition::Discrete || size > MOST_VALUES {
                self.partitions[at] = Partition::Discrete;
                continue;
            }
            let (mut firsts, mut least) = (Vec::<(u64, Bdd, u64)>::new(), Vec::new());
            for value in 0..size {
                let (class, cofactor) =
                    (self.partitions[at].representative(value), self.cofactor(condition, subject, value)?);
                let first = firsts.iter().find(|first| first.0 == class && first.1 == cofactor).map(|first| first.2);
                firsts.extend(first.is_none().then_some((class, cofactor, value)));
                least.push(first.unwrap_or(value));
            }
            self.partitions[at] = match firsts.len() as u64 {
                1 => Partition::Whole,
                count if count == size => Partition::Discrete,
                _ => Partition::Classes(least),
            };
        }
        Ok(())
    }

    fn cofactor(&self, condition: &Bdd, subject: Tested, value: u64) -> BddResult {
        let Vocabulary { model, choices, levels, diagrams, .. } = self.vocabulary;
        let (own, number) = match subject {
            Tested::Variable(variable) => (&levels.bits[variable][..], value),
            Tested::Action(agent) => {
                let mut own = model.moves.move_of[agent][value as usize]
                    .iter()
                    .flat_map(|&id| choices.of_move[id as usize].clone());
                let code = own.find(|&choice| choices.members[choice][0].0 == agent).map(|choice| levels.codes[choice]);
                code.map_or((&[][..], 0), |(group, code)| (&levels.groups[group].levels[..], code))
            }
        };
        let is_set =
            |level: Level| own.iter().position(|&bit| bit == level).is_some_and(|place| number >> place & 1 == 1);
        diagrams.fix(condition, |level| (self.subjects[&level] == subject).then(|| is_set(level)))
    }
}
