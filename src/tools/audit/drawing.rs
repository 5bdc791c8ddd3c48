//! The circuit behind a file, as DOT.

use std::io::{self, Write};

use episat_encoders::circuit::{Gate, Lit};
use rustc_hash::FxHashMap;

use crate::instance::Sheet;
use crate::views::dot_string;

/// A box for each group. An edge with a ring at its end negates, and a dotted one is an input's guard.
/// A dashed one gives a latch its next value.
pub fn write_circuit(sheet: &Sheet, out: &mut dyn Write) -> io::Result<()> {
    let (circuit, legend) = (sheet.meanings.circuit, sheet.meanings.legend());
    let variables = FxHashMap::from_iter(sheet.variables.iter().zip(1..).map(|(own, number)| (own.lit.node(), number)));
    let latches = || sheet.latches.iter().copied();
    let mut nodes = Vec::from_iter(
        circuit
            .cone(sheet.roots.iter().copied().chain(latches().flat_map(|latch| [latch.0, latch.1])))
            .into_iter()
            .map(|node| node as usize),
    );
    nodes.sort_by_key(|&node| legend.group_of(node));
    writeln!(
        out,
        "digraph circuit {{\n  rankdir=BT;\n  node [fontname=Helvetica, fontsize=10];\n  root [shape=doubleoctagon];"
    )?;
    for group in nodes.chunk_by(|&one, &other| legend.group_of(one) == legend.group_of(other)) {
        writeln!(
            out,
            "  subgraph cluster{} {{\n    label={};",
            group[0],
            dot_string(&sheet.meanings.group_of(group[0]).title)
        )?;
        for &node in group {
            let (kind, shape) = match circuit.gate(node) {
                Gate::False | Gate::Input { .. } => ("input", "box"),
                Gate::And([_]) => ("copy", "box, style=rounded"),
                Gate::And(_) => ("and", "ellipse"),
                Gate::Xor(..) => ("xor", "ellipse"),
                Gate::Ite(..) => ("if-then-else", "ellipse"),
            };
            let variable =
                variables.get(&node).map(|&variable| format!(" v{}", sheet.number_of(variable))).unwrap_or_default();
            let name =
                legend.names(node).first().map(|name| format!("\n{}{}", if name.0 { "not: " } else { "" }, name.1));
            writeln!(
                out,
                "    n{node} [shape={shape}, label={}];",
                dot_string(&format!("{kind}{variable}{}", name.unwrap_or_default()))
            )?;
        }
        writeln!(out, "  }}")?;
    }
    let mut edge = |from: Lit, to: &str, style: &str| {
        if from.is_constant() {
            writeln!(out, "  constant_{to} [shape=plaintext, label={}];\n  constant_{to} -> {to};", from == Lit::TRUE)
        } else {
            writeln!(
                out,
                "  n{} -> {to} [arrowhead={}{style}];",
                from.node(),
                if from.is_negated() { "odot" } else { "normal" }
            )
        }
    };
    for node in nodes {
        let styles: &[&str] = match circuit.gate(node) {
            Gate::Input { guard: Lit::TRUE } => continue,
            Gate::Input { .. } => &[", style=dotted"],
            Gate::Ite(..) => &[", label=if", ", label=then", ", label=else"],
            _ => &[],
        };
        for (place, &operand) in circuit.operands(node).iter().enumerate() {
            edge(operand, &format!("n{node}"), styles.get(place).unwrap_or(&""))?;
        }
    }
    latches().try_for_each(|(latch, next)| edge(next, &format!("n{}", latch.node()), ", style=dashed"))?;
    sheet.roots.iter().try_for_each(|&root| edge(root, "root", ""))?;
    writeln!(out, "}}")
}
