//! The typed interpreted system: what is left of a model once its names are resolved and its types checked.
//!
//! The value of a variable is always an `i64`: 0 or 1 for a Boolean, the position of the name for an enumeration,
//! and the number itself for an integer.

use std::ops::Range;

use super::condition::{Condition, Order, Term};
use super::domain::Domain;
use super::formula::{Formula, FormulaId, Formulas, Relation};
use super::ids::{ActionId, AgentId, GroupId, VariableId};
use super::memory::Memory;
use super::strategies::Reading;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Semantics {
    MultiAssignment,
    SingleAssignment,
    Interleaved,
}

#[derive(Clone, Debug)]
pub struct System {
    pub semantics: Semantics,
    /// In the order of declaration, so the Environment, if there is one, comes first.
    pub agents: Vec<Agent>,
    pub variables: Vec<Variable>,
    /// The Environment's variables that every agent sees.
    pub public_variables: Vec<VariableId>,
    pub propositions: Vec<Proposition>,
    pub initial: Condition,
    /// The invariants of the clocks. A state that violates them is neither initial nor a successor.
    pub admissible: Vec<Condition>,
    /// Conditions that evolution lines share. Each refers to earlier ones only.
    pub definitions: Vec<Condition>,
    pub groups: Vec<Group>,
    /// Each holds infinitely often on a fair path. They are read without fairness.
    pub fairness: Vec<FormulaId>,
    pub specifications: Vec<Specification>,
    pub formulas: Formulas,
}

#[derive(Clone, Debug)]
pub struct Agent {
    pub name: String,
    pub variables: Range<VariableId>,
    /// The Environment's variables that this agent sees besides the public ones.
    pub observed: Vec<VariableId>,
    pub red: Condition,
    pub actions: Vec<String>,
    /// An Environment without actions takes no part in the joint action and blocks nothing.
    /// Any other agent without actions blocks every synchronous step.
    pub is_environment: bool,
    pub protocol: Vec<ProtocolLine>,
    /// Allowed where no protocol line holds. An Environment with an empty protocol has all its actions here.
    pub otherwise: Vec<ActionId>,
    pub evolution: Vec<EvolutionLine>,
}

#[derive(Clone, Debug)]
pub struct ProtocolLine {
    pub condition: Condition,
    pub actions: Vec<ActionId>,
}

#[derive(Clone, Debug)]
pub struct EvolutionLine {
    /// Not empty, sorted by variable, no variable twice. Exactly one under `SingleAssignment`.
    pub assignments: Vec<Assignment>,
    pub condition: Condition,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assignment {
    pub variable: VariableId,
    pub value: Value,
}

/// The right side of an assignment.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// A value of the target's domain.
    Constant(i64),
    /// For a Boolean target.
    Truth(Condition),
    /// For an enumeration: the value with the same name, which the target may lack.
    NameOf(VariableId),
    /// For an integer target. The result may be fractional or out of range.
    Number(Term),
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub owner: AgentId,
    pub domain: Domain,
}

#[derive(Clone, Debug)]
pub struct Proposition {
    pub name: String,
    pub condition: Condition,
}

#[derive(Clone, Debug, Default)]
pub struct Group {
    pub name: String,
    /// Sorted, none twice.
    pub members: Vec<AgentId>,
    /// In ETLK: the agents whose strategies are members too. Sorted, none twice.
    pub strategies: Vec<AgentId>,
    /// In ETLK: `Global`, who sees all variables, is a member too.
    pub has_global: bool,
    /// The group is unknown, and `members` are the agents that it may have.
    pub variable: Option<GroupVariable>,
}

#[derive(Clone, Copy, Debug)]
pub struct GroupVariable {
    /// Its position among the variables of its formula.
    pub slot: usize,
    /// It stands in a `K`, so it ranges over single agents.
    pub is_single: bool,
}

/// What a formula asks beyond its truth in the model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Extension {
    /// PCTLK: the values of these group variables, by slot, that make it true.
    GroupVariables(Vec<GroupId>),
    /// ETLK: its truth in the strategy space of these agents.
    Strategies(Vec<AgentId>),
    /// Strategy Logic without memory. By slot, it has the first name that a variable is given.
    Slk(Vec<String>),
    /// SL[1G], after `#PR`, with the same.
    OneGoal(Vec<String>),
    /// An ordinary formula, in a reading that the user has asked for.
    Reading(Reading),
    /// `SYNC` or `RECALL`: its truth at histories. A formula without knowledge needs neither, and has no extension.
    Memory(Memory),
}

/// One entry of the `Formulae` section.
#[derive(Clone, Debug)]
pub struct Specification {
    /// As written, without comments, and with each run of white space as one space.
    pub text: String,
    pub formula: FormulaId,
    pub extension: Option<Extension>,
}

impl System {
    /// The variables that make up an agent's local state, in ascending order.
    pub fn local_state(&self, agent: AgentId) -> Vec<VariableId> {
        self.pooled_state(&[agent])
    }

    /// The variables that at least one of the agents sees, in ascending order.
    pub fn pooled_state(&self, agents: &[AgentId]) -> Vec<VariableId> {
        let mut seen = if agents.is_empty() { Vec::new() } else { self.public_variables.clone() };
        for &agent in agents {
            seen.extend(&self.agents[agent].observed);
            seen.extend(self.agents[agent].variables.clone());
        }
        seen.sort_unstable();
        seen.dedup();
        seen
    }

    /// The sets of agents that each, by pooling what they see, make a link of the relation.
    pub fn observers(&self, relation: Relation) -> Vec<Vec<AgentId>> {
        match relation {
            Relation::Agent(agent) => vec![vec![agent]],
            Relation::Distributed(group) => vec![self.groups[group].members.clone()],
            Relation::Everyone(group) | Relation::Common(group) => {
                self.groups[group].members.iter().map(|&agent| vec![agent]).collect()
            }
            Relation::Green(_) | Relation::Previous | Relation::Earlier => Vec::new(),
        }
    }

    /// `Owner.variable`.
    pub fn full_name(&self, variable: VariableId) -> String {
        let variable = &self.variables[variable];
        format!("{}.{}", self.agents[variable.owner].name, variable.name)
    }

    /// A new proposition, as a formula.
    pub fn define(&mut self, name: String, condition: Condition) -> FormulaId {
        self.propositions.push(Proposition { name, condition });
        self.formulas.add(Formula::Proposition(self.propositions.len() - 1))
    }

    /// Two variables of one type have the same value.
    pub fn equal(&self, one: VariableId, other: VariableId) -> Condition {
        match self.variables[one].domain {
            Domain::Boolean => Condition::Xor(vec![Condition::Is(one, 1), Condition::Is(other, 0)]),
            Domain::Enumeration(_) => Condition::SameName(one, other),
            Domain::Integer { .. } | Domain::Clock { .. } => {
                Condition::compare(Term::Variable(one), Order::Equal, Term::Variable(other))
            }
        }
    }

    pub fn is_clock(&self, variable: VariableId) -> bool {
        matches!(self.variables[variable].domain, Domain::Clock { .. })
    }

    pub fn clocks(&self) -> impl Iterator<Item = VariableId> + '_ {
        (0..self.variables.len()).filter(|&variable| self.is_clock(variable))
    }

    pub fn has_clocks(&self) -> bool {
        self.clocks().next().is_some()
    }

    pub fn is_interleaved(&self) -> bool {
        self.semantics == Semantics::Interleaved
    }
}

impl Agent {
    /// One that only looks on: it has no actions, and blocks no step.
    pub fn onlooker(name: String, variables: Range<VariableId>, observed: Vec<VariableId>) -> Agent {
        let red = Condition::Constant(false);
        Agent {
            name,
            variables,
            observed,
            red,
            actions: Default::default(),
            is_environment: true,
            protocol: Default::default(),
            otherwise: Default::default(),
            evolution: Default::default(),
        }
    }

    /// Whether a synchronous step needs an action of this agent.
    pub fn must_act(&self) -> bool {
        !(self.is_environment && self.actions.is_empty())
    }
}
