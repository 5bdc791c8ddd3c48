//! What the nodes of an encoding stand for, in words, with the lines of the model that they come from.

use std::cell::OnceCell;

use episat_encoders::bmc::{Group, Legend};
use episat_encoders::circuit::{Circuit, Lit};
use episat_encoders::logic::AgentId;
use episat_encoders::transition::Source;

use super::Question;
use crate::ispl::{Line, Lines};
use crate::task::{Problem, shortened};

/// Some proof checkers skip a file whose comment lines are longer than a kilobyte.
pub(super) const LONGEST_COMMENT: usize = 600;
const MOST_QUOTED_LINES: usize = 8;

pub struct Meanings<'a> {
    pub problem: &'a Problem,
    pub question: Question,
    pub circuit: &'a Circuit,
    make_legend: &'a dyn Fn() -> Legend,
    legend: OnceCell<Legend>,
    lines: OnceCell<Lines>,
}

impl<'a> Meanings<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        question: Question,
        circuit: &'a Circuit,
        make_legend: &'a dyn Fn() -> Legend,
    ) -> Self {
        Meanings { problem, question, circuit, make_legend, legend: OnceCell::new(), lines: OnceCell::new() }
    }

    pub fn legend(&self) -> &Legend {
        self.legend.get_or_init(self.make_legend)
    }

    pub fn group_of(&self, node: usize) -> &Group {
        &self.legend().groups[self.legend().group_of(node)]
    }

    /// All that the variable of this node stands for.
    pub fn meaning(&self, node: usize) -> String {
        self.meaning_of(Lit::of_node(node))
    }

    pub fn meaning_of(&self, lit: Lit) -> String {
        let node = lit.node();
        let name = |(is_negated, name): &(bool, String)| {
            format!("{}{name}", if *is_negated != lit.is_negated() { "not: " } else { "" })
        };
        match self.legend().names(node) {
            _ if node == 0 => "false".into(),
            [] if self.circuit.is_input(node) => format!("a choice in: {}", self.group_of(node).title),
            [] => format!("a gate in: {}", self.group_of(node).title),
            names => Vec::from_iter(names.iter().map(name)).join("; also "),
        }
    }

    /// What a group encodes, and then the lines of the model that it comes from.
    pub fn heading(&self, group: &Group) -> Vec<String> {
        let lines = self.lines_of(group);
        let quoted = lines
            .iter()
            .take(MOST_QUOTED_LINES)
            .map(|line| format!("  line {}: {}", line.number, shortened(&line.text, 200)));
        let more =
            (lines.len() > MOST_QUOTED_LINES).then(|| format!("  and {} more lines", lines.len() - MOST_QUOTED_LINES));
        [group.title.clone()].into_iter().chain(quoted).chain(more).collect()
    }

    fn lines_of(&self, group: &Group) -> Vec<&Line> {
        let (system, lines) = (&self.problem.system, self.lines.get_or_init(|| Lines::of(&self.problem.source)));
        let of = |agent: AgentId| lines.agents.get(&system.agents[agent].name).into_iter();
        match group.source {
            Source::Initial => lines.initial.iter().collect(),
            Source::Proposition(id) => lines.propositions.get(&system.propositions[id].name).into_iter().collect(),
            Source::Red(agent) => of(agent).flat_map(|lines| &lines.red).collect(),
            Source::Protocol(agent) => of(agent).flat_map(|lines| &lines.protocol).collect(),
            Source::ProtocolLine(agent, line) => of(agent).flat_map(|lines| lines.protocol.get(line)).collect(),
            Source::Evolution(agent) => of(agent).flat_map(|lines| &lines.evolution).collect(),
            Source::EvolutionLine(agent, line) => of(agent).flat_map(|lines| lines.evolution.get(line)).collect(),
            Source::NextValue(variable) => {
                let owner = system.variables[variable].owner;
                let both = of(owner).flat_map(|lines| &lines.evolution).zip(&system.agents[owner].evolution);
                both.filter(|(_, line)| line.assignments.iter().any(|a| a.variable == variable))
                    .map(|pair| pair.0)
                    .collect()
            }
            Source::Elsewhere if group.part.starts_with("subformula") => {
                lines.formulas.get(self.question.formula).into_iter().collect()
            }
            Source::Elsewhere => Vec::new(),
        }
    }
}
