//! What a condition plainly says about single variables and actions.
//!
//! Facts let the compiler see, without a solver, that two lines never hold together or that a test is redundant.

use smallvec::{SmallVec, smallvec};

use super::condition::{Comparison, Condition, Order, Term};
use super::domain::Domain;
use super::ids::{AgentId, VariableId};
use super::system::System;

/// A set of values, as sorted ranges with gaps between them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ValueSet(SmallVec<[(i64, i64); 1]>);

impl ValueSet {
    pub fn range(low: i64, high: i64) -> ValueSet {
        ValueSet(if low <= high { smallvec![(low, high)] } else { SmallVec::new() })
    }

    pub fn of(domain: &Domain) -> ValueSet {
        ValueSet::range(domain.low(), domain.high())
    }

    pub fn ranges(&self) -> &[(i64, i64)] {
        &self.0
    }

    pub fn values(&self) -> impl Iterator<Item = i64> + '_ {
        self.0.iter().flat_map(|&(low, high)| low..=high)
    }

    pub fn size(&self) -> u64 {
        self.0.iter().map(|&(low, high)| high.abs_diff(low) + 1).sum()
    }

    pub fn is_subset(&self, other: &ValueSet) -> bool {
        self.intersection(other) == *self
    }

    pub fn complement(&self, (low, high): (i64, i64)) -> ValueSet {
        let starts = [low].into_iter().chain(self.0.iter().map(|range| range.1 + 1));
        let ends = self.0.iter().map(|range| range.0 - 1).chain([high]);
        ValueSet(starts.zip(ends).filter(|(start, end)| start <= end).collect())
    }

    pub fn intersection(&self, other: &ValueSet) -> ValueSet {
        let (mut left, mut right, mut common) = (&self.0[..], &other.0[..], SmallVec::new());
        while let (Some(a), Some(b)) = (left.first(), right.first()) {
            common.extend(Some((a.0.max(b.0), a.1.min(b.1))).filter(|(low, high)| low <= high));
            if a.1 < b.1 { left = &left[1..] } else { right = &right[1..] }
        }
        ValueSet(common)
    }

    /// Restores the order and the gaps after ranges were appended.
    fn normalise(&mut self) {
        self.0.sort_unstable();
        self.0.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1 + 1;
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Tested {
    Variable(VariableId),
    Action(AgentId),
}

/// For some subjects, in order, the values that they are confined to.
#[derive(Clone, Debug, Default)]
pub struct Facts(SmallVec<[(Tested, ValueSet); 2]>);

impl Facts {
    /// What follows from the condition.
    pub fn of(system: &System, condition: &Condition) -> Facts {
        Facts::signed(system, condition, true)
    }

    fn signed(system: &System, condition: &Condition, positive: bool) -> Facts {
        match condition {
            Condition::Not(body) => Facts::signed(system, body, !positive),
            Condition::And(operands) | Condition::Or(operands) => {
                let parts = operands.iter().map(|operand| Facts::signed(system, operand, positive));
                if matches!(condition, Condition::And(_)) == positive { Facts::all(parts) } else { Facts::any(parts) }
            }
            &Condition::Takes(agent, action) => {
                let taken = ValueSet::range(action as i64, action as i64);
                // One value beyond the last stands for taking no part in an interleaved step.
                let all = (0, system.agents[agent].actions.len() as i64);
                Facts(smallvec![(Tested::Action(agent), if positive { taken } else { taken.complement(all) })])
            }
            _ => match variable_test(system, condition, positive) {
                Some((variable, values)) => Facts(smallvec![(Tested::Variable(variable), values)]),
                None => Facts::default(),
            },
        }
    }

    /// What follows if all the parts hold.
    pub fn all(parts: impl IntoIterator<Item = Facts>) -> Facts {
        let mut facts = Facts::default().0;
        parts.into_iter().for_each(|part| facts.extend(part.0));
        facts.sort_unstable_by_key(|fact| fact.0);
        facts.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                kept.1 = kept.1.intersection(&next.1);
            }
            next.0 == kept.0
        });
        Facts(facts)
    }

    /// What follows whichever of the parts holds.
    pub fn any(parts: impl IntoIterator<Item = Facts>) -> Facts {
        let mut parts = parts.into_iter();
        let mut facts = parts.next().unwrap_or_default().0;
        while let Some(part) = (!facts.is_empty()).then(|| parts.next()).flatten() {
            facts.retain(|fact| part.get(fact.0).map(|values| fact.1.0.extend_from_slice(&values.0)).is_some());
        }
        facts.iter_mut().for_each(|fact| fact.1.normalise());
        Facts(facts)
    }

    pub fn get(&self, subject: Tested) -> Option<&ValueSet> {
        self.0.binary_search_by_key(&subject, |fact| fact.0).ok().map(|position| &self.0[position].1)
    }

    pub fn iter(&self) -> impl Iterator<Item = &(Tested, ValueSet)> {
        self.0.iter()
    }

    pub fn contradict(&self, other: &Facts) -> bool {
        let (short, long) = if self.0.len() < other.0.len() { (self, other) } else { (other, self) };
        short.iter().any(|(subject, values)| long.get(*subject).is_some_and(|v| v.intersection(values).0.is_empty()))
    }
}

/// If the condition (or its negation) is about one variable alone: that variable and exactly the values that pass.
pub fn variable_test(system: &System, condition: &Condition, positive: bool) -> Option<(VariableId, ValueSet)> {
    let (variable, values, keep) = match condition {
        &Condition::Is(variable, value) => (variable, ValueSet::range(value, value), positive),
        Condition::Not(body) => return variable_test(system, body, !positive),
        Condition::Compare(comparison) => bounded_by_constant(system, comparison, positive)?,
        Condition::Or(operands) => {
            let (variable, values) = any_variable_test(system, operands, true)?;
            (variable, values, positive)
        }
        Condition::And(operands) => {
            let (variable, failing) = any_variable_test(system, operands, false)?;
            (variable, failing, !positive)
        }
        _ => return None,
    };
    let domain = &system.variables[variable].domain;
    Some((variable, if keep { values } else { values.complement((domain.low(), domain.high())) }))
}

/// [`variable_test`] for the disjunction of the conditions (or of their negations).
pub fn any_variable_test<'a>(
    system: &System,
    conditions: impl IntoIterator<Item = &'a Condition>,
    positive: bool,
) -> Option<(VariableId, ValueSet)> {
    let mut conditions = conditions.into_iter();
    let (variable, mut union) = variable_test(system, conditions.next()?, positive)?;
    for condition in conditions {
        let (_, values) = variable_test(system, condition, positive).filter(|test| test.0 == variable)?;
        union.0.extend(values.0);
    }
    union.normalise();
    Some((variable, union))
}

/// The variable, a range, and whether the passing values are inside that range or outside.
fn bounded_by_constant(system: &System, test: &Comparison, positive: bool) -> Option<(VariableId, ValueSet, bool)> {
    let (variable, limit, is_mirrored) = match (&test.left, &test.right) {
        (&Term::Variable(variable), &Term::Constant(limit)) => (variable, limit, false),
        (&Term::Constant(limit), &Term::Variable(variable)) => (variable, limit, true),
        _ => return None,
    };
    let (low, high, is_inside) = match (test.order, is_mirrored) {
        (Order::Equal, _) => (limit, limit, true),
        (Order::Unequal, _) => (limit, limit, false),
        (Order::AtMost, false) | (Order::AtLeast, true) => (i64::MIN, limit, true),
        (Order::Greater, false) | (Order::Less, true) => (i64::MIN, limit, false),
        (Order::AtLeast, false) | (Order::AtMost, true) => (limit, i64::MAX, true),
        (Order::Less, false) | (Order::Greater, true) => (limit, i64::MAX, false),
    };
    let domain = &system.variables[variable].domain;
    Some((variable, ValueSet::range(low.max(domain.low()), high.min(domain.high())), is_inside == positive))
}
