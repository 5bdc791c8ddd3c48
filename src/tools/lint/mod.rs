//! Warnings about what a model does, as opposed to how it is written. docs/warnings.md has the rules.
//!
//! They rest on a survey of fixed effort that runs beside the engines and asks none of them, so they do not depend on
//! who wins a race. What the survey has met is a fact. That something never happens is said only if the survey saw
//! every reachable state, or if `possible` rules it out.

mod dead_ends;
mod occurrences;
mod possible;
mod rivals;
mod unreached;

use std::cell::OnceCell;
use std::sync::Arc;
use std::thread::JoinHandle;

use episat_encoders::logic::{AgentId, System};
use episat_solver_adapters::host::memory::stack_bytes;

use crate::ispl::{Diagnostic, Line, Lines, Remark};
use crate::semantics::survey::{Coverage, Survey};
use crate::task::{Problem, Verdict, counted};

/// In the survey's units, which are about one test of an atom each. It is small enough to hide behind a quick check.
const EFFORT: usize = 500_000;
/// One mistake can leave many lines dead.
const MOST_OF_A_KIND: usize = 3;

/// The survey, under way.
pub struct Lint {
    problem: Arc<Problem>,
    /// There is none if the process may have no more threads or memory. The verdicts matter more then.
    thread: Option<JoinHandle<Findings>>,
}

struct Findings {
    /// There is none of a model with clocks.
    survey: Option<Survey>,
    /// For a model that the survey did not finish.
    possible: Option<Coverage>,
}

impl Findings {
    fn of(system: &System) -> Findings {
        let survey = (!system.has_clocks()).then(|| Survey::of(system, EFFORT));
        let is_complete = survey.as_ref().is_some_and(|survey| survey.is_complete);
        Findings { survey, possible: (!is_complete).then(|| possible::coverage(system, EFFORT / 2)).flatten() }
    }

    /// What is not in it never happens.
    fn coverage(&self) -> Option<&Coverage> {
        let complete = self.survey.as_ref().filter(|survey| survey.is_complete);
        complete.map(|survey| &survey.coverage).or(self.possible.as_ref())
    }
}

impl Lint {
    pub fn start(problem: &Arc<Problem>) -> Lint {
        let shared = problem.clone();
        let thread = std::thread::Builder::new().stack_size(stack_bytes()).spawn(move || Findings::of(&shared.system));
        Lint { problem: problem.clone(), thread: thread.ok() }
    }

    /// `verdicts` has the positions of the formulas that were checked. Causes come before their effects.
    pub fn finish(self, verdicts: &[(usize, Verdict)]) -> Vec<Diagnostic> {
        let Some(findings) = self.thread.and_then(|thread| thread.join().ok()) else { return Vec::new() };
        let (problem, survey, coverage) = (&*self.problem, findings.survey.as_ref(), findings.coverage());
        // The engines warn that there is no initial state, and all else would follow from that.
        if survey.is_some_and(|survey| survey.is_complete && survey.state_count == 0) {
            return Vec::new();
        }
        let places = Places { problem, lines: OnceCell::new() };
        let mut remarks = Vec::from_iter(survey.and_then(|s| dead_ends::warning(&places, s, coverage, verdicts)));
        let is_cut_short = !remarks.is_empty();
        remarks.extend(survey.map(|survey| rivals::warnings(&places, survey)).unwrap_or_default());
        if let Some(coverage) = coverage {
            remarks.extend(unreached::warnings(&places, coverage, verdicts, is_cut_short));
        }
        let place = |remark| Diagnostic::new(remark, problem.name.clone(), problem.source.clone(), 0);
        remarks.into_iter().map(place).collect()
    }
}

/// Finds source lines. The text is read again for that, so only once there is something to say.
struct Places<'a> {
    problem: &'a Problem,
    lines: OnceCell<Lines>,
}

impl Places<'_> {
    fn lines(&self) -> &Lines {
        self.lines.get_or_init(|| Lines::of(&self.problem.source))
    }

    fn heading(&self, agent: AgentId) -> Option<&Line> {
        self.lines().agents.get(&self.problem.system.agents[agent].name)?.heading.as_ref()
    }

    fn protocol(&self, agent: AgentId, position: usize) -> Option<&Line> {
        self.lines().agents.get(&self.problem.system.agents[agent].name)?.protocol.get(position)
    }

    fn evolution(&self, agent: AgentId, position: usize) -> Option<&Line> {
        self.lines().agents.get(&self.problem.system.agents[agent].name)?.evolution.get(position)
    }
}

fn remark(line: &Line, message: String, help: impl Into<String>) -> Remark {
    Remark { is_error: false, message, span: line.span.clone(), help: Some(help.into()), fix: None }
}

/// The warnings about the first few of the things found. The last tells how many there are besides.
fn first_few<T>(found: Vec<T>, warning: impl FnMut(T) -> Option<Remark>) -> Vec<Remark> {
    let more = found.len().saturating_sub(MOST_OF_A_KIND);
    let mut remarks: Vec<Remark> = found.into_iter().take(MOST_OF_A_KIND).filter_map(warning).collect();
    if let Some(last) = remarks.last_mut().filter(|_| more > 0) {
        last.message += &format!(" (and {more} more of this kind)");
    }
    remarks
}

fn when(steps: usize) -> String {
    if steps == 0 { "in an initial state".into() } else { format!("after {}", counted(steps, "step")) }
}

/// As in `a, b and c`. A long list is cut.
fn listed(items: impl IntoIterator<Item = String>) -> String {
    const MOST_ITEMS: usize = 8;
    let mut items = Vec::from_iter(items);
    if items.len() > MOST_ITEMS {
        let more = items.split_off(MOST_ITEMS - 1).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// As in `formulas 1 and 3`, from their positions.
fn formulas(positions: &[usize]) -> String {
    let numbers = listed(positions.iter().map(|position| (position + 1).to_string()));
    format!("formula{} {numbers}", if positions.len() == 1 { "" } else { "s" })
}
