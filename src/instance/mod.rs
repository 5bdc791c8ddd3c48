//! SAT instances as files: a CNF, and beside it the map that turns a solver's answer into a witness.

mod decode;
mod map;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use episat_encoders::bmc::{Encoder, Settings};
use episat_encoders::circuit::Lit;
use episat_encoders::dimacs::Cnf;
use episat_encoders::goal::Meaning;
use episat_solver_adapters::{Assignment, WholeFile};

pub use decode::{Decoded, decode};

use crate::error::Error;
use crate::problem::Problem;
use crate::shorten::shortened;
use map::Map;

/// Some proof checkers skip a file whose comment lines are longer than a kilobyte.
const LONGEST_COMMENT: usize = 200;

/// What an instance asks.
#[derive(Clone, Copy)]
pub struct Question {
    pub formula: usize,
    pub bound: usize,
    pub settings: Settings,
    /// It is about one initial state among several.
    pub is_start_chosen: bool,
}

pub struct Instance<'a> {
    problem: &'a Problem,
    question: Question,
    encoder: &'a Encoder<'a>,
    pub cnf: Cnf<'a>,
}

pub fn map_path(cnf: &Path) -> PathBuf {
    let mut name = cnf.as_os_str().to_owned();
    name.push(".map.json");
    name.into()
}

/// What a witness says about the formula with this number, and what it says that there is none.
pub fn meanings(problem: &Problem, question: Question, meaning: Meaning) -> (String, String) {
    let (number, bound) = (question.formula + 1, question.bound);
    let for_start = if question.is_start_chosen { " for the chosen initial state" } else { "" };
    match meaning {
        Meaning::Refutes => (
            format!("formula {number} is false"),
            format!("formula {number} has no counterexample within bound {bound}"),
        ),
        Meaning::Confirms => (
            match problem.has_one_initial_state() {
                true => format!("formula {number} is true"),
                false => format!("formula {number} holds in one initial state, and is true if it does in all"),
            },
            format!("formula {number} has no witness{for_start} within bound {bound}"),
        ),
    }
}

impl<'a> Instance<'a> {
    pub fn new(problem: &'a Problem, question: Question, encoder: &'a Encoder<'a>, root: Lit) -> Self {
        Instance { problem, question, encoder, cnf: Cnf::new(encoder.circuit(), root) }
    }

    /// What each answer of a solver will mean, in one line.
    pub fn legend(&self) -> String {
        let (satisfiable, unsatisfiable) = meanings(self.problem, self.question, self.encoder.goal().meaning);
        format!("satisfiable: {satisfiable}; unsatisfiable: {unsatisfiable}")
    }

    pub fn write_cnf(&self, out: &mut dyn Write) -> io::Result<()> {
        let Question { formula, bound, settings, .. } = self.question;
        let text = shortened(&self.problem.specification(formula).text, LONGEST_COMMENT);
        let comments = [
            format!("formula {}: {text}", formula + 1),
            format!("bound {bound}, encoding {}, {} paths", settings.encoding.name(), self.encoder.path_count()),
            self.legend(),
        ];
        self.cnf.write(&comments, out)
    }

    /// Writes the CNF and its map. Neither appears unless both could be written.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        let mut cnf_file = WholeFile::create(path).map_err(Error::writing(path))?;
        self.write_cnf(&mut cnf_file).and_then(|()| cnf_file.flush()).map_err(Error::writing(path))?;
        // A pipe or a device has no place beside it.
        if cnf_file.is_regular() {
            let map_path = map_path(path);
            let write_map = |mut file: WholeFile| {
                serde_json::to_writer(&mut file, &Map::new(self))?;
                file.write_all(b"\n").and_then(|()| file.commit())
            };
            WholeFile::create(&map_path).and_then(write_map).map_err(Error::writing(&map_path))?;
        }
        cnf_file.commit().map_err(Error::writing(path))
    }

    /// Clauses are counted from 1.
    pub fn first_falsified(&self, assignment: &Assignment) -> Option<usize> {
        let (mut number, mut first) = (0, None);
        self.cnf.each_clause(&mut |clause: &[i32]| {
            number += 1;
            first = first.or((!assignment.satisfies(clause)).then_some(number));
        });
        first
    }
}
