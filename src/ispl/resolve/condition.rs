//! Runs the postfix form of a condition on a stack, where its names get their meaning and its operators their types.

use std::collections::VecDeque;
use std::mem::take;

use episat_encoders::logic::{AgentId, Condition, Domain, VariableId};

use super::arithmetic::{Number, Operation};
use super::chain::{self, Side};
use super::resolver::{Resolver, Scope};
use super::symbols::Symbol;
use crate::ispl::syntax::postfix::{Postfix, Role, Step};
use crate::ispl::syntax::token::*;

/// Kept from one condition to the next, to save allocations.
#[derive(Default)]
pub struct Buffers {
    pub postfix: Postfix,
    /// `None` stands for an operand whose error has been reported.
    stack: Vec<Option<Expression>>,
}

pub struct Expression {
    pub meaning: Meaning,
    pub span: Span,
}

pub enum Meaning {
    /// A name that is no variable here. The other side of a comparison may have it as a value or an action.
    Word,
    Variable(VariableId),
    /// The action that this agent takes.
    Action(AgentId),
    Number(Box<Number>),
    /// With its depth.
    Truth(Condition, usize),
    /// A chain that may still grow, with its depth.
    Junction(Connective, VecDeque<Condition>, usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
    Xor,
}

impl Resolver<'_, '_> {
    pub fn condition(&mut self, span: Span, scope: Scope) -> Option<Condition> {
        let expression = self.with_postfix(span, |resolver, steps| resolver.evaluate(steps, scope))?;
        Some(self.truth(expression, scope)?.0)
    }

    pub fn with_postfix<T>(&mut self, span: Span, read: impl FnOnce(&mut Self, &[Step]) -> Option<T>) -> Option<T> {
        let mut postfix = take(&mut self.buffers.postfix);
        let result = postfix.order(span, self.report).and_then(|steps| read(self, steps));
        self.buffers.postfix = postfix;
        result
    }

    pub fn evaluate(&mut self, steps: &[Step], scope: Scope) -> Option<Expression> {
        for &step in steps {
            if self.report.is_full() {
                return None;
            }
            let result = self.evaluate_step(step, scope);
            self.buffers.stack.push(result);
        }
        self.buffers.stack.pop()?
    }

    fn evaluate_step(&mut self, step: Step, scope: Scope) -> Option<Expression> {
        let (span, meaning) = match step.role {
            Role::Atom => (step.span(), self.atom(step.at, scope)?),
            Role::Member => (step.span(), self.member(step, scope)?),
            Role::Prefix => {
                let operand = self.buffers.stack.pop()??;
                (step.span().join(operand.span), self.prefix(self.tokens.get(step.at), operand, scope)?)
            }
            Role::Infix => {
                let right = self.buffers.stack.pop()?;
                let (left, right) = (self.buffers.stack.pop()??, right?);
                (left.span.join(right.span), self.infix(left, step.at, right, scope)?)
            }
        };
        let depth = match &meaning {
            Meaning::Number(number) => self.check_size(number.size, span).map(|()| number.depth)?,
            Meaning::Truth(_, depth) | Meaning::Junction(_, _, depth) => *depth,
            Meaning::Word | Meaning::Variable(_) | Meaning::Action(_) => 0,
        };
        chain::check_depth(depth, step.span(), self.report)?;
        Some(Expression { meaning, span })
    }

    fn atom(&mut self, at: u32, scope: Scope) -> Option<Meaning> {
        match self.tokens.get(at) {
            token @ (TRUE | FALSE) => Some(Meaning::Truth(Condition::Constant(token == TRUE), 0)),
            ACTION => self.action(None, at.into(), scope),
            NUMBER => {
                let value = self.tokens.text(at).parse().ok();
                if value.is_none() {
                    let help = format!("the largest is {}", i64::MAX);
                    self.report.error_with_help(at, "this number is too large", help);
                }
                value.map(|value| Meaning::Number(Number::constant(value).into()))
            }
            name => {
                let variable = scope.agent().and_then(|agent| self.names.variable(agent, name));
                variable.into_iter().for_each(|id| self.note(at, |_| Symbol::Variable(id)));
                Some(variable.map_or(Meaning::Word, Meaning::Variable))
            }
        }
    }

    fn member(&mut self, step: Step, scope: Scope) -> Option<Meaning> {
        let owner = self.find_agent(step.at)?;
        let member = step.at + 2;
        if self.tokens.get(member) == ACTION {
            return self.action(Some(owner), step.span(), scope);
        }
        let variable = self.find_variable(owner, member)?;
        if let Some(viewer) = scope.agent().filter(|&viewer| viewer != owner).map(|viewer| &self.system.agents[viewer])
            && self.system.public_variables.binary_search(&variable).is_err()
            && viewer.observed.binary_search(&variable).is_err()
        {
            let help = match self.system.agents[owner].is_environment {
                true => format!("list it in the Lobsvars of {}, or declare it in Obsvars", viewer.name),
                false => "of another agent only the action can be tested, in an evolution line".to_string(),
            };
            let message = format!("{} cannot see {}", viewer.name, self.tokens.quoted(step.span()));
            self.report.error_with_help(step.span(), message, help);
            return None;
        }
        Some(Meaning::Variable(variable))
    }

    fn action(&mut self, owner: Option<AgentId>, span: Span, scope: Scope) -> Option<Meaning> {
        let Scope::Evolution(agent) = scope else {
            let help = "record the action in a variable, and test that";
            self.report.error_with_help(span, "only evolution lines can test actions", help);
            return None;
        };
        Some(Meaning::Action(owner.unwrap_or(agent)))
    }

    fn prefix(&mut self, operator: Token, operand: Expression, scope: Scope) -> Option<Meaning> {
        if operator == MINUS {
            return Some(Meaning::Number(self.number(operand, scope)?.negated().into()));
        }
        let (condition, depth) = self.truth(operand, scope)?;
        Some(Meaning::Truth(Condition::Not(Box::new(condition)), depth + 1))
    }

    fn infix(&mut self, left: Expression, at: u32, right: Expression, scope: Scope) -> Option<Meaning> {
        let operator = self.tokens.get(at);
        let connective = match operator {
            AND | BIT_AND => Connective::And,
            OR | BIT_OR => Connective::Or,
            BIT_XOR => Connective::Xor,
            PLUS | MINUS | TIMES | DIVIDE => {
                let (left, right) = self.number(left, scope).zip(self.number(right, scope))?;
                let operation = if matches!(operator, PLUS | MINUS) { Operation::Sum } else { Operation::Product };
                return Some(Meaning::Number(
                    left.combine(operation, matches!(operator, MINUS | DIVIDE), right).into(),
                ));
            }
            _ => return self.comparison(left, at, right, scope),
        };
        let (left, right) = self.side(left, connective, scope).zip(self.side(right, connective, scope))?;
        let (operands, depth) = chain::join(left, right);
        Some(Meaning::Junction(connective, operands, depth))
    }

    fn side(&mut self, operand: Expression, connective: Connective, scope: Scope) -> Option<(Side<Condition>, usize)> {
        match operand.meaning {
            Meaning::Junction(own, operands, depth) if own == connective => Some((Side::Chain(operands), depth)),
            _ => self.truth(operand, scope).map(|(condition, depth)| (Side::Single(condition), depth)),
        }
    }

    /// The expression as a condition, with its depth.
    pub fn truth(&mut self, expression: Expression, scope: Scope) -> Option<(Condition, usize)> {
        match expression.meaning {
            Meaning::Truth(condition, depth) => Some((condition, depth)),
            Meaning::Junction(Connective::And, operands, depth) => Some((Condition::And(operands.into()), depth)),
            Meaning::Junction(Connective::Or, operands, depth) => Some((Condition::Or(operands.into()), depth)),
            Meaning::Junction(Connective::Xor, operands, depth) => Some((Condition::Xor(operands.into()), depth)),
            Meaning::Variable(variable) if matches!(self.domain(variable), Domain::Boolean) => {
                Some((Condition::Is(variable, 1), 0))
            }
            _ => self.mismatch(&expression, "a condition or a truth value", scope),
        }
    }

    pub fn number(&mut self, expression: Expression, scope: Scope) -> Option<Number> {
        match expression.meaning {
            Meaning::Number(number) => Some(*number),
            Meaning::Variable(variable) if matches!(self.domain(variable), Domain::Integer { .. }) => {
                Some(Number::variable(variable, self.domain(variable)))
            }
            _ => self.mismatch(&expression, "a number", scope),
        }
    }

    pub fn domain(&self, variable: VariableId) -> &Domain {
        &self.system.variables[variable].domain
    }
}
