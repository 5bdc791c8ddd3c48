//! AIGER files from elsewhere, brought into the form of our own: one property, and all latches 0 at the start.

use flussab_aiger::aig::{Aig, OrderedAig, Renumber, RenumberConfig, Symbol, SymbolTarget};
use flussab_aiger::{ascii, binary};

use super::{Dialect, Graph, Netlist, build, check_header};
use crate::circuit::{Circuit, Lit};

/// Any AIGER file, with the literals that it has.
pub fn parse_as_written(bytes: &[u8]) -> Result<Aig<u32>, String> {
    check_header(bytes)?;
    let bytes = &with_room_for_properties(bytes)[..];
    let parsed: Result<Aig<u32>, _> = if bytes.starts_with(b"aag") {
        ascii::Parser::from_read(bytes, Default::default()).and_then(ascii::Parser::parse)
    } else {
        binary::Parser::from_read(bytes, Default::default()).and_then(binary::Parser::parse).map(Aig::from)
    };
    parsed.map_err(|fault| fault.to_string())
}

impl Graph {
    /// Its output can be reached just if one of the file's bad states can, or one of its outputs if it has none. A
    /// circuit that has our form already keeps its gates.
    pub fn parse_foreign(bytes: &[u8]) -> Result<Graph, String> {
        let as_it_is = RenumberConfig::default().trim(false).structural_hash(false).const_fold(false);
        let ordered = Renumber::renumber_aig(as_it_is, &parse_as_written(bytes)?);
        let mut aig = ordered.map_err(|fault| fault.to_string())?.0;
        if !aig.justice_properties.is_empty() || !aig.fairness_constraints.is_empty() {
            return Err("it has justice or fairness, and only safety is supported".into());
        } else if !aig.bad_state_properties.is_empty() {
            aig.outputs.clear();
        }
        let properties = [&aig.outputs[..], &aig.bad_state_properties].concat();
        if properties.is_empty() {
            return Err("it has no output and no bad state".into());
        }
        let has_our_form = properties.len() == 1
            && ![aig.input_count, aig.latches.len(), aig.and_gates.len()].contains(&0)
            && aig.latches.iter().all(|latch| latch.initialization == Some(false));
        if !has_our_form {
            return Ok(rebuilt(&aig, &properties));
        }
        // Witnesses may go by the names of inputs, so each needs one of its own.
        let name = |input| Symbol { target: SymbolTarget::Input(input), name: format!("input{input}").into() };
        aig.symbols = (0..aig.input_count).map(name).collect();
        Ok(Graph(aig))
    }
}

/// The parser wants a variable to spare for each property and constraint, which the format does not ask for.
fn with_room_for_properties(bytes: &[u8]) -> Vec<u8> {
    let (header, body) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').unwrap_or(0));
    let mut fields = Vec::from_iter(String::from_utf8_lossy(header).split(' ').map(String::from));
    let number = |field: &String| field.parse::<usize>().ok();
    let most = fields.iter().skip(6).filter_map(number).max();
    if let Some((variables, most)) = fields.get(1).and_then(number).zip(most) {
        fields[1] = (variables + most).to_string();
    }
    [fields.join(" ").as_bytes(), body].concat()
}

/// A latch that starts at 1 is kept negated. One without a first value reads a new input in the first frame.
fn rebuilt(aig: &OrderedAig<u32>, properties: &[u32]) -> Graph {
    let (mut circuit, mut nodes) = (Circuit::default(), vec![Lit::FALSE]);
    nodes.extend((0..aig.input_count).map(|_| circuit.input()));
    let (has_begun, kept) = (circuit.input(), Vec::from_iter(aig.latches.iter().map(|_| circuit.input())));
    for (latch, &kept) in aig.latches.iter().zip(&kept) {
        nodes.push(match latch.initialization {
            Some(first) => kept.negated_if(first),
            None => {
                let first = circuit.input();
                circuit.ite(has_begun, kept, first)
            }
        });
    }
    let of = |nodes: &[Lit], literal: u32| nodes[literal as usize / 2].negated_if(literal & 1 == 1);
    for gate in &aig.and_gates {
        nodes.push(circuit.and(of(&nodes, gate.inputs[0]), of(&nodes, gate.inputs[1])));
    }
    let nexts = aig.latches.iter().map(|it| of(&nodes, it.next_state).negated_if(it.initialization == Some(true)));
    let bad = circuit.any(properties.iter().map(|&literal| of(&nodes, literal)));
    let constraint = circuit.all(aig.invariant_constraints.iter().map(|&literal| of(&nodes, literal)));
    let netlist = Netlist {
        latches: kept.into_iter().zip(nexts).chain([(has_begun, Lit::TRUE)]).collect(),
        outputs: vec![("bad".into(), bad)],
        constraint,
        ..Netlist::new(if constraint == Lit::TRUE { Dialect::Portable } else { Dialect::Constrained })
    };
    build(&circuit, &netlist).0
}
