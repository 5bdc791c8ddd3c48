//! Random formulas over the strategy space of group `g`, of which group `h` must be a part.

use crate::models::{GROUPS, Model, PROPOSITIONS};
use crate::random::Random;

const VARIABLES: [&str; 2] = ["v", "w"];

pub struct StrategyFormulas<'a> {
    pub random: &'a mut Random,
    pub model: &'a Model,
}

/// A request for a strategy, in the shape that every engine for ETLK takes.
pub struct Goal {
    pub formula: String,
    /// The same without the shorthand.
    pub spelled_out: String,
    /// What the model meets once the strategy is its protocols. There is none if part of `g` is left out of it.
    pub promise: Option<String>,
}

impl StrategyFormulas<'_> {
    /// No more than `most_nested` quantifiers lie inside one another.
    pub fn any(&mut self, most_nested: usize) -> String {
        let depth = self.random.pick(&[2, 3, 3, 4]);
        format!("ETLK(g) {}", self.state(depth, &[], &VARIABLES[..most_nested]))
    }

    pub fn goal(&mut self) -> Goal {
        let (team, depth) = (self.random.pick(&["g", "g", "g", "h"]), self.random.pick(&[1, 1, 2, 2, 3]));
        let (knows, demand, shorthand) = if self.random.percent(30) {
            let path = self.path(|this| this.universal(depth - 1, team));
            (format!("GK({team}"), format!("A{path}"), Some(format!("ETLK(g) <<{team}>>{path}")))
        } else {
            let knows = match self.random.pick(&["K", "GK", "DK"]) {
                "K" => format!("K({}", self.random.pick(&self.model.agents)),
                operator => format!("{operator}({}", self.random.pick(&["g", "h", "{Ann, Environment}"])),
            };
            (knows, self.universal(depth, team), None)
        };
        let spelled_out = format!("ETLK(g) exists v . {knows}, same(strategy({team}), v) -> ({demand}))");
        let promise = format!("{knows}, {})", demand.replace(&format!(", strategy({team})}}"), "}"));
        Goal {
            formula: shorthand.unwrap_or_else(|| spelled_out.clone()),
            spelled_out,
            promise: (self.model.members(team) == self.model.members("g")).then_some(promise),
        }
    }

    fn universal(&mut self, depth: usize, team: &str) -> String {
        match self.random.below(10) {
            _ if depth == 0 => self.literal(),
            0..3 => {
                let operator = self.random.pick(&["and", "or"]);
                format!("({} {operator} {})", self.universal(depth - 1, team), self.universal(depth, team))
            }
            3 => {
                let agent = self.random.pick(&self.model.agents);
                format!("DK({{{agent}, strategy({team})}}, {})", self.universal(depth - 1, team))
            }
            _ => format!("(A{})", self.path(|this| this.universal(depth - 1, team))),
        }
    }

    fn state(&mut self, depth: usize, bound: &[&str], unused: &[&str]) -> String {
        if depth == 0 {
            return if !bound.is_empty() && self.random.percent(40) { self.same(bound) } else { self.literal() };
        }
        let below = |this: &mut Self| this.state(depth - 1, bound, unused);
        match (self.random.below(12), unused) {
            (0..3, [variable, rest @ ..]) => {
                let bound = [bound, &[variable]].concat();
                // A quantifier matters only through a `same` on its variable.
                let (quantifier, link) = self.random.pick(&[("exists", "and"), ("forall", "->"), ("exists", "->")]);
                let body = format!("({} {link} {})", self.same(&[variable]), self.state(depth - 1, &bound, rest));
                let body = match self.random.below(3) {
                    0 => format!("{}, {body})", self.knows()),
                    1 => format!("{} {body}", self.random.pick(&["AX", "EX", "EF", "AG"])),
                    _ => body,
                };
                format!("({quantifier} {variable} . {body})")
            }
            (3, [_, rest @ ..]) => {
                format!("(<<{}>>{})", self.random.pick(&GROUPS), self.path(|this| this.state(depth - 1, bound, rest)))
            }
            (0..6, _) => format!("({}{}, {}))", self.random.pick(&["", "!"]), self.knows(), below(self)),
            (6..8, _) => format!("({} {} {})", below(self), self.random.pick(&["and", "or", "->"]), below(self)),
            _ => format!("({}{})", self.random.pick(&["A", "E"]), self.path(below)),
        }
    }

    /// What follows a path quantifier.
    fn path(&mut self, operand: impl Fn(&mut Self) -> String) -> String {
        match self.random.pick(&["X", "F", "G", "U"]) {
            "U" => format!("({} U {})", operand(self), operand(self)),
            operator => format!("{operator} {}", operand(self)),
        }
    }

    fn literal(&mut self) -> String {
        format!("({}{})", self.random.pick(&["", "!"]), self.random.pick(&PROPOSITIONS))
    }

    fn same(&mut self, variables: &[&str]) -> String {
        format!("same({}, {})", self.group(), self.random.pick(variables))
    }

    /// An operator of knowledge, up to its comma.
    fn knows(&mut self) -> String {
        match self.random.pick(&["K", "GK", "DK", "DK", "GCK"]) {
            "K" => format!("K({}", self.agent()),
            operator => format!("{operator}({}", self.group()),
        }
    }

    fn agent(&mut self) -> String {
        match self.random.percent(50) {
            true => format!("strategy({})", self.random.pick(&self.model.members("g"))),
            false => self.random.pick(&self.model.agents).into(),
        }
    }

    fn group(&mut self) -> String {
        match self.random.below(6) {
            0 => self.random.pick(&GROUPS).into(),
            1 | 2 => format!("strategy({})", self.random.pick(&GROUPS)),
            3 => "{Global}".into(),
            4 => format!("{{Global, {}}}", self.agent()),
            _ => format!("{{{}, strategy({})}}", self.random.pick(&self.model.agents), self.random.pick(&GROUPS)),
        }
    }
}
