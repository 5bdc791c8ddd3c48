//! The operators of Strategy Logic, the other readings of a formula, and the strategies that a formula opens with.

use super::formula::{Formula, FormulaId, Quantifier};
use super::ids::AgentId;
use super::system::{Extension, System};

/// A variable's *slot* is the number of quantifiers around its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Strategic {
    /// `<<x>>` and `[[x]]`.
    Choose(Quantifier, usize),
    /// `(agent, x)`.
    Bind(AgentId, usize),
    /// Every agent follows its strategy. In SLK the operand is one temporal operator, and in SL[1G] a sentence's goal.
    Play,
}

/// What `<group>` means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Coalitions {
    /// The members see the whole state, and only a fair path refutes them.
    #[default]
    Informed,
    /// The same without fairness. With it, an unfair path refutes them too, and for `G` they must force a fair one.
    Unaided,
    /// Each member acts on its local state, and together they know that their strategies win.
    Uniform,
}

impl Coalitions {
    pub const ALL: &[Coalitions] = &[Coalitions::Informed, Coalitions::Unaided, Coalitions::Uniform];

    pub fn name(self) -> &'static str {
        match self {
            Coalitions::Informed => "informed",
            Coalitions::Unaided => "unaided",
            Coalitions::Uniform => "uniform",
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reading {
    pub coalitions: Coalitions,
    /// A formula is true if it is in some model in which these agents are left one action in each local state.
    pub cut: Option<Vec<AgentId>>,
}

/// A strategy that some agents share.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StrategyVariable {
    /// Outside Strategy Logic it has none.
    pub name: Option<String>,
    pub agents: Vec<AgentId>,
}

/// The strategies that one side chooses before anything else, and which are the reason if that side is right.
#[derive(Clone, Debug, Default)]
pub struct Lead {
    /// In SLK they are those of the first slots.
    pub variables: Vec<StrategyVariable>,
    /// The verdict that they would show.
    pub shows: bool,
    /// The operator whose members they belong to, if they do.
    pub coalition: Option<FormulaId>,
}

impl Extension {
    /// The reading of a formula that is decided strategy by strategy, each without memory.
    pub fn reading(&self) -> Option<Reading> {
        match self {
            Extension::Slk(_) => Some(Reading { coalitions: Coalitions::Unaided, cut: None }),
            Extension::Reading(reading) => Some(reading.clone()),
            Extension::GroupVariables(_) | Extension::Strategies(_) | Extension::OneGoal(_) | Extension::Memory(_) => {
                None
            }
        }
    }

    /// Whether it is one of those that MCMAS has by a flag or in a fork.
    pub fn is_dialect(&self) -> bool {
        match self {
            Extension::Slk(_) | Extension::OneGoal(_) | Extension::Reading(_) => true,
            Extension::GroupVariables(_) | Extension::Strategies(_) | Extension::Memory(_) => false,
        }
    }
}

impl System {
    pub fn has_coalition_in(&self, roots: &[FormulaId]) -> bool {
        self.formulas.modal_subformulas(roots).iter().any(|&id| matches!(self.formulas[id], Formula::Coalition(..)))
    }

    /// Gives the reading to each formula whose verdict can depend on it. The error names one that cannot take it.
    pub fn read_as(&mut self, reading: &Reading) -> Result<(), String> {
        let cut = reading.cut.as_ref().map(|cut| self.acting(cut));
        if cut.is_some() && self.has_clocks() {
            return Err("the protocols of a model with clocks cannot be cut to uniform ones".into());
        }
        for at in 0..self.specifications.len() {
            let has_own = self.has_coalition_in(&[self.specifications[at].formula]);
            let matters = match reading.coalitions {
                Coalitions::Informed => false,
                Coalitions::Unaided => has_own && !self.fairness.is_empty(),
                Coalitions::Uniform => has_own || self.has_coalition_in(&self.fairness),
            };
            let coalitions = if matters { reading.coalitions } else { Coalitions::Informed };
            let (own, extension) = (Reading { coalitions, cut: cut.clone() }, &mut self.specifications[at].extension);
            match extension {
                _ if own == Reading::default() => {}
                None => *extension = Some(Extension::Reading(own)),
                Some(extension) if extension.reading().as_ref() == Some(&own) => {}
                Some(_) => {
                    let logics = "Strategy Logic, ETLK, SYNC, RECALL and group variables";
                    return Err(format!("formula {} cannot be read that way: {logics} have one meaning", at + 1));
                }
            }
        }
        Ok(())
    }

    /// Those of the agents that have a part in a step.
    pub fn acting(&self, agents: &[AgentId]) -> Vec<AgentId> {
        agents.iter().copied().filter(|&agent| self.agents[agent].must_act()).collect()
    }

    /// The agents that the formula binds to the variable of a slot, in ascending order.
    pub fn sharers(&self, body: FormulaId, slot: usize) -> Vec<AgentId> {
        let bound = |id: FormulaId| {
            let Formula::Strategy(Strategic::Bind(agent, own), _) = self.formulas[id] else { return None };
            (own == slot).then_some(agent)
        };
        let mut agents = Vec::from_iter(self.formulas.modal_subformulas(&[body]).into_iter().filter_map(bound));
        agents.sort_unstable();
        agents.dedup();
        self.acting(&agents)
    }

    /// What stands under the negations that a formula starts with, and whether their number is even.
    pub fn without_negations(&self, mut id: FormulaId) -> (FormulaId, bool) {
        let mut is_positive = true;
        while let Formula::Not(body) = self.formulas[id] {
            (id, is_positive) = (body, !is_positive);
        }
        (id, is_positive)
    }

    pub fn lead(&self, specification: usize) -> Lead {
        let specification = &self.specifications[specification];
        let own = |agents: &[AgentId]| {
            Vec::from_iter(agents.iter().map(|&agent| StrategyVariable { name: None, agents: vec![agent] }))
        };
        let (mut id, mut is_positive) = self.without_negations(specification.formula);
        match (&specification.extension, &self.formulas[id]) {
            (Some(Extension::Reading(Reading { cut: Some(cut), .. })), _) => {
                Lead { variables: own(cut), shows: true, coalition: None }
            }
            (
                Some(Extension::Reading(Reading { coalitions: Coalitions::Uniform, .. })),
                &Formula::Coalition(group, _),
            ) => Lead {
                variables: own(&self.acting(&self.groups[group].members)),
                shows: is_positive,
                coalition: Some(id),
            },
            (Some(Extension::Slk(names)), _) => {
                let mut lead = Lead::default();
                while let Formula::Strategy(operator @ (Strategic::Choose(..) | Strategic::Bind(..)), body) =
                    self.formulas[id]
                {
                    if let Strategic::Choose(quantifier, slot) = operator {
                        let shows = (quantifier == Quantifier::Some) == is_positive;
                        if slot > 0 && shows != lead.shows {
                            break;
                        }
                        lead.shows = shows;
                        lead.variables.push(StrategyVariable {
                            name: names.get(slot).cloned(),
                            agents: self.sharers(body, slot),
                        });
                    }
                    let (inner, is_even) = self.without_negations(body);
                    (id, is_positive) = (inner, is_positive == is_even);
                }
                lead
            }
            _ => Lead::default(),
        }
    }
}
