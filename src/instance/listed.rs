//! A CNF whose clauses are kept with their meanings: for `--annotate`, `--no-simplify`, `--shuffle` and auditing.

use std::io::{self, Write};

use episat_encoders::bmc::{Bound, Encoder};
use episat_encoders::circuit::{ClauseForm, Lit};
use episat_encoders::formats::{ClauseList, write_clauses, write_comments};
use episat_encoders::transition::TransitionSystem;
use serde::{Deserialize, Serialize};

use super::map::Map;
use super::meanings::LONGEST_COMMENT;
use super::{Kind, Meanings, Question};
use crate::task::{Budget, Error, Failure, Problem, shortened};

/// How the clauses of a question are written. It is stored in maps.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Style {
    pub annotated: bool,
    pub unsimplified: bool,
    /// The seed.
    pub shuffle: Option<u64>,
}

impl Style {
    pub fn is_plain(&self) -> bool {
        *self == Style::default()
    }
}

pub struct Listed<'a> {
    pub problem: &'a Problem,
    pub question: Question,
    pub style: Style,
    pub encoder: &'a Encoder<'a>,
    pub root: Lit,
    pub listing: ClauseList,
    pub meanings: &'a Meanings<'a>,
}

impl Listed<'_> {
    /// It borrows from its encoder, so it is handed to a function.
    pub fn build<T>(
        problem: &Problem,
        question: Question,
        style: Style,
        form: ClauseForm,
        budget: &Budget,
        deliver: impl FnOnce(&Listed) -> Result<T, Error>,
    ) -> Result<T, Failure> {
        let (model, goal) =
            (TransitionSystem::with_sources(&problem.system), problem.goal_with_memory(question.formula)?);
        let limits = budget.limits();
        let mut encoder = Encoder::new(&problem.system, &model, &goal, question.settings, limits)?;
        let root = encoder.encode(Bound::of(question.bound.unwrap_or_default()))?;
        let (encoder, make_legend) = (&encoder, || encoder.legend());
        let meanings = &Meanings::new(problem, question, encoder.circuit(), &make_legend);
        let mut listing = if style.unsimplified {
            let mut listing = ClauseList::definitions(encoder.circuit(), encoder.probes().literals().chain([root]));
            listing.demand(root);
            listing
        } else {
            ClauseList::simplified(encoder.circuit(), root, form)
        };
        if style.annotated || style.unsimplified {
            // The first group is the goal, which a reader wants last.
            let legend = meanings.legend();
            listing.sort(|node| (legend.group_of(node).wrapping_sub(1), node == 0));
        }
        style.shuffle.into_iter().for_each(|seed| listing.shuffle(seed));
        Ok(deliver(&Listed { problem, question, style, encoder, root, listing, meanings })?)
    }

    pub fn write(&self, comments: &[String], out: &mut dyn Write) -> io::Result<()> {
        let ClauseList { nodes, clauses, .. } = &self.listing;
        let comment =
            |text: &str, out: &mut dyn Write| write_comments("c", &[shortened(text, LONGEST_COMMENT).into()], out);
        write_comments("c", comments, out)?;
        for (&node, variable) in nodes.iter().zip(1..).filter(|_| self.style.annotated) {
            comment(&format!("variable {variable}: {}", self.meanings.meaning(node)), out)?;
        }
        writeln!(out, "p cnf {} {}", nodes.len(), clauses.len())?;
        let group_of = |node: usize| self.style.annotated.then(|| self.meanings.legend().group_of(node));
        for group in clauses.chunk_by(|one, other| group_of(one.0) == group_of(other.0)) {
            if self.style.annotated {
                self.meanings
                    .heading(self.meanings.group_of(group[0].0))
                    .iter()
                    .try_for_each(|line| comment(line, out))?;
            }
            write_clauses(out, |sink| group.iter().for_each(|clause| sink(&clause.1)))?;
        }
        Ok(())
    }

    pub(super) fn map(&self) -> Map<'_> {
        let layout = self.encoder.layout(|input| self.listing.input_variable(input));
        let mut map = Map::new(self.problem, self.question, Kind::Dimacs, self.listing.fingerprint(), layout);
        (map.variables, map.clauses) = (Some(self.listing.nodes.len() as u32), Some(self.listing.clauses.len() as u64));
        map.style = self.style;
        map
    }
}
