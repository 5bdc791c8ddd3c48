//! Conditions and terms as gates over the bits of the present state and the actions taken.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Source;
use super::coding::Coding;
use super::fraction::Fraction;
use super::linear::Linear;
use crate::circuit::{Circuit, Lit, Trail, Word};
use crate::logic::{Comparison, Condition, Operand, System, Term, ValueSet, VariableId, variable_test};

/// Up to this many values are tested as "is one of these" even if fewer values fail, which keeps their bits positive.
const FEW_VALUES: u64 = 4;

pub(super) struct Compiler<'a> {
    pub system: &'a System,
    pub circuit: Circuit,
    pub coding: Coding,
    pub state: Vec<Lit>,
    /// By agent and action.
    pub taken: Vec<Vec<Lit>>,
    /// The system's definitions.
    pub defined: Vec<Lit>,
    pub sources: Option<Trail<Source>>,
    pub sums: FxHashMap<usize, (Linear, bool)>,
}

impl Compiler<'_> {
    /// The gates from now on come from this.
    pub fn enter(&mut self, source: Source) {
        self.sources.iter_mut().for_each(|sources| _ = sources.enter(&self.circuit, source));
    }
}

impl Compiler<'_> {
    pub fn condition(&mut self, condition: &Condition) -> Lit {
        if let Some((variable, values)) = variable_test(self.system, condition, true) {
            return self.member(variable, &values);
        }
        match condition {
            Condition::Constant(value) => Lit::constant(*value),
            Condition::Is(variable, value) => self.is(*variable, *value),
            Condition::Takes(agent, action) => self.taken[*agent][*action],
            Condition::SameName(left, right) => self.same_name(*left, *right),
            Condition::Compare(comparison) => self.comparison(comparison),
            Condition::Defined(position) => self.defined[*position],
            Condition::Not(body) => !self.condition(body),
            Condition::And(operands) | Condition::Or(operands) => {
                let operands: SmallVec<[Lit; 8]> = operands.iter().map(|operand| self.condition(operand)).collect();
                let is_and = matches!(condition, Condition::And(_));
                if is_and { self.circuit.all(operands) } else { self.circuit.any(operands) }
            }
            Condition::Xor(operands) => operands.iter().fold(Lit::FALSE, |parity, operand| {
                let operand = self.condition(operand);
                self.circuit.xor(parity, operand)
            }),
        }
    }

    pub fn is(&mut self, variable: VariableId, value: i64) -> Lit {
        let bits = &self.state[self.coding.bits(variable)];
        let offset = value - self.system.variables[variable].domain.low();
        if self.coding.is_one_hot(variable) {
            return bits[offset as usize];
        }
        self.circuit.all(bits.iter().enumerate().map(|(position, bit)| bit.negated_if(offset >> position & 1 == 0)))
    }

    pub fn member(&mut self, variable: VariableId, values: &ValueSet) -> Lit {
        let domain = &self.system.variables[variable].domain;
        let (passing, failing) = (values.size(), domain.size() - values.size());
        if failing == 0 {
            Lit::TRUE
        } else if passing == 1 {
            self.is(variable, values.ranges()[0].0)
        } else if passing > failing.max(FEW_VALUES) {
            !self.member(variable, &values.complement((domain.low(), domain.high())))
        } else if self.coding.is_one_hot(variable) {
            let bits = &self.state[self.coding.bits(variable)];
            self.circuit.any(values.values().map(|value| bits[(value - domain.low()) as usize]))
        } else {
            let word = self.word(variable);
            let within = |&(low, high): &(i64, i64)| self.circuit.within(&word, low.into(), high.into());
            let ranges: Vec<Lit> = values.ranges().iter().map(within).collect();
            self.circuit.any(ranges)
        }
    }

    /// For each value of `target`, whether `source` has the value of that name.
    pub fn by_name(&mut self, source: VariableId, target: VariableId) -> Vec<Lit> {
        let [source_names, target_names] = [source, target].map(|v| self.system.variables[v].domain.names());
        let values: FxHashMap<&String, i64> = source_names.iter().zip(0..).collect();
        target_names.iter().map(|name| values.get(name).map_or(Lit::FALSE, |&value| self.is(source, value))).collect()
    }

    fn same_name(&mut self, left: VariableId, right: VariableId) -> Lit {
        if left == right {
            return Lit::TRUE;
        }
        let mut both = self.by_name(left, right);
        for (lit, value) in both.iter_mut().zip(0..) {
            let right_is = self.is(right, value);
            *lit = self.circuit.and(*lit, right_is);
        }
        self.circuit.any(both)
    }

    /// Only for a variable that is coded in binary, which each one in a term is.
    fn word(&self, variable: VariableId) -> Word {
        debug_assert!(!self.coding.is_one_hot(variable), "arithmetic on a one-hot variable");
        let domain = &self.system.variables[variable].domain;
        Word::new(&self.state[self.coding.bits(variable)], domain.low().into(), domain.high().into())
    }

    fn comparison(&mut self, comparison: &Comparison) -> Lit {
        let (left, right) = (self.term(&comparison.left), self.term(&comparison.right));
        let holds = left.compare(comparison.order, &right, &mut self.circuit);
        if let Some((sum, is_negated)) = Linear::of(self.system, comparison).filter(|_| !holds.is_constant()) {
            self.sums.insert(holds.node(), (sum, is_negated != holds.is_negated()));
        }
        holds
    }

    pub fn term(&mut self, term: &Term) -> Fraction {
        match term {
            Term::Constant(value) => Fraction::whole(Word::constant((*value).into())),
            Term::Variable(variable) => Fraction::whole(self.word(*variable)),
            Term::Sum(operands) => self.sum(operands),
            Term::Product(operands) => operands.iter().fold(Fraction::whole(Word::constant(1)), |product, operand| {
                let next = self.term(&operand.term);
                let circuit = &mut self.circuit;
                if operand.inverse { product.over(&next, circuit) } else { product.times(&next, circuit) }
            }),
        }
    }

    fn sum(&mut self, operands: &[Operand]) -> Fraction {
        let key = |operand: &Operand| if let Term::Variable(variable) = operand.term { variable } else { 0 };
        let mut keyed: Vec<(usize, usize)> = operands.iter().map(key).zip(0..).collect();
        keyed.sort_unstable();
        let mut summands = vec![None; operands.len()];
        if let Some(sum) = self.finite_sum(operands, &keyed, &mut summands) {
            return sum;
        }
        // With an infinity the order matters.
        let in_order = summands.iter().flatten().zip(operands);
        in_order.fold(Fraction::whole(Word::constant(0)), |sum, (next, operand)| {
            let circuit = &mut self.circuit;
            if operand.inverse { sum.minus(next, circuit) } else { sum.plus(next, circuit) }
        })
    }

    /// Adds in a tree that splits by the bits of the variables' ids, so that sums over nearly the same variables
    /// share nearly all their adders. `keyed` has those ids with the operands' positions. It fills in all `summands`,
    /// and gives no sum if one may be infinite.
    fn finite_sum(
        &mut self,
        operands: &[Operand],
        keyed: &[(usize, usize)],
        summands: &mut [Option<Fraction>],
    ) -> Option<Fraction> {
        let middle = match *keyed {
            [] => return Some(Fraction::whole(Word::constant(0))),
            [(_, position)] => {
                let Operand { inverse, term } = &operands[position];
                let only = summands[position].insert(self.term(term));
                return (only.is_finite == Lit::TRUE)
                    .then(|| if *inverse { only.negated(&mut self.circuit) } else { only.clone() });
            }
            [(first, _), .., (last, _)] if first == last => keyed.len() / 2,
            [(first, _), .., (last, _)] => keyed.partition_point(|o| o.0 >> (first ^ last).ilog2() & 1 == 0),
        };
        let [left, right] = [&keyed[..middle], &keyed[middle..]].map(|half| self.finite_sum(operands, half, summands));
        Some(left?.plus(&right?, &mut self.circuit))
    }
}
