//! The types of expressions: which can be compared with which, what a comparison becomes, and what to say if they
//! do not fit.

use episat_encoders::logic::{Comparison, Condition, Domain, Order, Term, VariableId};

use super::arithmetic::Size;
use super::condition::{Expression, Meaning};
use super::resolver::{Resolver, Scope};
use crate::ispl::syntax::token::*;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Type {
    Unknown,
    Boolean,
    Integer,
    Enumeration(VariableId),
    Action,
}

/// What an enumeration is compared with or assigned.
pub enum Counterpart {
    Value(i64),
    Variable(VariableId),
}

impl Resolver<'_, '_> {
    /// The comparison whose operator is at `at`.
    pub fn comparison(&mut self, left: Expression, at: u32, right: Expression, scope: Scope) -> Option<Meaning> {
        let order = match self.tokens.get(at) {
            EQUAL => Order::Equal,
            UNEQUAL => Order::Unequal,
            LESS => Order::Less,
            AT_MOST => Order::AtMost,
            GREATER => Order::Greater,
            _ => Order::AtLeast,
        };
        if self.clock_in(&left).is_some() {
            return self.clock_comparison(&left, order, right, scope);
        } else if self.clock_in(&right).is_some() && self.type_of(&left) == Type::Integer {
            return self.clock_comparison(&right, order.mirrored(), left, scope);
        }
        // One side, the subject, says how to read the other.
        let is_swapped = match (self.type_of(&left), self.type_of(&right)) {
            (Type::Action, _) | (Type::Unknown, Type::Unknown) => false,
            (_, Type::Action) | (Type::Unknown, _) => true,
            (_, Type::Enumeration(variable)) => {
                self.value_named(variable, &left).is_some() && !self.is_value_of(&left, &right)
            }
            _ => false,
        };
        let subject_type = self.type_of(if is_swapped { &right } else { &left });
        if subject_type == Type::Integer {
            return self.integer_comparison(left, order, right, scope);
        }
        let (subject, other) = if is_swapped { (right, left) } else { (left, right) };
        if subject_type != Type::Unknown && !matches!(order, Order::Equal | Order::Unequal) {
            let message = format!("{} compares only numbers", self.tokens.quoted(at));
            self.report.error_with_help(at, message, "use `=` or `<>`");
            return None;
        }
        let (equality, depth) = match (&subject.meaning, subject_type) {
            (&Meaning::Action(agent), _) if self.is_bare_name(&other) => {
                (Condition::Takes(agent, self.find_action(agent, other.span.start)?), 0)
            }
            (_, Type::Action) => return self.mismatch(&other, "the name of an action", scope),
            (_, Type::Enumeration(variable)) => match self.counterpart(variable, &other, scope)? {
                Counterpart::Value(value) => (Condition::Is(variable, value), 0),
                Counterpart::Variable(other) => (Condition::SameName(variable, other), 0),
            },
            _ => self.boolean_equality(subject, other, scope)?,
        };
        Some(match order {
            Order::Unequal => Meaning::Truth(Condition::Not(Box::new(equality)), depth + 1),
            _ => Meaning::Truth(equality, depth),
        })
    }

    fn boolean_equality(&mut self, left: Expression, right: Expression, scope: Scope) -> Option<(Condition, usize)> {
        use Condition::{Constant, Is, Not, Xor};
        let (left, left_depth) = self.truth(left, scope)?;
        let (right, right_depth) = self.truth(right, scope)?;
        let depth = left_depth.max(right_depth);
        Some(match (left, right) {
            (other, Constant(true)) | (Constant(true), other) => (other, depth),
            (other, Constant(false)) | (Constant(false), other) => match other {
                Is(variable, value) if *self.domain(variable) == Domain::Boolean => (Is(variable, 1 - value), 0),
                _ => (Not(Box::new(other)), depth + 1),
            },
            (left, right) => (Not(Box::new(Xor(vec![left, right]))), depth + 2),
        })
    }

    fn integer_comparison(
        &mut self,
        left: Expression,
        order: Order,
        right: Expression,
        scope: Scope,
    ) -> Option<Meaning> {
        let (left_span, right_span) = (left.span, right.span);
        let (left, right) = self.number(left, scope).zip(self.number(right, scope))?;
        self.check_size(left.size.plus(right.size), left_span.join(right_span))?;
        let depth = left.depth.max(right.depth) + 1;
        let (left, right) = (left.into_term(), right.into_term());
        let simple = match (&left, &right) {
            (&Term::Variable(variable), &Term::Constant(value)) => Some((variable, value, right_span)),
            (&Term::Constant(value), &Term::Variable(variable)) => Some((variable, value, left_span)),
            _ => None,
        };
        if let Some((variable, value, span)) = simple {
            let is_value = Condition::Is(variable, value);
            if !self.domain(variable).contains(value) {
                self.warn_out_of_range(variable, value, span, "the comparison has the same result in every state");
            } else if order == Order::Equal {
                return Some(Meaning::Truth(is_value, 0));
            } else if order == Order::Unequal {
                return Some(Meaning::Truth(Condition::Not(Box::new(is_value)), 1));
            }
        }
        Some(Meaning::Truth(Condition::Compare(Box::new(Comparison { left, order, right })), depth))
    }

    /// Reads `other` as a value of an enumeration, or as a variable of a type that fits.
    pub fn counterpart(&mut self, variable: VariableId, other: &Expression, scope: Scope) -> Option<Counterpart> {
        let value = self.value_named(variable, other);
        match (&other.meaning, value) {
            (&Meaning::Variable(namesake), _) if self.names.are_comparable(variable, namesake) => {
                if value.is_some() {
                    let name = self.tokens.quoted(other.span);
                    let message = format!("{name} is both a variable and a value; it is read as the variable");
                    self.report.warn(other.span, message, "rename one of them");
                }
                Some(Counterpart::Variable(namesake))
            }
            (_, Some(_)) => self.find_value(variable, other.span.start).map(Counterpart::Value),
            (Meaning::Word, None) => self.find_value(variable, other.span.start).map(Counterpart::Value),
            (&Meaning::Variable(unrelated), None) if matches!(self.domain(unrelated), Domain::Enumeration(_)) => {
                let (first, second) = (self.system.full_name(variable), self.system.full_name(unrelated));
                let message = format!("{first} and {second} have different types");
                self.report.error_with_help(other.span, message, "one must have all the values of the other");
                None
            }
            _ => self.mismatch(other, &format!("a value of {}", self.system.full_name(variable)), scope),
        }
    }

    fn is_bare_name(&self, expression: &Expression) -> bool {
        let Span { start, end } = expression.span;
        end == start + 1 && self.tokens.get(start).is_name()
    }

    fn value_named(&self, variable: VariableId, name: &Expression) -> Option<i64> {
        self.is_bare_name(name).then(|| self.names.value(variable, self.tokens.get(name.span.start)))?
    }

    fn is_value_of(&self, variable: &Expression, name: &Expression) -> bool {
        matches!(variable.meaning, Meaning::Variable(variable) if self.value_named(variable, name).is_some())
    }

    fn type_of(&self, expression: &Expression) -> Type {
        match expression.meaning {
            Meaning::Word => Type::Unknown,
            Meaning::Action(_) => Type::Action,
            Meaning::Number(_) => Type::Integer,
            Meaning::Truth(..) | Meaning::Junction(..) => Type::Boolean,
            Meaning::Variable(variable) => match self.domain(variable) {
                Domain::Boolean => Type::Boolean,
                Domain::Enumeration(_) => Type::Enumeration(variable),
                Domain::Integer { .. } | Domain::Clock { .. } => Type::Integer,
            },
        }
    }

    /// Reports an expression that is not what is `wanted`.
    pub fn mismatch<T>(&mut self, expression: &Expression, wanted: &str, scope: Scope) -> Option<T> {
        if self.clock_in(expression).is_some() {
            return self.misused_clock(expression.span);
        }
        let found = match self.type_of(expression) {
            Type::Boolean => "a Boolean",
            Type::Integer => "a number",
            Type::Enumeration(_) => "an enumeration",
            Type::Action => "an action",
            Type::Unknown => {
                self.unknown_variable(expression.span.start, scope);
                return None;
            }
        };
        let message = format!("expected {wanted}, but {} is {found}", self.tokens.quoted(expression.span));
        self.report.error(expression.span, message);
        None
    }

    pub fn unknown_variable(&mut self, at: u32, scope: Scope) {
        let (token, name) = (self.tokens.get(at), self.tokens.quoted(at));
        let message = match scope.agent() {
            Some(agent) => format!("no variable {name} in {}", self.system.agents[agent].name),
            None => format!("{name} is not a variable"),
        };
        // An agent sees no variables of others but the Environment's, and that comes first.
        let owners = if scope == Scope::Global { self.system.agents.len() } else { 1 };
        let owner = (0..owners).find(|&owner| self.names.variable(owner, token).is_some());
        match owner.filter(|&owner| scope == Scope::Global || self.system.agents[owner].is_environment) {
            Some(owner) => {
                let full_name = format!("{}.{}", self.system.agents[owner].name, self.tokens.text(at));
                self.report.error_with_help(at, message, format!("name its owner: `{full_name}`"));
                self.report.offer(at, full_name);
            }
            None => {
                let own = scope.agent().map_or(0..0, |agent| self.system.agents[agent].variables.clone());
                let variables = self.system.variables[own].iter().map(|variable| &*variable.name);
                self.report.unknown(at, message, variables.chain(["true", "false", "Action", "Other"]));
            }
        }
    }

    pub fn warn_out_of_range(&mut self, variable: VariableId, value: i64, span: Span, effect: &str) {
        let (name, domain) = (self.system.full_name(variable), self.domain(variable));
        let message = format!("{value} is outside the range {}..{} of {name}", domain.low(), domain.high());
        self.report.warn(span, message, effect);
    }

    pub fn check_size(&mut self, size: Size, span: Span) -> Option<()> {
        if !size.fits() {
            let help = "narrow the ranges of its variables, or use fewer factors and divisions";
            self.report.error_with_help(span, "this arithmetic may reach 2^120, which is too large", help);
            return None;
        }
        Some(())
    }
}
