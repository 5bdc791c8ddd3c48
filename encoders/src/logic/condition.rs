//! Conditions on a state and a joint action, and the integer terms in them.

use super::ids::{ActionId, AgentId, VariableId};

/// Chains are flat, so only nesting makes a condition deep.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Constant(bool),
    /// The variable has this value of its domain.
    Is(VariableId, i64),
    /// The agent takes this action. Only in evolution lines.
    Takes(AgentId, ActionId),
    /// Two enumerations have values of the same name.
    SameName(VariableId, VariableId),
    /// An infinity equals itself. With an indeterminate side, only `Unequal` holds.
    Compare(Box<Comparison>),
    /// A position in `System::definitions`. Only in evolution lines.
    Defined(usize),
    Not(Box<Condition>),
    And(Vec<Condition>),
    Or(Vec<Condition>),
    /// An odd number of the operands hold.
    Xor(Vec<Condition>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Comparison {
    pub left: Term,
    pub order: Order,
    pub right: Term,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// Exact arithmetic on fractions, from left to right.
///
/// Zero times anything is zero, and so is zero divided by anything. Any other number divided by zero is infinite,
/// with its own sign, and a number divided by an infinity is zero. An infinity minus itself is zero. The sum of
/// opposite infinities and the quotient of two are indeterminate, as is all else that is worked out from those.
///
/// Worked out left to right without cancelling (`a/b + c/d = (ad + cb)/bd`, and a comparison as a difference), every
/// numerator and denominator stays below 2^120 in magnitude, in any order of the summands. Whoever builds a system
/// refuses larger terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Constant(i64),
    Variable(VariableId),
    /// The operands that are marked `inverse` are subtracted from zero, the others added.
    Sum(Vec<Operand>),
    /// One is divided by the operands that are marked `inverse`, and multiplied by the others.
    Product(Vec<Operand>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Operand {
    pub inverse: bool,
    pub term: Term,
}

impl Order {
    /// For the same comparison with its sides exchanged.
    pub fn mirrored(self) -> Order {
        match self {
            Order::Less => Order::Greater,
            Order::AtMost => Order::AtLeast,
            Order::Greater => Order::Less,
            Order::AtLeast => Order::AtMost,
            symmetric => symmetric,
        }
    }
}

impl Condition {
    /// Each of the variables has its value.
    pub fn values(variables: &[VariableId], values: &[i64]) -> Condition {
        Condition::And(variables.iter().zip(values).map(|(&variable, &value)| Condition::Is(variable, value)).collect())
    }

    pub fn compare(left: Term, order: Order, right: Term) -> Condition {
        Condition::Compare(Box::new(Comparison { left, order, right }))
    }

    /// With other conditions in place of those atoms for which `image` gives one.
    pub fn map_atoms(&self, image: &mut impl FnMut(&Condition) -> Option<Condition>) -> Condition {
        let mut each = |operands: &[Condition]| operands.iter().map(|operand| operand.map_atoms(image)).collect();
        match self {
            Condition::And(operands) => Condition::And(each(operands)),
            Condition::Or(operands) => Condition::Or(each(operands)),
            Condition::Xor(operands) => Condition::Xor(each(operands)),
            Condition::Not(body) => body.map_atoms(image).negated(),
            atom => image(atom).unwrap_or_else(|| atom.clone()),
        }
    }

    pub fn each_atom(&self, visit: &mut impl FnMut(&Condition)) {
        match self {
            Condition::And(operands) | Condition::Or(operands) | Condition::Xor(operands) => {
                operands.iter().for_each(|operand| operand.each_atom(visit));
            }
            Condition::Not(body) => body.each_atom(visit),
            atom => visit(atom),
        }
    }

    /// Those that it names itself, and not through a definition.
    pub fn each_variable(&self, visit: &mut impl FnMut(VariableId)) {
        self.each_atom(&mut |atom| match atom {
            Condition::Is(variable, _) => visit(*variable),
            Condition::SameName(left, right) => [*left, *right].into_iter().for_each(&mut *visit),
            Condition::Compare(test) => [&test.left, &test.right].into_iter().for_each(|t| t.each_variable(visit)),
            Condition::Constant(_) | Condition::Takes(..) | Condition::Defined(_) => {}
            Condition::Not(_) | Condition::And(_) | Condition::Or(_) | Condition::Xor(_) => {}
        });
    }

    pub fn negated(self) -> Condition {
        Condition::Not(Box::new(self))
    }
}

impl Term {
    pub fn each_variable(&self, visit: &mut impl FnMut(VariableId)) {
        match self {
            Term::Constant(_) => {}
            Term::Variable(variable) => visit(*variable),
            Term::Sum(operands) | Term::Product(operands) => operands.iter().for_each(|o| o.term.each_variable(visit)),
        }
    }
}

/// Visits the operands of a conjunction, however it is parenthesised.
pub fn each_conjunct<'a>(condition: &'a Condition, visit: &mut impl FnMut(&'a Condition)) {
    match condition {
        Condition::And(operands) => operands.iter().for_each(|operand| each_conjunct(operand, visit)),
        _ => visit(condition),
    }
}
