//! What a drawing of a witness shows, whatever its format. In a large system that is only the agents that matter.

use std::borrow::Cow;

use episat_encoders::logic::{AgentId, Formula, Goal, Meaning, PropositionId, System, VariableId, fraction, in_ticks};

use crate::evidence::{Leaf, LinkKind, Path, Subject, Witness};
use crate::semantics::holds;
use crate::task::{counted, shortened};
use crate::views::explanation_text::leaf_words;
use crate::views::witness_text::{differences, value};

/// So many agents are all shown, and of more, at most so many.
const MOST_AGENTS: usize = 8;
const MOST_LINES: usize = 12;
const LONGEST_LINE: usize = 60;
/// Of a formula in a drawing. The page has all of it.
const MOST_WRAPPED_LINES: usize = 12;

pub struct Scene<'a> {
    pub(super) system: Cow<'a, System>,
    pub(super) witness: &'a Witness,
    /// By agent.
    pub(super) matters: Vec<bool>,
    /// Those that the formula names, in ascending order.
    pub(super) propositions: Vec<PropositionId>,
}

/// A line of text, with what it is about, so that a page can hide it from an agent who does not see that.
pub(super) struct Label {
    pub text: String,
    pub variable: Option<VariableId>,
    pub agent: Option<AgentId>,
    pub lists_propositions: bool,
}

impl Label {
    fn plain(text: String) -> Label {
        Label { text, variable: None, agent: None, lists_propositions: false }
    }
}

impl<'a> Scene<'a> {
    pub fn new(system: &'a System, witness: &'a Witness) -> Scene<'a> {
        // An agent matters most if a link is about it, then by how often it changes, and then if the formula names it.
        let mut weights = vec![(false, 0, false); system.agents.len()];
        for path in &witness.paths {
            match path.link.as_ref().map(|link| &link.kind) {
                Some(LinkKind::LooksAlike(agents) | LinkKind::HistoryAlike(agents)) => {
                    agents.iter().for_each(|&agent| weights[agent].0 = true)
                }
                Some(&LinkKind::Green(agent)) => weights[agent].0 = true,
                _ => {}
            }
            let befores = std::iter::once(&witness.paths[0].states[0]).chain(&path.states);
            for variable in befores.zip(&path.states).flat_map(|(before, after)| differences(before, after)) {
                weights[system.variables[variable].owner].1 += usize::from(!system.is_clock(variable));
            }
        }
        let propositions = named_propositions(system, witness);
        let mut named = owners(system, &propositions);
        named.truncate(if named.len() > MOST_AGENTS { 0 } else { MOST_AGENTS });
        named.into_iter().for_each(|agent| weights[agent].2 = true);
        let mut ranked = Vec::from_iter(0..weights.len());
        ranked.retain(|&agent| weights.len() <= MOST_AGENTS || weights[agent] != (false, 0, false));
        ranked.sort_by_key(|&agent| std::cmp::Reverse(weights[agent]));
        let mut matters = vec![false; weights.len()];
        ranked.into_iter().take(MOST_AGENTS).for_each(|agent| matters[agent] = true);
        Scene { system: in_ticks(system, witness.ticks), witness, matters, propositions }
    }

    pub(super) fn title(&self) -> String {
        match self.witness.subject {
            Subject::Formula(index) => {
                let specification = &self.system.specifications[index];
                let confirms =
                    Goal::of(&self.system, specification.formula).is_ok_and(|goal| goal.meaning == Meaning::Confirms);
                let kind = match self.witness.explanation.as_ref().map(|explanation| explanation.holds) {
                    Some(true) => "An explanation of the truth of",
                    Some(false) => "An explanation of the failure of",
                    None if confirms => "A witness of",
                    None => "A counterexample to",
                };
                format!("{kind} formula {}: {}", index + 1, specification.text)
            }
            Subject::Deadlock => "A path to a deadlock".into(),
            Subject::Overflow(_) => "A path to an overflow".into(),
        }
    }

    pub(super) fn heading(&self, number: usize) -> String {
        format!("Path {number} shows {}", self.witness.paths[number].shows)
    }

    /// What changed on the way to it. The first state of all has its values instead. Last come the formula's
    /// propositions that hold in it, and what an explanation claims of it.
    pub(super) fn state_labels(&self, number: usize, position: usize) -> Vec<Label> {
        let (system, paths) = (&self.system, &self.witness.paths);
        let (state, root) = (&paths[number].states[position], &paths[0].states[0]);
        let (mut variables, caption): (Vec<_>, _) = match (position.checked_sub(1), &paths[number].link) {
            (Some(before), _) => (differences(&paths[number].states[before], state), String::new()),
            (None, None) => ((0..state.len()).collect(), "initial".into()),
            (None, Some(link)) if link.kind == LinkKind::Continues => {
                (Vec::new(), format!("is {}.{}", link.path, link.position))
            }
            (None, Some(_)) if state == root => (Vec::new(), "is 0.0".into()),
            (None, Some(_)) => (differences(root, state), "initial, as 0.0 but".into()),
        };
        let count = variables.len();
        // Any change is worth a line if there is room, but a value that stays is not.
        variables.retain(|&variable| self.matters[system.variables[variable].owner] || (number, position) != (0, 0));
        variables.sort_by_key(|&variable| !self.matters[system.variables[variable].owner]);
        variables.truncate(MOST_LINES);
        let more = (count > variables.len())
            .then(|| Label::plain(format!("and {}", counted(count - variables.len(), "other variable"))));
        let label = |variable: VariableId| {
            let text = value(system, state, variable);
            Label { variable: Some(variable), ..Label::plain(shortened(&text, LONGEST_LINE).into()) }
        };
        let claim = |words: &String| Label::plain(shortened(words, LONGEST_LINE).into());
        let name = Label::plain(format!("{number}.{position}  {caption}").trim_end().into());
        [name]
            .into_iter()
            .chain(variables.into_iter().map(label))
            .chain(more)
            .chain(self.proposition_label(state))
            .chain(self.claims(number, position).iter().take(MOST_LINES).map(claim))
            .collect()
    }

    pub(super) fn claims(&self, number: usize, position: usize) -> Vec<String> {
        let leaves = self.witness.explanation.iter().flat_map(|explanation| &explanation.leaves);
        let words = |leaf: &Leaf| {
            leaf_words(&self.system, self.witness, leaf) + if leaf.plan.is_none() { " (not replayed)" } else { "" }
        };
        leaves.filter(|leaf| (leaf.path, leaf.position) == (number, position)).map(words).collect()
    }

    fn proposition_label(&self, state: &[i64]) -> Option<Label> {
        let named = self.propositions.iter().map(|&id| &self.system.propositions[id]);
        let holding = named.filter(|proposition| holds(&self.system, &proposition.condition, state));
        let names = Vec::from_iter(holding.map(|proposition| proposition.name.as_str())).join(", ");
        let text = format!("{{{}}}", shortened(&names, LONGEST_LINE));
        (!names.is_empty()).then(|| Label { lists_propositions: true, ..Label::plain(text) })
    }

    pub(super) fn delay(&self, path: &Path, position: usize) -> Option<String> {
        path.delay(position).map(|delay| format!("wait {}", fraction(delay, self.witness.ticks)))
    }

    pub(super) fn action_labels(&self, number: usize, position: usize) -> Vec<Label> {
        let (agents, path) = (&self.system.agents, &self.witness.paths[number]);
        let is_timed_loop = !path.delays.is_empty() && path.arrival(position) <= position;
        let returns = is_timed_loop.then(|| Label::plain("back to the same region".into()));
        if let Some(delay) = self.delay(path, position) {
            return [Label::plain(delay)].into_iter().chain(returns).collect();
        }
        let mut shown = path.actions[position].clone();
        shown.retain(|action| self.matters[action.0] || self.system.is_interleaved());
        let label = |(agent, action): (AgentId, usize)| {
            let text = format!("{}: {}", agents[agent].name, agents[agent].actions[action]);
            Label { agent: Some(agent), ..Label::plain(shortened(&text, LONGEST_LINE).into()) }
        };
        shown.into_iter().take(MOST_AGENTS).map(label).chain(returns).collect()
    }

    /// The position on the path that is linked, and what the link says.
    pub(super) fn link(&self, path: &Path, kind: &LinkKind) -> (usize, String) {
        let name = |agent: &AgentId| self.system.agents[*agent].name.as_str();
        let words = match kind {
            LinkKind::Continues => return (0, "goes on".into()),
            LinkKind::LeadsTo => "the same state".into(),
            LinkKind::Green(agent) => format!("not red for {}", name(agent)),
            LinkKind::HistoryAlike(agents) => {
                format!("history alike to {}", Vec::from_iter(agents.iter().map(name)).join(", "))
            }
            LinkKind::LooksAlike(agents) => format!("alike to {}", Vec::from_iter(agents.iter().map(name)).join(", ")),
        };
        (path.states.len() - 1, shortened(&words, LONGEST_LINE / 2).into())
    }
}

/// The text, broken at spaces into lines of about this width.
pub(super) fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for word in shortened(text, width * MOST_WRAPPED_LINES).split(' ') {
        match lines.last_mut().filter(|line| line.len() + word.len() < width) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.into()),
        }
    }
    lines
}

fn named_propositions(system: &System, witness: &Witness) -> Vec<PropositionId> {
    let Subject::Formula(index) = witness.subject else { return Vec::new() };
    let mut named = Vec::new();
    for id in system.formulas.subformulas(&[system.specifications[index].formula]) {
        if let Formula::Proposition(proposition) = system.formulas[id] {
            named.push(proposition);
        }
    }
    named.sort_unstable();
    named.dedup();
    named
}

/// Of the variables that the propositions read.
fn owners(system: &System, propositions: &[PropositionId]) -> Vec<AgentId> {
    let mut agents = Vec::new();
    for &proposition in propositions {
        let condition = &system.propositions[proposition].condition;
        condition.each_variable(&mut |variable| agents.push(system.variables[variable].owner));
    }
    agents.sort_unstable();
    agents.dedup();
    agents
}
