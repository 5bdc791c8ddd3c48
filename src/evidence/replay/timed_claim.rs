//! Evaluates a formula or its negation on the points of a witness, by adding up its exact delays.
//!
//! Points with the same variables and the same region are one *class*, and satisfy the same formulas.

use episat_encoders::logic::{Formula, FormulaId, Interval, Quantifier, Relation};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::timed::{Region, Tree};
use crate::semantics::{Allowance, GaveUp, State, holds};

/// A formula, or with `false` its negation. A universal one is never shown.
type Signed = (FormulaId, bool);

pub(super) struct Evaluation<'a> {
    tree: &'a Tree<'a>,

    budget: &'a Allowance,
    /// With the clocks of each state at 0.
    classes: IndexSet<(State, Region)>,
    class_of: Vec<usize>,
    /// By class: a fair path is seen to start there, or none is needed.
    counts: Vec<bool>,
    /// By class.
    labels: FxHashMap<Signed, Vec<bool>>,
}

/// An interval in half ticks, with both ends included. A whole tick is an even number.
#[derive(Clone, Copy)]
struct Span(i128, i128);

impl Span {
    fn meets(self, from: i128, to: i128) -> bool {
        from <= self.1 && to >= self.0
    }
}

impl<'a> Evaluation<'a> {
    pub fn new(tree: &'a Tree<'a>, budget: &'a Allowance) -> Self {
        let mut classes = IndexSet::new();
        let class_of = (0..tree.points.len()).map(|point| classes.insert_full(class(tree, point, 0)).0).collect();
        Evaluation { tree, budget, counts: vec![true; classes.len()], classes, class_of, labels: FxHashMap::default() }
    }

    pub fn holds_at_first(mut self, root: Signed) -> Result<bool, GaveUp> {
        let points = &self.tree.points;
        let fairness = &self.tree.system.fairness;
        self.label_all(fairness)?;
        if !fairness.is_empty() {
            self.counts.fill(false);
            while let Some(point) = (0..points.len()).rfind(|&point| {
                let leads_on = || points[point].nexts.iter().any(|next| self.counts[self.class_of[next.0]]);
                !self.counts[self.class_of[point]] && (self.closes_fairly(point) || leads_on())
            }) {
                self.budget.check_time()?;
                self.counts[self.class_of[point]] = true;
            }
        }
        self.label_all(&[root.0])?;
        // The loops of a label end early once the time is up.
        self.budget.check_time()?;
        Ok(self.counts[0] && self.labels[&root][0])
    }

    fn holds(&self, id: Signed, point: usize) -> bool {
        self.labels[&id][self.class_of[point]]
    }

    fn closes_fairly(&self, point: usize) -> bool {
        let looping = &self.tree.points[point].closes;
        !looping.is_empty()
            && self.tree.system.fairness.iter().all(|&id| looping.iter().any(|&point| self.holds((id, true), point)))
    }

    fn label_all(&mut self, roots: &[FormulaId]) -> Result<(), GaveUp> {
        let formulas = &self.tree.system.formulas;
        for id in formulas.subformulas(roots).into_iter().filter(|&id| !formulas.is_path(id)) {
            self.budget.check_time()?;
            for positive in [false, true] {
                let label = self.label(id, positive);
                self.labels.insert((id, positive), label);
            }
        }
        Ok(())
    }

    fn label(&self, id: FormulaId, positive: bool) -> Vec<bool> {
        use Formula::*;
        let (system, formulas) = (self.tree.system, &self.tree.system.formulas);
        let by_class = |holds: &dyn Fn(usize) -> bool| Vec::from_iter((0..self.classes.len()).map(holds));
        let test = |condition| by_class(&|class| holds(system, condition, &self.classes[class].0) == positive);
        let junction = |is_and: bool, operands: &[Signed]| {
            by_class(&|class| operands.iter().any(|id| self.labels[id][class] != is_and) != is_and)
        };
        let signed = |operands: &[FormulaId]| Vec::from_iter(operands.iter().map(|&operand| (operand, positive)));
        match formulas[id] {
            Constant(value) => by_class(&|_| value == positive),
            Proposition(at) => test(&system.propositions[at].condition),
            Red(agent) => test(&system.agents[agent].red),
            Not(body) => self.labels[&(body, !positive)].clone(),
            And(ref operands) => junction(positive, &signed(operands)),
            Or(ref operands) => junction(!positive, &signed(operands)),
            Implies(left, right) => junction(!positive, &[(left, !positive), (right, positive)]),
            Paths(_, _, body) if !formulas.is_path(body) => self.labels[&(body, positive)].clone(),
            Paths(quantifier, ..) | Timed(quantifier, ..) | Related(quantifier, ..)
                if (quantifier == Quantifier::All) == positive =>
            {
                by_class(&|_| false)
            }
            Paths(_, _, body) => self.some_path(Interval::ALWAYS, (body, positive)),
            Timed(_, interval, body) => self.some_path(interval, (body, positive)),
            Related(_, relation, body) => self.related(relation, (body, positive)),
            Next(_) | Finally(_) | Globally(_) | Until(..) | Release(..) | Coalition(..) | Bound(..) | Strategy(..)
            | Same(..) => by_class(&|_| false),
        }
    }

    fn some_path(&self, interval: Interval, operator: Signed) -> Vec<bool> {
        let in_halves = |constant: i64| 2 * i128::from(constant) * i128::from(self.tree.ticks);
        let high = interval.high.map_or(i128::MAX, |high| in_halves(high) - i128::from(interval.is_high_open));
        let (span, mut label) =
            (Span(in_halves(interval.low) + i128::from(interval.is_low_open), high), vec![false; self.classes.len()]);
        for (point, &class) in self.class_of.iter().enumerate().take_while(|_| !self.budget.stop.poll()) {
            label[class] = label[class] || self.has_path(point, span, operator);
        }
        label
    }

    fn has_path(&self, start: usize, span: Span, (operator, positive): Signed) -> bool {
        use Formula::*;
        let (is_until, left, right) = match self.tree.system.formulas[operator] {
            Finally(right) => (positive, None, right),
            Globally(right) => (!positive, None, right),
            Until(left, right) => (positive, Some(left), right),
            Release(left, right) => (!positive, Some(left), right),
            Constant(_) | Proposition(_) | Red(_) | Not(_) | And(_) | Or(_) | Implies(..) | Next(_) => return false,
            Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..) | Same(..) => return false,
        };
        let (left, right) = (left.map(|left| (left, positive)), Some((right, positive)));
        // What must hold on the way, where it must, and what ends the path.
        let (meanwhile, watched, end) = if is_until { (left, Span(0, i128::MAX), right) } else { (right, span, left) };
        let mut pending = vec![(start, 0i128)];
        while let Some((point, time)) = pending.pop() {
            let is_kept = meanwhile.is_none_or(|id| !watched.meets(time, time) || self.holds(id, point));
            let ends = end.is_some_and(|id| self.holds(id, point)) && self.counts[self.class_of[point]];
            let goes_on = || {
                self.closes_fairly(point) && (time > span.1 || meanwhile.is_some_and(|id| self.holds_round(id, point)))
            };
            if if is_until { ends && span.meets(time, time) } else { is_kept && (ends || goes_on()) } {
                return true;
            }
            for &(next, delay) in self.tree.points[point].nexts.iter().filter(|_| is_kept) {
                let later = time + 2 * i128::from(delay);
                if meanwhile.is_none_or(|id| !watched.meets(time + 1, later - 1) || self.holds_inside(id, point, delay))
                {
                    pending.push((next, later));
                }
            }
        }
        false
    }

    /// All along the loop that the point closes.
    fn holds_round(&self, id: Signed, end: usize) -> bool {
        self.tree.points[end].closes.windows(2).all(|step| {
            let delay = self.tree.points[step[0]].nexts.iter().find(|next| next.0 == step[1]).map_or(0, |next| next.1);
            self.holds(id, step[0]) && self.holds_inside(id, step[0], delay)
        })
    }

    /// Strictly between the ends of a delay. A modality is known there only if that lies within one region.
    fn holds_inside(&self, id: Signed, point: usize, delay: i64) -> bool {
        if delay == 0 || !self.tree.system.formulas.is_modal(id.0) {
            return delay == 0 || self.holds(id, point);
        }
        let (tree, unit) = (self.tree, self.tree.unit());
        let crosses = |&(clock, ceiling): &(usize, i64)| {
            let value = i128::from(tree.points[point].state[clock]);
            value / unit < ceiling.into() && (value / unit + 1) * unit < value + i128::from(delay)
        };
        let inside = self.classes.get_index_of(&class(tree, point, delay));
        !tree.scale.ceilings.iter().any(crosses) && inside.is_some_and(|class| self.labels[&id][class])
    }

    fn related(&self, relation: Relation, body: Signed) -> Vec<bool> {
        let (system, count) = (self.tree.system, self.classes.len());
        let mut targets: Vec<usize> =
            (0..count).filter(|&class| self.labels[&body][class] && self.counts[class]).collect();
        if let Relation::Green(agent) = relation {
            return vec![
                targets.iter().any(|&class| !holds(system, &system.agents[agent].red, &self.classes[class].0));
                count
            ];
        }
        let views: Vec<_> =
            system.observers(relation).iter().map(|agents| (system.pooled_state(agents), !agents.is_empty())).collect();
        let mut label = vec![false; count];
        while let Some(target) = targets.pop().filter(|_| !self.budget.stop.poll()) {
            let (values, region) = &self.classes[target];
            for (class, other) in self.classes.iter().enumerate() {
                let agrees = |seen: &Vec<usize>| seen.iter().all(|&variable| other.0[variable] == values[variable]);
                let is_alike =
                    |(seen, sees_clocks): &(Vec<usize>, bool)| agrees(seen) && (!sees_clocks || other.1 == *region);
                if !label[class] && views.iter().any(is_alike) {
                    label[class] = true;
                    targets.extend((matches!(relation, Relation::Common(_)) && self.counts[class]).then_some(class));
                }
            }
        }
        label
    }
}

/// After half of this delay.
fn class(tree: &Tree, point: usize, delay: i64) -> (State, Region) {
    let mut state = tree.points[point].state.clone();
    let region = tree.region(&state, delay);
    tree.scale.ceilings.iter().for_each(|&(clock, _)| state[clock] = 0);
    (state, region)
}
