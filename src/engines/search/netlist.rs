//! A circuit as flat lists of AND gates, evaluated for many inputs at once: one in each bit of some words.

use episat_encoders::circuit::{Circuit, Gate, Lit};

/// One bit for each input that is being evaluated.
pub type Lanes<const N: usize> = [u64; N];

/// A position among the values. The next or the one before is its negation.
pub type Wire = u32;

pub const NEVER: Wire = 0;

pub fn both<const N: usize>(a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
    std::array::from_fn(|word| a[word] & b[word])
}

pub fn either<const N: usize>(a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
    std::array::from_fn(|word| a[word] | b[word])
}

pub fn not<const N: usize>(lanes: Lanes<N>) -> Lanes<N> {
    lanes.map(|word| !word)
}

pub fn has<const N: usize>(lanes: &Lanes<N>, lane: usize) -> bool {
    lanes[lane / 64] >> (lane % 64) & 1 == 1
}

pub fn each_lane<const N: usize>(lanes: Lanes<N>, mut visit: impl FnMut(usize)) {
    for (at, mut word) in lanes.into_iter().enumerate() {
        while word != 0 {
            visit(64 * at + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
}

/// By wire: the lanes in which it can be true. Where a value is unknown, both a wire and its negation can.
#[derive(Clone)]
pub struct Values<const N: usize>(Vec<Lanes<N>>);

impl<const N: usize> Values<N> {
    #[inline]
    pub fn get(&self, wire: Wire) -> Lanes<N> {
        self.0[wire as usize]
    }

    #[inline]
    pub fn set(&mut self, wire: Wire, lanes: Lanes<N>) {
        self.set_open(wire, lanes, not(lanes));
    }

    #[inline]
    pub fn set_open(&mut self, wire: Wire, can_be_true: Lanes<N>, can_be_false: Lanes<N>) {
        (self.0[wire as usize], self.0[wire as usize ^ 1]) = (can_be_true, can_be_false);
    }

    #[inline]
    pub fn raise(&mut self, wire: Wire, lane: usize) {
        self.0[wire as usize][lane / 64] |= 1 << (lane % 64);
    }

    pub fn unknown(&self, wire: Wire) -> Lanes<N> {
        both(self.get(wire), self.get(wire ^ 1))
    }

    pub fn clear(&mut self) {
        self.0.fill([0; N]);
    }
}

/// Gates with their operands, each after those that it reads.
#[derive(Default)]
pub struct Section {
    /// Each with where its operands end.
    gates: Vec<(Wire, u32)>,
    operands: Vec<Wire>,
}

/// Gives wires to the nodes of one circuit.
pub struct Netlist<'a> {
    circuit: &'a Circuit,
    /// By node, or `NEVER` if it has none yet.
    wires: Vec<Wire>,
    count: Wire,
}

impl<'a> Netlist<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        Netlist { circuit, wires: vec![NEVER; circuit.node_count()], count: 2 }
    }

    fn fresh(&mut self) -> Wire {
        self.count += 2;
        self.count - 2
    }

    pub fn wire(&mut self, lit: Lit) -> Wire {
        if !lit.is_constant() && self.wires[lit.node()] == NEVER {
            self.wires[lit.node()] = self.fresh();
        }
        self.wires[lit.node()] ^ Wire::from(lit.is_negated())
    }

    /// The gates that the roots depend on.
    pub fn section(&mut self, roots: impl IntoIterator<Item = Lit>) -> Section {
        let (circuit, mut section) = (self.circuit, Section::default());
        for node in circuit.cone(roots).into_iter().map(|node| node as usize) {
            let own = self.wire(Lit::of_node(node));
            let cases = match circuit.gate(node) {
                Gate::False | Gate::Input { .. } => continue,
                Gate::And(operands) => {
                    section.add(own, operands.iter().map(|&lit| self.wire(lit)));
                    continue;
                }
                Gate::Xor(a, b) => [[a, !b], [!a, b]],
                Gate::Ite(condition, then, otherwise) => [[condition, then], [!condition, otherwise]],
            };
            let fails = cases.map(|case| {
                let holds = self.fresh();
                section.add(holds, case.map(|lit| self.wire(lit)));
                holds ^ 1
            });
            section.add(own ^ 1, fails);
        }
        section
    }

    pub fn wire_count(&self) -> usize {
        self.count as usize
    }

    /// For all wires that have been given out.
    pub fn values<const N: usize>(&self) -> Values<N> {
        let mut values = Values(vec![[0; N]; self.wire_count()]);
        values.set(NEVER, [0; N]);
        values
    }
}

impl Section {
    fn add(&mut self, output: Wire, operands: impl IntoIterator<Item = Wire>) {
        self.operands.extend(operands);
        self.gates.push((output, self.operands.len() as u32));
    }

    #[inline]
    fn each_gate(&self, mut visit: impl FnMut(Wire, &[Wire])) {
        let mut start = 0;
        for &(output, end) in &self.gates {
            visit(output, &self.operands[start..end as usize]);
            start = end as usize;
        }
    }

    /// For inputs that are all known.
    pub fn run<const N: usize>(&self, values: &mut Values<N>) {
        self.each_gate(|output, operands| {
            let all = match *operands {
                [a, b] => both(values.get(a), values.get(b)),
                _ => operands.iter().fold([!0; N], |all, &wire| both(all, values.get(wire))),
            };
            values.set(output, all);
        });
    }

    /// For inputs of which some are unknown.
    pub fn run_open<const N: usize>(&self, values: &mut Values<N>) {
        self.each_gate(|output, operands| {
            let (all, not_all) = operands.iter().fold(([!0; N], [0; N]), |(all, not_all), &wire| {
                (both(all, values.get(wire)), either(not_all, values.get(wire ^ 1)))
            });
            values.set_open(output, all, not_all);
        });
    }

    /// After [`run_open`](Self::run_open): marks the even wire of each pair in the lanes where it may bear on one
    /// that is marked. The others can have any values.
    pub fn mark_influence<const N: usize>(&self, values: &Values<N>, marks: &mut Values<N>) {
        for (at, &(output, end)) in self.gates.iter().enumerate().rev() {
            let open = both(marks.get(output & !1), values.unknown(output));
            if open != [0; N] {
                let start = at.checked_sub(1).map_or(0, |before| self.gates[before].1);
                for &wire in &self.operands[start as usize..end as usize] {
                    marks.0[wire as usize & !1] = either(marks.get(wire & !1), open);
                }
            }
        }
    }

    /// By wire: how likely it is to be true, as if the operands of each gate were independent.
    pub fn run_odds<const N: usize>(&self, odds: &mut [[f32; N]]) {
        self.each_gate(|output, operands| {
            let times = |all: [f32; N], &wire: &Wire| std::array::from_fn(|lane| all[lane] * odds[wire as usize][lane]);
            // Tiny numbers would make the arithmetic slow, and tell nothing more.
            let all = operands.iter().fold([1.0; N], times).map(|odds| if odds < 1e-12 { 0.0 } else { odds });
            (odds[output as usize], odds[output as usize ^ 1]) = (all, all.map(|odds| 1.0 - odds));
        });
    }

    /// The inputs among these that some gate reads.
    pub fn reads(&self, inputs: &[Wire]) -> Vec<Wire> {
        let read = rustc_hash::FxHashSet::from_iter(self.operands.iter().map(|wire| wire & !1));
        inputs.iter().copied().filter(|wire| read.contains(wire)).collect()
    }
}
