//! A quantified circuit as QCIR. Inputs come with a depth: even for existential, odd for universal.
//!
//! The form is one that every solver reads: only `and` and `or`, none of them empty, and a gate as the output.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::dimacs::write_comments;
use super::qdimacs::blocks;
use crate::circuit::{Circuit, Gate, Lit};

/// The lines that define the gates. Their numbers follow those of the inputs.
struct Gates {
    text: Vec<u8>,
    last_number: i32,
}

impl Gates {
    fn add(&mut self, kind: &str, operands: &[i32]) -> io::Result<i32> {
        debug_assert!(!operands.is_empty() && !operands.contains(&0), "an operand has no number yet");
        self.last_number += 1;
        writeln!(self.text, "{} = {kind}({})", self.last_number, list(operands))?;
        Ok(self.last_number)
    }

    fn if_then_else(&mut self, condition: i32, then: i32, otherwise: i32) -> io::Result<i32> {
        let cases = [self.add("and", &[condition, then])?, self.add("and", &[-condition, otherwise])?];
        self.add("or", &cases)
    }
}

fn list(numbers: &[i32]) -> String {
    Vec::from_iter(numbers.iter().map(i32::to_string)).join(", ")
}

/// QCIR-G14, in prenex form. Inputs and gates are numbered in order, and a guarded input becomes a conjunction.
pub fn write_qcir(
    circuit: &Circuit,
    root: Lit,
    depth: impl Fn(usize) -> u32,
    comments: &[String],
    out: &mut dyn Write,
) -> io::Result<()> {
    write_numbered_qcir(circuit, root, depth, comments, out).map(drop)
}

/// Also gives each node's literal in the file, or 0.
pub(crate) fn write_numbered_qcir(
    circuit: &Circuit,
    root: Lit,
    depth: impl Fn(usize) -> u32,
    comments: &[String],
    out: &mut dyn Write,
) -> io::Result<Vec<i32>> {
    // The constant gets a variable, to be made of.
    let constant = root.is_constant().then_some(0);
    let cone = Vec::from_iter(constant.into_iter().chain(circuit.cone([root]).into_iter().map(|node| node as usize)));
    let (mut numbers, mut by_depth, mut inputs) = (vec![0; circuit.node_count()], BTreeMap::<u32, Vec<i32>>::new(), 0);
    for &node in cone.iter().filter(|&&node| node == 0 || circuit.is_input(node)) {
        inputs += 1;
        numbers[node] = inputs;
        by_depth.entry(if node == 0 { 0 } else { depth(node) }).or_default().push(inputs);
    }
    let mut gates = Gates { text: Vec::new(), last_number: inputs };
    let signed = |numbers: &[i32], lit: Lit| if lit.is_negated() { -numbers[lit.node()] } else { numbers[lit.node()] };
    for node in cone {
        let number = |lit: Lit| signed(&numbers, lit);
        numbers[node] = match circuit.gate(node) {
            Gate::Input { guard: Lit::TRUE } => continue,
            Gate::Input { guard } => gates.add("and", &[number(guard), numbers[node]]),
            Gate::False => gates.add("and", &[numbers[node], -numbers[node]]),
            Gate::And(operands) => gates.add("and", &Vec::from_iter(operands.iter().copied().map(number))),
            Gate::Xor(a, b) => gates.if_then_else(number(a), -number(b), number(b)),
            Gate::Ite(condition, a, b) => gates.if_then_else(number(condition), number(a), number(b)),
        }?;
    }
    let root = signed(&numbers, root);
    let output = if root > inputs { root } else { gates.add("and", &[root])? };
    writeln!(out, "#QCIR-G14")?;
    write_comments("#", comments, out)?;
    for block in blocks(by_depth) {
        writeln!(out, "{}({})", if block.is_universal { "forall" } else { "exists" }, list(&block.variables))?;
    }
    writeln!(out, "output({output})")?;
    out.write_all(&gates.text).map(|()| numbers)
}
