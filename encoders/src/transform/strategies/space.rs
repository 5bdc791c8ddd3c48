//! The strategy space as an ordinary system, in which an ETLK formula is an ordinary formula about knowledge.
//!
//! A strategy is a variable for each situation that offers a choice. It starts with any value and never changes, and
//! the agent's protocol obeys it. A bound variable x is a copy of the variables that `same` compares with it, which is
//! likewise free and constant, and which every agent sees. With `P(a, f)` for "a considers f possible":
//!
//! ```text
//! same(h, x)     each variable that h sees equals its copy
//! exists x . f   P(one who sees all but x, f and P(one who sees only x, x is a copy of this state))
//! O(a, f)        K(one who sees only the copies, a is red or f)
//! ```

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::logic::{
    ActionTable, Agent, AgentId, Condition, Domain, Formula, FormulaId, GroupId, ProtocolLine, Quantifier, Relation,
    Specification, System, Variable, VariableId,
};
use crate::transform::viewer::add_viewer;

#[derive(Clone)]
pub struct StrategySpace {
    /// It has the agents and variables of the original first, and one specification.
    pub system: System,
    /// By repertoire and situation: the variable that holds the position of the action, if there is a choice.
    pub picks: Vec<Vec<Option<VariableId>>>,
    /// By slot: each copied variable with its copy.
    pub copies: Vec<BTreeMap<VariableId, VariableId>>,
    /// If the formula is `exists x . f`: the formula that says that x is a state and f holds.
    pub witnessing: Option<FormulaId>,
    /// By slot: the relations that change only the copies, and that keep only them.
    relations: Vec<[Relation; 2]>,
}

impl StrategySpace {
    /// Everyone sees the strategies of the `exposed` agents.
    pub fn new(mut system: System, formula: FormulaId, tables: &[ActionTable], exposed: &[AgentId]) -> Self {
        let variable_count = system.variables.len();
        // Public variables would be seen by strategies too.
        let public = std::mem::take(&mut system.public_variables);
        system.agents.iter_mut().for_each(|agent| agent.observed.extend(&public));

        let mut holders = FxHashMap::<AgentId, AgentId>::default();
        let mut picks = Vec::new();
        for action_table in tables {
            holders.insert(action_table.agent, system.agents.len());
            picks.push(add_strategy(&mut system, action_table));
        }
        let global = add_viewer(&mut system, "Global", (0..variable_count).collect());
        for group in &mut system.groups {
            group.members.extend(group.strategies.drain(..).filter_map(|agent| holders.get(&agent)));
            group.members.extend(std::mem::take(&mut group.has_global).then_some(global));
        }

        let nodes = system.formulas.modal_subformulas(&[formula]);
        let compared = compared_variables(&system, &nodes);
        let copies = add_copies(&mut system, &nodes, &compared);
        let mut seen_by_all: Vec<VariableId> = copies.iter().flat_map(|slot| slot.values().copied()).collect();
        seen_by_all.extend(exposed.iter().flat_map(|agent| system.agents[holders[agent]].variables.clone()));
        system.agents.iter_mut().for_each(|agent| agent.observed.extend(&seen_by_all));

        let blind = add_viewer(&mut system, "nobody", seen_by_all);
        let relations = copies.iter().map(|slot| slot_relations(&mut system, slot)).collect();
        let mut space = StrategySpace { system, picks, copies, witnessing: None, relations };
        let mut images = FxHashMap::<FormulaId, FormulaId>::default();
        for id in nodes {
            let node = space.system.formulas[id].map(|operand| images.get(&operand).copied().unwrap_or(operand));
            images.insert(id, space.translate(node, &compared, blind));
        }
        let root = images.get(&formula).copied().unwrap_or(formula);
        if let Formula::Bound(Quantifier::Some, ..) = space.system.formulas[formula] {
            space.witnessing = space.system.formulas[root].operands().next();
        }
        space.ask(root);
        space
    }

    /// Makes this the one specification.
    pub fn ask(&mut self, formula: FormulaId) {
        self.system.specifications = vec![Specification { text: String::new(), formula, extension: None }];
    }

    /// The formula holds with the outermost bound variable at these values of its copies.
    pub fn pinned(&mut self, formula: FormulaId, state: &[i64]) -> FormulaId {
        let values = self.copies[0].values().map(|&copy| Condition::Is(copy, state[copy])).collect();
        let is_pinned = self.system.define("pinned".into(), Condition::And(values));
        let both = self.system.formulas.add(Formula::And([is_pinned, formula].into()));
        self.system.formulas.add(Formula::Related(Quantifier::Some, self.relations[0][0], both))
    }

    /// The variables, from an order of the original ones. A strategy follows what its agent sees, and a copy its source.
    pub fn order(&self, original: &[VariableId], tables: &[ActionTable]) -> Vec<VariableId> {
        let mut followers = vec![Vec::new(); original.len() + 1];
        for (action_table, picks) in tables.iter().zip(&self.picks) {
            let seen = self.system.local_state(action_table.agent);
            let last = original.iter().rposition(|variable| seen.binary_search(variable).is_ok());
            followers[last.map_or(0, |last| last + 1)].extend(picks.iter().flatten());
        }
        let leaders = [None].into_iter().chain(original.iter().copied().map(Some));
        let sources = leaders.zip(followers).flat_map(|(leader, followers)| leader.into_iter().chain(followers));
        let with_copies =
            |source| [source].into_iter().chain(self.copies.iter().filter_map(move |c| c.get(&source).copied()));
        sources.flat_map(with_copies).collect()
    }

    fn translate(&mut self, node: Formula, compared: &Compared, blind: AgentId) -> FormulaId {
        use Formula::*;
        let node = match node {
            Same(group, slot) => return self.equals_copy(compared[&(group, slot)].iter().copied(), slot),
            Bound(quantifier, slot, body) => {
                let [changes, keeps] = self.relations[slot];
                let is_copy = self.equals_copy(Vec::from_iter(self.copies[slot].keys().copied()).into_iter(), slot);
                let is_state = self.system.formulas.add(Related(Quantifier::Some, keeps, is_copy));
                let claim = match quantifier {
                    Quantifier::Some => And([is_state, body].into()),
                    Quantifier::All => Implies(is_state, body),
                };
                Related(quantifier, changes, self.system.formulas.add(claim))
            }
            Related(Quantifier::All, Relation::Green(agent), body) => {
                let is_red = self.system.formulas.add(Red(agent));
                let claim = self.system.formulas.add(Or([is_red, body].into()));
                Related(Quantifier::All, Relation::Agent(blind), claim)
            }
            Related(quantifier, Relation::Distributed(group), body) if self.system.groups[group].members.is_empty() => {
                Related(quantifier, Relation::Agent(blind), body)
            }
            other @ (Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_)
            | Finally(_) | Globally(_) | Until(..) | Release(..) | Paths(..) | Timed(..) | Related(..)
            | Coalition(..) | Strategy(..)) => other,
        };
        self.system.formulas.add(node)
    }

    fn equals_copy(&mut self, variables: impl Iterator<Item = VariableId>, slot: usize) -> FormulaId {
        let equals = |variable: VariableId| self.system.equal(variable, self.copies[slot][&variable]);
        let condition = Condition::And(variables.map(equals).collect());
        self.system.define("same".into(), condition)
    }
}

/// For each `same`, by group and slot.
type Compared = FxHashMap<(GroupId, usize), Vec<VariableId>>;

fn compared_variables(system: &System, nodes: &[FormulaId]) -> Compared {
    let compared = |&id: &FormulaId| {
        let Formula::Same(group, slot) = system.formulas[id] else { return None };
        Some(((group, slot), system.pooled_state(&system.groups[group].members)))
    };
    nodes.iter().filter_map(compared).collect()
}

fn slot_relations(system: &mut System, copies: &BTreeMap<VariableId, VariableId>) -> [Relation; 2] {
    let own: BTreeSet<VariableId> = copies.values().copied().collect();
    let rest = (0..system.variables.len()).filter(|variable| !own.contains(variable)).collect();
    [rest, Vec::from_iter(own)].map(|seen| Relation::Agent(add_viewer(system, "binder", seen)))
}

fn add_copies(system: &mut System, nodes: &[FormulaId], compared: &Compared) -> Vec<BTreeMap<VariableId, VariableId>> {
    let slots = nodes.iter().map(|&id| if let Formula::Bound(_, slot, _) = system.formulas[id] { slot + 1 } else { 0 });
    let mut sources = vec![BTreeSet::new(); slots.max().unwrap_or(0)];
    compared.iter().for_each(|(&(_, slot), variables)| sources[slot].extend(variables));
    let add_slot = |(slot, sources): (usize, BTreeSet<VariableId>)| {
        let (owner, first) = (system.agents.len(), system.variables.len());
        for &source in &sources {
            let (name, domain) = (system.full_name(source), system.variables[source].domain.clone());
            system.variables.push(Variable { name, owner, domain });
        }
        system.agents.push(Agent::onlooker(format!("x{slot}"), first..system.variables.len(), Vec::new()));
        sources.into_iter().zip(first..).collect()
    };
    sources.into_iter().enumerate().map(add_slot).collect()
}

/// Adds the agent that holds the strategy, and makes the protocol obey it.
fn add_strategy(system: &mut System, action_table: &ActionTable) -> Vec<Option<VariableId>> {
    let (owner, first, seen) = (system.agents.len(), system.variables.len(), system.local_state(action_table.agent));
    let agent = &mut system.agents[action_table.agent];
    let (mut picks, mut cases) = (Vec::new(), vec![Vec::new(); agent.actions.len()]);
    for (number, situation) in action_table.situations.iter().enumerate() {
        let pick = (situation.actions.len() > 1).then(|| {
            let domain = Domain::Enumeration(situation.actions.iter().map(|&a| agent.actions[a].clone()).collect());
            system.variables.push(Variable { name: format!("view{number}"), owner, domain });
            system.variables.len() - 1
        });
        for (&action, position) in situation.actions.iter().zip(0..) {
            let is_picked = pick.map_or(Condition::Constant(true), |pick| Condition::Is(pick, position));
            cases[action].push(Condition::And(vec![Condition::values(&seen, &situation.view), is_picked]));
        }
        picks.push(pick);
    }
    let line = |(action, cases)| ProtocolLine { condition: Condition::Or(cases), actions: vec![action] };
    (agent.protocol, agent.otherwise) = (cases.into_iter().enumerate().map(line).collect(), Vec::new());
    let name = format!("strategy({})", agent.name);
    system.agents.push(Agent::onlooker(name, first..system.variables.len(), Vec::new()));
    picks
}
