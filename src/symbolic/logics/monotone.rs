//! The coalitions that make a formula true, from questions about few of them. Whatever a group can force, so can
//! any that contains it, so only the border between those that can and those that cannot has to be found.

use episat_encoders::logic::{AgentId, Formula, FormulaId, GroupId, System};

use super::groups::listed;
use crate::evidence::{Selector, Valuations};
use crate::semantics::Allowance;
use crate::symbolic::bdd::{BddManager, BddResult, Level};

/// Whether the variable stands only in coalition operators that are not negated.
pub fn is_monotone(system: &System, id: FormulaId, variable: GroupId, is_positive: bool) -> bool {
    use Formula::*;
    let formula = &system.formulas[id];
    let operands_are =
        |is_positive: bool| formula.operands().all(|own| is_monotone(system, own, variable, is_positive));
    match *formula {
        _ if !system.formulas.is_modal(id) => true,
        Not(_) => operands_are(!is_positive),
        Implies(left, right) => {
            is_monotone(system, left, variable, !is_positive) && is_monotone(system, right, variable, is_positive)
        }
        Coalition(group, _) => (is_positive || group != variable) && operands_are(is_positive),
        Related(_, relation, _) => relation.group() != Some(variable) && operands_are(is_positive),
        Constant(_) | Proposition(_) | Red(_) | And(_) | Or(_) | Next(_) | Finally(_) | Globally(_) | Until(..)
        | Release(..) | Paths(..) => operands_are(is_positive),
        Timed(..) | Bound(..) | Strategy(..) | Same(..) => false,
    }
}

/// For a formula that is monotone in its one variable. `holds` gets the members of a group.
pub fn monotone_valuations(
    system: &System,
    variable: GroupId,
    lists_all: bool,
    budget: &Allowance,
    mut holds: impl FnMut(Vec<AgentId>) -> BddResult<bool>,
) -> BddResult<Valuations> {
    let selector = |(&agent, at): (&AgentId, Level)| Selector { level: 2 * at, slot: 0, agent };
    let selectors = Vec::from_iter(system.groups[variable].members.iter().zip(0..).map(selector));
    let diagrams = &BddManager::new(selectors.iter().map(|_| 2), budget, u64::MAX);
    let (levels, mut all) = (|| selectors.iter().map(|own| own.level as usize), diagrams.falsity.clone());
    let possible = !&diagrams.cube(levels().map(|level| (level as Level, false)))?;
    let mut unknown = possible.clone();
    while !unknown.is_empty() {
        let mut ask = |group: &[bool]| match diagrams.contains(&unknown, group) {
            true => holds(selectors.iter().filter(|own| group[own.level as usize]).map(|own| own.agent).collect()),
            false => Ok(diagrams.contains(&all, group)),
        };
        let mut group = vec![true; diagrams.level_count()];
        diagrams.move_into(&unknown, &mut group);
        // A group that wins loses members, and one that loses gains some, as long as the answer stays.
        let wins = ask(&group)?;
        for level in levels() {
            if group[level] == wins {
                group[level] = !wins;
                group[level] ^= ask(&group)? != wins;
            }
        }
        let alike =
            diagrams.cube(levels().filter(|&level| group[level] == wins).map(|level| (level as Level, wins)))?;
        unknown = diagrams.without(&unknown, &alike)?;
        all = if wins { diagrams.or(&all, &alike)? } else { all };
    }
    listed(diagrams, selectors, &possible, &all, vec![variable], lists_all)
}
