//! The common shape of an ETLK formula: some agents know that one strategy achieves a goal.

use crate::logic::{AgentId, Condition, Formula, FormulaId, Quantifier, Relation, System};

/// `exists x . K(knowers, same(strategy(players), x) -> goal)`, with `K`, `GK` or `DK`, where neither the goal nor a
/// fairness condition looks at any other strategy of the players. So it can be read in the model that follows x.
#[derive(Clone, Debug)]
pub struct Ability {
    pub players: Vec<AgentId>,
    knowers: Relation,
    goal: FormulaId,
}

/// The initial states in which a strategy is to serve.
#[derive(Clone, Copy)]
pub enum Starts<'a> {
    /// Those that are fair when it is followed.
    All,
    /// This one, whether or not it is fair then.
    One(&'a [i64]),
}

impl Ability {
    pub fn of(system: &System, formula: FormulaId) -> Option<Ability> {
        use Formula::*;
        let (formulas, groups) = (&system.formulas, &system.groups);
        let Bound(Quantifier::Some, _, known) = formulas[formula] else { return None };
        let Related(Quantifier::All, knowers, claim) = formulas[known] else { return None };
        let Implies(follows, goal) = formulas[claim] else { return None };
        let Same(compared, _) = formulas[follows] else { return None };
        let players = groups[compared].strategies.clone();
        let are_agents = match knowers {
            Relation::Agent(_) => true,
            Relation::Everyone(group) | Relation::Distributed(group) => {
                groups[group].strategies.is_empty() && !groups[group].has_global
            }
            Relation::Common(_) | Relation::Green(_) | Relation::Previous | Relation::Earlier => false,
        };
        let keeps_strategy = |id: FormulaId| match formulas[id] {
            Bound(..) | Strategy(..) | Same(..) => false,
            Related(_, Relation::Previous | Relation::Earlier, _) => true,
            Related(_, Relation::Distributed(group), _) => {
                players.iter().all(|player| groups[group].strategies.contains(player))
            }
            Related(_, Relation::Agent(_) | Relation::Everyone(_) | Relation::Common(_) | Relation::Green(_), _) => {
                false
            }
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_)
            | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..) | Coalition(..) => true,
        };
        let is_closed =
            formulas.modal_subformulas(&[&system.fairness[..], &[goal]].concat()).into_iter().all(keeps_strategy);
        let compares_strategies = groups[compared].members.is_empty() && !groups[compared].has_global;
        (are_agents && is_closed && compares_strategies).then_some(Ability { players, knowers, goal })
    }

    /// What must hold in the model that follows the strategy. It is added to the system's formulas.
    pub fn claim(&self, system: &mut System, starts: Starts) -> FormulaId {
        let Starts::One(start) = starts else {
            return system.formulas.add(Formula::Related(Quantifier::All, self.knowers, self.goal));
        };
        let views = self.views(system, start).into_iter().map(|(seen, values)| Condition::values(&seen, &values));
        let looks_alike = system.define("like_the_start".into(), Condition::Or(views.collect()));
        let claim = system.formulas.add(Formula::Implies(looks_alike, self.goal));
        system.formulas.add_branching(Quantifier::All, Formula::Globally(claim))
    }

    /// For each of the knowers: what it sees, and the values of that in the state.
    pub fn views(&self, system: &System, state: &[i64]) -> Vec<(Vec<usize>, Vec<i64>)> {
        let view = |agents: Vec<AgentId>| {
            let seen = system.pooled_state(&agents);
            let values = seen.iter().map(|&variable| state[variable]).collect();
            (seen, values)
        };
        system.observers(self.knowers).into_iter().map(view).collect()
    }
}
