//! The truth of formulas in a region graph, straight from the definitions.

use std::collections::HashSet;

use super::formulas::{Formula, Interval, Paths, Viewpoint};
use super::models::Model;
use super::regions::{Edge, RegionGraph, STOPWATCH, State};

/// One truth value for each state.
type Set = Vec<bool>;

fn not(set: &[bool]) -> Set {
    set.iter().map(|member| !member).collect()
}

fn and(left: &[bool], right: &[bool]) -> Set {
    left.iter().zip(right).map(|(left, right)| left & right).collect()
}

fn or(left: &[bool], right: &[bool]) -> Set {
    left.iter().zip(right).map(|(left, right)| left | right).collect()
}

pub struct Labelling<'a> {
    model: &'a Model,
    graph: RegionGraph,
    /// The states that fairness leaves.
    counted: Set,
}

impl Labelling<'_> {
    pub fn new(model: &Model, c_max: u8) -> Labelling<'_> {
        let graph = RegionGraph::new(model, c_max);
        let mut labelling = Labelling { model, counted: vec![true; graph.states.len()], graph };
        if !model.fairness.is_empty() {
            labelling.counted = labelling.forever(&labelling.counted);
        }
        labelling
    }

    pub fn holds(&self, formula: &Formula) -> bool {
        !self.initially(&not(&self.label(formula)))
    }

    pub fn has_initial_state(&self) -> bool {
        self.initially(&self.counted)
    }

    /// From some state time cannot diverge.
    pub fn has_timelock(&self) -> bool {
        self.forever(&self.counted) != self.counted
    }

    fn initially(&self, set: &[bool]) -> bool {
        (0..self.graph.initial_count).any(|state| self.counted[state] && set[state])
    }

    fn select(&self, test: impl Fn(&State) -> bool) -> Set {
        self.graph.states.iter().map(test).collect()
    }

    fn during(&self, interval: Interval) -> Set {
        self.select(|state| state.region.has_elapsed(interval))
    }

    fn label(&self, formula: &Formula) -> Set {
        let can_reach = |interval, goal: &[bool]| self.until(&self.counted, &and(goal, &self.during(interval)));
        let can_keep = |interval, kept: &[bool]| self.forever(&or(kept, &not(&self.during(interval))));
        let set = match formula {
            Formula::At(agent, location) => self.select(|state| state.locations[*agent] == *location),
            Formula::Not(f) => not(&self.label(f)),
            Formula::And(f, g) => and(&self.label(f), &self.label(g)),
            Formula::Or(f, g) => or(&self.label(f), &self.label(g)),
            Formula::Finally(Paths::Some, interval, f) => can_reach(*interval, &self.label(f)),
            Formula::Finally(Paths::All, interval, f) => not(&can_keep(*interval, &not(&self.label(f)))),
            Formula::Globally(Paths::Some, interval, f) => can_keep(*interval, &self.label(f)),
            Formula::Globally(Paths::All, interval, f) => not(&can_reach(*interval, &not(&self.label(f)))),
            Formula::Until(Paths::Some, interval, f, g) => {
                self.until(&self.label(f), &and(&self.label(g), &self.during(*interval)))
            }
            Formula::Until(Paths::All, interval, f, g) => {
                let unmet = not(&and(&self.label(g), &self.during(*interval)));
                not(&or(&self.forever(&unmet), &self.until(&unmet, &and(&unmet, &not(&self.label(f))))))
            }
            Formula::Seen(viewpoint, f) => not(&self.possible(*viewpoint, &not(&self.label(f)))),
        };
        // Every operator measures time from the state in which it is read.
        self.graph.restarted.iter().map(|&state| set[state]).collect()
    }

    fn until(&self, before: &[bool], goal: &[bool]) -> Set {
        let mut reached = and(goal, &self.counted);
        let mut stack: Vec<usize> = (0..reached.len()).filter(|&state| reached[state]).collect();
        while let Some(state) = stack.pop() {
            // An open region has no first point, so a delay into it has earlier points inside it.
            let admits_delay = before[state] || !self.graph.states[state].region.is_open();
            for &Edge { other_end, is_delay } in &self.graph.predecessors[state] {
                if before[other_end] && (admits_delay || !is_delay) && !std::mem::replace(&mut reached[other_end], true)
                {
                    stack.push(other_end);
                }
            }
        }
        reached
    }

    /// The states with a fair, time-divergent path inside the set.
    fn forever(&self, within: &[bool]) -> Set {
        let mut recurrent = vec![false; within.len()];
        for component in
            self.graph.components(within).iter().filter(|component| self.lets_time_diverge_fairly(component))
        {
            component.iter().for_each(|&state| recurrent[state] = true);
        }
        self.until(within, &recurrent)
    }

    /// Time can diverge in a cycle with a delay if no clock stays bounded without a reset. That goes for the
    /// stopwatch too, which ever shorter delays could keep inside one region.
    fn lets_time_diverge_fairly(&self, component: &[usize]) -> bool {
        let meets = |test: &dyn Fn(&State) -> bool| component.iter().any(|&state| test(&self.graph.states[state]));
        let has_delay = || {
            let members: HashSet<&usize> = component.iter().collect();
            let mut edges = component.iter().flat_map(|&state| &self.graph.successors[state]);
            edges.any(|edge| edge.is_delay && members.contains(&edge.other_end))
        };
        (0..self.model.clock_count)
            .chain([STOPWATCH])
            .all(|clock| meets(&|state| state.region.is_zero_or_above_all_constants(clock)))
            && self.model.fairness.iter().all(|&(agent, location)| meets(&|state| state.locations[agent] == location))
            && has_delay()
    }

    /// The dual of the viewpoint's operator.
    fn possible(&self, viewpoint: Viewpoint, set: &[bool]) -> Set {
        let group = &self.model.group;
        match viewpoint {
            Viewpoint::Knows(agent) => self.looks_like(&[agent], set),
            Viewpoint::Distributed => self.looks_like(group, set),
            Viewpoint::Everybody => {
                group.iter().map(|&agent| self.looks_like(&[agent], set)).reduce(|one, other| or(&one, &other)).unwrap()
            }
            Viewpoint::Common => {
                let wider = self.possible(Viewpoint::Everybody, set);
                if wider == set { wider } else { self.possible(Viewpoint::Common, &wider) }
            }
            Viewpoint::Obliged(agent) => {
                let green = self.select(|state| state.locations[agent] != self.model.agents[agent].red);
                vec![and(&and(set, &green), &self.counted).contains(&true); set.len()]
            }
        }
    }

    fn looks_like(&self, agents: &[usize], set: &[bool]) -> Set {
        // With the stopwatch at 0, a region says no more than that of the model's clocks.
        let view = |state: usize| {
            let State { locations, region } = self.graph.states[self.graph.restarted[state]];
            State { locations: std::array::from_fn(|at| if agents.contains(&at) { locations[at] } else { 0 }), region }
        };
        let views: HashSet<State> = (0..set.len()).filter(|&s| set[s] && self.counted[s]).map(view).collect();
        (0..set.len()).map(|state| views.contains(&view(state))).collect()
    }
}
