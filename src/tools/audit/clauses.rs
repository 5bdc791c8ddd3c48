//! The clauses of a file, against the circuit that they were made from.
//!
//! The circuit gets clauses of its own, in the plainest way. Then no choices that satisfy it may falsify a clause of the
//! file, once each variable has the value of its gate. And all choices that the file allows must satisfy the circuit.

use episat_encoders::circuit::Lit;
use episat_encoders::formats::ClauseList;
use episat_solver_adapters::sat::{Assignment, SatSolver};

use super::{Comparison, model_of, solver_for};
use crate::instance::{Listed, Row, Sheet};
use crate::task::{Error, counted};

pub fn compare_clauses(sheet: &Sheet, listed: &Listed, file: &[Vec<i32>]) -> Result<Comparison, Error> {
    let (circuit, listing) = (listed.encoder.circuit(), &listed.listing);
    let gates = ClauseList::definitions(circuit, listing.nodes.iter().copied().map(Lit::of_node).chain([listed.root]));
    let always = gates.nodes.len() as i32 + 1;
    let literal = |lit: Lit| gates.literal(lit).unwrap_or(if lit == Lit::TRUE { always } else { -always });
    let inputs = || gates.nodes.iter().copied().filter(|&node| circuit.is_input(node)).map(Lit::of_node);
    let choices = |model: &Assignment| {
        let made = inputs()
            .filter(|&input| model.value(literal(input)))
            .map(|input| format!("\n  {}", listed.meanings.meaning(input.node())));
        format!("where these choices are true and all others false:{}", String::from_iter(made))
    };
    // An input that the file lacks is false. That must not cost the circuit all its solutions.
    let pruned =
        Vec::from_iter(inputs().filter(|&input| listing.input_variable(input).is_none()).map(|input| literal(!input)));
    let mut solver =
        solver_for(gates.clauses.iter().map(|clause| &clause.1[..]).chain([&[always][..], &[literal(listed.root)]]));
    if let (None, Some(model)) = (model_of(&mut solver, &pruned)?, model_of(&mut solver, &[])?) {
        return Ok(Err(format!("the file has no variables for the witness {}", choices(&model))));
    }
    pruned.iter().for_each(|&literal| solver.add_clause(&[literal]));
    let gate_of = |own: i32| literal(Lit::of_node(listing.nodes[own.unsigned_abs() as usize - 1]).negated_if(own < 0));
    for (clause, number) in file.iter().zip(1..) {
        if let Some(model) = model_of(&mut solver, &Vec::from_iter(clause.iter().map(|&own| -gate_of(own))))? {
            let formula = sheet.formula(&Row::clause(clause));
            return Ok(Err(format!(
                "clause {number}, which says\n  {formula}\nrules out the witness {}",
                choices(&model)
            )));
        }
    }
    // Now only the inputs are shared, and the circuit's demands are denied: its root, and the guards of the inputs.
    let is_guard = |clause: &&(usize, Box<[i32]>)| circuit.is_input(clause.0);
    let mut solver = solver_for(gates.clauses.iter().filter(|clause| !is_guard(clause)).map(|clause| &clause.1[..]));
    pruned.iter().chain([&always]).for_each(|&literal| solver.add_clause(&[literal]));
    let shared = |own: i32| match listing.nodes[own.unsigned_abs() as usize - 1] {
        node if circuit.is_input(node) && listing.input_variable(Lit::of_node(node)).is_some() => gate_of(own),
        _ => own + always * own.signum(),
    };
    file.iter().for_each(|clause| solver.add_clause(&Vec::from_iter(clause.iter().copied().map(shared))));
    let guards = gates
        .clauses
        .iter()
        .filter(is_guard)
        .map(|(node, clause)| (Some(*node), Vec::from_iter(clause.iter().map(|l| -l))));
    for (input, denial) in guards.chain([(None, vec![-literal(listed.root)])]) {
        if let Some(model) = model_of(&mut solver, &denial)? {
            let fault = input.map_or("they are no witness".into(), |node| {
                format!("`{}` is not allowed", listed.meanings.meaning(node))
            });
            return Ok(Err(format!("the file can be satisfied {}\nbut {fault}", choices(&model))));
        }
    }
    Ok(Ok(format!("the {} allow the witnesses of the circuit, and nothing else", counted(file.len(), "clause"))))
}
