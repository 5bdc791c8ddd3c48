//! Functions as gates of one circuit, whose inputs have their places in a prefix of quantifiers.

use episat_encoders::circuit::{Circuit, Lit};
use episat_encoders::logic::Quantifier;
use rustc_hash::FxHashMap;

use super::algebra::{Algebra, Bit, Elimination};
use crate::semantics::{Allowance, GaveUp};

/// With its clauses inside a solver.
const BYTES_PER_EDGE: usize = 60;

pub struct Qbf<'a> {
    pub circuit: Circuit,
    /// By input.
    pub depths: FxHashMap<usize, u32>,
    calls: usize,
    pub budget: &'a Allowance,
}

impl<'a> Qbf<'a> {
    pub fn new(budget: &'a Allowance) -> Self {
        Qbf { circuit: Circuit::default(), depths: FxHashMap::default(), calls: 0, budget }
    }

    pub fn input(&mut self, depth: u32) -> Lit {
        let input = self.circuit.input();
        self.depths.insert(input.node(), depth);
        input
    }

    /// Those that the root reads, each with its depth.
    pub fn inputs_of(&self, root: Lit) -> Vec<(usize, u32)> {
        let with_depth = |node: u32| Some((node as usize, *self.depths.get(&(node as usize))?));
        self.circuit.small_cone(root).into_iter().filter_map(with_depth).collect()
    }
}

impl Algebra for Qbf<'_> {
    type Value = Lit;
    type Error = GaveUp;
    const ELIMINATION: Elimination = Elimination::Never;

    fn constant(value: bool) -> Lit {
        Lit::constant(value)
    }

    fn not(value: &Lit) -> Lit {
        !*value
    }

    fn and(&mut self, a: &Lit, b: &Lit) -> Result<Lit, GaveUp> {
        self.calls += 1;
        self.budget.check_at(self.calls, || BYTES_PER_EDGE * self.circuit.size())?;
        Ok(self.circuit.and(*a, *b))
    }

    fn all(&mut self, values: &[Lit]) -> Result<Lit, GaveUp> {
        Ok(self.circuit.all(values.iter().copied()))
    }

    fn variable(&mut self, _: Option<Bit>, depth: u32) -> Result<Lit, GaveUp> {
        Ok(self.input(depth))
    }

    fn eliminate(&mut self, _: Quantifier, _: &[usize], _: &Lit) -> Result<Lit, GaveUp> {
        Err(GaveUp::Because("internal error: a QBF keeps its quantifiers".into()))
    }
}
