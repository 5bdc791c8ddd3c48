//! Runs the postfix form of a formula on a stack, which resolves its names and adds it to the system's formulas.

use std::collections::VecDeque;

use episat_encoders::logic::{Extension, Formula, FormulaId, Horizon, Quantifier, Relation, Strategic};

use super::chain::{self, Side};
use super::resolver::Resolver;
use crate::ispl::syntax::formula_syntax::{self, Logic, Operator, Step, Temporal};
use crate::ispl::syntax::token::*;

struct Operand {
    shape: Shape,
    depth: usize,
}

enum Shape {
    Finished(FormulaId),
    /// Joined by `And` or by `Or`. It may still grow.
    Chain(Operator, VecDeque<FormulaId>),
}

impl Resolver<'_, '_> {
    pub fn fairness_formula(&mut self, span: Span) -> Option<FormulaId> {
        let help = "write a formula with no prefix; it must hold infinitely often on a fair path";
        if formula_syntax::split_prefix(span, self.report, &self.names.propositions).0 != Logic::Branching {
            self.report.error_with_help(
                span.start,
                "a Fairness formula cannot be LTL or CTL*, or of Strategy Logic",
                help,
            );
            return None;
        }
        if formula_syntax::memory_prefix(span, self.report, &self.names.propositions).is_some() {
            self.report.error_with_help(span.start, "a Fairness formula is about states, and has no memory", help);
            return None;
        }
        let formula = self.formula(span);
        if self.extension.take().is_some() {
            self.report.error_with_help(span, "a Fairness formula cannot be ETLK or have a group variable", help);
        }
        if self.has_clocks && formula.is_some_and(|formula| self.system.formulas.is_modal(formula)) {
            return self.not_with_clocks(span, "a modality in Fairness");
        }
        formula
    }

    pub fn formula(&mut self, span: Span) -> Option<FormulaId> {
        self.extension = None;
        let memory = formula_syntax::memory_prefix(span, self.report, &self.names.propositions);
        if memory.is_some() && self.has_clocks {
            return self.not_with_clocks(span, "`SYNC` or `RECALL`");
        }
        let (logic, body) = match self.strategic_prefix(span)? {
            Some(body) => (Logic::Branching, body),
            None if memory.is_some() => (Logic::Branching, Span { start: span.start + 1, ..span }),
            None => formula_syntax::split_prefix(span, self.report, &self.names.propositions),
        };
        let dialect = (logic, self.extension.is_some());
        let mut stack = Vec::new();
        let steps = formula_syntax::postfix(dialect, body, &self.names.propositions, self.report)?;
        if logic.is_strategy_logic() {
            if self.has_clocks {
                return self.not_with_clocks(span, "Strategy Logic");
            }
            self.check_bindings(&steps, logic)?;
        }
        if memory.is_some() {
            steps.iter().try_for_each(|&step| self.require_operator_on_histories(step))?;
        }
        let has_knowledge = steps.iter().any(|step| step.operator == Operator::Modal);
        for step in steps {
            if self.report.is_full() {
                return None;
            }
            self.require_timed_operator(step)?;
            let result = self.apply(step, logic, &mut stack)?;
            chain::check_depth(result.depth, step.at.into(), self.report)?;
            stack.push(result);
        }
        if self.has_clocks && (logic != Logic::Branching || self.extension.is_some()) {
            return self.not_with_clocks(span, "a prefix or a group variable");
        }
        if let Some(memory) = memory.filter(|_| has_knowledge) {
            self.extension = Some(Extension::Memory(memory));
        }
        let formula = self.finish(stack.pop()?);
        match logic {
            Logic::Ltl | Logic::OneGoal => Some(self.on_all_paths(formula)),
            _ => Some(self.require_state_formula(formula, body)),
        }
    }

    fn require_operator_on_histories(&mut self, Step { operator, at, .. }: Step) -> Option<()> {
        let what = match operator {
            Operator::Coalition(_) => "a coalition",
            Operator::Past => "a past operator",
            Operator::Modal if self.tokens.get(at) == O => "`O`",
            Operator::Modal if self.tokens.get(at + 2) == QUESTION => "a group variable",
            _ => return Some(()),
        };
        let help = "they take CTL with `K`, `GK`, `DK`, `GCK` and their duals";
        self.report.error_with_help(at, format!("{what} cannot follow `SYNC` or `RECALL`"), help);
        None
    }

    fn apply(
        &mut self,
        Step { operator, at, interval }: Step,
        logic: Logic,
        stack: &mut Vec<Operand>,
    ) -> Option<Operand> {
        if matches!(operator, Operator::And | Operator::Or) {
            let (right, left) = stack.pop().zip(stack.pop())?;
            let (operands, depth) = chain::join(self.chain_side(left, operator), self.chain_side(right, operator));
            return Some(Operand { shape: Shape::Chain(operator, operands), depth });
        }
        let mut depth = 0;
        let mut pop = |resolver: &mut Self| {
            stack.pop().inspect(|operand| depth = depth.max(operand.depth + 1)).map(|operand| resolver.finish(operand))
        };
        let mut temporal = |resolver: &mut Self, temporal| {
            let last = pop(resolver)?;
            Some(match temporal {
                Temporal::Next => Formula::Next(last),
                Temporal::Finally => Formula::Finally(last),
                Temporal::Globally => Formula::Globally(last),
                Temporal::Until => Formula::Until(pop(resolver)?, last),
            })
        };
        // After an unknown name any stand-in will do, since the system is not handed out.
        let formula = match operator {
            Operator::Temporal(kind) if logic == Logic::Slk => {
                let body = temporal(self, kind)?;
                Formula::Strategy(Strategic::Play, self.system.formulas.add(body))
            }
            Operator::Temporal(_) if self.tokens.get(at) == R => {
                let until = temporal(self, Temporal::Until)?.map(|operand| self.negation(operand));
                Formula::Not(self.system.formulas.add(until))
            }
            Operator::Temporal(kind) => temporal(self, kind)?,
            Operator::Choose(quantifier, slot) => {
                let body = pop(self)?;
                Formula::Strategy(Strategic::Choose(quantifier, slot), self.in_sentence(body, logic))
            }
            Operator::Bind(slot) => {
                let body = pop(self)?;
                Formula::Strategy(Strategic::Bind(self.find_agent(at + 1)?, slot), self.in_sentence(body, logic))
            }
            Operator::Ctl(quantifier, kind) => {
                let body = temporal(self, kind)?;
                let body = self.system.formulas.add(body);
                match interval.and_then(|at| self.interval(at)) {
                    Some(interval) => Formula::Timed(quantifier, interval, body),
                    None => Formula::Paths(quantifier, Horizon::Finite, body),
                }
            }
            Operator::Coalition(kind) => {
                let body = temporal(self, kind)?;
                Formula::Coalition(self.coalition(at + 1).unwrap_or_default(), self.system.formulas.add(body))
            }
            Operator::Ability(kind, slot) => {
                let goal = temporal(self, kind)?;
                self.ability(at + 2, slot, goal).unwrap_or(Formula::Constant(false))
            }
            Operator::Binder(quantifier, slot) => Formula::Bound(quantifier, slot, pop(self)?),
            Operator::Same(slot) => Formula::Same(self.viewers(at + 2).unwrap_or_default(), slot),
            Operator::Paths(quantifier) => Formula::Paths(quantifier, Horizon::Infinite, pop(self)?),
            Operator::Not => Formula::Not(pop(self)?),
            Operator::Implies => {
                let conclusion = pop(self)?;
                Formula::Implies(pop(self)?, conclusion)
            }
            Operator::Past | Operator::Modal => {
                let (body, is_dual) = (pop(self)?, matches!(self.tokens.get(at), P | GP | DP | GCP));
                let body = match if is_dual { self.negation(body) } else { body } {
                    body if logic == Logic::Ltl && self.system.formulas.is_path(body) => self.on_all_paths(body),
                    body => self.require_state_formula(body, at.into()),
                };
                let quantifier =
                    if matches!(self.tokens.get(at), EY | EP) { Quantifier::Some } else { Quantifier::All };
                let related = Formula::Related(quantifier, self.relation(at).unwrap_or(Relation::Previous), body);
                if is_dual { Formula::Not(self.system.formulas.add(related)) } else { related }
            }
            Operator::Atom | Operator::And | Operator::Or => {
                self.atomic_formula(at).unwrap_or(Formula::Constant(false))
            }
        };
        Some(Operand { shape: Shape::Finished(self.system.formulas.add(formula)), depth })
    }

    /// After `#PR`, what follows the last quantifier or binding is a goal.
    fn in_sentence(&mut self, body: FormulaId, logic: Logic) -> FormulaId {
        match logic == Logic::OneGoal && !matches!(self.system.formulas[body], Formula::Strategy(..)) {
            true => self.system.formulas.add(Formula::Strategy(Strategic::Play, body)),
            false => body,
        }
    }

    fn atomic_formula(&mut self, at: u32) -> Option<Formula> {
        Some(match self.tokens.get(at) {
            token @ (TRUE | FALSE) => Formula::Constant(token == TRUE),
            _ if self.tokens.get(at + 1) != DOT => Formula::Proposition(self.find_proposition(at)?),
            _ => {
                let red = Formula::Red(self.find_agent(at)?);
                if self.tokens.get(at + 2) == RED_STATES { red } else { Formula::Not(self.system.formulas.add(red)) }
            }
        })
    }

    fn relation(&mut self, at: u32) -> Option<Relation> {
        let name = at + 2;
        Some(match self.tokens.get(at) {
            K | P => self.knower(name)?,
            O => Relation::Green(self.plain_agent(name)?),
            GK | GP => Relation::Everyone(self.knowers(name)?),
            DK | DP => Relation::Distributed(self.knowers(name)?),
            GCK | GCP => Relation::Common(self.knowers(name)?),
            AY | EY => Relation::Previous,
            _ => Relation::Earlier,
        })
    }

    fn negation(&mut self, formula: FormulaId) -> FormulaId {
        self.system.formulas.add(Formula::Not(formula))
    }

    fn on_all_paths(&mut self, formula: FormulaId) -> FormulaId {
        self.system.formulas.add(Formula::Paths(Quantifier::All, Horizon::Infinite, formula))
    }

    fn require_state_formula(&mut self, formula: FormulaId, place: Span) -> FormulaId {
        if self.system.formulas.is_path(formula) {
            let message = "a temporal operator here is outside every `A` and `E`";
            self.report.error_with_help(place, message, "put the path formula inside `A(..)` or `E(..)`");
        }
        formula
    }

    fn chain_side(&mut self, operand: Operand, connective: Operator) -> (Side<FormulaId>, usize) {
        let depth = operand.depth;
        match operand.shape {
            Shape::Chain(own, operands) if own == connective => (Side::Chain(operands), depth),
            _ => (Side::Single(self.finish(operand)), depth),
        }
    }

    fn finish(&mut self, operand: Operand) -> FormulaId {
        match operand.shape {
            Shape::Finished(formula) => formula,
            Shape::Chain(Operator::And, operands) => self.system.formulas.add(Formula::And(Vec::from(operands).into())),
            Shape::Chain(_, operands) => self.system.formulas.add(Formula::Or(Vec::from(operands).into())),
        }
    }
}
