//! Negation normal forms, in which every quantifier is `Some`.
//!
//! Decision diagrams and sequential circuits take a form with few operators. There a finite path has `X`, `U` or `G`
//! over state formulas. An infinite one has a path formula with negation only inside its state formulas, and is left
//! only where a tableau is needed. A formula that has a witness has `Not` only before formulas without modalities.

use super::formula::{Formula, FormulaId, Formulas, Horizon, Quantifier};
use super::system::System;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    FewOperators,
    /// A finite path may also have `R`, which is otherwise split into two cases that repeat its right operand.
    FewOperatorsAndRelease,
    /// `F` and the path quantifiers stay where they are, since the bounded encodings and witnesses follow the text.
    Goal,
}

/// The kinds of operator that have come up, once negations are taken into account.
#[derive(Clone, Copy, Default)]
pub(super) struct Met {
    pub universal: bool,
    pub strategic: bool,
    /// A path quantifier is *idle*, and is left out, if it stands over a state formula.
    pub idle_universal: bool,
    pub idle_existential: bool,
}

pub struct Normaliser<'a> {
    source: &'a Formulas,
    pub formulas: Formulas,
    form: Form,
    pub(super) met: Met,
    /// By formula: the negation's result, and its own.
    done: Vec<[Option<FormulaId>; 2]>,
}

impl<'a> Normaliser<'a> {
    pub fn new(system: &'a System) -> Self {
        let mut normaliser = Normaliser { form: Form::FewOperators, ..Normaliser::for_goal(system) };
        normaliser.endless();
        normaliser
    }

    pub fn keeping_release(system: &'a System) -> Self {
        Normaliser { form: Form::FewOperatorsAndRelease, ..Normaliser::new(system) }
    }

    pub(super) fn for_goal(system: &'a System) -> Self {
        let source = &system.formulas;
        Normaliser { source, formulas: Formulas::default(), form: Form::Goal, met: Met::default(), done: Vec::new() }
    }

    pub fn truth(&mut self) -> FormulaId {
        self.formulas.add(Formula::Constant(true))
    }

    /// An infinite path starts here. Unlike `EG true`, it needs no loop as its witness in a model without deadlock.
    pub fn endless(&mut self) -> FormulaId {
        let truth = self.truth();
        self.formulas.add(Formula::Paths(Quantifier::Some, Horizon::Infinite, truth))
    }

    /// The system's fairness conditions.
    pub fn fairness(&mut self, system: &System) -> Vec<FormulaId> {
        system.fairness.iter().map(|&condition| self.signed(condition, true)).collect()
    }

    /// The formula, or its negation.
    pub fn signed(&mut self, id: FormulaId, positive: bool) -> FormulaId {
        self.done.resize(self.done.len().max(id.index() + 1), [None; 2]);
        if let Some(known) = self.done[id.index()][usize::from(positive)] {
            return known;
        }
        let normal = self.rewrite(id, positive);
        self.done[id.index()][usize::from(positive)] = Some(normal);
        normal
    }

    fn rewrite(&mut self, id: FormulaId, positive: bool) -> FormulaId {
        use Formula::*;
        let source = self.source;
        let (node, is_negated) = match source[id] {
            Constant(value) => (Constant(value == positive), false),
            Proposition(_) | Red(_) => (source[id].clone(), !positive),
            Not(body) => return self.signed(body, !positive),
            And(ref operands) | Or(ref operands) => {
                let operands = operands.iter().map(|&operand| self.signed(operand, positive)).collect();
                (if matches!(source[id], And(_)) == positive { And(operands) } else { Or(operands) }, false)
            }
            Implies(left, right) => {
                let operands = [self.signed(left, !positive), self.signed(right, positive)].into();
                (if positive { Or(operands) } else { And(operands) }, false)
            }
            Next(body) => (Next(self.signed(body, positive)), false),
            Finally(body) | Globally(body) => {
                let body = self.signed(body, positive);
                match matches!(source[id], Finally(_)) == positive {
                    true if self.form == Form::Goal => (Finally(body), false),
                    true => (Until(self.truth(), body), false),
                    false => (Globally(body), false),
                }
            }
            Until(left, right) | Release(left, right) => {
                let (left, right) = (self.signed(left, positive), self.signed(right, positive));
                (
                    if matches!(source[id], Until(..)) == positive { Until(left, right) } else { Release(left, right) },
                    false,
                )
            }
            Paths(quantifier, _, body) if !source.is_path(body) => {
                let is_existential = (quantifier == Quantifier::Some) == positive;
                self.met.idle_existential |= is_existential;
                self.met.idle_universal |= !is_existential;
                return self.signed(body, positive);
            }
            Paths(quantifier, horizon, body) => {
                let (body, is_negated) = self.under(quantifier, body, positive);
                let some = match self.form {
                    Form::Goal => self.some_path_as_written(horizon, body),
                    Form::FewOperators | Form::FewOperatorsAndRelease => self.some_path(horizon, body),
                };
                return if is_negated { self.formulas.add(Not(some)) } else { some };
            }
            Related(quantifier, relation, body) => {
                let (body, is_negated) = self.under(quantifier, body, positive);
                (Related(Quantifier::Some, relation, body), is_negated)
            }
            Timed(quantifier, interval, body) => {
                let (body, is_negated) = self.under(quantifier, body, positive);
                (Timed(Quantifier::Some, interval, body), is_negated)
            }
            Coalition(..) | Bound(..) | Strategy(..) | Same(..) => {
                self.met.strategic = true;
                (source[id].map(|operand| self.signed(operand, true)), !positive)
            }
        };
        let normal = self.formulas.add(node);
        if is_negated { self.formulas.add(Not(normal)) } else { normal }
    }

    /// The body that `Some` is to have in place of a quantifier, and whether the whole is then negated.
    fn under(&mut self, quantifier: Quantifier, body: FormulaId, positive: bool) -> (FormulaId, bool) {
        let is_some = quantifier == Quantifier::Some;
        self.met.universal |= is_some != positive;
        (self.signed(body, is_some), is_some != positive)
    }

    /// Leaves CTL with `EX`, `EF`, `EU` and `EG` only: `E(f R g)` is `E(g U f and g) or EG g`.
    fn some_path_as_written(&mut self, horizon: Horizon, body: FormulaId) -> FormulaId {
        let (Horizon::Finite, &Formula::Release(left, right)) = (horizon, &self.formulas[body]) else {
            return self.formulas.add(Formula::Paths(Quantifier::Some, horizon, body));
        };
        let both = self.formulas.add(Formula::And([left, right].into()));
        let cases = [Formula::Until(right, both), Formula::Globally(right)].map(|case| self.finite(case));
        self.formulas.add(Formula::Or(cases.into()))
    }

    /// `E body`, with the quantifier pushed as far in as it goes.
    fn some_path(&mut self, horizon: Horizon, body: FormulaId) -> FormulaId {
        use Formula::*;
        let is_state = |id: FormulaId| !self.formulas.is_path(id);
        let node = match self.formulas[body].clone() {
            _ if is_state(body) && horizon == Horizon::Finite => return body,
            _ if is_state(body) => And([body, self.endless()].into()),
            Or(cases) => Or(cases.iter().map(|&case| self.some_path(horizon, case)).collect()),
            And(operands) if operands.iter().any(|&operand| is_state(operand)) => {
                let (mut now, later): (Vec<_>, Vec<_>) = operands.iter().partition(|&&operand| is_state(operand));
                let later = if let [only] = later[..] { only } else { self.formulas.add(And(later.into())) };
                now.push(self.some_path(horizon, later));
                And(now.into())
            }
            Next(then) => {
                let then = self.some_path(horizon, then);
                return self.finite(Next(then));
            }
            Until(meanwhile, target) if is_state(meanwhile) => {
                let target = self.some_path(horizon, target);
                return self.finite(Until(meanwhile, target));
            }
            Globally(always) if is_state(always) => return self.finite(Globally(always)),
            Release(release, always)
                if is_state(release) && is_state(always) && self.form == Form::FewOperatorsAndRelease =>
            {
                let released = self.some_path(horizon, release);
                return self.finite(Release(released, always));
            }
            Release(release, always) if is_state(release) && is_state(always) => {
                let both = self.formulas.add(And([release, always].into()));
                let released = self.some_path(horizon, both);
                Or([self.finite(Until(always, released)), self.finite(Globally(always))].into())
            }
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Implies(..) | Finally(_) | Globally(_)
            | Until(..) | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..)
            | Strategy(..) | Same(..) => Paths(Quantifier::Some, Horizon::Infinite, body),
        };
        self.formulas.add(node)
    }

    fn finite(&mut self, body: Formula) -> FormulaId {
        let body = self.formulas.add(body);
        self.formulas.add(Formula::Paths(Quantifier::Some, Horizon::Finite, body))
    }
}

/// Whether a normal formula holds only where one of its paths starts. Under fairness that shows the state to be fair.
pub fn has_own_path(formulas: &Formulas, id: FormulaId) -> bool {
    use Formula::*;
    match formulas[id] {
        Paths(..) => true,
        And(ref operands) => operands.iter().any(|&operand| has_own_path(formulas, operand)),
        Or(ref operands) => operands.iter().all(|&operand| has_own_path(formulas, operand)),
        Constant(_) | Proposition(_) | Red(_) | Not(_) | Implies(..) | Next(_) | Finally(_) | Globally(_)
        | Until(..) | Release(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => {
            false
        }
    }
}

/// `f`, if the formula is `EF f`.
pub fn eventual_target(formulas: &Formulas, id: FormulaId) -> Option<FormulaId> {
    let Formula::Paths(_, Horizon::Finite, body) = formulas[id] else { return None };
    let Formula::Until(meanwhile, target) = formulas[body] else { return None };
    (formulas[meanwhile] == Formula::Constant(true)).then_some(target)
}
