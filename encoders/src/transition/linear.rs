//! Comparisons of sums, kept beside their gates. A decision diagram of one is far smaller than those of its adders.

use std::ops::RangeInclusive;

use crate::logic::{Comparison, Order, System, Term, VariableId};

const FEWEST_SUMMANDS: usize = 4;
/// Of a sum. With more, the partial sums could be many more than the nodes.
const MOST_VALUES: i128 = 1 << 24;

/// Whether a weighted sum of variables, each counted from its lowest value, lies in a range.
#[derive(Clone, Debug)]
pub struct Linear {
    pub weights: Vec<(VariableId, i64)>,
    pub range: RangeInclusive<i64>,
}

fn add(term: &Term, factor: i128, weights: &mut Vec<(VariableId, i128)>, constant: &mut i128) -> Option<()> {
    match term {
        Term::Constant(value) => *constant = constant.checked_add(factor.checked_mul((*value).into())?)?,
        Term::Variable(variable) => weights.push((*variable, factor)),
        Term::Sum(operands) => {
            for operand in operands {
                add(&operand.term, if operand.inverse { -factor } else { factor }, weights, constant)?;
            }
        }
        Term::Product(operands) => {
            let (mut factor, mut rest) = (factor, None);
            for operand in operands {
                match operand.term {
                    _ if operand.inverse => return None,
                    Term::Constant(value) => factor = factor.checked_mul(value.into())?,
                    _ if rest.replace(&operand.term).is_some() => return None,
                    _ => {}
                }
            }
            add(rest.unwrap_or(&Term::Constant(1)), factor, weights, constant)?;
        }
    }
    Some(())
}

impl Linear {
    /// With whether the comparison is its negation.
    pub(super) fn of(system: &System, comparison: &Comparison) -> Option<(Linear, bool)> {
        let (mut weights, mut constant, mut spread) = (Vec::new(), 0, 0i128);
        add(&comparison.left, 1, &mut weights, &mut constant)?;
        add(&comparison.right, -1, &mut weights, &mut constant)?;
        for &(variable, weight) in &weights {
            let domain = &system.variables[variable].domain;
            constant = constant.checked_add(weight.checked_mul(domain.low().into())?)?;
            spread = spread.checked_add(weight.checked_abs()?.checked_mul(domain.size().into())?)?;
        }
        let limit = i64::try_from(-constant.clamp(-2 * MOST_VALUES, 2 * MOST_VALUES)).ok()?;
        if weights.len() < FEWEST_SUMMANDS || spread > MOST_VALUES {
            return None;
        }
        let mut weights = Vec::from_iter(weights.into_iter().map(|(variable, weight)| (variable, weight as i64)));
        weights.sort_unstable();
        weights.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });
        let (range, is_negated) = match comparison.order {
            Order::Equal => (limit..=limit, false),
            Order::Unequal => (limit..=limit, true),
            Order::AtMost => (i64::MIN..=limit, false),
            Order::Greater => (i64::MIN..=limit, true),
            Order::AtLeast => (limit..=i64::MAX, false),
            Order::Less => (limit..=i64::MAX, true),
        };
        Some((Linear { weights, range }, is_negated))
    }
}
