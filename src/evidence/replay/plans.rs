//! Replays the strategies of an explanation: their moves are allowed, no play leaves them, and each play is won.

use episat_encoders::logic::{Formula, System};
use rustc_hash::FxHashMap;

use super::contest::{Contest, Course, Parts};
use crate::evidence::{Explanation, Fact, Next, Plan, Play, Row};
use crate::semantics::{Adjacency, Allowance, Decision, GaveUp, Stepper, decisions, holds};

/// What an explanation shows of single states, once all its plans have been checked.
pub struct Shown<'a> {
    system: &'a System,
    explanation: &'a Explanation,
    /// By fact: its rules, and the first row of each state.
    games: FxHashMap<Fact, (Contest, FxHashMap<&'a [i64], usize>)>,
}

impl<'a> Shown<'a> {
    pub fn new(system: &'a System, explanation: &'a Explanation) -> Result<Self, String> {
        let mut games = FxHashMap::default();
        for (number, plan) in explanation.plans.iter().enumerate() {
            let contest = Contest::of(system, plan.fact);
            let contest = contest.ok_or_else(|| format!("strategy {number}: its claim is not about a coalition"))?;
            let rows = plan.rows.iter().enumerate().rev().map(|(at, row)| (&row.state[..], at)).collect();
            if games.insert(plan.fact, (contest, rows)).is_some() {
                return Err(format!("strategy {number}: an earlier one has the same claim"));
            }
        }
        Ok(Shown { system, explanation, games })
    }

    pub fn shows(&self, fact: Fact, state: &[i64]) -> bool {
        use Formula::*;
        if self.explanation.assumes(fact, state) {
            return true;
        } else if let Some((contest, rows)) = self.games.get(&fact) {
            return rows.contains_key(state) || contest.course != Course::OneStep && self.ends(contest, state);
        }
        let system = self.system;
        let value = match Parts::of(system, fact) {
            Parts::All(parts) => return parts.into_iter().all(|part| self.shows(part, state)),
            Parts::Any(parts) => return parts.into_iter().any(|part| self.shows(part, state)),
            Parts::None => fact.formula().and_then(|id| match system.formulas[id] {
                Constant(value) => Some(value),
                Proposition(proposition) => Some(holds(system, &system.propositions[proposition].condition, state)),
                Red(agent) => Some(holds(system, &system.agents[agent].red, state)),
                Not(_) | And(_) | Or(_) | Implies(..) | Next(_) | Finally(_) | Globally(_) | Until(..)
                | Release(..) | Paths(..) | Timed(..) | Related(..) | Coalition(..) | Bound(..) | Strategy(..)
                | Same(..) => None,
            }),
        };
        value == Some(fact.holds)
    }

    /// The facts by which a play is won in this state.
    pub fn end<'b>(&self, contest: &'b Contest, state: &[i64]) -> Option<&'b [Fact]> {
        contest.ends.iter().find(|facts| facts.iter().all(|&fact| self.shows(fact, state))).map(Vec::as_slice)
    }

    fn ends(&self, contest: &Contest, state: &[i64]) -> bool {
        self.end(contest, state).is_some()
    }

    /// A strategy may be cut off where the engine says that it could go on.
    fn may_stop(&self, contest: &Contest, state: &[i64]) -> bool {
        self.ends(contest, state) || contest.course != Course::OneStep && self.explanation.assumes(contest.fact, state)
    }

    /// The first fault of any plan.
    pub fn fault(&self, budget: &Allowance) -> Result<Option<String>, GaveUp> {
        let stepper = Stepper::new(self.system);
        for (number, plan) in self.explanation.plans.iter().enumerate() {
            let (contest, mut edges) = (&self.games[&plan.fact].0, Adjacency::default());
            let members = &self.system.groups[contest.group].members;
            for (at, row) in plan.rows.iter().enumerate() {
                budget.check_time()?;
                let possible = decisions(&stepper, members, &row.state, &mut { usize::MAX }, budget)?;
                match self.next_rows(plan, row, &possible) {
                    Ok(rows) => edges.push(rows.into_iter().map(|row| row as u32)),
                    Err(fault) => return Ok(Some(format!("strategy {number}, row {at}: {fault}"))),
                }
            }
            if let Some((at, fault)) = self.lost_loop(contest, plan, &edges) {
                return Ok(Some(format!("strategy {number}, row {at}: {fault}")));
            }
        }
        Ok(None)
    }

    fn next_rows(&self, plan: &Plan, row: &Row, possible: &[Decision]) -> Result<Vec<usize>, String> {
        let (contest, rows) = &self.games[&plan.fact];
        let goes_on = contest.course != Course::OneStep;
        if let Some(fact) = contest.meanwhile.filter(|&fact| !self.shows(fact, &row.state)) {
            return Err(format!("nothing shows that {}", fact.in_words(self.system)));
        }
        match (&row.play, plan.fact.holds) {
            (Play::Decide(actions), true) => {
                let decision = possible.iter().find(|decision| decision.actions == *actions);
                let outcomes = &decision.ok_or("the coalition cannot take these actions")?.outcomes;
                let open = outcomes.iter().filter(|(_, next)| !self.may_stop(contest, next));
                open.map(|(_, next)| rows.get(&next[..]).copied().filter(|_| goes_on))
                    .collect::<Option<_>>()
                    .ok_or_else(|| "a step can lead to a state where the play is not won and does not go on".into())
            }
            (Play::Answer(_), false) if possible.is_empty() && contest.is_under_fairness => {
                Err("it has no successor, so no fair path starts in it".into())
            }
            (Play::Answer(answers), false) => {
                let by_decision = FxHashMap::from_iter(answers.iter().map(|answer| (&answer.decision, answer)));
                let mut nexts = Vec::new();
                for decision in possible {
                    let answer =
                        by_decision.get(&decision.actions).ok_or("a decision of the coalition has no answer")?;
                    let next = plan.state_after(answer).ok_or("an answer leads to a row that is missing")?;
                    if !decision.outcomes.iter().any(|(action, state)| *action == answer.action && state == next) {
                        return Err("an answer is no step that the decision allows".into());
                    }
                    match answer.next {
                        Next::Row(row) if goes_on => nexts.push(row),
                        _ if self.may_stop(contest, next) => {}
                        _ => return Err("an answer ends the play where it is not won".into()),
                    }
                }
                match answers.len() == possible.len() {
                    true => Ok(nexts),
                    false => Err("it has more answers than the coalition has decisions".into()),
                }
            }
            (Play::Decide(_), false) | (Play::Answer(_), true) => Err("it moves for the other side".into()),
        }
    }

    /// A row on an endless play that is lost.
    fn lost_loop(&self, contest: &Contest, plan: &Plan, edges: &Adjacency) -> Option<(u32, &'static str)> {
        let shows = |fact: Fact, row: u32| self.shows(fact, &plan.rows[row as usize].state);
        let mut lost = None;
        match contest.course {
            Course::OneStep => {}
            Course::Reach => edges.each_cyclic_component(|rows| {
                let is_avoided = |condition: &Fact| rows.iter().all(|&row| shows(condition.negated(), row));
                if !contest.conditions.iter().any(is_avoided) {
                    lost = Some((rows[0], "the play can come back to it for ever, and is then lost"));
                }
            }),
            Course::Stay => {
                for &condition in &contest.conditions {
                    let mut without = Adjacency::default();
                    for row in 0..edges.len() as u32 {
                        without.push(if shows(condition, row) { &[] } else { &edges[row] }.iter().copied());
                    }
                    without.each_cyclic_component(|rows| {
                        lost = Some((rows[0], "the play can come back to it for ever on a path that is not fair"));
                    });
                }
            }
        }
        lost
    }
}
