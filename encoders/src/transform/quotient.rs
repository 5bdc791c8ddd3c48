//! A system in which each variable keeps one value of each class, for a formula that does not tell the others apart.

use crate::logic::{
    Assignment, Condition, EvolutionLine, Formula, Semantics, System, Value, ValueSet, VariableId, each_conjunct,
    variable_test,
};

/// Classes of a variable's values, which are counted from its lowest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Partition {
    /// One class: the variable is outside the cone of influence.
    Whole,
    /// For each value, the least of its class.
    Classes(Vec<u64>),
    Discrete,
}

impl Partition {
    pub fn representative(&self, value: u64) -> u64 {
        match self {
            Partition::Whole => 0,
            Partition::Classes(least) => least[value as usize],
            Partition::Discrete => value,
        }
    }

    /// Of so many values.
    pub fn class_count(&self, size: u64) -> u64 {
        match self {
            Partition::Whole => 1,
            Partition::Classes(least) => least.iter().zip(0..).filter(|(least, value)| *least == value).count() as u64,
            Partition::Discrete => size,
        }
    }
}

struct Quotient<'a> {
    system: &'a System,
    partitions: &'a [Partition],
}

/// The partitions, by variable, must be a bisimulation that keeps this formula, which is the new system's only one.
///
/// Whatever InitStates says of several variables at once must be about discrete ones. So must be the targets of
/// assignments that are not constant, but for those that cannot leave a range and are whole, or alone in their line.
pub fn quotient(system: &System, initial_values: &[ValueSet], partitions: &[Partition], formula: usize) -> System {
    let (this, mut smaller) = (Quotient { system, partitions }, system.clone());
    smaller.specifications = vec![system.specifications[formula].clone()];
    let named = system.formulas.subformulas(&[&system.fairness[..], &[smaller.specifications[0].formula]].concat());
    smaller.propositions.iter_mut().for_each(|proposition| proposition.condition = Condition::Constant(false));
    for id in named {
        if let Formula::Proposition(own) = system.formulas[id] {
            smaller.propositions[own].condition = this.condition(&system.propositions[own].condition);
        }
    }
    smaller.definitions.iter_mut().for_each(|definition| *definition = this.condition(definition));
    for agent in &mut smaller.agents {
        agent.red = this.condition(&agent.red);
        agent.protocol.iter_mut().for_each(|line| line.condition = this.condition(&line.condition));
        let matters = |line: &EvolutionLine| line.assignments.iter().any(|own| !this.is_whole(own.variable));
        // In one rule with others, a line that changes nothing still competes with them.
        let keeps_all = system.semantics != Semantics::SingleAssignment && agent.evolution.iter().any(matters);
        agent.evolution = agent
            .evolution
            .iter()
            .filter(|line| keeps_all || matters(line))
            .flat_map(|line| this.lines(line))
            .collect();
    }
    smaller.initial = this.initial(initial_values);
    smaller
}

impl Quotient<'_> {
    fn is_whole(&self, variable: VariableId) -> bool {
        self.partitions[variable] == Partition::Whole
    }

    fn representative(&self, variable: VariableId, value: i64) -> i64 {
        let low = self.system.variables[variable].domain.low();
        low + self.partitions[variable].representative(value.abs_diff(low)) as i64
    }

    fn condition(&self, condition: &Condition) -> Condition {
        condition.map_atoms(&mut |atom| match *atom {
            Condition::Is(variable, value) if self.representative(variable, value) != value => {
                Some(Condition::Constant(false))
            }
            Condition::Is(variable, _) if self.is_whole(variable) => Some(Condition::Constant(true)),
            _ => None,
        })
    }

    fn lines(&self, line: &EvolutionLine) -> Vec<EvolutionLine> {
        let constant = |variable: VariableId, value: i64| Assignment {
            variable,
            value: Value::Constant(self.representative(variable, value)),
        };
        let (condition, mut assignments, mut copy) = (self.condition(&line.condition), Vec::new(), None);
        for own in line.assignments.iter().filter(|own| !self.is_whole(own.variable)) {
            assignments.push(match own.value {
                Value::Constant(value) => constant(own.variable, value),
                Value::Truth(ref truth) => {
                    Assignment { variable: own.variable, value: Value::Truth(self.condition(truth)) }
                }
                Value::NameOf(source) if self.partitions[own.variable] != Partition::Discrete => {
                    copy = Some((assignments.len(), source));
                    own.clone()
                }
                Value::NameOf(_) | Value::Number(_) => own.clone(),
            });
        }
        if assignments.is_empty() {
            let variable = line.assignments[0].variable;
            assignments.push(constant(variable, self.system.variables[variable].domain.low()));
        }
        let Some((at, source)) = copy else { return vec![EvolutionLine { assignments, condition }] };
        let (target, names) =
            (assignments[at].variable, |variable: VariableId| self.system.variables[variable].domain.names());
        let line_for = |(name, value): (&String, i64)| {
            let mut assignments = assignments.clone();
            assignments[at] = constant(target, names(target).iter().position(|own| own == name)? as i64);
            let condition = Condition::And(vec![condition.clone(), self.condition(&Condition::Is(source, value))]);
            Some(EvolutionLine { assignments, condition })
        };
        names(source).iter().zip(0..).filter_map(line_for).collect()
    }

    fn initial(&self, initial_values: &[ValueSet]) -> Condition {
        let mut conjuncts = Vec::new();
        each_conjunct(&self.system.initial, &mut |conjunct| {
            let test = variable_test(self.system, conjunct, true);
            conjuncts.extend(
                test.is_none_or(|test| self.partitions[test.0] == Partition::Discrete).then(|| conjunct.clone()),
            );
        });
        for (variable, (partition, values)) in self.partitions.iter().zip(initial_values).enumerate() {
            let count = match partition {
                Partition::Whole => 1,
                Partition::Classes(_) => usize::MAX,
                Partition::Discrete => continue,
            };
            let cases =
                values.values().take(count).map(|value| Condition::Is(variable, self.representative(variable, value)));
            conjuncts.push(Condition::Or(cases.chain([Condition::Constant(false)]).collect()));
        }
        Condition::And(conjuncts)
    }
}
