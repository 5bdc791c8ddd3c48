//! Quantifier elimination by circuit cofactoring (Ganai, Gupta and Ashar 2004), for where cubes would be too many.
//!
//! The solver's values for the quantified inputs are put into the circuit. What is left is a set of states that all
//! satisfy the condition, and it can hold a parity or a sum, which no cube can. Where the other state has a value of
//! the present one, it gets that variable and not the value, so the set is larger still.

use episat_encoders::circuit::Lit;
use episat_encoders::unroll::Substitution;

use super::eliminate::Eliminator;
use crate::task::Failure;

/// In gates. A set is swept when it has grown to so many, and from then on whenever it has grown by half.
const FIRST_SWEEP: usize = if cfg!(test) { 1 } else { 300 };

/// A union of cofactors.
struct Union {
    set: Lit,
    next_sweep: usize,
}

pub(super) fn fixing(literals: &[Lit]) -> Substitution {
    literals.iter().map(|lit| (lit.node(), Lit::constant(!lit.is_negated()))).collect()
}

impl Eliminator<'_> {
    /// Tells whether the union was swept.
    fn add_to(&mut self, union: &mut Union, cofactor: Lit) -> Result<bool, Failure> {
        union.set = self.step.circuit.or(union.set, cofactor);
        let is_due = self.step.circuit.small_cone(union.set).len() >= union.next_sweep;
        if is_due {
            union.set = self.swept(union.set)?;
            union.next_sweep = FIRST_SWEEP.max(3 * self.step.circuit.small_cone(union.set).len() / 2);
        }
        Ok(is_due)
    }

    /// Adds to `found` the other states of `within` for which the other state and the choices can satisfy the condition.
    pub fn project_by_cofactors(&mut self, condition: Lit, within: Lit, found: Lit) -> Result<Lit, Failure> {
        let (coding, width) = (&self.problem.model().coding, self.step.present.len());
        let (step, variables) = (&mut self.step, 0..self.problem.system.variables.len());
        let same = |variable| coding.same(&mut step.circuit, &step.present, &step.other, [variable].into_iter());
        let (are_same, inputs) =
            (Vec::from_iter(variables.map(same)), [&step.present[..], &step.other, &step.choices].concat());
        let mut union = Union { set: found, next_sweep: FIRST_SWEEP };
        loop {
            let open = [within, !union.set, condition];
            let (circuit, budget) = (&self.step.circuit, &self.budget);
            let Some(values) = self.finder.find(circuit, &open, &inputs, budget)? else { return Ok(union.set) };
            let here = [&values[..width], &[condition]].concat();
            let values = self.finder.find_near(circuit, &here, &are_same, &inputs, budget)?.unwrap_or(values);
            let (present, other) = (&values[..width], &values[width..2 * width]);
            self.sample.add(present);
            let mut images = fixing(&values[width..]);
            for bits in (0..are_same.len()).map(|variable| coding.bits(variable)) {
                if bits.clone().all(|bit| present[bit].is_negated() == other[bit].is_negated()) {
                    images.extend(bits.map(|bit| (self.step.other[bit].node(), self.step.present[bit])));
                }
            }
            let cofactor = self.step.circuit.substitute(condition, &mut images);
            self.add_to(&mut union, cofactor)?;
        }
    }

    /// Everything that the set leads to. Each step that is found is taken at once from all known states that allow it.
    pub fn closure_by_cofactors(&mut self, start: Lit, subformula: &str) -> Result<Lit, Failure> {
        let (mut union, width) = (Union { set: start, next_sweep: FIRST_SWEEP }, self.step.present.len());
        for count in 0u64.. {
            self.budget.report(format_args!("{subformula}, {count} cofactors"));
            let leaves = !self.step.circuit.substitute(union.set, &mut self.at_next);
            let Some(mut values) = self.new_step(union.set, leaves)? else { break };
            let end = self.end_of(&values);
            self.sample.add(&values[..width]);
            self.sample.add(&end);
            self.set_idle_choices(&mut values, &end);
            let successors = self.all_successors(union.set, &values, &end);
            if self.add_to(&mut union, successors)? {
                self.renew_finder();
            }
        }
        Ok(union.set)
    }

    /// The true literal of each bit after the step that these values of the state and the choices make.
    pub fn end_of(&mut self, values: &[Lit]) -> Vec<Lit> {
        let (step, mut fixed) = (&mut self.step, fixing(values));
        let value =
            |(bit, &next): (&Lit, &Lit)| bit.negated_if(step.circuit.substitute(next, &mut fixed) == Lit::FALSE);
        step.present.iter().zip(&step.next).map(value).collect()
    }

    /// Makes each choice that changes nothing here. An action is taken only where it is allowed, so the same values
    /// then make the step of all states in which the agents have no freedom.
    fn set_idle_choices(&mut self, values: &mut [Lit], end: &[Lit]) {
        for at in (self.step.present.len()..values.len()).rev() {
            let given = values[at];
            values[at] = Lit::of_node(given.node());
            let is_legal =
                |this: &mut Self| this.step.circuit.substitute(this.step.is_legal, &mut fixing(values)) == Lit::TRUE;
            if given.is_negated() && !(is_legal(self) && self.end_of(values) == end) {
                values[at] = given;
            }
        }
    }

    /// The successors, under these choices, of the states in the set that have these values where something changes.
    fn all_successors(&mut self, set: Lit, values: &[Lit], end: &[Lit]) -> Lit {
        let (coding, step) = (&self.problem.model().coding, &mut self.step);
        let (variables, choices) = (0..self.problem.system.variables.len(), &values[step.present.len()..]);
        let mut chosen = fixing(choices);
        let next = Vec::from_iter(step.next.iter().map(|&next| step.circuit.substitute(next, &mut chosen)));
        let has_changed =
            Vec::from_iter(variables.clone().filter(|&own| values[coding.bits(own)] != end[coding.bits(own)]));
        let may_change =
            Vec::from_iter(variables.filter(|&own| next[coding.bits(own)] != step.present[coding.bits(own)]));
        let ways = if has_changed == may_change { vec![has_changed] } else { vec![has_changed, may_change] };
        let cofactors = Vec::from_iter(ways.into_iter().map(|changed| {
            let old = changed.into_iter().flat_map(|variable| &values[coding.bits(variable)]);
            let mut before = fixing(&Vec::from_iter(old.chain(choices).copied()));
            let mut demands = Vec::from_iter([set, step.is_legal].map(|lit| step.circuit.substitute(lit, &mut before)));
            for (&present, &next) in step.present.iter().zip(&step.next) {
                let next = step.circuit.substitute(next, &mut before);
                demands.push(!step.circuit.xor(next, present));
            }
            step.circuit.all(demands)
        }));
        step.circuit.any(cofactors)
    }
}
