//! Nested formulas with intervals, as data and as text.

use super::models::Model;
use crate::formulas::Shape;
use crate::random::Random;

#[derive(Clone, Copy, PartialEq)]
pub struct End {
    pub time: u8,
    pub is_open: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Interval {
    pub from: End,
    pub to: Option<End>,
}

const ALWAYS: Interval = Interval { from: End { time: 0, is_open: false }, to: None };

/// The operators that speak of all states of some kind. The group is the model's `g`.
#[derive(Clone, Copy)]
pub enum Viewpoint {
    Knows(usize),
    Everybody,
    Distributed,
    Common,
    Obliged(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Paths {
    Some,
    All,
}

pub enum Formula {
    At(usize, u8),
    Not(Box<Formula>),
    And(Box<Formula>, Box<Formula>),
    Or(Box<Formula>, Box<Formula>),
    Finally(Paths, Interval, Box<Formula>),
    Globally(Paths, Interval, Box<Formula>),
    Until(Paths, Interval, Box<Formula>, Box<Formula>),
    Seen(Viewpoint, Box<Formula>),
}

impl Formula {
    /// It has a modality at the top.
    pub fn random(random: &mut Random, model: &Model, shape: Shape) -> Formula {
        let depth = random.pick(&[1, 2, 2, 3]);
        FormulaMaker { random, model }.modal(shape, depth)
    }

    pub fn largest_constant(&self) -> u8 {
        let of_interval = |interval: &Interval| interval.to.unwrap_or(interval.from).time;
        match self {
            Formula::At(..) => 0,
            Formula::Not(f) | Formula::Seen(_, f) => f.largest_constant(),
            Formula::And(f, g) | Formula::Or(f, g) => f.largest_constant().max(g.largest_constant()),
            Formula::Finally(_, interval, f) | Formula::Globally(_, interval, f) => {
                of_interval(interval).max(f.largest_constant())
            }
            Formula::Until(_, interval, f, g) => {
                of_interval(interval).max(f.largest_constant()).max(g.largest_constant())
            }
        }
    }

    pub fn text(&self, scale: u32) -> String {
        let letter = |paths: &Paths| if *paths == Paths::All { 'A' } else { 'E' };
        match self {
            Formula::At(agent, location) => format!("p{agent}_{location}"),
            Formula::Not(f) => format!("(!{})", f.text(scale)),
            Formula::And(f, g) => format!("({} and {})", f.text(scale), g.text(scale)),
            Formula::Or(f, g) => format!("({} or {})", f.text(scale), g.text(scale)),
            Formula::Finally(paths, time, f) => format!("({}F{} {})", letter(paths), time.text(scale), f.text(scale)),
            Formula::Globally(paths, time, f) => format!("({}G{} {})", letter(paths), time.text(scale), f.text(scale)),
            Formula::Until(paths, time, f, g) => {
                format!("{}({} U{} {})", letter(paths), f.text(scale), time.text(scale), g.text(scale))
            }
            Formula::Seen(viewpoint, f) => {
                let opening = match viewpoint {
                    Viewpoint::Knows(agent) => format!("K(Ag{agent}"),
                    Viewpoint::Obliged(agent) => format!("O(Ag{agent}"),
                    Viewpoint::Everybody => "GK(g".into(),
                    Viewpoint::Distributed => "DK(g".into(),
                    Viewpoint::Common => "GCK(g".into(),
                };
                format!("{opening}, {})", f.text(scale))
            }
        }
    }
}

impl Interval {
    fn text(&self, scale: u32) -> String {
        if *self == ALWAYS {
            return String::new();
        }
        let scaled = |end: End| u32::from(end.time) * scale;
        let to = self.to.map_or("inf)".into(), |to| format!("{}{}", scaled(to), if to.is_open { ')' } else { ']' }));
        format!("{}{},{to}", if self.from.is_open { '(' } else { '[' }, scaled(self.from))
    }
}

fn opposite(shape: Shape) -> Shape {
    match shape {
        Shape::Existential => Shape::Universal,
        Shape::Universal => Shape::Existential,
        other => other,
    }
}

struct FormulaMaker<'a> {
    random: &'a mut Random,
    model: &'a Model,
}

impl FormulaMaker<'_> {
    fn operand(&mut self, shape: Shape, depth: usize) -> Box<Formula> {
        Box::new(match (depth, self.random.below(10)) {
            (_, 0) => Formula::And(self.literal(), self.operand(shape, depth)),
            (_, 1) => Formula::Or(self.literal(), self.operand(shape, depth)),
            (0, _) | (_, 2) => *self.literal(),
            (_, 3) => Formula::Not(self.modal(opposite(shape), depth).into()),
            _ => self.modal(shape, depth),
        })
    }

    fn literal(&mut self) -> Box<Formula> {
        let (agent, location) = self.model.random_place(self.random);
        let atom = Box::new(Formula::At(agent, location));
        if self.random.percent(45) { Formula::Not(atom).into() } else { atom }
    }

    fn modal(&mut self, shape: Shape, depth: usize) -> Formula {
        let paths = match shape {
            Shape::Existential => Paths::Some,
            Shape::Universal => Paths::All,
            _ => self.random.pick(&[Paths::Some, Paths::All]),
        };
        let (interval, below) = (self.interval(), depth - 1);
        match self.random.below(8) {
            0 | 1 => Formula::Finally(paths, interval, self.operand(shape, below)),
            2 | 3 => Formula::Globally(paths, interval, self.operand(shape, below)),
            4 | 5 => Formula::Until(paths, interval, self.operand(shape, below), self.operand(shape, below)),
            _ if paths == Paths::All => Formula::Seen(self.viewpoint(), self.operand(shape, below)),
            _ => Formula::Not(Formula::Seen(self.viewpoint(), self.operand(opposite(shape), below)).into()),
        }
    }

    fn viewpoint(&mut self) -> Viewpoint {
        use Viewpoint::*;
        let agent = self.random.below(self.model.agents.len());
        self.random.pick(&[Knows(agent), Knows(agent), Knows(agent), Everybody, Distributed, Common, Obliged(agent)])
    }

    fn interval(&mut self) -> Interval {
        // A formula may have a larger constant than the model, and then agents tell more clock values apart.
        let limit = (self.model.constant_limit + u8::from(self.random.percent(15))).min(3);
        let mut end =
            || End { time: self.random.below(usize::from(limit) + 1) as u8, is_open: self.random.percent(40) };
        let (one, other) = (end(), end());
        let (from, to) = if one.time <= other.time { (one, other) } else { (other, one) };
        match self.random.below(10) {
            0..3 => ALWAYS,
            3..5 => Interval { from, to: None },
            _ if from.time < to.time => Interval { from, to: Some(to) },
            _ => {
                let point = End { is_open: false, ..from };
                Interval { from: point, to: Some(point) }
            }
        }
    }
}
