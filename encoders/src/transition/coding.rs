//! How a state is laid out in bits.
//!
//! An enumeration of three or more values has a bit for each value (one-hot): a value that cannot have been reached
//! yet is then the constant false, and a test needs the bit in one polarity only. So has a small integer that is only
//! compared with constants and set to them. Everything else is a binary number, counted from the lowest value.

use std::ops::Range;

use crate::circuit::{Circuit, Lit};
use crate::logic::{Condition, Domain, System, Term, Value, VariableId, variable_test};

const LARGEST_ONE_HOT_INTEGER: u64 = 32;

#[derive(Clone, Debug)]
pub struct Coding {
    starts: Vec<usize>,
    one_hot: Vec<bool>,
    /// For each comparison or assignment with arithmetic: the variables that meet in it.
    pub arithmetic: Vec<Vec<VariableId>>,
}

impl Coding {
    pub(super) fn new(system: &System) -> Coding {
        let may_be_one_hot = |domain: &Domain| match domain {
            Domain::Integer { .. } => (3..=LARGEST_ONE_HOT_INTEGER).contains(&domain.size()),
            _ => domain.size() >= 3,
        };
        let mut one_hot: Vec<bool> = system.variables.iter().map(|v| may_be_one_hot(&v.domain)).collect();
        let mut arithmetic = Vec::new();
        if system.variables.iter().any(|variable| matches!(variable.domain, Domain::Integer { .. })) {
            each_piece_of_arithmetic(system, &mut |variables| arithmetic.push(variables));
        }
        arithmetic.iter().flatten().for_each(|&variable| one_hot[variable] = false);
        let mut starts = vec![0];
        for (id, variable) in system.variables.iter().enumerate() {
            let width = if one_hot[id] { variable.domain.size() as usize } else { variable.domain.bits() };
            starts.push(starts[id] + width);
        }
        Coding { starts, one_hot, arithmetic }
    }

    pub fn width(&self) -> usize {
        self.starts[self.one_hot.len()]
    }

    pub fn bits(&self, variable: VariableId) -> Range<usize> {
        self.starts[variable]..self.starts[variable + 1]
    }

    pub fn is_one_hot(&self, variable: VariableId) -> bool {
        self.one_hot[variable]
    }

    /// The state that these bits hold, if they hold one.
    pub fn state(&self, system: &System, bits: &[bool]) -> Option<Vec<i64>> {
        debug_assert_eq!(bits.len(), self.width(), "a state has the system's width");
        let value = |variable: VariableId| {
            let mut set = bits[self.bits(variable)].iter().zip(0..).filter(|bit| *bit.0).map(|bit| bit.1);
            let offset: i64 = match self.one_hot[variable] {
                true => set.next().filter(|_| set.next().is_none())?,
                false => set.map(|place| 1 << place).sum(),
            };
            let domain = &system.variables[variable].domain;
            Some(domain.low() + offset).filter(|&value| domain.contains(value))
        };
        (0..system.variables.len()).map(value).collect()
    }

    /// The bits that hold this state.
    pub fn bits_of(&self, system: &System, state: &[i64]) -> Vec<bool> {
        let of_variable = |variable: VariableId| {
            let offset = state[variable].abs_diff(system.variables[variable].domain.low());
            let is_set = move |place| if self.one_hot[variable] { place == offset } else { offset >> place & 1 == 1 };
            (0..self.bits(variable).len() as u64).map(is_set)
        };
        (0..system.variables.len()).flat_map(of_variable).collect()
    }

    /// Whether two states agree on the variables.
    pub fn same(&self, circuit: &mut Circuit, a: &[Lit], b: &[Lit], variables: impl Iterator<Item = usize>) -> Lit {
        debug_assert!(a.len() == self.width() && b.len() == self.width(), "a state has the system's width");
        let mut agreements = Vec::new();
        for variable in variables {
            let (a, b) = (&a[self.bits(variable)], &b[self.bits(variable)]);
            if a == b {
                continue;
            }
            if self.one_hot[variable] {
                // "Both have some value" needs no bit in the negative, unlike "each bit is equal".
                let both: Vec<Lit> = a.iter().zip(b).map(|(&a, &b)| circuit.and(a, b)).collect();
                agreements.push(circuit.any(both));
            } else {
                agreements.extend(a.iter().zip(b).map(|(&a, &b)| !circuit.xor(a, b)));
            }
        }
        circuit.all(agreements)
    }
}

fn each_piece_of_arithmetic(system: &System, visit: &mut dyn FnMut(Vec<VariableId>)) {
    in_condition(system, &system.initial, visit);
    system.propositions.iter().for_each(|proposition| in_condition(system, &proposition.condition, visit));
    for agent in &system.agents {
        in_condition(system, &agent.red, visit);
        agent.protocol.iter().for_each(|line| in_condition(system, &line.condition, visit));
        for line in &agent.evolution {
            in_condition(system, &line.condition, visit);
            for assignment in &line.assignments {
                match &assignment.value {
                    Value::Truth(condition) => in_condition(system, condition, visit),
                    Value::Number(term) => visit(with_variables_of(vec![assignment.variable], term)),
                    Value::Constant(_) | Value::NameOf(_) => {}
                }
            }
        }
    }
}

fn in_condition(system: &System, condition: &Condition, visit: &mut dyn FnMut(Vec<VariableId>)) {
    match condition {
        Condition::Compare(comparison) if variable_test(system, condition, true).is_none() => {
            visit([&comparison.left, &comparison.right].into_iter().fold(Vec::new(), with_variables_of));
        }
        Condition::Not(body) => in_condition(system, body, visit),
        Condition::And(operands) | Condition::Or(operands) | Condition::Xor(operands) => {
            operands.iter().for_each(|operand| in_condition(system, operand, visit));
        }
        _ => {}
    }
}

fn with_variables_of(mut found: Vec<VariableId>, term: &Term) -> Vec<VariableId> {
    term.each_variable(&mut |variable| found.push(variable));
    found
}
