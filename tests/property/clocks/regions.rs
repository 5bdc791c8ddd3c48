//! The region graph of a generated model (Alur, Courcoubetis and Dill 1993), with a stopwatch for the formula.

use std::collections::HashMap;

use super::formulas::Interval;
use super::models::{ACTIONS, Agent, Bound, Guard, MOST_AGENTS, MOST_CLOCKS, Model};

/// The clock that measures the time since a temporal operator began.
pub const STOPWATCH: usize = MOST_CLOCKS;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Region {
    /// `2n` for the value n, and `2n + 1` between n and n + 1. The last one, `2 c_max + 1`, has all above c_max.
    halves: [u8; MOST_CLOCKS + 1],
    /// The fractional parts in rising order, from 1 and without gaps. It is 0 for a whole value and above c_max.
    ranks: [u8; MOST_CLOCKS + 1],
}

impl Region {
    /// Some time can pass without leaving it.
    pub fn is_open(&self) -> bool {
        self.halves.iter().all(|half| half % 2 == 1)
    }

    pub fn is_zero_or_above_all_constants(&self, clock: usize) -> bool {
        self.halves[clock] == 0 || (self.halves[clock] % 2 == 1 && self.ranks[clock] == 0)
    }

    pub fn has_elapsed(&self, Interval { from, to }: Interval) -> bool {
        let elapsed = self.halves[STOPWATCH];
        elapsed >= 2 * from.time + u8::from(from.is_open)
            && to.is_none_or(|to| elapsed + u8::from(to.is_open) <= 2 * to.time)
    }

    fn meets(&self, bound: &Bound) -> bool {
        let order = self.halves[bound.clock].cmp(&(2 * bound.constant));
        match bound.relation {
            "<" => order.is_lt(),
            "<=" => order.is_le(),
            "=" => order.is_eq(),
            "<>" => order.is_ne(),
            ">=" => order.is_ge(),
            ">" => order.is_gt(),
            other => panic!("no relation {other}"),
        }
    }

    fn reset(mut self, clock: usize) -> Region {
        let rank = std::mem::take(&mut self.ranks[clock]);
        self.halves[clock] = 0;
        if rank > 0 && !self.ranks.contains(&rank) {
            self.ranks.iter_mut().filter(|other| **other > rank).for_each(|other| *other -= 1);
        }
        self
    }

    /// The next region in time. The one with all clocks above c_max follows itself.
    fn later(mut self, c_max: u8) -> Region {
        let (is_open, top_rank) = (self.is_open(), self.ranks.into_iter().max().unwrap());
        let gains_a_fraction = self.halves.iter().any(|&half| half % 2 == 0 && half < 2 * c_max);
        for (half, rank) in self.halves.iter_mut().zip(&mut self.ranks) {
            if *half % 2 == 0 {
                (*half, *rank) = (*half + 1, u8::from(*half < 2 * c_max));
            } else if *rank > 0 && gains_a_fraction {
                *rank += 1;
            } else if *rank > 0 && is_open && *rank == top_rank {
                (*half, *rank) = (*half + 1, 0);
            }
        }
        self
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct State {
    pub locations: [u8; MOST_AGENTS],
    pub region: Region,
}

impl State {
    fn satisfies(&self, agent: usize, guard: &Guard) -> bool {
        match guard {
            Guard::At(location) => self.locations[agent] == *location,
            Guard::Bound(bound) => self.region.meets(bound),
            Guard::Not(guard) => !self.satisfies(agent, guard),
            Guard::And(left, right) => self.satisfies(agent, left) && self.satisfies(agent, right),
            Guard::Or(left, right) => self.satisfies(agent, left) || self.satisfies(agent, right),
        }
    }

    fn keeps_invariants(&self, model: &Model) -> bool {
        model.agents.iter().enumerate().all(|(number, agent)| {
            let in_force = agent.invariants.iter().filter(|(condition, _)| self.satisfies(number, condition));
            in_force.flat_map(|(_, bounds)| bounds).all(|bound| self.region.meets(bound))
        })
    }

    fn allows(&self, number: usize, agent: &Agent, action: usize) -> bool {
        let mut lines = agent.protocol.iter().filter(|(guard, _)| self.satisfies(number, guard)).peekable();
        if lines.peek().is_none() { agent.otherwise == Some(action) } else { lines.any(|line| line.1 == action) }
    }

    /// Before the invariants have their say.
    fn after(&self, model: &Model, action: usize) -> Vec<State> {
        let takers = || model.agents.iter().enumerate().filter(|(_, agent)| agent.actions.contains(&action));
        if takers().next().is_none() || !takers().all(|(number, agent)| self.allows(number, agent, action)) {
            return Vec::new();
        }
        let mut outcomes = vec![*self];
        for (number, agent) in takers() {
            let lines = agent.evolution.iter().filter(|l| l.action == action && self.satisfies(number, &l.guard));
            let fired = lines.flat_map(|line| {
                outcomes.iter().copied().map(|mut state| {
                    state.locations[number] = line.target;
                    state.region = line.resets.iter().fold(state.region, |region, &clock| region.reset(clock));
                    state
                })
            });
            let fired: Vec<State> = fired.collect();
            if !fired.is_empty() {
                outcomes = fired;
            }
        }
        outcomes
    }
}

fn initial_states(model: &Model, c_max: u8) -> Vec<State> {
    // A clock that the model lacks stays above c_max, where it splits no region.
    let is_used = |clock: usize| clock < model.clock_count || clock == STOPWATCH;
    let halves = std::array::from_fn(|clock| if is_used(clock) { 0 } else { 2 * c_max + 1 });
    let mut states = vec![State { locations: [0; _], region: Region { halves, ranks: [0; _] } }];
    for (number, agent) in model.agents.iter().enumerate() {
        let placed = |mut state: State, location: u8| {
            state.locations[number] = location;
            state
        };
        states = states.iter().flat_map(|&state| agent.starts.iter().map(move |&at| placed(state, at))).collect();
    }
    states.retain(|state| state.keeps_invariants(model));
    states
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub other_end: usize,
    pub is_delay: bool,
}

/// The reachable states, where the stopwatch may be restarted at any time. The initial ones come first.
#[derive(Default)]
pub struct RegionGraph {
    pub states: Vec<State>,
    pub initial_count: usize,
    pub successors: Vec<Vec<Edge>>,
    pub predecessors: Vec<Vec<Edge>>,
    /// For each state, the same with the stopwatch at 0.
    pub restarted: Vec<usize>,
}

impl RegionGraph {
    pub fn new(model: &Model, c_max: u8) -> RegionGraph {
        let states = initial_states(model, c_max);
        let mut numbers: HashMap<State, usize> = states.iter().copied().zip(0..).collect();
        let mut graph = RegionGraph { initial_count: states.len(), states, ..RegionGraph::default() };
        while let Some(&state) = graph.states.get(graph.successors.len()) {
            let mut number = |state: State| {
                *numbers.entry(state).or_insert_with(|| {
                    graph.states.push(state);
                    graph.states.len() - 1
                })
            };
            graph.restarted.push(number(State { region: state.region.reset(STOPWATCH), ..state }));
            let actions = ACTIONS.iter().flat_map(|&action| state.after(model, action)).map(|next| (next, false));
            let steps = actions.chain([(State { region: state.region.later(c_max), ..state }, true)]);
            let allowed = steps.filter(|(next, _)| next.keeps_invariants(model));
            graph.successors.push(allowed.map(|(next, is_delay)| Edge { other_end: number(next), is_delay }).collect());
        }
        graph.predecessors = vec![Vec::new(); graph.states.len()];
        for (from, edges) in graph.successors.iter().enumerate() {
            edges.iter().for_each(|&edge| graph.predecessors[edge.other_end].push(Edge { other_end: from, ..edge }));
        }
        graph
    }

    /// The strongly connected components of the part that has these states, by Kosaraju's method.
    pub fn components(&self, within: &[bool]) -> Vec<Vec<usize>> {
        let (mut is_new, mut finished) = (within.to_vec(), Vec::new());
        for root in 0..self.states.len() {
            let mut stack = Vec::from_iter(std::mem::take(&mut is_new[root]).then_some((root, 0)));
            while let Some((state, position)) = stack.pop() {
                let Some(&Edge { other_end, .. }) = self.successors[state].get(position) else {
                    finished.push(state);
                    continue;
                };
                stack.push((state, position + 1));
                stack.extend(std::mem::take(&mut is_new[other_end]).then_some((other_end, 0)));
            }
        }
        let (mut is_free, mut components) = (within.to_vec(), Vec::new());
        for root in finished.into_iter().rev() {
            let (mut stack, mut component) = (vec![root], Vec::new());
            while let Some(state) = stack.pop() {
                if std::mem::take(&mut is_free[state]) {
                    component.push(state);
                    stack.extend(self.predecessors[state].iter().map(|edge| edge.other_end));
                }
            }
            components.extend((!component.is_empty()).then_some(component));
        }
        components
    }
}
