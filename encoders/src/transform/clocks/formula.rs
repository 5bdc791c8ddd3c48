//! Intervals translated away. With `in` for "the stopwatch is in the interval":
//!
//! ```text
//! E(f U_I g)   E(f U g and in)
//! EG_I f       E(G (in -> f) and G F ticked)
//! A(f U_I g)   !(E(q U q and !f) or EG q), where q is !(g and in), and the last path ticks likewise
//! ```
//!
//! The stopwatch starts at 0. An operator inside another restarts it by `EX (armed and EX ..)`, and its own path has no
//! armed state. A metronome ticks each time that another unit has passed, so a path diverges if it ticks for ever.

use rustc_hash::{FxHashMap, FxHashSet};

use super::gates::all;
use super::regions::{Clock, bit};
use crate::logic::{
    Formula, FormulaId, Formulas, Goal, Horizon, Interval, Order, Quantifier, System, VariableId, show,
};

/// What a formula needs of the finite system.
pub(super) struct Needs {
    pub stopwatch: bool,
    pub restarts: bool,
    pub divergence: bool,
    /// Whatever must hold all along a path has no modality, so a delay cannot change it and may have any length.
    pub jumps: bool,
    /// The intervals all through which something must hold.
    pub watched: Vec<Interval>,
}

/// Bits about the last step.
#[derive(Clone, Copy)]
pub(super) struct Marks {
    pub armed: Option<VariableId>,
    pub ticked: Option<VariableId>,
    /// It was a delay that ended in an open region, which has earlier points.
    pub crept: Option<VariableId>,
}

/// The quantifier, the interval and the temporal operator.
fn temporal(formulas: &Formulas, id: FormulaId) -> Option<(Quantifier, Interval, Formula)> {
    use Formula::*;
    match formulas[id] {
        Paths(quantifier, _, body) => Some((quantifier, Interval::ALWAYS, formulas[body].clone())),
        Timed(quantifier, interval, body) => Some((quantifier, interval, formulas[body].clone())),
        Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_)
        | Globally(_) | Until(..) | Release(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => {
            None
        }
    }
}

impl Needs {
    pub fn of(system: &System, root: FormulaId) -> Needs {
        use Formula::*;
        let formulas = &system.formulas;
        let mut needs = Needs {
            stopwatch: false,
            restarts: false,
            divergence: !system.fairness.is_empty(),
            jumps: true,
            watched: Vec::new(),
        };
        let mut has_interval = FxHashSet::default();
        for id in formulas.modal_subformulas(&[root]) {
            let is_within = formulas[id].operands().any(|operand| has_interval.contains(&operand));
            needs.restarts |= is_within
                && match formulas[id] {
                    Paths(..) | Timed(..) | Related(..) => true,
                    Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_)
                    | Finally(_) | Globally(_) | Until(..) | Release(..) | Coalition(..) | Bound(..) | Strategy(..)
                    | Same(..) => false,
                };
            has_interval.extend(is_within.then_some(id));
            let Some((quantifier, interval, operator)) = temporal(formulas, id) else { continue };
            has_interval.extend((interval != Interval::ALWAYS).then_some(id));
            let (throughout, is_endless) = match (quantifier, operator) {
                (Quantifier::Some, Until(meanwhile, _)) => (meanwhile, false),
                (Quantifier::Some, Globally(f)) | (Quantifier::All, Finally(f) | Until(_, f)) => (f, true),
                (Quantifier::Some, Finally(_))
                | (Quantifier::All, Globally(_))
                | (
                    Quantifier::Some | Quantifier::All,
                    Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_)
                    | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..)
                    | Same(..),
                ) => continue,
            };
            needs.jumps &= !formulas.is_modal(throughout);
            needs.divergence |= is_endless;
            needs.watched.extend((is_endless && interval != Interval::ALWAYS).then_some(interval));
        }
        Needs { stopwatch: has_interval.contains(&root), ..needs }
    }
}

pub(super) struct Translation<'a> {
    system: &'a mut System,
    marks: Marks,
    stopwatch: Option<&'a Clock>,
    unit: i64,
    /// By formula, and whether it is read only in initial states.
    done: FxHashMap<(FormulaId, bool), FormulaId>,
    /// Translated operators that get a path of their own in a witness, with their originals.
    parts: Vec<(FormulaId, FormulaId)>,
}

impl<'a> Translation<'a> {
    pub fn new(system: &'a mut System, marks: Marks, stopwatch: Option<&'a Clock>, unit: i64) -> Self {
        Translation { system, marks, stopwatch, unit, done: FxHashMap::default(), parts: Vec::new() }
    }

    /// Puts the translation in place of each specification, and gives the captions.
    pub fn run(mut self, original: &System, root: FormulaId) -> Vec<(String, String)> {
        let translated = self.translate(root, true);
        self.system.specifications.iter_mut().for_each(|specification| specification.formula = translated);
        if !self.system.fairness.is_empty() {
            let ticked = self.mark("ticked", self.marks.ticked);
            self.system.fairness.push(ticked);
        }
        let text = |system: &System, id| Goal::of(system, id).ok().map(|goal| show(system, &goal.formulas, goal.root));
        let parts = [(translated, root)].into_iter().chain(self.parts.into_iter().rev().take(MOST_CAPTIONS));
        parts.filter_map(|(part, source)| text(self.system, part).zip(text(original, source))).collect()
    }

    fn add(&mut self, formula: Formula) -> FormulaId {
        self.system.formulas.add(formula)
    }

    fn not(&mut self, id: FormulaId) -> FormulaId {
        self.add(Formula::Not(id))
    }

    fn all(&mut self, operands: &[Option<FormulaId>]) -> FormulaId {
        match Vec::from_iter(operands.iter().flatten().copied())[..] {
            [only] => only,
            ref several => self.add(Formula::And(several.into())),
        }
    }

    fn mark(&mut self, name: &str, variable: Option<VariableId>) -> FormulaId {
        self.system.define(name.into(), variable.map_or(super::gates::FALSE, bit))
    }

    fn some_path(&mut self, operator: Formula) -> FormulaId {
        self.system.formulas.add_branching(Quantifier::Some, operator)
    }

    fn translate(&mut self, id: FormulaId, is_initial: bool) -> FormulaId {
        if !self.system.formulas.is_modal(id) {
            return id;
        } else if let Some(&known) = self.done.get(&(id, is_initial)) {
            return known;
        }
        let node = self.system.formulas[id].clone();
        let result = match temporal(&self.system.formulas, id) {
            Some((quantifier, interval, operator)) => {
                let operator = operator.map(|operand| self.translate(operand, false));
                let some = self.some_timed_path(id, quantifier, interval, operator, is_initial);
                if quantifier == Quantifier::Some { some } else { self.not(some) }
            }
            None => {
                let is_related = matches!(node, Formula::Related(..));
                let node = node.map(|operand| self.translate(operand, is_initial && !is_related));
                let result = self.add(node);
                self.parts.extend(is_related.then_some((result, id)));
                result
            }
        };
        self.done.insert((id, is_initial), result);
        result
    }

    /// The operator if its quantifier is `Some`, and else its negation.
    fn some_timed_path(
        &mut self,
        id: FormulaId,
        quantifier: Quantifier,
        interval: Interval,
        operator: Formula,
        is_initial: bool,
    ) -> FormulaId {
        use Formula::*;
        let stopwatch = self.stopwatch.filter(|_| interval != Interval::ALWAYS);
        let within = stopwatch.map(|stopwatch| {
            let low = stopwatch
                .compare(if interval.is_low_open { Order::Greater } else { Order::AtLeast }, interval.low / self.unit);
            let order = if interval.is_high_open { Order::Less } else { Order::AtMost };
            let high = interval.high.map(|high| stopwatch.compare(order, high / self.unit));
            self.system.define(format!("in{interval}"), all([low].into_iter().chain(high)))
        });
        let armed = stopwatch.and(self.marks.armed).map(|armed| self.mark("armed", Some(armed)));
        let runs = armed.map(|armed| self.not(armed));
        let starts_afresh = is_initial || armed.is_some();
        let mut cases = Vec::new();
        match (quantifier, operator) {
            (Quantifier::Some, Until(meanwhile, target)) => {
                let mut target = self.all(&[Some(target), within, runs]);
                if self.system.formulas.is_modal(meanwhile) {
                    cases.extend((!starts_afresh).then_some(target));
                    let crept = self.mark("crept", self.marks.crept);
                    let covers_earlier = self.add(Implies(crept, meanwhile));
                    target = self.all(&[Some(target), Some(covers_earlier)]);
                }
                let meanwhile = self.all(&[Some(meanwhile), runs]);
                cases.push(self.some_path(Until(meanwhile, target)));
            }
            (Quantifier::Some, Finally(target)) | (Quantifier::All, Globally(target)) => {
                let target = if quantifier == Quantifier::Some { target } else { self.not(target) };
                let target = self.all(&[Some(target), within, runs]);
                cases.push(self.some_path(runs.map_or(Finally(target), |runs| Until(runs, target))));
            }
            (Quantifier::Some, operator @ Globally(_))
            | (Quantifier::All, operator @ (Finally(_) | Until(..)))
            | (
                Quantifier::Some | Quantifier::All,
                operator @ (Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_)
                | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..)
                | Strategy(..) | Same(..)),
            ) => {
                let operands = Vec::from_iter(operator.operands());
                let last = operands[operands.len() - 1];
                let always = if quantifier == Quantifier::Some { last } else { self.not(last) };
                let always = within.map_or(always, |within| self.add(Implies(within, always)));
                let always = self.all(&[Some(always), runs]);
                if let [meanwhile, _] = operands[..] {
                    let fails = self.not(meanwhile);
                    let end = self.all(&[Some(always), Some(fails)]);
                    cases.push(self.some_path(Until(always, end)));
                }
                cases.push(self.diverges(always));
            }
        }
        self.parts.extend(cases.iter().map(|&case| (case, id)));
        let some = if let [only] = cases[..] { only } else { self.add(Or(cases.into())) };
        let Some(armed) = armed.filter(|_| !is_initial) else { return some };
        let started = self.some_path(Next(some));
        let restarts = self.all(&[Some(armed), Some(started)]);
        self.some_path(Next(restarts))
    }

    fn diverges(&mut self, always: FormulaId) -> FormulaId {
        // Fair paths tick already.
        if !self.system.fairness.is_empty() {
            return self.some_path(Formula::Globally(always));
        }
        let ticked = self.mark("ticked", self.marks.ticked);
        let ticks = self.add(Formula::Finally(ticked));
        let demands = [always, ticks].map(|demand| self.add(Formula::Globally(demand)));
        let body = self.add(Formula::And(demands.into()));
        self.add(Formula::Paths(Quantifier::Some, Horizon::Infinite, body))
    }
}

/// Each takes a pass over the formula. Operators deeper than these are shown as translated.
const MOST_CAPTIONS: usize = 200;
