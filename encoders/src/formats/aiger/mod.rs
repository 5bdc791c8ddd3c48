//! A circuit as an and-inverter graph in the AIGER format, and runs of such a graph.
//!
//! Every latch starts at 0. A graph has at least one input and one gate, and a sequential one a latch, even if they
//! are of no use: some tools fail without.

mod build;
mod foreign;
mod functions;
mod invariant;

use std::io::{self, Write};

use flussab::DeferredWriter;
use flussab_aiger::aig::{OrderedAig, OrderedAndGate, OrderedLatch};
use flussab_aiger::{ascii, binary};
use rustc_hash::FxHashMap;

pub use build::build;
pub use flussab_aiger::aig::SymbolTarget;
pub use foreign::parse_as_written;
pub use functions::Functions;
pub use invariant::LatchCube;

use crate::circuit::Lit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// Outputs only, as in the first version of the format.
    Portable,
    /// The bad-state and constraint sections of version 1.9.
    Constrained,
}

/// What makes a circuit a sequential one.
pub struct Netlist {
    pub dialect: Dialect,
    /// Inputs of the circuit, each with its next value.
    pub latches: Vec<(Lit, Lit)>,
    pub outputs: Vec<(String, Lit)>,
    /// The outputs are to be shown unreachable, and so may be written as bad states.
    pub is_property: bool,
    pub constraint: Lit,
    /// Of inputs and latches, by node.
    pub names: FxHashMap<usize, String>,
}

impl Netlist {
    pub fn new(dialect: Dialect) -> Netlist {
        Netlist {
            dialect,
            latches: Default::default(),
            outputs: Default::default(),
            is_property: true,
            constraint: Lit::TRUE,
            names: Default::default(),
        }
    }
}

#[derive(Debug)]
pub struct Graph(OrderedAig<u32>);

/// XXH3-64 of a file's bytes, in hexadecimal.
pub fn fingerprint(bytes: &[u8]) -> String {
    format!("{:016x}", xxhash_rust::xxh3::xxh3_64(bytes))
}

/// The parser sets memory aside for all that the header announces.
fn check_header(bytes: &[u8]) -> Result<(), String> {
    let header = bytes.split(|&byte| byte == b'\n').next().map(String::from_utf8_lossy).unwrap_or_default();
    if header.split(' ').skip(1).any(|count| count.parse::<usize>().is_ok_and(|count| count > bytes.len())) {
        return Err("its header announces more than the file holds".into());
    }
    Ok(())
}

impl Graph {
    pub fn input_count(&self) -> usize {
        self.0.input_count
    }

    pub fn latch_count(&self) -> usize {
        self.0.latches.len()
    }

    pub fn gate_count(&self) -> usize {
        self.0.and_gates.len()
    }

    pub fn input_names(&self) -> Vec<&str> {
        let inputs = self.0.symbols.iter().filter(|symbol| matches!(symbol.target, SymbolTarget::Input(_)));
        inputs.map(|symbol| &*symbol.name).collect()
    }

    pub fn set_comment(&mut self, lines: &[String]) {
        self.0.comment =
            Some(lines.iter().map(|line| line.replace(char::is_control, " ")).collect::<Vec<_>>().join("\n"));
    }

    pub fn to_bytes(&self, is_ascii: bool) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        {
            let mut out = DeferredWriter::from_write(&mut bytes);
            if is_ascii {
                ascii::Writer::new(&mut out).write_ordered_aig(&self.0);
                out.flush()?;
            } else {
                let mut writer = binary::Writer::new(out);
                writer.write_ordered_aig(&self.0);
                writer.flush()?;
            }
        }
        Ok(bytes)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn parse(bytes: &[u8]) -> Result<Graph, String> {
        check_header(bytes)?;
        if !bytes.starts_with(b"aag") {
            let parsed = binary::Parser::from_read(bytes, Default::default()).and_then(binary::Parser::parse);
            return parsed.map(Graph).map_err(|fault| fault.to_string());
        }
        let parsed = ascii::Parser::<u32>::from_read(bytes, Default::default()).and_then(ascii::Parser::parse);
        let aig = parsed.map_err(|fault| fault.to_string())?;
        let latch = |latch: &flussab_aiger::aig::Latch<u32>| OrderedLatch {
            next_state: latch.next_state,
            initialization: Some(false),
        };
        Ok(Graph(OrderedAig {
            max_var_index: aig.max_var_index,
            input_count: aig.inputs.len(),
            latches: aig.latches.iter().map(latch).collect(),
            outputs: aig.outputs,
            bad_state_properties: aig.bad_state_properties,
            invariant_constraints: aig.invariant_constraints,
            and_gates: aig.and_gates.iter().map(|gate| OrderedAndGate { inputs: gate.inputs }).collect(),
            symbols: aig.symbols,
            ..OrderedAig::default()
        }))
    }

    /// Runs on the inputs of each frame, and shows each frame's literals, until the output is true. The error says
    /// why it never is.
    pub fn run(&self, frames: &[Vec<bool>], mut visit: impl FnMut(&dyn Fn(i32) -> bool)) -> Result<(), String> {
        let aig = &self.0;
        let (mut values, mut latches) = (Vec::new(), vec![false; aig.latches.len()]);
        let value =
            |values: &[bool], literal: u32| values.get(literal as usize / 2).is_some_and(|&v| v != (literal & 1 == 1));
        for (number, inputs) in frames.iter().enumerate() {
            if inputs.len() != aig.input_count {
                return Err(format!("frame {number} has {} inputs, and the circuit {}", inputs.len(), aig.input_count));
            }
            values.clear();
            values.extend([false].iter().chain(inputs).chain(&latches));
            for gate in &aig.and_gates {
                values.push(gate.inputs.iter().all(|&literal| value(&values, literal)));
            }
            if !aig.invariant_constraints.iter().all(|&literal| value(&values, literal)) {
                return Err(format!("frame {number} breaks the constraint"));
            }
            visit(&|literal| value(&values, literal as u32));
            if aig.outputs.iter().chain(&aig.bad_state_properties).any(|&literal| value(&values, literal)) {
                return Ok(());
            }
            latches.iter_mut().zip(&aig.latches).for_each(|(latch, source)| *latch = value(&values, source.next_state));
        }
        Err("the output is never true".into())
    }
}
