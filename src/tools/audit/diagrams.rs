//! The clauses or gates of a file as decision diagrams over its inputs, which is how a QBF or a game is decided here.
//!
//! The encoder's circuit gives only the order of the variables, and the functions that read states off the inputs.

use episat_encoders::circuit::{Gate, Lit};
use rustc_hash::{FxHashMap, FxHashSet};

use super::explicit::Explicit;
use crate::instance::{Code, Contents, Role, Sheet};
use crate::symbolic::{Bdd, BddManager, BddResult, Level};

/// So many recursive calls of the manager count as one step towards the limit.
const CALLS_FOR_A_STEP: u64 = 100;

/// Whether it is universal, and its levels.
pub type Block = (bool, Vec<Level>);

pub struct Diagrams<'a> {
    pub manager: BddManager,
    sheet: &'a Sheet<'a>,
    /// By node of the encoder's circuit.
    functions: FxHashMap<usize, Bdd>,
}

impl<'a> Diagrams<'a> {
    pub fn new(sheet: &'a Sheet, model: &Explicit) -> Self {
        let pairs = std::iter::repeat_n(2, sheet.meanings.circuit.node_count() + 1);
        let effort = CALLS_FOR_A_STEP.saturating_mul(model.most as u64);
        Diagrams { manager: BddManager::new(pairs, model.budget, effort), sheet, functions: FxHashMap::default() }
    }

    /// The odd levels are left for next values. Only one variable of a file can be no node of the circuit.
    pub fn level(&self, variable: u32) -> Level {
        let own = self.sheet.variable(variable).filter(|own| own.is_whole);
        2 * own.map_or(self.sheet.meanings.circuit.node_count(), |own| own.lit.node()) as Level
    }

    /// A variable that is in no block is existential, and outermost.
    pub fn blocks(&self, file: &Contents) -> Vec<Block> {
        let bound = FxHashSet::from_iter(file.quantified());
        let free = self.sheet.contents.quantified().filter(|variable| !bound.contains(variable));
        let block =
            |(is_universal, own): &(bool, Vec<u32>)| (*is_universal, own.iter().map(|&own| self.level(own)).collect());
        [(false, free.map(|own| self.level(own)).collect())].into_iter().chain(file.prefix.iter().map(block)).collect()
    }

    /// From the inside out.
    pub fn quantify(&self, function: &Bdd, blocks: &[Block]) -> BddResult {
        blocks.iter().rev().try_fold(function.clone(), |function, (is_universal, levels)| {
            let levels = self.manager.level_set(levels.iter().copied());
            Ok(self.manager.exists(&function.negated_if(*is_universal), &levels)?.negated_if(*is_universal))
        })
    }

    /// A literal of the encoder's circuit. An input that its guard forbids is read as false.
    pub fn read(&mut self, lit: Lit) -> BddResult {
        let (circuit, manager) = (self.sheet.meanings.circuit, &self.manager);
        let of = |functions: &FxHashMap<usize, Bdd>, lit: Lit| {
            functions.get(&lit.node()).unwrap_or(&manager.falsity).negated_if(lit.is_negated())
        };
        let cone = if self.functions.contains_key(&lit.node()) { Vec::new() } else { circuit.small_cone(lit) };
        for node in cone.into_iter().map(|node| node as usize) {
            let of = |lit| of(&self.functions, lit);
            let function = match circuit.gate(node) {
                _ if self.functions.contains_key(&node) => continue,
                Gate::False => continue,
                Gate::Input { guard } => manager.and(&manager.variable(2 * node as Level)?, &of(guard))?,
                Gate::And(operands) => manager.all(operands.iter().map(|&operand| Ok(of(operand))))?,
                Gate::Xor(a, b) => manager.xor(&of(a), &of(b))?,
                Gate::Ite(test, a, b) => {
                    manager.or(&manager.and(&of(test), &of(a))?, &manager.and(&of(!test), &of(b))?)?
                }
            };
            self.functions.insert(node, function);
        }
        Ok(of(&self.functions, lit))
    }

    /// The bits of the encoder's circuit hold this state.
    pub fn is(&mut self, bits: &[Lit], state: &[i64]) -> BddResult {
        let problem = self.sheet.meanings.problem;
        let values = problem.model().coding.bits_of(&problem.system, state);
        let each = Vec::from_iter(bits.iter().zip(values).map(|(bit, is_set)| self.read(bit.negated_if(!is_set))));
        self.manager.all(each)
    }

    /// For some values of the inputs that the file lacks, since nothing in it depends on them.
    pub fn within_file(&self, function: &Bdd) -> BddResult {
        let own = FxHashSet::from_iter(self.sheet.contents.quantified().map(|variable| self.level(variable)));
        let others = self.manager.support(function).into_iter().filter(|level| !own.contains(level));
        self.manager.exists(function, &self.manager.level_set(others))
    }

    /// The functions of some literals of a file with gates.
    pub fn gates(&self, file: &Contents, wanted: &[Code]) -> BddResult<Vec<Bdd>> {
        let (manager, mut functions) = (&self.manager, FxHashMap::from_iter([(0, self.manager.falsity.clone())]));
        let of = |functions: &FxHashMap<u32, Bdd>, code: Code| {
            let function =
                functions.get(&(code / 2)).cloned().map_or_else(|| manager.variable(self.level(code / 2)), Ok);
            function.map(|function| function.negated_if(code & 1 == 1))
        };
        for row in &file.rows {
            let operands = row.operands.iter().map(|&code| of(&functions, code));
            let (variable, function) = match row.role {
                Role::And(variable) => (variable, manager.all(operands)?),
                Role::Or(variable) => (variable, manager.any(operands)?),
                Role::Clause | Role::Latch(_) | Role::Output | Role::Constraint => continue,
            };
            functions.insert(variable, function);
        }
        wanted.iter().map(|&code| of(&functions, code)).collect()
    }

    /// A function that has the value of the clauses under the prefix, for any values of the `kept` levels.
    ///
    /// The clauses in which a variable is the last give it a lower and an upper bound. An existential variable is
    /// replaced by one of them if that loses nothing: they are equal, or the later clauses want it only one way. That
    /// takes out the gates of an untouched file, and is right for any other.
    pub fn matrix(&self, file: &Contents, kept: &FxHashSet<Level>) -> BddResult {
        let (manager, blocks) = (&self.manager, self.blocks(file));
        let places =
            blocks.iter().enumerate().flat_map(|(depth, block)| block.1.iter().map(move |&level| (level, depth)));
        let mut places = Vec::from_iter(places);
        places.sort_unstable();
        let (mut ending, mut wanted) = (FxHashMap::<Level, Vec<Vec<(Level, bool)>>>::default(), FxHashSet::default());
        for row in file.with_role(Role::Clause) {
            let clause = Vec::from_iter(row.operands.iter().map(|&code| (self.level(code / 2), code & 1 == 0)));
            let Some(&(last, _)) = clause.iter().max() else { return Ok(manager.falsity.clone()) };
            wanted.extend(clause.iter().filter(|literal| literal.0 != last).copied());
            ending.entry(last).or_default().push(clause);
        }
        // By level: its function, and the innermost block that this depends on.
        let (mut values, mut demands) = (FxHashMap::<Level, (Bdd, usize)>::default(), Vec::new());
        for (level, depth) in places {
            let (mut bounds, mut reads) = ([Vec::new(), Vec::new()], 0);
            for clause in ending.get(&level).into_iter().flatten() {
                let others = clause.iter().filter(|literal| literal.0 != level).map(|&(other, is_positive)| {
                    reads = reads.max(values[&other].1);
                    Ok(values[&other].0.negated_if(!is_positive))
                });
                let rest = manager.any(others);
                match [false, true].map(|sign| clause.contains(&(level, sign))) {
                    [true, true] => {}
                    [_, is_positive] => bounds[usize::from(is_positive)].push(rest),
                }
            }
            let [may_be_true, may_be_false] = bounds.map(|rests| manager.all(rests));
            let (upper, lower) = (may_be_true?, !&may_be_false?);
            let is_free_to_choose = !blocks[depth].0 && reads <= depth && !kept.contains(&level);
            let value = match [false, true].map(|sign| wanted.contains(&(level, sign))) {
                [false, _] if is_free_to_choose => (upper.clone(), reads),
                [_, false] if is_free_to_choose => (lower.clone(), reads),
                _ if is_free_to_choose && upper == lower => (lower.clone(), reads),
                _ => (manager.variable(level)?, depth),
            };
            demands.extend([manager.or(&!&lower, &value.0), manager.or(&!&value.0, &upper)]);
            values.insert(level, value);
        }
        manager.all(demands)
    }
}
