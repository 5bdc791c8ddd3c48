//! Small networks of timed automata, as data and as ISPL text.

use crate::random::Random;

pub const MOST_AGENTS: usize = 3;
pub const MOST_CLOCKS: usize = 3;
pub const ACTIONS: [usize; 4] = [0, 1, 2, 3];

#[derive(Clone, Copy)]
pub struct Bound {
    pub clock: usize,
    pub relation: &'static str,
    pub constant: u8,
}

/// A condition on one agent's location and clocks.
#[derive(Clone)]
pub enum Guard {
    At(u8),
    Bound(Bound),
    Not(Box<Guard>),
    And(Box<Guard>, Box<Guard>),
    Or(Box<Guard>, Box<Guard>),
}

pub struct Line {
    pub action: usize,
    pub guard: Guard,
    pub target: u8,
    pub resets: Vec<usize>,
}

pub struct Agent {
    pub locations: u8,
    pub clocks: Vec<usize>,
    pub starts: Vec<u8>,
    pub red: u8,
    pub invariants: Vec<(Guard, Vec<Bound>)>,
    pub actions: Vec<usize>,
    pub protocol: Vec<(Guard, usize)>,
    /// The action of the protocol line `Other`.
    pub otherwise: Option<usize>,
    pub evolution: Vec<Line>,
}

pub struct Model {
    pub agents: Vec<Agent>,
    pub clock_count: usize,
    /// Each is an agent and a location.
    pub fairness: Vec<(usize, u8)>,
    /// The members of `g`.
    pub group: Vec<usize>,
    /// The text has all constants multiplied by it, which changes no verdict.
    pub scale: u32,
    /// No constant of the model exceeds it, before scaling.
    pub constant_limit: u8,
}

impl Model {
    pub fn random(random: &mut Random) -> Model {
        let agents: Vec<usize> = (0..random.pick(&[1, 2, 2, MOST_AGENTS])).collect();
        let clock_count = random.pick(&[1, 1, 2, 2, 2, MOST_CLOCKS]);
        let owners: Vec<usize> = (0..clock_count).map(|_| random.pick(&agents)).collect();
        // Regions multiply with clocks and constants, so both are seldom at their largest.
        let constant_limit = random.pick(if clock_count == MOST_CLOCKS { &[1, 1, 2, 3] } else { &[1, 2, 3, 3] });
        let agent = |&agent: &usize| {
            let clocks = (0..clock_count).filter(|&clock| owners[clock] == agent).collect();
            let locations = random.pick(&[2, 3]);
            AgentMaker { random, clocks, locations, constant_limit }.agent()
        };
        let (members, agents) = (agents.clone(), agents.iter().map(agent).collect());
        let (group, scale) = (random.non_empty_subset(&members, 80), random.pick(&[1, 1, 1, 7, 100]));
        let mut model = Model { agents, clock_count, fairness: Vec::new(), group, scale, constant_limit };
        model.fairness = (0..random.pick(&[0, 0, 0, 0, 0, 1, 1, 2])).map(|_| model.random_place(random)).collect();
        model
    }

    pub fn random_place(&self, random: &mut Random) -> (usize, u8) {
        let agent = random.below(self.agents.len());
        (agent, random.below(self.agents[agent].locations.into()) as u8)
    }

    pub fn largest_constant(&self) -> u8 {
        let of_agent = |agent: &Agent| {
            let guards = agent.protocol.iter().map(|line| &line.0).chain(agent.evolution.iter().map(|l| &l.guard));
            let bounds = agent.invariants.iter().flat_map(|line| &line.1);
            guards.map(Guard::largest_constant).chain(bounds.map(|bound| bound.constant)).max()
        };
        self.agents.iter().filter_map(of_agent).max().unwrap_or(0)
    }

    pub fn text(&self, formulas: &[String]) -> String {
        let agents = || self.agents.iter().enumerate();
        let declarations = joined("", agents().map(|(number, agent)| agent.text(number, self.scale)));
        let propositions = agents().flat_map(|(number, agent)| {
            (0..agent.locations).map(move |at| format!("  p{number}_{at} if Ag{number}.s = l{at};\n"))
        });
        let starts = agents().map(|(number, agent)| {
            format!("({})", joined(" or ", agent.starts.iter().map(|at| format!("Ag{number}.s = l{at}"))))
        });
        let fairness = joined("", self.fairness.iter().map(|(agent, at)| format!(" p{agent}_{at};")));
        format!(
            "Semantics = Interleaved;\n{declarations}Evaluation\n{}end Evaluation\nInitStates {}; end InitStates\n\
             Groups g = {{{}}}; end Groups\n{}Formulae\n  {};\nend Formulae\n",
            joined("", propositions),
            joined(" and ", starts),
            joined(", ", self.group.iter().map(|member| format!("Ag{member}"))),
            if fairness.is_empty() { fairness } else { format!("Fairness{fairness} end Fairness\n") },
            formulas.join(";\n  "),
        )
    }
}

fn joined(separator: &str, items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(separator)
}

impl Agent {
    fn text(&self, number: usize, scale: u32) -> String {
        let section = |title: &str, lines: Vec<String>| match lines.is_empty() {
            true => String::new(),
            false => format!("  {title}:\n    {};\n  end {title}\n", lines.join(";\n    ")),
        };
        let location = format!("s : {{{}}}", joined(", ", (0..self.locations).map(|at| format!("l{at}"))));
        let variables = [location].into_iter().chain(self.clocks.iter().map(|clock| format!("x{clock} : clock")));
        let invariants = self.invariants.iter().map(|(condition, bounds)| {
            format!("{} : {}", condition.text(scale), joined(" and ", bounds.iter().map(|bound| bound.text(scale))))
        });
        let protocol = self.protocol.iter().map(|(guard, action)| format!("{} : {{a{action}}}", guard.text(scale)));
        let otherwise = self.otherwise.map(|action| format!("Other : {{a{action}}}"));
        let evolution = self.evolution.iter().map(|Line { action, guard, target, resets }| {
            let resets = joined("", resets.iter().map(|clock| format!(" and x{clock} = 0")));
            format!("s = l{target}{resets} if Action = a{action} and {}", guard.text(scale))
        });
        format!(
            "Agent Ag{number}\n{}{}{}  Actions = {{{}}};\n{}{}end Agent\n",
            section("Vars", variables.collect()),
            section("Invariants", invariants.collect()),
            section("RedStates", vec![format!("s = l{}", self.red)]),
            joined(", ", self.actions.iter().map(|action| format!("a{action}"))),
            section("Protocol", protocol.chain(otherwise).collect()),
            section("Evolution", evolution.collect()),
        )
    }
}

impl Bound {
    fn text(&self, scale: u32) -> String {
        format!("x{} {} {}", self.clock, self.relation, u32::from(self.constant) * scale)
    }
}

impl Guard {
    fn largest_constant(&self) -> u8 {
        match self {
            Guard::At(_) => 0,
            Guard::Bound(bound) => bound.constant,
            Guard::Not(guard) => guard.largest_constant(),
            Guard::And(left, right) | Guard::Or(left, right) => left.largest_constant().max(right.largest_constant()),
        }
    }

    fn text(&self, scale: u32) -> String {
        match self {
            Guard::At(location) => format!("s = l{location}"),
            Guard::Bound(bound) => bound.text(scale),
            Guard::Not(guard) => format!("!({})", guard.text(scale)),
            Guard::And(left, right) => format!("{} and {}", left.text(scale), right.text(scale)),
            Guard::Or(left, right) => format!("({} or {})", left.text(scale), right.text(scale)),
        }
    }
}

struct AgentMaker<'a> {
    random: &'a mut Random,
    clocks: Vec<usize>,
    locations: u8,
    constant_limit: u8,
}

impl AgentMaker<'_> {
    fn agent(mut self) -> Agent {
        let actions = self.random.non_empty_subset(&ACTIONS, 50);
        let (mut protocol, mut evolution) = (Vec::new(), Vec::new());
        // A ring through all locations keeps most models moving. The other edges go anywhere.
        for edge in 0..self.locations + self.random.pick(&[0, 1, 2]) {
            let is_on_ring = edge < self.locations;
            let (source, target) =
                if is_on_ring { (edge, (edge + 1) % self.locations) } else { (self.location(), self.location()) };
            let action = self.random.pick(&actions);
            protocol.push((self.guard_at(source, 60), action));
            for rival in 0..self.random.pick(&[1, 1, 1, 2]) {
                let target = if rival > 0 && self.random.percent(40) { self.location() } else { target };
                let (guard, resets) = (self.guard_at(source, 20), self.random.subset(&self.clocks, 45));
                evolution.push(Line { action, guard, target, resets });
            }
        }
        let invariant_count = if self.clocks.is_empty() { 0 } else { self.random.pick(&[0, 1, 1, 2]) };
        Agent {
            locations: self.locations,
            starts: if self.random.percent(20) { vec![0, 1] } else { vec![0] },
            red: self.location(),
            invariants: (0..invariant_count).map(|_| self.invariant()).collect(),
            otherwise: self.random.percent(20).then(|| self.random.pick(&actions)),
            actions,
            protocol,
            evolution,
            clocks: self.clocks,
        }
    }

    fn location(&mut self) -> u8 {
        self.random.below(self.locations.into()) as u8
    }

    fn bound(&mut self, relations: &[&'static str]) -> Bound {
        let constant =
            if self.random.percent(10) { 0 } else { 1 + self.random.below(self.constant_limit.into()) as u8 };
        Bound { clock: self.random.pick(&self.clocks), relation: self.random.pick(relations), constant }
    }

    fn invariant(&mut self) -> (Guard, Vec<Bound>) {
        let at = Guard::At(self.location());
        let condition = if self.random.percent(25) { Guard::Not(at.into()) } else { at };
        let mut bounds = vec![self.bound(&["<", "<=", "<="])];
        if self.random.percent(20) {
            bounds.push(self.bound(&["<", "<=", "<=", ">=", ">", "="]));
        }
        (condition, bounds)
    }

    fn guard_at(&mut self, location: u8, chance_of_clocks: usize) -> Guard {
        if self.clocks.is_empty() || !self.random.percent(chance_of_clocks) {
            return Guard::At(location);
        }
        Guard::And(Guard::At(location).into(), self.clock_guard(2).into())
    }

    fn clock_guard(&mut self, depth: usize) -> Guard {
        match if depth == 0 { 9 } else { self.random.below(10) } {
            0 => Guard::Not(self.clock_guard(depth - 1).into()),
            1 => Guard::And(self.clock_guard(depth - 1).into(), self.clock_guard(depth - 1).into()),
            2 => Guard::Or(self.clock_guard(depth - 1).into(), self.clock_guard(depth - 1).into()),
            _ => Guard::Bound(self.bound(&["<", "<=", "=", ">=", ">=", ">", ">", "<>"])),
        }
    }
}
