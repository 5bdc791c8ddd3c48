//! Symmetries of a system: renamings of its agents, variables, values and actions under which it stays the same.
//!
//! They are the automorphisms of a coloured graph. Who sees what is part of it, so a renaming carries what an agent
//! knows to what its image knows (Cohen, Dam, Lomuscio and Qu 2009).

mod automorphisms;
mod drawing;

use rustc_hash::FxHashMap;

use crate::logic::{FormulaId, Formulas, System, VariableId};
use automorphisms::generators;
use drawing::Drawing;

/// What a symmetry must keep besides the steps.
pub struct Preserved<'a> {
    pub formulas: &'a Formulas,
    /// Each of these stays as it is, though its subformulas may change places.
    pub roots: &'a [FormulaId],
    /// These may change places with each other.
    pub conditions: &'a [FormulaId],
    /// The set of initial states.
    pub initial: bool,
}

#[derive(Clone, Debug)]
pub struct Symmetry {
    /// By variable.
    pub variables: Vec<VariableId>,
    /// By variable, for each value of an enumeration: a value of the image. Other values stay.
    pub values: Vec<Vec<u64>>,
    /// For the subformulas of what is preserved.
    pub formulas: FxHashMap<FormulaId, FormulaId>,
}

/// Generators of the symmetries that are found with about so many visits of an edge. Each has been checked.
pub fn symmetries(
    system: &System,
    preserved: &Preserved,
    effort: usize,
    is_interrupted: &dyn Fn() -> bool,
) -> Vec<Symmetry> {
    let drawing = Drawing::new(system, preserved);
    let found = generators(&drawing.graph, effort, is_interrupted);
    found.iter().map(|image| drawing.symmetry(image)).collect()
}
