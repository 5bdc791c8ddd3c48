//! The rules by which a strategy or a counter-strategy wins. They say in plays what `semantics::game` says in fixpoints.

use episat_encoders::logic::{Formula, GroupId, System};

use crate::evidence::{Fact, Topic};

pub struct Contest {
    /// If it is that the formula holds, the coalition is to win. Otherwise the others are.
    pub fact: Fact,
    pub group: GroupId,
    pub course: Course,
    /// What must hold wherever the play goes on.
    pub meanwhile: Option<Fact>,
    /// The play is won in a state where all of one list hold.
    pub ends: Vec<Vec<Fact>>,
    /// An endless play is *fair* if each of these holds again and again. With none, every one is.
    pub conditions: Vec<Fact>,
    /// Only states from which a fair path starts count.
    pub is_under_fairness: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Course {
    /// The first step must lead to an end.
    OneStep,
    /// No endless play may be fair.
    Reach,
    /// Every endless play must be fair.
    Stay,
}

impl Contest {
    /// There is none for a fact that is not about a coalition.
    pub fn of(system: &System, fact: Fact) -> Option<Contest> {
        use Formula::*;
        let is_under_fairness = !system.fairness.is_empty() && !fact.is_in_fairness();
        let (group, goal) = match fact.topic {
            Topic::FairPath => return None,
            Topic::Excuse(group) => (group, None),
            Topic::Subformula(id) | Topic::InFairness(id) => {
                let Coalition(group, goal) = system.formulas[id] else { return None };
                (group, Some(&system.formulas[goal]))
            }
        };
        // Each as the winner wants it.
        let operand = |id| Fact::of(id, fact.holds, fact.is_in_fairness());
        let under_fairness = |fact: Fact| is_under_fairness.then_some(fact);
        let excuse = under_fairness(Fact { topic: Topic::Excuse(group), holds: fact.holds });
        let with = |facts: &[Fact], more: Option<Fact>| Vec::from_iter(facts.iter().copied().chain(more));
        let (course, meanwhile, mut ends) = match (goal, fact.holds) {
            (None, true) => (Course::Reach, None, vec![]),
            (None, false) => (Course::Stay, None, vec![]),
            (Some(&Next(then)), true) => {
                (Course::OneStep, None, with(&[operand(then)], excuse).into_iter().map(|end| vec![end]).collect())
            }
            (Some(&Next(then)), false) => (Course::OneStep, None, vec![with(&[operand(then)], excuse)]),
            (Some(&Globally(always)), true) => (Course::Stay, Some(operand(always)), vec![]),
            (Some(&Globally(always)), false) => {
                (Course::Reach, None, vec![with(&[operand(always)], under_fairness(Fact::FAIR_PATH))])
            }
            (Some(&Finally(target)), true) => (Course::Reach, None, vec![vec![operand(target)]]),
            (Some(&Finally(target)), false) => (Course::Stay, Some(operand(target)), vec![]),
            (Some(&Until(left, target)), true) => {
                let excused = excuse.map(|excuse| vec![operand(left).negated(), excuse]);
                (Course::Reach, Some(operand(left)), [vec![operand(target)]].into_iter().chain(excused).collect())
            }
            (Some(&Until(left, target)), false) => {
                (Course::Stay, Some(operand(target)), vec![with(&[operand(left), operand(target)], excuse)])
            }
            (
                Some(
                    Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Release(..)
                    | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..),
                ),
                _,
            ) => return None,
        };
        // A successor that does not count cannot hurt the coalition.
        ends.extend(under_fairness(Fact::FAIR_PATH.negated()).filter(|_| fact.holds).map(|end| vec![end]));
        let minds_fairness = is_under_fairness && !matches!(goal, Some(Next(_) | Globally(_)));
        let conditions = system.fairness.iter().filter(|_| minds_fairness).map(|&id| Fact::of(id, true, true));
        Some(Contest { fact, group, course, meanwhile, ends, conditions: conditions.collect(), is_under_fairness })
    }
}

/// How a fact follows from others about the same state.
pub enum Parts {
    All(Vec<Fact>),
    Any(Vec<Fact>),
    /// It has no connective at its top.
    None,
}

impl Parts {
    pub fn of(system: &System, fact: Fact) -> Parts {
        use Formula::*;
        let Some(node) = fact.formula().map(|id| &system.formulas[id]) else { return Parts::None };
        let part = |id, is_negated: bool| Fact::of(id, fact.holds != is_negated, fact.is_in_fairness());
        let (parts, is_conjunction) = match *node {
            Not(body) => (vec![part(body, true)], true),
            Paths(_, _, body) if !system.formulas.is_path(body) => (vec![part(body, false)], true),
            And(ref operands) | Or(ref operands) => {
                (operands.iter().map(|&operand| part(operand, false)).collect(), matches!(node, And(_)))
            }
            Implies(left, right) => (vec![part(left, true), part(right, false)], false),
            Constant(_) | Proposition(_) | Red(_) | Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..)
            | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => {
                return Parts::None;
            }
        };
        if is_conjunction == fact.holds || parts.len() == 1 { Parts::All(parts) } else { Parts::Any(parts) }
    }
}
