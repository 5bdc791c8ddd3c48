//! A file of any format as `emit` writes it, with the meaning of each variable, clause and gate.

use std::path::Path;

use episat_encoders::circuit::{Circuit, ClauseForm, Clausifier, Lit};
use episat_encoders::formats::ClauseList;
use episat_encoders::formats::aiger::{self, Dialect, Netlist};
use episat_encoders::logic::Meaning;
use episat_encoders::monitor::{Monitor, SafetyGoal, Task, safety_game};
use episat_encoders::qbf::Quantified;
use episat_encoders::transition::TransitionSystem;
use rustc_hash::{FxHashMap, FxHashSet};

use super::meanings::LONGEST_COMMENT;
use super::{Code, Contents, Kind, Listed, Mapped, Meanings, Question, Role, Row, Style, unwritable};
use crate::semantics::GaveUp;
use crate::task::{Budget, Error, Failure, Problem, shortened};

#[derive(Clone, Copy)]
pub enum Encoded<'a> {
    /// DIMACS, or AIGER with a bound.
    Bounded(&'a Listed<'a>),
    Sequential(&'a Monitor<'a>),
    Quantified(&'a Quantified<'a>),
    Game(&'a Monitor<'a>),
}

#[derive(Clone, Copy)]
pub struct Variable {
    pub lit: Lit,
    /// Otherwise it is only a piece of that gate, which the format cannot write as one.
    pub is_whole: bool,
}

pub struct Sheet<'a> {
    pub meanings: &'a Meanings<'a>,
    pub kind: Kind,
    pub encoded: Encoded<'a>,
    /// The output, and any constraint.
    pub roots: Vec<Lit>,
    /// Each with its next value.
    pub latches: &'a [(Lit, Lit)],
    pub contents: Contents,
    /// By variable, less 1.
    pub variables: Vec<Variable>,
    /// By row: the node that it defines, or 0 for a demand on the root.
    pub owners: Vec<usize>,
}

/// Makes a file again from its map, this time with its meanings. The function also gets what the file itself says.
pub fn reopen<T>(path: &Path, deliver: impl FnOnce(&Sheet, &Contents) -> Result<T, Error>) -> Result<T, Error> {
    let (file, budget) = (Mapped::open(path)?, &Budget::unlimited());
    let (Mapped { problem, question, map, .. }, bytes) = (&file, file.bytes()?.into_owned());
    let refusal = |why: &str| Error::input(format!("{}: {why}", path.display()));
    let is_untouched = aiger::fingerprint(&bytes) == map.fingerprint;
    let contents = Contents::parse(map.kind, bytes).map_err(|fault| refusal(&fault))?;
    let checked = |sheet: &Sheet, is_current: bool| match is_current {
        true => deliver(sheet, &contents),
        false => Err(refusal("`emit` of this version writes another file for its map; emit it again")),
    };
    let result = if map.kind == Kind::Dimacs {
        Listed::build(problem, *question, map.style, map.clause_form(), budget, |listed| {
            checked(&Sheet::of_clauses(listed), listed.listing.fingerprint() == map.fingerprint)
        })
    } else {
        // The map does not say which dialect it is for.
        let dialect = if contents.has_bad_states { Dialect::Constrained } else { Dialect::Portable };
        Sheet::build(problem, *question, map.kind, dialect, budget, |sheet| {
            checked(sheet, !question.is_start_chosen && (!is_untouched || sheet.contents == contents))
        })
    };
    Ok(result?)
}

fn whole(node: usize) -> Variable {
    Variable { lit: Lit::of_node(node), is_whole: true }
}

impl<'a> Sheet<'a> {
    fn of_clauses(listed: &'a Listed<'a>) -> Self {
        let ClauseList { nodes, clauses, .. } = &listed.listing;
        Sheet {
            meanings: listed.meanings,
            kind: Kind::Dimacs,
            encoded: Encoded::Bounded(listed),
            roots: vec![listed.root],
            latches: &[],
            contents: Contents { rows: clauses.iter().map(|own| Row::clause(&own.1)).collect(), ..Contents::default() },
            variables: nodes.iter().copied().map(whole).collect(),
            owners: clauses.iter().map(|clause| clause.0).collect(),
        }
    }

    /// For any kind but DIMACS. It borrows from its encoder, so it is handed to a function.
    pub(super) fn build<T>(
        problem: &Problem,
        question: Question,
        kind: Kind,
        dialect: Dialect,
        budget: &Budget,
        deliver: impl FnOnce(&Sheet) -> Result<T, Error>,
    ) -> Result<T, Failure> {
        if problem.specification(question.formula).memory().is_some() {
            problem.require_plain(question.formula)?;
        } else if problem.specification(question.formula).extension.is_some() {
            let refusal = "--annotate, `explain` and `audit` do not cover ETLK or group variables, nor Strategy Logic";
            return Err(GaveUp::Because(refusal.into()).into());
        } else if kind == Kind::Aiger && question.bound.is_some() {
            return Listed::build(problem, question, Style::default(), ClauseForm::Strict, budget, |listed| {
                let netlist = listed.encoder.netlist(listed.root, dialect);
                deliver(&Sheet::of_netlist(listed.meanings, kind, Encoded::Bounded(listed), &netlist)?)
            });
        }
        let (system, formula) = (&problem.system, problem.specification(question.formula).formula);
        let (model, limits) = (&TransitionSystem::with_sources(system), budget.limits());
        if kind.is_qbf() {
            let qbf = Quantified::new(system, model, formula, question.bound.unwrap_or_default(), limits)?;
            let make_legend = || qbf.legend();
            let meanings = Meanings::new(problem, question, qbf.circuit(), &make_legend);
            return Ok(deliver(&Sheet::of_qbf(&meanings, kind, &qbf)?)?);
        }
        let monitor = if kind == Kind::Game {
            safety_game(system, model, SafetyGoal::of(system, formula)?, limits)?
        } else {
            let formula = Some((formula, problem.goal(question.formula)?.meaning == Meaning::Confirms));
            let is_deadlock_free = question.settings.is_deadlock_free;
            Monitor::new(system, model, Task { formula, start: None, is_deadlock_free, dialect }, limits)?
        };
        let encoded = if kind == Kind::Game { Encoded::Game(&monitor) } else { Encoded::Sequential(&monitor) };
        let make_legend = || monitor.legend();
        let meanings = Meanings::new(problem, question, monitor.circuit(), &make_legend);
        Ok(deliver(&Sheet::of_netlist(&meanings, kind, encoded, &monitor.netlist)?)?)
    }

    fn of_netlist(
        meanings: &'a Meanings,
        kind: Kind,
        encoded: Encoded<'a>,
        netlist: &'a Netlist,
    ) -> Result<Self, Error> {
        let (circuit, latches) = (meanings.circuit, &netlist.latches[..]);
        let (graph, literal) = aiger::build(circuit, netlist);
        let contents = Contents::parse(kind, graph.to_bytes(true).map_err(unwritable)?).map_err(Error::input)?;
        let constraint = Some(netlist.constraint).filter(|&constraint| constraint != Lit::TRUE);
        let roots = Vec::from_iter(netlist.outputs.iter().map(|output| output.1).chain(constraint));
        let cone = circuit.cone(roots.iter().copied().chain(latches.iter().flat_map(|latch| [latch.0, latch.1])));
        let is_latch = FxHashSet::from_iter(latches.iter().map(|latch| latch.0.node()));
        let codes = cone.iter().map(|&node| node as usize).map(|node| (node, literal(Lit::of_node(node))));
        let codes = Vec::from_iter(codes.map(|(node, code)| (node, code.unwrap_or(0) as Code)));
        let inputs = codes.iter().map(|own| own.0).filter(|node| circuit.is_input(*node) && !is_latch.contains(node));
        let (variables, owners) = numbered(&contents, inputs, &codes);
        Ok(Sheet { meanings, kind, encoded, roots, latches, contents, variables, owners })
    }

    fn of_qbf(meanings: &'a Meanings, kind: Kind, qbf: &'a Quantified) -> Result<Self, Error> {
        let (circuit, mut bytes) = (meanings.circuit, Vec::new());
        let written =
            if kind == Kind::Qcir { qbf.write_qcir(&[], &mut bytes) } else { qbf.prenex().write(&[], &mut bytes) };
        let contents = Contents::parse(kind, written.map(|()| bytes).map_err(unwritable)?).map_err(Error::input)?;
        let (variables, owners) = if kind == Kind::Qcir {
            let numbers = qbf.qcir_numbers().map_err(unwritable)?.into_iter().enumerate();
            let codes =
                Vec::from_iter(numbers.filter(|own| own.1 != 0).map(|(node, number)| (node, 2 * number as Code)));
            numbered(&contents, codes.iter().map(|own| own.0).filter(|&node| circuit.is_input(node)), &codes)
        } else {
            of_matrix(&contents, circuit, qbf.root)
        };
        let (encoded, roots) = (Encoded::Quantified(qbf), vec![qbf.root]);
        Ok(Sheet { meanings, kind, encoded, roots, latches: &[], contents, variables, owners })
    }

    pub fn has_clauses(&self) -> bool {
        matches!(self.kind, Kind::Dimacs | Kind::Qdimacs)
    }

    pub fn is_aiger(&self) -> bool {
        matches!(self.kind, Kind::Aiger | Kind::Game)
    }

    /// What the file calls a variable. In AIGER that is its literal.
    pub fn number_of(&self, variable: u32) -> u32 {
        if self.is_aiger() { 2 * variable } else { variable }
    }

    pub fn variable(&self, variable: u32) -> Option<Variable> {
        self.variables.get((variable as usize).checked_sub(1)?).copied()
    }

    /// By node: the variable of an input or a latch.
    pub fn input_variables(&self) -> FxHashMap<usize, u32> {
        let free = self.contents.quantified().chain(self.contents.latches().map(|latch| latch.0));
        let nodes = free
            .filter_map(|variable| Some((self.variable(variable).filter(|own| own.is_whole)?.lit.node(), variable)));
        nodes.filter(|own| self.meanings.circuit.is_input(own.0)).collect()
    }

    /// All that a variable of the file stands for.
    pub fn meaning(&self, variable: u32) -> String {
        let Some(Variable { lit, is_whole }) = self.variable(variable) else {
            return "nothing that `emit` wrote".into();
        };
        match is_whole {
            true => self.meanings.meaning_of(lit),
            false => format!("a gate in: {}", self.meanings.group_of(lit.node()).title),
        }
    }

    /// A name for an operand or for its negation, and whether it is the latter.
    fn atom(&self, code: Code) -> (bool, String) {
        let own = self.variable(code / 2).filter(|own| own.is_whole);
        match own.and_then(|own| Some((own.lit, self.meanings.legend().names(own.lit.node()).first()?))) {
            _ if code < 2 => (false, (code == 1).to_string()),
            Some((lit, (is_negated, name))) => ((code & 1 == 1) ^ is_negated ^ lit.is_negated(), format!("[{name}]")),
            None => (code & 1 == 1, format!("v{}", self.number_of(code / 2))),
        }
    }

    /// A clause as an implication, and a gate as an equation.
    pub fn formula(&self, row: &Row) -> String {
        let signed = |code| match self.atom(code) {
            (true, name) => format!("not {name}"),
            (false, name) => name,
        };
        let joined = |word| Vec::from_iter(row.operands.iter().copied().map(signed)).join(word);
        match row.role {
            Role::Clause => self.implication(row),
            Role::And(variable) => format!("{} = {}", signed(2 * variable), joined(" and ")),
            Role::Or(variable) => format!("{} = {}", signed(2 * variable), joined(" or ")),
            Role::Latch(variable) => format!("{} starts false, and next is {}", signed(2 * variable), joined("")),
            Role::Output | Role::Constraint => joined(""),
        }
    }

    fn implication(&self, clause: &Row) -> String {
        let (mut premises, mut conclusions) = (Vec::new(), Vec::new());
        for (is_negated, name) in clause.operands.iter().map(|&code| self.atom(code)) {
            if is_negated { &mut premises } else { &mut conclusions }.push(name);
        }
        match (&premises[..], conclusions.is_empty()) {
            ([], true) => "false".into(),
            ([], false) => conclusions.join(" or "),
            ([only], true) => format!("not {only}"),
            (_, true) => format!("not ({})", premises.join(" and ")),
            (_, false) => format!("{} -> {}", premises.join(" and "), conclusions.join(" or ")),
        }
    }

    /// What kind of row this is, and its number. `place` counts the rows from 0.
    pub fn label(&self, row: &Row, place: usize) -> (&'static str, String) {
        match row.role {
            Role::Clause => ("clause", (place + 1).to_string()),
            Role::And(variable) | Role::Or(variable) => ("gate", self.number_of(variable).to_string()),
            Role::Latch(variable) => ("latch", self.number_of(variable).to_string()),
            Role::Output => ("the", "output".into()),
            Role::Constraint => ("the", "constraint".into()),
        }
    }

    /// A comment for each variable, and one for each run of rows that belong together.
    pub(super) fn annotations(&self) -> Vec<String> {
        let noun = if self.is_aiger() { "literal" } else { "variable" };
        let names = (1..=self.variables.len() as u32)
            .map(|own| format!("{noun} {}: {}", self.number_of(own), self.meaning(own)));
        let (mut lines, mut quoted) = (Vec::from_iter(names), FxHashSet::default());
        let (rows, legend) = (&self.contents.rows, self.meanings.legend());
        let places = Vec::from_iter(
            (0..rows.len())
                .filter(|&place| !matches!(rows[place].role, Role::Latch(_) | Role::Output | Role::Constraint)),
        );
        let group_of = |place: usize| legend.group_of(self.owners[place]);
        for run in places.chunk_by(|&one, &other| group_of(one) == group_of(other)) {
            let [(noun, first), (_, last)] = [run[0], run[run.len() - 1]].map(|place| self.label(&rows[place], place));
            let mut heading = self.meanings.heading(&legend.groups[group_of(run[0])]);
            let range = if first == last { format!("{noun} {first}") } else { format!("{noun}s {first} to {last}") };
            heading[0] = format!("{range}: {}", heading[0]);
            lines.extend(heading.into_iter().take(if quoted.insert(group_of(run[0])) { usize::MAX } else { 1 }));
        }
        lines.iter().map(|line| shortened(line, LONGEST_COMMENT).into()).collect()
    }
}

/// The variables and owners of a circuit's file. Its inputs come first, and the pieces of a gate just before it.
fn numbered(
    contents: &Contents,
    inputs: impl Iterator<Item = usize>,
    codes: &[(usize, Code)],
) -> (Vec<Variable>, Vec<usize>) {
    let count = contents.quantified().chain(contents.rows.iter().filter_map(Row::defined)).max().unwrap_or(0);
    let mut known = vec![None; count as usize];
    known.iter_mut().zip(inputs).for_each(|(own, node)| *own = Some(Lit::of_node(node)));
    for &(node, code) in codes.iter().filter(|own| own.1 >= 2) {
        known[code as usize / 2 - 1].get_or_insert(Lit::of_node(node).negated_if(code & 1 == 1));
    }
    let mut next = Lit::FALSE;
    let backwards = known.iter().rev().map(|own| {
        next = own.unwrap_or(next);
        Variable { lit: next, is_whole: own.is_some() }
    });
    let mut variables = Vec::from_iter(backwards);
    variables.reverse();
    let owner = |row: &Row| row.defined().map_or(0, |variable| variables[variable as usize - 1].lit.node());
    let owners = contents.rows.iter().map(owner).collect();
    (variables, owners)
}

/// The same for QDIMACS. Its last clauses demand the root, maybe by way of one more variable.
fn of_matrix(contents: &Contents, circuit: &Circuit, root: Lit) -> (Vec<Variable>, Vec<usize>) {
    let (mut clausifier, mut listing) = (Clausifier::default(), ClauseList::default());
    clausifier.literal(circuit, root, &mut listing);
    let mut variables = vec![Variable { lit: Lit::FALSE, is_whole: false }; contents.quantified().count()];
    for node in 0..circuit.node_count() {
        clausifier.variable_of(node).into_iter().for_each(|variable| variables[variable as usize - 1] = whole(node));
    }
    let owners = listing.clauses.iter().map(|clause| clause.0).chain(std::iter::repeat(0));
    (variables, owners.take(contents.rows.len()).collect())
}
