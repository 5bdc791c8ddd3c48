//! SAT sweeping (Kuehlmann 2004): gates of a set that agree on every state become one, which keeps cofactors small.
//!
//! Gates that agree on a sample of states are candidates. The solver proves two equal, or gives a state for the sample.

use episat_encoders::circuit::{Circuit, Gate, Images, Lit};
use episat_solver_adapters::sat::Embedded;
use rustc_hash::FxHashMap;

use super::eliminate::Eliminator;
use crate::engines::circuit_solver::CircuitSolver;
use crate::task::Failure;

/// Of the sample, in words of 64 states. The oldest make room.
const MOST_WORDS: usize = 48;

/// By word and state bit.
#[derive(Default)]
pub(super) struct Sample {
    words: Vec<Vec<u64>>,
    count: usize,
}

impl Sample {
    /// Gives the word that has changed. `state` has the true literal of each bit.
    pub fn add(&mut self, state: &[Lit]) -> usize {
        let (word, lane) = (self.count / 64 % MOST_WORDS, self.count % 64);
        if word == self.words.len() {
            // Every lane must hold a state.
            self.words.push(state.iter().map(|lit| if lit.is_negated() { 0 } else { !0 }).collect());
        }
        for (bits, lit) in self.words[word].iter_mut().zip(state) {
            *bits = *bits & !(1 << lane) | u64::from(!lit.is_negated()) << lane;
        }
        self.count += 1;
        word
    }
}

/// The gates that are kept, operands first, with their values on the sample.
struct Kept {
    positions: FxHashMap<usize, usize>,
    nodes: Vec<usize>,
    /// By word and position.
    values: Vec<Vec<u64>>,
    /// By a hash of the values, the same for a gate and its negation.
    classes: FxHashMap<u64, Vec<usize>>,
    /// The words that the hashes are not about, since they may change.
    open_word: usize,
}

impl Kept {
    fn of(&self, word: usize, lit: Lit) -> u64 {
        self.values[word][self.positions[&lit.node()]] ^ if lit.is_negated() { !0 } else { 0 }
    }

    fn evaluate(&self, circuit: &Circuit, sample: &Sample, word: usize, node: usize) -> u64 {
        let of = |lit: Lit| self.of(word, lit);
        match circuit.gate(node) {
            Gate::False => 0,
            Gate::Input { .. } => sample.words[word][node - 1],
            Gate::And(operands) => operands.iter().fold(!0, |all, &lit| all & of(lit)),
            Gate::Xor(a, b) => of(a) ^ of(b),
            Gate::Ite(condition, then, otherwise) => of(condition) & of(then) | !of(condition) & of(otherwise),
        }
    }

    fn hash(&self, values: impl Iterator<Item = u64>) -> u64 {
        let mut settled = values.enumerate().filter(|own| own.0 != self.open_word).map(|own| own.1).peekable();
        let sign = settled.peek().map_or(0, |first| (first & 1).wrapping_neg());
        settled.fold(0, |hash, word| (hash.rotate_left(23) ^ word ^ sign).wrapping_mul(0x9E37_79B9_7F4A_7C15))
    }

    /// Takes in a word of the sample that has changed.
    fn update(&mut self, circuit: &Circuit, sample: &Sample, word: usize) {
        self.values.resize(sample.words.len(), vec![0; self.nodes.len()]);
        for position in 0..self.nodes.len() {
            self.values[word][position] = self.evaluate(circuit, sample, word, self.nodes[position]);
        }
        if std::mem::replace(&mut self.open_word, word) != word {
            self.classes.clear();
            for position in 0..self.nodes.len() {
                let hash = self.hash(self.values.iter().map(|word| word[position]));
                self.classes.entry(hash).or_default().push(position);
            }
        }
    }

    fn values_of(&self, circuit: &Circuit, sample: &Sample, node: usize) -> Vec<u64> {
        (0..self.values.len()).map(|word| self.evaluate(circuit, sample, word, node)).collect()
    }

    /// A literal that is kept, and has these values.
    fn candidate(&self, values: &[u64]) -> Option<Lit> {
        self.classes.get(&self.hash(values.iter().copied()))?.iter().find_map(|&position| {
            let sign = values.first().map_or(0, |first| ((first ^ self.values[0][position]) & 1).wrapping_neg());
            let agrees = self.values.iter().zip(values).all(|(word, value)| word[position] ^ sign == *value);
            agrees.then(|| Lit::of_node(self.nodes[position]).negated_if(sign != 0))
        })
    }

    fn add(&mut self, node: usize, values: &[u64]) {
        self.classes.entry(self.hash(values.iter().copied())).or_default().push(self.nodes.len());
        self.positions.insert(node, self.nodes.len());
        self.nodes.push(node);
        self.values.iter_mut().zip(values).for_each(|(word, &value)| word.push(value));
    }
}

impl Eliminator<'_> {
    /// The same set of states, in which no two gates are equal.
    pub fn swept(&mut self, set: Lit) -> Result<Lit, Failure> {
        let Eliminator { step, budget, sample, .. } = self;
        let (circuit, mut solver) = (&mut step.circuit, CircuitSolver::new(budget.solver(Embedded::for_many_calls())));
        solver.add_clause(circuit, [step.is_valid]);
        let values = vec![Vec::new(); sample.words.len()];
        let (positions, classes, open_word) = (FxHashMap::default(), FxHashMap::default(), usize::MAX);
        let (mut kept, mut images) =
            (Kept { positions, nodes: Vec::new(), values, classes, open_word }, Images::default());
        for lit in [Lit::FALSE].iter().chain(&step.present) {
            kept.add(lit.node(), &kept.values_of(circuit, sample, lit.node()));
            images.insert(lit.node(), *lit);
        }
        let mut merged = FxHashMap::<usize, Lit>::default();
        for node in circuit.small_cone(set).into_iter().map(|node| node as usize) {
            let rebuilt = circuit.substitute(Lit::of_node(node), &mut images);
            let gate = Lit::of_node(rebuilt.node());
            while !kept.positions.contains_key(&gate.node()) && !merged.contains_key(&gate.node()) {
                let values = kept.values_of(circuit, sample, gate.node());
                let Some(candidate) = kept.candidate(&values) else {
                    kept.add(gate.node(), &values);
                    break;
                };
                let mut difference = None;
                for differs in [[gate, !candidate], [!gate, candidate]] {
                    if difference.is_none() && !differs.contains(&Lit::FALSE) {
                        difference = solver.find(circuit, &differs, &step.present, budget)?;
                    }
                }
                match difference {
                    Some(state) => {
                        let word = sample.add(&state);
                        kept.update(circuit, sample, word);
                    }
                    None => _ = merged.insert(gate.node(), candidate),
                }
            }
            images.insert(node, merged.get(&gate.node()).unwrap_or(&gate).negated_if(rebuilt.is_negated()));
        }
        #[cfg(test)]
        crate::symbolic::note(|seen| seen.gates_merged += merged.len());
        Ok(images[&set.node()].negated_if(set.is_negated()))
    }
}
