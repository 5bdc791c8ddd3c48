//! What a file of any format says, row by row. It may have been edited, so nothing in it is trusted.

use episat_encoders::circuit::{Circuit, Lit};
use episat_encoders::formats::aiger::{SymbolTarget, parse_as_written};
use episat_encoders::monitor::CONTROLLER;
use flussab_cnf::cnf::{Config, Parser};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Kind;
use crate::ispl::{decode_text, with_plain_spaces};

/// A literal as AIGER writes it: twice the variable, plus 1 for a negation. Variable 0 is the constant false.
pub type Code = u32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    Clause,
    /// These three define a variable. A latch has its next value as its operand.
    And(u32),
    Or(u32),
    Latch(u32),
    Output,
    Constraint,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Row {
    pub role: Role,
    pub operands: Vec<Code>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Contents {
    /// From the outside in: whether the block is universal, and its variables. The inputs of AIGER are
    /// existential, but for those of a game's environment.
    pub prefix: Vec<(bool, Vec<u32>)>,
    pub rows: Vec<Row>,
    /// It has the bad-state section of AIGER 1.9.
    pub has_bad_states: bool,
}

fn code_of(literal: i32) -> Code {
    literal.unsigned_abs().saturating_mul(2) | u32::from(literal < 0)
}

impl Row {
    pub fn clause(literals: &[i32]) -> Row {
        Row { role: Role::Clause, operands: literals.iter().copied().map(code_of).collect() }
    }

    pub fn defined(&self) -> Option<u32> {
        match self.role {
            Role::And(variable) | Role::Or(variable) | Role::Latch(variable) => Some(variable),
            Role::Clause | Role::Output | Role::Constraint => None,
        }
    }

    /// As DIMACS writes them.
    pub fn literals(&self) -> Vec<i32> {
        self.operands.iter().map(|&code| if code & 1 == 1 { -((code / 2) as i32) } else { (code / 2) as i32 }).collect()
    }
}

impl Contents {
    /// However the file was saved, and whatever the header of its clauses says.
    pub fn parse(kind: Kind, bytes: Vec<u8>) -> Result<Contents, String> {
        let text = |bytes| decode_text(bytes).map(with_plain_spaces).map_err(|fault| fault.to_string());
        let (format, contents) = match kind {
            Kind::Dimacs => ("DIMACS", clauses(&text(bytes)?).map(|rows| Contents { rows, ..Contents::default() })),
            Kind::Qdimacs => ("QDIMACS", qdimacs(&text(bytes)?)),
            Kind::Qcir => ("QCIR", qcir(&text(bytes)?)),
            Kind::Aiger | Kind::Game => ("AIGER", aiger(&bytes, kind == Kind::Game)),
        };
        let contents = contents.and_then(|contents| contents.check_order().map(|()| contents));
        contents.map_err(|fault| format!("it is not a whole {format} file: {fault}"))
    }

    pub fn clauses(&self) -> impl Iterator<Item = Vec<i32>> {
        self.with_role(Role::Clause).map(Row::literals)
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(move |row| row.role == role)
    }

    pub fn quantified(&self) -> impl Iterator<Item = u32> {
        self.prefix.iter().flat_map(|block| &block.1).copied()
    }

    /// Each with its next value.
    pub fn latches(&self) -> impl Iterator<Item = (u32, Code)> {
        self.rows.iter().filter_map(|row| match row.role {
            Role::Latch(variable) => Some((variable, row.operands[0])),
            _ => None,
        })
    }

    /// No variable is defined twice, and a gate comes after those that it reads.
    pub fn check_order(&self) -> Result<(), String> {
        let mut known = FxHashSet::from_iter([0]);
        let define = |known: &mut FxHashSet<u32>, variable: u32| match known.insert(variable) {
            true => Ok(()),
            false => Err(format!("variable {variable} is introduced twice")),
        };
        let read =
            |known: &FxHashSet<u32>, row: &Row| match row.operands.iter().find(|&code| !known.contains(&(code / 2))) {
                Some(code) => Err(format!("variable {} is read before it is defined", code / 2)),
                None => Ok(()),
            };
        self.quantified().chain(self.latches().map(|latch| latch.0)).try_for_each(|own| define(&mut known, own))?;
        for row in &self.rows {
            if let Role::And(variable) | Role::Or(variable) = row.role {
                read(&known, row).and_then(|()| define(&mut known, variable))?;
            }
        }
        self.rows.iter().filter(|row| row.role != Role::Clause).try_for_each(|row| read(&known, row))
    }

    /// Makes the gates in a circuit. The values of the inputs and latches are given, and those of the gates are added.
    pub fn make_gates(&self, circuit: &mut Circuit, mut values: FxHashMap<u32, Lit>) -> impl Fn(Code) -> Lit + use<> {
        let of = |values: &FxHashMap<u32, Lit>, code: Code| {
            values.get(&(code / 2)).map_or(Lit::FALSE, |&lit| lit).negated_if(code & 1 == 1)
        };
        for row in &self.rows {
            let operands = row.operands.iter().map(|&code| of(&values, code));
            let (variable, gate) = match row.role {
                Role::And(variable) => (variable, circuit.all(operands)),
                Role::Or(variable) => (variable, circuit.any(operands)),
                Role::Clause | Role::Latch(_) | Role::Output | Role::Constraint => continue,
            };
            values.insert(variable, gate);
        }
        move |code| of(&values, code)
    }
}

fn clauses(text: &str) -> Result<Vec<Row>, String> {
    let config = Config::default().ignore_header(true);
    let mut parser = Parser::<i32>::from_read(text.as_bytes(), config).map_err(|fault| fault.to_string())?;
    let rows = std::iter::from_fn(|| parser.next_clause().map(|clause| clause.map(Row::clause)).transpose());
    rows.collect::<Result<_, _>>().map_err(|fault| fault.to_string())
}

/// Numbers other than 0, with commas or spaces between them.
fn literals(list: &str) -> Option<Vec<i32>> {
    let words = list.split([',', ' ', '\t']).filter(|word| !word.is_empty());
    words.map(|word| word.parse().ok().filter(|&literal| literal != 0 && literal != i32::MIN)).collect()
}

fn variables(list: &str) -> Option<Vec<u32>> {
    literals(list)?.into_iter().map(|literal| u32::try_from(literal).ok()).collect()
}

fn qdimacs(text: &str) -> Result<Contents, String> {
    let (mut prefix, mut matrix) = (Vec::new(), String::new());
    for (line, number) in text.lines().map(str::trim).zip(1..) {
        match line.strip_prefix(['a', 'e']) {
            Some(list) => {
                let block = list.strip_suffix(" 0").and_then(variables);
                prefix.push((line.starts_with('a'), block.ok_or_else(|| format!("line {number} is malformed"))?));
            }
            None => matrix.push_str(line),
        }
        matrix.push('\n');
    }
    Ok(Contents { prefix, rows: clauses(&matrix)?, has_bad_states: false })
}

fn qcir(text: &str) -> Result<Contents, String> {
    let mut contents = Contents::default();
    let mut read = |line: &str| {
        let (head, list) = line.strip_suffix(')')?.split_once('(')?;
        let (name, word) = head.split_once('=').unwrap_or(("", head));
        let role = match (&variables(name)?[..], word.trim()) {
            ([], word @ ("exists" | "forall")) => {
                contents.prefix.push((word == "forall", variables(list)?));
                return Some(());
            }
            ([], "output") if literals(list)?.len() == 1 => Role::Output,
            (&[variable], "and") => Role::And(variable),
            (&[variable], "or") => Role::Or(variable),
            _ => return None,
        };
        contents.rows.push(Row { role, ..Row::clause(&literals(list)?) });
        Some(())
    };
    for (line, number) in
        text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with('#'))
    {
        read(line).ok_or_else(|| format!("line {number} is no block, output, `and` or `or` over numbers"))?;
    }
    with_one_output(contents)
}

fn aiger(bytes: &[u8], is_game: bool) -> Result<Contents, String> {
    let aig = parse_as_written(bytes)?;
    if aig.latches.iter().any(|latch| latch.initialization != Some(false)) {
        return Err("a latch does not start at 0".into());
    } else if !aig.justice_properties.is_empty() || !aig.fairness_constraints.is_empty() {
        return Err("it has justice or fairness".into());
    }
    let row = |role, operands: &[Code]| Row { role, operands: operands.to_vec() };
    let latches = aig.latches.iter().map(|latch| row(Role::Latch(latch.state / 2), &[latch.next_state]));
    let outputs = aig.outputs.iter().chain(&aig.bad_state_properties).map(|&code| row(Role::Output, &[code]));
    let constraints = aig.invariant_constraints.iter().map(|&code| row(Role::Constraint, &[code]));
    let gates = aig.and_gates.iter().map(|gate| row(Role::And(gate.output / 2), &gate.inputs));
    let controlled = aig.symbols.iter().filter(|symbol| symbol.name.starts_with(CONTROLLER));
    let controlled = FxHashSet::from_iter(controlled.map(|symbol| symbol.target));
    let block = |is_universal: bool| {
        let is_own = |&place: &usize| is_universal == (is_game && !controlled.contains(&SymbolTarget::Input(place)));
        (is_universal, Vec::from_iter((0..aig.inputs.len()).filter(is_own).map(|place| aig.inputs[place] / 2)))
    };
    with_one_output(Contents {
        prefix: vec![block(true), block(false)],
        rows: latches.chain(outputs).chain(constraints).chain(gates).collect(),
        has_bad_states: !aig.bad_state_properties.is_empty(),
    })
}

fn with_one_output(contents: Contents) -> Result<Contents, String> {
    let count = contents.with_role(Role::Output).count();
    if count == 1 { Ok(contents) } else { Err(format!("it has {count} outputs, and needs one")) }
}
